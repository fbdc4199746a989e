import math
import random
from dataclasses import replace

import pytest

from disaggregate import verify_roadmap
from disaggregate.plans.pricing import price_plan
from disaggregate.plans.roadmap_plan import Purchase
from disaggregate.verify.roadmap import replay_roadmap
from model import InputError
from model.depot import build_depot
from tests.roadmap.mixed_roadmap import ROSTER, TOTAL_COST, load, make_roadmap

ROADMAP = make_roadmap()


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return load(tmp_path_factory.mktemp("mixed"))


def bought(*more, without=None):
    kept = [one for one in ROADMAP.purchases if one[:2] != without]
    return replace(ROADMAP, purchases=[*kept, *(Purchase(*one) for one in more)])


def broken_rules(case, roadmap=ROADMAP):
    """Without the stated accounts, which every change of a purchase puts out of date."""
    return replay_roadmap(case, roadmap.purchases, roadmap.plans)[0]


def test_a_valid_roadmap_passes_and_costs_what_arithmetic_gives(case):
    assert verify_roadmap(case, ROADMAP, TOTAL_COST) == []
    assert replay_roadmap(case, ROADMAP.purchases, ROADMAP.plans)[1].total_cost == pytest.approx(TOTAL_COST)


@pytest.mark.parametrize(
    ("purchase", "words"),
    [
        ((2026, "vehicles.bev", 1), "2026: 'vehicles.bev' is bought, but the roadmap runs from 2027 to 2029"),
        ((2028, "vehicles.tram", 1), "2028: 'vehicles.tram' is bought, but the case has no such item"),
        ((2028, "capacity.wind_kw", 1), "no such item"),
        ((2028, "chargers.dc", 0.5), "2028: the amount of 'chargers.dc' is 0.5, not a whole number"),
        ((2028, "hydrogen_station", 0.5), "not a whole number"),
        ((2029, "capacity.solar_kw", -1), "2029: the amount of 'capacity.solar_kw' is -1, not a finite number of 0"),
        ((2029, "vehicles.bev", math.nan), "not a finite number"),
        ((2029, "hydrogen_station", 1), "2029: 'hydrogen_station' has now been bought 2 times"),
        ((2028, "grid_upgrade", 1), "2028: 'grid_upgrade' has now been bought 2 times"),
        ((2029, "vehicles.bev", 2), "2029: 3 buses are bought, above the max_buses_per_year of 2"),
        ((2027, "chargers.dc", 1), "2027: 3,400.00 is spent, above the budget_per_year of 3,300.00"),
    ],
)
def test_one_purchase_too_many_is_refused(case, purchase, words):
    (fault,) = broken_rules(case, bought(purchase))
    assert words in fault
    assert fault in verify_roadmap(case, bought(purchase))


@pytest.mark.parametrize(("year", "item"), [one[:2] for one in ROADMAP.purchases])
def test_every_purchase_is_needed_from_its_year_on(case, year, item):
    faults = broken_rules(case, bought(without=(year, item)))
    assert faults[0].startswith(f"{year}: the plan uses")
    assert all(f"of {item!r}, but the depot owns" in fault for fault in faults)


def test_a_purchase_does_not_serve_before_its_year(case):
    late = bought((2028, "capacity.solar_kw", 15), (2027, "capacity.solar_kw", 25), without=(2027, "capacity.solar_kw"))
    assert broken_rules(case, late) == ["2027: the plan uses 40 of 'capacity.solar_kw', but the depot owns 25"]


def test_spares_must_be_owned(case):
    plan = ROADMAP.plans[2028]
    plan = replace(plan, spares={"fcev": 1}, costs=plan.costs | {"vehicles": plan.costs["vehicles"] + 200})
    assert broken_rules(case, replace(ROADMAP, plans=ROADMAP.plans | {2028: plan})) == [
        "2028: the plan uses 2 of 'vehicles.fcev' with the spares, but the depot owns 1"
    ]


@pytest.mark.parametrize(
    ("old", "new", "short_years"),
    [
        ("diesel,1,2018", "diesel,1,2017", ["2027"]),  # nor does existing_count make up for it
        ("diesel,1,2018,", "diesel,1,2001,2027", []),
        ("2025,2028", "2025,2027", ["2028"]),
        ("pump,1,2020", "pump,1,2029", ["2027", "2028"]),
    ],
)
def test_the_roster_serves_from_its_year_bought_to_its_last_year(tmp_path, old, new, short_years):
    assert [fault[:4] for fault in broken_rules(load(tmp_path, ROSTER.replace(old, new)))] == short_years


@pytest.mark.parametrize("seed", range(4))
def test_a_purchase_has_the_life_and_annuity_of_its_year_and_is_paid_for_used_or_not(tmp_path, seed):
    draw, years = random.Random(seed), list(ROADMAP.plans)
    life, price, rate, count = (
        {year: draw.choice(choices) for year in years}
        for choices in ([0.5, 1, 1.5, 2, 2.1], range(100), [0.05, 0.1, 0.2], range(1, 5))
    )
    idle = {"fuel": "diesel", "power_kw": 1, "capital_cost": 0, "life_years": 10}
    paths = {"chargers.idle.life_years": life, "chargers.idle.capital_cost": price, "finance.discount_rate": rate}
    case = load(tmp_path, ROSTER, {"chargers.idle": idle}, paths, budget_per_year=None)
    plans = {year: price_plan(build_depot(case.in_year(year)), plan) for year, plan in ROADMAP.plans.items()}
    faults, replayed = replay_roadmap(case, bought(*((y, "chargers.idle", count[y]) for y in years)).purchases, plans)
    assert faults == []
    for year, account in replayed.accounts.items():
        serving = [y for y in years if 0 <= year - y < life[y]]
        lots = [(300, rate[2027], 10), *((count[y] * price[y], rate[y], life[y]) for y in serving)]
        assert account.owned["chargers.idle"] == sum(count[y] for y in serving)
        assert account.costs["chargers"] == pytest.approx(sum(cost * r / (1 - (1 + r) ** -n) for cost, r, n in lots))


