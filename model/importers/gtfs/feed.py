"""A feed's tables as typed frames, read in batches so that only the wanted rows and columns are held."""

import codecs
import csv
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from model.errors import InputError, shown
from model.importers.gtfs import cells
from model.importers.gtfs.archive import Member, find_members

MAX_ROWS = 30_000_000
HEADER_WITHIN_LINES = 20
MAX_LINE_CHARS = 2**20
BATCH_BYTES = 2**24
BATCH_ROWS = 200_000

Batch = dict[str, pa.Array]


@dataclass(frozen=True)
class Layout:
    encoding: str
    delimiter: str
    header_line: int
    columns: list[str]


class Feed:
    """An opened feed. `notes` gathers what the user should know about how it was read."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.members = find_members(self.path)
        self.notes: list[str] = []

    def label(self, table: str) -> str:
        return self.members[table].label if table in self.members else str(self.path / f"{table}.txt")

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
        member = self.members.get(table)
        if member is None and needed:
            raise InputError(f"{self.label(table)} is missing. A GTFS feed needs it: get a complete copy.")
        ids = None if among is None else pa.array(among.tolist(), pa.string())
        empty = _convert({name: pa.array([], pa.string()) for name in kinds}, kinds, ids, "", ",")
        try:
            layout = _find_layout(member, required) if member else None
            parts = self._read_parts(member, layout, kinds, ids) if member and layout else []
        except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError) as error:
            raise InputError(f"{self.label(table)}: the zip is damaged ({error}). Get a new copy.") from error
        return pa.concat_tables([empty, *parts]).to_pandas()

    def _read_parts(
        self, member: Member, layout: Layout, kinds: Mapping[str, cells.Kind], ids: pa.Array | None
    ) -> list[pa.Table]:
        def gather(batches: Callable[[Member, Layout, list[str]], Iterator[Batch]], layout: Layout) -> list[pa.Table]:
            parts, rows = [], 0
            for batch in batches(member, layout, [name for name in kinds if name in layout.columns]):
                parts.append(_convert(batch, kinds, ids, member.label, layout.delimiter))
                rows += len(parts[-1])
                if rows > MAX_ROWS:
                    raise InputError(f"{member.label}: over {MAX_ROWS:,} rows are in use. Narrow it with --agency.")
            return parts

        try:
            return gather(_regular_batches, layout)
        except (pa.ArrowInvalid, UnicodeError):
            pass
        try:
            return gather(_ragged_batches, layout)
        except UnicodeError as error:
            if layout.encoding != "utf-8-sig":
                raise InputError(f"{member.label}: damaged {layout.encoding} text. Save it as UTF-8.") from error
        self.notes.append(f"{member.label} is not UTF-8 and was read as Windows-1252. If names look wrong, resave it.")
        return gather(_ragged_batches, replace(layout, encoding="cp1252"))


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _find_layout(member: Member, required: Collection[str]) -> Layout | None:
    """The first line that names the required columns; None for an empty file."""
    with member.open() as stream:
        start = stream.read(2**16)
    encoding = _encoding(start)
    lines = io.StringIO(start.decode(encoding, errors="replace"), newline=None).readlines()[:HEADER_WITHIN_LINES]
    if not any(line.strip() for line in lines):
        return None
    missing = list(required)
    for number, line in enumerate(lines):
        for delimiter in ",;\t|":
            names = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            columns = ["_".join(name.strip('\ufeff" \t\xa0').lower().split()) for name in names]
            absent = [name for name in required if name not in columns]
            if absent:
                missing = min(missing, absent, key=len)
            elif twice := [name for name in columns if name and columns.count(name) > 1 and name in required]:
                raise InputError(f"{member.label}: the header names {twice[0]} twice. Remove one of the columns.")
            else:
                return Layout(encoding, delimiter, number + 1, columns)
    raise InputError(f"{member.label}: no column {', '.join(missing)} in the header. GTFS requires it: add it.")


def _regular_batches(member: Member, layout: Layout, wanted: list[str]) -> Iterator[Batch]:
    """Arrow's fast reader, which gives up on rows of uneven length and on bad UTF-8."""
    keys = [str(layout.columns.index(name)) for name in wanted]
    reading = pyarrow.csv.ReadOptions(
        column_names=[str(position) for position in range(len(layout.columns))],
        skip_rows=layout.header_line,
        encoding=layout.encoding.removesuffix("-sig"),
        block_size=BATCH_BYTES,
        use_threads=False,
    )
    parsing = pyarrow.csv.ParseOptions(delimiter=layout.delimiter, newlines_in_values=True)
    converting = pyarrow.csv.ConvertOptions(include_columns=keys, column_types=dict.fromkeys(keys, pa.string()))
    with member.open() as stream, pyarrow.csv.open_csv(stream, reading, parsing, converting) as reader:
        for batch in reader:
            yield dict(zip(wanted, batch.columns, strict=True))


def _ragged_batches(member: Member, layout: Layout, wanted: list[str]) -> Iterator[Batch]:
    rows = _ragged_rows(member, layout, [layout.columns.index(name) for name in wanted])
    while batch := list(islice(rows, BATCH_ROWS)):
        yield {name: pa.array([row[at] for row in batch], pa.string()) for at, name in enumerate(wanted)}


def _ragged_rows(member: Member, layout: Layout, positions: list[int]) -> Iterator[list[str]]:
    """Short rows are padded. A long one is refused, as its cells may have slipped into the wrong columns."""
    width = len(layout.columns)
    # Stray bytes matter only in the wanted cells, where Arrow then raises a UnicodeError.
    errors = {"utf-8-sig": "surrogateescape", "cp1252": "backslashreplace"}.get(layout.encoding, "strict")
    with io.TextIOWrapper(member.open(), layout.encoding, errors, newline="") as stream:
        lines = iter(lambda: stream.readline(MAX_LINE_CHARS), "")
        reader = csv.reader(islice(lines, layout.header_line, None), delimiter=layout.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if len(row) > width and "".join(row[width:]).strip():
                    raise csv.Error(f"{len(row)} cells under a header of {width}")
                if row and row != ["\x1a"]:
                    row += [""] * (width - len(row))
                    yield [row[position] for position in positions]
        except csv.Error as error:
            raise InputError(
                f"{member.label}, line {layout.header_line + reader.line_num}: {error}. "
                f"Put text that holds a {layout.delimiter!r} in double quotes, and close every quote."
            ) from error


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
