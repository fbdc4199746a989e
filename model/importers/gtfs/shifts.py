"""Blocks that start where and when another ends. Where many do, the feed's blocks may be drivers' shifts."""

import numpy as np
import pandas as pd

from model.importers.gtfs.geo import BAYS_KM, straight_km
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.peak import peak_buses
from model.importers.gtfs.trips import FROM_STATION, TO_STATION, Trips

HANDOVER_S = 20 * 60  # an ordinary layover
# At a busy terminal some blocks meet by chance, and buses are swapped on purpose. It is worth a word if this share of
# the blocks follow another, or if joining them would save this share of the peak buses.
TELLING_BLOCK_SHARE = 0.2
TELLING_PEAK_SHARE = 0.05
JOINED_TIMES = ["joined_start_s", "joined_end_s"]


def mark_handovers(rows: pd.DataFrame, blocks: list[np.ndarray], trips: Trips, buses: list[np.ndarray]) -> pd.DataFrame:
    """Marks one date's rows, and adds the JOINED_TIMES that they would have if the bus stayed out at each handover.
    `blocks` are the rows' trips, and `buses` the feed's own blocks before any cut."""
    firsts, lasts = (np.array([block[end] for block in blocks]) for end in (0, -1))
    successors = _successors(trips, buses)
    takes_over = np.isin(firsts, list(successors.values()))
    relieved_s = np.array([trips.start_s[successors[last]] if last in successors else np.nan for last in lasts])
    rows["joined_start_s"] = rows.start_s + takes_over * trips.out_s[firsts]
    rows["joined_end_s"] = (rows.start_s + relieved_s - trips.leaves_s[firsts]).fillna(rows.end_s).astype(int)
    peak, joined_peak = _peaks(rows)
    if len(successors) >= TELLING_BLOCK_SHARE * len(buses) or peak - joined_peak >= TELLING_PEAK_SHARE * peak:
        rows.loc[takes_over, "marks"] = (rows.marks[takes_over] + " handover").str.strip()
    return rows


def handover_notes(blocks: pd.DataFrame) -> list[str]:
    """One note, on the day with the most handovers."""
    marked = blocks[blocks.marks.str.contains("handover")]
    if marked.empty:
        return []
    day = marked.groupby("day", sort=False).size().idxmax()
    own, names = blocks[blocks.day == day], marked.source_block_id[marked.day == day]
    peak, joined_peak = _peaks(own)
    gain = f", and their pull-outs and pull-ins raise the peak buses from {joined_peak} to {peak}"
    return [
        f"The block ids may be drivers' shifts: on {day}, {len(names):,} of {counted(len(own), 'block')} start where "
        f"another ended up to {HANDOVER_S // 60} minutes before ({some(names)}). If the bus stays out, these blocks "
        f"understate the range that it needs{gain * (joined_peak < peak)}. --chain all joins them."
    ]


def _peaks(rows: pd.DataFrame) -> tuple[int, int]:
    return peak_buses(rows.start_s, rows.end_s), peak_buses(rows.joined_start_s, rows.joined_end_s)


def _successors(trips: Trips, buses: list[np.ndarray]) -> dict[int, int]:
    """From a block's last trip to the first trip of the block that takes over, soonest first and away from garages."""
    firsts = np.sort(np.array([bus[0] for bus in buses], int))
    firsts = firsts[~trips.from_garage[firsts] & ~trips.from_depot[firsts]]
    origins, ends = trips.table[FROM_STATION].to_numpy()[firsts], trips.table[TO_STATION].to_numpy()
    start_s, agencies = trips.start_s[firsts], trips.columns["agency_id"]
    is_free, successors = np.ones(len(firsts), bool), {}
    for last in sorted((int(bus[-1]) for bus in buses), key=lambda trip: trips.end_s[trip]):
        soon = np.arange(*np.searchsorted(start_s, trips.end_s[last] + np.array([0, HANDOVER_S + 1])))
        fits = is_free[soon] & (firsts[soon] > last) & (agencies[firsts[soon]] == agencies[last])
        if len(found := soon[fits & (straight_km(*ends[last], *origins[soon].T) <= BAYS_KM)]):
            is_free[found[0]], successors[last] = False, int(firsts[found[0]])
    return successors
