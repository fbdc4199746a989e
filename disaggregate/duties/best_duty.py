"""One bus's best 24 hours at given prices, by dynamic programming over time, plug and charge.

One table, which all types share so that it stays in the processor's cache, holds the least cost of reaching each state:
a row of levels for each tick of the window and each place (0 for unplugged, else the charger type + 1). Unreachable
cells lie between the rows, so that a row can be read shifted by a gain or by a block's need without a test.

Where buses stay plugged in there are two more places: just arrived, from which alone such a plug is entered, and ready
to depart, to which alone it is left. Elsewhere both are the same as unplugged.
"""

from typing import NamedTuple

import numpy as np

from disaggregate.duties.chart import DutyChart, Prices, Usage
from disaggregate.duties.day import NONE, DayGrid
from disaggregate.duties.own_costs import (
    FAR,
    NO_COUNTING,
    Costs,
    empty_costs,
    gain_choices,
    gain_cost,
    power_terms,
    set_costs,
)
from disaggregate.duties.vectors import WIDTH, least_to_reach, set_least
from disaggregate.duties.window import Window, account, origin_in_block, stand_idle, tick_at, window_from
from model.compiling import compiled


class CostTables(NamedTuple):
    cells: np.ndarray
    empty: np.ndarray  # i: the cell of level 0 in the first row; every type's top level ends that row
    levels: int  # in whole vectors, for the type with most
    row_size: int
    places: int
    arrived: int
    ready: int
    least_away: int  # ticks: after a shorter block, a bus that stays plugged in could meet its own changeover


