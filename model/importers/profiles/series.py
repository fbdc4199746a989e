"""A price, emission or load series from a CSV or xlsx file."""

from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from model.errors import InputError, shown
from model.importers.profiles.cells import read_values
from model.importers.profiles.layout import read_table
from model.importers.profiles.samples import Samples
from model.importers.profiles.times.headers import zone_in_title
from model.importers.profiles.times.stamps import Stamps, read_stamps
from model.importers.profiles.units import LOAD, Quantity, read_unit
from model.importers.profiles.value_columns import named_column, note_unused, rows_of_load, unit_texts, value_column

# Some hundred years. Ranges that add up to more would not fit in memory as hours.
MOST_HOURS = 1_000_000


@dataclass(frozen=True)
class Choices:
    """What the user says about a series. The rest is taken from the file, where it leaves no doubt."""

    column: str | None
    unit: str | None
    time_column: str | None


@dataclass(frozen=True, eq=False)
class Series:
    """A value for each interval, as the file writes it. `factor` turns it into one for a kWh, or into kW or kWh."""

    source: str
    name: str
    stamps: Stamps
    values: np.ndarray
    places: np.ndarray  # for each value, its row or line in the file
    unit: str
    factor: float
    blanks: int = 0  # rows that have a time and no value
    place_word: str = "row"

    def place(self, index: int | np.integer) -> str:
        return f"{self.source}, {self.place_word} {self.places[index]}"

    def samples(self) -> Samples:
        stamps, values = self.stamps, self.values * self.factor
        return Samples.over(self.source, stamps.starts, stamps.lengths_s, values, real_weekdays=stamps.real_weekdays)


def read_series(path: Path, quantity: Quantity, choices: Choices, zone: ZoneInfo | None, notes: list[str]) -> Series:
    sheet = read_table(path, notes)
    if quantity is LOAD:
        sheet = rows_of_load(sheet, notes)
    table = sheet.columns
    column = value_column(sheet, quantity) if choices.column is None else named_column(table, choices.column)
    values, marks = read_values(sheet, column)
    filled = ~np.isnan(values)
    if not filled.any():
        raise InputError(
            f"{table.source}: the column {shown(column)} is empty. Name another with {quantity.flag}-column."
        )
    if blanks := int((~filled).sum()):
        notes.append(f"{table.source}: {blanks:,} rows have no value{marks}, and are left out of the means.")
    time_column = None if choices.time_column is None else named_column(table, choices.time_column)
    rest = replace(table, cells={name: cells for name, cells in table.cells.items() if name != column})
    stamps = read_stamps(
        rest, filled, zone_in_title(sheet.title), time_column, f"{quantity.flag}-time-column", zone, notes
    )
    if choices.unit:
        factor, unit = quantity.units[choices.unit], choices.unit
    else:
        sizes = np.abs(values[filled & (values != 0)])
        typical = float(np.median(sizes)) if sizes.size else 0
        factor, unit = read_unit(table.source, quantity, unit_texts(sheet, column, filled), sheet.title, typical)
    places = np.array(table.rows)[stamps.rows]
    series = Series(table.source, column, stamps, values[stamps.rows], places, unit, factor, blanks)
    check_series(series, quantity, notes)
    note_unused(sheet, column, quantity, notes)
    return series


def check_series(series: Series, quantity: Quantity, notes: list[str]) -> None:
    """Refuses what no series of this quantity holds, and else says what was read."""
    if series.stamps.lengths_s.sum() > MOST_HOURS * 3600:
        raise InputError(f"{series.source}: its intervals add up to over {MOST_HOURS:,} hours. Check their ends.")
    negative = series.values < 0
    if quantity.if_negative and negative.any():
        first, count = negative.argmax(), len(set(series.stamps.rows[negative]))
        raise InputError(
            f"{series.place(first)}: {shown(series.name)} is negative ({series.values[first]:g})"
            f"{f', the first of {count:,} such values' if count > 1 else ''}. {quantity.if_negative}"
        )
    mean = np.average(series.values, weights=series.stamps.lengths_s)
    mean_text = f"{mean:.4g}" if abs(mean) < 9999 else f"{mean:,.0f}"
    notes.append(
        f"{series.source}: values are from {shown(series.name)}, in {series.unit}, with a mean of {mean_text}."
    )
