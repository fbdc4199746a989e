"""A year's money, from a roadmap's purchases and that year's plan."""

from typing import NamedTuple

import numpy as np

from disaggregate.plans.plan import Plan
from model.catalogue import running_costs
from model.roadmap.horizon import Horizon


class YearMoney(NamedTuple):
    """As in a YearAccount."""

    costs: dict[str, float]
    spent: float
    grants: float


def money_in(horizon: Horizon, y: int, plan: Plan, bought: np.ndarray) -> YearMoney:
    costs = dict.fromkeys(plan.costs, 0.0) | {group: plan.costs[group] for group in running_costs(horizon.config)}
    for item, payment in zip(horizon.entries, horizon.serving(bought * horizon.yearly_price)[y], strict=True):
        costs[item.cost_group] += float(payment)
    granted = [item.capital_cost * item.grant_fraction for item in horizon.depots[y].items.values()]
    return YearMoney(costs, float(bought[y] @ horizon.capital_cost[y]), float(bought[y] @ granted))
