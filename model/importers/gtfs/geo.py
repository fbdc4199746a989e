"""Distances over the ground."""

import numpy as np
from numpy.typing import ArrayLike

from model.importers.gtfs.options import FeedOptions

EARTH_RADIUS_KM = 6371.0088
SAME_PLACE_KM = 0.15  # too near for an empty run to count
BAYS_KM = 0.3  # under a minute's drive, which a timetable in whole minutes does not show
TOP_KMH = 120  # no coach averages more over a trip


def straight_km(lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike) -> np.ndarray:
    a, b, c, d = (np.radians(np.asarray(degrees, float)) for degrees in (lat, lon, to_lat, to_lon))
    haversine = np.sin((c - a) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((d - b) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def hops_km(path: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """From the point before to each point, for points sorted by path; 0 at the first of a path."""
    hops = np.zeros(len(path))
    hops[1:] = np.where(path[1:] == path[:-1], straight_km(lat[:-1], lon[:-1], lat[1:], lon[1:]), 0)
    return np.nan_to_num(hops)


def is_place(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """False for blanks, and for the 0,0 that exporters write in their stead."""
    lat, lon = np.abs(np.asarray(lat)), np.abs(np.asarray(lon))
    return (lat <= 90) & (lon <= 180) & (lat + lon > 0)


def deadhead(km_apart: np.ndarray, options: FeedOptions) -> tuple[np.ndarray, np.ndarray]:
    """Road km and seconds (in whole minutes) of empty runs between places this far apart in a straight line."""
    km = np.where(km_apart > SAME_PLACE_KM, km_apart * options.deadhead_detour, 0)
    return km, np.ceil(km / options.deadhead_kmh * 60).astype(int) * 60


def most_km(seconds: ArrayLike, kmh: float = TOP_KMH) -> np.ndarray:
    """The farthest that a bus could get in a time that the timetable has rounded to minutes."""
    return kmh * (np.asarray(seconds) + 60) / 3600
