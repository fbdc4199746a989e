"""About how many solves some points will take. It is a rule of thumb, fitted to the sweeps in docs/benchmarks.md."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from sweep.points.grid import Grid, Values
from sweep.reuse.axes import LIMITS, shared_axes

_GROWTH = 0.4  # among points with the same limits, the solves grow with this power of their number
_PER_PAIR_OF_PRICES = 0.2  # and beyond two prices, with the square of those


def likely_solves(points: Iterable[tuple[Hashable, Values]], axes: list[str]) -> int:
    """Each point comes with a label for its group."""
    limit_sets: dict[Hashable, list[Values]] = defaultdict(list)
    for group, values in points:
        limit_sets[group, *(values[key] for key in axes if key in LIMITS)].append(values)
    solves = 0
    for members in limit_sets.values():
        prices = sum(len({values[key] for values in members}) > 1 for key in axes)
        likely = len(members) ** _GROWTH * max(_PER_PAIR_OF_PRICES * prices**2, 1)
        solves += min(len(members), max(round(likely), 2))
    return solves


def likely_solves_of(grid: Grid) -> int:
    """With reuse, into a new folder."""
    axes = shared_axes(grid)
    apart = [key for key in grid.first if not grid.keys_behind(key) <= set(axes)]
    return likely_solves(((tuple(map(values.get, apart)), values | grid.implied(values)) for values in grid), axes)
