"""Which of the plan's days runs on each date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from model import Case
from model.errors import InputError, shown, suggestion
from model.importers.gtfs.calendar import WEEKDAYS, read_calendar
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.lists import split_ids
from model.importers.gtfs.selection import read_trips
from model.importers.profiles.periods import periods_of

MAX_DATES = 731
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
        self.options = options
        self.days = {row["day"]: row for row in case.days.to_dict("records")}
        self.periods = {period.day: period for period in periods_of(case.days)}
        for day, _ in options.days:
            if day is not None and day not in self.days:
                raise InputError(f"--day: the plan has no day {shown(day)}. {suggestion(day, self.days)}")
        self.planned = _planned_blocks(case)
        if options.gtfs is not None:
            if not any(self.planned.values()):
                raise InputError("--gtfs needs the service_ids column that import-gtfs writes. Leave --gtfs out.")
            feed = Feed(options.gtfs)
            self.calendar = read_calendar(feed)
            trips = read_trips(feed)
            own = {trip_id for cell in case.blocks.get("trip_ids", []) for trip_id in split_ids(cell)}
            own |= {trip_id.rpartition("@")[0] for trip_id in own}
            # Other routes are other garages' work.
            self.trips = trips[trips.route_id.isin(trips.route_id[trips.trip_id.isin(own)])]
            if self.trips.empty:
                raise InputError(f"{options.gtfs}: has none of the plan's trips. Give the feed that it was made from.")
        self.dates = self._range()

    def running(self, when: date) -> set[tuple[str, str]] | None:
        """The feed's (service_id, block_id) pairs on the plan's routes; None without a feed."""
        if self.options.gtfs is None:
            return None
        trips = self.trips[self.trips.service_id.isin(self.calendar.services_on(when))]
        return set(zip(trips.service_id, trips.block_id, strict=True))

    def day_on(self, when: date) -> str | None:
        """None where there is no service."""
        for day, rule in reversed(self.options.days):
            if _applies(rule, when):
                return day
        running = self.running(when)
        if running is not None:
            if not running:
                return None
            shared = {day: len(running & blocks) / len(running | blocks) for day, blocks in self.planned.items()}
            if (best := max(shared.values())) > 0:
                return max((day for day in shared if shared[day] == best), key=lambda day: self._fit(day, when))
        fitting = [day for day in self.days if all(self._fit(day, when)[:2])]
        if len(fitting) > 1 and all(self._breadth(day) == 12 * 7 for day in fitting):
            raise InputError(
                f"The days table does not say which day runs on {when}, a {WEEKDAYS[when.weekday()].title()}. Say so "
                f"with flags such as --day {fitting[0]}=mon..fri --day {fitting[1]}=sat,sun, or --no-service {when}."
            )
        return max(fitting, key=lambda day: self._fit(day, when), default=None)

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
        start = start or (end - timedelta(6) if end else self._sample_monday())
        count = (end - start).days + 1 if end else 7
        if not 1 <= count <= MAX_DATES:
            raise InputError(f"--start {start} to --end {end} is {count} dates. Give from 1 to {MAX_DATES}.")
        if not 1970 <= start.year < 9000:
            raise InputError(f"--start {start} is too far away. Check the year.")
        return [start + timedelta(offset) for offset in range(count)]

    def _sample_monday(self) -> date:
        try:
            sample = date.fromisoformat(next(iter(self.days.values())).get("date", ""))
        except ValueError:
            sample = date.today() + timedelta(7)
        return sample - timedelta(sample.weekday())


def _planned_blocks(case: Case) -> Mapping[str, set[tuple[str, str]]]:
    planned: dict[str, set[tuple[str, str]]] = {day: set() for day in case.days.day}
    for block in case.blocks.to_dict("records"):
        source_id = block.get("source_block_id", block["block_id"])
        planned[block["day"]] |= {(service, source_id) for service in split_ids(block.get("service_ids", ""))}
    return planned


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
            applies |= date.fromisoformat(ends[0]) <= when <= date.fromisoformat(ends[-1])
        except ValueError as error:
            raise InputError(
                f"{shown(part)} is no date or weekday. Write such as 2025-12-25, 2025-07-01..2025-08-31 or mon..fri."
            ) from error
    return applies
