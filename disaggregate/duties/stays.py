"""Buses that stay plugged in do so for a whole visit to the depot, or not at all."""

import numpy as np

from disaggregate.duties.chart import DutyChart
from disaggregate.duties.day import NONE, DayGrid
from model.compiling import compiled

# A stay can only be changed as a whole, so it must fit between two origins with a tick either side.
_LEAST_AWAY_TICKS = 2


@compiled()
def mend_stays(day: DayGrid, chart: DutyChart) -> bool:
    """Make whole the stays that a change of blocks has split or joined. True if anything changed.

    A stay of a day or more would find the next day's bus on its dispenser. So an idle day is taken out of its
    rotation, unless the bus charges on it in another way. Charge that is lost by all this is borrowed.
    """
    buses, changed = len(chart.vehicle), False
    done, rows = np.zeros(buses, np.bool_), np.empty(buses, np.int64)
    for first in range(buses):
        while not done[first] and (day.stays & (day.gains[chart.vehicle[first], :, 0] > 0)).any():
            size, b = 0, first
            while not size or b != first:
                rows[size], size, b = b, size + 1, chart.next_bus[b]
            mended, whole = _mend_rotation(day, chart, rows[:size])
            done[rows[:size]], changed = whole, changed or mended
    return changed


@compiled()
def _mend_rotation(day: DayGrid, chart: DutyChart, rows: np.ndarray) -> tuple[bool, bool]:
    """Walk round once from a tick on the road. Returns whether it changed, and whether it still has the same rows."""
    ticks = chart.block.shape[1]
    lap, start, changed = len(rows) * ticks, 0, False
    while start < lap and chart.block[rows[start // ticks], start % ticks] == NONE:
        start += 1
    arrived, j, moves = start, NONE, False
    for p in range(start, start + lap + 1):
        b, t = rows[p // ticks % len(rows)], p % ticks
        if p < start + lap and chart.block[b, t] == NONE:
            plug = chart.charger[b, t]
            if plug != NONE:
                j, moves = plug if j == NONE and day.stays[plug] else j, moves or not day.stays[plug]
            continue
        if p - arrived >= ticks and len(rows) > 1 and (j != NONE or not moves):
            _take_out_day(chart, rows[arrived // ticks % len(rows)], arrived % ticks)
            return True, False
        if j != NONE:
            fits = p - arrived <= ticks - max(day.dead_ticks[j], _LEAST_AWAY_TICKS)
            changed |= _plug(chart, rows, arrived, p, j if fits else NONE)
            if start == lap:  # it runs no block. If it went on claiming that charge, it would plug in again for it
                chart.before[b], chart.after[b] = 0, 0
        arrived, j, moves = p + 1, NONE, False
    return changed, True


@compiled()
def _take_out_day(chart: DutyChart, b: int, t: int) -> None:
    """Row `b` goes on from tick `t` as its successor did, which stands idle for ever instead."""
    idle = chart.next_bus[b]
    chart.next_bus[b], chart.next_bus[idle] = chart.next_bus[idle], idle
    for table in (chart.block, chart.charger, chart.unit):
        table[b, t:] = table[idle, t:]
        table[idle] = NONE
    level = chart.before[idle, t]
    for table in (chart.before, chart.after):
        table[b, t:] = table[idle, t:]
        table[idle] = level
    chart.fresh[b, t:] = chart.fresh[idle, t:]
    chart.fresh[idle] = False


@compiled()
def _plug(chart: DutyChart, rows: np.ndarray, arrived: int, departs: int, j: int) -> bool:
    ticks, changed = chart.block.shape[1], False
    for p in range(arrived, departs):
        b, t, fresh = rows[p // ticks % len(rows)], p % ticks, p == arrived and j != NONE
        changed |= chart.charger[b, t] != j or chart.fresh[b, t] != fresh
        if chart.charger[b, t] != j:
            chart.after[b, t], chart.unit[b, t] = chart.before[b, t], NONE
        chart.charger[b, t], chart.fresh[b, t] = j, fresh
    return changed
