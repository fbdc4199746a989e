"""The search for one point: cheaper plans from above and a higher bound from below, until they are close."""

import logging
import math
from collections.abc import Iterator

import numpy as np

from disaggregate.charging.handovers import movable_chargers
from disaggregate.charging.power import Charging
from disaggregate.duties.chart import DutyChart
from disaggregate.duties.day import FINE, changeover_s
from disaggregate.plans.plan import Outcome
from disaggregate.search import neighbour, tactics
from disaggregate.search.exact import solve_exactly
from disaggregate.search.pooled_answer import PooledAnswer, pooled_at, pooled_milp, pooled_near
from disaggregate.search.rescue import rescue
from disaggregate.search.stopwatch import Stopwatch
from disaggregate.search.trials import Trials
from disaggregate.search.turns import Turns
from model.branching import CountTree
from model.depot import Depot
from model.equations.counts import build_assets
from model.lp.solver import Solver
from model.relaxation import PooledSolution, penalties_for
from model.tuning import Aiming, Bounding, Counting, Cutting, ExactMethod, Narrowing, Penalty, Powering

log = logging.getLogger(__name__)

NO_GAP = 1e-7


def rooted_tree(depot: Depot, solver: Solver, watch: Stopwatch, strictness: float) -> tuple[CountTree, PooledSolution]:
    assets = build_assets(depot)
    tree = CountTree(depot, assets, penalties_for(depot, assets, strictness), solver)
    with watch.stage("bound"):
        root = tree.solve_root()
    log.debug("root %.0f %s work %.1f", root.bound, root.counts.round(2).tolist(), solver.work)
    # Near a limit's floor, keeping it costs more than the usual penalty for breaking it.
    usual, dual_bound = tree.penalties, root.dual_bound
    dearness = Penalty.OVER_PRICE * max(dual_bound.per_tonne / usual.per_tonne, dual_bound.per_kw / usual.per_kw)
    if dearness > 1 and root.sound:
        tree.penalties = penalties_for(depot, assets, strictness * dearness)
    return tree, root


