"""A tightening of the pooled fleet: no bus runs two blocks in a row unless it can charge enough between them.

Pooled buses can charge in parallel and then merge their energy. Here the same blocks must also be covered by a flow of
whole buses, which go from a block either straight to a later one or, once they could be full, back into a common queue.
"""

import numpy as np

from model.depot import KWH_TOLERANCE, Depot
from model.lp.program import Builder
from model.tuning import Bounding


def worth_pairing(depot: Depot) -> bool:
    return depot.parts.may_cut or bool(np.bincount(depot.parts.day).max() <= Bounding.PAIRED_BLOCKS)


def add_pairing(
    lp: Builder, depot: Depot, i: int, step_kwh: float, count: np.ndarray, block: np.ndarray, run: np.ndarray
) -> None:
    """`run` holds the variables by which type `i` runs each of `block`; `step_kwh` is its fastest charge."""
    served, need_kwh = np.unique(block), depot.drop_kwh[:, i]
    full_at = depot.parts.back + np.ceil(need_kwh / step_kwh - 1e-9).astype(np.int64)
    pairs_of = _neediest_pairs if depot.parts.may_cut else _pairs
    pairs = [pairs_of(depot, served[depot.parts.day[served] == s], full_at, i, step_kwh) for s in range(depot.days)]
    first, second, days_later = (np.concatenate(part) for part in zip(*pairs, strict=True))
    leaves, returns = lp.equal((2, len(need_kwh)), where=np.isin(np.arange(len(need_kwh)), served))
    lp.add([leaves[block], returns[block]], run, -1)
    queue = lp.equal((depot.days, depot.steps), where=np.arange(depot.steps) > 0)
    fleet = lp.rows(depot.days, upper=0)  # counted over the day's end
    lp.add(fleet, count, -1)

    waiting = lp.variables(queue.shape)
    lp.add(queue, waiting, -1)
    lp.add(np.roll(queue, -1, axis=1), waiting)
    lp.add(fleet, waiting[:, -1])

    day, (out, home) = depot.parts.day[served], lp.variables((2, len(served)))
    lp.add(leaves[served], out)
    lp.add(queue[day, depot.parts.depart[served]], out, -1)
    lp.add(returns[served], home)
    lp.add(queue[day, full_at[served] % depot.steps], home)
    lp.add(fleet[day], home, full_at[served] // depot.steps)

    direct = lp.variables(len(first))
    lp.add(returns[first], direct)
    lp.add(leaves[second], direct)
    lp.add(fleet[depot.parts.day[first]], direct, days_later)

    if depot.parts.may_cut:
        order = served[np.lexsort((depot.least_kwh[served, i], depot.parts.depart[served], day))]
        together = np.diff(depot.parts.day[order] * depot.steps + depot.parts.depart[order]) == 0
        handed_down = lp.variables(len(together), where=together)
        lp.add(leaves[order[:-1]], handed_down)
        lp.add(leaves[order[1:]], handed_down, -1)


def _pairs(
    depot: Depot, blocks: np.ndarray, full_at: np.ndarray, i: int, step_kwh: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs that one bus can run though it is not yet full for the second, and the days between their starts."""
    first, second = blocks[:, None], blocks[None, :]
    lack_kwh = depot.drop_kwh[first, i] + depot.least_kwh[second, i] - depot.usable_kwh[i]
    charge_steps = np.ceil((lack_kwh - KWH_TOLERANCE) / step_kwh).clip(0)
    ready = depot.parts.back[first] + charge_steps
    days_later = np.ceil((ready - depot.parts.depart[second]) / depot.steps).astype(np.int64)
    a, b = np.nonzero(depot.parts.depart[second] + days_later * depot.steps < full_at[first])
    return blocks[a], blocks[b], days_later[a, b]


def _neediest_pairs(
    depot: Depot, parts: np.ndarray, full_at: np.ndarray, i: int, step_kwh: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """All that blocks could be cut into have too many pairs. So of the parts that leave in one step, only the neediest
    that the bus can run is named, and that hands the bus down to the others."""
    wait = (full_at - depot.parts.back)[parts].clip(0)
    first = np.repeat(parts, wait)
    waited = np.arange(len(first)) - np.searchsorted(first, first)
    days_later, step = np.divmod(depot.parts.back[first] + waited, depot.steps)
    held_kwh = depot.usable_kwh[i] - depot.drop_kwh[first, i] + waited * step_kwh + KWH_TOLERANCE
    # Complex numbers sort by their real part first.
    order = parts[np.lexsort((depot.least_kwh[parts, i], depot.parts.depart[parts]))]
    at = np.searchsorted(depot.parts.depart[order] + 1j * depot.least_kwh[order, i], step + 1j * held_kwh, "right") - 1
    found = (at >= 0) & (depot.parts.depart[order[at]] == step)
    return first[found], order[at[found]], days_later[found]
