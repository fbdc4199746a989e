"""Without a roadmap, the message has the first year that cannot be met, the rule and the amount."""

from pathlib import Path

import pytest

from disaggregate import plan_depot, plan_roadmap
from model import load_case
from model.explain import shortfall
from model.lp.solver import OutOfTime
from tests.optimiser.depots import BEV, DC, DIESEL, PUMP
from tests.roadmap.made_up import write_roadmap

DATA = Path(__file__).parents[1] / "data"
BUDGET, BUSES, SHARE = (
    f"roadmap.{key}" for key in ("budget_per_year", "max_buses_per_year", "zero_emission_purchase_share")
)
NO_CAP = {"roadmap.by_year": {}}


def tiny(values):
    return plan_roadmap(load_case(DATA / "tiny-roadmap", {"solver": "open"} | values))


@pytest.mark.parametrize(
    ("values", "year", "words", "mend"),
    [
        ({BUDGET: 100_000}, 2028, f"raise {BUDGET} by 20,000, to 120,000; or", {BUDGET: 120_000}),
        ({BUDGET: 100_000}, 2028, "carbon cap from 21.9 t to 43.8 t (cap_fraction 1)", NO_CAP),
        (
            {BUDGET: 50_000},
            2027,
            "to 60,000 (for all years to be met, raise it by 70,000, to 120,000)",
            {BUDGET: 120_000},
        ),
        ({BUSES: 0}, 2027, f"raise {BUSES} by 1, to 1.", {BUSES: 1}),
        (
            {BUSES: 0, BUDGET: 0} | NO_CAP,
            2027,
            f"{BUDGET} by 60,000, to 60,000, and raise {BUSES}",
            {BUSES: 1, BUDGET: 6e4},
        ),
        ({SHARE: {2027: 1}, "vehicles.bev.max_count": 0} | NO_CAP, 2027, f"lower {SHARE} to 0 in 2027", {SHARE: {}}),
        (
            {"roadmap.by_year": {BUDGET: {2027: 50_000, 2029: 0}}},
            2027,
            "by 10,000, to 60,000",
            {"roadmap.by_year": {BUDGET: {2027: 6e4}}},
        ),
    ],
)
def test_a_rule_is_named_with_the_amount_that_mends_it(values, year, words, mend):
    outcome = tiny(values)
    assert outcome.status == "infeasible"
    assert outcome.message.startswith(f"{year} is the first year that cannot be met.") and words in outcome.message
    assert tiny(values | mend).status == "solved"


@pytest.mark.parametrize(
    ("by_year", "words"),
    [
        ({"vehicles.bev.kwh_per_km": {2028: 1, 2029: 2}}, "needs 160 kWh"),
        ({"grid.limit_kw": {2028: 10, 2029: 5}}, "the depot needs at least 7 kW"),
    ],
)
def test_a_year_that_no_purchase_would_help_has_a_single_years_reason(tmp_path, by_year, words):
    settings = {"vehicles": {"bev": BEV | {"max_count": 1}}}
    outcome = plan_roadmap(write_roadmap(tmp_path, ["06:00,18:00,80"], roadmap={"by_year": by_year}, **settings))
    assert outcome.status == "infeasible" and words in outcome.message
    assert outcome.message.startswith("2029 is the first year that cannot be met, whatever is bought.")


def test_a_rule_that_only_pooled_buses_could_keep_is_named_without_a_claim_of_proof():
    single = load_case(DATA / "pooling-trap", {"solver": "open"})
    year = plan_depot(single)
    pooled, real = sum(year.pooled.vehicles.values()), sum(year.plan.vehicles.values())
    roadmap = {"first_year": 2027, "last_year": 2027, "max_buses_per_year": pooled}
    outcome = plan_roadmap(single.with_values({"roadmap": roadmap}))
    assert pooled < real and f"raise {BUSES} by {real - pooled}, to {real}" in outcome.message
    assert ("none was proven impossible" in outcome.message) == (outcome.status == "failed")


def test_a_time_limit_before_any_purchases_is_a_timeout():
    outcome = tiny({"solve.time_limit_seconds": 1e-6})
    assert outcome.status == "timeout" and "solve.time_limit_seconds" in outcome.message


def test_a_share_is_not_made_up_with_buses_that_nobody_needs(tmp_path):
    settings = {"vehicles": {"bev": BEV, "diesel": DIESEL}, "chargers": {"dc": DC, "pump": PUMP}}
    roadmap = {"zero_emission_purchase_share": {2027: 1}}
    blocks = ["06:00,18:00,80", "06:00,18:00,300"]
    case = write_roadmap(tmp_path, blocks, roadmap=roadmap, diesel={"price_per_kwh": 0.1}, **settings)
    assert f"lower {SHARE} to 0.5 in 2027." in plan_roadmap(case).message


def test_a_year_stays_proven_if_time_runs_out_over_the_amount(monkeypatch):
    def late(*args, **options):
        raise OutOfTime

    monkeypatch.setattr(shortfall, "remedies", late)
    outcome = tiny({BUDGET: 100_000})
    assert (
        outcome.status == "infeasible"
        and f"2028 is the first year that cannot be met. Loosen {BUDGET}" in outcome.message
    )
