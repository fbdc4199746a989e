"""The tasks in flight: how many there may be, where they go, and what happens when one dies or hangs."""

import pickle
import time
from contextlib import suppress
from typing import Any

from model import Case
from model.settings.scenarios import may_use_gurobi
from sweep.cluster import checks, gate
from sweep.cluster.attempts import Flight, Task
from sweep.cluster.courier import OUT_OF_MEMORY, UNPLACED, courier_for
from sweep.cluster.nodes import Nodes
from sweep.cluster.task import Delivery
from sweep.cluster.throttle import Throttle
from sweep.points.records import Solve

# A task has hung after twice its time limit and this long, which covers one long LP and compiling on first use.
GRACE_SECONDS = 120.0
# A task that has a core is on a worker well within this time.
PATIENCE_SECONDS = 10.0

_LOOK_SECONDS = 1.0


class Pool:
    """`workers` caps the cores in use, and `licences` the tasks."""

    def __init__(self, case: Case, workers: int | None, licences: int | None, *, private: bool) -> None:
        # If only some nodes fell back to the open solvers, a point's result would depend on where it ran.
        needs = gate.needs_of_driver(gurobi=may_use_gurobi(case.config) and not private)
        # Bytes, because Ray would hand out a table's arrays as read-only ones, and unpickle them ahead of the gate.
        self._courier = courier_for(gate.solve_point, needs, pickle.dumps(case))
        self._nodes, self._checks, self._throttle = Nodes(private=private), checks.Checks(self._courier), Throttle()
        self._workers, self._licences, self._private = workers, licences, private
        self._held: list[Task] = []
        self._flying: dict[int, Flight] = {}
        self._ended: list[tuple[str, Delivery]] = []
        self._looked = self._active = time.monotonic()

    def __len__(self) -> int:
        return len(self._held) + len(self._flying)

    @property
    def room(self) -> int:
        """How many more tasks to take. Twice the cores keeps workers busy, and makes an autoscaler add nodes."""
        most = self._workers if self._workers and not self._private else max(2 * self._nodes.cores, 2)
        return min(most, self._licences or most) - len(self)

    @property
    def idle(self) -> int:
        """The cores that no task has."""
        taken = sum(task.threads for task in [*self._held, *(flight.task for flight in self._flying.values())])
        return min(self._nodes.cores, self._workers or self._nodes.cores) - taken

    @property
    def spare(self) -> int:
        """How many tasks that may prove needless to take. None once memory has been short."""
        return min(self.idle, self.room) if self._throttle.cores == 1 and not self._throttle.paused else 0

    @property
    def waiting_for(self) -> str:
        """What holds the whole sweep up, if anything does."""
        if not (cores := self._nodes.cores):
            return f"nodes: the cluster has no {'usable ' if self._nodes.avoided else ''}CPUs"
        if self._private or self._checks or time.monotonic() - self._active < PATIENCE_SECONDS:
            return ""
        return f"nodes: other work holds the cluster's CPUs ({cores:,} in all)"

    def start(self, tasks: list[Task], *, more_to_come: bool) -> None:
        """If no other task is waiting, these share the idle cores."""
        idle, smallest = self.idle, min((node.cores for node in self._nodes.usable), default=1)
        for task in tasks:
            task.threads = 1 if more_to_come else max(min(idle // len(tasks), smallest), 1)
        self._held += tasks
        self._send_held()

    def finished(self) -> list[tuple[str, Delivery]]:
        """Waits a moment at most. Raises InputError when no node can be used."""
        self._nodes.require_one()
        for ticket, kind, content in self._courier.news(_LOOK_SECONDS / 2):
            if kind == OUT_OF_MEMORY:
                self._throttle.pause()
            if ticket in self._flying:
                self._hear(ticket, kind, content)
            else:
                self._checks.hear(ticket, kind, content)
        if self._throttle.paused or time.monotonic() - self._looked > _LOOK_SECONDS:
            self._look()
        self._send_held()
        ended, self._ended = self._ended, []
        return ended

    def close(self) -> None:
        if not self._private:
            with suppress(Exception):  # a cluster that is gone must not hide the error that says so
                for ticket in [*self._flying, *self._checks.tickets]:
                    self._courier.recall(ticket)

    def _send_held(self) -> None:
        held, self._held = self._held, []
        for task in held:
            if self._throttle.paused or (task.awaits_checks and self._checks):
                self._held.append(task)
            else:
                options = self._placing(task)
                order = task.values, min(task.threads, options["num_cpus"]), pickle.dumps(task.start)
                self._flying[self._courier.send(order, options)] = Flight(task, options)

    def _placing(self, task: Task) -> dict[str, Any]:
        nodes = self._nodes.open_to(task.tried)
        cores = min(max(task.threads, task.least_cores, self._throttle.cores), max((n.cores for n in nodes), default=1))
        return {"num_cpus": cores, "label_selector": self._nodes.selector(nodes)}

    def _recall(self, ticket: int) -> Flight:
        self._courier.recall(ticket)
        return self._flying.pop(ticket)

    def _hear(self, ticket: int, kind: str, content: Any) -> None:
        flight, self._active = self._flying[ticket], time.monotonic()
        if kind == gate.ARRIVED:
            flight.node, flight.since = self._nodes[content], time.monotonic()
            crowd = [other for other in self._flying.values() if other.node is flight.node]
            for other in crowd:
                other.crowd = max(other.crowd, min(len(crowd), flight.node.cores))  # one may just have ended
        elif kind == gate.READY and flight.node:
            flight.solving, flight.node.passed, flight.since = True, True, time.monotonic()
        elif kind == gate.DELIVERED:
            self._settle(self._flying.pop(ticket), pickle.loads(content))
        elif kind in (gate.UNFIT, UNPLACED):
            if flight.node:
                flight.node.avoid(content)
            self._held.append(self._flying.pop(ticket).task)
        else:
            self._mourn(self._flying.pop(ticket), content, out_of_memory=kind == OUT_OF_MEMORY)

    def _settle(self, flight: Flight, delivery: Delivery, *, hung: bool = False) -> None:
        """An error or a hang may be the node's doing, so the point gets its chance on another."""
        task, node = flight.task, flight.node
        assert node
        if hung or delivery.solve.status == "failed":
            task.failed_on(node, delivery.solve.message, self._nodes)
            task.setbacks += 1
            if not task.spent and self._nodes.untried(task.tried):
                self._held.append(task)
                return
        else:
            task.finished_on(node)
            self._throttle.count_solve()
        self._ended.append((task.point_id, delivery))

    def _mourn(self, flight: Flight, reason: str, *, out_of_memory: bool = False) -> None:
        task, node = flight.task, flight.node
        # A kill by the system for want of memory looks like any crash, so a second one on a node is taken for that.
        if node and flight.crowd > 1 and (out_of_memory or node in task.tried):
            self._throttle.pause()
            self._throttle.halve(node, flight.crowd)
            task.least_cores = self._throttle.cores
        task.setbacks += 1
        task.awaits_checks = not flight.solving
        if not (node and flight.solving):
            self._checks.doubt([node] if node else self._nodes.usable)
        elif not (out_of_memory and flight.crowd > 1):
            task.failed_on(node, reason, self._nodes)
        if task.spent:
            remedy = " Run the sweep again where there is more." if out_of_memory else ""
            solve = Solve(status="failed", message=f"Given up after {task.setbacks} attempts. {reason}{remedy}")
            self._ended.append((task.point_id, Delivery(solve)))
        else:
            self._held.append(task)

    def _look(self) -> None:
        self._looked = time.monotonic()
        self._nodes.refresh()
        if not self._throttle.paused:
            self._checks.look({flight.node for flight in self._flying.values() if flight.node and flight.solving})
        if self._throttle.paused or not self._nodes.cores or any(flight.node for flight in self._flying.values()):
            self._active = time.monotonic()
        for ticket, flight in list(self._flying.items()):
            if flight.solving:
                self._stop_if_hung(ticket, flight)
            else:
                self._resend_if_stuck(ticket, flight)

    def _stop_if_hung(self, ticket: int, flight: Flight) -> None:
        limit, seconds = flight.task.time_limit_seconds, flight.seconds
        if limit is not None and seconds > 2 * limit + GRACE_SECONDS:
            message = (
                f"The worker gave no answer in {seconds:.0f} s, with a time limit of {limit:g} s, and was stopped. "
                "Raise solve.time_limit_seconds and run the sweep again."
            )
            solve = Solve(status="timeout", message=message, seconds=seconds)
            self._settle(self._recall(ticket), Delivery(solve), hung=True)

    def _resend_if_stuck(self, ticket: int, flight: Flight) -> None:
        overdue, lost = flight.seconds > PATIENCE_SECONDS, flight.seconds > checks.IMPORT_SECONDS
        if overdue:
            self._checks.doubt(node for node in self._nodes.usable if not node.passed)
        if flight.node:
            if lost or (overdue and not flight.node.usable):
                self._mourn(self._recall(ticket), "The worker did not finish importing depotsweep.")
        elif overdue and flight.options != self._placing(flight.task):
            self._active = time.monotonic()
            self._held.append(self._recall(ticket).task)
        # One that is lost may only be waiting for a core, but may have gone to a worker that was already frozen.
        elif lost or self._throttle.paused:
            self._held.append(self._recall(ticket).task)
