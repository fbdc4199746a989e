"""A plan on real dates: each vehicle, dispenser and stock is followed from one date into the next."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from disaggregate.plans.dated_plan import DatedDay
from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.days import YardDay
from disaggregate.verify.purchases import check_chargers_used
from disaggregate.verify.references import check_references
from disaggregate.verify.replay import check_yard
from disaggregate.verify.rows import Rows, read_rows
from disaggregate.verify.site import SiteCheck, site_columns, supplied_kwh
from disaggregate.verify.terminals import check_terminal_counts
from disaggregate.verify.tolerances import AMOUNT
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
        found = found or list(check_references(view, plan, rows)) or list(_duties(one, rows, planned, dates[0]))
        faults += [f"{one.date}: {fault}" for fault in found]
        readable.append((one, view, rows))
    if faults:
        return faults
    before = eve = _eve(case, planned, dates[0])
    stocks = min(eve.rows.site, key=lambda step: step.time)._asdict()
    for one, view, rows in readable:
        rows = replace(rows, buses=[bus._replace(next_bus_id=bus.bus_id) for bus in rows.buses])
        held_kwh = None if before is eve else before.end_kwh
        day = YardDay(view, rows, f"{one.date}: day {one.day!r}", one.shortfalls, held_kwh)
        if one.lost_s:
            faults += _skip_to_next_date(day, DAY_S - one.lost_s)
        faults += check_yard(before, day, is_last=one is dates[-1])
        site = SiteCheck(view, plan.capacity, site_columns(view, rows), supplied_kwh(view, rows), stocks)
        faults += (f"{one.date}: {fault}" for fault in site.faults())
        before = day
    sessions = [*planned.sessions, *(row for _, _, rows in readable for row in rows.sessions)]
    on_the_road = [row for _, _, rows in readable for row in rows.terminal_sessions]
    return [*faults, *check_chargers_used(plan, sessions), *check_terminal_counts(case.config, plan, on_the_road)]


def _calendar(case: Case, dates: Sequence[DatedDay]) -> Iterator[str]:
    if not dates:
        yield "the dated sequence has no date"
    for before, after in pairwise(dates):
        if after.date - before.date != timedelta(1):
            yield f"{after.date}: comes after {before.date}, but the dates must follow each other without a gap"
    yield from (f"{one.date}: the case has no day {one.day!r}" for one in dates if one.day not in set(case.days.day))


def _skip_to_next_date(day: YardDay, length_s: int) -> list[str]:
    """The clocks go forward: nothing charges after the date's real end, and buses that are out then come back later."""
    for blocks in day.blocks.values():
        blocks.sort()
        if blocks[-1].until_s > length_s:
            blocks[-1] = blocks[-1]._replace(until_s=blocks[-1].until_s + DAY_S - length_s)
    return [
        f"{day.label}, session {fill.name!r}: charges after {day.view.clock(length_s)}, when the clocks end this date"
        for fills in day.fills.values()
        for fill in fills
        if fill.until_s > length_s and fill.gain_kwh > AMOUNT
    ]


def _view(case: Case, day: str, service: bool) -> CaseView:
    blocks = case.blocks[(case.blocks.day == day) & service]
    return CaseView(replace(case, blocks=blocks, days=case.days[case.days.day == day]))


def _duties(one: DatedDay, rows: Rows, planned: Rows, first: DatedDay) -> Iterator[str]:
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
        runs = {(row.block_id, row.part, row.cut_at, row.bus_id) for row in planned.assignments if row.day == one.day}
        for row in rows.assignments:
            if (row.block_id, row.part, row.cut_at, one.duties[row.bus_id]) not in runs:
                yield f"vehicle {row.bus_id!r}: block {row.block_id!r} is no part of its duty"
    stated = [(lack.block_id, lack.part, lack.vehicle_id) for lack in one.shortfalls]
    if len({*stated} & {(row.block_id, row.part, row.bus_id) for row in rows.assignments}) < len(stated):
        yield "a shortfall is stated twice, or for a block that its vehicle does not run"


def _eve(case: Case, planned: Rows, first: DatedDay) -> YardDay:
    """The plan's own day before the first date. Its buses go on as that date's vehicles."""
    rows, vehicles = planned.of_day(first.day), {duty: vehicle for vehicle, duty in first.duties.items()}
    rows = replace(rows, buses=[bus._replace(next_bus_id=vehicles[bus.next_bus_id]) for bus in rows.buses])
    return YardDay(_view(case, first.day, True), rows, f"{first.date}: the day before")
