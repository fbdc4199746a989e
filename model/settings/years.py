"""A roadmap's settings in one year."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import pandas as pd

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


def most_owned(config: Config, year: int) -> int | None:
    """What bought buses may lift the fleet to in a year. None is no limit."""
    always = config.roadmap.max_buses_owned if config.roadmap else None
    most = values_in(config, year).get("roadmap.max_buses_owned", always)
    return None if most is None else int(most)


def last_years(config: Config, roster: pd.DataFrame) -> list[int]:
    """Each row's last year of service: its own, or else by its type's life in the year in which it was bought."""
    by_life = {}
    for item, bought in set(zip(roster["item"], roster.year_bought, strict=True)):
        section, _, name = item.partition(".")
        life_years = values_in(config, bought).get(f"{item}.life_years", getattr(config, section)[name].life_years)
        by_life[item, bought] = bought + math.ceil(life_years) - 1
    rows = zip(roster["item"], roster.year_bought, roster.last_year, strict=True)
    return [by_life[item, bought] if math.isnan(last) else int(last) for item, bought, last in rows]


def turning_years(config: Config) -> list[int]:
    """The plan's first and last year, and those between at which a path bends. Values have their extremes there."""
    if config.roadmap is None:
        return []
    years = config.roadmap.years
    given = {int(year) for path in config.roadmap.by_year.values() for year in path}
    return sorted({years[0], years[-1], *given.intersection(years)})


def overruled_by_year(config: Config) -> dict[str, str]:
    """The keys whose own value is never used, each with its path's last year.

    The case's own discount rate still discounts the years, and its own `solve` still says when the whole is done.
    """
    paths = config.roadmap.by_year if config.roadmap else {}
    kept = ("finance.discount_rate", "solve.")
    return {dotted: max(path) for dotted, path in paths.items() if path and not dotted.startswith(kept)}


def _on_path(path: Mapping[str, float], year: int, *, whole: bool) -> float:
    """In exact arithmetic, so that a level path stays level and 3 is never rounded down from 2.9999999999999996."""
    given = {int(name): Fraction(str(value)) for name, value in path.items()}
    before = max((known for known in given if known <= year), default=min(given))
    after = min((known for known in given if known >= year), default=max(given))
    value = given[before] + (given[after] - given[before]) * Fraction(year - before, after - before or 1)
    return math.floor(value) if whole else float(value)
