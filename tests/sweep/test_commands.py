"""`run` and `points`: what they print, what they refuse, and their exit statuses."""

import io
import json
import socket
import subprocess
import sys

import pandas as pd
import pytest

from sweep.cli.main import main
from sweep.cluster.pool import Pool, Task
from sweep.points import grid
from tests.sweep.rig import PRICE, TINY, query, set_lives, tiny

pytestmark = pytest.mark.usefixtures("no_report")


def run(out, *words):
    return main(["run", str(TINY), "--out", str(out), "--no-mlflow", *words])


def test_a_case_without_axes_is_one_point(shared_ray, tmp_path, capsys):
    assert run(tmp_path) == 0
    assert "75,750" in capsys.readouterr().out
    assert query(tmp_path, "SELECT status, round(total_cost), parameters, reused FROM points") == [
        ("solved", 75_750, "{}", False)
    ]


def test_an_infeasible_point_is_stored_and_the_sweep_goes_on(shared_ray, tmp_path, capsys):
    assert run(tmp_path, "--set", "sweep={carbon.cap_tonnes: [1, null]}") == 0
    capsys.readouterr()
    assert main(["points", str(tmp_path), "--format", "json"]) == 0
    infeasible, solved = json.loads(capsys.readouterr().out)
    assert (infeasible["status"], infeasible["total_cost"], infeasible["carbon_cap_tonnes"]) == ("infeasible", None, 1)
    assert infeasible["message"]
    assert (solved["status"], solved["parameters"]) == ("solved", {"carbon.cap_tonnes": None})
    assert main(["points", str(tmp_path), "--format", "csv"]) == 0
    assert list(pd.read_csv(io.StringIO(capsys.readouterr().out)).status) == ["infeasible", "solved"]


def test_infeasibility_carries_to_other_prices_and_all_infeasible_exits_with_3(shared_ray, tmp_path):
    assert run(tmp_path, "--set", f"sweep={{carbon.cap_tonnes: [3, 2, 1], {PRICE}: [1, 2, 3]}}") == 3
    assert query(tmp_path, "SELECT status, count(*), count_if(NOT reused) FROM points GROUP BY 1") == [
        ("infeasible", 9, 2)
    ]


def test_dry_run_counts_the_points_and_writes_nothing(tmp_path, capsys):
    assert run(tmp_path / "out", "--dry-run", *set_lives(7)) == 0
    assert capsys.readouterr().out.startswith("7 points\n")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ([], "about 4 solves"),
        (["--no-reuse"], "takes 18 solves"),
        (["--set", "sweep.vehicles.bev.life_years=[9, 10]"], "about 8 solves"),
    ],
)
def test_dry_run_estimates_the_solves(command, more, said):
    axes = f"sweep={{{PRICE}: {{from: 1, to: 9, steps: 9}}, grid.limit_kw: [500, 900]}}"
    assert said in command("run", TINY, "--dry-run", "--set", axes, *more)[1]


@pytest.mark.parametrize(
    ("axes", "said"),
    [
        (
            f"{PRICE}: {{from: 1, to: 9, steps: 999}}, grid.limit_kw: {{from: 1, to: 9, steps: 999}}",
            "998,001 points, and the limit is 100,000",
        ),
        (f"{PRICE}: [1, 2, 1.0]", "lists 1.0 twice"),
        ("vehicles.bev.max_count: [1, 5], vehicles.bev.existing_count: [0, 3]", "3 is more than max_count, 1"),
        (f"{PRICE}: [1, 2], finance.discount_rate: [0.1, 0.2]", "0.1 and 0.2 give points with the same settings"),
    ],
)
def test_every_command_refuses_the_same_grids_in_the_same_words(tmp_path, capsys, monkeypatch, axes, said):
    key = grid.Grid.key  # an axis that makes no difference
    monkeypatch.setattr(grid.Grid, "key", lambda self, config: key(self, config, ["finance.discount_rate"]))
    out, errors = ["--out", str(tmp_path / "out")], set()
    for command in (["check"], ["run", *out], ["run", "--dry-run"], ["submit", "--address", "ftp://unused"]):
        assert main([*command, str(TINY), "--set", f"sweep={{{axes}}}"]) == 2
        errors.add(capsys.readouterr().err)
    (error,) = errors
    assert said in error and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("words", "said"), [(["--set", "vehicles.bev.capacity=1"], "capacity"), (["--workers", "0"], "--workers is 0")]
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, capsys, words, said):
    assert run(tmp_path / "out", *words) == 2
    assert said in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_someone_elses_database_is_left_alone(tmp_path, capsys):
    (tmp_path / "results.duckdb").write_text("theirs")
    assert run(tmp_path) == 2
    assert "another folder" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["theirs"]


@pytest.mark.parametrize("command", ["points", "ui"])
def test_a_folder_without_results_is_refused(tmp_path, capsys, command):
    assert main([command, str(tmp_path)]) == 2
    assert "holds no results" in capsys.readouterr().err


def test_a_cluster_that_does_not_answer_is_reported_at_once(start, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        process = start("run", TINY, "--out", tmp_path, "--no-mlflow", "--address", address)
        assert f"--address {address}: no answer" in process.communicate()[0]
    assert process.returncode == 2


def test_importing_sweep_loads_no_heavy_library():
    code = "import sys, sweep; print(sorted({'ray', 'mlflow', 'duckdb', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize(("workers", "count", "threads"), [(None, 1, [2]), (1, 1, [1]), (None, 2, [1, 1])])
def test_the_last_points_share_the_idle_cores(shared_ray, workers, count, threads):
    pool, tasks = Pool(tiny(), workers, None, private=False), [Task(f"p{n}", {}, None) for n in range(count)]
    pool.start(tasks, more_to_come=False)
    assert [task.threads for task in tasks] == threads
    while len(pool):
        assert all(delivery.solve.status == "solved" for _, delivery in pool.finished())
