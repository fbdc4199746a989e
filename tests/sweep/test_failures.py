"""Real processes die or freeze, files are locked, and the disk is full."""

import contextlib
import itertools
import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from sweep import open_results, run_sweep
from sweep.cli.main import main
from sweep.cluster import attempts, gate, pool
from tests.sweep import rig
from tests.sweep.holding import Hold
from tests.sweep.rig import TINY, finished, lives, query, set_lives, solve_files, tiny, until

pytestmark = pytest.mark.usefixtures("no_report")


@contextlib.contextmanager
def meanwhile(function, *args, **options):
    with ThreadPoolExecutor(1) as thread:
        yield thread.submit(function, *args, **options)


@pytest.fixture
def solves_begun(monkeypatch):
    """The ids of the points whose solves the driver knows to be under way."""
    pools, make = [], pool.Pool
    monkeypatch.setattr(pool, "Pool", lambda *args, **options: pools.append(make(*args, **options)) or pools[-1])
    return lambda: [flight.task.point_id for one in pools for flight in list(one._flying.values()) if flight.solving]


@pytest.fixture
def catch(solves_begun, tmp_path_factory, monkeypatch):
    """`catch(count)` holds the next solves, and yields each one's worker once the driver knows that it has begun."""
    hold = Hold(tmp_path_factory.mktemp("hold"))

    def catch(count):
        hold.most = count
        monkeypatch.setattr(gate, "solve_point", hold.task())
        return (until(lambda: (workers := hold.workers()) and solves_begun() and workers[0]) for _ in range(count))

    yield catch
    hold.release()


def test_a_killed_workers_point_is_retried(shared_ray, catch, tmp_path):
    caught = catch(1)
    with meanwhile(run_sweep, tiny(lives(3)), tmp_path, mlflow=False) as sweep:
        next(caught).kill()
    assert list(sweep.result().points().status) == ["solved"] * 3


def test_a_point_that_keeps_dying_is_recorded_and_the_rest_go_on(shared_ray, catch, tmp_path, capsys):
    words = ["run", str(TINY), "--out", str(tmp_path), "--no-mlflow", "--workers", "1", *set_lives(2)]
    caught = catch(attempts.ATTEMPTS)

    def kill_every_attempt():
        for worker in caught:
            worker.kill()
            until(lambda worker=worker: not rig.alive(worker))

    with meanwhile(kill_every_attempt) as killer:
        assert main(words) == 1
    killer.result()
    assert "p0001 (failed): Given up after 4 attempts. The worker process died" in capsys.readouterr().out
    assert query(tmp_path, "SELECT status FROM points") == [("failed",), ("solved",)]
    assert main(words) == 0


def test_a_point_that_hangs_is_stopped_and_recorded_and_the_rest_go_on(shared_ray, catch, tmp_path, monkeypatch):
    caught = catch(1)
    with meanwhile(
        run_sweep, tiny({"solve.time_limit_seconds": [0.1, 60]}), tmp_path, workers=1, mlflow=False
    ) as sweep:
        (worker := next(caught)).suspend()
        monkeypatch.setattr(pool, "GRACE_SECONDS", 0)
    points = sweep.result().points()
    assert list(points.status) == ["timeout", "solved"]
    assert "gave no answer" in points.message[0]
    until(lambda: not rig.alive(worker), 60)


def test_no_more_tasks_run_at_once_than_there_are_licences(shared_ray, solves_begun, tmp_path):
    most = 0
    case = tiny(lives(6), solver="gurobi", **{"solve.gurobi_licences": 1})
    with meanwhile(run_sweep, case, tmp_path, mlflow=False) as sweep:
        while not sweep.done():
            most = max(most, len(solves_begun()))
            with contextlib.suppress(TimeoutError):
                sweep.result(0.005)
    assert most == 1
    assert set(sweep.result().points().solver) == {"gurobi"}


