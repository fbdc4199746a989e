"""What is valid in a case, but probably not what was meant."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from model.case import Case
from model.catalogue import ELECTRICITY, UPGRADE, Fuel, Supply, fuels_of, items_of
from model.config import Config
from model.depot import KWH_TOLERANCE, Depot, build_depot
from model.errors import listed, printable, shown, suggestion
from model.explain.reach import too_long_stretch
from model.explain.roadmap_advice import roadmap_warnings
from model.explain.yard_advice import yard_warnings
from model.inputs.axes import Axes, Variation, variation_of
from model.inputs.columns import ENERGY_PREFIX, header_key
from model.inputs.trips import FASTEST_KMH
from model.settings.keys import subject_of
from model.settings.scenarios import each_scenario, scenario_axes
from model.settings.years import turning_years

SLOWEST_KMH = 2
MOST_TRUNCATED = 0.01  # of a normal; less moves its mean by under 0.03 standard deviations


def warnings_for(case: Case) -> list[str]:
    """Assumptions made while reading, likely slips of unit or spelling, and what cannot be served."""
    variation, scenarios = variation_of(case), scenario_axes(case.config.sweep)
    numbers, choices = variation.numbers(case.config), list(each_scenario(scenarios))
    first = {key: values[0] for key, values in numbers.items()}
    idle: list[list[str]] = []
    met: dict[str, list[dict[str, str]]] = defaultdict(list)
    for chosen in choices:
        # With the first values, since a scenario need not be valid with those that the axes replace.
        own = case.at(first | chosen) if chosen or case.config.roadmap else case
        years = {year: own.in_year(year) for year in turning_years(own.config)}
        idle += [list(_idle_settings(one, numbers)) for one in years.values() or [own]]
        for text in dict.fromkeys(_roadmap_doubts(own, years, numbers) if years else _doubts(own, numbers)):
            met[text].append(chosen)
    found = [*case.notes, *_truncated_normals(variation), *(text for text in idle[0] if all(text in i for i in idle))]
    found += (text if where == choices else f"{_scenarios(where, choices)}: {text}" for text, where in met.items())
    return [printable(text) for text in found]


def _doubts(case: Case, numbers: Axes) -> Iterator[str]:
    depot = build_depot(case)
    yield from _energy_columns(case)
    yield from _days(case)
    yield from _blocks(case.blocks)
    yield from _profiles(case)
    yield from _units(case)
    yield from yard_warnings(depot.uncut, numbers)
    yield from _unserved(depot, numbers)
    for name in case.config.vehicles:
        if (reason := off_offer(case.config, name)) and case.config.vehicles[name].max_count != 0:
            yield f"vehicles.{name} is off offer: {reason}."


def _roadmap_doubts(case: Case, years: Mapping[int, Case], numbers: Axes) -> Iterator[str]:
    """The years' own cases are judged, since the values that `by_year` replaces are never used."""
    alike: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for year, own in years.items():
        for text in _doubts(own, numbers):
            # One doubt has other amounts in each year. Digits within a name, as in dc_50, are no amounts.
            alike[re.sub(r"(?<= )-?\d[\d,.e+]*", "", text)][year].append(text)
    for texts in alike.values():
        year, first = next(iter(texts.items()))
        always = len(texts) == len(years) and all(later == first for later in texts.values())
        yield from (text if always else f"{'First in' if len(texts) > 1 else 'In'} {year}: {text}" for text in first)
    yield from roadmap_warnings(case, swept=bool(numbers))


def _scenarios(where: list[dict[str, str]], choices: list[dict[str, str]]) -> str:
    """By the axes that tell `where` from the other choices."""
    axes = [a for a in choices[0] if {chosen[a] for chosen in where} != {chosen[a] for chosen in choices}]
    if choices[0] not in where:
        axes = [a for a in choices[0] if any(chosen[a] != choices[0][a] for chosen in where)]
    return "With " + listed(dict.fromkeys(" ".join(f"{a}={chosen[a]}" for a in axes) for chosen in where), 4)


def _truncated_normals(variation: Variation) -> Iterator[str]:
    for key, distribution in variation.distributions.items():
        if (share := distribution.truncated_share()) > MOST_TRUNCATED:
            yield (
                f"sample.vary.{key}: {share:.0%} of the normal lies outside the key's range and is cut off, "
                "which moves its mean. A triangular distribution names its ends."
            )


