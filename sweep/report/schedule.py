"""One point's plan, shaped for drawing. Times are seconds after the day's start."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from disaggregate.plans.plan import Plan
from model.case import Case
from model.clock import DAY_S, to_seconds
from model.depot import Depot, build_depot


class Away(NamedTuple):
    bus: int  # a position in the day's buses
    from_s: int
    until_s: int
    block_id: str
    timetable: str
    energy_kwh: float


class Turnaround(NamedTuple):
    bus: int
    from_s: int
    until_s: int


class PlugIn(NamedTuple):
    bus: int
    from_s: int
    until_s: int
    dispenser: int  # a position in the schedule's dispensers
    energy_kwh: float


class DemandCharge(NamedTuple):
    name: str
    hours: tuple[str, ...] | None
    peak_kw: float
    yearly_cost: float
    windows: list[list[tuple[int, int]]]  # for each day, from when until when it bills


@dataclass(frozen=True)
class Day:
    name: str
    days_per_year: float
    buses: list[tuple[str, str]]  # id and type, by type and first departure
    blocks: list[Away]  # one that spans the day's end is here twice, the second time under the next duty
    turnarounds: list[Turnaround]
    plug_ins: list[PlugIn]
    charging: list[PlugIn]  # the parts of plug-ins in which energy flows
    charge: list[list[tuple[int, float]]]  # for each bus, the corners of its state of charge in percent
    site: dict[str, list[float]]  # by step, with the price, the temperature and the building's load
    extra_percent: list[float]  # what the weather adds to the day's consumption, for each vehicle type


@dataclass(frozen=True)
class Schedule:
    start_s: int
    step_s: int
    limit_kw: float | None  # with the upgrade
    comfort_c: float
    consumption: list[tuple[float, float, float]]  # for each vehicle type: kWh/km, % a cold degree, % a hot one
    turnaround_minutes: float
    dispensers: list[str]  # a charger's id, with the dispenser's number if it has several
    demand_charges: list[DemandCharge]
    days: list[Day]
    busiest: int  # the day whose blocks take the most energy


def build_schedule(case: Case, plan: Plan) -> Schedule:
    # Without the blocks' own energies, what is left over the rated consumption is the weather's doing.
    given = [column for column in case.blocks if column.startswith("energy_kwh_")]
    depot = build_depot(replace(case, blocks=case.blocks.drop(columns=given)))
    arrive = build_depot(case.with_values({"operations.turnaround_minutes": 0})).back
    plan = replace(plan, sessions=plan.sessions.assign(dispenser=plan.sessions.get("dispenser", 1)))
    dispensers = _dispensers(case, plan)
    limit_kw = case.config.grid.limit_kw
    return Schedule(
        depot.day_start_s,
        depot.step_s,
        None if limit_kw is None else limit_kw + plan.capacity["grid_upgrade_kw"],
        case.config.weather.comfort_c,
        [(bus.kwh_per_km, bus.cold_percent_per_c, bus.hot_percent_per_c) for bus in case.config.vehicles.values()],
        case.config.operations.turnaround_minutes,
        list(dispensers.values()),
        [_demand_charge(depot, plan, name) for name in case.config.grid.demand_charges],
        [_day(depot, arrive, plan, index, list(dispensers)) for index in range(depot.days)],
        int(np.bincount(depot.block_day, depot.block_kwh.sum(axis=1)).argmax()),
    )


def _dispensers(case: Case, plan: Plan) -> dict[tuple[str, int], str]:
    """The name of each dispenser of the chargers in use, by charger id and number."""
    types = case.config.chargers
    chargers = sorted(
        set(zip(plan.sessions.charger_id.tolist(), plan.sessions.charger_type.tolist(), strict=True)),
        key=lambda charger: (list(types).index(charger[1]), len(charger[0]), charger[0]),
    )
    return {
        (charger_id, number): f"{charger_id} / {number}" if types[name].dispensers > 1 else charger_id
        for charger_id, name in chargers
        for number in range(1, types[name].dispensers + 1)
    }


def _demand_charge(depot: Depot, plan: Plan, name: str) -> DemandCharge:
    charge, billed = depot.config.grid.demand_charges[name], depot.billed_steps(name)
    grid_kw = np.array([_steps(plan, day).grid_kw for day in depot.case.days.day], float)
    peak_kw = float(grid_kw[billed].max(initial=0))
    edges_s = [
        (np.flatnonzero(np.diff(steps, prepend=False, append=False)) * depot.step_s).tolist() for steps in billed
    ]
    windows = [list(zip(edges[::2], edges[1::2], strict=True)) for edges in edges_s]
    return DemandCharge(name, charge.hours, peak_kw, peak_kw * charge.price_per_kw_month * charge.months, windows)


def _day(depot: Depot, arrive: np.ndarray, plan: Plan, index: int, dispensers: list[tuple[str, int]]) -> Day:
    config, name = depot.config, depot.case.days.day.iloc[index]

    def rows(table: pd.DataFrame) -> list[Any]:
        return list(table[table.day == name].itertuples(index=False))

    today = depot.block_day == index
    spans_s = (np.column_stack([depot.depart, arrive, depot.back])[today] * depot.step_s).tolist()
    away_s = dict(zip(depot.case.blocks.block_id[today], spans_s, strict=True))
    assignments = sorted(rows(plan.assignments), key=lambda row: away_s[row.block_id])
    first_s = {row.bus_id: away_s[row.block_id][0] for row in reversed(assignments)}
    types = list(config.vehicles)
    buses = sorted(rows(plan.buses), key=lambda bus: (types.index(bus.vehicle_type), first_s.get(bus.bus_id, DAY_S)))
    place = {bus.bus_id: position for position, bus in enumerate(buses)}

    opening_kwh = [bus.start_kwh for bus in buses]
    changes: dict[int, list[tuple[int, int, float]]] = defaultdict(list)

    def by_day(bus: int, from_s: int, until_s: int) -> Iterator[tuple[int, int, int]]:
        """A span, cut at the day's end, from where it goes on under the next duty."""
        while until_s > 0:
            if from_s < min(until_s, DAY_S):
                yield bus, from_s, min(until_s, DAY_S)
            bus, from_s, until_s = place[buses[bus].next_bus_id], max(from_s - DAY_S, 0), until_s - DAY_S

    blocks, turnarounds = [], []
    for row in assignments:
        depart_s, arrive_s, back_s = away_s[row.block_id]
        for part, (bus, from_s, until_s) in enumerate(by_day(place[row.bus_id], depart_s, arrive_s)):
            used_kwh = row.energy_kwh * (until_s - from_s) / (arrive_s - depart_s)
            blocks.append(Away(bus, from_s, until_s, row.block_id, f"{row.start}–{row.end}", round(row.energy_kwh, 1)))
            changes[bus].append((from_s, until_s, -used_kwh))
            if part:  # the plan deducts a block's energy at departure; the drawing spreads it over the road
                opening_kwh[bus] += used_kwh
        turnarounds += [Turnaround(*span) for span in by_day(place[row.bus_id], arrive_s, back_s)]

    stretches = []
    positions = {dispenser: position for position, dispenser in enumerate(dispensers)}
    for row in rows(plan.sessions):
        from_s, until_s = (to_seconds(time) - depot.day_start_s for time in (row.start, row.end))
        changes[place[row.bus_id]].append((from_s, until_s, row.energy_kwh))
        stretch = PlugIn(place[row.bus_id], from_s, until_s, positions[row.charger_id, row.dispenser], row.energy_kwh)
        stretches.append((row.session_id, stretch))

    return Day(
        name,
        float(depot.days_per_year[index]),
        [(bus.bus_id, bus.vehicle_type) for bus in buses],
        blocks,
        turnarounds,
        _joined(stretches),
        _joined([(session_id, stretch) for session_id, stretch in stretches if stretch.energy_kwh > 0]),
        [
            _charge(opening_kwh[position], changes[position], config.vehicles[bus.vehicle_type].capacity_kwh)
            for position, bus in enumerate(buses)
        ],
        _site(depot, _steps(plan, name), index),
        _extra_percent(depot, today),
    )


