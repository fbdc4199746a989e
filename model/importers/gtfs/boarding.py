"""Whom a trip carries: anybody, only those who have booked, or nobody."""

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.gtfs.notes import counted, some

NOBODY, BY_PHONE = 1, 2  # values of pickup_type and drop_off_type
MOST_EMPTY_CALLS = 5  # a trip that lets nobody on at more stops than this is a private one, as for a school


def find_boarding(trips: pd.DataFrame, calls: pd.DataFrame, stops: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trips, with `is_empty` and `on_call` also set where their calls show it. And the calls' stops, each of
    which `is_closed` if it serves nobody, and `is_passed` if a trip serves it on its way."""
    trip = calls.trip.to_numpy()
    pickup, drop_off = calls.pop("pickup_type").to_numpy(), calls.pop("drop_off_type").to_numpy()
    is_booked = (pickup == BY_PHONE) | calls.pop("pickup_booking_rule_id").notna().to_numpy()

    def count(applies: np.ndarray) -> np.ndarray:
        return np.bincount(trip[applies], minlength=len(trips))

    def always(applies: np.ndarray, among: np.ndarray) -> np.ndarray:
        return (count(among) > 0) & (count(among & ~applies) == 0)

    serves = (pickup != NOBODY) | (drop_off != NOBODY)
    is_empty = trips.is_empty.to_numpy() | (count(serves) == 0) & (count(~serves) <= MOST_EMPTY_CALLS)
    # Nobody boards at a trip's last stop or alights at its first, whatever the feed writes there.
    goes_on, has_come = np.diff(trip, append=-1) == 0, np.diff(trip, prepend=-1) == 0
    boards, alights = goes_on & (pickup != NOBODY), has_come & (drop_off != NOBODY)
    on_call = trips.on_call | always(is_booked, boards) | always(drop_off == BY_PHONE, alights)
    serves &= ~is_empty[trip]
    stops = stops.assign(
        is_closed=np.bincount(calls.stop[serves], minlength=len(stops)) == 0,
        is_passed=np.bincount(calls.stop[serves & goes_on & has_come], minlength=len(stops)) > 0,
    )
    return trips.assign(is_empty=is_empty, on_call=on_call & ~is_empty), stops


def drop_on_call(trips: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trips that run in any case, and the others: flexible and booked ones, with the empty runs of only those."""
    is_dropped = trips.on_call | trips.flex
    fixed_blocks = trips.block_id[~is_dropped & ~trips.is_empty]
    is_dropped |= trips.block_id.isin(set(trips.block_id[is_dropped]) - set(fixed_blocks) - {""})
    if is_dropped.all():
        raise InputError("--on-call drop leaves no trip, as all are flexible or run only when booked. Leave it out.")
    if len(dropped := trips[is_dropped]):
        notes.append(f"Left out by --on-call drop: {counted(len(dropped), 'trip')} of route {some(dropped.route)}.")
    return trips[~is_dropped], dropped
