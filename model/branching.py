"""Branching on how many buses, chargers and units of the site are bought. It finds whole counts and lifts the bound."""

import math
from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from model.bound import Bound, DualBound
from model.catalogue import STATION, TERMINALS, Supply
from model.depot import Depot
from model.equations.counts import Assets
from model.equations.pairing import worth_pairing
from model.equations.site import Penalties
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation, needs_station
from model.rounding import (
    dearest_first,
    dearest_spare_to_round,
    dearest_sum_to_round,
    either_side,
    rounded,
    size_rounding_costs,
)
from model.tuning import Bounding, Counting, Penalty, Solving


@dataclass(eq=False)
class Branch:
    region: Region
    dual_bounds: tuple[DualBound, ...] = ()
    depth: int = 0
    refinement: int = 0
    solution: PooledSolution | None = None  # its own or, until it is solved, its parent's
    solved_for: tuple[float | None, int] | None = None  # the cap and the refinement of its own solution


class CountTree:
    """Its leaves cover every choice of counts. Each keeps the dual bounds found on the way to it, so one tree serves
    the true cap, for the bound, and a tighter one, for counts that leave real buses some room."""

    def __init__(
        self,
        depot: Depot,
        assets: Assets,
        penalties: Penalties,
        solver: Solver,
        *,
        exact_energy: bool = False,
        plain: bool = False,
    ) -> None:
        self.depot, self.assets, self.penalties = depot, assets, penalties
        self._solver, self._exact_energy = solver, exact_energy
        # Unpaired buses would choose cuts that suit only pooled energy. Pairs say little while terminals are open.
        self.refinement = 0 if plain else max(first_refinement(depot), depot.parts.may_cut and not len(depot.stops))
        self.leaves = [Branch(Region.everything(assets), refinement=self.refinement)]
        self.without_terminals = -math.inf  # a bound from elsewhere, on the plans that charge at none
        # Relaxations of all counts: at the leaves' refinement, and the finest.
        self._in_use = self._finest = self.leaves[0]

    def solve_root(self) -> PooledSolution:
        """The relaxation of all counts, with the fixed costs that it is best to pay."""
        cap_tonnes, cutoff = self.depot.cap_tonnes, math.inf
        while True:
            leaf = min(self.leaves, key=lambda b: self.estimate(b, cap_tonnes))
            fresh, solution = leaf.solved_for is None, self.solve(leaf, cap_tonnes, cutoff)
            if solution.bound >= cutoff:
                leaf.solved_for = None  # it was cut short
            elif not self._split_fixed(leaf, solution) and not fresh:
                self._in_use = self._finest = leaf
                return solution
            elif solution.sound:
                cutoff = min(cutoff, _lowered(solution.cost, -Bounding.FIXED_MARGIN) + 1)

    def bound(self) -> Bound:
        value = min(self.estimate(leaf, self.depot.cap_tonnes) for leaf in self.leaves)
        return Bound(value, tuple(leaf.dual_bounds for leaf in self.leaves))

    def bound_for(self, counts: np.ndarray) -> float:
        """A bound on every plan with these counts."""
        inside = (leaf for leaf in self.leaves if leaf.region.holds(counts))
        return min((self.estimate(leaf, self.depot.cap_tonnes) for leaf in inside), default=math.inf)

    def bound_without(self, fixed_cost: str) -> float:
        """A bound on every plan that does not pay it."""
        inside = (leaf for leaf in self.leaves if not leaf.region.fixed.get(fixed_cost))
        return min((self.estimate(leaf, self.depot.cap_tonnes) for leaf in inside), default=math.inf)

    def estimate(self, leaf: Branch, cap_tonnes: float | None) -> float:
        limit_kw = self.depot.config.grid.limit_kw
        value = max((dual_bound.at(cap_tonnes, limit_kw) for dual_bound in leaf.dual_bounds), default=-math.inf)
        return self.without_terminals if value < self.without_terminals and not self._open_terminals(leaf) else value

    def _open_terminals(self, leaf: Branch) -> list[str]:
        limits, items = leaf.region.size_limits, self.depot.items_in(TERMINALS)
        return [item.key for item in items if item.most and limits.get(item.key, (0, math.inf))[1]]

    def rounded(self, counts: np.ndarray) -> np.ndarray:
        return rounded(self.depot, self.assets, counts)

    def rounded_cost(self, solution: PooledSolution) -> float:
        cost = solution.cost + self.assets.capital(self.rounded(solution.counts)) - solution.capital
        return cost + sum(size_rounding_costs(self.depot, solution.sizes).values())

    def solve(self, leaf: Branch, cap_tonnes: float | None, cutoff: float = math.inf) -> PooledSolution:
        if leaf.solution is None or leaf.solved_for != (cap_tonnes, leaf.refinement):
            depot, near = self.depot.with_cap(cap_tonnes), leaf.solution
            tolerance = Solving.ROUGH if cap_tonnes == self.depot.cap_tonnes else Solving.COUNTS
            for penalties in self._penalties_to_try(near, cutoff):
                model = Relaxation(
                    depot, self.assets, leaf.region, leaf.refinement, penalties, exact_energy=self._exact_energy
                )
                leaf.solution = model.solve(self._solver, cutoff, near, tolerance)
                if leaf.solution.sound or leaf.solution.bound >= cutoff:
                    break
            assert leaf.solution
            leaf.solved_for = cap_tonnes, leaf.refinement
            if math.isfinite(leaf.solution.bound):
                leaf.dual_bounds += (leaf.solution.dual_bound,)
        return leaf.solution

    def _penalties_to_try(self, near: PooledSolution | None, cutoff: float) -> list[Penalties]:
        """A branch that cannot keep the cap reaches its cutoff three times as soon under a mild penalty."""
        mild = Penalty.MILD * near.dual_bound.per_tonne if near and near.sound and cutoff < math.inf else 0
        worth_trying = Penalty.LEAST_MILD * self.penalties.per_tonne < mild < self.penalties.per_tonne
        return [replace(self.penalties, per_tonne=mild)] * bool(worth_trying) + [self.penalties]

    def best_leaf(
        self, cap_tonnes: float | None, tolerance: float, solves: int, cutoff: float, known: Container[tuple[int, ...]]
    ) -> PooledSolution | None:
        """The solution that is cheapest once its counts are rounded up, to within `tolerance` of its cost or as near as
        `solves` more relaxations get. It costs less than `cutoff`, and its buses are not among those `known`."""
        best: PooledSolution | None = None
        finished: list[Branch] = []
        while open_leaves := [b for b in self.leaves if b not in finished and self.estimate(b, cap_tonnes) < cutoff]:
            # Depth counts for a little, so that the search dives through branches that are about equal.
            leaf = min(open_leaves, key=lambda b: _lowered(self.estimate(b, cap_tonnes), tolerance * b.depth / 2))
            fresh = leaf.solved_for != (cap_tonnes, leaf.refinement)
            wasteful = best and self.estimate(leaf, cap_tonnes) < _lowered(cutoff, Counting.WASTE)
            if fresh and solves <= (-Counting.WASTE_SOLVES if wasteful else 0):
                finished.append(leaf)
                continue
            solves -= fresh
            solution = self.solve(leaf, cap_tonnes, cutoff)
            cost = self.rounded_cost(solution)
            buses = tuple(self.rounded(solution.counts)[: self.assets.vehicle_types].tolist())
            if solution.sound and buses not in known and cost < cutoff:
                best, cutoff = solution, _lowered(cost, tolerance / 2)
            worth = tolerance * abs(solution.cost)
            if fresh or self._split_fixed(leaf, solution):
                continue
            if solution.sound and self._split_count(leaf, solution, worth, Counting.CHARGER_WEIGHT):
                continue
            if not (solution.sound and buses in known and self._split_around(leaf, solution)):
                finished.append(leaf)
        return best

    def refine(self, worth: float, work: float = math.inf) -> float:
        """Solve the next finer relaxation of all counts, unless that would take more than `work`. Returns what it adds.

        If it is dearer by `worth` than the one that the leaves use, they go on with it.
        """
        last, cap_tonnes = self._finest, self.depot.cap_tonnes
        refinement = self._finer(last.refinement)
        if refinement is None or (last.solution and Bounding.FINER_WORK * last.solution.lp.work > work):
            return 0.0
        finer = self._finest = Branch(last.region, refinement=refinement)
        self.solve(finer, cap_tonnes)
        if self.estimate(finer, cap_tonnes) - self.estimate(self._in_use, cap_tonnes) > worth:
            self.refinement, self._in_use = refinement, finer
        for leaf in self.leaves:
            if finer.region.fixed.items() <= leaf.region.fixed.items():
                leaf.dual_bounds += finer.dual_bounds
            if leaf.refinement < self.refinement:
                leaf.refinement, leaf.solution = self.refinement, finer.solution
        return self.estimate(finer, cap_tonnes) - self.estimate(last, cap_tonnes)

    def lift(self, cutoff: float, work: float) -> bool:
        """One step on the leaf that holds the bound down: solve it, split it, or give it finer bands.

        False if no step is left that costs less than `work`.
        """
        cap_tonnes = self.depot.cap_tonnes
        leaf = min(self.leaves, key=lambda b: self.estimate(b, cap_tonnes))
        short, solution = cutoff - self.estimate(leaf, cap_tonnes), leaf.solution
        if solution and leaf.solved_for == (cap_tonnes, leaf.refinement):
            if self._split_fixed(leaf, solution) or self._split_unused_terminal(leaf, solution):
                return True
            leaf = self._without_ruled_out(leaf, solution, short)
            if self._split_count(leaf, solution, Bounding.COUNT_STAKE * short):
                return True
            if leaf.refinement and self._split_block(leaf, solution, Bounding.BLOCK_STAKE * short):
                return True
            if (finer := self._finer(leaf.refinement)) is None or Bounding.FINER_WORK * solution.lp.work > work:
                return self._split_count(leaf, solution, 0) or self._split_block(leaf, solution, 0)
            leaf.refinement = finer
        elif solution and solution.lp.work > work:
            return False
        self.solve(leaf, cap_tonnes, cutoff)
        return True

    def _finer(self, refinement: int) -> int | None:
        tracked = (self.assets.most[: self.assets.vehicle_types] > 0) & (self.depot.vehicle_supply != Supply.AS_DRAWN)
        return next_refinement(self.depot, refinement) if tracked.any() else None

    def _without_ruled_out(self, leaf: Branch, solution: PooledSolution, short: float) -> Branch:
        """Where one unit's reduced cost alone is more than the leaf is short, that type gets a branch of its own, which
        needs no solve. The LPs of the rest are smaller without it."""
        region = leaf.region
        for n in np.flatnonzero((solution.first_unit_cost > short) & (region.least == 0) & (region.most > 0)).tolist():
            if leaf.region.narrowed((n,), 0, 0).holds(solution.counts, slack=Counting.WHOLE):
                solved_for = leaf.solved_for
                leaf, bought = self._replace(
                    leaf, *(leaf.region.narrowed((n,), *ends) for ends in ((0, 0), (1, math.inf)))
                )
                leaf.solved_for = solved_for
                bought.dual_bounds += (solution.dual_bound.raised(solution.first_unit_cost[n]),)
        return leaf

    def _split_fixed(self, leaf: Branch, solution: PooledSolution) -> bool:
        """Split on a fixed cost that the solution has not paid. The branch that pays it needs no solve."""
        if not solution.unpaid:
            return False
        (name, cost), *others = solution.unpaid.items()
        paying, without = (replace(leaf.region, fixed=leaf.region.fixed | {name: paid}) for paid in (True, False))
        others_can = (self.depot.can_serve & ~needs_station(self.depot)).any(axis=1)
        avoidable = name != STATION or self.depot.parts.can_be_run(others_can).all()
        paid = self._replace(leaf, paying, *[without] * bool(avoidable))[0]
        paid.dual_bounds = tuple(dual_bound.raised(cost) for dual_bound in leaf.dual_bounds)
        paid.solved_for = leaf.solved_for
        dual_bound = solution.dual_bound.raised(cost)
        paid.solution = replace(
            solution, bound=solution.bound + cost, dual_bound=dual_bound, fixed=paying.fixed, unpaid=dict(others)
        )
        return True

    def _split_unused_terminal(self, leaf: Branch, solution: PooledSolution) -> bool:
        """Once none is left open, the bound `without_terminals` holds."""
        keys = [key for key in self._open_terminals(leaf) if key in solution.sizes]
        if not keys or solution.terminal_counts.any() or solution.bound >= self.without_terminals:
            return False
        sides = either_side(self.depot, leaf.region.size_limits, keys[0], 0.5)
        none = self._replace(leaf, *(replace(leaf.region, size_limits=limits) for limits in sides))[-1]
        none.solved_for = leaf.solved_for
        return True

    def _split_count(self, leaf: Branch, solution: PooledSolution, worth: float, charger_weight: float = 1.0) -> bool:
        """Split on the sum of counts, spare or size that costs most to round, if that is more than `worth`."""
        cost, members, below = max(
            dearest_sum_to_round(self.depot, self.assets, solution.counts, charger_weight),
            dearest_spare_to_round(self.assets, solution.counts, solution.spares),
        )
        by_size = size_rounding_costs(self.depot, solution.sizes)
        if by_size and by_size[name := max(by_size, key=by_size.__getitem__)] > max(cost, worth, 0):
            sides = either_side(self.depot, leaf.region.size_limits, name, solution.sizes[name])
            self._replace(leaf, *(replace(leaf.region, size_limits=limits) for limits in sides))
            return True
        if cost <= max(worth, 0):
            return False
        self._replace(leaf, leaf.region.narrowed(members, below + 1, math.inf), leaf.region.narrowed(members, 0, below))
        return True

    def _split_around(self, leaf: Branch, solution: PooledSolution) -> bool:
        """Part a fleet from the others in its leaf, so that they get their turn. False if it is alone there."""
        buses, region = dearest_first(self.depot, self.assets, solution.counts)[0], leaf.region
        counts = self.rounded(solution.counts)
        for size in range(len(buses), 0, -1):
            members, total = tuple(sorted(buses[:size].tolist())), int(counts[buses[:size]].sum())
            fewer, more = region.narrowed(members, 0, total - 1), region.narrowed(members, total + 1, math.inf)
            if not (fewer.empty and more.empty):
                same = self._replace(leaf, region.narrowed(members, total, total), fewer, more)[0]
                if same.region.holds(solution.counts, slack=Counting.WHOLE):
                    same.solved_for = leaf.solved_for
                return True
        return False

    def _split_block(self, leaf: Branch, solution: PooledSolution, worth: float) -> bool:
        """Split on whether a type runs a block, if moving the block to one type would shift more than `worth`."""
        share, depot = solution.block_share, self.depot
        per_kwh = solution.kwh_price.mean(axis=2)[depot.parts.day][:, depot.vehicle_fuel]
        cost = depot.run_cost + depot.parts.kwh * per_kwh
        apart = np.abs(cost - (share * cost).sum(axis=1, keepdims=True)) / (1 - share).clip(Bounding.LEAST_OTHER_SHARE)
        part = np.minimum(share, 1 - share)
        stake = np.where(part > Counting.WHOLE, part * apart, -np.inf)
        k, i = (int(index) for index in np.unravel_index(stake.argmax(), stake.shape))
        if not solution.sound or stake[k, i] < worth:
            return False
        types, rivals = range(share.shape[1]), depot.parts.rivals(k).tolist()
        only_so = leaf.region.barring([k], (other for other in types if other != i)).barring(rivals, types)
        self._replace(leaf, only_so, leaf.region.barring([k], [i]))
        return True

    def _replace(self, leaf: Branch, *regions: Region) -> list[Branch]:
        children = [
            Branch(region, leaf.dual_bounds, leaf.depth + 1, leaf.refinement, leaf.solution) for region in regions
        ]
        at = self.leaves.index(leaf)
        self.leaves[at : at + 1] = [child for child in children if not child.region.empty]
        return children


def first_refinement(depot: Depot) -> int:
    return int(np.bincount(depot.parts.day).max() <= Bounding.PAIRED_AT_ONCE_BLOCKS)


def next_refinement(depot: Depot, refinement: int) -> int | None:
    finer = refinement + (1 if refinement or worth_pairing(depot) else 2)
    return finer if finer < len(Bounding.REFINEMENTS) else None


def _lowered(cost: float, share: float) -> float:
    return cost - share * abs(cost) if math.isfinite(cost) else cost
