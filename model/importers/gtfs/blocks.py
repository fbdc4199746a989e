"""From one date's trips to its blocks."""

from collections.abc import Iterator
from itertools import count

import numpy as np
import pandas as pd

from model.clock import DAY_S, to_clock
from model.errors import InputError
from model.importers.gtfs.chaining import chain_trips
from model.importers.gtfs.geo import deadhead, straight_km
from model.importers.gtfs.lists import join_ids
from model.importers.gtfs.options import FeedOptions

STEP_S = 900  # the default step; a block must leave one free to refuel in
CHAINED_SPLIT_MINUTES = 60
FARTHEST_DEPOT_KM = 100


class Trips:
    """One date's trips as arrays, in order of departure. A block is an array of positions in them."""

    def __init__(self, table: pd.DataFrame, options: FeedOptions) -> None:
        self.table = table = table.sort_values(["start_s", "end_s", "trip_id"], ignore_index=True)
        self.options = options
        self.columns = {name: table[name].to_numpy() for name in table}
        self.start_s, self.end_s = self.columns["start_s"], self.columns["end_s"]
        self.origins = table[["from_lat", "from_lon"]].to_numpy()
        self.ends = table[["to_lat", "to_lon"]].to_numpy()
        out_km = back_km = np.zeros(len(table))
        if options.depot:
            out_km, back_km = (straight_km(*options.depot, *places.T) for places in (self.origins, self.ends))
            if (nearest_km := np.fmin.reduce(out_km)) > FARTHEST_DEPOT_KM:
                raise InputError(
                    f"--depot {options.depot[0]:g},{options.depot[1]:g} is {nearest_km:,.0f} km from the nearest "
                    "terminal. Give latitude first, and a minus sign for south and west."
                )
        self.out_km, self.out_s = deadhead(out_km, options)
        self.back_km, self.back_s = deadhead(back_km, options)
        self.leaves_s, self.returns_s = self.start_s - self.out_s, self.end_s + self.back_s

    def layovers_s(self, block: np.ndarray) -> np.ndarray:
        return self.start_s[block[1:]] - np.maximum.accumulate(self.end_s[block[:-1]])

    def span_s(self, block: np.ndarray) -> tuple[int, int]:
        start_s = int(self.leaves_s[block[0]])
        return start_s, max(int(self.returns_s[block].max()), start_s + 60)

    def deadhead_km(self, block: np.ndarray) -> float:
        if not self.options.depot:
            return 0
        between_km, _ = deadhead(straight_km(*self.ends[block[:-1]].T, *self.origins[block[1:]].T), self.options)
        return self.out_km[block[0]] + between_km.sum() + self.back_km[block[-1]]

    def fits(self, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
        steps = -(-end_s // STEP_S) - start_s // STEP_S
        return (steps < DAY_S // STEP_S) & (end_s - start_s <= self.options.max_block_hours * 3600)


def build_blocks(table: pd.DataFrame, partial_ids: set[str], options: FeedOptions) -> pd.DataFrame:
    """One date's rows of the blocks table, with each block's trip count in `trips`."""
    trips = Trips(table, options)
    own, loose = _own_blocks(trips)
    taken = set(table.block_id)
    rows = []
    for source_id, block in own.items():
        marks = ["partial"] if source_id in partial_ids else []
        pieces = _split_at_layovers(trips, block, options.split_layover_minutes)
        parts = [part for piece in pieces for part in _cut_to_fit(trips, piece)]
        marks += ["split"] * (len(parts) > 1) + ["long"] * (len(parts) > len(pieces))
        names = _fresh_names(f"{source_id}.", taken) if len(parts) > 1 else iter([source_id])
        rows += [_row(trips, part, next(names), source_id, marks) for part in parts]
    chained = [
        part
        for chain in _chains(trips, loose)
        for piece in _split_at_layovers(trips, chain, options.split_layover_minutes or CHAINED_SPLIT_MINUTES)
        for part in _cut_to_fit(trips, piece)
    ]
    names = _fresh_names("chain-", taken)
    rows += [_row(trips, part, next(names), "", ["chained"]) for part in sorted(chained, key=lambda part: part[0])]
    return pd.DataFrame(rows)


def _own_blocks(trips: Trips) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The feed's blocks that are kept, and the trips that are left to chain."""
    own, loose, chain = {}, np.ones(len(trips.table), bool), trips.options.chain
    for block_id, block in trips.table.groupby("block_id", sort=False).indices.items():
        if block_id and chain != "all" and not (chain == "overlapping" and (trips.layovers_s(block) < 0).any()):
            own[block_id] = block
            loose[block] = False
    return own, np.flatnonzero(loose)


def _chains(trips: Trips, loose: np.ndarray) -> Iterator[np.ndarray]:
    for _, own in trips.table.iloc[loose].groupby("agency_id"):  # agencies do not share buses
        for chain in chain_trips(own, trips.options):
            yield own.index.to_numpy()[chain]


def _split_at_layovers(trips: Trips, block: np.ndarray, minutes: float | None) -> list[np.ndarray]:
    if minutes is None:
        return [block]
    layovers_s = trips.layovers_s(block)
    home_and_back_s = trips.back_s[block[:-1]] + trips.out_s[block[1:]]
    return np.split(block, 1 + np.flatnonzero((layovers_s >= 60 * minutes) & (layovers_s > home_and_back_s)))


def _cut_to_fit(trips: Trips, block: np.ndarray) -> list[np.ndarray]:
    """A block that is too long is cut at its longest layover that leaves two parts that fit, nearest the middle."""
    parts: list[np.ndarray] = []
    while True:
        leaves_s, returns_s = trips.leaves_s[block], trips.returns_s[block]
        head_fits = trips.fits(leaves_s[:1], np.maximum.accumulate(returns_s))
        if head_fits[-1]:
            return [*parts, block]
        if not head_fits[0]:
            trip = trips.table.iloc[block[0]]
            raise InputError(
                f"Trip {trip.trip_id!r} alone keeps a bus away for {(returns_s[0] - leaves_s[0]) / 3600:.1f} hours, "
                f"and a block must be under {trips.options.max_block_hours:g}. Mend its stop times, raise "
                f"--max-block-hours (24 at most), or leave it out with --exclude-route {trip.route!r}."
            )
        tail_fits = trips.fits(leaves_s, np.maximum.accumulate(returns_s[::-1])[::-1])
        layovers_s = trips.layovers_s(block)
        cuts = (1 + np.flatnonzero(head_fits[:-1] & tail_fits[1:])).tolist() or [int(head_fits.sum())]
        cut = max((layovers_s[at - 1], -abs(2 * at - len(block)), at) for at in cuts)[-1]
        parts.append(block[:cut])
        block = block[cut:]


def _fresh_names(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


def _row(trips: Trips, block: np.ndarray, name: str, source_id: str, marks: list[str]) -> dict[str, object]:
    own = {column: values[block] for column, values in trips.columns.items()}
    start_s, end_s = trips.span_s(block)
    found = {
        "headway": own["by_headway"].any(),
        "overlap": (trips.layovers_s(block) < 0).any(),
        "estimated_km": not set(own["km_source"]) <= {"shape", "traveled"},
        "eve": start_s < 0,
    }
    shift_s = DAY_S if start_s < 0 else 0  # days repeat, so a pull-out before midnight is the same a day later
    trip_ids = [
        f"{trip_id}@{to_clock(leaves_s)}" if by_headway else trip_id
        for trip_id, leaves_s, by_headway in zip(own["trip_id"], own["start_s"], own["by_headway"], strict=True)
    ]
    deadhead_km = trips.deadhead_km(block)
    return {
        "block_id": name,
        "start_s": start_s + shift_s,
        "end_s": end_s + shift_s,
        "distance_km": max(round(own["km"].sum() + deadhead_km, 3), 0.001),
        "deadhead_km": round(deadhead_km, 3),
        "trips": len(block),
        "marks": " ".join(marks + [mark for mark, applies in found.items() if applies]),
        "routes": join_ids(dict.fromkeys(own["route"])),
        "source_block_id": source_id,
        "service_ids": join_ids(sorted(set(own["service_id"]))),
        "trip_ids": join_ids(trip_ids),
    }
