import re

import numpy as np
import pytest
from matplotlib.image import imread

from sweep import open_results
from sweep.cli.main import main
from sweep.report import write_report
from sweep.report.assumptions import describe_assumptions
from sweep.report.inputs import describe_axis
from sweep.report.years import Course
from tests.report.pages import COLOURS, assert_sound, charts, choose, in_currency, middle
from tests.report.roadmaps import store_roadmaps

MARKUP = "</script><!--<img src=x onerror=alert(1)>&amp;{{7*7}}"
BY_YEAR = {"fleet-by-year", "turnover", "spending", "emissions", "yearly-cost", "site"}


@pytest.fixture(scope="module")
def budgets(tmp_path_factory):
    sweep = {"roadmap.budget_per_year": [0, 1, 2, 1000, 2000]}
    return store_roadmaps(tmp_path_factory.mktemp("roadmaps"), sweep=sweep, **{"finance.currency": "$"})


@pytest.fixture(scope="module")
def horizons(tmp_path_factory):
    sweep = {"roadmap.last_year": [2027, 2028, 2066]}
    return store_roadmaps(tmp_path_factory.mktemp("roadmaps"), 2027, MARKUP, sweep=sweep)


@pytest.fixture(autouse=True)
def only_the_opening_points_schedules(monkeypatch):
    monkeypatch.setattr("sweep.report.page.MOST_SCHEDULE_YEARS", 1)


@pytest.mark.parametrize(
    ("percents", "half", "whole"), [([0, 50, 99], 2028, None), ([100, 49, 100], 2029, 2029), ([60, 49], None, None)]
)
def test_a_milestone_is_the_year_from_which_it_holds(percents, half, whole):
    course = Course(2027, percents, 0, 0, 0, 0)
    assert (course.clean_from(50), course.clean_from(100)) == (half, whole)


@pytest.mark.parametrize(
    ("key", "value", "title", "label"),
    [
        ("roadmap.by_year.hydrogen.price_per_kg.2040", 5, "Hydrogen price in 2040 (€/kg)", "€5/kg"),
        ("roadmap.by_year.roadmap.budget_per_year.2030", 9000, "Budget in 2030 (€ a year)", "€9,000 a year"),
        ("roadmap.zero_emission_purchase_share.2029", 0.5, "Zero-emission purchases from 2029 (%)", "50%"),
        ("roadmap.last_year", 2040, "Last year (year)", "2040"),
    ],
)
def test_a_roadmaps_keys_have_names_and_units(key, value, title, label):
    axis = describe_axis(key, [value], in_currency("€"))
    assert (axis.title, axis.labels) == (title, [label])


def test_the_assumptions_have_the_rules_the_paths_and_the_roster_added_up(budgets):
    found = describe_assumptions(open_results(budgets).case("p0004"))
    assert found["rules"][:2] == [
        ("Zero-emission purchases", "50% from 2027\n100% from 2029"),
        ("Budget", "$1,000 a year"),
    ]
    assert found["paths"][0] == ("Hydrogen price", "$10/kg in 2027\n$5/kg in 2040")
    assert found["roster"][1:] == [("vehicles", "diesel", 2020, 2029, 7), ("vehicles", "fcev", 2029, 2070, 1)]


