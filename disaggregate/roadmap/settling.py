"""The cheapest roadmap that can be put together from the plans found so far."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from disaggregate.roadmap.tasks import YearReply
from model.explain.shortfall import Loosened, Met
from model.lp.solver import Solver
from model.roadmap.buying import PurchaseModel
from model.roadmap.horizon import Horizon


class Settled(NamedTuple):
    met: Met
    chosen: list[int]  # by year, the plan's place among the tries
    cost: float


def settle(
    horizon: Horizon,
    tries: Sequence[YearReply],
    solver: Solver,
    last: int | None = None,
    loosened: Loosened | None = None,
) -> Settled | None:
    """A plan for each year up to `last`, and purchases that cover them all. With rules loosened, the least excess."""
    weight = float(not loosened)
    model = PurchaseModel(
        horizon,
        horizon.is_whole,
        last=last,
        loosened=loosened or {},
        weight=weight,
        tidy=not loosened,
    )
    places = np.array([n for n, one in enumerate(tries) if one.needs and model.planned[one.request.y]], int)
    y = np.array([tries[n].request.y for n in places], int)
    if not np.isin(np.flatnonzero(model.planned), y).all():
        return None
    lp, running = model.lp, np.array([tries[n].running_cost for n in places]) * horizon.discount[y]
    # Only the differences count, so that the solver's relative gap is one of the purchases alone.
    extra = running - np.array([running[y == year].min() for year in y])
    picked = lp.variables(len(places), cost=weight * extra / horizon.unit, upper=1, integer=True)
    lp.add(lp.equal(len(horizon.years), 1, where=model.planned)[y], picked)
    lp.add(model.covers[y], picked[:, None], [tries[n].needs for n in places])
    buying = model.solve(solver, exact=True)
    if buying.bought is None:
        return None
    taken = np.flatnonzero(buying.solution.value(picked).round())
    excess = {rule: float(buying.solution.value(variable)) for rule, variable in model.excess.items()}
    cost = running[taken].sum() + (horizon.present_price * buying.bought).sum()
    return Settled(Met(buying.bought, excess), places[taken[np.argsort(y[taken])]].tolist(), float(cost))
