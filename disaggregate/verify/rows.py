"""The plan's tables as plain rows, with every cell checked for form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, NewType

import pandas as pd

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import seconds
from disaggregate.verify.tolerances import LARGEST
from model.case import Case

Ordinal = NewType("Ordinal", int)
FIRST = Ordinal(1)
Moment = NewType("Moment", int)
UNCUT = Moment(-1)


class Bus(NamedTuple):
    day: str
    bus_id: str
    vehicle_type: str
    start_kwh: float
    next_bus_id: str


class Assignment(NamedTuple):
    day: str
    block_id: str
    bus_id: str
    start: int  # seconds after midnight, as every time in these rows
    end: int
    energy_kwh: float
    depart_kwh: float
    part: Ordinal = FIRST
    cut_at: Moment = UNCUT


class Session(NamedTuple):
    day: str
    session_id: str
    bus_id: str
    charger_id: str
    charger_type: str
    start: int
    end: int
    energy_kwh: float
    dispenser: Ordinal = FIRST


class TerminalSession(NamedTuple):
    day: str
    block_id: str
    terminal: str
    charger_id: str
    start: int
    end: int
    energy_kwh: float


class SiteRow(NamedTuple):
    day: str
    time: int
    grid_kw: float
    solar_kw: float
    battery_charge_kw: float
    battery_discharge_kw: float
    battery_kwh: float
    h2_delivered_kg: float
    h2_produced_kg: float
    h2_compressed_kg: float
    h2_dispensed_kg: float
    tank_kg: float
    buffer_kg: float


# A column's annotation gives its kind: str is a name, int a clock time, float a number, Ordinal a whole number from 1.
# A Moment is a clock time that may be empty. A column with a default may be absent, and so may the last table.
TABLES: dict[str, Any] = {"buses": Bus, "assignments": Assignment, "sessions": Session, "site": SiteRow}
OPTIONAL_TABLE = "terminal_sessions"
TABLES[OPTIONAL_TABLE] = TerminalSession


def tables_of(case: Case) -> list[str]:
    """Those that are written for its plans."""
    return [name for name in TABLES if name != OPTIONAL_TABLE or case.layovers is not None]


def tables_in(folder: Path) -> list[str]:
    """Those that are to be read."""
    return [name for name in TABLES if name != OPTIONAL_TABLE or (folder / f"{name}.csv").is_file()]


@dataclass(frozen=True)
class Rows:
    buses: list[Bus]
    assignments: list[Assignment]
    sessions: list[Session]
    site: list[SiteRow]
    terminal_sessions: list[TerminalSession]

    def of_day(self, day: str) -> Rows:
        return Rows(*([row for row in getattr(self, name) if row.day == day] for name in TABLES))


def is_number(value: object) -> bool:
    """False for NaN and infinities too."""
    return isinstance(value, (float, Real)) and not isinstance(value, bool) and abs(float(value)) < LARGEST


def read_rows(plan: Plan) -> tuple[Rows, list[str]]:
    """The rows, and the faults of form. The rows are of no use if there is a fault."""
    faults = list(_summary_faults(plan))
    tables = {name: _table(name, getattr(plan, name), faults) for name in TABLES}
    return Rows(**tables), faults


def _summary_faults(plan: Plan) -> Iterator[str]:
    if not is_number(plan.emissions_tonnes):
        yield f"emissions_tonnes is {plan.emissions_tonnes!r}, not a finite number"
    for group in ("vehicles", "spares", "chargers", "terminals", "capacity", "costs"):
        for name, value in getattr(plan, group).items():
            if not is_number(value):
                yield f"{group}: {name!r} is {value!r}, not a finite number"
            elif group not in ("capacity", "costs") and (value < 0 or value != int(value)):
                yield f"{group}: {name!r} is {value}, not a whole number of 0 or more"


def _name(cell: object) -> str:
    if isinstance(cell, (str, int)) and cell != "":
        return str(cell)
    raise ValueError


def _number(cell: Any) -> float:
    if is_number(cell):
        return float(cell)
    raise ValueError


def _ordinal(cell: Any) -> int:
    if is_number(cell) and cell >= 1 and cell == int(cell):
        return int(cell)
    raise ValueError


_KINDS: dict[Any, tuple[Callable[[Any], Any], str]] = {
    str: (_name, "a name"),
    int: (seconds, "a time such as 06:30:00"),
    float: (_number, "a finite number"),
    Moment: (lambda cell: UNCUT if cell == "" else seconds(cell), "empty, or a time such as 06:30"),
    Ordinal: (_ordinal, "a whole number from 1"),
}


def _table(name: str, frame: pd.DataFrame, faults: list[str]) -> list[Any]:
    row_type, columns, faults_before = TABLES[name], [], len(faults)
    for column, kind in row_type.__annotations__.items():
        if column not in frame:
            if column not in row_type._field_defaults:
                faults.append(f"{name}: the column {column} is missing")
            columns.append([row_type._field_defaults.get(column)] * len(frame))
            continue
        convert, expected = _KINDS[kind]
        cells = frame[column].tolist()
        for row, cell in enumerate(cells):
            try:
                cells[row] = convert(cell)
            except TypeError, ValueError:
                faults.append(f"{name}, row {row + 1}: {column} is {cell!r}, not {expected}")
        columns.append(cells)
    return list(map(row_type, *columns, strict=True)) if len(faults) == faults_before else []
