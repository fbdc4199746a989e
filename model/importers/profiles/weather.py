"""Temperature and solar output from an EPW weather file."""

import io
import re
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.profiles.samples import Samples
from model.importers.profiles.sunlight import clock_correction
from model.importers.profiles.times.zones import standard_offset
from model.inputs.sheets import MAX_TABLE_BYTES
from model.inputs.text import decode, read_bytes

# PVWatts' defaults for a standard module.
POWER_PER_C = -0.0037
SYSTEM_EFFICIENCY = (1 - 0.14) * 0.96
# A typical year is pieced from old ones. A recent leap year holds any date, with today's summer time.
YEAR = 2024
# No country's standard time is further than this from the sun's.
FURTHEST_ZONE_HOURS = 3.5

# EPW marks a missing value with nines, just past each of these limits.
_VALID = {"temp_air": (-90, 70), "ghi": (0, 9998), "dni": (0, 9998), "dhi": (0, 9998), "wind_speed": (0, 998)}


@dataclass(frozen=True)
class WeatherRecord:
    temperature_c: Samples
    solar_factor: Samples
    southern: bool


def read_weather(
    path: Path, tilt_degrees: float, azimuth_degrees: float | None, zone: ZoneInfo | None, notes: list[str]
) -> WeatherRecord:
    """The panels face the equator unless an azimuth is given."""
    hours, site = _read_epw(path)
    if missing := int(hours[["temp_air", "ghi", "dni", "dhi"]].isna().any(axis=1).sum()):
        notes.append(f"{path}: {missing:,} hours lack temperature or sunlight, and are left out of the means.")
    measured = pd.DatetimeIndex(hours.index) + timedelta(hours=site["measured_at_hour"])
    causes = _clock_errors(timedelta(hours=site["TZ"]), zone)
    hours.index += clock_correction(str(path), hours.ghi.set_axis(measured), site["longitude"], causes, notes)
    southern = site["latitude"] < 0
    azimuth_degrees = (0 if southern else 180) if azimuth_degrees is None else azimuth_degrees
    solar = _solar_factor(hours, site, tilt_degrees, azimuth_degrees)
    notes.append(
        f"Weather of {site['city']}. Panels tilted {tilt_degrees:g} degrees towards {azimuth_degrees:g} yield "
        f"{solar.mean() * 8760:,.0f} kWh a year for each kW."
    )
    if zone is None:
        notes.append("The weather is in standard time. To follow summer time, give --timezone.")
        if abs((site["TZ"] - site["longitude"] / 15 + 12) % 24 - 12) > FURTHEST_ZONE_HOURS:
            notes.append(f"Warning: {path}: its zone, UTC{site['TZ']:+g}, is not that of its place. Give --timezone.")
    times = pd.DatetimeIndex(hours.index).tz_convert(zone or hours.index[0].tz)
    temperature_c, solar_factor = (
        Samples.over(str(path), times, np.full(len(times), 3600), values.to_numpy(), real_weekdays=False)
        for values in (hours.temp_air, solar)
    )
    return WeatherRecord(temperature_c, solar_factor, southern)


def _clock_errors(stated: timedelta, zone: ZoneInfo | None) -> dict[str, timedelta]:
    """The usual reasons why rows are not in the zone that the header states, each with the shift that mends it."""
    causes = {"its rows are in UTC": stated}
    if zone is not None:
        causes["its rows are in the depot's standard time"] = stated - standard_offset(zone, YEAR)
    hour = timedelta(hours=1)
    return causes | {"its rows are an hour early": hour, "its rows are an hour late": -hour}


def _read_epw(path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    from pvlib.iotools import read_epw  # takes a second to import

    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: is an archive. Unpack it, and name the .epw file inside.")
    text = decode(data, path)[0].lstrip()
    if not text.upper().startswith("LOCATION,"):
        raise InputError(
            f"{path}: does not start with `LOCATION,`, so it is no EPW file. Give an EnergyPlus .epw file."
        )
    lines = [line for line in text.split("\n") if line.strip(", ")]
    try:
        # pvlib takes the last header line for column names, and miscounts if its commas are many or quoted.
        text = "\n".join([lines[0], *["-"] * 6, "," * 34, *(",".join(line.split(",")[:35]) for line in lines[8:])])
        hours, site = read_epw(io.StringIO(text), coerce_year=YEAR)
        hours = hours[list(_VALID)].apply(pd.to_numeric, errors="coerce").astype(float)
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        cause = str(error).split("\n")[0][:100]
        raise InputError(f"{path}: is a damaged EPW file ({cause!r}). Download it again.") from None
    if hours.empty or hours.index.hasnans or not (abs(site["latitude"]) <= 90 and abs(site["longitude"]) <= 180):
        raise InputError(f"{path}: is a damaged EPW file: its dates or its place are unusable. Download it again.")
    # PVGIS gives the light of one moment, and says how long before the hour's end that is.
    offset = re.search(r"Irradiance Time Offset \(h\): ?(-?[01](\.\d+)?)", "".join(lines[:8]))
    site["measured_at_hour"] = 1 + float(offset[1]) if offset and -1 <= float(offset[1]) <= 0 else 0.5
    return pd.DataFrame({name: hours[name].where(hours[name].between(*_VALID[name])) for name in _VALID}), site


def _solar_factor(hours: pd.DataFrame, site: dict[str, Any], tilt_degrees: float, azimuth_degrees: float) -> pd.Series:
    """AC output over rated DC power, by the PVWatts model."""
    import pvlib

    measured = hours.index + timedelta(hours=site["measured_at_hour"])
    sun = pvlib.solarposition.get_solarposition(measured, site["latitude"], site["longitude"])
    light = pvlib.irradiance.get_total_irradiance(
        tilt_degrees,
        azimuth_degrees,
        sun.apparent_zenith.to_numpy(),
        sun.azimuth.to_numpy(),
        *(hours[name].to_numpy() for name in ("dni", "ghi", "dhi")),
    )["poa_global"]
    cell_c = pvlib.temperature.faiman(light, hours.temp_air.to_numpy(), hours.wind_speed.fillna(1).to_numpy())
    return pd.Series(np.clip(pvlib.pvsystem.pvwatts_dc(light, cell_c, 1, POWER_PER_C) * SYSTEM_EFFICIENCY, 0, 1))
