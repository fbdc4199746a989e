"""Each bus through its day and into the next: rules 2 to 5."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from disaggregate.verify.case_view import DAY_S, Block, CaseView
from disaggregate.verify.rows import Assignment, Bus, Rows
from disaggregate.verify.tolerances import AMOUNT


class Task(NamedTuple):
    from_s: int  # after the day's start
    until_s: int
    kind: str
    name: str
    gain_kwh: float = 0
    depart_kwh: float | None = None


def check_duties(view: CaseView, rows: Rows) -> Iterator[str]:
    buses = {(bus.day, bus.bus_id): bus for bus in rows.buses}
    tasks: dict[Bus, list[Task]] = defaultdict(list)
    for row in rows.assignments:
        bus, block = buses[row.day, row.bus_id], view.blocks[row.day, row.block_id]
        energy_kwh = view.energy_kwh(row.day, block, bus.vehicle_type)
        yield from _assignment(row, block, bus, energy_kwh)
        tasks[bus].append(Task(block.leaves_s, block.returns_s, "block", row.block_id, -energy_kwh, row.depart_kwh))
        # A bus that is away over the day's end keeps the duty that it takes over waiting.
        for left_s in range(block.returns_s - DAY_S, 0, -DAY_S):
            bus = buses[row.day, bus.next_bus_id]
            tasks[bus].append(Task(0, left_s, "the previous day's block", row.block_id))
    for fill in rows.sessions:
        from_s, until_s = fill.start - view.start_s, fill.end - view.start_s
        tasks[buses[fill.day, fill.bus_id]].append(Task(from_s, until_s, "session", fill.session_id, fill.energy_kwh))
    for bus in rows.buses:
        duty = sorted(tasks[bus], key=lambda task: (task.from_s, task.until_s))
        for fault in _duty(view, bus, duty, buses[bus.day, bus.next_bus_id]):
            yield f"day {bus.day!r}, bus {bus.bus_id!r}: {fault}"
    for (day, bus_id), takers in Counter((bus.day, bus.next_bus_id) for bus in rows.buses).items():
        if takers > 1:
            yield f"day {day!r}, bus {bus_id!r}: is the next_bus_id of {takers} buses, so another duty has no bus"


def _assignment(row: Assignment, block: Block, bus: Bus, energy_kwh: float) -> Iterator[str]:
    place = f"day {row.day!r}, block {row.block_id!r}"
    # A block that starts before the day does may be written as 02:00 or as 26:00.
    if (row.start - block.start_s) % DAY_S or row.end - row.start != block.end_s - block.start_s:
        yield f"{place}: its start and end in assignments are not those of the case"
    if block.vehicle_types and bus.vehicle_type not in block.vehicle_types:
        allowed = "|".join(block.vehicle_types)
        yield f"{place}: bus {bus.bus_id!r} is a {bus.vehicle_type!r}, but the block's vehicle_types are {allowed!r}"
    if abs(row.energy_kwh - energy_kwh) > AMOUNT:
        yield f"{place}: energy_kwh is {row.energy_kwh:.3f}, but it takes {energy_kwh:.3f} kWh"


def _duty(view: CaseView, bus: Bus, duty: list[Task], following: Bus) -> Iterator[str]:
    vehicle = view.config.vehicles[bus.vehicle_type]
    reserve_kwh, full_kwh = vehicle.reserve_fraction * vehicle.capacity_kwh, vehicle.capacity_kwh
    held_kwh = bus.start_kwh
    if not reserve_kwh - AMOUNT <= held_kwh <= full_kwh + AMOUNT:
        yield f"starts the day with {held_kwh:.3f} kWh, outside {reserve_kwh:g} to {full_kwh:g} kWh"
    latest = None
    for task in duty:
        if latest and task.from_s < latest.until_s:
            turns_round = latest.kind != "session" and view.config.operations.turnaround_minutes > 0
            yield (
                f"{task.kind} {task.name!r} starts at {view.clock(task.from_s)}, "
                f"but {latest.kind} {latest.name!r} lasts until {view.clock(latest.until_s)}"
                + " with its turnaround"
                * turns_round
            )
        if latest is None or task.until_s > latest.until_s:
            latest = task
        if task.depart_kwh is not None and abs(task.depart_kwh - held_kwh) > AMOUNT:
            yield f"depart_kwh of block {task.name!r} is {task.depart_kwh:.3f}, but the bus holds {held_kwh:.3f} kWh"
        held_kwh += task.gain_kwh
        if task.gain_kwh < 0 and held_kwh < reserve_kwh - AMOUNT:
            yield f"{task.kind} {task.name!r} leaves it {held_kwh:.3f} kWh, below its reserve of {reserve_kwh:g} kWh"
        if task.gain_kwh > 0 and held_kwh > full_kwh + AMOUNT:
            yield f"{task.kind} {task.name!r} fills it to {held_kwh:.3f} kWh, above its capacity of {full_kwh:g} kWh"
    if following.vehicle_type != bus.vehicle_type:
        yield f"its next_bus_id {following.bus_id!r} is of another type"
    elif abs(held_kwh - following.start_kwh) > AMOUNT:
        yield (
            f"ends the day with {held_kwh:.3f} kWh, "
            f"but its next duty, {following.bus_id!r}, starts with {following.start_kwh:.3f} kWh"
        )
