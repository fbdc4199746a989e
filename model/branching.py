"""Branching on how many buses and chargers are bought. It finds whole counts and lifts the bound."""

import math
from dataclasses import dataclass

import numpy as np

from model.bound import Bound, Plane
from model.depot import FUELS, Depot
from model.equations.counts import Offer
from model.equations.site import Penalties
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation

FINEST = 4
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
        self, depot: Depot, offer: Offer, penalties: Penalties, solver: Solver, *, exact_energy: bool = False
    ) -> None:
        self.depot, self.offer, self.penalties = depot, offer, penalties
        self._solver, self._exact_energy = solver, exact_energy
        self.leaves = [Branch(Region(np.zeros(len(offer.most)), offer.most))]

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
            model = Relaxation(depot, self.offer, leaf.region, leaf.fineness, self.penalties, exact_energy=self._exact_energy)
            leaf.solution, leaf.solved_for = model.solve(self._solver, cutoff), (cap_tonnes, leaf.fineness)
            leaf.work = leaf.solution.work
            if math.isfinite(leaf.solution.bound):
                leaf.planes += (leaf.solution.plane,)
        return leaf.solution

    def best_leaf(self, cap_tonnes: float | None, tolerance: float, solves: int) -> PooledSolution | None:
        """The cheapest sound solution whose counts round up for at most `tolerance` of its cost each, or the nearest
        to that after `solves` relaxations."""
        best: PooledSolution | None = None
        skipped: list[Branch] = []
        while open_leaves := [leaf for leaf in self.leaves if leaf not in skipped]:
            # Depth counts for a little, so that the search dives through branches that are about equal.
            leaf = min(open_leaves, key=lambda b: _lowered(self.estimate(b, cap_tonnes), tolerance * b.depth / 2))
            if best and self.estimate(leaf, cap_tonnes) >= _lowered(self._rounded_cost(best), tolerance):
                break
            fresh = leaf.solved_for != (cap_tonnes, leaf.fineness)
            if fresh and solves <= 0:
                break
            solves -= fresh
            solution = self.solve(leaf, cap_tonnes, self._rounded_cost(best) if best else math.inf)
            if solution.sound and (best is None or self._rounded_cost(solution) < self._rounded_cost(best)):
                best = solution
            if not fresh and not (solution.sound and self._split(leaf, tolerance * abs(solution.cost))):
                skipped.append(leaf)
        return best

    def lift(self, cutoff: float, work: float) -> bool:
        """One step on the leaf that holds the bound down: solve it, split it, or give it finer bands.

        False if no step is left that costs less than `work`.
        """
        cap_tonnes = self.depot.cap_tonnes
        leaf = min(self.leaves, key=lambda b: self.estimate(b, cap_tonnes))
        short = cutoff - self.estimate(leaf, cap_tonnes)
        if leaf.solved_for == (cap_tonnes, leaf.fineness):
            if self._split(leaf, 0.1 * short):
                return True
            tracked = (leaf.region.most[: self.offer.vehicle_types] > 0) & (self.depot.vehicle_fuel != "diesel")
            if leaf.fineness == FINEST or not tracked.any() or 3 * leaf.work > work:
                return self._split(leaf, 0)
            leaf.fineness += 1
        elif leaf.work > work:
            return False
        self.solve(leaf, cap_tonnes, cutoff)
        return True

    def rounded(self, counts: np.ndarray) -> np.ndarray:
        """Whole counts, rounded up towards the dearer types, which can usually do the cheaper ones' work."""
        whole = np.ceil(counts - _WHOLE)
        for ladder in self._ladders(counts):
            whole[ladder] = np.diff(np.ceil(np.cumsum(counts[ladder]) - _WHOLE), prepend=0)
        # A trace of a dispenser is still needed, by a trace of a fleet's fuel.
        types, usable = self.offer.vehicle_types, self.depot.charge_kw > 0
        for i in np.flatnonzero(whole[:types]):
            if not whole[types:][usable[i]].any():
                whole[types + np.argmax(np.where(usable[i], counts[types:], -1))] = 1
        return np.minimum(whole, self.offer.most).astype(np.int64)

    def _rounded_cost(self, solution: PooledSolution) -> float:
        return solution.cost + self.offer.capital(self.rounded(solution.counts)) - self.offer.capital(solution.counts)

    def _ladders(self, counts: np.ndarray) -> list[np.ndarray]:
        """The buses, and each fuel's chargers, that are being paid for, dearest first."""
        offer = self.offer
        family = np.concatenate([np.full(offer.vehicle_types, "bus"), self.depot.charger_fuel])
        paid = (offer.yearly_cost > 0) & (offer.most > 0) & ((offer.existing == 0) | (counts > offer.existing + _WHOLE))
        dearest_first = np.argsort(-offer.yearly_cost, kind="stable")
        return [dearest_first[(paid & (family == name))[dearest_first]] for name in ("bus", *FUELS)]

    def _split(self, leaf: Branch, worth: float) -> bool:
        """Split on the sum of counts that costs most to round, if that is more than `worth`.

        The sums are those of the dearest one, two, ... types: one more in such a sum swaps a cheaper unit for a
        dearer one or, in the last sum, adds a unit. Splitting on one type alone would only shift the fraction.
        """
        if leaf.solution is None:
            return False
        counts, options = leaf.solution.counts, []
        for ladder in self._ladders(counts):
            steps = -np.diff(self.offer.yearly_cost[ladder], append=0)
            for size, (total, step) in enumerate(zip(np.cumsum(counts[ladder]), steps, strict=True), start=1):
                up = math.ceil(total - _WHOLE) - total
                if up > _WHOLE:
                    options.append((step * up, tuple(sorted(ladder[:size].tolist())), math.floor(total)))
        cost, members, below = max(options, default=(0.0, (), 0))
        if cost <= worth:
            return False
        regions = (leaf.region.narrowed(members, below + 1, math.inf), leaf.region.narrowed(members, 0, below))
        at = self.leaves.index(leaf)
        self.leaves[at : at + 1] = [
            Branch(region, leaf.planes, leaf.depth + 1, leaf.fineness, work=leaf.work)
            for region in regions
            if not region.empty
        ]
        return True


def _lowered(cost: float, share: float) -> float:
    return cost - share * abs(cost) if math.isfinite(cost) else cost
