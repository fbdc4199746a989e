"""Each trip's times, end points and path through its stops."""

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.gtfs.boarding import find_boarding
from model.importers.gtfs.calls import read_calls
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.times import trip_times


def trace_trips(feed: Feed, trips: pd.DataFrame, stops: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, np.ndarray]]:
    """Adds the columns of `trip_times`, from_lat, from_lon, to_lat, to_lon, `straight_km` from stop to stop, the feed's
    own `traveled` distance with its `traveled_per_km`, and a `pattern` that trips with the same shape and stops share.
    Trips with the same stops share a `path`. Each end also has its `_stop`, with that stop's `_is_closed`,
    `_is_passed`, `_station_lat` and `_station_lon`.

    Also gives the places of the stops of each pattern that has a shape. Trips without times are left out, with a note.
    """
    trip_ids = pd.Index(trips.trip_id)
    calls, stop_ids = read_calls(feed, trip_ids, stops)
    trips, stops = find_boarding(trips.reset_index(drop=True), calls, stops.reindex(stop_ids))
    traced = calls.groupby("trip").agg(
        stops=("trip", "size"),
        from_stop=("stop", "first"),
        to_stop=("stop", "last"),
        from_lat=("lat", "first"),
        from_lon=("lon", "first"),
        to_lat=("lat", "last"),
        to_lon=("lon", "last"),
        straight_km=("hop_km", "sum"),
        too_fast=("is_stray", "any"),
    )
    traced = traced.assign(**_ends(traced, stops))
    traced = traced.join(_traveled(calls)).join(trip_times(calls, traced.straight_km, trip_ids, feed.notes))
    trips = trips.join(traced)
    usable = ((trips.stops >= 2) | trips.flex.eq(True)) & trips.start_s.notna()
    if not usable.any():
        raise InputError(f"{feed.label('stop_times')}: no times for the chosen trips ({some(trip_ids)}). Add them.")
    if not usable.all():
        feed.notes.append(
            f"Left out: {counted((~usable).sum(), 'trip')} without two stops and a time in stop_times.txt, as on "
            f"demand-responsive routes ({some(trips.trip_id[~usable])})."
        )
    flags = ("flex", "roams", "too_fast", "from_is_closed", "to_is_closed", "from_is_passed", "to_is_passed")
    trips = trips[usable].astype({"start_s": int, "end_s": int} | dict.fromkeys(flags, bool))
    alike = ["shape_id", "stops", "straight_km", "from_lat", "from_lon", "to_lat", "to_lon"]
    trips["pattern"] = trips.groupby(alike, dropna=False).ngroup()
    trips["path"] = trips.groupby(alike[1:], dropna=False).ngroup()
    return trips.drop(columns="stops"), _pattern_stops(calls, trips.pattern[trips.shape_id != ""].drop_duplicates())


def _ends(traced: pd.DataFrame, stops: pd.DataFrame) -> dict[str, np.ndarray]:
    """`stops` are in the order that numbers the calls' stops."""
    columns: dict[str, np.ndarray] = {}
    for end in ("from", "to"):
        at = traced[f"{end}_stop"].to_numpy()
        columns[f"{end}_stop"] = stops.index.to_numpy()[at]
        columns |= {f"{end}_{flag}": stops[flag].to_numpy()[at] for flag in ("is_closed", "is_passed")}
        for axis in ("lat", "lon"):  # an end without a sound place has taken its neighbour's
            place, station = traced[f"{end}_{axis}"].to_numpy(), stops[f"station_{axis}"].to_numpy()[at]
            columns[f"{end}_station_{axis}"] = np.where(stops[axis].to_numpy()[at] == place, station, place)
    return columns


def _traveled(calls: pd.DataFrame) -> pd.DataFrame:
    """shape_dist_traveled from a trip's first stop to its last, and how much of it goes to a straight km."""
    by_trip = calls.groupby("trip").shape_dist_traveled
    traveled = by_trip.last(skipna=False) - by_trip.first(skipna=False)
    # Between neighbouring stops the road is nearly straight, so the median hop shows the unit.
    ratio = calls.shape_dist_traveled.diff() / calls.hop_km.where(calls.hop_km > 0.05)
    return pd.DataFrame({"traveled": traveled, "traveled_per_km": ratio.groupby(calls.trip).median()})


def _pattern_stops(calls: pd.DataFrame, pattern_of_trip: pd.Series) -> dict[int, np.ndarray]:
    own = calls[calls.trip.isin(pattern_of_trip.index)]
    places = own[["lat", "lon"]].to_numpy()
    firsts, lasts = (np.searchsorted(own.trip, pattern_of_trip.index, side) for side in ("left", "right"))
    return {pattern: places[first:last] for pattern, first, last in zip(pattern_of_trip, firsts, lasts, strict=True)}
