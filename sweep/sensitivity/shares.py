"""First-order variance shares, Var(E[output | input]) / Var(output), from the points that a sweep has anyway.

Along an axis the conditional mean is the mean at each value. Along a sampled key it is a least-squares spline.
SciPy's `sobol_indices` would need points of its own, several times as many.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, and a plain grid needs none of the slow ones

CONFIDENCE = 0.95
# Runs of consecutive samples are resampled, not single ones: each run fills the space evenly, as the whole does.
_BATCHES = 32
_RESAMPLES = 200
_SAMPLES_A_PIECE = 8  # of a spline; with fewer it follows chance
_FINE_PIECES = 8  # a coarser spline can miss the whole of an effect that goes up and down
_MOST_PIECES = 256  # over all sampled keys, which keeps a fit to a millisecond
_RIDGE = 1e-10  # every spline holds a constant, so without this the fit has no single answer


class VarianceShares(NamedTuple):
    """Each array is inputs x outputs, the axes before the sampled keys."""

    share: np.ndarray
    margin: np.ndarray  # half the confidence interval
    unseen: np.ndarray  # what coarse splines leave unexplained, all of which may be this one input's
    lowest: np.ndarray  # of the output's conditional means
    highest: np.ndarray


def fewest_samples(keys: int) -> int:
    """Twice as many as the coarsest splines have pieces, and enough to resample."""
    return max(8, 4 * keys)


def ample_samples(keys: int) -> int:
    """With so many, what the splines leave unexplained can be put down to inputs that act together."""
    return _FINE_PIECES * _SAMPLES_A_PIECE * keys


def first_order(
    outputs: np.ndarray, levels: np.ndarray, draws: np.ndarray, samples: np.ndarray, *, independent: bool
) -> VarianceShares:
    """Each argument has a row a point: its outputs, its place on each axis, its sampled values, its sample's number.

    `independent` inputs are fitted together, so that none takes credit for a chance likeness to another. They are not
    if points are left out, and then each is fitted alone.
    """
    centre = outputs.mean(axis=0)
    _, rank = np.unique(samples, return_inverse=True)
    count, keys = int(rank.max()) + 1, draws.shape[1]
    batches = min(count, _BATCHES)
    pieces = max(2, min(math.isqrt(count), min(count // _SAMPLES_A_PIECE, _MOST_PIECES) // max(keys, 1)))

    def fit(pieces: int) -> _Fit:
        return _Fit(outputs - centre, levels, draws, rank * batches // count, pieces, independent)

    fine, every = fit(pieces), np.arange(batches)
    share = fine.shares(every)
    margin = np.zeros_like(share)
    if keys:
        resampled = scipy.stats.bootstrap(
            (every,), lambda chosen: fine.shares(chosen).ravel(), n_resamples=_RESAMPLES, method="percentile", rng=0
        ).bootstrap_distribution
        # Taken about the estimate, the scatter counts the fit's bias too.
        scatter = np.sqrt(np.mean((resampled - share.reshape(-1, 1)) ** 2, axis=1)).reshape(share.shape)
        # A spline misses about as much of a jump as it gains on one with half the pieces.
        missed = abs(share - fit(pieces // 2).shares(every))
        margin = scipy.stats.t.ppf((1 + CONFIDENCE) / 2, batches - 1) * scatter + missed
    means = fine.means(np.ones(batches))[0]
    lowest, highest = (np.array([pick(mean.values, axis=0) for mean in means]) + centre for pick in (np.min, np.max))
    ends = outputs.min(axis=0), outputs.max(axis=0)  # a spline overshoots at a jump
    is_coarse = (np.arange(len(share)) >= levels.shape[1]) & (pieces < _FINE_PIECES)
    unseen = np.outer(is_coarse, (1 - share.sum(axis=0)).clip(0))
    return VarianceShares(share, margin, unseen, lowest.clip(*ends), highest.clip(*ends))


class _Mean(NamedTuple):
    """The outputs' means given one input, about their overall means."""

    values: np.ndarray  # at the axis's values or the spline's knots
    variance: np.ndarray


class _Fit:
    """Holds sums by batch, so that a resample costs the same however many points there are."""

    def __init__(
        self, outputs: np.ndarray, levels: np.ndarray, draws: np.ndarray, batch: np.ndarray, pieces: int, joint: bool
    ) -> None:
        rows = [np.flatnonzero(batch == one) for one in range(batch.max() + 1)]
        counted = np.column_stack([np.ones(len(outputs)), outputs])
        self._totals = np.array([counted[part].sum(axis=0) for part in rows])
        self._squares = np.array([(outputs[part] ** 2).sum(axis=0) for part in rows])
        self._by_level = [np.zeros((len(rows), level.max() + 1, counted.shape[1])) for level in levels.T]
        for sums, level in zip(self._by_level, levels.T, strict=True):
            np.add.at(sums, (batch, level), counted)
        splines = [_spline(values, pieces) for values in draws.T]
        self._groups = []
        for group in [splines] if joint and splines else [[spline] for spline in splines]:
            basis, ends = scipy.sparse.hstack(group, format="csr"), np.cumsum([spline.shape[1] for spline in group])
            grams = np.array([(basis[part].T @ basis[part]).toarray() for part in rows])
            moments = np.array([basis[part].T @ outputs[part] for part in rows])
            self._groups.append((grams, moments, list(map(slice, [0, *ends], ends, strict=False))))

    def shares(self, chosen: np.ndarray) -> np.ndarray:
        means, variance = self.means(np.bincount(chosen, minlength=len(self._totals)).astype(float))
        explained = np.array([mean.variance for mean in means])
        return np.divide(explained, variance, out=np.zeros_like(explained), where=variance > 0).clip(0, 1)

    def means(self, weights: np.ndarray) -> tuple[list[_Mean], np.ndarray]:
        """For each input, and the outputs' variances, with each batch taken as often as its weight says."""
        totals = weights @ self._totals
        weights, overall = weights / totals[0], totals[1:] / totals[0]
        variance, means = weights @ self._squares - overall**2, []
        for by_level in self._by_level:
            sums = np.tensordot(weights, by_level, 1)
            sums = sums[sums[:, 0] > 0]
            values = sums[:, 1:] / sums[:, :1] - overall
            means.append(_Mean(values, sums[:, 0] @ values**2))
        for grams, moments, parts in self._groups:
            gram = np.tensordot(weights, grams, 1)
            mass = gram.sum(axis=1) / len(parts)
            factor = scipy.linalg.cho_factor(gram + _RIDGE * np.eye(len(gram)))
            fitted = scipy.linalg.cho_solve(factor, np.tensordot(weights, moments, 1) - np.outer(mass, overall))
            # What the keys' effects have in common is chance, and no part of the variance.
            variance = variance - np.sum(fitted * (gram @ fitted), axis=0)
            for part in parts:
                values = fitted[part] - mass[part] @ fitted[part]
                means.append(_Mean(values, np.sum(values * (gram[part, part] @ values), axis=0)))
                variance = variance + means[-1].variance
        return means, variance


def _spline(values: np.ndarray, pieces: int) -> scipy.sparse.csr_array:
    """Straight pieces that hold equally many points: exact for a cost that is linear in a price."""
    knots = np.unique(np.quantile(values, np.linspace(0, 1, pieces + 1), method="nearest"))
    if len(knots) == 1:
        return scipy.sparse.csr_array(np.ones((len(values), 1)))
    return scipy.interpolate.BSpline.design_matrix(values, np.r_[knots[0], knots, knots[-1]], 1)
