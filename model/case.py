"""A depot to plan: its settings, its three tables, and perhaps layovers and a roster."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from model.config import USUAL, Config, TablePaths
from model.errors import InputError, shown, suggestion
from model.settings.layers import Layers
from model.settings.roadmap_rules import roadmap_faults
from model.settings.rules import (
    demand_faults,
    dispenser_faults,
    roster_faults,
    setting_faults,
    step_faults,
    type_faults,
)
from model.settings.scenarios import scenario_axes, within
from model.settings.schema_faults import validate
from model.settings.terminal_rules import terminal_name_faults
from model.settings.years import PurchaseRules, purchase_rules, values_in

TABLES = ("blocks", "days", "profiles")
LAYOVERS_FILE = "layovers.csv"
PATH_KEYS = {name: ("tables", name) for name in (*TABLES, "layovers")} | {"roster": ("roadmap", "roster")}


class Reading(NamedTuple):
    """The settings that decide what is read from the tables' files: their paths, and the names that cells may hold."""

    tables: TablePaths
    vehicles: tuple[str, ...]
    demand_charges: tuple[str, ...]
    roster: str | None
    chargers: tuple[str, ...]

    @classmethod
    def of(cls, config: Config) -> Reading:
        roster = config.roadmap.roster if config.roadmap else None
        chargers = tuple(config.chargers) if roster else ()
        return cls(config.tables, tuple(config.vehicles), tuple(config.grid.demand_charges), roster, chargers)

    def items(self) -> list[str]:
        """The types as a roster names them."""
        return [f"{section}.{name}" for section in ("vehicles", "chargers") for name in getattr(self, section)]

    def path(self, table: str) -> str | None:
        return self.roster if table == "roster" else getattr(self.tables, table)


