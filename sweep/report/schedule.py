"""One point's plan, shaped for drawing. Times are seconds after the day's start."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.plans.schedule import ScheduleDay, Stretch, read_schedule
from disaggregate.plans.settling import as_planned
from model.case import Case
from model.clock import DAY_S, to_clock
from model.depot import Depot, build_depot
from model.parts import Parts, build_parts
from sweep.report.road import road_data


class Away(NamedTuple):
    bus: int  # a position in the day's buses
    from_s: int
    until_s: int
    block_id: str
    timetable: str
    energy_kwh: float
    is_cut: bool


class Turnaround(NamedTuple):
    bus: int
    from_s: int
    until_s: int


class Plugged(NamedTuple):
    bus: int
    from_s: int
    until_s: int
    dispenser: int  # a position in the schedule's dispensers
    energy_kwh: float


class BilledPeak(NamedTuple):
    name: str
    hours: tuple[str, ...] | dict[str, tuple[str, ...]] | None
    peak_kw: float
    yearly_cost: float
    windows: list[list[tuple[int, int]]]  # for each day, from when until when it bills


@dataclass(frozen=True)
class DrawnDay:
    name: str
    days_per_year: float
    buses: list[tuple[str, str]]  # id and type, by type and first departure
    blocks: list[Away]  # one that spans the day's end is here twice, the second time under the next duty
    turnarounds: list[Turnaround]
    top_ups: list[tuple[int, int, int, str, float]]  # the bus, from and until when, the terminal and the kWh
    plug_ins: list[Plugged]
    charging: list[Plugged]  # the parts of plug-ins in which energy flows
    charge: list[list[tuple[int, float]]]  # for each bus, the corners of its state of charge in percent
    site: dict[str, list[float]]  # by step, with the price, the temperature and the building's load
    extra_percent: list[float]  # what the weather adds to the day's consumption, for each vehicle type


@dataclass(frozen=True)
class DrawnPlan:
    start_s: int
    step_s: int
    limit_kw: float | None  # with the upgrade
    comfort_c: float
    consumption: list[tuple[float, float, float]]  # for each vehicle type: kWh/km, % a cold degree, % a hot one
    turnaround_minutes: float
    dispensers: list[str]  # a charger's id, with the dispenser's number if it has several
    demand_charges: list[BilledPeak]
    days: list[DrawnDay]
    busiest: int  # the day whose blocks take the most energy
    road: dict[str, Any] | None


def draw_plan(case: Case, plan: Plan) -> DrawnPlan:
    depot, config = as_planned(build_depot(case), plan), case.config
    dispensers, days = read_schedule(depot, plan)
    # Without the blocks' own energies, what is left over the rated consumption is the weather's doing.
    given = [column for column in case.blocks if column.startswith("energy_kwh_")]
    by_weather = build_parts(replace(case, blocks=case.blocks.drop(columns=given), layovers=None), depot.temperature_c)
    grid_kw = np.array([day.flows["grid_kw"] for day in days.values()])
    return DrawnPlan(
        depot.day_start_s,
        depot.step_s,
        None if config.grid.limit_kw is None else config.grid.limit_kw + plan.capacity["grid_upgrade_kw"],
        config.weather.comfort_c,
        [(bus.kwh_per_km, bus.cold_percent_per_c, bus.hot_percent_per_c) for bus in config.vehicles.values()],
        config.operations.turnaround_minutes,
        [one.charger_id + f" / {one.number}" * (one.charger.dispensers > 1) for one in dispensers],
        [_billed_peak(depot, grid_kw, name) for name in config.grid.demand_charges],
        [_day(depot, day, _extra_percent(by_weather, day.index)) for day in days.values()],
        int(np.bincount(by_weather.day, by_weather.kwh.sum(axis=1)).argmax()),
        road_data(depot, plan, list(days.values())),
    )


def _billed_peak(depot: Depot, grid_kw: np.ndarray, name: str) -> BilledPeak:
    charge, billed = depot.config.grid.demand_charges[name], depot.billed_steps(name)
    peak_kw = float(grid_kw[billed].max(initial=0))
    edges_s = [
        (np.flatnonzero(np.diff(steps, prepend=False, append=False)) * depot.step_s).tolist() for steps in billed
    ]
    windows = [list(zip(edges[::2], edges[1::2], strict=True)) for edges in edges_s]
    return BilledPeak(name, charge.hours, peak_kw, peak_kw * charge.price_per_kw_month * charge.months, windows)


def _day(depot: Depot, day: ScheduleDay, extra_percent: list[float]) -> DrawnDay:
    types, parts = list(depot.config.vehicles), depot.parts
    duties = sorted(
        day.duties.values(),
        key=lambda duty: (types.index(duty.vehicle_type), duty.runs[0].part.leaves_s if duty.runs else DAY_S),
    )
    place = {duty.bus_id: position for position, duty in enumerate(duties)}
    opening_kwh = [duty.start_kwh for duty in duties]
    changes = [[one for stretches in duty.charging.values() for one in stretches] for duty in duties]

    def by_day(bus: int, from_s: int, until_s: int) -> Iterator[tuple[int, int, int]]:
        """A span, split at the day's end, from where it goes on under the next duty."""
        while until_s > 0:
            if from_s < min(until_s, DAY_S):
                yield bus, from_s, min(until_s, DAY_S)
            bus, from_s, until_s = place[duties[bus].next_bus_id], max(from_s - DAY_S, 0), until_s - DAY_S

    blocks, turnarounds, top_ups, plug_ins, charging = [], [], [], [], []
    for own, duty in enumerate(duties):
        for run in duty.runs:
            part, start_s = run.part, parts.clock_s[run.k] + DAY_S * (parts.clock_s[run.k] < 0)
            times = f"{to_clock(start_s)}–{to_clock(start_s + part.end_s - part.start_s)}"
            for span in by_day(own, part.leaves_s, part.arrives_s):
                blocks.append(Away(*span, part.name, times, round(run.road_kwh, 1), part.is_cut))
            for one in run.top_ups:
                spans = by_day(own, one.stretches[0].start_s, one.stretches[-1].end_s)
                top_ups += [(*span, one.terminal, round(one.kwh, 1)) for span in spans]
            for begin_s, end_s, kwh in run.changes(part.leaves_s, part.arrives_s):
                length_s = max(end_s - begin_s, 1)
                spans = by_day(own, begin_s, begin_s + length_s)
                for days_later, (bus, from_s, until_s) in enumerate(spans, begin_s // DAY_S):
                    changes[bus].append(Stretch(from_s, until_s, gain_kwh := kwh * (until_s - from_s) / length_s))
                    # The plan deducts a block's energy at departure; the drawing spreads it over the road.
                    if days_later:
                        opening_kwh[bus] -= gain_kwh
            turnarounds += [Turnaround(*span) for span in by_day(own, part.arrives_s, part.back_s)]
        for (*_, at), stretches in duty.charging.items():
            plug_ins.append(_plugged(own, at, stretches))
            spells = groupby(stretches, key=lambda one: one.kwh > 0)
            charging += [_plugged(own, at, list(spell)) for flowing, spell in spells if flowing]

    by_step = {"price_per_kwh": 5, "base_load_kw": 2, "temperature_c": 1}  # and their decimals
    return DrawnDay(
        day.name,
        float(depot.days_per_year[day.index]),
        [(duty.bus_id, duty.vehicle_type) for duty in duties],
        blocks,
        turnarounds,
        top_ups,
        sorted(plug_ins, key=attrgetter("dispenser", "from_s")),
        sorted(charging, key=attrgetter("dispenser", "from_s")),
        list(map(_charge, opening_kwh, changes, (duty.vehicle.capacity_kwh for duty in duties), strict=True)),
        {name: flow.round(2).tolist() for name, flow in day.flows.items()}
        | {name: getattr(depot, name)[day.index].round(decimals).tolist() for name, decimals in by_step.items()},
        extra_percent,
    )


def _plugged(bus: int, dispenser: int, stretches: list[Stretch]) -> Plugged:
    kwh = round(sum(one.kwh for one in stretches), 1)
    return Plugged(bus, stretches[0].start_s, stretches[-1].end_s, dispenser, kwh)


def _extra_percent(parts: Parts, s: int) -> list[float]:
    rated_kwh = [parts.km[parts.day == s].sum() * bus.kwh_per_km for bus in parts.case.config.vehicles.values()]
    pairs = zip(parts.kwh[parts.day == s].sum(axis=0), rated_kwh, strict=True)
    return [round(float(kwh / rated - 1) * 100, 2) if rated else 0 for kwh, rated in pairs]


def _charge(held_kwh: float, changes: list[Stretch], capacity_kwh: float) -> list[tuple[int, float]]:
    corners = {0: held_kwh}
    for from_s, until_s, gain_kwh in sorted(changes):
        if gain_kwh:
            corners[from_s] = held_kwh
            corners[until_s] = held_kwh = held_kwh + gain_kwh
    corners[DAY_S] = held_kwh
    return [(time_s, round(100 * kwh / capacity_kwh, 1)) for time_s, kwh in corners.items()]
