"""What a case may say of fuels, money and units, and what is refused."""

from pathlib import Path

import pytest

from model import InputError, load_case
from model.explain.advice import warnings_for
from model.inputs.axes import sweep_axes
from model.inputs.overrides import parse_overrides
from model.inputs.saving import save_case
from model.starter.placeholders import placeholders
from model.wording import in_words, key_words

TINY_MONEY = Path(__file__).parents[1] / "data/tiny-money"
PRICE = "capital_cost: 1, life_years: 9"


def load(*sets):
    return load_case(TINY_MONEY, parse_overrides(sets))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("vehicles.bev.grant_fraction=85", "85 is out of range. Give a value of at most 1; 85% is 0.85"),
        ("site_prices.grid_upgrade.grant_fraction=1.1", "grant_fraction: 1.1 is out of range"),
        ("vehicles.cng.fuel=gass", "vehicles.cng.fuel: 'gass' is unknown. Did you mean 'gas'?"),
        ("chargers.pump.fuel=propane", "give its price_per_kwh and co2_kg_per_kwh under fuels"),
        ("fuels.Diesel={price_per_kwh: 1}", "is a built-in fuel"),
        ("fuels.solar={price_per_kwh: 1}", "is the name of another cost"),
        (f"site_prices.solar={{{PRICE}}}", "site_prices.solar: is no item of the site. Did you mean 'solar_kw'?"),
        ("site_prices.grid_upgrade.unit_size=5", "5 has no meaning"),
        ("site_prices.solar_kw={unit_size: 5}", "lacks capital_cost, life_years"),
        ("solar={max_kw: 5}", "solar: lacks cost_per_kw_year. Add it, or give site_prices.solar_kw"),
        ("roadmap.max_buses_owned=1", "1 is too few: in 2027, 2 buses are out at the peak, and the roster has 1. Give"),
        ("sweep.roadmap.max_buses_owned=[2, 1]", "1 is too few"),
        ("roadmap.by_year.roadmap.max_buses_owned={2027: 2, 2028: 1}", "too few: in 2028"),
        ("fuels.gas.label=Diesel", "'Diesel' names something else already"),
        ("business_as_usual={roadmap: null}", "business_as_usual.roadmap: would compare costs of different years"),
        ("business_as_usual={vehicles.bev.grant: 0}", "business_as_usual.vehicles.bev.grant: unknown key"),
        ("business_as_usual={tables.blocks: none.csv}", "business_as_usual: "),
        ("business_as_usual=true", "is not a set of overrides"),
        ("vehicles.cng.miles_per_gallon=0", "--set: vehicles.cng.miles_per_gallon: 0 is out of range"),
        ("diesel.price_per_gallon=$4", "diesel.price_per_gallon: '$4' is not a number"),
        ("diesel={price_per_gallon: 4, price_per_kwh: 0.1}", "gives price_per_kwh a second time"),
        ("diesel.price_per_galon=4", "Did you mean 'price_per_gallon'?"),
        ("sample={points: 8, vary: {vehicles.cng.miles_per_gallon: {uniform: [3, 5]}}}", "or vary kwh_per_mile"),
    ],
)
def test_a_bad_value_is_refused_with_its_remedy(setting, words):
    with pytest.raises(InputError) as caught:
        load(setting)
    assert words in str(caught.value)


def test_a_fixed_size_must_be_whole_units():
    with pytest.raises(InputError, match="7 is no whole multiple of site_prices.grid_upgrade_kw.unit_size, 5. Give 10"):
        load(f"site_prices.grid_upgrade_kw={{{PRICE}, unit_size: 5}}", "purchases.capacity.grid_upgrade_kw=7")


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        ([f"site_prices.solar_kw={{{PRICE}}}"], "site_prices.solar_kw has no effect, since the case has no solar"),
        ([f"site_prices.solar_kw={{{PRICE}, unit_size: 9}}", "solar={max_kw: 5}"], "so none can be built"),
        (["fuels.gas.price_per_kwh=1.4"], "fuels.gas.price_per_kwh is 1.4, which is unusual"),
        (["grid.price_factor=120"], "Is it a percentage"),
    ],
)
def test_a_likely_slip_is_warned_of(sets, words):
    assert any(words in warning for warning in warnings_for(load(*sets)))


