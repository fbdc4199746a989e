"""Connecting to Ray for the length of a sweep: to a private one, or to a cluster."""

import contextlib
import logging
import os
import re
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

import ray
from ray._private import ray_constants
from ray.exceptions import AuthenticationError, RayError

from model.errors import InputError, printable
from sweep.cluster.private import ONE_THREAD, start_private
from sweep.cluster.scratch import place_for_ray, scratch_folder

TOKEN_ADVICE = "Put the cluster's token in RAY_AUTH_TOKEN, or in ~/.ray/auth_token"

_PATH_VARIABLES = ("GRB_LICENSE_FILE", "NUMBA_CACHE_DIR", "RAY_AUTH_TOKEN_PATH")


@contextlib.contextmanager
def connected(address: str | None, workers: int | None) -> Iterator[bool]:
    """Yields whether the cluster is private. A connection that the caller has already made is used and left open."""
    if ray.is_initialized():
        yield False
        return
    with scratch_folder(place_for_ray() if address is None else None) as scratch:
        try:
            # Ray puts the working directory first on the workers' path, where a user's model.py would shadow ours.
            with _working_in(scratch), _keeping_stop_handler():
                start_private(scratch, workers) if address is None else _join(address)
            yield address is None
        except Exception as error:
            if not _is_lost_connection(error):
                raise
            raise InputError(
                f"The connection to Ray failed ({_first_line(error)}). "
                "Finished points are kept, and the same command resumes."
            ) from None
        finally:
            ray.shutdown(wait_for_processes=True)


@contextlib.contextmanager
def _working_in(folder: Path) -> Iterator[None]:
    """Relative paths in the environment keep their meaning, for this process and for those that it starts."""
    absolute = {name: str(Path(path).absolute()) for name in _PATH_VARIABLES if (path := os.environ.get(name))}
    if paths := os.environ.get("PYTHONPATH"):
        absolute["PYTHONPATH"] = os.pathsep.join(str(Path(path).absolute()) for path in paths.split(os.pathsep))
    with mock.patch.dict(os.environ, absolute), contextlib.chdir(folder):
        yield


@contextlib.contextmanager
def _keeping_stop_handler() -> Iterator[None]:
    """Ray replaces the caller's handler with one that exits without a word."""
    number = getattr(signal, "SIGBREAK" if sys.platform == "win32" else "SIGTERM")
    handler = signal.getsignal(number)
    try:
        yield
    finally:
        if callable(handler) and threading.current_thread() is threading.main_thread():
            signal.signal(number, handler)


def _join(address: str) -> None:
    host = None if address == "auto" else reachable(address, "--address", ("", "ray"), "HEAD:6379 or ray://HEAD:10001")
    clustered = ray_constants.ENABLE_RAY_CLUSTER and host not in ("127.0.0.1", "localhost", "::1")
    join = partial(
        ray.init, address, runtime_env={"env_vars": ONE_THREAD}, log_to_driver=False, logging_level=logging.ERROR
    )
    try:
        # In cluster mode Ray would trade a loopback address for the one that routes to the internet.
        with mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", clustered):
            if address.startswith("ray://"):
                from sweep.cluster.ray_client import join_as_client  # slow to import, and seldom needed

                join_as_client(join)
            else:
                join()
    except (ConnectionError, RuntimeError, ValueError, RayError) as error:
        raise InputError(f"--address {address}: {_refusal(error)}") from None


def _refusal(error: Exception) -> str:
    versions = re.findall(r"Ray: (\S+)\s+Python: (\S+)", f"{error}\n{error.__cause__}")
    if len(versions) >= 2:
        theirs, ours = (f"Ray {ray_version} on Python {python_version}" for ray_version, python_version in versions[:2])
        return (
            f"the cluster has {theirs}, and this command has {ours}. "
            "Install the cluster's versions here, or use `depotsweep submit`."
        )
    if isinstance(error, AuthenticationError):
        return f"cannot join this Ray cluster: the token is missing or wrong. {TOKEN_ADVICE}."
    return (
        f"cannot join this Ray cluster ({_first_line(error)}). "
        "From a machine that is not one of its nodes, use ray://HEAD:10001 or `depotsweep submit`."
    )


def _is_lost_connection(error: Exception) -> bool:
    if isinstance(error, BrokenPipeError):  # our own output
        return False
    # Ray Client has no class of error for this.
    return isinstance(error, ConnectionError | RayError) or str(error).startswith("Ray Client is not connected")


def _first_line(error: Exception) -> str:
    return printable(str(error).strip().partition("\n")[0].rstrip("."))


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
