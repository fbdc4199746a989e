"""Each rule of a real yard on a depot whose optimum follows by arithmetic, beside the same depot without the rule.

A bus costs 10,000 a year, a 50 kW charger 1,000, and a kWh a day 36.50.
"""

from pathlib import Path

import numpy as np
import pytest
from depots import BEV, DC, DIESEL, DISPENSER, FCEV, PUMP, optimum, random_case, write_case

from disaggregate import plan_depot, verify_plan
from model import load_case
from model.clock import parse_clock
from model.depot import build_depot
from model.equations.counts import build_assets
from model.equations.individual import IndividualModel
from model.lp.highs import solve_highs_milp
from model.lp.solver import Solver
from model.relaxation import Region, Relaxation, penalties_for
from model.tuning import Bounding

TINY_YARD = Path(__file__).parents[1] / "data/tiny-yard/case.yaml"
STAYS = DC | {"stay_plugged": True}
HYDROGEN = {"price_per_kg": 1, "kwh_per_kg": 20, "delivery_times": ["06:00"]}
BRIEF = {"effort": 0.05}  # where the bound cannot reach the optimum
LONG_DAY = ["00:00,22:00,100"]


@pytest.mark.parametrize("solver", ["open", "gurobi"])
def test_the_tiny_yard(solver):
    plan = optimum(load_case(TINY_YARD, {"solver": solver}), 104_520)
    assert plan.assignments.depart_kwh.min() > 90  # blocks take 80, and a margin costs nothing
    assert (plan.vehicles, plan.spares, plan.chargers) == ({"bev": 3, "mini": 0}, {"bev": 1, "mini": 0}, {"dc": 2})


@pytest.mark.parametrize(("minutes", "buses"), [(0, 1), (60, 1), (61, 2)])
def test_a_turnaround_longer_than_the_rest_takes_a_second_bus(tmp_path, minutes, buses):
    case = write_case(tmp_path, ["06:00,09:00,20", "10:00,12:00,20"], operations={"turnaround_minutes": minutes})
    optimum(case, 10_000 * buses + 1000 + 1460)


@pytest.mark.parametrize(
    ("fraction", "existing", "spares", "paid"), [(0.25, 0, 1, 5), (0.26, 0, 2, 6), (0.26, 5, 2, 1)]
)
def test_spares_round_up_and_existing_buses_can_be_them(tmp_path, fraction, existing, spares, paid):
    settings = {"operations": {"spare_fraction": fraction}, "vehicles": {"bev": BEV | {"existing_count": existing}}}
    plan = optimum(write_case(tmp_path, ["06:00,09:00,10"] * 4, **settings), 10_000 * paid + 1000 + 1460)
    assert (plan.vehicles, plan.spares) == ({"bev": 4}, {"bev": spares})


def test_spares_make_one_type_cheaper_than_two(tmp_path):
    blocks, vehicles = ["06:00,09:00,10", "06:00,09:00,90"], {"bev": BEV, "mini": BEV | {"capacity_kwh": 20}}
    vehicles["mini"]["capital_cost"] = 96_000
    optimum(write_case(tmp_path, blocks, vehicles=vehicles), 18_000 + 4650)
    plan = optimum(write_case(tmp_path, blocks, vehicles=vehicles, operations={"spare_fraction": 0.1}), 30_000 + 4650)
    assert plan.vehicles == {"bev": 2, "mini": 0}


@pytest.mark.parametrize(("types", "bus_cost"), [("", 10_000), (" bev|long", 10_000), (" long", 20_000)])
def test_a_block_takes_only_its_types(tmp_path, types, bus_cost):
    vehicles = {"bev": BEV, "long": BEV | {"capital_cost": 240_000}}
    optimum(write_case(tmp_path, [f"06:00,09:00,100{types}"], vehicles=vehicles), bus_cost + 4650)