def off_offer(config: Config, name: str) -> str | None:
    """Why no bus of a type can be bought, if that is so."""
    vehicle = config.vehicles[name]
    if vehicle.max_count == 0:
        return "max_count is 0"
    if not fuels_of(config)[vehicle.fuel].on_offer:
        return f"the case has no {vehicle.fuel} section"
    if not any(charger.fuel == vehicle.fuel and charger.max_count != 0 for charger in config.chargers.values()):
        return f"no charger with fuel {vehicle.fuel} is on offer"
    return None


def sure_range_km(depot: Depot) -> np.ndarray:
    """i: whole km that the type can drive on any day with blocks, at any hour, since a cut block may get the worst."""
    vehicles, parts = depot.config.vehicles.values(), depot.uncut.parts
    above_c = depot.temperature_c[np.unique(parts.day)] - depot.config.weather.comfort_c
    hot_c, cold_c = above_c.max(initial=0), -above_c.min(initial=0)
    percent = np.array([max(bus.hot_percent_per_c * hot_c, bus.cold_percent_per_c * cold_c) for bus in vehicles])
    kwh_per_km = np.array([bus.kwh_per_km for bus in vehicles]) * (1 + percent / 100)
    # A block that is out of range may have an energy of its own, which is higher still.
    beyond = (parts.kwh > depot.usable_kwh + KWH_TOLERANCE) & (parts.km > 0)[:, None]
    own = np.divide(parts.kwh, parts.km[:, None], out=np.zeros_like(parts.kwh), where=beyond).max(axis=0, initial=0)
    return np.floor((depot.usable_kwh + KWH_TOLERANCE / 2) / np.maximum(kwh_per_km, own))


def _energy_columns(case: Case) -> Iterator[str]:
    energy = [ENERGY_PREFIX + name for name in case.config.vehicles]
    for name in case.blocks.columns.difference(energy):
        if header_key(name).startswith(ENERGY_PREFIX):
            unused = f"The blocks table's column {shown(name)} is not used"
            yield f"{unused}: it names no vehicle type. {suggestion(name, energy)}"


def _days(case: Case) -> Iterator[str]:
    total = case.days.days_per_year.sum()
    if not 360 <= total <= 367:
        yield f"days_per_year adds up to {total:g}, not to a year of 365 days. Running costs and emissions follow it."
    if idle := case.days.day[~case.days.day.isin(case.blocks.day)].tolist():
        yield f"The day {listed(idle)} has no blocks."


def _blocks(blocks: pd.DataFrame) -> Iterator[str]:
    kmh = blocks.distance_km / (blocks.end_s - blocks.start_s) * 3600
    if len(fast := blocks[kmh > FASTEST_KMH]):
        cause = "Is distance_km in metres or feet?" if kmh.max() > 1000 else "Check the times and the distance's unit."
        yield f"{_named(fast)} would average over {FASTEST_KMH} km/h, up to {kmh.max():,.0f}. {cause}"
    if len(slow := blocks[kmh < SLOWEST_KMH]):
        yield f"{_named(slow)} would average under {SLOWEST_KMH} km/h. Check the times and the distance."
    for name in blocks.columns[blocks.columns.str.startswith(ENERGY_PREFIX)]:
        kwh_per_km = (blocks[name] / blocks.distance_km)[blocks.distance_km > 0].median()
        if kwh_per_km > 15 or kwh_per_km < 0.1:
            yield f"{name} comes to {kwh_per_km:,.3g} kWh a km. Is it in kWh, for the whole block?"


