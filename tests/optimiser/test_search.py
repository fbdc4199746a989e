"""Effort, starting from a neighbour, and the parts that the search is made of."""

from pathlib import Path

import numba
import numpy as np
import pytest
from depots import BEV, random_case, write_case

from disaggregate import plan_depot, verify_plan
from disaggregate.duties.vectors import least_to_reach, set_least
from disaggregate.search.loop import Search
from disaggregate.search.stopwatch import Stopwatch
from disaggregate.search.trials import Trials
from model import load_case
from model.depot import build_depot
from model.equations.counts import build_assets
from model.lp.solver import Solver
from model.relaxation import Region, Relaxation, penalties_for
from tests.sweep.rig import MIXED

HARD = Path(__file__).parents[1] / "data/hard"


def searched(case, near=None):
    solver = Solver()
    search = Search(build_depot(case), solver, Stopwatch())
    search.run(near)
    return search, solver.work


def test_effort_is_spent_where_the_target_is_not_met():
    case = load_case(HARD / "slow-charger-unused", {"solve.target_gap": 0, "time.step_minutes": 15})
    (_, little), (_, more) = (searched(case.with_values({"solve.effort": effort})) for effort in (0.3, 1.3))
    assert more > 3 * little


def test_a_wide_gap_says_what_to_try_unless_it_was_asked_for():
    tight = {"carbon.cap_fraction": 0.3, "grid.limit_kw": 30, "grid.upgrade_cost_per_kw_year": None}
    case = load_case(MIXED, tight | {"solve.effort": 0.01})
    outcome = plan_depot(case)
    assert outcome.status == "solved" and f"The gap is {outcome.gap:.1%}" in outcome.message
    assert "solve.effort: 0.05" in outcome.message and "carbon caps" in outcome.message
    assert plan_depot(case.with_values({"solve.target_gap": 0.5})).message == ""


def test_a_neighbours_counts_and_duties_save_work(monkeypatch):
    case = load_case(HARD / "cramped-yard", {"solve.target_gap": 0.01})
    near = plan_depot(case)
    dearer = case.with_values({"grid.demand_charges.rest.price_per_kw_month": 22})
    (cold, cold_work) = searched(dearer)
    monkeypatch.setattr(Trials, "propose", lambda *_: pytest.fail("the neighbour's counts were not kept"))
    warm, warm_work = searched(dearer, near)
    assert warm_work < cold_work and warm.cost == pytest.approx(cold.cost, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_any_neighbour_leads_to_a_valid_plan(tmp_path, seed):
    settings = {
        "blocks": (10, 14),
        "steps": (20, 60),
        "two_days": True,
        "changeover": True,
        "solve": {"target_gap": 0.05, "effort": 0.1},
    }
    case, other = (random_case(tmp_path / str(n), n, **settings) for n in (seed, seed + 10))
    changed = case.with_values({"time.day_start": "13:00", "vehicles.bev.capital_cost": 90_000})
    for near in (plan_depot(changed), plan_depot(other)):
        outcome = plan_depot(case, near=near)
        assert verify_plan(case, outcome.plan, outcome.lower_bound) == []


def test_a_warm_start_reaches_the_same_bound_with_less_work():
    depot = build_depot(load_case(HARD / "small-fleet-cap-gap"))
    assets = build_assets(depot)
    everything, penalties = Region.everything(assets), penalties_for(depot, assets)
    root = Relaxation(depot, assets, everything, 0, penalties).solve(Solver())
    more = everything.narrowed((1, 2), np.ceil(root.counts[1:3].sum()), np.inf)
    branch = Relaxation(depot, assets, more, 0, penalties)
    cold, warm = branch.solve(Solver()), branch.solve(Solver(), near=root)
    assert warm.bound == pytest.approx(cold.bound, rel=1e-4) and warm.lp.work < cold.lp.work


def test_a_reduced_cost_bounds_the_plans_that_buy_one(tmp_path):
    vehicles = {"bev": BEV, "gold": BEV | {"capital_cost": 600_000}}
    depot = build_depot(write_case(tmp_path, ["06:00,09:00,50"], vehicles=vehicles))
    assets = build_assets(depot)
    root = Relaxation(depot, assets, Region.everything(assets), 0, penalties_for(depot, assets)).solve(Solver())
    assert 0 < root.first_unit_cost[1] <= 50_000 - 10_000 + 0.01


@numba.njit
def vector_results(table, count, most, curve):
    reached = least_to_reach(table, 99, most, curve)
    set_least(table, 100, count, (3, 20), (np.float32(0.5), np.float32(-0.25)))
    return reached


@pytest.mark.parametrize("seed", range(20))
def test_the_vector_loops_match_numpy(seed):
    random = np.random.default_rng(seed)
    table, count, most = random.random(200, np.float32), int(random.integers(1, 64)), int(random.integers(0, 70))
    curve = tuple(random.random(4, np.float32) * np.float32([1, 0.05, 0.01, 9]))
    level_kwh, price, half_slope, knee_kwh = curve
    kwh = np.arange(most + 1) * level_kwh
    rising_kwh = np.minimum(kwh, knee_kwh)
    cost = table[99 - np.arange(most + 1)] + price * kwh + half_slope * rising_kwh * (2 * kwh - rising_kwh)
    assert vector_results(table, count, most, curve) == pytest.approx(cost.min(), abs=1e-5)
    assert table[100:][:count] == pytest.approx(np.minimum(table[3:][:count] + 0.5, table[20:][:count] - 0.25))
