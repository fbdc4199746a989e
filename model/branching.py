"""Branching on how many buses and chargers are bought. It finds whole counts and lifts the bound."""

import math
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from model.bound import Bound, Plane
from model.depot import FUELS, Depot
from model.equations.counts import Offer
from model.equations.pairing import worth_pairing
from model.equations.site import Penalties
from model.lp.solver import Solver
from model.relaxation import FINENESS, PooledSolution, Region, Relaxation

_CHARGER_WEIGHT = 0.2  # real buses need other chargers than pooled ones, so the choice is mostly left to trials
_BLOCK_STAKE = 0.2
_FEW_BLOCKS = 80
_WHOLE = 0.01  # a count this near a whole number is one


@dataclass(eq=False)
class Branch:
    region: Region
    planes: tuple[Plane, ...] = ()
    depth: int = 0
    fineness: int = 0
    solution: PooledSolution | None = None
    solved_for: tuple[float | None, int] | None = None  # the cap and the fineness of `solution`
    work: float = 0.0


class CountTree:
    """Its leaves cover every choice of counts. Each keeps the planes of the relaxations solved on the way to it, so
    one tree serves the true cap, for the bound, and a tighter one, for counts that leave real buses some room."""

    def __init__(
        self,
        depot: Depot,
        offer: Offer,
        penalties: Penalties,
        solver: Solver,
        *,
        exact_energy: bool = False,
        plain: bool = False,
    ) -> None:
        self.depot, self.offer, self.penalties = depot, offer, penalties
        self._solver, self._exact_energy = solver, exact_energy
        self._refined_bound = -math.inf
        # With few blocks a day pairing costs next to nothing, and matters most.
        self.fineness = int(np.bincount(depot.block_day).max() <= _FEW_BLOCKS and not plain)
        self.leaves = [Branch(Region.everything(offer), fineness=self.fineness)]

    def bound(self) -> Bound:
        value = min(self.estimate(leaf, self.depot.cap_tonnes) for leaf in self.leaves)
        return Bound(value, tuple(leaf.planes for leaf in self.leaves))

    def bound_for(self, counts: np.ndarray) -> float:
        """A bound on every plan with these counts."""
        inside = (leaf for leaf in self.leaves if leaf.region.holds(counts))
        return min((self.estimate(leaf, self.depot.cap_tonnes) for leaf in inside), default=math.inf)

    def estimate(self, leaf: Branch, cap_tonnes: float | None) -> float:
        limit_kw = self.depot.config.grid.limit_kw
        return max((plane.at(cap_tonnes, limit_kw) for plane in leaf.planes), default=-math.inf)

    def solve(self, leaf: Branch, cap_tonnes: float | None, cutoff: float = math.inf) -> PooledSolution:
        if leaf.solution is None or leaf.solved_for != (cap_tonnes, leaf.fineness):
            depot = self.depot.with_cap(cap_tonnes)
            model = Relaxation(
                depot, self.offer, leaf.region, leaf.fineness, self.penalties, exact_energy=self._exact_energy
            )
            leaf.solution, leaf.solved_for = model.solve(self._solver, cutoff), (cap_tonnes, leaf.fineness)
            leaf.work = leaf.solution.work
            if math.isfinite(leaf.solution.bound):
                leaf.planes += (leaf.solution.plane,)
        return leaf.solution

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
            fresh = leaf.solved_for != (cap_tonnes, leaf.fineness)
            if fresh and solves <= 0:
                finished.append(leaf)
                continue
            solves -= fresh
            solution = self.solve(leaf, cap_tonnes, cutoff)
            buses = tuple(self.rounded(solution.counts)[: self.offer.vehicle_types].tolist())
            if solution.sound and buses not in known and (cost := self.rounded_cost(solution)) < cutoff:
                best, cutoff = solution, _lowered(cost, tolerance / 2)
            if fresh or (solution.sound and self._split(leaf, tolerance * abs(solution.cost), _CHARGER_WEIGHT)):
                continue
            if not (solution.sound and buses in known and self._split_around(leaf, solution.counts)):
                finished.append(leaf)
        return best

    def refine(self, worth: float) -> bool:
        """Solve the next finer relaxation of all counts. If it is dearer by `worth`, every leaf goes on with it."""
        if (finer := self._finer(self.fineness)) is None:
            return False
        whole, cap_tonnes = Branch(Region.everything(self.offer), fineness=finer), self.depot.cap_tonnes
        self.solve(whole, cap_tonnes)
        coarse = (
            self.leaves[0].planes[0].at(cap_tonnes, self.depot.config.grid.limit_kw)
            if self.leaves[0].planes
            else -math.inf
        )
        if gained := self.estimate(whole, cap_tonnes) - max(coarse, self._refined_bound) > worth:
            self.fineness, self._refined_bound = finer, self.estimate(whole, cap_tonnes)
        for leaf in self.leaves:
            leaf.planes += whole.planes
            leaf.fineness = max(leaf.fineness, self.fineness)
        return gained

    def _finer(self, fineness: int) -> int | None:
        tracked = (self.offer.most[: self.offer.vehicle_types] > 0) & (self.depot.vehicle_fuel != "diesel")
        finer = fineness + (1 if fineness or worth_pairing(self.depot) else 2)
        return finer if finer < len(FINENESS) and tracked.any() else None

    def lift(self, cutoff: float, work: float) -> bool:
        """One step on the leaf that holds the bound down: solve it, split it, or give it finer bands.

        False if no step is left that costs less than `work`.
        """
        cap_tonnes = self.depot.cap_tonnes
        leaf = min(self.leaves, key=lambda b: self.estimate(b, cap_tonnes))
        short = cutoff - self.estimate(leaf, cap_tonnes)
        if leaf.solved_for == (cap_tonnes, leaf.fineness):
            if self._split(leaf, 0.1 * short) or (leaf.fineness and self._split_block(leaf, short)):
                return True
            if (finer := self._finer(leaf.fineness)) is None or 3 * leaf.work > work:
                return self._split(leaf, 0)
            leaf.fineness = finer
        elif leaf.work > work:
            return False
        self.solve(leaf, cap_tonnes, cutoff)
        return True

    def rounded(self, counts: np.ndarray) -> np.ndarray:
        """Whole counts. Buses round up towards the dearer types, which can usually do the cheaper ones' work. Part of
        a dear charger is made up with cheaper ones of the same power in all."""
        whole, types = np.ceil(counts - _WHOLE), self.offer.vehicle_types
        buses, *chargers = self._ladders(counts)
        whole[buses] = np.diff(np.ceil(np.cumsum(counts[buses]) - _WHOLE), prepend=0)
        kw = np.pad(self.depot.charge_kw.max(axis=0), (types, 0))
        for ladder in chargers:
            wanted, used = counts.copy(), ladder[counts[ladder] > 5 * _WHOLE]
            whole[ladder] = 0
            for dear, cheap in zip(used, [*used[1:], None], strict=False):
                whole[dear], part = np.ceil(wanted[dear] - _WHOLE), wanted[dear] % 1
                if cheap is not None and _WHOLE < part < 0.4:
                    whole[dear] -= 1
                    wanted[cheap] += part * kw[dear] / kw[cheap]
        # A trace of a dispenser is still needed, by a trace of a fleet's fuel.
        usable = self.depot.charge_kw > 0
        for i in np.flatnonzero(whole[:types]):
            if not whole[types:][usable[i]].any():
                whole[types + np.argmax(np.where(usable[i], counts[types:], -1))] = 1
        return np.minimum(whole, self.offer.most).astype(np.int64)

    def rounded_cost(self, solution: PooledSolution) -> float:
        return solution.cost + self.offer.capital(self.rounded(solution.counts)) - self.offer.capital(solution.counts)

    def _ladders(self, counts: np.ndarray) -> list[np.ndarray]:
        """The buses, and each fuel's chargers, that are being paid for, dearest first."""
        offer = self.offer
        family = np.concatenate([np.full(offer.vehicle_types, "bus"), self.depot.charger_fuel])
        paid = (offer.yearly_cost > 0) & (offer.most > 0) & ((offer.existing == 0) | (counts > offer.existing + _WHOLE))
        dearest_first = np.argsort(-offer.yearly_cost, kind="stable")
        return [dearest_first[(paid & (family == name))[dearest_first]] for name in ("bus", *FUELS)]

    def _split(self, leaf: Branch, worth: float, charger_weight: float = 1.0) -> bool:
        """Split on the sum of counts that costs most to round, if that is more than `worth`.

        The sums are those of the dearest one, two, ... types: one more in such a sum swaps a cheaper unit for a
        dearer one or, in the last sum, adds a unit. Splitting on one type alone would only shift the fraction.
        """
        if leaf.solution is None:
            return False
        counts, options = leaf.solution.counts, []
        for family, ladder in enumerate(self._ladders(counts)):
            steps = -np.diff(self.offer.yearly_cost[ladder], append=0)
            for size, (total, step) in enumerate(zip(np.cumsum(counts[ladder]), steps, strict=True), start=1):
                up = math.ceil(total - _WHOLE) - total
                if up > _WHOLE:
                    options.append(
                        (
                            step * up * (charger_weight if family else 1),
                            tuple(sorted(ladder[:size].tolist())),
                            math.floor(total),
                        )
                    )
        cost, members, below = max(options, default=(0.0, (), 0))
        if cost <= worth:
            return False
        self._replace(leaf, leaf.region.narrowed(members, below + 1, math.inf), leaf.region.narrowed(members, 0, below))
        return True

    def _split_around(self, leaf: Branch, counts: np.ndarray) -> bool:
        """Part a fleet from the others in its leaf, so that they get their turn. False if it is alone there."""
        ladder, region, whole = self._ladders(counts)[0], leaf.region, self.rounded(counts)
        for size in range(len(ladder), 0, -1):
            members, total = tuple(sorted(ladder[:size].tolist())), int(whole[ladder[:size]].sum())
            fewer, more = region.narrowed(members, 0, total - 1), region.narrowed(members, total + 1, math.inf)
            if not (fewer.empty and more.empty):
                same = self._replace(leaf, region.narrowed(members, total, total), fewer, more)[0]
                if same.region.holds(counts, slack=_WHOLE):
                    same.solution, same.solved_for = leaf.solution, leaf.solved_for
                return True
        return False

    def _split_block(self, leaf: Branch, short: float) -> bool:
        """Split on whether a type runs a block. It pays only where one block is worth much next to the gap."""
        if leaf.solution is None:
            return False
        share, depot = leaf.solution.block_share, self.depot
        per_kwh = leaf.solution.kwh_price.mean(axis=2)[depot.block_day][:, depot.fuel_index]
        cost = depot.maintenance_cost + depot.block_kwh * per_kwh
        stake = (
            np.minimum(share, 1 - share)
            * np.abs(cost - (share * cost).sum(axis=1, keepdims=True))
            / (1 - share).clip(0.1)
        )
        k, i = (int(index) for index in np.unravel_index(stake.argmax(), stake.shape))
        if stake[k, i] < _BLOCK_STAKE * short or not _WHOLE < share[k, i] < 1 - _WHOLE:
            return False
        others = (other for other in range(share.shape[1]) if other != i)
        self._replace(leaf, leaf.region.barring(k, others), leaf.region.barring(k, [i]))
        return True

    def _replace(self, leaf: Branch, *regions: Region) -> list[Branch]:
        children = [Branch(region, leaf.planes, leaf.depth + 1, leaf.fineness, work=leaf.work) for region in regions]
        at = self.leaves.index(leaf)
        self.leaves[at : at + 1] = [child for child in children if not child.region.empty]
        return children


def _lowered(cost: float, share: float) -> float:
    return cost - share * abs(cost) if math.isfinite(cost) else cost
