"""The blocks, days and profiles tables. Each reader returns its sound rows, and leaves faults on the Columns."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from model.clock import DAY_S, to_clock
from model.errors import listed, printable, shown, suggestion
from model.inputs.columns import ENERGY_PREFIX, Columns, Layout, folded, header_key, squeezed
from model.inputs.sheets import DateCell
from model.inputs.trips import drop_standing_rows, has_row_per_trip, join_trips, note_pieces_of_blocks
from model.inputs.unused import note_unused
from model.units import KM_PER_MILE

MAX_DAYS = 366
_KM, _MILES, _METRES = "kms?|kilomet(er|re)s", "mi|miles|mileage", "(m|met(er|re)s)"

BLOCKS = Layout(
    "blocks",
    required=("day", "block_id", "start", "end", "distance_km"),
    optional=("vehicle_types",),
    numeric=("distance_km", "distance_miles"),
    aliases={"start_time": "start", "end_time": "end", "distance_miles": "distance_km"},
    synonyms={
        "day": ("(service)?day(type|name)?", "(service|schedule)(type|name|id)?"),
        "block_id": ("(vehicle)?(block|rotation)(id|no|nr|number|name)?",),
        "start": ("pullout(time)?", "(begin|depart|departure)(time)?|fromtime|timeout"),
        "end": ("pullin(time)?", "(finish|arrive|arrival)(time)?|totime|timein"),
        "distance_km": (
            f"(total|platform|block|trip)?(distance|dist|length)?(in)?({_KM}|{_MILES})",
            f"(total)?(distance|dist|length)(in)?{_METRES}",
        ),
    },
)
DAYS = Layout(
    "days",
    required=("day", "days_per_year"),
    optional=("demand_group", "date", "months", "weekdays"),
    numeric=("days_per_year",),
)
PROFILES = Layout(
    "profiles",
    required=("day", "time", "price_per_kwh"),
    optional=("co2_kg_per_kwh", "solar_factor", "temperature_c", "base_load_kw"),
    numeric=("price_per_kwh", "co2_kg_per_kwh", "solar_factor", "temperature_c", "temperature_f", "base_load_kw"),
    aliases={"temperature_f": "temperature_c"},
)


def read_days(table: Columns, groups: Iterable[str] = ()) -> pd.DataFrame:
    """`groups` are the case's demand groups, whose spelling the table's take."""
    names = table.names("day")
    _refuse_repeats(table, [name and folded(name) for name in names], "the day")
    weights = table.numbers("days_per_year", 0.001, 366, "; a design day that never happens can have 0.001")
    spelling = {folded(group): group for group in groups}
    exact = set(groups)
    in_groups = [g if g in exact else g and spelling.setdefault(folded(g), g) for g in table.names("demand_group", "")]
    if not 1 <= len(names) <= MAX_DAYS:
        table.row_fault(0, f"has {len(names):,} days. Give 1 to {MAX_DAYS}.")
    note_unused(table, DAYS, ())
    return sound_rows(
        table, {"day": (names, str), "days_per_year": (weights, float), "demand_group": (in_groups, str)}, ()
    )


def read_blocks(table: Columns, days: Sequence[str] | None, vehicles: Sequence[str]) -> pd.DataFrame:
    """`days` is None if the days table could not be read."""
    day, block_id, start, end, distance = used = [BLOCKS.header(name, table.cells) for name in BLOCKS.required]
    drop_standing_rows(table, block_id, distance)
    day_names, ids = days_of(table, days, day), table.names(block_id)
    for index, name in _first_strangers(day_names, days).items():
        table.fault(index, f"{printable(day)} {shown(name)} is not in the days table. {suggestion(name, days or ())}")
    for index, cell in enumerate(table.cells.get(block_id, ())):
        if isinstance(cell, DateCell):
            table.fault(index, f"block_id {cell} is a date cell. Format the column as text and type the id again")
    keys = [own_day and name and (own_day, name) for own_day, name in zip(day_names, ids, strict=True)]
    start_s, end_s = table.clocks(start), table.clocks(end)
    by_trip = has_row_per_trip(table, keys, start_s, end_s)
    if not by_trip:
        _refuse_repeats(table, keys, "the block", "; if they are trips of one bus, number them in a column trip_id")
    end_s = [_end_s(table, n, *times, by_trip=by_trip) for n, times in enumerate(zip(start_s, end_s, strict=True))]
    values: dict[str, tuple[list[Any], Any]] = {
        "day": (day_names, str),
        "block_id": (ids, str),
        "start_s": (start_s, "int64"),
        "end_s": (end_s, "int64"),
        "distance_km": (_distances_km(table, distance), float),
    }
    if "vehicle_types" in table.cells:
        values["vehicle_types"] = (table.read("vehicle_types", partial(_vehicle_types, vehicles), ""), str)
    used.append("distance_miles")
    for header in table.cells:
        if header_key(header).startswith(ENERGY_PREFIX):
            near = [ENERGY_PREFIX + name for name in vehicles if header_key(ENERGY_PREFIX + name) == header_key(header)]
            name = near[0] if len(near) == 1 else header
            if name in values:
                table.row_fault(0, f"the column {shown(name)} stands twice. Remove one.")
            values[name] = (table.numbers(header, 0, 1e9, blank=math.nan), float)
            used.append(header)
    if not table.rows:
        table.row_fault(0, "has no blocks. Add a row for each block below the header.")
    # import-gtfs counts deadhead_km within the distance, which another program's table may not do.
    is_imported = "source_block_id" in table.cells
    explained = ["marks", "deadhead_km"] if is_imported else []
    note_unused(table, BLOCKS, [*used, *explained], [ENERGY_PREFIX + name for name in vehicles])
    rows = sound_rows(table, values, used)
    if table.faults:
        return rows[:0] if by_trip else rows
    if by_trip:
        blocks = join_trips(table, rows)
        return blocks[:0] if table.faults else blocks
    if not is_imported:  # the importer judges its own blocks, and knows their stops
        note_pieces_of_blocks(table, rows)
    return rows


def read_profiles(table: Columns, days: Sequence[str] | None) -> pd.DataFrame:
    """Rows of other days are left out, so that one table can serve several cases."""
    day_names = days_of(table, days)
    time_s = [None if seconds is None else seconds % DAY_S for seconds in table.clocks("time")]

    def optional(name: str, default: float, low: float, high: float, hint: str) -> list[float | None]:
        return table.numbers(name, low, high, hint) if any(table.cells.get(name, ())) else [default] * len(time_s)

    temperature = "temperature_c" if "temperature_c" in table.cells else "temperature_f"
    if temperature == "temperature_c":
        degrees_c = optional(temperature, math.nan, -90, 60, "; for Fahrenheit, name the column temperature_f")
    else:
        degrees_c = [f if f is None else (f - 32) / 1.8 for f in optional(temperature, math.nan, -129, 139, "")]
    values: dict[str, tuple[list[Any], Any]] = {
        "day": (day_names, str),
        "time_s": (time_s, "int64"),
        "price_per_kwh": (table.numbers("price_per_kwh", -1e9, 1e9), float),
        "co2_kg_per_kwh": (optional("co2_kg_per_kwh", 0.0, 0, 1e6, ""), float),
        "solar_factor": (optional("solar_factor", 0.0, 0, 1.5, "; it is output over rated power"), float),
        "temperature_c": (degrees_c, float),
    }
    if "base_load_kw" in table.cells:
        values["base_load_kw"] = (optional("base_load_kw", 0.0, 0, 1e7, "; put solar output in solar_factor"), float)
    seen: dict[tuple[Any, ...], tuple[int, str]] = {}
    for index, row in enumerate(zip(*(column for column, _ in values.values()), strict=True)):
        first, content = seen.setdefault(row[:2], (index, repr(row)))
        if None not in row and content != repr(row):
            text = f"{shown(row[0])} has other values for {to_clock(row[1])} in row {table.rows[first]}"
            table.fault(index, f"{text}, and times repeat every 24 hours. Keep one of the rows")
    note_unused(table, PROFILES, (temperature,))
    frame = sound_rows(table, values, ("time", temperature)).drop_duplicates(["day", "time_s"])
    if days is None or "day" not in table.cells:
        return frame
    named = set(day_names)
    if missing := [day for day in days if day not in named]:
        table.row_fault(0, f"has no rows for the day {listed(missing)}. Add at least one a day.")
    strangers = _first_strangers(day_names, days)
    times: dict[str, set[int]] = {}
    for day, seconds in seen:
        times.setdefault(day, set()).add(seconds)
    for index, day in strangers.items():
        # Rows that would fill a hole in one of the case's days may be a slip, and not another case's day.
        if holed := [name for name in days if name in times and times[name].isdisjoint(times[day])]:
            table.fault(index, f"day {shown(day)} is not in the days table. {suggestion(day, holed)}")
    if strangers:
        table.notes.append(f"{table.source}: rows of {listed(strangers.values())} are unused: no such day is listed.")
    keys = frame.assign(day=frame.day.map({day: position for position, day in enumerate(days)})).dropna(subset="day")
    return frame.loc[keys.sort_values(["day", "time_s"]).index].reset_index(drop=True)


def days_of(table: Columns, days: Sequence[str] | None, header: str = "day") -> list[str | None]:
    """The day column, spelt as in the days table."""
    spelling = {folded(day): day for day in days or ()}
    return [name and spelling.get(folded(name), name) for name in table.names(header)]


def _vehicle_types(vehicles: Sequence[str], cell: str) -> str:
    """The names as the case spells them."""
    spelling = {folded(name): name for name in vehicles}
    names = [name if name in vehicles else spelling.get(folded(name), name) for name in map(str.strip, cell.split("|"))]
    for name in names if vehicles else ():
        if name not in vehicles:
            joined = not name or re.search(r"[,;/&+]", name)
            remedy = "Put one | between two types" if joined else suggestion(name, vehicles)
            raise ValueError(f"names {shown(name)}, which is no type under vehicles. {remedy}")
    return "|".join(dict.fromkeys(names))


def _first_strangers(names: list[str | None], days: Sequence[str] | None) -> dict[int, str]:
    """The first row of each name that is not a day, up to a hundred."""
    known, first = set(days or ()), dict[str, int]()
    for index, name in enumerate(names):
        if days is not None and name and name not in known and len(first) < 100:
            first.setdefault(name, index)
    return {index: name for name, index in first.items()}


def _refuse_repeats(table: Columns, keys: Sequence[Any], what: str, hint: str = "") -> None:
    first: dict[Any, int] = {}
    for index, key in enumerate(keys):
        if key and first.setdefault(key, index) != index:
            name = f"{shown(key[1])} of {shown(key[0])}" if isinstance(key, tuple) else shown(key)
            table.fault(index, f"{what} {name} is already in row {table.rows[first[key]]}. Rename or remove one{hint}")


def _end_s(table: Columns, index: int, start_s: int | None, end_s: int | None, *, by_trip: bool) -> int | None:
    if start_s is None or end_s is None:
        return None
    if start_s < end_s <= start_s + DAY_S or (by_trip and start_s == end_s):
        return end_s
    runs = f"the {'trip' if by_trip else 'block'} runs from {to_clock(start_s)} to {to_clock(end_s)}"
    if end_s == start_s:
        table.fault(index, f"{runs}, which is no time at all. Correct its start or end")
    elif end_s > start_s:
        table.fault(index, f"{runs}, which is over 24 hours. Split it")
    elif 0 < end_s + DAY_S - start_s <= (24 if end_s < 5 * 3600 else 16) * 3600:
        return end_s + DAY_S
    else:
        remedy = f"Swap the times, or write {to_clock(end_s + DAY_S)} if it does end the next day"
        table.fault(index, f"{runs}, so it ends before it starts. {remedy}")
    return None


def _distances_km(table: Columns, header: str) -> list[float | None]:
    def in_km(name: str, blank: float | None = None) -> list[float | None]:
        if re.search(f"({_KM})$", squeezed(name)):
            return table.numbers(name, 0, 1e7)
        if re.search(f"({_MILES})$", squeezed(name)):
            return [miles and miles * KM_PER_MILE for miles in table.numbers(name, 0, 1e6, blank=blank)]
        return [metres and metres / 1000 for metres in table.numbers(name, 0, 1e10)]

    distances_km = in_km(header)
    if header != "distance_km" or "distance_miles" not in table.cells:
        return distances_km
    from_miles = in_km("distance_miles", math.nan)
    for index, (km, other_km) in enumerate(zip(distances_km, from_miles, strict=True)):
        if km is not None and other_km is not None and abs(km - other_km) > 1 + 0.01 * km:
            table.fault(index, f"distance_km is {km:g}, but distance_miles makes {other_km:g} km. Keep one column")
    return distances_km


def sound_rows(table: Columns, values: Mapping[str, tuple[list[Any], Any]], used: Sequence[str]) -> pd.DataFrame:
    """The rows without a faulty cell, with the unknown columns after the known ones."""
    extra = {name: cells for name, cells in table.cells.items() if name not in values and name not in used}
    for name in {"start_s", "end_s", "time_s"} & table.cells.keys():
        table.row_fault(0, f"the column name {name} is reserved. Rename it.")
    rows = zip(*(column for column, _ in values.values()), strict=True)
    sound = [index for index, row in enumerate(rows) if None not in row]
    columns = {name: pd.Series([column[n] for n in sound], dtype=kind) for name, (column, kind) in values.items()}
    columns |= {name: pd.Series([str(cells[n]) for n in sound], dtype=str) for name, cells in extra.items()}
    return pd.DataFrame(columns)
