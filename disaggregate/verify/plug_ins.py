"""The sessions' rows joined into plug-ins, and when each may begin and end."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.rows import Bus, Rows, Session
from disaggregate.verify.tolerances import ROUNDING
from model.config import Charger

Buses = dict[tuple[str, str], Bus]


class PlugIn(NamedTuple):
    """Back-to-back rows of one session, on one bus and one dispenser."""

    session_id: str
    bus: Bus
    from_s: int  # after the day's start
    until_s: int
    rows: list[Session]


class Dispenser(NamedTuple):
    """One dispenser on one day."""

    name: str
    charger: Charger
    plug_ins: list[PlugIn]  # in order
    overnight: bool  # the last plug-in goes on as the first, under its bus's next_bus_id


def used_dispensers(view: CaseView, rows: Rows) -> list[Dispenser]:
    buses = {(bus.day, bus.bus_id): bus for bus in rows.buses}
    queues: dict[tuple[str, str, int], list[PlugIn]] = defaultdict(list)
    chargers = {}
    for row in sorted(rows.sessions, key=lambda row: (row.start, row.end)):
        chargers[row.charger_id] = view.config.chargers[row.charger_type]
        queue, bus = queues[row.day, row.charger_id, row.dispenser], buses[row.day, row.bus_id]
        from_s, earlier = row.start - view.start_s, list[Session]()
        if queue and (queue[-1].session_id, queue[-1].bus, queue[-1].until_s) == (row.session_id, bus, from_s):
            _, _, from_s, _, earlier = queue.pop()
        queue.append(PlugIn(row.session_id, bus, from_s, row.end - view.start_s, [*earlier, row]))
    dispensers = []
    for (day, charger_id, number), queue in queues.items():
        charger, first, last = chargers[charger_id], queue[0], queue[-1]
        name = f"day {day!r}, charger {charger_id!r}" + f", dispenser {number}" * (charger.dispensers > 1)
        overnight = last.until_s - first.from_s == DAY_S and last.bus.next_bus_id == first.bus.bus_id
        dispensers.append(Dispenser(name, charger, queue, overnight))
    return dispensers


def check_plug_ins(view: CaseView, rows: Rows, dispensers: list[Dispenser]) -> Iterator[str]:
    yield from _session_ids(dispensers)
    visits = _Visits(view, rows)
    for dispenser in dispensers:
        if dispenser.charger.max_minutes is not None:
            yield from _lengths(dispenser, dispenser.charger.max_minutes)
        if dispenser.charger.stay_plugged:
            yield from _stays(view, dispenser, visits)


def _session_ids(dispensers: list[Dispenser]) -> Iterator[str]:
    """An id stands for one plug-in. The two parts of one that passes the day's end may share it."""
    uses: Counter[tuple[str, str]] = Counter()
    for _, _, plug_ins, overnight in dispensers:
        first, *later = plug_ins
        shared = overnight and later and later[-1].session_id == first.session_id
        uses.update((plug_in.bus.day, plug_in.session_id) for plug_in in (later if shared else plug_ins))
    for (day, session_id), times in uses.items():
        if times > 1:
            yield f"day {day!r}, session {session_id!r}: its rows are not back to back on one bus and one dispenser"


def _lengths(dispenser: Dispenser, max_minutes: float) -> Iterator[str]:
    plug_ins = dispenser.plug_ins
    minutes = [(plug_in.until_s - plug_in.from_s) / 60 for plug_in in plug_ins]
    if dispenser.overnight:
        plug_ins, minutes = plug_ins[1:] or plug_ins, minutes[1:] or [math.inf]
        minutes[-1] += dispenser.plug_ins[0].until_s / 60
    for plug_in, length in zip(plug_ins, minutes, strict=True):
        if length > max_minutes + ROUNDING:
            lasts = "never ends" if math.isinf(length) else f"lasts {length:g} minutes"
            overnight = " over the day's end" * (dispenser.overnight and plug_in is plug_ins[-1])
            yield f"{dispenser.name}: session {plug_in.session_id!r}{overnight} {lasts}; max_minutes is {max_minutes:g}"


class _Visits:
    """When buses come and go. From the day's end on, a bus is known by its next duty."""

    def __init__(self, view: CaseView, rows: Rows) -> None:
        self._buses = {(bus.day, bus.bus_id): bus for bus in rows.buses}
        runs = [(self._buses[row.day, row.bus_id], view.blocks[row.day, row.block_id]) for row in rows.assignments]
        self._returns = {self._moment(bus, block.returns_s) for bus, block in runs}
        self._departures = {(bus, block.leaves_s) for bus, block in runs}

    def starts_on_return(self, plug_in: PlugIn) -> bool:
        return (plug_in.bus, plug_in.from_s) in self._returns

    def ends_on_departure(self, plug_in: PlugIn) -> bool:
        return self._moment(plug_in.bus, plug_in.until_s) in self._departures

    def _moment(self, bus: Bus, elapsed_s: int) -> tuple[Bus, int]:
        for _ in range(elapsed_s // DAY_S):
            bus = self._buses[bus.day, bus.next_bus_id]
        return bus, elapsed_s % DAY_S


def _stays(view: CaseView, dispenser: Dispenser, visits: _Visits) -> Iterator[str]:
    """Each end of a plug-in is an end of its bus's visit, or goes on over the day's end; so idle days are covered."""
    plug_ins = dispenser.plug_ins
    for plug_in in plug_ins:
        place = f"{dispenser.name}: stay_plugged is set, but session {plug_in.session_id!r}"
        bus = f"bus {plug_in.bus.bus_id!r}"
        if not (visits.starts_on_return(plug_in) or (dispenser.overnight and plug_in is plug_ins[0])):
            otherwise = " nor was on this dispenser as the day before ended" * (plug_in.from_s == 0)
            verb = "neither returns" if otherwise else "does not return"
            yield f"{place} starts at {view.clock(plug_in.from_s)}, when {bus} {verb}{otherwise}"
        if not (visits.ends_on_departure(plug_in) or (dispenser.overnight and plug_in is plug_ins[-1])):
            otherwise = f" nor stays on this dispenser as {plug_in.bus.next_bus_id!r}" * (plug_in.until_s == DAY_S)
            verb = "neither departs" if otherwise else "does not depart"
            yield f"{place} ends at {view.clock(plug_in.until_s)}, when {bus} {verb}{otherwise}"
