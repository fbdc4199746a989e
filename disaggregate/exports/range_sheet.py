"""The workbooks' sheet of each block's need and margin."""

from openpyxl import Workbook

from disaggregate.exports.bundle import Bundle
from disaggregate.exports.spreadsheet import TEXT, WHOLE, add_summary, add_table, book_bytes, new_book
from model import Case
from model.explain.reach import reach_of
from model.wording import in_words


def add_range_sheet(book: Workbook, case: Case) -> None:
    headings, rows = reach_of(case)
    styles = [TEXT, TEXT, *[WHOLE] * (len(headings) - 3), TEXT]
    add_table(book, "Range by block", dict(zip(headings, styles, strict=True)), rows, frozen_columns=1)


def workbook_without_plan(name: str, case: Case, message: str) -> Bundle:
    book = new_book()
    add_summary(
        book, {f"No plan for {case.config.name}": [("Status", "infeasible", TEXT)]}, [in_words(message, case.config)[0]]
    )
    add_range_sheet(book, case)
    return Bundle(
        {name: book_bytes(book)}, ["There is no plan, so the workbook has only the reason and the blocks' range."]
    )
