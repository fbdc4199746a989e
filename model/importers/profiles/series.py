"""A price or emission series from a CSV or xlsx file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from model.errors import InputError, listed, printable, shown, suggestion
from model.importers.profiles.samples import ANY, Samples
from model.importers.profiles.stamps import is_stamp, is_time_header, read_stamps
from model.inputs.columns import Columns, folded, header_key
from model.inputs.numerals import decimal_mark, parse_number
from model.inputs.sheets import Row, Sheet, open_sheets

_MWH = r".{0,12}?(mwh|megawatt)"
_KWH = r".{0,12}?(kwh|kilowatt)"


@dataclass(frozen=True)
class Quantity:
    """`units` gives each unit's factor to the first one, and the words that name it in a header or title."""

    flag: str
    units: Mapping[str, tuple[float, str]]
    header: str
    lowest: float


PRICE = Quantity(
    "--price",
    {
        "per-kwh": (1, r"kwh|kilowatt"),
        "per-mwh": (1e-3, r"mwh|megawatt"),
        "cents-per-kwh": (0.01, rf"(¢|(?<![a-z])(c|ct|cents?|p|pence)(?![a-z])){_KWH}"),
    },
    r"price|lmp|lbmp|cost|mwh|kwh",
    -1e12,
)
EMISSION = Quantity(
    "--emission",
    {
        "kg-per-kwh": (1, rf"kg{_KWH}|(?<![a-z])(t|tonnes?)(?![a-z]){_MWH}"),
        "kg-per-mwh": (1e-3, rf"kg{_MWH}"),
        "g-per-kwh": (1e-3, rf"(?<![a-z])(g|grams?|gco2e?q?)(?![a-z]){_KWH}"),
        "lb-per-mwh": (0.45359237e-3, rf"(?<![a-z])(lbs?|pounds?){_MWH}"),
    },
    r"co2|carbon|emission|moer|lrmer|intensity",
    0,
)


def read_series(
    path: Path, quantity: Quantity, column: str | None, unit: str | None, zone: ZoneInfo | None, notes: list[str]
) -> Samples:
    """The series for each kWh. The column and the unit are taken from the file only where it leaves no doubt."""
    table, title, delimiter = _read_table(path)
    column = _value_column(table, quantity, column)
    table.mark = decimal_mark(table.cells[column], delimiter)
    values = np.array(table.numbers(column, quantity.lowest, 1e12, blank=math.nan), float)
    if table.faults:
        raise InputError(*table.listed_faults())
    if np.isnan(values).all():
        raise InputError(
            f"{table.source}: the column {shown(column)} is empty. Name another with {quantity.flag}-column."
        )
    stamps = read_stamps(table, zone, notes)
    unit = unit or _unit(table.source, quantity, (column, title), float(np.nanmedian(np.abs(values))))
    notes.append(
        f"{table.source}: values are from {shown(column)}, in {unit}, with a mean of {np.nanmean(values):.4g}."
    )
    if gaps := int(np.isnan(values).sum()):
        notes.append(f"{table.source}: {gaps:,} rows have no value, and are left out of the means.")
    values = values * quantity.units[unit][0]
    samples = Samples.at(table.source, stamps.times, values, real_weekdays=stamps.real_weekdays)
    return samples if stamps.real_months else replace(samples, month=np.full(len(values), ANY))


def _is_number(cell: str) -> bool:
    try:
        parse_number(cell, ".")
    except ValueError as error:
        return str(error).startswith("could be")
    return True


def _is_data(cells: list[str]) -> bool:
    """Numbers and times are at least half of a data row; a title or a header is mostly words."""
    filled = [cell for cell in cells if cell]
    return is_stamp(filled[0]) or 2 * sum(_is_number(cell) or is_stamp(cell) for cell in filled) >= len(filled)


