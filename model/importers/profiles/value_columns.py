"""Which of a table's columns and rows hold the series, and what is said of the others."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from model.errors import InputError, listed, shown, suggestion
from model.importers.profiles.cells import SeriesTable, is_missing, is_number
from model.importers.profiles.times.headers import is_time_header, says, words
from model.importers.profiles.times.time_columns import date_columns
from model.importers.profiles.units import LOAD, Quantity
from model.inputs.columns import Columns, folded, header_key

# What a meter's file may hold beside the electricity that the building draws.
_NOT_LOAD = frozenset(
    {"export", "exported", "generation", "surplus", "production", "reverse", "injection", "injectie"}
    | {"einspeisung", "teruglevering", "gas", "water", "reactive", "kvarh", "kvar"}
)
_LOAD = frozenset({"import", "imported", "net", "without", "excluding"})
_IDENTIFIERS = frozenset({"id", "esiid", "number", "no", "account", "serial", "mpan", "nmi", "ean"})
# A column that says what each row measures has a few short words for it. Longer texts are remarks.
MOST_KINDS, MOST_KIND_WORDS = 6, 3


def named_column(table: Columns, wanted: str) -> str:
    return list(table.cells)[position_of(wanted, list(table.cells), table.source)]


def position_of(wanted: str, names: list[str], source: str) -> int:
    """By its header, or else by its number from 1."""
    wanted = str(wanted)
    for position, name in enumerate(names):
        if folded(name) == folded(wanted):
            return position
    if not wanted.strip().isdecimal():
        raise InputError(f"{source}: has no column {shown(wanted)}. {suggestion(wanted, names)}")
    if not 1 <= int(wanted) <= len(names):
        raise InputError(f"{source}: has no column {wanted}. Give a header, or a number from 1 to {len(names)}.")
    return int(wanted) - 1


def value_column(sheet: SeriesTable, quantity: Quantity) -> str:
    table = sheet.columns
    numeric = [name for name in _numeric(table) if name in sheet.gathered or not sheet.gathered]
    if not numeric:
        raise InputError(f"{table.source}: has no column of numbers beside its times. Add the values.")
    counters = ([str(n + first) for n in range(len(table.rows))] for first in (0, 1))
    counting = {name for counter in counters for name in numeric if table.cells[name] == counter}
    named = [name for name in numeric if _names(name, quantity)]
    others = [name for name in numeric if name not in counting and (name in named or not is_time_header(name))]
    drawn = [name for name in named if not _is_not_load(name, named)] if quantity is LOAD else named
    for candidates in (others, drawn, numeric):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"{table.source}: which column holds the values? Give {quantity.flag}-column with one of: "
        f"{listed(map(shown, named if drawn else others or numeric), 20)}."
    )


def note_unused(sheet: SeriesTable, column: str, quantity: Quantity, notes: list[str]) -> None:
    """Any number beside a meter's may be a part of the load, or its multiplier."""
    table = sheet.columns
    unused = [
        name
        for name in _numeric(table)
        if name != column
        and (
            any(_names(text, quantity) for text in sheet.headers[name][:1])
            or (quantity is LOAD and not is_time_header(name) and not says(name, _IDENTIFIERS))
        )
    ]
    if unused:
        notes.append(
            f"{table.source}: not used: {listed(map(shown, unused))}. If the values depend on more than "
            f"{shown(column)}, work them out in one column and name it with {quantity.flag}-column."
        )
    if quantity is LOAD and _is_not_load(column, []):
        notes.append(f"Warning: {table.source}: {shown(column)} does not sound like electricity that a building draws.")


def rows_of_load(sheet: SeriesTable, notes: list[str]) -> SeriesTable:
    """Without the rows that a column marks as exports, gas and the like."""
    table = sheet.columns
    for name in table.cells:
        kinds = list(dict.fromkeys(table.cells[name]))
        if len(kinds) > MOST_KINDS or not all(0 < len(words(kind)) <= MOST_KIND_WORDS for kind in kinds):
            continue
        if not (others := [kind for kind in kinds if _is_not_load(kind, kinds)]):
            continue
        told = f"{shown(name)} is {listed(map(shown, others))}"
        if others == kinds:
            notes.append(
                f"Warning: {table.source}: {told}, which does not sound like electricity that a building draws."
            )
            continue
        kept = [cell not in others for cell in table.cells[name]]
        notes.append(f"{table.source}: {kept.count(False):,} rows are left out, in which {told}.")
        cells = {name: list(compress(cells, kept)) for name, cells in table.cells.items()}
        table = replace(table, rows=list(compress(table.rows, kept)), cells=cells)
    return replace(sheet, columns=table)


def unit_texts(sheet: SeriesTable, column: str, filled: np.ndarray) -> list[str]:
    """The column's header, the cells above it, and what columns of units hold, from the next one on."""
    table, texts = sheet.columns, list(sheet.headers[column])
    names = list(table.cells)
    for name in names[names.index(column) :] + names[: names.index(column)]:
        header, cells = next(iter(sheet.headers[name]), ""), table.cells[name]
        if says(header, {"unit", "units", "uom", "einheit"}) and len(words(header)) < 4:
            units = [cell for cell in dict.fromkeys(compress(cells, filled)) if cell and not is_missing(cell)]
            if any(map(is_number, units)):
                continue
            if len(set(map(folded, units))) > 1:
                raise InputError(f"{table.source}: {shown(name)} holds {listed(units)}. Keep the rows of one unit.")
            texts += units
    return texts


def _numeric(table: Columns) -> list[str]:
    dates = date_columns(table)
    return [name for name, cells in table.cells.items() if name not in dates and any(map(is_number, set(cells)))]


def _names(header: str, quantity: Quantity) -> bool:
    return bool(re.search(quantity.header, header_key(header)))


def _is_not_load(text: str, beside: list[str]) -> bool:
    """A utility delivers what the building draws, and receives what it exports."""
    received = says(text, {"received"}) and any(says(other, {"delivered"}) for other in beside)
    return received or (says(text, _NOT_LOAD) and not says(text, _LOAD))
