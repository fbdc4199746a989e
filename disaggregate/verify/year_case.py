"""The case in a year's folder is that year of the roadmap's case, so that it cannot pass a plan on easier terms."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from disaggregate.plans.plan import Plan
from disaggregate.verify.purchases import check_fixed
from disaggregate.verify.rows import is_number
from disaggregate.verify.tolerances import RELATIVE, ROUNDING, differs
from model.case import TABLES, Case
from model.config import USUAL, WORDING, Config
from model.errors import shown

_NO_RULES = ("format_version", "name", "tables", "solver", "solve", "sweep", "sample", "purchases", USUAL)
_TEXT_COLUMNS = ["day", "block_id", "vehicle_types", "demand_group", "terminal"]  # the others are only carried along


def check_year_case(own: Case, expected: Case, plan: Plan) -> Iterator[str]:
    given, right = rule_settings(own.config), rule_settings(expected.config)
    for key in right | given:
        value: Any = given.get(key)
        wanted: Any = right.get(key)
        if differs(value, wanted, ROUNDING) if is_number(value) and is_number(wanted) else value != wanted:
            yield f"case.yaml has {shown(value)} for {shown(key)}, but the roadmap's case gives {shown(wanted)}"
    for name in (*TABLES, "layovers"):
        if not _same_rows(
            *(pd.DataFrame() if (table := getattr(one, name)) is None else table for one in (own, expected))
        ):
            yield f"its case's {name} table is not that of the roadmap's case"
    if own.config.purchases != expected.config.purchases:
        yield from check_fixed(own.config, plan)


def rule_settings(config: Config) -> dict[str, Any]:
    """By dotted key, the settings that decide whether a plan is valid and what it costs, but for `purchases`."""
    settings = dict(_dotted(config.model_dump(exclude=dict.fromkeys(_NO_RULES, True) | WORDING), ""))
    del settings["finance.currency"]
    return settings


def _dotted(section: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        yield from _dotted(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def _same_rows(*tables: pd.DataFrame) -> bool:
    """In any order, and to the digits that a spreadsheet keeps."""
    numbers = sorted({column for table in tables for column in table.select_dtypes("number")})
    own, expected = (
        table.reindex(columns=_TEXT_COLUMNS, fill_value="")
        .join(table.reindex(columns=numbers))
        .sort_values(
            [column for column in ("day", "block_id", "time_s", "start_s") if column in table], ignore_index=True
        )
        for table in tables
    )
    return (
        len(own) == len(expected)
        and own[_TEXT_COLUMNS].equals(expected[_TEXT_COLUMNS])
        and np.allclose(
            own[numbers].to_numpy(float), expected[numbers].to_numpy(float), RELATIVE, ROUNDING, equal_nan=True
        )
    )
