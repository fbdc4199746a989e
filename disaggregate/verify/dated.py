"""A plan on real dates: each vehicle, dispenser and stock is followed from one date into the next."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from disaggregate.plans.dated_plan import DatedDay
from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.chargers import check_chargers
from disaggregate.verify.dated_buses import Fleet
from disaggregate.verify.dated_plug_ins import PlugIns
from disaggregate.verify.dated_site import DatedSite
from disaggregate.verify.references import check_references
from disaggregate.verify.rows import TABLES, Rows, read_rows
from model.case import Case


def verify_dates(case: Case, plan: Plan, dates: Sequence[DatedDay]) -> list[str]:
    """Every rule that the dates break, beyond the shortfalls that they state. `plan` is the valid one that repeats:
    it gives the equipment, the duties, and the yard as the first date finds it."""
    planned, faults = read_rows(plan)
    if faults := faults or list(_calendar(case, dates)):
        return faults
    views = {key: _view(case, *key) for key in {(one.day, one.service) for one in dates}}
    readable = []
    for one in dates:
        view, (rows, found) = views[one.day, one.service], read_rows(one.plan)
        found = found or list(check_references(view, plan, rows)) or list(_roster(one, rows, planned, dates[0]))
        faults += [f"{one.date}: {fault}" for fault in found]
        readable.append((one, view, rows))
    if faults:
        return faults
    eve = _eve(planned, dates[0])
    fleet, plug_ins = Fleet(_view(case, dates[0].day, True), eve), PlugIns(readable[0][1], dates[0].date, eve)
    first_step = min(eve.site, key=lambda step: step.time)
    stocks = {name: getattr(first_step, name) for name in ("battery_kwh", "tank_kg", "buffer_kg")}
    for index, (one, view, rows) in enumerate(readable):
        found = [
            *fleet.drive(view, rows, one.shortfalls, index * DAY_S),
            *check_chargers(view, rows, []),
            *DatedSite(view, plan.capacity, rows, stocks).faults(),
        ]
        faults += [f"{one.date}: {fault}" for fault in found]
        plug_ins.add(rows.sessions, index * DAY_S)
    return [*faults, *plug_ins.faults(plan, fleet, len(dates) * DAY_S)]


def _calendar(case: Case, dates: Sequence[DatedDay]) -> Iterator[str]:
    if not dates:
        yield "the dated sequence has no date"
    for before, after in pairwise(dates):
        if after.date - before.date != timedelta(1):
            yield f"{after.date}: comes after {before.date}, but the dates must follow each other without a gap"
    yield from (f"{one.date}: the case has no day {one.day!r}" for one in dates if one.day not in set(case.days.day))


def _view(case: Case, day: str, service: bool) -> CaseView:
    blocks = case.blocks[(case.blocks.day == day) & service]
    return CaseView(replace(case, blocks=blocks, days=case.days[case.days.day == day]))


def _roster(one: DatedDay, rows: Rows, planned: Rows, first: DatedDay) -> Iterator[str]:
    """The same vehicles on every date, each with one of the plan's duties: its type and its blocks."""
    types = {bus.bus_id: bus.vehicle_type for bus in planned.buses if bus.day == one.day}
    if not {bus.bus_id for bus in rows.buses} == one.duties.keys() == first.duties.keys():
        yield "buses and duties do not both list just the vehicles of the first date"
    elif Counter(one.duties.values()) != Counter(types.keys()):
        yield f"duties does not give each of the duties of {one.day!r} to one vehicle"
    else:
        for bus in rows.buses:
            if not bus.vehicle_type == types[one.duties[bus.bus_id]] == types.get(first.duties[bus.bus_id]):
                yield f"vehicle {bus.bus_id!r}: is not of the type of its duties, here and on the first date"
        runs = {(row.block_id, row.bus_id) for row in planned.assignments if row.day == one.day}
        for row in rows.assignments:
            if (row.block_id, one.duties[row.bus_id]) not in runs:
                yield f"vehicle {row.bus_id!r}: block {row.block_id!r} is no part of its duty"


def _eve(planned: Rows, first: DatedDay) -> Rows:
    """The plan's own day before the first date, under the vehicles' names. Its buses are as that date finds them."""
    vehicles = {duty: vehicle for vehicle, duty in first.duties.items()}
    tables = {name: [row for row in getattr(planned, name) if row.day == first.day] for name in TABLES}
    names = {bus.bus_id: vehicles[bus.next_bus_id] for bus in tables["buses"]}
    return Rows(
        [bus._replace(bus_id=vehicles[bus.bus_id]) for bus in tables["buses"]],
        [row._replace(bus_id=names[row.bus_id]) for row in tables["assignments"]],
        [row._replace(bus_id=names[row.bus_id]) for row in tables["sessions"]],
        tables["site"],
    )
