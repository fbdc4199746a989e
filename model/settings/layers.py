"""Settings built up in layers: extended files, the case file, then overrides."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from model.config import USUAL
from model.errors import printable, suggestion
from model.settings.keys import (
    BY_YEAR,
    Fault,
    Key,
    entries_at,
    is_group,
    is_hours,
    is_named,
    is_path,
    is_section,
    kind_of,
    parts_of,
    split_key,
    value_at,
)
from model.settings.scenarios import scenario_axes, within
from model.settings.us_keys import in_metric
from model.settings.varying import Varying

_VARYING = ("sweep", "sample", USUAL)
_ABSENT = object()


@dataclass
class Layers:
    """Raw settings, where each key came from, and the faults met on the way."""

    settings: dict[str, Any] = field(default_factory=dict)
    origins: dict[Key, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    set_beside_path: set[str] = field(default_factory=set)  # keys that got a value when `by_year` had them already
    _removed: list[str] = field(default_factory=list)  # the sections that the current layer sets to null
    _earlier_paths: tuple[str, ...] = ()

    def merge(self, layer: Mapping[str, Any]) -> None:
        """Lay a file over the files that it extends, key by key."""
        layer = in_metric(layer, self.faults)
        with self._layer():
            for name, value in layer.items():
                if name not in _VARYING:
                    self._merge((name,), value)
            if "sweep" in layer:
                self._varying.set_axes((), layer["sweep"], replace=False)
            if "sample" in layer:
                self._varying.set_sample((), layer["sample"], replace=False)
            if USUAL in layer:
                self._varying.set_usual((), layer[USUAL], replace=False)

    def override(self, values: Mapping[str, Any], origin: str = "") -> None:
        """Give dotted keys new values. A mapping replaces the whole section."""
        for dotted in values if origin else ():
            self._now_from(origin, (dotted,))  # for a fault in a US key
        values = in_metric(values, self.faults)
        plain = {dotted: value for dotted, value in values.items() if dotted.split(".")[0] not in _VARYING}
        with self._layer():
            for dotted, value in plain.items():
                self._now_from(origin, (dotted,))
                self._replace(split_key(dotted, self.settings), value)
            for dotted, value in values.items():
                if dotted not in plain:
                    self._vary(parts_of((dotted,)), value, plain, origin)

    def make_usual(self) -> None:
        """Apply `business_as_usual`. Its values hold in every year, whatever path a key had."""
        overrides = self.settings.pop(USUAL, None) or {}
        for dotted in overrides.keys() & self._paths.keys():
            del self._paths[dotted]
        self.override(overrides)

    def set_origin(self, key: Key, place: str) -> None:
        self.origins[parts_of(key)] = place

    def origin(self, key: Key) -> str:
        """The file and line, or the option, that holds a key, or else the nearest section around it."""
        parts = parts_of(key)
        return next((self.origins[parts[:n]] for n in range(len(parts), -1, -1) if parts[:n] in self.origins), "")

    def describe(self, faults: list[Fault]) -> list[str]:
        """Faults as messages that start with their key's origin."""
        messages = []
        for key, text in faults:
            message = ": ".join(part for part in (self.origin(key), ".".join(key), text) if part)
            messages.append(printable(message if message.endswith(("?", ".")) else f"{message}."))
        return list(dict.fromkeys(messages))

    @property
    def _varying(self) -> Varying:
        return Varying(self.settings, self.faults)

    @property
    def _paths(self) -> dict[str, Any]:
        return entries_at(self.settings, *BY_YEAR)

    @contextmanager
    def _layer(self) -> Iterator[None]:
        """A section goes with its paths by year, which would otherwise bring it back."""
        self._earlier_paths = tuple(self._paths)
        with self._varying.layer():
            yield
            while self._removed:
                self._remove_paths(self._removed.pop())

    def _remove_paths(self, section: str) -> bool:
        inside = [dotted for dotted in self._paths if within(dotted, section)]
        for dotted in inside:
            del self._paths[dotted]
        self._varying.pin((*BY_YEAR, section), None)
        return bool(inside)

    def _set_paths(self, given: Mapping[Any, Any], prefix: str = "") -> None:
        """Entries of `by_year`, whose keys may be dotted or nested."""
        entries = list(_path_entries(given, prefix))
        for index, (dotted, value) in enumerate(entries):
            if dotted in dict(entries[:index]):
                self.faults.append(((*BY_YEAR, dotted), "is given twice, dotted and nested. Keep one of the two"))
            self._replace(split_key(".".join((*BY_YEAR, dotted)), self.settings), value)

    def _vary(self, key: Key, value: Any, plain: Mapping[str, Any], origin: str) -> None:
        """Override something in the sweep, the sample or business as usual, beside the `plain` overrides."""
        self._now_from(origin, key)
        if key[0] == USUAL:
            self._varying.set_usual(key[1:], value, replace=True)
            return
        if key[0] == "sample":
            for dotted in self._varying.set_sample(key[1:], value, replace=True):
                if dotted in plain:
                    self.faults.append((("sample", "vary", dotted), "is both set to one value and sampled. Drop one"))
            return
        for axis in self._varying.set_axes(key[1:], value, replace=True):
            self._now_from(origin, ("sweep", axis))
            if axis in plain and self._varying.axes.get(axis) not in (None, [plain[axis]]):
                self.faults.append((("sweep", axis), "is both set to one value and made an axis. Drop one of them"))

    def _now_from(self, place: str, key: Key) -> None:
        parts = parts_of(key)
        self.origins = {known: old for known, old in self.origins.items() if known[: len(parts)] != parts}
        self.origins[parts] = place

    def _merge(self, key: Key, value: Any) -> None:
        both = isinstance(value, Mapping) and value and isinstance(value_at(self.settings, key), dict)
        # A path is replaced whole, as are a charge's hours: parts of two would make a third that nobody wrote.
        if not both or is_path(key) or is_hours(key):
            self._replace(key, value)
        elif key == BY_YEAR:
            self._set_paths(value)
        else:
            for name, inner in value.items():
                self._merge((*key, name), inner)

    def _replace(self, key: Key, value: Any) -> None:
        if len(key) == 1 and kind_of(key) is None and key[0] in scenario_axes(self._varying.axes):
            self._varying.keep_scenario(key[0], value)
            return
        if key[:-1] == BY_YEAR and is_group(key[-1], value):
            self._remove_paths(key[-1])
            self._set_paths(value, f"{key[-1]}.")
            return
        if key[:-1] == BY_YEAR and value is None and self._remove_paths(key[-1]):
            return
        node = self.settings
        for depth, part in enumerate(key[:-1], 1):
            if node.get(part) is None:
                if value is None and kind_of(key) is not None and not is_named(kind_of(key[: depth - 1])):
                    # Nothing to switch off in a section that is not there, but a misspelt type is still a fault.
                    if is_named(kind_of(key[:-1])):
                        self.faults.append((key, "is null, which removes an entry, but there is none"))
                    self._varying.pin(key, value)
                    return
                node[part] = {}
            if not isinstance(node[part], dict):
                self.faults.append((key, f"cannot be set, since {'.'.join(key[:depth])} is not a section"))
                return
            node = node[part]
        kind = kind_of(key)
        if value is None and (is_section(kind) or is_named(kind) or is_named(kind_of(key[:-1]))):
            if node.pop(key[-1], _ABSENT) is _ABSENT and is_named(kind_of(key[:-1])):
                hint = suggestion(key[-1], node)
                self.faults.append((key, f"is null, which removes an entry, but none has this name. {hint}"))
            if key[0] != "roadmap":
                self._removed.append(".".join(key))
        elif isinstance(value, Mapping) and is_path(key):
            node[key[-1]] = {str(year): inner for year, inner in value.items()}
            for year, inner in node[key[-1]].items():
                self._varying.pin((*key, year), inner)
        elif isinstance(value, Mapping) and is_hours(key):
            node[key[-1]] = {str(day): windows for day, windows in value.items()}
        elif isinstance(value, Mapping) and key == BY_YEAR:
            node[key[-1]] = {}
            self._set_paths(value)
        elif isinstance(value, Mapping) and (is_section(kind) or is_named(kind)):
            node[key[-1]] = {}
            for name, inner in value.items():
                self._replace((*key, str(name)), inner)
        else:
            node[key[-1]] = value
            if ".".join(key) in self._earlier_paths:
                self.set_beside_path.add(".".join(key))
        self._varying.pin(key, value)


def _path_entries(given: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in given.items():
        dotted = f"{prefix}{name}"
        yield from _path_entries(value, f"{dotted}.") if is_group(dotted, value) else [(dotted, value)]
