"""Reasons for infeasible points, time limits, repeatability and the choice of solver."""

import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from depots import BEV, DC, DISPENSER, FCEV, random_case, write_case

from disaggregate import plan_depot, verify_plan
from model import load_case

DATA = Path(__file__).parents[1] / "data"
MEDIUM = {"blocks": (20, 25), "steps": (15,), "two_days": True}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"vehicles.bev.reserve_fraction": 0.3}, ["Block A on all", "needs 80 kWh", "70 kWh above the reserve", "115"]),
        ({"grid.limit_kw": 5}, ["5 kW is too low", "at least 11 kW", "grid.upgrade_cost_per_kw_year"]),
        ({"carbon.cap_tonnes": 3}, ["carbon cap of 3.0 t", "less than 27.4 t"]),
        ({"vehicles.bev.max_count": 1}, ["2 blocks run at once", "vehicles.bev.max_count (1)"]),
        ({"chargers.dc.max_count": 1, "chargers.dc.power_kw": 5}, ["time to recharge", "chargers.dc.max_count (1)"]),
        ({"chargers.dc.max_count": 0}, ["No bus type is on offer"]),
    ],
)
def test_an_infeasible_point_says_why_and_what_would_mend_it(values, words):
    outcome = plan_depot(load_case(DATA / "tiny/case.yaml", values | {"solver": "open"}))
    assert (outcome.status, outcome.plan) == ("infeasible", None)
    assert [word for word in words if word not in outcome.message] == []


def test_the_kw_named_as_needed_are_enough():
    assert plan_depot(load_case(DATA / "tiny/case.yaml", {"grid.limit_kw": 11})).status == "solved"


def test_too_little_hydrogen_is_named(tmp_path):
    hydrogen = {"price_per_kg": 3, "kwh_per_kg": 20, "delivery_times": ["06:00"], "max_delivery_kg": 4}
    case = write_case(tmp_path, ["08:00,18:00,200"], hydrogen=hydrogen, vehicles={"f": FCEV}, chargers={"d": DISPENSER})
    assert "short by at least 6 kg a day" in plan_depot(case).message


def test_a_limit_that_only_pooled_buses_can_keep_is_infeasible():
    assert plan_depot(load_case(DATA / "pooling-trap/case.yaml", {"vehicles.bev.max_count": 2})).status == "infeasible"


def test_a_battery_that_pays_at_any_size_is_refused(tmp_path):
    battery = {"cost_per_kwh_year": 0.01, "charge_efficiency": 0.9, "discharge_efficiency": 0.0001}
    outcome = plan_depot(
        write_case(tmp_path, ["10:00,16:00,100"], ["00:00,-0.1,0,0", "02:00,0.1,0,0"], battery=battery)
    )
    assert outcome.status == "failed" and "grid.limit_kw" in outcome.message


def test_a_limit_that_passes_before_any_plan_is_a_timeout(tmp_path):
    outcome = plan_depot(random_case(tmp_path, 1, **MEDIUM, solve={"time_limit_seconds": 1e-6}))
    assert (outcome.status, outcome.plan) == ("timeout", None)
    assert "solve.time_limit_seconds" in outcome.message


def test_a_limit_that_passes_later_gives_the_best_plan_so_far(tmp_path, monkeypatch):
    case = random_case(tmp_path, 1, **MEDIUM, solve={"target_gap": 0})

    def expire(search, *_):
        search._solver.deadline = 0

    monkeypatch.setattr("disaggregate.search.loop.Search._narrow_gap", expire)
    outcome = plan_depot(case)
    assert outcome.status == "solved" and "time limit" in outcome.message
    assert verify_plan(case, outcome.plan, outcome.lower_bound) == []
    assert outcome.gap > 0


@pytest.mark.parametrize("changeover_minutes", [0, 35])
def test_the_plan_does_not_depend_on_the_run_or_the_threads(tmp_path, changeover_minutes):
    case = random_case(tmp_path, 3, **MEDIUM, solve={"effort": 0.2})
    case = case.with_values({"chargers.dc.changeover_minutes": changeover_minutes})
    one, two = plan_depot(case), plan_depot(case, threads=2)
    assert (one.plan.total_cost, one.lower_bound) == (two.plan.total_cost, two.lower_bound)
    assert one.plan.sessions.equals(two.plan.sessions) and one.plan.assignments.equals(two.plan.assignments)


def test_a_plan_that_fails_the_verifier_is_never_returned(monkeypatch):
    monkeypatch.setattr("disaggregate.search.planner.verify_plan", lambda *_: ["a bus runs dry"])
    outcome = plan_depot(load_case(DATA / "tiny/case.yaml"))
    assert (outcome.status, outcome.plan) == ("failed", None)


def test_the_restrictive_form_is_reported_but_is_no_bound(tmp_path):
    # One bus can take both blocks only by carrying the second's energy through the first.
    blocks, slow = ["06:00,08:00,40", "08:00,10:00,40"], {"dc": DC | {"power_kw": 10}}
    outcome = plan_depot(
        write_case(tmp_path, blocks, vehicles={"bev": BEV}, chargers=slow, solve={"energy_form": "exact"})
    )
    assert outcome.pooled.vehicles == {"bev": 2}
    assert outcome.plan.vehicles == {"bev": 1}
    assert outcome.lower_bound <= outcome.plan.total_cost < outcome.pooled.cost


def test_a_licence_too_small_is_one_line_under_auto_and_a_failure_under_gurobi(tmp_path, caplog):
    case = random_case(tmp_path, 1, **MEDIUM | {"steps": (2,)}, solver="auto", solve={"target_gap": 0.5})
    with caplog.at_level(logging.WARNING):
        outcome = plan_depot(case)
    if outcome.solver == "gurobi":
        pytest.skip("this machine has a full Gurobi licence")
    assert outcome.status == "solved"
    assert caplog.messages == ["Gurobi's licence is too small for this case, so the open solvers are used."]
    insisting = plan_depot(case.with_values({"solver": "gurobi"}))
    assert insisting.status == "failed" and "solver: open" in insisting.message


def test_a_missing_licence_is_named(tmp_path):
    script = (
        "from disaggregate import plan_depot; from model import load_case; import sys\n"
        "for solver in ('auto', 'gurobi'): print(plan_depot(load_case(sys.argv[1], {'solver': solver})).status)"
    )
    environment = os.environ | {"GRB_LICENSE_FILE": str(tmp_path / "none.lic")}
    done = subprocess.run(
        [sys.executable, "-c", script, DATA / "tiny/case.yaml"], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["solved", "failed"]
    assert done.stderr.count("\n") == 1 and "Gurobi found no licence" in done.stderr
