"""What a case still has of the starter's made-up values, told by value since a stored case has no comments."""

import io
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import pandas as pd
import yaml

from model.case import Case
from model.catalogue import DRAWN_FUELS, HYDROGEN
from model.starter import SUBJECTS, VEHICLE_TYPES, case_text, demand_charges, same_every_day
from model.starter.roster import is_made_up

_SECTIONS = {"solar": "solar panels", "battery": "the site battery"}
_SECTIONS |= {fuel.name: fuel.name for fuel in (HYDROGEN, *DRAWN_FUELS)}


def placeholders(case: Case) -> list[str]:
    """Each table, profile, type or section in which nothing was changed. None if no bus type has a starter's name."""
    if set(VEHICLE_TYPES).isdisjoint(case.config.vehicles):
        return []
    return list(dict.fromkeys([*_tables(case), *_settings(case, feed=""), *_settings(case, feed="any")]))


def _tables(case: Case) -> Iterator[str]:
    blocks, profiles = _starter_table("blocks"), _starter_table("profiles").rename(columns={"time": "time_s"})
    if {*zip(case.blocks.block_id, case.blocks.distance_km, strict=True)} == {
        *zip(blocks.block_id, blocks.distance_km, strict=True)
    }:
        yield "the timetable"
    if case.roster is not None and is_made_up(case.roster):
        yield "the roster"
    for column, (subject, _) in SUBJECTS.items():
        values = set(case.profiles.get(column, ()))
        if any(values == set(made_up[column]) for made_up in (profiles, same_every_day(profiles, ["any"]))):
            yield subject


def _starter_table(name: str) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO((files(__package__) / f"{name}.csv").read_bytes()), dtype={"block_id": str})


def _settings(case: Case, feed: str) -> Iterator[str]:
    own, charges = case.config.model_dump(mode="json"), demand_charges([] if feed else None)
    tank_kwh = own["vehicles"].get("diesel_bus", {}).get("capacity_kwh", 0)  # the starter fits it to the blocks
    made_up = yaml.safe_load(case_text(feed, charges={}, tank_kwh=tank_kwh))
    for section in ("vehicles", "chargers"):
        for name, asset in made_up[section].items():
            if asset["capital_cost"] and _is_within(asset, found := own[section].get(name)) and found["max_count"] != 0:
                yield f"{section}.{name}"
    yield from (_SECTIONS[name] for name in made_up if name in _SECTIONS and _is_within(made_up[name], own[name]))
    if _is_within(made_up["grid"], own["grid"]):
        yield "the grid connection"
    prices = {name: {"price_per_kw_month": charge["price_per_kw_month"]} for name, charge in charges.items()}
    if _is_within(prices, own["grid"]["demand_charges"]):
        yield "demand charges"


def _is_within(made_up: Any, own: Any) -> bool:
    if isinstance(made_up, dict):
        return isinstance(own, dict) and all(_is_within(value, own.get(key)) for key, value in made_up.items())
    return bool(made_up == own)
