"""The layovers table: of all pauses between trips, the chances to cut or to charge that are likely to matter."""

import math
from typing import Any

import numpy as np
import pandas as pd

from model.clock import to_clock
from model.importers.gtfs.geo import BAYS_KM, deadhead, straight_km
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.trips import Trips

COLUMNS = "day block_id start end at_km terminal home_km home_minutes place lat lon stop_id trip_id".split()  # noqa: SIM905
SHORT_BLOCK_KM = 320  # a shorter block gets as many chances as one of this length, since fewer leave little choice
# A cut is worth this many km of running home less for each minute of layover, which the plan need not cover.
KM_PER_MINUTE = 0.2
OFF_CENTRE = 0.05  # and this many more for each km that it lies from where the parts would be even


def pauses_of(trips: Trips, block: np.ndarray, shift_s: int) -> dict[str, Any]:
    """After each trip but the last. The bus waits where the trip ends, and then runs empty to the next."""
    before, columns = block[:-1], trips.columns
    between_km, between_s = deadhead(trips.apart_km(block), trips.options)
    has_depot, start_s = trips.options.depot is not None, np.maximum.accumulate(trips.end_s[before])
    at_km = np.cumsum(
        columns["km"][before] + has_depot * np.append(trips.out_km[block[0]], between_km[:-1])[: len(before)]
    )
    # Riders stay on board between linked trips, and another garage is no way home.
    may_cut = has_depot & ~trips.are_linked(block) & ~columns["to_elsewhere"][before]
    pauses = {
        "start_s": start_s + shift_s,
        "end_s": np.maximum(trips.start_s[block[1:]] - between_s, start_s) + shift_s,
        "at_km": at_km.round(3),
        "home_km": np.where(may_cut, trips.back_km[before].round(3), np.nan),
        "home_minutes": np.where(may_cut, trips.back_s[before] / 60, np.nan),
        "stop_id": columns["to_stop"][before],
    }
    # Trips that overlap, or that take no time, leave no pause of their own.
    real = (trips.layovers_s(block) >= 0) & (trips.end_s[before] > trips.start_s[before])
    return {name: values[real] for name, values in (pauses | {"position": np.arange(len(before))}).items()}


def layovers_table(
    pauses: pd.DataFrame, blocks: pd.DataFrame, days: pd.DataFrame, stops: pd.DataFrame, options: FeedOptions
) -> tuple[pd.DataFrame, list[str]]:
    """`pauses` are those of `pauses_of`, with their day, block_id and trip_id. Returns the table and its notes."""
    long = blocks[blocks.distance_km > options.layovers_above_km]
    pauses = pauses.merge(long[["day", "block_id", "distance_km"]]).merge(days[["day", "days_per_year"]])
    here = stops.reindex(pauses.stop_id).set_axis(pauses.index)
    pauses = pauses.assign(place=here.stop_name.fillna(pauses.stop_id), lat=here.station_lat, lon=here.station_lon)
    pauses = _with_terminals(pauses, options)
    is_cut = pauses.index.isin([n for _, own in pauses.groupby(["day", "block_id"]) for n in _cuts(own, options)])
    pauses.loc[~is_cut, ["home_km", "home_minutes"]] = np.nan
    table = pauses[is_cut | (pauses.terminal != "")]
    table = table.assign(start=table.start_s.map(to_clock), end=table.end_s.map(to_clock))
    return table[COLUMNS].round({"lat": 6, "lon": 6}), _notes(table, len(long), options)


def _cuts(pauses: pd.DataFrame, options: FeedOptions) -> list[int]:
    """In each of some equal lengths of the block, the pause that is nearest to the depot, a long one for choice."""
    km, count = pauses.distance_km.iloc[0], options.cuts_per_block
    if count is None:
        count = max(int(SHORT_BLOCK_KM // options.cut_spacing_km), math.ceil(km / options.cut_spacing_km) - 1)
    left, picked, spacing_km = pauses.dropna(subset="home_km"), [], km / (count + 1)
    home_km, at_km = left.home_km.to_numpy(), left.at_km.to_numpy()
    cost = home_km - KM_PER_MINUTE * np.minimum((left.end_s - left.start_s) / 60, 3 * left.home_minutes + 60).to_numpy()
    for even_km in spacing_km * np.arange(1, min(count, len(left)) + 1) if count < len(left) else at_km:
        off_km = np.abs(at_km - even_km)
        best = np.lexsort((cost + OFF_CENTRE * off_km, np.maximum(off_km, spacing_km / 2), np.isinf(cost)))[0]
        cost[best] = np.inf
        picked.append(left.index[best])
    return picked


def _with_terminals(pauses: pd.DataFrame, options: FeedOptions) -> pd.DataFrame:
    """Stops near each other are one place, under the name and position of its busiest. The busiest places count."""
    minutes = (pauses.end_s - pauses.start_s) / 60
    usable = (minutes >= options.terminal_minutes) & pauses.lat.notna()
    hours = (minutes * pauses.days_per_year / 60)[usable].groupby(pauses.stop_id).sum()
    stops = (
        pauses.drop_duplicates("stop_id")
        .set_index("stop_id")
        .loc[hours.sort_values(ascending=False, kind="stable").index]
    )
    lat, lon, centre = stops.lat.to_numpy(), stops.lon.to_numpy(), np.full(len(stops), -1)
    for n in range(len(stops)):
        if centre[n] < 0:
            centre[(centre < 0) & (straight_km(lat[n], lon[n], lat, lon) <= BAYS_KM)] = n
    pauses, names = pauses.assign(terminal=""), set[str]()
    for n in hours[stops.index].groupby(centre).sum().nlargest(options.terminals).index:
        name = " ".join("".join(filter(str.isprintable, stops.place.iloc[n])).split())[:50].strip() or "Terminal"
        name += f" ({len(names) + 1})" * (name.casefold() in names)
        names.add(name.casefold())
        there = usable & pauses.stop_id.isin(stops.index[centre == n])
        pauses.loc[there, ["terminal", "lat", "lon"]] = name, lat[n], lon[n]
    return pauses


def _notes(table: pd.DataFrame, long_blocks: int, options: FeedOptions) -> list[str]:
    over, cuts = f"over {options.layovers_above_km:g} km (--layovers-above-km)", int(table.home_km.notna().sum())
    if not long_blocks:
        return [f"No block is {over}, so no chance to cut or to charge is offered."]
    if options.depot:
        how = "spread along each block and near the depot (--cut-spacing-km, --cuts-per-block)"
        notes = [f"Layovers: {counted(cuts, 'chance')} to cut the {counted(long_blocks, 'block')} {over}, {how}."]
    else:
        notes = [f"Layovers: the {counted(long_blocks, 'block')} {over} can be cut only with --depot LAT,LON."]
    if len(names := table.terminal[table.terminal != ""]):
        notes.append(
            f"Terminals: {some(names, 12)}. Those blocks wait longest there (--terminals), in layovers of "
            f"{options.terminal_minutes:g} minutes or more (--terminal-minutes)."
        )
    return notes
