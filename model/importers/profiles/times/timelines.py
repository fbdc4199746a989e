"""The intervals that one set of time columns gives, by the file's own clock."""

from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from model.clock import DAY_S
from model.errors import InputError, shown
from model.importers.profiles.times.counters import counted, numbered_intervals, within_hour
from model.importers.profiles.times.headers import START_WORDS, marks_end, says
from model.importers.profiles.times.moments import read_moments
from model.importers.profiles.times.time_columns import AEMO_TIME, TimeColumns
from model.importers.profiles.times.zones import near_clock_change, zone_meant
from model.inputs.columns import Columns

# A leap year holds any date. No clock changes on the 15th of any of its months.
ANY_YEAR, ANY_DAY = 2024, 15
LONGEST_RANGE_S = 366 * DAY_S
STARTS = "each interval's start"


@dataclass(frozen=True, eq=False)
class Timeline:
    columns: tuple[str, ...]
    starts: pd.DatetimeIndex
    lengths_s: np.ndarray
    zones: np.ndarray  # a label for each row, empty where the file names none
    meaning: str
    real_weekdays: bool = True
    one_day: bool = False

    @property
    def ends(self) -> pd.DatetimeIndex:
        return self.starts + pd.to_timedelta(self.lengths_s, unit="s")


def read_timeline(table: Columns, found: TimeColumns, depot: ZoneInfo | None) -> Timeline:
    name, count = found.time, len(table.rows)
    zones = np.full(count, found.zone, object)
    if found.zone_column:
        zones = _overlaid(zones, np.array(table.cells[found.zone_column], object))
    dates = _dates(table, found)
    if found.numbered:
        own = zone_meant(found.zone, depot, dates[0].year) if found.zone and depot else None
        clocks_s, lengths_s = numbered_intervals(table, name, dates, own or depot)
        starts, meaning = _after(dates, clocks_s), "numbers of the day's intervals"
    else:
        moments = read_moments(table, name)
        dates, zones = dates if moments.dates is None else moments.dates, _overlaid(zones, moments.zones)
        if np.isnan(moments.ends_s).all():
            starts, lengths_s, meaning = _from_points(dates, moments.clocks_s, found, zoned=any(zones))
        else:
            starts, meaning = _after(dates, moments.clocks_s), "ranges"
            lengths_s = stated_lengths_s(starts, moments.ends_s - moments.clocks_s)
            if (wrong := ~((lengths_s > 0) & (lengths_s <= LONGEST_RANGE_S))).any():
                row = int(wrong.argmax())
                raise InputError(
                    f"{table.source}, row {table.rows[row]}: {shown(table.cells[name][row])} ends before it starts, "
                    "or more than a year after. Correct it."
                )
    one_day = not found.date and not found.dated
    real_weekdays = not one_day and len(found.date_parts) in (0, 3)
    timeline = Timeline((*found.date, name), starts, lengths_s, zones, meaning, real_weekdays, one_day)
    return _subdivided(timeline, table, found.parts)


def _overlaid(zones: np.ndarray, own: np.ndarray) -> np.ndarray:
    return np.where(own == "", zones, own)


def _after(dates: pd.DatetimeIndex, seconds: np.ndarray) -> pd.DatetimeIndex:
    return dates + pd.to_timedelta(seconds, unit="s")


def _dates(table: Columns, found: TimeColumns) -> pd.DatetimeIndex:
    if found.date and not found.date_parts:
        dates = read_moments(table, found.date[0]).dates
        assert dates is not None
        return dates
    table = replace(table, faults=[])
    parts = {key: table.numbers(name, 1, 2200) for key, name in zip(found.date_parts, found.date, strict=True)}
    defaults = {"year": ANY_YEAR, "month": 1, "day": ANY_DAY}
    frame = pd.DataFrame(defaults | parts, index=range(len(table.rows)), dtype=float)  # type: ignore[operator]
    dates = pd.DatetimeIndex(pd.to_datetime(frame, errors="coerce"))
    for index in np.flatnonzero(dates.isna()):
        table.fault(int(index), "year, month and day make no date. Correct them")
    if table.faults:
        raise InputError(*table.listed_faults())
    return dates


