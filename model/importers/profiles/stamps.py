"""When each row of a series begins, in local time."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from model.clock import DAY_S, parse_clock
from model.errors import InputError, shown
from model.inputs.columns import Columns, header_key

_STAMP = re.compile(
    r"(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})(?:(?:T|,? +)(?P<clock>.+?))? ?(?P<zone>Z|UTC|GMT|[-+]\d\d:?\d\d)?"
    r"(?: - .*)?"  # some exchanges write each interval as "start - end"
)
_TIME_WORDS = re.compile(r"(^|_)(date|time|datetime|timestamp|hour|hr|he|year|month|day|minute|interval|index)(_|$)")
_ENDING = re.compile(r"(^|_)(end|ending|he)(_|$)")
_YEAR_WITHOUT_WEEKDAYS = 2024


@dataclass(frozen=True)
class Stamps:
    times: pd.DatetimeIndex
    real_weekdays: bool = True
    real_months: bool = True


def is_time_header(header: str) -> bool:
    return bool(_TIME_WORDS.search(header_key(header)))


def is_stamp(cell: str) -> bool:
    return bool(_STAMP.fullmatch(cell) or re.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?", cell))


def read_stamps(table: Columns, zone: ZoneInfo | None, notes: list[str]) -> Stamps:
    """From timestamps; a date and an hour; month, day and hour; clock times; or else the rows' order."""
    by_key = {header_key(name): name for name in table.cells}
    dated = [name for name, cells in table.cells.items() if _STAMP.fullmatch(cells[0])]
    clock = _clock_column(table, by_key, dated)
    if timed := [name for name in dated if any(":" in cell for cell in table.cells[name][:3]) and _varies(table, name)]:
        used = [min(timed, key=lambda name: (_is_utc(name), bool(_ENDING.search(header_key(name)))))]
        times, real = _dates(table, used[0], zone), (True, True)
    elif dated and clock:
        used = [min(dated, key=_is_utc), clock]
        times, real = _dates(table, used[0], None, local=True) + _offsets(table, clock), (True, True)
    elif {"month", "day"} <= by_key.keys() and clock:
        used = [by_key[key] for key in ("year", "month", "day") if key in by_key] + [clock]
        times, real = _split_dates(table, by_key) + _offsets(table, clock), ("year" in by_key, True)
    elif dated:
        raise InputError(f"{table.source}: has dates but no times. Give a row an hour, with a time or hour column.")
    elif clock and len(set(table.cells[clock])) == len(table.rows):
        used = [clock]
        times, real = pd.Timestamp(_YEAR_WITHOUT_WEEKDAYS, 1, 1) + _offsets(table, clock), (False, False)
    else:
        return _by_order(table, notes)
    if table.faults:
        raise InputError(*table.listed_faults())
    if used[-1] == clock and any(map(_is_utc, used)):
        times = _local(table, times.tz_localize("UTC"), zone)
    if times.duplicated().sum() > len(times) / 100:
        row = table.rows[int(times.duplicated().argmax())]
        raise InputError(f"{table.source}, row {row}: times repeat. Keep the rows of one zone or node only.")
    clocks = table.cells[used[-1]]
    counted_from_1 = clocks[0].isdigit() and not any(cell in ("0", "00") for cell in clocks)
    from_24 = any(re.search(r"(^|[ T])24:00", cell) for cell in clocks) and times.min() != times.min().normalize()
    ending = counted_from_1 or from_24 or (bool(_ENDING.search(header_key(used[-1]))) and not clocks[0].isdigit())
    if ending and len(times) > 1:
        times -= min(times.unique().sort_values().diff().median(), pd.Timedelta(hours=1))
    names = " and ".join(map(shown, used))
    notes.append(f"{table.source}: times are from {names}, taken as each interval's {'end' if ending else 'start'}.")
    return Stamps(times, *real)


def _is_utc(header: str) -> bool:
    return bool(re.search(r"utc|gmt", header.lower()))


def _varies(table: Columns, name: str) -> bool:
    """False of dates that were saved with 00:00:00 behind each."""
    return len({cell.partition(":")[0][-2:] for cell in table.cells[name] if ":" in cell}) > 1


def _clock_column(table: Columns, by_key: Mapping[str, str], dated: list[str]) -> str | None:
    clocks = [name for name, cells in table.cells.items() if name not in dated and is_stamp(cells[0])]
    hours = [
        name
        for key, name in by_key.items()
        if re.search(r"(^|_)(hour|hr|he)(_|$)", key) and all(re.fullmatch(r"\d\d?[Xx*]?", c) for c in table.cells[name])
    ]
    return next(iter(clocks + hours), None)


