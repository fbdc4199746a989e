"""A shift as the tables of a plan."""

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
    given, on_the_road = setting.plan.assignments, setting.plan.terminal_sessions
    planned = {(row.block_id, getattr(row, "part", 1)): row for row in given[given.day == day.name].itertuples()}
    of_cuts = [column for column in ("part", "cut_at") if column in given]
    buses, assignments, sessions, shortfalls, session_id = [], [], [], [], 0
    for name, level_kwh, back_s, duty, charging in zip(
        ids, state.levels_kwh, state.backs_s, shift.duties, shift.charging, strict=True
    ):
        buses.append((name, duty.vehicle_type, level_kwh, name))
        for run, held_kwh, short_kwh, late_s in drive(level_kwh, back_s, duty, charging)[0]:
            row = planned[run.part.block_id, run.part.number]
            cuts = [getattr(row, column) for column in of_cuts]
            assignments.append((row.block_id, name, row.start, row.end, run.road_kwh, held_kwh, *cuts))
            if short_kwh or late_s:
                shortfalls.append(Shortfall(run.part.block_id, name, float(short_kwh), late_s, run.part.number))
        for plug in sorted(charging):
            at, session_id = setting.dispensers[plug.dispenser], session_id + 1
            for one in charging[plug]:
                clocks = (to_clock(depot.day_start_s + time_s, always_seconds=True) for time_s in one[:2])
                sessions.append((str(session_id), name, at.charger_id, at.number, at.charger_type, *clocks, one.kwh))
    steps = [to_clock(depot.day_start_s + time_s) for time_s in range(0, DAY_S, depot.step_s)]
    tables = {
        "buses": pd.DataFrame(buses, columns=BUSES),
        "assignments": pd.DataFrame(assignments, columns=[*ASSIGNMENTS, *of_cuts]),
        "sessions": pd.DataFrame(sessions, columns=SESSIONS),
        "site": pd.DataFrame({"time": steps, **shift.flows}),
    }
    for table in tables.values():
        table.insert(0, "day", day.name)
    tables["terminal_sessions"] = on_the_road[(on_the_road.day == day.name) & day.service]
    duties = {name: duty.bus_id for name, duty in zip(ids, shift.duties, strict=True)}
    return DatedDay(
        when, day.name, day.service, duties, shortfalls, replace(setting.plan, **tables), setting.lost_s(day)
    )
