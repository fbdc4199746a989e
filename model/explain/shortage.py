"""What fixed purchases lack: the cheapest additions with which pooled buses would keep every limit."""

import math
from dataclasses import replace

import numpy as np

from model.config import Purchases
from model.depot import Depot
from model.equations.counts import build_assets
from model.errors import listed
from model.lp.program import ABSENT
from model.lp.solver import Solver
from model.relaxation import CEILING, Region, Relaxation, penalties_for
from model.tuning import Counting, Penalty, Solving

_LEAST_PRICE = 1.0  # in the optimiser's money, so that what is free is not added for nothing


def shortage(depot: Depot, solver: Solver) -> str:
    """A sentence; nothing if the case fixes no purchases, or more of them would not help."""
    config, bought = depot.config, [item for item in depot.items.values() if item.bought is not None]
    if config.purchases == Purchases():
        return ""
    unfixed = config.model_copy(update={"purchases": Purchases(capacity=config.purchases.capacity)})
    depot = replace(depot, case=replace(depot.case, config=unfixed))
    assets = build_assets(depot)
    assets = replace(assets, yearly_cost=assets.yearly_cost.clip(_LEAST_PRICE))
    model = Relaxation(depot, assets, Region.everything(assets), 0, penalties_for(depot, assets))
    spares = config.operations.spare_fraction
    variables = dict(zip(depot.items, model.item_variables, strict=True))
    # Each item's variable, the units that one of that takes, how many are bought, and the price of one more.
    items = {
        item.key: (variable, 1 + spares * (item.kind == "vehicles"), item.bought, max(item.yearly_cost, _LEAST_PRICE))
        for item in bought
        if (variable := variables.get(item.key, ABSENT)) != ABSENT
    }

    slack, ceiling = model.slack, CEILING * max(depot.daily_kwh / depot.step_h, len(depot.parts))
    cost, upper = np.zeros(len(model.program.cost)), model.program.upper.copy()
    cost[slack] = model.program.cost[slack]
    upper[[int(item[0]) for name, item in items.items() if name.startswith("capacity.")]] = ceiling
    upper = np.where(model.program.linking & (cost == 0), np.minimum(upper, ceiling), upper)
    if not items:
        return ""
    program = replace(model.program, cost=cost, upper=upper).with_additions(*np.array(list(items.values()), float).T)
    solution = solver.relax(program, Solving.PRICES)
    added = [
        f"{math.ceil(amount - Counting.WHOLE):,} more of {name}"
        for name, amount in zip(items, solution.x[len(cost) :], strict=True)
        if amount > Counting.TRACE
    ]
    if not (added and solution.converged and solution.x[slack].max() < Penalty.POOLED_EXCESS):
        return ""
    return f" The cheapest remedy in purchases is about {listed(added, len(added))}; real buses may need more."
