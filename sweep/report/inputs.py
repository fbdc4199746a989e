"""What a sweep varies, in words: its axes and its sampled keys, with their units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from model.config import Config
from model.settings.scenarios import scenario_axes
from model.wording import changes_words, distinct_numbers, key_words

_NULL_NAMES = {"carbon": "no cap", "grid.upgrade": "no upgrade", "purchases": "not fixed"}
_DISTRIBUTIONS = {
    "uniform": "Sampled evenly from {} to {}",
    "triangular": "Sampled from {0} to {2}, most often near {1}",
    "normal": "Sampled around {}, with a standard deviation of {}",
}


@dataclass(frozen=True)
class Input:
    key: str
    name: str
    unit: str
    about: str  # the values that it takes, in words

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})"


@dataclass(frozen=True)
class Axis(Input):
    """Numbers rise, with null last: no limit, or no offer at any price. `named` scenarios keep the case's order."""

    values: list[Any]
    ticks: list[str]  # each value, to stand on an axis that names the unit
    labels: list[str]  # each value with its unit
    named: bool = False


@dataclass(frozen=True)
class Sampled(Input):
    scale: float  # from a value to its number in the unit
    affixes: tuple[str, str]  # what stands before that number, and what after

    def tick(self, value: float) -> str:
        return distinct_numbers([value * self.scale])[0]

    def label(self, value: float) -> str:
        return self.tick(value).join(self.affixes)


def describe_axis(key: str, values: list[float | None], config: Config) -> Axis:
    values, words = sorted(values, key=lambda value: (value is None, value)), key_words(key, config)
    null = next((name for start, name in _NULL_NAMES.items() if key.startswith(start)), "no limit")
    numbers = [words.number(value) for value in values if value is not None]
    ticks = [text.replace(",", "") if words.unit == "year" else text for text in distinct_numbers(numbers)]
    nulls = [null] * (len(values) - len(ticks))
    labels = [text.join(words.affixes) for text in ticks] + nulls
    about = labels[0] if len(labels) == 1 else f"{len(labels):,} values, from {labels[0]} to {labels[-1]}"
    return Axis(key, words.name, words.unit, about, values, ticks + nulls, labels)


def describe_scenarios(key: str, names: list[str], config: Config) -> Axis:
    lines = []
    for name, overrides in scenario_axes(config.sweep)[key].items():
        changes = changes_words(overrides, config)
        lines.append(f"{name}: {'; '.join(changes) or 'the case as it is'}")
    return Axis(key, key, "scenario", "\n".join(lines), names, names, names, named=True)


def describe_sampled(key: str, distribution: Mapping[str, Sequence[float]], config: Config) -> Sampled:
    words, ((shape, values),) = key_words(key, config, linear=True), distribution.items()
    about = _DISTRIBUTIONS[shape].format(*map(words.label, values))
    return Sampled(key, words.name, words.unit, about, words.scale, words.affixes)
