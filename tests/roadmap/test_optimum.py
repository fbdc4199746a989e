"""Roadmaps whose least cost follows by arithmetic, by enumeration or from single years."""

import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from disaggregate import plan_depot, plan_roadmap, verify_roadmap
from model import InputError, load_case
from tests.optimiser.depots import BEV, DC, DIESEL, PUMP, random_case
from tests.roadmap.made_up import YEARS, Drawn, write_roadmap

DATA = Path(__file__).parents[1] / "data"
BLOCK = "06:00,18:00,80"
POWER = 365 * 80 * 0.1  # for that block, a year


def tiny(**values):
    return load_case(DATA / "tiny-roadmap", {"solver": "open"} | values)


def best(case, cost):
    outcome = plan_roadmap(case)
    assert outcome.status == "solved", outcome.message
    assert verify_roadmap(case, outcome.roadmap, outcome.lower_bound) == []
    assert outcome.roadmap.total_cost == pytest.approx(cost, abs=0.1)
    assert outcome.lower_bound == pytest.approx(cost, rel=1e-3)
    return outcome.roadmap


@pytest.mark.parametrize("solver", ["open", "gurobi"])
def test_looking_ahead_buys_the_battery_bus_before_the_cap_asks_for_it(solver):
    roadmap = best(tiny(solver=solver), 142_500)
    assert roadmap.purchases == [(2027, "vehicles.bev", 1), (2027, "chargers.dc", 1), (2027, "chargers.pump", 1)]
    assert [account.spent for account in roadmap.accounts.values()] == [148_000, 0, 0]
    assert roadmap.accounts[2027].retired == {"vehicles.diesel": 1}


def test_a_budget_spreads_the_purchases_over_two_years():
    roadmap = best(tiny(**{"roadmap.budget_per_year": 120_000}), 147_960 + 1000)
    assert [account.spent for account in roadmap.accounts.values()] == [88_000, 120_000, 0]


def test_a_bus_is_replaced_at_the_end_of_its_life_and_each_is_paid_for_at_its_own_years_price(tmp_path):
    by_year = {"vehicles.bev.capital_cost": {2027: 20_000, 2029: 10_000}}
    case = write_roadmap(tmp_path, [BLOCK], roadmap={"by_year": by_year}, vehicles={"bev": BEV | {"life_years": 2}})
    roadmap = best(case, 2 * 10_000 + 5000 + 3 * (1000 + POWER))
    assert [p.year for p in roadmap.purchases if p.item == "vehicles.bev"] == [2027, 2029]


def test_what_is_on_order_is_free_and_later_years_are_discounted(tmp_path):
    case = write_roadmap(tmp_path, [BLOCK], ["bev,1,2016", "bev,1,2028", "dc,1,2020"], finance={"discount_rate": 0.1})
    assert best(case, POWER * (1 + 1 / 1.1 + 1 / 1.21)).purchases == []


def test_a_grid_upgrade_comes_in_the_year_that_needs_it_and_is_paid_for_to_the_end(tmp_path):
    grid = {"limit_kw": 10, "upgrade_cost_per_kw_year": 100, "upgrade_fixed_cost_per_year": 700}
    by_year = {"grid.limit_kw": {2027: 10, 2028: 5, 2029: 10}}
    case = write_roadmap(
        tmp_path, ["06:00,18:00,96"], ["bev,1,2026", "dc,1,2026"], roadmap={"by_year": by_year}, grid=grid
    )
    roadmap = best(case, 3 * 365 * 9.6 + 2 * (700 + 3 * 100))
    assert roadmap.purchases == [(2028, "capacity.grid_upgrade_kw", 3), (2028, "grid_upgrade", 1)]
    assert roadmap.plans[2029].capacity["grid_upgrade_kw"] == 3


