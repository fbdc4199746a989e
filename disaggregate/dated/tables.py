"""A shift as the four tables of a plan."""

from dataclasses import replace
from datetime import date

import pandas as pd

from disaggregate.dated.days import Setting, Shift
from disaggregate.dated.state import State, drive
from disaggregate.plans.dated_plan import DatedDay, Shortfall
from model.clock import DAY_S, to_clock

BUSES = ("bus_id", "vehicle_type", "start_kwh", "next_bus_id")
ASSIGNMENTS = ("block_id", "bus_id", "start", "end", "energy_kwh", "depart_kwh")
SESSIONS = ("session_id", "bus_id", "charger_id", "dispenser", "charger_type", "start", "end", "energy_kwh")


def dated_day(setting: Setting, when: date, state: State, shift: Shift) -> DatedDay:
    depot, day, fleet = setting.depot, shift.day, len(shift.duties)
    ids = [f"V{number:0{len(str(fleet))}d}" for number in range(1, fleet + 1)]
    blocks = depot.parts.blocks
    buses, assignments, sessions, shortfalls, session_id = [], [], [], [], 0
    for name, level_kwh, back_s, duty, charging in zip(
        ids, state.levels_kwh, state.backs_s, shift.duties, shift.charging, strict=True
    ):
        buses.append((name, duty.vehicle_type, level_kwh, name))
        for run, held_kwh, short_kwh, late_s in drive(level_kwh, back_s, duty, charging)[0]:
            times = to_clock(blocks.start_s[run.k]), to_clock(blocks.end_s[run.k])
            assignments.append((run.part.block_id, name, *times, run.kwh, held_kwh))
            if short_kwh or late_s:
                shortfalls.append(Shortfall(run.part.block_id, name, float(short_kwh), late_s))
        for plug in sorted(charging):
            at, session_id = setting.dispensers[plug.dispenser], session_id + 1
            for one in charging[plug]:
                clocks = (to_clock(depot.day_start_s + time_s, always_seconds=True) for time_s in one[:2])
                sessions.append((str(session_id), name, at.charger_id, at.number, at.charger_type, *clocks, one.kwh))
    steps = [to_clock(depot.day_start_s + time_s) for time_s in range(0, DAY_S, depot.step_s)]
    tables = {
        "buses": pd.DataFrame(buses, columns=BUSES),
        "assignments": pd.DataFrame(assignments, columns=ASSIGNMENTS),
        "sessions": pd.DataFrame(sessions, columns=SESSIONS),
        "site": pd.DataFrame({"time": steps, **shift.flows}),
    }
    for table in tables.values():
        table.insert(0, "day", day.name)
    duties = {name: duty.bus_id for name, duty in zip(ids, shift.duties, strict=True)}
    return DatedDay(
        when, day.name, day.service, duties, shortfalls, replace(setting.plan, **tables), setting.lost_s(day)
    )
