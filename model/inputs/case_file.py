"""A case file and the files that it extends."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from model.case import PATH_KEYS
from model.config import FORMAT_VERSION
from model.errors import InputError, shown
from model.fields import as_number
from model.inputs.text import MB, decode, guess_note, read_bytes
from model.inputs.yaml_text import Document, parse_yaml
from model.settings.keys import entries_at, value_at
from model.settings.layers import Layers

MAX_CASE_BYTES = 1 * MB
MAX_CHAIN = 20
_ALWAYS_SAVED = (("format_version",), ("carbon", "cap_fraction"), ("carbon", "cap_tonnes"), ("solve", "energy_form"))
_ABSENT = object()


def read_case_file(path: Path) -> tuple[Layers, list[str]]:
    """The merged settings, with table paths relative to `path`, and the faults in the YAML."""
    layers, faults = Layers(origins={(): str(path)}), []
    for file, document in reversed(_chain(path)):
        if file != path:
            _make_paths_absolute(document.value, file)
        for key, line in document.lines.items():
            layers.set_origin(key, f"{file}, line {line}")
        layers.merge(document.value)
        faults += document.faults
        layers.notes += document.notes
    return layers, faults


def is_saved(settings: Mapping[str, Any]) -> bool:
    """True of what `save_case` wrote in any release, which alone spells out every default.

    Plans may rest on it, so it is read as it was meant then, whatever new input is now held to.
    """
    given = [value_at(settings, key, _ABSENT) for key in _ALWAYS_SAVED]
    given += [value_at(bus, ("max_charge_kw",), _ABSENT) for bus in entries_at(settings, "vehicles").values()]
    return all(value is not _ABSENT for value in given)


def locate(name: str, case_file: Path) -> Path:
    """The file that a case file means by `name`, which may have been written on Windows."""
    as_written, portable = (case_file.parent / os.path.expanduser(text) for text in (name, name.replace("\\", "/")))  # noqa: PTH111
    return as_written if os.path.exists(as_written) else portable  # noqa: PTH110


def _make_paths_absolute(settings: dict[str, Any], file: Path, prefix: str = "") -> None:
    """Those of the case's tables and of its scenarios', whether their keys are nested or dotted."""
    for name, value in settings.items():
        dotted = f"{prefix}.{name}"
        if isinstance(value, dict):
            _make_paths_absolute(value, file, dotted)
        elif isinstance(value, str) and dotted.endswith(tuple(f".{'.'.join(key)}" for key in PATH_KEYS.values())):
            settings[name] = os.path.abspath(locate(value, file))  # noqa: PTH100


def _chain(path: Path) -> list[tuple[Path, Document]]:
    chain = [(path, _read(path))]
    while (parent := chain[-1][1].value.pop("extends", None)) is not None:
        file, document = chain[-1]
        place = f"{file}, line {document.lines.get(('extends',), 1)}: extends"
        if not isinstance(parent, str):
            raise InputError(f"{place}: {shown(parent)} is not a path. Name one case file.")
        target = locate(parent, file)
        try:
            chain.append((target, _read(target)))
        except InputError as error:
            raise InputError(*(f"{place}: {fault}" for fault in error.faults)) from None
        if any(target.samefile(earlier) for earlier, _ in chain[:-1]):
            circle = " -> ".join(str(link) for link, _ in chain)
            raise InputError(f"{place}: the files extend each other in a circle ({circle}). Remove one link.")
        if len(chain) > MAX_CHAIN:
            raise InputError(f"{place}: the chain is longer than {MAX_CHAIN} files. Merge some.")
    return chain


def _read(path: Path) -> Document:
    text, guessed = decode(read_bytes(path, MAX_CASE_BYTES), path)
    document = parse_yaml(text, str(path))
    if guessed:
        document.notes.append(f"{guess_note(path, guessed, text)}.")
    if not isinstance(document.value, dict):
        found = "is empty" if document.value is None else f"holds {shown(document.value)}"
        raise InputError(f"{path}: {found}, not a case's keys and values. `depotsweep init` writes an example.")
    version = as_number(document.value.get("format_version"))
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {version} is newer than this release reads ({FORMAT_VERSION}). Upgrade depotsweep."
        )
    return document
