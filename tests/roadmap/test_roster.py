import datetime as dt
import math

import pytest

from model import load_case
from model.explain.roadmap_advice import fleet_years
from model.inputs.saving import save_case
from tests.inputs.test_tables import workbook
from tests.roadmap.edited import HEADER, PATHS, tiny_roadmap, warnings

CLEAN = {("vehicles.diesel", 2019, 0): 2, ("chargers.dc", 2020, 2031): 1}


@pytest.fixture
def tiny(tmp_path):
    return tiny_roadmap(tmp_path)


def units(case):
    return case.roster.fillna({"last_year": 0}).groupby(["item", "year_bought", "last_year"])["count"].sum().to_dict()


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER},last_year\ndiesel,2,2019,\ndc,1,2020,2031\n",
        "Our fleet\n\nModel year;Qty;Type;Retirement year\n2019,0;2,0;DIESEL;n/a\n2.020;1;Dc;2031\n".encode("utf-16"),
        "Bus number,Vehicle type,Year bought,Last year\n1,diesel,2019.0,\n2,diesel,2019,-\n,chargers.dc,2020,2031.0\n",
        "type,count,In service,retires\ndiesel,2,6/1/2019,\ndc,1,2020-12-31 00:00:00,31.12.2031\n",
        'item,units,purchase date,last_year\nvehicles.diesel,2,"June 1, 2019",\ndc,1,01-Mar-2020,2031-06\n',
    ],
)
def test_a_roster_is_read_as_people_save_it(tiny, tmp_path, content):
    tiny.write("roster.csv", content)
    case = tiny.load()
    assert units(case) == CLEAN and warnings(tiny) == ""
    assert load_case(save_case(case, tmp_path / "saved")).roster.equals(case.roster)


def test_a_workbook_gives_its_date_cells(tiny):
    rows = [["Type", "Quantity", "Delivery date", "Last year"], ["diesel", 2.0, dt.datetime(2019, 5, 1)]]
    workbook(Notes=[["hello"]], Fleet=[*rows, ["dc", 1, 2020, 2031]]).save(tiny.path / "book.xlsx")
    assert units(tiny.load("roadmap.roster=book.xlsx")) == CLEAN


@pytest.mark.parametrize("content", ["", "\n", f"{HEADER}\n"])
def test_an_empty_roster_owns_nothing(tiny, tmp_path, content):
    tiny.write("roster.csv", content)
    case = tiny.load()
    assert case.roster.empty and fleet_years(case)[2027] == ({}, 2, 2)
    assert warnings(tiny) == "" if content.strip() else "without even a header" in warnings(tiny)
    assert load_case(save_case(case, tmp_path / "saved")).fingerprint() == case.fingerprint()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("deisel,1,2020,", "type 'deisel' is no type under vehicles or chargers. Did you mean 'diesel'?"),
        ("Total,1,2020,", "Remove the row"),
        ("diesel,1.5,2020,", "count '1.5' is not a number of units"),
        ("diesel,-1,2020,", "count '-1' is not a number of units"),
        ("diesel,,2020,", "count is empty"),
        ("diesel,1,,", "year_bought is empty"),
        *((f"diesel,1,{year},", f"'{year}' is not a year") for year in ("19", "2019.5", "6/1/19", "2019-20", "43617")),
        ("diesel,1,2020,after 2030", "'after 2030' is not a year"),
        ("diesel,1,2020,2019", "last_year 2019 is before year_bought, 2020"),
    ],
)
def test_a_bad_row_is_refused(tiny, row, words):
    tiny.write("roster.csv", f"{HEADER},last_year\nbev,1,2020,\n{row}\n")
    assert "roster.csv, row 3: " in tiny.faults() and words in tiny.faults()


def test_a_name_of_both_a_bus_and_a_charger_needs_its_section(tiny, tmp_path):
    pump = "chargers.diesel={fuel: diesel, power_kw: 900, capital_cost: 0, life_years: 9}"
    assert "could be vehicles.diesel or chargers.diesel" in tiny.faults(pump)
    tiny.write("roster.csv", f"{HEADER}\nchargers.diesel,1,2020\nvehicles.diesel,1,2020\n")
    saved = load_case(save_case(tiny.load(pump), tmp_path / "saved"))
    assert saved.roster["item"].tolist() == ["chargers.diesel", "vehicles.diesel"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("type,year_bought\ndiesel,2015\ndiesel,2015\ndiesel,2016", "(2 diesel of 2015) retire before 2027"),
        (f"{HEADER}\ndiesel,3,2030", "(3 diesel of 2030) arrive after 2029"),
        (f"{HEADER}\nbev,3,2020", "buses on electricity in 2027, but no charger"),
        ("type,Number,year_bought\ndiesel,30,2020", "each row is one unit. If 'Number' holds counts"),
        ("type,Model year,Purchase year\ndiesel,2019,2020", "read from purchase_year, not from model_year"),
        (f"{HEADER},Replacement year\ndiesel,1,2020,2030", "'Replacement year' is not used. Did you mean 'last_year'?"),
    ],
)
def test_a_doubtful_roster_is_warned_of(tiny, content, words):
    tiny.write("roster.csv", content)
    assert words in warnings(tiny) and "\n" not in warnings(tiny)


def test_a_unit_serves_for_the_life_of_the_year_in_which_it_was_bought(tiny):
    tiny.write("roster.csv", f"{HEADER},last_year\ndiesel,1,2020,\ndiesel,10,2010,2027\ndiesel,100,2029,\n")
    case = tiny.load(f"{PATHS}.vehicles.diesel.life_years={{2020: 8.5, 2027: 20}}")
    assert [year.of_roster("vehicles") for year in fleet_years(case).values()] == [11, 1, 100]
    assert math.isnan(case.roster.last_year[0])
