"""Scenario axes as a sweep holds them: by axis and then by name, each scenario's dotted keys and their values."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from model.config import Config
from model.errors import closest
from model.settings.keys import BY_YEAR, RANGE_KEYS, Key, is_group, is_named, is_path, is_section, kind_of, split_key

Overrides = dict[str, Any]
Scenarios = dict[str, dict[str, Overrides]]


def scenario_axes(sweep: Mapping[str, Any]) -> Scenarios:
    return {
        axis: given
        for axis, given in sweep.items()
        if isinstance(given, dict) and given and all(isinstance(entry, dict) for entry in given.values())
    }


def scenario_entries(config: Config) -> list[Overrides]:
    """The overrides of every scenario, and those of business as usual."""
    entries = [entry for axis in scenario_axes(config.sweep).values() for entry in axis.values()]
    return entries + ([config.business_as_usual] if config.business_as_usual else [])


def combinations(scenarios: Scenarios) -> Iterator[dict[str, str]]:
    """Each choice of one scenario an axis. Without axes there is one, the empty choice."""
    return (dict(zip(scenarios, names, strict=True)) for names in product(*scenarios.values()))


def each_scenario(scenarios: Scenarios) -> Iterator[dict[str, str]]:
    """The first choice, and those that differ from it on one axis."""
    first = next(combinations(scenarios))
    yield first
    yield from (first | {axis: name} for axis, entries in scenarios.items() for name in list(entries)[1:])


def may_use_gurobi(config: Config) -> bool:
    """At any point of the sweep."""
    entries = scenario_entries(config) + [{}] * (not scenario_axes(config.sweep))
    return any(str(entry.get("solver", config.solver)).strip().lower() != "open" for entry in entries)


def are_scenarios(axis: str, given: Any) -> bool:
    """False of what is written like numeric axes with nested keys, even if a key is misspelt."""
    if not isinstance(given, Mapping) or any((axis, str(name).split(".")[0]) == BY_YEAR for name in given):
        return False
    entries = {str(name): entry for name, entry in given.items() if isinstance(entry, Mapping)}
    inner = [(name, str(key).split(".")[0]) for name, entry in entries.items() for key in entry]
    if any(key in Config.model_fields for _, key in inner):
        return True
    if axis in Config.model_fields or any(key in RANGE_KEYS for _, key in inner):
        return False
    if meant := closest(axis, Config.model_fields):
        keys = [*((name,) for name in entries), *inner]
        if any(kind_of((meant, *key)) in (int, float) for key in keys):
            return False
    return bool(entries)


def split_name(parts: Key, names: Mapping[str, Any]) -> tuple[str, str]:
    """A scenario's name, which may hold dots, and the dotted key that follows it, if any."""
    ends = [n for n in range(len(parts), 0, -1) if ".".join(parts[:n]) in names]
    before_key = [n for n in range(1, len(parts)) if parts[n] in Config.model_fields]
    end = next(iter([*ends, *before_key]), len(parts))
    return ".".join(parts[:end]), ".".join(parts[end:])


def overlaid(overrides: Overrides, given: Mapping[Any, Any]) -> Overrides:
    """The overrides with more of them, whose nested keys become dotted."""
    for name, value in given.items():
        for dotted, leaf in _leaves(split_key(str(name), {}), value):
            overrides = {key: old for key, old in overrides.items() if not within(key, dotted)} | {dotted: leaf}
    return overrides


def within(dotted: str, section: str) -> bool:
    return f"{dotted}.".startswith(f"{section}.")


def _leaves(key: Key, value: Any) -> Iterator[tuple[str, Any]]:
    if key[:2] == BY_YEAR:
        key = split_key(".".join(key), {})
    kind = kind_of(key)  # unknown if the name of a type holds dots
    if is_path(key) and isinstance(value, Mapping) and not is_group(key[-1], value):
        yield ".".join(key), {str(year): inner for year, inner in value.items()}
    elif isinstance(value, Mapping) and value and (kind is None or is_section(kind) or is_named(kind)):
        for name, inner in value.items():
            yield from _leaves((*key, str(name)), inner)
    else:
        yield ".".join(key), value
