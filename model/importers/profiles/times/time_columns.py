"""The sets of columns in a series that could each say when a row is."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from model.importers.profiles.times import headers
from model.importers.profiles.times.counters import counted, within_hour
from model.importers.profiles.times.headers import marks_end, says, words, zone_in_header, zone_in_title
from model.importers.profiles.times.moments import are_bare_clocks, clock_and_zone, has_date, is_stamp
from model.inputs.columns import Columns

# Enough rows to show whether a column's time of day changes, at five minutes a row and several places.
SAMPLE_ROWS = 1000
# Under this header Australia's market gives each interval's end, by one clock all year, and says neither.
AEMO_TIME = "SETTLEMENTDATE"


@dataclass(frozen=True)
class TimeColumns:
    """`time` holds timestamps if `dated`, an hour's or a period's number if `numbered`, and else clock times."""

    time: str
    dated: bool = False
    numbered: bool = False
    date: tuple[str, ...] = ()
    date_parts: tuple[str, ...] = ()  # year, month or day for each of `date`, if it is split
    parts: tuple[str, ...] = ()  # columns that may divide an hour
    zone: str = ""  # of rows that name none
    zone_column: str | None = None
    unlikely: bool = False  # used only if the user names it

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.date, self.time)


def date_columns(table: Columns) -> list[str]:
    return [
        name
        for name, cells in table.cells.items()
        if has_date(cells[0]) and (is_stamp(cells[0]) or says(name, headers.DATE_WORDS | headers.STAMP_WORDS))
    ]


def find_time_columns(table: Columns, title_zone: str) -> list[TimeColumns]:
    """Timestamps; then clock times, hours and periods, each with every date that may belong to it."""
    dated = date_columns(table)
    stamps = [name for name in dated if _time_varies(table.cells[name])]
    dates = [name for name in dated if name not in stamps]
    clocks = [
        name
        for name, cells in table.cells.items()
        if name not in dated and (is_stamp(cells[0]) or (headers.is_time_header(name) and are_bare_clocks(cells)))
    ]
    hours, periods, parts = _counters(table)
    split = _split_date(table)
    found = [TimeColumns(name, dated=True) for name in stamps]
    for name in dict.fromkeys(clocks + hours + (periods if dates or split else [])):
        one = TimeColumns(name, numbered=name not in clocks)
        if dates:
            likely = _dates_of(name, dates, clocks + hours + periods, table)
            found += [replace(one, date=(date,), unlikely=date not in likely) for date in dates]
        if not dated or (split and all(says(date, headers.RECORD_WORDS) for date in dated)):
            found.append(replace(one, date=tuple(split.values()), date_parts=tuple(split)))
    of_records = [one for one in found if any(says(name, headers.RECORD_WORDS) for name in one.names)]
    if len(of_records) < len(found):
        found = [replace(one, unlikely=True) if one in of_records else one for one in found]
    return [_with_zone(replace(one, parts=tuple(parts)), table, title_zone) for one in found]


def _time_varies(cells: list[str]) -> bool:
    """False of dates, also if each was saved with 00:00:00 behind it."""
    return len({clock_and_zone(cell)[0] for cell in cells[:SAMPLE_ROWS]} - {""}) > 1


def _counters(table: Columns) -> tuple[list[str], list[str], list[str]]:
    """The columns that number a day's hours, a day's periods, and the parts of an hour."""
    hours, periods, parts = [], [], []
    timely = headers.HOUR_WORDS | headers.INTERVAL_WORDS | headers.MINUTE_WORDS | headers.STAMP_WORDS
    timely |= headers.START_WORDS | headers.END_WORDS
    for name, cells in table.cells.items():
        ranged = bool(re.fullmatch(r"\d\d?\s*[-–]\s*\d\d?", cells[0]))
        numbers = counted(cells) if ranged or (says(name, timely) and not says(name, headers.VALUE_WORDS)) else None
        if numbers is None or len(set(numbers)) == 1:
            continue
        if says(name, headers.INTERVAL_WORDS | headers.MINUTE_WORDS) and within_hour(numbers) and not ranged:
            parts.append(name)
        elif numbers.max() <= 25 and (ranged or says(name, headers.HOUR_WORDS)):
            hours.append(name)
        elif not says(name, headers.MINUTE_WORDS):
            periods.append(name)
    return hours, periods, parts


def _split_date(table: Columns) -> dict[str, str]:
    by_words = {words(name): name for name in table.cells}
    split = {key: by_words[key,] for key in ("year", "month", "day") if (key,) in by_words}
    return split if "month" in split else {}


def _dates_of(time: str, dates: list[str], times: list[str], table: Columns) -> list[str]:
    """The date columns whose headers are most like the time's."""

    def unlike(date: str) -> tuple[bool, ...]:
        tests = (zone_in_header, lambda name: says(name, {"local"}), marks_end)
        plain = set(words(date)) <= {*headers.DATE_WORDS, *headers.FLOW_WORDS, *words(time)}
        return (says(date, headers.RECORD_WORDS), *(test(date) != test(time) for test in tests), not plain)

    least = min(map(unlike, dates))
    likely = [date for date in dates if unlike(date) == least]
    following = dict(pairwise(table.cells))
    if all(following.get(date) in times for date in likely):  # each has a time of its own
        return [date for date in likely if following[date] == time] or likely[:1]
    return likely


def _with_zone(found: TimeColumns, table: Columns, title_zone: str) -> TimeColumns:
    """The zone is the header's; else that in a column of zones; else the title's, unless the header says local."""
    if zone := next(filter(None, map(zone_in_header, reversed(found.names))), ""):
        return replace(found, zone=zone)
    if found.time == AEMO_TIME:
        return replace(found, zone="NEM")
    for name, cells in table.cells.items():
        named = words(name) in (("time", "zone"), ("tz",), ("utc", "offset"))
        named |= words(name) == ("zone",) and bool(zone_in_title(cells[0]))
        if named and clock_and_zone(f"00:00 {cells[0]}")[1]:
            return replace(found, zone_column=name)
    return found if any(says(name, {"local"}) for name in found.names) else replace(found, zone=title_zone)
