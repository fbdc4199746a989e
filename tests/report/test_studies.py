"""Scenario axes, samples and decisions, in the views and on the page."""

import re
import shutil
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from sweep import open_results
from sweep.points.grid import Grid
from sweep.points.records import Result
from sweep.report import write_charts, write_report
from sweep.report.page import has_current_report
from sweep.running.enrolment import enrol
from sweep.store.database import catch_up
from sweep.store.decision import DECISION_FILE, Decision, Design, Operation, sweep_digest
from sweep.store.folder import Folder
from sweep.store.writer import open_store
from tests.report.pages import NONSENSE, assert_sound, charts, choose
from tests.verify.mixed_depot import SETTINGS, TABLES

PRICE, CAP, BUS = "hydrogen.price_per_kg", "carbon.cap_fraction", "vehicles.bev.capital_cost"
VARY = {PRICE: {"uniform": [2, 10]}, BUS: {"uniform": [1000, 3000]}, "solar.cost_per_kw_year": {"normal": [3, 0.5]}}


@pytest.fixture(autouse=True)
def few_schedules(monkeypatch):
    """Their stress tests would take most of the time."""
    monkeypatch.setattr("sweep.report.page.MOST_SCHEDULES", 3)


def priced(plan, cost, gap=100, **figures):
    plan = plan.model_copy(update={"costs": {"vehicles": cost}} | figures)
    return Result(status="solved", plan=plan, lower_bound=cost - gap)


def linear(config, plan):
    """Hydrogen moves the cost by 8,000 and buses by 4,000, so they share 4 to 1. Solar's effect is under the gap."""
    price, bus, solar = config.hydrogen.price_per_kg, config.vehicles["bev"].capital_cost, config.solar.cost_per_kw_year
    fleet = {"bev": 2, "fcev": 3 if price < 4 else 1, "diesel": 1}
    return priced(plan, 50_000 + 1000 * price + 2 * bus + 10 * solar, vehicles=fleet)


@pytest.fixture(scope="module")
def sampled(make_results):
    return make_results({}, linear, sample={"points": 64, "vary": VARY})


def in_file(folder, query):
    with duckdb.connect(str(folder / "results.duckdb")) as db:
        return db.execute(query).df()


def test_the_sensitivity_is_the_same_in_the_file_and_in_python(sampled, tmp_path):
    folder, results = Folder(shutil.copytree(sampled, tmp_path / "out")), open_results(sampled)
    catch_up(folder, folder.manifest(), conclude=False)
    assert in_file(folder.path, "FROM sensitivity").empty
    in_file(folder.path, "DROP VIEW designs; CREATE TABLE designs AS SELECT 'mine' AS sketch")
    catch_up(folder, folder.manifest())
    assert in_file(folder.path, "FROM sensitivity").equals(results.sensitivity())
    assert list(in_file(folder.path, "FROM designs").sketch) == ["mine"]
    rows = results.sensitivity().set_index(["output", "input"]).variance_share
    assert (rows["total_cost", PRICE], rows["total_cost", BUS]) == pytest.approx((0.8, 0.2), abs=0.01)
    assert rows["vehicles.fcev", PRICE] > 0.7 and rows["chargers.dc", PRICE] == 0


def test_a_sample_is_ranked_spread_and_scattered(open_page, sampled):
    page = open_page(write_report(sampled))
    assert page.locator("main section").first.get_attribute("id") == "matters"
    assert {"ranking", "cost-spread", "fleet-spread", "scatter-0", "scatter-2", "frontier"} <= set(charts(page))
    lessons = page.locator("#lessons li").all_inner_texts()
    assert lessons[0].startswith("Hydrogen price matters most: alone it explains 80%")
    assert lessons[1].endswith("larger than the plans' gaps: Solar panels cost.")
    assert page.locator("#ranking .marks text").all_text_contents() == ["80%", "20%", "0%, within the gaps"]
    costs = open_results(sampled).points().total_cost
    assert f"from ${costs.min():,.0f} to ${costs.max():,.0f} a year" in lessons[2]
    assert "Sampled evenly from $2/kg to $10/kg" in page.inner_text("#inputs")
    assert page.locator("#scatter-0 .choice").count() == 64 and not page.locator("#frontier .marks path").count()
    page.select_option('[name="Show"]', label="Buses: bev")
    assert "the same in every scenario" in page.inner_text("#ranking")
    assert_sound(page)


