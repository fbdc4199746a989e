"""A simulation: the wall time of a recorded sweep on any number of cores.

python benchmarks/sweep_reuse.py --out results/reuse --sample 0 --workers 1
python benchmarks/sweep_width.py results/reuse/sweep

The sweep's own driver runs, with stand-ins for Ray's workers. A solve takes as long as it did in the record. One that
the record lacks was never asked for, and takes as long as the nearest that it has. The driver's own time is counted.
Starting workers is not, nor that a task which is alone shares the idle cores.
"""

import argparse
import contextlib
import heapq
import tempfile
import time
from collections import deque
from pathlib import Path
from typing import Any
from unittest import mock

from sweep import open_results
from sweep.cluster.attempts import Task
from sweep.cluster.task import Delivery
from sweep.points.grid import Grid
from sweep.points.records import Solve
from sweep.reuse.axes import reusable_axes
from sweep.reuse.group import Group
from sweep.running.agenda import Agenda
from sweep.running.ahead import AHEAD
from sweep.running.enrolment import enrol
from sweep.running.progress import Progress
from sweep.running.solving import solve_all
from sweep.store.folder import Folder
from sweep.store.writer import open_store


class Record:
    """A finished sweep whose axes are all prices and limits."""

    def __init__(self, path: Path) -> None:
        folder, self.grid = Folder(path), Grid(open_results(path).base_case)
        stored = {point.point_id: point for *_, point in folder.points.read()}
        points = {point_id: stored[point_id] for point_id in folder.manifest().point_ids}
        if self.grid.sampled or len({p.group for p in points.values()}) > 1 or not folder.manifest().complete:
            raise SystemExit(f"{path}: is not a finished sweep over a grid of prices and limits.")
        files = {point_id: folder.store / f"solves/{point.key}.json" for point_id, point in points.items()}
        self.solves = {p: Solve.model_validate_json(file.read_bytes()) for p, file in files.items() if file.is_file()}
        values = {point_id: point.values for point_id, point in points.items()}
        self._all = Group(self.grid.case_at(self.grid.first), reusable_axes(self.grid.varied), values, len(values))
        self._all.add(self.solves)

    def solve(self, name: str) -> tuple[float, Solve]:
        own = self.solves.get(point_id := name.removesuffix(AHEAD))
        if own is None and point_id == name:
            raise SystemExit(f"The record has no solve of {name}. Record the sweep again, into a new folder.")
        nearest = own or self._all.neighbour(point_id)
        assert nearest
        return nearest.seconds - nearest.stage_seconds.get("compile", 0), own or Solve(status="failed")


class StandIns:
    """In place of the pool, on a clock of its own."""

    waiting_for = ""

    def __init__(self, record: Record, cores: int) -> None:
        self._record, self._cores = record, cores
        self._waiting: deque[str] = deque()
        self._running: list[tuple[float, str, Solve]] = []
        self.now, self.solves, self._left = 0.0, 0, time.process_time()

    @property
    def spare(self) -> int:
        return self._cores - len(self._waiting) - len(self._running)

    @property
    def room(self) -> int:
        return self.spare + self._cores

    def start(self, tasks: list[Task], **_: object) -> None:
        self.now += time.process_time() - self._left
        self._waiting += [task.point_id for task in tasks]
        while self._waiting and len(self._running) < self._cores:
            seconds, solve = self._record.solve(name := self._waiting.popleft())
            heapq.heappush(self._running, (self.now + seconds, name, solve))
            self.solves += 1

    def finished(self) -> list[tuple[str, Delivery]]:
        ended: list[tuple[str, Delivery]] = []
        while self._running and (not ended or self._running[0][0] <= self.now):
            at, name, solve = heapq.heappop(self._running)
            self.now = max(self.now, at)
            ended.append((name, Delivery(solve, b"schedules")))
        self._left = time.process_time()
        return ended

    def close(self) -> None:
        self.now += time.process_time() - self._left


def replayed(record: Record, cores: int) -> StandIns:
    def nothing(*_: object) -> Any:
        return contextlib.nullcontext()

    with tempfile.TemporaryDirectory() as path, open_store(Folder(path)) as store:
        agenda = Agenda(store, record.grid, enrol(store, record.grid, reuse=True, tracking_uri=None))
        pool = StandIns(record, cores)
        with (
            mock.patch("sweep.cluster.pool.Pool", return_value=pool),
            mock.patch("sweep.cluster.connection.connected", nothing),
        ):
            solve_all(agenda, store, record.grid, Progress(shown=False), None, None)
        store.close(wait=False)
    return pool


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cores", type=int, nargs="+", default=[2, 8, 64, 256, 1000])
    args = parser.parse_args()
    record = Record(args.folder)
    print(f"Simulated from {len(record.solves)} recorded solves.\n")
    print("| Cores | Solves begun | Seconds | Times as fast |\n|---|---|---|---|")
    pools = {cores: replayed(record, cores) for cores in [1, *args.cores]}
    for cores, pool in pools.items():
        print(f"| {cores:,} | {pool.solves:,} | {pool.now:,.0f} | {pools[1].now / pool.now:.1f} |")


if __name__ == "__main__":
    main()
