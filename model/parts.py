"""Parts: what one bus drives between leaving the depot and coming back. A block is one part, unless it is cut.

Buses are given parts, so the optimiser's axis k runs over all that there could be, and a plan has an assignment for
each that it chooses.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from model.case import Case
from model.clock import DAY_S, to_seconds
from model.paths import NO_CUT, Paths


class Cut(NamedTuple):
    """Where a bus leaves its block for the depot, and the next one joins it. Times are on the block's clock."""

    start_s: int
    end_s: int
    place: str  # its name, if the table has one
    home_km: float
    home_s: int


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
    joins_at: Cut | None = None
    cut_at: Cut | None = None

    @property
    def is_cut(self) -> bool:
        """It is less than its whole block."""
        return bool(self.joins_at or self.cut_at)

    @property
    def name(self) -> str:
        return f"{self.block_id}, part {self.number}" if self.is_cut else self.block_id


@dataclass(frozen=True, eq=False)
class Parts(Paths):
    """Arrays by part (k), and some by vehicle type (i) too."""

    case: Case
    block: np.ndarray  # its row in the case's blocks
    first: np.ndarray  # the rows in the case's layovers of the cuts at its start and its end
    last: np.ndarray
    day: np.ndarray
    clock_s: np.ndarray  # its start on its block's clock
    start_s: np.ndarray  # after the day's start
    end_s: np.ndarray
    depart: np.ndarray  # the first step away, (2)
    arrive: np.ndarray  # the first step home
    back: np.ndarray  # and turned round; past the last step if the part spans the day's end
    from_km: np.ndarray  # where on its block its run out would have begun
    km: np.ndarray  # with the runs out and home
    deadhead_h: np.ndarray  # of the cut at its end, both ways
    kwh: np.ndarray  # k, i: what it takes of the charge that the bus leaves with; see Depot.settled
    road_kwh: np.ndarray  # k, i: all that it takes

    def __getitem__(self, k: int) -> Part:
        (block_id, routes), step_s = self._names[k], 60 * self.case.config.time.step_minutes
        leaves_s, arrives_s, back_s = (int(steps[k]) * step_s for steps in (self.depart, self.arrive, self.back))
        times_s = int(self.start_s[k]), int(self.end_s[k]), leaves_s, arrives_s, back_s
        cuts = self._cut(self.first[k]), self._cut(self.last[k])
        return Part(block_id, int(self.number[k]), routes, float(self.km[k]), *times_s, *cuts)

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """For each part, its block's row."""
        return self.case.blocks.iloc[self.block].reset_index(drop=True)

    @cached_property
    def number(self) -> np.ndarray:
        """Within its block, from 1, once the cuts are chosen."""
        order = np.lexsort((self.first, self.block))
        return (1 + np.arange(len(self)) - np.searchsorted(self.block[order], self.block[order]))[np.argsort(order)]

    @cached_property
    def allowed(self) -> np.ndarray:
        """k, i: the block's `vehicle_types` admit the type, and a bus could repeat the part daily."""
        cells, types = self.blocks.get("vehicle_types", [""] * len(self)), self.case.config.vehicles
        by_cell = {cell: [not cell or name in cell.split("|") for name in types] for cell in set(cells)}
        daily = (self.back - self.depart) * 60 * self.case.config.time.step_minutes <= DAY_S
        return np.array([by_cell[cell] for cell in cells], bool).reshape(self.kwh.shape) & daily[:, None]

    def chosen(self, which: np.ndarray) -> Parts:
        """Only these, with no cut left to choose."""
        arrays = {field.name: getattr(self, field.name)[which] for field in fields(self)[4:]}
        size = len(arrays["block"])
        return replace(self, starts=size, tail=np.arange(size), head=np.full(size, NO_CUT), **arrays)

    def find(self, assignments: pd.DataFrame) -> np.ndarray:
        """The part of each of a plan's assignments; -1 for one that the case does not have."""
        cuts_s = np.append([] if self.case.layovers is None else self.case.layovers.start_s, NO_CUT).astype(int)
        own = zip(self.blocks.day, self.blocks.block_id, cuts_s[self.first], cuts_s[self.last], strict=True)
        known, none = {key: k for k, key in enumerate(own)}, [""] * len(assignments)
        keys = list(zip(assignments.day, assignments.block_id, assignments.get("part", [1] * len(none)), strict=True))
        ends_s = [to_seconds(time) if time else NO_CUT for time in assignments.get("cut_at", none)]
        end_of = dict(zip(keys, ends_s, strict=True))
        wanted = ((day, name, end_of.get((day, name, n - 1), NO_CUT), end_of[day, name, n]) for day, name, n in keys)
        return np.array([known.get(key, -1) for key in wanted], np.int64)

    def rivals(self, k: int) -> np.ndarray:
        """The other parts that cover some of this one's trips, and so cannot be run beside it."""
        last = np.where(self.last == NO_CUT, np.iinfo(np.int64).max, self.last)
        overlap = (self.block == self.block[k]) & (self.first < last[k]) & (last > self.first[k])
        return np.flatnonzero(overlap & (np.arange(len(self)) != k))

    def _cut(self, row: int) -> Cut | None:
        if row == NO_CUT or self.case.layovers is None:
            return None
        one = self.case.layovers.iloc[row]
        return Cut(
            int(one.start_s),
            int(one.end_s),
            one.terminal or one.get("place", ""),
            float(one.home_km),
            int(rounded_up(60 * one.home_minutes)),
        )

    @cached_property
    def _names(self) -> list[tuple[str, str]]:
        return list(zip(self.blocks.block_id, self.blocks.get("routes", [""] * len(self)), strict=True))


