"""A plan's tables, read once into each bus's runs and plug-ins. Times are seconds after the day's start.

All that draws, prints or builds on a plan reads it here. The verifier and the stress test have their own reading.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count, islice
from typing import NamedTuple

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.plans.settling import as_planned
from model.catalogue import Fuel
from model.clock import to_seconds
from model.config import Charger, Vehicle
from model.depot import Depot
from model.errors import InputError
from model.parts import Part, blocks_of_layovers

Flows = dict[str, np.ndarray]  # the site table's columns, by step


class Stretch(NamedTuple):
    """A time at constant power."""

    start_s: int
    end_s: int
    kwh: float


class TopUp(NamedTuple):
    """A bus's charging in one layover."""

    terminal: str
    charger_id: str
    used_kwh: float  # since it left the depot
    stretches: tuple[Stretch, ...]

    @property
    def kwh(self) -> float:
        return sum(one.kwh for one in self.stretches)


class Run(NamedTuple):
    k: int  # among the depot's parts
    part: Part
    kwh: float  # on balance
    top_ups: tuple[TopUp, ...] = ()

    @property
    def road_kwh(self) -> float:
        return self.kwh + sum(one.kwh for one in self.top_ups)

    def changes(self, from_s: int, until_s: int) -> Iterator[Stretch]:
        """Of the charge on the road between these two times, as if each leg's energy were spent evenly."""
        used_kwh = 0.0
        for one in self.top_ups:
            yield Stretch(from_s, one.stretches[0].start_s, used_kwh - one.used_kwh)
            yield from one.stretches
            from_s, used_kwh = one.stretches[-1].end_s, one.used_kwh
        yield Stretch(from_s, until_s, used_kwh - self.road_kwh)


class PlugIn(NamedTuple):
    """A bus's time on a dispenser: back-to-back rows of one session."""

    start_s: int
    end_s: int
    dispenser: int  # its place among the schedule's

    def moved(self, by_s: int) -> PlugIn:
        return PlugIn(self.start_s + by_s, self.end_s + by_s, self.dispenser)


PlugIns = dict[PlugIn, list[Stretch]]  # one bus's; the stretches cover each without a gap


@dataclass(frozen=True, eq=False)
class Dispenser:
    charger_id: str
    number: int
    charger_type: str
    charger: Charger
    fuel: Fuel

    @cached_property
    def changeover_s(self) -> int:
        return math.ceil(round(60 * self.charger.changeover_minutes, 9))

    @cached_property
    def longest_s(self) -> int:
        return math.floor(round(60 * (self.charger.max_minutes or 1e9), 9))

    def rated_kw(self, vehicle: Vehicle) -> float:
        return min(self.charger.power_kw, vehicle.max_charge_kw or math.inf)


@dataclass(frozen=True, eq=False)
class Duty:
    """One bus's day, in order of time."""

    bus_id: str
    vehicle_type: str
    vehicle: Vehicle
    start_kwh: float
    next_bus_id: str
    runs: list[Run]
    charging: PlugIns

    @cached_property
    def reserve_kwh(self) -> float:
        return self.vehicle.reserve_fraction * self.vehicle.capacity_kwh

    @cached_property
    def levels_kwh(self) -> list[float]:
        """At the day's start, and after each block and plug-in."""
        changes = [(run.part.leaves_s, -run.kwh) for run in self.runs]
        changes += [(one.start_s, one.kwh) for stretches in self.charging.values() for one in stretches]
        return list(accumulate((kwh for _, kwh in sorted(changes)), initial=self.start_kwh))

    @cached_property
    def least_kwh(self) -> float:
        """The least charge with which the planned charging gets a bus through this duty."""
        return self.start_kwh - max(min(self.levels_kwh) - self.reserve_kwh, 0)

    @cached_property
    def most_kwh(self) -> float:
        """The most with which that charging fits into it."""
        return self.start_kwh + max(self.vehicle.capacity_kwh - max(self.levels_kwh), 0)


@dataclass(frozen=True, eq=False)
class ScheduleDay:
    name: str
    index: int  # in the depot's arrays
    duties: dict[str, Duty]
    flows: Flows
    service: bool = True

    def rests(self, duty: Duty) -> bool:
        """Its bus runs no block for as long as this day repeats."""
        return duty.bus_id not in self._working

    @cached_property
    def _working(self) -> set[str]:
        found: set[str] = set()
        for duty in (duty for duty in self.duties.values() if duty.runs):
            while duty.bus_id not in found:
                found.add(duty.bus_id)
                duty = self.duties[duty.next_bus_id]
        return found


class Schedule(NamedTuple):
    dispensers: list[Dispenser]  # by charger type, charger and number
    days: dict[str, ScheduleDay]  # those of the case's that the plan has


