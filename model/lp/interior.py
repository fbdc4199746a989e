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
from model.tuning import Interior, Solving, Work

_TINY = 1e-12  # keeps a divisor from 0
_EXACT = 1e-9  # a row that is met this well needs no refining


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
    program: Program,
    tolerance: float = 1e-6,
    cutoff: float = math.inf,
    deadline: float = math.inf,
    start: Solution | None = None,
    threads: int = 1,
) -> Solution:
    """Solve the relaxation. Stops early once its bound reaches `cutoff`, or at `deadline` (time.monotonic).

    `start` is the solution of a program with the same variables and, but for some at the end, the same rows.
    """
    form = _standardise(program)
    system = NormalEquations(form.matrix, form.linking, program.row_linking[form.rows], threads)
    size, offset = len(form.cost), float(program.cost @ program.lower)
    point = _warm_start(program, form, start) if start else _cold_start(form, system, rough=tolerance >= Solving.ROUGH)
    best, best_error, best_iteration, iteration = point, math.inf, 0, 0
    with np.errstate(all="ignore"):
        for iteration in range(Interior.MOST_ITERATIONS):
            residuals = _residuals(form, point)
            objective = form.cost @ point.primal[:size] * form.cost_scale + offset
            bound = (form.rhs @ point.y - form.upper @ point.dual[size:]) * form.cost_scale + offset
            dual_error = np.abs(residuals[2]).max() / (1 + np.abs(form.cost).mean())
            primal_error = max(np.abs(residuals[0]).max(), np.abs(residuals[1]).max(initial=0))
            gap = max(abs(objective - bound), point.primal @ point.dual * form.cost_scale) / (1 + abs(objective))
            error = max(gap, Interior.PRIMAL_WEIGHT * primal_error, dual_error)
            beaten = bound >= cutoff and _proves(form, point, residuals[2]) + offset >= cutoff
            if error < best_error or beaten:
                best, best_error, best_iteration = point, error, iteration
            near = best_error < Interior.NEAR_ERROR
            stalled = iteration - best_iteration > (
                Interior.NEAR_STALL_ITERATIONS if near else Interior.STALL_ITERATIONS
            )
            if error < tolerance or beaten or stalled or not np.isfinite(error) or time.monotonic() > deadline:
                break
            point = _advance(form, system, point, residuals)
    x, duals = program.lower.copy(), np.zeros(len(program.row_lower))
    x[form.columns] += (best.primal[:size] * form.column_scale)[: len(form.columns)]
    duals[form.rows] = best.y * form.row_scale * form.cost_scale
    work = (iteration + Work.SETUP_ITERATIONS) * np.dot(
        Work.ITERATION, (1, size, system.entries, system.multiplications)
    )
    converged = best_error < max(Interior.CONVERGED_FACTOR * tolerance, Interior.CONVERGED_ERROR)
    return Solution(
        np.minimum(x, program.upper), duals, float(program.cost @ x), proven_bound(program, duals, x), converged, work
    )


def _proves(form: _Standard, point: _Point, dual_residual: np.ndarray) -> float:
    """The bound that the duals give already. That is often long before their residual is gone."""
    size = len(form.cost)
    reduced = dual_residual + point.dual[:size]
    at_upper = (reduced[form.boxed] - point.dual[size:]).clip(None, 0)
    reduced[form.boxed] = 0
    if reduced.min() < -Interior.DUAL_ERROR_AT_CUTOFF * (1 + np.abs(form.cost).mean()):
        return -math.inf
    return float(form.rhs @ point.y + form.upper @ at_upper) * form.cost_scale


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
    for _ in range(Interior.SCALING_PASSES):
        by_row = -np.bincount(entries.row, size + by_column[entries.col], rows) / in_row
        by_column = -np.bincount(entries.col, size + by_row[entries.row], columns) / in_column
    return np.exp(by_row), np.exp(by_column)


