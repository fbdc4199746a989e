"""Which of the points that cannot borrow to solve next, so that few solves settle many."""

import numpy as np
from scipy.spatial import KDTree

from sweep.reuse.bounds import split_by

_ALIKE = 0.0002
# Once a limit set has taken this many solves, few rounds matter more than few solves.
_PATIENT_SOLVES = 20
_MOST_COMPARED = 200  # of a limit set's points, so that a guess takes no longer than a round


def choose(
    round_number: int,
    limits: np.ndarray,
    prices: np.ndarray,
    limit_set: np.ndarray,
    tried: np.ndarray,
    excess: np.ndarray,
) -> list[int]:
    """The points for one round. `excess` is how far a point's gap is above what it may borrow at; 0 if not open.

    `limits` and `prices` hold each point's place along those axes, from 0 to 1, by rising value.
    """
    waiting = np.flatnonzero(excess > 0)
    admitted = waiting[:0]
    while len(waiting) and not len(admitted):
        admitted = waiting[_on_lattice(limits, round_number)[waiting]]
        round_number += 1
    tries = np.bincount(limit_set[tried], minlength=limit_set.max() + 1)
    chosen, postponed = [], []
    # Idle cores can foresee a solve on an edge of the prices. On a coarse grid, keeping to those takes more solves.
    on_edge = _free_prices(prices) <= 1
    edges_are_few = on_edge.mean() < 0.5
    for members in split_by(limit_set[admitted]):
        points = admitted[members]
        points = points[on_edge[points]] if edges_are_few and on_edge[points].any() else points
        spent, height = tries[limit_set[points[0]]], prices[points].sum(axis=1)
        if not spent and height.min() == 0:
            # The bound at the lowest prices holds at all others. If its plan buys none of what is priced, that is all.
            chosen.append(int(points[height.argmin()]))
        elif spent:
            chosen += _worst(points, prices[points], excess[points], spent)
        else:
            # These limits have not mattered so far, so what the other limit sets are about to solve may serve here too.
            postponed += _worst(points, prices[points], excess[points], spent)
    chosen = chosen or postponed
    if len(chosen) == 1 and not tried.any():
        # Nothing is known yet and a second worker would idle: the highest prices are the likeliest next need.
        chosen.append(int(admitted[prices[admitted].sum(axis=1).argmax()]))
    return sorted(set(chosen))


def likely_next(prices: np.ndarray, limit_set: np.ndarray, excess: np.ndarray) -> list[int]:
    """The open points, with those first that later rounds are likeliest to choose."""
    waiting, served = np.flatnonzero(excess > 0), np.zeros(len(excess), bool)
    for points in (waiting[members] for members in split_by(limit_set[waiting])):
        for pick in points[np.argsort(prices[points].sum(axis=1), kind="stable")][:_MOST_COMPARED]:
            served[points] |= _serves(pick, points, prices, excess) & (points != pick)
    free, raised, height = _free_prices(prices[waiting]), (prices[waiting] > 0).sum(axis=1), prices[waiting].sum(axis=1)
    return waiting[np.lexsort((height, free, raised, served[waiting], free > 1))].tolist()


def _free_prices(prices: np.ndarray) -> np.ndarray:
    """How many of a point's are at neither end of their range."""
    return ((prices > 0) & (prices < 1)).sum(axis=1)


def _serves(pick: int, points: np.ndarray, prices: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Of points that are about equally bad, the one at the lowest prices gives its bound to the others."""
    alike = np.isclose(excess[points], excess[pick], 0, _ALIKE) & np.isfinite(excess[points])
    return alike & (prices[points] >= prices[pick]).all(axis=1)


def _on_lattice(limits: np.ndarray, round_number: int) -> np.ndarray:
    """Limits go from coarse to fine: an axis's two ends, then 17 of its values, then 65, and so on."""
    count = 4 ** min(round_number + 1, 10) + 1 if round_number else 2
    admitted = np.ones(len(limits), bool)
    for places in limits.T:
        values = np.unique(places)
        admitted &= np.isin(
            places, values[np.linspace(0, len(values) - 1, min(count, len(values))).round().astype(int)]
        )
    return admitted


def _worst(points: np.ndarray, prices: np.ndarray, excess: np.ndarray, spent: int) -> list[int]:
    """The worst excess lies where the best plan changes. Rounds grow with the solves spent, so that they stay few."""
    quota = max(spent // 3, 1)
    spacing = max(spent, 1) ** (-1 / max(prices.shape[1], 1)) * min(_PATIENT_SOLVES / max(spent, 1), 1)
    left = np.argsort(prices.sum(axis=1), kind="stable")
    chosen: list[int] = []
    while len(left) and len(chosen) < quota:
        pick = left[np.argmax(excess[left] >= excess[left].max() - _ALIKE)]
        chosen.append(int(points[pick]))
        rise, served = prices[left] - prices[pick], _serves(pick, left, prices, excess)
        left = left[(np.abs(rise).max(axis=1, initial=0) > spacing) & ~(served & (spent < _PATIENT_SOLVES))]
    return chosen


def spread(places: np.ndarray, tried: np.ndarray, excess: np.ndarray, chosen: list[int], count: int) -> list[int]:
    """`chosen`, filled up to `count` with open points, each as far as can be from all that are solved or chosen."""
    waiting = np.setdiff1d(np.flatnonzero(excess > 0), chosen)
    if len(chosen) + len(waiting) <= count:
        return sorted([*chosen, *waiting.tolist()])
    if len(chosen) >= count:
        return sorted(chosen)
    taken = [*np.flatnonzero(tried), *chosen]
    chosen, left = list(chosen), places[waiting]
    # With nothing taken, the lowest prices come first.
    apart = KDTree(places[taken]).query(left)[0] if taken else 2 * places.shape[1] - left.sum(axis=1)
    while len(chosen) < count:
        chosen.append(int(waiting[pick := apart.argmax()]))
        apart = np.minimum(apart, np.linalg.norm(left - left[pick], axis=1))
        apart[pick] = -1
    return sorted(chosen)
