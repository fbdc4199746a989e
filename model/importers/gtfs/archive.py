"""Where a feed's files are: in a folder or a zip, perhaps some levels down."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from model.errors import InputError
from model.importers.gtfs.notes import some

MAX_FILE_BYTES = 4 * 2**30
MAX_ZIP_ENTRIES = 10_000
# Timetables pack about tenfold. A large file that packs far better is a zip bomb.
MAX_PACKING_RATIO = 200
RATIO_CHECKED_FROM_BYTES = 32 * 2**20
FOLDER_DEPTH = 3
TABLES = ("agency", "routes", "trips", "stop_times", "stops", "shapes", "calendar", "calendar_dates", "frequencies")


@dataclass(frozen=True)
class Member:
    """One file of a feed. Nothing is ever unpacked to disk."""

    label: str
    size_bytes: int
    packed_bytes: int
    open: Callable[[], IO[bytes]]


def find_members(path: Path) -> dict[str, Member]:
    """The feed's files by table name. `feed.zip/north` names a folder inside a zip."""
    archive = next((place for place in (path, *path.parents) if place.is_file()), None)
    if archive is not None:
        files = _zip_files(archive, PurePosixPath(path.relative_to(archive).as_posix()))
    elif path.is_dir():
        files = _folder_files(path)
    else:
        raise InputError(f"{path}: no such file or folder. Give a GTFS zip or a folder of its .txt files.")
    root = _feed_root(path, list(files))
    members = {name.stem.lower(): member for name, member in files.items() if name.parent == root and _is_table(name)}
    for member in members.values():
        _check_size(member)
    return members


def _is_table(name: PurePosixPath) -> bool:
    return name.stem.lower() in TABLES and name.suffix.lower() in (".txt", ".csv")


def _folder_files(folder: Path) -> dict[PurePosixPath, Member]:
    files = {}
    for depth in range(FOLDER_DEPTH + 1):
        for file in sorted(folder.glob("*/" * depth + "*.*")):
            name = PurePosixPath(file.relative_to(folder).as_posix())
            if (_is_table(name) or name.suffix == ".zip") and file.is_file():
                size = file.stat().st_size
                files[name] = Member(str(file), size, size, partial(_open_file, file))
        if any(name.stem.lower() == "trips" for name in files):
            break
    return files


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def _zip_files(path: Path, inside: PurePosixPath) -> dict[PurePosixPath, Member]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{path}: not a zip file, or cut short. Give the whole GTFS zip or its folder.") from error
    if len(entries) > MAX_ZIP_ENTRIES:
        raise InputError(f"{path}: holds {len(entries):,} files; the limit is {MAX_ZIP_ENTRIES:,}. Zip the feed alone.")
    files = {}
    for entry in sorted(entries, key=lambda entry: entry.filename):
        name = PurePosixPath(entry.filename.replace("\\", "/").lstrip("/"))
        if not entry.is_dir() and name.is_relative_to(inside) and "__MACOSX" not in name.parts:
            opener = partial(_open_entry, path, entry)
            files[name.relative_to(inside)] = Member(f"{path}/{name}", entry.file_size, entry.compress_size, opener)
    return files


def _open_entry(path: Path, entry: zipfile.ZipInfo) -> IO[bytes]:
    try:
        with zipfile.ZipFile(path) as archive:  # an open entry keeps the file open until it is closed itself
            return archive.open(entry)
    except RuntimeError as error:
        raise InputError(
            f"{path}: {entry.filename} has a password or an unusual packing method. Unzip it and give the folder."
        ) from error


def _feed_root(path: Path, names: list[PurePosixPath]) -> PurePosixPath:
    roots = sorted({name.parent for name in names if _is_table(name) and name.stem.lower() == "trips"})
    if not roots:
        zips = [name for name in names if name.suffix.lower() == ".zip"]
        remedy = f"It holds {some(zips)}: give one such zip on its own." if zips else "Give a GTFS zip or folder."
        raise InputError(f"{path}: no trips.txt found. {remedy}")
    depth = min(len(root.parts) for root in roots)
    roots = [root for root in roots if len(root.parts) == depth]
    if len(roots) > 1:
        raise InputError(f"{path}: holds several feeds ({some(roots)}). Name one, as in {path / roots[0]}.")
    return roots[0]


def _check_size(member: Member) -> None:
    if member.size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{member.label}: {member.size_bytes / 2**30:.1f} GiB; the limit is {MAX_FILE_BYTES // 2**30} GiB a file. "
            "Cut the feed down to one agency first."
        )
    if member.size_bytes > max(RATIO_CHECKED_FROM_BYTES, MAX_PACKING_RATIO * member.packed_bytes):
        raise InputError(
            f"{member.label}: unpacks to {member.size_bytes / 2**20:,.0f} MiB, over {MAX_PACKING_RATIO} times its "
            "packed size, which no timetable does. If you trust it, unzip it and give the folder."
        )
