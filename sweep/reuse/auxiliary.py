"""Points around a sample that may be solved only to lend.

A mix of solved prices proves little outside their hull, and with several prices most samples lie on the hull of the
rest. A few solves on the box around them do the work of hundreds among them.
"""

from collections import defaultdict

import numpy as np

from model.fields import LARGEST
from sweep.points.grid import Values
from sweep.reuse.axes import GRANT, LIMITS, dearness

# With fewer points than this for each corner of a simplex, solving the points themselves is as cheap.
_LEAST_POINTS_PER_CORNER = 3
# Enough places on the box's corners, edges and faces to find one near any change of plan.
_MOST_ON_THE_BOX = 1000
_MOST_FREE_PRICES = 2


def auxiliaries(points: list[Values], axes: list[str]) -> list[Values]:
    """Candidates for each set of limits that many of the points share. They depend on the points alone."""
    limit_sets = defaultdict(list)
    for point in points:
        limit_sets[tuple(point[key] if key in LIMITS else point[key] is None for key in axes)].append(point)
    found = []
    for members in limit_sets.values():
        keys = [key for key in axes if key not in LIMITS and len({point[key] for point in members}) > 1]
        if keys and len(members) >= _LEAST_POINTS_PER_CORNER * (len(keys) + 1):
            prices = np.array([[dearness(key, point[key]) for key in keys] for point in members], float)
            own = set(map(tuple, prices.tolist()))
            most = [1 if key.endswith(GRANT) else LARGEST for key in keys]
            places = np.unique(np.r_[_simplex(prices).clip(None, most), _on_the_box(prices)], axis=0).tolist()
            for place in (place for place in places if tuple(place) not in own):
                found.append(members[0] | {key: dearness(key, at) for key, at in zip(keys, place, strict=True)})
    return found


def _simplex(prices: np.ndarray) -> np.ndarray:
    """The fewest corners that hold all points. They are all that it takes if one plan is best throughout."""
    low, span = prices.min(axis=0), np.ptp(prices, axis=0)
    reach = ((prices - low) / span).sum(axis=1).max()
    return np.r_[[low], low + reach * np.diag(span)]


def _on_the_box(prices: np.ndarray) -> np.ndarray:
    """Points with all but a few of their prices moved to an end of the range."""
    draw, shape = np.random.RandomState(0), (_MOST_ON_THE_BOX, prices.shape[1])  # its stream is the same in any numpy
    ends = np.where(draw.random_sample(shape) < 0.5, prices.min(axis=0), prices.max(axis=0))
    free = draw.random_sample(shape).argsort(axis=1) < np.arange(shape[0])[:, None] % (_MOST_FREE_PRICES + 1)
    count = min(len(prices), shape[0])
    return np.where(free[:count], prices[:count], ends[:count])
