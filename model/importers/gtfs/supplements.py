"""The supplement files of the Transit Operational Data Standard (TODS), which add, update and delete a feed's rows."""

import pandas as pd

from model.errors import InputError, shown

SUFFIX = "_supplement"
DELETE = "tods_delete"
PRIMARY_KEYS = {
    "routes": ["route_id"],
    "trips": ["trip_id"],
    "stops": ["stop_id"],
    "stop_times": ["trip_id", "stop_sequence"],
    "calendar": ["service_id"],
    "calendar_dates": ["service_id", "date"],
    "shapes": ["shape_id", "shape_pt_sequence"],
    "frequencies": ["trip_id", "start_time"],
}


def refuse_unclear(changes: pd.DataFrame, key: list[str], label: str, ids: pd.Index | None) -> None:
    """Rows have no order, so each needs a key of its own. With `ids`, the first column holds positions in them."""
    is_blank = (changes[key].isna() | changes[key].eq("")).any(axis=1)
    for fault, remedy, faulty in (
        ("a row lacks its", "Fill it in", is_blank),
        ("different rows have the same", "Keep one of them", changes.duplicated(key)),
    ):
        if faulty.any():
            owner = changes[key[0]][faulty].iloc[0]
            raise InputError(
                f"{label}, {key[0]} {shown(owner if ids is None else ids[owner])}: {fault} {' and '.join(key)}. "
                f"{remedy}."
            )


def apply_changes(rows: pd.DataFrame, changes: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """A change with a known key deletes its row, or replaces the cells that it fills. Any other is a new row."""
    if changes.empty:
        return rows
    is_near = rows[key[0]].isin(changes[key[0]])  # spares a large table the join
    joined = rows[is_near].merge(changes, on=key, how="outer", suffixes=("_before", ""))
    for name in rows.columns.difference(key):
        new, before = joined[name], joined[f"{name}_before"]
        joined[name] = new.mask((new.isna() | new.eq("")) & before.notna(), before)
    return pd.concat([rows[~is_near], joined.loc[joined[DELETE] != 1, rows.columns]], ignore_index=True)
