"""Least-cost perfect matching, by OR-Tools."""

import numpy as np
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment


def match(left: np.ndarray, right: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Each left node's partner, given the allowed pairs and their whole-number costs. A matching must exist."""
    problem = SimpleLinearSumAssignment()
    problem.add_arcs_with_cost(left.astype(np.int32), right.astype(np.int32), cost.astype(np.int64))
    if problem.solve() != problem.OPTIMAL:
        raise RuntimeError("no perfect matching")
    return np.array([problem.right_mate(node) for node in range(problem.num_nodes())])
