"""The case's fuels and all that it can buy. This is the verifier's own reading of what `model/catalogue.py` derives."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from model.config import Asset, Config, Diesel, SitePrice, TerminalCharger

ZERO_EMISSION = ["electricity", "hydrogen"]
STATION, UPGRADE = "hydrogen_station", "grid_upgrade"
# For each of the site's items, the cost that it counts towards and the key of its yearly price.
_SITE = {
    "capacity.solar_kw": ("solar", "solar.cost_per_kw_year"),
    "capacity.battery_kwh": ("battery", "battery.cost_per_kwh_year"),
    "capacity.battery_kw": ("battery", "battery.cost_per_kw_year"),
    "capacity.electrolyser_kw": ("hydrogen_plant", "hydrogen.electrolyser.cost_per_kw_year"),
    "capacity.low_compressor_kg_h": ("hydrogen_plant", "hydrogen.low_compressor.cost_per_kg_h_year"),
    "capacity.compressor_kg_h": ("hydrogen_plant", "hydrogen.compressor.cost_per_kg_h_year"),
    "capacity.cooling_kg_h": ("hydrogen_plant", "hydrogen.cooling.cost_per_kg_h_year"),
    "capacity.tank_kg": ("hydrogen_plant", "hydrogen.tank.cost_per_kg_year"),
    "capacity.buffer_kg": ("hydrogen_plant", "hydrogen.buffer.cost_per_kg_year"),
    "capacity.grid_upgrade_kw": ("grid_upgrade", "grid.upgrade_cost_per_kw_year"),
    STATION: ("hydrogen_plant", "hydrogen.station_cost_per_year"),
    UPGRADE: ("grid_upgrade", "grid.upgrade_fixed_cost_per_year"),
}
_UNIT_ROUNDING = 1e-5
CAPACITIES = [item.partition(".")[2] for item in _SITE if "." in item]


def drawn_fuels(config: Config) -> dict[str, Diesel | None]:
    """With their sections."""
    return {"diesel": config.diesel, **config.fuels}


def cap_reference(config: Config) -> tuple[str, float] | None:
    """The type whose emissions a `cap_fraction` is a share of, and the kg of CO2 in a kWh of its fuel."""
    fuels, diesel_first = drawn_fuels(config), sorted(config.vehicles.items(), key=lambda one: one[1].fuel != "diesel")
    return next(((name, fuel.co2_kg_per_kwh) for name, bus in diesel_first if (fuel := fuels.get(bus.fuel))), None)


def fuels_on_offer(config: Config) -> dict[str, bool]:
    """Every fuel that a charger can have."""
    sections = {"electricity": config.grid, "hydrogen": config.hydrogen, **drawn_fuels(config)}
    return {fuel: section is not None for fuel, section in sections.items()}


class Listing(NamedTuple):
    """One unit of an item."""

    counts_towards: str
    yearly_price: float
    on_offer: bool
    own_price: float = 0.0  # to buy it, after the grant
    grant: float = 0.0
    life_years: float = math.inf  # in service
    existing: int = 0
    unit_size: float | None = None

    @property
    def has_price(self) -> bool:
        return bool(self.yearly_price or self.grant)


def terminal_charger(config: Config, name: str) -> TerminalCharger:
    assert config.terminals
    own = config.terminals.places.get(name, ())
    return config.terminals.charger.model_copy(update={key: value for key, value in own if value is not None})


def price_list(config: Config, named: Iterable[str] = ()) -> dict[str, Listing]:
    """All that a purchase can name, on offer or not. Of the terminals' chargers, only the items that are `named`."""
    listings = {}
    for item in (item for item in named if config.terminals and item.startswith("terminals.")):
        charger = terminal_charger(config, item.partition(".")[2])
        listing = Listing("terminal_chargers", 0.0, charger.max_count != 0, life_years=charger.life_years)
        listings[item] = _with_purchase_price(config, listing, charger)
    for group in ("vehicles", "chargers"):
        for name, one in getattr(config, group).items():
            listing = _with_purchase_price(config, Listing(group, 0.0, one.max_count != 0), one)
            listings[f"{group}.{name}"] = listing._replace(life_years=one.life_years, existing=one.existing_count)
    for item, (group, key) in _SITE.items():
        *sections, name = key.split(".")
        section: Any = config
        for part in sections:
            section = section and getattr(section, part)
        on_offer = (config.grid.upgrade_cost_per_kw_year if sections == ["grid"] else section) is not None
        listings[item] = Listing(group, (section and getattr(section, name)) or 0.0, on_offer)
        if on_offer and (price := config.site_prices.get(item.removeprefix("capacity."))):
            listings[item] = _with_purchase_price(config, listings[item], price)._replace(unit_size=price.unit_size)
    return listings


def _with_purchase_price(config: Config, listing: Listing, price: Asset | SitePrice | TerminalCharger) -> Listing:
    rate, grant = config.finance.discount_rate, price.capital_cost * price.grant_fraction
    present_years = (1 - (1 + rate) ** -price.life_years) / rate if rate else price.life_years
    own_price = price.capital_cost - grant
    return listing._replace(
        yearly_price=listing.yearly_price + own_price / present_years, own_price=own_price, grant=grant
    )


def is_whole_units(listing: Listing, amount: float) -> bool:
    return not listing.unit_size or abs(math.remainder(amount / listing.unit_size, 1)) < _UNIT_ROUNDING
