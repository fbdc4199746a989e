"""Lower bounds at points that were not solved.

The optimum never falls as a price rises or a limit tightens, and it is concave in the prices. So if a mix of solved
price vectors is nowhere above a point's prices, the same mix of their bounds, each carried to the point's limits,
is a bound there.
"""

from collections.abc import Iterator, Sequence

import highspy
import numpy as np

from model.bound import Bound, DualBound
from sweep.reuse.space import Space

_ROUNDING = 1e-12  # of a price's range


class Bounds:
    def __init__(self, space: Space) -> None:
        self._space = space
        # A limit set is the points that share a cap and a grid limit.
        self.limit_set = np.unique(np.c_[space.cap_tonnes, space.limit_kw], axis=0, return_inverse=True)[1]
        self._lent: list[tuple[tuple[float, ...], int, Bound]] = []  # prices, home, bound

    def add(self, home: int, bound: Bound) -> None:
        space = self._space
        self._lent.append(((*space.prices[home], space.upgrade_cost[home]), home, bound))
        if space.limit_kw[home] == np.inf and space.upgrade_cost[home] > 0:
            # Without a limit nothing is bought, so the optimum is the same if upgrades are free.
            self._lent.append(((*space.prices[home], 0.0), home, Bound(bound.value)))

    def at(self, points: np.ndarray) -> np.ndarray:
        """The best bound known at each point; -inf where there is none."""
        found = np.full(len(points), -np.inf)
        for members, mixes, prices in self.by_limit_set(points):
            found[members] = mixes.best(prices)
        return found

    def by_limit_set(self, points: np.ndarray) -> Iterator[tuple[np.ndarray, Mixes, np.ndarray]]:
        """Positions in `points` at which the same bounds hold, those bounds, and the prices there."""
        if not self._lent or not len(points):
            return
        space = self._space
        lent_prices, homes, bounds = zip(*self._lent, strict=True)
        known, place = np.unique(lent_prices, axis=0, return_inverse=True)
        # With a sampled limit each point is a limit set, so bounds by limit set are too many to keep.
        carrier = _Carrier(bounds, space.cap_tonnes[list(homes)], space.limit_kw[list(homes)])
        upgrade_cost = np.where(np.isinf(space.limit_kw[points]), np.inf, space.upgrade_cost[points])
        prices = np.c_[space.prices[points], upgrade_cost]
        for members in split_by(2 * self.limit_set[points] + np.isinf(upgrade_cost)):
            values, first = np.full(len(known), -np.inf), points[members[0]]
            np.maximum.at(values, place, carrier.at(space.cap_tonnes[first], space.limit_kw[first]))
            # Where no upgrade is on offer, bounds from every upgrade cost hold; but not the other way round.
            offered = upgrade_cost[members[0]] < np.inf
            usable = np.isfinite(values) & (np.isfinite(known[:, -1]) | ~offered)
            columns = slice(None) if offered else slice(-1)
            if usable.any():
                yield members, Mixes(known[usable, columns], values[usable]), prices[members, columns]


class _Carrier:
    """`Bound.at` for many bounds at once. Under limits no looser than a bound's own, its value holds too."""

    def __init__(self, bounds: Sequence[Bound], cap_tonnes: np.ndarray, limit_kw: np.ndarray) -> None:
        self._values, self._cap_tonnes, self._limit_kw = np.array([b.value for b in bounds]), cap_tonnes, limit_kw
        trees = [bound.branches or ((),) for bound in bounds]
        branches = [dual_bounds or (DualBound(-np.inf),) for tree in trees for dual_bounds in tree]
        self._terms = np.array(
            [(p.intercept, p.per_tonne, p.per_kw) for dual_bounds in branches for p in dual_bounds], float
        ).T
        self._first_term, self._first_branch = (np.cumsum([0, *map(len, parts)])[:-1] for parts in (branches, trees))

    def at(self, cap_tonnes: float, limit_kw: float) -> np.ndarray:
        heights, *slopes = self._terms
        for slope, limit in zip(slopes, (cap_tonnes, limit_kw), strict=True):
            heights = heights - slope * np.where(slope > 0, limit, 0)
        carried = np.minimum.reduceat(np.maximum.reduceat(heights, self._first_term), self._first_branch)
        no_looser = (cap_tonnes <= self._cap_tonnes) & (limit_kw <= self._limit_kw)
        return np.maximum(carried, np.where(no_looser, self._values, -np.inf))


