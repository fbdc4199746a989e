"""Names and colours, the same on every chart."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from disaggregate.exports.labels import CAPACITIES as CAPACITIES
from disaggregate.exports.labels import COST_NAMES
from disaggregate.exports.labels import FUEL_NAMES as FUEL_NAMES
from model.config import Vehicle

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = {
    "electricity": "#0072b2",
    "hydrogen": "#009e73",
    "diesel": "#d55e00",
    "solar": "#f0c419",
    "battery": "#cc79a7",
    "ink": "#22303c",
    "idle": "#b4bdc5",
    "turnaround": "#e69f00",
    "building": "#56b4e9",
    "window": "#fbe9d0",
}


def shade(colour: str, lightness: float) -> str:
    """The colour mixed with white (above 0) or black (below 0)."""
    towards = 255 if lightness > 0 else 0
    return "#" + bytes(round(part + (towards - part) * abs(lightness)) for part in bytes.fromhex(colour[1:])).hex()


COST_ITEMS = {
    "vehicles": (COST_NAMES["vehicles"], "#4a5560"),
    "maintenance": (COST_NAMES["maintenance"], "#c3c9cf"),
    "chargers": (COST_NAMES["chargers"], "#858f99"),
    "diesel": (COST_NAMES["diesel"], COLOURS["diesel"]),
    "electricity": (COST_NAMES["electricity"], COLOURS["electricity"]),
    "demand_charges": (COST_NAMES["demand_charges"], shade(COLOURS["electricity"], 0.55)),
    "grid_upgrade": (COST_NAMES["grid_upgrade"], shade(COLOURS["electricity"], -0.5)),
    "grid_upgrade_fixed": ("Grid upgrade, fixed cost", shade(COLOURS["electricity"], -0.75)),
    "solar": (COST_NAMES["solar"], COLOURS["solar"]),
    "battery": (COST_NAMES["battery"], COLOURS["battery"]),
    "hydrogen": (COST_NAMES["hydrogen"], COLOURS["hydrogen"]),
    "hydrogen_plant": (COST_NAMES["hydrogen_plant"], shade(COLOURS["hydrogen"], 0.55)),
    "hydrogen_station": ("Hydrogen station", shade(COLOURS["hydrogen"], -0.5)),
}


class FixedCost(NamedTuple):
    within: str  # the plan's cost item that holds it
    technology: str  # whose capacities are the rest of that item
    price_key: str
    bought_as: str  # its item among a roadmap's purchases


FIXED_COSTS = {
    "grid_upgrade_fixed": FixedCost("grid_upgrade", "electricity", "grid.upgrade_fixed_cost_per_year", "grid_upgrade"),
    "hydrogen_station": FixedCost("hydrogen_plant", "hydrogen", "hydrogen.station_cost_per_year", "hydrogen_station"),
}


class Wording(NamedTuple):
    """What a point's cost, emissions and fleet are. All but the first follow other words."""

    cost: str
    cost_unit: str  # after a currency
    cost_span: str  # after an amount
    tonnes_span: str
    fleet_span: str


ONE_YEAR = Wording("Cost", " a year", " a year", " a year", "")
ALL_YEARS = Wording("Present cost", "", " in present value", " over all years", " in the last year")


class Kind(NamedTuple):
    """A type of bus or charger. Two scenarios may give one name to types of different fuels."""

    name: str
    fuel: str


def vehicle_colours(vehicles: Mapping[Kind, Vehicle]) -> dict[Kind, str]:
    """One hue a fuel; its types differ in lightness, the largest store being the darkest."""
    colours = {}
    for fuel in FUEL_NAMES:
        kinds = sorted((kind for kind in vehicles if kind.fuel == fuel), key=lambda kind: -vehicles[kind].capacity_kwh)
        darkest = -0.45 if len(kinds) > 2 else 0
        for rank, kind in enumerate(kinds):
            colours[kind] = shade(COLOURS[fuel], darkest + (0.5 - darkest) * rank / max(len(kinds) - 1, 1))
    return {kind: colours[kind] for kind in vehicles}


def cost_items(costs: Iterable[Mapping[str, float]], *, roadmap: bool) -> dict[str, tuple[str, str]]:
    """The name and colour of each item that costs something in any of these plans."""
    used = {item for plan in costs for item, cost in plan.items() if abs(cost) >= 0.5}
    names = {"hydrogen_plant": "Hydrogen plant, station"} if roadmap else {}  # its fixed costs are not set apart
    return {item: (names.get(item, name), colour) for item, (name, colour) in COST_ITEMS.items() if item in used}