class Search:
    """Solves the relaxation when it is made. `strictness` multiplies the penalties on broken limits."""

    def __init__(self, depot: Depot, solver: Solver, watch: Stopwatch, strictness: float = 1.0) -> None:
        self._depot, self._solver, self._watch, self._settings = depot, solver, watch, depot.config.solve
        self._began, before_seconds = solver.work, watch.seconds.get("bound", 0)
        self.tree, self.root = guide, _ = rooted_tree(depot, solver, watch, strictness)
        self._root_seconds = watch.seconds["bound"] - before_seconds
        self.assets, self._is_large = guide.assets, solver.work - self._began > Narrowing.LARGE_WORK
        if self._settings.energy_form == "exact":
            guide = CountTree(depot, self.assets, self.tree.penalties, solver, exact_energy=True, plain=True)
        self.trials = Trials(guide, self.root, solver, watch)
        self.pooled_answer: PooledAnswer | None = None
        self.hurried = False
        self._final: list[Charging] = []  # those that come with no draft
        self._proven = -math.inf  # a bound from outside the tree
        self._good_gap = Narrowing.DONE_SHARE * self._settings.target_gap

    def candidates(self) -> list[Charging]:
        """What keeps every limit, cheapest first."""
        found = [trial.charging for trial in self.trials.all] + self._final
        return sorted((charging for charging in found if charging.sound), key=lambda charging: charging.cost)

    def keep(self, charging: Charging) -> None:
        self._final.append(charging)

    @property
    def cost(self) -> float:
        return min((charging.cost for charging in self.candidates()), default=math.inf)

    @property
    def lower_bound(self) -> float:
        return max(self.tree.bound().value, self._proven)

    def gap(self) -> float:
        return (self.cost - self.lower_bound) / max(abs(self.cost), NO_GAP) if self.candidates() else math.inf

    def done(self) -> bool:
        return self.gap() <= max(self._good_gap, NO_GAP) or self._proven == math.inf

    def run(self, near: Outcome | None = None, enough_gap: float = 0.0) -> None:
        """Steps 2 to 9 of docs/method.md."""
        if self._is_large:
            self._good_gap = max(self._good_gap, enough_gap)
        proposal = self._first_plan(near)
        first_work = self._solver.work - self._began
        self._solve_pooled_milp()
        if not self.done() and not self.hurried:
            self.trials.lengthen_fills()
        if self.gap() > NO_GAP:
            self._solve_exactly(ExactMethod.TRIVIAL_SHARE)
        if not self.done() and not self.candidates():
            rescue(self.trials)
        self._narrow_gap(first_work)
        if not self.done() and self.gap() * self._settings.effort > ExactMethod.LEAST_GAP:
            self._solve_exactly(1)
        if not self.done():
            self._move_handovers()
        if not self.done():
            self._share_chargers()
        if self.candidates() and not self.hurried and not self._depot.owned.cost:
            self._settle_pooled_answer(proposal)

    def _first_plan(self, near: Outcome | None) -> PooledSolution | None:
        """Steps 2 to 7. Returns the pooled solution that proposed the counts."""
        needed_seconds = Narrowing.HURRY_RELAXATIONS * self._root_seconds
        self.hurried = bool(self._solver.seconds_left < needed_seconds and self.root.lp.work > Narrowing.HURRY_WORK)
        if self.hurried:
            return self.trials.propose(1, Narrowing.HURRY_EFFORT)
        if self.root.dear_carbon and self.trials.aim.capped:
            self._refine_for_the_floor()
        if not (near and near.plan and neighbour.fits(self._depot, near.plan)):
            return self.trials.propose(Counting.FIRST_SOLVES)
        if near.gap is not None and self._settings.effort <= 1:  # what its search ended with is what to expect here
            expected = min(near.gap + Narrowing.NEIGHBOUR_SLACK, Narrowing.NEIGHBOUR_GAP)
            self._good_gap = max(self._good_gap, expected if near.gap > self._settings.target_gap else 0)
        return self.root if self.done() else neighbour.first_plan(self.trials, near.plan)

    def _refine_for_the_floor(self) -> None:
        """Near the least emissions buses charge in a few hours, where pooling hides most, and would mislead."""
        with self._watch.stage("bound"):
            for _ in range(Aiming.DEAR_REFINEMENTS):
                if not self.tree.refine(Aiming.DEAR_GAIN * abs(self.root.cost), Aiming.DEAR_WORK):
                    return

    def _narrow_gap(self, first_work: float) -> None:
        if not (best := self.trials.best):
            return
        stays = bool(self._depot.stay_plugged[best.charging.chargers > 0].any())
        trials, turns = self.trials, Turns(self._solver, first_work, self._settings, self.gap, stays)
        thoroughness = Narrowing.THOROUGHNESS * self._settings.effort
        trials.dispatcher.thoroughness = min(max(thoroughness, 1), Narrowing.LONGEST)
        steps = {
            "lift bound": self._lift_bound(turns),
            "better duties": tactics.better_duties(trials, turns.work_left),
            "second tries": tactics.second_tries(trials),
            "small changes": tactics.small_changes(trials),
            "other fleets": tactics.other_fleets(trials),
            "finer bound": self._refine_bound(turns),
        }
        if self._depot.offer and self.root.lp.work > Cutting.SMALL_WORK:  # its bound holds for these top-ups alone
            del steps["lift bound"]
        turns.take(steps, self.done)

    def _refine_bound(self, turns: Turns) -> Iterator[None]:
        """A wide gap may be the fault of pooling. Then finer relaxations give a better bound, and better counts."""
        while self.gap() * self._settings.effort > Narrowing.REFINE_GAP:
            worth = Bounding.FINER_GAIN * min(self.gap(), Narrowing.REFINE_MOST_GAP) * abs(self.cost)
            with self._watch.stage("bound"):
                if self.tree.refine(worth, turns.work_left()) < worth / max(self._settings.effort, 1):
                    return
            yield

    def _lift_bound(self, turns: Turns) -> Iterator[None]:
        while True:
            cutoff = self.cost - Bounding.TARGET_SHARE * self._settings.target_gap * abs(self.cost)
            with self._watch.stage("bound"):
                if not self.tree.lift(cutoff, Narrowing.STEP_SHARE * turns.work_left()):
                    return
            yield

    def _solve_pooled_milp(self) -> None:
        if self._solver.name != "gurobi" or self.hurried:
            return
        with self._watch.stage("counts"):
            answer = self.pooled_answer = pooled_milp(self.tree, self._solver)
        if answer and math.isfinite(answer.bound):
            self._proven = answer.bound
            if not self.done():
                self.trials.attempt(answer.solution, answer.counts, None)

    def _settle_pooled_answer(self, proposal: PooledSolution | None) -> None:
        """That of the proposed counts, unless the plan's own suit the pooled model better."""
        best, answer = self.candidates()[0], self.pooled_answer
        with self._watch.stage("counts"):
            answer = answer or (
                pooled_near(self.tree, proposal, self._solver, is_large=self._is_large) if proposal else None
            )
            if answer is None or (answer.cost > best.cost and self._settings.energy_form != "exact"):
                counts = np.concatenate([best.duties.vehicles(self.assets.vehicle_types), best.chargers])
                answer = pooled_at(self.tree, counts, self._solver, proposal) or answer
        self.pooled_answer = answer

    def _solve_exactly(self, share: float) -> None:
        """The MILP's duties are negotiated like any others, which gives them few plug-ins and their changeovers."""
        trials, best = self.trials, self.trials.best
        with self._watch.stage("exact"):
            answer = solve_exactly(self.tree, best.draft.counts if best else None, self.cost, self._solver, share)
        if answer is None:
            return
        self._proven = max(self._proven, answer.bound)
        if answer.charts and answer.cost < self.cost - NO_GAP * abs(answer.cost):
            with self._watch.stage("counts"):
                pooled = trials.aim.priced(answer.counts, self.root)
            trials.realise(pooled, pooled, answer.counts, answer.charts, 1, resolution=FINE)
            if answer.cost < self.cost - NO_GAP * abs(answer.cost):
                self._try_sharing(answer.charts, answer.counts[self.assets.vehicle_types :])

    def _move_handovers(self) -> None:
        """Again and again while it gains, since each pass moves a handover by a step at most."""
        least_gap, movable = Powering.HANDOVER_GAP / self._settings.effort, movable_chargers(self._depot)
        while self.gap() > least_gap and (trial := self.trials.best or self.trials.nearest):
            if not (movable & (trial.charging.chargers > 0)).any():
                return
            gap = self.gap()
            self.trials.move_handovers(trial)
            if not self.gap() < (1 - Narrowing.GAIN) * gap:
                return

    def _share_chargers(self) -> None:
        trial = self.trials.best or self.trials.nearest
        if trial is None or self.gap() < Narrowing.GAPS[0]:
            return
        charts = trial.draft.charts
        bus_steps = self._depot.steps * sum(len(chart.vehicle) for chart in charts)
        if bus_steps <= Powering.SHARED_BUS_STEPS or not self.candidates():
            self._try_sharing(charts, trial.draft.counts[self.assets.vehicle_types :])

    def _try_sharing(self, charts: list[DutyChart], chargers: np.ndarray) -> None:
        """Chargers that change bus at any moment waste no time. If that takes more plug-ins, it must clearly pay."""
        if not (self._depot.plain_charger & (changeover_s(self._depot) == 0))[chargers > 0].all():
            return
        shared, usual = self.trials.realiser.shared(charts, chargers), self.trials.best
        log.debug("shared %s: %.0f sound %s", shared.chargers, shared.cost, shared.sound)
        fussier = usual is not None and shared.plug_ins(self._depot) > usual.charging.plug_ins(self._depot)
        if shared.cost + (Powering.SHARING_GAIN if fussier else NO_GAP) * abs(shared.cost) < self.cost:
            self.keep(shared)
