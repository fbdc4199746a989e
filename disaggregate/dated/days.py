"""What all dates share, and one date as it is planned."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.plans.schedule import Duty, Flows, PlugIns, ScheduleDay, read_schedule
from model.clock import DAY_S
from model.depot import Depot

SLACK_KWH = 0.005  # half of what the verifier lets pass
STOCKS = ("battery_kwh", "tank_kg", "buffer_kg")


def same_duties(one: ScheduleDay, other: ScheduleDay) -> bool:
    """True also if the clocks shorten one of them."""
    return (one.name, one.service) == (other.name, other.service)


@dataclass(frozen=True, eq=False)
class Shift:
    """One date: what each vehicle does, in the fleet's order, and the site."""

    day: ScheduleDay
    duties: list[Duty]
    charging: list[PlugIns]
    flows: Flows

    @staticmethod
    def as_planned(day: ScheduleDay, duties: list[Duty]) -> Shift:
        return Shift(day, duties, [duty.charging for duty in duties], day.flows)

    @property
    def next_duties(self) -> list[Duty]:
        return [self.day.duties[duty.next_bus_id] for duty in self.duties]


class Setting:
    """What every date shares: the depot, what the plan buys, and its days."""

    def __init__(self, depot: Depot, plan: Plan) -> None:
        self.depot, self.config, self.plan = depot, depot.config, plan
        self.dispensers, self.days = read_schedule(depot, plan, idle_chargers=True)
        self.closed_days = {name: self._closed(day) for name, day in self.days.items()}
        self._lost_s: dict[ScheduleDay, int] = {}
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

    def shortened(self, day: ScheduleDay, lost_s: int) -> ScheduleDay:
        """The day as the clocks go forward. It keeps its 24 hours, but nothing charges in the last `lost_s` of them,
        and a bus that is still out by then is back so much later on the next date's clock."""
        if not lost_s:
            return day
        duties = dict(day.duties)
        for name, duty in day.duties.items():
            if duty.runs and (last := duty.runs[-1]).part.back_s > DAY_S - lost_s:
                late = last._replace(part=last.part._replace(back_s=last.part.back_s + lost_s))
                duties[name] = replace(duty, runs=[*duty.runs[:-1], late])
        short = replace(day, duties=duties)
        self._lost_s[short] = lost_s
        return short

    def lost_s(self, day: ScheduleDay) -> int:
        return self._lost_s.get(day, 0)

    def ends_s(self, days: list[ScheduleDay]) -> np.ndarray:
        """When each date of a window really ends."""
        return np.array([(k + 1) * DAY_S - self.lost_s(day) for k, day in enumerate(days)])

    def real_hours(self, days: list[ScheduleDay], moments_s: np.ndarray) -> np.ndarray:
        """From each moment of a window to the next, which is on the same date."""
        ends_s = np.minimum(moments_s[1:], self.ends_s(days)[moments_s[:-1] // DAY_S])
        return (ends_s - moments_s[:-1]).clip(0) / 3600

    def _closed(self, day: ScheduleDay) -> ScheduleDay:
        """The day without service: every bus stands, and should keep the charge that the day starts it with."""
        idle = {name: replace(duty, next_bus_id=name, runs=[], charging={}) for name, duty in day.duties.items()}
        flows = {name: np.full_like(values, values[0] * (name in STOCKS)) for name, values in day.flows.items()}
        return replace(day, duties=idle, flows=flows | {"grid_kw": self.depot.base_load_kw[day.index]}, service=False)