def test_after_ctrl_c_and_then_sigkill_the_same_command_finishes_with_nothing_done_twice(start, tmp_path, capsys):
    (tmp_path / "model.py").write_text("raise SystemExit('this is the user\\'s own model.py')")
    out, count = tmp_path / "out", 6
    words = ["run", TINY, "--out", "out", "--workers", "1", *set_lives(count)]

    # Not even root can make a folder below a file, so this user has no home to keep Ray's token in.
    homeless = {name: value for name, value in os.environ.items() if not name.startswith("RAY_AUTH")}
    homeless |= {"HOME": str(tmp_path / "model.py/home"), "GRB_LICENSE_FILE": "gurobi.lic"}
    driver = start(*words, cwd=tmp_path, env=homeless, prelude=(hold := Hold(tmp_path / "first", free=1)).prelude)
    until(lambda: finished(out) and hold.workers())
    processes = rig.family(driver.pid)
    driver.send_signal(signal.SIGSTOP)
    (inherited,) = [process.environ() for process in processes if rig.alive(process) and process.name() == "raylet"]
    assert inherited["RAY_AUTH_TOKEN"] and inherited.get("RAY_AUTH_MODE") != "disabled"
    assert inherited["GRB_LICENSE_FILE"] == str(tmp_path / "gurobi.lic")
    assert rig.listening_hosts(processes) == {"127.0.0.1"}
    assert not any("dashboard.py" in " ".join(process.cmdline()) for process in processes if rig.alive(process))
    assert main(["run", str(TINY), "--out", str(out)]) == 2
    assert f"another run is writing to this folder (process {driver.pid}" in capsys.readouterr().err
    assert main(["points", str(out)]) == 0
    assert {"solved", "pending"} <= set(capsys.readouterr().out.split())
    driver.send_signal(signal.SIGINT)
    driver.send_signal(signal.SIGCONT)
    said = driver.communicate()[0]
    assert driver.returncode == 130 and "the same command resumes" in said and "Traceback" not in said
    until(lambda: not any(map(rig.alive, processes)), 30)
    assert not Path(inherited["RAY_TMPDIR"]).exists()
    solves = solve_files(out)
    assert query(out, "SELECT count(total_cost) FROM points")[0][0] >= 1

    driver = start(*words, cwd=tmp_path, prelude=Hold(tmp_path / "second", free=3).prelude)
    until(
        lambda: (
            len(solve_files(out)) > len(solves)
            and (out / "mlflow.db").exists()
            and rig.logged_points(out / "mlflow.db")
        )
    )
    processes = rig.family(driver.pid)
    (logger,) = [process for process in processes if "sweep.tracking.follower" in process.cmdline()]
    driver.kill()
    until(lambda: not rig.alive(logger), 30)
    rig.kill(processes)
    assert solves.items() < solve_files(out).items()
    solves = solve_files(out)

    driver = start(*words, cwd=tmp_path)
    said = driver.communicate()[0]
    assert driver.returncode == 0, said
    assert solves.items() <= solve_files(out).items()
    assert query(out, "SELECT count(total_cost), count(DISTINCT mlflow_run_id) FROM points") == [(count, count)]
    assert rig.logged_points(out / "mlflow.db") == [f"p{n + 1:04d}" for n in range(count)]
    assert rig.mlflow_rows(out / "mlflow.db", "SELECT status, count(*) FROM runs GROUP BY 1") == [
        ("FINISHED", count + 1)
    ]
    assert rig.mlflow_rows(out / "mlflow.db", "SELECT count(*) FROM metrics WHERE key = 'total_cost'") == [(count,)]


def test_a_database_held_open_stalls_nothing_and_catches_up_later(shared_ray, tmp_path, caplog):
    run_sweep(tiny(lives(1)), tmp_path, mlflow=False)
    code = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    notebook = [sys.executable, "-c", code, tmp_path / "results.duckdb"]
    with subprocess.Popen(notebook, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        results = run_sweep(tiny(lives(3)), tmp_path, mlflow=False)
        assert results.sql("SELECT count(DISTINCT point_id) AS n FROM sessions").n[0] == 3
        assert "results.duckdb is behind" in caplog.text and str(holder.pid) in caplog.text
    solves = solve_files(tmp_path)
    assert query(tmp_path, "SELECT count(*) FROM points") == [(1,)]
    run_sweep(tiny(lives(3)), tmp_path, mlflow=False)
    assert query(tmp_path, "SELECT count(DISTINCT point_id) FROM sessions") == [(3,)]
    assert solve_files(tmp_path) == solves


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="limits another process's file sizes")
def test_with_no_room_anywhere_the_sweep_goes_on_and_stores_its_work_when_there_is(start, tmp_path):
    out, hold = tmp_path / "out", Hold(tmp_path / "hold", free=1)
    driver = start("run", TINY, "--out", out, "--no-mlflow", "--workers", "1", *set_lives(5), prelude=hold.prelude)
    until(lambda: solve_files(out))
    psutil.Process(driver.pid).rlimit(resource.RLIMIT_FSIZE, (10, resource.RLIM_INFINITY))
    hold.release()
    said = list(itertools.takewhile(lambda line: "Waiting for room" not in line, driver.stdout))
    assert any("The sweep goes on" in line for line in said) and len(solve_files(out)) == 1
    psutil.Process(driver.pid).rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    rest = driver.communicate()[0]
    assert driver.returncode == 0, rest
    assert query(out, "SELECT count(total_cost) FROM points") == [(5,)]


def test_solves_that_the_folder_cannot_take_wait_in_the_cache_for_the_next_run(shared_ray, tmp_path):
    (tmp_path / "store").mkdir()
    (tmp_path / "store/plans").write_text("No plan can be written below this file.")
    with pytest.raises(OSError, match="Finished solves are safe"):
        run_sweep(tiny(lives(3)), tmp_path, mlflow=False)
    assert set(open_results(tmp_path).points().status) == {"pending"}
    (tmp_path / "store/plans").unlink()
    # A cluster that cannot be reached shows that nothing is left to solve.
    command = [*rig.COMMAND, "run", TINY, "--out", tmp_path, "--no-mlflow", "--address", "none", *set_lives(3)]
    assert subprocess.run(command).returncode == 0
    assert query(tmp_path, "SELECT count(DISTINCT point_id) FROM sessions") == [(3,)]
