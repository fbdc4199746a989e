"""The garages that a feed's own trips leave and reach, and the blocks that belong to each."""

import numpy as np
import pandas as pd

from model.importers.gtfs.geo import BAYS_KM, straight_km
from model.importers.gtfs.midnight import unwrap_blocks
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.selection import matching
from model.importers.gtfs.trips import DRIVING_ORDER

SAME_GARAGE_KM = 1  # a yard has several gates, and --depot is read off a map
LEAST_ROUND_TRIPS = 3  # a pull-out, some service and a pull-in


def find_garages(trips: pd.DataFrame, stops: pd.DataFrame, options: FeedOptions) -> pd.DataFrame:
    """Adds to one date's trips whether each runs `from_garage` or `to_garage`, and whether that garage is away from
    the depot (`from_elsewhere`, `to_elsewhere`). `home_stop` is the garage that its block leaves, or else reaches.
    The block `is_foreign` if that is elsewhere, and it neither leaves nor reaches the depot."""
    trips = trips.sort_values(DRIVING_ORDER, ignore_index=True)
    unwrapped = unwrap_blocks(trips[DRIVING_ORDER].assign(owner=trips.block_id, next_morning=False))
    trips = trips.iloc[np.argsort(unwrapped.start_s.to_numpy(), kind="stable")]
    alone = np.where(trips.block_id == "", np.arange(len(trips)), -1)  # a trip without a block is one of its own
    block = trips.groupby([trips.block_id, alone]).ngroup().to_numpy()
    firsts = np.unique(block, return_index=True)[1][block]
    lasts = len(block) - 1 - np.unique(block[::-1], return_index=True)[1][block]
    origins, ends = (stops.index.get_indexer(trips[name]) for name in ("from_stop", "to_stop"))

    depot_km = _km_from(options.depot or (np.nan, np.nan), stops)
    is_outer = np.concatenate([firsts, lasts]) == np.tile(np.arange(len(trips)), 2)
    is_round = (origins[firsts] == ends[lasts]) & (np.bincount(block)[block] >= LEAST_ROUND_TRIPS)
    runs_empty = trips.is_empty.to_numpy() & np.isin(block, block[~trips.is_empty])
    trip_ends = {
        "stop": np.concatenate([origins, ends]),
        "closed": np.concatenate([trips.from_is_closed, trips.to_is_closed]),
        "passed": np.concatenate([trips.from_is_passed, trips.to_is_passed]),
        "pull": is_outer & np.tile(runs_empty, 2),
        "other_use": ~(is_outer & np.tile(is_round, 2)),
    }
    is_garage = _are_garages(stops, depot_km, pd.DataFrame(trip_ends))
    # The appended value is for a stop that stops.txt lacks.
    is_elsewhere = np.append(is_garage & (depot_km > SAME_GARAGE_KM), False)
    is_garage = np.append(is_garage, False)
    is_ours = is_garage & ~is_elsewhere
    first, last = origins[firsts], ends[lasts]
    home = np.select([is_garage[first], is_garage[last]], [first, last], -1)
    named = trips.garage.replace("", None)
    return trips.assign(
        from_garage=is_garage[origins],
        to_garage=is_garage[ends],
        from_elsewhere=is_elsewhere[origins],
        to_elsewhere=is_elsewhere[ends],
        garage=named.fillna(named.groupby(block).transform("first")).fillna(""),
        home_stop=np.append(stops.index, "")[home],
        is_foreign=is_elsewhere[home] & ~is_ours[first] & ~is_ours[last],
    )


def pick_garage(trips: pd.DataFrame, stops: pd.DataFrame, options: FeedOptions, notes: list[str]) -> pd.DataFrame:
    """The trips of the garages asked for. A --depot at one of the feed's garages asks for that one."""
    if not options.garages and (trips.garage == "").all() and (trips.home_stop == "").all():
        return trips
    names = trips[["garage", "home_stop"]].assign(
        home_name=stops.stop_name.reindex(trips.home_stop, fill_value="").array
    )
    homes = names.garage.mask(names.garage == "", names.home_name)
    is_left = np.zeros(len(trips), bool)
    if options.garages:
        is_left = ~trips.index.isin(matching(names, options.garages, "--garage"))
    elif options.depot and _is_at_a_garage(options.depot, stops.loc[stops.index.isin(trips.home_stop)]):
        is_left = (trips.is_foreign & (trips.block_id != "")).to_numpy()
    if is_left.any():
        remedy = "" if options.garages else " To take them, name all the garages that you want with --garage."
        notes.append(
            f"Left out as another garage's ({some(homes[is_left].replace('', 'none named'))}): "
            f"{_work(trips[is_left])}.{remedy}"
        )
    trips, names = trips[~is_left], names[~is_left]
    garages = stops.loc[stops.index.isin(trips.home_stop)]
    if trips.is_foreign.any():
        far = garages.loc[trips.home_stop[trips.is_foreign].unique()]
        places = [f"{stop.stop_name} at {stop.lat:.4f},{stop.lon:.4f}" for stop in far.itertuples()]
        notes.append(
            f"The feed's own garage is not at --depot ({some(places)}) for {_work(trips[trips.is_foreign])}. Its "
            "pull-outs and pull-ins are kept, with the mark 'other_garage'. Check --depot, or choose with --garage."
        )
    elif not options.garages and len(several := _several_garages(names.garage, garages)) > 1:
        notes.append(f"The blocks of {len(several)} garages are all taken ({some(several, 12)}). --garage picks one.")
    return trips


def _are_garages(stops: pd.DataFrame, depot_km: np.ndarray, trip_ends: pd.DataFrame) -> np.ndarray:
    """Unless TODS names a garage, it takes two signs: many a public stop is called Depot, and many a bay is closed.

    Each trip's two ends have their `stop`, which may be `closed` or `passed`. An end is a `pull` if an empty run begins
    or ends its block there, and is in `other_use` unless it is one of the two ends of a block that returns to it.
    """
    closed, passed, pull, other_use = (
        np.isin(np.arange(len(stops)), trip_ends.stop[trip_ends[sign]])
        for sign in ("closed", "passed", "pull", "other_use")
    )
    named = stops.named_garage.to_numpy()
    is_garage = (named | closed) & pull | named & closed
    is_garage |= (named | closed) & ~passed & (depot_km <= BAYS_KM) | named & ~passed & ~other_use
    return np.asarray(stops.is_garage | is_garage)


def _km_from(place: tuple[float, float], stops: pd.DataFrame) -> np.ndarray:
    return straight_km(*place, stops.lat, stops.lon)


def _is_at_a_garage(depot: tuple[float, float], garages: pd.DataFrame) -> bool:
    return bool((_km_from(depot, garages) <= SAME_GARAGE_KM).any())


def _several_garages(named: pd.Series, garages: pd.DataFrame) -> list[str]:
    """Those that trips.txt names, or else the garage stops, unless they are all one yard's."""
    if (named != "").any():
        return sorted(set(named) - {""})
    placed = garages.dropna(subset="lat")
    is_spread = len(placed) and _km_from((placed.lat.iloc[0], placed.lon.iloc[0]), placed).max() > SAME_GARAGE_KM
    return sorted(set(garages.stop_name)) if is_spread else []


def _work(trips: pd.DataFrame) -> str:
    ids, loose = trips.block_id[trips.block_id != ""].unique(), trips.trip_id[trips.block_id == ""].nunique()
    parts = [f"{counted(len(ids), 'block')} ({some(ids, 8)})"] * bool(len(ids))
    return " and ".join(parts + [f"{counted(loose, 'trip')} without a block"] * bool(loose))
