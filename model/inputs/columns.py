"""A table's columns, found by their headers and read with a fault for each bad cell."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

from model.clock import parse_clock
from model.errors import InputError, closest, listed, printable, shown
from model.inputs.numerals import decimal_mark, parse_number
from model.inputs.sheets import MAX_ROWS, DateCell, Sheet, open_sheets, too_many_rows
from model.inputs.text import guess_note

MAX_FAULTS = 25
ENERGY_PREFIX = "energy_kwh_"
NO_VALUE = ("na", "n/a", "#n/a", "nan", "null", "-")

_QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.){0,58}'|"(?:[^"\\]|\\.){0,58}"|['"].{56}\.\.\.)""")  # by `shown`
_VALUE = re.compile(rf"{_QUOTED.pattern}|(?<!\w)-?\d[\d.,:e+-]*")


@dataclass(frozen=True)
class Layout:
    """What a kind of table holds. An alias or a synonym counts only where the column itself is absent.

    `synonyms` are patterns for other programs' `squeezed` headers, the best first. Unlike an alias, such a header keeps
    its spelling, which is part of a case's identity if the column is only carried along.
    """

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    may_be_empty: bool = False
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def column(self, header: str) -> str | None:
        """The known column that a header stands for."""
        known = {name.replace("_", ""): name for name in (*self.required, *self.optional, *self.aliases)}
        return known.get(squeezed(header))

    def headers(self, name: str, present: Collection[str]) -> list[str]:
        """Those of a table's columns that could be this one, the best first."""
        own = [name, *(alias for alias, meant in self.aliases.items() if meant == name)]
        patterns = self.synonyms.get(name, ())
        others = [header for pattern in patterns for header in present if re.fullmatch(pattern, squeezed(header))]
        return list(dict.fromkeys([*(header for header in own if header in present), *others]))

    def header(self, name: str, present: Collection[str]) -> str:
        return next(iter(self.headers(name, present)), name)

    def matches(self, cells: Sequence[str]) -> tuple[int, int]:
        """How many of the required columns a row names, with synonyms and without."""
        names = [self.column(cell) or cell for cell in cells]
        own = {self.aliases.get(name, name) for name in names} & set(self.required)
        return sum(bool(self.headers(name, names)) for name in self.required), len(own)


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
        self.faults.append((row, text if text.endswith(("?", ".")) else f"{text}."))

    def keep(self, wanted: Sequence[bool]) -> None:
        """Leave the other rows out."""
        self.rows = list(compress(self.rows, wanted))
        self.cells = {name: list(compress(cells, wanted)) for name, cells in self.cells.items()}

    def read[T](self, name: str, parse: Callable[[str], T], blank: T | None = None) -> list[T | None]:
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
        """Each cause once, at its first row. Faults have one cause if they differ only in their values."""
        causes: dict[str, list[tuple[int, str]]] = {}
        for row, text in sorted(dict.fromkeys(self.faults), key=lambda fault: fault[0]):
            cause = _VALUE.sub("", text)
            apart = not row or (cause in causes and causes[cause][-1][0] == row)
            causes.setdefault(text if apart else cause, []).append((row, text))
        faults = [self._described(alike) for alike in causes.values()]
        more = len(faults) - MAX_FAULTS
        return faults[:MAX_FAULTS] + ([f"{self.source}: and {more:,} more faults."] if more > 0 else [])

    def _described(self, alike: list[tuple[int, str]]) -> str:
        (row, text), *others = alike
        message = f"{self.source}, row {row}: {text}" if row else f"{self.source}: {text}"
        if not others:
            return message
        first = _QUOTED.findall(text)[:1]
        values = ((number, _QUOTED.findall(other)[:1]) for number, other in others)
        rows = (f"{number} ({value[0]})" if value and value != first else str(number) for number, value in values)
        return f"{message} The same goes for row{'s' * bool(others[1:])} {listed(rows, 8)}."


