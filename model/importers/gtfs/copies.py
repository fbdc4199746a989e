"""Trips that repeat another's stops and times on the same date: a fault of the feed, or a relief bus."""

import pandas as pd

from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions

SAME_TRIP = ["path", "start_s", "end_s"]
LEAST_COPIED_SERVICE = 3  # trips; two schools' services may well have the same trip there and back
# A block with fewer repeats than this share has work of its own, so the agency does mean a second bus.
DOUBTFUL_SHARE = 0.5


class Copies:
    """Sifts the trips of each date, and remembers what it found."""

    def __init__(self, options: FeedOptions, linked_ids: set[str]) -> None:
        self.rule, self.linked_ids = options.copies, linked_ids
        self.dropped: set[str] = set()
        self.doubted: set[str] = set()

    def sift(self, trips: pd.DataFrame) -> pd.DataFrame:
        """One date's trips without the copies. One that is kept, though it may be a copy, `is_twin`."""
        trips = trips.assign(is_twin=False)
        if not trips.duplicated(SAME_TRIP).any():
            return trips
        # Of equal trips the first stays: the one in the largest block.
        block_size = trips.groupby("block_id").trip_id.transform("size").where(trips.block_id != "", 0)
        kept = trips.assign(rank=-block_size).sort_values(["rank", "service_id", "block_id", "trip_id"])
        if self.rule != "keep":
            kept = kept[~kept.service_id.isin(_copied_services(kept))]
            # One bus cannot drive a trip twice at once, but a link may give the trip another bus than its block's.
            is_bound = (kept.block_id != "") & ~kept.trip_id.isin(self.linked_ids)
            kept = kept[~(is_bound & _repeats(kept, "garage", "block_id"))]
        kept = kept.assign(is_twin=_doubtful(kept)).drop(columns="rank")
        if self.rule == "drop":
            kept = kept[~kept.is_twin]
        self.dropped.update(trips.trip_id.drop(kept.index))
        self.doubted.update(kept.trip_id[kept.is_twin])
        return kept

    def notes(self) -> list[str]:
        wordings = {
            "Left out as copies: {} with the same stops and times as another that day ({}). --copies keep counts "
            "them.": self.dropped,
            "Counted as relief buses: {} with the same stops and times as another that day ({}). If they are copies, "
            "--copies drop leaves them out.": self.doubted,
        }
        return [text.format(counted(len(ids), "trip"), some(sorted(ids))) for text, ids in wordings.items() if ids]


def _repeats(trips: pd.DataFrame, *within: str) -> pd.Series:
    """Flexible trips never do: the same window may be for another zone."""
    return trips.duplicated([*SAME_TRIP, *within]) & ~trips.flex


def _copied_services(trips: pd.DataFrame) -> pd.Index:
    """Services with exactly the trips of an earlier one, as when two editions of a timetable overlap."""
    trips = trips[~trips.flex]
    contents = trips.groupby(SAME_TRIP).ngroup().groupby(trips.service_id, sort=False).agg(lambda own: (*sorted(own),))
    return contents.index[contents.duplicated() & (contents.map(len) >= LEAST_COPIED_SERVICE)]


def _doubtful(trips: pd.DataFrame) -> pd.Series:
    """Empty runs are no evidence, as many buses leave a garage together."""
    repeats = _repeats(trips)
    share = repeats.astype(float).mask(trips.is_empty).groupby(trips.block_id).transform("mean")
    return repeats & (share >= DOUBTFUL_SHARE).where(trips.block_id != "", ~trips.is_empty)
