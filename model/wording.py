"""A case's keys in a reader's words and units."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from model.catalogue import CAPACITIES, DIESEL, FIXED_COSTS, Supply, fuels_of
from model.config import Config
from model.currency import money_affixes
from model.settings.keys import Key, kind_of, split_key
from model.settings.us_keys import US_KEYS, UsKey

_SITE = {item.name: item for item in (*CAPACITIES, *FIXED_COSTS)}
_NAMES = {item.price_key: f"{item.label.replace(',', '')} cost" for item in CAPACITIES} | {
    "hydrogen.price_per_kg": "Hydrogen price",
    "hydrogen.kwh_per_kg": "Energy from hydrogen",
    "hydrogen.co2_kg_per_kg": "Emissions of delivered hydrogen",
    "carbon.cap_fraction": "Carbon cap",
    "carbon.cap_tonnes": "Carbon cap",
    "grid.limit_kw": "Grid limit",
    "grid.price_factor": "Electricity price",
    "grid.co2_factor": "Grid emissions",
    "grid.upgrade_cost_per_kw_year": "Grid upgrade cost",
    "grid.upgrade_fixed_cost_per_year": "Grid upgrade's fixed cost",
    "hydrogen.station_cost_per_year": "Hydrogen station cost",
    "operations.spare_fraction": "Spare buses",
    "operations.turnaround_minutes": "Turnaround",
    "operations.deadhead_cost_per_hour": "Empty running",
    "finance.discount_rate": "Discount rate",
    "roadmap.budget_per_year": "Budget",
    "roadmap.max_buses_per_year": "Most buses bought",
    "roadmap.max_buses_owned": "Most buses owned",
    "roadmap.zero_emission_purchase_share": "Zero-emission purchases",
}
# What the keys of a section are about. Those of a section that is not here need no subject.
_SUBJECTS = {item.price_key.rpartition(".")[0]: item.label.partition(",")[0] for item in CAPACITIES[:-1]}
_SUBJECTS |= {"hydrogen": "Hydrogen", DIESEL.section: DIESEL.label, "solve": "Search"}
_SUBJECTS |= {"terminals": "Terminal chargers", "terminals.charger": "Terminal charger"}
# A key that is not here says what it is with spaces for its underscores.
_FIELDS = {
    "capital_cost": "price",
    "grant_fraction": "grant",
    "life_years": "life",
    "max_count": "limit",
    "existing_count": "stock",
    "capacity_kwh": "capacity",
    "kwh_per_km": "consumption",
    "maintenance_per_km": "maintenance",
    "hot_percent_per_c": "extra consumption in heat",
    "cold_percent_per_c": "extra consumption in cold",
    "reserve_fraction": "reserve",
    "max_charge_kw": "most charging power",
    "power_kw": "power",
    "changeover_minutes": "changeover",
    "connect_minutes": "time to connect",
    "demand_price_per_kw_month": "demand charge",
    "max_minutes": "longest plug-in",
    "price_per_kwh": "price",
    "price_per_kw_month": "",
    "co2_kg_per_kwh": "emissions",
    "kwh_per_kg": "electricity use",
    "max_kw": "limit",
    "min_fraction": "lowest level",
    "max_fraction": "highest level",
    "max_delivery_kg": "largest delivery",
    "step_minutes": "time step",
    "comfort_c": "comfort temperature",
    "time_limit_seconds": "time limit",
    "cap_fraction": "share",
}
# The keys of one year's value on a path, with the word that joins the year to the path's name.
_DATED_KEYS = {r"roadmap\.by_year\.(.+)\.(\d{4})": "in", r"(roadmap\.zero_emission_purchase_share)\.(\d{4})": "from"}
# A key's ending gives its unit. The first match counts. A unit of money starts with _MONEY.
_MONEY = "¤"
_UNITS = {
    "cap_fraction": "% of all-{reference} emissions",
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
    "per_hour": "¤ an hour",
    "cost": "¤ each",
    "cost_per_year": "¤ a year",
    "budget_per_year": "¤ a year",
    "buses_per_year": "buses a year",
    "buses_owned": "buses",
    "factor": "% of the profiles' values",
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
_US_UNITS = {
    "kwh_per_mile": "kWh/mile",
    "miles_per_gallon": "miles/gallon",
    "maintenance_per_mile": "¤/mile",
    "capacity_gallons": "gallons",
    "price_per_gallon": "¤/gallon",
    "co2_kg_per_gallon": "kg CO₂/gallon",
}
_KEY_LIKE = re.compile(r"\b[a-z]\w*(\.\w+)+|\b[a-z][a-z\d]*(_[a-z\d]+)+\b")


class KeyWords(NamedTuple):
    name: str
    unit: str  # as a title names it
    affixes: tuple[str, str]  # what stands before a number in that unit, and what after
    scale: float = 1
    is_inverse: bool = False

    def number(self, value: float) -> float:
        return self.scale / value if self.is_inverse else self.scale * value

    def label(self, value: float) -> str:
        number = distinct_numbers([self.number(value)])[0]
        return (number.replace(",", "") if self.unit == "year" else number).join(self.affixes)


def key_words(key: str, config: Config, *, linear: bool = False) -> KeyWords:
    """Of a numeric key. A `linear` unit is a multiple of the key's own, so it is never miles a gallon."""
    name, (key, _), currency = key_name(key, config), undated(key), config.finance.currency
    unit = next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "number")
    parts, scale, is_inverse = split_key(key, {}), 1.0, False
    if parts[0] == "purchases" and parts[1:2] != ("capacity",):
        unit = "units"
    elif parts[0] == "site_prices" and (item := _SITE.get(parts[1])) and item.kind == "capacity":
        per_unit = f"¤ per {item.unit}" if "/" in item.unit else f"¤/{item.unit}"
        unit = {"capital_cost": per_unit, "unit_size": item.unit}.get(parts[-1], unit)
    elif found := us_key_for(key, config, linear=linear):
        unit, scale, is_inverse = _US_UNITS[found[0]], found[1].from_metric(1), found[1].is_inverse
    if unit.startswith(_MONEY):
        (before, after), rest = money_affixes(currency), unit.removeprefix(_MONEY)
        affixes = before, after + (rest if currency else _after_no_currency(rest))
        return KeyWords(name, money_unit(rest, currency), affixes, scale)
    if unit.startswith("%"):
        unit = unit.format(reference=_reference_fuel(config))
        after = "%" if key.endswith("factor") else unit.removesuffix(" emissions")
        return KeyWords(name, unit, ("", after), 1 if key.endswith("percent_per_c") else 100)
    return KeyWords(name, unit, ("", "" if unit in ("units", "number", "year") else f" {unit}"), scale, is_inverse)


