"""What a case still has of the starter's made-up values, told by value since a stored case has no comments."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import as_file, files
from itertools import product
from typing import Any

import pandas as pd
import yaml

from model.case import Case
from model.catalogue import items_of
from model.settings.us_keys import in_metric
from model.starter import SUBJECTS, case_text, demand_charges, read_tables, same_every_day
from model.starter.fuels import FLEET_FUELS, FleetFuel
from model.starter.roster import is_made_up

_SECTIONS = {"solar": "solar panels", "battery": "the site battery", "hydrogen": "hydrogen", "diesel": "diesel"}
_SECTIONS |= {"terminals": "terminal chargers"}
_SECTIONS |= {"fuels": "gas", "grid": "the grid connection", "site_prices": "the site's purchase prices"}
# To change these replaces no placeholder. The demand charges are judged apart.
_BESIDE_THE_POINT = ("label", "grant_fraction", "price_factor", "co2_factor", "demand_charges")
_ANY_YEARS = range(2030, 2031)


def placeholders(case: Case) -> list[str]:
    """Each table, profile, type or section in which nothing was changed. None if no bus type has a starter's name."""
    fuels = [fuel for fuel in FLEET_FUELS.values() if not set(fuel.vehicle_types).isdisjoint(case.config.vehicles)]
    if not fuels:
        return []
    fuel = next((fuel for fuel in fuels if fuel.bus in case.config.vehicles), fuels[0])
    starters = product(("", "any"), (None, _ANY_YEARS), ("metric", "us"))
    found = [name for starter in starters for name in _settings(case, fuel, *starter)]
    return list(dict.fromkeys([*_tables(case, fuel), *found]))


def _tables(case: Case, fuel: FleetFuel) -> Iterator[str]:
    _, blocks, profiles = _starter_tables()
    if {*zip(case.blocks.block_id, case.blocks.distance_km, strict=True)} == {
        *zip(blocks.block_id, blocks.distance_km, strict=True)
    }:
        yield "the timetable"
    if case.roster is not None and is_made_up(case.roster, fuel):
        yield "the roster"
    for column, (subject, _) in SUBJECTS.items():
        values = set(case.profiles.get(column, ()))
        if any(values == set(made_up[column]) for made_up in (profiles, same_every_day(profiles, ["any"]))):
            yield subject


@cache
def _starter_tables() -> tuple[pd.DataFrame, ...]:
    with as_file(files(__package__) / "days.csv") as path:
        return read_tables(path.parent)


@cache
def _starter_settings(fuel: FleetFuel, feed: str, years: range | None, units: str) -> dict[str, Any]:
    text = case_text(
        feed, charges={}, tank_kwh=fuel.tank_kwh, fuel=fuel, units=units, years=years, terminals=bool(feed)
    )
    settings = in_metric(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), [])
    del settings["vehicles"][fuel.bus]["capacity_kwh"]  # which is fitted to the blocks
    return settings


def _settings(case: Case, fuel: FleetFuel, feed: str, years: range | None, units: str) -> Iterator[str]:
    own, made_up, items = (
        case.config.model_dump(mode="json"),
        _starter_settings(fuel, feed, years, units),
        items_of(case.config),
    )
    for section in ("vehicles", "chargers"):
        for name, asset in made_up[section].items():
            if asset["capital_cost"] and _is_within(asset, found := own[section].get(name)) and found["max_count"] != 0:
                yield f"“{items[f'{section}.{name}'].label}”"
    yield from (text for name, text in _SECTIONS.items() if name in made_up and _is_within(made_up[name], own[name]))
    charges = demand_charges([] if feed else None)
    prices = {name: {"price_per_kw_month": charge["price_per_kw_month"]} for name, charge in charges.items()}
    if _is_within(prices, own["grid"]["demand_charges"]):
        yield "demand charges"


def _is_within(made_up: Any, own: Any) -> bool:
    if isinstance(made_up, dict):
        telling = (key for key in made_up if key not in _BESIDE_THE_POINT)
        return isinstance(own, dict) and all(_is_within(made_up[key], own.get(key)) for key in telling)
    return bool(made_up == own)
