"""From a finished sweep to a decision."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from model import InputError, load_case
from model.catalogue import with_owned
from model.errors import shown, suggestion
from sweep.designs.candidates import choose_designs
from sweep.designs.operating import DesignAtPoint, operate
from sweep.points.grid import Grid, digest
from sweep.points.records import Manifest, Point
from sweep.running.driver import update_report
from sweep.running.progress import Progress
from sweep.store.database import following
from sweep.store.decision import DECISION_FILE, Decision, Design, Operation, sweep_digest
from sweep.store.files import write_whole
from sweep.store.folder import Folder
from sweep.store.results import Results
from sweep.store.writer import Store, open_store

DESIGNS = 4  # each costs about as many solves as the sweep took, though quicker ones


def decide(
    folder: str | Path,
    *,
    designs: int = DESIGNS,
    by: Iterable[str] = (),
    workers: int | None = None,
    address: str | None = None,
    progress: bool = False,
) -> Results:
    """Take a few designs from the plans of the finished sweep in `folder`, and operate each at every point.

    by: axes that the agency chooses itself. Each of their values gets `designs` designs of its own.
    workers, address: as for `run_sweep`.

    The results have `regret()` and `designs()`. Calling it again resumes. Raises InputError for bad input.
    """
    for flag, number in (("--designs", designs), ("--workers", workers)):
        if number is not None and number < 1:
            raise InputError(f"{flag} is {number}. Give 1 or more.")
    home = Folder(folder)
    if Results(home.path).years:  # before the lock, which would make a folder
        raise InputError(
            f"{home.path}: holds roadmaps, and `decide` compares the purchases of a single year. To decide on one, "
            "run its case with --set roadmap=null."
        )
    with open_store(home) as store, closing(Progress(shown=progress)) as display:
        manifest = home.manifest()
        grid, points = Grid(load_case(home.case_file(manifest.case_id))), _finished_points(store, manifest)
        own_axes = _own_axes(grid, [by] if isinstance(by, str) else list(by))
        chosen, trials, unplanned = _designs(store, grid, points, own_axes, designs)
        display.say(f"Operating {len(chosen)} design{'s' * (len(chosen) > 1)}, at {len(trials):,} points in all.")
        operations = operate(store, grid, trials, display, workers, address) + unplanned
        place = {point_id: n for n, point_id in enumerate(manifest.point_ids)}
        operations.sort(key=lambda operation: (int(operation.design_id[1:]), place[operation.point_id]))
        decision = Decision(sweep=sweep_digest(manifest.point_ids), by=own_axes, designs=chosen, operations=operations)
        write_whole(home.path / DECISION_FILE, decision.to_json())
        with following(home, manifest):
            update_report(home, display)
    return Results(home.path)


def _own_axes(grid: Grid, by: list[str]) -> list[str]:
    """An axis that fixes purchases is always the agency's own, since a design would overrule it."""
    for key in by:
        if key in grid.sampled:
            raise InputError(f"--by {shown(key)}: is sampled, so each value has one point. Make it an axis of `sweep`.")
        if key not in grid.axes:
            remedy = suggestion(key, grid.axes) if grid.axes else "It has none."
            raise InputError(f"--by {shown(key)}: is no axis of this sweep. {remedy}")
    keys_set = {axis: [key for entry in entries.values() for key in entry] for axis, entries in grid.scenarios.items()}
    buying = [axis for axis in grid.axes if any(key.split(".")[0] == "purchases" for key in keys_set.get(axis, [axis]))]
    return [axis for axis in grid.axes if axis in by or axis in buying]


def _finished_points(store: Store, manifest: Manifest) -> list[Point]:
    points = [store.point(point_id) for point_id in manifest.point_ids]
    if pending := sum(point.result.status == "pending" for point in points):
        raise InputError(
            f"{store.folder.path}: {pending:,} points are pending. Finish the sweep with `depotsweep run`."
        )
    if not any(map(_has_bound, points)):
        raise InputError(
            f"{store.folder.path}: no point has a plan to take a design from. `depotsweep points` says why."
        )
    return points


def _has_bound(point: Point) -> bool:
    return point.result.plan is not None and point.result.lower_bound is not None


def _designs(
    store: Store, grid: Grid, points: list[Point], own_axes: list[str], count: int
) -> tuple[list[Design], list[DesignAtPoint], list[Operation]]:
    """The designs; where each is to be operated; and its rows at the points where the sweep itself has no plan."""
    choices: dict[tuple[Any, ...], list[Point]] = defaultdict(list)
    for point in points:
        choices[tuple(point.parameters[key] for key in own_axes)].append(point)
    designs: list[Design] = []
    trials, unplanned = [], []
    for members in choices.values():
        solved = list(filter(_has_bound, members))
        homes: dict[str, tuple[Point, dict[str, dict[str, float]]]] = {}
        for home in choose_designs(store, grid, solved, count):
            assert home.result.plan
            purchases = with_owned(home.result.plan.purchases(), grid.case_at(home.parameters).config)
            homes.setdefault(digest(purchases), (home, purchases))
        for home, purchases in homes.values():
            design = next((known for known in designs if known.purchases == purchases), None)
            if design is None:
                designs.append(
                    design := Design(design_id=f"d{len(designs) + 1}", from_point=home.point_id, purchases=purchases)
                )
            trials += [DesignAtPoint(design, point) for point in solved]
            unplanned += [_not_operated(design, point) for point in members if not _has_bound(point)]
    return designs, trials, unplanned


def _not_operated(design: Design, point: Point) -> Operation:
    status = point.result.status
    message = f"Not operated, since the sweep itself has no plan with a bound here. {point.result.message}".strip()
    status = "failed" if status == "solved" else status
    return Operation(design_id=design.design_id, point_id=point.point_id, status=status, message=message)
