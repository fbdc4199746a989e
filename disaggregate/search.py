"""The search for one point: cheaper plans from above and a higher bound from below, until they are close."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from disaggregate.charging.power import Charging
from disaggregate.duties.day import changeover_s
from disaggregate.duties.dispatch import Draft
from disaggregate.duties.roster import Roster
from disaggregate.exact import solve_exactly
from disaggregate.realise import Realiser, Trial
from disaggregate.stopwatch import Stopwatch
from model.branching import CountTree
from model.depot import Depot
from model.equations.counts import build_offer
from model.equations.pooled import PooledModel
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation, penalties_for

log = logging.getLogger(__name__)

_POOLED_NODES = 1000
_SHARED_BUS_STEPS = 30_000
_SHARING_GAIN = 0.002
_ROUNDING = 4e-4  # share of the cost that rounding one count up may waste
_SHORTFALL = 0.004  # first guess at the share of the pooled fleet's carbon savings that real buses miss


class Search:
    """`trials` holds every set of duties that was costed, and `tree` the bound."""

    def __init__(self, depot: Depot, solver: Solver, watch: Stopwatch, strictness: float = 1.0) -> None:
        self._depot, self._solver, self._watch, self._settings = depot, solver, watch, depot.config.solve
        self.offer = self._offer = build_offer(depot)
        penalties = penalties_for(depot, self.offer, strictness)
        self.tree = self._guide = CountTree(depot, self.offer, penalties, solver)
        if self._settings.energy_form == "exact":
            self._guide = CountTree(depot, self.offer, penalties, solver, exact_energy=True)
        self.realiser = Realiser(depot, self.offer, penalties, solver, watch)
        self.trials: list[Trial] = []
        self.pooled_answer: tuple[float, np.ndarray] | None = None
        self.hurried = False
        self._shared: list[Charging] = []
        self._proven = -math.inf  # a bound from outside the tree
        self._tried: set[tuple[int, ...]] = set()
        self._unit_work = math.inf
        self._root: PooledSolution | None = None

    def start(self) -> bool:
        """Solve the relaxation. False if it breaks a limit."""
        with self._watch.stage("bound"):
            self._root = self.tree.solve(self.tree.leaves[0], self._depot.cap_tonnes)
        log.debug("root %.0f %s work %.1f", self._root.bound, self._root.counts.round(2), self._solver.work)
        return self._root.sound

    def candidates(self) -> list[Charging]:
        """What keeps every limit, cheapest first."""
        found = [trial.charging for trial in self.trials] + self._shared
        return sorted((charging for charging in found if charging.sound), key=lambda charging: charging.cost)

    @property
    def best(self) -> Trial | None:
        return min((trial for trial in self.trials if trial.charging.sound), key=lambda trial: trial.cost, default=None)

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

    def _work_left(self) -> float:
        """The wider the gap, the more there is to gain, and the more work it is worth."""
        units = np.interp(min(self.gap, 1), [0.001, 0.005, 0.01], [2, 4, 8])
        return float(units * self._unit_work * getattr(self._settings, "effort", 1) - self._solver.work)

    def run(self) -> None:
        self._propose()
        if self.gap > 1e-7:
            self._solve_exactly()
        if not self.done and not self.candidates():
            self._propose_with_caution()
        self._improve()
        if not self.done:
            self._share_chargers()

    def _solve_exactly(self) -> None:
        with self._watch.stage("exact"):
            answer = solve_exactly(self._depot, self._offer, self.tree.penalties, self.cost, self._solver)
        if answer is None:
            return
        assert self._root is not None
        self._proven = max(self._proven, answer.bound)
        if answer.rosters and not changeover_s(self._depot)[answer.chargers > 0].any():
            rosters = [self.realiser.dispatcher.completed(s, roster, self._root) for s, roster in enumerate(answer.rosters)]
            self._keep_shared(rosters, answer.chargers, 1e-7)

    def _share_chargers(self) -> None:
        """Whole steps on a charger waste some of its time. Sharing is taken only where it clearly pays."""
        trial = self.best or min(self.trials, key=lambda trial: trial.charging.cost, default=None)
        if trial is None or changeover_s(self._depot)[trial.charging.chargers > 0].any():
            return
        rosters = trial.charging.duties.rosters
        if not self.candidates() or sum(roster.block.size for roster in rosters) <= _SHARED_BUS_STEPS:
            self._keep_shared(rosters, trial.charging.chargers, _SHARING_GAIN)

    def _keep_shared(self, rosters: list[Roster], chargers: np.ndarray, gain: float) -> None:
        free = self._offer.free[self._offer.vehicle_types :] & (self._depot.charger_fuel == "diesel")
        pumps = np.ceil(max(len(roster.vehicle) for roster in rosters) / 20) * free
        charging = self.realiser.shared(rosters, np.maximum(chargers, pumps))
        log.debug("shared %s: %.0f sound %s", charging.chargers, charging.cost, charging.sound)
        if charging.cost + gain * abs(charging.cost) < self.cost:
            self._shared.append(charging)

    def _summarise(self, counts: np.ndarray) -> np.ndarray | None:
        """Keep the pooled model's answer, for comparison. Gurobi solves it as a MILP, and its counts are returned."""
        depot, exact_energy = self._depot, self._settings.energy_form == "exact"
        if self._solver.name == "gurobi":
            model = PooledModel(depot, exact_energy=exact_energy)
            solution = self._solver.solve_integer(model.program, self._settings.target_gap / 2, _POOLED_NODES, only_gurobi=True)
            if math.isfinite(solution.objective):
                self._proven = self._proven if exact_energy else max(self._proven, solution.bound)
                whole = np.where(self._offer.free, 0, solution.value(model.counts).round().astype(np.int64))
                pooled = self._at_counts(whole)
                self.pooled_answer = solution.objective, self.realiser.dispatcher.least_free_counts(pooled, whole)
                return whole
        pooled = self._at_counts(counts)
        if pooled.sound:
            self.pooled_answer = pooled.cost, self.realiser.dispatcher.least_free_counts(pooled, counts)
        return None

    def _at_counts(self, counts: np.ndarray) -> PooledSolution:
        offer = self._offer
        region = Region(np.where(offer.free, 0.0, counts), np.where(offer.free, offer.most, counts))
        exact_energy = self._settings.energy_form == "exact"
        return Relaxation(self._depot, offer, region, 0, self.tree.penalties, exact_energy=exact_energy).solve(self._solver)

    def _improve(self) -> None:
        moves, lifting = self._moves(), True
        lifted = improved = 0.0
        while self.best and not self.done and self._work_left() > 0:
            before = self._solver.work
            if lifting and lifted <= improved:
                with self._watch.stage("bound"):
                    lifting = self.tree.lift(self.cost * (1 - 0.9 * self._settings.target_gap), self._work_left())
                lifted += self._solver.work - before
                log.debug("bound %.0f at work %.1f", self.tree.bound().value, self._solver.work)
            elif next(moves, None) is None:
                if not lifting:
                    return
                improved = math.inf
            else:
                improved += self._solver.work - before

    def _propose(self) -> None:
        """Realise the pooled model's best counts. Real buses emit a little more, so it aims under the cap, by a margin
        that is corrected from what they did."""
        assert self._root is not None
        cap_tonnes, price = self._depot.cap_tonnes, self._root.plane.per_tonne
        binding = cap_tonnes is not None and price * cap_tonnes > 1e-5 * abs(self._root.cost)
        margin, step = 0.0, 0.0
        if cap_tonnes and binding:
            margin = step = min(_SHORTFALL * max((self._depot.diesel_tonnes or 0) - cap_tonnes, 0.2 * cap_tonnes), cap_tonnes / 10)
        for attempt in range(5):
            aim = None if cap_tonnes is None else max(cap_tonnes - margin, 0)
            with self._watch.stage("counts"):
                pooled = self._guide.best_leaf(aim, _ROUNDING, solves=6 if attempt else 12)
            if pooled is None:
                return
            counts = self._guide.rounded(pooled.counts)
            trial = self.attempt(pooled, counts, self.trials[-1].draft if self.trials else None)
            self._unit_work = min(self._unit_work, self._solver.work)
            if attempt == 0:
                with self._watch.stage("counts"):
                    whole = self._summarise(counts)
                if whole is not None and not self.done:
                    self.attempt(pooled, whole, None)
            if self.done or not binding or (self.best and self._work_left() < self._unit_work):
                return
            if trial is None or not trial.charging.sound:
                if self.best and trial is None:
                    return
                margin += step / 2 + (trial.charging.excess_tonnes if trial else step)
                step *= 1.5
            elif trial.charging.spare_tonnes * price > 2 * _ROUNDING * trial.cost and margin > 0:
                margin = max(margin - trial.charging.spare_tonnes, 0)
            else:
                return

    def _propose_with_caution(self) -> None:
        """A limit is hard to keep. Plan as if charging lost more than it does, and follow that load more closely."""
        for loss in (0.01, 0.03, 0.1, 0.3):
            guide = CountTree(self._depot.with_charging_loss(loss), self._offer, self.tree.penalties, self._solver)
            with self._watch.stage("counts"):
                pooled = guide.best_leaf(self._depot.cap_tonnes, 10 * _ROUNDING, solves=4)
            pooled = replace(pooled, load_kwh=pooled.load_kwh * (1 - loss)) if pooled else self._root
            assert pooled is not None
            counts = guide.rounded(pooled.counts)
            counts[self._offer.vehicle_types :] += np.ceil(counts[self._offer.vehicle_types :] * 2 * loss).astype(np.int64)
            self.attempt(pooled, counts, None, steadiness=300 * loss, again=True)
            self._unit_work = min(self._unit_work, self._solver.work)
            if self.best:
                return

    def attempt(
        self,
        pooled: PooledSolution,
        counts: np.ndarray,
        earlier: Draft | None,
        *,
        steadiness: float = 1.0,
        again: bool = False,
        mend: bool = True,
    ) -> Trial | None:
        """Find duties for these counts and cost them. None if the counts were tried before or cannot be driven."""
        realiser = self.realiser
        if earlier is None or earlier.pooled is not pooled:
            counts = realiser.dispatcher.with_free_counts(pooled, counts)
        counts = realiser.fitted(counts)
        if tuple(counts) in self._tried and not again:
            return None
        self._tried.add(tuple(counts))
        with self._watch.stage("duties"):
            first = realiser.dispatcher.draft(pooled, counts, earlier, effort=0.5 if earlier else 1, steadiness=steadiness)
        draft = realiser.repaired(first) if mend or not first.faults else None
        if draft is None:
            log.debug("counts %s: %d faults", counts, first.faults)
            return None
        assert self._root is not None
        price = 3 * max(pooled.plane.per_tonne, self._root.plane.per_tonne)
        best = self.best
        trial = realiser.costed(draft, price if price > 1e-3 else None)
        self.trials.append(trial)
        if price > 1e-3 and trial.charging.excess_tonnes > 5e-4 and (best is None or trial.charging.cost < best.cost):
            self.trials.insert(-1, realiser.costed(draft))
        log.debug(
            "counts %s -> %s (pooled %.0f, price %.0f): cost %.0f, excess %.1f t %.1f kW, spare %.1f t, worth %s, gap %.3f%%, work %.1f",
            counts, draft.counts, pooled.cost, pooled.plane.per_tonne, trial.charging.cost, trial.charging.excess_tonnes, trial.charging.excess_kw,
            trial.charging.spare_tonnes, draft.plug_worth.round(), 100 * self.gap, self._solver.work,
        )  # fmt: skip
        return trial

    def _moves(self) -> Iterator[bool]:
        """Try counts next to the best plan's, most promising first; when none is left, negotiate its duties again."""
        stale = 0
        while stale < 2 and (best := self.best):
            draft = best.draft
            for counts in [*self._neighbours(best), draft.counts]:
                self.attempt(draft.pooled, counts, draft, steadiness=draft.steadiness, again=counts is draft.counts, mend=False)
                yield True
                if self.best is not best:
                    break
            stale = stale + 1 if self.best is best else 0

    def _neighbours(self, best: Trial) -> list[np.ndarray]:
        offer, counts, types = self._offer, best.draft.counts, self._offer.vehicle_types
        unit, worth = np.eye(len(counts), dtype=np.int64), best.draft.plug_worth
        options: list[tuple[float, np.ndarray]] = []
        for j in np.flatnonzero(counts[types:]):
            cost = offer.yearly_cost[types + j]
            options += [(worth[j] - cost / 2, unit[types + j]), (cost / 2 - 2 * worth[j], -unit[types + j])]
        floor = self.tree.bound().value
        for old in np.flatnonzero(counts[:types]):
            for change in (-unit[old], *(unit[new] - unit[old] for new in range(types) if new not in (old, self.realiser.dispatcher.spare))):
                saving = offer.capital(counts) - offer.capital(counts + change)
                if 0 < saving < 1.2 * (best.cost - floor):
                    options.append((saving / 4, change))
        ranked = sorted(options, key=lambda option: -option[0])
        fitted = [self.realiser.fitted(counts + change) for gain, change in ranked if gain > 0]
        return [c for c in fitted if tuple(c) not in self._tried and self.tree.bound_for(c) < best.cost]
