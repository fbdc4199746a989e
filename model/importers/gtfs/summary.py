"""What an import found: totals by day, and the blocks to look at."""

import numpy as np
import pandas as pd

from model.clock import DAY_S
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions

MARK_NOTES = {
    "overlap": "Trips overlap in {blocks}; they are kept on one bus. --chain overlapping gives them more buses.",
    "partial": "The filters leave out some trips of {blocks}. --block takes whole blocks.",
    "long": "Cut between trips so as to last under {hours:g} hours: {blocks}.",
    "eve": "Pulling out before midnight, and so written 24 hours later: {blocks}.",
}


def day_totals(blocks: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """A row a day. `blocks` counts the feed's own, `chained` those made here, and `rows` both after any splits."""
    totals = [
        {
            "day": day,
            "trips": own.trips.sum(),
            "blocks": own.source_block_id[own.source_block_id != ""].nunique(),
            "chained": (own.source_block_id == "").sum(),
            "rows": len(own),
            "peak_buses": _peak_buses(own),
            "km": own.distance_km.sum(),
            "deadhead_km": own.deadhead_km.sum(),
            "longest_km": own.distance_km.max(),
        }
        for day, own in blocks.groupby("day")
    ]
    return days[["day", "date", "days_per_year"]].merge(pd.DataFrame(totals), on="day")


def block_notes(blocks: pd.DataFrame, options: FeedOptions) -> list[str]:
    notes = []
    if options.depot:
        notes.append(f"Deadhead: straight lines x {options.deadhead_detour:g}, at {options.deadhead_kmh:g} km/h.")
    else:
        notes.append("No pull-out, pull-in or deadhead is counted. Add them with --depot LAT,LON.")
    if (blocks.source_block_id == "").any():
        notes.append("Blocks marked 'chained' are not the agency's: their trips were chained into the fewest buses.")
    for mark, wording in MARK_NOTES.items():
        names = blocks.source_block_id.where(blocks.source_block_id != "", blocks.block_id)
        names = names[blocks.marks.str.contains(mark)].unique()
        if len(names):
            listed = f"{counted(len(names), 'block')} ({some(names, 8)})"
            notes.append(wording.format(blocks=listed, hours=options.max_block_hours))
    return notes


def _peak_buses(blocks: pd.DataFrame) -> int:
    """The most blocks under way at once, counting those that run on from the same day before."""
    starts = np.sort(blocks.start_s % DAY_S)
    ends = np.sort(blocks.start_s % DAY_S + blocks.end_s - blocks.start_s)
    started = np.searchsorted(starts, starts, "right")
    from_before = len(ends) - np.searchsorted(ends, starts + DAY_S, "right")
    return int((started - np.searchsorted(ends, starts, "right") + from_before).max())
