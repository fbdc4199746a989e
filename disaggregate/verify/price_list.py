"""The case's fuels and all that it can buy. This is the verifier's own reading of what `model/catalogue.py` derives."""

import math
from typing import Any, NamedTuple

from model.config import Config, Diesel

ZERO_EMISSION, BOUGHT_AS_DRAWN = ["electricity", "hydrogen"], ["diesel"]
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
CAPACITIES = [item.partition(".")[2] for item in _SITE if "." in item]


def drawn_fuels(config: Config) -> dict[str, Diesel | None]:
    """With their sections."""
    return {fuel: getattr(config, fuel) for fuel in BOUGHT_AS_DRAWN}


def fuels_on_offer(config: Config) -> dict[str, bool]:
    """Every fuel that a charger can have."""
    sections = {"electricity": config.grid, "hydrogen": config.hydrogen, **drawn_fuels(config)}
    return {fuel: section is not None for fuel, section in sections.items()}


class Listing(NamedTuple):
    """One unit of an item."""

    counts_towards: str
    yearly_price: float
    on_offer: bool
    capital_cost: float = 0.0
    life_years: float = math.inf
    existing: int = 0


def price_list(config: Config) -> dict[str, Listing]:
    """All that a purchase can name, on offer or not."""
    listings, rate = {}, config.finance.discount_rate
    for group in ("vehicles", "chargers"):
        for name, one in getattr(config, group).items():
            present_years = (1 - (1 + rate) ** -one.life_years) / rate if rate else one.life_years
            terms = one.capital_cost, one.life_years, one.existing_count
            listings[f"{group}.{name}"] = Listing(group, one.capital_cost / present_years, one.max_count != 0, *terms)
    for item, (group, key) in _SITE.items():
        price: Any = config
        for name in key.split("."):
            price = price and getattr(price, name)
        listings[item] = Listing(group, price or 0.0, price is not None)
    listings[UPGRADE] = listings[UPGRADE]._replace(on_offer=listings["capacity.grid_upgrade_kw"].on_offer)
    return listings