def test_a_board_sees_the_roadmap_any_years_day_and_the_other_budgets(open_page, budgets):
    page = open_page(write_report(budgets))
    # 19,687.5 of running costs, and 500 × (2/2 + 4/4 + 6/8 + 7/16 + 7/32) of payments.
    assert page.locator("#tiles strong").all_inner_texts() == ["$21,391", "$7,000", "160 t", "8", "1%"]
    assert page.locator("#findings li").all_inner_texts() == [
        "The roadmap for 2027 to 2032 costs $21,391 in present value. "
        "None can cost less than $21,176: a proven gap of 1%.",
        "At least half of the fleet is zero-emission from 2029, and all of it from 2031.",
        "The agency spends $7,000 in all, on 7 battery-electric buses. The most in one year is $2,000, in 2028.",
        "The dearest year is 2031, at $13,500, with capital spread over its life. Over all years a km costs $0.50.",
        "Emissions go from 70 t of CO₂ in 2027 to 0 t in 2032.",
        "Budget from $1,000 a year to $2,000 a year: the cost varies by $813 in present value (3.8%).",
        "Budget: there is no plan for $0 a year, $1 a year and $2 a year.",
    ]
    assert page.locator("#rollout tr").nth(3).locator("td").all_inner_texts() == [
        "2029",
        "1 fcev\n3 diesel\n4 long\n8 in all, 62% zero-emission",
        "2 long\n1 fcev (on order)",
        "2 diesel",
        "Solar panels: 200 kW\nHydrogen station",
        "$2,000\nof $2,000",
        "$12,000",
        "30 t\ncap 60 t",
    ]
    assert "|".join(page.locator("#site .marks text").all_text_contents()) == (
        "Diesel pumps: pump, from 2027|1|Solar panels (kW), from 2028|200|400|600|700|Hydrogen station, from 2029|built"
    )
    diesel = page.locator(f'#fleet-by-year rect[fill="{COLOURS["diesel"]}"]')
    heights = np.array(diesel.evaluate_all("all => all.map(bar => bar.height.baseVal.value)"))
    assert heights / heights[-1] == pytest.approx([7, 5, 3, 1], 0.01)

    in_service = page.locator("#fleet-by-year path").evaluate("line => line.getBBox().y")
    assert in_service == pytest.approx(
        diesel.first.evaluate("bar => bar.y.baseVal.value + bar.height.baseVal.value * 3 / 7"), 0.01
    )

    def billed_kw():
        return float(page.locator("#demand td").nth(1).inner_text().removesuffix(" kW"))

    last_kw = billed_kw()
    page.mouse.click(*middle(diesel.nth(1)))
    assert (page.input_value('[name="Year"]'), billed_kw()) == ("2028", pytest.approx(last_kw * 2 / 6))
    page.select_option('[name="Year"]', "2029")
    assert (page.inner_text("#rollout .chosen button"), billed_kw()) == ("2029", pytest.approx(last_kw * 3 / 6))

    found = charts(page)
    assert set(found) >= BY_YEAR | {"paths-0", "buses", "power"}
    assert found["frontier"] == ["Emissions (t CO₂ over all years)", "Present cost ($ thousand)"]
    totals = "".join(page.text_content(part) for part in ("#summary", "#matters", "#sweep", "#cost-items", "#proof"))
    assert "a year" not in re.sub(r"\$[012,]* a year", "", totals)  # but for the budgets
    assert all(words in page.inner_text("#unsolved") for words in ("2028 is the first", "worker died", "Not planned"))
    assert_sound(page)

    choose(page, Budget="$1,000 a year")
    assert "from 2030, but not yet all: 75% in 2032" in page.inner_text("#findings")
    assert page.inner_text("#rollout .chosen button") == "2029"
    choose(page, Budget="$0 a year")
    assert "2028 is the first year" in page.inner_text("#no-plan")
    assert "$0 a year" in page.inner_text("#rules")
    assert not BY_YEAR & set(charts(page))


def test_one_year_and_forty_fit_a_phone_with_hostile_names_and_no_currency(open_page, horizons):
    page = open_page(write_report(horizons))
    page.set_viewport_size({"width": 375, "height": 700})
    assert "The roadmap for 2027 costs 10,000 in present value." in page.inner_text("#findings")
    assert "cover different years" in page.inner_text("#findings") and page.is_visible("#horizons")
    assert_sound(page)
    choose(page, Last="2066")
    assert set(charts(page)) >= BY_YEAR and page.locator("#rollout button").count() == 40
    for place in ("#fleet-by-year .legend", "#rollout", "#roster", "#by-year"):
        assert MARKUP in page.text_content(place), place
    assert page.locator("img").count() == 0 and "$" not in page.text_content("main")
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert_sound(page)


def test_years_are_embedded_up_to_a_size_and_for_named_points(open_page, horizons, monkeypatch):
    monkeypatch.setattr("sweep.report.page.MOST_ROADMAP_BYTES", 1)
    path = write_report(horizons, "p0002")
    ids = re.findall(r'type="application/json" id="(.*?)"', path.read_text())
    assert ids == ["data", "schedule-0-0", "schedule-0-1", "schedule-1-0", "roadmap-0", "roadmap-1"]
    page = open_page(path)
    choose(page, Last="2066")
    assert "--point p0003" in page.inner_text("#no-years")
    assert "all of it from 2031.\nThe agency spends 7,000" in page.inner_text("#findings")


def test_the_picture_shows_the_named_points_fleet(budgets, tmp_path, monkeypatch):
    monkeypatch.setattr("sweep.cli.report.write_report", lambda *_: "")
    assert main(["report", str(budgets), "--point", "p0004", "--charts", str(tmp_path)]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"roadmap.png", "sweep.png", "schedule.png"}
    pixels = (imread(tmp_path / "roadmap.png")[..., :3] * 255).round()
    fleet = pixels[: len(pixels) // 2, : pixels.shape[1] // 2]
    diesel, hydrogen = (
        np.all(fleet == list(bytes.fromhex(COLOURS[fuel][1:])), 2).sum() for fuel in ("diesel", "hydrogen")
    )
    assert diesel / hydrogen == pytest.approx((7 + 6 + 5 + 4 + 3 + 2) / 4, 0.05)
