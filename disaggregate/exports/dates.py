"""Which of the plan's days runs on each date."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from disaggregate.exports.clocks import DepotClock
from model import Case
from model.errors import InputError, shown, suggestion
from model.importers.gtfs.calendar import WEEKDAYS, read_calendar
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.lists import split_ids
from model.importers.gtfs.selection import read_trips
from model.importers.profiles.periods import periods_of

MAX_DATES = 731
YEARS = range(1970, 9000)  # well within what dates and time zones can count
SHORT_WEEKDAYS = [name[:3] for name in WEEKDAYS]


@dataclass(frozen=True, kw_only=True)
class DateOptions:
    """The flags of the dated formats; docs/exports.md explains them. `days` holds (day or None, when) pairs."""

    start: date | None = None
    end: date | None = None
    days: Sequence[tuple[str | None, str]] = ()
    gtfs: str | Path | None = None
    timezone: str | None = None


class ServiceDates:
    """The user's word comes first, then the feed's calendar, then each day's months and weekdays."""

    def __init__(self, case: Case, options: DateOptions) -> None:
        self.options, self.clock = options, DepotClock(case, options.timezone)
        self.days = {row["day"]: row for row in case.days.to_dict("records")}
        self.periods = {period.day: period for period in periods_of(case.days)}
        for day, _ in options.days:
            if day is not None and day not in self.days:
                raise InputError(f"--day: the plan has no day {shown(day)}. {suggestion(day, self.days)}")
        self.planned_trips: dict[str, set[str]] = {day: set() for day in self.days}
        self._bare_blocks: dict[str, set[str]] = {day: set() for day in self.days}  # rows that list no trips
        for block in case.blocks.to_dict("records"):
            self.planned_trips[block["day"]].update(own_trips := feed_trips(block))
            if not own_trips:
                self._bare_blocks[block["day"]].add(block.get("source_block_id") or block["block_id"])
        self.feed = None if options.gtfs is None else Feed(options.gtfs)
        if self.feed:
            self.calendar, trips = read_calendar(self.feed), read_trips(self.feed).set_index("trip_id")
            own = trips.index.isin(set().union(*self.planned_trips.values()))
            own |= trips.block_id.isin(set().union(*self._bare_blocks.values())).to_numpy()
            # Other routes are other garages' work.
            self.trips = trips[trips.route_id.isin(trips.route_id[own])]
            if self.trips.empty:
                raise InputError(
                    f"{options.gtfs}: has none of the plan's trips or blocks. Give the feed that it was made from."
                )
        self.dates = self._range()

    def running(self, when: date) -> dict[str, tuple[str, str]] | None:
        """The service_id and block_id of each trip that the feed runs on the plan's routes; None without a feed."""
        if self.feed is None:
            return None
        trips = self.trips[self.trips.service_id.isin(self.calendar.services_on(when))]
        return dict(
            zip(trips.index.tolist(), zip(trips.service_id.tolist(), trips.block_id.tolist(), strict=True), strict=True)
        )

    def day_on(self, when: date) -> str | None:
        """None where there is no service."""
        for day, rule in reversed(self.options.days):
            if _applies(rule, when):
                return day
        fitting = [day for day in self.days if all(self._fit(day, when)[:2])]
        if (running := self.running(when)) is not None:
            if not running:
                return None
            shared = {day: self._likeness(day, running) for day in self.days}
            if (best := max(shared.values())) > 0:
                alike = [day for day in shared if shared[day] == best]
                if any(self.planned_trips[day] for day in alike):
                    return max(alike, key=lambda day: self._fit(day, when))
                fitting = [day for day in alike if day in fitting] or alike  # a block's id may recur on unlike days
        if len(fitting) > 1 and all(self._breadth(day) == 12 * 7 for day in fitting):
            raise InputError(
                f"The days table does not say which day runs on {when}, a {WEEKDAYS[when.weekday()].title()}. Say so "
                f"with flags such as --day {fitting[0]}=mon..fri --day {fitting[1]}=sat,sun, or --no-service {when}."
            )
        return max(fitting, key=lambda day: self._fit(day, when), default=None)

    def _likeness(self, day: str, running: dict[str, tuple[str, str]]) -> float:
        """The share of trips that the day and the date have in common. A bare block that does not run counts as one."""
        bare = self._bare_blocks[day]
        own = self.planned_trips[day] | {trip for trip, (_, block_id) in running.items() if block_id in bare}
        absent = bare - {block_id for _, block_id in running.values()}
        return len(running.keys() & own) / (len(running.keys() | own) + len(absent))

    def _fit(self, day: str, when: date) -> tuple[bool, bool, bool, int, float]:
        """Better fits sort higher."""
        period, row = self.periods[day], self.days[day]
        return (
            when.month - 1 in period.months,
            when.weekday() in period.weekdays,
            row.get("date") == when.isoformat(),
            -self._breadth(day),
            row["days_per_year"],
        )

    def _breadth(self, day: str) -> int:
        return len(self.periods[day].months) * len(self.periods[day].weekdays)

    def _range(self) -> list[date]:
        start, end = self.options.start, self.options.end
        for flag, given in (("--start", start), ("--end", end)):
            if given and given.year not in YEARS:
                raise InputError(f"{flag} {given} is too far away. Check the year.")
        start = start or (end - timedelta(6) if end else self._sample_monday())
        count = (end - start).days + 1 if end else 7
        if not 1 <= count <= MAX_DATES:
            raise InputError(f"--start {start} to --end {end} is {count} dates. Give from 1 to {MAX_DATES}.")
        return [start + timedelta(offset) for offset in range(count)]

    def _sample_monday(self) -> date:
        try:
            sample = date.fromisoformat(next(iter(self.days.values())).get("date", ""))
        except ValueError:
            sample = date.today() + timedelta(7)
        if sample.year not in YEARS:
            raise InputError(f"The days table's date {sample} is too far away. Check the year, or give --start.")
        return sample - timedelta(sample.weekday())


def feed_trips(block: Mapping[str, Any]) -> list[str]:
    """A block's trips as the feed names them, without the `@time` of a repeat from frequencies.txt."""
    trip_ids = split_ids(block.get("trip_ids", ""))
    if "headway" in block.get("marks", "").split():
        return [re.sub(r"@[\d:]+$", "", trip_id) for trip_id in trip_ids]
    return trip_ids


def _applies(rule: str, when: date) -> bool:
    """`rule` is dates or weekdays with commas between, each perhaps a range: `mon..fri`, `2025-12-24..2025-12-26`."""
    applies = False
    for part in rule.casefold().split(","):
        ends = [end.strip() for end in part.split("..", 1)]
        if all(end in (*WEEKDAYS, *SHORT_WEEKDAYS) for end in ends):
            first, last = (SHORT_WEEKDAYS.index(end[:3]) for end in (ends[0], ends[-1]))
            applies |= (when.weekday() - first) % 7 <= (last - first) % 7
            continue
        try:
            begins, until = date.fromisoformat(ends[0]), date.fromisoformat(ends[-1])
        except ValueError as error:
            raise InputError(
                f"{shown(part)} is no date or weekday. Write such as 2025-12-25, 2025-07-01..2025-08-31 or mon..fri."
            ) from error
        if until < begins:
            raise InputError(f"{shown(part)} ends before it begins. Write the earlier date first.")
        applies |= begins <= when <= until
    return applies
