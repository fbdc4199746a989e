"""From a case file to a Case."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from model.case import Case
from model.clock import DAY_S, to_seconds
from model.config import Config


def load_case(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file. `overrides` maps dotted keys to values, as `--set` does."""
    path = Path(path)
    settings = yaml.safe_load(path.read_text())
    for key, value in (overrides or {}).items():
        *parents, leaf = key.split(".")
        node = settings
        for parent in parents:
            node = node.setdefault(parent, {})
        node[leaf] = value
    config = Config.model_validate(settings)
    text = {"day": str, "block_id": str, "demand_group": str}
    blocks, days, profiles = (
        pd.read_csv(path.parent / name, dtype=text, keep_default_na=False)
        for name in (config.tables.blocks, config.tables.days, config.tables.profiles)
    )
    blocks = blocks.assign(start_s=blocks.start.map(to_seconds), end_s=blocks.end.map(to_seconds))
    profiles = profiles.assign(time_s=profiles.time.map(to_seconds) % DAY_S).sort_values(["day", "time_s"])
    for column, default in (("co2_kg_per_kwh", 0.0), ("solar_factor", 0.0), ("temperature_c", float("nan"))):
        profiles[column] = profiles.get(column, default)
    days["demand_group"] = days.get("demand_group", "")
    return Case(config, blocks.drop(columns=["start", "end"]), days, profiles.drop(columns="time"))
