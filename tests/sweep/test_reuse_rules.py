"""The rules of reuse, in made-up worlds whose optimum is known at every point."""

import itertools
import random

import numpy as np
import pytest

from model import load_case
from model.bound import Bound, DualBound
from sweep.points.records import PlanSummary, Solve
from sweep.reuse.axes import UPGRADE, UPGRADE_FIXED, reusable_axes
from sweep.reuse.bounds import Bounds, Mixes
from sweep.reuse.group import FAIR_GAP, GAP_ALLOWANCE, Group
from sweep.reuse.space import Space
from tests.sweep.rig import MIXED

HYDROGEN, CAP, LIMIT = "hydrogen.price_per_kg", "carbon.cap_tonnes", "grid.limit_kw"
AXES = {HYDROGEN: [1, 9, 2, 3, 4, 6], CAP: [None, 90, 60, 30, 5], LIMIT: [None, 100, 30], UPGRADE: [None, 0, 50, 400]}
CASE = load_case(MIXED)


def points_of(axes):
    return {f"p{n}": dict(zip(axes, values, strict=True)) for n, values in enumerate(itertools.product(*axes.values()))}


class World:
    """A handful of plans, each a fixed cost, kg of hydrogen, tonnes and peak kW."""

    def __init__(self, seed):
        draw = random.Random(seed).uniform
        self.plans = [(draw(9e4, 12e4), max(draw(-3e3, 6e3), 0), draw(8, 100), draw(20, 150)) for _ in range(12)]

    def cost(self, number, point):
        fixed, kg, tonnes, peak_kw = self.plans[number]
        short_kw = max(peak_kw - (point[LIMIT] or np.inf), 0)
        if tonnes > (point[CAP] or np.inf) or (short_kw and point[UPGRADE] is None):
            return np.inf
        return fixed + kg * point[HYDROGEN] + self.upgrade_cost(short_kw, point)

    def upgrade_cost(self, kw, point):
        return kw * (point[UPGRADE] or 0) + bool(kw) * point.get(UPGRADE_FIXED, 0)

    def optimum(self, point):
        return min((self.cost(number, point), number) for number in range(len(self.plans)))

    def solve(self, point):
        cost, number = self.optimum(point)
        if cost == np.inf:
            return Solve(status="infeasible", message="no plan")
        fixed, kg, tonnes, peak_kw = self.plans[number]
        short_kw = max(peak_kw - (point[LIMIT] or np.inf), 0)
        plan = PlanSummary(
            plan_id=str(number),
            vehicles={},
            chargers={},
            capacity={"grid_upgrade_kw": short_kw},
            costs={"rest": fixed, "hydrogen": kg * point[HYDROGEN], "grid_upgrade": self.upgrade_cost(short_kw, point)},
            emissions_tonnes=tonnes,
        )
        return Solve(
            status="solved",
            plan=plan,
            peak_kw=peak_kw,
            slopes={HYDROGEN: {"hydrogen": kg}, UPGRADE_FIXED: {}},
            bound=Bound(cost),
        )


def sweep(solve, axes=AXES, order=list):
    points = points_of(axes)
    group, rounds = Group(CASE, list(axes), points, len(points)), 0
    while chosen := group.next_round()[0]:
        group.add({point_id: solve(points[point_id]) for point_id in order(chosen)})
        rounds += 1
    return points, dict(group.final_results()), rounds


@pytest.mark.parametrize("seed", range(8))
def test_every_point_gets_a_valid_plan_a_true_bound_and_a_small_gap(seed):
    world = World(seed)
    points, results, _ = sweep(world.solve, AXES | {UPGRADE_FIXED: [0, 2000, 9000]} if seed % 2 else AXES)
    for point_id, result in results.items():
        optimum, _ = world.optimum(points[point_id])
        assert result.status == ("infeasible" if optimum == np.inf else "solved")
        if result.plan:
            assert result.plan.total_cost == pytest.approx(world.cost(int(result.plan.plan_id), points[point_id]))
            assert result.lower_bound <= optimum * (1 + 1e-9)
            assert result.gap <= GAP_ALLOWANCE + 1e-9
    assert sum(not result.reused for result in results.values()) < len(points) / 2


@pytest.mark.parametrize(("own_gap", "most"), [(0.002, 0.004), (0.006, FAIR_GAP), (0.02, 0.02 + GAP_ALLOWANCE)])
def test_wide_gaps_may_double_up_to_a_fair_one(own_gap, most):
    def solve(point):
        """The optimum bends so gently that a few prices give every other a bound."""
        world.plans = [(1e5 + 20 * point[HYDROGEN] ** 2, 40 * (20 - point[HYDROGEN]), 10, 10)]
        found = world.solve({CAP: None, LIMIT: None, UPGRADE: None} | point)
        return found.model_copy(update={"bound": Bound((1 - own_gap) * found.plan.total_cost)})

    world = World(0)
    gaps = [result.gap for result in sweep(solve, {HYDROGEN: np.linspace(1, 17, 65).tolist()})[1].values()]
    assert (own_gap + most) / 2 < max(gaps) <= most + 1e-9


