"""Checks of the `roadmap` section. Like the other rules they take raw settings."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from model.config import MAX_YEARS
from model.errors import shown
from model.fields import YEARS, as_number, check_year
from model.settings.keys import BY_YEAR, SHARES, Fault, Key, Settings, entries_at, number_at, value_at
from model.settings.schema_faults import check_path_key, value_checker


def roadmap_faults(settings: Settings) -> Iterator[Fault]:
    if not entries_at(settings, "roadmap"):
        return
    first, last = (number_at(settings, "roadmap", key) for key in ("first_year", "last_year"))
    if first in YEARS and last in YEARS:
        if last < first:
            yield ("roadmap", "last_year"), f"{last} is before first_year, {first}. Change one of them"
        elif (years := last - first + 1) > MAX_YEARS:
            text = f"{last} makes {years:g} years from {first}, and the limit is {MAX_YEARS}"
            yield ("roadmap", "last_year"), f"{text}. Give {first + MAX_YEARS - 1} or an earlier one"
    yield from _repeated_years(SHARES, entries_at(settings, *SHARES))
    for dotted, path in entries_at(settings, *BY_YEAR).items():
        yield from _path_faults(dotted, path, settings)
    if value_at(settings, ("roadmap", "roster")) is None:
        yield from _existing_faults(settings)


def _path_faults(dotted: str, path: Any, settings: Settings) -> Iterator[Fault]:
    key = (*BY_YEAR, dotted)
    try:
        check_path_key(dotted, settings)
    except ValueError as error:
        yield key, str(error)
        return
    if not isinstance(path, Mapping):  # the schema's fault, as is a value that is no number
        return
    if not path:
        yield (
            key,
            "has no years. Give some, as in {2027: 10, 2040: 5}, or remove the key; null removes an inherited one",
        )
    yield from _repeated_years(key, path)
    for year in path:
        value = number_at(path, year)
        try:
            if value is not None and abs(value) < float("inf"):
                value_checker((*key, "*"))(value)
        except ValueError as error:
            yield (*key, year), str(error)


def _repeated_years(key: Key, path: Mapping[str, Any]) -> Iterator[Fault]:
    first: dict[int, str] = {}
    for name in path:
        with suppress(ValueError):
            if (other := first.setdefault(check_year(name), name)) != name:
                yield (*key, name), f"is the same year as {shown(as_number(other))}. Keep one of the two"


def _existing_faults(settings: Settings) -> Iterator[Fault]:
    for section in ("vehicles", "chargers"):
        for name in entries_at(settings, section):
            key = (section, name, "existing_count")
            path = (*BY_YEAR, ".".join(key))
            for place in (key, *((*path, year) for year in entries_at(settings, *path))):
                if count := number_at(settings, *place):
                    text = f"{count} would own nothing, since a roadmap must know each unit's age. Remove the key, and "
                    table = f"the header type,count,year_bought and a row such as {name},{count},2020"
                    yield place, f"{text}name under roadmap.roster a table with {table}"
                    break
