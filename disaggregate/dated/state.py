"""The yard at the start of a date, and what a date does to it."""

from dataclasses import dataclass
from typing import NamedTuple

from disaggregate.dated.days import SLACK_KWH, STOCKS, Setting, Shift
from disaggregate.plans.schedule import Duty, PlugIn, PlugIns, Run, ScheduleDay
from model.clock import DAY_S


class Departure(NamedTuple):
    run: Run
    held_kwh: float  # with what it is short
    short_kwh: float
    late_s: int


@dataclass(frozen=True)
class State:
    """Lists are in the fleet's order. Times count from this date's start, so the past is negative."""

    levels_kwh: list[float]
    backs_s: list[int]
    last_plugs: dict[int, tuple[int, PlugIn]]  # each dispenser's latest plug-in, with its vehicle
    stocks: dict[str, float]
    is_first: bool = False  # then the vehicles are named after their duties, and keep them for the date


def planned_state(setting: Setting, day: ScheduleDay) -> State:
    """As the day leaves the yard when it follows itself. The fleet's order is that of the day's duties."""
    before = {duty.next_bus_id: duty for duty in day.duties.values()}
    eve = Shift.as_planned(day, [before[bus_id] for bus_id in day.duties])
    idle = State([duty.start_kwh for duty in eve.duties], [0] * len(before), {}, {})
    found = state_after(setting, idle, eve)
    levels_kwh = [duty.start_kwh for duty in day.duties.values()]
    stocks = {name: day.flows[name][0] for name in STOCKS}
    return State(levels_kwh, found.backs_s, found.last_plugs, stocks, is_first=True)


def drive(level_kwh: float, back_s: int, duty: Duty, charging: PlugIns) -> tuple[list[Departure], float, int]:
    """One vehicle through one date: its departures, and then its charge and when it is back."""
    gains = sorted(
        ((plug.start_s, sum(one.kwh for one in stretches)) for plug, stretches in charging.items()), reverse=True
    )
    departures = []
    for run in duty.runs:
        while gains and gains[-1][0] < run.part.leaves_s:
            level_kwh += gains.pop()[1]
        short_kwh = duty.reserve_kwh + run.kwh - level_kwh
        short_kwh = short_kwh if short_kwh > SLACK_KWH else 0.0
        departures.append(Departure(run, level_kwh + short_kwh, short_kwh, max(back_s - run.part.leaves_s, 0)))
        level_kwh, back_s = level_kwh + short_kwh - run.kwh, max(back_s, run.part.back_s)
    return departures, level_kwh + sum(kwh for _, kwh in gains), back_s


def state_after(setting: Setting, state: State, shift: Shift) -> State:
    ends = list(map(drive, state.levels_kwh, state.backs_s, shift.duties, shift.charging, strict=True))
    last_plugs = dict(state.last_plugs)
    for plug, vehicle in sorted((plug, at) for at, charging in enumerate(shift.charging) for plug in charging):
        holder, earlier = last_plugs.get(plug.dispenser, (None, plug))
        goes_on = holder == vehicle and earlier.end_s == plug.start_s == 0
        last_plugs[plug.dispenser] = vehicle, plug._replace(start_s=earlier.start_s) if goes_on else plug
    return State(
        [level_kwh for _, level_kwh, _ in ends],
        [back_s - DAY_S for *_, back_s in ends],
        {at: (vehicle, plug.moved(-DAY_S)) for at, (vehicle, plug) in last_plugs.items()},
        _stocks_after(setting, shift),
    )


def _stocks_after(setting: Setting, shift: Shift) -> dict[str, float]:
    last = {name: float(values[-1]) for name, values in shift.flows.items()}
    if battery := setting.config.battery:
        gain_kw = last["battery_charge_kw"] * battery.charge_efficiency
        gain_kw -= last["battery_discharge_kw"] / battery.discharge_efficiency
        last["battery_kwh"] += gain_kw * setting.depot.step_h
    last["tank_kg"] += last["h2_delivered_kg"] + last["h2_produced_kg"] - last["h2_compressed_kg"]
    last["buffer_kg"] += last["h2_compressed_kg"] - last["h2_dispensed_kg"]
    return {name: last[name] for name in STOCKS}
