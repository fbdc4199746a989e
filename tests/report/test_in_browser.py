import re
from dataclasses import replace

import pandas as pd
import pytest

from disaggregate.stress import stress_plan
from model.config import Config
from sweep import open_results
from sweep.points.records import Result
from sweep.report import write_report
from tests.report.pages import COLOURS, NONSENSE, assert_sound, charts, choose, middle

POINT_CHARTS = {
    "cost-items",
    "buses",
    "chargers",
    "charge",
    "power",
    "presence",
    "stocks",
    "temperature",
    "weather-days",
}
MATTERS = {"ranking", "cost-spread", "fleet-spread"}


@pytest.fixture(scope="module")
def report(three_axes, tmp_path_factory):
    return write_report(three_axes).rename(tmp_path_factory.mktemp("elsewhere") / "report.html")


def test_every_chart_is_drawn_with_a_unit_on_each_axis(open_page, report):
    page = open_page(report)
    found = charts(page)
    by_axis = {f"{kind}-{axis}" for kind in ("fleet", "costs") for axis in range(3)}
    assert set(found) == POINT_CHARTS | by_axis | MATTERS | {
        "frontier",
        "abatement",
        "hydrogen-entry",
        "heat-map",
        "gaps",
    }
    assert [found[named].pop() for named in ("cost-items", "ranking", "fleet-spread")] == [""] * 3
    assert [title for titles in found.values() for title in titles if not re.search(r"\w ?\(.+\)$", title)] == []
    assert_sound(page)


def test_the_summary_gives_the_chosen_scenarios_figures(open_page, report):
    page = open_page(report)
    assert page.locator("#tiles strong").all_inner_texts() == ["$69,000", "$10,600", "30 t", "6", "$200", "1%"]
    assert "avoids 70 t of CO₂ a year, or 70%, and costs $14,000 a year more" in page.inner_text("#findings")
    assert "Buses: diesel\t3\t1\t2\t$3,000\t$6,000" in page.inner_text("#buy")
    assert "Electrolyser\t100 kW\t$100" in page.inner_text("#buy")
    assert "Total a year\t\t$774" in page.inner_text("#buy .equipment")  # 120 + 60 + 394, and 2 kW at 100
    choose(page, Hydrogen="$2/kg", Carbon="no cap")
    assert page.locator("#tiles strong").all_inner_texts() == ["$52,000", "$11,600", "100 t", "6", "1%"]


def test_every_scenario_can_be_chosen(open_page, report):
    page = open_page(report)
    visit = "point => (choose(point), document.querySelector('main').innerHTML)"
    pages = page.evaluate(f"data.points.map({visit})")
    assert len(pages) == 32
    for index, shown in enumerate(pages):
        assert f">p{index + 1:04d}</code>" in shown
        assert not NONSENSE.findall(shown)


def test_bars_have_the_height_of_their_figures_and_a_technologys_colour(open_page, report):
    page = open_page(report)

    def sizes(chart, fuel, side):
        bars = page.locator(f'#{chart} rect[fill="{COLOURS[fuel]}"]')
        return bars.evaluate_all(f"all => all.map(bar => bar.{side}.baseVal.value)")

    one_bus = sizes("fleet-0", "electricity", "height")[0] / 2
    assert [height / one_bus for height in sizes("fleet-0", "hydrogen", "height")] == pytest.approx([3, 3, 1, 1], 0.01)
    one_hour = sizes("buses", "diesel", "width")[0]
    assert [width / one_hour for width in sizes("buses", "electricity", "width")] == pytest.approx([2, 4, 1], 0.01)


def test_the_heat_map_takes_any_two_axes_and_a_click_chooses(open_page, report):
    page = open_page(report)
    page.select_option('#heat-map [name="Colour"]', label="Fleet (fuel-cell buses)")
    cells = page.locator("#heat-map .marks text").all_text_contents()
    assert "".join(cells) == "infeasible" * 4 + "3311" + "2200" + "0000"
    page.select_option('#heat-map [name="Across"]', label="Grid upgrade cost")
    page.select_option('#heat-map [name="Up"]', label="Grid upgrade cost")
    assert [title.split("(")[0].strip() for title in charts(page)["heat-map"]] == ["Carbon cap", "Grid upgrade cost"]
    page.locator("#heat-map .choice").last.click()
    assert "Carbon cap: no cap · Grid upgrade cost: no upgrade" in page.inner_text("#chosen")


def test_an_infeasible_scenario_shows_its_reason_and_no_figures(open_page, report):
    page = open_page(report)
    assert "12 t is the least reachable" in page.inner_text("#unsolved")
    choose(page, Carbon="0% of all-diesel")
    assert "12 t is the least reachable" in page.inner_text("#no-plan")
    assert not page.is_visible("#tiles")
    assert not POINT_CHARTS & set(charts(page))


