"""What a roadmap's case assumes, in words: its rules, its paths by year and its roster."""

from collections.abc import Mapping
from typing import Any

from model.case import Case
from model.roadmap.roster import dated_roster
from sweep.report.inputs import describe_number

_RULES = ("roadmap.budget_per_year", "roadmap.max_buses_per_year", "carbon.cap_fraction", "carbon.cap_tonnes")
_ROSTER_COLUMNS = ["item", "year_bought", "last_year", "count"]
_SHARE = "roadmap.zero_emission_purchase_share"


def describe_assumptions(case: Case, currency: str | None) -> dict[str, list[Any]]:
    """`rules` and `paths` have a name and its values in each row."""
    config, roadmap = case.config, case.config.roadmap
    assert roadmap is not None

    def by_year(key: str, path: Mapping[str, float], word: str) -> tuple[str, str]:
        number = describe_number(key, currency)
        return number.name, "\n".join(f"{number.label(path[year])} {word} {year}" for year in sorted(path))

    def level(key: str) -> list[tuple[str, str]]:
        number, (section, name) = describe_number(key, currency), key.split(".")
        value = getattr(getattr(config, section), name)
        return [] if value is None else [(number.name, number.label(value))]

    shares, paths = roadmap.zero_emission_purchase_share, {key: path for key, path in roadmap.by_year.items() if path}
    rules = [by_year(_SHARE, shares, "from")] if shares else []
    for key in _RULES:
        rules += [by_year(key, paths[key], "in")] if key in paths else level(key)
    return {
        "rules": rules + level("finance.discount_rate"),
        "paths": [by_year(key, path, "in") for key, path in paths.items() if key not in _RULES],
        "roster": _roster(case),
    }


def _roster(case: Case) -> list[tuple[Any, ...]]:
    """Section, type, year bought, last year of service and count. A roster with a row for each bus is added up."""
    counts = dated_roster(case).groupby(["year_bought", "last_year", "item"], as_index=False)["count"].sum()
    return [(*item.split(".", 1), *rest) for item, *rest in counts[_ROSTER_COLUMNS].to_numpy().tolist()]
