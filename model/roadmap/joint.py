"""All years' relaxations, joined by fractional purchases, as one LP."""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse

from model.lp.program import Program, Solution
from model.lp.solver import Solver
from model.relaxation import tolerance_for
from model.roadmap.buying import PurchaseModel
from model.roadmap.horizon import Horizon
from model.roadmap.pooled_year import BendersCut, PooledYear
from model.tuning import Benders


@dataclass(frozen=True, eq=False)
class JointSolution:
    lp: Solution
    barred: np.ndarray
    sound: bool  # every year keeps its limits
    benders_cuts: list[BendersCut]
    used: np.ndarray  # y, n
    dual_prices: np.ndarray  # y, n: what one more in service would cost the roadmap, in that year's money


def solve_jointly(
    horizon: Horizon, years: list[PooledYear], barred: np.ndarray, solver: Solver, near: JointSolution | None
) -> JointSolution:
    """Without the items that are `barred` (y, n), and without fixed costs. Each year keeps its part as a start."""
    purchases = PurchaseModel(horizon, False)
    parts = [replace(year.program, cost=d * year.program.cost) for year, d in zip(years, horizon.discount, strict=True)]
    parts.append(purchases.lp.build())
    rows, columns = np.cumsum([(0, 0), *(part.matrix.shape for part in parts)], axis=0).T
    present = np.array([year.present for year in years])
    used, covers = np.array([year.used for year in years]) + columns[:-2, None], purchases.covers + rows[-2]
    links = sparse.csc_array((horizon.per_used[present], (covers[present], used[present])), (rows[-1], columns[-1]))
    program = Program(
        matrix=sparse.block_diag([part.matrix for part in parts], format="csc") + links,
        **{f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Program) if f.name != "matrix"},
    )
    program.upper[used[present & barred]] = 0
    whole = solver.relax(program, tolerance_for(program), start=near.lp if near else None)
    cuts, sound = [], whole.converged
    for y, year in enumerate(years):
        x, duals = whole.x[columns[y] : columns[y + 1]], whole.duals[rows[y] : rows[y + 1]] / horizon.discount[y]
        year.last = replace(whole, x=x, duals=duals, objective=float(year.program.cost @ x))
        cuts.append(year.cut(year.last))
        sound &= year.keeps_limits(x)
    dual_prices = (-whole.duals[covers]).clip(0) * horizon.per_used * horizon.unit / horizon.discount[:, None]
    # Of what can be neither bought nor used, any dual price is right, however high.
    dual_prices = np.where(
        horizon.is_count, dual_prices.clip(0, Benders.MOST_DUAL_PRICE * horizon.bus_year), dual_prices
    )
    return JointSolution(whole, barred, sound, cuts, np.where(present, whole.x[used], 0.0), dual_prices)
