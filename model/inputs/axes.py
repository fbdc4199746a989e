"""What a case varies: the axes of its sweep, and its sample."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from model.case import Case
from model.config import USUAL, Config
from model.errors import InputError, closest, shown
from model.fields import as_number, check_name
from model.inputs.combinations import clash_faults, combination_faults
from model.inputs.sample import Distribution, draw, read_distributions
from model.settings.keys import DISTRIBUTIONS, RANGE_KEYS, Fault, entries_at, kind_of, split_key, value_at
from model.settings.layers import Layers
from model.settings.scenarios import Overrides, scenario_axes, within
from model.settings.schema_faults import check_numeric_key, value_checker

MAX_AXIS_VALUES = 100_000
_OF_WHOLE_SWEEP = (
    "format_version",
    "tables.encoding",
    "finance.currency",
    "solve.gurobi_licences",
    "solve.round_width",
    "units",
    "sweep",
    "sample",
    USUAL,
)
_COMPARED_OVER = ("roadmap", "roadmap.first_year", "roadmap.last_year")

Axes = dict[str, list[Any]]


class Variation(NamedTuple):
    """In the file's order. A scenario axis has its scenarios' names as values."""

    axes: Axes
    distributions: dict[str, Distribution]

    def samples(self, config: Config) -> Axes:
        """Each sampled key's value in each sample."""
        return draw(config.sample, self.distributions)

    def numbers(self, config: Config) -> Axes:
        """The values of the numeric axes and of the sampled keys."""
        scenarios = scenario_axes(config.sweep)
        return {key: values for key, values in self.axes.items() if key not in scenarios} | self.samples(config)


def sweep_axes(case: Case) -> Axes:
    """Each axis's dotted key or name and its checked values, in the file's order; empty if the case has no sweep."""
    return variation_of(case).axes


def variation_of(case: Case) -> Variation:
    """Raises InputError if a point would not be a valid case."""
    variation, faults = read_variation(case.config.model_dump())
    if faults := faults or combination_faults(case, variation.numbers(case.config)):
        raise InputError(*Layers().describe(faults))
    return variation


def read_variation(settings: Mapping[str, Any]) -> tuple[Variation, list[Fault]]:
    """The axes and sampled keys that are sound on their own, and the faults of the others and between them."""
    axes: Axes = {}
    faults: list[Fault] = []
    scenarios = scenario_axes(settings.get("sweep", {}))
    for dotted, given in settings.get("sweep", {}).items():
        if dotted in scenarios:
            axes[dotted] = list(given)
            faults += _scenario_faults(dotted, given)
            continue
        try:
            axes[dotted] = _numeric_values(dotted, given, settings)
        except ValueError as error:
            faults.append((("sweep", dotted), str(error)))
    distributions, sample_faults = read_distributions(settings)
    if value_at(settings, ("sample", "vary")) == {}:
        faults.append((("sample", "vary"), "is empty. Add dotted.key: {uniform: [1, 2]}, or remove the sample"))
    faults += _usual_faults(entries_at(settings, USUAL))
    faults += [*sample_faults, *clash_faults(scenarios, axes.keys() - scenarios, distributions)]
    return Variation(axes, distributions), faults


def _scenario_faults(axis: str, entries: Mapping[str, Overrides]) -> Iterator[Fault]:
    if axis in Config.model_fields or "." in axis:
        other = f"{axis.rpartition('.')[2]}_scenario"
        yield ("sweep", axis), f"is a key of the case, so it cannot name scenarios. Call the axis {other}, say"
    for place in (("sweep", axis), *(("sweep", axis, name) for name in entries)):
        try:
            check_name(place[-1])
        except ValueError as error:
            yield place, f"{shown(place[-1])} {error}"
    for name, entry in entries.items():
        for dotted in entry:
            if any(within(dotted, fixed) for fixed in _OF_WHOLE_SWEEP):
                yield ("sweep", axis, name, dotted), "holds for the whole sweep. Set it in the case, not in a scenario"


def _usual_faults(overrides: Overrides) -> Iterator[Fault]:
    for dotted in overrides:
        if any(within(dotted, fixed) for fixed in _OF_WHOLE_SWEEP):
            yield (USUAL, dotted), "holds for the whole sweep. Set it in the case"
        elif dotted in _COMPARED_OVER:
            yield (USUAL, dotted), "would compare costs of different years. Switch the roadmap's rules off one by one"


def _numeric_values(dotted: str, given: Any, settings: Mapping[str, Any]) -> list[Any]:
    key = split_key(dotted, settings)
    if len(key) <= 2 and not closest(key[0], Config.model_fields) and _holds_text(given):
        form = f"{key[0]}: {{NAME: {{dotted.key: value}}, OTHER: {{}}}}"
        raise ValueError(f"{shown(given)} is not a set of scenarios, and {shown(key[0])} is no key. Write {form}")
    if key[-1] in DISTRIBUTIONS and kind_of(key[:-1]) in (int, float):
        raise ValueError("is a distribution, which belongs under sample.vary. An axis lists its values")
    check_numeric_key(key, settings)
    values = list(map(value_checker(key), _expand(given)))
    if len(set(values)) < len(values):
        ordered = sorted(values, key=str)
        twice = next(a for a, b in zip(ordered, ordered[1:], strict=False) if a == b)
        raise ValueError(f"lists {shown(twice)} twice. Remove one; a comma inside a number splits it in two")
    return values


def _holds_text(given: Any) -> bool:
    return isinstance(given, str) or isinstance(given, list) and any(isinstance(v, str | dict) for v in given)


def _expand(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return _range(given)
    values = given if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if not 1 <= len(values) <= MAX_AXIS_VALUES:
        raise ValueError(f"has {len(values):,} values. Give 1 to {MAX_AXIS_VALUES:,}")
    return list(values)


def _range(given: Mapping[str, Any]) -> list[float]:
    if set(given) != set(RANGE_KEYS):
        raise ValueError(f"{shown(given)} is not a range. Give exactly from, to and steps (the number of values)")
    given = {name: as_number(value) for name, value in given.items()}
    for name, value in given.items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
            raise ValueError(f"{name} is {shown(value)}. Give a finite number")
    low, high, steps = (Fraction(str(given[name])) for name in RANGE_KEYS)
    if steps.denominator != 1 or not (1 if low == high else 2) <= steps <= MAX_AXIS_VALUES:
        raise ValueError(
            f"steps is {shown(given['steps'])}. It is the number of values, both ends included: "
            f"give a whole number from 2 to {MAX_AXIS_VALUES:,}"
        )
    # Exact arithmetic and 12 digits give 0.3 rather than 0.30000000000000004.
    inner = [float(f"{float(low + (high - low) * n / (steps - 1)):.12g}") for n in range(1, int(steps) - 1)]
    return [given["from"], *inner, given["to"]][: int(steps)]