def tables_for(day: DayGrid) -> CostTables:
    most = day.full[day.gains.any(axis=(1, 2))].max(initial=0), day.gains.max()
    levels, margin = (int(size) // WIDTH * WIDTH + WIDTH for size in most)
    row_size, plugs = levels + margin, len(day.lanes)
    arrived, ready = (plugs + 1, plugs + 2) if day.stays.any() else (0, 0)
    places = max(plugs, ready) + 1
    cells = np.full(row_size * (len(day.first_arriving) * places + 1), FAR)
    least_away = int(day.dead_ticks[day.stays].max(initial=0))
    return CostTables(cells, row_size - day.full - 1, levels, row_size, places, arrived, ready, least_away)


@compiled()
def replan_buses(
    day: DayGrid,
    chart: DutyChart,
    usage: Usage,
    prices: Prices,
    tables: CostTables,
    buses: np.ndarray,
    origin: int,
    seed: int,
) -> None:
    """Give each of `buses` in turn its best duty from tick `origin` to the same tick tomorrow."""
    costs, rows = empty_costs(day), np.empty(chart.block.shape[1] + 1, np.int64)
    np.random.seed(seed)
    for bus in buses:
        i, own_origin = chart.vehicle[bus], prices.own_origins > 0 and np.random.random() < prices.own_origins
        at = origin_in_block(day, chart, bus, origin) if own_origin else origin
        window = window_from(day, chart, rows, bus, at, tables.arrived, tables.ready)
        if window.begin < window.end and day.gains[i].any():
            account(day, chart, usage, window, -1)
            shares_block = _look_back(chart, usage, costs, window)
            set_costs(day, usage, prices, costs, i)
            _start(day, prices, tables, costs, window, i)
            _advance(day, tables, costs, window, i)
            cost, level = _best_end(day, prices, tables, window, i)
            if _idle_cost(day, prices, tables, window, i, shares_block) <= min(cost, float(FAR) / 2):
                stand_idle(chart, window)
            elif cost < FAR / 2:
                _trace(day, chart, tables, costs, window, i, level)
            account(day, chart, usage, window, 1)


@compiled(**NO_COUNTING)
def _look_back(chart: DutyChart, usage: Usage, costs: Costs, window: Window) -> bool:
    """Mark the plugs of the bus's old duty as seen. True if another bus runs one of its blocks too."""
    shares_block = False
    for j in range(len(costs.seen)):
        costs.seen[j] = j + 1 in (window.first_place, window.last_place)
    for p in range(window.begin, window.end):
        b, t = window.rows[p], tick_at(window, p)
        if chart.charger[b, t] != NONE:
            costs.seen[chart.charger[b, t]] = True
        elif chart.block[b, t] != NONE and usage.buses_on_block[chart.block[b, t]]:
            shares_block = True
    return shares_block


@compiled(inline="always")
def _jump_cost(borrow: float, lend: float, levels: int) -> float:
    return levels * (borrow if levels > 0 else lend)


@compiled(fastmath=True, **NO_COUNTING)
def _start(day: DayGrid, prices: Prices, tables: CostTables, costs: Costs, window: Window, i: int) -> None:
    t, plugs = tick_at(window, window.begin), len(day.lanes)
    borrow, lend = prices.borrow[i, t], prices.lend[i, t]
    held = 0 < window.first_place <= plugs and day.stays[window.first_place - 1]
    for place in range(tables.places):
        if 0 < place <= plugs and not costs.seen[place - 1]:
            continue
        first = tables.empty[i] + (window.begin * tables.places + place) * tables.row_size
        possible = place in (window.first_place, tables.ready) or (place == 0 and not held)
        for level in range(day.full[i] + 1 - tables.levels, day.full[i] + 1):
            cost = _jump_cost(borrow, lend, level - window.first_level)
            tables.cells[np.uint64(first + level)] = cost if possible and level >= 0 else FAR


@compiled(fastmath=True, **NO_COUNTING)
def _advance(day: DayGrid, tables: CostTables, costs: Costs, window: Window, i: int) -> None:
    cells, full, per_place = tables.cells, day.full[i], tables.row_size
    per_tick, count, nothing = tables.places * per_place, tables.levels, np.float32(0)
    unused, arrived, ready = count - full - 1, tables.arrived * per_place, tables.ready * per_place
    came = True  # the row of those that have just arrived has entries
    for p in range(window.begin, window.end):
        t, here = tick_at(window, p), tables.empty[i] - unused + p * per_tick  # with the cells below level 0
        there = here + per_tick
        unplugged = here
        for j in range(len(day.lanes)):
            on = here + (j + 1) * per_place
            if costs.seen[j] and day.stays[j]:
                # It plugs in as it arrives, however dear power is then. The row of the ready is not needed yet.
                before, stay = there + ready if came else on, costs.staying[j, t]
                if came:
                    set_least(cells, before, count, (on, here + arrived), (stay, costs.entering[j, t]))
                _stay(day, cells, costs, i, j, t, before, nothing if came else stay, on + per_tick, count)
            elif costs.seen[j]:
                _charge(day, cells, costs, i, j, t, on, here, on + per_tick, count)
                set_least(cells, there, count, (unplugged, on + per_tick), (nothing, nothing))
                unplugged = there
        came = False
        if arrived:
            for level in range(count):
                cells[np.uint64(there + arrived + level)] = FAR
            if tables.least_away > 1 and unplugged != there:
                set_least(cells, there, count, (unplugged,), (nothing,))
                unplugged = there
        for n in range(day.first_arriving[t], day.first_arriving[t + 1]):
            k = day.arriving[n]
            if costs.block[k] < FAR and p + 1 - day.ticks_away[k] >= window.begin:
                home, need = there + unused + arrived * (day.ticks_away[k] >= tables.least_away), day.need[i, k]
                left, came = there + unused + ready - day.ticks_away[k] * per_tick + need, True
                set_least(cells, home, full + 1 - need, (home, left), (nothing, costs.block[k]))
        if arrived:
            set_least(cells, there, count, (unplugged, there + arrived), (nothing, nothing))
            so_far = there
            for j in range(len(day.lanes)):
                if costs.seen[j] and day.stays[j]:
                    set_least(cells, there + ready, count, (so_far, there + (j + 1) * per_place), (nothing, nothing))
                    so_far = there + ready
            if so_far == there:
                set_least(cells, there + ready, count, (there,), (nothing,))


@compiled(inline="always")
def _stay(
    day: DayGrid,
    cells: np.ndarray,
    costs: Costs,
    i: int,
    j: int,
    t: int,
    on: int,
    fee: np.float32,
    then: int,
    count: int,
) -> None:
    """One tick of a stay, from the row `on` into the row `then`. Its first tick is like any other."""
    curve, left, _, toll = power_terms(day, costs, i, j, t)
    a, b, c, d = gain_choices(day, i, j, left, day.gains[i, j, 0])
    at_most, top = fee + toll if a > left else fee, count - 1
    gaining = at_most + gain_cost(a, curve), fee + gain_cost(b, curve), fee + gain_cost(c, curve)
    set_least(cells, then, count, (on, on - d, on - a, on - b, on - c), (fee, fee + gain_cost(d, curve), *gaining))
    filled = least_to_reach(cells, on + top, a, curve) + at_most
    cells[then + top] = min(filled, least_to_reach(cells, on + top, left, curve) + fee) if a > left else filled


@compiled(inline="always")
def _charge(
    day: DayGrid, cells: np.ndarray, costs: Costs, i: int, j: int, t: int, on: int, off: int, then: int, count: int
) -> None:
    """One tick on a plug, into the row `then`: for a bus that was `on` it, and for one that plugs in from `off`."""
    curve, left, first_left, toll = power_terms(day, costs, i, j, t)
    stay, enter, top = costs.staying[j, t], costs.entering[j, t], count - 1
    a, b, c, d = gain_choices(day, i, j, left, day.gains[i, j, 0])
    e, f, g, h = gain_choices(day, i, j, first_left, day.first_gain[i, j])
    stay_most, enter_most = stay + toll if a > left else stay, enter + toll if e > first_left else enter
    set_least(
        cells,
        then,
        count,
        (on, on - a, on - b, on - c, on - d, off - e, off - f, off - g, off - h),
        (
            stay,
            stay_most + gain_cost(a, curve),
            stay + gain_cost(b, curve),
            stay + gain_cost(c, curve),
            stay + gain_cost(d, curve),
            enter_most + gain_cost(e, curve),
            enter + gain_cost(f, curve),
            enter + gain_cost(g, curve),
            enter + gain_cost(h, curve),
        ),
    )
    # A bus may always take just what fills it.
    filled = min(
        least_to_reach(cells, on + top, a, curve) + stay_most, least_to_reach(cells, off + top, e, curve) + enter_most
    )
    if a > left or e > first_left:
        filled = min(filled, least_to_reach(cells, on + top, left, curve) + stay)
        filled = min(filled, least_to_reach(cells, off + top, first_left, curve) + enter)
    cells[then + top] = filled


@compiled(**NO_COUNTING)
def _best_end(day: DayGrid, prices: Prices, tables: CostTables, window: Window, i: int) -> tuple[float, int]:
    """The least cost of a duty, and the level that it ends with."""
    row = tables.empty[i] + (window.end * tables.places + window.last_place) * tables.row_size
    t, best, level = tick_at(window, window.end), np.inf, 0
    for last in range(day.full[i] + 1):
        cost = tables.cells[row + last] + _jump_cost(prices.borrow[i, t], prices.lend[i, t], window.last_level - last)
        if cost < best:
            best, level = cost, last
    return best, level


@compiled(**NO_COUNTING)
def _idle_cost(day: DayGrid, prices: Prices, tables: CostTables, window: Window, i: int, shares_block: bool) -> float:
    """Of a day without a block, which the stays at its ends rule out in the tables; `mend_stays` then joins them."""
    stays = False
    for place in (window.first_place, window.last_place):
        stays |= place > 0 and (place == tables.arrived or (place <= len(day.lanes) and day.stays[place - 1]))
    if not stays or window.end - window.begin < len(window.rows) - 1:
        return np.inf
    lend = prices.lend[i, window.origin]
    return _jump_cost(
        lend if shares_block else prices.borrow[i, window.origin], lend, window.last_level - window.first_level
    )


@compiled(**NO_COUNTING)
def _trace(
    day: DayGrid, chart: DutyChart, tables: CostTables, costs: Costs, window: Window, i: int, level: int
) -> None:
    """Walk back from the last state, and write the duty into the chart."""
    cells, per_place, per_tick = tables.cells, tables.row_size, tables.places * tables.row_size
    p, place = window.end, window.last_place
    while p > window.begin:
        b, t, now = window.rows[p - 1], tick_at(window, p - 1), tables.empty[i] + p * per_tick + level
        if place == tables.ready:
            place = _cheapest_place(day, tables, costs, i, now)
        if 0 < place <= len(day.lanes):
            j, source = place - 1, tables.arrived * day.stays[place - 1]
            on, off = now - per_tick + place * per_place, now - per_tick + source * per_place
            gained, entered = _best_gain(day, cells, costs, i, j, t, on, off, level == day.full[i])
            chart.block[b, t], chart.charger[b, t], chart.fresh[b, t] = NONE, j, entered
            chart.before[b, t], chart.after[b, t] = level - gained, level
            p, level, place = p - 1, level - gained, source if entered else place
            continue
        block = NONE
        if place or cells[now - per_tick] > cells[now]:
            if not place:
                place = _plug_left(day, tables, costs, i, now)
                if place:
                    continue
            block = _best_arrival(day, tables, costs, window, i, p, level, tables.least_away if place else 0)
        for _ in range(1 if block == NONE else day.ticks_away[block]):
            p -= 1
            b, t = window.rows[p], tick_at(window, p)
            chart.block[b, t], chart.charger[b, t], chart.fresh[b, t] = block, NONE, False
            chart.before[b, t] = chart.after[b, t] = level
        place = 0
        if block != NONE:
            level, place = level + day.need[i, block], tables.ready
            chart.before[b, t] = level


@compiled(inline="always")
def _cheapest_place(day: DayGrid, tables: CostTables, costs: Costs, i: int, now: int) -> int:
    """Where a bus that is ready to depart stands."""
    place, per_place = 0, tables.row_size
    for j in range(len(day.lanes)):
        if (
            costs.seen[j]
            and day.stays[j]
            and tables.cells[now + (j + 1) * per_place] < tables.cells[now + place * per_place]
        ):
            place = j + 1
    return place


@compiled(inline="always")
def _plug_left(day: DayGrid, tables: CostTables, costs: Costs, i: int, now: int) -> int:
    """The place that an unplugged bus has just left; 0 if it has not."""
    place = 0
    for j in range(len(day.lanes)):
        if costs.seen[j] and not day.stays[j] and tables.cells[now + (j + 1) * tables.row_size] <= tables.cells[now]:
            place = j + 1
    return place


@compiled(**NO_COUNTING)
def _best_gain(
    day: DayGrid, cells: np.ndarray, costs: Costs, i: int, j: int, t: int, on: int, off: int, fills: bool
) -> tuple[int, bool]:
    """Which way of `_charge` led here: its gain, and whether the bus plugged in."""
    curve, left, first_left, toll = power_terms(day, costs, i, j, t)
    later = gain_choices(day, i, j, left, day.gains[i, j, 0])
    first = gain_choices(day, i, j, first_left, day.first_gain[i, j])
    best, gained, entered = cells[on] + costs.staying[j, t], 0, False
    if day.stays[j] and cells[off] + costs.entering[j, t] < best:
        best, entered = cells[off] + costs.entering[j, t], True
    for choice in range(later[0] + 1 if fills else len(later)):
        gain = choice if fills else later[choice]
        cost = cells[on - gain] + costs.staying[j, t] + gain_cost(gain, curve)
        cost = cost + toll if gain > left else cost
        if cost < best:
            best, gained, entered = cost, gain, False
        gain = min(choice, first[0]) if fills else first[choice]
        cost = cells[off - gain] + costs.entering[j, t] + gain_cost(gain, curve)
        cost = cost + toll if gain > first_left else cost
        if cost < best:
            best, gained, entered = cost, gain, True
    return gained, entered


@compiled(**NO_COUNTING)
def _best_arrival(
    day: DayGrid, tables: CostTables, costs: Costs, window: Window, i: int, p: int, level: int, least_away: int
) -> int:
    """The block that the bus has just come back from."""
    t, per_tick = tick_at(window, p - 1), tables.places * tables.row_size
    ready = tables.empty[i] + p * per_tick + tables.ready * tables.row_size + level
    best, block = FAR, NONE
    for n in range(day.first_arriving[t], day.first_arriving[t + 1]):
        k = day.arriving[n]
        fits = least_away <= day.ticks_away[k] <= p - window.begin and level + day.need[i, k] <= day.full[i]
        if fits and costs.block[k] < FAR:
            cost = tables.cells[ready - day.ticks_away[k] * per_tick + day.need[i, k]] + costs.block[k]
            if cost < best:
                best, block = cost, k
    return block
