"""Counting what a replay's days bring, with each block weighted by its day's `days_per_year`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from disaggregate.stress.replay import ReplayedDay
from disaggregate.stress.routine import Routine

LATE, BELOW_RESERVE, RAN_OUT = range(3)
_Z = 1.96  # for 95% confidence
_MOST_MINUTES = 24 * 60
_MOST_PERCENT = 100


@dataclass(frozen=True)
class Share:
    """Of a year's blocks, from 0 to 1, with its 95% confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Shares:
    late: Share
    below_reserve: Share  # those that run out too
    ran_out: Share


class Tally:
    """Every array holds shares, and has the three troubles as its first axis unless its name gives one."""

    def __init__(self, routine: Routine, days: Iterable[ReplayedDay], runs: int, days_in_a_row: int) -> None:
        self.routine = routine
        blocks, duties = len(routine.duty), len(routine.next_duty)
        self.weight = routine.days_per_year / (routine.days_per_year.sum() or 1)
        self.types = list(routine.view.config.vehicles)
        buses = routine.rows.buses
        self.type_of_block = np.array([self.types.index(buses[duty].vehicle_type) for duty in routine.duty], int)
        self.by_run, self.by_place = np.zeros((3, runs)), np.zeros((3, days_in_a_row))
        self.by_block, self.by_duty = np.zeros((3, blocks)), np.zeros((3, duties))  # of their own days
        self.late_by_minutes_overdue = np.zeros(_MOST_MINUTES + 1)
        self.ran_out_by_percent_short = np.zeros((len(self.types), _MOST_PERCENT + 1))  # of a type's capacity
        of_duty = csr_array((np.ones(blocks, bool), (routine.duty, np.arange(blocks))), shape=(duties, blocks))
        day_count = runs * days_in_a_row
        for day in days:
            for trouble, happened in enumerate(day.troubles):
                shares = np.einsum("b,br->r", self.weight, happened)
                self.by_run[trouble, day.runs] += shares / days_in_a_row
                self.by_place[trouble, day.place] += shares.sum() / runs
                self.by_block[trouble] += happened.sum(axis=1)
                self.by_duty[trouble] += (of_duty @ happened).sum(axis=1)
            block, run = day.troubles[LATE].nonzero()
            minutes = _bins(day.overdue_s[block, run] / 60, _MOST_MINUTES)
            np.add.at(self.late_by_minutes_overdue, minutes, self.weight[block] / day_count)
            block, run = day.troubles[RAN_OUT].nonzero()
            percent = _bins(100 * day.short_kwh[block, run] / routine.capacity_kwh[block, 0], _MOST_PERCENT)
            np.add.at(
                self.ran_out_by_percent_short, (self.type_of_block[block], percent), self.weight[block] / day_count
            )
        self.by_block /= day_count
        self.by_duty /= day_count

    def shares(self) -> Shares:
        return Shares(*map(self._share, self.by_run))

    def _share(self, of_runs: np.ndarray) -> Share:
        """Wilson's interval, for as many independent blocks as would spread the runs' shares this widely.

        Troubles come in clusters, as a bus that is short stays short, but runs are independent of each other.
        """
        runs, value = len(of_runs), min(float(of_runs.mean()), 1.0)
        if not self.weight.any():
            return Share(0.0, 0.0, 0.0)
        # With no spread to go by, the days of a run count as one.
        count = runs / float((self.weight**2).sum())
        if np.ptp(of_runs) > 0 and 0 < value < 1:
            count = min(count * self.by_place.shape[1], value * (1 - value) * runs / float(of_runs.var(ddof=1)))
        pull = _Z**2 / count
        middle, half = value + pull / 2, math.sqrt(pull * value * (1 - value) + pull**2 / 4)
        low, high = (middle - half) / (1 + pull), (middle + half) / (1 + pull)
        return Share(value, min(max(low, 0.0), value), max(min(high, 1.0), value))


def _bins(values: np.ndarray, most: int) -> np.ndarray:
    return np.clip(np.ceil(values), 0, most).astype(int)
