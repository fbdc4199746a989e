"""What the pooled model should aim at, so that real buses land on the carbon cap."""

import math
from dataclasses import replace

import numpy as np

from disaggregate.search.realise import Realiser, Trial
from model.branching import CountTree
from model.equations.site import Penalties
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation
from model.tuning import Aiming, Penalty, Solving


class Aim:
    """Real buses emit and cost a little more than pooled ones. Both differences are measured on the duties found."""

    def __init__(self, guide: CountTree, root: PooledSolution, realiser: Realiser, solver: Solver) -> None:
        self._guide, self._root, self._realiser, self._solver = guide, root, realiser, solver
        cap_tonnes, reference = guide.depot.cap_tonnes or 0.0, guide.depot.reference_tonnes
        saved_tonnes = Aiming.SAVED_WITHOUT_REFERENCE * cap_tonnes if reference is None else abs(reference - cap_tonnes)
        price = root.dual_bound.per_tonne
        # A cap of just the reference fleet's emissions has a price in the relaxation, but asks nothing of real buses.
        self.capped = price * cap_tonnes > Aiming.PRICED * abs(root.cost) and saved_tonnes > Penalty.REAL_EXCESS
        self.margin_tonnes = self.extra_cost = 0.0
        if self.capped:
            self.margin_tonnes = min(Aiming.SHORTFALL * saved_tonnes, Aiming.MOST_COST * abs(root.cost) / price)

    @property
    def tonnes(self) -> float | None:
        cap_tonnes = self._guide.depot.cap_tonnes
        return None if cap_tonnes is None else max(cap_tonnes - self.margin_tonnes, 0.0)

    def priced(self, counts: np.ndarray, near: PooledSolution, per_tonne: float | None = None) -> PooledSolution:
        """Prices for these counts, with carbon at `per_tonne` or else near its price in the relaxation."""
        if per_tonne is not None:
            least, most = per_tonne, Aiming.PRICE_BAND * per_tonne
        else:
            usual, (low, high) = self._root.dual_bound.per_tonne, Aiming.PRICE_RANGE
            least, most = low * usual, high * max(usual, near.dual_bound.per_tonne)
        return self._pooled(counts, replace(self._guide.penalties, per_spare_tonne=least, per_tonne=most), near)

    def promise(self, counts: np.ndarray, near: PooledSolution, cost: float) -> PooledSolution | None:
        """The pooled solution with these counts, if it expects real buses to run them for less than `cost`."""
        pooled = self._pooled(counts, self._guide.penalties, near, cost - self.extra_cost)
        return pooled if pooled.sound and pooled.cost < cost - self.extra_cost else None

    def measure(self, trial: Trial) -> None:
        """Set the real buses beside the pooled ones, both with the same counts and the same price of carbon."""
        draft, charging, assets = trial.draft, trial.charging, self._guide.assets
        if self.capped:
            pooled = self.priced(draft.counts, draft.pooled, draft.pooled.dual_bound.per_tonne)
            price = pooled.dual_bound.per_tonne
            real = self._realiser.recosted(charging, 0.0, price)
            real_cost = real.cost - price * real.tonnes
            pooled_cost = pooled.cost - price * (pooled.tonnes - (self.tonnes or 0))
            self.margin_tonnes = max(real.tonnes - pooled.tonnes, 0.0)
        else:
            real_cost = charging.cost - assets.capital(draft.counts)
            pooled_cost = draft.source.cost - draft.source.capital
        self.extra_cost = Aiming.LUCK * max(real_cost - pooled_cost, 0.0)

    def _pooled(
        self, counts: np.ndarray, penalties: Penalties, near: PooledSolution, cutoff: float = math.inf
    ) -> PooledSolution:
        guide = self._guide
        region = Region.exactly(guide.assets, counts, near)
        model = Relaxation(guide.depot.with_cap(self.tonnes), guide.assets, region, guide.refinement, penalties)
        return model.solve(self._solver, cutoff, near, Solving.PRICES)
