"""What workbooks and reports call fuels, cost items and the site's capacities."""

from typing import NamedTuple

FUEL_NAMES = {"electricity": "battery-electric", "hydrogen": "fuel-cell", "diesel": "diesel"}
COST_NAMES = {
    "vehicles": "Buses",
    "maintenance": "Maintenance",
    "chargers": "Chargers and pumps",
    "diesel": "Diesel",
    "electricity": "Electricity",
    "demand_charges": "Demand charges",
    "grid_upgrade": "Grid upgrade",
    "solar": "Solar panels",
    "battery": "Site battery",
    "hydrogen": "Delivered hydrogen",
    "hydrogen_plant": "Hydrogen plant",
}


class Capacity(NamedTuple):
    name: str
    unit: str
    technology: str
    price_key: str  # of a unit's yearly price


CAPACITIES = {
    "solar_kw": Capacity("Solar panels", "kW", "solar", "solar.cost_per_kw_year"),
    "battery_kwh": Capacity("Site battery, energy", "kWh", "battery", "battery.cost_per_kwh_year"),
    "battery_kw": Capacity("Site battery, power", "kW", "battery", "battery.cost_per_kw_year"),
    "grid_upgrade_kw": Capacity("Grid upgrade", "kW", "electricity", "grid.upgrade_cost_per_kw_year"),
    "electrolyser_kw": Capacity("Electrolyser", "kW", "hydrogen", "hydrogen.electrolyser.cost_per_kw_year"),
    "low_compressor_kg_h": Capacity(
        "Low-pressure compressor", "kg/h", "hydrogen", "hydrogen.low_compressor.cost_per_kg_h_year"
    ),
    "compressor_kg_h": Capacity("Compressor", "kg/h", "hydrogen", "hydrogen.compressor.cost_per_kg_h_year"),
    "cooling_kg_h": Capacity("Hydrogen cooling", "kg/h", "hydrogen", "hydrogen.cooling.cost_per_kg_h_year"),
    "tank_kg": Capacity("Hydrogen tank", "kg", "hydrogen", "hydrogen.tank.cost_per_kg_year"),
    "buffer_kg": Capacity("Hydrogen buffer", "kg", "hydrogen", "hydrogen.buffer.cost_per_kg_year"),
}
