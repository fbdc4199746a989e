"""The assignment step: from the pooled solution's shares to a first set of duties.

These duties fit in time. Whether the charge suffices is left to the negotiation.
"""

from functools import reduce

import numpy as np

from disaggregate.duties.assignment import match
from disaggregate.duties.chart import DutyChart, idle_chart, joined
from disaggregate.duties.day import NONE, DayGrid, day_ticks
from model.tuning import Negotiating

_COST_UNITS = 1e4  # the matching takes whole numbers


def buses_away(day: DayGrid, which: np.ndarray | None = None) -> np.ndarray:
    """t: the blocks under way in each tick, of all or of `which`."""
    ticks = day_ticks(day)
    change = np.bincount(day.depart, which, 2 * ticks) - np.bincount(day.depart + day.ticks_away, which, 2 * ticks)
    return np.cumsum(change).reshape(2, ticks).sum(axis=0)


def first_chart(day: DayGrid, share: np.ndarray, vehicles: np.ndarray) -> DutyChart:
    """Give each block, surest first, to the type with its largest share that still has a bus free; then chain them."""
    ticks = day_ticks(day)
    free = np.repeat(vehicles[:, None], ticks, axis=1)
    vehicle = np.full(len(day.depart), NONE)
    for k, i in zip(*np.unravel_index(np.argsort(-share, axis=None, kind="stable"), share.shape), strict=True):
        if share[k, i] < Negotiating.LEAST_TYPE_SHARE:
            break
        away = (day.depart[k] + np.arange(day.ticks_away[k])) % ticks
        if vehicle[k] == NONE and day.need[i, k] != NONE and free[i, away].all():
            vehicle[k] = i
            free[i, away] -= 1
    return reduce(joined, (chain(day, i, np.flatnonzero(vehicle == i), int(n)) for i, n in enumerate(vehicles)))


def chain(day: DayGrid, i: int, blocks: np.ndarray, buses: int) -> DutyChart:
    """Match each arrival to a later departure. `buses` must cover the blocks' peak.

    A bus that stands at the depot at the day's end counts as a block of no length there.
    """
    ticks = day_ticks(day)
    chart = idle_chart(np.full(buses, i), np.full(buses, Negotiating.START_CHARGE * day.full[i]), ticks)
    if not len(blocks):
        return chart
    back = day.depart[blocks] + day.ticks_away[blocks]
    standing = buses - int((back > ticks).sum())
    depart = np.concatenate([day.depart[blocks], np.full(standing, ticks)])
    arrive = np.concatenate([np.where(back > ticks, back - ticks, back), np.zeros(standing, np.int64)])
    need = np.concatenate([day.need[i, blocks], np.zeros(standing)]) / day.full[i]
    follower = _followers(arrive, depart, need, day.gains[i, :, 0].max() / day.full[i])
    starts = np.concatenate([np.flatnonzero(back > ticks), len(blocks) + np.arange(standing)]).tolist()
    row_from = {node: bus for bus, node in enumerate(starts)}
    for bus, start in enumerate(starts):
        if start < len(blocks):
            _write(day, chart, bus, blocks[start], slice(0, arrive[start]))
        node = start
        while (node := follower[node]) < len(blocks):
            _write(day, chart, bus, blocks[node], slice(depart[node], back[node]))
            if node in row_from:
                break
        chart.next_bus[bus] = row_from[node]
    return chart


def _followers(arrive: np.ndarray, depart: np.ndarray, need: np.ndarray, gain: float) -> np.ndarray:
    """Energies are shares of a full bus. Two hungry blocks cost more the less time there is to charge between them."""
    rank, shift = np.meshgrid(np.arange(len(arrive)), np.arange(-Negotiating.NEIGHBOURS, Negotiating.NEIGHBOURS + 1))
    inside = (rank + shift >= 0) & (rank + shift < len(arrive))
    left = np.argsort(arrive, kind="stable")[rank[inside]]
    right = np.argsort(depart, kind="stable")[(rank + shift)[inside]]
    left, right = left[depart[right] >= arrive[left]], right[depart[right] >= arrive[left]]
    gap, both = depart[right] - arrive[left], need[left] + need[right]
    short, hurried = (both - 1 - gain * gap).clip(0), both**2 / (gap + Negotiating.SHORTEST_REST_TICKS)
    return match(left, right, _COST_UNITS * (Negotiating.SHORT_WEIGHT * short + hurried))


def _write(day: DayGrid, chart: DutyChart, bus: int, k: int, ticks: slice) -> None:
    need = day.need[chart.vehicle[bus], k]
    left = max(chart.before[bus, ticks.start] - need, 0)
    chart.block[bus, ticks], chart.before[bus, ticks], chart.after[bus, ticks] = k, left, left
    if ticks.start == day.depart[k]:
        chart.before[bus, ticks.start] = left + need
