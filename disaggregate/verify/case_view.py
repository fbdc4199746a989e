"""What the case demands, worked out again from its tables: rules 1 to 3."""

import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from disaggregate.verify.tolerances import ROUNDING
from model.case import Case
from model.config import DemandCharge

DAY_S = 24 * 3600
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def seconds(clock: str) -> int:
    match = _CLOCK.fullmatch(clock)
    if match is None:
        raise ValueError(clock)
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


class Layover(NamedTuple):
    start_s: int  # on its block's clock
    end_s: int
    at_km: float
    terminal: str
    home_km: float  # NaN if the block cannot be cut here
    home_minutes: float


class Block(NamedTuple):
    """A block, or a part of one."""

    start_s: int  # as in the table
    end_s: int
    leaves_s: int  # after the day's start, on the step grid
    arrives_s: int
    returns_s: int  # with the turnaround: from now on the bus can charge or leave again
    distance_km: float
    given_kwh: dict[str, float]
    vehicle_types: list[str]  # empty for any
    layovers: tuple[Layover, ...] = ()  # within it, with their km from its own start
    deadhead_h: float = 0.0  # of the cut at its end


class CaseView:
    """The days, their blocks and their profiles. Arrays are days by steps."""

    def __init__(self, case: Case) -> None:
        self.config = case.config
        self.step_s = self.config.time.step_minutes * 60
        self.step_h = self.step_s / 3600
        self.steps = DAY_S // self.step_s
        self.start_s = seconds(self.config.time.day_start)
        self.days: dict[str, int] = {day: row for row, day in enumerate(case.days["day"].tolist())}
        self.days_per_year: list[float] = case.days["days_per_year"].tolist()
        self.demand_groups: list[str] = case.days["demand_group"].tolist()
        self._step_clocks_s = (self.start_s + np.arange(self.steps) * self.step_s) % DAY_S
        rows = self._rows_in_force(case)
        price_per_kwh, co2_kg_per_kwh, self.solar_factor, self._temperature_c = (
            case.profiles[column].to_numpy(float)[rows]
            for column in ("price_per_kwh", "co2_kg_per_kwh", "solar_factor", "temperature_c")
        )
        self.price_per_kwh = price_per_kwh * self.config.grid.price_factor
        self.co2_kg_per_kwh = co2_kg_per_kwh * self.config.grid.co2_factor
        self.base_load_kw = np.asarray(case.profiles.get("base_load_kw", np.zeros(len(case.profiles))), float)[rows]
        self._turnaround_s = math.ceil(self.config.operations.turnaround_minutes * 60 - ROUNDING)
        self._layovers: dict[tuple[str, str], list[Layover]] = defaultdict(list)
        for row in () if case.layovers is None else case.layovers.itertuples():
            self._layovers[row.day, row.block_id].append(Layover(*(getattr(row, name) for name in Layover._fields)))
        named = {layover.terminal for layovers in self._layovers.values() for layover in layovers}
        self.terminals = named - {""} if self.config.terminals else set()
        self.blocks = self._blocks(case)
        self._factors = {name: self._temperature_factors(name) for name in self.config.vehicles}

    def clock(self, elapsed_s: int) -> str:
        hours, rest = divmod(self.start_s + elapsed_s, 3600)
        return f"{hours:02d}:{rest // 60:02d}" + (f":{rest % 60:02d}" if rest % 60 else "")

    def parts(self, assignments: Sequence[Any]) -> list[Block]:
        """What each row runs. Its cuts must be among its block's layovers."""
        cut_at = {(row.day, row.block_id, row.part): row.cut_at for row in assignments}
        parts = []
        for row in assignments:
            block = self.blocks[row.day, row.block_id]
            by_start = {layover.start_s: layover for layover in block.layovers}
            first, last = by_start.get(cut_at.get((row.day, row.block_id, row.part - 1), -1)), by_start.get(row.cut_at)
            parts.append(self._part(row.day, block, first, last) if first or last else block)
        return parts

    def _part(self, day: str, block: Block, first: Layover | None, last: Layover | None) -> Block:
        start_s, end_s, from_km, to_km = block.start_s, block.end_s, 0.0, block.distance_km
        inside = block.layovers
        if last:
            end_s, to_km = last.start_s + math.ceil(60 * last.home_minutes - ROUNDING), last.at_km + last.home_km
            inside = inside[: inside.index(last)]
        if first:
            start_s, from_km = first.end_s - math.ceil(60 * first.home_minutes - ROUNDING), first.at_km - first.home_km
            inside = inside[inside.index(first) + 1 :]
        km = max(to_km - from_km, 0)
        kwh = {name: self.energy_kwh(day, block, name) * km / (block.distance_km or 1) for name in self.config.vehicles}
        layovers = tuple(layover._replace(at_km=layover.at_km - from_km) for layover in inside)
        deadhead_h = 2 * last.home_minutes / 60 if last else 0.0
        return Block(start_s, end_s, *self._on_grid(start_s, end_s), km, kwh, block.vehicle_types, layovers, deadhead_h)

    def _on_grid(self, start_s: int, end_s: int) -> tuple[int, int, int]:
        """When its bus leaves, arrives and is turned round."""
        elapsed_s = (start_s - self.start_s) % DAY_S
        first = math.floor(elapsed_s / self.step_s)
        after, ready = (
            max(math.ceil((elapsed_s + end_s - start_s + more_s) / self.step_s), first + 1)
            for more_s in (0, self._turnaround_s)
        )
        return first * self.step_s, after * self.step_s, ready * self.step_s

    def energy_kwh(self, day: str, block: Block, vehicle_type: str) -> float:
        if vehicle_type in block.given_kwh:
            return block.given_kwh[vehicle_type]
        factors = self._factors[vehicle_type][self.days[day]]
        away = range(block.leaves_s // self.step_s, block.arrives_s // self.step_s)
        mean = sum(factors[step % self.steps] for step in away) / len(away)
        return self.config.vehicles[vehicle_type].kwh_per_km * block.distance_km * mean

    def billed(self, name: str, charge: DemandCharge) -> np.ndarray:
        """The steps whose highest draw this demand charge bills."""
        if isinstance(charge.hours, dict):
            return np.array([self._in_hours(charge.hours.get(day, ())) for day in self.days])
        days = [
            group == name if charge.days is None else day in charge.days
            for day, group in zip(self.days, self.demand_groups, strict=True)
        ]
        return np.array(days)[:, None] & self._in_hours(charge.hours or ("00:00-24:00",))

    def _in_hours(self, windows: tuple[str, ...]) -> np.ndarray:
        inside = np.zeros(self.steps, bool)
        for window in windows:
            from_s, until_s = map(seconds, window.split("-"))
            opened, not_closed = self._step_clocks_s >= from_s, self._step_clocks_s < until_s
            inside |= opened & not_closed if from_s < until_s else opened | not_closed
        return inside

    def _temperature_factors(self, vehicle_type: str) -> list[list[float]]:
        vehicle = self.config.vehicles[vehicle_type]
        warmer_c = np.nan_to_num(self._temperature_c - self.config.weather.comfort_c)
        percent_per_c = np.where(warmer_c > 0, vehicle.hot_percent_per_c, vehicle.cold_percent_per_c)
        return (1 + percent_per_c / 100 * abs(warmer_c)).tolist()

    def _rows_in_force(self, case: Case) -> np.ndarray:
        changes = defaultdict(list)
        for row, (day, time_s) in enumerate(
            zip(case.profiles["day"].tolist(), case.profiles["time_s"].tolist(), strict=True)
        ):
            changes[day].append((time_s % DAY_S, row))
        starts_s = self._step_clocks_s.tolist()
        in_force = []
        for day in self.days:
            times_s, rows = zip(*sorted(changes[day]), strict=True)
            in_force.append([rows[bisect_right(times_s, start_s) - 1] for start_s in starts_s])
        return np.array(in_force)

    def _blocks(self, case: Case) -> dict[tuple[str, str], Block]:
        table = case.blocks
        given = {
            name: table[f"energy_kwh_{name}"].tolist() for name in self.config.vehicles if f"energy_kwh_{name}" in table
        }
        columns = (table[column].tolist() for column in ("day", "block_id", "start_s", "end_s", "distance_km"))
        types = table["vehicle_types"].tolist() if "vehicle_types" in table else [""] * len(table)
        blocks = {}
        for row, (day, block_id, start_s, end_s, distance_km) in enumerate(zip(*columns, strict=True)):
            given_kwh = {name: values[row] for name, values in given.items() if not math.isnan(values[row])}
            allowed, layovers = types[row].split("|") if types[row] else [], tuple(self._layovers[day, block_id])
            on_grid_s = self._on_grid(start_s, end_s)
            blocks[day, block_id] = Block(start_s, end_s, *on_grid_s, distance_km, given_kwh, allowed, layovers)
        return blocks
