"""The tables that a case's settings name. Scenarios share what they have in common."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from model.case import PATH_KEYS
from model.errors import InputError
from model.inputs.case_file import locate
from model.inputs.columns import Columns, Layout, read_columns
from model.inputs.layovers import LAYOVERS, read_layovers
from model.inputs.roster import ROSTER, read_roster
from model.inputs.tables import BLOCKS, DAYS, PROFILES, read_blocks, read_days, read_profiles
from model.settings.keys import entries_at, value_at

Names = tuple[str, ...]
Reader = Callable[[Columns], pd.DataFrame]


class Table(NamedTuple):
    """`frame` has the sound rows, and is None if the file cannot be read. `days` are those that a days table lists."""

    frame: pd.DataFrame | None = None
    faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    days: Names | None = None


class TableFiles:
    def __init__(self, case_file: Path, *, saved: bool) -> None:
        self._case_file, self._saved = case_file, saved
        self._read: dict[tuple[Any, ...], Table] = {}

    def read(self, settings: Mapping[str, Any]) -> dict[str, Table]:
        """The three tables and any optional ones, by name, for settings that may be malformed."""
        days = self._table(settings, DAYS, None, _names(settings, "grid", "demand_charges"))
        tables = {
            "days": days,
            "blocks": self._table(settings, BLOCKS, days.days, _names(settings, "vehicles")),
            "profiles": self._table(settings, PROFILES, days.days, ()),
        }
        if value_at(settings, PATH_KEYS["layovers"]) is not None:
            blocks, of_blocks = tables["blocks"], (str(value_at(settings, PATH_KEYS["blocks"])),)
            reader = partial(read_layovers, blocks=None if blocks.faults else blocks.frame)
            tables["layovers"] = self._table(settings, LAYOVERS, days.days, of_blocks, reader)
        if value_at(settings, PATH_KEYS["roster"]) is not None:
            items = tuple(f"{kind}.{name}" for kind in ("vehicles", "chargers") for name in _names(settings, kind))
            # No scenario may change the words, so they need not tell one reading from another.
            words = {word: str(name) for word, name in entries_at(settings, "roadmap", "roster_types").items()}
            reader = partial(read_roster, items=items, words=words, saved=self._saved)
            tables["roster"] = self._table(settings, ROSTER, None, items, reader)
        return tables

    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for table in self._read.values() for note in table.notes))

    def _table(
        self,
        settings: Mapping[str, Any],
        layout: Layout,
        days: Names | None,
        names: Names,
        reader: Reader | None = None,
    ) -> Table:
        path, code_page = (value_at(settings, key) for key in (PATH_KEYS[layout.name], ("tables", "encoding")))
        if not (isinstance(path, Path) or type(path) in (str, int, float) and path != ""):
            return Table()
        key = (layout.name, str(path), days, names)
        if key not in self._read:
            file = locate(str(path), self._case_file)
            self._read[key] = _read(file, layout, code_page and str(code_page), days, names, reader)
        return self._read[key]


def _read(
    file: Path,
    layout: Layout,
    code_page: str | None,
    days: Names | None,
    names: Names,
    reader: Reader | None,
) -> Table:
    try:
        columns = read_columns(file, layout, code_page)
    except InputError as error:
        return Table(faults=tuple(f"{fault} ({'.'.join(PATH_KEYS[layout.name])})" for fault in error.faults))
    if layout is DAYS:
        frame = read_days(columns, names)
        days = tuple(str(name) for name in dict.fromkeys(columns.cells.get("day", ())) if name) or None
    elif reader:
        frame = reader(columns)
    else:
        frame = read_blocks(columns, days, names) if layout is BLOCKS else read_profiles(columns, days)
    return Table(frame, tuple(columns.listed_faults()), tuple(columns.notes), days)


def _names(settings: Mapping[str, Any], *key: str) -> Names:
    return tuple(entries_at(settings, *key))
