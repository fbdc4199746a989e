"""The plan's equipment and days, in the terms of this package. Times are seconds after a day's start."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, count, islice
from typing import NamedTuple

import numpy as np

from disaggregate.plans.plan import Plan
from model.clock import to_seconds
from model.config import Charger, Vehicle
from model.depot import Depot

SLACK_KWH = 0.005  # half of what the verifier lets pass
STOCKS = ("battery_kwh", "tank_kg", "buffer_kg")

Flows = dict[str, np.ndarray]  # the site table's columns, by step


class Run(NamedTuple):
    leaves_s: int
    back_s: int  # and turned round
    kwh: float
    block_id: str


class Stretch(NamedTuple):
    start_s: int
    end_s: int
    kwh: float


class PlugIn(NamedTuple):
    """A bus's time on a dispenser."""

    start_s: int
    end_s: int
    dispenser: int

    def moved(self, by_s: int) -> "PlugIn":
        return PlugIn(self.start_s + by_s, self.end_s + by_s, self.dispenser)


Charging = dict[PlugIn, list[Stretch]]  # one bus's plug-ins; the stretches cover each without a gap


@dataclass(frozen=True, eq=False)
class Dispenser:
    charger_id: str
    number: int
    charger_type: str
    charger: Charger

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
    bus_id: str
    vehicle_type: str
    vehicle: Vehicle
    start_kwh: float
    next_bus_id: str
    runs: list[Run]
    charging: Charging

    @cached_property
    def reserve_kwh(self) -> float:
        return self.vehicle.reserve_fraction * self.vehicle.capacity_kwh

    @cached_property
    def levels_kwh(self) -> list[float]:
        """At the day's start, and after each block and plug-in."""
        changes = [(run.leaves_s, -run.kwh) for run in self.runs]
        changes += [(part.start_s, part.kwh) for parts in self.charging.values() for part in parts]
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
    service: bool
    duties: dict[str, Duty]
    flows: Flows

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


@dataclass(frozen=True, eq=False)
class Shift:
    """One date: what each vehicle does, in the fleet's order, and the site."""

    day: ScheduleDay
    duties: list[Duty]
    charging: list[Charging]
    flows: Flows

    @staticmethod
    def as_planned(day: ScheduleDay, duties: list[Duty]) -> "Shift":
        return Shift(day, duties, [duty.charging for duty in duties], day.flows)

    @property
    def next_duties(self) -> list[Duty]:
        return [self.day.duties[duty.next_bus_id] for duty in self.duties]


