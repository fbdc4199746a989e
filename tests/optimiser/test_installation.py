"""Gurobi's licence coming and going, and compiling where little can be written."""

import logging
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import gurobipy
import pytest

from disaggregate import plan_depot
from model import load_case

TINY = Path(__file__).parents[1] / "data/tiny/case.yaml"


def fail_from_call(monkeypatch, method, first, code):
    calls, usual = [], getattr(gurobipy.Model, method)

    def failing(model, *arguments):
        calls.append(method)
        if len(calls) >= first:
            raise gurobipy.GurobiError(code, "The server is gone.\nMore detail")
        return usual(model, *arguments)

    monkeypatch.setattr(gurobipy, "Model", type("Model", (gurobipy.Model,), {method: failing}))


@pytest.mark.parametrize(
    ("method", "call", "error"),
    [("optimize", 1, "NO_LICENSE"), ("optimize", 3, "NETWORK"), ("addMVar", 2, "JOB_REJECTED")],
)
def test_a_licence_lost_during_a_solve_hands_over_to_the_open_solvers(monkeypatch, caplog, method, call, error):
    fail_from_call(monkeypatch, method, call, getattr(gurobipy.GRB.Error, error))
    with caplog.at_level(logging.WARNING):
        outcome = plan_depot(load_case(TINY, {"solver": "auto"}))
    assert (outcome.solver, outcome.plan.total_cost) == ("open", pytest.approx(75_750))
    assert caplog.messages == [
        "Gurobi lost its licence or its server (The server is gone), so the open solvers are used."
    ]
    insisting = plan_depot(load_case(TINY, {"solver": "gurobi"}))
    assert insisting.status == "failed" and "The server is gone" in insisting.message


def test_another_fault_in_gurobi_is_not_taken_for_the_licence(monkeypatch):
    fail_from_call(monkeypatch, "optimize", 1, gurobipy.GRB.Error.INVALID_ARGUMENT)
    with pytest.raises(gurobipy.GurobiError):
        plan_depot(load_case(TINY, {"solver": "auto"}))


@pytest.fixture
def compile_read_only(tmp_path, monkeypatch):
    """Files stand where Numba's two folders would go, which stops root too."""
    (tmp_path / "temp").mkdir()
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    source = tmp_path / "loops.py"
    source.write_text("from model.compiling import compiled\n@compiled()\ndef twice(x):\n    return 2 * x\n")
    return lambda: runpy.run_path(str(source))["twice"]


def test_a_read_only_install_without_a_home_keeps_its_machine_code_in_the_temp_folder(tmp_path, compile_read_only):
    assert compile_read_only()(4) == 8
    assert list((tmp_path / "temp").rglob("*.nbc"))


def test_a_temp_folder_that_others_can_write_to_is_left_alone(tmp_path, compile_read_only):
    shared = tmp_path / f"temp/depotsweep-compiled-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert compile_read_only()(4) == 8
    assert not list(shared.iterdir())


def test_machine_code_of_an_earlier_release_is_not_used(tmp_path):
    loop = "print(compiled()(lambda one: one.kwh * sizes.FACTOR)(sizes.ONE))"
    (tmp_path / "loop.py").write_text(f"import sizes\nfrom model.compiling import compiled\n{loop}\n")
    for name, factor in (("Old", 2), ("New", 3)):
        sizes = f"import collections\n{name} = collections.namedtuple('{name}', 'kwh')\n"
        (tmp_path / "sizes.py").write_text(f"{sizes}ONE, FACTOR = {name}(5), {factor}\n")
        done = subprocess.run([sys.executable, "-B", "-c", "import loop"], cwd=tmp_path, capture_output=True, text=True)
        assert done.stdout.strip() == str(5 * factor), done.stderr
    assert len(list(tmp_path.rglob("*.nbi"))) == 2
