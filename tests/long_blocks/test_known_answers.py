"""For each rule on cuts and terminals, a small depot whose optimum follows by arithmetic."""

import pytest

from disaggregate import plan_depot, plan_roadmap, verify_roadmap
from model import load_case
from tests.long_blocks.depots import PANTOGRAPH, TINY_LONG, long_case, with_layovers
from tests.optimiser.depots import BEV, DC, DIESEL, DISPENSER, FCEV, PUMP, optimum, write_case
from tests.roadmap.made_up import write_roadmap

LONG, PER_KM = "06:00,18:00,150", 365 * 0.1
CUT, STOP = "B0,12:00,12:30,75,,5,15", "B0,12:00,12:30,75,Square,,"
TERMINALS = {"terminals": {"charger": PANTOGRAPH}}
AT_SQUARE = 10_000 + 1000 + 4000 + 150 * PER_KM
WITH_DIESEL = {
    "vehicles": {"bev": BEV, "diesel": DIESEL | {"capital_cost": 60_000}},
    "chargers": {"dc": DC, "pump": PUMP},
    "diesel": {"price_per_kwh": 0.02, "co2_kg_per_kwh": 0.25},
}


@pytest.mark.parametrize("solver", ["open", "gurobi"])
@pytest.mark.parametrize(("per_hour", "cost", "at_mall"), [(20, 119_110, 0), (100, 123_270, 1)])
def test_the_price_of_empty_running_decides_between_a_cut_and_a_terminal(solver, per_hour, cost, at_mall):
    values = {"operations.deadhead_cost_per_hour": per_hour, "solver": solver, "solve.target_gap": 0}
    plan = optimum(load_case(TINY_LONG, values), cost)
    assert plan.terminals == {"Mall": at_mall, "Square": 1}
    assert list(plan.assignments.cut_at[plan.assignments.cut_at != ""]) == ["12:00"] * (1 - at_mall)


def test_a_cut_adds_its_runs_home_and_out_and_their_hours(tmp_path):
    plan = optimum(long_case(tmp_path, [LONG], [CUT], operations={"deadhead_cost_per_hour": 40}), 28_300 + 160 * PER_KM)
    parts = plan.assignments.sort_values("part")[["start", "end", "energy_kwh", "cut_at"]]
    assert parts.to_numpy().tolist() == [["06:00", "12:15", 80, "12:00"], ["12:15", "18:00", 80, ""]]
    assert plan.costs["deadhead"] == pytest.approx(365 * 20)


def test_one_bus_runs_both_parts_if_the_layover_is_long_enough_to_charge(tmp_path):
    plan = optimum(long_case(tmp_path, [LONG], ["B0,10:00,14:00,75,,5,60"]), 11_000 + 160 * PER_KM)
    assert plan.assignments.bus_id.nunique() == 1 and len(plan.assignments) == 2


def test_a_block_in_range_is_left_whole(tmp_path):
    plan = optimum(
        long_case(tmp_path, ["06:00,18:00,90"], ["B0,12:00,12:30,45,A,5,15"], **TERMINALS), 11_000 + 90 * PER_KM
    )
    assert list(plan.assignments.part) == [1] and plan.terminals == {"A": 0} and plan.terminal_sessions.empty


def test_the_cap_is_a_share_of_the_uncut_blocks_and_parts_may_have_different_types(tmp_path):
    """Diesel for one part emits 29.2 t, and for the whole block 54.75 t."""
    settings = WITH_DIESEL | {"carbon": {"cap_fraction": 0.54}}
    case = long_case(tmp_path, [LONG], [CUT], profile=["00:00,0.1,0,0"], **settings)
    assert optimum(case, 16_000 + 80 * (PER_KM + 365 * 0.08)).vehicles == {"bev": 1, "diesel": 1}
    assert optimum(case.with_values({"carbon.cap_fraction": 0.52}), 21_000 + 160 * PER_KM).vehicles["diesel"] == 0


def test_parts_keep_their_blocks_vehicle_types(tmp_path):
    case = long_case(tmp_path, [f"{LONG} bev"], [CUT], **WITH_DIESEL)
    assert optimum(case, 21_000 + 160 * PER_KM).vehicles == {"bev": 2, "diesel": 0}


@pytest.mark.parametrize(
    ("charger", "more"),
    [
        ({}, 0),
        ({"efficiency": 0.5}, 50 * PER_KM),
        ({"grant_fraction": 0.25}, -1000),
        ({"demand_price_per_kw_month": 10}, 50 * 120),
        ({"connect_minutes": 10}, 0),
        ({"max_fraction": 0.75}, 0),
    ],
)
def test_a_terminal_charger_and_its_prices(tmp_path, charger, more):
    plan = optimum(long_case(tmp_path, [LONG], [STOP], terminals={"charger": PANTOGRAPH | charger}), AT_SQUARE + more)
    assert plan.terminals == {"Square": 1} and plan.terminal_sessions.energy_kwh.sum() > 49.999


@pytest.mark.parametrize(
    "values",
    [
        {"terminals.charger.connect_minutes": 11},
        {"terminals.charger.max_fraction": 0.74},
        {"terminals.charger.power_kw": 99},
        {"terminals.places.Square.max_count": 0},
        {"vehicles.bev.max_charge_kw": 99},
        {"vehicles.bev.reserve_fraction": 0.26},
        {"terminals": None},
    ],
)
def test_each_limit_of_a_terminal_can_put_a_block_out_of_range(tmp_path, values):
    outcome = plan_depot(long_case(tmp_path, [LONG], [STOP], **TERMINALS).with_values(values))
    assert outcome.status == "infeasible" and "B0" in outcome.message


