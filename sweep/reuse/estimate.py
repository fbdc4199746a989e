"""About how many solves some points will take. It is a rule of thumb, fitted to the sweeps in docs/benchmarks.md."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from sweep.points.grid import Grid, Values
from sweep.reuse.axes import LIMITS, shared_axes


def likely_solves(points: Iterable[tuple[Hashable, Values]], axes: list[str]) -> int:
    """Each point comes with a label for its group.

    Points with the same limits need the ends and the middle of each price that differs among them, or among many
    prices about as many solves as it takes to fit a quadratic, four times over.
    """
    limit_sets: dict[Hashable, list[Values]] = defaultdict(list)
    for group, values in points:
        limit_sets[group, *(values[key] for key in axes if key in LIMITS)].append(values)
    solves = 0
    for members in limit_sets.values():
        prices = sum(len({values[key] for values in members}) > 1 for key in axes)
        solves += min(len(members), 3**prices, 2 * (prices + 1) ** 2)
    return solves


def likely_solves_of(grid: Grid) -> int:
    """With reuse, into a new folder."""
    axes = shared_axes(grid)
    apart = [key for key in grid.first if not grid.keys_behind(key) <= set(axes)]
    return likely_solves(((tuple(map(values.get, apart)), values | grid.implied(values)) for values in grid), axes)
