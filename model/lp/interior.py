"""A primal-dual interior-point method (Mehrotra's, with Gondzio's correctors) for the depot's large LPs."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from model.lp.certificate import proven_bound
from model.lp.cholesky import NormalEquations
from model.lp.program import Program, Solution

_MAX_ITERATIONS = 200
_CORRECTORS = 2


@dataclass(frozen=True, eq=False)
class _Standard:
    """A scaled program as `matrix @ x = rhs`, `x >= 0`, and `x[boxed] <= upper`; inequalities have slack columns."""

    matrix: sparse.csc_array
    rhs: np.ndarray
    cost: np.ndarray
    boxed: np.ndarray
    upper: np.ndarray
    linking: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    row_scale: np.ndarray
    column_scale: np.ndarray
    cost_scale: float


class _Point(NamedTuple):
    """`primal` holds x and then the room below each upper bound; `dual` holds their multipliers."""

    primal: np.ndarray
    dual: np.ndarray
    y: np.ndarray


def solve_interior(
    program: Program, tolerance: float = 1e-6, cutoff: float = math.inf, deadline: float = math.inf
) -> Solution:
    """Solve the relaxation. Stops early once its bound reaches `cutoff`, or at `deadline` (time.monotonic)."""
    form = _standardise(program)
    system = NormalEquations(form.matrix, form.linking, program.row_linking[form.rows])
    size, offset = len(form.cost), float(program.cost @ program.lower)
    point = _start(form, system)
    best, best_error, best_iteration, iteration = point, math.inf, 0, 0
    with np.errstate(all="ignore"):
        for iteration in range(_MAX_ITERATIONS):
            residuals = _residuals(form, point)
            objective = form.cost @ point.primal[:size] * form.cost_scale + offset
            bound = (form.rhs @ point.y - form.upper @ point.dual[size:]) * form.cost_scale + offset
            dual_error = np.abs(residuals[2]).max() / (1 + np.abs(form.cost).mean())
            primal_error = max(np.abs(residuals[0]).max(), np.abs(residuals[1]).max(initial=0))
            gap = max(abs(objective - bound), point.primal @ point.dual * form.cost_scale) / (1 + abs(objective))
            error = max(gap, 0.01 * primal_error, dual_error)
            beaten = bound >= cutoff and dual_error < 1e-7
            if error < best_error or beaten:
                best, best_error, best_iteration = point, error, iteration
            stalled = iteration - best_iteration > (5 if best_error < 1e-5 else 40)
            if error < tolerance or beaten or stalled or not np.isfinite(error) or time.monotonic() > deadline:
                break
            point = _advance(form, system, point, residuals)
    x, duals = program.lower.copy(), np.zeros(len(program.row_lower))
    x[form.columns] += (best.primal[:size] * form.column_scale)[: len(form.columns)]
    duals[form.rows] = best.y * form.row_scale * form.cost_scale
    work = (iteration + 6) * (1e-3 + 2.5e-7 * size + 8e-9 * system.entries + 6e-11 * system.multiplications)
    converged = best_error < max(100 * tolerance, 1e-6)
    return Solution(
        np.minimum(x, program.upper), duals, float(program.cost @ x), proven_bound(program, duals, x), converged, work
    )


def _standardise(program: Program) -> _Standard:
    columns = np.flatnonzero(program.upper > program.lower)
    matrix = program.matrix[:, columns]
    limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    rows = np.flatnonzero(limited & (np.bincount(matrix.indices, minlength=matrix.shape[0]) > 0))
    matrix = matrix[rows]
    shift = (program.matrix @ program.lower)[rows]
    low, high = program.row_lower[rows] - shift, program.row_upper[rows] - shift
    row_scale, column_scale = _geometric_scales(matrix)
    matrix = sparse.diags_array(row_scale) @ matrix @ sparse.diags_array(column_scale)
    loose = np.flatnonzero(low < high)
    signs = np.where(np.isfinite(high[loose]), 1.0, -1.0)
    slacks = sparse.csc_array((signs, (loose, np.arange(len(loose)))), shape=(len(rows), len(loose)))
    column_scale = np.concatenate([column_scale, 1 / row_scale[loose]])
    cost = np.concatenate([program.cost[columns], np.zeros(len(loose))]) * column_scale
    upper = np.concatenate([(program.upper - program.lower)[columns], (high - low)[loose]]) / column_scale
    cost_scale = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
    boxed = np.flatnonzero(np.isfinite(upper))
    return _Standard(
        matrix=sparse.hstack([matrix, slacks], format="csc"),
        rhs=np.where(np.isfinite(high), high, low) * row_scale,
        cost=cost / cost_scale,
        boxed=boxed,
        upper=upper[boxed],
        linking=np.concatenate([program.linking[columns], np.zeros(len(loose), bool)]),
        rows=rows,
        columns=columns,
        row_scale=row_scale,
        column_scale=column_scale,
        cost_scale=cost_scale,
    )


def _geometric_scales(matrix: sparse.csc_array) -> tuple[np.ndarray, np.ndarray]:
    entries = matrix.tocoo()
    size = np.log(np.abs(entries.data))
    rows, columns = matrix.shape
    in_row, in_column = np.bincount(entries.row, minlength=rows), np.bincount(entries.col, minlength=columns).clip(1)
    by_row, by_column = np.zeros(rows), np.zeros(columns)
    for _ in range(4):
        by_row = -np.bincount(entries.row, size + by_column[entries.col], rows) / in_row
        by_column = -np.bincount(entries.col, size + by_row[entries.row], columns) / in_column
    return np.exp(by_row), np.exp(by_column)


def _start(form: _Standard, system: NormalEquations) -> _Point:
    """Mehrotra's start: the least-squares point, moved well inside the bounds."""
    system.factor(np.ones(len(form.cost)), 1e-8)
    x = form.matrix.T @ system.solve(form.rhs, np.zeros(form.linking.sum()))[0]
    primal = np.concatenate([x, form.upper - x[form.boxed]]).clip(0)
    primal += max(1.0, float(np.abs(x).mean()))
    dual = np.concatenate([form.cost, -form.cost[form.boxed]]).clip(0)
    dual += 1 + np.abs(form.cost).mean()
    # A far upper bound starts with much room; a small multiplier keeps it from swamping the rest.
    dual[len(x) :] = np.minimum(dual, 1e3 * np.median(dual * primal) / primal)[len(x) :]
    return _Point(primal, dual, np.zeros(len(form.rhs)))


