"""The one writer of a results folder."""

import logging
import os
import shutil
import socket
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from filelock import FileLock, Timeout
from pydantic import ValidationError

from model import Case, InputError
from model.inputs.saving import save_case
from sweep.points.records import USUAL_CASE, Manifest, Point, Result, Solve, Status
from sweep.store.files import move, write_whole
from sweep.store.folder import MANIFEST, Folder
from sweep.store.plans import plan_file
from sweep.store.spool import Spool, spare_folder

log = logging.getLogger("depotsweep")

_BATCH_BYTES = 1 << 20
_RETRY_SECONDS = 2


class Entry(NamedTuple):
    """What is kept in memory of a point. The rest stays in the journal."""

    offset: int
    key: str
    group: str
    status: Status
    reused: bool


@contextmanager
def open_store(folder: Folder) -> Iterator[Store]:
    """Hold the folder's lock. The system frees it when the process ends, however that happens."""
    if folder.path.exists() and not folder.path.is_dir():
        raise InputError(f"{folder.path}: is a file. Give --out a folder.")
    if "?" in str(folder.path):
        raise InputError(f"{folder.path}: DuckDB cannot write to a path with '?' in it. Give --out another folder.")
    if folder.database.exists() and not folder.store.is_dir():
        raise InputError(
            f"{folder.path}: holds a results.duckdb without the store/ folder that belongs with it. "
            "Nothing was changed. Give --out another folder."
        )
    folder.store.mkdir(parents=True, exist_ok=True)
    lock, holder = FileLock(folder.store / "run.lock"), folder.store / "run.holder"
    try:
        lock.acquire(timeout=0)
    except Timeout:
        who = f" ({holder.read_text('utf-8', 'replace')})" if holder.is_file() else ""
        raise InputError(
            f"{folder.path}: another run is writing to this folder{who}. "
            "Wait for it, stop it, or give --out another folder. `depotsweep points` shows its progress."
        ) from None
    try:
        holder.write_text(f"process {os.getpid()} on {socket.gethostname()}", "utf-8")
        yield Store(folder)
    finally:
        lock.release()


class Store:
    """Between `begin` and `close` a full disk raises nothing: writes are kept and tried again."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.previous = folder.manifest() if folder.has_sweep() else None
        self.folder_id = self.previous.folder_id if self.previous else uuid.uuid4().hex
        self._spool = Spool(folder.store, spare_folder(self.folder_id))
        self._spool.bring_home()
        self.entries: dict[str, Entry] = {}
        self.tally: Counter[str] = Counter()
        self._failed_at: float | None = None
        folder.points.start_writing()
        for offset, _, point in folder.points.read():
            self._index(offset, point)

    def keep_case(self, case: Case, case_id: str) -> None:
        home = self.folder.case_file(case_id).parent
        if not home.is_dir():
            partial = home.with_name("partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir(parents=True)
            save_case(case, partial)
            move(partial, home)

    def begin(self, manifest: Manifest) -> None:
        """Make this the current sweep. Raises if there is no room even for that."""
        self._write()
        write_whole(self.folder.store / MANIFEST, manifest.to_json())
        self.tally = Counter(_kind(self.entries[point_id]) for point_id in manifest.point_ids)

    def complete(self, manifest: Manifest) -> None:
        with suppress(OSError):  # without this mark, the next run only goes through the same rounds again
            self._write()
            write_whole(self.folder.store / MANIFEST, manifest.model_copy(update={"complete": True}).to_json())

    def point(self, point_id: str) -> Point:
        return self.folder.points.at(self.entries[point_id].offset)

    def keep_point(self, point: Point) -> None:
        self._index(self.folder.points.append(point), point)
        if self.folder.points.unwritten_bytes > _BATCH_BYTES:
            self.flush()

    def keep_result(self, point_id: str, result: Result) -> None:
        point = self.point(point_id)
        if point.result != result:
            counts = not point_id.startswith(USUAL_CASE)
            self.tally[_kind(self.entries[point_id])] -= counts
            self.keep_point(point.model_copy(update={"result": result}))
            self.tally[_kind(self.entries[point_id])] += counts

    def solve(self, point_id: str) -> Solve | None:
        """The point's own solve, if it is stored and whole."""
        if not self._spool.has(name := self._solve_file(point_id)):
            return None
        try:
            solve = Solve.model_validate_json(self._spool.read(name))
        except ValidationError:
            return None
        return solve if all(map(self.has_plan, solve.plan_ids)) else None

    def keep_solve(self, point_id: str, solve: Solve, packed: bytes | None) -> None:
        if solve.plan and packed:
            self.keep_plan(solve.plan.plan_id, packed)
        self._spool.write(self._solve_file(point_id), solve.to_json())

    def keep_plan(self, plan_id: str, packed: bytes) -> None:
        if not self.has_plan(plan_id):
            self._spool.write(plan_file(plan_id), packed)

    def task(self, point_id: str, name: str) -> bytes:
        """Of a roadmap that is not finished. Raises OSError if that task has not been taken."""
        return self._spool.read(self._task_file(point_id, name))

    def keep_task(self, point_id: str, name: str, taken: bytes) -> None:
        self._spool.write(self._task_file(point_id, name), taken)

    def drop_tasks(self, point_id: str) -> None:
        for path in self.folder.store.glob(self._task_file(point_id, "*")):
            with suppress(OSError):
                path.unlink()

    def has_plan(self, plan_id: str) -> bool:
        return self._spool.has(plan_file(plan_id))

    def plan(self, plan_id: str) -> bytes:
        return self._spool.read(plan_file(plan_id))

    def flush(self) -> None:
        """Let readers see what was kept so far, if there is room."""
        if self._failed_at is not None and time.monotonic() - self._failed_at < _RETRY_SECONDS:
            return
        try:
            self._write()
        except OSError as error:
            if self._failed_at is None:
                log.warning(f"Cannot write to {self.folder.path} ({error.strerror}). The sweep goes on; make room.")
            self._failed_at = time.monotonic()

    def close(self, *, wait: bool) -> None:
        """Write the rest. If that fails, `wait` for as long as some solve exists in memory only."""
        told = False
        while True:
            try:
                return self._write()
            except OSError as error:
                if not self._spool.only_in_memory:
                    elsewhere = f", there or in {self._spool.spare}" if self._spool.spare else ""
                    kept = f"Finished solves are safe{elsewhere}: run the same command again"
                    raise OSError(error.errno, f"{error.strerror}. {kept}", str(self.folder.path)) from None
                if not wait:
                    raise
            if not told:
                log.warning(f"Finished solves are held in memory. Waiting for room in {self.folder.path}.")
                told = True
            time.sleep(_RETRY_SECONDS)

    def _write(self) -> None:
        # Plans come first, so that no reader meets a point whose plan is missing.
        self._spool.bring_home()
        self.folder.points.flush()
        self._failed_at = None

    def _index(self, offset: int, point: Point) -> None:
        self.entries[point.point_id] = Entry(offset, point.key, point.group, point.result.status, point.result.reused)

    def _task_file(self, point_id: str, name: str) -> str:
        return f"steps/{self.entries[point_id].key}-{name}.json"

    def _solve_file(self, point_id: str) -> str:
        return f"solves/{self.entries[point_id].key}.json"


def _kind(entry: Entry) -> str:
    return "reused" if entry.reused and entry.status == "solved" else entry.status
