"""From one date's trips to its blocks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise

import numpy as np
import pandas as pd

from model.clock import DAY_S, to_clock
from model.importers.gtfs.chaining import chain_trips
from model.importers.gtfs.cutting import (
    PARKED_S,
    STEP_S,
    cut_to_fit,
    goes_home,
    is_out_of_range,
    is_too_long,
    split_at_layovers,
)
from model.importers.gtfs.layovers import pauses_of
from model.importers.gtfs.lists import join_ids
from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.shifts import mark_handovers
from model.importers.gtfs.trips import FROM_STATION, LONG_LAYOVER_S, TO_STATION, Trips
from model.importers.gtfs.vehicle_types import common_types

PAUSES = "pauses"  # a column that is not written: each block's, as arrays
CHAINED_SPLIT_MINUTES = 60

Part = tuple[np.ndarray, list[str]]  # a block as it is written, and the marks of how it was cut


def build_blocks(table: pd.DataFrame, partial_ids: set[str], options: FeedOptions) -> pd.DataFrame:
    """One date's rows of the blocks table, from the trips that `assign_buses` gives."""
    trips = Trips(table, options)
    own, loose = _own_blocks(trips)
    taken = set(table.block_id) | partial_ids
    rows, blocks = [], []
    for source_id, buses in own.items():
        parts = [part for bus in buses for part in _parts(trips, bus)]
        marks = ["partial"] * (source_id in partial_ids) + ["split"] * (len(parts) > 1)
        names = _fresh_names(f"{source_id}.", taken) if len(parts) > 1 else iter([source_id])
        for block, cuts in parts:
            is_relinked = len(buses) > 1 or (trips.columns["block_id"][block] != source_id).any()
            rows.append(_row(trips, block, next(names), source_id, marks + cuts + ["linked"] * int(is_relinked)))
            blocks.append(block)
    chained = [part for chain in _chains(trips, loose) for part in _parts(trips, chain, CHAINED_SPLIT_MINUTES)]
    names = _fresh_names("chain-", taken)
    for block, cuts in sorted(chained, key=lambda part: part[0][0]):
        marks = ["chained", *cuts] + ["linked"] * int(trips.are_linked(block).any())
        rows.append(_row(trips, block, next(names), "", marks))
        blocks.append(block)
    return mark_handovers(pd.DataFrame(rows), blocks, trips, [bus for buses in own.values() for bus in buses])


def _own_blocks(trips: Trips) -> tuple[dict[str, list[np.ndarray]], np.ndarray]:
    """The buses of each of the feed's blocks that is kept, and the trips that are left to chain."""
    own, loose = defaultdict(list), np.ones(len(trips.table), bool)
    groups = trips.table.groupby(["owner", "bus"]).indices
    for (owner, _), block in sorted(groups.items(), key=lambda group: group[1][0]):
        if owner and not (trips.options.chain == "overlapping" and any(trips.clashes(block).values())):
            own[owner].append(block)
            loose[block] = False
    return own, np.flatnonzero(loose)


def _chains(trips: Trips, loose: np.ndarray) -> Iterator[np.ndarray]:
    """Linked trips are chained as one."""
    by_run = trips.table.iloc[loose].groupby("run", sort=False)
    runs = by_run[["agency_id", "garage", "start_s", *FROM_STATION]].first()
    runs = runs.join(by_run[TO_STATION].last()).join(by_run.end_s.max())
    members = by_run.indices
    types = by_run.vehicle_types.agg(common_types) if trips.options.vehicle_types else ""
    # Agencies and garages do not share buses, and a chain across types would force one route's type on another.
    for _, own in runs.assign(types=types).groupby(["agency_id", "garage", "types"]):
        run_ids = own.index.tolist()
        for chain in chain_trips(own, trips.options):
            yield loose[np.concatenate([members[run_ids[at]] for at in chain])]


def _parts(trips: Trips, block: np.ndarray, default_split_minutes: float | None = None) -> list[Part]:
    parts: list[Part] = []
    for piece in split_at_layovers(trips, block, default_split_minutes):
        cut = cut_to_fit(trips, piece)
        limits = {"long": is_too_long, "range": is_out_of_range} if len(cut) > 1 else {}
        marks = [mark for mark, is_beyond in limits.items() if is_beyond(trips, piece)]
        parts += [(part, marks.copy()) for part in cut]
    for (before, _), (after, marks) in pairwise(parts):
        cut_at = np.array([before[-1], after[0]])
        marks += ["cut_link"] * int(trips.are_linked(cut_at)[0]) + ["parked"] * int(goes_home(trips, cut_at)[0])
    return parts


def _fresh_names(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


def _row(trips: Trips, block: np.ndarray, name: str, source_id: str, marks: list[str]) -> dict[str, object]:
    own = {column: values[block] for column, values in trips.columns.items()}
    start_s, end_s = trips.span_s(block)
    found = {
        "headway": own["by_headway"].any(),
        **trips.clashes(block),
        "agencies": len(set(own["agency_id"])) > 1,
        "layover": (trips.layovers_s(block) >= LONG_LAYOVER_S).any(),
        "midnight": own["next_morning"].any(),
        "flex": own["flex"].any(),
        "on_call": (own["on_call"] & ~own["flex"]).any(),
        "twin": own["is_twin"].any(),
        "garage": own["from_garage"][0] and own["to_garage"][-1],
        "other_garage": own["from_elsewhere"][0] or own["to_elsewhere"][-1],
        "visit": (trips.stays_s(block) >= np.where(own["to_garage"][:-1], STEP_S, PARKED_S)).any(),
        "speed": own["too_fast"].any(),
        "out_of_range": is_out_of_range(trips, block),
        "estimated_km": not set(own["km_source"]) <= {"shape", "traveled"},
        "eve": start_s < 0,
    }
    shift_s = DAY_S if start_s < 0 else 0  # days repeat, so a pull-out before midnight is the same a day later
    trip_ids = [
        f"{trip_id}@{to_clock(leaves_s)}" if by_headway else trip_id
        for trip_id, leaves_s, by_headway in zip(own["trip_id"], own["start_s"], own["by_headway"], strict=True)
    ]
    added_km = trips.empty_km(block) if trips.options.depot else 0
    deadhead_km = added_km + sum(own["km"][own["is_empty"]])
    return {
        "block_id": name,
        "start_s": start_s + shift_s,
        "end_s": end_s + shift_s,
        "distance_km": max(round(own["km"].sum() + added_km, 3), 0.001),
        "vehicle_types": common_types(own["vehicle_types"]),
        "deadhead_km": round(deadhead_km, 3),
        "trips": len(block),
        "marks": " ".join(marks + [mark for mark, applies in found.items() if applies]),
        "routes": join_ids(dict.fromkeys(own["route"])),
        "source_block_id": source_id,
        "service_ids": join_ids(sorted(set(own["service_id"]))),
        "trip_ids": join_ids(trip_ids),
        PAUSES: (pauses := pauses_of(trips, block, shift_s))
        | {"trip_id": np.array(trip_ids, object)[pauses["position"]]},
    }
