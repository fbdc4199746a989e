"""The tasks in flight: how many there may be, and what happens when one dies or hangs."""

import itertools
import pickle
import time
import uuid
from dataclasses import dataclass
from importlib.metadata import version

import ray
from ray.experimental import internal_kv

from model import Case
from sweep.cluster.task import KV_NAMESPACE, Delivery, solve_point
from sweep.grid import Values
from sweep.records import Solve

ATTEMPTS = 4
# A task has hung after twice its time limit and this long, which covers one long LP and compiling on first use.
GRACE_SECONDS = 120.0

_LOOK_SECONDS = 1.0


@dataclass
class Task:
    point_id: str
    values: Values
    time_limit_seconds: float | None
    threads: int = 1
    attempts: int = 0
    ticket: str = ""
    running: bool = False
    since: float = 0.0


class Pool:
    """`workers` caps the cores in use, and `licences` the tasks."""

    def __init__(self, case: Case, workers: int | None, licences: int | None, *, private: bool) -> None:
        # Sent once. Bytes, because Ray would hand out a table's arrays as read-only ones.
        self._case = ray.put(pickle.dumps(case))
        self._remote = ray.remote(max_retries=0)(solve_point)
        self._workers, self._licences, self._private = workers, licences, private
        self._release = version("depotsweep")
        self._flying: dict[ray.ObjectRef, Task] = {}
        self._prefix, self._tickets = uuid.uuid4().hex, itertools.count()
        self._looked = time.monotonic()
        self._measure()

    def __len__(self) -> int:
        return len(self._flying)

    @property
    def room(self) -> int:
        """How many more tasks to take. Twice the cores keeps workers busy, and makes an autoscaler add nodes."""
        most = self._workers if self._workers and not self._private else max(2 * self._cores, 2)
        return min(most, self._licences or most) - len(self._flying)

    def start(self, tasks: list[Task], *, more_to_come: bool) -> None:
        """If no other task is waiting, these share the idle cores."""
        idle = min(self._cores, self._workers or self._cores) - sum(task.threads for task in self._flying.values())
        for task in tasks:
            task.threads = 1 if more_to_come else max(min(idle // len(tasks), self._node_cores), 1)
            self._launch(task)

    def finished(self) -> list[tuple[str, Delivery]]:
        """Waits a moment at most."""
        refs = list(self._flying)
        ready = ray.wait(refs, timeout=_LOOK_SECONDS / 2)[0] and ray.wait(refs, num_returns=len(refs), timeout=0)[0]
        ended = []
        for ref in ready:
            task = self._land(ref)
            try:
                ended.append((task.point_id, ray.get(ref)))
            except ray.exceptions.RayError as error:
                if task.attempts < ATTEMPTS:
                    self._launch(task)
                else:
                    message = f"Given up after {ATTEMPTS} attempts. {_reason(error)}"
                    ended.append((task.point_id, Delivery(Solve(status="failed", message=message))))
        if time.monotonic() - self._looked > _LOOK_SECONDS:
            self._looked = time.monotonic()
            self._measure()
            ended += self._stop_hung()
        return ended

    def close(self) -> None:
        if not self._private:
            for ref in list(self._flying):
                ray.cancel(ref, force=True)
                self._land(ref)

    def _launch(self, task: Task) -> None:
        task.attempts += 1
        task.ticket, task.running, task.since = f"{self._prefix}-{next(self._tickets)}", False, time.monotonic()
        remote = self._remote if task.threads == 1 else self._remote.options(num_cpus=task.threads)
        self._flying[remote.remote(self._case, task.values, task.threads, task.ticket, self._release)] = task

    def _land(self, ref: ray.ObjectRef) -> Task:
        task = self._flying.pop(ref)
        internal_kv._internal_kv_del(task.ticket, namespace=KV_NAMESPACE)
        return task

    def _measure(self) -> None:
        cores = [int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]]
        # A task asks for no more than the smallest node has, so that it still fits if a large one is lost.
        self._cores, self._node_cores = sum(cores), min(filter(None, cores), default=1)

    def _stop_hung(self) -> list[tuple[str, Delivery]]:
        running = {key.decode() for key in internal_kv._internal_kv_list(self._prefix, namespace=KV_NAMESPACE)}
        now, ended = time.monotonic(), []
        for ref, task in list(self._flying.items()):
            if task.ticket in running and not task.running:
                task.running, task.since = True, now
            limit, seconds = task.time_limit_seconds, now - task.since
            if limit is None or seconds < 2 * limit + GRACE_SECONDS:
                continue
            ray.cancel(ref, force=True)  # a solver's C code ignores the polite kind
            self._land(ref)
            if task.running:
                message = (
                    f"The worker gave no answer in {seconds:.0f} s, with a time limit of {limit:g} s, and was stopped. "
                    "Raise solve.time_limit_seconds and run the sweep again."
                )
                ended.append((task.point_id, Delivery(Solve(status="timeout", message=message, seconds=seconds))))
            else:
                # It is waiting for a core, or went to a worker that was already frozen. Neither is the point's fault.
                task.attempts -= 1
                self._launch(task)
        return ended


def _reason(error: Exception) -> str:
    if isinstance(error, ray.exceptions.OutOfMemoryError):
        return "The node ran out of memory. Use fewer --workers."
    if isinstance(error, ray.exceptions.WorkerCrashedError):
        return "The worker process died: it was killed, crashed or ran out of memory."
    lines = str(error).strip().splitlines() or [""]
    return f"{type(error).__name__}: {lines[-1] if isinstance(error, ray.exceptions.RayTaskError) else lines[0]}"
