"""The 24 hours of one bus that are planned anew, and what they must join up with at both ends."""

from typing import NamedTuple

import numpy as np

from disaggregate.duties.chart import DutyChart, Usage
from disaggregate.duties.day import NONE, DayGrid
from disaggregate.duties.own_costs import NO_COUNTING
from model.compiling import compiled


class Window(NamedTuple):
    """Position p is p ticks after the origin. A block that is under way at the origin stays, and lies outside."""

    rows: np.ndarray  # p: the chart's row
    origin: int
    begin: int
    end: int
    first_place: int  # as in the tables of `best_duty`
    last_place: int
    first_level: int
    last_level: int


@compiled(inline="always")
def tick_at(window: Window, p: int) -> int:
    ticks = len(window.rows) - 1
    return window.origin + p if window.origin + p < ticks else window.origin + p - ticks


@compiled(**NO_COUNTING)
def origin_in_block(day: DayGrid, chart: DutyChart, bus: int, origin: int) -> int:
    """The last tick of the row's next block, if it has one. An origin there leaves every visit to the depot whole."""
    ticks = chart.block.shape[1]
    for later in range(ticks):
        t = (origin + later) % ticks
        k = chart.block[bus, t]
        if k != NONE and day.ticks_away[k] > 1 and (day.depart[k] + day.ticks_away[k] - 1) % ticks == t:
            return t
    return origin


@compiled(inline="always")
def window_from(
    day: DayGrid, chart: DutyChart, rows: np.ndarray, bus: int, origin: int, arrived: int, ready: int
) -> Window:
    ticks = len(rows) - 1
    rows[: ticks - origin], rows[ticks - origin :] = bus, chart.next_bus[bus]
    begin, end = 0, ticks
    k = chart.block[bus, origin]
    if k != NONE and day.depart[k] != origin:
        begin = day.ticks_away[k] - (origin - day.depart[k]) % ticks
    k = chart.block[rows[ticks], origin]
    if k != NONE:
        end -= (origin - day.depart[k]) % ticks
    first, last = (origin + begin) % ticks, (origin + end) % ticks
    before = rows[begin]
    while first == 0 and chart.next_bus[before] != rows[begin]:
        before = chart.next_bus[before]
    first_place = arrived if begin else _place_at_origin(day, chart, before, bus, origin, arrived)
    last_place = ready if end < ticks else _place_at_origin(day, chart, rows[ticks - 1], rows[ticks], origin, arrived)
    if arrived and _always_idle(chart, bus):
        first_place = last_place = _any_place(day, chart.vehicle[bus])
    first_level, last_level = chart.after[before, first - 1], chart.before[rows[end], last]
    return Window(rows, origin, begin, end, first_place, last_place, first_level, last_level)


@compiled(**NO_COUNTING)
def _always_idle(chart: DutyChart, bus: int) -> bool:
    for t in range(chart.block.shape[1]):
        if chart.block[bus, t] != NONE or chart.charger[bus, t] != NONE:
            return False
    return bool(chart.next_bus[bus] == bus)


@compiled(**NO_COUNTING)
def _any_place(day: DayGrid, i: int) -> int:
    """Unplugged or a stay, at random: an idle bus can take on blocks from anywhere."""
    place, options = 0, 1
    for j in range(len(day.stays)):
        if day.stays[j] and day.gains[i, j, 0]:
            options += 1
            place = j + 1 if np.random.randint(options) == 0 else place
    return place


@compiled(**NO_COUNTING)
def _place_at_origin(day: DayGrid, chart: DutyChart, before: int, b: int, t: int, arrived: int) -> int:
    """What both sides of the origin keep to, so that either can change without the other."""
    was, now = chart.charger[before, t - 1], chart.charger[b, t]
    if was != NONE and day.stays[was]:
        return was + 1
    if now != NONE and day.stays[now]:
        return arrived
    return 0 if chart.fresh[b, t] else now + 1


@compiled(**NO_COUNTING)
def stand_idle(chart: DutyChart, window: Window) -> None:
    for p in range(window.begin, window.end):
        b, t = window.rows[p], tick_at(window, p)
        chart.block[b, t], chart.charger[b, t], chart.fresh[b, t] = NONE, NONE, False
        chart.before[b, t] = chart.after[b, t] = window.first_level


@compiled(**NO_COUNTING)
def account(day: DayGrid, chart: DutyChart, usage: Usage, window: Window, sign: int) -> None:
    """Add what the window takes to the usage, or take it off."""
    i = chart.vehicle[window.rows[0]]
    for p in range(window.begin, window.end):
        b, t = window.rows[p], tick_at(window, p)
        k, j = chart.block[b, t], chart.charger[b, t]
        if k != NONE and day.depart[k] == t:
            usage.buses_on_block[k] += sign
        if j != NONE:
            for back in range(day.dead_ticks[j] + 1 if chart.fresh[b, t] else 1):
                usage.plugs[j, t - back] += sign
            gain = sign * (chart.after[b, t] - chart.before[b, t])
            usage.power[day.cabinet[j], t] += gain * day.power_share[i, j, int(chart.fresh[b, t])]
            usage.load_kwh[day.fuel[i], t] += gain * day.drawn_kwh[i, j]