def _residuals(form: _Standard, point: _Point) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    size = len(form.cost)
    x = point.primal[:size]
    dual = form.cost - form.matrix.T @ point.y - point.dual[:size]
    dual[form.boxed] += point.dual[size:]
    return form.rhs - form.matrix @ x, form.upper - x[form.boxed] - point.primal[size:], dual


def _advance(form: _Standard, system: NormalEquations, point: _Point, residuals: tuple[np.ndarray, ...]) -> _Point:
    size, boxed, matrix, transposed = len(form.cost), form.boxed, form.matrix, form.matrix.T
    linking = np.flatnonzero(form.linking)
    row_residual, box_residual, dual_residual = residuals
    inverse = 1 / point.primal
    ratio = point.dual * inverse
    stiffness = ratio[:size] + 1e-12
    stiffness[boxed] += ratio[size:]
    weights = 1 / stiffness
    system.factor(weights, 1e-11)
    accuracy = max(0.1 * np.abs(row_residual).max(), 1e-9)

    def direction(target: np.ndarray) -> _Point:
        """The Newton step that changes each product primal * dual by `target`."""
        pull = target * inverse
        force = dual_residual - pull[:size]
        force[boxed] += pull[size:] - ratio[size:] * box_residual
        local = weights * force
        local[linking] = 0
        dy, shared = system.solve(row_residual + matrix @ local, force[linking])
        dx = weights * (transposed @ dy - force)
        dx[linking] = shared
        room = box_residual - dx[boxed]
        primal = np.concatenate([dx, room]) if len(boxed) else dx
        return _Point(primal, pull - ratio * primal, dy)

    def refined(step: _Point) -> _Point:
        for _ in range(2):
            miss = row_residual - matrix @ step.primal[:size]
            if np.abs(miss).max() <= accuracy:
                break
            dy, shared = system.solve(miss, np.zeros(len(linking)))
            dx = weights * (transposed @ dy)
            dx[linking] = shared
            if not np.abs(miss - matrix @ dx).max() < np.abs(miss).max():
                break
            primal = np.concatenate([dx, -dx[boxed]])
            step = _Point(step.primal + primal, step.dual - ratio * primal, step.y + dy)
        return step

    def reach(step: _Point) -> tuple[float, float]:
        return 1 / max(1.0, -(step.primal * inverse).min()), 1 / max(1.0, -(step.dual / point.dual).min())

    products = point.primal * point.dual
    step = direction(-products)
    primal_reach, dual_reach = reach(step)
    predicted = (point.primal + primal_reach * step.primal) @ (point.dual + dual_reach * step.dual)
    centre = (predicted / products.sum()) ** 3 * products.mean()
    target = centre - products - step.primal * step.dual
    step = direction(target)
    primal_reach, dual_reach = reach(step)
    for _ in range(_CORRECTORS):
        if min(primal_reach, dual_reach) > 0.8:
            break
        trial = point.primal + min(1.0, 1.3 * primal_reach + 0.2) * step.primal
        trial *= point.dual + min(1.0, 1.3 * dual_reach + 0.2) * step.dual
        target = target + np.maximum(trial.clip(0.1 * centre, 10 * centre) - trial, -10 * centre)
        corrected = direction(target)
        if sum(further := reach(corrected)) < 1.01 * (primal_reach + dual_reach):
            break
        step, (primal_reach, dual_reach) = corrected, further
    step = refined(step)
    primal_reach, dual_reach = (0.995 * part if part < 1 else 0.9999 for part in reach(step))
    return _Point(
        point.primal + primal_reach * step.primal, point.dual + dual_reach * step.dual, point.y + dual_reach * step.y
    )
