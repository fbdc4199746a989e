"""A chart replayed with every plug-in at full power: to judge it in exact energy, or to fill in its charge."""

import numpy as np

from disaggregate.duties.chart import DutyChart
from disaggregate.duties.day import NONE, SLIVER, DayGrid, day_ticks
from disaggregate.duties.stays import mend_stays
from model.compiling import compiled


def underrated(day: DayGrid, chart: DutyChart) -> np.ndarray:
    """i, k: wherever a bus runs short in exact energy, the block whose need was rounded down most since it was full."""
    return _replay(day, chart.copy(), day.exact_need, day.exact_gains)


def recharged(day: DayGrid, chart: DutyChart) -> DutyChart:
    """These blocks and plug-ins, from any resolution, in this day's ticks and levels. What a bus lacks, it borrows."""
    ticks, had = day_ticks(day), chart.block.shape[1]
    then = np.arange(ticks) * had // ticks
    block, charger, fresh, before, after, unit = (np.ascontiguousarray(table[:, then]) for table in chart[2:])
    charger[(charger != NONE) & (day.gains[chart.vehicle[:, None], charger, 0] == 0)] = NONE
    fresh &= np.diff(then, prepend=NONE) > 0
    fresh |= charger != np.hstack([charger[np.argsort(chart.next_bus), -1:], charger[:, :-1]])
    fresh = (fresh | ~day.may_go_on[charger, np.arange(ticks)]) & (charger != NONE)
    chart = DutyChart(chart.vehicle, chart.next_bus.copy(), block, charger, fresh, before, after, unit)
    mend_stays(day, chart)
    _replay(day, chart, day.need.astype(float), np.stack([day.gains[..., 0], day.first_gain], axis=2).astype(float))
    return chart


@compiled()
def _replay(day: DayGrid, chart: DutyChart, need: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Each rotation of buses is driven round twice from full. The second time is its steady state, unless it loses."""
    blamed, done = np.zeros(need.shape, np.bool_), np.zeros(len(chart.vehicle), np.bool_)
    underrating = need - day.need
    for first in range(len(done)):
        i = chart.vehicle[first]
        level, lap_start, suspect = float(day.full[i]), 0.0, NONE
        for lap in range(0 if done[first] else 2):
            b, lap_start = first, level
            while True:
                for t in range(chart.block.shape[1]):
                    k, j = chart.block[b, t], chart.charger[b, t]
                    departs = k != NONE and day.depart[k] == t
                    if departs and underrating[i, k] > (SLIVER if suspect == NONE else underrating[i, suspect]):
                        suspect = k
                    if departs and level < need[i, k] - SLIVER:
                        level = need[i, k]
                        if suspect != NONE:
                            blamed[i, suspect] = True
                    chart.before[b, t] = level
                    if departs:
                        level -= need[i, k]
                    elif j != NONE:
                        level += gains[i, j, int(chart.fresh[b, t])]
                        if level >= day.full[i]:
                            level, suspect = day.full[i], NONE
                    chart.after[b, t] = level
                done[b], b = True, chart.next_bus[b]
                if b == first:
                    break
            if lap and level < lap_start - SLIVER and suspect != NONE:
                blamed[i, suspect] = True
    return blamed
