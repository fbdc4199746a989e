"""What can be wrong with a roadmap's years, and between a roadmap and its sweep."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from model.case import Case, point_layers
from model.config import Config
from model.errors import InputError
from model.settings.keys import BY_YEAR, Fault, Key
from model.settings.scenarios import combinations, scenario_axes, within
from model.settings.schema_faults import validate
from model.settings.years import most_owned, overruled_by_year, values_in

_ALL_OR_NONE = "Either every point has a roadmap or none has: give the case itself one, or run two sweeps"


def year_faults(case: Case, years: Collection[int]) -> Iterator[Fault]:
    """Each fault in the first year that has it, under the path whose key is nearest to the faulty one.

    If the years are sound, a limit on the fleet may still be below what one of them needs.
    """
    seen = set()
    for year in years:
        try:
            case.in_year(year)
        except InputError as error:
            for fault in error.faults:
                if (subject := fault.removeprefix(f"in {year}, ").partition(": ")[0]) not in seen:
                    seen.add(subject)
                    yield _nearest_path(case.config, subject), fault
    if not seen and any(most_owned(case.config, year) is not None for year in years):
        yield from islice(_fleet_limit_faults(case), 1)


def _fleet_limit_faults(case: Case) -> Iterator[Fault]:
    # Only here, so that the verifier and the stress test can read a plan's case without the optimiser's code.
    from model.fleet import fleet_years

    key = ("roadmap", "max_buses_owned")
    for year, fleet in fleet_years(case).items():
        most, had = most_owned(case.config, year), fleet.of_roster("vehicles")
        if most is not None and max(most, had) < fleet.least_buses:
            spares = f", {fleet.least_buses:,} with their spares" * (fleet.least_buses > fleet.peak_buses)
            yield (
                (*BY_YEAR, ".".join(key)) if ".".join(key) in values_in(case.config, year) else key,
                f"{most:,} is too few: in {year}, {fleet.peak_buses:,} buses are out at the peak{spares}, and the "
                f"roster has {had:,}. Give at least {fleet.least_buses:,}, or null",
            )


def roadmap_clashes(case: Case, first: Mapping[str, Any]) -> list[Fault]:
    """Scenarios that add or remove the roadmap, and keys that are varied to no effect.

    `first` holds a value for each numeric axis and sampled key.
    """
    config, scenarios, found = case.config, scenario_axes(case.config.sweep), dict[Key, str]()
    entries = {("sweep", axis, name): entry for axis in scenarios for name, entry in scenarios[axis].items()}
    if config.roadmap is None:
        adding = [place for place, entry in entries.items() if any(entry[k] for k in _keys_in(entry, "roadmap"))]
        return [(place, f"has a roadmap, and the case has none. {_ALL_OR_NONE}") for place in adding]
    for chosen in combinations(scenarios):
        point, _ = validate(point_layers(config, {**chosen, **first}).settings)
        own = {place: entries[place] for place in (("sweep", *choice) for choice in chosen.items())}
        if point and point.roadmap is None:
            found |= {place: f"removes the roadmap. {_ALL_OR_NONE}" for place in own if "roadmap" in own[place]}
        elif point:
            places: dict[str, Key] = {key: ("sweep",) if key in config.sweep else ("sample", "vary") for key in first}
            for place, entry in own.items():
                # A scenario that brings a type and its path has to give the key a value as well.
                places |= {dotted: place for dotted in entry if not _keys_in(entry, ".".join((*BY_YEAR, dotted)))}
            found |= {(*places[dotted], dotted): text for dotted, text in _without_effect(point, places)}
    return list(found.items())


def _without_effect(config: Config, keys: Iterable[str]) -> Iterator[tuple[str, str]]:
    overruled = overruled_by_year(config)
    for dotted in keys:
        if dotted.endswith(".existing_count") and config.roadmap and config.roadmap.roster:
            yield dotted, "would have no effect, since the roster says what is owned. Scenarios can name other rosters"
        elif dotted in overruled:
            path = ".".join((*BY_YEAR, dotted))
            text = "would have no effect, since roadmap.by_year gives it a value in every year"
            yield dotted, f"{text}. Vary {path}.{overruled[dotted]} instead, or remove the path with {path}: null"


def _keys_in(entry: Mapping[str, Any], section: str) -> list[str]:
    return [dotted for dotted in entry if within(dotted, section)]


def _nearest_path(config: Config, subject: str) -> Key:
    paths = config.roadmap.by_year if config.roadmap else {}
    shared = {dotted: len(set(dotted.split(".")) & set(subject.split("."))) for dotted in paths}
    return (*BY_YEAR, max(shared, key=shared.__getitem__)) if any(shared.values()) else BY_YEAR
