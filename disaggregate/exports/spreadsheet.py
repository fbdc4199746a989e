"""Sheets of an xlsx workbook, in which users' text stays text."""

import io
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from disaggregate.exports.scratch import naming_scratch

TEXT, TIME, YEAR, WHOLE, TENTHS, PERCENT = "@", "[h]:mm:ss", "0", "#,##0", "#,##0.0", "0%"
CENTS, SHARE = "#,##0.00", "0.0%"
BOLD = Font("Calibri", 11, bold=True)
HEADER_FILL = PatternFill("solid", fgColor="DDE3E8")
_INDENT = Alignment("left", indent=1)
_WIDEST = 60  # characters; longer text is cut off on screen
_HEADING_WIDTH, _LINE_POINTS = 14, 15  # a longer heading wraps, into lines of this height
_NOT_IN_XML = re.compile(r"[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


Sections = dict[str, list[tuple[str, Any, str]]]


class Styled(NamedTuple):
    """A value with another format than its column's."""

    value: Any
    style: str


def new_book() -> Workbook:
    book = Workbook(write_only=True)
    book.properties.creator = "depotsweep"
    return book


def book_bytes(book: Workbook) -> bytes:
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def add_summary(book: Workbook, sections: Sections, remarks: Iterable[str] = ()) -> None:
    """Names with their values and formats, under titles. A section without rows is left out."""
    with _new_sheet(book, "Summary") as sheet:
        lines = [line for rows in sections.values() for line in rows]
        sheet.column_dimensions["A"].width = _WIDEST + 2
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "portrait", 1
        sheet.column_dimensions["B"].width = _width((Styled(value, style) for _, value, style in lines), TEXT, 16)
        for title, rows in sections.items():
            if rows:
                sheet.append(_header(sheet, {title: TEXT, "": TEXT}))
                for name, value, style in rows:
                    sheet.append([_wrapped(_cell(sheet, name, TEXT)), _to_right(_cell(sheet, value, style))])
                sheet.append([])
        first = sum(len(rows) + 2 for rows in sections.values() if rows) + 1
        for row, remark in enumerate(remarks, first):
            sheet.row_dimensions[row].height = _LINE_POINTS * (len(textwrap.wrap(remark, _WIDEST)) + 0.5)
            sheet.append([_wrapped(_cell(sheet, remark, TEXT))])


def total_row(columns: Iterable[str], rows: Sequence[Sequence[Any]], added_up: Iterable[str]) -> list[Any]:
    """Blank under a column with a blank in it, such as a year without a limit."""
    cells = {name: [row[position] for row in rows] for position, name in enumerate(columns)}
    sums = {name: sum(cells[name]) for name in added_up if None not in cells[name]}
    return ["Total", *(sums.get(name) for name in list(cells)[1:])]


def add_table(
    book: Workbook,
    title: str,
    columns: Mapping[str, str],
    rows: Sequence[Sequence[Any]],
    total: Sequence[Any] = (),
    frozen_columns: int = 2,
) -> None:
    """`columns` gives each heading's format. A `total` stands apart, so that sorting leaves it in place."""
    with _new_sheet(book, title) as sheet:
        every_row = [*rows, total] if total else rows
        lines = 1
        for position, (name, style) in enumerate(columns.items()):
            longest = max(map(len, textwrap.wrap(name, _HEADING_WIDTH, break_long_words=False)), default=0)
            width = _width((row[position] for row in every_row), style, longest + 2)  # with the filter's button
            lines = max(lines, len(textwrap.wrap(name, width - 4)))
            sheet.column_dimensions[get_column_letter(position + 1)].width = width
        sheet.row_dimensions[1].height = _LINE_POINTS * lines + 2
        sheet.print_title_rows = "1:1"
        sheet.freeze_panes = f"{get_column_letter(frozen_columns + 1)}2"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(rows) + 1}"

        def cells_of(row: Sequence[Any]) -> list[Any]:
            cells = (_cell(sheet, value, style) for value, style in zip(row, columns.values(), strict=True))
            return [_indented(cell) if cell is not None and cell.data_type == "s" else cell for cell in cells]

        sheet.append(_header(sheet, columns))
        for row in rows:
            sheet.append(cells_of(row))
        if total:
            cells = cells_of(total)
            for cell in filter(None, cells):
                cell.font = BOLD
            sheet.append([])
            sheet.append(cells)


@contextmanager
def _new_sheet(book: Workbook, title: str) -> Iterator[Any]:
    """openpyxl streams a sheet to a temporary file. Streams that are left open print tracebacks as the program ends."""
    sheet = book.create_sheet(title)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.oddHeader.left.text, sheet.oddFooter.center.text = "&A", "&P"  # its title, and the page's number
    try:
        with naming_scratch():
            yield sheet
            sheet.close()
    finally:
        for stream in filter(None, (sheet._rows, sheet._writer)):
            with suppress(Exception):
                stream.close()


def _width(values: Iterable[Any], style: str, least: int) -> int:
    """A number that does not fit shows as ####."""
    return min(max(least, *(_length(value, style) for value in (None, *values))) + 3, _WIDEST)


def _length(value: Any, style: str) -> int:
    value, style = value if isinstance(value, Styled) else (value, style)
    if value is None or isinstance(value, str):
        return len(value or "")
    if style == TIME:
        return len("00:00:00")
    decimals = len(style.rstrip("%").partition(".")[2])
    return len(f"{value:,.{decimals}{'%' if style.endswith('%') else 'f'}}")


def _header(sheet: Any, columns: Mapping[str, str]) -> list[Any]:
    cells = [_cell(sheet, name, TEXT) for name in columns]
    for cell, style in zip(cells, columns.values(), strict=True):
        cell.font, cell.fill = BOLD, HEADER_FILL
        cell.alignment = Alignment(
            "left" if style == TEXT else "right", "top", wrap_text=True, indent=int(style == TEXT)
        )
    return cells


def _indented(cell: Any) -> Any:
    """Or text would touch a number to its left."""
    cell.alignment = _INDENT
    return cell


def _wrapped(cell: Any) -> Any:
    cell.alignment = Alignment("left", "top", wrap_text=True, indent=1)
    return cell


def _to_right(cell: Any) -> Any:
    if cell is not None:
        cell.alignment = Alignment("right", "top")
    return cell


def _cell(sheet: Any, value: Any, style: str) -> Any:
    value, style = value if isinstance(value, Styled) else (value, style)
    if value is None:
        return None
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type, style = "s", TEXT  # or "=1+1" would be a formula and "#N/A" an error
    else:
        cell = WriteOnlyCell(sheet, timedelta(seconds=int(value)) if style == TIME else value)
    cell.number_format = style
    return cell
