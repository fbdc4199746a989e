from dataclasses import replace

import pytest
from openpyxl import load_workbook

from disaggregate.exports.formats import write_format
from disaggregate.exports.spreadsheet import WHOLE, add_table, new_book
from disaggregate.exports.usage import usage_of
from tests.roadmap.mixed_roadmap import ROSTER, TOTAL_COST, load, make_outcome

IDLE = {"fuel": "diesel", "power_kw": 1, "capital_cost": 0, "life_years": 10}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    roster = f"{ROSTER}=1+1,1,2028,\n=1+1,1,2028,\n"
    return load(tmp_path_factory.mktemp("mixed"), roster, {"chargers.=1+1": IDLE, "finance.currency": "CHF"})


@pytest.fixture(scope="module")
def book(case, tmp_path_factory):
    outcome = make_outcome()
    accounts = outcome.roadmap.accounts
    for year in (2028, 2029):
        accounts[year] = replace(accounts[year], owned=accounts[year].owned | {"chargers.=1+1": 2})
    (path,) = write_format("xlsx", tmp_path_factory.mktemp("out"), case, outcome).paths
    assert path.name == "rollout.xlsx"
    return load_workbook(path)


def rows(book, title):
    return [row for row in list(book[title].values)[1:] if any(row)]


def test_the_summary(book):
    summary = dict(book["Summary"].values)
    assert summary["Total cost, discounted to 2027 (CHF)"] == pytest.approx(TOTAL_COST)
    assert (summary["Paid by grants"], summary["Paid by the agency"]) == (0, 6900)
    assert (summary["bev (battery-electric bus)"], summary["No diesel bus is owned from"]) == (2, "not by 2029")


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Fleet", [(year, 2, 1, 1, 4, 3, 0.75, 4, 0) for year in (2027, 2028, 2029)]),
        (
            "Current roster",
            [
                ("diesel", "diesel bus", 1, 2018, 2027, 2028, "in the depot"),
                ("bev", "battery-electric bus", 1, 2025, 2028, 2029, "in the depot"),
                ("pump", "diesel pump", 1, 2020, 2029, 2030, "in the depot"),
                ("=1+1", "diesel pump", 2, 2028, 2037, 2038, "on order"),
            ],
        ),
        (
            "Bus purchases",
            [
                (2027, "bev", "battery-electric", 1, 1000, 1000, 0, 1000, 2036, "200 kWh", 200),
                (2027, "fcev", "fuel-cell", 1, 2000, 2000, 0, 2000, 2036, "20.0 kg", 200),
                (2028, "diesel", "diesel", 1, 3000, 3000, 0, 3000, 2037, "1,000 kWh", 250),
                (2029, "bev", "battery-electric", 1, 600, 600, 0, 600, 2038, "200 kWh", 200),
                ("Total", None, None, 4, None, 6600, 0, 6600, None, None, None),
            ],
        ),
        (
            "Purchase shares",
            [
                (2027, 2, 2, 2, 1, 1, 0),
                (2028, 1, 2, 0, 0, 0, 1),
                (2029, 1, 2, 1, 1, 1, 0),
                ("Total", 4, None, 3, None, None, 1),
            ],
        ),
        (
            "Retirements",
            [
                (2028, "diesel", "diesel bus", 1, 2018, "current roster"),
                (2029, "bev", "battery-electric bus", 1, 2025, "current roster"),
            ],
        ),
        (
            "Spending",
            [
                (2027, 3000, 300, 0, 3300, 3300, 0, 0),
                (2028, 3000, 0, 0, 3000, 3300, 0, 300),
                (2029, 600, 0, 0, 600, 3300, 0, 2700),
                ("Total", 6600, 300, 0, 6900, 9900, None, 3000),
            ],
        ),
        ("Emissions", [*((year, 17, 20, 3) for year in (2027, 2028, 2029)), ("Total", 51, 60, 9)]),
    ],
)
def test_a_table_has_what_arithmetic_gives(book, title, expected):
    assert rows(book, title) == expected


def test_equipment_is_listed_with_when_it_is_first_at_work(book):
    owned = {row[0]: row[1:] for row in rows(book, "Chargers and site")}
    assert owned.pop("=1+1 (diesel pump)") == ("not used", 0, 2, 2)
    assert owned["Solar panels (kW)"] == (2027, 40, 40, 40)
    assert [row[0] for row in owned.values()] == [2027] * 15
    bought = {row[1]: row[2:] for row in rows(book, "Equipment purchases")}
    assert (bought["h2 (hydrogen dispenser)"], bought["Hydrogen station"]) == (
        (1, 200, 200, 0, 200, 20),
        (1, *[None] * 4, 50),
    )


def test_an_upgrade_that_is_held_is_needed_only_above_the_limit(case):
    plan = make_outcome().roadmap.plans[2027]
    assert "capacity.grid_upgrade_kw" not in usage_of(case.at({"roadmap": None, "grid.limit_kw": 102}), plan).items


def test_costs_energy_and_assumptions(book):
    assert [row[-2] for row in rows(book, "Costs")] == [22_749, 23_049, 23_109, 68_907]
    assert rows(book, "Costs")[0][-1] == pytest.approx(22_749 / 24_500)
    total = rows(book, "Discounted costs")[-1]
    assert (sum(total[2:-1]), total[-1]) == pytest.approx((TOTAL_COST, TOTAL_COST))
    assert rows(book, "Energy")[0] == (2027, 24_500, 22_000, 27_400, 4000, 800, 200, 10_000, 102)
    assert rows(book, "Assumptions")[:3] == [
        ("Zero-emission purchases", "%", "yes", 100, 0, 100, "roadmap.zero_emission_purchase_share"),
        ("bev bus price", "CHF each", "yes", 1000, 800, 600, "vehicles.bev.capital_cost"),
        ("Most buses bought", "buses a year", "no", 2, 2, 2, "roadmap.max_buses_per_year"),
    ]


def test_names_stay_text(book):
    kinds = {cell.data_type for sheet in book for row in sheet for cell in row if str(cell.value).startswith("=")}
    assert kinds == {"s"}


def test_a_column_is_as_wide_as_its_total(tmp_path):
    book = new_book()
    add_table(book, "Money", {"A": WHOLE}, [(1,)], total=(-123_456_789_012,))
    book.save(tmp_path / "book.xlsx")
    assert load_workbook(tmp_path / "book.xlsx")["Money"].column_dimensions["A"].width > len("-123,456,789,012")
