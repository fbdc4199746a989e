"""`depotsweep ui`."""

import argparse
import os
import socket
import sqlite3
import subprocess
import sys

from model import InputError
from sweep.cli.interrupts import interruptible
from sweep.store.files import has_content
from sweep.store.folder import Folder
from sweep.store.mlflow_database import experiment_of, follow_move, is_damage
from sweep.tracking.location import EXPERIMENT_VARIABLE, LOCAL_URI, REBUILD, VIEW, mlflow_environment

_HOST = "127.0.0.1"
_HEED_SECONDS, _STOP_SECONDS = 1, 15
_PORTS = range(5000, 5020)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--port", type=int, help=f"default: the first free one from {_PORTS[0]}")


def main(args: argparse.Namespace) -> int:
    folder = Folder(args.folder)
    manifest = folder.manifest()
    if uri := manifest.tracking_uri:
        raise InputError(f"{folder.path}: this sweep was logged to {uri}. Open that MLflow's own UI.")
    if not has_content(folder.mlflow_database):
        raise InputError(
            f"{folder.path}: has no mlflow.db. Run the sweep again without --no-mlflow; no point is solved twice."
        )
    port = next(filter(_is_free, _PORTS if args.port is None else [args.port]), None)
    if port is None:
        raise InputError(f"port {_PORTS[0] if args.port is None else args.port} is not free. Give another with --port.")
    follow_move(folder)
    links = _links(f"http://{_HOST}:{port}/", _parent_run(folder, manifest.study))
    print("MLflow's UI starts in a few seconds, and Ctrl-C stops it.", *links, sep="\n  ", flush=True)
    with interruptible():
        return _serve(folder, port)


def _parent_run(folder: Folder, study: str) -> tuple[int, str] | None:
    """The sweep's experiment and run: in the experiment that the environment names, or else the last logged to."""
    run_ids = [entry.run_id for *_, entry in folder.logged.read() if entry.subject == study]
    try:
        # The empty id finds nothing, but shows up a damaged file where no run was logged.
        found = [
            (*home, run) for run in dict.fromkeys([*reversed(run_ids), ""]) if (home := experiment_of(folder, run))
        ]
    except sqlite3.Error as error:
        remedy = REBUILD if is_damage(error) else "Check the folder's rights, or copy it to one that you can write to."
        raise InputError(f"{folder.mlflow_database}: {error}. {remedy}") from None
    found.sort(key=lambda parent: parent[1] != os.environ.get(EXPERIMENT_VARIABLE))
    return next(((experiment_id, run_id) for experiment_id, _, run_id in found), None)


def _links(server: str, parent: tuple[int, str] | None) -> list[str]:
    if parent is None:
        return [f"{server} (it has no run of the current sweep yet)"]
    runs, mode = f"{server}#/experiments/{parent[0]}/runs", "workflowType=machine_learning"
    return [
        f"Points: {runs}?{mode}&viewStateShareKey={VIEW}",
        f"Report: {runs}/{parent[1]}/artifacts/report.html?{mode}",
    ]


def _serve(folder: Folder, port: int) -> int:
    """In a child process, because on Windows an exec gives the prompt back and leaves the server running."""
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", LOCAL_URI, "--workers", "1"]
    command += ["--host", _HOST, "--port", str(port), "--uvicorn-opts=--no-access-log"]
    server = subprocess.Popen(
        command,
        cwd=folder.path,
        env=mlflow_environment(folder),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    try:
        for line in server.stdout or ():
            print(line, end="", file=sys.stderr, flush=True)
        return server.wait()
    except KeyboardInterrupt:
        return 0
    finally:
        _stop(server)


def _stop(server: subprocess.Popen[str]) -> None:
    """MLflow hangs if a second signal comes while it handles the Ctrl-C that it got too, so each step waits."""
    for seconds, insist in ((_HEED_SECONDS, server.terminate), (_STOP_SECONDS, server.kill)):
        try:
            # Not shown: MLflow passes Ctrl-C on to a worker that has had it, which prints a traceback.
            server.communicate(timeout=seconds)
            return
        except subprocess.TimeoutExpired:
            insist()
    server.wait()


def _is_free(port: int) -> bool:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError, OverflowError:
        return False
    return port > 0