@pytest.mark.parametrize(("dispensers", "km", "chargers"), [(1, 50, 2), (2, 50, 1), (2, 51, 2)])
def test_dispensers_serve_buses_at_once_but_share_the_power(tmp_path, dispensers, km, chargers):
    """Both buses are home for the same two hours, and take 26 kW at most."""
    settings = {"vehicles": {"bev": BEV | {"max_charge_kw": 26}}, "chargers": {"dc": DC | {"dispensers": dispensers}}}
    optimum(write_case(tmp_path, [f"00:00,22:00,{km}"] * 2, **settings), 20_000 + 1000 * chargers + 73 * km)


@pytest.mark.parametrize(("charger", "count"), [(DC, 1), (STAYS, 3), (STAYS | {"dispensers": 3}, 1)])
def test_a_bus_that_stays_plugged_in_holds_its_dispenser_all_night(tmp_path, charger, count):
    plan = optimum(write_case(tmp_path, ["06:00,18:00,80"] * 3, chargers={"dc": charger}), 38_760 + 1000 * count)
    if charger.get("stay_plugged"):
        hours = (plan.sessions.end.map(parse_clock) - plan.sessions.start.map(parse_clock)) / 3600
        assert hours.groupby(plan.sessions.bus_id).sum().tolist() == [12, 12, 12]


def test_a_bus_that_need_not_charge_leaves_the_dispenser_to_another(tmp_path):
    """Bus a is home by night, and for two hours at noon. Bus b is home by day."""
    blocks = ["06:00,12:00,40 a", "14:00,18:00,40 a", "18:00,30:00,80 b"]
    case = write_case(tmp_path, blocks, vehicles=dict.fromkeys("ab", BEV), chargers={"dc": STAYS})
    optimum(case, 20_000 + 1000 + 160 * 36.5)


def test_stays_round_the_clock_can_need_more_dispensers_than_are_ever_held_at_once(tmp_path):
    """Three visits of nine hours, each overlapping the next by one: never more than two, but no two can share."""
    blocks = [f"{start}:00,{start + 15}:00,100 {name}" for start, name in ((0, "a"), (8, "b"), (16, "c"))]
    case = write_case(tmp_path, blocks, vehicles=dict.fromkeys("abc", BEV), chargers={"dc": STAYS}, solve=BRIEF)
    outcome = plan_depot(case)
    assert verify_plan(case, outcome.plan, outcome.lower_bound) == []
    assert outcome.plan.total_cost == pytest.approx(30_000 + 3000 + 3 * 3650)


def test_a_longest_plug_in_with_a_changeover_takes_a_second_charger(tmp_path):
    """In two hours at home the bus needs all that a charger can give."""
    charger = DC | {"changeover_minutes": 30}
    optimum(write_case(tmp_path, LONG_DAY, chargers={"dc": charger}), 14_650)
    case = write_case(tmp_path, LONG_DAY, chargers={"dc": charger | {"max_minutes": 60}}, solve=BRIEF)
    outcome = plan_depot(case)
    assert verify_plan(case, outcome.plan, outcome.lower_bound) == []
    assert outcome.plan.total_cost == pytest.approx(15_650)


def test_a_fill_is_short_and_waits_for_a_late_bus(tmp_path):
    hydrogen = HYDROGEN | {"cooling": {"cost_per_kg_h_year": 1}}
    dispenser = DISPENSER | {"max_minutes": 15}
    case = write_case(tmp_path, ["08:00,18:00,200"], hydrogen=hydrogen, vehicles={"f": FCEV}, chargers={"d": dispenser})
    plan = plan_depot(case).plan
    assert plan.sessions.session_id.nunique() == 1
    assert not 18 <= parse_clock(plan.sessions.start[0]) / 3600 < 18.5
    assert (plan.sessions.end.map(parse_clock) - plan.sessions.start.map(parse_clock)).sum() <= 15 * 60
    assert plan.total_cost == pytest.approx(17_000 + 3650 + 10)