def _from_points(
    dates: pd.DatetimeIndex, clocks_s: np.ndarray, found: TimeColumns, *, zoned: bool
) -> tuple[pd.DatetimeIndex, np.ndarray, str]:
    """Starts and lengths, and what the times were taken for."""
    last_minutes = bool((clocks_s % 300 >= 240).all())  # 00:14, 00:29 and 00:59:59 close an interval
    clocks_s = (clocks_s // 60 + last_minutes) * 60
    if found.dated or found.date:  # some write a day's last end as 00:00 of the same date
        same_date = dates[1:] == dates[:-1]
        closing = same_date & ~np.append(same_date[1:], False) & (clocks_s[:-1] >= DAY_S - 3600)
        clocks_s[1:][closing & (clocks_s[1:] == 0)] = DAY_S
    times = _after(dates, clocks_s)
    first_s = (times.min() - times.min().normalize()).total_seconds()
    backward_s = _gaps_s(times, -1)
    # An hourly series from 01:00 to 00:00 may be a UTC day's starts, but none starts at 00:05.
    fills_days = times.max() == times.max().normalize() and first_s == backward_s[times.argmin()] < 3600
    shown_by_times = last_minutes or fills_days or (first_s > 0 and bool((clocks_s == DAY_S).any()))
    if marks_end(found.time) or found.time == AEMO_TIME or (shown_by_times and not says(found.time, START_WORDS)):
        return _after(times, -backward_s), backward_s, "each interval's end"
    # Half past in a stated zone is on the hour in another, such as India's.
    if (clocks_s % 3600 == 1800).all() and not zoned and not says(found.time, START_WORDS):
        return _after(times, np.full(len(times), -1800)), backward_s, "each hour's middle"
    return times, _gaps_s(times, 1), STARTS


def _gaps_s(times: pd.DatetimeIndex, direction: int) -> np.ndarray:
    """The time to the next row, or from the one before. Over an hour is a hole, beside which the last step holds."""
    seconds, positions = np.unique(direction * times.as_unit("s").to_numpy().astype(np.int64), return_inverse=True)
    ahead = np.diff(seconds, append=np.inf)
    behind = np.diff(seconds, prepend=-np.inf)
    return np.where(ahead <= 3600, ahead, np.minimum(behind, 3600))[positions]


def stated_lengths_s(starts: pd.DatetimeIndex, differences_s: np.ndarray) -> np.ndarray:
    """Lengths from each end less its start, which midnight and clock changes distort."""
    lengths_s = np.where((differences_s < -3600) & (differences_s > -DAY_S), differences_s + DAY_S, differences_s)
    lengths_s = np.where(lengths_s % 300 >= 240, np.ceil(lengths_s / 300) * 300, lengths_s)  # as in 00:00 - 00:59
    lengths_s = np.where(np.isnan(lengths_s), _gaps_s(starts, 1), lengths_s)
    before_s = np.concatenate([lengths_s[1:2], lengths_s[:-1]]) if len(starts) > 1 else lengths_s
    changed = near_clock_change(starts) & (abs(lengths_s - before_s) == 3600) & (before_s > 0) & (before_s <= 3600)
    return np.where(changed, before_s, lengths_s)


def _subdivided(timeline: Timeline, table: Columns, candidates: tuple[str, ...]) -> Timeline:
    """Hours that repeat, split by a column that numbers the intervals or gives the minutes within each."""
    if timeline.starts.has_duplicates and (timeline.lengths_s == 3600).all():
        for name in candidates:
            numbers = counted(table.cells[name])
            if numbers is not None and (parts := within_hour(numbers)):
                return replace(
                    timeline,
                    columns=(*timeline.columns, name),
                    starts=_after(timeline.starts, parts[0]),
                    lengths_s=np.full(len(numbers), parts[1]),
                )
    return timeline


def by_order(table: Columns, zone: str) -> Timeline | None:
    """The rows as one day or one year, if their number fits."""
    count = len(table.rows)
    for days, first in ((365, "2023-01-01"), (366, "2024-01-01"), (1, f"{ANY_YEAR}-01-{ANY_DAY}")):
        if count / (24 * days) in (1, 2, 4, 12):
            step_s = DAY_S * days // count
            starts = pd.date_range(first, periods=count, freq=f"{step_s}s")
            meaning = "one day from 00:00" if days == 1 else "a year from 1 January 00:00, with all weekdays alike"
            zones = np.full(count, zone, object)
            return Timeline((), starts, np.full(count, step_s), zones, meaning, real_weekdays=False, one_day=days == 1)
    return None
