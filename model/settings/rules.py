"""Checks across keys and tables. They take raw settings, so that they also run beside other faults."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from model.clock import DAY_S, parse_clock, to_clock
from model.config import FORMAT_VERSION, MAX_DISPENSERS, Capacities, Time, fuel_name
from model.errors import listed, shown, suggestion
from model.fields import is_yes
from model.settings.keys import Fault, Key, Settings, entries_at, number_at, value_at
from model.settings.money_rules import drawn_fuel_names, fuel_faults, label_faults, site_price_faults
from model.settings.terminal_rules import terminal_faults

# What puts each capacity on offer, where that is not the hydrogen section.
_OFFERS = {
    "solar_kw": ("solar",),
    "battery_kwh": ("battery",),
    "battery_kw": ("battery",),
    "electrolyser_kw": ("hydrogen", "electrolyser"),
    "grid_upgrade_kw": ("grid", "upgrade_cost_per_kw_year"),
}


def setting_faults(settings: Settings) -> Iterator[Fault]:
    """Keys that contradict each other."""
    if (number_at(settings, "format_version") or 0) > FORMAT_VERSION:
        yield ("format_version",), f"is newer than this release reads ({FORMAT_VERSION}). Upgrade depotsweep"
    step_minutes = number_at(settings, "time", "step_minutes")
    if step_minutes and 0 < step_minutes <= 1440 and 1440 % step_minutes:
        yield ("time", "step_minutes"), f"{step_minutes} does not divide 24 hours. Use 5, 10, 15, 20, 30 or 60, say"
    for section in ("vehicles", "chargers"):
        for name in entries_at(settings, section):
            most, existing = (number_at(settings, section, name, key) for key in ("max_count", "existing_count"))
            if most and existing and 0 < most < existing:
                text = f"{existing} is more than max_count, {most}, which includes existing units. Change one of them"
                yield (section, name, "existing_count"), text
    for name, charger in entries_at(settings, "chargers").items():
        if is_yes(value_at(charger, ("stay_plugged",))) and (most := number_at(charger, "max_minutes")):
            text = f"{most} contradicts stay_plugged, by which a bus stays for its whole visit. Remove one of them"
            yield ("chargers", name, "max_minutes"), text
    for name, charge in entries_at(settings, "grid", "demand_charges").items():
        yield from ((("grid", "demand_charges", name, *key), text) for key, text in _charge_faults(charge))
    yield from _purchase_faults(settings)
    low, high = number_at(settings, "battery", "min_fraction"), number_at(settings, "battery", "max_fraction")
    if low is not None and high is not None and low >= high:
        yield ("battery", "min_fraction"), f"{low} is not below max_fraction, {high}. Change one of them"
    yield from fuel_faults(settings)
    yield from label_faults(settings)
    yield from terminal_faults(settings)
    yield from site_price_faults(settings)
    fuels = [fuel_name(value_at(vehicle, ("fuel",))) for vehicle in entries_at(settings, "vehicles").values()]
    if value_at(settings, ("carbon", "cap_fraction")) is not None:
        if value_at(settings, ("carbon", "cap_tonnes")) is not None:
            yield ("carbon", "cap_tonnes"), "cannot be given together with cap_fraction. Set one of them to null"
        if not any(name in fuels for name in drawn_fuel_names(settings)):
            yield (
                ("carbon", "cap_fraction"),
                "is a share of a diesel fleet's emissions, so it needs a diesel vehicle type and the diesel section, "
                "or a type on one of fuels. Add them (max_count: 0 keeps the type off offer), or give cap_tonnes",
            )
    hydrogen = entries_at(settings, "hydrogen")
    if hydrogen and "hydrogen" in fuels and not (hydrogen.get("delivery_times") or hydrogen.get("electrolyser")):
        yield ("hydrogen",), 'has no supply. Give delivery_times, such as ["06:00"], or an electrolyser'


def dispenser_faults(given: Any, key: Key = ()) -> Iterator[Fault]:
    """In nested or dotted settings: as a type's own number, or in an axis, a scenario, a sample or a path by year."""
    if isinstance(given, Mapping):
        for name, inner in given.items():
            yield from dispenser_faults(inner, (*key, str(name)))
    elif re.search(r"\bchargers\..+\.dispensers\b", ".".join(key)):
        for value in given if isinstance(given, list | tuple | range | np.ndarray) else [given]:
            if (number_at(value) or 0) > MAX_DISPENSERS:
                yield key, f"{shown(value)} is out of range. Give a value of at most {MAX_DISPENSERS}"


def _charge_faults(charge: Any) -> Iterator[Fault]:
    by_day, days = entries_at(charge, "hours"), value_at(charge, ("days",))
    for key in (("days",), ("hours",), *(("hours", day) for day in by_day)):
        if value_at(charge, key) in ([], (), {}):
            yield key, "is empty, so nothing is billed. List some, or remove the key"
    if by_day and days and isinstance(days, list | tuple) and set(map(str, days)) != set(by_day):
        yield ("days",), f"lists {listed(days)}, but hours are given for {listed(by_day)}. Remove days"


