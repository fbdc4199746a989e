"""The cells of a series file, and the numbers in them."""

import re
from dataclasses import dataclass

import numpy as np

from model.errors import InputError, listed, shown
from model.inputs.columns import Columns
from model.inputs.numerals import decimal_mark, parse_number

LARGEST_VALUE = 1e12

# Words, dashes, and the runs of nines that loggers write: -999, -9999.9 or 99999, but not a price of 999.
_MISSING = re.compile(
    r"(?i)#?n[/.]?[ade]\.?|#nv|nan|null|none|nil|missing|no data|[-–—−.?*]+|(?:[-−]9{3,}|9{4,})(?:[.,](?:0+|9+0*))?"
)
_WITH_UNIT = re.compile(r"(?i)(-?\d[\d.,]*) ?([km]?wh?)")


@dataclass(frozen=True)
class SeriesTable:
    columns: Columns
    headers: dict[str, list[str]]  # each column's header, and the cells above that
    title: str
    delimiter: str
    gathered: tuple[str, ...] = ()  # the columns that were made from one for each interval or date


def is_number(cell: str) -> bool:
    try:
        parse_number(cell, ".")
    except ValueError as error:
        return str(error).startswith("could be")
    return True


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def without_unit(cells: list[str]) -> tuple[list[str], list[str]]:
    """Cells such as `25 kWh` as numbers, and their unit, if all have the same."""
    matches = {cell: match for cell in set(cells) if (match := _WITH_UNIT.fullmatch(cell))}
    units = list({match[2] for match in matches.values()})
    if len(units) != 1:
        return cells, []
    return [matches[cell][1] if cell in matches else cell for cell in cells], units


def read_values(sheet: SeriesTable, column: str) -> tuple[np.ndarray, str]:
    """NaN where a cell is empty or marks a missing value, and those marks in brackets."""
    table = sheet.columns
    marks = [cell for cell in dict.fromkeys(table.cells[column]) if is_missing(cell)]
    mark = decimal_mark((cell for cell in table.cells[column] if cell not in marks), sheet.delimiter)

    def parse(cell: str) -> float:
        if cell in marks:
            return np.nan
        if abs(value := parse_number(cell, mark)) > LARGEST_VALUE:
            raise ValueError(f"is out of range. Give a value under {LARGEST_VALUE:,.0f}")
        return value

    values = np.array(table.read(column, parse, np.nan), float)
    if table.faults:
        raise InputError(*table.listed_faults())
    return values, f" ({listed(shown(str(cell)) for cell in marks)})" if marks else ""
