"""A decision as the page's scripts take it."""

from collections import Counter, defaultdict
from typing import Any

from disaggregate.plans.plan import by_item
from sweep.report.data import holding, worded
from sweep.report.overview import Overview
from sweep.store.decision import Decision, Operation
from sweep.store.ranking import Ranking, Standing, rankings
from sweep.store.results import Results


def decision_data(decision: Decision, results: Results, overview: Overview) -> dict[str, Any]:
    """`by` holds places among the axes, and each ranking's `at` a position on each of those."""
    points = {point.point_id: point for point in overview.points}
    by = [[axis.key for axis in overview.axes].index(key) for key in decision.by]
    failures = defaultdict(list)
    for operation in decision.operations:
        if operation.total_cost is None and (point := points[operation.point_id]).solved:
            failures[operation.design_id, tuple(point.at[axis] for axis in by)].append(operation)

    def standing(one: Standing, failed: list[Operation]) -> dict[str, Any]:
        design = one.design
        vehicles, chargers, sizes = (
            design.purchases.get(section, {}) for section in ("vehicles", "chargers", "capacity")
        )
        parts = vehicles, chargers, sizes | by_item({"terminals": design.purchases.get("terminals", {})})
        return (
            {name: value for name, value in vars(one).items() if name != "design"}
            | {"id": design.design_id, "from_point": design.from_point}
            | holding(overview, points[design.from_point], *parts)
            | {"failures": Counter(operation.status for operation in failed).most_common()}
            | {"first_failure": (failed[0].point_id, worded(failed[0].message, overview)) if failed else None}
        )

    def ranked(ranking: Ranking) -> dict[str, Any]:
        at = tuple(overview.axes[axis].values.index(ranking.values[overview.axes[axis].key]) for axis in by)
        return {
            "at": at,
            "by_worst": [standing(one, failures[one.design.design_id, at]) for one in ranking.by_worst],
            "by_mean": [ranking.by_worst.index(one) for one in ranking.by_mean],
            "gap_cost": ranking.largest_gap_cost,
        }

    return {"by": by, "rankings": [ranked(ranking) for ranking in rankings(decision, results.points())]}