def _offsets(table: Columns, name: str) -> pd.TimedeltaIndex:
    seconds = table.read(
        name, lambda cell: int(cell[:2]) * 3600 if cell[:2].isdigit() and len(cell) < 4 else _clock(cell)
    )
    return pd.to_timedelta([value or 0 for value in seconds], unit="s")


@cache
def _clock(text: str) -> int:
    return parse_clock(text)


def _split_dates(table: Columns, by_key: Mapping[str, str]) -> pd.DatetimeIndex:
    parts = {key: table.numbers(by_key[key], 1, 2200) for key in ("year", "month", "day") if key in by_key}
    frame = pd.DataFrame({"year": _YEAR_WITHOUT_WEEKDAYS} | parts, dtype=float)  # type: ignore[operator]
    dates = pd.DatetimeIndex(pd.to_datetime(frame, errors="coerce"))
    for index in np.flatnonzero(dates.isna()):
        table.fault(int(index), "year, month and day make no date. Correct them")
    return dates


def _dates(table: Columns, name: str, zone: ZoneInfo | None, *, local: bool = False) -> pd.DatetimeIndex:
    calendar = _calendar(table, name)

    def parse(cell: str) -> datetime:
        match = _STAMP.fullmatch(cell)
        if not match or match["date"] not in calendar:
            raise ValueError("is no date and time. Write YYYY-MM-DD HH:MM")
        time = calendar[match["date"]] + timedelta(seconds=_clock(match["clock"] or "0:00"))
        offset = re.fullmatch(r"([-+])(\d\d):?(\d\d)", match["zone"] or "")
        if local or not (match["zone"] or _is_utc(name)):
            return time
        minutes = int(f"{offset[1]}1") * (int(offset[2]) * 60 + int(offset[3])) if offset else 0
        return time.replace(tzinfo=timezone(timedelta(minutes=minutes)))

    times = [time for time in table.read(name, parse) if time]
    if table.faults:
        raise InputError(*table.listed_faults())
    # An offset other than 0 shows local time already. London in summer has one, and in winter needs none.
    if all(time.tzinfo for time in times) and (zone or not any(time.utcoffset() for time in times)):
        return _local(table, pd.to_datetime(times, utc=True), zone)
    return pd.DatetimeIndex([time.replace(tzinfo=None) for time in times])


def _local(table: Columns, times: pd.DatetimeIndex, zone: ZoneInfo | None) -> pd.DatetimeIndex:
    if zone is None:
        raise InputError(f"{table.source}: its times are UTC. Give the depot's zone, as in --timezone America/Chicago.")
    return times.tz_convert(zone).tz_localize(None)


def _calendar(table: Columns, name: str) -> dict[str, datetime]:
    """Each date's text and meaning. The whole column decides whether the day or the month comes first."""
    texts = {match["date"] for cell in table.cells[name] if (match := _STAMP.fullmatch(cell))}
    readings = []
    for order in ((2, 0, 1), (2, 1, 0)):
        reading = {}
        for text in texts:
            parts = [int(part) for part in re.split(r"[-/.]", text)]
            year, month, day = parts if text[:4].isdigit() else (parts[n] for n in order)
            try:
                reading[text] = datetime.combine(date(year + 2000 * (year < 100), month, day), datetime.min.time())
            except ValueError:
                continue
        readings.append(reading)
    if len(readings[0]) == len(readings[1]) and readings[0] != readings[1]:
        example = shown(table.cells[name][-1])
        raise InputError(f"{table.source}: in {example}, the day or the month could come first. Write YYYY-MM-DD.")
    return max(readings, key=len)


def _by_order(table: Columns, notes: list[str]) -> Stamps:
    count = len(table.rows)
    for name, cells in table.cells.items():
        if re.match(r"(utc_|local_)?(date|time)", header_key(name)) and cells[:2] not in (["0", "1"], ["1", "2"]):
            raise InputError(f"{table.source}: {shown(name)} holds {shown(cells[0])}. Write times as YYYY-MM-DD HH:MM.")
    for days, year in ((365, 2023), (366, 2024), (1, 2024)):
        if count / (24 * days) in (1, 2, 4, 12):
            times = pd.date_range(f"{year}-01-01", periods=count, freq=f"{DAY_S * days // count}s")
            meaning = "one day from 00:00" if days == 1 else "a year from 1 January 00:00, with all weekdays alike"
            notes.append(f"{table.source} has no times. Its {count:,} values are taken as {meaning}.")
            return Stamps(times, real_weekdays=False, real_months=days > 1)
    raise InputError(
        f"{table.source}: has no times, and its {count:,} rows are neither a day (24) nor a year (8,760 or 8,784) of "
        "hours. Add a column of timestamps, as YYYY-MM-DD HH:MM."
    )
