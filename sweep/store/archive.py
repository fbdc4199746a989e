"""Copying a results folder through one file, also while a sweep is writing to it."""

import hashlib
import shutil
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path

from disaggregate.exports.bundle import staging_in
from model import InputError
from model.errors import shown
from sweep.store.database import following
from sweep.store.files import has_content, install_database, move, remove_database
from sweep.store.folder import MANIFEST, Folder
from sweep.store.mlflow_database import copy_database, follow_move
from sweep.store.writer import open_store


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def pack_folder(folder: Folder, archive: Path) -> None:
    """Each file goes in before those that it refers to. results.duckdb is left out and built again from the store."""
    with tarfile.open(archive, "w:gz", compresslevel=1, dereference=True) as tar:

        def add(path: Path) -> None:
            with suppress(FileNotFoundError):
                if path.is_file() and "partial" not in (path.suffix[1:], path.parent.name):
                    tar.add(path, path.relative_to(folder.path).as_posix())

        for path in (folder.store / MANIFEST, folder.points.path, folder.logged.path, folder.report):
            add(path)
        with tempfile.TemporaryDirectory() as scratch:
            # A damaged one stays behind: a run into the copy makes another.
            if has_content(folder.mlflow_database) and copy_database(folder.mlflow_database, Path(scratch) / "copy"):
                tar.add(Path(scratch) / "copy", folder.mlflow_database.name)
        for tree in (*(folder.store / name for name in ("steps", "solves", "plans", "cases")), folder.artifacts):
            for path in tree.rglob("*"):
                add(path)


def check_destination(folder: Folder) -> None:
    if folder.path.exists() and not folder.has_sweep() and (folder.path.is_file() or any(folder.path.iterdir())):
        raise InputError(f"{folder.path}: is not empty. Give --out a new folder.")


def unpack_folder(archive: Path, folder: Folder) -> None:
    """Make `folder` a copy, or bring an earlier copy up to date."""
    with staging_in(folder.path.parent) as scratch:
        _extract_files(archive, scratch)
        fetched = Folder(scratch)
        manifest = fetched.manifest()
        with open_store(folder) as store:
            if store.previous and (store.folder_id != manifest.folder_id or not _continues(fetched, folder)):
                raise InputError(
                    f"{folder.path}: holds results that the cluster's folder lacks. "
                    "Nothing was changed. Give --out a new folder."
                )
            if fetched.mlflow_database.is_file():
                _take_mlflow_database(fetched.mlflow_database, folder)
            last = (fetched.points.path, fetched.store / MANIFEST)
            for path in [*(path for path in fetched.path.rglob("*") if path.is_file() and path not in last), *last]:
                target = folder.path / path.relative_to(fetched.path)
                target.parent.mkdir(parents=True, exist_ok=True)
                move(path, target)
            with following(folder, manifest):
                follow_move(folder)


def _extract_files(archive: Path, target: Path) -> None:
    """Plain files only, and none outside. Debian 12's Python is too old for `tarfile`'s own filter."""
    with tarfile.open(archive) as tar:
        for member in tar:
            path = (target / member.name).resolve()
            if not (member.isfile() and path.is_relative_to(target.resolve()) and (content := tar.extractfile(member))):
                raise InputError(f"The cluster sent {shown(member.name)}, which is no file of a results folder.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                shutil.copyfileobj(content, file)


def _continues(later: Folder, earlier: Folder) -> bool:
    with later.points.path.open("rb") as new, earlier.points.path.open("rb") as old:
        return all(new.read(len(piece)) == piece for piece in iter(lambda: old.read(1 << 20), b""))


def _take_mlflow_database(new: Path, folder: Folder) -> None:
    """The old one may hold a user's notes, so it is kept. If sound it is written into, as a UI may have it open."""
    old, kept = folder.mlflow_database, folder.store / "mlflow-before-fetch.db"
    if has_content(old):
        remove_database(kept)
        if copy_database(old, kept) and copy_database(new, old):
            return remove_database(new)
        install_database(old, kept)
    return install_database(new, old)