def us_key_for(key: str, config: Config, *, linear: bool = False) -> tuple[str, UsKey] | None:
    """The last part of the key as a reader of US units knows it, if the case has those and the key has such a form."""
    section, *names, field = (*split_key(undated(key)[0], {}), "")[: -1 if "." in key else None]
    bus = config.vehicles.get(names[0]) if section == "vehicles" and names else None
    in_gallons = not bus or fuels_of(config)[bus.fuel].supply == Supply.AS_DRAWN
    for name, us_key in reversed(US_KEYS.items()) if config.units == "us" else ():
        if us_key.metric == field and (in_gallons or "gallon" not in name) and not (linear and us_key.is_inverse):
            return name, us_key
    return None


def key_name(key: str, config: Config) -> str:
    """Of any key or section."""
    key, date = undated(key)
    if key in _NAMES:
        return _NAMES[key] + date
    parts = split_key(key, config.model_dump(include={"vehicles", "chargers", "fuels"}))
    if parts[:2] == ("purchases", "terminals") and parts[2:]:
        return f"Chargers bought at {parts[2]}{date}"
    if parts[0] == "purchases" and parts[2:]:
        subject = _subject(("site_prices" if parts[1] == "capacity" else parts[1], parts[2]), config, plural="es")
        return f"{subject} bought{date}"
    field = _FIELDS.get(parts[-1], parts[-1].replace("_", " "))
    field = "purchase price" if (parts[0], field) == ("site_prices", "price") else field
    name = _subject(parts, config) or " ".join(filter(None, [_subject(parts[:-1], config), field]))
    return (name if _subject(parts[:-1], config) or _subject(parts, config) else name.capitalize()) + date


