"""Keeping a DuckDB database level with the store."""

import itertools
import logging
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import duckdb
import pyarrow as pa

from model import InputError
from sweep.points.grid import digest
from sweep.points.records import Manifest
from sweep.store import tables
from sweep.store.decision import read_decision
from sweep.store.files import has_content, install_database, remove_database
from sweep.store.folder import FORMAT_VERSION, Folder
from sweep.store.plans import columns

log = logging.getLogger("depotsweep")

LATER_VIEWS = (*tables.SINCE, *tables.CONCLUSIONS)
_BATCH_RECORDS = 500
_BATCH_PLAN_BYTES = 200_000
_LAST_TRY_SECONDS = 3
_NO_ROOM = "(?i)no space left|not enough space|quota exceeded|file too large"  # DuckDB passes on only the words


class Stamp(NamedTuple):
    """How much of the store a database holds."""

    sweep: str = ""
    points_bytes: int = 0
    mlflow_bytes: int = 0


def store_stamp(folder: Folder, manifest: Manifest) -> Stamp:
    return Stamp(digest(manifest.folder_id, manifest.point_ids), folder.points.size(), folder.logged.size())


def database_stamp(db: tables.Connection) -> Stamp:
    return Stamp(*db.execute("SELECT sweep, points_bytes, mlflow_bytes FROM history.stamp").fetchall()[0])


def database_format(db: tables.Connection) -> int:
    return db.execute("SELECT format_version FROM history.stamp").fetchall()[0][0]


def create(db: tables.Connection) -> None:
    tables.create(db)
    db.execute(
        "CREATE TABLE history.stamp (format_version BIGINT, sweep VARCHAR, points_bytes BIGINT, mlflow_bytes BIGINT)"
    )
    db.execute("INSERT INTO history.stamp VALUES (?, ?, ?, ?)", [FORMAT_VERSION, *Stamp()])


def load_points(db: tables.Connection, folder: Folder, manifest: Manifest) -> Stamp:
    """Add the records that the database lacks, and return the stamp that it has earned."""
    held, stored = database_stamp(db), store_stamp(folder, manifest)
    # A journal that has shrunk was restored or deleted, so it is read afresh.
    points_bytes, mlflow_bytes = (had if had <= has else 0 for had, has in zip(held[1:], stored[1:], strict=True))
    if held.sweep != stored.sweep:
        tables.put_sweep(db, manifest)
    records = folder.points.read(points_bytes)
    while batch := list(itertools.islice(records, _BATCH_RECORDS)):
        tables.put_points(db, (point for *_, point in batch))
        points_bytes = batch[-1][1]
    run_ids = {}
    for _, end, entry in folder.logged.read(mlflow_bytes):
        run_ids[entry.subject], mlflow_bytes = entry.run_id, end
    tables.put_run_ids(db, run_ids)
    return Stamp(stored.sweep, points_bytes, mlflow_bytes)


def load_plans(db: tables.Connection, folder: Folder) -> None:
    batch, size = {}, 0
    for plan_id in tables.missing_plans(db):
        try:
            packed = folder.plan(plan_id)
        except FileNotFoundError:
            continue  # deleted by hand; if a current point needs it, the next run solves that point again
        batch[plan_id], size = columns(plan_id, packed), size + len(packed)
        if size > _BATCH_PLAN_BYTES:
            _commit_plans(db, batch)
            batch, size = {}, 0
    if batch:
        _commit_plans(db, batch)


def _commit_plans(db: tables.Connection, plans: dict[str, dict[str, dict[str, list]]]) -> None:
    db.begin()
    tables.put_plans(db, plans)
    db.commit()


def users_tables(folder: Folder) -> dict[str, pa.Table]:
    """The user's own tables and views that had their names before a view of ours."""
    with ExitStack() as stack:
        if not has_content(folder.database):
            return {}
        try:
            db = stack.enter_context(tables.connect(str(folder.database), read_only=True))
        except duckdb.Error:  # it is open for writing, or damaged
            try:
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
                for path in folder.path.glob(f"{folder.database.name}*"):
                    shutil.copy(path, scratch)
                db = stack.enter_context(tables.connect(str(scratch / folder.database.name), read_only=True))
            except duckdb.Error, OSError:
                return {}
        own = tables.users_names(db)
        return {name: pa.table(db.sql(f"FROM {name}")) for name in LATER_VIEWS if name in own}


def _upgrade(db: tables.Connection) -> None:
    if (version := database_format(db)) < FORMAT_VERSION:
        db.begin()
        tables.upgrade(db, version)
        db.execute("UPDATE history.stamp SET format_version = ?", [FORMAT_VERSION])
        db.commit()


def catch_up(folder: Folder, manifest: Manifest, *, conclude: bool = True) -> Stamp:
    """Bring results.duckdb level. Raises if someone has it open or there is no room, and can then be repeated.

    Without `conclude`, the sensitivity and the decision are emptied rather than worked out for a sweep in progress.
    """
    if not has_content(folder.database):
        partial = folder.store / "results.partial"
        remove_database(partial)
        with closing(tables.connect(str(partial))) as db:
            db.begin()
            create(db)
            db.commit()
            db.execute("CHECKPOINT")
        install_database(partial, folder.database)
    with closing(tables.connect(str(folder.database))) as db:
        _upgrade(db)
        db.begin()
        stamp = load_points(db, folder, manifest)
        if stamp != database_stamp(db):
            tables.clear_conclusions(db)
        db.commit()
        load_plans(db, folder)
        db.execute("UPDATE history.stamp SET sweep = ?, points_bytes = ?, mlflow_bytes = ?", list(stamp))
        if conclude:
            db.begin()
            tables.put_sensitivity(db, manifest)
            tables.put_decision(db, read_decision(folder.path, manifest.point_ids))
            db.commit()
    return stamp


@contextmanager
def following(folder: Folder, manifest: Manifest) -> Iterator[None]:
    """Catch up now and then in a thread, and once more at the end. The file is closed in between."""
    follower = _Follower(folder, manifest)
    follower.start()
    try:
        yield
    finally:
        follower.ending.set()
        follower.join()


class _Follower(threading.Thread):
    def __init__(self, folder: Folder, manifest: Manifest) -> None:
        super().__init__(name="duckdb", daemon=True)
        self.ending = threading.Event()
        self._folder, self._manifest, self._stamp = folder, manifest, Stamp()

    def run(self) -> None:
        pause = 0.0
        while not self.ending.wait(pause):
            began = time.monotonic()
            self._try(last=False)
            # Readers are locked out while the file is open, so it stays closed nine tenths of the time.
            pause = min(max(2, 9 * (time.monotonic() - began)), 60)
        deadline = time.monotonic() + _LAST_TRY_SECONDS
        while (trouble := self._try(last=True)) and time.monotonic() < deadline:
            time.sleep(0.5)
        if trouble:
            remedy = "Close it wherever it is open (or delete it if it is damaged)"
            remedy = "Make room on its disk" if re.search(_NO_ROOM, trouble) else remedy
            log.warning(
                f"{self._folder.database} is behind: {trouble}\n"
                f"Nothing is lost. {remedy} and run the same command again."
            )

    def _try(self, *, last: bool) -> str | None:
        try:
            if last or self._stamp != store_stamp(self._folder, self._manifest) or not self._folder.database.exists():
                self._stamp = catch_up(self._folder, self._manifest, conclude=last)
        except (duckdb.Error, OSError, InputError) as error:
            return str(error).partition(" See also")[0]
        return None
