"""Lists of ids in one cell of the blocks table: joined by `|`, and quoted as in CSV where an id holds one."""

import csv
from collections.abc import Iterable


def join_ids(ids: Iterable[str]) -> str:
    return "|".join('"' + text.replace('"', '""') + '"' if "|" in text or '"' in text else text for text in ids)


def split_ids(cell: str) -> list[str]:
    return next(csv.reader([cell], delimiter="|")) if '"' in cell else cell.split("|") if cell else []
