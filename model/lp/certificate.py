"""Lower bounds that do not rest on a solver's status or tolerances."""

import numpy as np

from model.lp.program import Program

_REACH = 1000.0


def proven_bound(program: Program, duals: np.ndarray, x: np.ndarray) -> float:
    """Weak duality, which holds for any `duals`: a poor guess only gives a poor bound.

    A negative reduced cost is charged at its variable's upper bound. Where there is none it is rounding noise, and
    is charged as if the variable could be a thousand times what it is in `x`, plus a thousand.
    """
    side = np.where(duals > 0, program.row_lower, program.row_upper)
    duals = np.where(np.isfinite(side), duals, 0.0)
    reduced = program.cost - program.matrix.T @ duals
    upper = np.where(np.isfinite(program.upper), program.upper, _REACH * (1 + np.abs(x)))
    bound = duals @ np.where(duals == 0, 0.0, side) + reduced @ np.where(reduced > 0, program.lower, upper)
    return float(bound) if np.isfinite(bound) else -np.inf
