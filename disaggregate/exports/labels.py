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


CAPACITIES = {
    "solar_kw": Capacity("Solar panels", "kW", "solar"),
    "battery_kwh": Capacity("Site battery, energy", "kWh", "battery"),
    "battery_kw": Capacity("Site battery, power", "kW", "battery"),
    "grid_upgrade_kw": Capacity("Grid upgrade", "kW", "electricity"),
    "electrolyser_kw": Capacity("Electrolyser", "kW", "hydrogen"),
    "low_compressor_kg_h": Capacity("Low-pressure compressor", "kg/h", "hydrogen"),
    "compressor_kg_h": Capacity("Compressor", "kg/h", "hydrogen"),
    "cooling_kg_h": Capacity("Hydrogen cooling", "kg/h", "hydrogen"),
    "tank_kg": Capacity("Hydrogen tank", "kg", "hydrogen"),
    "buffer_kg": Capacity("Hydrogen buffer", "kg", "hydrogen"),
}
