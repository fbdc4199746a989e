"""Business as usual, and reuse along the new prices."""

from pathlib import Path

import pytest

from model import load_case
from sweep import decide, run_sweep
from sweep.points.grid import Grid
from tests.money.test_known_answers import BLOCK, CHEAP_DIESEL, DIESEL_FUEL, PER_KW, POWER
from tests.optimiser.depots import BEV, DIESEL, PUMP, write_case
from tests.sweep import rig
from tests.sweep.borrowing import assert_as_good_as_solves

pytestmark = pytest.mark.usefixtures("no_ray", "no_report")

TINY_MONEY = Path(__file__).parents[1] / "data/tiny-money"
NO_CAP = {"carbon.cap_fraction": None}


def test_business_as_usual_is_planned_once_for_the_points_that_share_it(tmp_path, command):
    sweep = {"carbon.cap_fraction": [0.5, 0.4], "diesel.price_per_kwh": [0.02, 0.03]}
    case = write_case(tmp_path / "case", [BLOCK], sweep=sweep, **CHEAP_DIESEL)
    alone = run_sweep(case, tmp_path / "out", mlflow=False, reuse=False).points()
    results = run_sweep(case.with_values({"business_as_usual": NO_CAP}), tmp_path / "out", mlflow=False, reuse=False)
    points = results.points()
    assert points[["point_id", "plan_id"]].equals(alone[["point_id", "plan_id"]]) and alone.usual_cost.isna().all()
    assert list(points.usual_cost) == pytest.approx([5000 + DIESEL_FUEL, 5000 + 1.5 * DIESEL_FUEL] * 2)
    assert rig.query(tmp_path / "out", "SELECT DISTINCT round(usual_tonnes, 1) FROM points") == [(29.2,)]
    assert len(rig.solve_files(tmp_path / "out")) == 4 + 2
    assert command("export", tmp_path / "out", "--point", points.usual_id[0], "--to", tmp_path / "usual")[0] == 0
    assert command("verify", tmp_path / "usual")[0] == 0
    extra, avoided = 11_000 + POWER - 5000 - DIESEL_FUEL, 29.2 - 8.76
    row = command("points", tmp_path / "out")[1].splitlines()[1].split()
    assert row[4:7] == [f"{extra:,.0f}", f"{avoided:.1f}", f"{extra / avoided:.0f}"]
    solves = rig.solve_files(tmp_path / "out")
    run_sweep(results.base_case, tmp_path / "out", mlflow=False, reuse=False)
    assert rig.solve_files(tmp_path / "out") == solves
    assert set(decide(tmp_path / "out", designs=1).regret().point_id) == set(points.point_id)


def test_a_point_that_is_business_as_usual_serves_as_it(tmp_path):
    settings = {"sweep": {"carbon.cap_fraction": [None, 0.5]}, "business_as_usual": NO_CAP}
    points = run_sweep(
        write_case(tmp_path / "case", [BLOCK], **CHEAP_DIESEL | settings), tmp_path / "out", mlflow=False
    ).points()
    assert list(points.usual_id) == ["p0001"] * 2 and list(points.usual_cost) == [points.total_cost[0]] * 2


def test_its_cases_borrow_from_each_other_and_may_lack_what_is_swept(tmp_path):
    vary = {"diesel.price_per_kwh": {"uniform": [0.01, 0.03]}, "solar.cost_per_kw_year": {"uniform": [50, 90]}}
    settings = {"sample": {"points": 32, "vary": vary}, "business_as_usual": NO_CAP | {"solar": None}}
    case = write_case(
        tmp_path / "case",
        [BLOCK],
        carbon={"cap_fraction": 0.5},
        solar={"cost_per_kw_year": 70},
        **CHEAP_DIESEL | settings,
    )
    points = run_sweep(case, tmp_path / "out", mlflow=False).points()
    assert list(points.usual_cost) == pytest.approx(list(5000 + 365 * 320 * points["diesel.price_per_kwh"]))
    assert len(rig.solve_files(tmp_path / "out")) < 12


def test_it_may_have_tables_of_its_own_or_no_plan(tmp_path, command):
    write_case(tmp_path / "other", [BLOCK] * 2)
    case = write_case(tmp_path / "case", [BLOCK], business_as_usual={"tables.blocks": "../other/blocks.csv"})
    results = run_sweep(case, tmp_path / "out", mlflow=False)
    assert results.points().usual_cost[0] == pytest.approx(21_000 + 2 * POWER)
    assert len(results.case(results.points().usual_id[0]).blocks) == 2
    words = ["run", tmp_path / "case/case.yaml", "--out", tmp_path / "out", "--no-mlflow"]
    status, text = command(*words, "--set", "business_as_usual.vehicles.bev.max_count=1")
    assert status == 0 and "Business as usual has no plan, so there is nothing to compare with. At least 1" in text


