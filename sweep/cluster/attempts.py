"""A point on its way through Ray, and when its failures are its own."""

import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from disaggregate.roadmap.tasks import RoadmapTask
from sweep.cluster.nodes import Form, Node, Nodes
from sweep.points.grid import Values
from sweep.points.records import Afresh, Start

ATTEMPTS = 4
# Whoever is to blame. This ends a point that brings down whole nodes, or that dies before it can say where.
_MOST_SETBACKS = 5 * ATTEMPTS


class Failure(NamedTuple):
    node: Node
    reason: str
    own: bool  # False if the node may as well have been the cause


@dataclass
class Task:
    point_id: str
    values: Values
    time_limit_seconds: float | None
    start: Start | Afresh | RoadmapTask | None = None  # how to start, or the step of a roadmap to take
    threads: int = 1
    least_cores: int = 1
    failures: list[Failure] = field(default_factory=list)
    setbacks: int = 0
    awaits_checks: bool = False

    @property
    def tried(self) -> list[Node]:
        return [failure.node for failure in self.failures]

    @property
    def spent(self) -> bool:
        """Failures on nodes that have since been lost or avoided do not count."""
        attempts = sum(failure.own and failure.node.usable for failure in self.failures)
        return attempts >= ATTEMPTS or self.setbacks >= _MOST_SETBACKS

    def failed_on(self, node: Node, reason: str, nodes: Nodes) -> None:
        own = node.form is Form.GOOD or not nodes.untried([*self.tried, node])
        self.failures.append(Failure(node, reason, own))
        node.form = Form.BAD

    def finished_on(self, node: Node) -> None:
        node.form, node.strikes = Form.GOOD, 0
        for other, reason in {failure.node: failure.reason for failure in self.failures}.items():
            other.strike(reason)


@dataclass
class Flight:
    """One sending of a task. `since` is when it was sent, then when it arrived, then when its solve began."""

    task: Task
    options: dict[str, Any]
    node: Node | None = None
    solving: bool = False
    crowd: int = 1  # the most of this sweep's tasks that were on its node at once, itself included
    since: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.since
