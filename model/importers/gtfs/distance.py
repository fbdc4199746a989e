"""Each trip's length, from the best source that the feed has for it."""

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.geo import most_km
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.shape_fit import USUAL_DETOUR
from model.importers.gtfs.shapes import shape_lengths
from model.importers.gtfs.times import UNTIMED_KMH
from model.units import KM_PER_MILE

UNITS_PER_KM = {"km": 1, "miles": 1 / KM_PER_MILE, "metres": 1000, "feet": 1000 / 0.3048}
UNIT_TOLERANCE = 1.3
TYPICAL_HOP_DETOUR = 1.05
LEAST_OF_STRAIGHT = 0.5  # a distance this much shorter than the line through the stops is broken
MOST_OF_STRAIGHT = 3  # and so is one this much longer, unless the time allows it


def measure_trips(feed: Feed, trips: pd.DataFrame, stops: dict[int, np.ndarray], options: FeedOptions) -> pd.DataFrame:
    """Adds `km`, always above 0, and its `km_source`: shape, traveled, stops or duration. A trip is `too_fast` if
    the feed gives it a speed that no bus has. `stops` are the places of each pattern."""
    duration_s = trips.end_s - trips.start_s
    reach_km = pd.Series(most_km(duration_s), trips.index)
    # A length that the stops bear out is kept at any speed, since then the times are wrong.
    credible_km = np.maximum(reach_km, USUAL_DETOUR * trips.straight_km).where(duration_s > 0, np.inf)
    likeliest_km, least_km = (column for _, column in shape_lengths(feed, trips, stops).items())
    traveled_km, units = _traveled_km(trips, likeliest_km, options)
    is_part = (likeliest_km > credible_km) | ((traveled_km - least_km).abs() < (traveled_km - likeliest_km).abs() / 2)
    stops_km = trips.straight_km * options.stop_detour
    sources = {
        "shape": (likeliest_km.mask(is_part, least_km), credible_km, "shapes"),
        "traveled": (traveled_km, credible_km, f"shape_dist_traveled (inferred unit: {units})"),
        "stops": (stops_km, stops_km, f"stops (straight lines x {options.stop_detour:g})"),
    }
    km, source = pd.Series(np.nan, trips.index), pd.Series("duration", trips.index)
    refused = pd.Series(False, trips.index)
    for name, (lengths_km, limits_km, _) in sources.items():
        refused |= km.isna() & (lengths_km > limits_km)
        fills = km.isna() & (lengths_km > 0) & (lengths_km <= limits_km)
        km[fills], source[fills] = lengths_km[fills], name
    if km.isna().all() and not (refused | trips.too_fast | trips.flex).any():
        raise InputError(f"{feed.path}: no trip has a shape or stops with places. Add stops.txt or shapes.txt.")

    hours, fast = duration_s.clip(lower=60) / 3600, km > reach_km
    kmh = np.nan_to_num((km / hours)[~fast & ~trips.flex & (duration_s > 0)].median(), nan=UNTIMED_KMH)
    by_duration = km.isna() | (trips.roams & (km < hours * kmh))
    km, source = km.mask(by_duration, hours * kmh), source.mask(by_duration, "duration")
    wordings = {name: wording for name, (*_, wording) in sources.items()} | {
        "duration": f"duration (at {kmh:.0f} km/h)"
    }
    counts = source.value_counts()
    used = [f"{counted(counts[name], 'trip')} from {wording}" for name, wording in wordings.items() if name in counts]
    feed.notes.append(f"Distance: {'; '.join(used)}.")

    instant, fast = fast & (duration_s == 0), fast & (duration_s > 0)
    for wording, concerned in (
        ("Measured another way: {} whose shape or shape_dist_traveled is too long for the time", refused),
        (f"Given an end at {kmh:.0f} km/h: {{}} with no time between the first stop and the last", instant),
        ("Kept, though no bus is that fast: {} with too little time from stop to stop", fast),
    ):
        if concerned.any():
            feed.notes.append(f"{wording.format(counted(concerned.sum(), 'trip'))} ({some(trips.trip_id[concerned])}).")
    return trips.assign(
        km=km,
        km_source=source,
        end_s=trips.end_s + instant * 60 * np.ceil(60 * km / kmh).astype(int),
        too_fast=trips.too_fast | refused | instant | fast,
    ).drop(columns=["straight_km", "traveled", "traveled_per_km", "pattern", "roams"])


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
    limit_km = MOST_OF_STRAIGHT * trips.straight_km + most_km(trips.end_s - trips.start_s)
    return km.where(km.between(LEAST_OF_STRAIGHT * trips.straight_km, limit_km)), some(units)