def test_a_roadmaps_closing_table_leads_with_the_comparison(tmp_path, command):
    usual = "business_as_usual={roadmap.zero_emission_purchase_share: null}"
    status, text = command("run", TINY_MONEY, "--out", tmp_path, "--no-mlflow", "--set", usual, "--set", "solver=open")
    assert status == 0 and text.startswith(
        "Against business as usual, the roadmap costs the agency 3,584 more in present value and avoids 35.0 t of CO2 "
        "(50%): 102 a tonne."
    )
    assert rig.query(tmp_path, "SELECT round(usual_cost) FROM points") == [(78_912,)]
    assert rig.query(tmp_path, "SELECT spent, grants FROM years") == [(94_000, 74_000), (0, 0)]


AXES = [
    {"vehicles.bev.grant_fraction": [0, 0.3, 0.6, 0.7, 1], "vehicles.bev.capital_cost": [90_000, 120_000]},
    {"grid.price_factor": [0, 0.5, 1, 2], "fuels.gas.price_per_kwh": [0.02, 0.09, 0.1]},
    {"site_prices.grid_upgrade_kw.grant_fraction": [0, 0.5, 0.9], "grid.limit_kw": [0, 1, 3, 7]},
    {"site_prices.grid_upgrade.capital_cost": [0, 9000, 90_000], "grid.upgrade_cost_per_kw_year": [0, 40, None]},
]


@pytest.mark.parametrize("fixed", [{}, {"purchases.capacity.grid_upgrade_kw": 8}], ids=["chosen", "bought"])
@pytest.mark.parametrize("axes", AXES)
def test_what_is_borrowed_along_prices_and_grants_is_what_a_solve_gives(tmp_path, axes, fixed):
    settings = {
        "vehicles": {"bev": BEV, "cng": DIESEL | {"fuel": "gas", "capital_cost": 60_000}},
        "chargers": CHEAP_DIESEL["chargers"] | {"pump": PUMP | {"fuel": "gas"}},
        "fuels": {"gas": {"price_per_kwh": 0.09}},
        "grid": {"limit_kw": 1},
        "site_prices": {"grid_upgrade_kw": PER_KW | {"unit_size": 4}, "grid_upgrade": PER_KW | {"grant_fraction": 0.5}},
    }
    axes = {key: [value for value in values if value is not None or not fixed] for key, values in axes.items()}
    case = write_case(tmp_path / "case", [BLOCK], sweep=axes, **settings).with_values(fixed)
    assert_as_good_as_solves(run_sweep(case, tmp_path / "out", mlflow=False))


def test_sampled_grants_are_borrowed_too(tmp_path):
    sample = {"points": 32, "vary": {"vehicles.bev.grant_fraction": {"uniform": [0.2, 1]}}}
    points = run_sweep(
        write_case(tmp_path / "case", [BLOCK], sample=sample, **CHEAP_DIESEL), tmp_path / "out", mlflow=False
    ).points()
    battery = 10_000 * (1 - points["vehicles.bev.grant_fraction"]) + 1000 + POWER
    assert list(points.total_cost) == pytest.approx(list(battery.clip(upper=5000 + DIESEL_FUEL)))
    assert len(rig.solve_files(tmp_path / "out")) < 8


def test_the_price_of_electricity_is_not_borrowed_along_where_it_can_be_negative(tmp_path):
    sweep = {"grid.price_factor": [1, 2]}
    assert Grid(write_case(tmp_path, [BLOCK], sweep=sweep)).varied == ["grid.price_factor"]
    assert Grid(write_case(tmp_path, [BLOCK], ["00:00,-0.1,0,0", "03:00,0.1,0,0"], sweep=sweep)).varied == []


def test_new_labels_reach_the_stored_case_without_a_solve(tmp_path):
    case = load_case(rig.TINY)
    run_sweep(case, tmp_path, mlflow=False)
    solves = rig.solve_files(tmp_path)
    results = run_sweep(case.with_values({"vehicles.bev.label": "Battery bus"}), tmp_path, mlflow=False)
    assert results.case("p0001").config.vehicles["bev"].label == "Battery bus" and rig.solve_files(tmp_path) == solves
