"""Which vehicle has which duties and dispensers over a window of dates. Times count from the window's start."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from disaggregate.dated.days import Setting, Shift
from disaggregate.dated.state import State
from disaggregate.plans.schedule import Duty, PlugIn
from model.clock import DAY_S

Queue = tuple[tuple[int, int, int], ...]  # a dispenser's plug-ins in order: start, end and vehicle


class Visit(NamedTuple):
    """A stay at the depot, and the block that ends it. It is negative in length if the bus is late."""

    from_s: int
    until_s: int
    block_kwh: float


@dataclass(eq=False, slots=True)
class Rota:
    """One vehicle's window. A change makes a new one, so that the search can keep its findings in `memo`."""

    duties: tuple[Duty, ...]
    visits: tuple[Visit, ...]  # the last one lasts to the window's end
    plugs: tuple[PlugIn, ...]
    memo: dict = field(default_factory=dict)


class Yard:
    """Whatever is booked obeys the rules of time: visits, changeovers, `stay_plugged` and `max_minutes`."""

    def __init__(self, setting: Setting, state: State, shifts: list[Shift]) -> None:
        self.setting, self.state, self.dispensers = setting, state, setting.dispensers
        self.days, self.end_s = [shift.day for shift in shifts], len(shifts) * DAY_S
        self.stays = [dispenser.charger.stay_plugged for dispenser in self.dispensers]
        self.held = {vehicle: plug for vehicle, plug in state.last_plugs.values() if plug.end_s == 0}
        self.queues: list[Queue] = [()] * len(self.dispensers)
        by_vehicle = zip(*(shift.duties for shift in shifts), strict=True)
        self.rotas = [Rota(duties, self._visits(at, duties), ()) for at, duties in enumerate(by_vehicle)]
        self.usable = {
            fuel.name: [at for at, dispenser in enumerate(self.dispensers) if dispenser.fuel is fuel]
            for fuel in setting.depot.fuels
        }
        self._book_all(
            {
                vehicle: [plug.moved(k * DAY_S) for k, shift in enumerate(shifts) for plug in shift.charging[vehicle]]
                for vehicle in range(len(self.rotas))
            }
        )

    def snapshot(self) -> tuple[list[Rota], list[Queue]]:
        return self.rotas.copy(), self.queues.copy()

    def restore(self, snapshot: tuple[list[Rota], list[Queue]]) -> None:
        self.rotas, self.queues = snapshot[0].copy(), snapshot[1].copy()

    def is_fixed(self, vehicle: int, plug: PlugIn) -> bool:
        """The bus was plugged in to stay before the window began."""
        return plug.start_s == 0 and self.stays[plug.dispenser] and self.state.backs_s[vehicle] < 0

    def is_settled(self, vehicle: int, visit: Visit) -> bool:
        """The visit began before the window, on a dispenser that the bus stays on."""
        return visit.from_s < 0 and vehicle in self.held and self.stays[self.held[vehicle].dispenser]

    def clashes(self, plug: PlugIn) -> list[tuple[int, PlugIn]]:
        """The plug-ins on its dispenser that leave it no changeover, with their vehicles."""
        start_s, end_s, at = plug
        queue, gap_s, found = self.queues[at], self.dispensers[at].changeover_s, []
        index = bisect_left(queue, (end_s + gap_s,)) - 1
        while index >= 0 and queue[index][1] + gap_s > start_s:
            found.append((queue[index][2], PlugIn(queue[index][0], queue[index][1], at)))
            index -= 1
        return found

    def shaped(self, vehicle: int, visit: Visit, wish: PlugIn) -> PlugIn | None:
        """As much of the wish as the visit, the dispenser's rules and its past allow. Others are not looked at."""
        at, dispenser = wish.dispenser, self.dispensers[wish.dispenser]
        holder, last = self.state.last_plugs.get(at, (None, wish))
        free_s = 0 if holder is None else max(last.end_s + dispenser.changeover_s, 0)
        goes_on = holder == vehicle and last.end_s == 0
        if self.stays[at]:
            allowed = goes_on if visit.from_s < 0 else visit.from_s >= free_s
            start_s, end_s = max(visit.from_s, 0), visit.until_s
            return PlugIn(start_s, end_s, at) if allowed and start_s < end_s else None
        start_s = max(wish.start_s, visit.from_s, 0)
        goes_on = goes_on and start_s == 0
        start_s = start_s if goes_on else max(start_s, free_s)
        end_s = min(wish.end_s, visit.until_s, (last.start_s if goes_on else start_s) + dispenser.longest_s)
        return PlugIn(start_s, end_s, at) if start_s < end_s and not self.is_settled(vehicle, visit) else None

    def seize(self, vehicle: int, plug: PlugIn) -> None:
        """Book a shaped plug-in. What is in its way, none of it fixed, is shortened or else unplugged."""
        for other, old in self.clashes(plug):
            self._shorten(other, old, plug, self.dispensers[plug.dispenser].changeover_s)
        for old in self.rotas[vehicle].plugs:
            if old.start_s < plug.end_s and plug.start_s < old.end_s:
                self._shorten(vehicle, old, plug, 0)
        self._book(vehicle, plug)

    def exchange(self, one: int, other: int, first: int, after: int) -> None:
        """Two vehicles trade their duties on the dates from `first` to before `after`, with their plug-ins."""
        from_s, until_s = first * DAY_S, after * DAY_S
        wishes: dict[int, list[PlugIn]] = {one: [], other: []}
        duties = {vehicle: self.rotas[vehicle].duties for vehicle in wishes}
        for giver, taker in ((one, other), (other, one)):
            for plug in self.rotas[giver].plugs:
                self._dequeue(plug)
                for owner, low_s, high_s in (
                    (giver, 0, from_s),
                    (taker, from_s, until_s),
                    (giver, until_s, self.end_s),
                ):
                    if plug.start_s < high_s and low_s < plug.end_s and low_s < high_s:
                        wishes[owner].append(PlugIn(max(plug.start_s, low_s), min(plug.end_s, high_s), plug.dispenser))
            own = duties[giver][:first] + duties[taker][first:after] + duties[giver][after:]
            self.rotas[giver] = Rota(own, self._visits(giver, own), ())
        self._book_all(wishes)

    def _visits(self, vehicle: int, duties: Iterable[Duty]) -> tuple[Visit, ...]:
        back_s, visits = self.state.backs_s[vehicle], []
        for k, duty in enumerate(duties):
            for run in duty.runs:
                visits.append(Visit(back_s, run.part.leaves_s + k * DAY_S, run.kwh))
                back_s = max(back_s, run.part.back_s + k * DAY_S)
        return (*visits, Visit(back_s, self.end_s, 0.0))

    def _book_all(self, wishes: dict[int, list[PlugIn]]) -> None:
        """Fixed plug-ins come first, then those that fit as wished for, and last those that have to change."""
        changed = []
        for vehicle in wishes:
            visit = self.rotas[vehicle].visits[0]
            if self.is_settled(vehicle, visit) and (plug := self.shaped(vehicle, visit, self.held[vehicle])):
                self.seize(vehicle, plug)
        for vehicle, own in wishes.items():
            for visit, wish in self._by_visit(vehicle, own):
                if self.shaped(vehicle, visit, wish) != wish or not self._try(vehicle, wish):
                    changed.append((vehicle, visit, wish))
        for vehicle, visit, wish in changed:
            if plug := self.shaped(vehicle, visit, wish):
                self._try(vehicle, plug if self.stays[plug.dispenser] else self._first_gap(plug))

    def _by_visit(self, vehicle: int, wishes: list[PlugIn]) -> Iterator[tuple[Visit, PlugIn]]:
        """Each wish with its visit, once those that pass a day's end are joined."""
        joined: list[PlugIn] = []
        for wish in sorted(wishes):
            if joined and joined[-1][1:] == (wish.start_s, wish.dispenser) and wish.start_s % DAY_S == 0:
                wish = wish._replace(start_s=joined.pop().start_s)
            joined.append(wish)
        visits = self.rotas[vehicle].visits
        untils_s = [visit.until_s for visit in visits]
        for wish in joined:
            yield visits[min(bisect_right(untils_s, wish.start_s), len(visits) - 1)], wish

    def _first_gap(self, plug: PlugIn) -> PlugIn:
        start_s, end_s, at = plug
        gap_s = self.dispensers[at].changeover_s
        for _, other in reversed(self.clashes(plug)):
            if other.start_s - gap_s > start_s:
                return PlugIn(start_s, other.start_s - gap_s, at)
            start_s = other.end_s + gap_s
        return PlugIn(start_s, end_s, at)

    def _try(self, vehicle: int, plug: PlugIn) -> bool:
        busy = any(old.start_s < plug.end_s and plug.start_s < old.end_s for old in self.rotas[vehicle].plugs)
        fits = plug.start_s < plug.end_s and not busy and not self.clashes(plug)
        if fits:
            self._book(vehicle, plug)
        return fits

    def _shorten(self, vehicle: int, old: PlugIn, new: PlugIn, gap_s: int) -> None:
        """The longer end of a plug-in is kept, if it need not last the visit."""
        self._unbook(vehicle, old)
        ends = old._replace(end_s=new.start_s - gap_s), old._replace(start_s=new.end_s + gap_s)
        kept = max(ends, key=lambda end: end.end_s - end.start_s)
        if not self.stays[old.dispenser]:
            visit = Visit(kept.start_s, kept.end_s, 0.0)
            if plug := self.shaped(vehicle, visit, kept):
                self._book(vehicle, plug)

    def _book(self, vehicle: int, plug: PlugIn) -> None:
        rota, at = self.rotas[vehicle], plug.dispenser
        self.rotas[vehicle] = Rota(rota.duties, rota.visits, tuple(sorted((*rota.plugs, plug))))
        self.queues[at] = tuple(sorted((*self.queues[at], (plug.start_s, plug.end_s, vehicle))))

    def _unbook(self, vehicle: int, plug: PlugIn) -> None:
        rota = self.rotas[vehicle]
        self.rotas[vehicle] = Rota(rota.duties, rota.visits, tuple(own for own in rota.plugs if own != plug))
        self._dequeue(plug)

    def _dequeue(self, plug: PlugIn) -> None:
        queue = self.queues[plug.dispenser]
        index = bisect_left(queue, (plug.start_s,))
        self.queues[plug.dispenser] = queue[:index] + queue[index + 1 :]
