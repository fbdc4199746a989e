"""Blocks cut between trips: at long layovers, and to fit the limits on hours and km."""

from collections.abc import Iterator

import numpy as np

from model.clock import DAY_S
from model.errors import InputError
from model.importers.gtfs.geo import deadhead
from model.importers.gtfs.trips import Trips

STEP_S = 900  # the default step; a block must leave one free to refuel in
PARKED_S = 3600  # a shorter stay at the depot is a break: cut there, steps and turnaround could cost a second bus
# Costs are in minutes of layover at a cut. Each of the first three outweighs any sum of those after it.
OUT_OF_RANGE_COST = 1e10
CUT_LINK_COST = 1e8
PART_COST = 1e6
KM_COST = 2  # about the minutes that an empty km takes
FULL_RANGE_COST = 120  # by the square of the range used, so that parts come out even
WHOLE_BLOCK_COST = 0.01  # by the square of the share of trips; it only breaks ties


def split_at_layovers(trips: Trips, block: np.ndarray, default_minutes: float | None = None) -> list[np.ndarray]:
    """Linked trips are parted only by --split-layover-minutes, never by the default."""
    minutes = trips.options.split_layover_minutes or default_minutes or np.inf
    layovers_s = trips.layovers_s(block)
    splits = (layovers_s >= 60 * minutes) & (layovers_s > trips.back_s[block[:-1]] + trips.out_s[block[1:]])
    if not trips.options.split_layover_minutes:
        splits &= ~trips.are_linked(block)
    return np.split(block, 1 + np.flatnonzero(splits | goes_home(trips, block)))


def goes_home(trips: Trips, block: np.ndarray) -> np.ndarray:
    """Whether the feed parks the bus in its garage after each trip. A public stop at --depot does not show that."""
    is_garaged = trips.to_garage[block[:-1]] | trips.from_garage[block[1:]]
    return is_garaged & (trips.stays_s(block) >= PARKED_S) & ~trips.are_linked(block)


def _fits_hours(trips: Trips, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    steps = -(-end_s // STEP_S) - start_s // STEP_S
    return (steps < DAY_S // STEP_S) & (end_s - start_s <= trips.options.max_block_hours * 3600)


def is_too_long(trips: Trips, block: np.ndarray) -> bool:
    return not _fits_hours(trips, trips.leaves_s[block[0]], trips.returns_s[block].max())


def is_out_of_range(trips: Trips, block: np.ndarray) -> bool:
    range_km = trips.options.max_block_km
    return range_km is not None and round(trips.columns["km"][block].sum() + trips.empty_km(block), 3) > range_km


def cut_to_fit(trips: Trips, block: np.ndarray) -> list[np.ndarray]:
    """The cheapest parts that fit, found as a shortest path over the places between trips."""
    if not is_too_long(trips, block) and not is_out_of_range(trips, block):
        return [block]
    cut_costs = np.append(0, CUT_LINK_COST * trips.are_linked(block) - trips.layovers_s(block) / 60)
    best, firsts = np.zeros(len(block) + 1), []
    for last, part_costs in enumerate(_part_costs(trips, block)):
        window = slice(last + 1 - len(part_costs), last + 1)
        costs = best[window] + cut_costs[window] + part_costs
        firsts.append(last - int(costs[::-1].argmin()))
        best[last + 1] = costs.min()
    if np.isinf(best[-1]):
        raise _too_long(trips, block[np.isinf(best[1:]).argmax()])
    cuts = [len(block)]
    while first := firsts[cuts[-1] - 1]:
        cuts.append(first)
    return np.split(block, cuts[:0:-1])


def _part_costs(trips: Trips, block: np.ndarray) -> Iterator[np.ndarray]:
    """For each trip, the costs of the parts that end with it, longest first; infinite where one does not fit."""
    range_km, trip_km = trips.options.max_block_km, trips.columns["km"][block]
    done_km = (trip_km + np.append(0, deadhead(trips.apart_km(block), trips.options)[0])).cumsum()
    earliest = np.searchsorted(done_km, done_km - (range_km or np.inf))
    for last, first in enumerate(earliest.tolist()):
        window = slice(first, last + 1)
        counts, own = np.arange(last + 1 - first, 0, -1), block[window]
        fits = _fits_hours(trips, trips.leaves_s[own], np.maximum.accumulate(trips.returns_s[own[::-1]])[::-1])
        costs = PART_COST + WHOLE_BLOCK_COST * (counts / len(block)) ** 2
        if range_km:
            km = trips.out_km[own] + trip_km[window] + done_km[last] - done_km[window] + trips.back_km[own[-1]]
            is_beyond = km.round(3) > range_km
            fits &= ~is_beyond | (counts == 1)  # a trip cannot be cut, so one that is out of range stands alone
            costs += KM_COST * km + np.where(is_beyond, OUT_OF_RANGE_COST, FULL_RANGE_COST * (km / range_km) ** 2)
        yield np.where(fits, costs, np.inf)


def _too_long(trips: Trips, position: int) -> InputError:
    trip, hours = trips.table.iloc[position], (trips.returns_s[position] - trips.leaves_s[position]) / 3600
    return InputError(
        f"Trip {trip.trip_id!r} alone keeps a bus away for {hours:.1f} hours, and a block must be under "
        f"{trips.options.max_block_hours:g}. Mend its stop times, raise --max-block-hours (24 at most), or leave it "
        f"out with --exclude-route {trip.route!r}."
    )