def test_a_type_is_not_bought_while_it_is_off_offer_nor_used_beyond_its_max_count(tmp_path):
    by_year = {"vehicles.bev.max_count": {2028: 0, 2029: 5}, "vehicles.bev.capital_cost": {2028: 12, 2029: 120_000}}
    by_year |= {"vehicles.diesel.max_count": {2028: 1, 2029: 0}}
    settings = {
        "vehicles": {"bev": BEV, "diesel": DIESEL | {"capital_cost": 60_000}},
        "chargers": {"dc": DC, "pump": PUMP},
    }
    case = write_roadmap(
        tmp_path, [BLOCK], ["diesel,2,2025"], roadmap={"by_year": by_year}, diesel={"price_per_kwh": 0.01}, **settings
    )
    roadmap = best(case, 2 * 365 * 320 * 0.01 + 11_000 + POWER)
    assert [plan.purchases()["vehicles"]["diesel"] for plan in roadmap.plans.values()] == [1, 1, 0]


def test_fixed_purchases_are_owned_in_every_year(tmp_path):
    fixed = {"vehicles": {"bev": 2}, "capacity": {"solar_kw": 3}}
    case = write_roadmap(tmp_path, [BLOCK], ["bev,1,2016"], purchases=fixed, solar={"cost_per_kw_year": 50})
    best(case, 5 * 10_000 + 3 * (1000 + 150 + POWER))


def test_buses_that_pooled_energy_would_save_are_bought():
    single = load_case(DATA / "pooling-trap", {"solver": "open"})
    outcome = plan_roadmap(single.with_values({"roadmap": {"first_year": 2027, "last_year": 2028}}))
    year = plan_depot(single)
    assert outcome.roadmap.total_cost == pytest.approx(2 * year.plan.total_cost)
    assert outcome.roadmap.plans[2028].vehicles == year.plan.vehicles != year.pooled.vehicles


def test_each_kind_of_case_names_its_own_planner():
    with pytest.raises(InputError, match="plan_roadmap"):
        plan_depot(tiny())
    with pytest.raises(InputError, match="plan_depot"):
        plan_roadmap(tiny(roadmap=None))


@pytest.mark.parametrize("draw", [Drawn.seeded, Drawn.with_money_rules])
@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_by_enumeration_lies_between_the_bound_and_the_cost(tmp_path, seed, draw):
    drawn = draw(seed)
    optimum, outcome = drawn.optimum(), plan_roadmap(drawn.case(tmp_path))
    if optimum == math.inf:
        first = next(year for years, year in enumerate(YEARS, 1) if drawn.optimum(years) == math.inf)
        assert outcome.status == "infeasible" and outcome.message.startswith(f"{first} is the first year")
        for remedy in outcome.message.split("; or "):
            found = re.findall(r"raise roadmap\.(budget|max_buses)_per_year by [\d,]+, to ([\d,]*\d)", remedy)
            raised, years = {key: int(amount.replace(",", "")) for key, amount in found}, YEARS.index(first) + 1
            for key, amount in raised.items():
                assert replace(drawn, **raised).optimum(years) < math.inf
                assert replace(drawn, **raised | {key: amount - 1}).optimum(years) == math.inf
    else:
        assert outcome.status == "solved", outcome.message
        assert outcome.lower_bound - 0.1 <= optimum <= outcome.roadmap.total_cost + 0.1
        assert outcome.roadmap.total_cost <= 1.001 * optimum


@pytest.mark.parametrize("seed", range(3))
def test_years_that_are_all_alike_cost_what_one_does(tmp_path, seed):
    single = random_case(tmp_path, seed, yard=seed % 2)
    single = single.with_values({"vehicles.bev.existing_count": 0, "solve.target_gap": 0.01})
    year = plan_depot(single)
    outcome = plan_roadmap(single.with_values({"roadmap": {"first_year": 2027, "last_year": 2028}}))
    assert (year.status, outcome.status) == ("solved", "solved"), (year.message, outcome.message)
    assert outcome.lower_bound <= 2 * year.plan.total_cost + 0.1
    assert 2 * year.lower_bound - 0.1 <= outcome.roadmap.total_cost <= 2.04 * year.plan.total_cost


@pytest.mark.parametrize("seed", range(3))
def test_a_roadmap_does_not_depend_on_the_threads(tmp_path, seed):
    case = Drawn.seeded(seed).case(tmp_path)
    one, four = plan_roadmap(case), plan_roadmap(case, threads=4)
    assert (one.roadmap.purchases, one.roadmap.accounts) == (four.roadmap.purchases, four.roadmap.accounts)
    assert one.lower_bound == four.lower_bound
