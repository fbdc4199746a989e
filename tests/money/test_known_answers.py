"""For each rule on fuels and money, a small depot whose optimum follows by arithmetic."""

from dataclasses import replace
from pathlib import Path

import pytest

from disaggregate import plan_depot, plan_roadmap, verify_plan, verify_roadmap
from model import load_case
from tests.optimiser.depots import BEV, DC, DIESEL, DISPENSER, FCEV, PUMP, optimum, random_case, write_case
from tests.roadmap.made_up import write_roadmap

TINY_MONEY = Path(__file__).parents[1] / "data/tiny-money"
BLOCK, POWER = "06:00,18:00,80", 365 * 80 * 0.1  # it needs 6.67 kW through the night
CHEAP_DIESEL = {
    "vehicles": {"bev": BEV, "diesel": DIESEL | {"capital_cost": 60_000}},
    "chargers": {"dc": DC, "pump": PUMP},
    "diesel": {"price_per_kwh": 0.02, "co2_kg_per_kwh": 0.25},
}
DIESEL_FUEL = 365 * 320 * 0.02
PER_KW = {"capital_cost": 1000, "life_years": 20}


def best(case, cost, within=0.1, gap=1e-3):
    outcome = plan_roadmap(case)
    assert outcome.status == "solved", outcome.message
    assert verify_roadmap(case, outcome.roadmap, outcome.lower_bound) == []
    assert outcome.roadmap.total_cost == pytest.approx(cost, abs=within)
    assert outcome.gap <= gap
    return outcome


def faults_under(case, outcome, values):
    return " ".join(verify_roadmap(case.with_values(values), outcome.roadmap))


def test_a_grant_can_decide_the_fleet(tmp_path):
    case = write_case(tmp_path, [BLOCK], **CHEAP_DIESEL)
    assert optimum(case, 5000 + DIESEL_FUEL).vehicles["diesel"] == 1
    granted = case.with_values({"vehicles.bev.grant_fraction": 0.85, "chargers.dc.grant_fraction": 1})
    assert any("'vehicles'" in fault for fault in verify_plan(case, optimum(granted, 1500 + POWER)))


def test_the_grids_factors_multiply_its_prices_and_emissions(tmp_path):
    case = write_case(tmp_path, [BLOCK], carbon={"cap_tonnes": 5})
    assert "no plan emits less than 8.8 t" in plan_depot(case).message
    plan = optimum(case.with_values({"grid.price_factor": 2, "grid.co2_factor": 0.5}), 11_000 + 2 * POWER)
    assert plan.emissions_tonnes == pytest.approx(4.38)
    assert {fault.split()[0] for fault in verify_plan(case, plan)} == {"costs:", "emissions_tonnes", "the"}


@pytest.mark.parametrize(
    ("more", "kw", "cost"),
    [({}, 20 / 3, 1000 / 3), ({"unit_size": 5}, 10, 500), ({"unit_size": 4, "grant_fraction": 0.2}, 8, 320)],
)
def test_a_purchase_price_stands_in_for_the_yearly_one(tmp_path, more, kw, cost):
    case = write_case(tmp_path, [BLOCK], grid={"limit_kw": 0}, site_prices={"grid_upgrade_kw": PER_KW | more})
    assert optimum(case, 11_000 + POWER + cost).capacity["grid_upgrade_kw"] == pytest.approx(kw, abs=1e-3)
    optimum(case.with_values({"grid.upgrade_cost_per_kw_year": 3}), 11_000 + POWER + cost + 3 * kw)
    assert plan_depot(case.with_values({"grid.upgrade_cost_per_kw_year": None})).status == "infeasible"


