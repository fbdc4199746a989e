"""A first guess at which vehicle takes which duty when the kind of day changes."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from disaggregate.dated.days import Setting
from disaggregate.dated.state import State
from disaggregate.dated.tuning import Matching
from disaggregate.plans.schedule import Duty, ScheduleDay
from model.clock import DAY_S

NONE = -1


def match_duties(setting: Setting, state: State, types: list[str], day: ScheduleDay) -> list[Duty]:
    """Each vehicle's duty: by when it is back, then by its charge, then by the dispenser that it sits on."""
    stays = [dispenser.charger.stay_plugged for dispenser in setting.dispensers]
    seats = np.full(len(types), NONE)
    for at, (vehicle, plug) in state.last_plugs.items():
        if stays[at] and plug.end_s == 0:
            seats[vehicle] = at
    given: dict[int, Duty] = {}
    for kind in dict.fromkeys(types):
        fleet = np.flatnonzero([own == kind for own in types])
        duties = [duty for duty in day.duties.values() if duty.vehicle_type == kind]
        levels_kwh, backs_s, own_seats = np.take(state.levels_kwh, fleet), np.take(state.backs_s, fleet), seats[fleet]
        costs = np.empty((len(fleet), len(duties)))
        for column, duty in enumerate(duties):
            late_s = (backs_s - duty.runs[0].part.leaves_s).clip(0) if duty.runs else np.zeros(len(fleet))
            seat = next((plug.dispenser for plug in duty.charging if stays[plug.dispenser] and not plug.start_s), NONE)
            full_kwh = duty.vehicle.capacity_kwh
            costs[:, column] = (
                Matching.LATE * ((late_s > 0) + late_s / DAY_S)
                + (duty.least_kwh - levels_kwh).clip(0) / full_kwh
                + Matching.UNLIKE * ((duty.start_kwh - levels_kwh) / full_kwh) ** 2
                + Matching.PLUGGED * ((own_seats == NONE) != (seat == NONE))
                + Matching.OTHER_SEAT * (own_seats != seat)
            )
        given |= zip(fleet.tolist(), (duties[column] for column in linear_sum_assignment(costs)[1]), strict=True)
    return [given[vehicle] for vehicle in range(len(types))]
