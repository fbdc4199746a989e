"""When each row of a series is by the depot's clock, from the best of its time columns."""

from dataclasses import dataclass, replace
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from model.errors import InputError, listed, shown
from model.importers.profiles.times.counters import counted
from model.importers.profiles.times.headers import HOUR_WORDS, START_WORDS, marks_end, says, words
from model.importers.profiles.times.moments import clock_and_zone
from model.importers.profiles.times.time_columns import TimeColumns, date_columns, find_time_columns
from model.importers.profiles.times.timelines import (
    LONGEST_RANGE_S,
    STARTS,
    Timeline,
    by_order,
    read_timeline,
    stated_lengths_s,
)
from model.importers.profiles.times.zones import fixed_offset, near_clock_change, on_depot_clock
from model.inputs.columns import Columns

# Two columns tell the same time if this share of their rows do. Markets differ in how they write a clock change.
AGREEING_SHARE = 0.9
# Downloads that were joined overlap a little. More repeats than this share are several places in one file.
REPEATING_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Stamps:
    """Intervals, and the position in the table of the row that each belongs to."""

    rows: np.ndarray
    starts: pd.DatetimeIndex
    lengths_s: np.ndarray
    real_weekdays: bool
    starts_only: bool = False  # the file gives neither ends nor ranges


def read_stamps(
    table: Columns,
    filled: np.ndarray,
    title_zone: str,
    wanted: str | None,
    flag: str,
    depot: ZoneInfo | None,
    notes: list[str],
) -> Stamps:
    """The intervals of the `filled` rows. `wanted` is the column that the option `flag` names."""
    found = find_time_columns(table, title_zone)
    best = _best(table, found, wanted, flag, depot)
    timelines = _readable(table, best, depot)
    distinct = _paired([timeline for timeline in timelines if _repeated_row(timeline, filled) is None])
    if not distinct:
        distinct = [_without_times(table, timelines, filled, title_zone)]
    placed = [_placed(table.source, timeline, filled, depot) for timeline in distinct]
    (stamps, zone_text), timeline = placed[0], distinct[0]
    if not all(_agree(stamps, other) for other, _ in placed[1:]):
        several_dates = len({one.time for one in best}) < len(best)
        choices = listed(dict.fromkeys(shown(one.names[0] if several_dates else one.time) for one in best))
        raise InputError(f"{table.source}: its time columns disagree. Give {flag} with the depot's own, of: {choices}.")
    if not timeline.columns:
        told = f"{table.source} has no times. Its {len(table.rows):,} values are taken as {timeline.meaning}."
        notes.append(f"{told} {zone_text}" if title_zone else told)
        return stamps
    names = " and ".join(map(shown, timeline.columns))
    used = {name for one in best for name in one.names}
    unused = dict.fromkeys(
        shown(one.names[0] if one.time in used else one.time) for one in found if not used.issuperset(one.names)
    )
    others = f" {flag} picks another of: {listed(unused)}." if unused and not wanted else ""
    notes.append(f"{table.source}: times are from {names}, taken as {timeline.meaning}. {zone_text}{others}")
    return stamps


