"""Vehicle assignments in the Transit Operational Data Standard, version 2.1."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any

from disaggregate.exports.bundle import Bundle
from disaggregate.exports.dates import DateOptions, ServiceDates
from disaggregate.exports.rotation import rotation
from disaggregate.exports.tods_blocks import TodsBlock, TripHomes, blocks_by_day
from disaggregate.plans.dated_plan import DatedDay
from disaggregate.plans.plan import Plan
from model import Case
from model.errors import listed

DUTY_COLUMNS = (
    *("date", "day", "vehicle_id", "bus_id"),
    *("planned_kwh", "has_kwh", "short_kwh", "urgent_kwh", "late_minutes"),
)


def tods(case: Case, plan: Plan, options: DateOptions) -> Bundle:
    calendar, blocks = ServiceDates(case, options), blocks_by_day(case)
    found = rotation(case, plan, calendar)
    schedule = {one.date: one.day if one.service else None for one in found.dates}
    drivers: dict[tuple[date, str | None, str], str] = {
        (one.date, one.day, run.block_id): run.bus_id
        for one in found.whole
        for run in one.plan.assignments.itertuples()
    }

    homes = TripHomes({day: blocks[day] for day in dict.fromkeys(schedule.values()) if day})
    rows, unassigned, used = [], [], {}
    for when, day in schedule.items():
        running = calendar.running(when)
        for block in blocks[day] if day else []:
            driven = homes.assignments(block, running)
            vehicle_id = drivers.get((when + timedelta(block.days_later), day, block.block_id))
            if driven and vehicle_id:
                rows += [(f"{when:%Y%m%d}", service, block_id, vehicle_id) for service, block_id in driven]
                used[day, block.block_id] = block
            elif driven:
                unassigned.append((when, block.published_id, "starts across day_start, next to another kind of day"))
        if running:
            planned = calendar.planned_trips[day] if day else set()
            for service, block_id in sorted({running[trip] for trip in running.keys() - planned}):
                unassigned.append((when, block_id, f"its trips of service {service} are not in the plan for this date"))

    labels = [(bus.bus_id, f"{bus.vehicle_type} {bus.bus_id}") for bus in found.dates[0].plan.buses.itertuples()]
    spares = [kind for kind, count in plan.spares.items() for _ in range(count)]
    labels += [(f"S{number}", f"{kind} S{number} (spare)") for number, kind in enumerate(spares, 1)]
    files = {
        "vehicles.txt": _csv(("vehicle_id", "vehicle_label"), labels),
        "vehicle_assignments.txt": _csv(("date", "service_id", "block_id", "vehicle_id"), rows),
        "vehicle_duties.csv": _duties_file(plan, found.dates),
    }
    notes = list(found.notes)
    if unassigned:
        files["unassigned_blocks.csv"] = _csv(("date", "block_id", "reason"), unassigned)
        dates = listed(dict.fromkeys(str(when) for when, *_ in unassigned), 5)
        notes.append(
            f"Some trips have no bus on {dates}: see unassigned_blocks.csv. "
            "To plan a date whose timetable differs, import it as a day of its own."
        )
    if options.gtfs is None and any(calendar.planned_trips.values()):
        notes.append("Service ids are those of the sample dates. Add --gtfs FEED to follow the feed's calendar.")
    supplement, remarks = _supplement(list(used.values()), homes)
    return Bundle({f"tods/{name}": content for name, content in (files | supplement).items()}, notes + remarks)


def _supplement(blocks: list[TodsBlock], homes: TripHomes) -> tuple[dict[str, bytes], list[str]]:
    """trips_supplement.txt, which gives the trips of split, chained and linked blocks their new block_id."""
    rows, notes = homes.moves(blocks), []
    if any(block.repeats for block in blocks):
        notes.append("TODS cannot put repeats from frequencies.txt into blocks, so the feed lacks their chain-N ids.")
    if homes.shared_ids:
        notes.append(
            f"In different blocks on different days, and so given blocks shared-N of their own: trip "
            f"{listed(homes.shared_ids, 5)}. To keep the plan's ids, export those days' dates separately."
        )
    return {"trips_supplement.txt": _csv(("trip_id", "block_id"), rows)} if rows else {}, notes


def _duties_file(plan: Plan, dates: list[DatedDay]) -> bytes:
    planned_kwh = {(bus.day, bus.bus_id): bus.start_kwh for bus in plan.buses.itertuples()}
    rows = []
    for one in (one for one in dates if one.service):
        for bus in one.plan.buses.itertuples():
            own, duty = [lack for lack in one.shortfalls if lack.vehicle_id == bus.bus_id], one.duties[bus.bus_id]
            short_kwh, late_s = sum(lack.short_kwh for lack in own), max((lack.late_s for lack in own), default=0)
            amounts = (
                f"{max(kwh, 0):.2f}" for kwh in (planned_kwh[one.day, duty], bus.start_kwh, short_kwh, short_kwh)
            )
            rows.append((one.date, one.day, bus.bus_id, duty, *amounts, late_s // 60))
    return _csv(DUTY_COLUMNS, rows)


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([header, *rows])
    return stream.getvalue().encode()
