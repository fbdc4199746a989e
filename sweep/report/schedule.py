"""One point's plan, shaped for drawing. Times are seconds after the day's start."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from disaggregate.plan import Plan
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


class PlugIn(NamedTuple):
    bus: int
    from_s: int
    until_s: int
    charger: int  # a position in the schedule's chargers
    energy_kwh: float


@dataclass(frozen=True)
class Day:
    name: str
    days_per_year: float
    buses: list[tuple[str, str]]  # id and type, by type and first departure
    blocks: list[Away]  # one that spans the day's end is here twice, the second time under the next duty
    plug_ins: list[PlugIn]
    charge: list[list[tuple[int, float]]]  # for each bus, the corners of its state of charge in percent
    site: dict[str, list[float]]  # by step, with the price and the temperature
    extra_percent: list[float]  # what the weather adds to the day's consumption, for each vehicle type


@dataclass(frozen=True)
class Schedule:
    start_s: int
    step_s: int
    limit_kw: float | None  # with the upgrade
    comfort_c: float
    consumption: list[tuple[float, float, float]]  # for each vehicle type: kWh/km, % a cold degree, % a hot one
    chargers: list[tuple[str, str]]  # id and type
    days: list[Day]
    busiest: int  # the day whose blocks take the most energy


def build_schedule(case: Case, plan: Plan) -> Schedule:
    # Without the blocks' own energies, what is left over the rated consumption is the weather's doing.
    given = [column for column in case.blocks if column.startswith("energy_kwh_")]
    depot = build_depot(replace(case, blocks=case.blocks.drop(columns=given)))
    order = list(case.config.chargers)
    chargers = sorted(
        set(zip(plan.sessions.charger_id.tolist(), plan.sessions.charger_type.tolist(), strict=True)),
        key=lambda charger: (order.index(charger[1]), len(charger[0]), charger[0]),
    )
    positions = {charger_id: position for position, (charger_id, _) in enumerate(chargers)}
    limit_kw = case.config.grid.limit_kw
    return Schedule(
        depot.day_start_s,
        depot.step_s,
        None if limit_kw is None else limit_kw + plan.capacity["grid_upgrade_kw"],
        case.config.weather.comfort_c,
        [(bus.kwh_per_km, bus.cold_percent_per_c, bus.hot_percent_per_c) for bus in case.config.vehicles.values()],
        chargers,
        [_day(depot, plan, index, positions) for index in range(depot.days)],
        int(np.bincount(depot.block_day, depot.block_kwh.sum(axis=1)).argmax()),
    )


def _day(depot: Depot, plan: Plan, index: int, chargers: dict[str, int]) -> Day:
    config, name = depot.config, depot.case.days.day.iloc[index]

    def rows(table: pd.DataFrame) -> list[Any]:
        return list(table[table.day == name].itertuples(index=False))

    today = depot.block_day == index
    spans_s = (np.column_stack([depot.depart, depot.back])[today] * depot.step_s).tolist()
    away_s = dict(zip(depot.case.blocks.block_id[today], spans_s, strict=True))
    assignments = sorted(rows(plan.assignments), key=lambda row: away_s[row.block_id])
    first_s = {row.bus_id: away_s[row.block_id][0] for row in reversed(assignments)}
    types = list(config.vehicles)
    buses = sorted(rows(plan.buses), key=lambda bus: (types.index(bus.vehicle_type), first_s.get(bus.bus_id, DAY_S)))
    place = {bus.bus_id: position for position, bus in enumerate(buses)}

    opening_kwh = [bus.start_kwh for bus in buses]
    changes: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
    blocks = []
    for row in assignments:
        (from_s, until_s), bus = away_s[row.block_id], place[row.bus_id]
        kwh_per_s = row.energy_kwh / (until_s - from_s)
        while True:
            end_s = min(until_s, DAY_S)
            blocks.append(Away(bus, from_s, end_s, row.block_id, f"{row.start}–{row.end}", round(row.energy_kwh, 1)))
            changes[bus].append((from_s, end_s, -kwh_per_s * (end_s - from_s)))
            if until_s <= DAY_S:
                break
            bus, from_s, until_s = place[buses[bus].next_bus_id], 0, until_s - DAY_S
            # The plan deducts a block's energy at departure; the drawing spreads it over the road.
            opening_kwh[bus] += kwh_per_s * until_s

    plug_ins: list[PlugIn] = []
    last_id = None
    for row in sorted(rows(plan.sessions), key=lambda row: (row.charger_id, to_seconds(row.start))):
        from_s, until_s = (to_seconds(time) - depot.day_start_s for time in (row.start, row.end))
        changes[place[row.bus_id]].append((from_s, until_s, row.energy_kwh))
        plug_in = PlugIn(place[row.bus_id], from_s, until_s, chargers[row.charger_id], row.energy_kwh)
        if row.session_id == last_id and plug_ins[-1].until_s == from_s:
            earlier = plug_ins.pop()
            plug_in = earlier._replace(until_s=until_s, energy_kwh=earlier.energy_kwh + row.energy_kwh)
        plug_ins.append(plug_in)
        last_id = row.session_id

    return Day(
        name,
        float(depot.days_per_year[index]),
        [(bus.bus_id, bus.vehicle_type) for bus in buses],
        blocks,
        [plug_in._replace(energy_kwh=round(plug_in.energy_kwh, 1)) for plug_in in plug_ins],
        [
            _charge(opening_kwh[position], changes[position], config.vehicles[bus.vehicle_type].capacity_kwh)
            for position, bus in enumerate(buses)
        ],
        _site(depot, plan.site[plan.site.day == name], index),
        _extra_percent(depot, today),
    )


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


def _site(depot: Depot, steps: pd.DataFrame, index: int) -> dict[str, list[float]]:
    steps = steps.iloc[np.argsort([to_seconds(time) for time in steps.time])]
    site = {name: steps[name].to_numpy(float).round(2).tolist() for name in steps if name not in ("day", "time")}
    return site | {
        "price_per_kwh": depot.price_per_kwh[index].round(5).tolist(),
        "temperature_c": depot.temperature_c[index].round(1).tolist(),
    }
