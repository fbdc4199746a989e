"""A roadmap's roster: the buses and chargers that are owned or on order."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from model.errors import closest, listed, printable, shown
from model.fields import MAX_COUNT, check_year
from model.inputs.columns import NO_VALUE, Columns, Layout, folded, header_key, squeezed
from model.inputs.numerals import parse_number
from model.inputs.roster_words import FUEL_HEADER, fuel_headers, items_named, leave_out_gone, read_types
from model.inputs.tables import sound_rows
from model.inputs.unused import note_unused

# Where a table has several spellings of one column, the first is read, unless `_FIRST_WORDS` rank them.
_SPELLINGS = {
    "type": "item vehicle_type bus_type asset_type",
    "count": "quantity qty units buses vehicles number_of_buses number_of_vehicles",
    "year_bought": "bought purchase_year year_purchased year_of_purchase purchase_date date_purchased date_bought "
    "year_acquired acquired in_service_year year_in_service in_service_date in_service delivery_year delivery_date "
    "model_year year_built year",
    "last_year": "last_year_in_service final_year retirement_year year_of_retirement retire_year retirement_date "
    "retirement retires",
}
_FIRST_WORDS = ("service", "deliver")  # year_bought is the first year of service, which these come nearest to
_UNITS, _WHEN = "buses|vehicles|units", "(year|yr|date)"
_MADE = "(manufactured?|manufacturing|mfg|mfr|built|build|model)"
ROSTER = Layout(
    "roster",
    required=("type", "year_bought"),
    optional=("count", "last_year"),
    numeric=("count", *_SPELLINGS["count"].split()),
    aliases={alias: name for name, aliases in _SPELLINGS.items() for alias in aliases.split()},
    may_be_empty=True,
    # As in the NTD's vehicle inventory and in TransAM. Only its active vehicles can serve.
    synonyms={
        "type": ("(asset|vehicle)subtype", FUEL_HEADER),
        "count": (
            f"(total|number|num|no)?(of)?active(fleet)?({_UNITS})?",
            f"(number|num|no|nr|count|qty|quantity)?((of)?({_UNITS})|infleet)|fleet(size|count)",
            f"total(number)?(of)?(fleet|(fleet)?({_UNITS}))|(bus|vehicle|unit)(count|qty|quantity)",
        ),
        "year_bought": (
            f"{_WHEN}?((placed|put|first)?(in|into)service|enteredservice|service(start|entry)){_WHEN}?",
            f"{_WHEN}(of)?(delivered|delivery|acquired|acquisition)|(delivered|acquisition|acquired){_WHEN}?",
            f"{_WHEN}(of)?{_MADE}|{_MADE}{_WHEN}|(vehicle|bus)year",
        ),
        "last_year": (f"{_WHEN}?(of)?(retired|disposed|disposal|disposition){_WHEN}?",),
    },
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


def read_roster(table: Columns, items: Sequence[str], words: Mapping[str, str], *, saved: bool) -> pd.DataFrame:
    """`items` are the case's types, such as vehicles.diesel, and `words` is its `roadmap.roster_types`.

    The roster of a `saved` case keeps all its rows, as the plans that rest on it did.
    """
    types, counts, starts, ends = (_headers(table, name) for name in _SPELLINGS)
    statuses = leave_out_gone(table, saved)
    found = read_types(table, types[0], items, words)
    for name, headers in zip(_SPELLINGS, (types, counts, starts, ends), strict=True):
        _note_choice(table, name, headers)
    bought = _first_years(table, starts)
    last = table.read(ends[0], lambda cell: math.nan if cell.lower() in NO_VALUE else _year(cell), math.nan)
    for index, (start, end) in enumerate(zip(bought, last, strict=True)):
        if start and end and end < start:
            text = f"{printable(ends[0])} {end} is before {printable(starts[0])}, {start}"
            table.fault(index, f"{text}. Correct one of them, or leave the first empty for the type's life_years")
    counted = counts[0] in table.cells
    values: dict[str, tuple[list[Any], Any]] = {
        "item": (found, str),
        "count": (table.read(counts[0], partial(_count, table.mark), None if counted else 1), "int64"),
        "year_bought": (bought, "int64"),
        "last_year": (last, float),
    }
    judged = [*types, *counts, *starts, *ends, *statuses, *fuel_headers(table)]
    for name in () if counted else table.cells:
        if _LIKE_COUNT.fullmatch(header_key(name)) or closest(header_key(name), ("count", "quantity"), 0.8):
            text = f"has no count column, so each row is one unit. If {shown(name)} holds counts, name it count."
            table.notes.append(f"{table.source}: {text}")
            judged.append(name)
    note_unused(table, ROSTER, judged)
    return sound_rows(table, values, [types[0], counts[0], starts[0], ends[0]])


def roster_table(roster: pd.DataFrame, items: Collection[str]) -> pd.DataFrame:
    """The roster as a file holds it. A type has its bare name wherever that tells it from the other `items`."""
    names = {item: item.partition(".")[2] for item in roster["item"]}
    names = {item: name if items_named(items, name) == [item] else item for item, name in names.items()}
    last = pd.Series(["" if math.isnan(year) else int(year) for year in roster.last_year], roster.index, object)
    return roster.assign(item=roster["item"].map(names), last_year=last).rename(columns={"item": "type"})


def _headers(table: Columns, name: str) -> list[str]:
    """The columns that may give this one, the best first. "In service" or "Active" may hold yes and no instead."""
    present = ROSTER.headers(name, table.cells)
    if name == "year_bought":
        present.sort(key=lambda header: (header != name, *(word not in squeezed(header) for word in _FIRST_WORDS)))
    if name == "type":
        return [header for header in present if header not in fuel_headers(table)] or present[:1] or [name]
    digits = re.compile(r"\d" if name == "count" else r"\d[,. ]?\d{3}")
    fitting = [header for header in present if header == name or any(map(digits.search, table.cells[header]))]
    return fitting or [header for header in present if name == "year_bought" or header in ROSTER.aliases] or [name]


def _note_choice(table: Columns, name: str, headers: Sequence[str]) -> None:
    """A column of units in service is surely the one meant. So is one of the proper name, unless beside such a one."""
    chosen, *others = headers
    sure = [header for header in headers if re.search("service|active", squeezed(header))]
    others = [
        other for other in others if table.cells[other] != table.cells[chosen] and (chosen != name or other in sure)
    ]
    if others and chosen not in sure:
        remedy = f"Name the right column {name}" + ", and remove the other" * (chosen == name)
        table.notes.append(
            f"{table.source}: {name} is read from {printable(chosen)}, not from {listed(others)}. {remedy}."
        )


def _first_years(table: Columns, headers: Sequence[str]) -> list[int | None]:
    """A bus on order has no day of service yet, so an empty cell gives way to the next column."""
    if headers[1:] and headers[0] != "year_bought":
        rows = list(zip(*(table.cells[header] for header in headers), strict=True))
        if taken := [str(table.rows[n]) for n, cells in enumerate(rows) if not cells[0] and any(cells)]:
            text = f"{printable(headers[0])} is empty in row {listed(taken, 5)}, so the year is from"
            table.notes.append(f"{table.source}: {text} {listed(headers[1:])}. Fill it in if service begins later.")
        table.cells[headers[0]] = [next(filter(None, cells), "") for cells in rows]
    return table.read(headers[0], _year)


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
