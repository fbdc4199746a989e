"""A feed, read into the blocks, days and layovers tables."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from model.clock import to_clock
from model.errors import InputError
from model.importers.gtfs import cells
from model.importers.gtfs.blocks import PAUSES, build_blocks
from model.importers.gtfs.boarding import drop_on_call
from model.importers.gtfs.buses import assign_buses
from model.importers.gtfs.calendar import Calendar, read_calendar
from model.importers.gtfs.copies import Copies
from model.importers.gtfs.days import FeedDay, by_season, days_table, named_days, no_service, typical_days
from model.importers.gtfs.distance import measure_trips
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.frequencies import read_departures, repeat_trips
from model.importers.gtfs.garages import find_garages, pick_garage
from model.importers.gtfs.layovers import layovers_table
from model.importers.gtfs.links import Links
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.selection import select_trips
from model.importers.gtfs.shifts import JOINED_TIMES, handover_notes
from model.importers.gtfs.stop_times import trace_trips
from model.importers.gtfs.stops import read_stops
from model.importers.gtfs.summary import block_notes, day_totals
from model.importers.gtfs.vehicle_types import refuse_typeless, type_notes


@dataclass(frozen=True, eq=False)
class Timetable:
    """The tables as they are written, each day's totals, and what was assumed or found amiss."""

    blocks: pd.DataFrame
    days: pd.DataFrame
    totals: pd.DataFrame
    notes: list[str]
    layovers: pd.DataFrame = field(default_factory=pd.DataFrame)


def import_gtfs(path: str | Path, options: FeedOptions | None = None) -> Timetable:
    """Read a GTFS zip or folder. Raises InputError for a feed or options that cannot be used."""
    options = options or FeedOptions()
    feed = Feed(path)
    listed = select_trips(feed, options)
    trips, others = listed[listed.chosen], listed[~listed.chosen]
    calendar = read_calendar(feed)
    departures = read_departures(feed, pd.Index(trips.trip_id))
    days = _choose_days(feed, calendar, trips.merge(departures, on="trip_id", how="left"), options)
    services = {day.date: calendar.services_on(day.date) for day in days}
    trips = trips[trips.service_id.isin(set().union(*services.values()))]
    stops = read_stops(feed)
    trips = repeat_trips(measure_trips(feed, *trace_trips(feed, trips, stops), options), departures)
    for day, running in services.items():
        if not trips.service_id.isin(running).any():
            raise InputError(f"{feed.label('stop_times')}: no trip of {day} has times. Name other dates with --day.")
    if options.on_call == "drop":
        trips, on_call = drop_on_call(trips, feed.notes)
        others = pd.concat([others, on_call])

    dated = [
        find_garages(own, stops, options).assign(date=day)
        for day, running in services.items()
        if len(own := trips[trips.service_id.isin(running)])
    ]
    links = Links(feed, pd.Index(listed.trip_id))
    copies, by_date = Copies(options, links.trip_ids), {}
    for day, own in pick_garage(pd.concat(dated, ignore_index=True), stops, options, feed.notes).groupby("date"):
        partial_ids = set(others.block_id[others.service_id.isin(services[day])])
        by_date[day] = build_blocks(assign_buses(copies.sift(own), links, options), partial_ids, options)
    if idle := [day.name for day in days if day.date not in by_date]:
        feed.notes.append(f"Left out of the days, having no trip left: {some(idle, 12)}.")
        days = [day for day in days if day.date in by_date]
    blocks = pd.concat([by_date[day.date].assign(day=day.name) for day in days], ignore_index=True)
    refuse_typeless(blocks)
    table = days_table(days)
    zones = feed.read("agency", {"agency_name": cells.text}, {"agency_timezone": cells.text}).agency_timezone
    table["timezone"] = next((zone for zone in zones if zone), "")
    totals = day_totals(blocks, table)
    notes = feed.notes + copies.notes() + links.notes() + block_notes(blocks, options) + handover_notes(blocks)
    layovers, layover_notes = layovers_table(_pauses(blocks), blocks, table, stops, options)
    blocks, notes = blocks.drop(columns=[*JOINED_TIMES, PAUSES]), notes + layover_notes
    if options.vehicle_types:
        notes += type_notes(blocks)
    else:
        del blocks["vehicle_types"]
    blocks = blocks.assign(start=blocks.pop("start_s").map(to_clock), end=blocks.pop("end_s").map(to_clock))
    leading = ["day", "block_id", "start", "end"]
    return Timetable(blocks[leading + [name for name in blocks if name not in leading]], table, totals, notes, layovers)


def _pauses(blocks: pd.DataFrame) -> pd.DataFrame:
    counts = [len(pauses["start_s"]) for pauses in blocks[PAUSES]]
    columns = {name: np.concatenate([pauses[name] for pauses in blocks[PAUSES]]) for name in blocks[PAUSES].iloc[0]}
    return pd.DataFrame(columns | {name: np.repeat(blocks[name].to_numpy(), counts) for name in ("day", "block_id")})


def _choose_days(feed: Feed, calendar: Calendar, trips: pd.DataFrame, options: FeedOptions) -> list[FeedDay]:
    trips_by_date = calendar.trips_by_date(trips.service_id.value_counts())
    if trips_by_date.empty:
        raise InputError(
            f"{feed.path}: the calendar gives no date to service_id {some(trips.service_id)}. "
            "Add them to calendar.txt or calendar_dates.txt."
        )
    undated = trips.service_id[~trips.service_id.isin({*calendar.weekly.service_id, *calendar.exceptions.service_id})]
    if len(undated):
        feed.notes.append(f"Never run: {counted(len(undated), 'trip')} of services in no calendar ({some(undated)}).")
    for name, day in options.days.items():
        if not trips.service_id.isin(calendar.services_on(day)).any():
            raise no_service(name, day, trips_by_date)
    days = named_days(options.days, trips_by_date) if options.days else typical_days(trips_by_date, feed.notes)
    total = sum(day.days_per_year for day in days)
    if total < 364:
        reason = "Name a date for the rest with --day if buses run then" if options.days else "The rest have no service"
        feed.notes.append(f"These days stand for {total:.0f} days a year. {reason}.")
    return by_season(days) if options.seasons else days