def _profiles(case: Case) -> Iterator[str]:
    profiles = case.profiles
    if (price := profiles.price_per_kwh.abs().median()) > 2:
        yield f"price_per_kwh is typically {price:,.4g}. Is it a price for a MWh, or in cents? The table needs a kWh's."
    if (co2 := profiles.co2_kg_per_kwh.median()) > 2:
        yield f"co2_kg_per_kwh is typically {co2:,.4g}. Is it in g/kWh or kg/MWh? Then divide by 1,000."
    if (warmest := profiles.temperature_c.max()) > 48:
        yield f"temperature_c reaches {warmest:g}. Is it in Fahrenheit? Then name the column temperature_f."
    if "base_load_kw" in profiles and (load_kw := profiles.base_load_kw.median()) > 10_000:
        yield f"base_load_kw is typically {load_kw:,.0f}. Is it in W? Then divide by 1,000."
    if case.config.solar and not profiles.solar_factor.any():
        yield "Solar is on offer, but the profiles table has no solar_factor above 0, so it yields nothing."
    vehicles = case.config.vehicles.values()
    if profiles.temperature_c.isna().all() and any(v.hot_percent_per_c or v.cold_percent_per_c for v in vehicles):
        yield "The profiles table has no temperature_c, so heating and cooling use no energy."
    step_s = case.config.time.step_minutes * 60
    if (profiles.groupby("day").time_s.diff() < step_s).any():
        yield "The profiles table has rows closer than one step. Each step takes the value at its start, not a mean."


def _units(case: Case) -> Iterator[str]:
    config = case.config
    # The key, its value, the range that real depots stay within, and the likely slip.
    usual: list[tuple[str, object, float, float, str]] = [
        ("hydrogen.kwh_per_kg", config.hydrogen and config.hydrogen.kwh_per_kg, 5, 40, "in MJ, or inverted"),
        ("solar.cost_per_kw_year", config.solar and config.solar.cost_per_kw_year, 0, 600, "the purchase price"),
        (
            "battery.cost_per_kwh_year",
            config.battery and config.battery.cost_per_kwh_year,
            0,
            150,
            "the purchase price",
        ),
    ]
    for fuel in _drawn_fuels(config):
        usual.append((f"{fuel.section}.price_per_kwh", fuel.price_per_kwh, 0, 0.6, "a litre's or a gallon's price"))
        usual.append((f"{fuel.section}.co2_kg_per_kwh", fuel.co2_kg_per_kwh, 0, 1, "for a litre, or in grams"))
    for name, vehicle in config.vehicles.items():
        usual.append((f"vehicles.{name}.kwh_per_km", vehicle.kwh_per_km, 0.1, 15, "in Wh, or for 100 km"))
        usual.append((f"vehicles.{name}.capacity_kwh", vehicle.capacity_kwh, 10, 20_000, "in Wh or MWh"))
        usual.append((f"vehicles.{name}.capital_cost", vehicle.capital_cost, 5000, np.inf, "in thousands"))
    for name, charger in config.chargers.items():
        if charger.fuel == ELECTRICITY.name:
            usual.append((f"chargers.{name}.power_kw", charger.power_kw, 3, 5000, "in W or MW"))
    if config.terminals:
        usual.append(("terminals.charger.power_kw", config.terminals.charger.power_kw, 3, 5000, "in W or MW"))
    for key in ("price_factor", "co2_factor"):
        usual.append((f"grid.{key}", getattr(config.grid, key), 0, 10, "a percentage, where 1 means 100%"))
    usual.append(("grid.limit_kw", config.grid.limit_kw, 10, 200_000, "in W or MW"))
    usual.append(("operations.turnaround_minutes", config.operations.turnaround_minutes, 1, 240, "in hours or seconds"))
    usual.append(("operations.spare_fraction", config.operations.spare_fraction, 0, 0.5, "the share in service"))
    for key, value, low, high, slip in usual:
        if isinstance(value, float) and value and not low <= value <= high:
            yield f"{key} is {value:,.6g}, which is unusual. Is it {slip}?"


def _drawn_fuels(config: Config) -> list[Fuel]:
    return [fuel for fuel in fuels_of(config).values() if fuel.supply == Supply.AS_DRAWN and fuel.on_offer]


