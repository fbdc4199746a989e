"""The catalogue, against the schema and against the verifier's own reading of the same case."""

import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from disaggregate import plan_depot, plan_roadmap, verify_plan
from disaggregate.exports.usage import usage_of
from disaggregate.plans.pricing import price_plan
from disaggregate.verify import price_list as verifier
from disaggregate.verify.accounts import cap_tonnes
from disaggregate.verify.buying import buses_in
from disaggregate.verify.case_view import CaseView
from model import InputError, catalogue, load_case
from model.catalogue import UPGRADE, UPGRADE_KW, cost_labels, fuels_of, items_of, labelled_costs
from model.config import BUILT_IN_FUELS, SITE_ITEMS, Capacities
from model.depot import build_depot
from model.equations.site import Site
from model.lp.program import Builder
from model.settings.money_rules import COST_NAMES
from sweep.report.labels import SET_APART, cost_items

ROOT = Path(__file__).parents[2]
ROADMAP = ROOT / "tests/data/tiny-roadmap/case.yaml"


@pytest.fixture(scope="module")
def yard():
    return load_case(ROOT / "configs/real-yard/case.yaml", {"sweep": None, "carbon.cap_fraction": None})


def test_both_readings_know_all_that_the_schema_does(yard):
    fuels, sizes = list(BUILT_IN_FUELS), list(Capacities.model_fields)
    assert list(fuels_of(yard.config)) == list(verifier.fuels_on_offer(yard.config)) == fuels
    assert [item.name for item in catalogue.CAPACITIES] == verifier.CAPACITIES == sizes
    assert tuple(item.name for item in (*catalogue.CAPACITIES, *catalogue.FIXED_COSTS)) == SITE_ITEMS
    assert {*cost_labels(yard.config), *SET_APART} == set(COST_NAMES)


@pytest.mark.parametrize("seed", range(12))
def test_both_readings_agree_on_every_fuel_and_item(yard, seed):
    dice = random.Random(seed)
    optional = [
        "solar",
        "battery",
        "diesel",
        "grid.upgrade_cost_per_kw_year",
        dice.choice(["hydrogen", "hydrogen.electrolyser"]),
    ]
    values = dict.fromkeys(dice.sample(optional, dice.randint(0, 3))) | {
        "finance.discount_rate": dice.choice([0, 0.07])
    }
    for name in dice.sample(SITE_ITEMS, 5):
        price = {"capital_cost": dice.uniform(0, 900), "life_years": 17, "grant_fraction": dice.choice([0, 0.4, 1])}
        values[f"site_prices.{name}"] = price | {"unit_size": 25 if name in Capacities.model_fields else None}
    values |= {"vehicles.fcev.grant_fraction": 0.85, "fuels.gas": {"price_per_kwh": 0.04}}
    values |= {"terminals.charger": {"power_kw": 300, "capital_cost": 5e5, "life_years": 15, "grant_fraction": 0.2}}
    config = yard.with_values(values | {"vehicles.diesel.max_count": dice.choice([0, None])}).config
    items, listings = items_of(config, ["Mall"]), verifier.price_list(config, ["terminals.Mall"])
    assert items.keys() == listings.keys()
    for key, item in items.items():
        ours = item.cost_group, item.yearly_cost, item.on_offer, item.net_capital, item.capital_cost - item.net_capital
        ours += (
            item.life_years if item.wears_out else np.inf,
            item.existing,
            item.kind == "capacity" and item.unit_size or None,
        )
        assert ours == pytest.approx(tuple(listings[key])), key
    assert {name: fuel.on_offer for name, fuel in fuels_of(config).items()} == verifier.fuels_on_offer(config)
    assert [name for name, fuel in fuels_of(config).items() if fuel.zero_emission] == verifier.ZERO_EMISSION
    assert {*catalogue.running_costs(config), "deadhead", *(item.cost_group for item in items.values())} == cost_labels(
        config
    ).keys()


def test_an_items_year_is_its_own_share_of_the_capital_and_its_upkeep():
    bus = items_of(load_case(ROADMAP).config)["vehicles.bev"]
    assert (bus.yearly_cost, replace(bus, grant_fraction=0.85, upkeep=300).yearly_cost) == pytest.approx(
        (10_000, 1_800)
    )
    assert [replace(bus, existing=2).cost_of(count) for count in (1, 5)] == [0, 30_000]


