"""What DuckDB and MLflow hold."""

import os
import re
import signal
import socket
import urllib.request

import pandas as pd
import pytest

from model import InputError
from sweep import run_sweep
from sweep.store.tables import BY_YEAR
from sweep.tracking.content import safe_keys
from tests.sweep import rig
from tests.sweep.logged import AXES, client_for, copy_of, mixed
from tests.sweep.rig import ROOT, logged_points, query, solve_files

SCHEDULES = ["assignments.csv", "buses.csv", "sessions.csv", "site.csv"]
CONTRACT = (
    "point_id status message total_cost lower_bound gap emissions_tonnes h2_price_per_kg carbon_cap_fraction "
    "carbon_cap_tonnes grid_limit_kw grid_upgrade_cost_per_kw_year parameters plan_id reused seconds mlflow_run_id"
)


pytestmark = pytest.mark.usefixtures("no_ray")


def test_the_database_has_the_promised_columns_and_agrees_with_the_python_api(logged):
    rows = query(logged.folder, f"SELECT {CONTRACT.replace(' ', ', ')} FROM points")
    assert rows == list(logged.points()[CONTRACT.split()].itertuples(index=False, name=None))
    point = logged.points().iloc[-1]
    assert (point.h2_price_per_kg, point.grid_limit_kw, point.grid_upgrade_cost_per_kw_year) == (10, 20, 100)
    assert point.carbon_cap_tonnes == pytest.approx(0.3 * 790 * 4 * 0.25 * 365 / 1e3)
    assert logged.costs().groupby("point_id").cost.sum().tolist() == pytest.approx(list(logged.points().total_cost))


def test_the_database_is_written_in_a_format_that_older_duckdb_reads(logged):
    ((tags,),) = query(logged.folder, "SELECT tags FROM duckdb_databases() WHERE path IS NOT NULL")
    assert tags["storage_version"].startswith("v1.0.0")


def test_schedules_can_be_queried_by_point_even_for_a_borrowed_plan(logged):
    point_id = logged.points().query("reused").point_id.iloc[0]
    plan = logged.outcome(point_id).plan
    for name in ("buses", "assignments", "sessions", "site"):
        rows = logged.sql(f"SELECT * EXCLUDE (point_id, plan_id, year) FROM {name} WHERE point_id = ?", [point_id])
        expected = getattr(plan, name).astype({"session_id": str} if name == "sessions" else {})
        expected = expected.assign(part=1, cut_at="")[list(rows)]
        assert sorted(rows.itertuples(index=False)) == sorted(expected.itertuples(index=False))


def test_a_solved_point_keeps_its_pooled_answer_solver_and_timings(logged):
    point = logged.points().query("not reused").iloc[0]
    assert point.pooled_cost > 0 and point.solver == "open" and point.seconds > 0
    assert logged.fleet().query("point_id == @point.point_id").pooled_count.sum() >= 3
    assert len(logged.sql("FROM timings WHERE point_id = ?", [point.point_id]))


def test_the_examples_in_the_manual_run(logged, monkeypatch, tmp_path):
    manual = (ROOT / "docs/results.md").read_text()
    examples = re.findall(r"```sql\n(.*?)```", manual, re.S)
    assert len(examples) >= 4
    roadmap = run_sweep(ROOT / "tests/data/tiny-roadmap/case.yaml", tmp_path / "roadmap", mlflow=False)
    for example in examples:
        by_year = re.search(rf"(FROM|JOIN) ({'|'.join(BY_YEAR)})\b", example)
        assert query((roadmap if by_year else logged).folder, example), example
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results").symlink_to(logged.folder)
    exec(re.findall(r"```python\n(.*?)```", manual, re.S)[0], {})


def test_an_unknown_point_is_refused(logged):
    with pytest.raises(InputError, match="has no point 'p9'. Ids look like p0001"):
        logged.outcome("p9")


