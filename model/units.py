"""The units that a reader is shown. Cases are planned and stored in metric ones."""

from typing import NamedTuple

KM_PER_MILE = 1.609344
KWH_PER_GALLON = 40.7  # a US gallon of diesel, at its higher heating value; other fuels count by the same energy


class Units(NamedTuple):
    distance: str
    distances: str
    km: float  # in one of them
    fuel_amounts: str  # of a fuel that is bought as drawn
    fuel_kwh: float


UNITS = {
    "metric": Units("km", "km", 1.0, "kWh", 1.0),
    "us": Units("mile", "miles", KM_PER_MILE, "diesel-equivalent gallons", KWH_PER_GALLON),
}