def _idle_settings(case: Case, axes: Axes) -> Iterator[str]:
    """Keys that have no effect at any point of the sweep."""
    config = case.config

    def ever_set(key: str) -> bool:
        section, name = key.split(".")
        return any(value is not None for value in axes.get(key, [getattr(getattr(config, section), name)]))

    if ever_set("grid.upgrade_cost_per_kw_year") and not ever_set("grid.limit_kw"):
        yield "grid.upgrade_cost_per_kw_year has no effect, since grid.limit_kw sets no limit to raise."
    fixed_cost = any(axes.get("grid.upgrade_fixed_cost_per_year", [config.grid.upgrade_fixed_cost_per_year]))
    if fixed_cost and not ever_set("grid.upgrade_cost_per_kw_year"):
        yield (
            "grid.upgrade_fixed_cost_per_year has no effect, since no upgrade is on offer. "
            "Give grid.upgrade_cost_per_kw_year, which may be 0, and grid.limit_kw."
        )
    if config.terminals and not case.terminal_names:
        yield "terminals has no effect, since no layover names a terminal. Give tables.layovers, with that column."
    if config.operations.deadhead_cost_per_hour and case.layovers is None:
        yield "operations.deadhead_cost_per_hour has no effect, since no block can be cut. Give tables.layovers."
    for name, price in config.site_prices.items():
        item = next(item for item in items_of(config).values() if item.name == name and not item.is_count)
        if not item.on_offer and not (item.cost_group == UPGRADE and ever_set("grid.upgrade_cost_per_kw_year")):
            needed = (
                "grid.upgrade_cost_per_kw_year" if item.cost_group == UPGRADE else item.price_key.rpartition(".")[0]
            )
            yield f"site_prices.{name} has no effect, since the case has no {needed}, which puts it on offer."
        elif price.unit_size and not item.limit and config.solar and config.solar.max_kw:
            yield f"site_prices.{name}.unit_size is more than {item.limit_key}, so none can be built."
    depot = build_depot(case) if ever_set("carbon.cap_fraction") else None
    if depot and (i := depot.reference_type) is not None and not (fuel := depot.fuel_of(i)).co2_kg_per_kwh:
        yield f"{fuel.section}.co2_kg_per_kwh is 0, so any carbon.cap_fraction means a cap of 0 tonnes."
    if (ever_set("carbon.cap_fraction") or ever_set("carbon.cap_tonnes")) and not case.profiles.co2_kg_per_kwh.any():
        yield "The profiles table has no co2_kg_per_kwh above 0, so grid power does not count towards the carbon cap."


def _unserved(depot: Depot, axes: Axes) -> Iterator[str]:
    offered, blocks = depot.charge_kw.any(axis=1), depot.case.blocks
    swept = any(subject_of(key).startswith(("vehicles.", "chargers.")) for key in axes)
    outcome = "so there can be no plan" + (" unless the sweep changes that" if swept else "")
    if not offered.any():
        yield f"No vehicle type is on offer, {outcome}."
        return
    choices = depot.uncut.parts.allowed & offered
    if len(barred := blocks[~choices.any(axis=1)]):
        names = listed(dict.fromkeys("|".join(barred.vehicle_types).split("|")))
        yield (
            f"{_named(barred)} may be run only by types that are off offer ({names}), {outcome}. "
            "Offer one of them, or add another to vehicle_types."
        )
    unserved = depot.stuck[choices.any(axis=1)[depot.stuck]]
    if len(unserved) and depot.case.layovers is not None:
        yield f"{_named(blocks.iloc[unserved])} cannot be driven, {outcome}. {too_long_stretch(depot, unserved)}"
    elif len(unserved):
        excess = np.where(choices, depot.parts.kwh / depot.usable_kwh, np.inf)
        unserved = unserved[np.argsort(-excess[unserved].min(axis=1), kind="stable")]
        k = unserved[0]
        i = excess[k].argmin()
        day = f" on {blocks.day.iloc[k]}" if depot.days > 1 else ""
        most_km = (choices[unserved] * sure_range_km(depot)).max(axis=1).min()
        limited = "" if depot.parts.allowed[unserved].all() else " that vehicle_types allows"
        yield (
            f"{_named(blocks.iloc[unserved])} cannot be driven by any type on offer{limited}, {outcome}. "
            f"Block {blocks.block_id.iloc[k]} needs {depot.parts.kwh[k, i]:,.0f} kWh{day} as "
            f"{list(depot.config.vehicles)[i]}, which can use {depot.usable_kwh[i]:,.0f}. Split such blocks "
            f"(import-gtfs --max-block-km {most_km:.0f} does), or offer a type with more range."
        )


def _named(blocks: pd.DataFrame) -> str:
    names = listed((f"{block} ({day})" for block, day in zip(blocks.block_id, blocks.day, strict=True)), 3)
    return f"{'Block' if len(blocks) == 1 else 'Blocks'} {names}"
