"""A depot to plan: its settings and its three tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from model.config import Config


@dataclass(frozen=True, eq=False)
class Case:
    """A checked case. Times in the tables are whole seconds after midnight.

    blocks: day, block_id, start_s, end_s, distance_km; perhaps `energy_kwh_<vehicle type>`, the block's final energy
        (NaN where it is to be computed); other columns, such as a feed's own ids, are carried along as text.
    days: day, days_per_year, demand_group ("" for none).
    profiles: day, time_s (under 24 h, sorted within a day), price_per_kwh, co2_kg_per_kwh, solar_factor,
        temperature_c (NaN where none is given, which means no temperature effect).
    """

    config: Config
    blocks: pd.DataFrame
    days: pd.DataFrame
    profiles: pd.DataFrame

    def with_values(self, values: Mapping[str, Any]) -> "Case":
        """This case with dotted keys set to other values. The tables are shared, not read again."""
        settings = self.config.model_dump()
        for key, value in values.items():
            *parents, leaf = key.split(".")
            node = settings
            for parent in parents:
                node = node[parent]
            node[leaf] = value
        return replace(self, config=Config.model_validate(settings))
