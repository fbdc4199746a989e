"""A roadmap's roster: the buses and chargers that are owned or on order."""

import math
import re
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import pandas as pd

from model.errors import closest, listed, shown, suggestion
from model.fields import MAX_COUNT, check_year
from model.inputs.columns import NO_VALUE, Columns, Layout, folded, header_key
from model.inputs.numerals import parse_number
from model.inputs.tables import sound_rows

# Where a table has several spellings of one column, the first is read.
_SPELLINGS = {
    "type": "item vehicle_type bus_type asset_type",
    "count": "quantity qty units buses vehicles number_of_buses number_of_vehicles",
    "year_bought": "bought purchase_year year_purchased year_of_purchase purchase_date date_purchased date_bought "
    "year_acquired acquired in_service_year year_in_service in_service_date in_service delivery_year delivery_date "
    "model_year year_built year",
    "last_year": "last_year_in_service final_year retirement_year year_of_retirement retire_year retirement_date "
    "retirement retires",
}
ROSTER = Layout(
    "roster",
    required=("type", "year_bought"),
    optional=("count", "last_year"),
    numeric=("count", *_SPELLINGS["count"].split()),
    aliases={alias: name for name, aliases in _SPELLINGS.items() for alias in aliases.split()},
    may_be_empty=True,
)

# Only the year of a date is read, so it does not matter whether the day or the month comes first.
_YEAR, _DAY = r"(?P<year>\d{4})", r"(0?[1-9]|[12]\d|3[01])"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_TIME = r"([ t]\d\d?:\d\d[\d:.+z apm-]*)?"
_DATES = (
    rf"{_YEAR}[-/.](0?[1-9]|1[0-2])[-/.]{_DAY}{_TIME}",
    rf"{_YEAR}[-/](0?[1-9]|1[0-2])",
    rf"(({_DAY}|{_MONTH})[-/., ]+){{1,2}}{_YEAR}{_TIME}",
)
# "Number" is as often a bus's own as a count of buses, so it is asked about and not read.
_LIKE_COUNT = re.compile(r"(n|no|nr|num|number|amount|total|size)(_of_.*)?|(.*_)?(count|qty|quantity|total)(_.*)?")


def read_roster(table: Columns, items: Sequence[str]) -> pd.DataFrame:
    """`items` are the case's types, such as vehicles.diesel."""
    header = {name: _header(table, name) for name in _SPELLINGS}
    bought = table.read(header["year_bought"], _year)
    last = table.read(header["last_year"], lambda cell: math.nan if cell.lower() in NO_VALUE else _year(cell), math.nan)
    for index, (start, end) in enumerate(zip(bought, last, strict=True)):
        if start and end and end < start:
            text = f"{header['last_year']} {end} is before {header['year_bought']}, {start}"
            table.fault(index, f"{text}. Correct one of them, or leave the first empty for the type's life_years")
    counted = header["count"] in table.cells
    values: dict[str, tuple[list[Any], Any]] = {
        "item": (table.read(header["type"], partial(_item, items)), str),
        "count": (table.read(header["count"], partial(_count, table.mark), None if counted else 1), "int64"),
        "year_bought": (bought, "int64"),
        "last_year": (last, float),
    }
    for name in () if counted else table.cells:
        if _LIKE_COUNT.fullmatch(header_key(name)) or closest(header_key(name), ("count", "quantity"), 0.8):
            text = f"has no count column, so each row is one unit. If {shown(name)} holds counts, name it count."
            table.notes.append(f"{table.source}: {text}")
    return sound_rows(table, values, list(header.values()))


def roster_table(roster: pd.DataFrame, items: Collection[str]) -> pd.DataFrame:
    """The roster as a file holds it. A type has its bare name wherever that tells it from the other `items`."""
    names = {item: item.partition(".")[2] for item in roster["item"]}
    names = {item: name if _meant(items, name) == [item] else item for item, name in names.items()}
    last = pd.Series(["" if math.isnan(year) else int(year) for year in roster.last_year], roster.index, object)
    return roster.assign(item=roster["item"].map(names), last_year=last).rename(columns={"item": "type"})


def _header(table: Columns, name: str) -> str:
    present = [spelling for spelling in (name, *_SPELLINGS[name].split()) if spelling in table.cells]
    if present[1:] and present[0] != name:
        text = f"{name} is read from {present[0]}, not from {listed(present[1:])}. Name the right column {name}."
        table.notes.append(f"{table.source}: {text}")
    return present[0] if present else name


def _meant(items: Collection[str], cell: str) -> list[str]:
    """The items that a name fits best: in full before bare, and as the case spells it before in any letter case."""
    for spelt in (str, folded):
        for bare in (False, True):
            if found := [item for item in items if spelt(item.partition(".")[2] if bare else item) == spelt(cell)]:
                return found
    return []


def _item(items: Sequence[str], cell: str) -> str:
    found = _meant(items, cell) or [item for item in items if header_key(item.partition(".")[2]) == header_key(cell)]
    if found[1:]:
        raise ValueError(f"could be {' or '.join(found)}. Write one of these")
    if not found and items:
        names = items if cell.startswith(("vehicles.", "chargers.")) else [item.partition(".")[2] for item in items]
        remedy = "Remove the row" if folded(cell).startswith("total") else suggestion(cell, dict.fromkeys(names))
        raise ValueError(f"is no type under vehicles or chargers. {remedy}")
    return found[0] if found else cell


def _count(mark: str, cell: str) -> int:
    count = parse_number(cell, mark)
    if not 0 <= count <= MAX_COUNT or count % 1:
        raise ValueError(f"is not a number of units. Give a whole one from 0 to {MAX_COUNT:,}")
    return int(count)


def _year(cell: str) -> int:
    if number := re.fullmatch(r"(\d)[,. '’\xa0\u202f]?(\d{3})([.,]0*)?", cell):  # as a spreadsheet formats numbers
        return check_year(number[1] + number[2])
    dates = (re.fullmatch(form, folded(cell)) for form in _DATES)
    return check_year(next((date["year"] for date in dates if date), None))
