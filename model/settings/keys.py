"""Dotted keys, and what the schema says about them."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import numpy as np

from model.config import Config, Section
from model.fields import as_number

RANGE_KEYS = ("from", "to", "steps")
DISTRIBUTIONS = {
    "uniform": ("lowest", "highest"),
    "triangular": ("lowest", "likeliest", "highest"),
    "normal": ("mean", "standard deviation"),
}

BY_YEAR = ("roadmap", "by_year")
SHARES = ("roadmap", "zero_emission_purchase_share")

Settings = Mapping[str, Any]
Key = tuple[str, ...]
Fault = tuple[Key, str]


def bare(annotation: Any) -> Any:
    """The type without its constraints and without `| None`."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = next(part for part in get_args(annotation) if part is not NoneType)
    return annotation


def is_section(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Section)


def is_named(kind: Any) -> bool:
    """True of a mapping whose keys are the user's own names."""
    return get_origin(kind) is dict


def is_path(key: Key) -> bool:
    """True of a key that holds values by year."""
    return key == SHARES or key[:-1] == BY_YEAR


def is_hours(key: Key) -> bool:
    """True of a demand charge's hours, which may be given by day."""
    return key[:2] == ("grid", "demand_charges") and key[3:] == ("hours",)


def is_group(dotted: str, value: Any) -> bool:
    """True if what `by_year` holds under this name is further parts of keys, and not years."""
    if not isinstance(value, Mapping) or not value:
        return False
    if (kind := kind_of(key := split_key(dotted, {}))) is None:
        return any(isinstance(inner, Mapping) for inner in value.values())
    return (is_section(kind) or is_named(kind)) and not is_path(key)


def subject_of(dotted: str) -> str:
    """The key that a path under `by_year`, or one of its years, gives values to; any other key as it is."""
    key = split_key(dotted, {}) if dotted.startswith(".".join(BY_YEAR)) else ()
    return key[2] if key[2:] else dotted


@lru_cache(maxsize=4096)
def kind_of(key: Key) -> Any:
    """The type that the schema gives a key; None if it has no such key."""
    if key[:-2] == BY_YEAR:
        return kind_of(split_key(key[-2], {}))
    kind: Any = Config
    for part in key:
        if is_named(kind):
            kind = bare(get_args(kind)[1])
        elif is_section(kind) and part in kind.model_fields:
            kind = bare(kind.model_fields[part].annotation)
        else:
            return None
    return kind


def annotation_of(key: Key) -> Any:
    """The type of a key that the schema has, with its constraints."""
    if key[:-2] == BY_YEAR:
        return annotation_of(split_key(key[-2], {}))
    parent = kind_of(key[:-1])
    return get_args(parent)[1] if is_named(parent) else parent.model_fields[key[-1]].rebuild_annotation()


def limits_in(annotation: Any) -> Iterator[tuple[str, float]]:
    """Each ge, gt, le or lt inside an annotation, with its value."""
    for name in ("ge", "gt", "le", "lt"):
        if (limit := getattr(annotation, name, None)) is not None:
            yield name, limit
    for inner in (*get_args(annotation), *getattr(annotation, "metadata", ())):
        yield from limits_in(inner)


def split_key(dotted: str, settings: Mapping[str, Any]) -> Key:
    """The parts of a dotted key. The name of a type may itself hold dots."""
    parts = dotted.split(".")
    key: Key = ()
    while parts:
        taken = 1
        if key == BY_YEAR:
            taken = _parts_before_year(parts)
        elif is_path(key):
            taken = len(parts)
        elif is_named(kind_of(key)):
            names = value_at(settings, key)
            known = [n for n in range(len(parts), 1, -1) if isinstance(names, Mapping) and ".".join(parts[:n]) in names]
            # A new name ends where a key of the schema is all that is left.
            kinds = {n: kind_of((*key, "*", *parts[n:])) for n in range(1, len(parts) + 1)}
            taken = next(iter([*known, *(n for n, kind in kinds.items() if kind and not is_section(kind))]), 1)
        key, parts = (*key, ".".join(parts[:taken])), parts[taken:]
    return key


def _parts_before_year(parts: list[str]) -> int:
    kinds = {n: kind_of(split_key(".".join(parts[:n]), {})) for n in range(len(parts), 0, -1)}
    numeric = [n for n, kind in kinds.items() if kind in (int, float) and not parts[n - 1].isdigit()]
    unknown_with_year = len(parts) > 1 and kinds[len(parts)] is None and parts[-1].isdigit()
    return numeric[0] if numeric else len(parts) - unknown_with_year


def parts_of(key: Key) -> Key:
    """The same for a key whether it is written nested or dotted."""
    return tuple(".".join(key).split(".")) if key else ()


def value_at(settings: Any, key: Key, default: Any = None) -> Any:
    """The value of a key in nested mappings that may be malformed."""
    for part in key:
        if not isinstance(settings, Mapping) or part not in settings:
            return default
        settings = settings[part]
    return settings


def entries_at(settings: Any, *key: str) -> dict[str, Any]:
    """The mapping at a key; an empty one if something else is there."""
    value = value_at(settings, key)
    return value if isinstance(value, dict) else {}


def number_at(settings: Any, *key: str) -> Any:
    value = as_number(value_at(settings, key))
    return value if isinstance(value, int | float | np.integer) and not isinstance(value, bool) else None


def all_keys(kind: Any = Config, prefix: str = "") -> list[str]:
    """Every dotted key of the schema, with `*` for the user's names."""
    if is_named(kind):
        return all_keys(get_args(kind)[1], f"{prefix}*.")
    if not is_section(kind):
        return []
    return [
        key
        for name, field in kind.model_fields.items()
        for key in (prefix + name, *all_keys(bare(field.annotation), f"{prefix}{name}."))
    ]
