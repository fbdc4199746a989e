"""One day's rows, by bus and by dispenser. Times count from the day's start.

Every rule of the yard is about a day and the day before it. A day that repeats comes before itself.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from disaggregate.plans.dated_plan import Shortfall
from disaggregate.verify.case_view import DAY_S, Block, CaseView, Layover
from disaggregate.verify.rows import Bus, Rows, Session, TerminalSession

Place = tuple[str, int]  # a charger's id and a dispenser's number


class TerminalCharge(NamedTuple):
    """What a bus takes in one layover."""

    layover: Layover
    used_kwh: float  # since the depot
    rows: list[TerminalSession]

    @property
    def kwh(self) -> float:
        return sum(row.energy_kwh for row in self.rows)


class Busy(NamedTuple):
    """A block or a session's row. On a date, a block may be stated to be short or late."""

    from_s: int
    until_s: int
    kind: str
    name: str
    gain_kwh: float = 0
    depart_kwh: float | None = None
    short_kwh: float = 0
    late_s: int = 0
    top_ups: tuple[TerminalCharge, ...] = ()  # `gain_kwh` includes them


class Plugging(NamedTuple):
    """A plug-in: back-to-back rows of one session, on one bus and one dispenser."""

    session_id: str
    bus: Bus
    from_s: int
    until_s: int
    rows: list[Session]


class YardDay:
    """`label` begins its faults. `held_kwh` is what the dates so far have left, so that roundings cannot add up."""

    def __init__(
        self,
        view: CaseView,
        rows: Rows,
        label: str,
        shortfalls: Sequence[Shortfall] = (),
        held_kwh: Mapping[str, float] | None = None,
    ) -> None:
        self.view, self.rows, self.label, self.buses = view, rows, label, {bus.bus_id: bus for bus in rows.buses}
        self.start_kwh = held_kwh or {bus.bus_id: bus.start_kwh for bus in rows.buses}
        self.blocks: dict[str, list[Busy]] = defaultdict(list)
        self.end_kwh = dict(self.start_kwh)
        stated = {(one.block_id, one.part): (one.short_kwh, one.late_s) for one in shortfalls}
        self.parts, self.top_ups = view.parts(rows.assignments), list[tuple[TerminalCharge, ...]]()  # by assignment
        self.stray_sessions: dict[str, list[TerminalSession]] = defaultdict(list)  # by block: those in no layover
        for session in rows.terminal_sessions:
            self.stray_sessions[session.block_id].append(session)
        for run, part in zip(rows.assignments, self.parts, strict=True):
            kwh = view.energy_kwh(run.day, part, self.buses[run.bus_id].vehicle_type)
            self.top_ups.append(top_ups := tuple(self._top_ups(run.block_id, part, kwh)))
            gain_kwh, lack = sum(one.kwh for one in top_ups) - kwh, stated.get((run.block_id, run.part), (0, 0))
            away = Busy(part.leaves_s, part.returns_s, "block", run.block_id, gain_kwh, run.depart_kwh, *lack, top_ups)
            self.blocks[run.bus_id].append(away)
            self.end_kwh[run.bus_id] += away.short_kwh + gain_kwh
        self.fills: dict[str, list[Busy]] = defaultdict(list)
        self.queues: dict[Place, list[Plugging]] = {}
        for row in sorted(rows.sessions, key=lambda row: (row.start, row.end)):
            self._add_session(row, row.start - view.start_s, row.end - view.start_s)

    def _top_ups(self, block_id: str, part: Block, kwh: float) -> Iterator[TerminalCharge]:
        left = self.stray_sessions[block_id]
        for layover in part.layovers if left else ():
            times = (row for row in left if layover.start_s <= row.start and row.end <= layover.end_s)
            if here := [row for row in times if row.terminal == layover.terminal]:
                left[:] = (row for row in left if row not in here)
                yield TerminalCharge(layover, kwh * min(layover.at_km / (part.distance_km or 1), 1), here)

    def _add_session(self, row: Session, from_s: int, until_s: int) -> None:
        bus, queue = self.buses[row.bus_id], self.queues.setdefault((row.charger_id, row.dispenser), [])
        self.fills[row.bus_id].append(Busy(from_s, until_s, "session", row.session_id, row.energy_kwh))
        self.end_kwh[row.bus_id] += row.energy_kwh
        if queue and (queue[-1].session_id, queue[-1].bus, queue[-1].until_s) == (row.session_id, bus, from_s):
            queue[-1] = queue[-1]._replace(until_s=until_s, rows=[*queue[-1].rows, row])
        else:
            queue.append(Plugging(row.session_id, bus, from_s, until_s, [row]))

    def overnight_blocks(self) -> dict[str, list[Busy]]:
        """Those that last until the day's end or longer, as the next day's buses find them."""
        found = defaultdict(list)
        for bus_id, blocks in self.blocks.items():
            for from_s, until_s, _, name, *_ in (block for block in blocks if block.until_s >= DAY_S):
                left = Busy(from_s - DAY_S, until_s - DAY_S, "the previous day's block", name)
                found[self.buses[bus_id].next_bus_id].append(left)
        return found

    def open_at_end(self, place: Place) -> Plugging | None:
        return next((last for last in self.queues.get(place, [])[-1:] if last.until_s == DAY_S), None)

    def goes_on_from(self, before: YardDay, place: Place) -> bool:
        """The dispenser's first plug-in is the last of the day before, under its bus's next_bus_id."""
        last, queue = before.open_at_end(place), self.queues.get(place)
        return bool(last and queue and (queue[0].from_s, queue[0].bus.bus_id) == (0, last.bus.next_bus_id))


def repeating_days(view: CaseView, rows: Rows) -> list[YardDay]:
    return [YardDay(view, rows.of_day(day), f"day {day!r}") for day in view.days]
