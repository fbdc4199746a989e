"""Running again into the same folder."""

import json
import shutil

import pytest

from model import InputError, load_case
from sweep import open_results, run_sweep
from sweep.points.records import Solve
from sweep.store.folder import FORMAT_VERSION, Folder
from tests.sweep.rig import PRICE, TINY, UNSHARED, lives, query, solve_files, tiny, tiny_cost

pytestmark = pytest.mark.usefixtures("no_ray", "no_report")


def run(case, out, **options):
    return run_sweep(case, out, mlflow=False, **options).points()


def test_running_again_solves_nothing_and_stores_nothing_new(tmp_path):
    case = tiny(lives(2) | {PRICE: [1e5, 2e5, 3e5]})
    first, solves, size = run(case, tmp_path), solve_files(tmp_path), Folder(tmp_path).points.size()
    assert run(case, tmp_path).equals(first)
    assert (solve_files(tmp_path), Folder(tmp_path).points.size()) == (solves, size)


def test_added_values_solve_only_new_points_and_old_points_keep_their_ids(tmp_path):
    old = run(tiny({UNSHARED: [12], PRICE: [1e5, 2e5, 3e5]}), tmp_path).set_index("point_id")
    solves = solve_files(tmp_path)
    new = run(tiny({UNSHARED: [10, 12], PRICE: [5e4, 1e5, 2e5, 3e5]}), tmp_path).set_index("point_id")
    assert solves.items() < solve_files(tmp_path).items()
    same = [UNSHARED, PRICE, "reused", "seconds"]
    assert new.loc[old.index, same].equals(old[same])
    assert list(new.total_cost) == pytest.approx(list(tiny_cost(new[UNSHARED], new[PRICE])))


def test_a_new_axis_finds_the_points_at_its_old_value(tmp_path):
    run(tiny(lives(2)), tmp_path)
    points = run(tiny(lives(2) | {PRICE: [120_000, 150_000]}), tmp_path)
    assert list(points.point_id) == ["p0001", "p0003", "p0002", "p0004"]
    assert json.loads(points.parameters[0]) == {UNSHARED: 10, PRICE: 120_000}
    assert list(points.total_cost) == pytest.approx(list(tiny_cost(points[UNSHARED], points[PRICE])))


def test_a_narrowed_sweep_still_borrows_from_the_points_that_left_it(tmp_path):
    run(tiny({PRICE: [1e5, 2e5, 3e5]}), tmp_path)
    solves = solve_files(tmp_path)
    points = run(tiny({PRICE: [2e5, 2.5e5]}), tmp_path)
    assert points.reused.all() and solve_files(tmp_path) == solves
    assert list(points.total_cost) == pytest.approx([tiny_cost(12, 2e5), tiny_cost(12, 2.5e5)])


def test_no_reuse_solves_the_points_that_had_borrowed(tmp_path):
    case = tiny({PRICE: [1e5, 2e5, 3e5]})
    assert run(case, tmp_path).reused.any()
    solves = solve_files(tmp_path)
    assert not run(case, tmp_path, reuse=False).reused.any()
    assert solves.items() < solve_files(tmp_path).items()


@pytest.mark.parametrize(("file", "old", "new"), [("profiles.csv", "0.1", "0.2"), ("case.yaml", "28000", "56000")])
def test_after_a_change_old_results_are_neither_current_nor_lost(tmp_path, file, old, new):
    case, out = shutil.copytree(TINY.parent, tmp_path / "case") / "case.yaml", tmp_path / "out"
    before = run(case, out)
    (case.parent / file).write_text((case.parent / file).read_text().replace(old, new))
    after = run(case, out)
    assert after.total_cost[0] > before.total_cost[0] == pytest.approx(75_750)
    assert query(
        out, "SELECT point_id FROM points UNION SELECT point_id FROM costs UNION SELECT point_id FROM site"
    ) == [("p0002",)]
    assert query(out, "SELECT total_cost FROM history.points WHERE point_id = 'p0001'") == [(before.total_cost[0],)]
    with pytest.raises(InputError, match="earlier sweep"):
        open_results(out).outcome("p0001")
    solves = solve_files(out)
    assert run(load_case(out / "store/cases" / before.case_id[0] / "case.yaml"), out).equals(before)
    assert solve_files(out) == solves


def test_a_new_time_limit_or_name_keeps_finished_points(tmp_path):
    run(tiny(), tmp_path)
    solves = solve_files(tmp_path)
    points = run(tiny(name="other", **{"solve.time_limit_seconds": 5000}), tmp_path)
    assert list(points.point_id) == ["p0001"] and solve_files(tmp_path) == solves


def test_only_a_solve_that_ran_into_its_limit_is_repeated_when_the_limit_rises():
    timed_out = Solve(status="solved", seconds=61, time_limit_seconds=60)
    assert [timed_out.stands(limit) for limit in (30, 60, 120, None)] == [True, True, False, False]
    assert Solve(status="solved", seconds=20, time_limit_seconds=60).stands(120)


def test_a_torn_journal_and_a_deleted_database_are_rebuilt_from_the_solves(tmp_path):
    before, solves = run(tiny(lives(3)), tmp_path), solve_files(tmp_path)
    journal = Folder(tmp_path).points.path
    journal.write_bytes(journal.read_bytes()[:-200])
    (tmp_path / "results.duckdb").unlink()
    assert list(open_results(tmp_path).points().status).count("pending") == 1
    assert run(tiny(lives(3)), tmp_path).equals(before) and solve_files(tmp_path) == solves
    assert query(tmp_path, "SELECT count(total_cost) FROM points") == [(3,)]


def test_a_damaged_plan_is_named_and_solved_again_once_deleted(tmp_path):
    run(tiny(), tmp_path)
    (plan,) = tmp_path.glob("store/plans/*")
    plan.write_bytes(plan.read_bytes()[:50])
    with pytest.raises(InputError, match=f"{plan.name}: is damaged"):
        open_results(tmp_path).outcome("p0001")
    plan.unlink()
    run(tiny(), tmp_path)
    assert len(open_results(tmp_path).outcome("p0001").plan.assignments) == 4


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    run(tiny(), tmp_path)
    manifest = tmp_path / "store/sweeps/current.json"
    manifest.write_text(text := json.dumps(json.loads(manifest.read_text()) | {"format_version": FORMAT_VERSION + 1}))
    for attempt in (lambda: open_results(tmp_path), lambda: run(tiny(), tmp_path)):
        with pytest.raises(InputError, match=f"format {FORMAT_VERSION + 1}.*Upgrade"):
            attempt()
    assert manifest.read_text() == text
