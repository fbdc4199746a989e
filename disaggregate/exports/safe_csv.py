"""CSV for people, who open it in a spreadsheet. Files that a program reads back keep exact values instead."""

import re

import pandas as pd

# Where a spreadsheet may begin a cell: some split lines at semicolons or tabs. A plain number is no formula.
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?![-+]?[\d.]+\Z)(?=[\s\"]*[=+\-@])")


def safe_csv(table: pd.DataFrame) -> str:
    """Text that would be run as a formula gets an apostrophe before it, in the headings too."""
    texts = {name: table[name].map(_as_text) for name in table.select_dtypes(exclude=["number", "bool"])}
    return table.assign(**texts).rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def _as_text(cell: object) -> object:
    return _FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell
