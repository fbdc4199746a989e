"""A plan as arrays, step by step. All kinds of day stand side by side, so that one pass replays them all."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from disaggregate.plans.plan import Plan
from disaggregate.stress.charging import Plugs, Sharing
from disaggregate.stress.outage import PlacedRow, stretches_without
from disaggregate.stress.terminals import road_stops
from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.days import repeating_days
from disaggregate.verify.price_list import fuels_on_offer
from disaggregate.verify.rows import Rows
from disaggregate.verify.site import site_columns


def column(values: Iterable[float]) -> np.ndarray:
    """Single precision halves the time. It is enough, as the replay holds only differences from the plan."""
    return np.fromiter(values, np.float32)[:, None]


class _Spell(NamedTuple):
    """A time within a step in which nothing changes at a charger."""

    from_s: int  # after the day's start
    until_s: int
    stretches: list[PlacedRow]


@dataclass(frozen=True)
class RoutineStep:
    leaving: np.ndarray  # the blocks that leave as it starts
    free_kwh: np.ndarray  # what the plan leaves of each day's supply of each fuel
    plugs: list[Plugs]  # in the order in which each bus meets them


class Routine:
    """Duties are in the order of the plan's buses, and blocks in that of its assignments."""

    def __init__(self, view: CaseView, plan: Plan, rows: Rows, battery_health: float, charger_out: str) -> None:
        self.view, self.rows = view, rows
        config, self._fuels = view.config, list(fuels_on_offer(view.config))
        self._duties = {(bus.day, bus.bus_id): duty for duty, bus in enumerate(rows.buses)}
        self._vehicles = [config.vehicles[bus.vehicle_type] for bus in rows.buses]
        self._full_kwh = [v.capacity_kwh * (battery_health if v.fuel == "electricity" else 1) for v in self._vehicles]
        self.next_duty = np.array([self._duties[bus.day, bus.next_bus_id] for bus in rows.buses], int)
        self.start_ahead_kwh = column(
            min(self._room_kwh(duty, bus.start_kwh), 0) for duty, bus in enumerate(rows.buses)
        )

        blocks, yard_days = view.parts(rows.assignments), repeating_days(view, rows)
        taken = {
            row: top_ups for day in yard_days for row, top_ups in zip(day.rows.assignments, day.top_ups, strict=True)
        }
        net_kwh = [row.energy_kwh - sum(one.kwh for one in taken[row]) for row in rows.assignments]
        self.duty = np.array([self._duties[row.day, row.bus_id] for row in rows.assignments], int)
        self.days_per_year = np.array([view.days_per_year[view.days[row.day]] for row in rows.assignments])
        self.start_s = column((block.start_s - view.start_s) % DAY_S for block in blocks)
        self.end_s = self.start_s + column(block.end_s - block.start_s for block in blocks)
        self.energy_kwh = column(row.energy_kwh for row in rows.assignments)
        self.capacity_kwh = column(self._vehicles[duty].capacity_kwh for duty in self.duty)  # when new
        self.reserve_kwh = column(self._vehicles[duty].reserve_fraction * self._full_kwh[duty] for duty in self.duty)
        # What a block leaves by the plan. The verifier lets it be a rounding under the reserve, which must not count.
        self.left_kwh = column(
            max(row.depart_kwh - kwh, (v := self._vehicles[duty]).reserve_fraction * v.capacity_kwh)
            for row, duty, kwh in zip(rows.assignments, self.duty, net_kwh, strict=True)
        )
        by_block = zip(rows.assignments, self.duty, strict=True)
        self.stops = road_stops(
            config,
            [(self._vehicles[n], self._full_kwh[n], row.depart_kwh, row.energy_kwh, taken[row]) for row, n in by_block],
        )
        self.net_kwh = column(net_kwh)

        stretches = [PlacedRow(row, row.charger_id, True) for row in rows.sessions]
        if charger_out:
            stretches = stretches_without(view, plan.chargers, rows, charger_out)
        spells, free_kwh = self._spells(stretches), self._free_kwh(plan)
        first_step = np.array([block.leaves_s // view.step_s for block in blocks], int)
        held_kwh = [bus.start_kwh for bus in rows.buses]
        self.steps = []
        for step in range(view.steps):
            leaving = np.flatnonzero(first_step == step)
            for block in leaving:
                held_kwh[self.duty[block]] -= net_kwh[block]
            plugs = [self._plugs(turn, held_kwh) for turn in self._turns(spells[step])]
            self.steps.append(RoutineStep(leaving, column(free_kwh[:, :, step].ravel()), plugs))

    def _room_kwh(self, duty: int, planned_kwh: float) -> float:
        """Negative where an aged battery cannot hold the planned charge."""
        return self._full_kwh[duty] - min(planned_kwh, self._vehicles[duty].capacity_kwh)

    def _free_kwh(self, plan: Plan) -> np.ndarray:
        """Days by fuels by steps. Electricity is held to the grid limit, and hydrogen to the station's cooling."""
        view, config = self.view, self.view.config
        site = site_columns(view, self.rows)
        free_kwh = np.full((len(view.days), len(self._fuels), view.steps), np.inf)
        if config.grid.limit_kw is not None:
            free_kw = config.grid.limit_kw + plan.capacity["grid_upgrade_kw"] - site["grid_kw"]
            free_kwh[:, self._fuels.index("electricity")] = free_kw * view.step_h
        if config.hydrogen:
            free_kg = plan.capacity["cooling_kg_h"] * view.step_h - site["h2_dispensed_kg"]
            free_kwh[:, self._fuels.index("hydrogen")] = free_kg * config.hydrogen.kwh_per_kg
        return np.maximum(free_kwh, 0)

    def _spells(self, stretches: list[PlacedRow]) -> dict[int, list[_Spell]]:
        start_s, step_s = self.view.start_s, self.view.step_s
        at_charger = defaultdict(list)
        for stretch in stretches:
            from_s, until_s = stretch.row.start - start_s, stretch.row.end - start_s
            for step in range(from_s // step_s, (until_s - 1) // step_s + 1):
                span = max(from_s, step * step_s), min(until_s, (step + 1) * step_s)
                at_charger[step, stretch.row.day, stretch.charger].append((*span, stretch))
        spells = defaultdict(list)
        for (step, _, _), parts in at_charger.items():
            for from_s, until_s in pairwise(sorted({time_s for part in parts for time_s in part[:2]})):
                if plugged := [stretch for first_s, last_s, stretch in parts if first_s <= from_s < last_s]:
                    spells[step].append(_Spell(from_s, until_s, plugged))
        return spells

    def _turns(self, spells: list[_Spell]) -> Iterator[list[_Spell]]:
        """A step's spells in as few sets as can be, such that a bus's later spell is in a later set."""
        turns: dict[int, list[_Spell]] = defaultdict(list)
        met: dict[tuple[str, str], int] = defaultdict(int)
        for spell in sorted(spells, key=lambda spell: spell.from_s):
            buses = [(stretch.row.day, stretch.row.bus_id) for stretch in spell.stretches]
            turn = max(met[bus] for bus in buses)
            met.update(dict.fromkeys(buses, turn + 1))
            turns[turn].append(spell)
        return iter(turns.values())

    def _plugs(self, spells: list[_Spell], held_kwh: list[float]) -> Plugs:
        """Also moves `held_kwh`, the duties' planned charge, past these spells."""
        view = self.view
        places, numbers, cabinet_kwh = [], [], []
        for cabinet, (from_s, until_s, stretches) in enumerate(spells):
            length_s = until_s - from_s
            charger = view.config.chargers[stretches[0].row.charger_type]
            cabinet_kwh.append(0 if stretches[0].charger is None else charger.power_kw * length_s / 3600)
            for row, _, as_planned in stretches:
                duty = self._duties[row.day, row.bus_id]
                vehicle = self._vehicles[duty]
                planned = max(row.energy_kwh, 0) * length_s / (row.end - row.start)
                held_kwh[duty] += planned
                room = self._room_kwh(duty, held_kwh[duty])
                most = min(charger.power_kw, vehicle.max_charge_kw or np.inf) * length_s / 3600
                places.append((duty, cabinet, view.days[row.day] * len(self._fuels) + self._fuels.index(charger.fuel)))
                numbers.append((until_s, length_s, planned, planned * as_planned, most, room, 1 / charger.efficiency))
        duties, cabinets, supplies = np.array(places).T
        until, length, planned_kwh, reserved_kwh, most_kwh, room_kwh, drawn = map(column, zip(*numbers, strict=True))
        return Plugs(
            duties,
            until,
            length,
            planned_kwh,
            reserved_kwh,
            most_kwh,
            room_kwh,
            _sharing(cabinets, np.ones_like(drawn), len(spells)),
            column(cabinet_kwh),
            _sharing(supplies, drawn, len(view.days) * len(self._fuels)),
        )


def _sharing(group: np.ndarray, taken: np.ndarray, groups: int) -> Sharing:
    return Sharing(group, csr_array((taken.ravel(), (group, np.arange(len(group)))), shape=(groups, len(group))))
