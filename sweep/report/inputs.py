"""What a sweep varies, in words: its axes and its sampled keys, with their units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from model.catalogue import CAPACITIES, DRAWN_FUELS
from model.config import Config
from model.currency import money_affixes
from model.settings.scenarios import scenario_axes

_NAMES = {item.price_key: f"{item.label.replace(',', '')} cost" for item in CAPACITIES} | {
    "hydrogen.price_per_kg": "Hydrogen price",
    "carbon.cap_fraction": "Carbon cap",
    "carbon.cap_tonnes": "Carbon cap",
    "grid.limit_kw": "Grid limit",
    "grid.upgrade_cost_per_kw_year": "Grid upgrade cost",
    **{f"{fuel.name}.price_per_kwh": f"{fuel.label} price" for fuel in DRAWN_FUELS},
    "grid.upgrade_fixed_cost_per_year": "Grid upgrade's fixed cost",
    "hydrogen.station_cost_per_year": "Hydrogen station cost",
    "operations.spare_fraction": "Spare buses",
    "operations.turnaround_minutes": "Turnaround",
    "finance.discount_rate": "Discount rate",
    "roadmap.first_year": "First year",
    "roadmap.last_year": "Last year",
    "roadmap.budget_per_year": "Budget",
    "roadmap.max_buses_per_year": "Most buses bought",
    "roadmap.zero_emission_purchase_share": "Zero-emission purchases",
}
_NAMED_KEYS = {
    r"vehicles\.(.+)\.capital_cost": "{} bus price",
    r"chargers\.(.+)\.capital_cost": "{} charger price",
    r"grid\.demand_charges\.(.+)\.price_per_kw_month": "Demand charge “{}”",
    r"purchases\.vehicles\.(.+)": "{} buses bought",
    r"purchases\.chargers\.(.+)": "{} chargers bought",
}
# The keys of one year's value on a path, with the word that joins the year to the path's name.
_DATED_KEYS = {r"roadmap\.by_year\.(.+)\.(\d{4})": "in", r"(roadmap\.zero_emission_purchase_share)\.(\d{4})": "from"}
_NULL_NAMES = {"carbon": "no cap", "grid.upgrade": "no upgrade", "purchases": "not fixed"}
_DISTRIBUTIONS = {
    "uniform": "Sampled evenly from {} to {}",
    "triangular": "Sampled from {0} to {2}, most often near {1}",
    "normal": "Sampled around {}, with a standard deviation of {}",
}
# A key's ending gives its unit. The first match counts. A unit of money starts with _MONEY.
_MONEY = "¤"
_UNITS = {
    "cap_fraction": "% of all-diesel emissions",
    "fraction": "%",
    "efficiency": "%",
    "purchase_share": "%",
    "discount_rate": "% a year",
    "target_gap": "%",
    "percent_per_c": "% per °C",
    "co2_kg_per_kwh": "kg CO₂/kWh",
    "co2_kg_per_kg": "kg CO₂/kg",
    "kwh_per_kg": "kWh/kg",
    "kwh_per_km": "kWh/km",
    "per_kg_h_year": "¤ per kg/h a year",
    "per_kg_year": "¤/kg a year",
    "per_kwh_year": "¤/kWh a year",
    "per_kw_year": "¤/kW a year",
    "per_kw_month": "¤/kW a month",
    "per_kwh": "¤/kWh",
    "per_kg": "¤/kg",
    "per_km": "¤/km",
    "cost": "¤ each",
    "cost_per_year": "¤ a year",
    "budget_per_year": "¤ a year",
    "buses_per_year": "buses a year",
    "first_year": "year",
    "last_year": "year",
    "tonnes": "t CO₂ a year",
    "_kwh": "kWh",
    "_kw": "kW",
    "_kg": "kg",
    "_kg_h": "kg/h",
    "_c": "°C",
    "count": "units",
    "dispensers": "units",
    "years": "years",
    "months": "months",
    "minutes": "minutes",
    "seconds": "seconds",
}


@dataclass(frozen=True)
class Input:
    key: str
    name: str
    unit: str
    about: str  # the values that it takes, in words

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})"


@dataclass(frozen=True)
class Axis(Input):
    """Numbers rise, with null last: no limit, or no offer at any price. `named` scenarios keep the case's order."""

    values: list[Any]
    ticks: list[str]  # each value, to stand on an axis that names the unit
    labels: list[str]  # each value with its unit
    named: bool = False