def build_parts(case: Case, temperature_c: np.ndarray) -> Parts:
    """Every part on the step grid, (2) to (5), and its energy at these temperatures (by day and step)."""
    config, blocks, step_s = case.config, case.blocks, case.config.time.step_minutes * 60
    block, first, last, tail, head = _arcs(case)
    # A last entry stands for NO_CUT.
    layovers = pd.DataFrame() if case.layovers is None else case.layovers
    arrives_s, leaves_s, at_km, home_km, home_minutes = (
        np.nan_to_num(np.append(layovers.get(name, []), 0))
        for name in ("start_s", "end_s", "at_km", "home_km", "home_minutes")
    )
    home_s, block_km = rounded_up(60 * home_minutes), blocks.distance_km.to_numpy(float)[block]
    clock_s = np.where(first == NO_CUT, blocks.start_s.to_numpy()[block], (leaves_s - home_s)[first]).astype(np.int64)
    until_s = np.where(last == NO_CUT, blocks.end_s.to_numpy()[block], (arrives_s + home_s)[last]).astype(np.int64)
    from_km = (at_km - home_km)[first]
    km = (np.where(last == NO_CUT, block_km, (at_km + home_km)[last]) - from_km).clip(0)
    day = blocks.day.map({name: s for s, name in enumerate(case.days.day)}).to_numpy(np.int64)[block]
    start_s = (clock_s - to_seconds(config.time.day_start)) % DAY_S
    end_s, depart = start_s + until_s - clock_s, start_s // step_s
    arrive, back = (
        np.maximum(-(-(end_s + more_s) // step_s), depart + 1)
        for more_s in (0, rounded_up(60 * config.operations.turnaround_minutes))
    )
    whole = slice(len(blocks))
    kwh = _block_kwh(case, temperature_c, day[whole], depart[whole], arrive[whole])[block]
    kwh[whole.stop :] *= (km / np.where(block_km > 0, block_km, 1))[whole.stop :, None]
    times = clock_s, start_s, end_s, depart, arrive, back
    return Parts(
        len(blocks), tail, head, case, block, first, last, day, *times, from_km, km, home_minutes[last] / 30, kwh, kwh
    )


def blocks_of_layovers(case: Case) -> np.ndarray:
    """For each layover, its block's row; -1 where the case has been cut down to other blocks."""
    if case.layovers is None:
        return np.zeros(0, np.int64)
    own, named = (pd.MultiIndex.from_arrays([table.day, table.block_id]) for table in (case.blocks, case.layovers))
    return own.get_indexer(named)


def _arcs(case: Case) -> np.ndarray:
    """Each part's block, the layovers at its ends, and its two nodes."""
    arcs: list[tuple[object, ...]] = [(block, NO_CUT, NO_CUT, block, NO_CUT) for block in range(len(case.blocks))]
    if case.layovers is not None:
        blocks = blocks_of_layovers(case)
        rows = np.flatnonzero(case.layovers.home_km.notna() & (blocks >= 0))
        for block in np.unique(blocks[rows]).tolist():
            cuts = [(rows[n], len(case.blocks) + n) for n in np.flatnonzero(blocks[rows] == block)]
            pairs = combinations([(NO_CUT, block), *cuts, (NO_CUT, NO_CUT)], 2)
            arcs += [(block, a, b, tail, head) for (a, tail), (b, head) in pairs if a != b]
    return np.array(arcs, np.int64).reshape(-1, 5).T.copy()


def _block_kwh(
    case: Case, temperature_c: np.ndarray, day: np.ndarray, depart: np.ndarray, arrive: np.ndarray
) -> np.ndarray:
    config, blocks = case.config, case.blocks
    above_c = np.tile(temperature_c - config.weather.comfort_c, 3)
    kwh = np.empty((len(blocks), len(config.vehicles)))
    for i, (name, vehicle) in enumerate(config.vehicles.items()):
        percent = vehicle.hot_percent_per_c * above_c.clip(0) + vehicle.cold_percent_per_c * (-above_c).clip(0)
        running = np.pad(np.cumsum(percent, axis=1), ((0, 0), (1, 0)))
        mean_percent = (running[day, arrive] - running[day, depart]) / (arrive - depart)
        kwh[:, i] = vehicle.kwh_per_km * blocks.distance_km.to_numpy(float) * (1 + mean_percent / 100)
        if f"energy_kwh_{name}" in blocks:
            given_kwh = blocks[f"energy_kwh_{name}"].to_numpy(float)
            kwh[:, i] = np.where(np.isnan(given_kwh), kwh[:, i], given_kwh)
    return kwh


def rounded_up(amount: np.ndarray | float) -> np.ndarray:
    """But for what floats add: 0.07 times 100 is 7."""
    return np.ceil(np.round(amount, 9)).astype(np.int64)