def test_a_terminal_pays_the_steps_price_and_is_outside_the_grid_limit(tmp_path):
    profile = ["00:00,0.1,0.3,0", "12:00,0.5,1,0", "13:00,0.1,0.3,0"]
    case = long_case(tmp_path, [LONG], [STOP], profile=profile, grid={"limit_kw": 9}, **TERMINALS)
    assert optimum(case, AT_SQUARE + 365 * 50 * 0.4).emissions_tonnes == pytest.approx(0.365 * (30 + 50))


@pytest.mark.parametrize(("second", "chargers"), [("12:00,12:30", 2), ("12:10,12:40", 1), ("13:00,13:30", 1)])
def test_a_charger_serves_one_bus_at_a_time(tmp_path, second, chargers):
    case = long_case(tmp_path, [LONG] * 2, [STOP, f"B1,{second},75,Square,,"], **TERMINALS)
    assert optimum(case, 21_000 + 4000 * chargers + 300 * PER_KM).terminals == {"Square": chargers}


def test_a_second_charger_is_bought_where_only_pooled_buses_could_share_one(tmp_path):
    """Each needs 20 of the 48 minutes, and 5 to connect. The other way out is a cut, which takes a third bus."""
    layovers = [f"B{n},12:00,12:48,75,Square,5,30" for n in range(2)]
    case = long_case(tmp_path, [LONG] * 2, layovers, terminals={"charger": PANTOGRAPH | {"connect_minutes": 5}})
    plan = plan_depot(case.with_values({"solve.target_gap": 0.2})).plan
    assert plan.terminals == {"Square": 2} and plan.total_cost == pytest.approx(29_000 + 300 * PER_KM)


def test_only_the_named_types_charge_at_terminals(tmp_path):
    vehicles = {"bev": BEV, "pantograph": BEV | {"capital_cost": 132_000}}
    case = long_case(tmp_path, [LONG], [STOP], vehicles=vehicles, **TERMINALS)
    assert optimum(case.with_values({"terminals.vehicle_types": ["pantograph"]}), AT_SQUARE + 1000).vehicles["bev"] == 0


@pytest.mark.parametrize(("bought", "cost"), [(0, 21_000 + 160 * PER_KM), (2, AT_SQUARE + 4000)])
def test_purchases_fix_a_terminals_chargers(tmp_path, bought, cost):
    case = long_case(tmp_path, [LONG], ["B0,12:00,12:30,75,Square,5,15"], **TERMINALS)
    assert optimum(case.with_values({"purchases.terminals.Square": bought}), cost).terminals == {"Square": bought}


def test_a_block_past_midnight_is_cut_and_charged_on_its_own_clock(tmp_path):
    layovers = ["B0,23:50,24:20,75,Square,,", "B0,02:00,02:00,150,,0,0"]
    plan = optimum(long_case(tmp_path, ["18:00,29:00,200"], layovers, **TERMINALS), 25_000 + 200 * PER_KM)
    assert list(plan.assignments.sort_values("part").cut_at) == ["26:00", ""]


def test_a_stretch_that_is_too_long_is_named_with_what_would_mend_it(tmp_path):
    case = long_case(tmp_path, ["06:00,18:00,200"], ["B0,09:00,09:10,50,,5,15"])
    message = plan_depot(case).message
    assert "the stretch from 09:10 to 18:00 (155 km" in message and "vehicles.bev.capacity_kwh to 155." in message
    assert plan_depot(case.with_values({"vehicles.bev.capacity_kwh": 155})).status == "solved"


def test_a_result_says_when_cuts_might_have_changed_its_fleet(tmp_path):
    settings = {"vehicles": {"bev": BEV, "fcev": FCEV}, "chargers": {"dc": DC, "dispenser": DISPENSER}}
    settings["hydrogen"] = {"price_per_kg": 9, "kwh_per_kg": 20, "delivery_times": ["06:00"]}
    assert "Cuts were not considered: 1 of the 1 blocks" in plan_depot(write_case(tmp_path, [LONG], **settings)).message
    assert plan_depot(with_layovers(tmp_path, [f"all,{CUT}"])).message == ""
    assert plan_depot(write_case(tmp_path, ["06:00,18:00,90"], **settings)).message == ""


@pytest.mark.parametrize(("layover", "clean_year"), [(CUT, 21_000 + 160 * PER_KM), (STOP, AT_SQUARE)])
def test_a_roadmaps_years_cut_or_charge_only_once_their_fleet_needs_it(tmp_path, layover, clean_year):
    by_year = {"by_year": {"carbon.cap_fraction": {2027: 1, 2028: 1, 2029: 0}}}
    write_roadmap(tmp_path, [LONG], ["diesel,1,2020,2028"], roadmap=by_year, **WITH_DIESEL | TERMINALS)
    outcome = plan_roadmap(case := with_layovers(tmp_path, [f"all,{layover}"]))
    assert verify_roadmap(case, outcome.roadmap, outcome.lower_bound) == []
    least = 2 * 365 * 600 * 0.02 + clean_year
    assert outcome.roadmap.total_cost == pytest.approx(least, abs=0.1) and outcome.gap < 1e-3
    stops = [len(plan.assignments) + len(plan.terminal_sessions) - 1 for plan in outcome.roadmap.plans.values()]
    assert stops == [0, 0, 1]
