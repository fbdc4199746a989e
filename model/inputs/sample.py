"""A case's sample: its distributions, and the values drawn from them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from model.config import Sample
from model.errors import shown, suggestion
from model.fields import as_number
from model.settings.keys import DISTRIBUTIONS, Fault, Key, kind_of, split_key, value_at
from model.settings.schema_faults import check_numeric_key, value_checker, value_range

# Digits kept of a distribution's width. Values then read well, and do not hang on a machine's last bit.
_DIGITS = 6


class Distribution(NamedTuple):
    """`numbers` are as the case gives them. No value is below `low` or above `high`, which the key allows."""

    shape: str
    numbers: list[float]
    whole: bool
    low: float
    high: float

    def values_at(self, quantiles: np.ndarray) -> list[float]:
        from scipy import stats  # slow to import, and most cases have no sample

        # A whole number stands for all that rounds to it.
        half = 0.5 if self.whole else 0.0
        low, high = self.low - half, self.high + half
        if self.shape == "normal":
            mean, width = self.numbers
            values = stats.truncnorm.ppf(quantiles, (low - mean) / width, (high - mean) / width, mean, width)
        elif self.shape == "triangular":
            width = high - low
            values = stats.triang.ppf(quantiles, (self.numbers[1] - low) / width, low, width)
        else:
            width = high - low
            values = low + width * quantiles
        decimals = None if self.whole else _DIGITS - math.floor(math.log10(width))
        return [min(max(round(value, decimals), self.low), self.high) for value in values.tolist()]

    def truncated_share(self) -> float:
        """How much of a normal lies outside its key's range."""
        if self.shape != "normal":
            return 0.0
        mean, deviation = self.numbers
        half = 0.5 if self.whole else 0.0
        margins = (mean - self.low + half, self.high + half - mean)
        return sum(math.erfc(margin / deviation / math.sqrt(2)) / 2 for margin in margins)


def read_distributions(settings: Mapping[str, Any]) -> tuple[dict[str, Distribution], list[Fault]]:
    """The sampled keys that are sound on their own, and the faults of the others."""
    distributions: dict[str, Distribution] = {}
    faults: list[Fault] = []
    for dotted, given in value_at(settings, ("sample", "vary"), {}).items():
        try:
            key = split_key(dotted, settings)
            check_numeric_key(key, settings)
            if key[0] == "solve":
                raise ValueError("says how to solve, and is no uncertain input. Make it an axis under sweep")
            distributions[dotted] = _distribution(key, given)
        except ValueError as error:
            faults.append((("sample", "vary", dotted), str(error)))
    return distributions, faults


def draw(sample: Sample | None, distributions: Mapping[str, Distribution]) -> dict[str, list[float]]:
    """Each key's value in each sample. A scrambled Sobol' sequence only goes on when more points are asked of it."""
    if sample is None or not distributions:
        return {}
    from scipy.stats import qmc

    sequence = qmc.Sobol(len(distributions), rng=sample.seed).random_base2((sample.points - 1).bit_length())
    # By name, so that the order of the keys in the file does not matter.
    quantiles = dict(zip(sorted(distributions), sequence[: sample.points].T, strict=True))
    return {dotted: distribution.values_at(quantiles[dotted]) for dotted, distribution in distributions.items()}


def _distribution(key: Key, given: Any) -> Distribution:
    if not isinstance(given, Mapping) or len(given) != 1:
        forms = " or ".join(f"{{{shape}: [{', '.join(names)}]}}" for shape, names in DISTRIBUTIONS.items())
        raise ValueError(f"{shown(given)} is not a distribution. Write {forms}")
    ((shape, numbers),) = given.items()
    if shape not in DISTRIBUTIONS:
        raise ValueError(f"{shown(shape)} is an unknown distribution. {suggestion(str(shape), DISTRIBUTIONS)}")
    form = f"{shape}: [{', '.join(DISTRIBUTIONS[shape])}]"
    if not isinstance(numbers, list | tuple | np.ndarray) or len(numbers) != len(DISTRIBUTIONS[shape]):
        raise ValueError(f"{shape} is {shown(numbers)}. Write {form}, with no comma inside a number")
    numbers = [as_number(number.item() if isinstance(number, np.generic) else number) for number in numbers]
    for number in numbers:
        if isinstance(number, bool) or not isinstance(number, int | float) or not abs(number) < 1e300:
            raise ValueError(f"{shape} has {shown(number)}, which is no finite number. Write {form} in plain digits")
    check, whole = value_checker(key), kind_of(key) is int
    if shape == "normal":
        mean, deviation = numbers
        check(round(mean) if whole else mean)
        low, high = value_range(key)
        if not 1e-12 * max(abs(mean), 1) <= deviation <= high - low:
            raise ValueError(
                f"normal has a standard deviation of {shown(deviation)}. Give one above 0 and within the key's range, "
                "or set the key to one value"
            )
        return Distribution(shape, numbers, whole, low, high)
    if numbers != sorted(numbers) or numbers[0] == numbers[-1]:
        raise ValueError(f"{shape} is {shown(numbers)}. Write {form} in rising order, or set the key to one value")
    return Distribution(shape, numbers, whole, check(numbers[0]), check(numbers[-1]))
