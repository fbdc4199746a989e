"""Every name in the plan stands for something, and nothing is missing or there twice."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import DAY_S, Block, CaseView
from disaggregate.verify.price_list import CAPACITIES
from disaggregate.verify.rows import TABLES, UNCUT, Assignment, Rows
from model.clock import to_clock


def check_references(view: CaseView, plan: Plan, rows: Rows) -> Iterator[str]:
    """The replay needs all of these to hold."""
    for table in TABLES:
        for day in sorted({row.day for row in getattr(rows, table)} - view.days.keys()):
            yield f"{table}: the case has no day {day!r}"
    yield from _summary(view, plan)
    yield from _buses(view, rows)
    yield from _assignments(view, rows)
    yield from _sessions(view, rows)
    yield from _terminals(view, plan, rows)
    yield from _site(view, rows)


def _summary(view: CaseView, plan: Plan) -> Iterator[str]:
    for group, section in (("vehicles", "vehicles"), ("spares", "vehicles"), ("chargers", "chargers")):
        for name in getattr(plan, group):
            if name not in getattr(view.config, section):
                yield f"{group}: the case has no type {name!r}"
    yield from (f"capacity: {name} is missing" for name in CAPACITIES if name not in plan.capacity)
    yield from (f"capacity: {name!r} is not a known capacity" for name in plan.capacity if name not in CAPACITIES)


def _buses(view: CaseView, rows: Rows) -> Iterator[str]:
    listed = Counter((bus.day, bus.bus_id) for bus in rows.buses)
    for bus in rows.buses:
        if bus.vehicle_type not in view.config.vehicles:
            yield f"day {bus.day!r}, bus {bus.bus_id!r}: the case has no vehicle type {bus.vehicle_type!r}"
        if (bus.day, bus.next_bus_id) not in listed:
            yield f"day {bus.day!r}, bus {bus.bus_id!r}: next_bus_id {bus.next_bus_id!r} is not in buses"
    for (day, bus_id), times in listed.items():
        if times > 1:
            yield f"day {day!r}, bus {bus_id!r}: listed {times} times in buses"
    for table in ("assignments", "sessions"):
        for day, bus_id in sorted({(row.day, row.bus_id) for row in getattr(rows, table)} - listed.keys()):
            yield f"day {day!r}, bus {bus_id!r}: used in {table} but not in buses"


def _assignments(view: CaseView, rows: Rows) -> Iterator[str]:
    served: dict[tuple[str, str], list[Assignment]] = defaultdict(list)
    for row in sorted(rows.assignments, key=lambda row: row.part):
        served[row.day, row.block_id].append(row)
    for (day, block_id), block in view.blocks.items():
        if fault := _parts_fault(block, served.get((day, block_id), [])):
            yield f"day {day!r}, block {block_id!r}: {fault}"
    for day, block_id in sorted(served.keys() - view.blocks.keys()):
        yield f"day {day!r}, block {block_id!r}: assigned, but not in the case"


def _parts_fault(block: Block, rows: list[Assignment]) -> str:
    numbers, cuts_s = [row.part for row in rows], [row.cut_at for row in rows]
    if not rows:
        return "has no bus"
    if (times := max(Counter(numbers).values())) > 1:
        return f"assigned {times} times"
    if numbers != list(range(1, len(rows) + 1)):
        return f"its parts are {numbers}, but they must count from 1 without a gap"
    if cuts_s.pop() != UNCUT:
        return "its last part has a cut_at, so the rest has no bus"
    if UNCUT in cuts_s or cuts_s != sorted(set(cuts_s)):
        return "each part but the last needs a cut_at, later than the one before"
    chances_s = [layover.start_s for layover in block.layovers if not math.isnan(layover.home_km)]
    stray = next((cut_s for cut_s in cuts_s if cut_s not in chances_s), None)
    return "" if stray is None else f"is cut at {to_clock(stray)}, where no layover with home_km starts"


def _terminals(view: CaseView, plan: Plan, rows: Rows) -> Iterator[str]:
    bought = (name for name, count in plan.terminals.items() if count)
    for name in sorted({*bought, *(row.terminal for row in rows.terminal_sessions)} - view.terminals):
        yield f"terminals: the case offers no chargers at {name!r}"
    for row in rows.terminal_sessions:
        if not 0 < row.end - row.start <= DAY_S:
            yield f"day {row.day!r}, block {row.block_id!r}: its session at {to_clock(row.start)} is no stretch of time"


def _sessions(view: CaseView, rows: Rows) -> Iterator[str]:
    for row in rows.sessions:
        if row.charger_type not in view.config.chargers:
            yield f"day {row.day!r}, session {row.session_id!r}: the case has no charger type {row.charger_type!r}"
        if not view.start_s <= row.start < row.end <= view.start_s + DAY_S:
            start, end = (view.clock(time_s - view.start_s) for time_s in (row.start, row.end))
            yield (
                f"day {row.day!r}, session {row.session_id!r}: {start} to {end} is not a stretch of time "
                f"between {view.clock(0)} and {view.clock(DAY_S)}"
            )


def _site(view: CaseView, rows: Rows) -> Iterator[str]:
    listed = Counter((row.day, row.time - view.start_s) for row in rows.site)
    for day in view.days:
        for elapsed_s in range(0, DAY_S, view.step_s):
            if (times := listed.pop((day, elapsed_s), 0)) != 1:
                yield f"day {day!r}, {view.clock(elapsed_s)}: site has {times} rows for this step, not 1"
    for day, elapsed_s in listed:
        if day in view.days:
            yield f"day {day!r}, {view.clock(elapsed_s)}: site has a row, but no step starts then"