@pytest.mark.parametrize("solver", ["open", "gurobi"])
@pytest.mark.parametrize(("unit_kw", "kw", "cost"), [(5, 5, 1500 + POWER / 4), (7, 7, 2100), (10, 0, POWER)])
def test_whole_units_are_rounded_down_or_up_or_done_without(tmp_path, solver, unit_kw, kw, cost):
    """A kW of panels costs 300 a year and saves 438."""
    panels = {"solar_kw": {"capital_cost": 6000, "life_years": 20, "unit_size": unit_kw}}
    case = write_case(tmp_path, [BLOCK], ["00:00,0.1,0,1"], solar={}, site_prices=panels, solver=solver)
    plan = optimum(case, 11_000 + cost)
    assert plan.capacity["solar_kw"] == kw
    odd = replace(plan, capacity=plan.capacity | {"solar_kw": kw + 1})
    assert any("whole multiple" in fault for fault in verify_plan(case, odd))


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_with_whole_units_holds_against_every_fixed_size(tmp_path, seed):
    prices = {"solar_kw": PER_KW | {"unit_size": 9}, "battery_kwh": PER_KW | {"capital_cost": 100, "unit_size": 70}}
    site = {"solar": {"max_kw": 20}, "battery": {}, "site_prices": prices}
    case = random_case(tmp_path, seed, blocks=(2, 4), **site).with_values({"carbon": {}, "grid.limit_kw": None})
    outcome = plan_depot(case)
    sizes = [{"solar_kw": kw, "battery_kwh": kwh} for kw in (0, 9, 18) for kwh in (0, 70)]
    costs = [plan_depot(case.with_values({"purchases.capacity": size})).plan.total_cost for size in sizes]
    assert outcome.lower_bound <= min(costs) + 0.01 and outcome.plan.total_cost <= 1.002 * min(costs)


def test_a_fleet_on_gas_with_grants_and_site_works_in_its_budget():
    case = load_case(TINY_MONEY, {"solver": "open"})
    first = best(case, 82_496, gap=0.01).roadmap.accounts[2027]
    assert (first.spent, first.grants) == (94_000, 74_000)
    assert best(case.with_values({"roadmap.zero_emission_purchase_share": None}), 78_912).roadmap.accounts[2027].spent
    short = plan_roadmap(case.with_values({"roadmap.budget_per_year": 93_000}))
    assert short.status == "infeasible" and "raise roadmap.budget_per_year by 1,000, to 94,000" in short.message


def test_a_budget_that_carries_over_saves_up_for_a_bus(tmp_path):
    rules = {"budget_per_year": 40_000, "budget_carries_over": True}
    case = write_roadmap(tmp_path, [BLOCK], ["bev,1,2017", "dc,1,2020"], roadmap=rules)
    outcome = best(case, 10_000 + 3 * POWER)
    assert "2029: 120,000.00 is spent" in faults_under(case, outcome, {"roadmap.budget_carries_over": False})
    assert "79,998.00 carried over" in faults_under(case, outcome, {"roadmap.budget_per_year": 39_999})
    assert "by 1,000, to 40,000" in plan_roadmap(case.with_values({"roadmap.budget_per_year": 39_000})).message
    assert "to 120,000" in plan_roadmap(case.with_values({"roadmap.budget_carries_over": False})).message


@pytest.mark.parametrize(("unit_kw", "built_kw"), [(None, (2.5, 5, 20 / 3)), (2, (2, 4, 6))])
def test_a_budget_paces_the_sites_purchases(tmp_path, unit_kw, built_kw):
    panels = {"solar_kw": {"capital_cost": 6000, "life_years": 20, "unit_size": unit_kw}}
    settings = {"roadmap": {"budget_per_year": 15_000}, "solar": {}, "site_prices": panels}
    case = write_roadmap(tmp_path, [BLOCK], ["bev,1,2026", "dc,1,2026"], ["00:00,0.1,0,1"], **settings)
    outcome = best(case, 3 * POWER - 138 * sum(built_kw), within=0.5)  # sizes are rounded to 0.001 kW
    assert "whole multiple" in faults_under(case, outcome, {"site_prices.solar_kw.unit_size": 1.7})


