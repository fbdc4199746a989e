"""Starting a private Ray on loopback, or joining a cluster."""

import contextlib
import logging
import os
import socket
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

import ray
from ray._private import ray_constants
from ray._private.node import Node

from model import InputError

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
TOKEN_ADVICE = "Put the cluster's token in RAY_AUTH_TOKEN, or in ~/.ray/auth_token"

_LONGEST_TEMP_DIR = 39  # Ray's socket paths add 64 bytes, and macOS allows 103


@contextlib.contextmanager
def connected(address: str | None, workers: int | None) -> Iterator[bool]:
    """Yields whether the cluster is private. A connection that the caller has already made is used and left open."""
    if ray.is_initialized():
        yield False
        return
    short_enough = len(os.fsencode(tempfile.gettempdir())) + len("/ds-12345678") <= _LONGEST_TEMP_DIR
    with tempfile.TemporaryDirectory(
        prefix="ds-", dir=None if short_enough else "/tmp", ignore_cleanup_errors=True
    ) as scratch:
        try:
            # Ray puts the working directory first on the workers' path, where a user's model.py would shadow ours.
            with contextlib.chdir(scratch):
                _start(Path(scratch), workers) if address is None else _join(address)
            yield address is None
        finally:
            ray.shutdown()


def _start(scratch: Path, workers: int | None) -> None:
    loopback = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
    with (
        mock.patch.dict(os.environ, ONE_THREAD | loopback),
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
            _temp_dir=str(scratch),
        )


def _join(address: str) -> None:
    host = None if address == "auto" else reachable(address, "--address", ("", "ray"), "HEAD:6379 or ray://HEAD:10001")
    clustered = ray_constants.ENABLE_RAY_CLUSTER and host not in ("127.0.0.1", "localhost", "::1")
    try:
        with mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", clustered):
            ray.init(address, runtime_env={"env_vars": ONE_THREAD}, log_to_driver=False, logging_level=logging.ERROR)
    except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        reason = str(error).strip().partition("\n")[0]
        raise InputError(
            f"--address {address}: cannot join this Ray cluster ({reason}). {TOKEN_ADVICE}. "
            "From a machine that is not one of its nodes, use `depotsweep submit`."
        ) from None


def reachable(address: str, flag: str, schemes: tuple[str, ...], example: str) -> str:
    """The address's host. Ray would try for minutes before it says that nothing listens there."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        port = parts.port or {"http": 80, "https": 443}.get(parts.scheme)
        if parts.scheme not in schemes or not parts.hostname or not port:
            raise ValueError
    except ValueError:
        raise InputError(f"{flag} {address}: is not an address of the right kind. Write {example}.") from None
    try:
        socket.create_connection((parts.hostname, port), timeout=10).close()
    except OSError as error:
        raise InputError(
            f"{flag} {address}: no answer ({error.strerror or error}). Check the host and port, and that Ray is up."
        ) from None
    return parts.hostname
