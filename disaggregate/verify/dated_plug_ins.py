"""Each dispenser through a run of dates. Times count from the first date's start."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.dated_buses import Fleet
from disaggregate.verify.rows import Rows, Session
from disaggregate.verify.tolerances import ROUNDING


@dataclass
class _PlugIn:
    vehicle_id: str
    session_id: str  # on the date of its end
    from_s: int
    until_s: int


class PlugIns:
    def __init__(self, view: CaseView, first: date, eve: Rows) -> None:
        self._view, self._first = view, first
        self._queues: dict[tuple[str, str, int], list[_PlugIn]] = defaultdict(list)
        self.add(eve.sessions, -DAY_S)

    def add(self, sessions: list[Session], zero_s: int) -> None:
        """A date's rows. Back to back on one bus, they are one plug-in if they share an id or meet at its start."""
        for row in sorted(sessions, key=lambda row: (row.start, row.end)):
            queue = self._queues[row.charger_type, row.charger_id, row.dispenser]
            from_s, until_s = (zero_s + time_s - self._view.start_s for time_s in (row.start, row.end))
            if (
                queue
                and (queue[-1].vehicle_id, queue[-1].until_s) == (row.bus_id, from_s)
                and (from_s == zero_s or queue[-1].session_id == row.session_id)
            ):
                from_s = queue.pop().from_s
            queue.append(_PlugIn(row.bus_id, row.session_id, from_s, until_s))

    def faults(self, plan: Plan, fleet: Fleet, end_s: int) -> Iterator[str]:
        chargers = {(kind, name) for kind, name, _ in self._queues}
        chargers |= set(zip(plan.sessions.charger_type, plan.sessions.charger_id, strict=True))
        if len(chargers) > len({name for _, name in chargers}):
            yield "a charger has more than one type in the plan and its dates"
        for kind, used in Counter(kind for kind, _ in chargers).items():
            if used > (bought := plan.chargers.get(kind, 0)):
                yield f"the dates use {used} chargers of type {kind!r}, but the depot has {bought}"
        for (kind, name, number), queue in self._queues.items():
            for at_s, plug_in, fault in self._dispenser(kind, queue, fleet, end_s):
                days, rest_s = divmod(max(at_s, 0), DAY_S)
                yield (
                    f"{self._first + timedelta(days)}, {self._view.clock(rest_s)}: charger {name!r}, "
                    f"dispenser {number}: vehicle {plug_in.vehicle_id!r} {fault}"
                )

    def _dispenser(
        self, kind: str, queue: list[_PlugIn], fleet: Fleet, end_s: int
    ) -> Iterator[tuple[int, _PlugIn, str]]:
        """What lies before the first date is the plan's, and is judged with it."""
        charger, free_s = self._view.config.chargers[kind], -2.0 * DAY_S
        for one in queue:
            if 0 <= one.from_s < free_s - ROUNDING:
                yield one.from_s, one, "plugs in while another is there, or before the changeover is done"
            free_s = max(free_s, one.until_s + 60 * charger.changeover_minutes)
            minutes = (one.until_s - one.from_s) / 60
            if charger.max_minutes is not None and one.until_s > 0 and minutes > charger.max_minutes + ROUNDING:
                yield one.from_s, one, f"stays {minutes:g} minutes; max_minutes is {charger.max_minutes:g}"
            if charger.stay_plugged and one.from_s >= 0 and (one.vehicle_id, one.from_s) not in fleet.returns:
                yield one.from_s, one, "plugs in, but does not return then; stay_plugged is set"
            leaves = (one.vehicle_id, one.until_s) in fleet.departures
            if charger.stay_plugged and 0 <= one.until_s < end_s and not leaves:
                yield one.until_s, one, "unplugs, but does not depart then; stay_plugged is set"