def _cold_start(form: _Standard, system: NormalEquations, *, rough: bool) -> _Point:
    """Mehrotra's start: the least-squares point, moved well inside the bounds."""
    shift, least_dual, most_product = Interior.ROUGH_START if rough else (1, 1 + np.abs(form.cost).mean(), np.inf)
    system.factor(np.ones(len(form.cost)), Interior.START_DAMPING)
    x = form.matrix.T @ system.solve(form.rhs, np.zeros(form.linking.sum()))[0]
    primal = np.concatenate([x, form.upper - x[form.boxed]]).clip(0)
    primal += shift * max(1.0, float(np.abs(x).mean()))
    dual = np.concatenate([form.cost, -form.cost[form.boxed]]).clip(0)
    dual += least_dual
    usual = np.median(dual * primal)
    # A far upper bound starts with much room; a small multiplier keeps it from swamping the rest.
    dual[len(x) :] = np.minimum(dual, Interior.FAR_BOUND_PRODUCT * usual / primal)[len(x) :]
    return _Point(np.minimum(primal, most_product * usual / dual), dual, np.zeros(len(form.rhs)))


def _warm_start(program: Program, form: _Standard, start: Solution) -> _Point:
    """A similar program's solution, with each value and its multiplier moved apart until all products are equal."""
    x, variables = np.zeros(len(form.cost)), len(form.columns)
    x[:variables] = (start.x.clip(program.lower, program.upper) - program.lower)[form.columns]
    x /= form.column_scale
    x[variables:] = form.matrix[:, variables:].T @ (form.rhs - form.matrix @ x)
    y = np.pad(start.duals, (0, len(program.row_lower)))[form.rows] / form.row_scale / form.cost_scale
    reduced = form.cost - form.matrix.T @ y
    primal = np.concatenate([x, form.upper - x[form.boxed]]).clip(0)
    dual = np.concatenate([reduced, -reduced[form.boxed]]).clip(0)
    product = Interior.WARM_GAP * (1 + abs(start.objective)) / form.cost_scale / len(primal)
    balance = math.sqrt(Interior.WARM_PRIMAL_BIAS * (primal.mean() + _TINY) / (dual.mean() + _TINY))
    lead = primal / balance - dual * balance
    larger = (np.abs(lead) + np.sqrt(lead**2 + 4 * product)) / 2
    primal = np.where(lead > 0, larger, product / larger) * balance
    return _Point(primal, product / primal, y)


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
    stiffness = ratio[:size] + _TINY
    stiffness[boxed] += ratio[size:]
    weights = 1 / stiffness
    system.factor(weights, Interior.STEP_DAMPING)
    accuracy = max(Interior.REFINED_SHARE * np.abs(row_residual).max(), _EXACT)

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
        for _ in range(Interior.REFINEMENTS):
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
    most = Interior.SECOND_ORDER * products.mean()
    target = centre - products - (step.primal * step.dual).clip(-most, most)
    step = direction(target)
    primal_reach, dual_reach = reach(step)
    for _ in range(Interior.CORRECTORS):
        if min(primal_reach, dual_reach) > Interior.LONG_STEP:
            break
        (factor, extra), width = Interior.TRIAL_STEP, Interior.CENTRE_WIDTH
        trial = point.primal + min(1.0, factor * primal_reach + extra) * step.primal
        trial *= point.dual + min(1.0, factor * dual_reach + extra) * step.dual
        target = target + np.maximum(trial.clip(centre / width, width * centre) - trial, -width * centre)
        corrected = direction(target)
        if sum(further := reach(corrected)) < Interior.CORRECTOR_GAIN * (primal_reach + dual_reach):
            break
        step, (primal_reach, dual_reach) = corrected, further
    step = refined(step)
    primal_reach, dual_reach = (
        Interior.BOUNDARY_SHARE * part if part < 1 else Interior.FULL_STEP for part in reach(step)
    )
    return _Point(
        point.primal + primal_reach * step.primal, point.dual + dual_reach * step.dual, point.y + dual_reach * step.y
    )
