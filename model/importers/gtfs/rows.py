"""One file of a feed as batches of text, by a fast reader for regular files and a patient one for the rest."""

import codecs
import csv
import io
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

import pyarrow as pa
import pyarrow.csv

from model.errors import InputError
from model.importers.gtfs.members import Member

HEADER_WITHIN_LINES = 20
MAX_LINE_CHARS = 2**20
BATCH_BYTES = 2**24
BATCH_ROWS = 200_000

Batch = dict[str, pa.Array]


@dataclass(frozen=True)
class FileLayout:
    encoding: str
    delimiter: str
    header_line: int
    columns: list[str]


class Irregular(Exception):
    """The fast reader may have misread the file."""


class LineCounter(io.RawIOBase):
    def __init__(self, stream: IO[bytes]) -> None:
        self.stream, self.breaks, self.ends_open = stream, 0, False

    def readable(self) -> bool:
        return True

    def read(self, size: Any = -1) -> bytes:
        if content := self.stream.read(size):
            self.breaks += content.count(b"\n")
            self.ends_open = not content.endswith(b"\n")
        return content


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def find_layout(member: Member, required: Collection[str]) -> FileLayout | None:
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
                return FileLayout(encoding, delimiter, number + 1, columns)
    raise InputError(f"{member.label}: no column {', '.join(missing)} in the header. GTFS requires it: add it.")


def regular_batches(member: Member, layout: FileLayout, wanted: list[str]) -> Iterator[Batch]:
    """Arrow's fast reader, which gives up on rows of uneven length and on bad UTF-8."""
    keys = [str(layout.columns.index(name)) for name in wanted]
    reading = pyarrow.csv.ReadOptions(
        column_names=[str(position) for position in range(len(layout.columns))],
        skip_rows=layout.header_line,
        encoding=layout.encoding.removesuffix("-sig"),
        block_size=BATCH_BYTES,
        use_threads=False,
    )
    parsing = pyarrow.csv.ParseOptions(delimiter=layout.delimiter, newlines_in_values=True, ignore_empty_lines=False)
    converting = pyarrow.csv.ConvertOptions(include_columns=keys, column_types=dict.fromkeys(keys, pa.string()))
    rows = layout.header_line
    with (
        member.open() as stream,
        pyarrow.csv.open_csv(lines := LineCounter(stream), reading, parsing, converting) as reader,
    ):
        for batch in reader:
            rows += len(batch)
            yield dict(zip(wanted, batch.columns, strict=True))
    if rows < lines.breaks + lines.ends_open:  # a quote left open swallows the rows after it
        raise Irregular


def ragged_batches(member: Member, layout: FileLayout, wanted: list[str]) -> Iterator[Batch]:
    rows = _ragged_rows(member, layout, [layout.columns.index(name) for name in wanted])
    while batch := list(islice(rows, BATCH_ROWS)):
        yield {name: pa.array([row[at] for row in batch], pa.string()) for at, name in enumerate(wanted)}


def _ragged_rows(member: Member, layout: FileLayout, positions: list[int]) -> Iterator[list[str]]:
    """Short rows are padded. A long one is refused, as its cells may have slipped into the wrong columns."""
    width, line = len(layout.columns), 0
    # Stray bytes matter only in the wanted cells, where Arrow then raises a UnicodeError.
    errors = {"utf-8-sig": "surrogateescape", "cp1252": "backslashreplace"}.get(layout.encoding, "strict")
    with io.TextIOWrapper(member.open(), layout.encoding, errors, newline="") as stream:
        lines = iter(lambda: stream.readline(MAX_LINE_CHARS), "")
        reader = csv.reader(islice(lines, layout.header_line, None), delimiter=layout.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if reader.line_num > line + 1 and any(_holds_a_row(cell, layout) for cell in row):
                    raise csv.Error("a quote is left open")
                if len(row) > width and "".join(row[width:]).strip():
                    raise csv.Error(f"{len(row)} cells under a header of {width}")
                line = reader.line_num
                if row and row != ["\x1a"]:
                    row += [""] * (width - len(row))
                    yield [row[position] for position in positions]
        except csv.Error as error:
            raise InputError(
                f"{member.label}, line {layout.header_line + line + 1}: {error}. "
                f"Put text that holds a {layout.delimiter!r} in double quotes, and close every quote."
            ) from error


def _holds_a_row(cell: str, layout: FileLayout) -> bool:
    lines = cell.splitlines()[1:]
    return len(lines) > 20 or any(line.count(layout.delimiter) >= len(layout.columns) - 1 for line in lines)
