"""What one bus would pay for each block, plug and kWh, given the prices and what the others do."""

from typing import NamedTuple

import numpy as np

from disaggregate.duties.chart import Prices, Usage
from disaggregate.duties.day import NONE, SLIVER, DayGrid
from model.compiling import compiled

FAR = np.float32(1e30)
# For functions that make no array. Counting references to the dozens that they are passed would take half the time.
NO_COUNTING = {"_nrt": False}

Curve = tuple[np.float32, np.float32, np.float32, np.float32]


class Costs(NamedTuple):
    block: np.ndarray  # k
    seen: np.ndarray  # j: the bus looks at this plug; the others' entries are stale
    staying: np.ndarray  # j, t: on a plug
    entering: np.ndarray  # j, t: plugging in afresh
    power_kwh: np.ndarray  # j, t: for a kWh's share of the cabinet's power
    power_left: np.ndarray  # j, t: in cabinets
    overload: np.ndarray  # j, t: for taking more than that
    kwh: np.ndarray  # t: the first kWh
    rising_kwh: np.ndarray  # t: how much more can be drawn before the price stops rising
    half_slope: np.ndarray  # its one value: half the rise for each kWh


@compiled()
def empty_costs(day: DayGrid) -> Costs:
    single, shape = np.float32, day.may_begin.shape
    return Costs(
        np.empty(len(day.depart), single),
        np.empty(shape[0], np.bool_),
        np.empty(shape, single),
        np.empty(shape, single),
        np.empty(shape, single),
        np.empty(shape),
        np.empty(shape, single),
        np.empty(shape[1], single),
        np.empty(shape[1], single),
        np.empty(1, single),
    )


@compiled(fastmath=True, **NO_COUNTING)
def set_costs(day: DayGrid, usage: Usage, prices: Prices, costs: Costs, i: int) -> None:
    """`costs.seen` comes with the plugs that the bus is on now, and gets those that it could try."""
    for k in range(len(costs.block)):
        others = usage.buses_on_block[k]
        if day.need[i, k] == NONE or (others > 0 and prices.seen < 1 and np.random.random() > prices.seen):
            costs.block[k] = FAR
        elif others:
            costs.block[k] = day.cost[i, k] - prices.block_shared[k] + prices.clash * (others - 1)
        else:
            costs.block[k] = day.cost[i, k] - prices.block_alone[k]
    for j in range(len(day.lanes)):
        chance = prices.plugs_seen[j]
        costs.seen[j] = day.gains[i, j, 0] > 0 and (costs.seen[j] or chance >= 1 or np.random.random() < chance)
        if costs.seen[j]:
            _set_plug_costs(day, usage, prices, costs, j)
            if day.power_share[i, j, 0]:
                _set_power_costs(day, usage, prices, costs, i, j)
    fuel = day.fuel[i]
    costs.half_slope[0] = prices.kwh_slope[fuel] / 2
    for t in range(len(costs.kwh)):
        above_kwh = min(usage.load_kwh[fuel, t] - prices.target_kwh[fuel, t], prices.knee_kwh[fuel])
        costs.kwh[t] = prices.kwh[fuel, t] + prices.kwh_slope[fuel] * above_kwh
        costs.rising_kwh[t] = prices.knee_kwh[fuel] - above_kwh


@compiled(fastmath=True, **NO_COUNTING)
def _set_plug_costs(day: DayGrid, usage: Usage, prices: Prices, costs: Costs, j: int) -> None:
    ticks = len(costs.kwh)
    for t in range(ticks):
        crowd = usage.plugs[j, t] + 0.5 - prices.plug_room[j]
        costs.staying[j, t] = max(0.0, prices.plug[j, t] + prices.crowding[j] * crowd)
    for t in range(ticks):
        costs.entering[j, t] = costs.staying[j, t] + prices.plug_in if day.may_begin[j, t] else FAR
        for back in range(1, day.dead_ticks[j] + 1):
            costs.entering[j, t] += costs.staying[j, t - back]
    for t in range(ticks):
        if not day.may_go_on[j, t]:
            costs.staying[j, t] = FAR


@compiled(fastmath=True, **NO_COUNTING)
def _set_power_costs(day: DayGrid, usage: Usage, prices: Prices, costs: Costs, i: int, j: int) -> None:
    cabinet, per_kwh = day.cabinet[j], day.power_share[i, j, 0] / day.drawn_kwh[i, j]
    for t in range(len(costs.kwh)):
        left = prices.power_room[cabinet] - usage.power[cabinet, t]
        costs.power_kwh[j, t] = prices.power[cabinet, t] * per_kwh
        costs.power_left[j, t] = max(left, 0.0)
        costs.overload[j, t] = prices.overload[cabinet] * max(2 - left, 1.0)


@compiled(inline="always")
def power_terms(day: DayGrid, costs: Costs, i: int, j: int, t: int) -> tuple[Curve, int, int, np.float32]:
    """The price curve; the most that the cabinet has left to give, later and in a first tick; the toll above that."""
    price, most, first, toll = costs.kwh[t], day.gains[i, j, 0], day.first_gain[i, j], np.float32(0)
    if day.power_share[i, j, 0]:
        price, toll = price + costs.power_kwh[j, t], costs.overload[j, t]
        most = min(most, int(costs.power_left[j, t] / day.power_share[i, j, 0] + SLIVER))
        first = min(first, int(costs.power_left[j, t] / day.power_share[i, j, 1] + SLIVER))
    return (np.float32(day.drawn_kwh[i, j]), price, costs.half_slope[0], costs.rising_kwh[t]), most, first, toll


@compiled(inline="always")
def gain_choices(day: DayGrid, i: int, j: int, left: int, most: int) -> tuple[int, int, int, int]:
    """The four gains, of at most `most`. Where a cabinet has less left than that, the second is all that it has."""
    second = left if left < most else min(day.gains[i, j, 1], most)
    return most, second, min(day.gains[i, j, 2], left), min(day.gains[i, j, 3], left)


@compiled(inline="always")
def gain_cost(gain: int, curve: Curve) -> np.float32:
    """The price rises with the load, up to the knee, and stays level after it."""
    level_kwh, price, half_slope, rising_kwh = curve
    kwh = np.float32(gain) * level_kwh
    rising_kwh = min(kwh, rising_kwh)
    return price * kwh + half_slope * rising_kwh * (kwh + kwh - rising_kwh)
