"""How long the tactics go on, and whose turn it is. Both follow the work done, never the clock."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from model.config import SolveSettings
from model.lp.solver import Solver
from model.tuning import Narrowing, Parking

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Record:
    """What a tactic has cost, and what it has lately brought."""

    work: float = 0.0
    recent_gain: float = 0.0
    recent_work: float = 0.0


class Turns:
    """`first_work` is what the first try at a plan took: the measure of all that follows.

    Where buses stay plugged in, a wider gap is usual and each try is dear, so that earns less work.
    """

    def __init__(
        self, solver: Solver, first_work: float, settings: SolveSettings, gap: Callable[[], float], stays: bool = False
    ) -> None:
        self._solver, self._settings, self._gap, self._stays = solver, settings, gap, stays
        self._began = self._gained_at = solver.work
        self._first_work, self._unit, self._gap_then = first_work, max(first_work, Narrowing.LEAST_WORK), gap()

    def work_left(self) -> float:
        """Until the allowance for this gap is used up, or too long has passed without a gain."""
        gap, work = self._gap(), self._solver.work
        if gap < (1 - Narrowing.GAIN) * self._gap_then:
            self._gained_at, self._gap_then = work, gap
        push = Narrowing.NEAR_TARGET_WORK * (gap < Narrowing.NEAR_TARGET * self._settings.target_gap)
        push = max(push, Narrowing.EFFORT_WORK * (1 - 1 / self._settings.effort))
        shares = (
            max(push, np.interp(min(gap - Parking.GAP * self._stays, 1), Narrowing.GAPS, by_gap))
            for by_gap in (Narrowing.WORK, Narrowing.PATIENCE)
        )
        in_all, in_vain = (self._settings.effort * self._unit * (1 + share) - self._first_work for share in shares)
        if self._stays and gap < Parking.FAIR_GAP:
            in_all = min(in_all, self._settings.effort * Parking.FAIR_GAP_WORK)
        return float(min(self._began + in_all, self._gained_at + in_vain) - work)

    def take(self, tactics: Mapping[str, Iterator[None]], done: Callable[[], bool]) -> None:
        """The turn goes to the tactic that has lately paid best, or has been tried least."""
        records = {name: _Record() for name in tactics}
        while records and not done() and self.work_left() > 0:
            gap, work = self._gap(), self._solver.work
            name = max(records, key=lambda name: self._promise(records[name], gap))
            record = records[name] if next(tactics[name], self) is not self else records.pop(name)
            self._solver.work += Narrowing.TURN_WORK
            spent = self._solver.work - work
            fading = math.exp(-Narrowing.FADING * spent / self._unit)
            record.work += spent
            record.recent_gain = fading * record.recent_gain + gap - self._gap()
            record.recent_work = fading * record.recent_work + spent
            log.debug("%s: gap %.3f%%, work %.1f", name, 100 * self._gap(), self._solver.work)

    def _promise(self, record: _Record, gap: float) -> float:
        hope = Narrowing.HOPE * gap / (record.work + Narrowing.HOPE_WORK * self._unit)
        return hope + record.recent_gain / (record.recent_work + Narrowing.TURN_WORK)
