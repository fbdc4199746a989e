"""A roadmap's roster: the buses and chargers that are owned or on order."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd

from model.errors import suggestion
from model.inputs.columns import Columns, Layout

ROSTER = Layout("roster", required=("type", "year_bought"), optional=("count", "last_year"))


def read_roster(table: Columns, items: Sequence[str]) -> pd.DataFrame:
    columns = {
        "item": table.read("type", partial(_item, items)),
        "count": table.read("count", int, 1),
        "year_bought": table.read("year_bought", int),
        "last_year": table.read("last_year", float, math.nan),
    }
    return pd.DataFrame(columns).astype({"last_year": float})


def _item(items: Sequence[str], cell: str) -> str:
    for item in items:
        if cell in (item, item.partition(".")[2]):
            return item
    raise ValueError(f"is no type. {suggestion(cell, items)}")
