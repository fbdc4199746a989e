"""One day's duties tick by tick, and the arrays that the search for them works on."""

from typing import NamedTuple

import numpy as np

from disaggregate.duties.day import NONE, DayGrid
from model.tuning import Negotiating


class DutyChart(NamedTuple):
    """A row for each bus and a column for each tick. Charge is counted in whole levels of the bus's type.

    Row b goes on tomorrow as row `next_bus[b]`, so a block over the day's end shows in two rows.
    """

    vehicle: np.ndarray  # b
    next_bus: np.ndarray  # b
    block: np.ndarray  # b, t: the day's block that the bus is away on
    charger: np.ndarray  # b, t: the charger type that it is plugged into
    fresh: np.ndarray  # b, t: a plug-in starts here
    before: np.ndarray  # b, t: charge at the tick's start
    after: np.ndarray  # b, t: and at its end; while the search runs, the next tick may start with more
    unit: np.ndarray  # b, t: the dispenser among all of its type, where it matters and has been chosen

    def copy(self) -> DutyChart:
        return DutyChart(*(part.copy() for part in self))


class Usage(NamedTuple):
    """What all buses together take of the things that they share."""

    buses_on_block: np.ndarray  # k
    plugs: np.ndarray  # j, t
    power: np.ndarray  # j, t: in cabinets
    load_kwh: np.ndarray  # fuel, t


class Prices(NamedTuple):
    """Yearly prices that make one bus's best duty fit the others'."""

    block_alone: np.ndarray  # k: the reward for a block that no other bus runs
    block_shared: np.ndarray  # k: and for one that another bus runs too
    clash: float  # what the reward falls by for each further bus
    seen: float  # the share of the others' blocks that a bus looks at
    plug: np.ndarray  # j, t
    plug_room: np.ndarray  # j: plugs on offer
    crowding: np.ndarray  # j: what the price rises by for each plug in use
    plugs_seen: np.ndarray  # j: the chance that a bus looks at it, if it is not there already
    power: np.ndarray  # j, t: for all of a cabinet's power
    power_room: np.ndarray  # j: cabinets on offer
    overload: np.ndarray  # j: for taking more power than the others leave
    own_origins: float  # the share of the buses whose origin is in one of their own blocks instead
    plug_in: float  # for each plug-in, so that they are few and long
    kwh: np.ndarray  # fuel, t
    target_kwh: np.ndarray  # fuel, t: the load that the pooled solution has
    kwh_slope: np.ndarray  # fuel: what the price rises by for each kWh above that load
    knee_kwh: np.ndarray  # fuel: the excess at which it stops rising
    borrow: np.ndarray  # i, t: for each level that a bus claims at an origin without having charged it
    lend: np.ndarray  # i, t: the credit for each level that it leaves unused there


def idle_chart(vehicle: np.ndarray, level: np.ndarray, ticks: int) -> DutyChart:
    shape = (len(vehicle), ticks)
    charge = np.repeat(level.astype(np.int32)[:, None], ticks, axis=1)
    nothing = np.full(shape, NONE, np.int32)
    return DutyChart(
        vehicle.astype(np.int64),
        np.arange(len(vehicle)),
        nothing,
        nothing.copy(),
        np.zeros(shape, bool),
        charge,
        charge.copy(),
        nothing.copy(),
    )


def usage_of(day: DayGrid, chart: DutyChart) -> Usage:
    ticks = chart.block.shape[1]
    bus, tick = np.nonzero(chart.block != NONE)
    block = chart.block[bus, tick]
    plugs, load_kwh = np.zeros((len(day.lanes), ticks), np.int64), np.zeros((len(day.supplies), ticks))
    on_block = np.bincount(block[day.depart[block] == tick], minlength=len(day.depart)) + day.unwanted
    bus, tick = np.nonzero(chart.charger != NONE)
    i, j = chart.vehicle[bus], chart.charger[bus, tick]
    np.add.at(plugs, (j, tick), 1)
    for back in range(1, day.dead_ticks.max() + 1):
        dead = chart.fresh[bus, tick] & (day.dead_ticks[j] >= back)
        np.add.at(plugs, (j[dead], tick[dead] - back), 1)
    gain, power = (chart.after - chart.before)[bus, tick], np.zeros(plugs.shape)
    np.add.at(power, (day.cabinet[j], tick), gain * day.power_share[i, j, chart.fresh[bus, tick].astype(int)])
    np.add.at(load_kwh, (day.fuel[i], tick), gain * day.drawn_kwh[i, j])
    return Usage(on_block, plugs, power, load_kwh)


def without_idle(chart: DutyChart) -> DutyChart:
    return _without(chart, ((chart.block == NONE) & (chart.charger == NONE)).all(axis=1))


def _without(chart: DutyChart, idle: np.ndarray) -> DutyChart:
    """The chart less rows that no block runs into or out of. Their neighbours in the rotation are joined up."""
    next_bus = chart.next_bus.copy()
    while (skip := idle[next_bus] & ~idle).any():
        next_bus[skip] = chart.next_bus[next_bus[skip]]
    renumbered = np.cumsum(~idle) - 1
    return DutyChart(*(part[~idle] for part in chart._replace(next_bus=renumbered[next_bus])))


def _without_bus(day: DayGrid, chart: DutyChart, bus: int) -> DutyChart:
    """A block over the day's end that touches the bus's row is dropped whole."""
    chart = chart.copy()
    for tail, head in ((int(np.argmax(chart.next_bus == bus)), bus), (bus, chart.next_bus[bus])):
        k = chart.block[tail, -1]
        if k != NONE and (overrun := day.depart[k] + day.ticks_away[k] - chart.block.shape[1]) > 0:
            chart.block[tail, day.depart[k] :] = chart.block[head, :overrun] = NONE
    return _without(chart, np.arange(len(chart.vehicle)) == bus)


def joined(first: DutyChart, second: DutyChart) -> DutyChart:
    second = second._replace(next_bus=second.next_bus + len(first.vehicle))
    return DutyChart(*(np.concatenate(parts) for parts in zip(first, second, strict=True)))


def resized(day: DayGrid, chart: DutyChart, vehicles: np.ndarray) -> DutyChart:
    """The chart with this many buses of each type: the least busy go, and new ones stand idle."""
    for i, wanted in enumerate(vehicles):
        while len(mine := np.flatnonzero(chart.vehicle == i)) > wanted:
            chart = _without_bus(day, chart, mine[np.argmin((chart.block[mine] != NONE).sum(axis=1))])
    new = np.repeat(np.arange(len(vehicles)), vehicles - np.bincount(chart.vehicle, minlength=len(vehicles)))
    return joined(chart, idle_chart(new, Negotiating.START_CHARGE * day.full[new], chart.block.shape[1]))