@pytest.mark.parametrize(("station", "cost"), [(0, 18_825), (5000, 23_825), (6000, 24_650)])
def test_a_hydrogen_station_is_paid_only_if_it_is_used(tmp_path, station, cost):
    vehicles = {"bev": BEV | {"capital_cost": 240_000}, "fcev": FCEV}
    settings = {"vehicles": vehicles, "chargers": {"dc": DC, "dispenser": DISPENSER}}
    hydrogen = HYDROGEN | {"station_cost_per_year": station}
    optimum(write_case(tmp_path, ["06:00,09:00,100"], hydrogen=hydrogen, **settings), cost)


@pytest.mark.parametrize(("fixed", "extra", "kw"), [(0, 40, 40), (700, 740, 40), (900, 800, 0)])
def test_a_battery_replaces_an_upgrade_whose_fixed_cost_is_too_high(tmp_path, fixed, extra, kw):
    grid = {"limit_kw": 10, "upgrade_cost_per_kw_year": 1, "upgrade_fixed_cost_per_year": fixed}
    plan = optimum(write_case(tmp_path, LONG_DAY, grid=grid, battery={"cost_per_kwh_year": 10}), 14_650 + extra)
    assert plan.capacity["grid_upgrade_kw"] == pytest.approx(kw)


@pytest.mark.parametrize(("hours", "kw"), [(["16:00-21:00"], 0), (["23:00-01:00"], 50), (["21:30-22:30"], 50)])
def test_a_timed_demand_charge_bills_the_steps_that_start_in_its_window(tmp_path, hours, kw):
    charges = {"year": {"price_per_kw_month": 1, "months": 12}}
    charges["timed"] = {"price_per_kw_month": 10, "months": 12, "days": ["all"], "hours": hours}
    optimum(write_case(tmp_path, LONG_DAY, grid={"demand_charges": charges}), 14_650 + 50 * 12 + kw * 120)


def test_buses_charge_round_the_buildings_own_load(tmp_path):
    """It takes 10 kW for 12 hours. The bus is home for 8 of the others and for 4 of those."""
    profile, charges = ["06:00,0.1,0.3,0,10", "18:00,0.1,0.3,0,0"], {"year": {"price_per_kw_month": 10, "months": 12}}
    case = write_case(tmp_path, ["10:00,22:00,92"], profile, grid={"demand_charges": charges})
    assert optimum(case, 11_000 + 212 * 36.5 + 11 * 120).site.grid_kw.max() == pytest.approx(11)


@pytest.mark.parametrize(
    ("blocks", "settings", "words"),
    [
        (
            ["06:00,09:00,10"] * 2,
            {"operations": {"spare_fraction": 0.1}, "vehicles": {"bev": BEV | {"max_count": 2}}},
            ["2 blocks run at once, and 1 buses are on offer besides the spares", "vehicles.bev.max_count (2)"],
        ),
        (
            ["06:00,09:00,10", "09:00,12:00,10"],
            {"operations": {"turnaround_minutes": 5}, "vehicles": {"bev": BEV | {"max_count": 1}}},
            ["2 blocks run at once", "operations.turnaround_minutes (5)"],
        ),
        (
            ["06:00,09:00,10 long"] * 2,
            {"vehicles": {"bev": BEV, "long": BEV | {"max_count": 1}}},
            ["2 blocks that only long may take run at once, and 1 buses"],
        ),
        (
            ["06:00,09:00,10 long"],
            {"vehicles": {"bev": BEV, "long": BEV | {"max_count": 0}}},
            ["Block B0 on all may only take long, which is not on offer", "vehicle_types"],
        ),
        (
            ["06:00,09:00,150 bev"],
            {"vehicles": {"bev": BEV, "long": BEV | {"capacity_kwh": 200}}},
            ["150 kWh in bev", "that its vehicle_types allow"],
        ),
        (
            ["06:00,18:00,100"] * 2,
            {"chargers": {"dc": STAYS | {"max_count": 1}}},
            ["chargers.dc.max_count (1)", "chargers.dc.stay_plugged"],
        ),
        (
            ["06:00,18:00,10"],
            {"profile": ["00:00,0.1,0.3,0,30"], "grid": {"limit_kw": 20}},
            ["needs at least 31 kW, with the building's own load of up to 30 kW"],
        ),
    ],
)
def test_a_yard_without_a_plan_names_the_rule(tmp_path, blocks, settings, words):
    outcome = plan_depot(write_case(tmp_path, blocks, **settings))
    assert outcome.status == "infeasible"
    assert [phrase for phrase in words if phrase not in outcome.message] == []


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6, 8, 10, 12, 13, 14])
def test_every_bound_on_a_random_yard_is_below_the_exact_model_and_the_plan_above(tmp_path, seed):
    case = random_case(tmp_path, seed, blocks=(2, 4), yard=True, solve={"target_gap": 0.01, "effort": 0.2})
    depot = build_depot(case)
    assets, buses = build_assets(depot), np.full(len(case.config.vehicles), len(depot.parts) + 1)
    exact = solve_highs_milp(IndividualModel(depot, buses).program, 1e-9, None)
    outcome = plan_depot(case)
    bounds = [outcome.lower_bound]
    for refinement in range(len(Bounding.REFINEMENTS) - 1):
        model = Relaxation(depot, assets, Region.everything(assets), refinement, penalties_for(depot, assets))
        bounds.append(model.solve(Solver()).bound)
    assert max(bounds[1:]) <= exact.objective + 0.01
    assert max(exact.objective, *bounds) <= outcome.plan.total_cost + 0.01


