"""The paper's pooled model with whole counts, kept beside the plan to show what real buses changed."""

import math
from dataclasses import dataclass

import numpy as np

from model.branching import CountTree
from model.equations.pooled import PooledModel
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation

_NODES = 1000
_QUICK_WORK = 0.06


@dataclass(frozen=True, eq=False)
class PooledAnswer:
    cost: float
    counts: np.ndarray
    solution: PooledSolution
    bound: float = -math.inf  # on real plans, if it was solved as a MILP


def best_pooled(tree: CountTree, proposed: np.ndarray, root_work: float, solver: Solver) -> PooledAnswer | None:
    """Gurobi solves the MILP. Without it the `proposed` counts stand, unless better ones are quick to find."""
    depot, offer, settings = tree.depot, tree.offer, tree.depot.config.solve
    exact_energy = settings.energy_form == "exact"
    if solver.name == "gurobi":
        model = PooledModel(depot, exact_energy=exact_energy)
        milp = solver.solve_integer(model.program, settings.target_gap / 2, _NODES, only_gurobi=True)
        counts = ~offer.free * milp.value(model.counts).round().astype(np.int64)
        if math.isfinite(milp.objective) and (found := pooled_at(tree, counts, solver)):
            return PooledAnswer(milp.objective, counts, found.solution, -math.inf if exact_energy else milp.bound)
    if tree.fineness and root_work < _QUICK_WORK and not exact_energy:
        # The proposal came from a tighter model than the paper's, which may get by with fewer.
        plain = CountTree(depot, offer, tree.penalties, solver, plain=True)
        if leaf := plain.best_leaf(depot.cap_tonnes, 1e-3, 5, math.inf, ()):
            proposed = plain.rounded(leaf.counts)
    return pooled_at(tree, proposed, solver)


def pooled_at(tree: CountTree, counts: np.ndarray, solver: Solver) -> PooledAnswer | None:
    """None if the pooled model cannot keep its limits with these counts."""
    exact_energy = tree.depot.config.solve.energy_form == "exact"
    region = Region.exactly(tree.offer, counts)
    solution = Relaxation(tree.depot, tree.offer, region, 0, tree.penalties, exact_energy=exact_energy).solve(solver)
    return PooledAnswer(solution.cost, counts, solution) if solution.sound else None
