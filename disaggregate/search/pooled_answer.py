"""The paper's pooled model with whole counts, kept beside the plan to show what real buses changed."""

import math
from dataclasses import dataclass

import numpy as np

from model.branching import CountTree
from model.equations.pooled import PooledModel
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation
from model.rounding import size_rounding_costs
from model.tuning import Narrowing, Solving


@dataclass(frozen=True, eq=False)
class PooledAnswer:
    cost: float
    counts: np.ndarray
    solution: PooledSolution
    bound: float = -math.inf  # on real plans, if it was solved as a MILP


def pooled_milp(tree: CountTree, solver: Solver) -> PooledAnswer | None:
    """By Gurobi; the open solvers would take too long."""
    settings = tree.depot.config.solve
    exact_energy = settings.energy_form == "exact"
    model = PooledModel(tree.depot, exact_energy=exact_energy)
    milp = solver.solve_integer(model.program, settings.target_gap / 2, Solving.NODES, only_gurobi=True)
    counts = ~tree.assets.free * milp.value(model.counts).round().astype(np.int64)
    if math.isfinite(milp.objective) and (found := pooled_at(tree, counts, solver)):
        return PooledAnswer(milp.objective, counts, found.solution, -math.inf if exact_energy else milp.bound)
    return None


def pooled_near(tree: CountTree, proposal: PooledSolution, solver: Solver, *, is_large: bool) -> PooledAnswer | None:
    """The proposal's counts stand, unless better ones are quick to find. In a large depot its cost does too."""
    exact_energy = tree.depot.config.solve.energy_form == "exact"
    if is_large and not exact_energy:
        spare_tonnes = (tree.depot.cap_tonnes or 0) - proposal.tonnes  # it aimed below the cap
        cost = tree.rounded_cost(proposal) - proposal.dual_bound.per_tonne * spare_tonnes
        return PooledAnswer(cost, tree.rounded(proposal.counts), proposal)
    if tree.refinement and proposal.lp.work < Narrowing.QUICK_WORK and not exact_energy:
        # The proposal came from a tighter model than the paper's, which may get by with fewer.
        plain = CountTree(tree.depot, tree.assets, tree.penalties, solver, plain=True)
        leaf = plain.best_leaf(tree.depot.cap_tonnes, Narrowing.POOLED_ROUNDING, Narrowing.POOLED_SOLVES, math.inf, ())
        proposal = leaf or proposal
    return pooled_at(tree, tree.rounded(proposal.counts), solver, proposal)


def pooled_at(
    tree: CountTree, counts: np.ndarray, solver: Solver, near: PooledSolution | None = None
) -> PooledAnswer | None:
    """None if the pooled model cannot keep its limits with these counts."""
    exact_energy = tree.depot.config.solve.energy_form == "exact"
    region = Region.exactly(tree.assets, counts, near)
    model = Relaxation(tree.depot, tree.assets, region, 0, tree.penalties, exact_energy=exact_energy)
    solution = model.solve(solver, near=near)
    cost = solution.cost + sum(size_rounding_costs(tree.depot, solution.sizes).values())
    return PooledAnswer(cost, counts, solution) if solution.sound else None
