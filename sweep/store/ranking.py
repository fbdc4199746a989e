"""The designs in order. One that fails at more points never comes before one that fails at fewer."""

import json
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import pandas as pd

from sweep.store.decision import Decision, Design, Operation


@dataclass(frozen=True)
class Standing:
    """Regrets are over the points at which the design has a plan; None if there are none."""

    design: Design
    kept: int  # the points at which it has a verified plan
    points: int
    worst_regret: float | None
    worst_point: str | None
    mean_regret: float | None


@dataclass(frozen=True)
class Ranking:
    """For one choice of the agency's own axes; `values` is empty if it has none. Only points with a plan count."""

    values: dict[str, Any]
    by_worst: list[Standing]
    by_mean: list[Standing]
    largest_gap_cost: float  # a regret is measured from a bound, so even the sweep's own plans have up to this much

    @property
    def best(self) -> Standing | None:
        """The design with the least worst regret, if it has a plan at every point."""
        first = self.by_worst[0]
        return first if first.kept == first.points else None


def rankings(decision: Decision, points: pd.DataFrame) -> list[Ranking]:
    """`points` is the sweep's table of that name."""
    solved = points[points.lower_bound.notna() & (points.status == "solved")]
    bounds = dict(zip(solved.point_id, solved.lower_bound, strict=True))
    gap_costs = dict(zip(solved.point_id, solved.total_cost - solved.lower_bound, strict=True))
    choice = {
        point_id: tuple(json.loads(parameters)[key] for key in decision.by)
        for point_id, parameters in zip(solved.point_id, solved.parameters, strict=True)
    }
    grouped: dict[tuple[Any, ...], dict[str, list[Operation]]] = {
        values: defaultdict(list) for values in choice.values()
    }
    for operation in decision.operations:
        if operation.point_id in choice:
            grouped[choice[operation.point_id]][operation.design_id].append(operation)
    designs, found = {design.design_id: design for design in decision.designs}, []
    for values, by_design in ((values, by_design) for values, by_design in grouped.items() if by_design):
        standings = [_standing(designs[name], operations, bounds) for name, operations in by_design.items()]
        found.append(
            Ranking(
                dict(zip(decision.by, values, strict=True)),
                sorted(standings, key=lambda s: (-s.kept, s.worst_regret or 0, s.mean_regret or 0)),
                sorted(standings, key=lambda s: (-s.kept, s.mean_regret or 0, s.worst_regret or 0)),
                max(gap_costs[point_id] for point_id, its in choice.items() if its == values),
            )
        )
    return found


def _standing(design: Design, operations: list[Operation], bounds: dict[str, float]) -> Standing:
    regrets = {o.point_id: o.total_cost - bounds[o.point_id] for o in operations if o.total_cost is not None}
    if not regrets:
        return Standing(design, 0, len(operations), None, None, None)
    worst = max(regrets, key=regrets.__getitem__)
    return Standing(design, len(regrets), len(operations), regrets[worst], worst, fmean(regrets.values()))
