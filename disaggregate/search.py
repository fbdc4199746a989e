"""The search for one point: cheaper plans from above and a higher bound from below, until they are close."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from disaggregate.charging.power import Charging
from disaggregate.duties.day import changeover_s
from disaggregate.duties.roster import Roster
from disaggregate.exact import solve_exactly
from disaggregate.realise import Realiser
from disaggregate.stopwatch import Stopwatch
from disaggregate.trials import Trials
from model.branching import CountTree
from model.depot import Depot
from model.equations.counts import build_offer
from model.equations.pooled import PooledModel
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation, penalties_for

log = logging.getLogger(__name__)

_POOLED_NODES = 1000
_SHARED_BUS_STEPS = 30_000
_SHARING_GAIN = 0.003
_WIDE_GAP = 0.005
# The wider the gap, the more there is to gain. Work is in multiples of what the first plan took.
_WORK_BY_GAP = ((0.002, 0.005, 0.01), (1.5, 2.5, 7.0))
_QUICK_WORK = 0.06
_LEAST_WORK = 2.0  # on a small depot the first plan is so quick that a multiple of it would be stingy


@dataclass(eq=False)
class _Tactic:
    """A way to narrow the gap, with what it has cost and what it has lately brought."""

    steps: Iterator[None]
    work: float = 0.0
    recent_gain: float = 0.0
    recent_work: float = 0.0


class Search:
    def __init__(self, depot: Depot, solver: Solver, watch: Stopwatch, strictness: float = 1.0) -> None:
        self._depot, self._solver, self._watch, self._settings = depot, solver, watch, depot.config.solve
        self._exact_energy = self._settings.energy_form == "exact"
        self.offer = build_offer(depot)
        self.tree = CountTree(depot, self.offer, penalties_for(depot, self.offer, strictness), solver)
        self.realiser = Realiser(depot, self.offer, self.tree.penalties, solver, watch)
        with watch.stage("bound"):
            self.root = self.tree.solve(self.tree.leaves[0], depot.cap_tonnes)
        log.debug("root %.0f %s work %.1f", self.root.bound, self.root.counts.round(2), solver.work)
        guide = (
            CountTree(depot, self.offer, self.tree.penalties, solver, exact_energy=True, plain=True)
            if self._exact_energy
            else self.tree
        )
        self._trials = Trials(guide, self.root, self.realiser, solver, watch)
        self.pooled_answer: tuple[float, np.ndarray] | None = None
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
            self._keep_pooled_answer(counts)
        if self.gap > 1e-7:
            self._solve_exactly()
        self._refine()
        if not self.done and not self.candidates():
            self._trials.insist()
        self._narrow_gap()
        if not self.done:
            self._share_chargers()
        dearer = self.pooled_answer is None or (self.pooled_answer[0] > self.cost and not self._exact_energy)
        if self.candidates() and dearer and not self.hurried:
            best = self.candidates()[0]
            self._keep_pooled_answer(
                np.concatenate([best.duties.vehicles(self.offer.vehicle_types), best.chargers]), milp=False
            )

    def _refine(self) -> None:
        """A wide gap may be the fault of pooling. Then finer relaxations give better counts, and a better bound."""
        cost = min(self.cost, 1.05 * self.root.cost) if self.root.cost > 0 else self.cost
        with self._watch.stage("bound"):
            while not self.done and self.gap > _WIDE_GAP and self.tree.refine(0.15 * (cost - self.lower_bound)):
                log.debug("finer: bound %.0f, work %.1f", self.lower_bound, self._solver.work)

    def _work_left(self) -> float:
        allowed = np.interp(min(self.gap, 1), *_WORK_BY_GAP) * self._first_work * self._settings.effort
        return float(allowed - self._solver.work)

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
            tactic.recent_gain, tactic.recent_work = (
                fading * tactic.recent_gain + gap - self.gap,
                fading * tactic.recent_work + spent,
            )
            log.debug("gap %.3f%%, bound %.0f, work %.1f", 100 * self.gap, self.lower_bound, self._solver.work)

    def _lift(self) -> Iterator[None]:
        while True:
            with self._watch.stage("bound"):
                if not self.tree.lift(self.cost - 0.9 * self._settings.target_gap * abs(self.cost), self._work_left()):
                    return
            yield

    def _keep_pooled_answer(self, counts: np.ndarray, *, milp: bool = True) -> None:
        """The pooled model's cost with whole counts, for comparison. Gurobi solves it as a MILP: a bound too."""
        cost = None
        if milp and self._solver.name == "gurobi":
            with self._watch.stage("counts"):
                model = PooledModel(self._depot, exact_energy=self._exact_energy)
                solution = self._solver.solve_integer(
                    model.program, self._settings.target_gap / 2, _POOLED_NODES, only_gurobi=True
                )
            if math.isfinite(solution.objective):
                self._proven = self._proven if self._exact_energy else solution.bound
                cost, counts = (
                    solution.objective,
                    ~self.offer.free * solution.value(model.counts).round().astype(np.int64),
                )
        elif milp and self.tree.fineness and self.root.work < _QUICK_WORK and not self._exact_energy:
            # The counts came from a tighter model than the paper's, which may get by with fewer.
            plain = CountTree(self._depot, self.offer, self.tree.penalties, self._solver, plain=True)
            with self._watch.stage("counts"):
                leaf = plain.best_leaf(self._depot.cap_tonnes, 1e-3, 5, math.inf, ())
            counts = plain.rounded(leaf.counts) if leaf else counts
        pooled = self._pooled_at(counts)
        if pooled.sound and pooled.cost < (self.pooled_answer or (math.inf,))[0]:
            self.pooled_answer = (
                pooled.cost if cost is None else cost,
                self.realiser.dispatcher.least_free_counts(pooled, counts),
            )
            if cost is not None and not self.done:
                self._trials.attempt(pooled, counts, None)

    def _pooled_at(self, counts: np.ndarray) -> PooledSolution:
        with self._watch.stage("counts"):
            region = Region.exactly(self.offer, counts)
            return Relaxation(
                self._depot, self.offer, region, 0, self.tree.penalties, exact_energy=self._exact_energy
            ).solve(self._solver)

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
