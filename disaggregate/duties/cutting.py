"""Which of a day's parts are run: the choice of cuts that goes with pooled shares, or with a chart."""

import numpy as np

from disaggregate.duties.chart import DutyChart
from disaggregate.duties.day import day_blocks
from model.depot import Depot
from model.tuning import Cutting


def likeliest_parts(depot: Depot, share: np.ndarray) -> np.ndarray:
    """k: the paths that differ from the shares (k, i) by the fewest km."""
    missed_km = (1 - share.sum(axis=1)) * depot.parts.km + Cutting.CUT_KM
    return depot.parts.cheapest_paths(np.where(depot.can_serve.any(axis=1), missed_km, np.inf))


def parts_with(depot: Depot, s: int, chart: DutyChart, fallback: int | None) -> np.ndarray:
    """By the day's parts: those of the chart, and the cheapest with which fallback buses finish their blocks."""
    k = day_blocks(depot, s)
    if not depot.parts.may_cut:
        return np.ones(len(k), bool)
    cost, able = np.zeros(len(k)), np.zeros(len(k), bool)
    if fallback is not None:
        per_kwh = depot.days_per_year[s] * depot.fuel_of(fallback).price_per_kwh / depot.best_efficiency[fallback]
        cost, able = depot.run_cost[k, fallback] + per_kwh * depot.parts.kwh[k, fallback], depot.can_serve[k, fallback]
    # Each rank outweighs all below it: a part that has a bus, one that could have none, and the cost.
    cost, far = cost / max(cost.sum(), 1) + Cutting.CUT_KM / max(len(k), 1) ** 2, 2 * len(k) + 2
    cost = np.where(able, cost, np.where(depot.can_serve[k].any(axis=1), 2, far))
    return depot.parts.among(k).cheapest_paths(np.where(np.isin(np.arange(len(k)), chart.block), -(far**2), cost))
