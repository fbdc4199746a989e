"""The feed's stops: where each is, the station that it is a bay of, and whether it sounds like a garage."""

import numpy as np
import pandas as pd

from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.geo import is_place, straight_km

STATION_RADIUS_KM = 0.5  # a stop farther from its station's middle is no bay of it, whatever the feed says
GARAGE_WORDS = r"(?i)\b(?:garage|d[eé]p[oô]t|yard|barn|betriebshof|cocheras?|deposito|zajezdnia)(?:\b|_)"


def read_stops(feed: Feed) -> pd.DataFrame:
    """By stop_id: `stop_name`, `lat`, `lon`, the middle of its station (or else its own place) in `station_lat` and
    `station_lon`, whether TODS says that it `is_garage`, and whether it is `named_garage`."""
    place = {"stop_lat": cells.number, "stop_lon": cells.number}
    optional = dict.fromkeys(("parent_station", "stop_name", "tods_location_type"), cells.text)
    rows = feed.read("stops", {"stop_id": cells.text} | place, optional).drop_duplicates("stop_id").set_index("stop_id")
    places = rows[list(place)].set_axis(["lat", "lon"], axis=1)
    places = places[is_place(places.lat, places.lon)]
    places = places.reindex(rows.index).fillna(places.reindex(rows.parent_station).set_axis(rows.index))
    own, middles = places.to_numpy(), places.groupby(rows.parent_station).transform("median").to_numpy()
    is_bay = (rows.parent_station != "").to_numpy() & (straight_km(*own.T, *middles.T) <= STATION_RADIUS_KM)
    station_lat, station_lon = np.where(is_bay, middles.T, own.T)
    names = rows.stop_name.mask(rows.stop_name == "", rows.index.to_series())
    return places.assign(
        station_lat=station_lat,
        station_lon=station_lon,
        stop_name=names,
        is_garage=rows.tods_location_type.str.contains(GARAGE_WORDS),
        named_garage=names.str.contains(GARAGE_WORDS),
    )
