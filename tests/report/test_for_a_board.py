"""The report and the workbooks of a case with grants, labels, US units and business as usual."""

import re
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

from disaggregate.exports.formats import write_format
from model import load_case
from sweep import run_sweep
from tests.report.pages import assert_sound
from tests.sweep.in_process import solving_here

TINY_MONEY = Path(__file__).parents[1] / "data/tiny-money"
WORDS = {"units": "us", "finance.currency": "$", "fuels.gas.label": "CNG", "vehicles.bev.label": "<b>Battery</b> bus"}
WORDS |= {"vehicles.cng.label": "=CNG bus", "chargers.dc.label": "Fast charger", "chargers.gas_post.label": "Post"}
MILES = 2 * 80 * 365 / 1.609344
RAW = re.compile(r"\b[a-z]+_[a-z_]+\b|\b[pu]\d{4}\b|\b(bev|cng|dc)\b")


def planned(folder, values):
    with solving_here():
        return run_sweep(load_case(TINY_MONEY, WORDS | {"solver": "open"} | values), folder, mlflow=False)


@pytest.fixture(scope="module")
def roadmap(tmp_path_factory):
    usual = {"roadmap.zero_emission_purchase_share": None}
    return planned(
        tmp_path_factory.mktemp("roadmap"), {"business_as_usual": usual, "roadmap.budget_carries_over": True}
    )


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    values = {"roadmap": None, "vehicles.cng.existing_count": 1, "business_as_usual": {"carbon.cap_tonnes": None}}
    return planned(tmp_path_factory.mktemp("year"), values | {"sweep": {"carbon.cap_tonnes": [20, 19]}})


def sentences(page):
    page.emulate_media(media="print")
    return " ".join(page.locator("main :is(p, li, h2, h3, .tile):visible").all_inner_texts())


def test_a_roadmaps_report_leads_with_the_comparison_and_shows_who_pays(open_page, roadmap):
    page = open_page(roadmap.folder / "report.html")
    assert page.locator("#summary strong").all_inner_texts()[:5] == ["$3,584", "35 t", "$102", "$82,496", "$168,000"]
    assert "Zero-emission purchases: none" in page.inner_text("#usual")
    assert f"a mile costs ${82_496 / 2 / MILES:.2f}" in page.inner_text("#findings")
    sources = [row.split("\t") for row in page.locator("#sources tr").all_inner_texts()]
    assert sources[0][1:7] == [
        "Buses",
        "Chargers and pumps",
        "Grid upgrade",
        "Full price",
        "Paid by grants",
        "Paid by the agency",
    ]
    assert sources[-1] == ["In all", "120,000", "28,000", "20,000", "168,000", "74,000", "94,000", "188,000"]
    assert "2027\t<b>Battery</b> bus\t1\t120,000\t60,000\t60,000" in page.inner_text("#outlays")
    assert "Business as usual" in page.inner_text("#emissions .legend")
    assert_sound(page)
    assert RAW.findall(sentences(page)) == []


def test_a_years_report_gives_each_purchases_grant(open_page, year):
    page = open_page(year.folder / "report.html")
    buy = page.inner_text("#buy .units")
    assert "$120,000\t$120,000\t$60,000\t$60,000" in buy and "$168,000\t$74,000\t$94,000" in buy
    assert "Grid upgrade, fixed cost\tany size\t\tany size\t$20,000\t$20,000\t$0\t$20,000" in buy
    assert page.locator("#usual strong").all_inner_texts() == ["$1,792", "17.5 t", "$102"]
    assert_sound(page)
    assert RAW.findall(sentences(page)) == []


def book_of(folder, case, outcome):
    book = load_workbook(write_format("xlsx", folder, case, outcome).paths[0])
    assert {cell.data_type for sheet in book for row in sheet for cell in row if str(cell.value).startswith("=")} == {
        "s"
    }
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)
    return {sheet.title: [row for row in sheet.values if any(row)] for sheet in book}


def test_a_roadmaps_workbook_and_folder_have_its_sources_and_uses(roadmap, tmp_path):
    case, outcome = roadmap.case("p0001"), roadmap.roadmap("p0001")
    book = book_of(tmp_path, case, outcome)
    assert [value for _, value in book["Summary"][1:4]] == pytest.approx([3584, 35.04, 3584 / 35.04])
    assert dict(book["Summary"])["Cost a mile, not discounted ($)"] == pytest.approx(82_496 / 2 / MILES)
    assert book["Sources and uses"][-1] == ("Total", 120_000, 28_000, 20_000, 168_000, 74_000, 94_000)
    assert book["Against business as usual"][-1][1:4] == pytest.approx((82_496, 78_912, 3584))
    assert book["Bus purchases"][1][4:] == pytest.approx(
        (120_000, 120_000, 60_000, 60_000, 2038, "100 kWh", 100 / 1.609344)
    )
    assert book["Spending"][1][1:] == (60_000, 14_000, 20_000, 94_000, 94_000, 0, 0)
    energy = dict(zip(*book["Energy"][:2], strict=True))
    assert (energy["Distance (miles)"], energy["CNG (diesel-equivalent gallons)"]) == pytest.approx(
        (MILES, 87_600 / 40.7)
    )
    write_format("folder", tmp_path, case, outcome)
    assert pd.read_csv(tmp_path / "funding.csv")[["price", "grant", "agency_share"]].sum().tolist() == [
        168_000,
        74_000,
        94_000,
    ]


def test_a_years_workbook_has_them_too(year, tmp_path):
    book = book_of(tmp_path, year.case("p0001"), year.outcome("p0001"))
    assert book["Summary"][1][1] == pytest.approx(1792)
    assert book["Sources and uses"][-1] == ("Total", None, None, 168_000, 74_000, 94_000)
    distances = {row[book["Duties by bus"][0].index("Distance (miles)")] for row in book["Duties by bus"][1:]}
    assert list(distances - {None}) == pytest.approx([80 / 1.609344])
