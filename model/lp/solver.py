"""One point's solvers: which one takes a program, and what time and work are left."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from model.lp.gurobi import Gurobi, LicenceError
from model.lp.highs import solve_highs_lp, solve_highs_milp
from model.lp.interior import solve_interior
from model.lp.program import Program, Solution
from model.lp.threads import side_by_side
from model.tuning import Solving, Work


class OutOfTime(Exception):
    """The point's time limit has passed."""


class Solver:
    """`work` counts operations, scaled to about seconds. Effort is rationed by it, so that results repeat."""

    def __init__(self, choice: str = "open", threads: int = 1, seconds: float | None = None) -> None:
        self.threads, self.work, self.notice = threads, 0.0, ""
        self.deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self._insist, self._gurobi = choice == "gurobi", None
        if choice != "open":
            try:
                self._gurobi = Gurobi(threads)
            except LicenceError as error:
                self._fall_back(error)

    @property
    def name(self) -> str:
        return "gurobi" if self._gurobi else "open"

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def check_time(self) -> None:
        if self.seconds_left <= 0:
            raise OutOfTime

    def close(self) -> None:
        if self._gurobi:
            self._gurobi.close()
            self._gurobi = None

    def each[Item, Result](self, task: Callable[[Solver, Item], Result], items: Sequence[Item]) -> list[Result]:
        """Tasks that do not depend on each other, side by side. Gurobi takes them in turn, with all the threads."""
        if self._gurobi:
            return [task(self, item) for item in items]
        solvers = [copy(self) for _ in items]
        for solver in solvers:
            solver.threads, solver.work = max(self.threads // len(items), 1), 0.0
        try:
            return side_by_side(lambda n: task(solvers[n], items[n]), range(len(items)), self.threads)
        finally:
            self.work += sum(solver.work for solver in solvers)

    def relax(
        self,
        program: Program,
        tolerance: float,
        cutoff: float = math.inf,
        *,
        clean: bool = False,
        start: Solution | None = None,
    ) -> Solution:
        """Solve without integrality. `clean` asks for a vertex where that is cheap. `start` is used if it fits."""
        self.check_time()
        start = start if start and start.converged and len(start.x) == len(program.cost) else None
        for solution in self._attempts(program, tolerance, cutoff, clean, start):
            self.work += solution.work
            if solution.converged or solution.bound >= cutoff:
                break
            self.check_time()
        return solution

    def _attempts(
        self, program: Program, tolerance: float, cutoff: float, clean: bool, start: Solution | None
    ) -> Iterator[Solution]:
        usual_work, size = float(np.dot(Work.OTHER_LP, (1, program.matrix.nnz))), program.size
        if self._gurobi:
            try:
                yield replace(self._gurobi.relax(program, vertex=clean, seconds=self.seconds_left), work=usual_work)
                return
            except LicenceError as error:
                self._fall_back(error)
        if clean and size <= Solving.SMALL_VARIABLES:
            yield replace(solve_highs_lp(program, vertex=True, seconds=self.seconds_left), work=usual_work)
            return
        if start:
            yield solve_interior(program, tolerance, cutoff, self.deadline, start, self.threads)
        yield (stalled := solve_interior(program, tolerance, cutoff, self.deadline, None, self.threads))
        if size <= Solving.RETRY_VARIABLES:
            second = solve_highs_lp(program, vertex=False, seconds=self.seconds_left)
            yield replace(second if second.converged else stalled, work=usual_work + stalled.work)

    def solve_integer(
        self, program: Program, gap: float, nodes: int | None = None, *, only_gurobi: bool = False
    ) -> Solution:
        self.check_time()
        if self._gurobi:
            try:
                return self._gurobi.solve_integer(program, gap, nodes, self.seconds_left)
            except LicenceError as error:
                self._fall_back(error)
        if only_gurobi:
            return Solution(program.lower, 0 * program.row_lower, math.inf, -math.inf, False)
        solution = solve_highs_milp(program, gap, nodes, self.seconds_left)
        self.work += solution.work
        return solution

    def _fall_back(self, error: LicenceError) -> None:
        if self._insist:
            raise error
        self.close()
        self.notice = f"{error}, so the open solvers are used."
