"""The starter case: made-up tables, and a commented case file that also serves a feed's blocks."""

import json
import math
from collections.abc import Mapping, Sequence
from functools import cache, partial
from importlib.resources import files
from pathlib import Path, PurePosixPath
from typing import Any

import jinja2
import pandas as pd

from model.case import LAYOVERS_FILE
from model.depot import build_depot
from model.errors import InputError, printable
from model.importers.profiles import Imported, Sources, import_profiles
from model.inputs.columns import read_columns
from model.inputs.layovers import LAYOVERS, read_layovers
from model.inputs.loading import load_case
from model.inputs.saving import table_text
from model.inputs.tables import BLOCKS, DAYS, PROFILES, read_blocks, read_days, read_profiles
from model.starter.fuels import FLEET_FUELS, FleetFuel
from model.starter.roster import starter_roster
from model.units import KWH_PER_GALLON

FILES = ("case.yaml", "blocks.csv", "days.csv", "profiles.csv")
ROSTER_FILE = "roster.csv"
ROADMAP_YEARS = 12  # a bus's life, so that the whole roster is replaced
# Beyond the peak and its spares. Battery buses need time to charge, and each of three types rounds its own spares up.
FLEET_ROOM, LEAST_FLEET_ROOM = 0.1, 4
# With 0.2 and 15, more of the starter's blocks run out in `depotsweep stress` than the 0.05% that it advises.
RESERVE_FRACTION = 0.25
TURNAROUND_MINUTES = 30
# Rounded out to steps and turned round, such a block still leaves its bus a step of the day to refuel in.
LONGEST_BLOCK_HOURS = 23
# A roadmap pays for each chance in every year, so only blocks beyond the battery bus's range get any, and fewer.
ROADMAP_CHANCES = {"layovers_above_km": 250, "cut_spacing_km": 130, "terminals": 2, "terminal_minutes": 10}

# What each column of the profiles table is to a planner, and the option that imports it.
SUBJECTS = {
    "price_per_kwh": ("electricity prices", "--tariff or --prices"),
    "co2_kg_per_kwh": ("grid emissions", "--emissions"),
    "solar_factor": ("solar output", "--weather"),
    "temperature_c": ("temperatures", "--weather"),
    "base_load_kw": ("the building's load", "--base-load"),
}


def write_starter(
    folder: Path,
    sources: Sources,
    feed: Path | None = None,
    first_year: int | None = None,
    fuel: FleetFuel = FLEET_FUELS["diesel"],
    units: str = "metric",
    position: tuple[float, float] | None = None,
) -> Imported:
    """Complete a case in a scratch folder. With a `feed`, its blocks.csv and days.csv are there already, and any
    layovers.csv.

    With a `first_year` it is a roadmap, and has a roster too.
    """
    for name in FILES[1:]:
        if not (folder / name).exists():
            (folder / name).write_bytes((files(__name__) / name).read_bytes())
    days, blocks, profiles = read_tables(folder)
    if feed:
        days, profiles = days.assign(demand_group="all_year"), same_every_day(profiles, days.day.tolist())
    imported = import_profiles(days, sources, profiles)
    (folder / "days.csv").write_bytes(table_text(imported.days).encode())
    (folder / "profiles.csv").write_bytes(table_text(imported.profiles if sources.columns else profiles).encode())

    charges, path = imported.demand_charges, folder / LAYOVERS_FILE
    layovers = read_layovers(read_columns(path, LAYOVERS), None) if path.exists() else None
    longest_kwh = blocks.distance_km.max() * fuel.kwh_per_km
    years = range(first_year, first_year + ROADMAP_YEARS) if first_year else None
    real = ["blocks", "days", *(SUBJECTS[name][0] for name in sources.columns)]
    text = partial(
        case_text,
        (printable(feed.resolve().name) or "depot") if feed else "",
        charges=demand_charges(days.day.tolist() if feed else None) if charges is None else charges,
        tank_kwh=max(fuel.tank_kwh, 100 * math.ceil(longest_kwh / (1 - RESERVE_FRACTION) / 100)),
        real=real + ["demand charges"] * bool(sources.tariff),
        notes=imported.notes,
        years=years,
        fuel=fuel,
        units=units,
        layovers=layovers is not None,
        terminals=layovers is not None and any(layovers.terminal),
        position=position,
    )
    (folder / "case.yaml").write_bytes(text().encode())
    if years:
        (folder / ROSTER_FILE).touch()
        roster = starter_roster(build_depot(load_case(folder / "case.yaml").in_year(years[0])), years, fuel)
        (folder / ROSTER_FILE).write_bytes(table_text(roster).encode())
        fleet = int(roster["count"][roster["type"] == fuel.bus].sum())
        most = fleet + max(math.ceil(FLEET_ROOM * fleet), LEAST_FLEET_ROOM)
        (folder / "case.yaml").write_bytes(text(max_buses_owned=most).encode())
    return imported


