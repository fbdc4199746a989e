"""Putting a finished file in its place."""

import contextlib
import os
import sys
import time
from pathlib import Path

# Windows refuses to move what a reader or a virus scanner has open. Both let go within a moment.
_BUSY_TRIES, _BUSY_PAUSE_SECONDS = 50, 0.1
# What SQLite and DuckDB add to a database's name for changes that have not reached it yet.
_LOG_ENDINGS = ("-wal", "-shm", "-journal", ".wal", ".wal.*")


def move(source: Path, target: Path) -> None:
    """Rename, replacing any file of that name."""
    for _ in range(_BUSY_TRIES if sys.platform == "win32" else 0):
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(_BUSY_PAUSE_SECONDS)
    source.replace(target)


def write_whole(path: Path, content: bytes, writer: str = "") -> None:
    """After a crash, the file has all of its old content or all of the new. Writers without a lock name themselves."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}{writer}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        move(partial, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def has_content(path: Path) -> bool:
    """False also of the empty file that a database client leaves when it opens a name that is not there."""
    return path.is_file() and path.stat().st_size > 0


def remove_database(path: Path) -> None:
    """With its logs, which would otherwise be replayed into the next database of that name and corrupt it."""
    for ending in ("", *_LOG_ENDINGS):
        for file in path.parent.glob(path.name + ending):
            file.unlink(missing_ok=True)


def install_database(closed: Path, target: Path) -> None:
    remove_database(target)
    move(closed, target)
