"""Temperature and solar output from an EPW weather file."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.profiles.samples import Samples
from model.inputs.sheets import MAX_TABLE_BYTES
from model.inputs.text import decode, read_bytes

# PVWatts' defaults for a standard module.
POWER_PER_C = -0.0037
SYSTEM_EFFICIENCY = (1 - 0.14) * 0.96

# EPW marks a missing value with nines, just past each of these limits.
_VALID = {"temp_air": (-90, 70), "ghi": (0, 9998), "dni": (0, 9998), "dhi": (0, 9998), "wind_speed": (0, 998)}


@dataclass(frozen=True)
class Weather:
    temperature_c: Samples
    solar_factor: Samples
    southern: bool


def read_weather(
    path: Path, tilt_degrees: float, azimuth_degrees: float | None, zone: ZoneInfo | None, notes: list[str]
) -> Weather:
    """The panels face the equator unless an azimuth is given."""
    hours, site = _read_epw(path)
    if missing := int(hours[["temp_air", "ghi", "dni", "dhi"]].isna().any(axis=1).sum()):
        notes.append(f"{path}: {missing:,} hours lack temperature or sunlight, and are left out of the means.")
    southern = site["latitude"] < 0
    azimuth_degrees = (0 if southern else 180) if azimuth_degrees is None else azimuth_degrees
    solar = _solar_factor(hours, site, tilt_degrees, azimuth_degrees)
    notes.append(
        f"Weather of {site['city']}. Panels tilted {tilt_degrees:g} degrees towards {azimuth_degrees:g} yield "
        f"{solar.mean() * 8760:,.0f} kWh a year for each kW."
    )
    if zone is None:
        notes.append("The weather is in standard time. To follow summer time, give --timezone.")
    times = hours.index if zone is None else hours.index.tz_convert(zone)
    return Weather(
        Samples.at(str(path), times, hours.temp_air.to_numpy(), real_weekdays=False),
        Samples.at(str(path), times, solar.to_numpy(), real_weekdays=False),
        southern,
    )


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
        # A typical year is pieced from old ones. A recent leap year holds any date, with today's summer time.
        hours, site = read_epw(io.StringIO(text), coerce_year=2024)
        hours = hours[list(_VALID)].astype(float)
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        cause = str(error).split("\n")[0][:100]
        raise InputError(f"{path}: is a damaged EPW file ({cause!r}). Download it again.") from None
    if hours.empty or hours.index.hasnans or not (abs(site["latitude"]) <= 90 and abs(site["longitude"]) <= 180):
        raise InputError(f"{path}: is a damaged EPW file: its dates or its place are unusable. Download it again.")
    return pd.DataFrame({name: hours[name].where(hours[name].between(*_VALID[name])) for name in _VALID}), site


def _solar_factor(hours: pd.DataFrame, site: dict[str, Any], tilt_degrees: float, azimuth_degrees: float) -> pd.Series:
    """AC output over rated DC power, by the PVWatts model."""
    import pvlib

    middle = hours.index + pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(middle, site["latitude"], site["longitude"])
    light = pvlib.irradiance.get_total_irradiance(
        tilt_degrees,
        azimuth_degrees,
        sun.apparent_zenith.to_numpy(),
        sun.azimuth.to_numpy(),
        *(hours[name].to_numpy() for name in ("dni", "ghi", "dhi")),
    )["poa_global"]
    cell_c = pvlib.temperature.faiman(light, hours.temp_air.to_numpy(), hours.wind_speed.fillna(1).to_numpy())
    return pd.Series(np.clip(pvlib.pvsystem.pvwatts_dc(light, cell_c, 1, POWER_PER_C) * SYSTEM_EFFICIENCY, 0, 1))
