"""What the pooled model should aim at, so that real buses land on the carbon cap."""

import math
from dataclasses import replace

import numpy as np

from disaggregate.search.realise import Realiser, Trial
from model.branching import CountTree
from model.equations.site import Penalties
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation

_SHORTFALL = 0.01  # first guess at the share of the pooled fleet's carbon savings that real buses miss


class Aim:
    """Real buses emit and cost a little more than pooled ones. Both differences are measured on the duties found."""

    def __init__(self, guide: CountTree, root: PooledSolution, realiser: Realiser, solver: Solver) -> None:
        self._guide, self._realiser, self._solver = guide, realiser, solver
        cap_tonnes, diesel_tonnes = guide.depot.cap_tonnes or 0.0, guide.depot.diesel_tonnes
        avoided_tonnes = 0.2 * cap_tonnes if diesel_tonnes is None else abs(diesel_tonnes - cap_tonnes)
        # A cap of just the diesel fleet's emissions has a price in the relaxation, but asks nothing of real buses.
        priced = root.plane.per_tonne * cap_tonnes > 1e-5 * abs(root.cost)
        self.capped = priced and avoided_tonnes > 1e-6
        self.margin_tonnes = min(_SHORTFALL * avoided_tonnes, cap_tonnes / 10) * self.capped
        self.extra_cost = 0.0

    @property
    def tonnes(self) -> float | None:
        cap_tonnes = self._guide.depot.cap_tonnes
        return None if cap_tonnes is None else max(cap_tonnes - self.margin_tonnes, 0.0)

    def market(self, counts: np.ndarray, least_per_tonne: float, most_per_tonne: float) -> PooledSolution:
        """Prices for these counts. Whole buses can leave the cap slack or out of reach, so carbon's is clipped."""
        penalties = replace(self._guide.penalties, per_spare_tonne=least_per_tonne, per_tonne=most_per_tonne)
        return self._pooled(counts, penalties)

    def promises(self, counts: np.ndarray, cost: float) -> bool:
        """Whether the pooled model expects real buses to run these counts for less than `cost`."""
        pooled = self._pooled(counts, self._guide.penalties, cost - self.extra_cost)
        return pooled.sound and pooled.cost < cost - self.extra_cost

    def measure(self, trial: Trial) -> None:
        """Set the real buses beside the pooled ones, both with the same counts and the same price of carbon."""
        draft, charging, offer = trial.draft, trial.charging, self._guide.offer
        if self.capped:
            price = draft.pooled.plane.per_tonne
            real = self._realiser.charged(charging.duties, charging.slots, 0.0, price)
            pooled = self.market(draft.counts, 0.999 * price, price)
            real_cost = real.cost - price * real.tonnes
            pooled_cost = pooled.cost - price * (pooled.tonnes - (self.tonnes or 0))
            self.margin_tonnes = max(real.tonnes - pooled.tonnes, 0.0)
        else:
            real_cost = charging.cost - offer.capital(draft.counts)
            pooled_cost = draft.source.cost - offer.capital(draft.source.counts)
        # Other counts may be luckier.
        self.extra_cost = 0.8 * max(real_cost - pooled_cost, 0.0)

    def _pooled(self, counts: np.ndarray, penalties: Penalties, cutoff: float = math.inf) -> PooledSolution:
        guide = self._guide
        region = Region.exactly(guide.offer, counts)
        model = Relaxation(guide.depot.with_cap(self.tonnes), guide.offer, region, guide.fineness, penalties)
        return model.solve(self._solver, cutoff)
