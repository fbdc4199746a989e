"""What a case burns, buys and pays for: its fuels, its items and the groups of its costs.

All of it is derived from the settings, which stay as they were written, since a point's identity rests on them.
The verifier has its own reading, in `disaggregate/verify/price_list.py`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import cycle
from typing import Any

from model.config import BUILT_IN_FUELS, Config, DrawnFuel
from model.errors import InputError, listed


class Supply(IntEnum):
    """How a fuel reaches its chargers. The optimiser goes by this, and never by a fuel's name."""

    GRID = 0  # through the site's power balance, at the profiles' prices
    PLANT = 1  # through the hydrogen plant
    AS_DRAWN = 2  # bought as it is drawn, at one price and without limit


@dataclass(frozen=True)
class Fuel:
    name: str  # also that of its cost group
    supply: Supply
    zero_emission: bool
    label: str
    bus_label: str
    charger_label: str
    colour: str  # the built-in fuels' are from Okabe and Ito's palette
    on_offer: bool = True
    price_per_kwh: float = 0.0  # the grid's are in the profiles
    co2_kg_per_kwh: float = 0.0

    @property
    def section(self) -> str:
        return self.name if self.name in BUILT_IN_FUELS else f"fuels.{self.name}"


ELECTRICITY = Fuel("electricity", Supply.GRID, True, "Electricity", "battery-electric", "charger", "#0072b2")
HYDROGEN = Fuel("hydrogen", Supply.PLANT, True, "Delivered hydrogen", "fuel-cell", "hydrogen dispenser", "#009e73")
DIESEL = Fuel("diesel", Supply.AS_DRAWN, False, "Diesel", "diesel", "diesel pump", "#d55e00")
_FURTHER_COLOURS = ("#a6761d", "#882255", "#999933", "#661100")  # warm like diesel's, and apart from each other


def fuels_of(config: Config) -> dict[str, Fuel]:
    """By name, on offer or not. Electricity and hydrogen come first."""
    plant, hydrogen = config.hydrogen, replace(HYDROGEN, on_offer=False)
    if plant:
        price, co2_kg = plant.price_per_kg / plant.kwh_per_kg, plant.co2_kg_per_kg / plant.kwh_per_kg
        hydrogen = replace(HYDROGEN, price_per_kwh=price, co2_kg_per_kwh=co2_kg)
    diesel = replace(DIESEL, **dict(config.diesel)) if config.diesel else replace(DIESEL, on_offer=False)
    further = map(_further_fuel, config.fuels, config.fuels.values(), cycle(_FURTHER_COLOURS))
    return {fuel.name: fuel for fuel in (ELECTRICITY, hydrogen, diesel, *further)}


def _further_fuel(name: str, given: DrawnFuel, colour: str) -> Fuel:
    label = given.label or name
    within = label.lower() if label == label.capitalize() else label  # "natural gas bus", but "CNG bus"
    words = label[0].upper() + label[1:], within, f"{within} pump"
    return Fuel(name, Supply.AS_DRAWN, False, *words, colour, True, given.price_per_kwh, given.co2_kg_per_kwh)


TERMINALS, TERMINAL_CHARGERS, DEADHEAD = "terminals", "terminal_chargers", "deadhead"


@dataclass(frozen=True)
class Item:
    """Anything that is bought. Money is for one unit."""

    key: str  # vehicles.NAME, chargers.NAME, capacity.NAME, terminals.NAME, or the name of a fixed cost
    label: str
    unit: str  # what one of it is
    price_key: str
    cost_group: str
    technology: str  # the fuel that it serves, or else solar or battery
    flow: str = ""  # the column of the site's table that shows it at work
    limit_key: str = ""
    on_offer: bool = True
    capital_cost: float = 0.0
    grant_fraction: float = 0.0  # the share of that which others pay
    life_years: float = math.inf  # of its annuity
    discount_rate: float = 0.0
    upkeep: float = 0.0  # a year
    existing: float = 0  # units that are not paid for
    limit: float = math.inf
    unit_size: float = 0.0  # a capacity is a whole multiple of this; 0: any size
    bought: float | None = None  # what the case's `purchases` fix

    @property
    def kind(self) -> str:
        """vehicles, chargers, capacity, fixed or terminals."""
        return self.key.partition(".")[0] if "." in self.key else "fixed"

    @property
    def name(self) -> str:
        return self.key.partition(".")[2] or self.key

    @property
    def is_count(self) -> bool:
        return self.kind in ("vehicles", "chargers")

    @property
    def wears_out(self) -> bool:
        """A roadmap has it for its life. The site's items serve for ever."""
        return self.is_count or self.kind == TERMINALS

    @property
    def most(self) -> float:
        return self.limit if self.bought is None else self.bought

    @property
    def net_capital(self) -> float:
        return self.capital_cost * (1 - self.grant_fraction)

    @property
    def has_price(self) -> bool:
        """Even if a grant pays all of it."""
        return bool(self.capital_cost or self.upkeep)

    @property
    def purchase_section(self) -> str:
        """The section that holds its capital_cost, life_years and grant_fraction."""
        if self.kind == TERMINALS:
            return "terminals.charger"
        return self.key if self.is_count else f"site_prices.{self.name}"

    @property
    def annuity_factor(self) -> float:
        return annuity_factor(self.discount_rate, self.life_years)

    @property
    def yearly_cost(self) -> float:
        return self.net_capital * self.annuity_factor + self.upkeep

    def cost_of(self, amount: float) -> float:
        """For a year, of holding so much."""
        return max(amount - self.existing, 0) * self.yearly_cost

    def whole_above(self, size: float) -> float:
        """The least size that can be had, from this one up."""
        return max(0.0, -self.whole_below(-size))

    def whole_below(self, size: float) -> float:
        is_sized = self.unit_size and math.isfinite(size)
        return round(math.floor(size / self.unit_size + 1e-9) * self.unit_size, 9) if is_sized else size


