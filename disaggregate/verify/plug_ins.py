"""Each dispenser through its day: one bus at a time, changeovers, and when a plug-in may begin and end."""

import math
from collections import Counter
from collections.abc import Iterator

from disaggregate.verify.case_view import DAY_S
from disaggregate.verify.days import Place, Plugging, YardDay
from disaggregate.verify.tolerances import ROUNDING


def check_plug_ins(before: YardDay, day: YardDay, *, is_last: bool = False) -> Iterator[str]:
    """A plug-in that lasts until a day's end is judged with the next day, if there is one."""
    yield from _session_ids(before, day)
    away = before.overnight_blocks()
    returns = {
        (bus_id, block.until_s) for blocks in (away, day.blocks) for bus_id in blocks for block in blocks[bus_id]
    }
    departures = {(bus_id, block.from_s) for bus_id, blocks in day.blocks.items() for block in blocks}
    for place in day.queues | before.queues:
        dispenser = _Dispenser(before, day, place)
        yield from dispenser.changeovers()
        if (max_minutes := dispenser.charger.max_minutes) is not None:
            yield from dispenser.lengths(max_minutes, is_last)
        if dispenser.charger.stay_plugged:
            yield from dispenser.stays(returns, departures)


def _session_ids(before: YardDay, day: YardDay) -> Iterator[str]:
    """An id stands for one plug-in. The two parts of one that passes the day's end may share it."""
    uses: Counter[str] = Counter()
    for place, (first, *later) in day.queues.items():
        overnight = later and day.open_at_end(place) and day.goes_on_from(before, place)
        shared = overnight and later[-1].session_id == first.session_id
        uses.update(one.session_id for one in (later if shared else [first, *later]))
    for session_id, times in uses.items():
        if times > 1:
            yield f"{day.label}, session {session_id!r}: its rows are not back to back on one bus and one dispenser"


class _Dispenser:
    def __init__(self, before: YardDay, day: YardDay, place: Place) -> None:
        self._before, self._day, self._place, self._clock = before, day, place, day.view.clock
        self._earlier, self._queue = before.queues.get(place, []), day.queues.get(place, [])
        self.charger = day.view.config.chargers[(self._queue or self._earlier)[-1].rows[0].charger_type]
        self._carried, self._goes_on = before.open_at_end(place), day.goes_on_from(before, place)
        self._beginning = self._queue[self._goes_on :]

    def changeovers(self) -> Iterator[str]:
        changeover_s = self.charger.changeover_minutes * 60
        taken = [(one.until_s - DAY_S, one.session_id) for one in self._earlier]
        taken += [(one.until_s, one.session_id) for one in self._queue[: self._goes_on]]
        free_s, last_id = max(taken, default=(-DAY_S, ""))
        for one in self._beginning:
            if (idle_s := one.from_s - free_s) < changeover_s - ROUNDING:
                start = f"{self._name(self._day)}: session {one.session_id!r} starts at {self._clock(one.from_s)}"
                if idle_s < 0:
                    yield f"{start}, while session {last_id!r} is still plugged in"
                else:
                    yield f"{start}, {idle_s} s after session {last_id!r}; a changeover takes {changeover_s:g} s"
            if one.until_s > free_s:
                free_s, last_id = one.until_s, one.session_id

    def lengths(self, max_minutes: float, is_last: bool) -> Iterator[str]:
        waits = None if is_last else self._day.open_at_end(self._place)
        ended = [(self._day, one, 0.0) for one in self._beginning if one is not waits]
        if last := self._carried:
            more_s = 0 if not self._goes_on else math.inf if last is self._queue[0] else self._queue[0].until_s
            ended.append((self._before, last, more_s))
        for day, one, more_s in ended:
            if (minutes := (one.until_s - one.from_s + more_s) / 60) > max_minutes + ROUNDING:
                session = f"session {one.session_id!r}" + " over the day's end" * bool(more_s)
                lasts = "never ends" if math.isinf(minutes) else f"lasts {minutes:g} minutes"
                yield f"{self._name(day)}: {session} {lasts}; max_minutes is {max_minutes:g}"

    def stays(self, returns: set[tuple[str, int]], departures: set[tuple[str, int]]) -> Iterator[str]:
        """Each end of a plug-in is an end of its bus's visit, or goes on over the day's end; so idle days count too."""
        for one in self._beginning:
            if (one.bus.bus_id, one.from_s) not in returns:
                elsewhere = "neither returns nor was on this dispenser as the day before ended"
                yield self._stay(self._day, one, "starts", one.from_s, "does not return" if one.from_s else elsewhere)
        for one in self._queue:
            if one is not self._day.open_at_end(self._place) and (one.bus.bus_id, one.until_s) not in departures:
                yield self._stay(self._day, one, "ends", one.until_s, "does not depart")
        if (last := self._carried) and not self._goes_on and (last.bus.next_bus_id, 0) not in departures:
            elsewhere = f"neither departs nor stays on this dispenser as {last.bus.next_bus_id!r}"
            yield self._stay(self._before, last, "ends", DAY_S, elsewhere)

    def _stay(self, day: YardDay, one: Plugging, verb: str, at_s: int, fault: str) -> str:
        session = f"session {one.session_id!r} {verb} at {self._clock(at_s)}"
        return f"{self._name(day)}: stay_plugged is set, but {session}, when bus {one.bus.bus_id!r} {fault}"

    def _name(self, day: YardDay) -> str:
        charger_id, number = self._place
        return f"{day.label}, charger {charger_id!r}" + f", dispenser {number}" * (self.charger.dispensers > 1)
