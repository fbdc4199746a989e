"""Trips that frequencies.txt repeats at a headway."""

import numpy as np
import pandas as pd

from model.clock import DAY_S
from model.errors import InputError
from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed

MAX_DEPARTURES = 1_000_000


def read_departures(feed: Feed, trip_ids: pd.Index) -> pd.DataFrame:
    """A row of trip_id and departure_s for each repeat."""
    times = {"start_time": cells.seconds, "end_time": cells.seconds, "headway_secs": cells.number}
    rows = feed.read("frequencies", {"trip_id": cells.text} | times, among=trip_ids)
    faulty = rows[rows.isna().any(axis=1) | (rows.headway_secs < 1) | (rows.headway_secs % 1 > 0)]
    if len(faulty):
        row = faulty.iloc[0]
        fault = f"{row.isna().idxmax()} is blank" if row.hasnans else f"headway_secs is {row.headway_secs:g}"
        raise InputError(
            f"{feed.label('frequencies')}, trip_id {trip_ids[int(row.trip_id)]!r}: {fault}. "
            "Give both times, and a headway of whole seconds above 0."
        )
    span_s = rows.end_time - rows.start_time
    repeats = np.ceil(span_s.where(span_s >= 0, span_s % DAY_S) / rows.headway_secs).clip(lower=1).astype(int)
    if repeats.sum() > MAX_DEPARTURES:
        raise InputError(
            f"{feed.label('frequencies')}: makes {repeats.sum():,} trips; the limit is {MAX_DEPARTURES:,}. "
            "Check that headway_secs is in seconds, or narrow the import with --route."
        )
    rows = rows.loc[rows.index.repeat(repeats)]
    departure_s = (rows.start_time + rows.headway_secs * rows.groupby(level=0).cumcount()).to_numpy(int)
    return pd.DataFrame({"trip_id": trip_ids[rows.trip_id], "departure_s": departure_s}).drop_duplicates()


def repeat_trips(trips: pd.DataFrame, departures: pd.DataFrame) -> pd.DataFrame:
    """One row a departure. Repeats are `by_headway` and lose their block_id, as one bus cannot drive them all."""
    trips = trips.merge(departures, on="trip_id", how="left")
    by_headway = trips.departure_s.notna()
    shift_s = (trips.pop("departure_s") - trips.start_s).fillna(0).astype(int)
    return trips.assign(
        start_s=trips.start_s + shift_s,
        end_s=trips.end_s + shift_s,
        block_id=trips.block_id.mask(by_headway, ""),
        by_headway=by_headway,
    )
