"""A roadmap's settings in one year."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from model.config import Config
from model.settings.keys import kind_of, split_key


class PurchaseRules(NamedTuple):
    """What a year's purchases must keep to. None is no limit."""

    zero_emission_share: float
    max_buses: int | None
    budget: float | None


def values_in(config: Config, year: int) -> dict[str, float]:
    """What each key under `roadmap.by_year` is in a year, which may lie outside the plan."""
    paths = config.roadmap.by_year if config.roadmap else {}
    return {dotted: _on_path(path, year, whole=kind_of(split_key(dotted, {})) is int) for dotted, path in paths.items()}


def purchase_rules(config: Config, year: int) -> PurchaseRules:
    if config.roadmap is None:
        return PurchaseRules(0.0, None, None)
    roadmap, values = config.roadmap, values_in(config, year)
    begun = [given for given in roadmap.zero_emission_purchase_share if int(given) <= year]
    most = values.get("roadmap.max_buses_per_year", roadmap.max_buses_per_year)
    return PurchaseRules(
        roadmap.zero_emission_purchase_share[max(begun)] if begun else 0.0,
        None if most is None else int(most),
        values.get("roadmap.budget_per_year", roadmap.budget_per_year),
    )


def _on_path(path: Mapping[str, float], year: int, *, whole: bool) -> float:
    """In exact arithmetic, so that a level path stays level and 3 is never rounded down from 2.9999999999999996."""
    given = {int(name): Fraction(str(value)) for name, value in path.items()}
    before = max((known for known in given if known <= year), default=min(given))
    after = min((known for known in given if known >= year), default=max(given))
    value = given[before] + (given[after] - given[before]) * Fraction(year - before, after - before or 1)
    return math.floor(value) if whole else float(value)
