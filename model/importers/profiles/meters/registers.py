"""A meter's running total: how to tell one, and the power between its readings."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from model.errors import InputError, listed, shown
from model.importers.profiles.series import Series
from model.importers.profiles.times.headers import says
from model.importers.profiles.times.zones import near_clock_change
from model.importers.profiles.units import LOAD

# A load falls about as often as it rises. A total rises at least this many times for each fall.
RISES_PER_FALL = 6
# No load rises this many times without a fall, though a made-up day may rise in each of its hours.
LONG_CLIMB, SHORT_CLIMB = 48, 8
# A dial that has run for a week shows this many times what one interval adds.
DIAL_OVER_RISE = 200
# A dial has rolled over if that explains a fall with no more than this many times the usual top rise.
ROLL_OVER_RISE = 5
# A rise this many times the usual top is another meter's dial, or the return from a false zero.
JUMP_OVER_RISE = 50
# What was used in a longer hole than this many intervals cannot be put to its hours.
LONGEST_HOLE = 4

_TOTAL_WORDS = frozenset({"cumulative", "accumulated", "running", "register", "index", "zählerstand", "meterstand"})


class TotalVerdict(Enum):
    NO = auto()
    PERHAPS = auto()
    YES = auto()


@dataclass(frozen=True, eq=False)
class _Steps:
    """Pairs of readings that follow each other, by their positions in the series."""

    earlier: np.ndarray
    later: np.ndarray
    starts: pd.DatetimeIndex
    lengths_s: np.ndarray


def _steps(series: Series) -> _Steps:
    """A reading is taken at its row's time, or at the end of its row's range."""
    stamps = series.stamps
    times = stamps.starts if stamps.starts_only else stamps.starts + pd.to_timedelta(stamps.lengths_s, unit="s")
    order = times.argsort(kind="stable")
    order = order[~times[order].duplicated()]
    earlier, later = order[:-1], order[1:]
    lengths_s = (times[later] - times[earlier]).total_seconds().to_numpy()
    usual_s = np.median(lengths_s) if len(lengths_s) else 0
    # Where clocks change and no zone is named, the time between two readings is not what it seems.
    shifted = near_clock_change(times[earlier]) & (
        times.duplicated(keep=False)[earlier] | (lengths_s == usual_s + 3600)
    )
    kept = ~shifted & (lengths_s <= max(LONGEST_HOLE * usual_s, 3600))
    return _Steps(earlier[kept], later[kept], times[earlier[kept]], lengths_s[kept])


def running_total_verdict(series: Series) -> TotalVerdict:
    steps = _steps(series)
    before, after = series.values[steps.earlier], series.values[steps.later]
    changes = after - before
    rises, falls = changes[changes > 0], changes < 0
    if len(rises) <= max(falls.sum(), 3):
        return TotalVerdict.NO
    restarts = falls & (after <= np.minimum(2 * rises.max(), before / 2))
    slips = (falls & ~restarts).sum()
    high = before.max() >= DIAL_OVER_RISE * np.median(rises)
    if len(rises) >= RISES_PER_FALL * falls.sum():
        if high and len(rises) >= LONG_CLIMB * slips:
            return TotalVerdict.YES
        if not slips and (says(series.name, _TOTAL_WORDS) or len(rises) >= LONG_CLIMB * (falls.sum() + 1)):
            return TotalVerdict.YES
        if (not slips and len(rises) >= SHORT_CLIMB * max(falls.sum(), 1)) or (high and slips == 1):
            return TotalVerdict.PERHAPS
    # A dial that is net of solar runs backwards at noon, but gains far more than it loses.
    gains = 3 * -changes[falls & ~restarts].sum() <= rises.sum()
    return TotalVerdict.PERHAPS if high and slips and gains and not restarts.any() else TotalVerdict.NO


def differenced(series: Series, notes: list[str]) -> Series:
    """The series as power. Steps over which the meter was reset or changed are left out."""
    steps = _steps(series)
    power = _power(series, steps)
    known = ~np.isnan(power)
    if not known.any():
        raise InputError(f"{series.source}: a running total needs readings that follow each other. Give more rows.")
    notes.append(
        f"{series.source}: {shown(series.name)} is a running total, so the load is its rise from each reading to the "
        "next. If it is not, give --base-load-readings interval."
    )
    if not known.all():
        places = listed(map(str, np.unique(series.places[steps.later[~known]])), 5)
        notes.append(
            f"{series.source}: the total falls or leaps at {series.place_word} {places}, as when a meter is reset or "
            "changed. Those steps are left out."
        )
    own = (steps.earlier if series.stamps.starts_only else steps.later)[known]
    stamps = replace(series.stamps, rows=own, starts=steps.starts[known], lengths_s=steps.lengths_s[known])
    return _with_every_hour(replace(series, stamps=stamps, values=power[known]), series)


def _power(series: Series, steps: _Steps) -> np.ndarray:
    """NaN where a step does not show what was used."""
    before, after = series.values[steps.earlier], series.values[steps.later]
    hours = steps.lengths_s / 3600
    power = (after - before) / hours
    falls = power < 0
    if (backwards := falls[:-1] & falls[1:] & (after[1:] > before[:-1] / 2)).any():
        raise InputError(
            f"{series.place(steps.later[backwards.argmax()])}: the running total {shown(series.name)} goes down. "
            f"{LOAD.if_negative}"
        )
    top = np.quantile(power[power > 0], 0.95, method="lower") if (power > 0).any() else 0
    rolled = (10 ** np.ceil(np.log10(before.clip(1))) - before + after) / hours  # as from 99,990 to 15
    power = np.where(falls & (rolled <= ROLL_OVER_RISE * top) & (before > DIAL_OVER_RISE * top * hours), rolled, power)
    recovers = np.append(False, falls[:-1] & (after[1:] >= before[:-1]))[: len(power)]
    return np.where((power < 0) | (power > JUMP_OVER_RISE * top) | recovers, np.nan, power)


def _with_every_hour(power: Series, readings: Series) -> Series:
    """A day's 24 readings have only 23 steps between them. The hour that has none takes its neighbour's power."""
    stamps, own = power.stamps, readings.stamps
    lacking = np.flatnonzero(~np.isin(own.starts.hour, power.samples().hour))
    nearest = stamps.starts.get_indexer(own.starts[lacking], method="nearest")
    stamps = replace(
        stamps,
        rows=np.append(stamps.rows, lacking),
        starts=stamps.starts.append(own.starts[lacking]),
        lengths_s=np.append(stamps.lengths_s, own.lengths_s[lacking]),
    )
    values = np.append(power.values, power.values[nearest])
    return replace(power, stamps=stamps, values=values, places=readings.places[stamps.rows])