def _subject(section: Key, config: Config, plural: str = "") -> str:
    match section:
        case ("vehicles" | "chargers" as kind, name):
            asset, noun = (
                getattr(config, kind).get(name),
                f"bus{plural}" if kind == "vehicles" else f"charger{plural[1:]}",
            )
            return asset.label if asset and asset.label else f"{name} {noun}"
        case ("terminals", "places", name):
            return f"Charger at {name}"
        case ("fuels", name):
            return fuels_of(config)[name].label if name in config.fuels else name
        case ("site_prices", name) if name in _SITE:
            return _SITE[name].label.replace(",", "")
        case ("grid", "demand_charges", name):
            return f"Demand charge “{name}”"
    return _SUBJECTS.get(".".join(section), "")


def _reference_fuel(config: Config) -> str:
    fuels = [fuels_of(config)[bus.fuel] for bus in config.vehicles.values()]
    drawn = [fuel for fuel in fuels if fuel.supply == Supply.AS_DRAWN and fuel.on_offer]
    return min(drawn, key=lambda fuel: fuel.name != DIESEL.name, default=DIESEL).bus_label


def _change_words(dotted: str, value: Any, config: Config) -> str:
    """One override, such as `Carbon cap: 60% of all-diesel`."""
    # A results folder has its own copies of the tables, whose names would mean nothing to the reader.
    if dotted == "tables.layovers" and value is None:
        return "no block is cut"
    if dotted.startswith("tables.") or (dotted == "roadmap.roster" and value is not None):
        return f"other {dotted.partition('.')[2]}"
    subject = dotted.removeprefix("roadmap.by_year.")
    words = key_words(subject, config)

    def text(one: Any) -> str:
        if isinstance(one, Mapping):
            return ", ".join(f"{text(inner)} in {year}" for year, inner in one.items()) or "none"
        if isinstance(one, list | tuple):
            return ", ".join(map(text, one))
        if isinstance(one, bool):
            return "yes" if one else "no"
        return "none" if one is None else words.label(one) if isinstance(one, int | float) and one > 0 else str(one)

    return f"{words.name}: {text(value)}"


def changes_words(overrides: Mapping[str, Any], config: Config) -> list[str]:
    """Two keys for one thing, such as the two forms of a cap, read alike when both are switched off."""
    return list(dict.fromkeys(_change_words(dotted, value, config) for dotted, value in overrides.items()))


def in_words(message: str, config: Config) -> tuple[str, list[str]]:
    """A message with names in place of its keys, and those keys."""
    keys: list[str] = []
    labels = {name: one.label for name, one in (config.chargers | config.vehicles).items() if one.label}

    def named(found: re.Match[str]) -> str:
        word = found[0]
        if "." in word and kind_of(split_key(word, {})) is not None:
            keys.append(word)
            return f"“{key_name(word, config)}”"
        return labels.get(word) or _FIELDS.get(word) or word

    return _KEY_LIKE.sub(named, message), list(dict.fromkeys(keys))


def undated(key: str) -> tuple[str, str]:
    """From the key of one year's value on a path: the path's own key, and " in 2040". Any other key has no date."""
    dated = ((found, word) for form, word in _DATED_KEYS.items() if (found := re.fullmatch(form, key)))
    return next(((found[1], f" {word} {found[2]}") for found, word in dated), (key, ""))


def money_unit(rest: str, currency: str | None) -> str:
    """From `/kWh`: `€/kWh`, or `per kWh` without a currency. From ` a year`: `€ a year`, or `a year`."""
    return currency + rest if currency else _after_no_currency(rest).lstrip()


def _after_no_currency(rest: str) -> str:
    return f" per {rest[1:]}" if rest.startswith("/") else rest


def distinct_numbers(values: list[float]) -> list[str]:
    """The fewest digits, from four, that tell the values apart."""
    for digits in range(4, 16):
        texts = [f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:,.{digits}g}" for value in values]
        if len(set(texts)) == len(texts):
            break
    return texts