def read_schedule(depot: Depot, plan: Plan, *, idle_chargers: bool = False) -> Schedule:
    """With `idle_chargers`, those that are bought and never used get names and dispensers too, up to one a bus."""
    config, dispensers = depot.config, _dispensers(depot, plan, idle_chargers)
    duties: dict[str, dict[str, Duty]] = defaultdict(dict)
    for bus in plan.buses.itertuples():
        own = bus.vehicle_type, config.vehicles[bus.vehicle_type], bus.start_kwh, bus.next_bus_id
        duties[bus.day][bus.bus_id] = Duty(bus.bus_id, *own, [], {})
    types, given = list(config.vehicles), plan.assignments
    planned = as_planned(depot, plan)
    top_ups, in_plan = _top_ups(planned, plan), planned.parts.find(given).tolist()
    runs = zip(depot.parts.find(given).tolist(), in_plan, given.day, given.bus_id, strict=True)
    for k, own_k, day, bus_id in sorted(runs, key=lambda run: depot.parts.start_s[run[0]]):
        if k < 0:
            raise InputError(f"On {day}, bus {bus_id} runs a block that the case lacks. Give the plan's own case.")
        duty = duties[day][bus_id]
        i = types.index(duty.vehicle_type)
        taken = tuple(one._replace(used_kwh=one.used_kwh * planned.parts.road_kwh[own_k, i]) for one in top_ups[own_k])
        duty.runs.append(Run(k, planned.parts[own_k], float(planned.parts.kwh[own_k, i]), taken))
    places = {(dispenser.charger_id, dispenser.number): at for at, dispenser in enumerate(dispensers)}
    latest: dict[tuple[object, ...], PlugIn] = {}
    for row in sorted(plan.sessions.itertuples(), key=lambda row: to_seconds(row.start)):
        start_s, end_s = (to_seconds(time) - depot.day_start_s for time in (row.start, row.end))
        at, charging = places[row.charger_id, getattr(row, "dispenser", 1)], duties[row.day][row.bus_id].charging
        last = latest.get(session := (row.day, row.bus_id, row.session_id, at))
        stretches = [
            *(charging.pop(last) if last and last.end_s == start_s else ()),
            Stretch(start_s, end_s, row.energy_kwh),
        ]
        latest[session] = PlugIn(stretches[0].start_s, end_s, at)
        charging[latest[session]] = stretches
    flows = site_flows(plan)
    days = enumerate(depot.case.days.day)
    return Schedule(dispensers, {day: ScheduleDay(day, s, duties[day], flows[day]) for s, day in days if day in flows})


def _top_ups(planned: Depot, plan: Plan) -> dict[int, list[TopUp]]:
    """By part, in order. What is used before each is still a share of the part's energy."""
    parts, layovers, rows = planned.parts, planned.case.layovers, planned.top_ups
    found: dict[int, list[TopUp]] = defaultdict(list)
    if layovers is None:
        return found
    block, starts_s, at_km = blocks_of_layovers(planned.case), layovers.start_s.to_numpy(), layovers.at_km.to_numpy()
    stretches: dict[tuple[int, int, str, str], list[Stretch]] = defaultdict(list)
    names = list(zip(plan.terminal_sessions.terminal, plan.terminal_sessions.charger_id, strict=True))
    for n in np.argsort(rows.start_s, kind="stable"):
        k = int(rows.taker[n])
        layover = np.flatnonzero((block == parts.block[k]) & (starts_s <= rows.start_s[n]))[-1]
        start_s, end_s = (int(time_s[n] - parts.clock_s[k] + parts.start_s[k]) for time_s in (rows.start_s, rows.end_s))
        stretches[k, int(layover), names[n][0], names[n][1]].append(Stretch(start_s, end_s, float(rows.kwh[n])))
    for (k, layover, terminal, charger_id), own in stretches.items():
        share = min((at_km[layover] - parts.from_km[k]) / (parts.km[k] or 1), 1)
        found[k].append(TopUp(terminal, charger_id, float(share), tuple(own)))
    return found


def site_flows(plan: Plan) -> dict[str, Flows]:
    """By day."""
    site = plan.site.sort_values("time", key=lambda time: time.map(to_seconds))
    columns = site.columns.drop(["day", "time"])
    return {day: {name: steps[name].to_numpy(float) for name in columns} for day, steps in site.groupby("day")}


def _dispensers(depot: Depot, plan: Plan, idle_chargers: bool) -> list[Dispenser]:
    sessions, taken, dispensers = plan.sessions, set(plan.sessions.charger_id), []
    for (kind, charger), fuel in zip(depot.config.chargers.items(), depot.charger_fuel, strict=True):
        own = sessions[sessions.charger_type == kind]
        names = sorted(set(own.charger_id), key=lambda name: (len(name), name))  # dc-2 comes before dc-10
        if idle_chargers and depot.fuels[fuel].on_offer:
            unused = (name for number in count(1) if (name := f"{kind}-{number}") not in taken)
            names += islice(unused, min(plan.chargers.get(kind, 0) - len(names), sum(plan.vehicles.values())))
            taken.update(names)
        numbers = range(1, max([charger.dispensers, *own.get("dispenser", ())]) + 1)  # a neighbour's may have more
        dispensers += [Dispenser(name, n, kind, charger, depot.fuels[fuel]) for name in names for n in numbers]
    return dispensers
