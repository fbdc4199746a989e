"""Reuse with the real optimiser."""

import shutil

import numpy as np
import pandas as pd
import pytest

from disaggregate.exports.folder import verify_export, write_export
from disaggregate.verify import verify_plan
from model import load_case
from sweep import run_sweep
from tests.sweep.rig import MIXED, solve_files

HYDROGEN, CAP, UPGRADE = "hydrogen.price_per_kg", "carbon.cap_fraction", "grid.upgrade_cost_per_kw_year"
AXES = {HYDROGEN: [1, 2, 4, 7, 10], CAP: [1.0, 0.3], UPGRADE: [50, 200, 400]}
TIMINGS = ["seconds", "mlflow_run_id"]


pytestmark = pytest.mark.usefixtures("no_report")


def mixed(axes):
    return load_case(MIXED, {"sweep": axes})


@pytest.fixture(scope="module")
def swept(shared_ray, no_report, tmp_path_factory):
    return run_sweep(mixed(AXES), tmp_path_factory.mktemp("swept"), mlflow=False)


def assert_all_verified(results):
    for point in results.points().query("status == 'solved'").itertuples():
        outcome = results.outcome(point.point_id)
        assert verify_plan(results.case(point.point_id), outcome.plan, outcome.lower_bound) == []
        assert (outcome.plan.total_cost, outcome.gap) == (point.total_cost, point.gap)


def test_most_points_borrow_and_each_plan_is_valid_and_priced_for_its_own_point(swept):
    points = swept.points()
    assert set(points.status) == {"solved"}
    assert points.reused.mean() > 0.5
    assert points.plan_id.nunique() >= 3
    assert_all_verified(swept)


def test_a_borrowed_plan_exports_as_a_valid_one(swept, tmp_path):
    point_id = swept.points().query("reused").point_id.iloc[-1]
    write_export(tmp_path, swept.case(point_id), swept.outcome(point_id))
    assert verify_export(tmp_path) == []


def test_cost_never_falls_as_a_price_rises_or_the_cap_tightens(swept):
    cost = swept.points().total_cost.to_numpy().reshape([len(values) for values in AXES.values()])
    assert all(np.diff(cost, axis=axis).min() >= -1e-6 for axis in range(3))


def test_a_shared_plan_is_stored_once(swept):
    assert len(list(swept.folder.glob("store/plans/*"))) <= len(solve_files(swept.folder)) < len(swept.points()) / 2
    plans, rows = swept.sql("SELECT count(DISTINCT plan_id), count(*) FROM history.site").iloc[0]
    assert rows == plans * 12


def test_results_do_not_depend_on_the_number_of_workers(swept, tmp_path):
    alone = run_sweep(mixed(AXES), tmp_path, workers=1, mlflow=False)
    pd.testing.assert_frame_equal(
        alone.points().drop(columns=TIMINGS), swept.points().drop(columns=TIMINGS), check_exact=True
    )


def test_running_again_changes_no_point(swept, tmp_path):
    again = run_sweep(mixed(AXES), shutil.copytree(swept.folder, tmp_path / "copy"), mlflow=False)
    assert (again.folder / "store/points.jsonl").read_bytes() == (swept.folder / "store/points.jsonl").read_bytes()


def test_without_reuse_every_point_is_solved_and_none_beats_a_borrowed_bound(swept, tmp_path):
    axes = {HYDROGEN: [2, 4, 7], CAP: [0.3], UPGRADE: [200, 400]}
    alone = run_sweep(mixed(axes), tmp_path, reuse=False, mlflow=False).points()
    both = alone.merge(swept.points(), on=list(axes), suffixes=("_alone", ""))
    assert len(both) == 6 and not both.reused_alone.any() and both.reused.any()
    assert (both.lower_bound <= both.total_cost_alone * (1 + 1e-9)).all()
    assert (both.lower_bound_alone <= both.total_cost * (1 + 1e-9)).all()


def test_a_plan_borrowed_under_another_grid_limit_buys_the_upgrade_that_it_needs_there(shared_ray, tmp_path):
    axes = {CAP: [0.3], "grid.limit_kw": [None, 1000, 30, 29, 5], UPGRADE: [None, 0]}
    results = run_sweep(mixed(axes), tmp_path, mlflow=False)
    points = results.points().set_index("point_id")
    bought_kw = results.capacities().query("item == 'grid_upgrade_kw'").set_index("point_id").capacity
    moved = points.grid_limit_kw.fillna(0) != points.plan_from.map(points.grid_limit_kw.fillna(0))
    assert (moved & (bought_kw > 0)).any()
    assert (bought_kw[points[UPGRADE].isna()] == 0).all()
    assert_all_verified(results)
