"""Settings against the schema, with pydantic's complaints put in plain words."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from model.config import Config
from model.errors import closest, listed, shown, suggestion
from model.fields import MARKS, check_year
from model.settings.keys import (
    BY_YEAR,
    SHARES,
    Fault,
    Key,
    all_keys,
    annotation_of,
    is_named,
    is_path,
    is_section,
    kind_of,
    limits_in,
    split_key,
    value_at,
)
from model.settings.us_keys import US_KEYS

_INSIDE = 1e-6
_YEARLY_LIMITS = (("roadmap", "budget_per_year"), ("roadmap", "max_buses_per_year"), ("roadmap", "max_buses_owned"))
_LIMITS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "of at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "of at most"),
}


def validate(settings: Mapping[str, Any]) -> tuple[Config | None, list[Fault]]:
    """The checked settings, or every fault in them."""
    try:
        return Config.model_validate(settings), []
    except ValidationError as error:
        details = error.errors(include_url=False)
    faults: list[Fault] = []
    missing: dict[Key, list[str]] = {}
    meant = set()
    for detail in details:
        key = tuple(str(part) for part in detail["loc"] if part not in MARKS and not isinstance(part, int))
        if detail["type"] == "missing":
            missing.setdefault(key[:-1], []).append(key[-1])
        elif detail["type"] == "extra_forbidden":
            faults.append((key, unknown_key(key)))
            meant.add((*key[:-1], closest(key[-1], kind_of(key[:-1]).model_fields)))
        elif detail["type"] != "too_short" or not value_at(settings, key):
            faults.append((key, _wording(key, detail["type"], detail["input"], detail.get("ctx", {}))))
    for parent, names in missing.items():
        # A misspelt key is one fault, not also a missing one.
        if names := [name for name in names if (*parent, name) not in meant]:
            faults.append((parent, _lacking(parent, names, settings)))
    return None, faults


@lru_cache(maxsize=256)
def value_checker(key: Key) -> Callable[[Any], Any]:
    """A function that returns one key's value as the schema stores it, or raises a ValueError in plain words."""
    adapter: TypeAdapter[Any] = TypeAdapter(annotation_of(key))

    def check(value: Any) -> Any:
        if value is None and is_path(key[:-1]):
            raise ValueError(_wording(key, "", value, {}))
        try:
            return adapter.validate_python(value)
        except ValidationError as error:
            detail = error.errors()[0]
            raise ValueError(_wording(key, detail["type"], value, detail.get("ctx", {}))) from None

    return check


def value_range(key: Key) -> tuple[float, float]:
    """The least and the greatest value that a numeric key takes."""
    limits = list(limits_in(annotation_of(key)))
    # What is only just inside an open end would be no usable number.
    low = max((limit + _INSIDE * (name == "gt") for name, limit in limits if name[0] == "g"), default=-math.inf)
    high = min((limit - _INSIDE * (name == "lt") for name, limit in limits if name[0] == "l"), default=math.inf)
    return (int(low), int(high)) if kind_of(key) is int else (float(low), float(high))


def check_numeric_key(key: Key, settings: Mapping[str, Any]) -> None:
    """Raises a ValueError in plain words unless the key is one of this case's numbers."""
    if is_path(key):
        raise ValueError(f"holds values by year. Name one year, as in {'.'.join(key)}.2030; scenarios take whole paths")
    if is_path(key[:-1]):
        if key[:-1] != SHARES:
            check_path_key(key[-2], settings)
        try:
            check_year(key[-1] if key[-1].isdigit() else None)
        except ValueError as error:
            raise ValueError(f"{shown(key[-1])} {error}") from None
        return
    for depth, part in enumerate(key):
        parent, kind = kind_of(key[:depth]), kind_of(key[: depth + 1])
        if is_section(parent) and kind is None:
            raise ValueError(f"{shown(part)} is an {unknown_key(key[: depth + 1])}")
        names = value_at(settings, key[:depth], {})
        if is_named(parent) and is_section(kind) and isinstance(names, Mapping) and part not in names:
            raise ValueError(f"{'.'.join(key[:depth])} has no {shown(part)}. {suggestion(part, names)}")
    if kind_of(key) not in (int, float) or key[0] in ("format_version", "sample"):
        raise ValueError("is not a numeric key of the depot. Other settings can differ between scenarios")


