"""Replacing some of a folder's files, all or none, whatever stops the program.

The new files are written aside, and a journal names them. Then all the old files move out before any new one moves in,
so the two never lie side by side. Removing the journal makes the change final; while it is there, it can be undone.
"""

import errno
import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from model.errors import InputError

JOURNAL = "depotsweep-unfinished.json"
JOURNAL_VERSION = 1
_STAGING, _LOCK = ".depotsweep-staging", ".depotsweep-lock"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str | None:
    return digest(path.read_bytes()) if path.is_file() else None


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """The folder for this process alone. If it has to be made and stays empty, it goes again."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the export.")
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK, timeout=0):
            try:
                yield
            finally:
                with suppress(OSError):
                    (folder / _LOCK).unlink()
    except Timeout:
        raise InputError(f"{folder}: another export is being written here. Export again once it ends.") from None
    finally:
        _remove_empty(made)


def replace_files(folder: Path, old: Sequence[str], new: Mapping[str, bytes]) -> None:
    """In a folder that is held and settled. `old` has every file that goes, also those that a new one replaces."""
    staging = folder / _STAGING
    journal = {
        "format_version": JOURNAL_VERSION,
        "note": "An export to this folder was stopped part way, so files are missing. Export again.",
        "old": old,
        "new": {name: digest(content) for name, content in new.items()},
    }
    try:
        staging.mkdir()
        for number, (name, content) in enumerate(new.items()):
            _write(staging / f"new-{number}", content, folder / name)
        _write(staging / JOURNAL, json.dumps(journal, indent=1).encode(), folder)
        (staging / JOURNAL).replace(folder / JOURNAL)
        for number, name in enumerate(old):
            with suppress(FileNotFoundError):  # where case does not count, two names may be one file's
                _move(folder / name, staging / f"old-{number}")
        for number, name in enumerate(new):
            _move(staging / f"new-{number}", folder / name)
        (folder / JOURNAL).unlink()
    except BaseException:
        with suppress(OSError):  # then the journal stays, for `verify` and the next export
            settle(folder)
        raise
    shutil.rmtree(staging, ignore_errors=True)
    _remove_empty(_folders_of(folder, old))


def settle(folder: Path) -> None:
    """Undo a replacement that was stopped. This can itself be stopped and begun again."""
    staging = folder / _STAGING
    if (folder / JOURNAL).is_file():
        old, new = _read_journal(folder / JOURNAL)
        aside = {name: staging / f"old-{number}" for number, name in enumerate(old)}
        for name, written in new.items():
            # An old file that is not aside is still in its place, or there again.
            if (name not in aside or aside[name].exists()) and file_digest(folder / name) == written:
                (folder / name).unlink()
        for name, path in aside.items():
            if path.exists() and not (folder / name).exists():
                _move(path, folder / name)
        _remove_empty(_folders_of(folder, new))
        (folder / JOURNAL).unlink()
    shutil.rmtree(staging, ignore_errors=True)


def refuse_unfinished(folder: Path) -> None:
    if (folder / JOURNAL).is_file():
        raise InputError(f"{folder}: is half-written, since an export to it has not finished. Export again.")


def _read_journal(path: Path) -> tuple[list[str], dict[str, str]]:
    try:
        journal = json.loads(path.read_bytes())
        if journal["format_version"] > JOURNAL_VERSION:
            raise InputError(f"{path}: a newer depotsweep wrote it. Upgrade, or export to another folder.")
        old, new = list(journal["old"]), dict(journal["new"])
        if not any(Path(name).anchor or ".." in Path(name).parts for name in (*old, *new)):
            return old, new
    except ValueError, TypeError, KeyError:
        pass
    raise InputError(f"{path}: is damaged, so the export that left it cannot be undone. Export to another folder.")


def _write(path: Path, content: bytes, purpose: Path) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        error.filename = str(purpose)  # a full disk names no file, and the scratch name would mean nothing
        raise


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # A folder within the export is a link to another disk, such as a share that the chargers read.
        partial = target.with_name(_STAGING)
        try:
            shutil.copyfile(source, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
        source.unlink()


def _folders_of(folder: Path, names: Iterable[str]) -> list[Path]:
    """The deepest come first."""
    return sorted({folder / parent for name in names for parent in Path(name).parents[:-1]}, reverse=True)


def _remove_empty(folders: Iterable[Path]) -> None:
    for path in folders:
        with suppress(OSError):
            path.rmdir()
