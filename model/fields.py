"""The kinds of value that a case file holds."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from model.clock import DAY_S, parse_clock, to_clock

LARGEST = 1e12  # beyond this, solvers lose their precision
MAX_COUNT = 1_000_000
YEARS = range(1950, 2201)  # any other number is a slip, such as 27 for 2027

# Three digits after a zero stay text: they are the tail of a number such as 1,000 that a comma has split.
_INTEGER = re.compile(r"(?!0\d\d$)[-+]?\d{1,30}(_\d{3})*", re.ASCII)
_FLOAT = re.compile(r"(?!0\d\d$)[-+]?(\d+(_\d{3})*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def as_number(value: Any) -> Any:
    """The number that a text plainly spells; anything else as it is."""
    if not isinstance(value, str) or len(value) > 100:
        return value
    return int(value) if _INTEGER.fullmatch(value) else float(value) if _FLOAT.fullmatch(value) else value


def is_yes(value: Any) -> bool:
    return str(value).strip().lower() in ("true", "yes", "on")


def _whole(value: Any) -> Any:
    """3.0 and NumPy's integers are whole numbers; true is not."""
    value = as_number(value)
    is_number = isinstance(value, int | float | np.integer) and not isinstance(value, bool)
    return int(value) if is_number and abs(value) < math.inf and value == int(value) else value


def check_year(value: Any) -> int:
    if type(year := _whole(value)) is not int or year not in YEARS:
        raise ValueError(f"is not a year from {YEARS[0]} to {YEARS[-1]}. Write its four digits alone, such as 2027")
    return year


def _clock(value: Any) -> str:
    return to_clock(parse_clock(str(value)) % DAY_S)


def _window(value: Any) -> str:
    remedy = 'Write two times with a dash between, such as "16:00-21:00"'
    times = re.split(r"[-‐-―−]|\bto\b", str(value))
    try:
        start_s, end_s = map(parse_clock, times)
    except ValueError:
        raise ValueError(f"is not a window of time. {remedy}") from None
    # In "4:00-9:00 pm" the start means the afternoon, but alone it would be read as 04:00.
    if len({bool(re.search("[ap]", time.lower())) for time in times}) > 1:
        raise ValueError(f"has AM or PM on only one of its times. {remedy}")
    if start_s == end_s or abs(end_s - start_s) > DAY_S:
        raise ValueError(f'is no time at all, or over 24 hours. {remedy}, or "00:00-24:00" for the whole day')
    if (end_s - start_s) % DAY_S == 0:
        return "00:00-24:00"
    return f"{to_clock(start_s % DAY_S)}-{to_clock((end_s - 1) % DAY_S + 1)}"


def _flag(value: Any) -> bool:
    if not is_yes(value) and str(value).strip().lower() not in ("false", "no", "off"):
        raise ValueError("is neither true nor false. Write one of them")
    return is_yes(value)


def check_name(value: str) -> str:
    if not value.strip() or value != value.strip() or not value.isprintable() or len(value) > 100:
        raise ValueError("is no usable name. Give 1 to 100 visible characters")
    return value


def _text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) or isinstance(value, Path) else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), BeforeValidator(as_number)]
Amount = Annotated[Number, Field(ge=0, le=LARGEST)]
Positive = Annotated[Number, Field(gt=0, le=LARGEST)]
Fraction = Annotated[Number, Field(ge=0, lt=1)]
Share = Annotated[Number, Field(gt=0, le=1)]
Proportion = Annotated[Number, Field(ge=0, le=1)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Count = Annotated[int, Field(strict=True, ge=0, le=MAX_COUNT), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=MAX_COUNT), BeforeValidator(_whole)]
Seed = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]
Year = Annotated[int, Field(ge=YEARS[0], le=YEARS[-1]), BeforeValidator(check_year)]
YearKey = Annotated[str, BeforeValidator(lambda value: str(check_year(value)))]  # text, like every part of a key
ANY_CASE = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Clock = Annotated[str, BeforeValidator(_clock)]
Window = Annotated[str, BeforeValidator(_window)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Name = Annotated[str, AfterValidator(check_name)]
AS_TEXT = BeforeValidator(_text)
Text = Annotated[str, Field(min_length=1), AS_TEXT]
DayName = Annotated[Name, AS_TEXT]
Label = Annotated[Name, AS_TEXT]

_LIST, _MAPPING = "[list]", "[mapping]"
MARKS = ("[key]", _LIST, _MAPPING)  # what pydantic puts among the parts of a faulty key
Hours = Annotated[
    Annotated[tuple[Window, ...], Tag(_LIST)] | Annotated[dict[DayName, tuple[Window, ...]], Tag(_MAPPING)],
    Discriminator(lambda value: _MAPPING if isinstance(value, Mapping) else _LIST),
]
