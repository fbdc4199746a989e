"""Checks of `terminals` and of what `purchases` fixes there. Like the other rules they take raw settings."""

from collections.abc import Iterator

import pandas as pd

from model.config import fuel_name
from model.errors import shown, suggestion
from model.settings.keys import Fault, Settings, entries_at, number_at, value_at

_TYPES = ("terminals", "vehicle_types")


def terminal_faults(settings: Settings) -> Iterator[Fault]:
    vehicles, named = entries_at(settings, "vehicles"), value_at(settings, _TYPES)
    if named in ([], ()):
        yield _TYPES, "is empty, so no bus could charge there. List some, or remove the key"
    for name in map(str, named) if isinstance(named, list | tuple) else ():
        if name not in vehicles:
            yield _TYPES, f"{shown(name)} is no type under vehicles. {suggestion(name, vehicles)}"
        elif fuel_name(value_at(vehicles[name], ("fuel",))) != "electricity":
            yield _TYPES, f"{shown(name)} is no battery bus. Remove it from the list"
    for name in entries_at(settings, "purchases", "terminals"):
        key, count = ("purchases", "terminals", name), number_at(settings, "purchases", "terminals", name)
        limits = (number_at(settings, "terminals", *where, "max_count") for where in (("places", name), ("charger",)))
        most = next((limit for limit in limits if limit is not None), None)
        if count and None in (value_at(settings, ("terminals",)), value_at(settings, ("tables", "layovers"))):
            yield key, f"{count} is not on offer. Give the terminals section and tables.layovers"
        elif count and most is not None and count > most:
            yield key, f"{count} is more than its max_count, {most}. Change one of them"


def terminal_name_faults(settings: Settings, layovers: pd.DataFrame | None) -> Iterator[Fault]:
    known = [] if layovers is None else sorted(set(layovers.terminal) - {""})
    for name in known if value_at(settings, ("terminals",)) is not None else ():
        if name in entries_at(settings, "chargers"):
            yield ("chargers", name), "is also a terminal's name, so their units would share ids. Rename one of them"
    for section in (("terminals", "places"), ("purchases", "terminals")) if layovers is not None else ():
        for name in entries_at(settings, *section):
            if name not in known:
                remedy = suggestion(str(name), known) if known else "Name it in that table's terminal column"
                yield (*section, name), f"is no terminal of the layovers table. {remedy}"
