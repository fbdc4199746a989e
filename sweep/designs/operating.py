"""Designs at a sweep's points, as the points of a second sweep in a folder of its own."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from model import Case, InputError
from model.catalogue import TERMINALS, UPGRADE, UPGRADE_KW, Item, items_of, with_owned
from model.config import Config
from sweep.points.grid import Grid, Values
from sweep.points.records import Afresh, Manifest, Point, Solve, Start
from sweep.reuse.group import Group
from sweep.running.agenda import Agenda
from sweep.running.driver import plan_points
from sweep.running.enrolment import enrol
from sweep.running.progress import Progress
from sweep.store.decision import OPERATED_FOLDER, Design, Operation
from sweep.store.folder import Folder
from sweep.store.writer import Store, open_store


class DesignAtPoint(NamedTuple):
    design: Design
    point: Point


class _ListedGrid(Grid):
    """The sweep's axes, but only these points, which have `purchases` among their values."""

    def __init__(self, case: Case, points: list[Values]) -> None:
        self._points: list[Values] | None = None
        super().__init__(case)
        self._points, self.size, self.compares = points, len(points), False

    def __iter__(self) -> Iterator[Values]:
        return super().__iter__() if self._points is None else iter(self._points)


class _SeededAgenda(Agenda):
    """A design's first solves start from the plan that it was taken from."""

    def __init__(self, store: Store, grid: Grid, manifest: Manifest, starts: dict[str, Start]) -> None:
        super().__init__(store, grid, manifest)
        self._starts_by_group = starts

    def _start(self, point_id: str, group: Group | None) -> Start | Afresh | None:
        name = self._store.entries[group.point_ids[0] if group else point_id].group
        return super()._start(point_id, group) or self._starts_by_group.get(name)


def operate(
    sweep: Store,
    grid: Grid,
    trials: Sequence[DesignAtPoint],
    display: Progress,
    workers: int | None,
    address: str | None,
) -> list[Operation]:
    """`sweep` is the store that the designs and the points are from."""
    operations, posed, cases = [], [], {}
    for design, point in trials:
        if point.point_id not in cases:
            cases[point.point_id] = grid.case_at(point.parameters)
        try:
            purchases = _purchases_at(design, cases[point.point_id])
            cases[point.point_id].with_values({"purchases": purchases})
            posed.append((design, point, point.parameters | {"purchases": purchases}))
        except InputError as error:
            message = f"The design does not fit this point's case. {' '.join(error.faults)}"
            operations.append(
                Operation(design_id=design.design_id, point_id=point.point_id, status="infeasible", message=message)
            )
    listed = _ListedGrid(grid.case, [values for *_, values in posed])
    with open_store(Folder(sweep.folder.path / OPERATED_FOLDER)) as store:
        manifest = enrol(store, listed, reuse=bool(sweep.previous and sweep.previous.reuse), tracking_uri=None)
        homes = {design.design_id: _start(sweep, design) for design in {d.design_id: d for d, _ in trials}.values()}
        starts = {
            store.entries[own_id].group: start
            for own_id, (design, *_) in zip(manifest.point_ids, posed, strict=True)
            if (start := homes[design.design_id])
        }
        plan_points(_SeededAgenda(store, listed, manifest, starts), store, listed, manifest, display, workers, address)
        for own_id, (design, point, _) in zip(manifest.point_ids, posed, strict=True):
            result = store.point(own_id).result
            operations.append(
                Operation(
                    design_id=design.design_id,
                    point_id=point.point_id,
                    status=result.status,
                    total_cost=result.plan.total_cost if result.plan else None,
                    message=result.message,
                    plan_point=own_id,
                )
            )
    return operations


def _purchases_at(design: Design, case: Case) -> Values:
    """Of a type that a design does not name it has only what is owned. What is free and unlimited stays open."""
    config = case.config
    items, held, purchases = items_of(config, case.terminal_names), with_owned(design.purchases, config), {}
    for section in ("vehicles", "chargers", *[TERMINALS] * bool(case.terminal_names or TERMINALS in held)):
        bought = held.get(section, {})
        offered = {item.name: item for item in items.values() if item.kind == section}
        purchases[section] = {name: count for name, count in bought.items() if count and name not in offered} | {
            name: bought.get(name, 0) for name, item in offered.items() if item.yearly_cost or item.limit < math.inf
        }
    sizes = design.purchases["capacity"].items()
    return purchases | {"capacity": {name: size for name, size in sizes if not _is_free(items, name, size, config)}}


def _is_free(items: dict[str, Item], capacity: str, size: float, config: Config) -> bool:
    """More of it costs nothing, in a section that the case has."""
    item = items[f"capacity.{capacity}"]
    if item.key == UPGRADE_KW:
        return item.on_offer and not (item.yearly_cost or items[UPGRADE].yearly_cost)
    has_section = getattr(config, item.price_key.partition(".")[0]) is not None
    return has_section and not item.yearly_cost and (item.on_offer or not size)


def _start(sweep: Store, design: Design) -> Start | None:
    result = sweep.point(design.from_point).result
    with suppress(OSError):  # a plan that was deleted only costs the head start
        if result.plan:
            own = sweep.solve(result.plan_from or design.from_point)
            return Start(own or Solve(status="solved", plan=result.plan), sweep.plan(result.plan.plan_id))
    return None
