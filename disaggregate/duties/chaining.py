"""The assignment step: from the pooled solution's shares to a first set of duties.

These duties fit in time. Whether the charge suffices is left to the negotiation.
"""

from functools import reduce

import numpy as np

from disaggregate.assignment import match
from disaggregate.duties.roster import NONE, Day, Roster, idle_roster, joined

_NEIGHBOURS = 25  # departures that an arrival may take, either side of its first-in first-out one


def buses_away(day: Day, weights: np.ndarray) -> np.ndarray:
    """t: the sum of `weights` over the blocks under way in each step."""
    steps = len(day.first_block) - 1
    change = np.bincount(day.depart, weights, 2 * steps) - np.bincount(day.depart + day.steps_away, weights, 2 * steps)
    return np.cumsum(change).reshape(2, steps).sum(axis=0)


def first_roster(day: Day, share: np.ndarray, vehicles: np.ndarray) -> Roster:
    """Give each block, surest first, to the type with its largest share that still has a bus free; then chain them."""
    steps = len(day.first_block) - 1
    free = np.repeat(vehicles[:, None], steps, axis=1)
    vehicle = np.full(len(day.depart), NONE)
    for k, i in zip(*np.unravel_index(np.argsort(-share, axis=None, kind="stable"), share.shape), strict=True):
        if share[k, i] < 0.05:
            break
        away = (day.depart[k] + np.arange(day.steps_away[k])) % steps
        if vehicle[k] == NONE and day.need[i, k] != NONE and free[i, away].all():
            vehicle[k] = i
            free[i, away] -= 1
    return reduce(joined, (chain(day, i, np.flatnonzero(vehicle == i), int(n)) for i, n in enumerate(vehicles)))


def chain(day: Day, i: int, blocks: np.ndarray, buses: int) -> Roster:
    """Match each arrival to a later departure. `buses` must cover the blocks' peak.

    A bus that stands at the depot at the day's end counts as a block of no length there.
    """
    steps = len(day.first_block) - 1
    roster = idle_roster(np.full(buses, i), np.full(buses, 0.7 * day.full[i]), steps)
    if not len(blocks):
        return roster
    back = day.depart[blocks] + day.steps_away[blocks]
    standing = buses - int((back > steps).sum())
    depart = np.concatenate([day.depart[blocks], np.full(standing, steps)])
    arrive = np.concatenate([np.where(back > steps, back - steps, back), np.zeros(standing, np.int64)])
    need = np.concatenate([day.need[i, blocks], np.zeros(standing)]) / day.full[i]
    follower = _followers(arrive, depart, need, day.gains[i, :, 0].max() / day.full[i])
    starts = np.concatenate([np.flatnonzero(back > steps), len(blocks) + np.arange(standing)]).tolist()
    row_from = {node: bus for bus, node in enumerate(starts)}
    for bus, start in enumerate(starts):
        if start < len(blocks):
            _write(day, roster, bus, blocks[start], slice(0, arrive[start]))
        node = start
        while (node := follower[node]) < len(blocks):
            _write(day, roster, bus, blocks[node], slice(depart[node], back[node]))
            if node in row_from:
                break
        roster.next_bus[bus] = row_from[node]
    return roster


def _followers(arrive: np.ndarray, depart: np.ndarray, need: np.ndarray, gain: float) -> np.ndarray:
    """Energies are shares of a full bus. Two hungry blocks cost more the less time there is to charge between them."""
    rank, shift = np.meshgrid(np.arange(len(arrive)), np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1))
    inside = (rank + shift >= 0) & (rank + shift < len(arrive))
    left, right = (
        np.argsort(arrive, kind="stable")[rank[inside]],
        np.argsort(depart, kind="stable")[(rank + shift)[inside]],
    )
    left, right = left[depart[right] >= arrive[left]], right[depart[right] >= arrive[left]]
    gap, both = depart[right] - arrive[left], need[left] + need[right]
    return match(left, right, 1e4 * (100 * (both - 1 - gain * gap).clip(0) + both**2 / (gap + 2)))


def _write(day: Day, roster: Roster, bus: int, k: int, steps: slice) -> None:
    need = day.need[roster.vehicle[bus], k]
    left = max(roster.before[bus, steps.start] - need, 0)
    roster.block[bus, steps], roster.before[bus, steps], roster.after[bus, steps] = k, left, left
    if steps.start == day.depart[k]:
        roster.before[bus, steps.start] = left + need