def test_each_point_has_a_child_run_whose_schedules_survive_the_move(logged, tmp_path):
    client, parents = client_for(logged.folder), set()
    for point in logged.points().itertuples():
        run = client.get_run(point.mlflow_run_id)
        assert run.data.metrics["total_cost"] == point.total_cost
        assert run.data.metrics["gap"] == pytest.approx(point.gap, abs=1e-6)
        assert {"cost.vehicles", "vehicles.bev", "chargers.dc _fast_"} <= set(run.data.metrics)
        assert float(run.data.params["hydrogen.price_per_kg"]) == point.h2_price_per_kg
        assert [file.path for file in client.list_artifacts(point.mlflow_run_id, "schedules")] == [
            f"schedules/{name}" for name in SCHEDULES
        ]
        parents.add(run.data.tags["mlflow.parentRunId"])
    assert run.info.run_name == "p0006 h2_price=10 cap=0.3"
    copy = client.download_artifacts(point.mlflow_run_id, "schedules/buses.csv", str(tmp_path))
    assert list(pd.read_csv(copy).bus_id) == list(logged.outcome(point.point_id).plan.buses.bus_id)
    (parent,) = parents
    assert {file.path for file in client.list_artifacts(parent)} == {"case", "charts", "points.csv", "report.html"}


def test_added_values_and_a_currency_join_the_parent_run_and_a_changed_case_gets_another(logged, mlflow_here, tmp_path):
    out = copy_of(logged, tmp_path)
    run_sweep(mixed(AXES | {"hydrogen.price_per_kg": [8, 9, 10, 11]}, **{"finance.currency": "€"}), out)
    currencies = "SELECT value, count(*) FROM tags WHERE key = 'currency' GROUP BY 1"
    assert rig.mlflow_rows(out / "mlflow.db", currencies) == [("€", 8 + 1)]
    parents = "SELECT value FROM tags WHERE key = 'current' ORDER BY 1"
    assert logged_points(out / "mlflow.db") == [f"p000{n}" for n in range(1, 9)]
    assert rig.mlflow_rows(out / "mlflow.db", parents) == [("true",)]
    run_sweep(mixed({}), out)
    assert len(logged_points(out / "mlflow.db")) == 9
    assert rig.mlflow_rows(out / "mlflow.db", parents) == [("false",), ("true",)]


def test_a_server_that_is_down_stalls_nothing_and_is_caught_up_when_it_is_back(logged, start, tmp_path, caplog):
    out, case = tmp_path / "out", mixed({"hydrogen.price_per_kg": [8, 9]})
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        points = run_sweep(case, out, tracking_uri=f"http://me:secret@127.0.0.1:{port}").points()
    assert set(points.status) == {"solved"} and points.mlflow_run_id.isna().all()
    assert "Once the server answers, the same command" in caplog.text and "secret" not in caplog.text
    solves = solve_files(out)

    # The server is `depotsweep ui`, on a copy of another folder.
    served = copy_of(logged, tmp_path)
    server = start("ui", served, "--port", port, start_new_session=True)
    rig.until(lambda: answers(f"http://127.0.0.1:{port}/health"), pause=0.5)
    assert rig.listening_hosts([rig.psutil.Process(server.pid), *rig.family(server.pid)]) == {"127.0.0.1"}
    run_id = logged.points().mlflow_run_id[0]
    assert b"bus_id" in answers(f"http://127.0.0.1:{port}/get-artifact?run_uuid={run_id}&path=schedules/buses.csv")

    points = run_sweep(case, out, tracking_uri=f"http://me:secret@127.0.0.1:{port}").points()
    assert points.mlflow_run_id.notna().all() and solve_files(out) == solves
    assert len(logged_points(served / "mlflow.db")) == 6 + 2
    assert not (out / "mlflow.db").exists()
    assert not any(b"secret" in path.read_bytes() for path in out.rglob("*") if path.is_file())

    processes = rig.family(server.pid)
    os.killpg(server.pid, signal.SIGINT)  # as Ctrl-C does
    said = server.communicate()[0]
    assert server.returncode == 0 and f"{port}/#/experiments/1/runs?" in said and "Traceback" not in said
    rig.until(lambda: not any(map(rig.alive, processes)))


def answers(url):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as response:
            return response.read()
    except OSError:
        return None


def test_names_that_mlflow_refuses_are_made_safe_and_stay_distinct():
    assert safe_keys({"a(1)": 1, "a[1]": 2, "../é b:c": 3}) == {"a_1_": 1, "a_1__": 2, ".._é b_c": 3}
