"""Depots on which rounding, tight limits or the unit of money could decide the answer."""

from pathlib import Path

import numpy as np
import pytest
from depots import BEV, DC, DISPENSER, FCEV, random_case, write_case

from disaggregate import plan_depot, verify_plan
from model import load_case
from model.money import in_money_unit
from sweep.points.grid import flatten

HARD = Path(__file__).parents[1] / "data/hard"
QUARTER_HOURS = {"step_minutes": 15, "day_start": "00:00"}


@pytest.mark.parametrize(
    ("name", "known_cost", "gap"),
    [
        ("blocks-fill-battery", 1_870_932, 0.01),
        ("cap-near-floor", 3_299_861, 0.01),
        ("changeover-gap", 626_858, 0.02),
        ("cramped-yard", 1_970_524, 0.01),
        ("hydrogen-trickle", 894_443, 0.01),
        ("money-in-millions", 2.345697, 0.01),
        ("negative-price-bound", 1_103_905, 0.02),
        ("one-dispenser-60min", 9_186_503, 0.01),
        ("slow-charger-unused", 1_611_865, 0.01),
        ("small-fleet-cap-gap", 2_356_699, 0.02),
    ],
)
def test_a_known_plan_is_matched_and_nearly_proven(name, known_cost, gap):
    effort = 0.5 if name in ("changeover-gap", "negative-price-bound") else 1
    case = load_case(HARD / name, {"solve.effort": effort, "solve.target_gap": 0.003})
    outcome = plan_depot(case)
    assert outcome.status == "solved", outcome.message
    assert verify_plan(case, outcome.plan, outcome.lower_bound) == []
    assert outcome.plan.total_cost <= 1.003 * known_cost and outcome.gap <= gap
    assert outcome.lower_bound <= known_cost * (1 + 1e-6)
    fills = outcome.plan.sessions[outcome.plan.sessions.charger_type == "h2_dispenser"].session_id.nunique()
    assert fills <= 2 * outcome.plan.vehicles.get("fcev", 0)


@pytest.mark.parametrize("seed", range(3))
def test_two_blocks_that_just_fill_a_battery_share_a_bus(tmp_path, seed):
    # Too many blocks for the exact method, and each pair is a hair short of a full battery.
    first_km = np.random.default_rng(seed).choice([31.37, 44.44, 58.91], 26)
    blocks = [f"{n // 4 + 4}:{n % 4 * 15:02d},12:00,{km}" for n, km in enumerate(first_km)]
    blocks += [f"12:00,18:00,{99.9995 - km:.4f}" for km in first_km]
    plan = plan_depot(write_case(tmp_path, blocks, time=QUARTER_HOURS)).plan
    assert plan.vehicles == {"bev": 26}


def test_two_blocks_that_just_overfill_a_battery_do_not(tmp_path):
    blocks = ["06:00,12:00,50.02", "12:00,18:00,50.02"] * 26
    assert plan_depot(write_case(tmp_path, blocks, time=QUARTER_HOURS, solve={"effort": 0.2})).plan.vehicles == {
        "bev": 52
    }


def test_short_fills_take_turns_at_one_dispenser_within_an_hour(tmp_path):
    # Seven fills of 3 minutes and their changeovers fit in the one hour at home.
    chargers = {"d": DISPENSER | {"max_count": 1, "changeover_minutes": 2}}
    settings = {
        "vehicles": {"f": FCEV | {"max_count": 7, "capacity_kwh": 100}},
        "hydrogen": {"price_per_kg": 3, "delivery_times": ["06:00"]},
    }
    plan = plan_depot(write_case(tmp_path, ["00:00,23:00,100"] * 7, chargers=chargers, **settings)).plan
    assert (plan.vehicles, len(plan.sessions)) == ({"f": 7}, 7)


def test_a_bus_stays_plugged_in_over_the_end_of_the_day(tmp_path):
    # Each bus needs all of its two hours at home, and a changeover at midnight would take a quarter of them.
    chargers = {"dc": DC | {"changeover_minutes": 30, "max_count": 2}}
    blocks = ["01:00,23:00,75", "01:00,23:00,75"]
    plan = plan_depot(write_case(tmp_path, blocks, time=QUARTER_HOURS, chargers=chargers)).plan
    assert plan.vehicles == {"bev": 2}


def test_changeovers_are_in_the_bound(tmp_path):
    # Twelve full charges take 24 hours, so with changeovers no single charger gives them.
    blocks = [f"{2 * n}:00,{2 * n + 4}:00,100" for n in range(12)]
    case = write_case(tmp_path, blocks, vehicles={"bev": BEV | {"existing_count": 12}})
    assert plan_depot(case).plan.chargers == {"dc": 1}
    slow = case.with_values({"chargers.dc.changeover_minutes": 5})
    assert plan_depot(slow).lower_bound == pytest.approx(2000 + 1200 * 36.5, rel=1e-3)
    assert plan_depot(slow.with_values({"chargers.dc.max_count": 1})).status == "infeasible"


@pytest.mark.parametrize("seed", range(4))
def test_the_unit_of_money_changes_no_plan(tmp_path, seed):
    case = random_case(tmp_path, seed, blocks=(10, 14), steps=(60,), solve={"effort": 0.1})
    usual = plan_depot(case)
    for unit in (1e6, 1 / 1500):
        other = plan_depot(in_money_unit(case, unit))
        assert other.plan.sessions.equals(usual.plan.sessions) and other.plan.assignments.equals(usual.plan.assignments)
        assert other.plan.total_cost * unit == pytest.approx(usual.plan.total_cost, rel=1e-9)
        assert other.lower_bound * unit == pytest.approx(usual.lower_bound, rel=1e-9)


def test_every_cost_item_follows_the_unit_of_money():
    case = load_case(HARD / "cap-near-floor", {"grid.limit_kw": 10, "grid.upgrade_cost_per_kw_year": 7})
    before, after = (dict(flatten(c.config.model_dump())) for c in (case, in_money_unit(case, 4)))
    quartered = {key.rpartition(".")[2] for key in before if before[key] and after[key] != before[key]}
    kept = {key.rpartition(".")[2] for key in before if before[key] and after[key] == before[key]}
    assert {"capital_cost", "maintenance_per_km", "price_per_kg", "upgrade_cost_per_kw_year"} <= quartered
    assert [key for key in kept if "cost" in key or "price" in key] == ["price_factor"]
    assert not [key for key in quartered if not ("cost" in key or "price" in key or key == "maintenance_per_km")]


def test_a_large_depot_stops_at_a_gap_that_is_enough_and_estimates_its_pooled_cost(monkeypatch):
    case = load_case(HARD / "cramped-yard")
    small = plan_depot(case, enough_gap=0.5)
    monkeypatch.setattr("model.tuning.Narrowing.LARGE_WORK", 0)
    large = plan_depot(case, enough_gap=0.5)
    assert small.gap < large.gap and verify_plan(case, large.plan, large.lower_bound) == []
    assert large.pooled.cost == pytest.approx(small.pooled.cost, rel=0.003)
