"""Starting a Ray that serves one process, on loopback."""

import logging
import os
import secrets
import sys
from pathlib import Path
from unittest import mock

import ray
from ray._private import ray_constants
from ray._private.node import Node

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_TOKEN = secrets.token_hex(32)  # one for the process, because Ray remembers the first that it reads


def start_private(scratch: Path, workers: int | None) -> None:
    settings = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0", "RAY_TMPDIR": str(scratch)}
    if not _has_token():
        settings["RAY_AUTH_TOKEN"] = _TOKEN  # Ray would write one into the home folder, which not every user can
    with (
        mock.patch.dict(os.environ, ONE_THREAD | settings),
        # Ray read its variable on import. In cluster mode it looks up a route to the internet and listens there.
        mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
        # Even without a dashboard, the API server asks cloud metadata addresses where it runs. No flag stops that.
        mock.patch.object(Node, "start_api_server", lambda *args, **kwargs: None),
    ):
        ray.init(
            address="local",
            num_cpus=workers,
            num_gpus=0,
            resources={"TPU": 0},
            include_dashboard=False,
            log_to_driver=False,
            logging_level=logging.ERROR,
        )


def _has_token() -> bool:
    """The user's own is left in force, for a cluster that this process may join later."""
    if os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH"):
        return True
    try:
        home = os.environ["USERPROFILE" if sys.platform == "win32" else "HOME"]
        return bool(Path(home, ".ray", "auth_token").read_bytes().strip())
    except KeyError, OSError:
        return False
