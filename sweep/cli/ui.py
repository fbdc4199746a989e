"""`depotsweep ui`."""

import argparse
import os
import socket
import sys

from model import InputError
from sweep.store.folder import Folder
from sweep.tracking.location import LOCAL_URI, VIEW, follow_move, mlflow_environment

_HOST = "127.0.0.1"
_PORTS = range(5000, 5020)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--port", type=int, help=f"default: the first free one from {_PORTS[0]}")


def main(args: argparse.Namespace) -> int:
    folder = Folder(args.folder)
    manifest = folder.manifest()
    if uri := manifest.tracking_uri:
        raise InputError(f"{folder.path}: this sweep was logged to {uri}. Open that MLflow's own UI.")
    if not folder.mlflow_database.is_file():
        raise InputError(
            f"{folder.path}: has no mlflow.db. Run the sweep again without --no-mlflow; no point is solved twice."
        )
    port = next(filter(_is_free, _PORTS if args.port is None else [args.port]), None)
    if port is None:
        raise InputError(f"port {_PORTS[0] if args.port is None else args.port} is not free. Give another with --port.")
    follow_move(folder)
    runs, mode = f"http://{_HOST}:{port}/#/experiments/1/runs", "workflowType=machine_learning"
    print(
        f"MLflow's UI starts in a few seconds, and Ctrl-C stops it.\n  Points: {runs}?{mode}&viewStateShareKey={VIEW}"
    )
    for parent in [entry.run_id for *_, entry in folder.logged.read() if entry.subject == manifest.study][-1:]:
        print(f"  Report: {runs}/{parent}/artifacts/report.html?{mode}")
    sys.stdout.flush()
    os.chdir(folder.path)
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", LOCAL_URI, "--workers", "1"]
    command += ["--host", _HOST, "--port", str(port), "--uvicorn-opts=--no-access-log"]
    os.execve(sys.executable, command, mlflow_environment())


def _is_free(port: int) -> bool:
    try:
        socket.create_server((_HOST, port)).close()
    except (OSError, OverflowError):
        return False
    return port > 0
