"""A sparse linear program, built from arrays of variables and rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

ABSENT = -1
"""The index of a variable or row that the model leaves out. Terms that touch it are skipped; its value is 0."""

Shape = int | tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    Every `lower` is finite. `linking` marks the few variables and rows that tie the days together.
    """

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    linking: np.ndarray
    matrix: sparse.csc_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    row_linking: np.ndarray

    @property
    def size(self) -> int:
        """The variables that are not fixed."""
        return int((self.upper > self.lower).sum())

    def with_additions(self, variables: np.ndarray, units: ArrayLike, had: ArrayLike, price: ArrayLike) -> Program:
        """With a last variable for each of `variables`, at `price`: how far it passes what is `had`, in `units`."""
        size = len(variables)
        at = np.arange(size), variables.astype(int)
        picked = sparse.csc_array((np.broadcast_to(units, size), at), shape=(size, len(self.cost)))
        more: dict[str, Any] = {"cost": price, "lower": 0.0, "upper": np.inf, "integer": False, "linking": True}
        more |= {"row_lower": -np.inf, "row_upper": had, "row_linking": True}
        parts = {name: np.append(getattr(self, name), np.broadcast_to(end, size)) for name, end in more.items()}
        matrix = sparse.block_array([[self.matrix, None], [picked, -sparse.eye_array(size)]], format="csc")
        return Program(matrix=matrix, **parts)


@dataclass(frozen=True, eq=False)
class Solution:
    """A point of a program, and a lower bound on its optimum that holds even where the point is poor."""

    x: np.ndarray
    duals: np.ndarray
    objective: float
    bound: float
    converged: bool
    work: float = 0.0  # a count of operations, scaled to about seconds: the same on every run and machine

    def value(self, variables: ArrayLike) -> np.ndarray:
        return np.where(np.asarray(variables) == ABSENT, 0.0, self.x[np.asarray(variables)])

    def dual(self, rows: ArrayLike) -> np.ndarray:
        """The rise in cost for one unit more on each row's right-hand side."""
        return np.where(np.asarray(rows) == ABSENT, 0.0, self.duals[np.asarray(rows)])


class Builder:
    """Hands out index arrays for variables and rows, and collects terms. All arguments broadcast."""

    def __init__(self) -> None:
        self._columns: list[np.ndarray] = []
        self._rows: list[np.ndarray] = []
        self._terms: list[tuple[np.ndarray, ...]] = []
        self._costs: list[tuple[np.ndarray, ...]] = []

    def variables(
        self,
        shape: Shape = (),
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        linking: bool = False,
        where: ArrayLike = True,
    ) -> np.ndarray:
        return _append(self._columns, shape, where, (cost, lower, upper, integer, linking))

    def rows(
        self,
        shape: Shape = (),
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        linking: bool = False,
        where: ArrayLike = True,
    ) -> np.ndarray:
        return _append(self._rows, shape, where, (lower, upper, linking))

    def equal(self, shape: Shape, value: ArrayLike = 0.0, *, where: ArrayLike = True) -> np.ndarray:
        return self.rows(shape, lower=value, upper=value, where=where)

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        rows, variables, coefficients = np.broadcast_arrays(rows, variables, coefficients)
        keep = (rows != ABSENT) & (variables != ABSENT) & (coefficients != 0)
        self._terms.append((rows[keep], variables[keep], coefficients[keep].astype(float)))

    def add_cost(self, variables: ArrayLike, costs: ArrayLike) -> None:
        variables, costs = np.broadcast_arrays(variables, costs)
        self._costs.append((variables[variables != ABSENT], costs[variables != ABSENT]))

    def at_most(self, variables: np.ndarray, capacity: ArrayLike, per_unit: ArrayLike = 1.0) -> np.ndarray:
        """Rows `variables <= per_unit * capacity`; none where either side is absent."""
        rows = self.rows(variables.shape, upper=0, where=(variables != ABSENT) & (np.asarray(capacity) != ABSENT))
        self.add(rows, variables)
        self.add(rows, capacity, -np.asarray(per_unit))
        return rows

    @contextmanager
    def held_at_zero(self, held: bool) -> Iterator[None]:
        """For the variables made inside. Solvers drop them, but the program keeps its shape for a warm start."""
        first = len(self._columns)
        yield
        for _, _, upper, *_ in self._columns[first:] if held else ():
            upper[:] = 0

    def build(self) -> Program:
        cost, lower, upper, integer, linking = np.concatenate(self._columns, axis=1)
        row_lower, row_upper, row_linking = np.concatenate(self._rows, axis=1)
        for variables, costs in self._costs:
            np.add.at(cost, variables, costs)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(len(row_lower), len(cost)))
        matrix.data[np.abs(matrix.data) < 1e-12] = 0
        matrix.eliminate_zeros()
        return Program(cost, lower, upper, integer > 0, linking > 0, matrix, row_lower, row_upper, row_linking > 0)


def _append(parts: list[np.ndarray], shape: Shape, where: ArrayLike, fields: tuple[ArrayLike, ...]) -> np.ndarray:
    present = np.broadcast_to(np.asarray(where, bool), shape)
    index = np.full(shape, ABSENT)
    index[present] = sum(part.shape[1] for part in parts) + np.arange(present.sum())
    parts.append(np.array([np.broadcast_to(np.asarray(field, float), shape)[present] for field in fields]))
    return index
