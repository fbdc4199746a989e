"""The sample dates, and the part of the year that each stands for."""

from calendar import monthrange
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.gtfs.calendar import WEEKDAYS

ALL_MONTHS = tuple(range(1, 13))
SEASONS = {"dec_feb": (12, 1, 2), "mar_may": (3, 4, 5), "jun_aug": (6, 7, 8), "sep_nov": (9, 10, 11)}
WORKWEEK, WEEKEND = (0, 1, 2, 3, 4), (5, 6)
ALIKE_FRACTION = 0.9  # weekdays with this share of each other's trips are one kind of day
SAME_SEASON_DAYS = 35


@dataclass(frozen=True)
class FeedDay:
    name: str
    date: date
    weekdays: tuple[int, ...]
    months: tuple[int, ...] = ALL_MONTHS
    share: float = 1  # under 1 where several named dates stand for the same weekdays

    @property
    def days_per_year(self) -> float:
        return self.share * len(self.weekdays) / 7 * sum(monthrange(2001, month)[1] for month in self.months)


def typical_days(trips_by_date: pd.Series, notes: list[str]) -> list[FeedDay]:
    """A weekday, a Saturday and a Sunday of median service; weekdays that differ get days of their own."""
    usual = _usual_dates(trips_by_date)
    trips = {weekday: trips_by_date[day] for weekday, day in usual.items()}
    days = []
    left = sorted((weekday for weekday in WORKWEEK if weekday in usual), key=lambda weekday: -trips[weekday])
    while left:
        alike = tuple(sorted(weekday for weekday in left if trips[weekday] >= ALIKE_FRACTION * trips[left[0]]))
        days.append(FeedDay(_name(alike), usual[left[0]], alike))
        left = [weekday for weekday in left if weekday not in alike]
    days += [FeedDay(WEEKDAYS[weekday], usual[weekday], (weekday,)) for weekday in WEEKEND if weekday in usual]
    busiest = trips_by_date.idxmax()
    if max(trips.values()) < ALIKE_FRACTION * trips_by_date[busiest]:
        notes.append(
            f"The busiest date, {busiest}, has {trips_by_date[busiest]:,} trips against {max(trips.values()):,} on the "
            "busiest typical day. To size the fleet for it, name the dates with --day."
        )
    return sorted(days, key=lambda day: day.weekdays)


def named_days(dates: Mapping[str, date], trips_by_date: pd.Series) -> list[FeedDay]:
    """Each month and weekday with service goes to the nearest named date of its half of the week."""
    usual = {weekday: trips_by_date[day] for weekday, day in _usual_dates(trips_by_date).items()}
    days = {}
    for half in (WORKWEEK, WEEKEND):
        seasons = _seasons({name: day for name, day in dates.items() if day.weekday() in half})
        for season in seasons:
            months = tuple(m for m in ALL_MONTHS if season is min(seasons, key=lambda s: _days_from_month(s, m)))
            trips = {day.weekday(): trips_by_date.get(day, 0) for day in season.values()}
            owners = {
                weekday: weekday if weekday in trips else min(trips, key=lambda w: abs(trips[w] - usual[weekday]))
                for weekday in half
                if weekday in trips or weekday in usual
            }
            for name, day in season.items():
                weekdays = tuple(weekday for weekday, owner in owners.items() if owner == day.weekday())
                peers = sum(other.weekday() == day.weekday() for other in season.values())
                days[name] = FeedDay(name, day, weekdays, months, 1 / peers)
    return [days[name] for name in dates]


def by_season(days: list[FeedDay]) -> list[FeedDay]:
    """Each day once a season, so that it can have that season's weather and prices."""
    return [
        replace(day, name=f"{season}_{day.name}", months=shared)
        for season, months in SEASONS.items()
        for day in days
        if (shared := tuple(month for month in months if month in day.months))
    ]


def days_table(days: list[FeedDay]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "day": [day.name for day in days],
            "days_per_year": [round(day.days_per_year, 2) for day in days],
            "date": [day.date.isoformat() for day in days],
            "months": [" ".join(map(str, day.months)) for day in days],
            "weekdays": [" ".join(WEEKDAYS[weekday][:3] for weekday in day.weekdays) for day in days],
        }
    )


def no_service(name: str, day: date, trips_by_date: pd.Series) -> InputError:
    served = trips_by_date[trips_by_date > 0].index
    nearest = min(served, key=lambda other: (other.weekday() != day.weekday(), abs(other - day)))
    return InputError(
        f"--day {name}={day}: none of the chosen trips runs on that date. The feed serves {served[0]} to "
        f"{served[-1]}; try {nearest}, or leave --day out to have typical days picked."
    )


def _usual_dates(trips_by_date: pd.Series) -> dict[int, date]:
    """For each weekday that usually has service, its date with the median number of trips."""
    trips = trips_by_date.to_numpy()
    year = min(len(trips), 364)
    first = int(np.convolve(trips, np.ones(year, int), "valid").argmax())
    # A few services often outlast the timetable, or start before it. Those thin weeks are not typical.
    week = min(year, 7)
    weekly = np.convolve(trips[first : first + year], np.ones(week, int), "valid")
    full = np.flatnonzero(weekly >= 0.6 * weekly.max())
    period = trips_by_date.iloc[first + np.unique(full[:, None] + np.arange(week))]
    usual = {}
    for weekday, dates in period.groupby(date.weekday):
        median = np.sort(dates)[len(dates) // 2]
        if median > 0:
            alike = dates.index[dates == median]
            usual[int(weekday)] = alike[len(alike) // 2]
    busiest = trips_by_date.idxmax()
    return usual or {busiest.weekday(): busiest}


def _name(weekdays: tuple[int, ...]) -> str:
    if len(weekdays) >= 3:
        return "weekday"
    return "_".join(WEEKDAYS[weekday] for weekday in weekdays)


def _days_apart(first: date, second: date) -> int:
    apart = abs(first.timetuple().tm_yday - second.timetuple().tm_yday)
    return min(apart, 365 - apart)


def _days_from_month(season: Mapping[str, date], month: int) -> int:
    return min(0 if day.month == month else _days_apart(day, date(2001, month, 15)) for day in season.values())


def _seasons(dates: Mapping[str, date]) -> list[dict[str, date]]:
    """Dates a few weeks apart share a season. Seasons never share a month, so each is the nearest to one."""
    seasons: list[dict[str, date]] = []
    for name, day in dates.items():
        near = [s for s in seasons if any(_days_apart(day, other) <= SAME_SEASON_DAYS for other in s.values())]
        seasons = [season for season in seasons if season not in near]
        seasons.append({key: value for season in near for key, value in season.items()} | {name: day})
    return seasons