def annuity_factor(rate: float, life_years: float) -> float:
    return rate / (1 - (1 + rate) ** -life_years) if rate else 1 / life_years


def _site(key: str, label: str, unit: str, price_key: str, flow: str, limit_key: str = "") -> Item:
    """The section of its price gives its cost group and its technology."""
    section = price_key.partition(".")[0]
    others = {"hydrogen": ("hydrogen_plant", HYDROGEN.name), "grid": ("grid_upgrade", ELECTRICITY.name)}
    return Item(key, label, unit, price_key, *others.get(section, (section, section)), flow, limit_key)


STATION, UPGRADE, UPGRADE_KW = "hydrogen_station", "grid_upgrade", "capacity.grid_upgrade_kw"
_MADE, _COMPRESSED, _DISPENSED = "h2_produced_kg", "h2_compressed_kg", "h2_dispensed_kg"
# In the order of a plan's `capacity`, and of a roadmap's variables: another order would give other seeded plans.
CAPACITIES = [
    _site(f"capacity.{name}", *row)
    for name, *row in (
        ("solar_kw", "Solar panels", "kW", "solar.cost_per_kw_year", "solar_kw", "solar.max_kw"),
        ("battery_kwh", "Site battery, energy", "kWh", "battery.cost_per_kwh_year", "battery_discharge_kw"),
        ("battery_kw", "Site battery, power", "kW", "battery.cost_per_kw_year", "battery_discharge_kw"),
        ("electrolyser_kw", "Electrolyser", "kW", "hydrogen.electrolyser.cost_per_kw_year", _MADE),
        ("low_compressor_kg_h", "Low-pressure compressor", "kg/h", "hydrogen.low_compressor.cost_per_kg_h_year", _MADE),
        ("compressor_kg_h", "Compressor", "kg/h", "hydrogen.compressor.cost_per_kg_h_year", _COMPRESSED),
        ("cooling_kg_h", "Hydrogen cooling", "kg/h", "hydrogen.cooling.cost_per_kg_h_year", _DISPENSED),
        ("tank_kg", "Hydrogen tank", "kg", "hydrogen.tank.cost_per_kg_year", _COMPRESSED),
        ("buffer_kg", "Hydrogen buffer", "kg", "hydrogen.buffer.cost_per_kg_year", _DISPENSED),
        ("grid_upgrade_kw", "Grid upgrade", "kW", "grid.upgrade_cost_per_kw_year", "grid_kw"),
    )
]
FIXED_COSTS = [
    _site(STATION, "Hydrogen station", "a hydrogen station", "hydrogen.station_cost_per_year", _DISPENSED),
    _site(UPGRADE, "Grid upgrade, fixed works", "any grid upgrade", "grid.upgrade_fixed_cost_per_year", "grid_kw"),
]


def items_of(config: Config, terminals: Iterable[str] = ()) -> dict[str, Item]:
    """By key, on offer or not: bus types, charger types, the site's capacities, its fixed costs, and the chargers at
    these terminals, whose names come from the layovers table."""
    return {item.key: item for item in (*_assets(config), *_site_items(config), *_at_terminals(config, terminals))}


