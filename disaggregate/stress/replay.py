"""Disturbed days, one after another, in many independent runs at once."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from disaggregate.stress.charging import charge
from disaggregate.stress.conditions import Conditions
from disaggregate.stress.routine import Routine
from disaggregate.stress.terminals import RoadStops, on_the_road
from disaggregate.verify.case_view import DAY_S
from disaggregate.verify.tolerances import AMOUNT

_BLOCKS_AT_ONCE = 500_000  # blocks times runs; holds the arrays to some tens of MB


class Draw(NamedTuple):
    """What goes wrong on one day of some runs. Arrays are blocks by runs."""

    delay_s: np.ndarray
    extra_fraction: np.ndarray  # of the block's planned energy


class ReplayedDay(NamedTuple):
    """One day of some runs. Arrays are blocks by runs."""

    place: int  # in its run, from 0
    runs: slice
    troubles: np.ndarray  # three such arrays: left late, went below the reserve, ran out
    overdue_s: np.ndarray  # how late the bus had come back from its last block
    short_kwh: np.ndarray  # how far under its planned charge the block leaves the bus, were there no bottom


def replay(routine: Routine, conditions: Conditions, runs: int) -> Iterator[ReplayedDay]:
    generator = np.random.default_rng(conditions.seed)
    batch = math.ceil(_BLOCKS_AT_ONCE / max(len(routine.duty), len(routine.next_duty), 1))
    for first in range(0, runs, batch):
        last = min(first + batch, runs)
        draws = (
            _draw(generator, conditions, (len(routine.duty), last - first)) for _ in range(conditions.days_in_a_row)
        )
        yield from drive(routine, draws, slice(first, last), conditions.catch_up)


def _draw(generator: np.random.Generator, conditions: Conditions, shape: tuple[int, int]) -> Draw:
    """Both are drawn even at a size of 0, so that replays with one seed differ only by their conditions."""
    delay_s = generator.standard_exponential(shape, np.float32) * (conditions.late_minutes * 60)
    error = generator.standard_normal(shape, np.float32) * conditions.energy_uncertainty
    return Draw(delay_s, np.maximum(error, -1))


def drive(routine: Routine, draws: Iterable[Draw], runs: slice, catch_up: bool) -> Iterator[ReplayedDay]:
    """A day for each draw, from a start on time and with the planned charge."""
    width = runs.stop - runs.start
    # Duties by runs. Charge is held as a lead over the plan's, so that an undisturbed day gathers no rounding.
    ahead_kwh = routine.start_ahead_kwh.repeat(width, axis=1)
    back_s, late_s = np.zeros_like(ahead_kwh), np.zeros_like(ahead_kwh)
    last_duty = np.argsort(routine.next_duty)
    shape = len(routine.duty), width
    for place, (delay_s, extra_fraction) in enumerate(draws):
        extra_kwh = extra_fraction * routine.energy_kwh
        waited_s, overdue_s, short_kwh = (np.zeros(shape, np.float32) for _ in range(3))
        lowest_kwh = np.full(shape, np.inf, np.float32)  # at a terminal
        for step in routine.steps:
            blocks, duties = step.leaving, routine.duty[step.leaving]
            overdue_s[blocks] = late_s[duties]
            waited_s[blocks] = np.maximum(back_s[duties] - routine.start_s[blocks], 0)
            late_s[duties] = waited_s[blocks] + delay_s[blocks]
            back_s[duties] = routine.end_s[blocks] + late_s[duties]
            stops = RoadStops(*(one[blocks] for one in routine.stops))
            troubles = extra_kwh[blocks], waited_s[blocks], delay_s[blocks]
            short_kwh[blocks], lowest_kwh[blocks] = on_the_road(stops, -ahead_kwh[duties], *troubles, catch_up)
            ahead_kwh[duties] = -np.minimum(short_kwh[blocks], routine.left_kwh[blocks])  # it comes back empty at worst
            free_kwh = step.free_kwh.repeat(width, axis=1)
            for plugs in step.plugs:
                charge(plugs, ahead_kwh, back_s, free_kwh, catch_up)
        left_kwh = np.minimum(routine.left_kwh - short_kwh, lowest_kwh)
        below_reserve = short_kwh > routine.left_kwh - routine.reserve_kwh + AMOUNT
        below_reserve |= lowest_kwh < routine.reserve_kwh - AMOUNT
        yield ReplayedDay(
            place, runs, np.stack([waited_s > 0, below_reserve, left_kwh < -AMOUNT]), overdue_s, short_kwh
        )
        ahead_kwh, back_s, late_s = ahead_kwh[last_duty], back_s[last_duty] - DAY_S, late_s[last_duty]
