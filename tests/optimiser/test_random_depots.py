"""Seeded random depots, held against the individual-vehicle MILP and the verifier."""

import numpy as np
import pytest
from depots import random_case

from disaggregate import plan_depot, verify_plan
from model.depot import build_depot
from model.equations.counts import build_assets
from model.equations.individual import IndividualModel
from model.equations.pooled import PooledModel
from model.lp.highs import solve_highs_lp, solve_highs_milp
from model.lp.solver import Solver
from model.relaxation import Region, Relaxation, penalties_for
from model.tuning import Bounding

LARGER = {"blocks": (10, 20), "steps": (15, 30, 60), "two_days": True, "solve": {"target_gap": 0.03, "effort": 0.3}}


@pytest.mark.parametrize("seed", range(16))
def test_every_bound_is_below_the_exact_optimum_and_the_plan_above(tmp_path, seed):
    case = random_case(tmp_path, seed, blocks=(2, 4))
    depot = build_depot(case)
    assets, buses = build_assets(depot), np.full(len(case.config.vehicles), len(depot.parts) + 1)
    exact = solve_highs_milp(IndividualModel(depot, buses).program, 1e-9, None)
    assert exact.converged
    bounds = [solve_highs_lp(PooledModel(depot).program, vertex=True).bound]
    for refinement in range(len(Bounding.REFINEMENTS)):
        model = Relaxation(depot, assets, Region.everything(assets), refinement, penalties_for(depot, assets))
        bounds.append(model.solve(Solver()).bound)
    outcome = plan_depot(case)
    assert max(*bounds, outcome.lower_bound) <= exact.objective + 0.01
    assert exact.objective <= outcome.plan.total_cost + 0.01
    assert outcome.gap < 1e-3


@pytest.mark.parametrize("seed", range(100, 108))
def test_the_search_alone_brackets_the_exact_optimum(tmp_path, monkeypatch, seed):
    case = random_case(tmp_path, seed, blocks=(3, 6), solve={"effort": 0.2})
    exact = plan_depot(case)
    monkeypatch.setattr("disaggregate.search.loop.solve_exactly", lambda *_, **__: None)
    searched = plan_depot(case)
    assert searched.lower_bound <= exact.plan.total_cost + 0.01
    assert exact.lower_bound <= searched.plan.total_cost + 0.01


@pytest.mark.parametrize("seed", range(8))
def test_larger_depots_get_a_valid_plan_near_their_bound(tmp_path, seed):
    case = random_case(tmp_path, seed, changeover=seed % 2, **LARGER)
    outcome = plan_depot(case)
    assert verify_plan(case, outcome.plan, outcome.lower_bound) == []
    assert 0 <= outcome.gap < 0.05
    assert outcome.pooled.cost <= outcome.plan.total_cost * (1 + 1e-4)


@pytest.mark.parametrize("seed", range(20, 30))
def test_gurobi_and_the_open_solvers_agree(tmp_path, seed):
    case = random_case(tmp_path, seed, blocks=(2, 4))
    free, licensed = (plan_depot(case.with_values({"solver": solver})) for solver in ("open", "gurobi"))
    assert (free.solver, licensed.solver) == ("open", "gurobi")
    assert licensed.plan.total_cost == pytest.approx(free.plan.total_cost, rel=1e-3)
    assert licensed.lower_bound <= free.plan.total_cost + 0.01
    assert free.lower_bound <= licensed.plan.total_cost + 0.01


@pytest.mark.parametrize("seed", range(4))
def test_a_bound_carried_to_other_limits_stays_below_their_plans(tmp_path, seed):
    case = random_case(tmp_path, seed, **LARGER, carbon={}, grid={"limit_kw": 10, "upgrade_cost_per_kw_year": 300})
    tonnes = plan_depot(case.with_values({"solve.target_gap": 0.5})).plan.emissions_tonnes
    limits = [(tonnes, 10), (1.3 * tonnes, 25), (None, 5)]
    outcomes = [plan_depot(case.with_values({"carbon.cap_tonnes": t, "grid.limit_kw": kw})) for t, kw in limits]
    for source in outcomes:
        for limit, outcome in zip(limits, outcomes, strict=True):
            assert source.bound.at(*limit) <= outcome.plan.total_cost + 0.01
