"""Parts: what one bus drives between leaving the depot and coming back. Each block is one part.

Buses are given parts, so the optimiser's axis k runs over these, and a plan has an assignment for each.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from model.case import Case
from model.clock import DAY_S, to_seconds


class Part(NamedTuple):
    """One entry of `Parts`. Times are seconds after the day's start."""

    block_id: str
    number: int
    routes: str
    km: float
    start_s: int  # by the timetable
    end_s: int
    leaves_s: int  # on the step grid
    arrives_s: int
    back_s: int  # and turned round


@dataclass(frozen=True, eq=False)
class Parts:
    """Arrays by part (k), and some by vehicle type (i) too."""

    case: Case
    block: np.ndarray  # its row in the case's blocks
    number: np.ndarray  # within that block, from 1
    day: np.ndarray
    start_s: np.ndarray  # after the day's start
    end_s: np.ndarray
    depart: np.ndarray  # the first step away, (2)
    arrive: np.ndarray  # the first step home
    back: np.ndarray  # and turned round; past the last step if the part spans the day's end
    km: np.ndarray
    kwh: np.ndarray  # k, i

    def __len__(self) -> int:
        return len(self.block)

    def __getitem__(self, k: int) -> Part:
        (block_id, routes), step_s = self._names[k], 60 * self.case.config.time.step_minutes
        on_grid_s = (int(steps[k]) * step_s for steps in (self.depart, self.arrive, self.back))
        by_timetable_s = int(self.start_s[k]), int(self.end_s[k])
        return Part(block_id, int(self.number[k]), routes, float(self.km[k]), *by_timetable_s, *on_grid_s)

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """For each part, its block's row."""
        return self.case.blocks.iloc[self.block].reset_index(drop=True)

    @cached_property
    def allowed(self) -> np.ndarray:
        """k, i: the block's `vehicle_types` admit the type."""
        cells, types = self.blocks.get("vehicle_types", [""] * len(self)), self.case.config.vehicles
        by_cell = {cell: [not cell or name in cell.split("|") for name in types] for cell in set(cells)}
        return np.array([by_cell[cell] for cell in cells], bool).reshape(self.kwh.shape)

    def find(self, assignments: pd.DataFrame) -> np.ndarray:
        """The part of each of a plan's assignments; -1 for one that the case does not have."""
        own = pd.MultiIndex.from_arrays([self.blocks.day, self.blocks.block_id])
        return own.get_indexer(pd.MultiIndex.from_arrays([assignments.day, assignments.block_id]))

    @cached_property
    def _names(self) -> list[tuple[str, str]]:
        return list(zip(self.blocks.block_id, self.blocks.get("routes", [""] * len(self)), strict=True))


def build_parts(case: Case, temperature_c: np.ndarray) -> Parts:
    """The blocks on the step grid, (2) to (5), and their energy at these temperatures (by day and step)."""
    config, blocks, step_s = case.config, case.blocks, case.config.time.step_minutes * 60
    day = blocks.day.map({name: s for s, name in enumerate(case.days.day)}).to_numpy(np.int64)
    start_s = (blocks.start_s.to_numpy(np.int64) - to_seconds(config.time.day_start)) % DAY_S
    end_s, km = start_s + (blocks.end_s - blocks.start_s).to_numpy(np.int64), blocks.distance_km.to_numpy(float)
    depart, arrive = start_s // step_s, -(-end_s // step_s)
    back = -(-(end_s + rounded_up(60 * config.operations.turnaround_minutes)) // step_s)

    above_c = np.tile(temperature_c - config.weather.comfort_c, 3)
    kwh = np.empty((len(blocks), len(config.vehicles)))
    for i, (name, vehicle) in enumerate(config.vehicles.items()):
        percent = vehicle.hot_percent_per_c * above_c.clip(0) + vehicle.cold_percent_per_c * (-above_c).clip(0)
        running = np.pad(np.cumsum(percent, axis=1), ((0, 0), (1, 0)))
        mean_percent = (running[day, arrive] - running[day, depart]) / (arrive - depart)
        kwh[:, i] = vehicle.kwh_per_km * km * (1 + mean_percent / 100)
        if f"energy_kwh_{name}" in blocks:
            given_kwh = blocks[f"energy_kwh_{name}"].to_numpy(float)
            kwh[:, i] = np.where(np.isnan(given_kwh), kwh[:, i], given_kwh)
    return Parts(case, np.arange(len(km)), np.ones(len(km), int), day, start_s, end_s, depart, arrive, back, km, kwh)


def rounded_up(amount: np.ndarray | float) -> np.ndarray:
    """But for what floats add: 0.07 times 100 is 7."""
    return np.ceil(np.round(amount, 9)).astype(np.int64)
