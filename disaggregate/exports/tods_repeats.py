"""Trips that frequencies.txt repeats. TODS can put only a whole trip into a block, so each repeat becomes a trip."""

from collections.abc import Collection, Mapping

import pandas as pd

from model.clock import to_clock
from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.frequencies import read_departures

_TIMES = ("arrival_time", "departure_time")


class Repeats:
    """All the repeats of some trips, under the ids that the blocks table gives them, such as `loop@07:00`."""

    def __init__(self, feed: Feed, trip_ids: Collection[str]) -> None:
        self._feed = feed
        table = read_departures(feed, pd.Index(sorted(trip_ids), dtype=str))
        names = [f"{trip}@{to_clock(at_s)}" for trip, at_s in zip(table.trip_id, table.departure_s, strict=True)]
        self._table = table.assign(repeat_id=names)
        self.trip_of: dict[str, str] = dict(zip(names, table.trip_id, strict=True))

    def in_place_of_trips(self, running: dict[str, tuple[str, str]]) -> dict[str, tuple[str, str]]:
        """`running` is as in ServiceDates."""
        repeated = set(self.trip_of.values())
        once = {trip: where for trip, where in running.items() if trip not in repeated}
        return once | {name: running[trip] for name, trip in self.trip_of.items() if trip in running}

    def supplements(self, block_ids: Mapping[str, str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Rows of trips and of stop_times. Each trip of which `block_ids` has a repeat gives way to all its repeats."""
        moved = self._table.trip_id[self._table.repeat_id.isin(block_ids.keys())]
        trip_ids, repeats = pd.Index(moved.unique()), self._table[self._table.trip_id.isin(moved)]

        trips = self._read("trips", trip_ids, {}).drop_duplicates("trip_id")
        trips = repeats[["trip_id", "repeat_id"]].merge(trips)
        trips = trips.assign(trip_id=trips.repeat_id, block_id=trips.repeat_id.map(block_ids)).drop(columns="repeat_id")
        deleted = pd.DataFrame({"trip_id": trip_ids, "TODS_delete": "1"})

        kinds = {**dict.fromkeys(_TIMES, cells.seconds), "stop_sequence": cells.number}
        calls = self._read("stop_times", trip_ids, kinds).drop_duplicates().sort_values("stop_sequence", kind="stable")
        calls["stop_sequence"] = calls.stop_sequence.map("{:.15g}".format, na_action="ignore")
        first_s = calls.departure_time.fillna(calls.arrival_time).groupby(calls.trip_id).transform("first")
        calls = repeats.merge(calls.assign(**{name: calls[name] - first_s for name in _TIMES}))
        for name in _TIMES:
            times_s = (calls[name] + calls.departure_s).clip(lower=0).dropna()
            calls[name] = times_s.map(lambda at_s: to_clock(int(at_s), always_seconds=True))
        calls = calls.assign(trip_id=calls.repeat_id).drop(columns=["repeat_id", "departure_s"])
        return pd.concat([trips, deleted]), calls

    def _read(self, table: str, trip_ids: pd.Index, kinds: Mapping[str, cells.Kind]) -> pd.DataFrame:
        """Every column of these trips' rows."""
        others = [name for name in self._feed.header(table, ["trip_id"]) if name not in ("trip_id", "")]
        columns = {**dict.fromkeys(others, cells.text), **kinds}
        rows = self._feed.read(table, {"trip_id": cells.text}, columns, needed=True, among=trip_ids)
        return rows.assign(trip_id=trip_ids[rows.trip_id])
