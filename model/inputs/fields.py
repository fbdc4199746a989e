"""The kinds of value that a case file holds."""

import numbers
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from model.clock import DAY_S, parse_clock, to_clock

LARGEST = 1e12  # beyond this, solvers lose their precision


def _whole(value: Any) -> Any:
    """3.0 and NumPy's integers are whole numbers; true is not."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return int(value) if is_number and abs(value) <= LARGEST and value == int(value) else value


def _clock(value: Any) -> str:
    return to_clock(parse_clock(str(value)) % DAY_S)


def _name(value: str) -> str:
    if not value.strip() or value != value.strip() or not value.isprintable() or len(value) > 100:
        raise ValueError("is no usable name. Give 1 to 100 visible characters")
    return value


def _text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) or isinstance(value, Path) else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0, le=LARGEST)]
Positive = Annotated[Number, Field(gt=0, le=LARGEST)]
Fraction = Annotated[Number, Field(ge=0, lt=1)]
Share = Annotated[Number, Field(gt=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0, le=1_000_000), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=1_000_000), BeforeValidator(_whole)]
Clock = Annotated[str, BeforeValidator(_clock)]
Name = Annotated[str, AfterValidator(_name)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_text)]
