"""What a plan does about long blocks, shaped for drawing: its cuts, its terminals and where they lie."""

import math
from typing import Any

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.plans.schedule import ScheduleDay
from model.clock import DAY_S, to_clock
from model.depot import Depot
from model.paths import NO_CUT
from model.terminal_load import TerminalLoad

_KM_PER_DEGREE = 111.2


def road_data(planned: Depot, plan: Plan, days: list[ScheduleDay]) -> dict[str, Any] | None:
    """None for a case without layovers. `planned` is the depot as the plan has it."""
    if planned.case.layovers is None:
        return None
    names, weight, parts = planned.case.terminal_names, planned.days_per_year, planned.parts
    drawn_kwh = TerminalLoad(planned).drawn_kwh
    load_kw, cuts = drawn_kwh / planned.step_h, [_cuts(day) for day in days]
    terminals = [
        {"name": name, "chargers": plan.terminals.get(name, 0), "load_kw": load_kw[p].round(1).tolist()}
        | {"peak_kw": load_kw[p].max(), "yearly_kwh": drawn_kwh[p].sum(axis=1) @ weight}
        for p, name in enumerate(names)
    ]
    yearly = {
        "km": weight @ [sum(cut["km"] for cut in own) for own in cuts],
        "hours": parts.deadhead_h @ weight[parts.day],
    }
    return {"terminals": terminals, "cuts": cuts, "yearly": yearly} | _map(planned, plan)


def _cuts(day: ScheduleDay) -> list[dict[str, Any]]:
    runs = {(run.part.block_id, run.part.number): (run.part, duty) for duty in day.duties.values() for run in duty.runs}
    found = [
        {"block": name, "at_s": cut.start_s, "time": to_clock(cut.start_s % DAY_S), "place": cut.place}
        | {"buses": [duty.bus_id, runs[name, number + 1][1].bus_id], "km": 2 * cut.home_km, "hours": cut.home_s / 1800}
        for (name, number), (part, duty) in runs.items()
        if (cut := part.cut_at)
    ]
    return sorted(found, key=lambda cut: (len(cut["block"]), cut["block"], cut["at_s"]))


def _map(planned: Depot, plan: Plan) -> dict[str, Any]:
    """Places in km east and north of the depot, or of their own middle if the depot has no position."""
    layovers, depot = planned.case.layovers, planned.config.position
    assert layovers is not None
    made = np.isin(np.arange(len(layovers)), planned.parts.last[planned.parts.last != NO_CUT])
    terminal = layovers.terminal.where(layovers.terminal.isin(planned.case.terminal_names), "")
    named = terminal.where(terminal != "", layovers.get("place", layovers.terminal))
    rows = layovers.reindex(columns=["lat", "lon"]).assign(name=named, is_terminal=terminal != "", cuts=made).dropna()
    rows = rows[rows.is_terminal | rows.cuts]
    lat, lon = (depot.lat, depot.lon) if depot else (rows.lat.mean(), rows.lon.mean())
    east_km = ((rows.lon - lon + 180) % 360 - 180) * _KM_PER_DEGREE * math.cos(math.radians(lat))
    rows = rows.assign(x=east_km, y=(rows.lat - lat) * _KM_PER_DEGREE)
    # Places without a name are told apart by where they are.
    same = rows.name.where(rows.name != "", rows.lat.astype(str) + rows.lon.astype(str)).rename("same")
    places = rows.groupby(same).agg(
        {"name": "first", "x": "median", "y": "median", "is_terminal": "max", "cuts": "sum"}
    )
    places["chargers"] = [plan.terminals.get(name, 0) for name in places.name]
    return {"places": places.round(3).to_dict("records"), "has_depot": depot is not None}
