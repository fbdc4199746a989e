"""Where one bus hands a charger to the next, the moment can move off the ticks to where the power is worth most."""

from dataclasses import replace

import numpy as np

from disaggregate.charging.power import Charging, ModelMaker
from disaggregate.charging.slots import Slots
from disaggregate.duties.day import NONE, changeover_s
from model.catalogue import Supply
from model.depot import Depot
from model.lp.solver import Solver
from model.tuning import Powering


def moved_handovers(depot: Depot, model_of: ModelMaker, charging: Charging, solver: Solver) -> Slots:
    """The same plug-ins in the same order, with each handover moved by up to a step.

    In one LP the leaving bus may stay on, at the cost of the next one's first slot, and the next may come early, at the
    cost of the other's last. The handover then moves by the difference.
    """
    slots, step_s = charging.slots, depot.step_s
    leaving = _handovers(depot, slots)
    ends_s, starts_s, length_s = slots.end_s[leaving], slots.start_s[leaving + 1], slots.end_s - slots.start_s
    late_s = np.minimum(length_s[leaving + 1], step_s - ends_s % step_s)
    early_s = np.minimum(length_s[leaving], (starts_s - 1) % step_s + 1)
    late = replace(slots.take(leaving), step=ends_s // step_s, start_s=ends_s, end_s=ends_s + late_s)
    early = replace(slots.take(leaving + 1), step=(starts_s - 1) // step_s, start_s=starts_s - early_s, end_s=starts_s)
    extra, paid_by = late.joined(early), np.concatenate([leaving + 1, leaving])
    possible = _bus_is_free(charging, extra, np.concatenate([leaving, leaving + 1]), depot.steps)

    model = model_of(charging.duties, slots.joined(extra.take(possible)))
    busy_s = (model.slots.end_s - model.slots.start_s) / model.rated_kwh
    shared = model.lp.rows(len(length_s), upper=length_s, where=np.isin(np.arange(len(length_s)), paid_by[possible]))
    model.lp.add(np.concatenate([shared, shared[paid_by[possible]]]), model.kwh, busy_s)
    model.nudge(model.kwh[len(length_s) :], extra.day[possible], Powering.MOVED)
    taken_s = np.zeros(len(possible))
    taken_s[possible] = (model.solve(solver).kwh * busy_s)[len(length_s) :]
    shift_s = np.subtract(*np.split(taken_s, 2)).astype(np.int64)
    return _shifted(slots, leaving, shift_s, late, early)


def movable_chargers(depot: Depot) -> np.ndarray:
    """j: it pays and is allowed to move its handovers. Fills of a drawn fuel have time to spare."""
    return depot.plain_charger & (depot.charger_supply != Supply.AS_DRAWN)


def _handovers(depot: Depot, slots: Slots) -> np.ndarray:
    """The slots after which the next bus plugs in as soon as the changeover allows."""
    one, next_one = slots.take(np.arange(len(slots.day) - 1)), slots.take(np.arange(1, len(slots.day)))
    same_unit = (one.day == next_one.day) & (one.charger == next_one.charger) & (one.unit == next_one.unit)
    at_once = next_one.start_s - one.end_s == changeover_s(depot)[one.charger]
    return np.flatnonzero(same_unit & at_once & (one.bus != next_one.bus) & movable_chargers(depot)[one.charger])


def _bus_is_free(charging: Charging, extra: Slots, beside: np.ndarray, steps: int) -> np.ndarray:
    """For each extra slot: in its step the bus is at the depot, and has no other slot but the one `beside` it."""
    slots, free = charging.slots, np.zeros(len(beside), bool)
    for s, chart in enumerate(charging.duties.charts):
        claims, mine = np.zeros((len(chart.vehicle), steps), np.int64), extra.day == s
        for claimant in (slots.take(slots.day == s), extra.take(mine)):
            np.add.at(claims, (claimant.bus, claimant.step), 1)
        at = extra.bus[mine], extra.step[mine]
        home = chart.block[:, :: chart.block.shape[1] // steps][at] == NONE
        free[mine] = home & (claims[at] == 1 + (slots.step[beside[mine]] == at[1]))
    return free


def _shifted(slots: Slots, leaving: np.ndarray, shift_s: np.ndarray, late: Slots, early: Slots) -> Slots:
    start_s, end_s = slots.start_s.copy(), slots.end_s.copy()
    end_s[leaving] += np.minimum(shift_s, 0)
    start_s[leaving + 1] += np.maximum(shift_s, 0)
    late, early = replace(late, end_s=late.start_s + shift_s), replace(early, start_s=early.end_s + shift_s)
    moved = replace(slots, start_s=start_s, end_s=end_s).joined(late).joined(early)
    moved = moved.take(moved.start_s < moved.end_s)
    return moved.take(moved.order())
