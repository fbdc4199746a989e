"""The search over chargers at terminals. Its tree bounds every choice, and each that it makes is planned alone."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from disaggregate.cuts.diving import Dive
from disaggregate.cuts.top_ups import with_top_ups
from disaggregate.plans.plan import Plan
from disaggregate.plans.pricing import types_by_part
from disaggregate.plans.settling import as_planned
from disaggregate.search.loop import NO_GAP, rooted_tree
from disaggregate.search.stopwatch import Stopwatch
from model.branching import Branch, CountTree
from model.depot import Depot
from model.errors import InputError
from model.lp.solver import Solver
from model.tuning import Bounding, Cutting, Narrowing

log = logging.getLogger(__name__)

# Plans a settled depot, and returns its cost (infinite without a plan) and a bound.
Planning = Callable[[Depot], tuple[float, float]]


class TerminalSearch:
    """Solves the relaxation when it is made. `strictness` multiplies the penalties on broken limits."""

    def __init__(self, depot: Depot, solver: Solver, watch: Stopwatch, strictness: float = 1.0) -> None:
        self._depot, self._solver, self._watch, self._settings = depot, solver, watch, depot.config.solve
        self.tree, self.root = rooted_tree(depot, solver, watch, strictness)
        self.assets, self.cost = self.tree.assets, math.inf
        self._target_gap = max(self._settings.target_gap, NO_GAP)
        self._is_large = self.root.lp.work > Cutting.SMALL_WORK
        self._pooled_costs: dict[Depot, float] = {}
        self._tried: set[bytes] = set()
        self._dived: list[Branch] = []
        self._best: Depot | None = None

    def gap(self) -> float:
        return (self.cost - self.tree.bound().value) / max(abs(self.cost), NO_GAP) if self._best else math.inf

    def run(self, plan: Planning, near: Plan | None) -> None:
        solver, effort = self._solver, self._settings.effort
        if near and self.assets.bought.any():  # those purchases may fit no other choice
            self._try(self._like(near), plan)
        if self.gap() > Narrowing.GAPS[0]:
            self._try(self._next(), plan)
        first_work = solver.work
        allowance = effort * max(Cutting.LEAST_WORK, Cutting.WORK * first_work)
        end = first_work + allowance
        self._lift(first_work + Cutting.LIFT_SHARE * allowance)
        if not self._done():
            self._try(self._without_terminals(), plan)
        for _ in range(math.ceil(Cutting.TRIES * effort)):
            if self._done() or (self._best and solver.work + Cutting.NEXT_WORK * first_work > end):
                break
            self._try(self._next(), plan)
            if not self._best and solver.work > Cutting.WORK_WITHOUT_PLAN * end:
                break
            self._lift(solver.work + (end - solver.work) * Cutting.LIFT_SHARE)
        self._lift(max(end, solver.work + Cutting.LIFT_SHARE * allowance))

    def _done(self) -> bool:
        return self.gap() <= max(self._target_gap, self._is_large * Cutting.GOOD_GAP / self._settings.effort)

    def _try(self, settled: Depot | None, plan: Planning) -> None:
        if settled is None:
            return
        key = settled.terminal_counts.tobytes() + settled.parts.kwh.round(1).tobytes()
        fresh, self._tried = key not in self._tried, self._tried | {key}
        if fresh and self._promises(settled):
            cost, bound = plan(settled)
            if settled.offer is None:
                self.tree.without_terminals = max(self.tree.without_terminals, bound)
            log.debug("terminals %s cost %.0f, work %.1f", settled.terminal_counts, cost, self._solver.work)
            if cost < self.cost:
                self.cost, self._best = cost, settled

    def _lift(self, end: float) -> None:
        """A roadmap's year has its bound from elsewhere, and branches only to find other choices."""
        if self._depot.owned.cost and self._is_large:
            return
        while self._best and not self._done() and (left := end - self._solver.work) > 0:
            self._solver.work += Narrowing.TURN_WORK
            with self._watch.stage("bound"):
                if not self.tree.lift(self.cost - Bounding.TARGET_SHARE * self._target_gap * abs(self.cost), left):
                    return

    def _estimate(self, leaf: Branch) -> float:
        return self.tree.estimate(leaf, self._depot.cap_tonnes)

    def _next(self) -> Depot | None:
        """From the most promising branch that has not been dived into."""
        fresh = [leaf for leaf in self.tree.leaves if leaf not in self._dived and self._estimate(leaf) < self.cost]
        if not fresh:
            return None
        self._dived.append(leaf := min(fresh, key=self._estimate))
        with self._watch.stage("terminals"):
            pooled = self.tree.solve(leaf, self._depot.cap_tonnes)
            return Dive(self.tree, leaf.region, pooled, self._solver).settled() if pooled.bound < self.cost else None

    def _without_terminals(self) -> Depot | None:
        """Pooled buses overrate a terminal, as they never wait for each other there."""
        depot = self._depot.settled(self._depot.parts)
        return None if len(depot.stuck) or (self._best and not self._best.terminal_counts.any()) else depot

    def _promises(self, settled: Depot) -> bool:
        """A large depot's plan takes long, so most of what real buses added to the best choice is expected again."""
        if not self._best:
            return True
        excess = self.cost - self._pooled_cost(self._best) if self._is_large else 0
        return self._pooled_cost(settled) + Cutting.LUCK * excess < self.cost

    def _pooled_cost(self, settled: Depot) -> float:
        if settled not in self._pooled_costs:
            with self._watch.stage("terminals"):
                tree = CountTree(settled, self.assets, self.tree.penalties, self._solver, plain=True)
                self._pooled_costs[settled] = tree.solve_root().cost
        return self._pooled_costs[settled]

    def _like(self, near: Plan) -> Depot | None:
        """With that plan's times at terminals, and top-ups for its parts, if they will do here."""
        try:
            top_ups = (old := as_planned(self._depot, near)).top_ups
        except InputError:
            return None
        stops, types = self._depot.stops, types_by_part(self._depot, near)
        unit, start_s, end_s = 0 * stops.unit, stops.end_s.copy(), stops.start_s.copy()
        for one in map(top_ups.take, range(len(top_ups.kwh))):
            here = (stops.block == old.parts.block[one.taker]) & (stops.place == one.place)
            here &= (stops.start_s + stops.connect_s <= one.start_s) & (one.end_s <= stops.end_s)
            unit[here], end_s[here] = one.unit, np.maximum(end_s[here], one.end_s)
            start_s[here] = np.minimum(start_s[here], one.start_s - stops.connect_s[here])
        depot, k = replace(self._depot, stops=stops.held(unit, start_s, end_s)), np.flatnonzero(types >= 0)
        k = k[np.lexsort((depot.parts.first[k], depot.parts.block[k]))]
        wanted_kwh, able = np.bincount(top_ups.taker, top_ups.kwh, len(k)), depot.can_serve[k, types[k]]
        k, per_tonne = k[able], self.root.dual_bound.per_tonne
        settled = with_top_ups(depot, k, types[k], wanted_kwh[able], per_tonne, self._solver)
        return settled if settled and not len(settled.stuck) else None
