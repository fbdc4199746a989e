"""From a pooled solution's fractional counts and sizes to whole ones."""

import math
from collections.abc import Mapping

import numpy as np

from model.catalogue import TERMINALS
from model.depot import Depot
from model.equations.counts import Assets
from model.equations.site import SizeLimits
from model.tuning import Bounding, Counting


def whole(counts: np.ndarray | float) -> np.ndarray:
    """Rounded up, but for a solver's noise."""
    return np.ceil(counts - Counting.WHOLE)


def dearest_first(depot: Depot, assets: Assets, counts: np.ndarray) -> list[np.ndarray]:
    """The buses, and then each fuel's chargers, that are being paid for."""
    family = np.concatenate([np.full(assets.vehicle_types, -1), depot.charger_fuel])
    paid = (assets.yearly_cost > 0) & (assets.most > 0) & ((assets.existing == 0) | (whole(counts) > assets.paid_above))
    order = np.argsort(-assets.yearly_cost, kind="stable")
    return [order[(paid & (family == fuel))[order]] for fuel in range(-1, len(depot.fuels))]


def rounded(depot: Depot, assets: Assets, counts: np.ndarray) -> np.ndarray:
    """Buses round up towards the dearer types, which can usually do the cheaper ones' work. A small part of a dear
    charger is made up with cheaper ones of the same power in all."""
    result, types = whole(counts), assets.vehicle_types
    buses, *chargers = dearest_first(depot, assets, counts)
    result[buses] = np.diff(whole(np.cumsum(counts[buses])), prepend=0)
    kw = np.pad(depot.charge_kw.max(axis=0), (types, 0))
    for family in chargers:
        noise = np.where(depot.stay_plugged[family - types], Counting.TRACE * counts[family].sum(), 0)
        wanted, used = counts.copy(), family[counts[family] > noise.clip(Counting.TRACE, Counting.MADE_UP)]
        result[family] = 0
        for dear, cheap in zip(used, [*used[1:], None], strict=False):
            result[dear], part = whole(wanted[dear]), wanted[dear] % 1
            if cheap is not None and Counting.WHOLE < part < Counting.MADE_UP:
                result[dear] -= 1
                wanted[cheap] += part * kw[dear] / kw[cheap]
    # A trace of a dispenser is still needed, by a trace of a fleet's fuel.
    usable = depot.charge_kw > 0
    for i in np.flatnonzero(result[:types]):
        if not result[types:][usable[i]].any():
            result[types + np.argmax(np.where(usable[i], counts[types:], -1))] = 1
    return np.minimum(result, assets.most).astype(np.int64)


def dearest_spare_to_round(
    assets: Assets, counts: np.ndarray, spares: np.ndarray
) -> tuple[float, tuple[int, ...], int]:
    """What a whole last spare adds to the cost, its type, and the most buses in service that do without it."""
    needed = assets.spares(whole(counts))
    owed = (counts + needed - assets.existing).clip(0) - (counts + spares - assets.existing).clip(0)
    costs = assets.yearly_cost * owed * (needed - spares > Counting.WHOLE)
    i = int(costs.argmax())
    return (
        (costs[i], (i,), math.floor(round((needed[i] - 1) / assets.spare_fraction[i], 9))) if costs[i] else (0.0, (), 0)
    )


def dearest_sum_to_round(
    depot: Depot, assets: Assets, counts: np.ndarray, charger_weight: float
) -> tuple[float, tuple[int, ...], int]:
    """What rounding it up costs, the types in it, and its value rounded down.

    The sums are those of the dearest one, two, ... types: one more in such a sum swaps a cheaper unit for a dearer
    one or, in the last sum, adds a unit. Branching on one type alone would only shift the fraction to another.
    """
    options = [(0.0, tuple[int, ...](), 0)]
    for number, family in enumerate(dearest_first(depot, assets, counts)):
        steps = -np.diff(assets.yearly_cost[family], append=0) * (charger_weight if number else 1)
        for size, (total, step) in enumerate(zip(np.cumsum(counts[family]), steps, strict=True), start=1):
            if (up := whole(total) - total) > Counting.WHOLE:
                options.append((step * up, tuple(sorted(family[:size].tolist())), math.floor(total)))
    return max(options)


def size_rounding_costs(depot: Depot, sizes: Mapping[str, float]) -> dict[str, float]:
    """By capacity, what rounding it up to whole units would add to a year's cost."""
    costs = {}
    for name, size in sizes.items():
        item = depot.sized_items[name]
        costs[name] = item.cost_of(item.whole_above(size - Counting.WHOLE_SIZE * item.unit_size)) - item.cost_of(size)
        if item.kind == TERMINALS:  # a sliver of such a charger is done without, not rounded up
            down = item.cost_of(size) - item.cost_of(item.whole_below(size))
            costs[name] = Bounding.TERMINAL_STAKE * min(costs[name], down)
    return costs


def either_side(depot: Depot, limits: SizeLimits, name: str, size: float) -> tuple[SizeLimits, SizeLimits]:
    """The limits, with this capacity held to the whole units above the size, and to those below it."""
    item, (least, most) = depot.sized_items[name], limits.get(name, (0.0, math.inf))
    below = item.whole_below(size)
    return {**limits, name: (item.whole_above(below + item.unit_size / 2), most)}, {**limits, name: (least, below)}