def test_a_scenario_whose_schedules_are_left_out_says_how_to_add_them(open_page, report):
    page = open_page(report)
    choose(page, Hydrogen="$8/kg", Carbon="no cap", Grid="no upgrade")
    assert "--point p0002" in page.inner_text("#not-embedded")
    assert "stress DIR --point p0002" in page.inner_text("#stress") and not page.is_visible("#stress .tiles")
    assert POINT_CHARTS & set(charts(page)) == {"cost-items"}
    page.select_option("#day-controls select", index=0)
    assert set(charts(page)) >= POINT_CHARTS


def test_a_gantt_chart_has_tips_and_zooms(open_page, report):
    page = open_page(report)
    block = page.locator(f'#buses rect[fill="{COLOURS["hydrogen"]}"]')
    (x, y), width = middle(block), block.bounding_box()["width"]
    page.mouse.move(x, y)
    assert page.inner_text("#tip") == "Block NA on fcev-1\n08:00–12:00\n200 kWh"
    page.mouse.down()
    page.mouse.move(x + 200, y)
    page.mouse.up()
    assert float(block.get_attribute("width")) > 4 * width
    page.mouse.dblclick(x, y)
    assert block.bounding_box()["width"] == pytest.approx(width, abs=1)


def test_one_type_and_one_bus_can_be_singled_out(open_page, report):
    page = open_page(report)
    assert page.locator("#charge path").count() == 4
    page.select_option('#charge [name="Buses"]', label="bev (battery-electric)")
    page.select_option('#charge [name="Highlight"]', label="bev-2")
    lines = page.locator("#charge path").evaluate_all("all => all.map(line => line.getAttribute('d'))")
    assert len(lines) == 3
    assert lines[0] != lines[1] == lines[2]


def test_a_single_point_has_its_plan_and_no_comparison(open_page, make_results):
    page = open_page(write_report(make_results({})))
    assert set(charts(page)) == POINT_CHARTS
    assert not page.is_visible("#scenario")
    assert_sound(page)


def test_any_key_can_be_an_axis(open_page, make_results):
    sweep = {"vehicles.bev.existing_count": [0, 2], "solar.max_kw": [None, 40], "finance.discount_rate": [0.03]}
    page = open_page(write_report(make_results(sweep)))
    assert [title.replace(" (", "(") for title in charts(page)["heat-map"]] == [
        "bev bus stock(units)",
        "Solar panels limit(kW)",
    ]
    page.select_option("#scenario select >> nth=0", label="2")
    assert "Buses: bev (battery-electric)\t2\t2\t0" in page.inner_text("#buy")
    assert_sound(page)


@pytest.mark.parametrize(("status", "words"), [("infeasible", "2 infeasible"), ("pending", "has not finished")])
def test_a_sweep_without_any_plan_says_so(open_page, make_results, status, words):
    page = open_page(write_report(make_results({"grid.limit_kw": [1, 2]}, lambda *_: Result(status=status))))
    assert words in page.inner_text("#tally")
    assert page.is_visible("#no-plan")
    assert charts(page) == {}
    assert_sound(page)


def test_a_half_finished_sweep_with_an_idle_day_and_negative_prices_is_drawn(open_page, make_results):
    def add_holiday(case, plan):
        def twice(rows, **changes):
            return pd.concat([rows, rows.assign(day="holiday", **changes)], ignore_index=True)

        case = replace(case, days=twice(case.days), profiles=twice(case.profiles, price_per_kwh=-0.05))
        return case, replace(plan, buses=twice(plan.buses), site=twice(plan.site))

    def answer(config, plan):
        if config.hydrogen.price_per_kg > 5:
            return Result(status="pending" if config.grid.limit_kw else "timeout")
        plan = plan.model_copy(update={"costs": plan.costs | {"electricity": -900.0}})
        return Result(status="solved", plan=plan, lower_bound=0)

    sweep = {"hydrogen.price_per_kg": [5, 9], "grid.limit_kw": [100, None]}
    page = open_page(write_report(make_results(sweep, answer, add_holiday)))
    assert "2 with a verified plan, 1 out of time, 1 pending" in page.inner_text("#tally")
    assert "There is no plan at 1 of the 2 prices" in page.inner_text("#findings")
    assert "−$900" in page.text_content("#cost-items")
    assert "pending" in page.text_content("#fleet-0")
    page.select_option('[name="Day"]', index=1)
    assert "No bus is plugged in" in page.inner_text("#chargers")
    assert "-0.05" in page.text_content("#power")
    assert {"grid-days", "price-days"} <= set(charts(page))
    assert_sound(page)


