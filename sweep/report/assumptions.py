"""What a roadmap's case assumes, in words: its rules, its paths by year and its roster."""

from collections.abc import Mapping
from typing import Any

from model.case import Case
from model.fleet import dated_roster
from model.wording import key_name, key_words

_RULES: tuple[str, ...] = ("roadmap.budget_per_year", "roadmap.max_buses_per_year", "roadmap.max_buses_owned")
_RULES += ("carbon.cap_fraction", "carbon.cap_tonnes")
_SWITCHES = ("budget_carries_over", "fuel_before_buses")
_ROSTER_COLUMNS = ["item", "year_bought", "last_year", "count"]
_SHARE = "roadmap.zero_emission_purchase_share"


def describe_assumptions(case: Case) -> dict[str, list[Any]]:
    """`rules` and `paths` have a name and its values in each row."""
    config, roadmap = case.config, case.config.roadmap
    assert roadmap is not None

    def by_year(key: str, path: Mapping[str, float], word: str) -> tuple[str, str]:
        number = key_words(key, config)
        return number.name, "\n".join(f"{number.label(path[year])} {word} {year}" for year in sorted(path))

    def level(key: str) -> list[tuple[str, str]]:
        number, (section, name) = key_words(key, config), key.split(".")
        value = getattr(getattr(config, section), name)
        return [] if value is None else [(number.name, number.label(value))]

    shares, paths = roadmap.zero_emission_purchase_share, {key: path for key, path in roadmap.by_year.items() if path}
    rules = [by_year(_SHARE, shares, "from")] if shares else []
    for key in _RULES:
        rules += [by_year(key, paths[key], "in")] if key in paths else level(key)
    rules += [(key_name(f"roadmap.{name}", config), "yes") for name in _SWITCHES if getattr(roadmap, name)]
    return {
        "rules": rules + level("finance.discount_rate"),
        "paths": [by_year(key, path, "in") for key, path in paths.items() if key not in _RULES],
        "roster": _roster(case),
    }


def _roster(case: Case) -> list[tuple[Any, ...]]:
    """Section, type, year bought, last year of service and count. A roster with a row for each bus is added up."""
    counts = dated_roster(case).groupby(["year_bought", "last_year", "item"], as_index=False)["count"].sum()
    return [(*item.split(".", 1), *rest) for item, *rest in counts[_ROSTER_COLUMNS].to_numpy().tolist()]
