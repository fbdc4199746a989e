"""Copying a results folder through one file, also while a sweep is writing to it."""

import hashlib
import sqlite3
import tarfile
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from model import InputError
from sweep.store.database import following
from sweep.store.folder import MANIFEST, Folder
from sweep.store.writer import open_store
from sweep.tracking.location import follow_move


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def pack_folder(folder: Folder, archive: Path) -> None:
    """Each file goes in before those that it refers to. results.duckdb is left out and built again from the store."""
    with tarfile.open(archive, "w:gz", compresslevel=1) as tar:

        def add(path: Path) -> None:
            with suppress(FileNotFoundError):
                if path.is_file() and "partial" not in (path.suffix[1:], path.parent.name):
                    tar.add(path, path.relative_to(folder.path).as_posix())

        for path in (folder.store / MANIFEST, folder.points.path, folder.logged.path, folder.path / "report.html"):
            add(path)
        if folder.mlflow_database.is_file():
            with tempfile.TemporaryDirectory() as scratch:
                _copy_sqlite(folder.mlflow_database, Path(scratch) / "copy")
                tar.add(Path(scratch) / "copy", folder.mlflow_database.name)
        for tree in (folder.store / "solves", folder.store / "plans", folder.store / "cases", folder.artifacts):
            for path in tree.rglob("*"):
                add(path)


def check_destination(folder: Folder) -> None:
    if folder.path.exists() and not folder.has_sweep() and (folder.path.is_file() or any(folder.path.iterdir())):
        raise InputError(f"{folder.path}: is not empty. Give --out a new folder.")


def unpack_folder(archive: Path, folder: Folder) -> None:
    """Make `folder` a copy, or bring an earlier copy up to date."""
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=folder.path.parent) as scratch:
        with tarfile.open(archive) as tar:
            tar.extractall(scratch, filter="data")
        fetched = Folder(scratch)
        manifest = fetched.manifest()
        with open_store(folder) as store:
            if store.previous and (store.folder_id != manifest.folder_id or not _continues(fetched, folder)):
                raise InputError(
                    f"{folder.path}: holds results that the cluster's folder lacks. "
                    "Nothing was changed. Give --out a new folder."
                )
            if folder.mlflow_database.is_file() and fetched.mlflow_database.is_file():
                _copy_sqlite(folder.mlflow_database, folder.store / "mlflow-before-fetch.db")
                _copy_sqlite(fetched.mlflow_database, folder.mlflow_database)
                fetched.mlflow_database.unlink()
            last = (fetched.points.path, fetched.store / MANIFEST)
            for path in [*(path for path in fetched.path.rglob("*") if path.is_file() and path not in last), *last]:
                target = folder.path / path.relative_to(fetched.path)
                target.parent.mkdir(parents=True, exist_ok=True)
                path.replace(target)
            with following(folder, manifest):
                follow_move(folder)


def _continues(later: Folder, earlier: Folder) -> bool:
    with later.points.path.open("rb") as new, earlier.points.path.open("rb") as old:
        return all(new.read(len(piece)) == piece for piece in iter(lambda: old.read(1 << 20), b""))


def _copy_sqlite(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source)) as reading, closing(sqlite3.connect(target)) as writing:
        reading.backup(writing)
