"""A feed is read with one set of supplements, so an export's must hold those that the feed came with."""

import pandas as pd

from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed


def with_feeds_own(supplements: dict[str, pd.DataFrame], feed: Feed) -> dict[str, pd.DataFrame]:
    """By table name. Where both change a trip, the export's cells come first."""
    merged = dict(supplements)
    for name in (name for name in feed.members if name.endswith("_supplement")):
        if columns := list(filter(None, feed.header(name, []))):
            own = feed.read(name, {}, dict.fromkeys(columns, cells.text)).drop_duplicates()
            merged[name] = pd.concat([supplements.get(name), own.rename(columns=_spelt)]).replace("", None)
    if (trips := merged.get("trips_supplement")) is not None:
        if "TODS_delete" in trips:  # a row that deletes may give no values
            deletes = (trips.TODS_delete == "1").to_numpy()
            trips = trips[deletes | ~trips.trip_id.isin(trips.trip_id[deletes]).to_numpy()]
        merged["trips_supplement"] = trips.groupby("trip_id", sort=False, as_index=False).first()
    return merged


def _spelt(column: str) -> str:
    """A feed's headings are read in lower case."""
    return f"TODS_{column.removeprefix('tods_')}" if column.startswith("tods_") else column
