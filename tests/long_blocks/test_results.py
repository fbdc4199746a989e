"""Cuts and terminals in sweeps, the store, decisions, exports, the stress test and the report."""

import json
import shutil

import pandas as pd
import pytest
from openpyxl import load_workbook

from disaggregate.exports.folder import read_plan
from disaggregate.stress import Conditions, stress_plan, stress_shares
from model import load_case
from sweep import decide, run_sweep
from tests.long_blocks.depots import TINY_LONG
from tests.report.conftest import browser, open_page  # noqa: F401
from tests.report.pages import assert_sound
from tests.sweep import rig
from tests.sweep.borrowing import assert_as_good_as_solves

pytestmark = pytest.mark.usefixtures("no_ray")

PER_HOUR = "operations.deadhead_cost_per_hour"
DATES = ["--start", "2027-01-11", "--end", "2027-01-12", "--timezone", "UTC"]
SQUARE = "=<b>St. Ann's</b>/Square"


@pytest.fixture(scope="module")
def results(tmp_path_factory, no_ray):
    folder = shutil.copytree(TINY_LONG, tmp_path_factory.mktemp("long") / "case")
    table = pd.read_csv(folder / "layovers.csv").assign(terminal=[SQUARE, "Mall"], lat=[42.1, 42], lon=[-71, -71.05])
    table.to_csv(folder / "layovers.csv", index=False)
    values = {"position": {"lat": 42, "lon": -71}, "solver": "open", "sweep": {PER_HOUR: [20, 10, 30, 100]}}
    return run_sweep(load_case(folder, values), folder.parent / "results", mlflow=False)


@pytest.fixture
def exported(results, tmp_path, command):
    def export(*formats):
        status, text = command("export", results.folder, "--point", "p0001", "--to", tmp_path, "--format", *formats)
        assert status == 0, text
        return tmp_path

    return export


def test_the_store_has_terminals_and_parts_and_a_price_between_two_others_is_borrowed(results):
    points = results.points()
    assert list(points.total_cost) == pytest.approx([119_110, 117_285, 120_935, 123_270]) and points.reused.any()
    counts = rig.query(results.folder, "SELECT count FROM terminals WHERE terminal = 'Mall'")
    assert counts == [(0,), (0,), (0,), (1,)]
    cuts = rig.query(results.folder, "SELECT point_id FROM assignments WHERE cut_at = '12:00' ORDER BY 1")
    assert cuts == [("p0001",), ("p0002",), ("p0003",)]
    sql = "SELECT round(sum(energy_kwh)) FROM terminal_sessions WHERE point_id = 'p0004'"
    assert rig.query(results.folder, sql) == [(100,)]


def test_what_is_borrowed_along_a_terminals_prices_is_what_a_solve_gives(tmp_path):
    sweep = {"terminals.charger.capital_cost": [0, 9000, 30_000, 60_000]}
    sweep["terminals.charger.demand_price_per_kw_month"] = [0, 2, 10]
    values = {"sweep": sweep, "solver": "open", "terminals.places.Mall.grant_fraction": 0.5}
    assert_as_good_as_solves(run_sweep(load_case(TINY_LONG, values), tmp_path, mlflow=False))


def test_a_design_keeps_its_terminals_in_every_future(results, tmp_path):
    folder = shutil.copytree(results.folder, tmp_path / "results")
    costs = decide(folder, designs=2).regret().pivot(index="point_id", columns="design_id", values="total_cost")
    assert sorted(costs.loc["p0004"]) == pytest.approx([123_270, 119_110 + 80 * 182.5])


def test_a_folder_and_its_dates_are_verified_with_their_terminal_sessions(exported, command):
    folder = exported("dated", *DATES)
    assert command("verify", folder)[0] == 0
    assert read_plan(folder)[0].terminals == {SQUARE: 1, "Mall": 0}
    (path := folder / "dated/2027-01-12/terminal_sessions.csv").write_text(path.read_text().splitlines()[0] + "\n")
    assert command("verify", folder)[0] == 1


def test_duty_sheets_say_where_a_bus_hands_over_and_where_it_charges(exported):
    page = (exported("duty-sheets") / "duty-sheets/all.html").read_text()
    assert "&lt;b&gt;St. Ann" in page and "<b>St." not in page
    assert "Hands over at 12:00, Mall" in page and "Takes over at 12:30, Mall" in page


def test_a_terminals_charger_gets_its_own_profiles(exported):
    folder = exported("ocpp16", *DATES) / "ocpp16"
    [path] = folder.glob("*Square*/2027-01-11.json")
    periods = json.loads(path.read_text())["csChargingProfiles"]["chargingSchedule"]["chargingSchedulePeriod"]
    assert [(period["startPeriod"], period["limit"]) for period in periods] == [(0, 0), (32_700, 120_000), (34_200, 0)]


def test_the_workbook_has_each_blocks_need_and_remedy_even_without_a_plan(exported, tmp_path, command):
    def ranges(folder):
        rows = load_workbook(folder / "plan.xlsx")["Range by block"].values
        return {row[0]: row[3:] for row in rows if row[0] in ("A", "B", "C")}

    assert ranges(exported("xlsx")) == {
        "A": (150, -50, "bev: cut it, or charge at terminals"),
        "B": (150, -50, "bev: cut it, or charge at terminals"),
        "C": (30, 70, None),
    }
    words = ["check", TINY_LONG, "--set", "vehicles.bev.capacity_kwh=70", "--ranges", tmp_path / "book/plan.xlsx"]
    assert [command(*words)[0] for _ in range(2)] == [0, 2]
    assert ranges(tmp_path / "book")["A"] == (150, -80, "bev: give it a layover between 06:00 and 12:00")


def test_a_late_bus_has_less_time_at_its_terminal():
    case, plan = load_case(TINY_LONG), read_plan(TINY_LONG / "plan")[0]

    def runs_out(late_minutes):
        conditions = Conditions(late_minutes=late_minutes, energy_uncertainty=0, days=700)
        return stress_shares(case, plan, conditions).ran_out.value

    assert runs_out(0) == 0 < runs_out(5) < runs_out(20)
    advice = stress_plan(case, plan, Conditions(energy_uncertainty=0, days=700)).advice
    assert [one.key for one in advice] == ["vehicles.bev.reserve_fraction"] and "at terminals" in advice[0].reason


def test_the_report_shows_the_map_the_terminals_the_cuts_and_every_blocks_range(open_page, results):  # noqa: F811
    page = open_page(results.folder / "report.html")
    assert_sound(page)
    road = page.inner_text("#road")
    assert SQUARE in road and page.locator("#road b").count() == 0
    assert page.locator("#road svg").count() == 2 and "Depot" in road
    assert "cut it, or charge at terminals" in page.inner_text("#reach")


def test_the_report_of_a_case_without_a_plan_has_the_ranges(open_page, tmp_path):  # noqa: F811
    run_sweep(load_case(TINY_LONG, {"vehicles.bev.capacity_kwh": 70}), tmp_path, mlflow=False)
    assert "give it a layover between 06:00 and 12:00" in open_page(tmp_path / "report.html").inner_text("#reach")
