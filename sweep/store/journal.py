"""A file of records, one JSON line each, that only grows and can be read while it does."""

import os
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from sweep.points.records import Record


class Journal[R: Record]:
    """Any number of processes may read, and one may write. A record is found by its offset in the file."""

    def __init__(self, path: Path, kind: type[R]) -> None:
        self.path, self._kind = path, kind
        self._unwritten = bytearray()
        self._written = 0

    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def read(self, offset: int = 0) -> Iterator[tuple[int, int, R]]:
        """Each whole record from `offset` on, after its own offset and the next one's."""
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            file.seek(offset)
            for line in file:
                if not line.endswith(b"\n"):
                    return
                start, offset = offset, offset + len(line)
                try:
                    record = self._kind.model_validate_json(line)
                except ValidationError:
                    continue  # cut short by a crash; the next run works it out again
                yield start, offset, record

    def at(self, offset: int) -> R:
        if self._unwritten and offset >= self._written:
            start = offset - self._written
            return self._kind.model_validate_json(self._unwritten[start : self._unwritten.index(b"\n", start)])
        with self.path.open("rb") as file:
            file.seek(offset)
            return self._kind.model_validate_json(file.readline())

    def start_writing(self) -> None:
        with self.path.open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                file.write(b"\n")
        self._written, self._unwritten = self.size(), bytearray()

    def append(self, record: R) -> int:
        """Queue a record for `flush`, and return its offset."""
        offset = self._written + len(self._unwritten)
        self._unwritten += record.to_json() + b"\n"
        return offset

    @property
    def unwritten_bytes(self) -> int:
        return len(self._unwritten)

    def flush(self, *, sync: bool = True) -> None:
        """Write what is queued. If this raises OSError, nothing is lost and it can be called again."""
        if not self._unwritten:
            return
        with self.path.open("r+b", buffering=0) as file:
            file.seek(self._written)
            _write_all(file.fileno(), bytes(self._unwritten))
            if sync:
                os.fsync(file.fileno())
        self._written += len(self._unwritten)
        self._unwritten.clear()


def _write_all(descriptor: int, content: bytes) -> None:
    while content:
        content = content[os.write(descriptor, content) :]
