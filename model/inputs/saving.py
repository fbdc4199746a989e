"""From a Case to files that stand alone."""

import csv
import io
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from model.case import PATH_KEYS, Case, Reading
from model.clock import to_clock
from model.config import FORMAT_VERSION, USUAL
from model.errors import InputError, shown
from model.inputs.roster import roster_table
from model.settings.keys import Key, is_path, is_section, kind_of
from model.settings.scenarios import scenario_axes

_CLOCK_COLUMNS = {"start_s": "start", "end_s": "end", "time_s": "time"}


class _Quoted(str):
    """Text that no YAML reader may take for a number."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(_Quoted, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", str(text), '"'))


def save_case(case: Case, folder: str | Path) -> Path:
    """Write case.yaml, with every default spelt out, and all tables. Files of those names are replaced."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    settings = case.config.model_dump()
    tables = (name for name in PATH_KEYS if name != "roster" and getattr(case, name) is not None)
    settings |= {"format_version": FORMAT_VERSION, "tables": {name: f"{name}.csv" for name in tables}}
    entries = [entry for axis in scenario_axes(settings["sweep"]).values() for entry in axis.values()]
    entries += filter(None, [settings[USUAL]])
    if case.roster is not None:
        settings["roadmap"]["roster"] = "roster.csv"
    for name, parts in PATH_KEYS.items():
        key, own = ".".join(parts), Reading.of(case.config).path(name)
        files = {own: f"{name}.csv"} if own else {}
        for entry in (entry for entry in entries if entry.get(key) is not None):
            entry[key] = files.setdefault(str(entry[key]), f"{name}-{len(files) + 1}.csv")
        for source, file in files.items():
            (folder / file).write_bytes(table_text(_table_from(case, name, source)).encode())
    if not settings["sweep"]:
        del settings["sweep"]
    path = folder / "case.yaml"
    # Escapes keep the file ASCII, which reads the same in any locale.
    path.write_bytes(yaml.dump(_plain(settings, ()), Dumper=_Dumper, sort_keys=False, width=120).encode())
    return path


def table_text(table: pd.DataFrame) -> str:
    """A table as clean CSV, with clock times and with floats that read back exactly."""
    columns = {}
    for name in table.columns:
        values = table[name].tolist()
        if name in _CLOCK_COLUMNS:
            columns[_CLOCK_COLUMNS[name]] = [to_clock(seconds) for seconds in values]
        elif name != "temperature_c" or table[name].notna().any():
            columns[name] = ["" if isinstance(value, float) and math.isnan(value) else value for value in values]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _table_from(case: Case, name: str, source: str) -> pd.DataFrame:
    """All that the case and its scenarios took from one file."""
    read = [getattr(case, name)] if source == Reading.of(case.config).path(name) else []
    for reading, tables in case.scenario_tables.items():
        read += [tables[name]] if name in tables and reading.path(name) == source else []
    if not read:
        key = ".".join(PATH_KEYS[name])
        raise InputError(f"{key}: {shown(source)} has not been read. Pass it to load_case's overrides.")
    if name == "roster":
        readings = [Reading.of(case.config), *case.scenario_tables]
        items = {item for reading in readings for item in reading.items()}
        # A bare name could be one of the words that the case maps, so then every type is named in full.
        return roster_table(read[0], () if case.config.roadmap and case.config.roadmap.roster_types else items)
    # Each took the profiles of its own days. Other tables differ only in spelling, which reading puts right.
    return pd.concat(read).drop_duplicates(["day", "time_s"]) if name == "profiles" and read[1:] else read[0]


def _plain(value: Any, key: Key) -> Any:
    if is_path(key):
        return {int(year): value[year] for year in sorted(value)}
    if isinstance(value, dict):
        kept = (name for name in value if value[name] is not None or not is_section(kind_of((*key, name))))
        return {name: _plain(value[name], (*key, name)) for name in kept}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(item, key) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return _Quoted(value) if isinstance(value, str) else value
