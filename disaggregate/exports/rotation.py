"""The dated sequence that all dated formats share, and what the user should know of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import islice, zip_longest

import numpy as np

from disaggregate.dated import LOOKAHEAD_DATES, plan_dates
from disaggregate.exports.clocks import DepotClock
from disaggregate.exports.dates import ServiceDates
from disaggregate.exports.tods_blocks import blocks_by_day
from disaggregate.plans.dated_plan import DatedDay
from disaggregate.plans.plan import Plan
from disaggregate.plans.schedule import site_flows
from disaggregate.verify.dated import verify_dates
from model import Case
from model.clock import DAY_S
from model.currency import money
from model.depot import build_depot
from model.errors import InputError, listed
from model.importers.gtfs.notes import counted

NOTED_DATES = 6  # with a shortfall; the files give them all
RISE_KW = 0.05  # less than this would be printed as no rise
PRINTED_DATES = 35  # in duty sheets and the workbook: a month in whole weeks, or 5,000 pages for a large depot


@dataclass(frozen=True)
class Rotation:
    dates: list[DatedDay]  # those asked for
    whole: list[DatedDay]  # with the neighbours whose duties hold some of their blocks
    notes: list[str]

    def printed(self) -> tuple[list[DatedDay], list[str]]:
        """The dates for a format that people read, and the notes for it."""
        note = [f"Duty sheets and the workbook have only the first {PRINTED_DATES} dates."]
        return self.dates[:PRINTED_DATES], self.notes + note * (len(self.dates) > PRINTED_DATES)


def rotation(case: Case, plan: Plan, calendar: ServiceDates) -> Rotation:
    names = [calendar.day_on(when) for when in calendar.dates]
    # Blocks around day_start belong to a neighbouring date's duties, so the sequence covers those dates too.
    shifts = [0, *(block.days_later for own in blocks_by_day(case, plan).values() for block in own)]
    before, after = -min(shifts), max(shifts)
    names = names[:1] * before + names
    for offset in range(1, after + LOOKAHEAD_DATES + 1):
        try:
            names.append(calendar.day_on(calendar.dates[-1] + timedelta(offset)))
        except InputError:  # the user need not place dates that are not exported
            names.append(names[-1])
    first = calendar.dates[0] - timedelta(before)
    lost_s = tuple(max(DAY_S - calendar.clock.length_s(first + timedelta(k)), 0) for k in range(len(names)))
    found = _rotation(case, plan, first, tuple(names), lost_s, before, len(calendar.dates), after)
    return replace(found, notes=[*found.notes, *_clock_notes(case, plan, calendar.clock, found.whole)])


@lru_cache(maxsize=1)  # the formats of one export ask in turn
def _rotation(
    case: Case,
    plan: Plan,
    first: date,
    names: tuple[str | None, ...],
    lost_s: tuple[int, ...],
    before: int,
    count: int,
    after: int,
) -> Rotation:
    whole = list(islice(plan_dates(case, plan, first, names, lost_s), before + count + after))
    dates = whole[before : before + count]
    notes = [_calendar_note(dates), *shortfall_notes(whole), *_peak_notes(case, plan, whole)]
    if faults := verify_dates(case, plan, whole):
        notes.append(f"Do not run these dates as they are: they break {counted(len(faults), 'rule')}. {faults[0]}")
    return Rotation(dates, whole, notes)


def _calendar_note(dates: list[DatedDay]) -> str:
    days = [one.day if one.service else "no service" for one in dates]
    counts = listed(f"{days.count(day)} x {day}" for day in dict.fromkeys(days))
    return f"Dates {dates[0].date} to {dates[-1].date}: {counts}."


def _clock_notes(case: Case, plan: Plan, clock: DepotClock, dates: list[DatedDay]) -> Iterator[str]:
    for one, following in zip_longest(dates, dates[1:]):
        if (length_s := clock.length_s(one.date)) == DAY_S:
            continue
        effect = "its charging is planned to fit" if one.lost_s else "nothing charges in the extra time"
        yield f"The clocks change in {clock.label}, so {one.date} lasts {length_s / 3600:g} hours: {effect}."
        blocks = blocks_by_day(case, plan)
        across = [block for block in blocks[one.day] if one.service and block.days_later < 0]
        if following and following.service:
            across += [block for block in blocks[following.day] if block.days_later > 0]
        if across:
            yield (
                f"Check the times of block {listed((block.block_id for block in across), 5)} in that night. It starts "
                "across day_start from its service date, and is timed by the clock of the date whose duties hold it."
            )


def shortfall_notes(dates: Iterable[DatedDay]) -> list[str]:
    troubled, notes = [one for one in dates if one.shortfalls], []
    for one in troubled[:NOTED_DATES]:
        types = dict(zip(one.plan.buses.bus_id, one.plan.buses.vehicle_type, strict=True))
        short: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for lack in (lack for lack in one.shortfalls if lack.short_kwh):
            short[types[lack.vehicle_id]][lack.vehicle_id] += lack.short_kwh
        parts = [f"{sum(kwh.values()):,.1f} kWh on {len(kwh)} x {kind}" for kind, kwh in short.items()]
        late = dict.fromkeys(lack.vehicle_id for lack in one.shortfalls if lack.late_s)
        parts += [f"back too late for the first block: {listed(late, 5)}"] if late else []
        notes.append(f"Shortfall on {one.date} ({one.day}): {'; '.join(parts)}.")
    if not troubled:
        return ["No bus is short or late."]
    return [*notes, f"Shortfalls fall on {counted(len(troubled), 'date')}. A spare bus can take such a block."]


def _peak_notes(case: Case, plan: Plan, dates: list[DatedDay]) -> Iterator[str]:
    depot, rows = build_depot(case), {day: row for row, day in enumerate(case.days.day)}
    flows = site_flows(plan)
    planned_kw = np.array([flows[day]["grid_kw"] for day in rows])
    for name, charge in case.config.grid.demand_charges.items():
        billed = depot.billed_steps(name)
        peaks_kw = [one.plan.site.grid_kw.to_numpy()[billed[rows[one.day]]].max(initial=0) for one in dates]
        was_kw, now_kw = planned_kw[billed].max(initial=0), max(peaks_kw)
        if now_kw > was_kw + RISE_KW and charge.price_per_kw_month * charge.months:
            cost = money((now_kw - was_kw) * charge.price_per_kw_month, case.config.finance.currency)
            yield (
                f"The peak of the demand charge {name} rises from {was_kw:,.1f} to {now_kw:,.1f} kW on "
                f"{dates[peaks_kw.index(now_kw)].date}, since a bus would be short otherwise. That adds {cost} a month."
            )
