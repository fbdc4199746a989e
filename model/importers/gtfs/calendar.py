"""Which services run on which dates."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True, eq=False)
class Calendar:
    """calendar.txt and calendar_dates.txt, with dates as ordinals."""

    weekly: pd.DataFrame
    exceptions: pd.DataFrame

    def services_on(self, day: date) -> set[str]:
        weekly, ordinal = self.weekly, day.toordinal()
        runs = (weekly[WEEKDAYS[day.weekday()]] == 1) & (weekly.start_date <= ordinal) & (weekly.end_date >= ordinal)
        changes = self.exceptions[self.exceptions.date == ordinal]
        added, removed = (set(changes.service_id[changes.exception_type == kind]) for kind in (1, 2))
        return (set(weekly.service_id[runs]) - removed) | added

    def trips_by_date(self, trips_by_service: pd.Series) -> pd.Series:
        """The number of trips on every date from the first with service to the last, indexed by date."""
        weekly = self.weekly[self.weekly.service_id.isin(trips_by_service.index)]
        weekly = weekly[weekly.start_date <= weekly.end_date]
        changes = self.exceptions[self.exceptions.service_id.isin(trips_by_service.index)]
        edges = np.concatenate([weekly.start_date, weekly.end_date, changes.date]).astype(int)
        if not len(edges):
            return pd.Series([], dtype=int)
        # Feeds that are valid "from 1900" or "until 9999" change nothing far from their other dates.
        middle = int(np.sort(edges)[(len(edges) - 1) // 2])
        ordinals = np.arange(max(edges.min(), middle - 3660), min(edges.max(), middle + 3660) + 1)
        weekdays = (ordinals - 1) % 7
        runs = {service: np.zeros(len(ordinals), bool) for service in trips_by_service.index}
        spans = zip(weekly.service_id, weekly.start_date, weekly.end_date, strict=True)
        for (service, first, last), week in zip(spans, weekly[list(WEEKDAYS)].to_numpy() == 1, strict=True):
            runs[service] |= week[weekdays] & (ordinals >= first) & (ordinals <= last)
        changes = changes[changes.date.between(ordinals[0], ordinals[-1])]
        changes = changes.sort_values("exception_type", ascending=False)
        for service, ordinal, kind in zip(changes.service_id, changes.date, changes.exception_type, strict=True):
            runs[service][int(ordinal) - ordinals[0]] = kind == 1
        trips = np.sum([runs[service] * int(count) for service, count in trips_by_service.items()], axis=0)
        served = np.flatnonzero(trips)
        span = slice(served[0], served[-1] + 1) if len(served) else slice(0)
        return pd.Series(trips[span], index=pd.Index([date.fromordinal(day) for day in ordinals[span]], dtype=object))


def read_calendar(feed: Feed) -> Calendar:
    columns = {"service_id": cells.text, "start_date": cells.ordinal, "end_date": cells.ordinal}
    weekly = feed.read("calendar", columns | dict.fromkeys(WEEKDAYS, cells.number))
    exceptions = feed.read(
        "calendar_dates", {"service_id": cells.text, "date": cells.ordinal, "exception_type": cells.number}
    )
    if weekly.empty and exceptions.empty:
        raise InputError(f"{feed.path}: neither calendar.txt nor calendar_dates.txt has a row. A feed needs one.")
    for table, rows, names in (
        ("calendar", weekly, ["start_date", "end_date"]),
        ("calendar_dates", exceptions, ["date"]),
    ):
        if len(undated := rows.service_id[rows[names].isna().any(axis=1)]):
            raise InputError(
                f"{feed.label(table)}, service_id {undated.iloc[0]!r}: {' or '.join(names)} is blank. "
                "Write a date as YYYYMMDD."
            )
    unknown = exceptions[~exceptions.exception_type.isin((1, 2))]
    if len(unknown):
        row = unknown.iloc[0]
        raise InputError(
            f"{feed.label('calendar_dates')}, service_id {row.service_id!r}: exception_type is "
            f"{row.exception_type:g}. Write 1 (added) or 2 (removed)."
        )
    return Calendar(weekly, exceptions)
