"""How the blocks of fixed duties follow each other: all that charging needs to know of them."""

from dataclasses import dataclass

import numpy as np

from disaggregate.charging.slots import Slots
from disaggregate.duties.chart import DutyChart
from disaggregate.duties.cutting import parts_with
from disaggregate.duties.day import NONE, day_blocks
from model.depot import Depot


@dataclass(frozen=True, eq=False)
class Duties:
    """Every day's chart, and how its blocks follow each other. Blocks are numbered as in the depot."""

    charts: list[DutyChart]
    bus: np.ndarray  # k: the row that departs on it; NONE if it is left to fallback buses that have no rows yet
    vehicle: np.ndarray  # k
    is_run: np.ndarray  # k: false for the parts of other cuts
    following: np.ndarray  # k: the same bus's next block, perhaps on a later day
    upcoming: list[np.ndarray]  # by day, (b, t): the first block that departs in step t or later; NONE if it has none

    def vehicles(self, types: int) -> np.ndarray:
        return np.max([np.bincount(chart.vehicle, minlength=types) for chart in self.charts], axis=0)

    def charges_for(self, slots: Slots) -> np.ndarray:
        """The block that each slot's energy goes to."""
        block = np.full(len(slots.day), NONE)
        for s, upcoming in enumerate(self.upcoming):
            block[slots.day == s] = upcoming[slots.bus[slots.day == s], slots.step[slots.day == s]]
        return block


def link_duties(depot: Depot, charts: list[DutyChart], fallback: int | None) -> Duties:
    bus, following = np.full(len(depot.parts), NONE), np.arange(len(depot.parts))
    vehicle = np.full(len(bus), NONE if fallback is None else fallback)
    upcoming, is_run = [], np.zeros(len(bus), bool)
    for s, chart in enumerate(charts):
        is_run[day_blocks(depot, s)] = parts_with(depot, s, chart, fallback)
        by_step = chart.block[:, :: chart.block.shape[1] // depot.steps]
        row, step = np.nonzero(by_step != NONE)
        k = day_blocks(depot, s)[by_step[row, step]]
        row, k = row[depot.parts.depart[k] == step], k[depot.parts.depart[k] == step]
        bus[k], vehicle[k] = row, chart.vehicle[row]
        ahead = np.full((len(chart.vehicle), depot.steps + 1), NONE)
        ahead[row, depot.parts.depart[k]] = k
        for t in reversed(range(depot.steps)):
            ahead[:, t] = np.where(ahead[:, t] == NONE, ahead[:, t + 1], ahead[:, t])
        first = ahead[:, 0]
        while ((first == NONE) & (first[chart.next_bus] != NONE)).any():
            first = np.where(first == NONE, first[chart.next_bus], first)
        ahead = np.where(ahead == NONE, first[chart.next_bus, None], ahead)
        following[k] = ahead[row, depot.parts.depart[k] + 1]
        upcoming.append(ahead)
    return Duties(charts, bus, vehicle, is_run, following, upcoming)
