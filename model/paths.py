"""The ways to cut blocks, as a graph.

A block's start, its chances to be cut and its end are nodes, and each part that it could have is an arc between two of
them. To run the block is to take one path from its start to its end.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

NO_CUT = -1  # in place of a layover or a node: the block's own start or end


@dataclass(frozen=True, eq=False)
class Paths:
    """The first `starts` parts each run from a node of their own to an end, and are the whole blocks. Once the cuts are
    chosen, all parts are of that kind."""

    starts: int
    tail: np.ndarray  # k: its nodes
    head: np.ndarray

    def __len__(self) -> int:
        return len(self.tail)

    @property
    def nodes(self) -> int:
        return int(self.tail.max(initial=-1)) + 1

    @property
    def is_whole(self) -> np.ndarray:
        return np.arange(len(self)) < self.starts

    @property
    def may_cut(self) -> bool:
        return len(self) > self.starts

    def among(self, k: np.ndarray) -> Paths:
        """Those of some blocks, given all their parts in order."""
        nodes = np.unique(self.tail[k])
        head = np.where(self.head[k] == NO_CUT, NO_CUT, nodes.searchsorted(self.head[k]))
        return Paths(int((k < self.starts).sum()), nodes.searchsorted(self.tail[k]), head)

    def cheapest_paths(self, cost: np.ndarray, add: Callable[..., np.ndarray] = np.add) -> np.ndarray:
        """k: the part is on its block's cheapest path. With `np.maximum`, a path costs what its dearest part does."""
        through = add(cost, self._to_end(cost, add)[self.head])
        order = np.lexsort((through, self.tail))
        best = order[np.searchsorted(self.tail[order], np.arange(self.nodes))]
        taken, at = np.zeros(len(self), bool), np.arange(self.starts)
        while len(at):
            taken[best[at]] = True
            at = self.head[best[at]][self.head[best[at]] != NO_CUT]
        return taken

    def on_a_path(self, usable: np.ndarray) -> np.ndarray:
        """k: of the usable parts, those with which others can make up their whole block."""
        usable = usable & (self._to_end(np.where(usable, 0, np.inf), np.add)[self.head] == 0)
        reached = np.arange(self.nodes + 1) < self.starts
        while not reached[heads := self.head[usable & reached[self.tail]]].all():
            reached[heads] = True
        return usable & reached[self.tail]

    def can_be_run(self, usable: np.ndarray) -> np.ndarray:
        """By start: the usable parts have a path from it."""
        return self._to_end(np.where(usable, 0, np.inf), np.add)[: self.starts] == 0

    def _to_end(self, cost: np.ndarray, add: Callable[..., np.ndarray]) -> np.ndarray:
        """By node, the least cost from there on. The last entry stands for every end."""
        least, before = np.append(np.full(self.nodes, np.inf), 0), None
        while before is None or (least < before).any():
            before = least.copy()
            np.minimum.at(least, self.tail, add(cost, before[self.head]))
        return least