def _layout(sheet: Sheet) -> tuple[int, int]:
    """Where the run of data rows at the end of the sheet's head begins, and the number of values in them."""
    kinds = [_is_data(cells) or any(map(is_stamp, cells)) for _, cells in sheet.head]
    first = next((n for n in range(len(kinds)) if all(kinds[n : n + 3])), len(kinds))
    if sheet.delimiter == "," and any(";" in cell or "\t" in cell for _, cells in sheet.head[first:] for cell in cells):
        return first, 0
    return first, sum(_is_number(cell) or is_stamp(cell) for _, cells in sheet.head[first:] for cell in cells)


def _read_table(path: Path) -> tuple[Columns, str, str]:
    """The columns, the text above the header, and the delimiter."""
    sheets = [sheet for sheet in open_sheets(path) if _layout(sheet)[1]]
    if not sheets:
        raise InputError(f"{path}: has no rows of numbers near its top. Give a row an hour, as 2024-01-31 13:00,0.12")
    if len(sheets) > 1 and sheets[0].title:
        titles = [sheet.title for sheet in sheets]
        raise InputError(
            f"{path}: has the sheets {listed(titles)}. Name one, as in {path.name}#{printable(titles[0])}."
        )
    sheet = max(sheets, key=lambda sheet: _layout(sheet)[1])
    if _split_at_decimal_commas(sheet):
        sheet = next((other for other in sheets if other.delimiter == ";"), sheet)
    first = _layout(sheet)[0]
    rows = sheet.rows()
    above, rows = rows[:first], rows[first:]
    width = max(len(cells) for _, cells in rows[:50])
    has_header = bool(above) and 2 * len(above[-1][1]) > width
    header = above.pop()[1] if has_header else []
    table = Columns(printable(sheet.source), [number for number, _ in rows], {})
    for n in range(width):
        name = header[n] if n < len(header) and header[n] and header[n] not in table.cells else f"column {n + 1}"
        table.cells[name] = [cells[n] if n < len(cells) else "" for _, cells in rows]
    for index, (_, cells) in enumerate(rows):
        if len(cells) > (len(header) or width):
            table.fault(index, "has more cells than there are columns. A decimal comma needs quotes or semicolons")
    return table, " ".join(cell for _, cells in above for cell in cells), sheet.delimiter


def _split_at_decimal_commas(sheet: Sheet) -> bool:
    """True of one column of numbers such as 282,5, under a header of one cell or none."""
    first = _layout(sheet)[0]
    rows: list[Row] = sheet.head[first:]
    counting = len(rows) > 2 and [cells[0] for _, cells in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    return (
        sheet.delimiter == ","
        and not counting
        and (not first or len(sheet.head[first - 1][1]) == 1)
        and all(re.fullmatch(r"-?\d+(,\d+)?", ",".join(cells)) for _, cells in rows)
    )


def _value_column(table: Columns, quantity: Quantity, wanted: str | None) -> str:
    numeric = [name for name, cells in table.cells.items() if any(map(_is_number, cells[:200]))]
    if wanted is not None:
        for name in table.cells:
            if folded(name) in (folded(wanted), f"column {wanted}"):
                return name
        raise InputError(f"{table.source}: has no column {shown(wanted)}. {suggestion(wanted, numeric)}")
    counters = ([str(n + first) for n in range(len(table.rows))] for first in (0, 1))
    counting = {name for counter in counters for name in numeric if table.cells[name] == counter}
    others = [name for name in numeric if name not in counting and not is_time_header(name)]
    named = [name for name in numeric if re.search(quantity.header, header_key(name))]
    for candidates in (others, named, numeric):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"{table.source}: which column holds the values? Give {quantity.flag}-column with one of: "
        f"{listed(map(shown, named or others or numeric or table.cells), 20)}."
    )


def _unit(source: str, quantity: Quantity, texts: tuple[str, str], typical: float) -> str:
    for text in texts:
        found = [unit for unit, (_, words) in quantity.units.items() if re.search(words, folded(text))]
        if found in (found[:1], ["per-kwh", "cents-per-kwh"]) and found:
            return found[-1]
    if typical < 1.5:  # no price or emission rate is this small in any of the other units
        return next(iter(quantity.units))
    raise InputError(
        f"{source}: does not state its unit, and values near {typical:.4g} fit several. "
        f"Give {quantity.flag}-unit with one of: {', '.join(quantity.units)}."
    )
