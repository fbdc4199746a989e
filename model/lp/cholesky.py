"""The linear system of an interior-point step, by a Cholesky factor in dense panels.

Without its linking rows and variables the system falls apart into days. Those stay in a small dense border.
"""

import hashlib
import itertools
import threading

import numpy as np
from scipy import linalg, sparse

from model.compiling import compiled
from model.lp.ordering import PANEL_WIDTH, Panels, analyse
from model.lp.threads import side_by_side

_SMALL_UPDATE = 1500  # multiplications below which a BLAS call costs more than it saves
_WORTH_THREADS = 3e7  # multiplications in a factor, which then takes milliseconds
_SHAPES_KEPT = 6
_recent: dict[bytes, tuple[np.ndarray, Panels]] = {}
_changing = threading.Lock()


class NormalEquations:
    """Solves `matrix @ diag(weights) @ matrix.T @ y = rhs` for changing weights."""

    def __init__(
        self, matrix: sparse.csc_array, linking: np.ndarray, row_linking: np.ndarray, threads: int = 1
    ) -> None:
        self._rows, self._linking = matrix.shape[0], linking
        local, shared = matrix[:, ~linking], matrix[:, linking].tocoo()
        border = np.concatenate([row_linking, np.ones(shared.shape[1], bool)])
        self._position, self._panels = _analysed(local, shared, border)
        self._inner = int((~border).sum())
        lengths = np.diff(local.indptr).astype(np.int64)
        self._products = _products(
            self._panels,
            local.indptr.astype(np.int64),
            self._position[local.indices],
            local.data,
            int((lengths * (lengths + 1) // 2).sum()),
        )
        self._diagonal = _slots(self._panels, self._position, self._position)
        self._shared = _slots(self._panels, self._position[self._rows + shared.col], self._position[shared.row])
        self._shared_values = shared.data
        self._values = np.empty(self._panels.value_start[-1])
        heights = np.diff(self._panels.row_start)
        self.entries = len(self._values)
        by_panel = np.diff(self._panels.first) * heights.astype(float) ** 2
        self.multiplications = float(by_panel.sum() / 2)
        self._shares = _shares(self._panels, by_panel, threads if self.multiplications > _WORTH_THREADS else 1)
        widths = [*[PANEL_WIDTH] * (len(self._shares) - 1), max(PANEL_WIDTH, int(border.sum()))]
        self._scratch = [np.empty(int(heights.max()) * width) for width in widths]

    def factor(self, weights: np.ndarray, regularisation: float) -> None:
        values = self._values
        values[:] = 0
        _assemble(values, weights[~self._linking], *self._products)
        values[self._shared] = self._shared_values
        values[self._diagonal[: self._rows]] *= 1 + 1e-14
        values[self._diagonal[: self._rows]] += regularisation
        values[self._diagonal[self._rows :]] = -1 / weights[self._linking]
        self._factor_panels()
        size = len(self._position) - self._inner
        corner = np.tril(values[self._panels.value_start[-2] :].reshape(size, size))
        # Unlike lu_factor, this does not warn of a singular corner.
        self._corner = linalg.lapack.dgetrf(corner + np.tril(corner, -1).T)[:2] if size else (corner, np.zeros(0, int))

    def _factor_panels(self) -> None:
        """Each share on a thread of its own. The border then takes their updates in the order that one would have."""
        border, shares = len(self._panels.first) - 2, len(self._shares)
        waiting = np.full((shares, border + 1), -1)
        following, cursor = np.full(border + 1, -1), np.zeros(border + 1, np.int64)

        def factor(n: int, ends: tuple[int, int]) -> None:
            _factor(self._panels, self._values, self._scratch[n], waiting[n], following, cursor, *ends)

        side_by_side(lambda n: factor(n, self._shares[n]), range(shares), shares)
        _join_queues(waiting[:, border], following)
        factor(shares - 1, (border, border + 1))

    def solve(self, rhs: np.ndarray, linking_rhs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With the linking variables x kept as unknowns: `local y + shared x = rhs`, `shared.T y - x / weight =
        linking_rhs`. Returns y and x."""
        vector = np.empty(len(self._position))
        vector[self._position] = np.concatenate([rhs, linking_rhs])
        _forward(self._panels, self._values, vector)
        vector[self._inner :] = linalg.lu_solve(self._corner, vector[self._inner :], check_finite=False)
        _backward(self._panels, self._values, vector)
        vector = vector[self._position]
        return vector[: self._rows], vector[self._rows :]


def _analysed(local: sparse.csc_array, shared: sparse.coo_array, border: np.ndarray) -> tuple[np.ndarray, Panels]:
    """A search solves many programs of one shape."""
    shape = local.indptr, local.indices, shared.row, shared.col, border
    key = b"".join(hashlib.sha256(np.ascontiguousarray(part)).digest() for part in shape)
    with _changing:
        found = _recent.pop(key, None)
    if found is None:
        pattern = sparse.block_array([[abs(local) @ abs(local).T, abs(shared)], [abs(shared).T, None]], format="csr")
        found = analyse(pattern, border)
    with _changing:
        _recent[key] = found
        if len(_recent) > _SHAPES_KEPT:
            del _recent[next(iter(_recent))]
    return found


def _shares(panels: Panels, work: np.ndarray, threads: int) -> list[tuple[int, int]]:
    """Ranges of panels with about equal work, which reach no panel of another range but the border."""
    border = len(work) - 1
    if threads == 1:
        return [(0, border)]
    reached = panels.of_column[panels.rows]
    farthest = np.maximum.reduceat(np.where(reached < border, reached, 0), panels.row_start[:border])
    ends = 1 + np.flatnonzero(np.maximum.accumulate(farthest) == np.arange(border))
    done = work.cumsum()[ends - 1]
    nearest = np.abs(done - done[-1] * np.arange(1, threads + 1)[:, None] / threads).argmin(axis=1)
    return list(itertools.pairwise([0, *np.unique(ends[nearest]).tolist()]))


@compiled()
def _join_queues(heads: np.ndarray, following: np.ndarray) -> None:
    """Each queue goes on with the one before it, so that the last holds them all."""
    for n in range(1, len(heads)):
        last = heads[n]
        while last >= 0 and following[last] >= 0:
            last = following[last]
        if last >= 0:
            following[last] = heads[n - 1]
        else:
            heads[n] = heads[n - 1]


@compiled()
def _slot(panels: Panels, one: int, other: int) -> int:
    row, column = max(one, other), min(one, other)
    panel = panels.of_column[column]
    low, high = panels.row_start[panel], panels.row_start[panel + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if panels.rows[middle] <= row else (low, middle)
    width = panels.first[panel + 1] - panels.first[panel]
    return panels.value_start[panel] + (low - panels.row_start[panel]) * width + column - panels.first[panel]


@compiled()
def _slots(panels: Panels, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    slots = np.empty(len(rows), np.int64)
    for entry in range(len(rows)):
        slots[entry] = _slot(panels, rows[entry], columns[entry])
    return slots


@compiled()
def _products(
    panels: Panels, start: np.ndarray, rows: np.ndarray, data: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pair of entries in one column: where its product goes, its column, and the product."""
    slots, columns, products = np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count)
    pair = 0
    for column in range(len(start) - 1):
        for one in range(start[column], start[column + 1]):
            for other in range(start[column], one + 1):
                slots[pair], columns[pair] = _slot(panels, rows[one], rows[other]), column
                products[pair] = data[one] * data[other]
                pair += 1
    return slots, columns, products


@compiled()
def _assemble(
    values: np.ndarray, weights: np.ndarray, slots: np.ndarray, columns: np.ndarray, products: np.ndarray
) -> None:
    for pair in range(len(slots)):
        values[slots[pair]] += weights[columns[pair]] * products[pair]


@compiled(fastmath=True, error_model="numpy")
def _factor(
    panels: Panels,
    values: np.ndarray,
    scratch: np.ndarray,
    waiting: np.ndarray,
    following: np.ndarray,
    cursor: np.ndarray,
    begin: int,
    stop: int,
) -> None:
    """Left-looking: each panel first takes the updates of the earlier panels that reach it, which queue for it."""
    first, row_start, rows, value_start, of_column = panels
    count = len(first) - 1
    offset, original = np.zeros(first[-1], np.int64), np.empty(PANEL_WIDTH)
    for panel in range(begin, stop):
        width, height = first[panel + 1] - first[panel], row_start[panel + 1] - row_start[panel]
        for r in range(height):
            offset[rows[row_start[panel] + r]] = value_start[panel] + r * width - first[panel]
        for c in range(min(width, PANEL_WIDTH)):
            original[c] = values[value_start[panel] + c * width + c]
        source, cursor[panel], following[panel] = panel, row_start[panel] + width, waiting[panel]
        while source >= 0:
            after, end = following[source], row_start[source + 1]
            if source != panel:
                top = cursor[source]
                while cursor[source] < end and rows[cursor[source]] < first[panel + 1]:
                    cursor[source] += 1
                depth = first[source + 1] - first[source]
                base = value_start[source] + (top - row_start[source]) * depth
                _update(values, base, depth, rows, top, cursor[source] - top, end - top, offset, scratch)
            if cursor[source] < end:
                target = of_column[rows[cursor[source]]]
                following[source], waiting[target] = waiting[target], source
            source = after
        if panel < count - 1:
            _factor_panel(values, value_start[panel], height, width, original, scratch)


@compiled(fastmath=True, inline="always")
def _update(
    values: np.ndarray,
    base: int,
    depth: int,
    rows: np.ndarray,
    top: int,
    width: int,
    height: int,
    offset: np.ndarray,
    scratch: np.ndarray,
) -> None:
    # Unsigned indices spare the compiler a test for negative ones, which would stop it vectorising.
    if height * width * depth < _SMALL_UPDATE or depth == 1:
        for c in range(width):
            column, right = rows[np.uint64(top + c)], base + c * depth
            for r in range(c, height):
                total, left = 0.0, base + r * depth
                for d in range(depth):
                    total += values[np.uint64(left + d)] * values[np.uint64(right + d)]
                values[np.uint64(offset[np.uint64(rows[np.uint64(top + r)])] + column)] -= total
        return
    block = values[base : base + height * depth].reshape(height, depth)
    np.dot(block, block[:width].T, scratch[: height * width].reshape(height, width))
    unbroken = rows[top + width - 1] - rows[top] == width - 1
    for r in range(height):
        at = offset[rows[top + r]]
        if unbroken:
            at += rows[top]
            for c in range(width):
                values[np.uint64(at + c)] -= scratch[np.uint64(r * width + c)]
        else:
            for c in range(width):
                values[np.uint64(at + rows[np.uint64(top + c)])] -= scratch[np.uint64(r * width + c)]


@compiled(fastmath=True, error_model="numpy", inline="always")
def _factor_panel(
    values: np.ndarray, base: int, height: int, width: int, original: np.ndarray, scratch: np.ndarray
) -> None:
    for c in range(width):
        mine = c * height
        for r in range(c, height):
            scratch[np.uint64(mine + r)] = values[np.uint64(base + r * width + c)]
        for earlier in range(0, c - c % 4, 4):  # four at once spare most of the stores
            a, b, d, e = earlier * height, (earlier + 1) * height, (earlier + 2) * height, (earlier + 3) * height
            by_a, by_b, by_d, by_e = scratch[a + c], scratch[b + c], scratch[d + c], scratch[e + c]
            for r in range(c, height):
                total = by_a * scratch[np.uint64(a + r)] + by_b * scratch[np.uint64(b + r)]
                total += by_d * scratch[np.uint64(d + r)] + by_e * scratch[np.uint64(e + r)]
                scratch[np.uint64(mine + r)] -= total
        for earlier in range(c - c % 4, c):
            theirs = earlier * height
            factor = scratch[theirs + c]
            for r in range(c, height):
                scratch[np.uint64(mine + r)] -= factor * scratch[np.uint64(theirs + r)]
        pivot = scratch[mine + c]
        # A pivot lost to rounding marks a dependent row; a huge one in its place drops that row from this step.
        root = np.sqrt(pivot) if pivot > 1e-15 * original[c] else 1e32
        for r in range(c + 1, height):
            scratch[np.uint64(mine + r)] *= 1 / root
            values[np.uint64(base + r * width + c)] = scratch[np.uint64(mine + r)]
        values[base + c * width + c] = root


@compiled(fastmath=True, error_model="numpy")
def _forward(panels: Panels, values: np.ndarray, vector: np.ndarray) -> None:
    first, row_start, rows, value_start, _ = panels
    for panel in range(len(first) - 2):
        column, width, top = first[panel], first[panel + 1] - first[panel], row_start[panel]
        for r in range(row_start[panel + 1] - top):
            total, at = 0.0, value_start[panel] + r * width
            for c in range(min(r, width)):
                total += values[np.uint64(at + c)] * vector[np.uint64(column + c)]
            row = np.uint64(rows[np.uint64(top + r)])
            vector[row] -= total
            if r < width:
                vector[row] /= values[at + r]


@compiled(fastmath=True, error_model="numpy")
def _backward(panels: Panels, values: np.ndarray, vector: np.ndarray) -> None:
    first, row_start, rows, value_start, _ = panels
    for panel in range(len(first) - 3, -1, -1):
        column, width, top = first[panel], first[panel + 1] - first[panel], row_start[panel]
        for r in range(row_start[panel + 1] - top - 1, -1, -1):
            row, at = np.uint64(rows[np.uint64(top + r)]), value_start[panel] + r * width
            if r < width:
                vector[row] /= values[at + r]
            known = vector[row]
            for c in range(min(r, width)):
                vector[np.uint64(column + c)] -= values[np.uint64(at + c)] * known
