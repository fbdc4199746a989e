"""The trips that transfers.txt keeps on one bus."""

from collections import defaultdict

import numpy as np
import pandas as pd

from model.clock import DAY_S
from model.errors import InputError
from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.trips import LONG_LAYOVER_S

SAME_BUS_TYPES = (4, 5)  # passengers stay seated, or get off and on again
MAX_OVERLAP_S = 300  # feeds often count the wait at the shared stop in both trips


class Links:
    """A feed's links, and what became of them on the dates asked for."""

    def __init__(self, feed: Feed, trip_ids: pd.Index) -> None:
        self.pairs = _read_pairs(feed, trip_ids)
        self.trip_ids: set[str] = set(self.pairs.to_numpy().ravel())
        self.followed: set[str] = set()
        self.refused: dict[str, str] = {}

    def successors(self, trips: pd.DataFrame) -> np.ndarray:
        """The position of the trip that each trip's bus goes on to, or -1. `trips` must be in order of departure."""
        after, is_taken = np.full(len(trips), -1), np.zeros(len(trips), bool)
        if self.pairs.empty:
            return after
        for name, first, second, fault in self._candidates(trips).itertuples(index=False):
            if not fault and (after[first] >= 0 or is_taken[second]):
                fault = "a bus cannot divide or merge, so the link within a block, or else the soonest, was taken"
            if fault:
                self.refused[name] = fault
            else:
                after[first], is_taken[second] = second, True
                self.followed.add(name)
        return after

    def refuse_circle(self, last_id: str, first_id: str) -> None:
        self.followed.discard(name := f"{last_id} to {first_id}")
        self.refused[name] = "it leads back to the bus's first trip"

    def notes(self) -> list[str]:
        notes = [f"Kept on one bus: {counted(len(self.followed), 'link')} in transfers.txt."] if self.followed else []
        by_fault = defaultdict(list)
        for name, fault in sorted(self.refused.items()):
            if name not in self.followed:
                by_fault[fault].append(name)
        return notes + [
            f"Not followed: {counted(len(names), 'link')} in transfers.txt ({some(names)}): {fault}."
            for fault, names in by_fault.items()
        ]

    def _candidates(self, trips: pd.DataFrame) -> pd.DataFrame:
        """The links out of these trips, best first."""
        pairs = self.pairs[self.pairs.from_trip_id.isin(trips.trip_id)]
        position = pd.Series(np.arange(len(trips)), trips.trip_id)[~trips.trip_id.duplicated().to_numpy()]
        first, second = (position.reindex(pairs[name], fill_value=-1).to_numpy() for name in pairs)
        one, other = (trips.iloc[at].reset_index(drop=True) for at in (first, second))
        is_overnight = second <= first  # GTFS then means the next service day's trip
        wait_s = other.start_s - one.end_s + DAY_S * is_overnight
        faults = {
            "the second trip does not run that day, or is not imported": second < 0,
            "frequencies.txt repeats one of the trips": one.by_headway | other.by_headway,
            "the second trip leaves before the first arrives": (wait_s < -MAX_OVERLAP_S)
            | (is_overnight & (wait_s >= LONG_LAYOVER_S)),
        }
        links = {
            "name": (pairs.from_trip_id + " to " + pairs.to_trip_id).to_numpy(),
            "first": first,
            "second": second,
            "fault": np.select(list(faults.values()), list(faults), ""),
        }
        worse = (second, first, wait_s.abs(), wait_s < 0, one.block_id != other.block_id)
        return pd.DataFrame(links).iloc[np.lexsort(worse)]


def _read_pairs(feed: Feed, trip_ids: pd.Index) -> pd.DataFrame:
    """from_trip_id and to_trip_id of each link. `trip_ids` are all that the feed has."""
    if "transfers" not in feed.members:
        return pd.DataFrame()
    ids, kind = dict.fromkeys(("from_trip_id", "to_trip_id"), cells.text), {"transfer_type": cells.number}
    if _names_trips(feed):
        rows = feed.read("transfers", {"from_trip_id": cells.text} | kind, ids)
    else:
        try:
            rows = feed.read("transfers", kind, ids)
        except InputError as error:  # the file is about stops alone, so the feed will do without it
            feed.notes.append(f"Not read for linked trips: {error}")
            return pd.DataFrame()
    pairs = rows.loc[rows.transfer_type.isin(SAME_BUS_TYPES), list(ids)]
    if (unnamed := (pairs == "").any(axis=1)).any():
        feed.notes.append(
            f"Not followed: {counted(unnamed.sum(), 'link')} in transfers.txt without a from_trip_id and a to_trip_id."
        )
    if len(unknown := pairs.from_trip_id[~unnamed & ~pairs.from_trip_id.isin(trip_ids)]):
        feed.notes.append(f"Not followed: links in transfers.txt from trips that trips.txt lacks ({some(unknown)}).")
    return pairs[~unnamed].drop_duplicates()


def _names_trips(feed: Feed) -> bool:
    try:
        return bool(feed.header("transfers", ["from_trip_id"]))
    except InputError:
        return False
