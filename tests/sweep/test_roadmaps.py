"""Roadmaps go through the same pool, store and tracker as single years."""

import pytest

from model import InputError, load_case
from sweep import decide, open_results, run_sweep
from sweep.cluster import pool
from sweep.cluster.task import Delivery
from sweep.points.records import Solve
from sweep.store.writer import Store
from tests.sweep import rig

CASE = rig.ROOT / "tests/data/tiny-roadmap/case.yaml"


def tiny(**values):
    return load_case(CASE, {"solver": "open"} | values)


@pytest.fixture
def rounds(monkeypatch):
    """The kinds of the steps that are handed to the pool together."""
    sent, start = [], pool.Pool.start

    def noting(self, tasks, **options):
        sent.extend([[type(task.start.request).__name__ for task in tasks]] * bool(tasks))
        start(self, tasks, **options)

    monkeypatch.setattr(pool.Pool, "start", noting)
    return sent


def test_a_swept_roadmap_is_in_duckdb_and_mlflow_by_year(shared_ray, mlflow_here, tmp_path, command):
    budgets = "sweep={roadmap.budget_per_year: [100000, 120000, null]}"
    status, said = command(
        "run", CASE, "--out", tmp_path, "--set", "solver=open", "--set", budgets, "--set", "carbon.cap_fraction=0.9"
    )
    assert status == 0 and "present cost" in said and "p0001 (infeasible): 2028 is the first year" in said

    def query(sql):
        return rig.query(tmp_path, sql)

    assert query("SELECT round(total_cost), round(lower_bound) FROM points") == [
        (None, None),
        (148_960,) * 2,
        (142_500,) * 2,
    ]
    assert query("SELECT year, item FROM purchases WHERE point_id = 'p0002' AND item LIKE 'v%'") == [
        (2027, "vehicles.diesel"),
        (2028, "vehicles.bev"),
    ]
    assert query("SELECT spent, budget, round(emissions_tonnes, 1) FROM years WHERE point_id = 'p0002'") == [
        (88_000, 120_000, 43.8),
        (120_000, 120_000, 21.9),
        (0, 120_000, 21.9),
    ]
    diesel = "SELECT owned, in_service, bought, retired FROM fleet_by_year WHERE point_id = 'p0002'"
    assert query(f"{diesel} AND vehicle_type = 'diesel'")[:2] == [(2, 2, 1, 1), (2, 1, 0, 0)]
    assert query("SELECT round(sum(present_cost)) FROM costs_by_year GROUP BY point_id ORDER BY 1") == [
        (142_500,),
        (148_960,),
    ]
    assert query("SELECT year, count(*) FROM assignments WHERE point_id = 'p0003' GROUP BY 1 ORDER BY 1") == [
        (year, 2) for year in (2027, 2028, 2029)
    ]
    assert query("SELECT DISTINCT carbon_cap_fraction FROM points") == [(None,)]
    ((run_id,),) = query("SELECT mlflow_run_id FROM points WHERE point_id = 'p0003'")
    series = f"SELECT step, value FROM metrics WHERE run_uuid = '{run_id}' AND key = 'by_year.spent' ORDER BY step"
    assert rig.mlflow_rows(tmp_path / "mlflow.db", series) == [(2027, 148_000), (2028, 0), (2029, 0)]
    assert list(tmp_path.glob(f"mlflow-artifacts/**/{run_id}/**/roadmap.png"))
    assert not list(tmp_path.glob("store/steps/*"))

    results = open_results(tmp_path)
    assert results.case("p0002", 2028).config.purchases.vehicles == {"bev": 1, "diesel": 2}
    for ask, words in (
        (lambda: results.outcome("p0002"), "Name a year from 2027 to 2029"),
        (lambda: results.outcome("p0002", 2030), "has no year 2030"),
        (lambda: results.case("p0001", 2027), "is infeasible"),
        (lambda: decide(tmp_path), "holds roadmaps"),
    ):
        with pytest.raises(InputError, match=words):
            ask()


def test_years_run_side_by_side_and_an_interrupted_run_keeps_those_that_it_had(
    shared_ray, rounds, tmp_path, monkeypatch
):
    kept, keep = [], Store.keep_task

    def keep_two_years(store, *step):
        keep(store, *step)
        kept.append(step)
        if len(kept) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(Store, "keep_task", keep_two_years)
    with pytest.raises(KeyboardInterrupt):
        run_sweep(tiny(), tmp_path, mlflow=False)
    assert rounds == [["ToReview"], ["YearRequest"] * 3]
    rounds.clear()
    assert run_sweep(tiny(), tmp_path, mlflow=False).roadmap("p0001").roadmap.total_cost == pytest.approx(142_500)
    assert rounds == [["YearRequest"], ["ToReview"], ["ToFinish"]]
    rounds.clear()
    run_sweep(tiny(), tmp_path, mlflow=False)
    assert rounds == []
    next(tmp_path.glob("store/plans/*")).unlink()
    assert len(run_sweep(tiny(), tmp_path, mlflow=False).roadmap("p0001").roadmap.plans[2027].assignments) == 2
    assert rounds[0] == ["ToReview"]


def test_a_year_that_is_lost_fails_the_point_and_is_all_that_is_planned_again(
    shared_ray, rounds, tmp_path, monkeypatch
):
    finished, seen = pool.Pool.finished, []

    def losing_the_second(self):
        for task_id, delivery in finished(self):
            seen.append(task_id)
            yield task_id, Delivery(Solve(status="failed", message="It died.")) if len(seen) == 2 else delivery

    monkeypatch.setattr(pool.Pool, "finished", losing_the_second)
    outcome = run_sweep(tiny(), tmp_path, mlflow=False).roadmap("p0001")
    assert (outcome.status, outcome.message) == ("failed", "It died.")
    rounds.clear()
    assert run_sweep(tiny(), tmp_path, mlflow=False).roadmap("p0001").status == "solved"
    assert rounds[0] == ["YearRequest"]
