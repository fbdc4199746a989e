"""From a chart's plug-ins to named chargers and clock times, with a changeover before each.

All plug-ins of a day, stays aside, end at one closing step, so that chargers can be named round the clock.
A slow hydrogen fill needs less cooling and a smaller buffer, so fills are stretched into idle time too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from disaggregate.charging.slots import Slots
from disaggregate.duties.assignment import match
from disaggregate.duties.chart import DutyChart
from disaggregate.duties.day import NONE, changeover_s, charger_lanes, longest_plug_in_s
from model.catalogue import Supply
from model.clock import DAY_S
from model.depot import Depot
from model.tuning import Powering


@dataclass
class _Booking:
    bus: int
    first: int
    end: int  # the tick after its last


def plug_slots(
    depot: Depot, charts: list[DutyChart], closing_steps: list[int], chargers: np.ndarray, longest_fill_s: int = 0
) -> Slots:
    """Lay the plug-ins on `chargers[j]` units of each type, or on more if a chart needs them.

    They are stretched into idle time: a fill up to `longest_fill_s`, and charging as far as it goes.
    """
    rows: list[tuple[int, ...]] = []
    steps, step_s = depot.steps, depot.step_s
    for s, (chart, closing_step) in enumerate(zip(charts, closing_steps, strict=True)):
        # No plug-in runs over the closing step, so a day that starts there has no wrap to mind.
        turned = _from_tick(chart, closing_step * chart.block.shape[1] // steps)
        for bus, j, unit, start_s, end_s in _day_plug_ins(depot, turned, chargers, longest_fill_s):
            for step in range(start_s // step_s, -(-end_s // step_s)):
                days, real_step = divmod(step + closing_step, steps)
                shift_s = (real_step - step) * step_s
                ends_s = max(start_s, step * step_s) + shift_s, min(end_s, (step + 1) * step_s) + shift_s
                rows.append((s, chart.next_bus[bus] if days else bus, j, unit, real_step, *ends_s))
    return split_by_cabinet(depot, Slots.from_rows(rows))


def split_by_cabinet(depot: Depot, slots: Slots) -> Slots:
    """Where power is shared, split each slot wherever another on its cabinet starts or ends. They come in order."""
    cabinet = np.unique([slots.day, slots.charger, slots.cabinet(depot)], axis=1, return_inverse=True)[1]
    offset_s = (DAY_S + 1) * np.where(
        depot.shares_power[slots.charger], cabinet, len(cabinet) + np.arange(len(cabinet))
    )
    moments, (first, last) = np.unique([offset_s + slots.start_s, offset_s + slots.end_s], return_inverse=True)
    whole = np.repeat(np.arange(len(first)), last - first)
    piece = first[whole] + np.arange(len(whole)) - np.searchsorted(whole, whole)
    slots = replace(
        slots.take(whole), start_s=moments[piece] - offset_s[whole], end_s=moments[piece + 1] - offset_s[whole]
    )
    return slots.take(slots.order())


def _from_tick(chart: DutyChart, first: int) -> DutyChart:
    tables = (np.hstack([table[:, first:], table[chart.next_bus, :first]]) for table in chart[2:])
    return DutyChart(chart.vehicle, chart.next_bus, *tables)


def _day_plug_ins(
    depot: Depot, chart: DutyChart, chargers: np.ndarray, longest_fill_s: int
) -> Iterator[tuple[int, int, int, int, int]]:
    """Bus, charger type, unit, start and end."""
    ticks, busy = chart.block.shape[1], (chart.block != NONE) | (chart.charger != NONE)
    tick_s = DAY_S // ticks
    for j in np.unique(chart.charger[chart.charger != NONE]).tolist():
        lanes, wait_s = int(charger_lanes(depot, tick_s)[j]), int(changeover_s(depot)[j])
        plug_ins = _plug_ins(chart, j) if lanes == 1 else _one_fill_a_stay(_plug_ins(chart, j), chart)
        most_s, units = int(longest_plug_in_s(depot)[j]), int(chargers[j] * depot.dispensers[j]) * lanes
        supply = depot.charger_supply[j]
        stretch_s = most_s if supply == Supply.GRID else min(longest_fill_s, most_s)
        if depot.has_bays[j]:
            queues = _parked(plug_ins, chart)
        else:
            if wait_s < tick_s and (supply == Supply.AS_DRAWN or (supply == Supply.PLANT and most_s < DAY_S)):
                _put_off(plug_ins, chart, busy, units, Powering.FILL_PAUSE_S // tick_s)
            queues = _queues(plug_ins, units, wait_s // tick_s, busy, spread=lanes == 1)
        for lane, queue in enumerate(queues):
            unit, turn = divmod(lane, lanes)
            if lanes == 1:
                _stretch(queue, wait_s // tick_s, busy, 0 if depot.stay_plugged[j] else stretch_s // tick_s)
                yield from (
                    (bus, j, unit, start_s, end_s)
                    for bus, start_s, end_s in _times(queue, chart.next_bus, tick_s, wait_s, most_s)
                )
                continue
            for fill in queue:  # each lane has its turn within a tick
                start_s = fill.first * tick_s + turn * (tick_s // lanes)
                yield fill.bus, j, unit, start_s + wait_s, start_s + min(tick_s // lanes, wait_s + most_s)


def _plug_ins(chart: DutyChart, j: int) -> list[_Booking]:
    plugged = chart.charger == j
    goes_on = plugged[:, 1:] & plugged[:, :-1] & ~chart.fresh[:, 1:]
    bus, first = np.nonzero(plugged & ~np.pad(goes_on, ((0, 0), (1, 0))))
    _, last = np.nonzero(plugged & ~np.pad(goes_on, ((0, 0), (0, 1))))
    return [_Booking(*row) for row in zip(bus.tolist(), first.tolist(), (last + 1).tolist(), strict=True)]


def _one_fill_a_stay(fills: list[_Booking], chart: DutyChart) -> list[_Booking]:
    """One turn at a pump with lanes fills any tank, so a second before the next block is not needed."""
    return fills[:1] + [
        fill
        for last, fill in pairwise(fills)
        if last.bus != fill.bus or (chart.block[fill.bus, last.end : fill.first] != NONE).any()
    ]


def _put_off(fills: list[_Booking], chart: DutyChart, busy: np.ndarray, units: int, pause: int) -> None:
    """Move fills to `pause` ticks after the bus's return, or as near to that as there is room."""
    ticks, away = busy.shape[1], np.hstack([chart.block[np.argsort(chart.next_bus)], chart.block]) != NONE
    taken = np.zeros(ticks, np.int64)
    for fill in fills:
        taken[fill.first : fill.end] += 1
    for fill in fills:
        since = away[fill.bus, ticks + fill.first - pause : ticks + fill.first][::-1]
        for _ in range(pause - int(since.argmax()) if since.any() else 0):
            if fill.end == ticks or busy[fill.bus, fill.end] or taken[fill.end] >= units:
                break
            taken[[fill.first, fill.end]] += -1, 1
            busy[fill.bus, [fill.first, fill.end]] = False, True
            fill.first, fill.end = fill.first + 1, fill.end + 1