def header_key(header: str) -> str:
    """`Distance (km)` as `distance_km`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", header).casefold()).strip("_")


def squeezed(text: str) -> str:
    """`Pull-out time` as `pullouttime`."""
    return header_key(text).replace("_", "")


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
    names = [layout.column(cell) or str(cell) for cell in header]
    required = [names.index(found[0]) for name in layout.required if (found := layout.headers(name, names))]
    rows = [(number, cells) for number, cells in rows if cells != header and not _is_total(cells, required)]
    if len(rows) > MAX_ROWS:
        raise too_many_rows(sheet.source)
    table = Columns(printable(sheet.source), [number for number, _ in rows], {})
    for index, name in enumerate(names):
        if name in table.cells:
            table.row_fault(header_row, f"the column {shown(name)} stands twice. Remove or rename one")
        elif name:
            table.cells[name] = [cells[index] if index < len(cells) else "" for _, cells in rows]
    if missing := [name for name in layout.required if not layout.headers(name, names)]:
        table.row_fault(header_row, _missing(missing, layout, header))
    first_named = next(index for index, name in enumerate(names) if name)
    for index, (_, cells) in enumerate(rows):
        if stray := [c for n, c in enumerate(cells) if c and n > first_named and (n >= len(names) or not names[n])]:
            cause = "; a decimal comma needs quotes or semicolons" if sheet.delimiter == "," else ""
            table.fault(index, f"{shown(str(stray[0]))} stands under no header. Name its column or remove it{cause}")
    known = {*layout.numeric, *(layout.header(name, names) for name in layout.numeric)}
    numeric = [name for name in table.cells if name in known or header_key(name).startswith(ENERGY_PREFIX)]
    table.mark = decimal_mark((cell for name in numeric for cell in table.cells[name]), sheet.delimiter)
    words = (cell for cells in (header, *table.cells.values()) for cell in cells if not cell.isascii())
    if sheet.guessed_code_page and (example := next(words, None)):
        table.notes.append(f"{guess_note(table.source, sheet.guessed_code_page, example)} or set tables.encoding.")
    return table


def _is_total(cells: Sequence[str], required: Sequence[int]) -> bool:
    """A row of sums says so first, and leaves one of the required columns empty."""
    is_partial = any(n >= len(cells) or not cells[n] for n in required)
    return is_partial and bool(re.fullmatch(r"(.+ |sub)?totals?:?", next(filter(None, cells)), re.IGNORECASE))


def _missing(missing: Sequence[str], layout: Layout, header: Sequence[str]) -> str:
    spare = [cell for cell in header if cell and not layout.column(cell) and not layout.matches([cell])[0]]
    renames = [f"{shown(match)} to {name}" for name in missing if (match := closest(name, spare, 0.6))]
    subject = f"columns {listed(missing)} are" if missing[1:] else f"column {missing[0]} is"
    remedy = f"Rename {' and '.join(renames)} if that is right" if renames else "Rename or add a column"
    remedy += "; a distance may also be distance_miles or distance_m" * ("distance_km" in missing)
    return f"the {subject} missing. The header has {listed(filter(None, header), 30)}. {remedy}"


def _find_header(sheets: list[Sheet], layout: Layout, path: Path) -> tuple[Sheet, int]:
    found = []
    for sheet in sheets:
        scores = [layout.matches(cells) for _, cells in sheet.head]
        if any(named for named, _ in scores):
            found.append(((*max(scores), folded(sheet.title) == layout.name), sheet, scores.index(max(scores))))
    if not found:
        for sheet in sheets:
            if not sheet.head:
                sheet.rows()  # raises if its first row could not be read
        needs = f"The {layout.name} table needs the columns {', '.join(layout.required)}."
        rows = [(sheet, *row) for sheet in sheets for row in sheet.head]
        if not rows:
            raise InputError(f"{path}: is empty. {needs}")
        sheet, number, cells = max(rows, key=lambda row: sum(map(bool, row[2])))
        raise InputError(
            f"{printable(sheet.source)}, row {number}: has {listed(filter(None, cells), 30)}, and no header is known. "
            f"{needs} Rename the columns that hold them, or add a header."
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
