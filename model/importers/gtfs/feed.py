"""A feed's tables as typed frames, read in batches so that only the wanted rows and columns are held."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from model.errors import InputError, shown
from model.importers.gtfs import cells
from model.importers.gtfs.archive import find_members
from model.importers.gtfs.members import Member, naming_damage
from model.importers.gtfs.rows import Batch, FileLayout, Irregular, find_layout, ragged_batches, regular_batches
from model.importers.gtfs.supplements import DELETE, PRIMARY_KEYS, SUFFIX, apply_changes, refuse_unclear

MAX_ROWS = 30_000_000


class Feed:
    """An opened feed, with any TODS supplements applied. `notes` gathers what the user should know of its reading."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.notes: list[str] = []
        self.members = find_members(self.path, self.notes)
        if supplements := [table for table in PRIMARY_KEYS if table + SUFFIX in self.members]:
            self.notes.append(f"Applied: the TODS supplements to {', '.join(supplements)}.")

    def label(self, table: str) -> str:
        return self.members[table].label if table in self.members else str(self.path / f"{table}.txt")

    def header(self, table: str, required: Collection[str]) -> list[str]:
        """The names of a file's columns; none if it is absent or empty."""
        with naming_damage(self.label(table)):
            layout = find_layout(self.members[table], required) if table in self.members else None
        return layout.columns if layout else []

    def read(
        self,
        table: str,
        required: Mapping[str, cells.Kind],
        optional: Mapping[str, cells.Kind] | None = None,
        *,
        needed: bool = False,
        among: pd.Index | None = None,
    ) -> pd.DataFrame:
        """The named columns; an absent optional one is blank, and an absent file is empty unless it is `needed`.

        With `among`, only rows whose first column is among those ids are kept, and it holds their positions there.
        """
        kinds = {**required, **(optional or {})}
        rows = self._read_file(table, kinds, required, among, needed=needed)
        if table + SUFFIX not in self.members:
            return rows
        return apply_changes(rows, self._read_changes(table, kinds, among), PRIMARY_KEYS[table])

    def without_deleted(self, rows: pd.DataFrame, table: str) -> pd.DataFrame:
        """The rows that do not refer to one that a supplement deletes from `table`."""
        if table + SUFFIX not in self.members:
            return rows
        (key,) = PRIMARY_KEYS[table]
        changes = self._read_changes(table, {key: cells.text}, None)
        return rows[~rows[key].isin(changes[key][changes[DELETE] == 1])].reset_index(drop=True)

    def _read_changes(self, table: str, kinds: Mapping[str, cells.Kind], among: pd.Index | None) -> pd.DataFrame:
        key = PRIMARY_KEYS[table]
        changes = self._read_file(table + SUFFIX, {**kinds, DELETE: cells.number}, key, among).drop_duplicates()
        refuse_unclear(changes, key, self.label(table + SUFFIX), among)
        return changes

    def _read_file(
        self,
        table: str,
        kinds: Mapping[str, cells.Kind],
        required: Collection[str],
        among: pd.Index | None,
        *,
        needed: bool = False,
    ) -> pd.DataFrame:
        member = self.members.get(table)
        if member is None and needed:
            raise InputError(f"{self.label(table)} is missing. A GTFS feed needs it: get a complete copy.")
        ids = None if among is None else pa.array(among.tolist(), pa.string())
        empty = _convert({name: pa.array([], pa.string()) for name in kinds}, kinds, ids, "", ",")
        with naming_damage(self.label(table)):
            layout = find_layout(member, required) if member else None
            parts = self._read_parts(member, layout, kinds, ids) if member and layout else []
        frame = pa.concat_tables([empty, *parts]).to_pandas()
        parts.clear()
        pa.default_memory_pool().release_unused()  # Arrow would keep it, and NumPy cannot reuse it
        return frame

    def _read_parts(
        self, member: Member, layout: FileLayout, kinds: Mapping[str, cells.Kind], ids: pa.Array | None
    ) -> list[pa.Table]:
        def gather(
            batches: Callable[[Member, FileLayout, list[str]], Iterator[Batch]], layout: FileLayout
        ) -> list[pa.Table]:
            parts, rows = [], 0
            for batch in batches(member, layout, [name for name in kinds if name in layout.columns]):
                parts.append(_convert(batch, kinds, ids, member.label, layout.delimiter))
                rows += len(parts[-1])
                if rows > MAX_ROWS:
                    raise InputError(f"{member.label}: over {MAX_ROWS:,} rows are in use. Narrow it with --agency.")
            return parts

        try:
            return gather(regular_batches, layout)
        except pa.ArrowInvalid, UnicodeError, Irregular:
            pass
        try:
            return gather(ragged_batches, layout)
        except UnicodeError as error:
            if layout.encoding != "utf-8-sig":
                raise InputError(f"{member.label}: damaged {layout.encoding} text. Save it as UTF-8.") from error
        self.notes.append(f"{member.label} is not UTF-8 and was read as Windows-1252. If names look wrong, resave it.")
        return gather(ragged_batches, replace(layout, encoding="cp1252"))


def _trim(column: pa.Array) -> pa.Array:
    if pc.any(pc.starts_with(column, ' "')).as_py():  # Arrow takes a quote after a space for text
        column = pc.replace_substring_regex(column, r'^ +"(.*)"\s*$', r"\1")
    return pc.utf8_trim_whitespace(column)


def _convert(
    batch: Batch, kinds: Mapping[str, cells.Kind], ids: pa.Array | None, label: str, delimiter: str
) -> pa.Table:
    key = next(iter(kinds))
    table = pa.table({name: _trim(column) for name, column in batch.items()})
    filled = pc.not_equal(pc.binary_join_element_wise(*table.columns, ""), "")
    table = table.filter(filled if ids is None else pc.is_in(table[key], ids))
    columns = {}
    for name, kind in kinds.items():
        column = table[name].combine_chunks() if name in batch else pa.repeat("", len(table))
        if delimiter != "," and kind in (cells.number, cells.lenient_number):
            column = pc.replace_substring(column, ",", ".")
        try:
            columns[name] = kind(column)
        except cells.BadCell as bad:
            owner = table[key][pc.index(column, bad.value).as_py()].as_py()
            raise InputError(
                f"{label}, {key} {shown(owner)}: {name} is {shown(bad.value)}. Write {bad.expected}."
            ) from bad
    if ids is not None:
        columns[key] = pc.index_in(columns[key], ids)
    return pa.table(columns)
