"""Each trip's length, from the best source that the feed has for it."""

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.geo import hops_km, is_place
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions

UNITS_PER_KM = {"km": 1, "miles": 1 / 1.609344, "metres": 1000, "feet": 1000 / 0.3048}
UNIT_TOLERANCE = 1.3
TYPICAL_HOP_DETOUR = 1.05
TOP_KMH = 100
LEAST_OF_STRAIGHT = 0.5  # a shape or distance this much shorter than the line through the stops is broken


def measure_trips(feed: Feed, trips: pd.DataFrame, options: FeedOptions) -> pd.DataFrame:
    """Adds `km`, always above 0, and its `km_source`: shape, traveled, stops or duration."""
    shape_km = trips.shape_id.map(_shape_lengths(feed, pd.Index(trips.shape_id[trips.shape_id != ""].unique())))
    shape_km = shape_km.astype(float)
    broken = shape_km <= LEAST_OF_STRAIGHT * trips.straight_km
    if broken.any():
        feed.notes.append(f"Not used, being far shorter than their trips: shape {some(trips.shape_id[broken])}.")
    shape_km = shape_km.mask(broken)
    traveled_km, units = _traveled_km(trips, shape_km, options)
    sources = {
        "shape": (shape_km, "shapes"),
        "traveled": (traveled_km, f"shape_dist_traveled (inferred unit: {units})"),
        "stops": (trips.straight_km * options.stop_detour, f"stops (straight lines x {options.stop_detour:g})"),
    }
    km, source, used = pd.Series(np.nan, trips.index), pd.Series("duration", trips.index), []
    for name, (lengths, wording) in sources.items():
        fills = km.isna() & (lengths > 0)
        km[fills], source[fills] = lengths[fills], name
        used += [f"{counted(fills.sum(), 'trip')} from {wording}"] if fills.any() else []
    if km.isna().all():
        raise InputError(f"{feed.path}: no trip has a shape or stops with places. Add stops.txt or shapes.txt.")
    if km.hasnans:
        hours = (trips.end_s - trips.start_s).clip(lower=60) / 3600
        kmh = (km / hours).median()
        used.append(f"{counted(km.isna().sum(), 'trip')} from duration (the median speed, {kmh:.0f} km/h)")
        km = km.fillna(hours * kmh)
    feed.notes.append(f"Distance: {'; '.join(used)}.")
    if (short := traveled_km < shape_km / 2).any():
        feed.notes.append(
            f"Counted at their whole shape: {counted(short.sum(), 'trip')} that by shape_dist_traveled cover under "
            f"half of it ({some(trips.trip_id[short])})."
        )
    return trips.assign(km=km, km_source=source).drop(columns=["straight_km", "traveled", "traveled_per_km"])


def _shape_lengths(feed: Feed, shape_ids: pd.Index) -> pd.Series:
    if shape_ids.empty:
        return pd.Series([], dtype=float)
    numbers = dict.fromkeys(("shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"), cells.number)
    points = feed.read("shapes", {"shape_id": cells.text} | numbers, among=shape_ids)
    sound = is_place(points.shape_pt_lat, points.shape_pt_lon) & points.shape_pt_sequence.notna()
    if not sound.all():
        feed.notes.append(
            f"Skipped: points without a place or number in shape {some(shape_ids[points.shape_id[~sound]])}."
        )
    points = points[sound]
    points = points.iloc[np.lexsort((points.shape_pt_sequence, points.shape_id))]
    shape = points.shape_id.to_numpy()
    hops = pd.Series(hops_km(shape, points.shape_pt_lat.to_numpy(), points.shape_pt_lon.to_numpy()))
    lengths = hops.groupby(shape).sum()
    return lengths.set_axis(shape_ids[lengths.index])


def _traveled_km(trips: pd.DataFrame, shape_km: pd.Series, options: FeedOptions) -> tuple[pd.Series, str]:
    """shape_dist_traveled in km, and its units. GTFS names no unit, and in a merged feed each agency has its own."""
    km, units = pd.Series(np.nan, trips.index), []
    for _, own in trips[trips.traveled > 0].groupby("agency_id"):
        evidence = (
            own.traveled / shape_km[own.index],
            own.traveled_per_km / TYPICAL_HOP_DETOUR,
            own.traveled / own.straight_km / options.stop_detour,
        )
        usable = (ratios[np.isfinite(ratios) & (ratios > 0)] for ratios in evidence)
        per_km = next((ratios.median() for ratios in usable if len(ratios)), np.nan)
        misfit, unit = min((abs(np.log(per_km / size)), name) for name, size in UNITS_PER_KM.items())
        if misfit <= np.log(UNIT_TOLERANCE):
            km[own.index] = own.traveled / UNITS_PER_KM[unit]
            units.append(unit)
    # A figure beyond what a bus could drive in the time is in some other unit than the rest.
    most_km = 3 * trips.straight_km + TOP_KMH * (trips.end_s - trips.start_s) / 3600
    return km.where(km.between(LEAST_OF_STRAIGHT * trips.straight_km, most_km)), some(units)
