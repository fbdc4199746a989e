"""The one series of a building's load, among all that a utility's meter file holds."""

from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from model.errors import InputError, listed, printable, shown
from model.importers.profiles.series import Choices, Series, check_series
from model.importers.profiles.times.stamps import REPEATING_SHARE, Stamps
from model.importers.profiles.times.zones import on_depot_clock
from model.importers.profiles.units import LOAD
from model.importers.profiles.value_columns import position_of

DRAWN, NET, EXPORTED = "drawn", "net", "exported"


class MeterValue(NamedTuple):
    start_s: int  # since 1970, in the channel's zone
    length_s: int
    value: float
    line: int


@dataclass(eq=False)
class Channel:
    """What one meter measured of one kind. `unit` is empty if the file states none."""

    meter: str
    kind: str  # DRAWN, NET, or what else it is, such as gas
    unit: str
    zone: str
    cumulative: bool = False
    values: list[MeterValue] = field(default_factory=list)

    @property
    def minutes(self) -> float:
        return median(value.length_s for value in self.values) / 60

    @property
    def name(self) -> str:
        parts = (self.meter, "cumulative" * self.cumulative, self.kind, self.unit, f"{self.minutes:g} min")
        return " ".join(filter(None, parts))

    @property
    def is_load(self) -> bool:
        return self.kind in (DRAWN, NET) and self.unit in ("", *LOAD.units)


def chosen_series(
    source: str, channels: list[Channel], choices: Choices, zone: ZoneInfo | None, notes: list[str]
) -> Series:
    source = printable(source)
    if choices.time_column is not None:
        raise InputError(f"{source}: has no time columns to choose from. Leave --base-load-time-column out.")
    channel = _chosen(source, channels, choices.column)
    if not (unit := choices.unit or channel.unit):
        raise InputError(
            f"{source}: does not state its unit. Give --base-load-unit with one of: {', '.join(LOAD.units)}."
        )
    frame = pd.DataFrame(channel.values).drop_duplicates(["start_s", "length_s", "value"])
    if blanks := int(frame.value.isna().sum()):
        notes.append(f"{source}: {blanks:,} readings have no value, and are left out of the means.")
    frame = frame.dropna()
    if frame.empty:
        raise InputError(f"{source}: its readings have no values. Download it again.")
    if (frame.length_s <= 3600).mean() > 0.5:
        frame = frame[frame.length_s <= 2 * 3600]  # days' totals among their own intervals
    if (repeats := frame.duplicated(["start_s", "length_s"])).mean() > REPEATING_SHARE:
        raise InputError(f"{source}, line {frame.line[repeats].iloc[0]}: times repeat. Download one meter's readings.")
    times = pd.DatetimeIndex(pd.to_datetime(frame.start_s, unit="s"))
    starts, told = on_depot_clock(source, times, np.full(len(times), channel.zone, object), zone)
    stamps = Stamps(np.arange(len(frame)), starts, frame.length_s.to_numpy(), real_weekdays=True)
    values, lines = frame.value.to_numpy(), frame.line.to_numpy()
    series = Series(source, channel.name, stamps, values, lines, unit, LOAD.units[unit], place_word="line")
    notes.append(f"{source}: times are those of its readings. {told}")
    check_series(series, LOAD, notes)
    if others := [other for other in channels if other is not channel]:
        notes.append(f"{source}: not used: {_numbered(others, channels)}.")
    return series


def _chosen(source: str, channels: list[Channel], wanted: str | None) -> Channel:
    """Of one meter's channels, the best is what it drew, as energy, in the shortest intervals."""
    named = channels if wanted is None else [channels[position_of(wanted, [one.name for one in channels], source)]]
    if not (loads := [channel for channel in named if channel.is_load]):
        raise InputError(
            f"{source}: {_numbered(named, channels)} is no electricity that a building draws. "
            "Give the electricity meter's usage."
        )
    doubts = {
        one: (one.minutes > 60, one.kind != DRAWN, one.cumulative, "h" not in one.unit, one.minutes) for one in loads
    }
    best = [
        one for one in loads if not any(other.meter == one.meter and doubts[other] < doubts[one] for other in loads)
    ]
    if len(best) > 1:
        raise InputError(
            f"{source}: holds several meters or registers. Give --base-load-column with the number of the building's: "
            f"{_numbered(best, channels)}."
        )
    return best[0]


def _numbered(some: list[Channel], channels: list[Channel]) -> str:
    return listed(f"{n} ({shown(one.name)})" for n, one in enumerate(channels, 1) if one in some)
