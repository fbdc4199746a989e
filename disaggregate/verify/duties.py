"""Each bus through its day and into the next: rules 2 to 5."""

from collections import Counter
from collections.abc import Iterator

from disaggregate.verify.case_view import DAY_S, Block, CaseView
from disaggregate.verify.days import Busy, YardDay
from disaggregate.verify.rows import Assignment, Bus
from disaggregate.verify.terminals import check_top_ups
from disaggregate.verify.tolerances import AMOUNT


def check_duties(before: YardDay, day: YardDay) -> Iterator[str]:
    view, away = day.view, before.overnight_blocks()
    for row, block in zip(day.rows.assignments, day.parts, strict=True):
        bus = day.buses[row.bus_id]
        for fault in _assignment(row, block, bus, view.energy_kwh(row.day, block, bus.vehicle_type)):
            yield f"{day.label}, block {row.block_id!r}: {fault}"
    for name, bus in day.buses.items():
        duty = sorted([*away[name], *day.blocks[name], *day.fills[name]], key=lambda task: task[:2])
        yield from (f"{day.label}, bus {name!r}: {fault}" for fault in _duty(view, bus, day.start_kwh[name], duty))
    yield from _handovers(before, day)


def _assignment(row: Assignment, block: Block, bus: Bus, energy_kwh: float) -> Iterator[str]:
    # A block that starts before the day does may be written as 02:00 or as 26:00.
    if (row.start - block.start_s) % DAY_S or row.end - row.start != block.end_s - block.start_s:
        yield "its start and end in assignments are not those of the case"
    if block.vehicle_types and bus.vehicle_type not in block.vehicle_types:
        allowed = "|".join(block.vehicle_types)
        yield f"bus {bus.bus_id!r} is a {bus.vehicle_type!r}, but the block's vehicle_types are {allowed!r}"
    if abs(row.energy_kwh - energy_kwh) > AMOUNT:
        yield f"energy_kwh is {row.energy_kwh:.3f}, but it takes {energy_kwh:.3f} kWh"


def _duty(view: CaseView, bus: Bus, held_kwh: float, duty: list[Busy]) -> Iterator[str]:
    vehicle = view.config.vehicles[bus.vehicle_type]
    reserve_kwh, full_kwh = vehicle.reserve_fraction * vehicle.capacity_kwh, vehicle.capacity_kwh
    if not reserve_kwh - AMOUNT <= held_kwh <= full_kwh + AMOUNT:
        yield f"starts the day with {held_kwh:.3f} kWh, outside {reserve_kwh:g} to {full_kwh:g} kWh"
    latest = Busy(-DAY_S, -DAY_S, "", "")
    for task in duty:
        name, late_s = f"{task.kind} {task.name!r}", max(latest.until_s - task.from_s, 0)
        if late_s and (not task.late_s or latest.kind == "session"):
            turns_round = latest.kind != "session" and view.config.operations.turnaround_minutes > 0
            until = view.clock(latest.until_s) + " with its turnaround" * turns_round
            start = view.clock(max(task.from_s, 0))
            yield f"{name} starts at {start}, but {latest.kind} {latest.name!r} lasts until {until}"
        elif late_s != task.late_s:
            yield f"is {late_s / 60:g} minutes late for {name}, where {task.late_s / 60:g} are stated"
        latest = max(latest, task, key=lambda one: one.until_s)
        # A stated shortfall must be just what the block lacks: it is no source of energy for later ones.
        lack_kwh = max(reserve_kwh - task.gain_kwh - held_kwh, 0)
        if task.short_kwh and abs(lack_kwh - task.short_kwh) > AMOUNT:
            yield f"is {lack_kwh:.3f} kWh short for {name}, where {task.short_kwh:.3f} are stated"
        held_kwh += task.short_kwh
        if task.depart_kwh is not None and abs(task.depart_kwh - held_kwh) > AMOUNT:
            yield f"depart_kwh of {name} is {task.depart_kwh:.3f}, but the bus holds {held_kwh:.3f} kWh"
        yield from (f"on {name} {fault}" for fault in check_top_ups(view.config, bus, held_kwh, task.top_ups))
        held_kwh += task.gain_kwh
        if task.gain_kwh < 0 and held_kwh < reserve_kwh - AMOUNT:
            yield f"{name} leaves it {held_kwh:.3f} kWh, below its reserve of {reserve_kwh:g} kWh"
        if task.gain_kwh > 0 and held_kwh > full_kwh + AMOUNT:
            yield f"{name} fills it to {held_kwh:.3f} kWh, above its capacity of {full_kwh:g} kWh"


def _handovers(before: YardDay, day: YardDay) -> Iterator[str]:
    for name, bus in before.buses.items():
        place, held_kwh, following = f"{before.label}, bus {name!r}", before.end_kwh[name], day.buses[bus.next_bus_id]
        if following.vehicle_type != bus.vehicle_type:
            yield f"{place}: its next_bus_id {following.bus_id!r} is of another type"
        elif abs(held_kwh - following.start_kwh) > AMOUNT:
            yield (
                f"{place}: ends the day with {held_kwh:.3f} kWh, "
                f"but its next duty, {following.bus_id!r}, starts with {following.start_kwh:.3f} kWh"
            )
    for name, takers in Counter(bus.next_bus_id for bus in before.buses.values()).items():
        if takers > 1:
            yield f"{day.label}, bus {name!r}: is the next_bus_id of {takers} buses, so another duty has no bus"
