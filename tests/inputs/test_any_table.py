"""What holds for every table: unused columns, faults with one cause, and a workbook's formulas."""

import zipfile

import pytest

from model.errors import InputError
from model.explain.advice import warnings_for
from model.importers.profiles.layout import read_table
from tests.inputs.test_tables import HEADER, workbook

PROFILES = ["day", "time", "price_per_kwh", "base_load_kw"]


def with_columns(tiny, table, header, *cells):
    lines = (tiny.path / f"{table}.csv").read_text().splitlines()
    rows = [f"{line},{cells[n % len(cells)]}" for n, line in enumerate(lines[1:])]
    tiny.write(f"{table}.csv", "\n".join([f"{lines[0]},{header}", *rows]))
    return warnings_for(tiny.load())


@pytest.mark.parametrize(
    ("table", "header", "cells", "words"),
    [
        ("blocks", "deadhead_km,Buses", ["4.5,2"], "the columns 'deadhead_km', 'Buses' are not used"),
        ("blocks", "Garage", ["North", "South"], "North, South are planned as one depot"),
        ("blocks", "Status", ["runs", "cancelled"], "'Status' is not used"),
        ("blocks", "Leerkilometer", ["4.5"], "'Leerkilometer' is not used"),
        ("days", "Weight", ["0.7"], "'Weight' is not used"),
        ("profiles", "Delivery ($/kWh)", ["$0.04"], "'Delivery ($/kWh)' is not used"),
    ],
)
def test_a_column_that_looks_meaningful_and_is_not_used_is_warned_of_once(tiny, table, header, cells, words):
    (warning,) = with_columns(tiny, table, header, *cells)
    assert f"{table}.csv: " in warning and words in warning


def test_labels_notes_and_empty_columns_are_not(tiny):
    header = "Garage,Route,Run #,service_id,Comment,note_deadhead,Livery,Spare"
    assert with_columns(tiny, "blocks", header, "North,7,1,10,late,4,red,", "North,9,2,11,,5,blue,") == []


def test_one_cause_is_reported_once_with_its_other_rows(tiny):
    rows = [f"all,{n},2024-01-01 06:{n:02},9:00,{'-' * (n == 5)}8" for n in range(40)]
    tiny.write("blocks.csv", HEADER + "\n".join([*rows, "sat,A,6:00,9:00,8", "sun,A,6:00,9:00,8"]))
    dated, negative, days = tiny.faults().splitlines()
    assert "row 2: start '2024-01-01 06:00' holds a date" in dated and dated.endswith("and 31 more.")
    assert "row 7: distance_km '-8' is out of range" in negative
    assert "row 42: day 'sat' is not in the days table" in days and "The same goes for row 43 ('sun')" in days


def with_formulas(tiny, *saved, **other_sheets):
    """Each of `saved` is what follows a formula in its cell, and the cell's type."""
    rows = [["all", f"{hour}:00", 0.1, "=5*2"] for hour in range(len(saved))]
    workbook(profiles=[PROFILES, *rows], **other_sheets).save(tiny.path / "plain.xlsx")
    with zipfile.ZipFile(tiny.path / "plain.xlsx") as plain, zipfile.ZipFile(tiny.path / "t.xlsx", "w") as book:
        for name in plain.namelist():
            xml = plain.read(name).decode().replace("<v></v>", "<v/>").replace("<v />", "<v/>")
            for value, kind in saved if name.endswith("sheet1.xml") else ():
                xml = xml.replace("><f>5*2</f><v/>", f' t="{kind}"><f>5*2</f><v>{value}</v>', 1)
            book.writestr(name, xml)
    return "tables.profiles=t.xlsx"


@pytest.mark.parametrize("value", ["", "0"])
def test_a_formula_that_was_never_calculated_is_refused(tiny, value):
    (fault,) = tiny.faults(with_formulas(tiny, (value, "n"), (value, "n"))).splitlines()
    assert "t.xlsx, cell D2: the formula '=5*2' has no saved value, like D3. Open the workbook" in fault
    with pytest.raises(InputError, match="cell D2: the formula"):
        read_table(tiny.path / "t.xlsx", [])


def test_saved_values_are_read_whatever_another_sheet_lacks(tiny):
    setting = with_formulas(tiny, (10, "n"), (0, "n"), sums=[["=1+1"]])
    assert tiny.load(setting).profiles.base_load_kw.tolist() == [10, 0]
    assert "cell D3" in tiny.faults(with_formulas(tiny, (10, "n"), ("", "n"), sums=[["hello"]]))
    assert "row 3: base_load_kw is empty" in tiny.faults(with_formulas(tiny, (10, "n"), ("", "str")))