def test_miles_and_gallons_are_stored_as_km_and_kwh(tmp_path):
    case = load(
        *("vehicles.cng.miles_per_gallon=4", "vehicles.cng.capacity_gallons=100", "vehicles.bev.kwh_per_mile=1.609344"),
        *("vehicles.bev.maintenance_per_mile=0.804672", "fuels.gas={price_per_gallon: 2.035, co2_kg_per_gallon: 8.14}"),
        "roadmap.by_year.diesel.price_per_gallon={2027: 4.07, 2028: 8.14}",
        "sweep.vehicles.diesel.miles_per_gallon={from: 4, to: 8, steps: 3}",
        "business_as_usual.fuels.gas.price_per_gallon=4.07",
    )
    case = load_case(path := save_case(case, tmp_path))
    bev, cng, gas = case.config.vehicles["bev"], case.config.vehicles["cng"], case.config.fuels["gas"]
    assert (cng.kwh_per_km, cng.capacity_kwh) == pytest.approx((40.7 / 4 / 1.609344, 4070))
    assert (bev.kwh_per_km, bev.maintenance_per_km, gas.price_per_kwh, gas.co2_kg_per_kwh) == (1, 0.5, 0.05, 0.2)
    assert case.in_year(2028).config.diesel.price_per_kwh == 0.2
    assert case.at({"business_as_usual": True}).config.fuels["gas"].price_per_kwh == 0.1
    assert [40.7 / 1.609344 / kwh for kwh in sweep_axes(case)["vehicles.diesel.kwh_per_km"]] == pytest.approx([4, 6, 8])
    assert "gallon" not in path.read_text() and "mile" not in path.read_text()


def test_they_are_read_back_in_the_units_that_the_case_chooses():
    config = load("units=us", "finance.currency=$", "vehicles.cng.label=CNG bus").config
    values = {
        "vehicles.cng.kwh_per_km": 40.7 / 4 / 1.609344,
        "vehicles.bev.kwh_per_km": 1,
        "fuels.gas.price_per_kwh": 0.1,
    }
    values |= {"roadmap.by_year.vehicles.bev.maintenance_per_km.2030": 1, "vehicles.bev.capacity_kwh": 100}
    assert [f"{(words := key_words(key, config)).name}: {words.label(value)}" for key, value in values.items()] == [
        "CNG bus consumption: 4 miles/gallon",
        "bev bus consumption: 1.609 kWh/mile",
        "Gas price: $4.07/gallon",
        "bev bus maintenance in 2030: $1.609/mile",
        "bev bus capacity: 100 kWh",
    ]
    assert in_words("Raise roadmap.budget_per_year. It has 1.5 of x_y.", config) == (
        "Raise “Budget”. It has 1.5 of x_y.",
        ["roadmap.budget_per_year"],
    )


def test_words_units_and_business_as_usual_are_no_part_of_the_problem():
    dressed = load(
        "units=us", "vehicles.bev.label=Battery bus", "fuels.gas.label=CNG", "business_as_usual={solar: null}"
    )
    assert dressed.fingerprint() == load().fingerprint() != load("grid.co2_factor=0.5").fingerprint()


def test_business_as_usual_holds_over_a_path_and_a_points_own_values():
    case = load(
        "roadmap.by_year.carbon.cap_tonnes={2027: 9}",
        "business_as_usual={carbon.cap_tonnes: null, grid: {limit_kw: 3}}",
    )
    usual = case.at({"grid.limit_kw": 7, "business_as_usual": True}).in_year(2027).config
    assert (usual.carbon.cap_tonnes, usual.grid.limit_kw, usual.grid.upgrade_cost_per_kw_year) == (None, 3, 0)
    assert case.with_values({"business_as_usual": None}).config.business_as_usual is None


@pytest.mark.parametrize("units", ["metric", "us"])
@pytest.mark.parametrize("fuel", ["diesel", "gas"])
def test_a_starters_roadmap_has_the_rules_that_a_board_needs(tmp_path, command, fuel, units):
    status, text = command("init", tmp_path, "--roadmap", "--fuel", fuel, "--units", units)
    case = load_case(tmp_path / "case.yaml")
    config, fleet = case.config, case.roster["count"][case.roster["item"] == f"vehicles.{fuel}_bus"].sum()
    assert status == 0 and "warning" not in text and config.units == units
    assert config.roadmap.fuel_before_buses and config.roadmap.max_buses_owned == fleet + 4
    assert len(config.site_prices) == 12 and config.site_prices["electrolyser_kw"].unit_size == 100
    assert not case.at({"business_as_usual": True}).purchase_rules(2040).zero_emission_share
    assert {fuel, f"“{fuel.title()} bus”", "the roster", "the site's purchase prices"} <= set(placeholders(case))
    assert ("miles a year" in command("check", tmp_path / "case.yaml")[1]) == (units == "us")