@dataclass(frozen=True)
class Sampled(Input):
    scale: int  # from a value to its number in the unit
    affixes: tuple[str, str]  # what stands before that number, and what after

    def tick(self, value: float) -> str:
        return _distinct([value * self.scale])[0]

    def label(self, value: float) -> str:
        return self.tick(value).join(self.affixes)


def describe_axis(key: str, values: list[float | None], currency: str | None) -> Axis:
    values = sorted(values, key=lambda value: (value is None, value))
    unit, scale, affixes = _unit(key, currency)
    null = next((name for start, name in _NULL_NAMES.items() if key.startswith(start)), "no limit")
    numbers = _distinct([value * scale for value in values if value is not None])
    numbers = [number.replace(",", "") for number in numbers] if unit == "year" else numbers
    nulls = [null] * (len(values) - len(numbers))
    labels = [number.join(affixes) for number in numbers] + nulls
    about = labels[0] if len(labels) == 1 else f"{len(labels):,} values, from {labels[0]} to {labels[-1]}"
    return Axis(key, _name(key), unit, about, values, numbers + nulls, labels)


def describe_scenarios(key: str, names: list[str], config: Config) -> Axis:
    lines = []
    for name, overrides in scenario_axes(config.sweep)[key].items():
        changes = [_change(dotted, value) for dotted, value in overrides.items()]
        lines.append(f"{name}: {', '.join(changes) or 'the case as it is'}")
    return Axis(key, key, "scenario", "\n".join(lines), names, names, names, named=True)


def _change(dotted: str, value: Any) -> str:
    # A results folder has its own copies of the tables, whose names would mean nothing to the reader.
    is_file = dotted.startswith("tables.") or (dotted == "roadmap.roster" and value is not None)
    return f"other {dotted.partition('.')[2]}" if is_file else f"{dotted} = {_text(value)}"


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(one)}" for key, one in value.items()) + "}"
    return "none" if value is None else f"{value:,.10g}" if isinstance(value, float) else str(value)


def describe_sampled(key: str, distribution: Mapping[str, Sequence[float]], currency: str | None) -> Sampled:
    number = describe_number(key, currency)
    ((shape, values),) = distribution.items()
    return replace(number, about=_DISTRIBUTIONS[shape].format(*map(number.label, values)))


def describe_number(key: str, currency: str | None) -> Sampled:
    """A numeric key that may take any value."""
    unit, scale, affixes = _unit(key, currency)
    return Sampled(key, _name(key), unit, "", scale, affixes)


def undated(key: str) -> tuple[str, str]:
    """From the key of one year's value on a path: the path's own key, and " in 2040". Any other key has no date."""
    dated = ((found, word) for form, word in _DATED_KEYS.items() if (found := re.fullmatch(form, key)))
    return next(((found[1], f" {word} {found[2]}") for found, word in dated), (key, ""))


def _name(key: str) -> str:
    key, date = undated(key)
    named = (name.format(found[1]) for form, name in _NAMED_KEYS.items() if (found := re.fullmatch(form, key)))
    return next(named, _NAMES.get(key, key)) + date


def _unit(key: str, currency: str | None) -> tuple[str, int, tuple[str, str]]:
    """As a title names it; the factor to it; and what stands around a number in it."""
    key, _ = undated(key)
    counted = key.startswith(("purchases.vehicles.", "purchases.chargers."))
    unit = "units" if counted else next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "number")
    if unit.startswith(_MONEY):
        (before, after), rest = money_affixes(currency), unit.removeprefix(_MONEY)
        return money_unit(rest, currency), 1, (before, after + (rest if currency else _after_no_currency(rest)))
    if unit.startswith("%"):
        return unit, 1 if key.endswith("percent_per_c") else 100, ("", unit.removesuffix(" emissions"))
    return unit, 1, ("", "" if unit in ("units", "number", "year") else f" {unit}")


def money_unit(rest: str, currency: str | None) -> str:
    """From `/kWh`: `€/kWh`, or `per kWh` without a currency. From ` a year`: `€ a year`, or `a year`."""
    return currency + rest if currency else _after_no_currency(rest).lstrip()


def _after_no_currency(rest: str) -> str:
    return f" per {rest[1:]}" if rest.startswith("/") else rest


def _distinct(values: list[float]) -> list[str]:
    """The fewest digits, from four, that tell the values apart."""
    for digits in range(4, 16):
        texts = [f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:,.{digits}g}" for value in values]
        if len(set(texts)) == len(texts):
            break
    return texts
