"""From the source files to a profiles table and demand charges."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from model.errors import InputError, printable, shown
from model.importers.profiles.demand import Charges, demand_charges
from model.importers.profiles.meters.load import READINGS, read_load
from model.importers.profiles.periods import Period, periods_of
from model.importers.profiles.samples import Samples
from model.importers.profiles.series import Choices, read_series
from model.importers.profiles.tariff import read_tariff
from model.importers.profiles.tiers import TYPICAL_KWH_PER_KW
from model.importers.profiles.times.zones import depot_zone
from model.importers.profiles.units import EMISSION, LOAD, PRICE
from model.importers.profiles.weather import read_weather

DECIMALS = {"price_per_kwh": 6, "co2_kg_per_kwh": 5, "solar_factor": 4, "temperature_c": 2, "base_load_kw": 3}
HOURS_S = np.arange(24) * 3600


@dataclass(frozen=True)
class Sources:
    """What to import. The prices of `prices`, `tariff` and `flat_price` add up."""

    weather: Path | None = None
    solar_tilt: float = 20
    solar_azimuth: float | None = None
    prices: Path | None = None
    price_column: str | None = None
    price_unit: str | None = None
    tariff: Path | None = None
    tariff_label: str | None = None
    flat_price: float | None = None
    emissions: Path | None = None
    emission_column: str | None = None
    emission_unit: str | None = None
    timezone: str | None = None
    price_time_column: str | None = None
    emission_time_column: str | None = None
    tariff_kwh_per_kw: float = TYPICAL_KWH_PER_KW
    base_load: Path | None = None
    base_load_column: str | None = None
    base_load_unit: str | None = None
    base_load_time_column: str | None = None
    base_load_readings: str | None = None

    @property
    def columns(self) -> list[str]:
        """The columns of the profiles table that these sources fill."""
        priced = self.prices or self.tariff or self.flat_price is not None
        given = (priced, self.emissions, self.weather, self.weather, self.base_load)
        return [name for name, source in zip(DECIMALS, given, strict=True) if source]


@dataclass(frozen=True, eq=False)
class Imported:
    """`days` has a tariff's demand groups, and `demand_charges` is None unless a tariff was read."""

    profiles: pd.DataFrame
    days: pd.DataFrame
    demand_charges: Charges | None
    periods: list[Period]
    notes: list[str]


def import_profiles(days: pd.DataFrame, sources: Sources, present: pd.DataFrame | None = None) -> Imported:
    """Hourly means over each day's months and weekdays. Columns without a source keep their `present` values."""
    _check(sources, present)
    zone, notes = depot_zone(sources.timezone), list[str]()
    parts: dict[str, list[Samples]] = {name: [] for name in sources.columns}
    southern, demand_rates = False, None
    if sources.prices:
        choices = Choices(sources.price_column, sources.price_unit, sources.price_time_column)
        parts["price_per_kwh"].append(read_series(sources.prices, PRICE, choices, zone, notes).samples())
    if sources.emissions:
        choices = Choices(sources.emission_column, sources.emission_unit, sources.emission_time_column)
        parts["co2_kg_per_kwh"].append(read_series(sources.emissions, EMISSION, choices, zone, notes).samples())
    if sources.base_load:
        choices = Choices(sources.base_load_column, sources.base_load_unit, sources.base_load_time_column)
        parts["base_load_kw"].append(read_load(sources.base_load, choices, sources.base_load_readings, zone, notes))
    if sources.weather:
        weather = read_weather(sources.weather, sources.solar_tilt, sources.solar_azimuth, zone, notes)
        parts |= {"solar_factor": [weather.solar_factor], "temperature_c": [weather.temperature_c]}
        southern = weather.southern
    if sources.tariff:
        others = bool(sources.prices) or sources.flat_price is not None
        tariff = read_tariff(
            sources.tariff, sources.tariff_label, sources.tariff_kwh_per_kw, notes, other_prices=others
        )
        parts["price_per_kwh"].append(tariff.price_per_kwh)
        demand_rates = tariff.demand
    if len(parts.get("price_per_kwh", ())) + (sources.flat_price is not None) > 1:
        notes.append("The price is the sum of all the prices given.")
    periods = periods_of(days, southern=southern)
    frames = []
    for period in periods:
        hourly = {name: np.zeros(24) + sum(p.hourly_means(period, notes) for p in parts[name]) for name in parts}
        if sources.flat_price is not None:
            hourly["price_per_kwh"] += sources.flat_price
        frames.append(_day_rows(period.day, hourly, None if present is None else present[present.day == period.day]))
    profiles, charges = pd.concat(frames, ignore_index=True), None
    for load in parts.get("base_load_kw", ()):
        if (peak_kw := round(load.value.max())) > (mean_kw := round(profiles.base_load_kw.max())):
            notes.append(
                f"The base load peaks at {peak_kw:,} kW, and its hourly means at {mean_kw:,}. Plans see only the "
                "means: to keep room for the peak, take the difference off grid.limit_kw."
            )
    if demand_rates is not None:
        groups, charges = demand_charges(demand_rates, periods, notes)
        days = days.assign(demand_group=[groups.get(day, "") for day in days.day])
    notes = [printable(note) for note in dict.fromkeys(notes)]
    return Imported(profiles, days, charges, periods, notes)


def _check(sources: Sources, present: pd.DataFrame | None) -> None:
    faults = []
    if present is None and "price_per_kwh" not in sources.columns:
        faults.append("The profiles table needs prices. Give --tariff, --prices or --flat-price.")
    for name, low, high in (
        ("solar_tilt", 0, 90),
        ("solar_azimuth", 0, 360),
        ("flat_price", -1e6, 1e6),
        ("tariff_kwh_per_kw", 1, 31 * 24),
    ):
        if (value := getattr(sources, name)) is not None and not low <= value <= high:
            faults.append(f"--{name.replace('_', '-')} {value:g}: give a number from {low:,.0f} to {high:,.0f}.")
    for name, allowed in (
        ("price_unit", PRICE.units),
        ("emission_unit", EMISSION.units),
        ("base_load_unit", LOAD.units),
        ("base_load_readings", READINGS),
    ):
        if (value := getattr(sources, name)) and value not in allowed:
            faults.append(f"--{name.replace('_', '-')} {shown(value)}: give one of {', '.join(allowed)}.")
    for prefix, file in (
        ("solar_", "weather"),
        ("price_", "prices"),
        ("tariff_", "tariff"),
        ("emission_", "emissions"),
        ("base_load_", "base_load"),
    ):
        for name, value in vars(sources).items():
            if name.startswith(prefix) and value != getattr(Sources, name) and not getattr(sources, file):
                faults.append(f"--{name} has no effect without --{file}. Give both or neither.".replace("_", "-"))
    if faults:
        raise InputError(*faults)


def _day_rows(day: str, hourly: dict[str, np.ndarray], present: pd.DataFrame | None) -> pd.DataFrame:
    keeps = present is not None and any(name in present and name not in hourly for name in DECIMALS)
    time_s = np.union1d(HOURS_S, present.time_s) if keeps and present is not None else HOURS_S
    rows = pd.DataFrame({"day": day, "time_s": time_s})
    for name, decimals in DECIMALS.items():
        if name in hourly:
            rows[name] = hourly[name].round(decimals)[time_s // 3600] + 0.0
        elif present is not None and name in present:
            rows[name] = present[name].to_numpy()[np.searchsorted(present.time_s, time_s, side="right") - 1]
        elif name != "base_load_kw":
            rows[name] = math.nan if name == "temperature_c" else 0.0
    return rows
