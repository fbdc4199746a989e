"""How a layer of settings changes the sweep, the sample and business as usual of the layers below it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from model.config import USUAL
from model.errors import shown, suggestion
from model.fields import as_number
from model.settings.keys import (
    DISTRIBUTIONS,
    RANGE_KEYS,
    Fault,
    Key,
    is_named,
    is_section,
    kind_of,
    parts_of,
    split_key,
    value_at,
)
from model.settings.scenarios import are_scenarios, overlaid, scenario_axes, split_name, within


@dataclass
class Varying:
    """Edits raw settings in place. An axis's value is replaced and never changed, since a Case may share it."""

    settings: dict[str, Any]
    faults: list[Fault]

    @property
    def axes(self) -> dict[str, Any]:
        return self.settings.setdefault("sweep", {})

    @contextmanager
    def layer(self) -> Iterator[None]:
        """A sample goes with its last key, unless the same layer brings another."""
        had_keys = bool(value_at(self.settings, ("sample", "vary")))
        yield
        if had_keys and value_at(self.settings, ("sample", "vary")) == {}:
            del self.settings["sample"]

    def pin(self, key: Key, value: Any) -> None:
        """An inherited axis would overrule the new value, so it shrinks to that value or goes with its section.

        A sampled key is sampled no more.
        """
        axes, dotted = self.axes, ".".join(key)
        if dotted in axes:
            axes[dotted] = [value]
        elif value is None:
            for axis in [axis for axis in axes if axis.startswith(f"{dotted}.")]:
                del axes[axis]
        if vary := value_at(self.settings, ("sample", "vary")):
            for sampled in [name for name in vary if name == dotted or value is None and within(name, dotted)]:
                del vary[sampled]

    def keep_scenario(self, axis: str, name: Any) -> None:
        entries = self.axes[axis]
        if kept := [known for known in entries if known == str(name)] or [k for k in entries if as_number(k) == name]:
            self.axes[axis] = {kept[0]: entries[kept[0]]}
        else:
            self.faults.append(((axis,), f"has no scenario {shown(name)}. {suggestion(str(name), entries)}"))

    def set_axes(self, parts: Key, value: Any, *, replace: bool) -> list[str]:
        """Change `sweep` or something inside it, and return the axes touched."""
        axes, axis = self.axes, ".".join(parts)
        if parts and self._set_scenarios(parts_of(parts), value, replace=replace):
            return []
        if not parts:
            if value is not None and not isinstance(value, Mapping):
                self.faults.append((("sweep",), f"{shown(value)} is not a set of axes. Write `dotted.key: [1, 2]`"))
                return []
            if replace or not value:
                axes.clear()
        elif parts[-1] in RANGE_KEYS and len(parts) > 1:
            axis = ".".join(parts[:-1])
            axes[axis] = {**(axes[axis] if isinstance(axes.get(axis), Mapping) else {}), parts[-1]: value}
            return [axis]
        elif value is None:
            if axes.pop(axis, None) is None:
                text = "is null, which removes an axis, but there is no such axis. To switch a limit off, write [null]"
                self.faults.append((("sweep", axis), text))
            return []
        elif not isinstance(value, Mapping) or not value or any(name in RANGE_KEYS for name in value):
            axes[axis] = value
            return [axis]
        return [
            touched
            for name, inner in (value or {}).items()
            for touched in self.set_axes((*parts, str(name)), inner, replace=replace)
        ]

    def _set_scenarios(self, parts: Key, value: Any, *, replace: bool) -> bool:
        """Change a scenario axis or something inside it. False if that is not what `parts` and `value` mean."""
        axis, given, emptied = parts[0], value, replace
        old = scenario_axes(self.axes).get(axis, {})
        if parts[1:]:
            name, dotted = split_name(parts[1:], old)
            given, emptied = {name: {dotted: value} if dotted else value}, replace and not dotted
        elif replace:
            old = {}
        if not (old and isinstance(given, Mapping) and given or are_scenarios(axis, given)):
            return False
        entries = dict(old)
        for name, entry in ((str(name), entry) for name, entry in given.items()):
            if entry is None and old:
                if entries.pop(name, None) is None:
                    text = f"is null, which removes a scenario, but none has this name. {suggestion(name, old)}"
                    self.faults.append((("sweep", axis, name), f"{text} One that changes nothing is written {{}}"))
            elif entry is None or isinstance(entry, Mapping):
                entries[name] = overlaid(entries.get(name, {}) if entry and not emptied else {}, entry or {})
            else:
                text = f"{shown(entry)} is not a scenario. Write its overrides as {{dotted.key: value}}, or {{}}"
                self.faults.append((("sweep", axis, name), text))
        self.axes[axis] = entries
        if not entries:
            del self.axes[axis]
        return True

    def set_usual(self, parts: Key, value: Any, *, replace: bool) -> None:
        """Change `business_as_usual`, or one of its overrides. Among those, null is a value like any other."""
        old = {} if replace and not parts else self.settings.get(USUAL) or {}
        if parts or isinstance(value, Mapping):
            self.settings[USUAL] = overlaid(old, {".".join(parts): value} if parts else value)
        elif value is None:
            self.settings.pop(USUAL, None)
        else:
            self.faults.append(((USUAL,), f"{shown(value)} is not a set of overrides. Write {{dotted.key: value}}"))

    def set_sample(self, parts: Key, value: Any, *, replace: bool) -> list[str]:
        """Change `sample` or something inside it, and return the keys that it gives a distribution."""
        if not parts and (replace or not value):
            self.settings.pop("sample", None)
        if not parts and (value is None or value == {}):
            return []
        if parts in ((), ("vary",)) and not isinstance(value, Mapping):
            example = "dotted.key: {uniform: [1, 2]}" if parts else "points and vary under it"
            self.faults.append((("sample", *parts), f"{shown(value)} is not a section. Write {example}"))
            return []
        sample = self.settings.setdefault("sample", {})
        if parts and parts[0] != "vary":
            sample[".".join(parts)] = value
            return []
        if parts == ("vary",) and (replace or not value):
            sample["vary"] = {}
        if len(parts) > 1:
            vary, dotted = sample.setdefault("vary", {}), ".".join(parts[1:])
            if (
                len(parts) > 2
                and parts[-1] in DISTRIBUTIONS
                and (within(dotted, "roadmap") or kind_of(split_key(dotted, self.settings)) is None)
            ):
                dotted, value = ".".join(parts[1:-1]), {parts[-1]: value}
            if value is None:
                if vary.pop(dotted, None) is None:
                    text = f"is null, which removes a sampled key, but it is none. {suggestion(dotted, vary)}"
                    self.faults.append((("sample", *parts), text))
                return []
            kind = kind_of(split_key(dotted, self.settings))
            nested = is_section(kind) or is_named(kind)
            if not (isinstance(value, Mapping) and value and nested) or value.keys() <= DISTRIBUTIONS.keys():
                vary[dotted] = value
                return [dotted]
        return [
            touched
            for name, inner in value.items()
            for touched in self.set_sample((*parts, *str(name).split(".")), inner, replace=replace)
        ]