def test_a_yards_purchases_count_spares_but_not_what_is_owned(open_page, make_yard_results):
    sweep = {"vehicles.bev.existing_count": [0, 3, 9], "chargers.dc.capital_cost": [28_000, 0]}
    page = open_page(write_report(make_yard_results({"finance.currency": "CHF", "sweep": sweep})))

    def rows():
        return [row.locator("td").all_inner_texts() for row in page.locator("#buy .units tr").all()[1:]]

    buses, chargers, total = rows()
    assert buses == [
        "Buses: bev (battery-electric)\n3 in service and 1 spare",
        "4",
        "",
        "4",
        "120,000 CHF",
        "480,000 CHF",
    ]
    assert chargers[0].endswith("2 dispensers each, which share 50 kW; buses stay plugged in")
    assert (chargers[-1], total[-1]) == ("56,000 CHF", "536,000 CHF")
    assert "3 battery-electric" not in page.inner_text("#tiles") and "1 of them spare" in page.inner_text("#tiles")
    assert not page.is_visible("#buy .equipment")
    choose(page, bev="3", dc="0 CHF each")
    assert [row[2:] for row in rows()] == [
        ["3", "1", "120,000 CHF", "120,000 CHF"],
        ["", "no cost", "", ""],
        ["", "", "", "120,000 CHF"],
    ]
    choose(page, bev="9")
    assert rows()[0][2:] == ["4", "0", "", ""]


def test_a_yards_day_and_stress_are_shown_and_no_currency_is_claimed(open_page, make_yard_results):
    results = open_results(make_yard_results({}))
    page = open_page(write_report(results.folder))

    def hours(chart, colour):
        sizes = page.locator(f'#{chart} rect[fill="{COLOURS[colour]}"]').evaluate_all(
            "all => all.map(bar => bar.width.baseVal.value)"
        )
        block = page.locator(f'#buses rect[fill="{COLOURS["electricity"]}"]').first
        return [round(12 * size / float(block.get_attribute("width")), 1) for size in sizes]

    assert (hours("buses", "turnaround"), hours("buses", "ink")) == ([1] * 3, [4] * 3)
    assert hours("buses", "idle") == hours("chargers", "idle") == [3, 8] * 3
    assert (hours("chargers", "electricity"), hours("power", "window")) == ([4] * 3, [5])
    assert "dc-1 / 2" in page.text_content("#chargers")
    assert page.locator(f'#power path[stroke="{COLOURS["building"]}"]').count() == 1
    assert page.locator("#demand td").all_inner_texts() == ["evening\n16:00-21:00 on every day", "10 kW", "1,200"]
    shares = stress_plan(results.case("p0001"), results.outcome("p0001").plan).shares
    shown = [float(text.rstrip("%")) / 100 for text in page.locator("#stress strong").all_inner_texts()]
    assert shown == pytest.approx([shares.late.value, shares.below_reserve.value, shares.ran_out.value], rel=0.05)
    assert shown[2] > 0
    assert "$" not in page.text_content("main") + page.text_content("footer")
    assert_sound(page)


def test_users_text_stays_text(open_page, make_results):
    markup = "</script><!--<img src=x onerror=alert(1)>&amp;{{7*7}}"

    def name_everything(case, plan):
        settings = case.config.model_dump() | {"name": markup}
        settings["finance"]["currency"] = markup
        settings["vehicles"] = {markup if name == "fcev" else name: v for name, v in settings["vehicles"].items()}
        names = {"all": markup, "fcev": markup, "NA": markup, "fcev-1": markup, "h2-1": markup}

        def renamed(holder, tables):
            return {name: getattr(holder, name).replace(names) for name in tables}

        case = replace(case, config=Config.model_validate(settings), **renamed(case, ("blocks", "days", "profiles")))
        plan = replace(plan, **renamed(plan, ("buses", "assignments", "sessions", "site")))
        days = case.days.assign(demand_group="all")
        return replace(case, days=days), replace(plan, vehicles={"bev": 2, markup: 1, "diesel": 1})

    def answer(config, plan):
        if config.grid.limit_kw == 1:
            return Result(status="failed", message=markup)
        return Result(status="solved", plan=plan, lower_bound=0, message=markup)

    page = open_page(write_report(make_results({"grid.limit_kw": [1, 100]}, answer, name_everything)))
    page.mouse.move(*middle(page.locator(f'#buses rect[fill="{COLOURS["hydrogen"]}"]')))
    for place in (
        "h1",
        "#findings",
        "#buy",
        "#fleet-0 .legend",
        "#day-controls",
        "#unsolved",
        "#tip",
        "#tiles",
        "#power",
        "#demand",
        "#all-points",
        "footer",
    ):
        assert markup in page.text_content(place), place
    assert page.locator("img").count() == 0
