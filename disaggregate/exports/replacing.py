"""Putting an export folder in place of an earlier one, whose summary tells which files are its own."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from disaggregate.exports.bundle import refuse_open_files, staging_in
from disaggregate.exports.dated_folder import remove_dates
from disaggregate.verify.files import SUMMARY
from model.errors import InputError, listed


@contextmanager
def replacing(folder: Path, summary: dict[str, Any]) -> Iterator[Path]:
    """A scratch folder to fill. Its files and the summary then replace the unchanged ones of an earlier export."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the export.")
    folder.mkdir(parents=True, exist_ok=True)
    # Staging keeps a full disk or a refusal from leaving half an export.
    with staging_in(folder) as staging:
        yield staging
        new = write_summary(staging, summary)
        stale = _stale_files(folder, new)
        refuse_open_files(folder, [*new, *stale])
        folders = {(folder / name).parent for name in (*stale, *new)}
        for each in folders:
            remove_dates(each)
        for name in stale:
            (folder / name).unlink()
        for year in folders - {folder}:
            with suppress(OSError):  # one with other files stays
                year.rmdir()
        for name in new:  # the summary comes last, so an interrupted export can be repeated
            (folder / name).parent.mkdir(exist_ok=True)
            (staging / name).replace(folder / name)


def write_summary(folder: Path, summary: dict[str, Any]) -> dict[str, str]:
    """Write it with the digests of all files in the folder, which are returned."""
    summary = json.loads(json.dumps(summary, default=lambda number: number.item()))  # NumPy's numbers become plain
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    digests = {path.relative_to(folder).as_posix(): _digest(path.read_bytes()) for path in paths}
    digests[SUMMARY] = _summary_digest(summary)
    text = json.dumps(summary | {"sha256": digests}, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY).write_bytes(f"{text}\n".encode())
    return digests


def _stale_files(folder: Path, new: dict[str, str]) -> list[str]:
    """The earlier export's files that the new one lacks. Refuses if anything else would be replaced or removed."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        listed_files = dict(summary.pop("sha256")).items()
        inside = folder.resolve()
        earlier = {name: digest for name, digest in listed_files if (folder / name).resolve().is_relative_to(inside)}
        found = {SUMMARY: _summary_digest(summary)}
    except (FileNotFoundError, IsADirectoryError, ValueError, TypeError, KeyError, AttributeError):
        earlier, found = {}, {}
    paths = {name: folder / name for name in new | earlier}
    found = {name: _digest(path.read_bytes()) for name, path in paths.items() if path.is_file()} | found
    in_the_way = [name for name, digest in found.items() if digest not in (new.get(name), earlier.get(name))]
    in_the_way += [name for name in new if paths[name].is_dir()]
    in_the_way += sorted({paths[name].parent.name for name in new if paths[name].parent.is_file()})
    if in_the_way:
        raise InputError(
            f"{folder}: an export would replace {listed(in_the_way)}, which it did not write or which changed "
            "since. Nothing was written. Export to another folder, or move these away."
        )
    return [name for name in found if name not in new]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _summary_digest(summary: dict[str, Any]) -> str:
    return _digest(json.dumps(summary, sort_keys=True).encode())