def _parked(plug_ins: list[_Booking], chart: DutyChart) -> list[list[_Booking]]:
    """Each unit's plug-ins in order, where the chart names the units."""
    queues: list[list[_Booking]] = [[] for _ in range(chart.unit.max() + 1)]
    for plug_in in sorted(plug_ins, key=lambda plug_in: plug_in.first):
        queues[chart.unit[plug_in.bus, plug_in.first]].append(plug_in)
    return queues


def _queues(
    plug_ins: list[_Booking], units: int, dead_ticks: int, busy: np.ndarray, *, spread: bool
) -> list[list[_Booking]]:
    """Each unit's plug-ins in order. Those that start together are assigned to the free units in one matching, so
    that a bus that has been standing longest gets the unit that has been idle longest, and can plug in early."""
    queues: list[list[_Booking]] = [[] for _ in range(units)]
    for first in sorted({plug_in.first for plug_in in plug_ins}):
        starting = [plug_in for plug_in in plug_ins if plug_in.first == first]
        free = [queue for queue in queues if not queue or queue[-1].end + dead_ticks <= first]
        while len(free) < len(starting):
            queues.append([])
            free.append(queues[-1])
        partner = np.arange(len(starting))
        if spread:
            free = sorted(free, key=lambda queue: queue[-1].end if queue else 0)[: len(starting)]
            idle = np.array([first - (queue[-1].end if queue else 0) for queue in free])
            standing = np.array([np.argmax(np.append(busy[p.bus, :first][::-1], True)) for p in starting])
            left, right = np.indices((len(free), len(free))).reshape(2, -1)
            partner = match(left, right, -np.minimum(standing[left], idle[right]))
        for plug_in, at in zip(starting, partner, strict=False):
            free[at].append(plug_in)
    return queues


def _stretch(queue: list[_Booking], dead_ticks: int, busy: np.ndarray, longest: int) -> None:
    """Leave buses plugged in while their charger is idle: the longer a plug-in, the freer the choice of power."""
    ticks, growing = busy.shape[1], True
    while growing:
        growing = False
        for at, plug_in in enumerate(queue):
            if plug_in.end - plug_in.first >= longest:
                continue
            latest = queue[at + 1].first - dead_ticks if at + 1 < len(queue) else ticks
            if plug_in.end < latest and not busy[plug_in.bus, plug_in.end]:
                busy[plug_in.bus, plug_in.end] = growing = True
                plug_in.end += 1
            earliest = (queue[at - 1].end if at else 0) + dead_ticks
            if plug_in.first > earliest and not busy[plug_in.bus, plug_in.first - 1]:
                plug_in.first -= 1
                busy[plug_in.bus, plug_in.first] = growing = True


def _times(
    queue: list[_Booking], next_bus: np.ndarray, tick_s: int, wait_s: int, most_s: int
) -> list[tuple[int, int, int]]:
    """Bus, start and end. A bus that follows itself stays plugged in if it may; any other waits for the changeover."""
    if not queue:
        return []
    rows: list[tuple[int, int, int]] = []
    last_bus, last_end_s = int(next_bus[queue[-1].bus]), queue[-1].end * tick_s - DAY_S
    for plug_in in queue:
        start_s, end_s = plug_in.first * tick_s, plug_in.end * tick_s
        in_time = end_s - rows[-1][1] <= most_s if rows else most_s == DAY_S
        if (plug_in.bus, start_s) != (last_bus, last_end_s) or not in_time:
            start_s = max(start_s, last_end_s + wait_s)
        elif rows:
            start_s = rows.pop()[1]
        if start_s < (end_s := min(end_s, start_s + most_s)):
            rows.append((plug_in.bus, start_s, end_s))
            last_bus, last_end_s = plug_in.bus, end_s
    return rows