def _at_terminals(config: Config, names: Iterable[str]) -> Iterator[Item]:
    if (section := config.terminals) is None:
        return
    for name in names:
        charger, price_key = section.charger_at(name), "terminals.charger.capital_cost"
        yield Item(
            *(f"{TERMINALS}.{name}", f"Charger at {name}", "terminal charger", price_key),
            *(TERMINAL_CHARGERS, ELECTRICITY.name),
            on_offer=charger.max_count != 0,
            capital_cost=charger.capital_cost,
            grant_fraction=charger.grant_fraction,
            life_years=charger.life_years,
            discount_rate=config.finance.discount_rate,
            limit=math.inf if charger.max_count is None else charger.max_count,
            unit_size=1,
            bought=config.purchases.terminals.get(name),
        )


def _assets(config: Config) -> Iterator[Item]:
    fuels = fuels_of(config)
    for kind in ("vehicles", "chargers"):
        for name, asset in getattr(config, kind).items():
            key, fuel = f"{kind}.{name}", fuels[asset.fuel]
            unit = f"{fuel.bus_label} bus" if kind == "vehicles" else fuel.charger_label
            yield Item(
                *(key, asset.label or name, unit, f"{key}.capital_cost", kind, fuel.name),
                on_offer=asset.max_count != 0,
                capital_cost=asset.capital_cost,
                grant_fraction=asset.grant_fraction,
                life_years=asset.life_years,
                discount_rate=config.finance.discount_rate,
                existing=asset.existing_count,
                limit=math.inf if asset.max_count is None else asset.max_count,
                bought=getattr(config.purchases, kind).get(name),
            )


def _site_items(config: Config) -> Iterator[Item]:
    bought = {f"capacity.{name}": size for name, size in config.purchases.capacity if size is not None}
    if UPGRADE_KW in bought:
        bought[UPGRADE] = float(bought[UPGRADE_KW] > 0)
    for item in (*CAPACITIES, *FIXED_COSTS):
        offer = item.price_key.rpartition(".")[0] if item.cost_group != UPGRADE else "grid.upgrade_cost_per_kw_year"
        on_offer, price = _setting(config, offer) is not None, config.site_prices.get(item.name)
        item = replace(item, on_offer=on_offer, upkeep=_setting(config, item.price_key) or 0.0)
        if price and on_offer:
            terms: dict[str, Any] = dict(price) | {"unit_size": price.unit_size or 0.0}
            item = replace(item, discount_rate=config.finance.discount_rate, **terms)
        limit = 1 if item.kind == "fixed" else _setting(config, item.limit_key)
        yield replace(item, limit=math.inf if limit is None else item.whole_below(limit), bought=bought.get(item.key))


def _setting(section: Any, key: str) -> Any:
    """None without a key, or if a section on the way to it is left out."""
    for part in key.split("."):
        section = getattr(section, part) if part and section else None
    return section


def with_owned(purchases: dict[str, dict[str, Any]], config: Config) -> dict[str, dict[str, Any]]:
    """A plan counts only the buses and chargers that it uses. Those that are owned and idle cost nothing to keep."""
    kept = {section: dict(amounts) for section, amounts in purchases.items()}
    for item in _assets(config):
        if item.bought is None and item.existing:
            kept[item.kind][item.name] = max(kept[item.kind].get(item.name, 0), item.existing)
    return kept


def running_costs(config: Config) -> list[str]:
    """The cost groups that belong to no item, and follow from what buses do."""
    cuts = [DEADHEAD] * bool(config.tables.layovers)
    return ["maintenance", ELECTRICITY.name, "demand_charges", *list(fuels_of(config))[1:], *cuts]


def cost_labels(config: Config) -> dict[str, str]:
    """Every group of a plan's costs, in the order in which they are shown."""
    electricity, hydrogen, *drawn = fuels_of(config).values()
    labels = {"vehicles": "Buses", "maintenance": "Maintenance", "chargers": "Chargers and pumps"}
    labels |= {TERMINAL_CHARGERS: "Terminal chargers", DEADHEAD: "Empty running"}
    labels |= {fuel.name: fuel.label for fuel in (*drawn, electricity)}
    labels |= {"demand_charges": "Demand charges", "grid_upgrade": "Grid upgrade", "solar": "Solar panels"}
    return labels | {"battery": "Site battery", hydrogen.name: hydrogen.label, "hydrogen_plant": "Hydrogen plant"}


def labelled_costs(labels: dict[str, str], groups: set[str]) -> dict[str, str]:
    """Those of `cost_labels` that are among the groups. One without a label would be left out of a total."""
    if unknown := groups - labels.keys():
        raise InputError(f"The costs have {listed(sorted(unknown))}, which this release does not know. Plan again.")
    return {group: label for group, label in labels.items() if group in groups}
