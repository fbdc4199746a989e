"""The rows of stop_times.txt in driving order, each with its place."""

import numpy as np
import pandas as pd

from model.clock import DAY_S
from model.errors import InputError
from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.geo import hops_km, most_km, straight_km
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.supplements import SUFFIX

# The second spelling is from the drafts of GTFS-Flex, which some feeds still follow.
WINDOWS = {
    "opens_s": ("start_pickup_drop_off_window", "start_pickup_dropoff_window"),
    "closes_s": ("end_pickup_drop_off_window", "end_pickup_dropoff_window"),
}
STRAY_STOP_KM = 50  # an impossible hop is blamed on the stop's place beyond this, and on the times below it


def read_calls(feed: Feed, trip_ids: pd.Index, stops: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index]:
    """The calls, and the ids of their stops. Each `stop` is its position in those, and each `trip` in `trip_ids`.
    Only a feed with flexible trips has the columns of WINDOWS."""
    calls = _read_stop_times(feed, trip_ids)
    order = np.lexsort((sequence := calls.pop("stop_sequence").to_numpy(), calls.trip_id))
    stop, stop_ids = pd.factorize(calls.pop("stop_id"))
    places = stops[["lat", "lon"]].reindex(stop_ids)
    if len(lost := places.index[places.lat.isna() & (places.index != "")]):
        feed.notes.append(f"Skipped in distances: {counted(len(lost), 'stop')} not placed by stops.txt ({some(lost)}).")
    stop = stop.astype(np.int32)[order]
    lat, lon = (places[name].to_numpy()[stop] for name in places)
    trip = calls.pop("trip_id").to_numpy()[order]
    is_tied = (np.diff(sequence[order]) == 0) & (np.diff(trip) == 0) & (np.diff(stop) != 0)
    if is_tied.any():
        feed.notes.append(
            f"Two stops have one stop_sequence in trip {some(trip_ids[np.unique(trip[1:][is_tied])])}, and are taken "
            "in the file's order. Number them anew, without a thousands separator."
        )
    hop_km = _placed_hops_km(trip, lat, lon)
    columns = {name: calls.pop(name).to_numpy()[order] for name in list(calls)}
    calls = pd.DataFrame({"trip": trip, "stop": stop, "lat": lat, "lon": lon, "hop_km": hop_km, **columns}, copy=False)
    calls["is_stray"] = False
    if (hop_km > STRAY_STOP_KM).any() and len(strays := _stray_calls(calls, places.median().to_numpy())):
        feed.notes.append(
            f"Skipped in distances, being farther than a bus could drive in the time: stop "
            f"{some(stop_ids[stop[strays]])} in trip {some(trip_ids[trip[strays]])}. Check their places and times."
        )
        calls.loc[strays, ["lat", "lon", "is_stray"]] = np.nan, np.nan, True
        calls["hop_km"] = _placed_hops_km(trip, calls.lat.to_numpy(), calls.lon.to_numpy())
    return calls, stop_ids


def _read_stop_times(feed: Feed, trip_ids: pd.Index) -> pd.DataFrame:
    required = {"trip_id": cells.text, "stop_sequence": cells.number}
    header = feed.header("stop_times", required) + feed.header("stop_times" + SUFFIX, required)
    # Blank columns for the windows would cost a large feed much memory.
    windows = {next((name for name in names if name in header), names[0]): key for key, names in WINDOWS.items()}
    windows = windows if windows.keys() & header else {}
    if not {"location_id", "location_group_id"} & set(header):
        required["stop_id"] = cells.text
    times = dict.fromkeys(("arrival_time", "departure_time", *windows), cells.seconds)
    optional = {"stop_id": cells.text, **times, "shape_dist_traveled": cells.lenient_number}
    optional |= {"pickup_type": cells.code, "drop_off_type": cells.code, "pickup_booking_rule_id": cells.presence}
    calls = feed.without_deleted(feed.read("stop_times", required, optional, needed=True, among=trip_ids), "stops")
    if calls.stop_sequence.hasnans:
        trip_id = trip_ids[calls.trip_id[calls.stop_sequence.isna()].iloc[0]]
        raise InputError(f"{feed.label('stop_times')}, trip_id {trip_id!r}: stop_sequence is blank. Number its stops.")
    return calls.rename(columns=windows)


def _placed_hops_km(trip: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    hop_km, placed = np.zeros(len(trip)), ~np.isnan(lat)
    hop_km[placed] = hops_km(trip[placed], lat[placed], lon[placed])
    return hop_km


def _stray_calls(calls: pd.DataFrame, feed_centre: np.ndarray) -> np.ndarray:
    """Calls that lie farther from the middle of their trip than its bus could drive in the whole trip."""
    far = calls[calls.trip.isin(calls.trip[calls.hop_km > STRAY_STOP_KM])]
    times_s = far.departure_time.fillna(far.arrival_time).groupby(far.trip)
    duration_s = (times_s.transform("last") - times_s.transform("first")) % DAY_S
    far = far.assign(reach_km=np.maximum(most_km(duration_s.where(duration_s > 0)), STRAY_STOP_KM))
    strays = []
    for _, own in far[far.trip.isin(far.trip[far.hop_km > far.reach_km]) & far.lat.notna()].groupby("trip"):
        lat, lon = own.lat.to_numpy(), own.lon.to_numpy()
        apart_km = straight_km(lat[:, None], lon[:, None], lat, lon)
        # Between two stops alone, the rest of the feed decides which one is astray.
        middle = np.argmin(apart_km.sum(axis=1) + straight_km(lat, lon, *feed_centre) / 2)
        strays += own.index[apart_km[middle] > own.reach_km].tolist()
    return np.array(strays, int)
