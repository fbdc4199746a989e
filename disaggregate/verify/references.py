"""Every name in the plan stands for something, and nothing is missing or there twice."""

from collections import Counter
from collections.abc import Iterator

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.price_list import CAPACITIES
from disaggregate.verify.rows import TABLES, Rows


def check_references(view: CaseView, plan: Plan, rows: Rows) -> Iterator[str]:
    """The replay needs all of these to hold."""
    for table in TABLES:
        for day in sorted({row.day for row in getattr(rows, table)} - view.days.keys()):
            yield f"{table}: the case has no day {day!r}"
    yield from _summary(view, plan)
    yield from _buses(view, rows)
    yield from _assignments(view, rows)
    yield from _sessions(view, rows)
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
    served = Counter((row.day, row.block_id) for row in rows.assignments)
    for day, block_id in view.blocks:
        if (times := served[day, block_id]) != 1:
            yield f"day {day!r}, block {block_id!r}: " + (f"assigned {times} times" if times else "has no bus")
    for day, block_id in sorted(served.keys() - view.blocks.keys()):
        yield f"day {day!r}, block {block_id!r}: assigned, but not in the case"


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
