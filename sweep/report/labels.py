"""Names and colours, the same on every chart."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from model.catalogue import (
    CAPACITIES,
    ELECTRICITY,
    FIXED_COSTS,
    HYDROGEN,
    Fuel,
    Item,
    cost_labels,
    fuels_of,
    labelled_costs,
)
from model.config import Config, Vehicle

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = {
    ELECTRICITY.name: ELECTRICITY.colour,
    HYDROGEN.name: HYDROGEN.colour,
    "solar": "#f0c419",
    "battery": "#cc79a7",
    "ink": "#22303c",
    "idle": "#b4bdc5",
    "top_up": "#d81b60",
    "turnaround": "#e69f00",
    "building": "#56b4e9",
    "window": "#fbe9d0",
}


def shade(colour: str, lightness: float) -> str:
    """The colour mixed with white (above 0) or black (below 0)."""
    towards = 255 if lightness > 0 else 0
    return "#" + bytes(round(part + (towards - part) * abs(lightness)) for part in bytes.fromhex(colour[1:])).hex()


# The grid's come before the hydrogen plant's.
SHOWN_CAPACITIES = sorted(CAPACITIES, key=lambda item: item.technology == HYDROGEN.name)
_COST_COLOURS = COLOURS | {
    "vehicles": "#4a5560",
    "maintenance": "#c3c9cf",
    "chargers": "#858f99",
    "terminal_chargers": "#56b4e9",
    "deadhead": "#e69f00",
    "demand_charges": shade(ELECTRICITY.colour, 0.55),
    "grid_upgrade": shade(ELECTRICITY.colour, -0.5),
    "hydrogen_plant": shade(HYDROGEN.colour, 0.55),
}


class FixedCost(NamedTuple):
    """One that a single year's charts set apart from the rest of its cost group."""

    item: Item
    name: str
    colour: str


_STATION, _UPGRADE = FIXED_COSTS
SET_APART = {
    "grid_upgrade_fixed": FixedCost(_UPGRADE, "Grid upgrade, fixed cost", shade(ELECTRICITY.colour, -0.75)),
    "hydrogen_station": FixedCost(_STATION, _STATION.label, shade(HYDROGEN.colour, -0.5)),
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


def vehicle_title(kind: Kind, bus: Vehicle, fuel: Fuel) -> str:
    """Its label, or else its name with its fuel."""
    return bus.label or (kind.name if kind.name == kind.fuel else f"{kind.name} ({fuel.bus_label})")


def vehicle_colours(vehicles: Mapping[Kind, Vehicle], fuels: Mapping[str, Fuel]) -> dict[Kind, str]:
    """One hue a fuel; its types differ in lightness, the largest store being the darkest."""
    colours = {}
    for fuel in {kind.fuel for kind in vehicles}:
        kinds = sorted((kind for kind in vehicles if kind.fuel == fuel), key=lambda kind: -vehicles[kind].capacity_kwh)
        darkest = -0.45 if len(kinds) > 2 else 0
        for rank, kind in enumerate(kinds):
            colours[kind] = shade(fuels[fuel].colour, darkest + (0.5 - darkest) * rank / max(len(kinds) - 1, 1))
    return {kind: colours[kind] for kind in vehicles}


def cost_items(configs: Iterable[Config], costs: Iterable[Mapping[str, float]]) -> dict[str, tuple[str, str]]:
    """The name and colour of each item that costs something in any of these plans."""
    labels, colours = {}, _COST_COLOURS | {key: fixed.colour for key, fixed in SET_APART.items()}
    for config in configs:
        colours |= {name: fuel.colour for name, fuel in fuels_of(config).items()}
        for group, label in cost_labels(config).items():
            # A roadmap's fixed costs are not set apart.
            labels[group] = f"{label}, station" if config.roadmap and group == _STATION.cost_group else label
            labels |= {key: fixed.name for key, fixed in SET_APART.items() if fixed.item.cost_group == group}
    paid = {item for plan in costs for item, cost in plan.items() if abs(cost) >= 0.5}
    return {item: (label, colours[item]) for item, label in labelled_costs(labels, paid).items()}
