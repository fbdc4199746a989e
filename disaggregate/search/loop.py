"""The search for one point: cheaper plans from above and a higher bound from below, until they are close."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from disaggregate.charging.power import Charging
from disaggregate.duties.day import changeover_s
from disaggregate.duties.roster import Roster
from disaggregate.search.exact import solve_exactly
from disaggregate.search.pooled_answer import PooledAnswer, best_pooled, pooled_at
from disaggregate.search.realise import Realiser
from disaggregate.search.trials import Trials
from disaggregate.stopwatch import Stopwatch
from model.branching import CountTree
from model.depot import Depot
from model.equations.counts import build_offer
from model.lp.solver import Solver
from model.relaxation import penalties_for

log = logging.getLogger(__name__)

_SHARED_BUS_STEPS = 30_000  # the largest rosters for which sharing is tried without need
_SHARING_GAIN = 0.003  # the share of the cost that it must save
_WIDE_GAP = 0.005
# The wider the gap, the more there is to gain. Work is in multiples of what the first plan took.
_WORK_BY_GAP = ((0.002, 0.005, 0.01), (1.5, 2.5, 7.0))
_GOOD_GAP, _WORK_PER_BUS = 0.009, 0.35
_FINE_GAP, _LONG_WORK = 0.004, 50.0
_LEAST_WORK = 2.0  # on a small depot the first plan is so quick that a multiple of it would be stingy


@dataclass(eq=False)
class _Tactic:
    """A way to narrow the gap, with what it has cost and what it has lately brought."""

    steps: Iterator[None]
    work: float = 0.0
    recent_gain: float = 0.0
    recent_work: float = 0.0


class Search:
    """Solves the relaxation when it is made. `strictness` multiplies the penalties on broken limits."""

    def __init__(self, depot: Depot, solver: Solver, watch: Stopwatch, strictness: float = 1.0) -> None:
        self._depot, self._solver, self._watch, self._settings = depot, solver, watch, depot.config.solve
        self._exact_energy = self._settings.energy_form == "exact"
        self.offer = build_offer(depot)
        self.tree = CountTree(depot, self.offer, penalties_for(depot, self.offer, strictness), solver)
        self.realiser = Realiser(depot, self.offer, self.tree.penalties, solver, watch)
        with watch.stage("bound"):
            self.root = self.tree.solve(self.tree.leaves[0], depot.cap_tonnes)
        log.debug("root %.0f %s work %.1f", self.root.bound, self.root.counts.round(2), solver.work)
        guide = self.tree
        if self._exact_energy:
            guide = CountTree(depot, self.offer, self.tree.penalties, solver, exact_energy=True, plain=True)
        self._trials = Trials(guide, self.root, self.realiser, solver, watch)
        self.pooled_answer: PooledAnswer | None = None
        self.hurried = False
        self._shared: list[Charging] = []
        self._proven = -math.inf  # a bound from outside the tree
        self._first_work = math.inf

    def candidates(self) -> list[Charging]:
        """What keeps every limit, cheapest first."""
        found = [trial.charging for trial in self._trials.all] + self._shared
        return sorted((charging for charging in found if charging.sound), key=lambda charging: charging.cost)

    @property
    def cost(self) -> float:
        return min((charging.cost for charging in self.candidates()), default=math.inf)

    @property
    def lower_bound(self) -> float:
        return max(self.tree.bound().value, self._proven)

    @property
    def gap(self) -> float:
        return (self.cost - self.lower_bound) / max(abs(self.cost), 1e-9) if self.candidates() else math.inf

    @property
    def done(self) -> bool:
        return self.gap <= max(0.98 * self._settings.target_gap, 1e-7) or self._proven == math.inf

    def run(self) -> None:
        # A first plan takes about a dozen relaxations' time. With less left, a rough one is better than none.
        self.hurried = self._solver.seconds_left < 15 * self._watch.seconds["bound"] and self.root.work > 0.1
        counts = self._trials.propose(solves=1 if self.hurried else 4, effort=0.25 if self.hurried else 1.0)
        self._first_work = max(self._solver.work, _LEAST_WORK)
        if counts is not None and not self.hurried:
            self._solve_pooled(counts)
        if self.gap > 1e-7:
            self._solve_exactly()
        self._refine()
        if not self.done and not self.candidates():
            self._trials.insist()
        self._narrow_gap()
        if not self.done:
            self._share_chargers()
        if self.candidates() and not self.hurried:
            self._update_pooled()

    def _refine(self) -> None:
        """A wide gap may be the fault of pooling. Then finer relaxations give better counts, and a better bound."""
        cost = min(self.cost, 1.05 * self.root.cost) if self.root.cost > 0 else self.cost
        with self._watch.stage("bound"):
            while not self.done and self.gap > _WIDE_GAP and (self._work_left() > 0 or not self.candidates()):
                if not self.tree.refine(0.15 * (cost - self.lower_bound)):
                    return
                log.debug("finer: bound %.0f, work %.1f", self.lower_bound, self._solver.work)

    def _work_left(self) -> float:
        allowed = float(np.interp(min(self.gap, 1), *_WORK_BY_GAP)) * self._first_work
        if self.gap < _GOOD_GAP:
            # A small depot's site is as large a model as any other's, so its steps are slow for what they can save.
            buses = self.candidates()[0].duties.vehicles(self.offer.vehicle_types).sum()
            allowed = min(allowed, max(_WORK_PER_BUS * buses, 1.5 * _LEAST_WORK))
        if self.gap < _FINE_GAP and self._first_work > _LONG_WORK:
            allowed = self._first_work  # on a very large depot one more step would take as long again
        return allowed * self._settings.effort - self._solver.work

    def _narrow_gap(self) -> None:
        """Take turns by work spent, with more turns for what has lately paid."""
        trials = self._trials
        tactics = [
            _Tactic(t) for t in (trials.better_duties(), trials.small_changes(), trials.other_fleets(), self._lift())
        ]
        while tactics and self.candidates() and not self.done and self._work_left() > 0:
            gap, work = self.gap, self._solver.work
            hope = 0.03 * gap
            tactic = max(
                tactics, key=lambda t: t.recent_gain / (t.recent_work + 1e-9) + hope / (t.work + 0.1 * self._first_work)
            )
            if next(tactic.steps, self) is self:
                tactics.remove(tactic)
            spent = self._solver.work - work + 1e-3
            fading = math.exp(-3 * spent / self._first_work)
            tactic.work += spent
            tactic.recent_gain = fading * tactic.recent_gain + gap - self.gap
            tactic.recent_work = fading * tactic.recent_work + spent
            log.debug("gap %.3f%%, bound %.0f, work %.1f", 100 * self.gap, self.lower_bound, self._solver.work)

    def _lift(self) -> Iterator[None]:
        while True:
            with self._watch.stage("bound"):
                if not self.tree.lift(self.cost - 0.9 * self._settings.target_gap * abs(self.cost), self._work_left()):
                    return
            yield

    def _solve_pooled(self, proposed: np.ndarray) -> None:
        with self._watch.stage("counts"):
            answer = self.pooled_answer = best_pooled(self.tree, proposed, self.root.work, self._solver)
        if answer and math.isfinite(answer.bound):
            self._proven = answer.bound
            if not self.done:
                self._trials.attempt(answer.solution, answer.counts, None)

    def _update_pooled(self) -> None:
        """The plan's own counts may suit the pooled model better than those that it proposed."""
        answer, best = self.pooled_answer, self.candidates()[0]
        if answer is None or (answer.cost > best.cost and not self._exact_energy):
            counts = np.concatenate([best.duties.vehicles(self.offer.vehicle_types), best.chargers])
            with self._watch.stage("counts"):
                self.pooled_answer = pooled_at(self.tree, counts, self._solver) or answer

    def _solve_exactly(self) -> None:
        with self._watch.stage("exact"):
            answer = solve_exactly(
                self._depot, self.offer, self.tree.penalties, self.cost, self._solver, share=0.2 if self.done else 1
            )
        if answer is None:
            return
        self._proven = max(self._proven, answer.bound)
        if answer.rosters and not changeover_s(self._depot)[answer.chargers > 0].any():
            self._keep_shared(self.realiser.dispatcher.completed(answer.rosters), answer.chargers, 1e-7)

    def _share_chargers(self) -> None:
        """Whole steps on a charger waste some of its time. Sharing is taken only where it clearly pays."""
        trial = self._trials.best or self._trials.nearest
        if trial is None or self.gap < _WIDE_GAP or changeover_s(self._depot)[trial.charging.chargers > 0].any():
            return
        rosters = trial.charging.duties.rosters
        if not self.candidates() or sum(roster.block.size for roster in rosters) <= _SHARED_BUS_STEPS:
            self._keep_shared(rosters, trial.charging.chargers, _SHARING_GAIN)

    def _keep_shared(self, rosters: list[Roster], chargers: np.ndarray, gain: float) -> None:
        free_pumps = self.offer.free[self.offer.vehicle_types :] & (self._depot.charger_fuel == "diesel")
        pumps = max(len(roster.vehicle) for roster in rosters) * free_pumps
        charging = self.realiser.shared(rosters, np.maximum(chargers, pumps))
        log.debug("shared %s: %.0f sound %s", charging.chargers, charging.cost, charging.sound)
        if charging.cost + gain * abs(charging.cost) < self.cost:
            self._shared.append(charging)
