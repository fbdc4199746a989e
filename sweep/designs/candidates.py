"""Which of a sweep's plans are worth operating everywhere: good ones, by what reuse knows of them, and different."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from disaggregate.plans.plan import by_item
from model.catalogue import items_of
from model.config import Config
from sweep.points.grid import Grid
from sweep.points.records import Point
from sweep.reuse.axes import price_axes, reusable_axes
from sweep.reuse.space import Space
from sweep.store.writer import Store

# Each further design is at least this share of the largest possible difference away from those before it.
_DIFFERENT = 0.25


@dataclass(frozen=True, eq=False)
class _Candidate:
    """Its figures are for the plan as it is, among the points that differ from its own only in prices and limits."""

    point: Point
    spending: dict[str, float]  # a year, by item
    unproven: int  # the points at which it is not known to keep the limits
    worst_regret: float
    mean_regret: float

    def apart(self, other: _Candidate) -> float:
        items = self.spending.keys() | other.spending.keys()
        return sum(abs(self.spending.get(item, 0) - other.spending.get(item, 0)) for item in sorted(items))


def choose_designs(store: Store, grid: Grid, points: list[Point], count: int) -> list[Point]:
    """Up to `count` of these solved points, whose plans' purchases are to be the designs."""
    groups = defaultdict(list)
    for point in points:
        groups[point.group].append(point)
    pool = [candidate for members in groups.values() for candidate in _candidates(store, grid, members, len(points))]
    chosen: list[_Candidate] = []
    while len(chosen) < count:
        apart = np.array([min(map(candidate.apart, chosen), default=1.0) for candidate in pool])
        if not apart.any():
            break
        different = [candidate for candidate, far in zip(pool, apart, strict=True) if far >= _DIFFERENT * apart.max()]
        chosen.append(min(different, key=_next_merit(chosen, several_groups=len(groups) > 1)))
    return [candidate.point for candidate in chosen]


def _next_merit(chosen: list[_Candidate], *, several_groups: bool) -> Callable[[_Candidate], tuple[float, ...]]:
    """By turns the least worst and the least mean regret, from groups that have no design yet.

    Nothing is known of a plan in another group, such as a colder winter. So there the first is the one that buys most.
    """
    if several_groups and not chosen:
        return lambda candidate: (candidate.unproven, -sum(candidate.spending.values()))
    had, by_mean = [candidate.point.group for candidate in chosen], len(chosen) % 2
    return lambda candidate: (
        had.count(candidate.point.group),
        candidate.unproven,
        candidate.mean_regret if by_mean else candidate.worst_regret,
    )


def _candidates(store: Store, grid: Grid, members: list[Point], everywhere: int) -> list[_Candidate]:
    """One for each plan in use, at the point where its gap is least."""
    homes: dict[str, Point] = {}
    for point in sorted(members, key=lambda point: point.result.gap or 0):
        homes.setdefault(point.result.plan_from or point.point_id, point)
    sources, case = [store.point(source) for source in homes], grid.case_at(members[0].parameters)
    space = Space.of(case, reusable_axes(grid.varied), [point.values for point in [*members, *sources]])
    bounds, found = np.array([point.result.lower_bound for point in members], float), []
    for n, (source, home) in enumerate(homes.items()):
        regrets, solve = np.zeros(1), store.solve(source)
        if solve and solve.plan and set(price_axes(grid.varied)) <= solve.slopes.keys():
            regrets = space.costs(len(members) + n, solve)[: len(members)] - bounds
            regrets = regrets[np.isfinite(regrets)] if np.isfinite(regrets).any() else np.zeros(1)
        spending = _spending(case.config, home)
        found.append(_Candidate(home, spending, everywhere - len(regrets), regrets.max(), regrets.mean()))
    return found


def _spending(config: Config, point: Point) -> dict[str, float]:
    assert point.result.plan
    items = items_of(config, point.result.plan.terminals)
    return {key: items[key].cost_of(amount) for key, amount in by_item(point.result.plan.purchases()).items()}