def _purchase_faults(settings: Settings) -> Iterator[Fault]:
    for section in ("vehicles", "chargers"):
        for name in entries_at(settings, "purchases", section):
            count, most = (
                number_at(settings, "purchases", section, name),
                number_at(settings, section, name, "max_count"),
            )
            if name not in entries_at(settings, section):
                text = f"is not one of the case's {section}. {suggestion(str(name), entries_at(settings, section))}"
                yield ("purchases", section, name), text
            elif count is not None and most is not None and count > most:
                yield ("purchases", section, name), f"{count} is more than its max_count, {most}. Change one of them"
    for name in entries_at(settings, "purchases", "capacity"):
        size, offer = number_at(settings, "purchases", "capacity", name), _OFFERS.get(name, ("hydrogen",))
        most_kw = number_at(settings, "solar", "max_kw") if name == "solar_kw" else None
        if size and name in Capacities.model_fields and value_at(settings, offer) is None:
            yield ("purchases", "capacity", name), f"{size} is not on offer. Give {'.'.join(offer)}, with its price"
        elif size and most_kw is not None and size > most_kw:
            yield ("purchases", "capacity", name), f"{size} is more than solar.max_kw, {most_kw}. Change one of them"


def demand_faults(settings: Settings, days: pd.DataFrame) -> Iterator[Fault]:
    """A misspelt group would leave a peak unbilled. A case with no demand charges at all may still name groups."""
    charges, groups = (
        entries_at(settings, "grid", "demand_charges"),
        list(dict.fromkeys(filter(None, days.demand_group))),
    )
    for group in groups if charges else ():
        if group not in charges:
            text = f"lacks {shown(group)}, a demand_group of the days table. {suggestion(group, charges)} Or add it"
            yield ("grid", "demand_charges"), text
    for name, charge in charges.items():
        key = "hours" if entries_at(charge, "hours") else "days"
        named = value_at(charge, (key,))
        for day in named if isinstance(named, list | tuple | dict) else ():
            if isinstance(day, str | int | float) and str(day) not in set(days.day):
                text = f"{shown(day)} is not in the days table. {suggestion(str(day), days.day)}"
                yield ("grid", "demand_charges", name, key), text
        if named is None and value_at(charge, ("hours",)) and name not in groups:
            text = f"has hours, but no day has {shown(name)} as its demand_group. Add days: [{listed(days.day, 3)}]"
            yield ("grid", "demand_charges", name), text


def type_faults(settings: Settings, blocks: pd.DataFrame) -> Iterator[Fault]:
    """For a loaded case whose types change. A table's reader names the row instead."""
    named = {name for cell in set(blocks.get("vehicle_types", ())) if cell for name in cell.split("|")}
    for name in sorted(named - set(entries_at(settings, "vehicles"))):
        yield ("vehicles",), f"lacks {shown(name)}, which the blocks' vehicle_types name. Give it max_count: 0 instead"


def roster_faults(settings: Settings, roster: pd.DataFrame) -> Iterator[Fault]:
    """For a loaded case whose types change."""
    for section, _, name in (item.partition(".") for item in dict.fromkeys(roster["item"])):
        if name not in entries_at(settings, section):
            yield (section,), f"lacks {shown(name)}, which the roster names. Give it max_count: 0 instead"


def step_faults(settings: Settings, blocks: pd.DataFrame) -> Iterator[Fault]:
    """Blocks that a bus could not repeat daily, once they are rounded out to steps."""
    step_minutes = number_at(settings, "time", "step_minutes") or Time().step_minutes
    try:
        day_start_s = parse_clock(str(value_at(settings, ("time", "day_start"), Time().day_start)))
    except ValueError:
        return
    if not step_minutes >= 1 or 1440 % step_minutes:
        return
    start_s, end_s = blocks.start_s.to_numpy(), blocks.end_s.to_numpy()
    away_s = (start_s - day_start_s) % (step_minutes * 60) + end_s - start_s
    turnaround_minutes = number_at(settings, "operations", "turnaround_minutes") or 0
    if len(too_long := blocks[away_s + 60 * turnaround_minutes > DAY_S]):
        names = (
            f"{b.block_id} of {b.day} ({to_clock(b.start_s)} to {to_clock(b.end_s)})" for b in too_long.itertuples()
        )
        key, cause, shorter = ("time", "step_minutes"), f"rounded out to steps of {step_minutes} minutes", "step"
        if away_s.max() <= DAY_S:
            key, cause, shorter = ("operations", "turnaround_minutes"), f"with {turnaround_minutes} minutes", "one"
        remedy = f"Split the block, or use a shorter {shorter}"
        yield key, f"{cause}, a bus is away for over 24 hours on block {listed(names, 5)}. {remedy}"
