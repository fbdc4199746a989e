"""Scenarios and samples through real runs."""

import json
import shutil

import pytest

from model import load_case
from sweep import run_sweep
from tests.sweep.logged import copy_of
from tests.sweep.rig import PRICE, TINY, mlflow_rows, query, solve_files, tiny, tiny_cost

pytestmark = pytest.mark.usefixtures("no_ray", "no_report")

DEARER = 250 * 365 * 0.2  # a year's energy, at 0.3 in place of 0.1


def run(case, out):
    return run_sweep(case, out, mlflow=False).points()


@pytest.fixture
def winter(tmp_path):
    home = shutil.copytree(TINY.parent, tmp_path / "case")
    (home / "cold.csv").write_text("day,time,price_per_kwh\nall,00:00,0.3\n")

    def winter(points, cold="2031"):
        sample = {"points": points, "vary": {PRICE: {"uniform": [1e5, 2e5]}}}
        sweep = {"winter": {"mild": {}, cold: {"tables.profiles": "cold.csv"}}}
        return load_case(home, {"solver": "open", "sweep": sweep, "sample": sample})

    return winter


def test_a_sampled_study_is_solved_grown_logged_and_exported(winter, tmp_path, logged, mlflow_here, command):
    out = copy_of(logged, tmp_path)  # whose MLflow database is made already
    few = run(winter(2, cold="cold"), out)
    solves, case = solve_files(out), winter(8)
    shutil.rmtree(tmp_path / "case")
    results = run_sweep(case, out)
    points = results.points()
    assert list(points.winter) == ["mild", "2031"] * 8 and points.reused.any()
    assert list(points.total_cost) == pytest.approx(
        list(tiny_cost(12, points[PRICE]) + DEARER * (points.winter != "mild"))
    )
    assert points[["point_id", PRICE]].head(4).equals(few[["point_id", PRICE]])
    assert solves.items() <= solve_files(out).items()
    assert (results.axes, results.sampled) == ({"winter": ["mild", "2031"]}, {PRICE: {"uniform": [1e5, 2e5]}})
    assert query(out, "SELECT count(*) FROM points WHERE parameters ->> 'winter' = '2031'") == [(8,)]

    last = points.iloc[-1]
    assert command("export", out, "--point", last.point_id, "--to", tmp_path / "plan")[0] == 0
    assert command("verify", tmp_path / "plan")[0] == 0
    exported = load_case(tmp_path / "plan")
    assert (exported.config.sweep, exported.config.sample, exported.profiles.price_per_kwh[0]) == ({}, None, 0.3)
    assert exported.config.vehicles["bev"].capital_cost == last[PRICE]
    assert "2031" in command("points", out)[1]
    assert json.loads(command("points", out, "--format", "json")[1])[1]["winter"] == "2031"

    params = mlflow_rows(out / "mlflow.db", f"SELECT key, value FROM params WHERE run_uuid = '{last.mlflow_run_id}'")
    assert dict(params) == {"winter": "2031", PRICE: str(last[PRICE])}
    tags = dict(mlflow_rows(out / "mlflow.db", "SELECT key, value FROM tags"))
    assert tags["sample.points"] == "8" and "tables.profiles" in tags["sweep.winter"]


def test_a_changed_table_makes_only_its_scenario_new(winter, tmp_path):
    before = run(winter(1), tmp_path / "out")
    (tmp_path / "case/cold.csv").write_text("day,time,price_per_kwh\nall,00:00,0.5\n")
    results = run_sweep(winter(1), tmp_path / "out", mlflow=False)
    assert list(results.points().point_id) == ["p0001", "p0003"]
    assert list(results.points().total_cost - before.total_cost) == pytest.approx([0, DEARER])
    assert results.case("p0003").profiles.price_per_kwh[0] == 0.5


def test_scenarios_of_prices_borrow_from_each_other_and_from_those_that_are_gone(tmp_path):
    def prices(**costs):
        return tiny({"prices": {"base": {}} | {name: {PRICE: cost} for name, cost in costs.items()}})

    points = run(prices(low=1e5, high=3e5), tmp_path)
    assert list(points.reused) == [True, False, False]
    solves = solve_files(tmp_path)
    points = run(prices(high=2e5), tmp_path)
    assert list(points.total_cost) == pytest.approx([tiny_cost(), tiny_cost(12, 2e5)])
    assert solve_files(tmp_path) == solves


def test_repeated_samples_are_points_of_their_own_and_borrow(tmp_path):
    case = tiny(sample={"points": 8, "vary": {"purchases.vehicles.bev": {"uniform": [2, 3]}}})
    points = run(case, tmp_path)
    assert points.point_id.is_unique and len(solve_files(tmp_path)) == 2
    assert sorted(points.total_cost) == pytest.approx([tiny_cost()] * 4 + [tiny_cost() + 10_000] * 4)
    assert run(case, tmp_path).equals(points)
