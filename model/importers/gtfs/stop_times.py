"""Each trip's times, end points and path through its stops."""

import numpy as np
import pandas as pd

from model.clock import DAY_S
from model.errors import InputError
from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.geo import hops_km, is_place
from model.importers.gtfs.notes import counted, some

UNTIMED_KMH = 20  # for the ends of a trip where too few times are given to show its own speed


def trace_trips(feed: Feed, trips: pd.DataFrame) -> pd.DataFrame:
    """Adds start_s, end_s, from_lat, from_lon, to_lat, to_lon, `straight_km` from stop to stop, and the feed's own
    `traveled` distance with its `traveled_per_km`. Trips that have no times are left out, with a note."""
    trip_ids = pd.Index(trips.trip_id)
    calls = _read_calls(feed, trip_ids)
    by_trip = calls.groupby("trip")
    traced = by_trip.agg(
        stops=("trip", "size"),
        from_lat=("lat", "first"),
        from_lon=("lon", "first"),
        to_lat=("lat", "last"),
        to_lon=("lon", "last"),
        straight_km=("hop_km", "sum"),
    )
    traced = traced.join(_traveled(calls)).join(_times(calls, traced.straight_km, trip_ids, feed))
    trips = trips.reset_index(drop=True).join(traced)
    usable = (trips.stops >= 2) & trips.start_s.notna()
    if not usable.any():
        raise InputError(f"{feed.label('stop_times')}: no times for the chosen trips ({some(trip_ids)}). Add them.")
    if not usable.all():
        feed.notes.append(
            f"Left out: {counted((~usable).sum(), 'trip')} without two stops and a time in stop_times.txt, as on "
            f"demand-responsive routes ({some(trips.trip_id[~usable])})."
        )
    return trips[usable].drop(columns="stops").astype({"start_s": int, "end_s": int})


def _read_calls(feed: Feed, trip_ids: pd.Index) -> pd.DataFrame:
    """The stop times in driving order, with each trip as its position in `trip_ids`."""
    place = {"stop_lat": cells.number, "stop_lon": cells.number}
    stops = feed.read("stops", {"stop_id": cells.text} | place, {"parent_station": cells.text})
    stops = stops.drop_duplicates("stop_id").set_index("stop_id")
    places = stops[list(place)]
    places = places[is_place(places.stop_lat, places.stop_lon)]
    places = places.reindex(stops.index).fillna(places.reindex(stops.parent_station).set_axis(stops.index))
    calls = feed.read(
        "stop_times",
        {"trip_id": cells.text, "stop_sequence": cells.number, "stop_id": cells.text},
        {"arrival_time": cells.seconds, "departure_time": cells.seconds, "shape_dist_traveled": cells.lenient_number},
        needed=True,
        among=trip_ids,
    )
    if calls.stop_sequence.hasnans:
        trip_id = trip_ids[calls.trip_id[calls.stop_sequence.isna()].iloc[0]]
        raise InputError(f"{feed.label('stop_times')}, trip_id {trip_id!r}: stop_sequence is blank. Number its stops.")
    order = np.lexsort((calls.pop("stop_sequence"), calls.trip_id))
    stop, stop_ids = pd.factorize(calls.pop("stop_id"))
    places = places.reindex(stop_ids)
    if len(lost := places.index[places.stop_lat.isna() & (places.index != "")]):
        feed.notes.append(f"Skipped in distances: {counted(len(lost), 'stop')} not placed by stops.txt ({some(lost)}).")
    lat, lon = (places[name].to_numpy()[stop[order]] for name in place)
    trip, placed = calls.pop("trip_id").to_numpy()[order], ~np.isnan(lat)
    hop_km = np.zeros(len(trip))
    hop_km[placed] = hops_km(trip[placed], lat[placed], lon[placed])
    columns = {name: calls.pop(name).to_numpy()[order] for name in list(calls)}
    return pd.DataFrame({"trip": trip, "lat": lat, "lon": lon, "hop_km": hop_km, **columns}, copy=False)


def _traveled(calls: pd.DataFrame) -> pd.DataFrame:
    """shape_dist_traveled from a trip's first stop to its last, and how much of it goes to a straight km."""
    by_trip = calls.groupby("trip").shape_dist_traveled
    traveled = by_trip.last(skipna=False) - by_trip.first(skipna=False)
    # Between neighbouring stops the road is nearly straight, so the median hop shows the unit.
    ratio = calls.shape_dist_traveled.diff() / calls.hop_km.where(calls.hop_km > 0.05)
    return pd.DataFrame({"traveled": traveled, "traveled_per_km": ratio.groupby(calls.trip).median()})


def _times(calls: pd.DataFrame, straight_km: pd.Series, trip_ids: pd.Index, feed: Feed) -> pd.DataFrame:
    timed = pd.DataFrame(
        {
            "trip": calls.trip,
            "leave": calls.departure_time.fillna(calls.arrival_time),
            "reach": calls.arrival_time.fillna(calls.departure_time),
            "km": calls.groupby("trip").hop_km.cumsum(),
        },
        copy=False,
    ).dropna()
    # Some feeds write 00:10 after 23:50, where GTFS wants 24:10.
    wraps = (timed.reach.diff() < -DAY_S / 2) & (timed.trip.diff() == 0)
    if wraps.any():
        timed["reach"] += DAY_S * wraps.groupby(timed.trip).cumsum()
        wrapped = trip_ids[timed.trip[wraps].unique()]
        feed.notes.append(f"Read as the next morning: times that pass midnight in trip {some(wrapped)}.")
    ends = timed.groupby("trip").agg(
        start_s=("leave", "first"),
        end_s=("reach", "last"),
        earliest=("leave", "min"),
        latest=("reach", "max"),
        first_km=("km", "first"),
        last_km=("km", "last"),
    )
    backwards = ends.end_s < ends.start_s
    if backwards.any():
        feed.notes.append(f"Times run backwards in trip {some(trip_ids[ends.index[backwards]])}; their span is used.")
        ends.loc[backwards, ["start_s", "end_s"]] = np.sort(ends.loc[backwards, ["earliest", "latest"]], axis=1)
    pace = (ends.end_s - ends.start_s) / (ends.last_km - ends.first_km)
    pace = pace.where(pace.between(30, 1200), 3600 / UNTIMED_KMH)
    before_s, after_s = (pace * ends.first_km).round(), (pace * (straight_km[ends.index] - ends.last_km)).round()
    if len(open_ended := ends.index[before_s + after_s > 0]):
        feed.notes.append(f"Estimated from distance: a blank first or last time in trip {some(trip_ids[open_ended])}.")
    return pd.DataFrame({"start_s": ends.start_s - before_s, "end_s": ends.end_s + after_s})
