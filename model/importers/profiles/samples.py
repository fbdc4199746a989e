"""Values over a year, and their mean for each hour of a representative day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.errors import InputError, shown
from model.importers.profiles.periods import MONTHS, WEEKDAYS, Period, spans

ANY = -1


@dataclass(frozen=True, eq=False)
class Samples:
    """Each value's month and weekday (from 0, or ANY where it is not known) and its local hour."""

    source: str
    month: np.ndarray
    weekday: np.ndarray
    hour: np.ndarray
    value: np.ndarray

    @classmethod
    def at(cls, source: str, times: pd.DatetimeIndex, values: np.ndarray, *, real_weekdays: bool) -> "Samples":
        weekday = times.day_of_week.to_numpy() if real_weekdays else np.full(len(times), ANY)
        return cls(source, times.month.to_numpy() - 1, weekday, times.hour.to_numpy(), values)

    def hourly_means(self, period: Period, notes: list[str]) -> np.ndarray:
        """24 values. NaN samples are left out, but an hour with no sample at all is a fault."""
        chosen = np.isin(self.month, (ANY, *period.months)) & np.isin(self.weekday, (ANY, *period.weekdays))
        chosen &= ~np.isnan(self.value)
        counts = np.bincount(self.hour[chosen], minlength=24)
        if not counts.all():
            when = f"{spans(period.months, MONTHS)}, {spans(period.weekdays, WEEKDAYS)}"
            raise InputError(
                f"{self.source}: has no value at {counts.argmin():02d}:00 for the day {shown(period.day)} ({when}). "
                "Give an hourly series that covers it, or change the day's months and weekdays in the days table."
            )
        covered = set(self.month[chosen].tolist())
        if ANY not in covered and (lacking := sorted(set(period.months) - covered)):
            notes.append(f"{self.source} has nothing for {spans(lacking, MONTHS)}; a day's other months stand in.")
        return np.bincount(self.hour[chosen], self.value[chosen], 24) / counts
