import os
import signal
from unittest import mock

import pytest

from sweep import open_results
from sweep.tracking.location import OFFLINE
from tests.sweep import rig
from tests.sweep.logged import logged_sweep


@pytest.fixture(scope="package", autouse=True)
def private_environment(tmp_path_factory):
    """Keeps the tests away from the user's cache and tracking server."""
    with mock.patch.dict(os.environ, OFFLINE | {"XDG_CACHE_HOME": str(tmp_path_factory.mktemp("cache"))}):
        for variable in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"):
            os.environ.pop(variable, None)
        yield


@pytest.fixture(scope="package")
def logged(private_environment, tmp_path_factory):
    """Made once in a process, however often that comes back to this package."""
    home = tmp_path_factory.getbasetemp() / "logged"
    return open_results(home / "second #2") if home.exists() else logged_sweep(home)


@pytest.fixture
def start():
    """Starts `depotsweep` commands, and ends whatever they leave."""
    started = []
    # A shell makes its background jobs ignore Ctrl-C, and the commands would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(*words, **options):
        started.append(rig.start(*words, **options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            rig.kill(rig.family(process.pid))
            process.kill()
        process.wait()
