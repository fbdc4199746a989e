"""(6), as one bus that flows from each block's start, through any cuts, to its end."""

import numpy as np

from model.lp.program import ABSENT, Builder, Solution
from model.paths import Paths


class EachBlockOnce:
    def __init__(self, lp: Builder, paths: Paths) -> None:
        self._lp, self._paths = lp, paths
        # A row for each node. The last entry is for the blocks' ends.
        self._rows = np.append(lp.equal(paths.nodes, np.arange(paths.nodes) < paths.starts), ABSENT)

    def add(self, k: np.ndarray, runs: np.ndarray) -> None:
        """These variables run these parts."""
        self._lp.add(self._rows[self._paths.tail[k]], runs)
        self._lp.add(self._rows[self._paths.head[k]], runs, -1)

    def prices(self, solution: Solution) -> np.ndarray:
        """k: what running it is worth."""
        by_node = solution.dual(self._rows)
        return by_node[self._paths.tail] - by_node[self._paths.head]