def test_a_limit_on_the_fleet_stops_buying_ahead_of_a_rule(tmp_path):
    rules = {"zero_emission_purchase_share": {2028: 1}}
    case = write_roadmap(tmp_path, [BLOCK] * 3, ["diesel,3,2016"], roadmap=rules, **CHEAP_DIESEL)
    ahead = best(case, 3 * 3 * (5000 + DIESEL_FUEL))
    assert ahead.message == "In 2027 it owns 6 buses for a peak of 3. To limit the fleet, set roadmap.max_buses_owned."
    assert "2027: bought buses lift the fleet to 6" in faults_under(case, ahead, {"roadmap.max_buses_owned": 5})
    held = best(case.with_values({"roadmap.max_buses_owned": 3}), 3 * DIESEL_FUEL + 2 * (3 * (10_000 + POWER) + 1000))
    assert held.message == ""
    stuck = plan_roadmap(case.with_values({"roadmap.max_buses_owned": 3, "vehicles.bev.max_count": 1}))
    assert stuck.status == "infeasible" and "raise roadmap.max_buses_owned by 2, to 5" in stuck.message


@pytest.mark.parametrize(("clean", "plug", "more"), [(BEV, DC, 1000), (FCEV, DISPENSER, 2000 + 4000)])
def test_a_bus_that_is_bought_for_a_share_can_be_fuelled(tmp_path, clean, plug, more):
    """The block takes a diesel bus, and that may be bought only beside a clean one."""
    settings = CHEAP_DIESEL | {
        "vehicles": {"clean": clean, "diesel": CHEAP_DIESEL["vehicles"]["diesel"]},
        "chargers": {"plug": plug, "pump": PUMP},
        "hydrogen": {"price_per_kg": 3, "delivery_times": ["06:00"]},
        "site_prices": {"hydrogen_station": {"capital_cost": 80_000, "life_years": 20}},
    }
    rules = {"zero_emission_purchase_share": {2027: 0.5}}
    case = write_roadmap(tmp_path, [f"{BLOCK} diesel"], roadmap=rules, **settings)
    cost = 3 * (5000 + clean["capital_cost"] / 12 + DIESEL_FUEL)
    idle = best(case, cost)
    assert "bus that the depot cannot fuel in 2027 to 2029. To rule that out, set roadmap.fuel_before" in idle.message
    strict = case.with_values({"roadmap.fuel_before_buses": True})
    assert "against fuel_before_buses" in faults_under(strict, idle, {})
    assert "cannot fuel" not in best(strict, cost + 3 * more).message
    budget = {"roadmap.budget_per_year": 60_000 + clean["capital_cost"]}
    assert "set roadmap.fuel_before_buses to false" in plan_roadmap(strict.with_values(budget)).message


def test_what_a_grant_pays_in_full_is_still_a_purchase():
    case = load_case(TINY_MONEY, {"solver": "open", "site_prices.grid_upgrade.grant_fraction": 1})
    roadmap = best(case, 82_496 - 2000).roadmap
    assert (2027, "grid_upgrade", 1) in roadmap.purchases and roadmap.accounts[2027].grants == 94_000


def test_zero_emission_buses_on_a_dirty_grid_are_pointed_out(tmp_path):
    rules = {"zero_emission_purchase_share": {2027: 1}}
    case = write_roadmap(tmp_path, [BLOCK], (), ["00:00,0.1,0.8,0"], roadmap=rules, **CHEAP_DIESEL)
    assert best(case, 3 * (11_000 + POWER)).message.startswith(
        "In 2029, 100% of the buses are zero-emission, yet emissions are only 20% below those with diesel buses alone: "
        "23 t from grid electricity."
    )
    assert (
        best(case.with_values({"roadmap.by_year.grid.co2_factor": {2027: 1, 2029: 0.2}}), 3 * (11_000 + POWER)).message
        == ""
    )
