"""Cases, real processes and ways to look into a results folder."""

import contextlib
import os
import socket
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import psutil

from model import load_case
from sweep.store.folder import Folder

ROOT = Path(__file__).parents[2]
TINY = ROOT / "tests/data/tiny/case.yaml"
MIXED = ROOT / "tests/sweep/mixed/case.yaml"
COMMAND = [sys.executable, "-P", "-c", "import sys; from sweep.cli.main import main; sys.exit(main())"]
# No plan carries over from one value of this key to another, so every point is solved.
UNSHARED = "vehicles.bev.life_years"
PRICE = "vehicles.bev.capital_cost"


def tiny(axes=None, **settings):
    return load_case(TINY, {"solver": "open", "sweep": axes or {}} | settings)


def lives(count):
    return {UNSHARED: list(range(10, 10 + count))}


def tiny_cost(life_years=12, capital_cost=120_000):
    return 2 * capital_cost / life_years + 55_750


def set_lives(count):
    return ["--set", "solver=open", "--set", f"sweep={{{UNSHARED}: {lives(count)[UNSHARED]}}}"]


def start(*words, prelude="", **options):
    """`prelude` is Python that the command's process runs first."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    return subprocess.Popen([*COMMAND[:-1], f"{prelude}\n{COMMAND[-1]}", *map(str, words)], **options)


def until(condition, seconds=180, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(pause)
    return found


def solve_files(out):
    """Each stored solve, with what would change if it were written again."""
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in Path(out).glob("store/solves/*.json")}


def finished(out):
    return {point.point_id for *_, point in Folder(out).points.read() if point.result.status != "pending"}


def query(out, sql):
    with duckdb.connect(str(Path(out) / "results.duckdb"), read_only=True) as db:
        return db.execute(sql).fetchall()


def mlflow_rows(database, sql):
    with contextlib.closing(sqlite3.connect(database)) as db:
        return db.execute(sql).fetchall()


def logged_points(database):
    return sorted(point_id for (point_id,) in mlflow_rows(database, "SELECT value FROM tags WHERE key = 'point_id'"))


def family(pid=None):
    """The processes that descend from `pid`, or from this one."""
    return psutil.Process(pid or os.getpid()).children(recursive=True)


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def listening_hosts(processes):
    hosts = set()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            hosts |= {link.laddr.ip for link in process.net_connections() if link.status == psutil.CONN_LISTEN}
    return {host.removeprefix("::ffff:") for host in hosts}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
