"""From a meter's power, energy or running total to kW."""

import re
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from model.errors import InputError, shown
from model.importers.profiles.meters.channels import chosen_series
from model.importers.profiles.meters.green_button import read_green_button
from model.importers.profiles.meters.nem12 import read_nem12
from model.importers.profiles.meters.registers import TotalVerdict, differenced, running_total_verdict
from model.importers.profiles.samples import Samples
from model.importers.profiles.series import Choices, Series, read_series
from model.importers.profiles.units import LOAD
from model.inputs.sheets import MAX_TABLE_BYTES
from model.inputs.text import read_bytes

READINGS = ("interval", "total")
# Several times what the largest depots' buildings draw.
IMPLAUSIBLE_KW = 20_000
# Missing values hardly fall in one pattern this many times running.
PATTERN_VALUES = 8


def read_load(path: Path, choices: Choices, readings: str | None, zone: ZoneInfo | None, notes: list[str]) -> Samples:
    data = read_bytes(path, MAX_TABLE_BYTES) if path.is_file() else b""  # book.xlsx#Sheet is no file
    if channels := read_green_button(data, path) or read_nem12(data, path):
        series = chosen_series(str(path), channels, choices, zone, notes)
    else:
        series = read_series(path, LOAD, choices, zone, notes)
    if _is_running_total(series, readings, notes):
        series = differenced(series, notes)
    elif series.unit.endswith("h"):
        if not channels:
            series = _widened(series, notes)
        lengths_s = series.stamps.lengths_s if channels else _metered_s(series.stamps.lengths_s)
        series = replace(series, values=series.values * 3600 / lengths_s)
    if (hours := np.median(series.stamps.lengths_s) / 3600) > 1:
        notes.append(f"{series.source}: a value lasts {hours:g} hours, so peaks within that time are not seen.")
    samples = series.samples()
    if (mean_kw := np.average(samples.value, weights=samples.weight)) > IMPLAUSIBLE_KW:
        notes.append(
            f"Warning: {series.source}: a mean of {mean_kw:,.0f} kW is far more than a depot's building draws. "
            "Check --base-load-unit, and give --base-load-readings total for a running total."
        )
    return samples


def _is_running_total(series: Series, readings: str | None, notes: list[str]) -> bool:
    told, is_energy = f"{series.source}: {shown(series.name)}", series.unit.endswith("h")
    if readings == "total" and not is_energy:
        raise InputError(f"{told} is in {series.unit}, but a running total is energy. Give --base-load-unit.")
    if readings:
        return readings == "total"
    verdict = running_total_verdict(series)
    if verdict is TotalVerdict.YES and not is_energy:
        notes.append(f"Warning: {told} rises like a running total. If it is one, give --base-load-unit {series.unit}h.")
    if verdict is TotalVerdict.PERHAPS and is_energy:
        raise InputError(
            f"{told} seldom falls, so it could be a meter's running total. Give --base-load-readings total if it is, "
            "or --base-load-readings interval if each value is its own interval's energy."
        )
    return verdict is TotalVerdict.YES and is_energy


def _widened(series: Series, notes: list[str]) -> Series:
    """Energy that stands in the same one of each hour's or half hour's rows, and in no other, is for all of it."""
    stamps = series.stamps
    starts, lengths_s = stamps.starts, stamps.lengths_s
    seconds, positions = np.unique(starts.tz_localize(None).as_unit("s").to_numpy().astype(int), return_inverse=True)
    for span_s in (3600, 1800, 900) if series.blanks else ():
        spans, offsets_s = np.divmod(seconds, span_s)
        alone = ~pd.Index(spans).duplicated(keep=False)
        runs = np.diff(np.where(alone, offsets_s, -1), prepend=-2).astype(bool).cumsum()
        patterned = (alone & (np.bincount(runs)[runs] >= PATTERN_VALUES))[positions] & (lengths_s < span_s)
        if patterned.any():
            starts -= pd.to_timedelta(offsets_s[positions] * patterned, unit="s")
            lengths_s = np.where(patterned, span_s, lengths_s)
            notes.append(
                f"{series.source}: {shown(series.name)} has one value in every {span_s // 60} minutes, with empty rows "
                f"between. Each is taken as the energy of all {span_s // 60}."
            )
    if re.search(r"(?i)(?<![a-z])(?<!half.)(?<!quarter.)hourly|60.?min", series.name) and np.median(lengths_s) < 3600:
        notes.append(
            f"Warning: {series.source}: {shown(series.name)} is taken as the energy of {np.median(lengths_s) / 60:g} "
            f"minutes. If each row repeats its whole hour's, give --base-load-unit {series.unit[:-1]}."
        )
    return replace(series, stamps=replace(stamps, starts=starts, lengths_s=lengths_s))


def _metered_s(lengths_s: np.ndarray) -> np.ndarray:
    """A row holds through a short hole after it, but its energy is that of an interval as long as its neighbours'."""
    usual_s = pd.Series(lengths_s).rolling(5, center=True, min_periods=1).median().to_numpy()
    return np.where(lengths_s <= 3600, np.minimum(lengths_s, usual_s), lengths_s)