@dataclass(frozen=True, eq=False)
class Case:
    """A checked case. Times in the tables are whole seconds after midnight. Never change a table in place.

    blocks: day, block_id, start_s, end_s, distance_km; perhaps `energy_kwh_<vehicle type>`, the block's final energy
        (NaN where it is to be computed), and `vehicle_types`, those that may run it, joined by | ("" for any).
    days: day, days_per_year, demand_group ("" for none).
    profiles: day, time_s (under 24 h, sorted within a day), price_per_kwh, co2_kg_per_kwh, solar_factor,
        temperature_c (NaN where none is given, which means no temperature effect); perhaps base_load_kw.
    Other columns, such as a feed's own ids or a day's `date`, are carried along as text.
    notes: what had to be assumed while reading the files.
    scenario_tables: the tables that the sweep's scenarios have in place of these, by name.
    roster: item (such as vehicles.diesel), count, year_bought, last_year (NaN where none is given); None unless a
        roadmap names one.
    layovers: day, block_id, start_s, end_s, at_km, terminal ("" for none), home_km and home_minutes (NaN where the
        block cannot be cut), in the order of the blocks and of time; perhaps lat and lon. None without that table.
    """

    config: Config
    blocks: pd.DataFrame
    days: pd.DataFrame
    profiles: pd.DataFrame
    notes: tuple[str, ...] = ()
    scenario_tables: Mapping[Reading, Mapping[str, pd.DataFrame]] = field(default_factory=dict, repr=False)
    roster: pd.DataFrame | None = None
    layovers: pd.DataFrame | None = None

    @cached_property
    def terminal_names(self) -> list[str]:
        """Where chargers can be bought."""
        if self.config.terminals is None or self.layovers is None:
            return []
        return sorted(set(self.layovers.terminal) - {""})

    def with_values(self, values: Mapping[str, Any]) -> Case:
        """This case with dotted keys set to other values, as by `--set`. The tables are shared, not read again."""
        layers = Layers(self.config.model_dump(exclude={"sweep"}) | {"sweep": dict(self.config.sweep)})
        layers.override(values)
        layers.faults += dispenser_faults(values)
        return self._changed(layers, of_point=False)

    def at(self, parameters: Mapping[str, Any]) -> Case:
        """One point's own case, without sweep, sample or business as usual.

        `parameters` maps scenario axes to the names of scenarios, and dotted keys to values as in `with_values`.
        With `"business_as_usual": True` among them, it is the case that the point is compared with.
        """
        return self._changed(point_layers(self.config, parameters), of_point=True)

    def in_year(self, year: int) -> Case:
        """A roadmap's case with one year's values, and without roadmap, roster, sweep or sample."""
        if year not in self._years:
            values = {dotted: v for dotted, v in values_in(self.config, year).items() if not within(dotted, "roadmap")}
            try:
                self._years[year] = self.at({"roadmap": None, **values})
            except InputError as error:
                raise InputError(*(f"in {year}, {fault}" for fault in error.faults)) from None
        return self._years[year]

    def purchase_rules(self, year: int) -> PurchaseRules:
        """The zero-emission share and the limits that hold for a year's purchases."""
        return purchase_rules(self.config, year)

    def tables_for(self, config: Config) -> dict[str, pd.DataFrame] | None:
        """The tables, optional ones too, under the settings of one of this case's points; None if it names others."""
        reading = Reading.of(config)
        names = [name for name in PATH_KEYS if reading.path(name)]
        read = {Reading.of(self.config): dict[str, pd.DataFrame](), **self.scenario_tables}
        for known in [reading] if reading in read else read:
            if known.tables.encoding == reading.tables.encoding and all(
                known.path(n) == reading.path(n) for n in names
            ):
                return {name: read[known].get(name, getattr(self, name)) for name in names}
        return None

    def _changed(self, layers: Layers, *, of_point: bool) -> Case:
        settings, old = layers.settings, self.config
        config, faults = validate(settings)
        faults = [*layers.faults, *faults, *setting_faults(settings), *roadmap_faults(settings)]
        if config is None:
            raise InputError(*layers.describe(faults))
        tables = (self if of_point else replace(self, scenario_tables={})).tables_for(config)
        if tables is None:
            key = ("roadmap", "roster") if config.tables == old.tables else ("tables",)
            faults.append((key, "cannot be changed in a loaded case. Pass the path to load_case's overrides"))
            raise InputError(*layers.describe(faults))
        if config.roadmap and old.roadmap and config.roadmap.roster_types != old.roadmap.roster_types:
            text = "cannot be changed by a scenario or in a loaded case. Give it in the case file, for every roster"
            faults.append((("roadmap", "roster_types"), text))
        new = {name: table for name, table in tables.items() if table is not getattr(self, name)}
        if "blocks" in new or (config.time, config.operations) != (old.time, old.operations):
            faults += step_faults(settings, tables["blocks"])
        if "days" in new or config.grid.demand_charges != old.grid.demand_charges:
            faults += demand_faults(settings, tables["days"])
        if "blocks" in new or config.vehicles.keys() != old.vehicles.keys():
            faults += type_faults(settings, tables["blocks"])
        if (config.terminals, config.purchases) != (old.terminals, old.purchases) or "layovers" in new:
            faults += terminal_name_faults(settings, tables.get("layovers"))
        if "roster" in tables and Reading.of(config) != Reading.of(old):
            faults += roster_faults(settings, tables["roster"])
        if faults:
            raise InputError(*layers.describe(faults))
        shared = {} if of_point else self.scenario_tables
        roster, layovers = tables.pop("roster", None), tables.pop("layovers", None)
        changed = replace(self, config=config, scenario_tables=shared, roster=roster, layovers=layovers, **tables)
        if new.keys().isdisjoint(TABLES) and layovers is self.layovers:
            vars(changed)["_tables_digest"] = self._tables_digest
        return changed

    def fingerprint(self) -> str:
        """A hash of the settings and the tables' contents, but not of the paths, the names, the sweep or the sample."""
        order = [list(self.config.vehicles), list(self.config.chargers)]
        roster = [] if self.roster is None else [self.roster.to_dict("list")]
        return _digest([self.config.problem_settings(), order, self._tables_digest, *roster])

    @cached_property
    def _years(self) -> dict[int, Case]:
        return {}

    @cached_property
    def _tables_digest(self) -> str:
        tables = self.blocks, self.days, self.profiles, self.layovers
        return _digest([table.to_dict("list") for table in tables if table is not None])


def point_layers(config: Config, parameters: Mapping[str, Any]) -> Layers:
    """The settings without sweep or sample, under the scenarios and then the other values of `parameters`."""
    layers = Layers(config.model_dump(exclude={"sweep", "sample"}))
    scenarios = scenario_axes(config.sweep)
    for axis, entries in scenarios.items():
        if axis in parameters and (name := str(parameters[axis])) in entries:
            layers.override(entries[name])
        elif axis in parameters:
            layers.faults.append(((axis,), f"has no scenario {shown(name)}. {suggestion(name, entries)}"))
    layers.override({dotted: value for dotted, value in parameters.items() if dotted not in (*scenarios, USUAL)})
    if parameters.get(USUAL):
        layers.make_usual()
    layers.settings.pop(USUAL, None)
    return layers


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()