class Setting:
    """What every date shares: the depot, what the plan buys, and its days."""

    def __init__(self, depot: Depot, plan: Plan) -> None:
        self.depot, self.config, self.plan = depot, depot.config, plan
        self.dispensers = self._dispensers()
        self.days = self._days()
        self.closed_days = {name: self._closed(day) for name, day in self.days.items()}
        grid = self.config.grid
        self.limit_kw = math.inf if grid.limit_kw is None else grid.limit_kw + plan.capacity["grid_upgrade_kw"]
        self.billed = {
            name: depot.billed_steps(name)
            for name, charge in grid.demand_charges.items()
            if charge.price_per_kw_month * charge.months
        }
        grid_kw = np.array([day.flows["grid_kw"] for day in self.days.values()])
        self.peak_kw = {name: float(grid_kw[steps].max(initial=0)) for name, steps in self.billed.items()}

    def standby_kwh(self, duty: Duty) -> float:
        """What a resting bus keeps: enough for a usual block. Where buses plug in only on return, it gets no more."""
        return min(duty.start_kwh, duty.reserve_kwh + self._block_kwh.get(duty.vehicle_type, 0))

    @cached_property
    def _block_kwh(self) -> dict[str, float]:
        runs = self.plan.assignments.merge(self.plan.buses, on=["day", "bus_id"])
        return runs.groupby("vehicle_type").energy_kwh.mean().to_dict()

    def most_grid_kw(self, days: list[ScheduleDay], *, within_peaks: bool) -> np.ndarray:
        """By step: the grid limit, or less where a higher draw would raise a demand charge."""
        most_kw = np.full((len(days), self.depot.steps), self.limit_kw)
        for name, steps in self.billed.items() if within_peaks else ():
            billed = steps[[day.index for day in days]]
            most_kw[billed] = np.minimum(most_kw[billed], self.peak_kw[name])
        return most_kw.ravel()

    def _dispensers(self) -> list[Dispenser]:
        sessions, dispensers = self.plan.sessions, []
        taken = set(sessions.charger_id)
        for kind, bought in self.plan.chargers.items():
            charger = self.config.chargers[kind]
            if charger.fuel != "electricity" and getattr(self.config, charger.fuel) is None:
                continue
            names = sorted(set(sessions.charger_id[sessions.charger_type == kind]))
            unused = (name for number in count(1) if (name := f"{kind}-{number}") not in taken)
            names += islice(unused, bought - len(names))
            taken.update(names)
            dispensers += [Dispenser(name, n + 1, kind, charger) for name in names for n in range(charger.dispensers)]
        return dispensers

    def _days(self) -> dict[str, ScheduleDay]:
        depot, plan, charging, runs = self.depot, self.plan, self._charging(), defaultdict(list)
        rows = {(block.day, block.block_id): row for row, block in enumerate(depot.case.blocks.itertuples())}
        types = {name: column for column, name in enumerate(self.config.vehicles)}
        type_of = dict(zip(plan.buses.bus_id, plan.buses.vehicle_type, strict=True))
        for given in plan.assignments.itertuples():
            row = rows[given.day, given.block_id]
            leaves_s, back_s = (int(steps[row]) * depot.step_s for steps in (depot.depart, depot.back))
            kwh = float(depot.block_kwh[row, types[type_of[given.bus_id]]])
            runs[given.day, given.bus_id].append(Run(leaves_s, back_s, kwh, given.block_id))
        days = {}
        for index, name in enumerate(depot.case.days.day):
            duties = {}
            for bus in plan.buses[plan.buses.day == name].itertuples():
                vehicle, work = self.config.vehicles[bus.vehicle_type], sorted(runs[name, bus.bus_id])
                duties[bus.bus_id] = Duty(
                    bus.bus_id,
                    bus.vehicle_type,
                    vehicle,
                    bus.start_kwh,
                    bus.next_bus_id,
                    work,
                    charging[name, bus.bus_id],
                )
            site = plan.site[plan.site.day == name].sort_values("time", key=lambda time: time.map(to_seconds))
            flows = {column: site[column].to_numpy(float) for column in site.columns.drop(["day", "time"])}
            days[name] = ScheduleDay(name, index, True, duties, flows)
        return days

    def _charging(self) -> dict[tuple[str, str], Charging]:
        places = {(dispenser.charger_id, dispenser.number): at for at, dispenser in enumerate(self.dispensers)}
        sessions: dict[tuple[str, str, object, int], list[list[Stretch]]] = defaultdict(list)
        for row in sorted(self.plan.sessions.itertuples(), key=lambda row: to_seconds(row.start)):
            start_s, end_s = (to_seconds(time) - self.depot.day_start_s for time in (row.start, row.end))
            runs = sessions[row.day, row.bus_id, row.session_id, places[row.charger_id, getattr(row, "dispenser", 1)]]
            if not runs or runs[-1][-1].end_s != start_s:
                runs.append([])
            runs[-1].append(Stretch(start_s, end_s, row.energy_kwh))
        charging: dict[tuple[str, str], Charging] = defaultdict(dict)
        for (day, bus_id, _, place), runs in sessions.items():
            charging[day, bus_id] |= {PlugIn(run[0].start_s, run[-1].end_s, place): run for run in runs}
        return charging

    def _closed(self, day: ScheduleDay) -> ScheduleDay:
        """The day without service: every bus stands, and should keep the charge that the day starts it with."""
        idle = {name: replace(duty, next_bus_id=name, runs=[], charging={}) for name, duty in day.duties.items()}
        flows = {name: np.full_like(values, values[0] * (name in STOCKS)) for name, values in day.flows.items()}
        return ScheduleDay(day.name, day.index, False, idle, flows | {"grid_kw": self.depot.base_load_kw[day.index]})
