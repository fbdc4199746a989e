"""Which points to solve next where they are samples, and so lie on no lattice."""

from dataclasses import dataclass

import numpy as np

from sweep.reuse.bounds import Bounds
from sweep.reuse.choice import spread
from sweep.reuse.forecast import most_helpful

# A round adds this share to the solves so far: few rounds, and few solves that others of their round make needless.
_GROWTH = 0.2
# Auxiliary points save nothing until they surround some points. Up to then they may cost this share of the points.
_ADVANCE = 0.1
# The open points that a forecast looks at. The first of a sample are spread like all of it.
_FORECAST_POINTS = 200


@dataclass(frozen=True, eq=False)
class Scatter:
    """A group between two rounds, in arrays by point. `limits`, `prices` and `excess` are as for `choose`."""

    bounds: Bounds
    limits: np.ndarray
    prices: np.ndarray
    excess: np.ndarray
    wanted: np.ndarray  # one of the sweep's
    auxiliary: np.ndarray
    tried: np.ndarray
    needed: np.ndarray  # the bound at which an open point could borrow
    expected: np.ndarray  # the bound that a solve is likely to give; not finite where no known plan is valid

    def choose(self, width: int) -> list[int]:
        """Limit sets with auxiliary points go by the forecast. Other open points are solved themselves, far apart."""
        limit_set, unserved, chosen = self.bounds.limit_set, self.excess.copy(), []
        limit_sets = np.intersect1d(limit_set[self.auxiliary], limit_set[self.excess > 0])
        for number in limit_sets:
            if picks := self._in_limit_set(limit_set == number, -(-width // len(limit_sets))):
                chosen += picks
                unserved[limit_set == number] = 0
        count = len(chosen) + _growth(self.tried)
        return spread(np.c_[self.limits, self.prices], self.tried, unserved, chosen, count)

    def _in_limit_set(self, here: np.ndarray, width: int) -> list[int]:
        waiting, auxiliaries = np.flatnonzero(here & (self.excess > 0)), self._affordable_auxiliaries(here)
        if not self.tried[here].any():
            # The bound at the lowest prices holds at all others, and so does finding no plan.
            points = np.r_[waiting, auxiliaries]
            return [int(points[self.prices[points].sum(axis=1).argmin()])]
        waiting = waiting[np.isfinite(self.excess[waiting])][:_FORECAST_POINTS]
        points = np.r_[waiting, auxiliaries[np.isfinite(self.expected[auxiliaries])]]
        count, chosen = max(_growth(self.tried[here]), width), []
        for members, mixes, prices in self.bounds.by_limit_set(points):
            candidates, own = points[members], members < len(waiting)
            if own.any():
                needed, expected = self.needed[candidates[own]], self.expected[candidates]
                chosen += candidates[most_helpful(mixes, prices[own], needed, prices, expected, count)].tolist()
        return chosen

    def _affordable_auxiliaries(self, here: np.ndarray) -> np.ndarray:
        """A limit set's untried auxiliary points; none while those solved outnumber an advance and the solves saved."""
        auxiliaries, points = here & self.auxiliary, here & self.wanted
        saved = (points & ~self.tried & (self.excess <= 0)).sum()
        two_simplices = 2 * (self.prices.shape[1] + 1)
        affordable = self.tried[auxiliaries].sum() < saved + max(two_simplices, _ADVANCE * points.sum())
        return np.flatnonzero(auxiliaries & ~self.tried & affordable)


def _growth(tried: np.ndarray) -> int:
    return max(int(_GROWTH * tried.sum()), 2)