def _best(
    table: Columns, found: list[TimeColumns], wanted: str | None, flag: str, depot: ZoneInfo | None
) -> list[TimeColumns]:
    """With the depot's zone, times in a stated zone are the surest. Without it, local ones are."""
    if wanted is not None:
        if chosen := [one for one in found if wanted in one.names]:
            return [one for one in chosen if not one.unlikely] or chosen
        names = dict.fromkeys(shown(name) for one in found for name in one.names)
        remedy = f"Choose from: {listed(names)}" if found else "Leave the option out"
        raise InputError(f"{table.source}: {flag} names {shown(wanted)}, which holds no times. {remedy}.")

    def doubt(one: TimeColumns) -> tuple[int, ...]:
        cells = table.cells[one.time]
        zones = {clock_and_zone(cell)[1] or one.zone for cell in cells[:: len(cells) // 12 + 1]}
        offsets = {fixed_offset(zone) for zone in zones}
        not_local = not any(says(name, {"local"}) for name in one.names)
        if depot is None:
            return one.unlikely, offsets == {timedelta()}, not_local
        return one.unlikely, None in offsets, zones == {""} and not one.zone_column, not_local

    doubts = [doubt(one) for one in found]
    return [one for one, own in zip(found, doubts, strict=True) if own == min(doubts)]


def _readable(table: Columns, best: list[TimeColumns], depot: ZoneInfo | None) -> list[Timeline]:
    timelines = []
    for one in best:
        try:
            timelines.append(read_timeline(table, one, depot))
        except InputError:
            if not (one.numbered and timelines):  # beside good times, a "period" may be a tariff's
                raise
    return timelines


def _paired(timelines: list[Timeline]) -> list[Timeline]:
    """A column of ends beside one of starts gives the intervals' lengths."""
    ends = [timeline for timeline in timelines if any(map(marks_end, timeline.columns))]
    starts = [timeline for timeline in timelines if timeline not in ends]
    kept = []
    for start in starts:
        for end in (end for end in ends if _mostly(end.zones == start.zones)):
            if _mostly(end.ends == start.starts) and not says(start.columns[-1], START_WORDS):
                break  # it is the same end under a plainer name
            lengths_s = stated_lengths_s(start.starts, (end.ends - start.starts).total_seconds().to_numpy())
            joined = replace(start, columns=tuple(dict.fromkeys(start.columns + end.columns)), lengths_s=lengths_s)
            if ((lengths_s > 0) & (lengths_s <= LONGEST_RANGE_S)).all() and _follow_each_other(joined):
                kept.append(replace(joined, meaning="each interval's start and end"))
                ends.remove(end)
                break
        else:
            kept.append(start)
    return kept + ends


def _follow_each_other(timeline: Timeline) -> bool:
    first = ~timeline.starts.duplicated()
    starts, ends = timeline.starts[first], timeline.ends[first]
    order = starts.argsort()
    return _mostly(ends[order][:-1] <= starts[order][1:])


def _mostly(truths: np.ndarray) -> bool:
    return bool(truths.sum() >= AGREEING_SHARE * len(truths))


def _agree(one: Stamps, other: Stamps) -> bool:
    same_rows = np.array_equal(one.rows, other.rows)
    return same_rows and _mostly(one.starts.tz_localize(None) == other.starts.tz_localize(None))


def _repeated_row(timeline: Timeline, filled: np.ndarray) -> int | None:
    """The position of the first row that repeats a time, if more do than clock changes and slips explain."""
    starts = timeline.starts[filled]
    repeats = starts.duplicated() & ~near_clock_change(starts)
    return int(np.flatnonzero(filled)[repeats.argmax()]) if repeats.mean() > REPEATING_SHARE else None


def _without_times(table: Columns, repeating: list[Timeline], filled: np.ndarray, title_zone: str) -> Timeline:
    """The rows in their order, unless the file does give times and they are unusable."""
    ordered = by_order(table, title_zone)
    if repeating:
        if ordered and not repeating[0].real_weekdays and _mostly(ordered.starts.hour == repeating[0].starts.hour):
            return ordered
        row = table.rows[_repeated_row(repeating[0], filled) or 0]
        raise InputError(f"{table.source}, row {row}: times repeat. Keep the rows of one meter, zone or node only.")
    for name, cells in table.cells.items():
        if says(name, HOUR_WORDS) and 0 < sum(wrong := [counted([cell]) is None for cell in cells]) < len(cells) / 2:
            row = wrong.index(True)
            raise InputError(f"{table.source}, row {table.rows[row]}: {shown(cells[row])} is no hour. Correct it.")
    if date_columns(table):
        raise InputError(f"{table.source}: has dates but no times. Give a row an hour, with a time or hour column.")
    for name, cells in table.cells.items():
        timed = {"date", "time", "timestamp", "utc"} & set(words(name)[:2]) and not says(name, {"real", "zone"})
        if timed and cells[:2] not in (["0", "1"], ["1", "2"]):
            raise InputError(f"{table.source}: {shown(name)} holds {shown(cells[0])}. Write times as YYYY-MM-DD HH:MM.")
    if ordered is None:
        raise InputError(
            f"{table.source}: has no times, and its {len(table.rows):,} rows are neither a day (24) nor a year (8,760 "
            "or 8,784) of hours. Add a column of timestamps, as YYYY-MM-DD HH:MM."
        )
    return ordered


def _placed(source: str, timeline: Timeline, filled: np.ndarray, depot: ZoneInfo | None) -> tuple[Stamps, str]:
    rows = np.flatnonzero(filled)
    starts = timeline.starts[rows]
    if timeline.one_day:  # it stands in each month, as a zone's offset changes with the season
        starts = starts.append([starts + pd.DateOffset(months=month) for month in range(1, 12)])
        rows = np.tile(rows, 12)
    starts, told = on_depot_clock(source, starts, timeline.zones[rows], depot)
    starts_only = timeline.meaning == STARTS or not timeline.columns
    return Stamps(rows, starts, timeline.lengths_s[rows], timeline.real_weekdays, starts_only), told
