"""Real vehicles through a run of dates.

The plan proves that each kind of day can follow itself. Where another kind follows, vehicles are matched to its duties
by charge and by when they are back, and whatever is still missing is reported.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
from scipy.optimize import linear_sum_assignment

from disaggregate.exports.duties import Duty
from model.clock import DAY_S

TOLERANCE_KWH = 0.05


@dataclass(frozen=True)
class Turn:
    """One vehicle on one date."""

    date: date
    day: str
    vehicle_id: str
    duty: Duty
    has_kwh: float
    short_kwh: float  # to be added, or the bus goes below its reserve before the kind of day changes again
    urgent_kwh: float  # the part of that which is needed on this very date
    late_s: int  # past the start of the duty's first block


@dataclass(frozen=True)
class Vehicle:
    vehicle_id: str
    level_kwh: float
    back_s: int  # on the clock of the date after its last duty
    next_bus_id: str


@dataclass(frozen=True)
class Demand:
    """A duty, and how far below its planned charge a bus may start it: for this date, and for the dates that follow."""

    duty: Duty
    spare_today_kwh: float
    spare_kwh: float

    def lack_kwh(self, levels_kwh: np.ndarray, backs_s: np.ndarray) -> np.ndarray:
        """How far below the plan each vehicle would be. One that is still out misses a plug-in, or its first part."""
        lack_kwh = self.duty.start_kwh - levels_kwh
        for item in self.duty.activities:
            if not item.is_block:
                missed_h = (backs_s - item.start_s).clip(0) / 3600
                lack_kwh = lack_kwh + np.minimum(missed_h * item.peak_kw, item.change_kwh)
        return lack_kwh

    def late_s(self, backs_s: np.ndarray) -> np.ndarray:
        return (backs_s - self.duty.blocks[0].start_s).clip(0) if self.duty.blocks else np.zeros_like(backs_s)


def rotate(
    days: Mapping[str, Mapping[str, Duty]], schedule: Mapping[date, str | None], origin_s: int
) -> Iterator[Turn]:
    """Each vehicle's turns. A shortfall is taken to be made up on its date; other differences are carried on."""
    served = [(when, day) for when, day in schedule.items() if day is not None]
    fleet = _first_fleet(days[served[0][1]]) if served else {}
    last_date = min(schedule)
    for day, run in groupby(served, key=lambda pair: pair[1]):
        dates = [when for when, _ in run]
        for when, demands in zip(dates, _demands(days[day], len(dates)), strict=True):
            rested_s = DAY_S * max((when - last_date).days - 1, 0)
            for kind, vehicles in fleet.items():
                levels_kwh = np.array([vehicle.level_kwh for vehicle in vehicles])
                backs_s = np.array([max(vehicle.back_s - rested_s, origin_s) for vehicle in vehicles])
                if when == dates[0] != served[0][0]:
                    given = _match(levels_kwh, backs_s, [d for d in demands.values() if d.duty.vehicle_type == kind])
                else:
                    given = [demands[vehicle.next_bus_id] for vehicle in vehicles]
                for at, demand in enumerate(given):
                    turn, vehicles[at] = _drive(vehicles[at], int(backs_s[at]), demand, when, day)
                    yield turn
            last_date = when


def _first_fleet(duties: Mapping[str, Duty]) -> dict[str, list[Vehicle]]:
    fleet = defaultdict(list)
    for number, duty in enumerate(duties.values(), 1):
        vehicle_id = f"V{number:0{len(str(len(duties)))}d}"
        fleet[duty.vehicle_type].append(Vehicle(vehicle_id, duty.start_kwh, 0, duty.bus_id))
    return fleet


def _demands(duties: Mapping[str, Duty], count: int) -> list[dict[str, Demand]]:
    """The demands on each of `count` dates of one kind, worked out from the last."""
    today = {
        bus_id: min([duty.end_kwh, *(block.after_kwh for block in duty.blocks)])
        - duty.vehicle.reserve_fraction * duty.vehicle.capacity_kwh
        for bus_id, duty in duties.items()
    }
    spare, demands = today, []
    for _ in range(count):
        demands.append({bus_id: Demand(duty, today[bus_id], spare[bus_id]) for bus_id, duty in duties.items()})
        spare = {bus_id: min(today[bus_id], spare[duty.next_bus_id]) for bus_id, duty in duties.items()}
    return demands[::-1]


def _drive(vehicle: Vehicle, back_s: int, demand: Demand, when: date, day: str) -> tuple[Turn, Vehicle]:
    duty, backs_s = demand.duty, np.array([back_s])
    lack_kwh = demand.lack_kwh(np.array([vehicle.level_kwh]), backs_s).item()
    short_kwh, urgent_kwh = (
        lack_kwh - spare_kwh if lack_kwh - spare_kwh > TOLERANCE_KWH else 0
        for spare_kwh in (demand.spare_kwh, demand.spare_today_kwh)
    )
    late_s = demand.late_s(backs_s).item()
    room_kwh = duty.vehicle.capacity_kwh - max([duty.start_kwh, *(item.after_kwh for item in duty.activities)])
    level_kwh = duty.end_kwh + min(short_kwh - lack_kwh, room_kwh)
    next_back_s = max([back_s, *(block.end_s for block in duty.blocks)]) - DAY_S
    return (
        Turn(when, day, vehicle.vehicle_id, duty, vehicle.level_kwh, short_kwh, urgent_kwh, late_s),
        Vehicle(vehicle.vehicle_id, level_kwh, next_back_s, duty.next_bus_id),
    )


def _match(levels_kwh: np.ndarray, backs_s: np.ndarray, demands: list[Demand]) -> list[Demand]:
    """Lateness counts most, then urgent energy, then any shortfall; last, like goes with like."""
    costs = np.empty((len(demands), len(demands)))
    for column, demand in enumerate(demands):
        full_kwh = demand.duty.vehicle.capacity_kwh
        lack_kwh, late_s = demand.lack_kwh(levels_kwh, backs_s), demand.late_s(backs_s)
        urgent, short = ((lack_kwh - kwh).clip(0) / full_kwh for kwh in (demand.spare_today_kwh, demand.spare_kwh))
        unlike = (lack_kwh / full_kwh) ** 2
        costs[:, column] = 1e7 * ((late_s > 0) + late_s / DAY_S) + 1e4 * urgent + 10 * short + 0.01 * unlike
    return [demands[column] for column in linear_sum_assignment(costs)[1]]