def _joined(stretches: list[tuple[Any, PlugIn]]) -> list[PlugIn]:
    """Back-to-back stretches of one session id, as one."""
    joined: list[PlugIn] = []
    last_id = None
    for session_id, stretch in sorted(stretches, key=lambda pair: (pair[1].dispenser, pair[1].from_s)):
        if session_id == last_id and joined[-1].until_s == stretch.from_s:
            earlier = joined.pop()
            stretch = earlier._replace(until_s=stretch.until_s, energy_kwh=earlier.energy_kwh + stretch.energy_kwh)
        joined.append(stretch)
        last_id = session_id
    return [stretch._replace(energy_kwh=round(stretch.energy_kwh, 1)) for stretch in joined]


def _extra_percent(depot: Depot, today: np.ndarray) -> list[float]:
    km = depot.case.blocks.distance_km.to_numpy(float)[today].sum()
    rated_kwh = [km * vehicle.kwh_per_km for vehicle in depot.config.vehicles.values()]
    pairs = zip(depot.block_kwh[today].sum(axis=0), rated_kwh, strict=True)
    return [round(float(kwh / rated - 1) * 100, 2) if rated else 0 for kwh, rated in pairs]


def _charge(held_kwh: float, changes: list[tuple[int, int, float]], capacity_kwh: float) -> list[tuple[int, float]]:
    corners = {0: held_kwh}
    for from_s, until_s, gain_kwh in sorted(changes):
        if gain_kwh:
            corners[from_s] = held_kwh
            corners[until_s] = held_kwh = held_kwh + gain_kwh
    corners[DAY_S] = held_kwh
    return [(time_s, round(100 * kwh / capacity_kwh, 1)) for time_s, kwh in corners.items()]


def _steps(plan: Plan, day: str) -> pd.DataFrame:
    steps = plan.site[plan.site.day == day]
    return steps.iloc[np.argsort([to_seconds(time) for time in steps.time])]


def _site(depot: Depot, steps: pd.DataFrame, index: int) -> dict[str, list[float]]:
    site = {name: steps[name].to_numpy(float).round(2).tolist() for name in steps if name not in ("day", "time")}
    return site | {
        "price_per_kwh": depot.price_per_kwh[index].round(5).tolist(),
        "base_load_kw": depot.base_load_kw[index].round(2).tolist(),
        "temperature_c": depot.temperature_c[index].round(1).tolist(),
    }