def test_the_rosters_life_is_that_of_its_own_year(tmp_path):
    case = load(tmp_path, by_year={"chargers.pump.life_years": {2020: 9, 2021: 10}})
    assert broken_rules(case) == ["2029: the plan uses 1 of 'chargers.pump', but the depot owns 0"]


def test_fixed_items_need_no_purchase_where_they_cost_nothing(tmp_path):
    case = load(tmp_path, settings={"hydrogen.station_cost_per_year": 0, "grid.upgrade_fixed_cost_per_year": 0})
    free = {"hydrogen_plant": 394, "grid_upgrade": 4}
    plans = {year: replace(plan, costs=plan.costs | free) for year, plan in ROADMAP.plans.items()}
    assert replay_roadmap(case, [one for one in ROADMAP.purchases if "." in one.item], plans)[0] == []


@pytest.mark.parametrize(
    ("settings", "item"),
    [
        ({"chargers.h2.max_count": 0}, "chargers.h2"),
        ({"solar": None}, "capacity.solar_kw"),
        ({"hydrogen.electrolyser": None}, "capacity.electrolyser_kw"),
        ({"grid.upgrade_cost_per_kw_year": None, "grid.upgrade_fixed_cost_per_year": 0}, "grid_upgrade"),
        ({"hydrogen": None, "vehicles.fcev": None, "chargers.h2": None}, "hydrogen_station"),
    ],
)
def test_only_what_is_on_offer_can_be_bought(tmp_path, settings, item):
    faults = broken_rules(load(tmp_path, settings=settings), replace(ROADMAP, purchases=[Purchase(2027, item, 1)]))
    assert f"2027: {item!r} is bought, but it is not on offer" in faults


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"zero_emission_purchase_share": {2020: 0.01}}, "2028: 0 of the 1 buses bought are zero-emission, below"),
        ({"by_year": {"roadmap.budget_per_year": {2027: 3300, 2029: 2600}}}, "2028: 3,000.00 is spent, above"),
        ({"by_year": {"roadmap.max_buses_per_year": {2028: 1, 2030: 0, 2027: 2}}}, "2029: 1 buses are bought, above"),
        ({"by_year": {"carbon.cap_tonnes": {2027: 20, 2029: 16}}}, "2029: the plan emits 17.000 t a year, above"),
    ],
)
def test_each_year_has_its_own_rules(tmp_path, keys, words):
    (fault,) = broken_rules(load(tmp_path, **keys))
    assert words in fault


def test_a_year_that_is_missing_or_extra_is_named(case):
    for field, thing in (("plans", "a plan"), ("accounts", "an account")):
        moved = {year + 1: one for year, one in getattr(ROADMAP, field).items()}
        assert verify_roadmap(case, replace(ROADMAP, **{field: moved})) == [
            f"2027: is planned, but lacks {thing}",
            f"2030: has {thing}, but the roadmap runs from 2027 to 2029",
        ]


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("year", 2029, "year is 2,029"),
        ("discount", 1, "discount is 1, but it comes to 0.8"),
        ("owned", ROADMAP.accounts[2028].owned | {"chargers.dc": 2}, "owned of 'chargers.dc' is 2, but it comes to 1"),
        ("retired", {}, "retired of 'vehicles.diesel' is 0, but it comes to 1"),
        *(("costs", ROADMAP.accounts[2028].costs | {item: 1}, repr(item)) for item in ROADMAP.costs),
        ("costs", ROADMAP.accounts[2028].costs | {"grants": 0}, "does not list the same cost items"),
        ("spent", math.nan, "spent is nan, but it comes to 3,000"),
        ("budget", None, "budget is None, but it comes to 3,300"),
        ("emissions_tonnes", 16.9, "emissions_tonnes is 16.9, but it comes to 17"),
        ("cap_tonnes", 21, "cap_tonnes is 21, but it comes to 20"),
        ("plan_bound", 1e6, "above this plan's cost"),
    ],
)
def test_every_field_of_an_account_is_checked(case, field, value, words):
    accounts = ROADMAP.accounts | {2028: replace(ROADMAP.accounts[2028], **{field: value})}
    (fault,) = verify_roadmap(case, replace(ROADMAP, accounts=accounts))
    assert fault.startswith("2028: ") and words in fault


@pytest.mark.parametrize("bound", [TOTAL_COST + 1, math.nan])
def test_a_bound_above_the_cost_is_refused(case, bound):
    (fault,) = verify_roadmap(case, ROADMAP, bound)
    assert fault.startswith("lower_bound is")


def test_a_case_without_a_roadmap_is_bad_input(case):
    with pytest.raises(InputError, match="has no roadmap section"):
        verify_roadmap(case.in_year(2027), ROADMAP)
