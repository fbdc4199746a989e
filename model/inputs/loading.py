"""From a case file to a Case."""

from collections.abc import Collection, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from model.case import PATH_KEYS, Case, Reading, point_layers
from model.config import USUAL, Config
from model.errors import InputError, printable
from model.inputs.axes import read_variation
from model.inputs.case_file import is_saved, read_case_file
from model.inputs.combinations import combination_faults
from model.inputs.table_files import TableFiles
from model.settings.keys import parts_of
from model.settings.layers import Layers
from model.settings.roadmap_rules import roadmap_faults
from model.settings.rules import demand_faults, dispenser_faults, setting_faults, step_faults
from model.settings.scenarios import combinations, scenario_axes, scenario_entries, within
from model.settings.schema_faults import validate
from model.settings.terminal_rules import terminal_name_faults
from model.settings.years import overruled_by_year


def load_case(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file. `overrides` maps dotted keys to values, as `--set` does.

    Raises one InputError with all the faults of the file and its tables.
    """
    path = Path(path)
    if path.is_dir() and (path / "case.yaml").exists():
        path /= "case.yaml"
    layers, file_faults = read_case_file(path)
    saved = is_saved(layers.settings)
    layers.override(overrides or {}, "--set")
    settings = layers.settings
    config, faults = validate(settings)
    variation, varied_faults = read_variation(settings)
    faults = [*layers.faults, *faults, *setting_faults(settings), *roadmap_faults(settings), *varied_faults]
    too_many = {parts_of(key): text for key, text in dispenser_faults(overrides if saved else settings)}
    faults = [*(fault for fault in faults if parts_of(fault[0]) not in too_many), *too_many.items()]

    files = TableFiles(path, saved=saved)
    tables = files.read(settings)
    frames = {name: table.frame for name, table in tables.items() if table.frame is not None}
    table_faults = [fault for table in tables.values() for fault in table.faults]
    if "days" in frames and not tables["days"].faults:
        faults += demand_faults(settings, frames["days"])
    if "blocks" in frames:
        faults += step_faults(settings, frames["blocks"])
    if "layovers" in frames and not table_faults:
        faults += terminal_name_faults(settings, frames["layovers"])
    if config is None or len(frames) < len(tables):
        raise InputError(*file_faults, *layers.describe(faults), *table_faults)

    # Beside a faulty key a numeric axis can still be judged. A scenario would only repeat the fault.
    sound = not (faults or table_faults) if scenario_entries(config) else faults == varied_faults
    numbers, scenario_tables = variation.numbers(config), dict[Reading, dict[str, pd.DataFrame]]()
    if sound:
        first = {dotted: values[0] for dotted, values in numbers.items()}
        scenario_tables, unread = _scenario_tables(config, first, frames, files, layers)
        table_faults, sound = [*table_faults, *unread], not unread
    notes = (*layers.notes, *files.notes(), *_overruled(config, overrides or {}, layers))
    case = Case(config, notes=notes, scenario_tables=scenario_tables, **frames)
    if sound:
        faults += combination_faults(case, numbers)
    if messages := [*file_faults, *layers.describe(faults), *table_faults]:
        raise InputError(*messages)
    return case


def _overruled(config: Config, keys: Collection[str], layers: Layers) -> Iterator[str]:
    for dotted, year in overruled_by_year(config).items():
        if dotted in keys or dotted in layers.set_beside_path:
            path, place = f"roadmap.by_year.{dotted}", "--set" if dotted in keys else f"{layers.origin((dotted,))}:"
            yield (
                f"{place} {dotted} has no effect, since roadmap.by_year gives it a value in every "
                f"year. Set one year, such as {path}.{year}, or remove the path by setting {path} to null."
            )
    for axis, entries in scenario_axes(config.sweep).items():
        for dotted in keys:
            if all(any(within(dotted, key) for key in entry) for entry in entries.values()):
                yield f"--set {dotted} has no effect, since every scenario of {axis} overrides it."


def _scenario_tables(
    config: Config, first: Mapping[str, Any], own: Mapping[str, pd.DataFrame], files: TableFiles, layers: Layers
) -> tuple[dict[Reading, dict[str, pd.DataFrame]], list[str]]:
    """The tables that differ from the case's own, and their faults. One table is read in the light of the others.

    `first` holds a value for each numeric axis and sampled key, which a scenario may need in order to be valid.
    """
    scenarios, faults = scenario_axes(config.sweep), dict[str, str]()
    found: dict[Reading, dict[str, pd.DataFrame]] = {Reading.of(config): {}}
    for chosen, usual in product(combinations(scenarios), (False, True)) if scenario_entries(config) else ():
        settings = point_layers(config, {**chosen, **first, USUAL: usual}).settings
        changed, _ = validate(settings)  # whose faults are told with those of the other combinations
        if changed is None or Reading.of(changed) in found:
            continue
        found[Reading.of(changed)] = different = {}
        for name, table in files.read(settings).items():
            moved = Reading.of(changed).path(name) != Reading.of(config).path(name)
            if table.frame is not None and (moved or not table.frame.equals(own[name])):
                different[name] = table.frame
            for fault in table.faults:
                places = [("sweep", axis, entry) for axis, entry in chosen.items() if scenarios[axis][entry]]
                own_file = (p for p in places if ".".join(PATH_KEYS[name]) in scenarios[p[1]][p[2]])
                place = (USUAL,) if usual else next(own_file, places[0])
                others = "".join(f" with {axis}={entry}" for _, axis, entry in places if (axis,) != place[1:2])
                where = f"{layers.origin((*place, *PATH_KEYS[name]))}: {'.'.join(place)}{others}"
                faults.setdefault(fault, f"{printable(where)}: {fault}")
    return {reading: tables for reading, tables in found.items() if tables}, list(faults.values())
