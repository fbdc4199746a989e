"""Keys in miles and gallons. Each becomes its metric key as it is read, wherever in a case it stands."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from model.config import BUILT_IN_FUELS
from model.errors import shown
from model.settings.keys import DISTRIBUTIONS, RANGE_KEYS, Fault, Key, number_at, parts_of
from model.units import KM_PER_MILE, KWH_PER_GALLON

_MOST_STEPS = 100_000


class UsKey(NamedTuple):
    metric: str
    factor: float
    is_inverse: bool = False  # more of it is less of the metric key

    def to_metric(self, value: float) -> float:
        return float(f"{self.factor / value if self.is_inverse else self.factor * value:.12g}")

    def from_metric(self, value: float) -> float:
        return self.factor / value if self.is_inverse else value / self.factor


US_KEYS = {
    "kwh_per_mile": UsKey("kwh_per_km", 1 / KM_PER_MILE),
    "miles_per_gallon": UsKey("kwh_per_km", KWH_PER_GALLON / KM_PER_MILE, is_inverse=True),
    "maintenance_per_mile": UsKey("maintenance_per_km", 1 / KM_PER_MILE),
    "capacity_gallons": UsKey("capacity_kwh", KWH_PER_GALLON),
    "price_per_gallon": UsKey("price_per_kwh", 1 / KWH_PER_GALLON),
    "co2_kg_per_gallon": UsKey("co2_kg_per_kwh", 1 / KWH_PER_GALLON),
}


def in_metric(given: Mapping[Any, Any], faults: list[Fault], key: Key = ()) -> dict[Any, Any]:
    """Nested or dotted settings with their US keys replaced. What cannot be converted is added to the faults."""
    found: dict[Any, Any] = {}
    for name, value in given.items():
        parts, place = str(name).split("."), (*key, str(name))
        at = next((n for n, part in enumerate(parts) if part in US_KEYS and _has_such_keys((*key, *parts[:n]))), None)
        if at is None:
            found[name] = in_metric(value, faults, place) if isinstance(value, Mapping) else value
            continue
        us_key = US_KEYS[parts[at]]
        metric = ".".join((*parts[:at], us_key.metric, *parts[at + 1 :]))
        try:
            if metric in given or metric in found:
                raise ValueError(f"gives {us_key.metric} a second time. Keep one of the two")
            found[metric] = _converted(us_key, value, parts[-1])
        except ValueError as error:
            faults.append((place, str(error)))
            found.setdefault(metric, 1.0)  # or it would also be reported as missing
    return found


def _has_such_keys(section: Key) -> bool:
    parts = parts_of(section)
    return parts[-1:] == BUILT_IN_FUELS[2:] or not {"vehicles", "fuels"}.isdisjoint(parts[:-1])


def _converted(us_key: UsKey, value: Any, name: str) -> Any:
    """A number, or the list, range, distribution or path by year that stands for it."""
    if us_key.is_inverse and name in (*DISTRIBUTIONS, *RANGE_KEYS):
        raise ValueError("is no straight line in consumption. List its values, or vary kwh_per_mile")
    if value is None or name == "steps":
        return value
    if isinstance(value, Mapping):
        low, high, steps = (number_at(value, part) for part in RANGE_KEYS)
        if us_key.is_inverse and low and high and steps in range(2, _MOST_STEPS):
            return _converted(us_key, np.linspace(low, high, int(steps)).tolist(), "")
        return {part: _converted(us_key, inner, str(part)) for part, inner in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_converted(us_key, one, "") for one in value]
    if (number := number_at(value)) is None or not 0 <= number < math.inf:
        raise ValueError(f"{shown(value)} is not a number of 0 or more. Write digits with a decimal point, and no unit")
    if us_key.is_inverse and not number:
        raise ValueError("0 is out of range. Give a value above 0")
    return us_key.to_metric(number)
