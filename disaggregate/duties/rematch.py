"""Buses that stand at the depot at the same moment can swap the rest of their days."""

import numpy as np
from numba import njit

from disaggregate.duties.roster import NONE, Day, Roster


@njit(cache=True, nogil=True)
def rematch(day: Day, roster: Roster, order: np.ndarray, cut: int) -> None:
    """Among the buses of a type that stand unplugged at the cut, the fullest takes over the neediest rest of a day."""
    standing = np.empty(len(order), np.int64)
    count = 0
    for b in order:
        k = roster.block[b, cut]
        if (k == NONE or day.depart[k] == cut) and (roster.charger[b, cut] == NONE or roster.fresh[b, cut]):
            standing[count] = b
            count += 1
    standing = standing[:count]
    by_type = roster.vehicle[standing] * (day.full.max() + 1)
    takers = standing[np.argsort(by_type + roster.after[:, cut - 1][standing], kind="mergesort")]
    givers = standing[np.argsort(by_type + roster.before[:, cut][standing], kind="mergesort")]
    roster.next_bus[takers] = roster.next_bus[givers]
    for table in (roster.block, roster.charger, roster.before, roster.after):
        table[takers, cut:] = table[givers, cut:]
    roster.fresh[takers, cut:] = roster.fresh[givers, cut:]
