"""The purchases that cost least, if each year costs what its cuts say."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from model.catalogue import STATION
from model.equations.site import LARGEST_STORE
from model.lp.highs import solve_highs_lp
from model.lp.program import ABSENT
from model.lp.solver import Solver
from model.money import BUS_YEAR
from model.relaxation import CEILING, needs_station
from model.roadmap.buying import PurchaseModel
from model.roadmap.horizon import Horizon
from model.roadmap.pooled_year import BendersCut
from model.tuning import Counting


def add_years(
    model: PurchaseModel,
    cuts: Iterable[BendersCut],
    whole: np.ndarray,
    least: np.ndarray | float = 0.0,
    most: np.ndarray | float = np.inf,
    more_tonnes: np.ndarray | None = None,
) -> np.ndarray:
    """What each year uses, from `least` to `most` and `whole` (n) or not, and what it then costs. Returns the first.

    `more_tonnes` (y) are variables that raise the cap.
    """
    horizon, lp, whole = model.horizon, model.lp, whole & model.horizon.is_count
    in_use = model.planned[:, None] & ~(horizon.open | horizon.is_fixed)
    most = np.minimum(most, np.minimum(horizon.most / horizon.per_used + 1e-9, _ceilings(horizon)))
    most = np.where(whole, np.floor(most), most)
    used = lp.variables(horizon.shape, lower=np.minimum(least, most), upper=most, integer=whole, where=in_use)
    # Branching on the spares themselves is far quicker than on what they round.
    spares = lp.variables(horizon.shape, integer=whole, where=in_use & (horizon.per_used > 1))
    enough = lp.rows(horizon.shape, upper=0, where=spares != ABSENT)
    lp.add(enough, used, horizon.per_used - 1)
    lp.add(enough, spares, -1)
    lp.add(model.covers, [used, spares])
    _add_fixed_costs(model, used, most)
    if not horizon.open[horizon.is_bus].any():
        peaks = np.array([depot.least_away().max() for depot in horizon.depots])
        lp.add(lp.rows(len(peaks), lower=peaks, where=model.planned)[:, None], used, horizon.is_bus)
    cuts = [cut for cut in cuts if model.planned[cut.y] and np.isfinite(cut.intercept)]
    if not cuts:
        return used
    y, running, intercept, dual_prices, per_tonne = map(
        np.array, zip(*(vars(cut).values() for cut in cuts), strict=True)
    )
    # In bus-years. Running costs can be negative, so each is the difference of two variables.
    priced = np.isin(np.arange(len(horizon.years)), y[running])
    cost = lp.variables((2, len(priced)), cost=BUS_YEAR * np.outer([1, -1], horizon.discount), where=priced)
    scale = np.where(running, horizon.bus_year, dual_prices.max(axis=1).clip(horizon.unit))
    rows = lp.rows(len(cuts), lower=intercept / scale)
    lp.add(rows[:, None], used[y], dual_prices / scale[:, None])
    lp.add(rows, np.where(running, cost[:, y], ABSENT), [[1], [-1]])
    if more_tonnes is not None:
        lp.add(rows, more_tonnes[y], per_tonne / scale)
    return used


def most_within(horizon: Horizon, cuts: Sequence[BendersCut], cost: float, solver: Solver) -> np.ndarray:
    """y, n: the most that a roadmap of this cost can use of what is behind a fixed cost.

    Under a far higher ceiling, a relaxation would pay only a sliver of that cost.
    """
    most = np.full(horizon.shape, np.inf)
    if not (horizon.gated and np.isfinite(cost)):
        return most
    model = PurchaseModel(horizon, False, tidy=False)
    used = add_years(model, cuts, np.zeros(len(horizon.items), bool))
    prices = model.lp.build().cost
    model.lp.add(model.lp.rows(upper=cost / horizon.bus_year), np.arange(len(prices)), prices / BUS_YEAR)
    program = model.lp.build()
    for y, n in np.argwhere(horizon.is_gated & (used != ABSENT)):
        wish = replace(program, cost=-1.0 * (np.arange(len(prices)) == used[y, n]))
        found = solve_highs_lp(wish, vertex=True, seconds=solver.seconds_left)
        most[y, n] = Counting.WHOLE - found.objective if found.converged else np.inf
    return most


def _ceilings(horizon: Horizon) -> np.ndarray:
    """y, n: far more than can be of use."""
    units = [[CEILING * max(len(depot.parts), 1)] for depot in horizon.depots]
    sizes = [[LARGEST_STORE * depot.daily_kwh / min(depot.step_h, 1)] for depot in horizon.depots]
    return np.where(horizon.is_count, units, sizes)


def _add_fixed_costs(model: PurchaseModel, used: np.ndarray, most: np.ndarray) -> None:
    horizon, lp = model.horizon, model.lp
    for fixed, items in horizon.gated.items():
        charged = model.planned & (horizon.yearly_price[:, fixed] > 0)
        paid = lp.variables(len(charged), upper=1, integer=True, where=charged)
        lp.add(model.covers[:, fixed], paid)
        for n in np.flatnonzero(items):
            # A hydrogen bus can run a block without the station if that takes no energy.
            station = horizon.items[fixed] == STATION
            free = [(d.can_serve & ~needs_station(d))[:, n].sum() if station else 0 for d in horizon.depots]
            rows = lp.rows(len(charged), upper=free, where=charged)
            lp.add(rows, used[:, n])
            lp.add(rows, paid, -most[:, n])
