"""Vehicle assignments in the Transit Operational Data Standard, version 2.1."""

from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from disaggregate.exports.bundle import Bundle
from disaggregate.exports.dates import DateOptions, ServiceDates
from disaggregate.exports.rotation import rotation
from disaggregate.exports.safe_csv import safe_csv
from disaggregate.exports.tods_blocks import TodsBlock, TripHomes, blocks_by_day
from disaggregate.exports.tods_deadheads import deadhead_service, deadheads
from disaggregate.exports.tods_repeats import Repeats
from disaggregate.exports.tods_supplements import with_feeds_own
from disaggregate.plans.dated_plan import DatedDay
from disaggregate.plans.plan import Plan
from model import Case
from model.errors import listed
from model.importers.gtfs import cells

DUTY_COLUMNS = (
    *("date", "day", "vehicle_id", "bus_id"),
    *("planned_kwh", "has_kwh", "short_kwh", "urgent_kwh", "late_minutes"),
)


def tods(case: Case, plan: Plan, options: DateOptions) -> Bundle:
    calendar = ServiceDates(case, options)
    found = rotation(case, plan, calendar)
    dispatch = _Dispatch(case, plan, calendar, found.dates, found.whole)
    labels = [(bus.bus_id, f"{bus.vehicle_type} {bus.bus_id}") for bus in found.dates[0].plan.buses.itertuples()]
    spares = [kind for kind, count in plan.spares.items() for _ in range(count)]
    labels += [(f"S{number}", f"{kind} S{number} (spare)") for number, kind in enumerate(spares, 1)]
    rows = [(*key, vehicle_id) for key, vehicle_id in dispatch.vehicles.items()]
    standard = {
        "vehicles": pd.DataFrame(labels, columns=["vehicle_id", "vehicle_label"]),
        "vehicle_assignments": pd.DataFrame(rows, columns=["date", "service_id", "block_id", "vehicle_id"]),
        **(with_feeds_own(dispatch.supplements(), calendar.feed) if calendar.feed else dispatch.supplements()),
    }
    for_people = {"vehicle_duties": _duties_table(plan, found.dates)}
    if dispatch.unassigned:
        for_people["unassigned_blocks"] = pd.DataFrame(dispatch.unassigned, columns=["date", "block_id", "reason"])
    files = {f"{name}.txt": table.to_csv(index=False, lineterminator="\n") for name, table in standard.items()}
    files |= {f"{name}.csv": safe_csv(table) for name, table in for_people.items()}
    return Bundle({f"tods/{name}": text.encode() for name, text in files.items()}, [*found.notes, *dispatch.notes()])


