import gc
import os
import runpy
from contextlib import ExitStack
from pathlib import Path

import pytest

from sweep.cli.main import main

# For every process that the tests start, since they all share a few cores.
_SHARING_CORES = {
    "OPENBLAS_NUM_THREADS": "1",
    "RAY_worker_niceness": "0",  # at Ray's own 15, its workers starve beside the other tests
}
# The tests that use one of these run in one process, and so share it.
_SHARED_FIXTURES = ("shared_ray", "logged")
# These take longest. Begun first, they leave no core idle at the end.
_FIRST_GROUPS = ("sweep/test_cluster.py", *_SHARED_FIXTURES, "sweep/test_failures.py")
_MAKING_WAY = 10  # niceness
_shared_ray = ExitStack()


@pytest.fixture
def command(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shared_ray():
    """One private Ray, whose warm workers serve every sweep that runs in this process."""
    from sweep.cluster.connection import connected

    with _shared_ray:
        _shared_ray.enter_context(connected(None, 2))
        yield


@pytest.fixture(scope="module")
def no_ray():
    from tests.sweep.in_process import solving_here

    with solving_here():
        yield


@pytest.fixture(scope="module")
def no_report():
    from tests.sweep.in_process import leaving_out_the_report

    with leaving_out_the_report():
        yield


@pytest.fixture
def mlflow_here(monkeypatch):
    from tests.sweep.in_process import logging_here

    monkeypatch.setattr("sweep.running.driver.tracking", logging_here)


@pytest.fixture(autouse=True)
def brief_stress_tests(request, monkeypatch):
    """Each schedule in a report gets one, which need not measure small shares unless that is what is tested."""
    if request.path.parent.name != "stress":
        monkeypatch.setattr("disaggregate.stress.study._MOST_DAYS", 700)


def pytest_configure():
    os.environ.update(_SHARING_CORES)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of those processes compiles depotsweep anew
    startup = Path(__file__).parent / "startup"
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(startup)]))
    runpy.run_path(str(startup / "sitecustomize.py"))


def pytest_collection_finish():
    gc.freeze()  # or every collection of garbage walks through all the libraries


def _group(item):
    shared = (name for name in _SHARED_FIXTURES if name in item.fixturenames)
    return next(shared, f"{item.path.parent.name}/{item.path.name}")


def pytest_runtest_setup(item):
    """A Ray burns time for as long as it lives. So it ends after its group, and the later groups make way for it."""
    if _group(item) != "shared_ray":
        _shared_ray.close()
    if _group(item) not in _FIRST_GROUPS and hasattr(os, "setpriority"):
        os.setpriority(os.PRIO_PROCESS, 0, max(os.getpriority(os.PRIO_PROCESS, 0), _MAKING_WAY))


@pytest.hookimpl(tryfirst=True)  # ahead of xdist, which reads the marks
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: (*_FIRST_GROUPS, _group(item)).index(_group(item)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))
