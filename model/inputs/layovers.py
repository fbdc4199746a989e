"""The layovers table: the pauses in which a block may be cut, or its bus may charge."""

import math
from itertools import pairwise
from typing import Any

import pandas as pd

from model.clock import DAY_S, to_clock
from model.errors import listed, shown, suggestion
from model.inputs.columns import Columns, Layout, folded
from model.inputs.tables import days_of, sound_rows
from model.inputs.unused import note_unused
from model.units import KM_PER_MILE

LAYOVERS = Layout(
    "layovers",
    required=("day", "block_id", "start", "end", "at_km"),
    optional=("terminal", "home_km", "home_minutes", "lat", "lon"),
    numeric=("at_km", "at_miles", "home_km", "home_miles", "home_minutes", "lat", "lon"),
    aliases={"start_time": "start", "end_time": "end", "at_miles": "at_km", "home_miles": "home_km"},
    may_be_empty=True,
)
_ROUNDING_KM = 0.1  # a layover at a block's very end may be written with fewer digits than the block's distance
_LONGEST_RUN_HOME = (1000, 720)  # km and minutes
_FASTEST_KMH = 130


def read_layovers(table: Columns, blocks: pd.DataFrame | None) -> pd.DataFrame:
    """`blocks` is None if that table could not be read whole."""
    start, end, at, home = (LAYOVERS.header(name, table.cells) for name in ("start", "end", "at_km", "home_km"))
    values: dict[str, tuple[list[Any], Any]] = {
        "day": (days_of(table, None if blocks is None else blocks.day.unique().tolist()), str),
        "block_id": (table.names("block_id"), str),
        "start_s": (table.clocks(start), "int64"),
        "end_s": (table.clocks(end), "int64"),
        "at_km": (_km(table, at, 1e7, None), float),
        "terminal": (table.names("terminal", ""), str),
        "home_km": (_km(table, home, _LONGEST_RUN_HOME[0], math.nan), float),
        "home_minutes": (table.numbers("home_minutes", 0, _LONGEST_RUN_HOME[1], blank=math.nan), float),
    }
    for name, most in (("lat", 90), ("lon", 180)):
        if name in table.cells:
            values[name] = (table.numbers(name, -most, most, blank=math.nan), float)
    note_unused(table, LAYOVERS, (start, end, at, home))
    rows = sound_rows(table, values | {"_index": (list(range(len(table.rows))), "int64")}, (start, end, at, home))
    _check_runs_home(table, rows)
    _note_spellings(table, rows)
    if blocks is not None:
        rows = _within_blocks(table, rows, blocks)
        _check_order(table, rows)
    return rows.drop(columns="_index").reset_index(drop=True)


def _km(table: Columns, header: str, most_km: float, blank: float | None) -> list[float | None]:
    factor = KM_PER_MILE if header.endswith("miles") else 1
    return [number and number * factor for number in table.numbers(header, 0, most_km // factor, blank=blank)]


def _check_runs_home(table: Columns, rows: pd.DataFrame) -> None:
    for index in rows["_index"][rows.home_km.isna() != rows.home_minutes.isna()]:
        table.fault(index, "has only one of home_km and home_minutes. Give both to allow a cut here, or neither")
    # Minutes are often rounded, so one more is allowed for.
    if len(fast := rows["_index"][rows.home_km > _FASTEST_KMH * (rows.home_minutes + 1) / 60]):
        numbers = listed((str(table.rows[index]) for index in fast), 5)
        table.notes.append(
            f"{table.source}: the run home in row {numbers} would average over {_FASTEST_KMH} km/h. "
            "Check that home_km is in km and home_minutes in minutes."
        )


def _note_spellings(table: Columns, rows: pd.DataFrame) -> None:
    first: dict[str, str] = {}
    for name in rows.terminal.unique():
        if (other := first.setdefault(folded(name), name)) != name:
            table.notes.append(
                f"{table.source}: {shown(other)} and {shown(name)} are two terminals, each with its own chargers. "
                "If they are one place, spell them alike."
            )


def _within_blocks(table: Columns, rows: pd.DataFrame, blocks: pd.DataFrame) -> pd.DataFrame:
    """Those that are, on their block's clock and in order."""
    known = {(block.day, block.block_id): block for block in blocks.reset_index(drop=True).itertuples()}
    kept = []
    for row in rows.to_dict("records"):
        day, name, index = row["day"], row["block_id"], row["_index"]
        if (block := known.get((day, name))) is None:
            ids = blocks.block_id[blocks.day == day]
            if len(ids):
                remedy = f"Remove the layovers of a block that is gone. {suggestion(name, ids)}"
                table.fault(index, f"block_id {shown(name)} is no block of {shown(day)}. {remedy}")
            else:
                table.fault(index, f"day {shown(day)} has no blocks. {suggestion(day, blocks.day.unique())}")
            continue
        # After midnight, 00:30 may stand for the block's 24:30.
        start_s, end_s = (s + DAY_S * (s + DAY_S <= block.end_s) for s in (row["start_s"], row["end_s"]))
        pause = f"the layover from {to_clock(row['start_s'])} to {to_clock(row['end_s'])}"
        if end_s < start_s:
            table.fault(index, f"{pause} ends before it starts. Swap or correct its times")
        elif start_s < block.start_s or end_s > block.end_s:
            runs = f"which runs from {to_clock(block.start_s)} to {to_clock(block.end_s)}"
            table.fault(index, f"{pause} lies outside block {shown(name)}, {runs}. Correct its times or its block")
        elif row["at_km"] > block.distance_km + _ROUNDING_KM:
            whole = f"the {block.distance_km:g} km of block {shown(name)}"
            table.fault(index, f"at_km {row['at_km']:g} is beyond {whole}. Give the km since the pull-out")
        else:
            kept.append((block.Index, start_s, index, end_s))
    _, start_s, index, end_s = pd.DataFrame(sorted(kept), columns=range(4), dtype="int64").T.to_numpy()
    return rows.set_index("_index", drop=False).loc[index].assign(start_s=start_s, end_s=end_s)


def _check_order(table: Columns, rows: pd.DataFrame) -> None:
    for before, row in pairwise(rows.to_dict("records")):
        if (before["day"], before["block_id"]) != (row["day"], row["block_id"]):
            continue
        earlier = f"the layover at {to_clock(before['start_s'])} in row {table.rows[before['_index']]}"
        if row["start_s"] < before["end_s"] or row["start_s"] == before["start_s"]:
            table.fault(row["_index"], f"overlaps {earlier}. Remove one, or correct its times")
        elif row["at_km"] < before["at_km"]:
            table.fault(
                row["_index"],
                f"at_km {row['at_km']:g} is less than the {before['at_km']:g} of {earlier}, so the km run backwards. "
                "Give the km since the pull-out, not since the last layover",
            )
