"""Values over a year, and their mean for each hour of a representative day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.errors import InputError, shown
from model.importers.profiles.periods import MONTHS, WEEKDAYS, Period, spans

ANY = -1


@dataclass(frozen=True, eq=False)
class Samples:
    """Each value's month and weekday (from 0; ANY for an unknown weekday), local hour, and weight in a mean."""

    source: str
    month: np.ndarray
    weekday: np.ndarray
    hour: np.ndarray
    value: np.ndarray
    weight: np.ndarray

    @classmethod
    def over(
        cls, source: str, starts: pd.DatetimeIndex, lengths_s: np.ndarray, values: np.ndarray, *, real_weekdays: bool
    ) -> Samples:
        """A value counts in each hour of the clock for as long as its interval lasts there."""
        first_s = (starts.minute * 60 + starts.second).to_numpy()
        counts = np.ceil((first_s + lengths_s) / 3600).astype(int)
        rows = np.repeat(np.arange(len(starts)), counts)
        hour_s = (np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)) * 3600 - first_s[rows]
        from_s, to_s = hour_s.clip(0), np.minimum(hour_s + 3600, lengths_s[rows])
        times = starts[rows] + pd.to_timedelta(from_s, unit="s")
        weekday = times.day_of_week.to_numpy() if real_weekdays else np.full(len(times), ANY)
        return cls(source, times.month.to_numpy() - 1, weekday, times.hour.to_numpy(), values[rows], to_s - from_s)

    def hourly_means(self, period: Period, notes: list[str]) -> np.ndarray:
        """24 values. NaN samples are left out, but an hour with no sample at all is a fault."""
        chosen = np.isin(self.month, period.months) & np.isin(self.weekday, (ANY, *period.weekdays))
        chosen &= ~np.isnan(self.value)
        weights = np.bincount(self.hour[chosen], self.weight[chosen], 24)
        if not weights.all():
            when = f"{spans(period.months, MONTHS)}, {spans(period.weekdays, WEEKDAYS)}"
            raise InputError(
                f"{self.source}: has no value at {weights.argmin():02d}:00 for the day {shown(period.day)} ({when}). "
                "Give an hourly series that covers it, or change the day's months and weekdays in the days table."
            )
        if lacking := sorted(set(period.months) - set(self.month[chosen].tolist())):
            notes.append(f"{self.source} has nothing for {spans(lacking, MONTHS)}; a day's other months stand in.")
        return np.bincount(self.hour[chosen], (self.value * self.weight)[chosen], 24) / weights
