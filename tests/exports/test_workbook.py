import io
from datetime import timedelta

import pytest
from openpyxl import load_workbook

from disaggregate.exports.formats import write_format
from disaggregate.exports.spreadsheet import TEXT, add_summary, add_table, book_bytes, new_book


@pytest.fixture
def book(week, tmp_path):
    return load_workbook(write_format("xlsx", tmp_path / "out", *week).paths[0])


def test_the_summary_has_the_cost_and_what_to_buy(book):
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert (summary["Total cost a year"], summary["bev"], summary["dc"]) == (21_000, 2, 1)
    assert summary["Gap"] == pytest.approx(0.01)


def test_duties_follow_each_bus_and_its_charge(book):
    duties = [(*row[:2], row[3], row[4], *row[8:11]) for row in list(book["Duties by bus"].values)[1:]]
    assert duties[:4] == [
        ("weekday", "bev-1", "charge", "dc-1", 50, 0.4, 0.9),
        ("weekday", "bev-1", "block", "=1+1", -80, 0.9, 0.1),
        ("weekday", "bev-1", "charge", "dc-1", 40, 0.1, 0.5),
        ("weekday", "bev-1", "block", "7.1", -30, 0.5, 0.2),
    ]
    assert ("saturday", "bev-1", "idle", None, None, 0.1, 0.1) in duties


def test_rows_of_one_plug_in_are_joined_and_times_pass_24_hours(book):
    sessions = [
        (*(time / timedelta(hours=1) for time in row[4:6]), *row[6:8], row[10])
        for row in list(book["Sessions by charger"].values)[1:4]
    ]
    assert sessions == [
        (3, 4, 50, 50, "already plugged in"),
        (10, 13, 40, 25, None),
        (25, 27, 20, 10, "stays plugged in"),
    ]


def test_text_that_xml_cannot_hold_is_replaced_wherever_it_stands():
    book, text, shown = new_book(), "a\x00\x1f\ud800\ufffe\uffff車🚌", "a" + "\ufffd" * 5 + "車🚌"
    add_summary(book, {text: [(text, text, TEXT)]}, [text])
    add_table(book, "Table", {text: TEXT}, [(text,)], total=(text,))
    cells = [cell for sheet in load_workbook(io.BytesIO(book_bytes(book))) for row in sheet.values for cell in row]
    assert list(filter(None, cells)) == [shown] * 7


def test_ids_stay_text(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.value: cell.data_type for cell in cells if cell.value in ("=1+1", "007")} == {"=1+1": "s", "007": "s"}
    assert not any(cell.data_type == "f" for cell in cells)