def test_the_order_in_which_solves_finish_changes_nothing():
    world = World(3)
    assert sweep(world.solve)[1] == sweep(world.solve, order=reversed)[1]


def test_a_plan_that_buys_nothing_priced_settles_a_long_axis_with_two_solves():
    world = World(0)
    world.plans = [(1e5, 0, 10, 10)]
    _, results, _ = sweep(world.solve, {HYDROGEN: range(1, 1001), CAP: [50], LIMIT: [30], UPGRADE: [50]})
    assert sum(not result.reused for result in results.values()) == 2


def test_rounds_stay_few_even_if_nothing_can_be_borrowed():
    axes = {HYDROGEN: range(1, 301), CAP: [50], LIMIT: [30], UPGRADE: [50]}
    _, results, rounds = sweep(lambda point: Solve(status="failed", message="broken"), axes)
    assert {(result.status, result.message, result.reused) for result in results.values()} == {
        ("failed", "broken", False)
    }
    assert rounds < 30


def test_a_mix_of_prices_bounds_only_points_at_or_above_it():
    known, values = np.array([[1.0, 10], [3, 10], [1, 30]]), np.array([100.0, 140, 120])
    targets = np.array([[2.0, 10], [2, 20], [9, 99], [0.5, 99], [1, 20]])
    assert Mixes(known, values).best(targets) == pytest.approx([120, 130, 140, -np.inf, 110])


def test_a_bound_is_carried_to_looser_limits_as_its_planes_say():
    bound = Bound(80, ((DualBound(100, 2, 0), DualBound(120, 1, 1)), (DualBound(95, 1, 0), DualBound(40))))
    points = list(points_of({CAP: [10, 20, 50, None], LIMIT: [40, 60, None]}).values())
    bounds = Bounds(Space.of(CASE, [CAP, LIMIT], points))
    bounds.add(0, bound)
    assert list(bounds.at(np.arange(len(points)))) == [bound.at(point[CAP], point[LIMIT]) for point in points]


def test_only_prices_and_limits_are_reused():
    reused = [
        HYDROGEN,
        CAP,
        UPGRADE,
        UPGRADE_FIXED,
        "hydrogen.station_cost_per_year",
        "hydrogen.tank.cost_per_kg_year",
        "vehicles.bev.capital_cost",
    ]
    solved = [
        "vehicles.bev.capacity_kwh",
        "finance.discount_rate",
        "diesel.co2_kg_per_kwh",
        "hydrogen.tank.min_fraction",
    ]
    assert reusable_axes(reused + solved) == reused


def test_a_bound_above_a_borrowed_plan_is_an_error_and_is_not_clipped():
    world, axes = World(0), AXES | {CAP: [None], LIMIT: [None], UPGRADE: [None]}

    def overstating(point):
        solve = world.solve(point)
        return solve.model_copy(update={"bound": Bound(2e5)}) if point[HYDROGEN] == 1 else solve

    results = sweep(overstating, axes)[1].values()
    assert {(result.status, result.plan, result.lower_bound) for result in results} == {("failed", None, None)}
    assert all("200,000, is above the cost" in result.message for result in results)


def test_a_borrowed_plan_with_a_wide_gap_says_so():
    world = World(0)

    def loose(point):
        solve = world.solve(point)
        return solve.model_copy(update={"bound": Bound(0.95 * solve.plan.total_cost)}) if solve.plan else solve

    borrowed = [result for result in sweep(loose)[1].values() if result.reused and result.plan]
    assert borrowed and all(f"The gap is {result.gap:.1%}" in result.message for result in borrowed)


def test_a_solve_starts_from_the_nearest_limits_and_then_the_nearest_prices():
    world, points = World(1), points_of({HYDROGEN: [1, 2, 3, 9], CAP: [None, 90, 80], LIMIT: [None], UPGRADE: [None]})
    group = Group(CASE, list(AXES), points, len(points))
    named = {(point[HYDROGEN], point[CAP]): point_id for point_id, point in points.items()}
    assert group.neighbour(named[2, 90]) is None
    solves = {place: world.solve(points[named[place]]) for place in [(2, None), (1, 90), (9, 90)]}
    group.add({named[place]: solve for place, solve in solves.items()})
    assert group.neighbour(named[2, 90]) is solves[1, 90]
    assert group.neighbour(named[9, 80]) is solves[9, 90]


def test_purchases_that_got_no_plan_are_not_tried_again_at_other_prices_nor_called_infeasible():
    axes = {HYDROGEN: range(1, 301), CAP: [50], LIMIT: [30], UPGRADE: [50]}
    results = sweep(lambda point: Solve(status="failed", message="none found", gave_up=True), axes)[1].values()
    assert {result.status for result in results} == {"failed"}
    assert sum(not result.reused for result in results) <= 2
