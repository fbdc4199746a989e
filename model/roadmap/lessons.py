"""What real buses were seen to need, as terms that steer the next proposal. They have no part in the bound."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from model.money import BUS_YEAR
from model.roadmap.buying import PurchaseModel
from model.roadmap.horizon import Horizon
from model.tuning import Benders, Counting


class Surcharge(NamedTuple):
    """With no more of any integral item in service than `within`, year `y` costs this much more than its cuts say."""

    y: int
    within: np.ndarray
    cost: float


@dataclass(frozen=True, eq=False)
class Lessons:
    needs: np.ndarray  # y, n: to be owned, as far as the rules allow
    surcharges: list[Surcharge] = field(default_factory=list)

    def surcharge(self, y: int, counts: np.ndarray) -> float:
        return max((one.cost for one in self.surcharges if one.y == y and (counts <= one.within).all()), default=0.0)

    def missed(self, horizon: Horizon, bought: np.ndarray) -> np.ndarray:
        """n: these purchases leave some year short of the item."""
        return horizon.is_count & (horizon.owned(bought) < self.needs).any(axis=0)

    def add_to(self, model: PurchaseModel, used: np.ndarray, integral: np.ndarray) -> None:
        """`used` are the variables of the items in service, by year."""
        horizon, lp, wanted = model.horizon, model.lp, self.needs > 0
        # The site's amounts give way only to a budget, and then before buses and chargers do.
        in_buses = horizon.capital_cost / horizon.capital_cost[:, horizon.is_bus].max(initial=horizon.bus_year)
        price = Benders.MISSED_LESSON * BUS_YEAR * np.where(horizon.is_count, 1, Benders.MISSED_SITE * in_buses)
        short = lp.variables(wanted.shape, cost=price, where=wanted & (horizon.is_count | horizon.site_in_budget))
        rows = lp.rows(wanted.shape, lower=self.needs - horizon.roster, where=wanted)
        lp.add(rows, short)
        lp.add(rows, model.bought[:, None], horizon.serves)
        paid = lp.variables(len(horizon.years), cost=horizon.discount * BUS_YEAR)
        for y, within, cost in self.surcharges:
            passes, rows = lp.variables(len(within), upper=1, integer=True), lp.rows(len(within), lower=0)
            lp.add(rows, used[y, integral])
            lp.add(rows, passes, -(within + horizon.step[y, integral].clip(Counting.WHOLE)))
            lp.add(row := lp.rows(lower=1), passes)
            lp.add(row, paid[y], horizon.bus_year / cost)
