"""Feeding an agenda's points to Ray until none is left."""

import logging
from contextlib import closing

from model.errors import printable
from model.settings.scenarios import may_use_gurobi
from sweep.points.grid import Grid
from sweep.points.records import FINISHED, spoken
from sweep.running.agenda import Agenda
from sweep.running.ahead import AHEAD
from sweep.running.progress import Progress
from sweep.store.writer import Store

log = logging.getLogger("depotsweep")

_MOST_WARNINGS = 20


def solve_all(
    agenda: Agenda, store: Store, grid: Grid, display: Progress, workers: int | None, address: str | None
) -> None:
    if not agenda.has_ready():
        return
    # Ray is imported and started only if there is something to solve.
    from sweep.cluster.attempts import Task
    from sweep.cluster.connection import connected
    from sweep.cluster.pool import Pool

    warned, unanswered = set[str](), 0
    with connected(address, workers) as private:
        pool = Pool(grid.case, workers, _licences(grid), private=private)
        display.start_clock()
        with closing(pool):
            while agenda.has_ready() or unanswered or agenda.awaits_guess:
                names = agenda.take(pool.room)
                unanswered += len(names)
                names += agenda.take_ahead(pool.spare - len(names))
                tasks = [
                    Task(name, agenda.values(name), agenda.time_limit_seconds(name), agenda.start_from(name))
                    for name in names
                ]
                pool.start(tasks, more_to_come=agenda.has_ready())
                store.flush()
                display.update(
                    store.tally, waiting_for=pool.waiting_for, detail=agenda.detail, share_done=agenda.share_done
                )
                for point_id, (solve, packed, warnings) in pool.finished():
                    for warning in warnings:
                        _warn_once(warned, warning)
                    if point_id.endswith(AHEAD):
                        agenda.done_ahead(point_id, solve, packed)
                        continue
                    agenda.done(point_id, solve, packed)
                    unanswered -= 1
                    if solve.status not in FINISHED:
                        _warn_once(warned, solve.message, f"{spoken(point_id.split()[0])} ({solve.status}): ")
        store.flush()


def _warn_once(warned: set[str], text: str, prefix: str = "") -> None:
    if text not in warned and len(warned) < _MOST_WARNINGS:
        warned.add(text)
        log.warning(printable(prefix + text))


def _licences(grid: Grid) -> int | None:
    """The most tasks at once. Waiting, where switching solver would do, keeps results independent of timing."""
    config = grid.case.config
    most = min(filter(None, grid.axes.get("solve.gurobi_licences", [config.solve.gurobi_licences])), default=None)
    return most if may_use_gurobi(grid.case.config) else None
