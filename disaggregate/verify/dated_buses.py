"""Each vehicle through a run of dates: its charge, and where it is. Times count from the first date's start."""

from collections import defaultdict
from collections.abc import Iterator

from disaggregate.plans.dated_plan import Shortfall
from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.rows import Assignment, Rows, Session
from disaggregate.verify.tolerances import AMOUNT


class Fleet:
    def __init__(self, view: CaseView, eve: Rows) -> None:
        self._held_kwh = {bus.bus_id: bus.start_kwh for bus in eve.buses}
        self._busy_s: dict[str, int] = defaultdict(int)  # until when it is away or plugged in
        self.returns: set[tuple[str, int]] = set()
        self.departures: set[tuple[str, int]] = set()
        for row in eve.assignments:
            back_s = view.blocks[row.day, row.block_id].returns_s - DAY_S
            self._busy_s[row.bus_id] = max(self._busy_s[row.bus_id], back_s)
            self.returns.add((row.bus_id, back_s))

    def drive(self, view: CaseView, rows: Rows, shortfalls: list[Shortfall], zero_s: int) -> Iterator[str]:
        """One date, which starts at `zero_s`."""
        stated = {(one.block_id, one.vehicle_id): one for one in shortfalls}
        if len(stated) < len(shortfalls) or stated.keys() - {(row.block_id, row.bus_id) for row in rows.assignments}:
            yield "a shortfall is stated twice, or for a block that its vehicle does not run"
        tasks: dict[str, list[tuple[int, Assignment | Session]]] = defaultdict(list)
        for run in rows.assignments:
            tasks[run.bus_id].append((view.blocks[run.day, run.block_id].leaves_s, run))
        for fill in rows.sessions:
            tasks[fill.bus_id].append((fill.start - view.start_s, fill))
        for bus in rows.buses:
            name, faults = bus.bus_id, []
            if abs(bus.start_kwh - self._held_kwh[name]) > AMOUNT:
                faults.append(f"start_kwh is {bus.start_kwh:.3f}, but the day before leaves {self._held_kwh[name]:.3f}")
            for _, task in sorted(tasks[name], key=lambda pair: pair[0]):
                if isinstance(task, Session):
                    faults += self._fill(view, task, bus.vehicle_type, zero_s)
                else:
                    shortfall = stated.get((task.block_id, name), Shortfall(task.block_id, name, 0, 0))
                    faults += self._run(view, task, bus.vehicle_type, shortfall, zero_s)
            yield from (f"vehicle {name!r}: {fault}" for fault in faults)

    def _fill(self, view: CaseView, row: Session, vehicle_type: str, zero_s: int) -> Iterator[str]:
        name, full_kwh = row.bus_id, view.config.vehicles[vehicle_type].capacity_kwh
        if zero_s + row.start - view.start_s < self._busy_s[name]:
            until = view.clock(self._busy_s[name] - zero_s)
            yield f"session {row.session_id!r} starts while it is away or plugged in, which lasts until {until}"
        self._busy_s[name] = max(self._busy_s[name], zero_s + row.end - view.start_s)
        self._held_kwh[name] += row.energy_kwh
        if row.energy_kwh > 0 and self._held_kwh[name] > full_kwh + AMOUNT:
            yield f"session {row.session_id!r} fills it to {self._held_kwh[name]:.3f} kWh, above its {full_kwh:g} kWh"

    def _run(self, view: CaseView, row: Assignment, vehicle_type: str, stated: Shortfall, zero_s: int) -> Iterator[str]:
        """A stated shortfall must be just what the block lacks: it is no source of energy for later ones."""
        name, block, place = row.bus_id, view.blocks[row.day, row.block_id], f"block {row.block_id!r}"
        vehicle, energy_kwh = (
            view.config.vehicles[vehicle_type],
            view.energy_kwh(row.day, block, vehicle_type),
        )
        if (row.start - block.start_s) % DAY_S or row.end - row.start != block.end_s - block.start_s:
            yield f"the start and end of {place} are not those of the case"
        busy_s, leaves_s = self._busy_s[name], zero_s + block.leaves_s
        late_s = max(busy_s - leaves_s, 0)
        if late_s and (name, busy_s) not in self.returns:
            yield f"is still plugged in when {place} leaves"
        elif late_s != stated.late_s:
            yield f"is {late_s / 60:g} minutes late for {place}, where {stated.late_s / 60:g} are stated"
        short_kwh = max(vehicle.reserve_fraction * vehicle.capacity_kwh + energy_kwh - self._held_kwh[name], 0)
        if abs(short_kwh - stated.short_kwh) > AMOUNT:
            yield f"is {short_kwh:.3f} kWh short for {place}, where {stated.short_kwh:.3f} are stated"
        depart_kwh = self._held_kwh[name] + stated.short_kwh
        if max(abs(row.energy_kwh - energy_kwh), abs(row.depart_kwh - depart_kwh)) > AMOUNT:
            yield f"{place} takes {energy_kwh:.3f} of {depart_kwh:.3f} kWh, which assignments does not say"
        self._held_kwh[name] = depart_kwh - energy_kwh
        self._busy_s[name] = max(busy_s, zero_s + block.returns_s)
        self.departures.add((name, leaves_s))
        self.returns.add((name, self._busy_s[name]))
