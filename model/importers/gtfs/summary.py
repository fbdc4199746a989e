"""What an import found: totals by day, and the blocks to look at."""

import pandas as pd

from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.peak import peak_buses
from model.importers.gtfs.trips import LONG_LAYOVER_S

MARK_NOTES = {
    "overlap": "Trips overlap in {blocks}; they are kept on one bus. --chain overlapping gives them more buses.",
    "jump": "A bus would have to jump in {blocks}: a trip starts farther from the last one's end than it could drive "
    "in the time. They are kept on one bus. --chain overlapping gives them more buses.",
    "agencies": "Trips of several agencies share {blocks}. If their ids only coincide, import each with --agency.",
    "partial": "The filters leave out some trips of {blocks}. --block takes whole blocks.",
    "midnight": "Read as the next morning, 00:10 as 24:10: trips that follow on after midnight in {blocks}.",
    "layover": "A layover of {layover_hours:g} hours or more keeps the bus from the depot in {blocks}. "
    "--split-layover-minutes {layover_minutes:g} sends it home, where there is time to get there and back.",
    "flex": "Flexible trips run in {blocks}. The bus is held for their whole pick-up windows, and their km are a "
    "guess at what is booked. --on-call drop leaves them out.",
    "on_call": "Trips that run only when booked are counted in full in {blocks}. --on-call drop leaves them out.",
    "parked": "Cut where the timetable parks the bus at the depot for an hour or more, so that it can charge: "
    "{blocks}.",
    "visit": "The bus waits at the depot between trips in {blocks}, and cannot charge then. "
    "--split-layover-minutes cuts blocks at such waits.",
    "speed": "Marked 'speed', for a trip that as given is faster than any bus: {blocks}.",
    "long": "Cut between trips so as to last under {options.max_block_hours:g} hours: {blocks}.",
    "range": "Cut between trips to {options.max_block_km:g} km or less, empty runs included: {blocks}.",
    "cut_link": "A cut parts trips that transfers.txt keeps on one bus in {blocks}.",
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
            "peak_buses": peak_buses(own.start_s, own.end_s),
            "km": own.distance_km.sum(),
            "deadhead_km": own.deadhead_km.sum(),
            "longest_km": own.distance_km.max(),
        }
        for day, own in blocks.groupby("day")
    ]
    return days[["day", "date", "days_per_year"]].merge(pd.DataFrame(totals), on="day")


def block_notes(blocks: pd.DataFrame, options: FeedOptions) -> list[str]:
    notes = []
    from_garage = _has_mark(blocks, "garage")
    if from_garage.any():
        which = "every block" if from_garage.all() else "the blocks marked 'garage'"
        notes.append(f"The feed has its own pull-out and pull-in for {which}. They are counted, and none is added.")
    if options.depot:
        notes.append(f"Deadhead: straight lines x {options.deadhead_detour:g}, at {options.deadhead_kmh:g} km/h.")
    elif not from_garage.all():
        if from_garage.any() or blocks.deadhead_km.any():
            notes.append("Only the feed's own empty runs are counted. Add those that it lacks with --depot LAT,LON.")
        else:
            notes.append("No pull-out, pull-in or deadhead is counted. Add them with --depot LAT,LON.")
        if options.max_block_km:
            notes.append("Without --depot, --max-block-km allows for empty runs between trips, but for no way home.")
    if (blocks.source_block_id == "").any():
        notes.append("Blocks marked 'chained' are not the agency's: their trips were chained into the fewest buses.")
    names = blocks.source_block_id.where(blocks.source_block_id != "", blocks.block_id)
    layover = {"layover_hours": LONG_LAYOVER_S / 3600, "layover_minutes": LONG_LAYOVER_S / 60}
    present = set(" ".join(blocks.marks).split())
    for mark, wording in MARK_NOTES.items():
        if mark in present:
            marked = names[_has_mark(blocks, mark)].unique()
            listed = f"{counted(len(marked), 'block')} ({some(marked, 8)})"
            notes.append(wording.format(blocks=listed, options=options, **layover))
    if len(beyond := blocks.trip_ids[_has_mark(blocks, "out_of_range")].unique()):
        notes.append(
            f"Beyond {options.max_block_km:g} km even alone, and kept as blocks marked 'out_of_range': "
            f"{counted(len(beyond), 'trip')} ({some(beyond, 8)}). They need a bus with more range."
        )
    return notes


def _has_mark(blocks: pd.DataFrame, mark: str) -> pd.Series:
    return blocks.marks.str.contains(rf"\b{mark}\b")
