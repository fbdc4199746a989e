"""A CSV or xlsx file as rows of cells."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from model.clock import to_clock
from model.errors import InputError, listed, printable, shown, suggestion
from model.inputs.text import MB, decode, read_bytes

MAX_TABLE_BYTES = 50 * MB
MAX_UNZIPPED_BYTES = 100 * MB
MAX_ROWS = 200_000
MAX_COLUMNS = 500
HEAD_ROWS = 50

Row = tuple[int, list[str]]


class Exact(str):
    """The text of a spreadsheet's number cell, whose decimal mark is certainly a point."""


class DateCell(str):
    """The text of a spreadsheet's date cell."""


class _Unsaved(str):
    """A formula without a value, as its cell's name and its text."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a worksheet, or a text split at one delimiter."""

    source: str
    head: list[Row]  # the first rows that are not empty, with their row numbers
    rest: Iterator[Row]
    title: str = ""
    delimiter: str = ""
    guessed_code_page: str | None = None

    def rows(self) -> list[Row]:
        """All rows that are not empty. Call it once."""
        rows = self.head + list(islice(self.rest, MAX_ROWS + HEAD_ROWS))
        if len(rows) > MAX_ROWS + HEAD_ROWS:
            raise too_many_rows(self.source)
        _refuse_unsaved(rows if self.title else [], self.source)
        return rows


def open_sheets(path: Path, code_page: str | None = None) -> list[Sheet]:
    """The candidate readings of a file. `book.xlsx#Name` means one worksheet."""
    name, _, title = path.name.rpartition("#")
    if name.lower().endswith((".xlsx", ".xlsm")):
        path = path.with_name(name)
    else:
        title = ""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(data, path, title)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV.")
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{path}: is compressed. Unpack it first.")
    text, guessed = decode(data, path, code_page)
    if text.count("\n") > MAX_ROWS + HEAD_ROWS:
        filled = islice(re.finditer(r'^[,;\t" ]*+[^\n]', text, re.MULTILINE), MAX_ROWS + HEAD_ROWS, None)
        if next(filled, None):
            raise too_many_rows(str(path))
    sheets = []
    for delimiter in ",;\t|":
        head, rest = _split_head(_filled(_text_rows(text, delimiter, str(path)), str(path)))
        sheets.append(Sheet(str(path), head, rest, "", delimiter, guessed))
    return sheets


def _split_head(rows: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """A fault in the head is put off, since it matters only if this reading of the file is the one chosen."""
    head: list[Row] = []
    try:
        for row in islice(rows, HEAD_ROWS):
            head.append(row)
    except InputError as error:
        return head, _failing(error)
    return head, rows


def _failing(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows. Use fewer days or a coarser series.")


def _filled(rows: Iterable[Row], source: str) -> Iterator[Row]:
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{source}, row {number}: has more than the limit of {MAX_COLUMNS} columns. Remove some.")
        if cells:
            yield number, cells


def _text_rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    # An open quote swallows every row after it, and then this last line too.
    lines = (line[0] for line in re.finditer(r"[^\n]*\n", f"{text}\n\ufeff\n"))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and "\ufeff" in cells[-1]:
                if cells != ["\ufeff"]:
                    raise csv.Error
                return
            yield number, [_trim(cell) for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f'{source}, row {number}: a quote (") is never closed, or a cell is huge. Mend it.') from None


def _trim(text: str) -> str:
    return text.replace("\u200b", "").strip()


def _worksheets(data: bytes, path: Path, title: str) -> list[Sheet]:
    import openpyxl  # slow to import, and most tables are CSV

    try:
        has_formulas, zeros_stand_in = _inspect(data, path)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path}: is not an xlsx workbook, or is damaged. Save it as .xlsx or CSV.") from None
    chosen = [page for page in book.worksheets if page.title.casefold() == title.casefold() or not title]
    if not chosen:
        raise InputError(f"{path}: has no sheet {shown(title)}. {suggestion(title, book.sheetnames)}")
    sheets = []
    for page in chosen:
        source = f"{path}#{page.title}" if len(book.worksheets) > 1 else str(path)
        rows = _page_rows(page, formulas and formulas[page.title], source, zeros_stand_in=zeros_stand_in)
        sheets.append(Sheet(source, *_split_head(_filled(rows, source)), page.title))
    if len(sheets) == 1 and any(isinstance(cell, _Unsaved) for _, cells in sheets[0].head for cell in cells):
        sheets[0].rows()  # raises now, before a reader can blame the sheet's layout
    return sheets


def _inspect(data: bytes, path: Path) -> tuple[bool, bool]:
    """Refuse a huge workbook before the slow work of parsing it.

    Tells whether it has formulas, and whether their zeros only stand in for values: XlsxWriter saves each as 0, and
    asks for the workbook to be calculated when it is opened.
    """
    has_formulas = has_values = is_uncalculated = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNZIPPED_BYTES // MB} MB. Save as CSV.")
        for member in archive.infolist():
            if member.filename.startswith(("xl/worksheets/", "xl/workbook.xml")):
                with archive.open(member) as file:
                    xml = file.read(member.file_size)
                if sum(b"<v>" in row or b"<is>" in row for row in xml.split(b"</row>")) > MAX_ROWS + HEAD_ROWS:
                    raise too_many_rows(str(path))
                has_formulas |= bool(re.search(rb"<(\w+:)?f[\s>/]", xml))
                has_values |= bool(re.search(rb"</f><v>(?!0?<)", xml))
                is_uncalculated |= b'fullCalcOnLoad="1"' in xml
    return has_formulas, is_uncalculated and not has_values


def _page_rows(page: Any, formulas: Any, source: str, *, zeros_stand_in: bool) -> Iterator[Row]:
    """`formulas` is the same page with formulas in place of their values, or None if there are none."""
    for view in filter(None, (page, formulas)):
        view.reset_dimensions()  # some programs state too small a size, which would cut rows off
    try:
        written = formulas.iter_rows() if formulas else iter(())
        for number, cells in enumerate(page.iter_rows(), 1):
            if number > 2**20:
                raise ValueError
            texts = [_cell_text(cell) for cell in cells]
            for n, formula in enumerate(next(written, ())):
                # A formula whose value is the empty text has the type "str".
                absent = cells[n].value is None and cells[n].data_type != "str"
                if formula.data_type == "f" and (absent or zeros_stand_in):
                    texts[n] = _Unsaved(f"{formula.coordinate} {getattr(formula.value, 'text', formula.value)}")
            yield number, texts
    except Exception:
        raise InputError(f"{source}: the sheet is damaged. Save it again, or as CSV.") from None


def _refuse_unsaved(rows: list[Row], source: str) -> None:
    if unsaved := [cell.partition(" ") for _, cells in rows for cell in cells if isinstance(cell, _Unsaved)]:
        (name, _, formula), *others = unsaved
        more = f", like {listed((other[0] for other in others), 5)}" if others else ""
        raise InputError(
            f"{printable(source)}, cell {name}: the formula {shown(formula)} has no saved value{more}. "
            "Open the workbook in a spreadsheet program, let it calculate, and save it."
        )


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime) and value.year <= 1900:
        # A time past 24:00 in a cell formatted as a time of day.
        value = value - dt.datetime(1899, 12, 31)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        return to_clock(round(value.total_seconds()))
    if isinstance(value, dt.datetime):
        return DateCell((value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00"))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _trim(str(value).replace("\r\n", "\n"))
    if isinstance(value, int) or value.is_integer():
        zeros = cell.number_format if set(cell.number_format or "") == {"0"} else ""
        return Exact(str(int(value)).zfill(len(zeros)))
    return Exact(repr(value))
