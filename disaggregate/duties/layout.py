"""A dispenser for each plug-in, so that none clash and buses in a hurry are on different cabinets, as far as can be."""

from typing import NamedTuple

import numpy as np

from disaggregate.duties.chart import DutyChart
from disaggregate.duties.day import DayGrid
from model.compiling import compiled
from model.tuning import Parking

_NOISE = 1e-9


class HeldTicks(NamedTuple):
    held: np.ndarray  # n, t: on a dispenser, or in the changeover before
    power: np.ndarray  # n, t: its mean share of a cabinet's, while it lasts
    overlap: np.ndarray  # n, n: the two cannot have one dispenser


def lay_out(day: DayGrid, chart: DutyChart, j: int, chargers: int, seed: int) -> None:
    """Write `chart.unit` for charger type `j`."""
    ticks, dispensers = chart.block.shape[1], int(day.dispensers[j])
    cells = [_cells(chart, b, t) for b, t in np.argwhere(chart.fresh & (chart.charger == j)).tolist()]
    held, power = np.zeros((2, len(cells), ticks), np.float32)
    for n, (rows, at) in enumerate(cells):
        held[n, (at[0] + np.arange(-day.dead_ticks[j], len(at))) % ticks] = 1
        gains = chart.after[rows, at] - chart.before[rows, at]
        power[n, at] = gains.mean() * day.power_share[chart.vehicle[rows[0]], j, 0]
    unit = _best_fit(held, chargers * dispensers)
    tries = Parking.SWAPS * len(cells)
    swap_chains(HeldTicks(held, power, held @ held.T > 0), unit, chargers, dispensers, tries, Parking.CLASH, seed)
    for (rows, at), chosen in zip(cells, unit, strict=True):
        chart.unit[rows, at] = chosen


def _cells(chart: DutyChart, b: int, first: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and ticks of the plug-in that starts there."""
    ticks = chart.block.shape[1]
    later = first + np.arange(ticks)
    rows, at = np.where(later < ticks, b, chart.next_bus[b]), later % ticks
    goes_on = (chart.charger[rows, at] == chart.charger[b, first]) & ~chart.fresh[rows, at]
    length = 1 + int(np.argmin(np.append(goes_on[1:], False)))
    return rows[:length], at[:length]


def _best_fit(held: np.ndarray, units: int) -> np.ndarray:
    """In order from the quietest tick, each gets the dispenser with the least clash that is needed again soonest."""
    held = np.roll(held, -int(held.sum(axis=0).argmin()), axis=1)
    taken, unit = np.zeros((units, held.shape[1] + 1), np.float32), np.zeros(len(held), np.int64)
    taken[:, -1] = 1
    for n in np.lexsort((-held.sum(axis=1), held.argmax(axis=1))):
        free_ticks = (taken[:, held[n].argmax() :] > 0).argmax(axis=1)
        unit[n] = np.lexsort((free_ticks, taken[:, :-1] @ held[n]))[0]
        taken[unit[n], :-1] += held[n]
    return unit


@compiled()
def swap_chains(
    plug_ins: HeldTicks, unit: np.ndarray, chargers: int, dispensers: int, tries: int, clash: float, seed: int
) -> None:
    """Local search: a plug-in moves to another dispenser, those in its way come over, and so on (a Kempe chain).

    That never makes a new clash. A move is kept unless it raises the sum of squares of what is taken beyond the limits.
    """
    count, ticks = plug_ins.held.shape
    held, power = np.zeros((chargers * dispensers, ticks)), np.zeros((chargers, ticks))
    for n in range(count):
        _put(plug_ins, held, power, n, unit[n], dispensers, 1)
    chain, waiting = np.empty(count, np.int64), np.empty(count, np.int64)
    np.random.seed(seed)
    for _ in range(tries):
        chain[0], other = np.random.randint(count), np.random.randint(len(held))
        own, size, rest = unit[chain[0]], 1, 0
        before = _excess(held, power, own, other, dispensers, clash)
        if own == other or before == 0:
            continue
        for n in range(count):
            if n != chain[0] and (unit[n] == own or unit[n] == other):
                waiting[rest], rest = n, rest + 1
        for link in range(count):
            if link == size:
                break
            for at in range(rest - 1, -1, -1):
                if unit[waiting[at]] != unit[chain[link]] and plug_ins.overlap[chain[link], waiting[at]]:
                    chain[size], size, rest = waiting[at], size + 1, rest - 1
                    waiting[at] = waiting[rest]
        for undoing in (False, True):
            if undoing and _excess(held, power, own, other, dispensers, clash) <= before + _NOISE:
                break
            for n in chain[:size]:
                _put(plug_ins, held, power, n, unit[n], dispensers, -1)
                unit[n] = own + other - unit[n]
                _put(plug_ins, held, power, n, unit[n], dispensers, 1)


@compiled(inline="always")
def _put(
    plug_ins: HeldTicks, held: np.ndarray, power: np.ndarray, n: int, unit: int, dispensers: int, sign: int
) -> None:
    for t in range(held.shape[1]):
        held[unit, t] += sign * plug_ins.held[n, t]
        power[unit // dispensers, t] += sign * plug_ins.power[n, t]


@compiled(fastmath=True)
def _excess(held: np.ndarray, power: np.ndarray, one: int, other: int, dispensers: int, clash: float) -> float:
    total = 0.0
    for unit in (one, other):
        for t in range(held.shape[1]):
            total += clash * max(held[unit, t] - 1, 0) ** 2 + max(power[unit // dispensers, t] - 1, 0) ** 2
    return total
