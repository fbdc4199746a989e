"""Lower bounds at points that were not solved.

The optimum never falls as a price rises or a limit tightens, and it is concave in the prices. So if a mix of solved
price vectors is nowhere above a point's prices, the same mix of their bounds, each carried to the point's limits,
is a bound there.
"""

import highspy
import numpy as np

from model.bound import Bound
from sweep.reuse.space import Space


class Bounds:
    def __init__(self, space: Space) -> None:
        self._space = space
        # A layer is the points that share a cap and a grid limit.
        limits, self.layer = np.unique(np.c_[space.cap_tonnes, space.limit_kw], axis=0, return_inverse=True)
        self._cap_tonnes, self._limit_kw = limits.T
        self._by_prices: dict[tuple[float, ...], np.ndarray] = {}

    def add(self, home: int, bound: Bound) -> None:
        space = self._space
        no_looser = (self._cap_tonnes <= space.cap_tonnes[home]) & (self._limit_kw <= space.limit_kw[home])
        by_layer = np.maximum(self._carried(bound), np.where(no_looser, bound.value, -np.inf))
        prices = (*space.prices[home], space.upgrade_cost[home])
        self._keep(prices, by_layer)
        if space.limit_kw[home] == np.inf:
            # Without a limit nothing is bought, so the optimum is the same if upgrades are free.
            self._keep((*prices[:-1], 0.0), np.where(no_looser, bound.value, -np.inf))

    def at(self, points: np.ndarray) -> np.ndarray:
        """The best bound known at each point; -inf where there is none."""
        found = np.full(len(points), -np.inf)
        if not self._by_prices or not len(points):
            return found
        space = self._space
        known, by_layer = map(np.array, zip(*sorted(self._by_prices.items()), strict=True))
        upgrade_cost = np.where(np.isinf(space.limit_kw[points]), np.inf, space.upgrade_cost[points])
        prices = np.c_[space.prices[points], upgrade_cost]
        for members in split_by(2 * self.layer[points] + np.isinf(upgrade_cost)):
            values = by_layer[:, self.layer[points[members[0]]]]
            # Where no upgrade is on offer, bounds from every upgrade cost hold; but not the other way round.
            offered = upgrade_cost[members[0]] < np.inf
            usable = np.isfinite(values) & (np.isfinite(known[:, -1]) | ~offered)
            columns = slice(None) if offered else slice(-1)
            if usable.any():
                found[members] = best_mix(known[usable, columns], values[usable], prices[members, columns])
        return found

    def _keep(self, prices: tuple[float, ...], by_layer: np.ndarray) -> None:
        self._by_prices[prices] = np.maximum(self._by_prices.get(prices, -np.inf), by_layer)

    def _carried(self, bound: Bound) -> np.ndarray:
        """`Bound.at` for all layers at once."""
        branches = []
        for planes in bound.branches:
            best = np.full(len(self._cap_tonnes), -np.inf)
            for plane in planes:
                cap = plane.per_tonne * self._cap_tonnes if plane.per_tonne > 0 else 0
                limit = plane.per_kw * self._limit_kw if plane.per_kw > 0 else 0
                best = np.maximum(best, plane.intercept - cap - limit)
            branches.append(best)
        return np.min(branches, axis=0) if branches else np.full(len(self._cap_tonnes), -np.inf)


def split_by(labels: np.ndarray) -> list[np.ndarray]:
    """The positions of each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


def best_mix(known: np.ndarray, values: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each target, the highest mean of `values` under weights whose mean of `known` is nowhere above it."""
    found = np.array([values[(known <= target).all(axis=1)].max(initial=-np.inf) for target in targets])
    below_top = np.flatnonzero(found < values.max())
    if not len(below_top):
        return found
    low, span = known.min(axis=0), np.ptp(known, axis=0)
    scale = np.where(span > 0, span, 1)
    known, targets = (known - low) / scale, (targets - low) / scale
    program = _mixing_program(known, (values - values.min()) / (np.ptp(values) or 1))
    for n in below_top:
        for row, most in enumerate(targets[n]):
            program.changeRowBounds(row, -np.inf, most)
        program.run()
        if program.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            weights = np.clip(program.getSolution().col_value, 0, None)
            weights /= weights.sum()
            if (weights @ known <= targets[n] + 1e-12).all():  # the proof is these weights, not the solver's word
                found[n] = max(found[n], weights @ values)
    return found


def _mixing_program(known: np.ndarray, values: np.ndarray) -> highspy.Highs:
    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    program.setOptionValue("presolve", "off")
    count = len(values)
    columns = np.arange(count, dtype=np.int32)
    program.addVars(count, np.zeros(count), np.ones(count))
    program.changeColsCost(count, columns, -values)
    for coefficients in known.T:
        program.addRow(-np.inf, np.inf, count, columns, np.ascontiguousarray(coefficients))
    program.addRow(1, 1, count, columns, np.ones(count))
    return program
