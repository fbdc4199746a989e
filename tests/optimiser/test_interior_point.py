"""The interior-point method and the bound certificate, against HiGHS."""

from pathlib import Path

import numpy as np
import pytest

from model import load_case
from model.depot import build_depot
from model.equations.counts import build_assets
from model.lp import cholesky
from model.lp.certificate import proven_bound
from model.lp.highs import solve_highs_lp
from model.lp.interior import solve_interior
from model.lp.program import Builder
from model.relaxation import Region, Relaxation, penalties_for


def random_program(seed):
    """Feasible and bounded, with every kind of row, fixed variables, a repeated row and linking parts."""
    random, lp = np.random.default_rng(seed), Builder()
    rows, columns = random.integers(5, 150), 200
    matrix = random.normal(size=(rows, columns)) * (random.random((rows, columns)) < 0.05)
    matrix[:, :2], matrix[0] = random.normal(size=(rows, 2)), random.normal(size=columns)
    matrix[-1] = matrix[-2]
    lower = random.uniform(-2, 2, columns)
    room = random.choice([0, 3, 3, np.inf], columns)
    inside = matrix @ (lower + np.minimum(room, 3) * random.random(columns))
    cost = np.where(np.isinf(room), random.random(columns), random.normal(size=columns))
    variables = np.concatenate(
        [
            lp.variables(
                len(cost[part]), cost=cost[part], lower=lower[part], upper=(lower + room)[part], linking=linking
            )
            for part, linking in ((slice(2), True), (slice(2, None), False))
        ]
    )
    below, above = random.choice([0, 0, 1, np.inf], (2, rows))
    for row in range(rows):
        lp.add(
            lp.rows(lower=inside[row] - below[row], upper=inside[row] + above[row], linking=row == 0),
            variables,
            matrix[row],
        )
    return lp.build()


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_the_simplex_optimum(seed):
    program = random_program(seed)
    ours, optimum = solve_interior(program, 1e-9), solve_highs_lp(program, vertex=True).objective
    assert ours.converged
    assert ours.objective == pytest.approx(optimum, abs=1e-4)
    assert optimum - 1e-3 <= ours.bound <= optimum + 1e-7
    activity = program.matrix @ ours.x
    assert (program.row_lower - 1e-6 <= activity).all() and (activity <= program.row_upper + 1e-6).all()


@pytest.mark.parametrize("seed", range(10))
def test_wrong_duals_only_weaken_the_bound(seed):
    program = random_program(seed)
    best = solve_highs_lp(program, vertex=True)
    for noise in (1e-6, 1e-2, 1):
        duals = best.duals + np.random.default_rng(seed).normal(0, noise, len(best.duals))
        assert proven_bound(program, duals, best.x) <= best.objective + 1e-9


def test_an_infeasible_program_is_not_called_solved():
    lp = Builder()
    lp.add(lp.equal(1, 3), lp.variables(2, cost=1, upper=1))
    assert not solve_interior(lp.build()).converged


@pytest.mark.parametrize("threads", [2, 3, 50])
def test_days_are_factored_side_by_side_to_the_same_last_digit(monkeypatch, threads):
    monkeypatch.setattr("model.lp.cholesky._WORTH_THREADS", 0)
    depot = build_depot(load_case(Path(__file__).parents[2] / "configs/quickstart", {"time.step_minutes": 60}))
    assets, shares, split = build_assets(depot), [], cholesky._shares
    monkeypatch.setattr(cholesky, "_shares", lambda *given: shares.append(split(*given)) or shares[-1])
    program = Relaxation(depot, assets, Region.everything(assets), 0, penalties_for(depot, assets)).program
    alone, shared = solve_interior(program), solve_interior(program, threads=threads)
    assert len(shares[0]) == 1 < len(shares[1]) and alone.converged
    assert np.array_equal(alone.x, shared.x) and np.array_equal(alone.duals, shared.duals)


@pytest.mark.parametrize("seed", range(10))
def test_a_solve_that_ends_at_its_cutoff_has_proven_it(seed):
    program = random_program(seed)
    optimum, whole = solve_highs_lp(program, vertex=True).objective, solve_interior(program, 1e-9)
    early = solve_interior(program, 1e-9, cutoff=optimum - 5)
    assert optimum - 5 <= early.bound <= optimum and early.work < whole.work
