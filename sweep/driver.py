"""Running a sweep."""

import importlib.util
import logging
import os
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from model import Case, InputError, load_case
from model.errors import printable
from sweep.agenda import Agenda
from sweep.enrolment import enrol
from sweep.grid import Grid
from sweep.progress import Progress
from sweep.records import FINISHED
from sweep.results import Results
from sweep.store.database import following
from sweep.store.folder import Folder
from sweep.store.writer import Store, open_store
from sweep.tracking.process import tracking

log = logging.getLogger("depotsweep")

_MOST_WARNINGS = 20


def run_sweep(
    case: Case | str | Path,
    out: str | Path,
    *,
    workers: int | None = None,
    address: str | None = None,
    reuse: bool = True,
    tracking_uri: str | None = None,
    mlflow: bool = True,
    progress: bool = False,
) -> Results:
    """Plan every point of the case's sweep into the folder `out`, skipping what is already there.

    workers: the most cores to use; by default all.
    address: a Ray cluster to join. Without one, this process's own Ray connection is used, or a private Ray started.
    reuse: let points borrow plans and bounds from each other where that is proven to be about as good.
    tracking_uri: where MLflow logs; by default $MLFLOW_TRACKING_URI, or else the folder. `mlflow=False` logs nothing.

    Raises InputError for bad input. A point that is infeasible or fails is a row of the results, not an error.
    """
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give 1 or more.")
    grid, folder = Grid(case if isinstance(case, Case) else load_case(case)), Folder(out)
    tracking_uri = (tracking_uri or os.environ.get("MLFLOW_TRACKING_URI") or None) if mlflow else None
    with open_store(folder) as store, closing(Progress(shown=progress)) as display, ExitStack() as followers:
        manifest = enrol(store, grid, reuse=reuse, tracking_uri=tracking_uri)
        if store.previous and (dropped := len(set(store.previous.point_ids) - set(manifest.point_ids))):
            display.say(f"{dropped:,} earlier points are not in this sweep. They stay in DuckDB's `history` schema.")
        followers.enter_context(following(folder, manifest))
        if mlflow:
            followers.enter_context(tracking(folder, tracking_uri, display.say))
        try:
            display.update(store.tally)
            _solve_all(Agenda(store, grid, manifest), store, grid, display, workers, address)
            store.complete(manifest)
        except BaseException:
            with suppress(OSError):
                store.close(wait=False)
            raise
        store.close(wait=True)
        display.update(store.tally, now=True)
        display.close()
        display.say("Bringing DuckDB and MLflow up to date." if mlflow else "Bringing DuckDB up to date.")
    return Results(folder.path)


def _solve_all(
    agenda: Agenda, store: Store, grid: Grid, display: Progress, workers: int | None, address: str | None
) -> None:
    if not agenda.has_ready():
        return
    # Ray is imported and started only if there is something to solve.
    from sweep.cluster.connection import connected
    from sweep.cluster.pool import Pool, Task

    warned: set[str] = set()
    with connected(address, workers) as private:
        pool = Pool(grid.case_at({}), workers, _licences(grid, private), private=private)
        display.start_clock(store.tally["pending"], reusing=agenda.reusing)
        with closing(pool):
            while len(pool) or agenda.has_ready():
                tasks = [
                    Task(point_id, store.point(point_id).parameters, agenda.time_limit_seconds(point_id))
                    for point_id in agenda.take(pool.room)
                ]
                pool.start(tasks, more_to_come=agenda.has_ready())
                store.flush()
                display.update(store.tally)
                for point_id, (solve, packed, warnings) in pool.finished():
                    agenda.done(point_id, solve, packed)
                    for warning in warnings:
                        _warn_once(warned, warning)
                    if solve.status not in FINISHED:
                        _warn_once(warned, solve.message, f"{point_id} ({solve.status}): ")
        store.flush()


def _warn_once(warned: set[str], text: str, prefix: str = "") -> None:
    if text not in warned and len(warned) < _MOST_WARNINGS:
        warned.add(text)
        log.warning(printable(prefix + text))


def _licences(grid: Grid, private: bool) -> int | None:
    """The most tasks at once. Waiting, where switching solver would do, keeps results independent of timing."""
    config = grid.case.config
    most = min(filter(None, grid.axes.get("solve.gurobi_licences", [config.solve.gurobi_licences])), default=None)
    # Only on a private Ray does this machine tell whether the workers have Gurobi.
    without_gurobi = config.solver == "open" or (private and importlib.util.find_spec("gurobipy") is None)
    return None if without_gurobi else most