def split_by(labels: np.ndarray) -> list[np.ndarray]:
    """The positions of each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


class Mixes:
    """Weighted means of `known` price vectors, and of the bounds there."""

    def __init__(self, known: np.ndarray, values: np.ndarray) -> None:
        self._known, self._values = known, values
        self._low, span = known.min(axis=0), np.ptp(known, axis=0)
        self._scale = np.where(span > 0, span, 1)

    def best(self, targets: np.ndarray) -> np.ndarray:
        """For each target, the highest mean bound under weights whose mean prices are nowhere above it."""
        values = self._values
        found = np.array([values[(self._known <= target).all(axis=1)].max(initial=-np.inf) for target in targets])
        below_top = np.flatnonzero(found < values.max())
        known, targets = self._scaled(self._known), self._scaled(targets)
        for n, program in self._solved(targets, below_top):
            weights = np.clip(program.getSolution().col_value, 0, None)
            weights /= weights.sum()
            if (over := weights @ known - targets[n]).max() > _ROUNDING:
                # Within the solver's tolerance. A little of the prices that lie furthest below makes up for it.
                room = (targets[n] - known)[:, over > _ROUNDING].min(axis=1)
                lowest = np.where((known <= targets[n]).all(axis=1), room, -np.inf).argmax()
                share = over.max() / (over.max() + max(room[lowest], 0))
                weights *= 1 - share
                weights[lowest] += share
            if (weights @ known <= targets[n] + _ROUNDING).all():  # the proof is these weights, not the solver's word
                found[n] = max(found[n], weights @ values)
        return found

    def bases(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each target's best mix as a simplex basis: its inverse, and its members' weights and bounds."""
        size = self._known.shape[1] + 1
        columns = np.c_[self.columns(self._known), np.eye(size)[:, ::-1]]  # HiGHS counts slacks from -1 downwards
        basic = np.tile(-1 - np.arange(size), (len(targets), 1))
        for n, program in self._solved(self._scaled(targets), np.arange(len(targets))):
            basic[n] = program.getBasicVariables()[1]  # type: ignore[attr-defined]  # missing from the stubs
        inverse = np.linalg.pinv(columns[:, basic].transpose(1, 0, 2))
        weights = (inverse @ self.columns(targets).T[:, :, None])[:, :, 0]
        return inverse, weights, np.r_[self._values, np.zeros(size)][basic]

    def columns(self, prices: np.ndarray) -> np.ndarray:
        """Price vectors as columns of the mixing program."""
        return np.r_[self._scaled(prices).T, np.ones((1, len(prices)))]

    def _scaled(self, prices: np.ndarray) -> np.ndarray:
        return (prices - self._low) / self._scale

    def _solved(self, targets: np.ndarray, numbers: np.ndarray) -> Iterator[tuple[int, highspy.Highs]]:
        """The program at its optimum for each of these scaled targets that has a mix. Each starts from the last."""
        if not len(numbers):
            return
        values = self._values
        program = _mixing_program(self._scaled(self._known), (values - values.min()) / (np.ptp(values) or 1))
        for n in numbers:
            for row, most in enumerate(targets[n]):
                program.changeRowBounds(row, -np.inf, most)
            program.run()
            if program.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                yield n, program


def _mixing_program(known: np.ndarray, values: np.ndarray) -> highspy.Highs:
    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    program.setOptionValue("presolve", "off")
    count = len(values)
    columns = np.arange(count, dtype=np.int32)
    program.addVars(count, np.zeros(count), np.full(count, np.inf))
    program.changeColsCost(count, columns, -values)
    for coefficients in known.T:
        program.addRow(-np.inf, np.inf, count, columns, np.ascontiguousarray(coefficients))
    program.addRow(1, 1, count, columns, np.ones(count))
    return program
