"""The workbooks' sheet of each block's need and margin."""

from openpyxl import Workbook

from disaggregate.exports.spreadsheet import TEXT, WHOLE, add_table, book_bytes, new_book
from model import Case
from model.explain.reach import reach_of


def add_range_sheet(book: Workbook, case: Case) -> None:
    headings, rows = reach_of(case)
    styles = [TEXT, TEXT, *[WHOLE] * (len(headings) - 3), TEXT]
    add_table(book, "Range by block", dict(zip(headings, styles, strict=True)), rows, frozen_columns=1)


def range_workbook(case: Case) -> bytes:
    """That sheet alone, which needs no plan."""
    add_range_sheet(book := new_book(), case)
    return book_bytes(book)
