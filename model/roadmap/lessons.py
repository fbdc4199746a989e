"""What real buses were seen to need, as terms that steer the next proposal. They have no part in the bound."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from model.money import BUS_YEAR
from model.roadmap.buying import PurchaseModel
from model.roadmap.horizon import Horizon
from model.tuning import Benders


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

    def add_to(self, model: PurchaseModel, counts: np.ndarray) -> None:
        """`counts` are the variables of the integral items in service, by year."""
        horizon, lp, wanted = model.horizon, model.lp, self.needs > 0
        short = lp.variables(wanted.shape, cost=Benders.MISSED_LESSON * BUS_YEAR, where=wanted & horizon.is_count)
        rows = lp.rows(wanted.shape, lower=self.needs - horizon.roster, where=wanted)
        lp.add(rows, short)
        lp.add(rows, model.bought[:, None], horizon.serves)
        paid = lp.variables(len(horizon.years), cost=horizon.discount * BUS_YEAR)
        for y, within, cost in self.surcharges:
            passes, rows = lp.variables(len(within), upper=1, integer=True), lp.rows(len(within), lower=0)
            lp.add(rows, counts[y])
            lp.add(rows, passes, -(within + 1))
            lp.add(row := lp.rows(lower=1), passes)
            lp.add(row, paid[y], horizon.bus_year / cost)