@pytest.fixture
def with_gas():
    """Two blocks of 80 km, where gas at 0.03 a kWh beats diesel at 0.05."""
    case = load_case(ROADMAP, {"roadmap": None, "solver": "open"})
    return case.with_values(
        {
            "fuels.gas": {"price_per_kwh": 0.03, "co2_kg_per_kwh": 0.2, "label": "Natural gas"},
            "vehicles.cng": dict(case.config.vehicles["diesel"]) | {"fuel": "gas"},
            "chargers.hose": dict(case.config.chargers["pump"]) | {"fuel": "gas"},
        }
    )


def test_a_further_fuel_is_a_section_of_the_case(with_gas):
    plan, kwh = plan_depot(with_gas).plan, 2 * 80 * 3 * 365
    assert plan.vehicles == {"bev": 0, "diesel": 0, "cng": 2} and verify_plan(with_gas, plan) == []
    assert (plan.costs["gas"], plan.costs["diesel"], plan.emissions_tonnes) == pytest.approx(
        (0.03 * kwh, 0, 0.2e-3 * kwh)
    )
    assert any(
        "'gas' is 0.00" in fault for fault in verify_plan(with_gas, replace(plan, costs=plan.costs | {"gas": 0}))
    )
    assert cost_items([with_gas.config], [plan.costs])["gas"][0] == "Natural gas"
    amounts = usage_of(with_gas, plan).amounts
    assert (amounts["Natural gas (kWh)"], amounts["Zero-emission (km)"]) == pytest.approx((kwh, 0))
    assert buses_in(with_gas.config, {"vehicles.cng": 2, "vehicles.bev": 1}) == (3, 1)


def test_a_cap_is_a_share_of_diesels_emissions_and_else_of_the_first_such_types(with_gas):
    fuels = {"propane": {"price_per_kwh": 0.1, "co2_kg_per_kwh": 0.1}, "gas": dict(with_gas.config.fuels["gas"])}
    buses = {name: dict(with_gas.config.vehicles[name]) for name in ("cng", "diesel", "bev")}
    buses["lpg"] = buses["cng"] | {"fuel": "propane"}
    case = with_gas.with_values({"fuels": fuels, "vehicles": buses, "carbon.cap_fraction": 0.5})
    for one, tonnes in ((case, 43.8), (case.with_values({"diesel": None}), 35.04)):
        assert build_depot(one).cap_tonnes == cap_tonnes(CaseView(one)) == pytest.approx(tonnes / 2)


def test_a_fuel_that_a_table_lacks_is_an_error_and_not_free(with_gas):
    plan, with_gas = (
        plan_depot(with_gas).plan,
        replace(with_gas, config=with_gas.config.model_copy(update={"fuels": {}})),
    )
    with pytest.raises(KeyError, match="gas"):
        verify_plan(with_gas, plan)
    with pytest.raises(KeyError, match="gas"):
        price_plan(build_depot(with_gas), plan)


def test_a_fuel_that_is_not_on_offer_cannot_be_drawn():
    depot, lp = build_depot(load_case(ROADMAP, {"roadmap": None, "diesel": None})), Builder()
    with pytest.raises(ValueError, match="diesel is drawn, but is not on offer"):
        Site(lp, depot).draw(depot.fuel_of(1), 0, 0, lp.variables(), np.array(5.0))


def test_a_cost_that_has_no_label_is_an_error_and_not_left_out(yard):
    assert labelled_costs(cost_labels(yard.config), {"solar", "vehicles"}) == {
        "vehicles": "Buses",
        "solar": "Solar panels",
    }
    with pytest.raises(InputError, match="tolls"):
        cost_items([yard.config], [{"vehicles": 5.0, "tolls": 7.0}])


def test_a_fixed_cost_alone_does_not_put_a_grid_upgrade_on_offer_in_a_roadmap():
    """At 8 kW the battery bus charges slowly. A free upgrade would let it use the cheap hour."""
    case = load_case(ROADMAP, {"solver": "open", "grid": {"limit_kw": 8, "upgrade_fixed_cost_per_year": 1}})
    cheap_hour = case.profiles.iloc[[0, 0]].assign(time_s=[0, 3600], price_per_kwh=[0.01, 0.2]).reset_index(drop=True)
    outcome = plan_roadmap(replace(case, profiles=cheap_hour))
    assert outcome.status == "solved", outcome.message
    assert not {UPGRADE, UPGRADE_KW} & {purchase.item for purchase in outcome.roadmap.purchases}