def read_tables(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Days, blocks and profiles."""
    tables = [read_columns(folder / f"{layout.name}.csv", layout) for layout in (DAYS, BLOCKS, PROFILES)]
    frames = read_days(tables[0]), read_blocks(tables[1], None, ()), read_profiles(tables[2], None)
    if faults := [fault for table in tables for fault in table.listed_faults()]:
        raise InputError(*faults)
    return frames


def case_text(
    feed: str,
    *,
    charges: Mapping[str, Mapping[str, Any]],
    tank_kwh: float,
    fuel: FleetFuel,
    units: str,
    real: Sequence[str] = (),
    notes: Sequence[str] = (),
    years: range | None = None,
    max_buses_owned: int | None = None,
    layovers: bool = False,
    terminals: bool = False,
    position: tuple[float, float] | None = None,
) -> str:
    """The case file. `feed` names the one that gave the blocks, if any, and `real` is what is not made up."""
    return _template().render(
        feed=feed,
        layovers=layovers,
        terminals=terminals,
        position=position,
        real=real,
        notes=notes,
        name=json.dumps(PurePosixPath(feed).stem, ensure_ascii=False) if feed else "starter",
        step_minutes=15 if feed else 30,
        fuel=fuel,
        units=units,
        us=units == "us",
        kwh_per_gallon=KWH_PER_GALLON,
        max_buses_owned=max_buses_owned,
        tank_kwh=tank_kwh,
        enlarged=tank_kwh > fuel.tank_kwh,
        reserve_fraction=RESERVE_FRACTION,
        turnaround_minutes=TURNAROUND_MINUTES,
        limit_kw=500 if feed else 150,
        upgrade_fixed_cost=80_000 if feed else 20_000,
        demand_charges={name: _one_line(charge) for name, charge in charges.items()},
        years=years,
        target_gap=0.01,
        time_limit_seconds=900 if layovers else 300 if feed else 60,
    )


@cache
def _template() -> jinja2.Template:
    text = (files(__name__) / "case.yaml.jinja").read_text("utf-8")
    return jinja2.Template(text, keep_trailing_newline=True, trim_blocks=True, undefined=jinja2.StrictUndefined)


def demand_charges(feed_days: list[str] | None) -> dict[str, dict[str, Any]]:
    evening = {"hours": ["16:00-21:00"]}
    if feed_days is None:
        seasons = {"summer": _charge(16, 6), "winter": _charge(12, 6)}
        return seasons | {"evening": _charge(10, 6) | {"days": ["summer"]} | evening}
    return {"all_year": _charge(14, 12), "evening": _charge(10, 12) | {"days": feed_days} | evening}


def _charge(price_per_kw_month: float, months: int) -> dict[str, Any]:
    return {"price_per_kw_month": price_per_kw_month, "months": months}


def _one_line(section: Mapping[str, Any]) -> str:
    return "{" + ", ".join(f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in section.items()) + "}"


def same_every_day(profiles: pd.DataFrame, days: Sequence[str]) -> pd.DataFrame:
    """The made-up seasons' mean, as nothing says what a feed's climate is."""
    mean = profiles.drop(columns="day").groupby("time_s", as_index=False).mean().round(3)
    return pd.DataFrame({"day": days}).merge(mean, how="cross")
