"""One year's relaxation without its capital, and the cuts that say what it costs with any purchases."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from model.depot import Owned, Terms
from model.equations.counts import build_assets
from model.lp.certificate import proven_bound, reduced_costs
from model.lp.program import ABSENT, Program, Solution
from model.lp.solver import Solver
from model.money import depot_in_unit
from model.relaxation import Region, Relaxation, penalties_for, tolerance_for, upper_without_costs
from model.roadmap.horizon import Horizon
from model.tuning import Benders, Counting, Penalty

_EXACT = 1e-7
_SLACK_IN_UNITS = 1000  # where all is free: how many units weigh as much as an unserved block


@dataclass(frozen=True)
class BendersCut:
    """Every plan of year `y` has a running cost of at least `intercept - dual_prices @ used`, in the user's money.

    `used` is by item, and counts buses in service. If the cut is not `running`, it is 0 that is at least that much.
    Each tonne more under the cap lowers the intercept by `per_tonne`.
    """

    y: int
    running: bool
    intercept: float
    dual_prices: tuple[float, ...]
    per_tonne: float = 0.0

    def at(self, used: np.ndarray) -> float:
        return self.intercept - float(np.dot(self.dual_prices, used))


def running_cost(cuts: Iterable[BendersCut], y: int, used: np.ndarray) -> float:
    """The most that the cuts prove of it."""
    return max(cut.at(used) for cut in cuts if cut.y == y and cut.running)


class Lack(NamedTuple):
    cut: BendersCut
    hopeless: bool  # no purchases would do


class PooledYear:
    """`used` holds each item's variable, and none for those that are open or of no use."""

    def __init__(self, horizon: Horizon, y: int, refinement: int) -> None:
        self._horizon, self._y = horizon, y
        own = horizon.depots[y]
        sizes = compress(own.items.values(), horizon.kind("capacity") & ~horizon.open)
        counted_sizes = Owned({item.key: Terms(0, item.net_capital, item.upkeep) for item in sizes})
        self.depot = depot = depot_in_unit(replace(own, owned=counted_sizes), horizon.unit)
        self.assets = assets = build_assets(depot)
        # One year's need can call for a purchase that is paid for in all the others.
        penalties = penalties_for(depot, assets, len(horizon.years))
        none = np.zeros(len(assets.most))
        counted = 1.0 * ~horizon.open[horizon.is_count]
        bare = replace(assets, yearly_cost=counted, existing=none, spare_fraction=none, bought=none > 0)
        model = Relaxation(depot, bare, Region.everything(bare), refinement, penalties)
        self.used = np.where(horizon.open, ABSENT, model.item_variables)
        self.present = self.used != ABSENT
        cost = model.program.cost.copy()
        cost[self.used[self.present]] = 0
        self.program = replace(model.program, cost=cost)
        self._slack, self._carbon_cap = model.slack, model.site.carbon_cap
        self.last: Solution | None = None  # of `with_excess`, to start the next from

    def keeps_limits(self, x: np.ndarray) -> bool:
        return bool(x[self._slack].max(initial=0) < Penalty.POOLED_EXCESS)

    def cut(self, solution: Solution) -> BendersCut:
        """From any duals of this year's rows."""
        cut = self._cut(self.program, self.present, solution, running=True)
        return replace(cut, intercept=cut.intercept - self._horizon.depots[self._y].purchases_cost)

    def with_excess(self, had: np.ndarray, dual_prices: np.ndarray, solver: Solver) -> tuple[BendersCut, np.ndarray]:
        """The year when it has these amounts and may have more at these prices. Returns its cut, and that excess."""
        present = self.present
        prices = (dual_prices / self._horizon.unit)[present].clip(Benders.LEAST_EXCESS_PRICE)
        program = self.program.with_additions(self.used[present], 1.0, had[present], prices)
        if self.last and len(self.last.x) < len(program.cost):
            self.last = replace(self.last, x=np.append(self.last.x, (self.last.value(self.used) - had)[present]))
        self.last = solver.relax(program, tolerance_for(program), start=self.last)
        return self.cut(self.last), (self.last.value(self.used) - had).clip(0)

    def lack(self, had: np.ndarray, counted: np.ndarray, solver: Solver, more_tonnes: float = 0.0) -> Lack | None:
        """Proof that the year cannot be met with these amounts of the `counted` items, and any of the others."""
        base, depot, counted = self.program, self.depot, counted & self.present
        cost, row_upper = np.zeros(len(base.cost)), base.row_upper.copy()
        cost[self._slack] = base.cost[self._slack]
        bare = replace(base, cost=cost, upper=upper_without_costs(base, depot))
        if self._carbon_cap != ABSENT:
            row_upper[self._carbon_cap] += more_tonnes
        # Units count about as they cost, so that the cut is the deepest in terms of money.
        prices = self._horizon.yearly_price[self._y] / self._horizon.unit
        prices = prices.clip(Counting.WHOLE * max(prices[counted].max(initial=0), cost.max() / _SLACK_IN_UNITS))
        program = replace(bare, row_upper=row_upper).with_additions(
            self.used[counted], 1, had[counted], prices[counted]
        )
        solution = solver.relax(program, _EXACT, clean=True)
        cut = self._cut(bare, counted, solution, running=False)
        short = (cut.at(had) - cut.per_tonne * more_tonnes) / self._horizon.unit
        if short <= Counting.WHOLE**2 * prices[counted].min(initial=cost.max() / _SLACK_IN_UNITS):
            return None
        return Lack(cut, not self.keeps_limits(solution.x))

    def _cut(self, program: Program, items: np.ndarray, solution: Solution, *, running: bool) -> BendersCut:
        duals, upper, unit = solution.duals[: len(program.row_lower)], program.upper.copy(), self._horizon.unit
        upper[self.used[items]] = 0
        intercept = proven_bound(replace(program, upper=upper), duals, solution.x[: len(upper)])
        dual_prices = np.where(items, -reduced_costs(program, duals)[self.used], 0).clip(0)
        per_tonne = max(0.0, -float(solution.dual(self._carbon_cap)))
        return BendersCut(self._y, running, intercept * unit, tuple((dual_prices * unit).tolist()), per_tonne * unit)
