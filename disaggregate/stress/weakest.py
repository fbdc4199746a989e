"""The duties that fail most often."""

from dataclasses import dataclass

import numpy as np

from disaggregate.stress.tally import BELOW_RESERVE, LATE, RAN_OUT, Tally


@dataclass(frozen=True)
class WeakDuty:
    """The shares are of this duty's days on which it happens to any of its blocks."""

    day: str
    bus_id: str
    vehicle_type: str
    block_id: str  # the weakest of its blocks
    planned_left_fraction: float  # of a new bus's capacity, after that block
    late: float
    below_reserve: float
    ran_out: float


def weakest_duties(tally: Tally) -> list[WeakDuty]:
    """All that had any trouble, worst first."""
    routine = tally.routine
    worst_block: dict[int, int] = {}
    for block in _worst_first(tally.by_block):
        worst_block.setdefault(routine.duty[block], block)
    duties = []
    for duty in _worst_first(tally.by_duty):
        if tally.by_duty[:, duty].any():
            bus, block = routine.rows.buses[duty], worst_block[duty]
            left = routine.left_kwh[block, 0].item() / routine.capacity_kwh[block, 0].item()
            block_id = routine.rows.assignments[block].block_id
            duties.append(
                WeakDuty(
                    bus.day, bus.bus_id, bus.vehicle_type, block_id, round(left, 4), *tally.by_duty[:, duty].tolist()
                )
            )
    return duties


def _worst_first(shares: np.ndarray) -> list[int]:
    return np.lexsort((-shares[LATE] - shares[BELOW_RESERVE], -shares[RAN_OUT])).tolist()