@pytest.mark.parametrize("seed", range(8))
def test_larger_random_yards_get_a_valid_plan_near_their_bound(tmp_path, seed):
    larger = {"blocks": (10, 20), "steps": (15, 30, 60), "two_days": True, "solve": {"target_gap": 0.03, "effort": 0.3}}
    case = random_case(tmp_path, seed, changeover=seed % 3 == 0, yard=True, **larger)
    outcome = plan_depot(case)
    assert verify_plan(case, outcome.plan, outcome.lower_bound) == []
    assert 0 <= outcome.gap < 0.03
    cheaper = case.with_values({"vehicles.bev.maintenance_per_km": 0.29})
    assert plan_depot(cheaper, near=outcome).gap < 0.03


def test_a_block_that_needs_a_stay_of_over_a_day_is_refused_with_the_reason_and_raises_the_bound(tmp_path):
    bus, staying = BEV | {"capacity_kwh": 300}, DC | {"stay_plugged": True}
    outcome = plan_depot(write_case(tmp_path, ["02:00,22:00,240"], vehicles={"bev": bus}, chargers={"dc": staying}))
    assert outcome.status == "infeasible" and "B0 on all takes 4.8 hours" in outcome.message
    assert "stay of over 24 hours" in outcome.message and "chargers.dc.stay_plugged to false" in outcome.message
    weak = {"vehicles": {"bev": bus}, "chargers": {"dc": staying | {"power_kw": 100}}, "grid": {"limit_kw": 50}}
    assert "needs at least 60 kW" in plan_depot(write_case(tmp_path, ["02:00,22:00,240"], **weak)).message
    offer = {"vehicles": {"bev": bus, "diesel": DIESEL}, "chargers": {"dc": staying, "pump": PUMP}}
    fuel = {"price_per_kwh": 0.2, "co2_kg_per_kwh": 0}
    optimum(write_case(tmp_path, ["02:00,22:00,240"], diesel=fuel, **offer), 240 * 4 * 0.2 * 365)


def test_the_relaxation_pays_for_whole_spares_without_branching(tmp_path):
    blocks, vehicles = ["06:00,09:00,10"] * 3 + ["06:00,09:00,90"], {"bev": BEV, "mini": BEV | {"capacity_kwh": 20}}
    vehicles["mini"]["capital_cost"] = 96_000
    depot = build_depot(write_case(tmp_path, blocks, vehicles=vehicles, operations={"spare_fraction": 0.3}))
    assets = build_assets(depot)
    pooled = Relaxation(depot, assets, Region.everything(assets), 0, penalties_for(depot, assets)).solve(Solver())
    # The long block takes one spare of its own type, and the peak of four takes two in all.
    assert pooled.spares[:2] == pytest.approx([1, 1], abs=1e-4)
