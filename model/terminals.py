"""Charging on the road: the stops at terminals, what they can give each part, and what a plan takes there."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from model.case import Case
from model.config import TerminalCharger
from model.parts import Parts, blocks_of_layovers, rounded_up
from model.paths import NO_CUT

NO_STOP = -1


@dataclass(frozen=True, eq=False)
class Stops:
    """Layovers at terminals (n), each with the time for which its bus may hold a charger, on its block's clock."""

    row: np.ndarray  # in the case's layovers
    block: np.ndarray
    day: np.ndarray
    place: np.ndarray  # p: among the case's terminal names
    at_km: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    connect_s: np.ndarray  # of that time, before power flows
    unit: np.ndarray  # which of the terminal's chargers, once its time is shared out

    def __len__(self) -> int:
        return len(self.row)

    @property
    def powered_s(self) -> np.ndarray:
        return self.end_s - self.start_s - self.connect_s

    def take(self, which: np.ndarray) -> Stops:
        return Stops(*(column[which] for column in vars(self).values()))

    def held(self, unit: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> Stops:
        """With these chargers and times, less the stops that leave no time to charge."""
        stops = replace(self, unit=unit, start_s=start_s, end_s=end_s)
        return stops.take(stops.powered_s > 0)


def terminal_chargers(case: Case) -> list[TerminalCharger]:
    """p."""
    section = case.config.terminals
    return [section.charger_at(name) for name in case.terminal_names] if section else []


def build_stops(case: Case, parts: Parts) -> Stops:
    if case.layovers is None or not case.terminal_names:
        return Stops(*np.zeros((9, 0), np.int64))
    place, block = pd.Index(case.terminal_names).get_indexer(case.layovers.terminal), blocks_of_layovers(case)
    row = np.flatnonzero((place >= 0) & (block >= 0))
    at_km, start_s, end_s = (case.layovers[name].to_numpy()[row] for name in ("at_km", "start_s", "end_s"))
    connect_s = rounded_up(np.array([60 * charger.connect_minutes for charger in terminal_chargers(case)]))[place[row]]
    stops = Stops(row, block[row], parts.day[block[row]], place[row], at_km, start_s, end_s, connect_s, 0 * row)
    return stops.take(stops.powered_s > 0)


class Visits:
    """Each part's stops in order, as arrays by part (k), place in that order (m) and vehicle type (i).

    Parts with fewer stops than others end in ones that give nothing. Charge is counted above the reserve.
    """

    def __init__(
        self, parts: Parts, stops: Stops, most_kwh: np.ndarray, top_kwh: np.ndarray, full_kwh: np.ndarray
    ) -> None:
        """By stop and type: the most that it gives, and the charge above which it gives nothing."""
        self._full_kwh, self._road_kwh = full_kwh, parts.road_kwh
        # Stops are in the order of the layovers, and so of their blocks.
        begin = np.where(
            parts.first == NO_CUT, stops.block.searchsorted(parts.block), stops.row.searchsorted(parts.first, "right")
        )
        end = np.where(
            parts.last == NO_CUT, stops.block.searchsorted(parts.block, "right"), stops.row.searchsorted(parts.last)
        )
        stop = begin[:, None] + np.arange((end - begin).max(initial=0))
        self.stop = stop = np.where(stop < end[:, None], stop, NO_STOP)
        self.most_kwh, self.top_kwh = (np.vstack([kwh, 0 * full_kwh])[stop] for kwh in (most_kwh, top_kwh))
        driven_km = np.append(stops.at_km, np.inf)[stop] - parts.from_km[:, None]
        share = (driven_km / parts.km.clip(1e-9)[:, None]).clip(0, 1)
        self.used_kwh = share[..., None] * parts.road_kwh[:, None]  # since the depot
        self.leg_kwh = np.diff(self.used_kwh, axis=1, prepend=0, append=parts.road_kwh[:, None])  # and last, to home

    @cached_property
    def least_kwh(self) -> np.ndarray:
        """k, i: the least charge at departure, if every stop is used in full. It is worked out back from the end."""
        need_kwh = self.leg_kwh[:, -1]
        for m in reversed(range(self.stop.shape[1])):
            helped = need_kwh <= self.top_kwh[:, m] + 1e-9
            need_kwh = self.leg_kwh[:, m] + (need_kwh - helped * self.most_kwh[:, m]).clip(0)
        return np.where(self.most_kwh.any(axis=1), need_kwh, self._road_kwh)

    @cached_property
    def highest_kwh(self) -> tuple[np.ndarray, np.ndarray]:
        """k, m, i: the most charge on arriving at each stop, and on leaving it."""
        arriving, leaving, held = np.zeros(self.most_kwh.shape), np.zeros(self.most_kwh.shape), self._full_kwh
        for m in range(self.stop.shape[1]):
            held = arriving[:, m] = held - self.leg_kwh[:, m]
            held = leaving[:, m] = np.maximum(held, np.minimum(held + self.most_kwh[:, m], self.top_kwh[:, m]))
        return arriving, leaving

    @cached_property
    def drop_kwh(self) -> np.ndarray:
        """k, i: the least by which a bus comes back short of full."""
        arriving, leaving = self.highest_kwh
        return self._road_kwh - (leaving - arriving).sum(axis=1)


class TopUps(NamedTuple):
    """Stretches at constant power at terminals, on their blocks' clocks."""

    taker: np.ndarray  # in a plan its part, and in an offer its stop
    day: np.ndarray
    place: np.ndarray
    unit: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    kwh: np.ndarray

    def take(self, which: np.ndarray | int) -> TopUps:
        return TopUps(*(column[which] for column in self))


NO_TOP_UPS = TopUps(*np.zeros((6, 0), np.int64), np.zeros(0))  # type: ignore[call-arg]


class Offer(NamedTuple):
    """What each part would take of a depot's top-ups."""

    stop: np.ndarray  # k, m
    share: np.ndarray  # k, m, i: of all that the stop offers


def by_step(start_s: np.ndarray, end_s: np.ndarray, origin_s: int, step_s: int) -> tuple[np.ndarray, ...]:
    """Stretches of time split at the steps' ends: each piece's stretch, step (not yet wrapped), start and end."""
    first = (start_s - origin_s) // step_s
    count = (end_s - 1 - origin_s) // step_s + 1 - first
    which = np.repeat(np.arange(len(count)), count)
    step = first[which] + np.arange(len(which)) - np.searchsorted(which, which)
    begins_s = origin_s + step * step_s
    return which, step, np.maximum(start_s[which], begins_s), np.minimum(end_s[which], begins_s + step_s)