def test_a_sample_is_picked_by_number_by_cost_or_by_its_dot(open_page, sampled):
    page, points = open_page(write_report(sampled)), open_results(sampled).points()
    assert page.locator("#scenario option").count() < 10
    for typed in ("7", "65", ""):
        page.fill('[name="Sample"]', typed)
        page.press('[name="Sample"]', "Enter")
        assert page.inner_text("#chosen").endswith(" p0007") and page.input_value('[name="Sample"]') == "7"
    assert f"Hydrogen price: ${points[PRICE][6]:.4g}/kg" in page.inner_text("#chosen")
    assert f"2\t\t2\t${points[BUS][6]:,.0f}\t${2 * points[BUS][6]:,.0f}" in page.inner_text("#buy")
    page.select_option('[name="Go to"]', label="the dearest")
    assert page.inner_text("#chosen").endswith(points.point_id[points.total_cost.idxmax()])
    assert "buses" in charts(page)
    page.locator("#scatter-1 .choice").last.click()
    assert page.inner_text("#chosen").endswith(" p0064")


def test_the_picture_of_a_sample_ranks_its_inputs(sampled, tmp_path):
    pixels = (imread(write_charts(sampled, tmp_path)[0])[:, :480, :3] * 255).round()
    lengths = np.all(pixels == (0x85, 0x8F, 0x99), axis=2).sum(axis=1)
    first, second = lengths[: len(lengths) // 3].max(), lengths[len(lengths) * 2 // 5 :].max()
    assert first / second == pytest.approx(4, rel=0.1)


def test_samples_crossed_with_a_cap_are_compared_sample_by_sample(open_page, make_results):
    page = open_page(write_report(make_results({CAP: [None, 0.3, 0]}, sample={"points": 16, "vary": VARY})))
    assert "avoids 70 t of CO₂ a year, or 70%, and costs $14,000 a year more" in page.inner_text("#findings")
    assert "Over 16 samples with a plan (Carbon cap: 30%" in page.inner_text("#cost-spread")
    assert "leaves out the 16 scenarios without a plan" in page.inner_text("#lessons")
    choose(page, Carbon="0% of all-diesel")
    assert "No sample has a plan" in page.inner_text("#scatter-0")
    assert_sound(page)


def test_differences_within_the_gaps_are_no_findings(open_page, make_results):
    def nearly_level(config, plan):
        capped = config.carbon.cap_fraction is not None
        return priced(plan, 50_000 + 10 * config.hydrogen.price_per_kg + 20 * capped, emissions_tonnes=9 - capped)

    page = open_page(write_report(make_results({PRICE: [2, 9], CAP: [None, 0.5]}, nearly_level)))
    assert "costs the same, within the gaps" in page.inner_text("#findings")
    assert "from $2/kg to $9/kg: the cost is the same, within the gaps" in page.inner_text("#findings")
    assert "per tonne" not in page.inner_text("#tiles") and "$20" not in page.text_content("#abatement")
    assert "most" not in page.inner_text("#lessons") and "cost-spread" not in charts(page)


def test_each_scenario_has_its_own_types_prices_and_fixed_purchases(open_page, make_results):
    long = SETTINGS["vehicles"]["bev"] | {"capacity_kwh": 500, "capital_cost": 7000}
    fixed = {"purchases.vehicles.bev": 2, "purchases.capacity.solar_kw": 40, "purchases.vehicles.long": 0}
    scenarios = {"<b>today": {}, "wide": {"vehicles.long": long}, "ordered": {"vehicles.long": long, BUS: 1500} | fixed}

    def answer(config, plan):
        extra = config.purchases.vehicles.get("long", int("long" in config.vehicles))
        fleet = plan.vehicles | ({"long": extra} if "long" in config.vehicles else {})
        return priced(plan, 50_000 + 900 * extra, vehicles=fleet)

    page = open_page(write_report(make_results({"offer": scenarios}, answer)))
    assert page.locator("#scenario option").all_inner_texts() == list(scenarios)
    assert "offer: <b>today costs $900 a year (1.8%) less than wide." in page.inner_text("#findings")
    assert not re.search("long|fixe", page.inner_text("#summary") + page.inner_text("#temperature"))
    choose(page, offer="wide")
    assert "Buses: long (battery-electric)\t1\t\t1\t$7,000" in page.inner_text("#buy")
    assert "long, 1 kWh/km" in page.inner_text("#temperature")
    choose(page, offer="ordered")
    assert "bev (battery-electric)\nfixed by the case\n\t2\t\t2\t$1,500" in page.inner_text("#buy")
    assert "Solar panels\nfixed by the case" in page.inner_text("#buy")
    assert "at none: long." in page.inner_text("#buy")
    assert "with the purchases that the case fixes" in page.inner_text("#findings")
    assert_sound(page)


def test_a_scenario_with_other_days_shows_its_own(open_page, make_results, tmp_path):
    longer = {}
    for name, row in (("days", "holiday,9,all\n"), ("profiles", "holiday,00:00,0.3,0.5,0,20\n")):
        longer[f"tables.{name}"] = str(tmp_path / name)
        (tmp_path / name).write_text(TABLES[name] + row)

    def with_holiday(case, plan):
        both = {name: getattr(plan, name) for name in ("buses", "site")}
        return case, replace(plan, **{name: pd.concat([t, t.assign(day="holiday")]) for name, t in both.items()})

    scenarios = {"a": longer, "b": longer | {PRICE: 6}, "c": {}}
    page = open_page(write_report(make_results({"market": scenarios}, edit=with_holiday)))
    assert "b: other days; other profiles; Hydrogen price: $6/kg\nc: the case as it is" in page.inner_text("#inputs")
    page.select_option('[name="Day"]', index=1)
    for name, day in (("b", "holiday"), ("c", "all")):
        choose(page, market=name)
        assert page.input_value('[name="Day"]').startswith(day)


def decide_by_hand(folder, extra_costs, by=()):
    """Design n has n + 1 battery buses. It costs each point's own cost and this much more, or has no plan."""
    points, designs, operations = open_results(folder).points(), [], []
    for n, extras in enumerate(extra_costs, 1):
        purchases = {"vehicles": {"bev": n + 1, "fcev": 1}, "chargers": {"dc": 2}, "capacity": {"solar_kw": 10.0}}
        designs.append(Design(design_id=f"d{n}", from_point="p0001", purchases=purchases))
        for point, extra in zip(points.itertuples(), extras, strict=True):
            outcome = {"status": "infeasible", "message": "<i>One bus short."}
            outcome = outcome if extra is None else {"status": "solved", "total_cost": point.total_cost + extra}
            operations.append(Operation(design_id=f"d{n}", point_id=point.point_id, **outcome))
    decision = Decision(sweep=sweep_digest(points.point_id), by=by, designs=designs, operations=operations)
    (folder / DECISION_FILE).write_bytes(decision.to_json())


@pytest.fixture
def four(make_results):
    return make_results({CAP: [None, 0.5], BUS: [1000, 3000]}, lambda config, plan: priced(plan, 50_000))


def test_the_decision_comes_first_and_a_design_that_fails_is_not_cheap(open_page, four):
    decide_by_hand(four, [[0, 0, 0, None], [0, 0, 0, 4000], [2000, 2500, 2000, 2000], [2550] * 4])
    page = open_page(write_report(four))
    assert page.locator("main section").first.get_attribute("id") == "decision"
    assert page.locator("#verdict strong").all_inner_texts() == ["5", "$6,200 to $14,200", "$2,600", "$2,225"]
    assert "4\t\t4\t$1,000 to $3,000\t$4,000 to $12,000" in page.inner_text("#design")
    reasons = page.inner_text("#reasons")
    assert "d3 is the best of the 4 designs tried" in reasons and "d4 may be as good" in reasons
    assert "d2 is cheaper on average, by $1,125 a year" in reasons
    rows = [row.locator("td").all_inner_texts() for row in page.locator("#designs tr").all()[1:]]
    assert [row[0][:2] for row in rows] == ["d3", "d4", "d2", "d1"]
    assert rows[-1][2:] == ["75%", "–", "–"]
    assert "1 infeasible. At Carbon cap: 50% of all-diesel · bev bus price: $3,000 each: <i>One bus" in rows[-1][0]
    by_mean = ["$1,100", "$2,225", "$2,650", "no plan in 1 of 4"]
    assert page.locator("#mean-regret .marks text").all_text_contents() == by_mean
    page.click("#reasons .link")
    assert page.inner_text("#chosen").endswith(" p0002")
    assert_sound(page)


def test_an_axis_of_the_agencys_own_is_decided_value_by_value(open_page, four):
    decide_by_hand(four, [[0, 700, None, None], [900, 900, 0, None]], by=[CAP])
    page = open_page(write_report(four))
    assert "For Carbon cap: 50%" in page.inner_text("#choice") and not page.locator("#verdict .tile").count()
    assert "none is recommended. d2 comes closest, with no plan in 1 of 2" in page.inner_text("#no-design")
    assert not re.search("best|cheap", page.inner_text("#decided"))
    page.click("#choices >> text=no cap")
    assert not page.is_visible("#no-design") and page.locator("#verdict strong").nth(2).inner_text() == "$800"
    assert not NONSENSE.findall(page.inner_html("main"))


def test_the_page_says_what_a_decision_leaves_open(open_page, make_results):
    folder = make_results({CAP: [None, 0]}, **{"chargers.dc.capital_cost": 0})
    decide_by_hand(folder, [[0, None]])
    page = open_page(write_report(folder))
    assert page.inner_text("#reasons").startswith("Not counted: 1 scenario for which the sweep itself has no plan")
    assert "100%\n1 not counted" in page.inner_text("#designs")
    assert "dc\nfree, so each scenario uses as many as it needs" in page.inner_text("#design")


def test_the_views_and_the_report_follow_a_new_decision_and_a_changed_sweep(four):
    folder = Folder(four)

    def regrets():
        catch_up(folder, folder.manifest())
        results = open_results(four)
        assert in_file(four, "FROM regret").equals(results.regret())
        assert in_file(four, "FROM designs").equals(results.designs())
        return results.regret().regret.fillna(-1).tolist()

    decide_by_hand(four, [[0, 5, 0, None]])
    write_report(four)
    assert regrets() == [100, 105, 100, -1] and has_current_report(folder)
    decide_by_hand(four, [[0, 6, 0, None]])
    assert regrets() == [100, 106, 100, -1] and not has_current_report(folder)
    assert open_results(four).designs().values.tolist()[0] == ["d1", "vehicles.bev", 2]
    with open_store(folder) as store:
        enrol(
            store,
            Grid(open_results(four).base_case.with_values({f"sweep.{CAP}": [0.5]})),
            reuse=False,
            tracking_uri=None,
        )
        store.close(wait=False)
    catch_up(folder, folder.manifest(), conclude=False)
    assert in_file(four, "FROM regret").empty and open_results(four).regret().empty
