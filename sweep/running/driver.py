"""Running a sweep."""

import logging
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from model import Case, InputError, load_case
from model.errors import printable
from sweep.points.grid import Grid
from sweep.points.records import Manifest
from sweep.report.page import has_current_report, write_report
from sweep.running.agenda import Agenda
from sweep.running.enrolment import enrol
from sweep.running.progress import Progress
from sweep.running.roadmap_agenda import RoadmapAgenda
from sweep.running.solving import solve_all
from sweep.store.database import following
from sweep.store.folder import Folder
from sweep.store.results import Results
from sweep.store.writer import Store, open_store
from sweep.tracking.process import tracking
from sweep.tracking.uri import chosen_uri, without_password

log = logging.getLogger("depotsweep")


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
        $MLFLOW_EXPERIMENT_NAME names the experiment.

    Raises InputError for bad input. A point that is infeasible or fails is a row of the results, not an error.
    """
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give 1 or more.")
    grid, folder = Grid(case if isinstance(case, Case) else load_case(case)), Folder(out)
    tracking_uri = chosen_uri(tracking_uri) if mlflow else None
    with open_store(folder) as store, closing(Progress(shown=progress)) as display, ExitStack() as followers:
        manifest = enrol(store, grid, reuse=reuse, tracking_uri=tracking_uri and without_password(tracking_uri))
        if store.previous and (dropped := len(set(store.previous.point_ids) - set(manifest.point_ids))):
            display.say(f"{dropped:,} earlier points are not in this sweep. They stay in DuckDB's `history` schema.")
        followers.enter_context(following(folder, manifest))
        if mlflow:
            followers.enter_context(tracking(folder, tracking_uri, display.say))
        agenda = (RoadmapAgenda if grid.case_at(grid.first).config.roadmap else Agenda)(store, grid, manifest)
        plan_points(agenda, store, grid, manifest, display, workers, address)
        update_report(folder, display)
        display.say("Bringing DuckDB and MLflow up to date." if mlflow else "Bringing DuckDB up to date.")
    return Results(folder.path)


def plan_points(
    agenda: Agenda,
    store: Store,
    grid: Grid,
    manifest: Manifest,
    display: Progress,
    workers: int | None,
    address: str | None,
) -> None:
    """Solve what is left, and leave it all on the disk."""
    try:
        display.update(store.tally)
        solve_all(agenda, store, grid, display, workers, address)
        store.complete(manifest)
    except BaseException:
        with suppress(OSError):
            store.close(wait=False)
        raise
    store.close(wait=True)
    display.update(store.tally, now=True)
    display.close()
    if agenda.auxiliaries_solved:
        display.say(
            f"Besides these points, {agenda.auxiliaries_solved:,} around the samples were solved to lend to them."
        )


def update_report(folder: Folder, display: Progress) -> None:
    """The results are stored by now, so no fault here may fail the sweep."""
    if has_current_report(folder):
        return
    display.say("Writing the report.")
    try:
        write_report(folder.path)
    except Exception as error:
        reason = printable(" ".join(str(error).split()) or type(error).__name__)
        log.warning(
            f"{folder.report} could not be brought up to date: {reason}\n"
            "The results are safe. Once that is mended, `depotsweep report` writes it."
        )
