"""Roadmaps that differ only in prices borrow purchases, plans and bounds."""

import pytest

from disaggregate import plan_depot, plan_roadmap, verify_plan, verify_roadmap
from model import load_case
from sweep import run_sweep
from sweep.points.grid import Grid
from sweep.reuse.axes import shared_axes
from tests.sweep import rig

pytestmark = pytest.mark.usefixtures("no_ray", "no_report")

DIESEL_2029, BEV_2029 = "roadmap.by_year.diesel.price_per_kwh.2029", "roadmap.by_year.vehicles.bev.capital_cost.2029"
BY_YEAR = {
    "diesel.price_per_kwh": {2027: 0.05, 2029: 0.05},
    "vehicles.bev.capital_cost": {2027: 120_000, 2029: 120_000},
}


def tiny(sweep, values=None):
    settings = {"solver": "open", "sweep": sweep, "roadmap.by_year": BY_YEAR, "finance.discount_rate": 0.05}
    return load_case(
        rig.ROOT / "tests/data/tiny-roadmap", settings | {"vehicles.bev.grant_fraction": 0.2} | (values or {})
    )


@pytest.mark.parametrize(
    "sweep",
    [
        {DIESEL_2029: [0.01, 0.02, 0.05, 0.1, 0.2, 0.3]},
        {BEV_2029: [30_000, 100_000, 110_000], "grid.price_factor": [0.5, 0.8, 1]},
    ],
)
def test_a_borrowed_roadmap_is_valid_and_as_good_as_a_solve(tmp_path, sweep, command):
    results = run_sweep(tiny(sweep), tmp_path, mlflow=False)
    points = results.points()
    assert points.reused.sum() >= 2
    for point in points[points.reused].itertuples():
        case, outcome = results.case(point.point_id), results.roadmap(point.point_id)
        assert verify_roadmap(case, outcome.roadmap, outcome.lower_bound) == []
        least = plan_roadmap(case).roadmap.total_cost
        assert outcome.roadmap.total_cost == pytest.approx(point.total_cost)
        assert point.lower_bound - 0.01 <= least and point.total_cost <= 1.004 * least
        own, last = results.case(point.point_id, 2029), results.outcome(point.point_id, 2029)
        assert verify_plan(own, last.plan, last.lower_bound) == []
        assert last.lower_bound - 0.01 <= plan_depot(own).plan.total_cost
    assert command("export", tmp_path, "--point", point.point_id, "--to", tmp_path / "plan")[0] == 0
    assert command("verify", tmp_path / "plan")[0] == 0


def test_roadmaps_that_were_solved_alone_lend_to_a_later_sweep(tmp_path):
    run_sweep(tiny({DIESEL_2029: [0.02, 0.04]}), tmp_path, mlflow=False, reuse=False)
    solves = rig.solve_files(tmp_path).keys()
    points = run_sweep(tiny({DIESEL_2029: [0.02, 0.03, 0.04]}), tmp_path, mlflow=False).points()
    assert list(points.reused) == [False, True, False] and rig.solve_files(tmp_path).keys() == solves


def test_no_roadmap_at_one_price_means_none_at_any(tmp_path):
    case = tiny({DIESEL_2029: [0.02, 0.03, 0.04, 0.05]}, {"roadmap.budget_per_year": 1})
    points = run_sweep(case, tmp_path, mlflow=False).points()
    assert set(points.status) == {"infeasible"} and points.reused.any()


def test_under_a_budget_purchase_prices_are_not_borrowed_along_and_limits_never_are():
    sweep = {DIESEL_2029: [0.02, 0.03], BEV_2029: [1e5, 2e5], "grid.limit_kw": [50, 90]}
    assert shared_axes(Grid(tiny(sweep))) == [DIESEL_2029, BEV_2029]
    assert shared_axes(Grid(tiny(sweep, {"roadmap.budget_per_year": 1e6}))) == [DIESEL_2029]
    assert shared_axes(Grid(tiny(sweep | {"roadmap.budget_per_year": [None, 1e6]}))) == [DIESEL_2029]


def test_the_progress_of_one_roadmap_shows_the_time_left(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("sweep.running.progress._LINE_SECONDS", 0)
    run_sweep(tiny({}), tmp_path, mlflow=False, progress=True)
    lines = capsys.readouterr().err.splitlines()
    assert {line.endswith(" left") for line in lines if "years planned" in line} == {True}