class _Dispatch:
    """The vehicle of each block on each date. Only blocks that the feed has, once supplemented, are named."""

    def __init__(
        self, case: Case, plan: Plan, calendar: ServiceDates, dates: list[DatedDay], whole: list[DatedDay]
    ) -> None:
        self._calendar, trips = calendar, set().union(*calendar.planned_trips.values())
        self._repeats = Repeats(calendar.feed, trips) if calendar.feed else None
        blocks = blocks_by_day(case, plan, self._repeats.trip_of if self._repeats else ())
        self._blocks = {one.day: blocks[one.day] for one in dates if one.service}
        self._homes = TripHomes(self._blocks)
        self._drivers: dict[tuple[date, str, str, int], str] = {
            (one.date, one.day, run.block_id, getattr(run, "part", 1)): run.bus_id
            for one in whole
            for run in one.plan.assignments.itertuples()
        }
        self._used: dict[tuple[str, str], TodsBlock] = {}
        self.vehicles: dict[tuple[str, str, str], str] = {}  # by date, service_id and block_id
        self._config, self._cut_dates = case.config, dict[tuple[str, date], None]()
        self.unassigned: list[tuple[date, str, str]] = []
        for one in dates:
            self._add_date(one.date, one.day, self._blocks[one.day] if one.service else [])

    def _add_date(self, when: date, day: str, blocks: list[TodsBlock]) -> None:
        running = self._calendar.running(when)
        if running and self._repeats:
            running = self._repeats.in_place_of_trips(running)
        for block in blocks:
            is_part = bool(block.joins_at or block.cut_at)
            pairs = [] if is_part and block.is_bare else self._homes.assignments(block, running)
            if is_part:
                pairs, self._cut_dates[day, when] = [*pairs, (deadhead_service(day), block.block_id)], None
                if block.is_bare and not block.joins_at:
                    reason = "it is cut, and its trips are in no part, since the layovers table has no trip_id"
                    self.unassigned.append((when, block.planned_as[0], reason))
            keys = [(f"{when:%Y%m%d}", *pair) for pair in pairs]
            vehicle_id = self._drivers.get((when + timedelta(block.days_later), day, *block.planned_as))
            if not keys and block.trip_ids:
                continue  # its trips do not run on this date
            if not vehicle_id:
                reason = "starts across day_start, next to another kind of day"
            elif not keys:
                lack = (
                    "the feed has no such block on this date"
                    if block.is_bare
                    else "its trips are repeats from frequencies.txt"
                )
                reason = f"planned for {vehicle_id}, but {lack}"
            elif any(self.vehicles.get(key, vehicle_id) != vehicle_id for key in keys):
                reason = f"its part {block.block_id} is planned for {vehicle_id}, but another part has the block's id"
            else:
                self.vehicles |= dict.fromkeys(keys, vehicle_id)
                self._used[day, block.block_id] = block
                continue
            self.unassigned.append((when, block.published_id, reason))
        planned = {trip for block in blocks for trip in block.trip_ids}
        planned |= self._calendar.planned_trips[day] if blocks else set()
        bare = {name for block in blocks if block.is_bare for name in (block.published_id, block.source_id)}
        others = {pair for trip, pair in (running or {}).items() if trip not in planned and pair[1] not in bare}
        for service, block_id in sorted(others):
            self.unassigned.append(
                (when, block_id, f"its trips of service {service} are not in the plan for this date")
            )

    def supplements(self) -> dict[str, pd.DataFrame]:
        feed, tables = self._calendar.feed, self._moved_trips()
        agencies = feed.read("agency", {"agency_name": cells.text}, {"agency_id": cells.text}).agency_id if feed else []
        parts = [(day, block) for (day, _), block in self._used.items()]
        for name, table in deadheads(self._config, parts, self._cut_dates, next(iter(agencies), "")).items():
            tables[name] = pd.concat([tables.get(name), table])
        return tables

    def _moved_trips(self) -> dict[str, pd.DataFrame]:
        """They give the trips of split, chained and linked blocks their new block_id, and make trips of repeats."""
        in_feed = self._calendar.trips.block_id.to_dict() if self._calendar.feed else {}
        moves = self._homes.moves(list(self._used.values()), in_feed)
        repeated = {name: moves.pop(name) for name in self._repeats.trip_of if name in moves} if self._repeats else {}
        trips = pd.DataFrame(sorted(moves.items()), columns=["trip_id", "block_id"])
        if not (repeated and self._repeats):
            return {"trips_supplement": trips} if moves else {}
        new_trips, stop_times = self._repeats.supplements(repeated)
        return {"trips_supplement": pd.concat([trips, new_trips]), "stop_times_supplement": stop_times}

    def notes(self) -> Iterator[str]:
        if self.unassigned:
            dates = listed(dict.fromkeys(str(when) for when, *_ in self.unassigned), 5)
            yield (
                f"Some trips have no bus in the TODS files on {dates}: see unassigned_blocks.csv. "
                "To plan a date whose timetable differs, import it as a day of its own."
            )
        if self._calendar.feed is None and any(self._calendar.planned_trips.values()):
            yield "Service ids are those of the sample dates. Add --gtfs FEED to follow the feed's calendar."
        if blank := dict.fromkeys(block_id for _, service, block_id in self.vehicles if not service):
            yield (
                f"service_id is blank for block {listed(blank, 5)}. That is not valid TODS where several services "
                "use a block's id. Add --gtfs FEED, or give the blocks table a column service_ids."
            )
        if repeats := [name for own in self._blocks.values() for block in own for name in block.unknown_repeats]:
            yield (
                f"Repeats from frequencies.txt are in no block of the TODS files: {listed(dict.fromkeys(repeats), 3)}. "
                "Give --gtfs the feed that the plan was made from, and they become trips of their own."
            )
        if self._cut_dates and not self._config.position:
            yield "The runs home and out end at a depot that has no position. Give `position` in the case."
        if self._homes.shared_ids:
            yield (
                f"In different blocks on different days, and so given blocks shared-N of their own: trip "
                f"{listed(self._homes.shared_ids, 5)}. To keep the plan's ids, export those days' dates separately."
            )


def _duties_table(plan: Plan, dates: list[DatedDay]) -> pd.DataFrame:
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
    return pd.DataFrame(rows, columns=DUTY_COLUMNS)
