import os

import pytest

from sweep.cli.main import main

# For every process that the tests start, since they all share a few cores.
_SHARING_CORES = {
    "OPENBLAS_NUM_THREADS": "1",
    "RAY_worker_niceness": "0",  # at Ray's own 15, its workers starve beside the other tests
}
_SHARED_RAY = "shared_ray"
# These take longest. Begun first, they leave no core idle at the end.
_FIRST_GROUPS = (_SHARED_RAY, "sweep/test_cluster.py", "sweep/test_failures.py")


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

    with connected(None, 2):
        yield


def pytest_configure():
    os.environ.update(_SHARING_CORES)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of those processes compiles depotsweep anew


def _group(item):
    """The tests of a group run in one process, and so set up its fixtures once."""
    return _SHARED_RAY if _SHARED_RAY in item.fixturenames else f"{item.path.parent.name}/{item.path.name}"


@pytest.hookimpl(tryfirst=True)  # ahead of xdist, which reads the marks
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: _group(item) not in _FIRST_GROUPS)
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))
