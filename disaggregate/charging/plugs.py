"""From a roster's plug-ins to named chargers and clock times, with a changeover before each."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from disaggregate.assignment import match
from disaggregate.charging.slots import Slots
from disaggregate.duties.day import changeover_s, charger_lanes
from disaggregate.duties.roster import NONE, Roster
from model.depot import Depot

_FILL_S = 3600  # a fill is attended, so it is not stretched beyond this


@dataclass
class _PlugIn:
    bus: int
    first: int
    end: int  # the step after its last


def plug_slots(depot: Depot, rosters: list[Roster], chargers: np.ndarray) -> Slots:
    """Lay the plug-ins on `chargers[j]` units of each type, or on more if a roster needs them."""
    rows: list[tuple[int, ...]] = []
    lanes, wait_s = charger_lanes(depot), changeover_s(depot)
    for s, roster in enumerate(rosters):
        busy = (roster.block != NONE) | (roster.charger != NONE)
        for j in np.unique(roster.charger[roster.charger != NONE]).tolist():
            dead_steps = int(wait_s[j]) // depot.step_s
            plug_ins = _plug_ins(roster, j) if lanes[j] == 1 else _one_fill_a_stay(_plug_ins(roster, j), roster)
            queues = _queues(plug_ins, int(chargers[j] * lanes[j]), dead_steps, busy, spread=lanes[j] == 1)
            if lanes[j] == 1:
                for queue in queues:
                    _stretch(
                        queue,
                        dead_steps,
                        busy,
                        depot.steps if depot.charger_fuel[j] == "electricity" else _FILL_S // depot.step_s,
                    )
                _join_over_day_end(queues, roster.next_bus, depot.steps, dead_steps)
            for lane, queue in enumerate(queues):
                unit, turn = divmod(lane, int(lanes[j]))
                timed = _times(queue, roster.next_bus, depot, int(wait_s[j]), turn, int(lanes[j]))
                rows += [(s, bus, j, unit, step, start_s, end_s) for bus, step, start_s, end_s in timed]
    slots = Slots.from_rows(rows)
    return slots.take(slots.order())


def _plug_ins(roster: Roster, j: int) -> list[_PlugIn]:
    plugged = roster.charger == j
    goes_on = plugged[:, 1:] & plugged[:, :-1] & ~roster.fresh[:, 1:]
    bus, first = np.nonzero(plugged & ~np.pad(goes_on, ((0, 0), (1, 0))))
    _, last = np.nonzero(plugged & ~np.pad(goes_on, ((0, 0), (0, 1))))
    return [_PlugIn(*row) for row in zip(bus.tolist(), first.tolist(), (last + 1).tolist(), strict=True)]


def _one_fill_a_stay(fills: list[_PlugIn], roster: Roster) -> list[_PlugIn]:
    """One turn at a pump with lanes fills any tank, so a second before the next block is not needed."""
    return fills[:1] + [
        fill
        for last, fill in pairwise(fills)
        if last.bus != fill.bus or (roster.block[fill.bus, last.end : fill.first] != NONE).any()
    ]


def _queues(
    plug_ins: list[_PlugIn], units: int, dead_steps: int, busy: np.ndarray, *, spread: bool
) -> list[list[_PlugIn]]:
    """Each unit's plug-ins in order. Those that start together are assigned to the free units in one matching, so
    that a bus that has been standing longest gets the unit that has been idle longest, and can plug in early."""
    queues: list[list[_PlugIn]] = [[] for _ in range(units)]
    for first in sorted({plug_in.first for plug_in in plug_ins}):
        starting = [plug_in for plug_in in plug_ins if plug_in.first == first]
        free = [queue for queue in queues if not queue or queue[-1].end + dead_steps <= first]
        while len(free) < len(starting):
            queues.append([])
            free.append(queues[-1])
        partner = np.arange(len(starting))
        if spread:
            free = sorted(free, key=lambda queue: queue[-1].end if queue else 0)[: len(starting)]
            idle = np.array([first - (queue[-1].end if queue else 0) for queue in free])
            standing = np.array([np.argmax(np.append(busy[p.bus, :first][::-1], True)) for p in starting])
            left, right = np.indices((len(free), len(free))).reshape(2, -1)
            partner = match(left, right, -np.minimum(standing[left], idle[right]))
        for plug_in, at in zip(starting, partner, strict=False):
            free[at].append(plug_in)
    return queues


def _stretch(queue: list[_PlugIn], dead_steps: int, busy: np.ndarray, longest: int) -> None:
    """Leave buses plugged in while their charger is idle: the longer a plug-in, the freer the choice of power."""
    steps, growing = busy.shape[1], True
    while growing:
        growing = False
        for at, plug_in in enumerate(queue):
            if plug_in.end - plug_in.first >= longest:
                continue
            latest = queue[at + 1].first - dead_steps if at + 1 < len(queue) else steps
            if plug_in.end < latest and not busy[plug_in.bus, plug_in.end]:
                busy[plug_in.bus, plug_in.end] = growing = True
                plug_in.end += 1
            earliest = (queue[at - 1].end if at else 0) + dead_steps
            if plug_in.first > earliest and not busy[plug_in.bus, plug_in.first - 1]:
                plug_in.first -= 1
                busy[plug_in.bus, plug_in.first] = growing = True


def _join_over_day_end(queues: list[list[_PlugIn]], next_bus: np.ndarray, steps: int, dead_steps: int) -> None:
    """Swap the rest of two units' days where that lets a bus stay on one charger over the day's end."""
    for mine in queues:
        if not mine or mine[0].first > 0 or _carries_over(mine, next_bus, steps):
            continue
        for other in queues:
            if other is not mine and other and other[-1].end == steps and next_bus[other[-1].bus] == mine[0].bus:
                cuts = ((a, b) for a in range(1, len(mine) + 1) for b in range(len(other)))
                for a, b in cuts:
                    taken = mine[a - 1].end + dead_steps <= other[b].first
                    if taken and (b == 0 or a == len(mine) or other[b - 1].end + dead_steps <= mine[a].first):
                        mine[a:], other[b:] = other[b:], mine[a:]
                        break
                break


def _carries_over(queue: list[_PlugIn], next_bus: np.ndarray, steps: int) -> bool:
    return queue[0].first == 0 and queue[-1].end == steps and next_bus[queue[-1].bus] == queue[0].bus


def _times(
    queue: list[_PlugIn], next_bus: np.ndarray, depot: Depot, wait_s: int, turn: int, lanes: int
) -> list[tuple[int, int, int, int]]:
    """Bus, step, start and end. A unit with several lanes gives each its turn within a step."""
    if not queue:
        return []
    step_s, lane_s, rows = depot.step_s, depot.step_s // lanes, []
    last_bus, last_end_s = int(next_bus[queue[-1].bus]), (queue[-1].end - depot.steps) * step_s
    for plug_in in queue:
        for step in range(plug_in.first, plug_in.end):
            start_s = step * step_s + turn * lane_s
            end_s = start_s + lane_s
            if lanes > 1:
                start_s += wait_s
            elif (plug_in.bus, start_s) != (last_bus, last_end_s):
                start_s = max(start_s, last_end_s + wait_s)
            if start_s < end_s:
                rows.append((plug_in.bus, step, start_s, end_s))
                last_bus, last_end_s = plug_in.bus, end_s
    return rows
