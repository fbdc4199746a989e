"""A table's columns, found by their headers and read with a fault for each bad cell."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from model.clock import parse_clock
from model.errors import InputError, closest, listed, printable, shown
from model.inputs.numerals import decimal_mark, parse_number
from model.inputs.sheets import HEAD_ROWS, DateCell, Sheet, open_sheets
from model.inputs.text import guess_note

MAX_FAULTS = 25
ENERGY_PREFIX = "energy_kwh_"
NO_VALUE = ("na", "n/a", "#n/a", "nan", "null", "-")

T = TypeVar("T")


@dataclass(frozen=True)
class Layout:
    """What a kind of table holds. An alias counts only where the column itself is absent."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    may_be_empty: bool = False

    def column(self, header: str) -> str | None:
        """The known column that a header stands for."""
        key = header_key(header)
        known = {name.replace("_", ""): name for name in (*self.required, *self.optional, *self.aliases)}
        return known.get(key.replace("_", ""))

    def matches(self, cells: Sequence[str]) -> int:
        names = {self.column(cell) or "" for cell in cells}
        return len({self.aliases.get(name, name) for name in names} & set(self.required))


@dataclass
class Columns:
    """The cells under each header, and the faults found so far."""

    source: str
    rows: list[int]
    cells: dict[str, list[str]]
    mark: str = "."
    faults: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fault(self, index: int, text: str) -> None:
        self.row_fault(self.rows[index], text)

    def row_fault(self, row: int, text: str) -> None:
        """Row 0 stands for the whole table."""
        place = f"{self.source}, row {row}" if row else self.source
        self.faults.append((row, f"{place}: {text}{'' if text.endswith(('?', '.')) else '.'}"))

    def read(self, name: str, parse: Callable[[str], T], blank: T | None = None) -> list[T | None]:
        """A column's values; None where a cell is faulty. Empty cells are faults unless `blank` is given."""
        values: list[T | None] = []
        for index, cell in enumerate(self.cells.get(name, [""] * len(self.rows))):
            try:
                if not cell and blank is None and name in self.cells:
                    raise ValueError("is empty. Fill it in")
                values.append(parse(cell) if cell else blank)
            except ValueError as error:
                self.fault(index, f"{printable(name)} {f'{shown(str(cell))} ' if cell else ''}{error}")
                values.append(None)
        return values

    def names(self, name: str, blank: str | None = None) -> list[str | None]:
        return self.read(name, _name, blank)

    def clocks(self, name: str) -> list[int | None]:
        return self.read(name, parse_clock)

    def numbers(
        self, name: str, low: float, high: float, hint: str = "", blank: float | None = None
    ) -> list[float | None]:
        def parse(cell: str) -> float:
            if blank is not None and math.isnan(blank) and cell.lower() in NO_VALUE:
                return blank
            value = parse_number(cell, self.mark)
            if not low <= value <= high:
                raise ValueError(f"is out of range. Give a value from {low:,.15g} to {high:,.15g}{hint}")
            return value

        return self.read(name, parse, blank)

    def listed_faults(self) -> list[str]:
        """The faults by row, cut short if there are many."""
        faults = [text for _, text in sorted(self.faults, key=lambda fault: fault[0])]
        more = len(faults) - MAX_FAULTS
        return faults[:MAX_FAULTS] + ([f"{self.source}: and {more:,} more faults."] if more > 0 else [])


def header_key(header: str) -> str:
    """`Distance (km)` as `distance_km`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", header).casefold()).strip("_")


def folded(name: str) -> str:
    """A name without what people vary: letter case, spacing and how accents are encoded."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def read_columns(path: Path, layout: Layout, code_page: str | None = None) -> Columns:
    """Find the header, wherever it is, and gather the cells below it. Known columns get their proper names."""
    sheets = open_sheets(path, code_page)
    if layout.may_be_empty and not any(sheet.head or sheet.rows() for sheet in sheets):
        source = printable(str(path))
        return Columns(source, [], {}, notes=[f"{source}: is empty, without even a header, and is read as no rows."])
    sheet, position = _find_header(sheets, layout, path)
    (header_row, header), *rows = sheet.rows()[position:]
    rows = [(number, cells) for number, cells in rows if cells != header]
    table = Columns(printable(sheet.source), [number for number, _ in rows], {})
    names = [layout.column(cell) or str(cell) for cell in header]
    for index, name in enumerate(names):
        if name in table.cells:
            table.row_fault(header_row, f"the column {shown(name)} stands twice. Remove or rename one")
        elif name:
            table.cells[name] = [cells[index] if index < len(cells) else "" for _, cells in rows]
    present = {layout.aliases.get(name, name) for name in names}
    for name in layout.required:
        if name not in present:
            match = closest(name, (other for other in names if not layout.column(other)), 0.6)
            remedy = f"Rename {shown(match)} if that is it" if match else f"Add it; the header has {listed(header)}"
            table.row_fault(header_row, f"the column {name} is missing. {remedy}")
    first_named = next(index for index, name in enumerate(names) if name)
    for index, (_, cells) in enumerate(rows):
        if stray := [c for n, c in enumerate(cells) if c and n > first_named and (n >= len(names) or not names[n])]:
            cause = "; a decimal comma needs quotes or semicolons" if sheet.delimiter == "," else ""
            table.fault(index, f"{shown(str(stray[0]))} stands under no header. Name its column or remove it{cause}")
    numeric = [name for name in table.cells if name in layout.numeric or header_key(name).startswith(ENERGY_PREFIX)]
    table.mark = decimal_mark((cell for name in numeric for cell in table.cells[name]), sheet.delimiter)
    words = (cell for cells in (header, *table.cells.values()) for cell in cells if not cell.isascii())
    if sheet.guessed_code_page and (example := next(words, None)):
        table.notes.append(f"{guess_note(table.source, sheet.guessed_code_page, example)} or set tables.encoding.")
    return table


def _find_header(sheets: list[Sheet], layout: Layout, path: Path) -> tuple[Sheet, int]:
    found = []
    for sheet in sheets:
        scores = [layout.matches(cells) for _, cells in sheet.head]
        if any(scores):
            found.append(((max(scores), folded(sheet.title) == layout.name), sheet, scores.index(max(scores))))
    if not found:
        for sheet in sheets:
            if not sheet.head:
                sheet.rows()  # raises if its first row could not be read
        empty = not any(sheet.head for sheet in sheets)
        raise InputError(
            f"{path}: {'is empty' if empty else f'has no header in its first {HEAD_ROWS} rows'}. "
            f"The {layout.name} table needs the columns {', '.join(layout.required)}."
        )
    top = max(score for score, _, _ in found)
    best = [(sheet, position) for score, sheet, position in found if score == top]
    if len(best) > 1 and best[0][0].title and top[0] == len(layout.required):
        titles = [sheet.title for sheet, _ in best]
        raise InputError(
            f"{path}: the sheets {listed(titles)} could each be the {layout.name} table. "
            f"Name one, as in {path.name}#{printable(titles[0])}."
        )
    return best[0]


def _name(cell: str) -> str:
    if isinstance(cell, DateCell) and len(cell) > 10:
        raise ValueError("is a date and time, not a name. Format the column as text and type it again")
    if re.search(r"[\x00-\x1f\x7f-\x9f]", cell):
        raise ValueError("holds a line break or a control character. Remove it; a stray quote can cause this")
    return str(cell)