def check_path_key(dotted: str, settings: Mapping[str, Any]) -> None:
    """Raises a ValueError in plain words unless `by_year` can vary the key."""
    key = split_key(dotted, settings)
    if key[0].isdigit():
        raise ValueError(f"is a year where a key belongs. Write the key first, as in grid.limit_kw: {{{key[0]}: 500}}")
    if key[:2] == SHARES or key == SHARES[1:]:
        raise ValueError(f"is given by year already. Put it beside by_year, as {'.'.join(SHARES)}")
    if key[0] == "roadmap" and key not in _YEARLY_LIMITS and kind_of(key) is not None:
        raise ValueError(f"cannot vary by year. Of the roadmap's keys, {listed(k for _, k in _YEARLY_LIMITS)} can")
    if kind_of(key) not in (int, float, None):
        raise ValueError("is not a numeric key, and only those can vary by year. Name one, such as grid.limit_kw")
    check_numeric_key(key, settings)


def unknown_key(key: Key) -> str:
    """Why the last part of a key is unknown, and what was probably meant."""
    name, known = key[-1], list(getattr(kind_of(key[:-1]), "model_fields", ()))
    if name.isdigit():
        return "unknown key. A comma in a number starts a new key: write 1200.5, not 1,200.5 or 1200,5"
    if ":" in name:
        return "unknown key. Put a space after the colon"
    if name == "extends":
        return "can only stand at the top of a case file"
    if "." in name and name.split(".")[0] in known:
        return "unknown key. Dotted keys work in --set and under sweep; here, nest the parts"
    homes = [dotted for dotted in all_keys() if dotted.rsplit(".", 1)[-1] == US_KEYS.get(name, [name])[0]]
    homes = [".".join((*dotted.split(".")[:-1], name)) for dotted in homes]
    known += [us_name for us_name, us_key in US_KEYS.items() if us_key.metric in known]
    if homes and not closest(name, known, 0.8):
        return f"unknown key here. Did you mean {' or '.join(homes[:3])}? Check the indentation"
    return f"unknown key. {suggestion(name, known if key[:-1] else [*known, 'extends'])}"


def _lacking(parent: Key, names: list[str], settings: Mapping[str, Any]) -> str:
    text = f"{'lacks' if parent else 'the case lacks'} {listed(names)}. Add {'it' if len(names) == 1 else 'them'}"
    if parent and is_named(kind_of(parent[:-1])) and len(names) > 1:
        others = [name for name in value_at(settings, parent[:-1]) if name != parent[-1]]
        if others:
            return f"{text} if this is a new entry. {suggestion(parent[-1], others)}"
    return text


def _wording(key: Key, problem: str, value: Any, context: Mapping[str, Any]) -> str:
    if problem in _LIMITS:
        name, words = _LIMITS[problem]
        percent = name in ("lt", "le") and context[name] <= 2 and 2 < value <= 100
        hint = f"; {value:g}% is {value / 100:g}" if percent else ""
        return f"{shown(value)} is out of range. Give a value {words} {context[name]:,.15g}{hint}"
    if is_path(key[:-1]) and re.fullmatch(r"\d{3}", key[-1]):
        return "is no year. A comma in a number starts a new entry: write 983000, not 983,000"
    if value is None and key[:-2] == BY_YEAR:
        return "has no value, and a year's cannot be null. Give one; a limit that is high enough does not bind"
    if value is None:
        return "has no value, and cannot be null. Give one"
    if problem == "value_error":
        return f"{shown(value)} {context['error']}"
    if problem == "literal_error":
        return f"{shown(value)} is not allowed. {suggestion(str(value), get_args(kind_of(key)))}"
    if problem in ("float_type", "int_type", "finite_number"):
        return f"{shown(value)} is not a {'whole' if problem == 'int_type' else 'finite'} number. {_remedy(key, value)}"
    if problem == "dict_type" and is_path(key):
        return f"{shown(value)} has no years. Write values by year, as in {{2027: 0.5, 2030: 1}}"
    if problem in ("model_type", "dict_type"):
        return f"{shown(value)} is not a section. Give it keys and values, indented or in {{braces}}"
    if problem == "tuple_type":
        return f"{shown(value)} is not a list. Put it in [brackets]"
    if problem == "too_short":
        return "is empty. Add at least one type"
    if problem == "too_long":
        return f"has {len(value):,} entries, and the limit is {context['max_length']}. Remove some"
    return f"{shown(value)} is not usable text. Write it in quotes"


def _remedy(key: Key, value: Any) -> str:
    text = str(value).strip().lower()
    if text.lstrip(".") in ("none", "inf", "infinity", "off", "no", "false", "unlimited"):
        return "Give a number for each year that is named" if is_path(key[:-1]) else "To switch a limit off, write null"
    if isinstance(value, list | tuple):
        return "Give one value here; several belong under sweep"
    if isinstance(value, float):
        return "Give an ordinary number, without a fraction if it counts things"
    if text.endswith("%"):
        return "Write it without %: a fraction of 20% is 0.2"
    return "Write digits with a decimal point, and no unit or thousands separator"
