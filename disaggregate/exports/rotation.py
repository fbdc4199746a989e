"""Real vehicles through a run of dates.

The plan proves that each kind of day can follow itself. Where another kind follows, vehicles are matched to its duties
by charge and by when they are back, and whatever is still missing is reported.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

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
    short_kwh: float  # to be added by hand for the plan to hold from here on
    urgent_kwh: float  # the part of that without which the bus goes below its reserve on this very date
    late_s: int  # past the start of the duty's first block


@dataclass(frozen=True)
class Vehicle:
    vehicle_id: str
    level_kwh: float
    back_s: int  # on the clock of the coming date
    next_bus_id: str


def rotate(
    days: Mapping[str, Mapping[str, Duty]], schedule: Mapping[date, str | None], origin_s: int
) -> Iterator[Turn]:
    """`schedule` gives consecutive dates. A shortfall is taken to be made up on its date; a surplus is carried on."""
    fleet: dict[str, list[Vehicle]] = defaultdict(list)
    last_day, last_date = None, date.min
    for when, day in schedule.items():
        if day is None:
            continue
        duties = days[day]
        if last_day is None:
            for number, duty in enumerate(duties.values(), 1):
                vehicle_id = f"V{number:0{len(str(len(duties)))}d}"
                fleet[duty.vehicle_type].append(Vehicle(vehicle_id, duty.start_kwh, 0, duty.bus_id))
        rested_s = DAY_S * ((when - last_date).days - 1)
        for kind, vehicles in fleet.items():
            levels_kwh = np.array([vehicle.level_kwh for vehicle in vehicles])
            backs_s = np.array([max(vehicle.back_s - rested_s, origin_s) for vehicle in vehicles])
            if last_day in (None, day):
                given = [duties[vehicle.next_bus_id] for vehicle in vehicles]
            else:
                given = _match(levels_kwh, backs_s, [duty for duty in duties.values() if duty.vehicle_type == kind])
            for at, (vehicle, duty) in enumerate(zip(vehicles, given, strict=True)):
                lack_kwh, urgent_kwh, late_s = (gap.item() for gap in _lacks(levels_kwh[[at]], backs_s[[at]], duty))
                short_kwh = lack_kwh if lack_kwh > TOLERANCE_KWH else 0
                urgent_kwh = urgent_kwh if urgent_kwh > TOLERANCE_KWH else 0
                yield Turn(when, day, vehicle.vehicle_id, duty, vehicle.level_kwh, short_kwh, urgent_kwh, late_s)
                highest_kwh = max([duty.start_kwh, *(item.after_kwh for item in duty.activities)])
                surplus_kwh = max(min(-lack_kwh, duty.vehicle.capacity_kwh - highest_kwh), 0)
                back_s = max([backs_s[at], *(block.end_s for block in duty.blocks)]) - DAY_S
                vehicles[at] = Vehicle(vehicle.vehicle_id, duty.end_kwh + surplus_kwh, back_s, duty.next_bus_id)
        last_day, last_date = day, when


def _lacks(levels_kwh: np.ndarray, backs_s: np.ndarray, duty: Duty) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each vehicle on this duty: the kWh it lacks (negative for a surplus), the urgent part, and its lateness."""
    lack_kwh = duty.start_kwh - levels_kwh
    for item in duty.activities:
        if not item.is_block:  # a bus that is still out misses the plug-in, or its first part
            missed_h = (backs_s - item.start_s).clip(0) / 3600
            lack_kwh = lack_kwh + np.minimum(missed_h * item.peak_kw, item.change_kwh)
    if not duty.blocks:
        return lack_kwh, np.zeros(len(backs_s)), np.zeros(len(backs_s), int)
    reserve_kwh = duty.vehicle.reserve_fraction * duty.vehicle.capacity_kwh
    spare_kwh = min(block.after_kwh for block in duty.blocks) - reserve_kwh
    return lack_kwh, (lack_kwh - spare_kwh).clip(0), (backs_s - duty.blocks[0].start_s).clip(0)


def _match(levels_kwh: np.ndarray, backs_s: np.ndarray, duties: list[Duty]) -> list[Duty]:
    """Lateness counts most, then urgent energy, then any shortfall; last, like goes with like."""
    costs = np.empty((len(duties), len(duties)))
    for column, duty in enumerate(duties):
        lack_kwh, urgent_kwh, late_s = _lacks(levels_kwh, backs_s, duty)
        lack, urgent = (kwh / duty.vehicle.capacity_kwh for kwh in (lack_kwh, urgent_kwh))
        costs[:, column] = 1e7 * ((late_s > 0) + late_s / DAY_S) + 1e4 * urgent + 10 * lack.clip(0) + 0.01 * lack**2
    return [duties[column] for column in linear_sum_assignment(costs)[1]]
