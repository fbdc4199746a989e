"""The two loops in which the search for duties spends its time, written for the processor's vector units.

Left to the compiler, loops this short spend most of their time on overlap checks and leftover elements. `table` is a
flat array of float32, and nothing is checked: it must have room for every count rounded up to WIDTH.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_intrinsic: Any = intrinsic  # its stubs count the typing context among a caller's arguments

WIDTH = 16  # numbers taken at once

_VECTOR, _INDEX = ir.VectorType(ir.FloatType(), WIDTH), ir.IntType(32)


@_intrinsic
def set_least(_: Any, table: Any, target: Any, count: Any, sources: Any, costs: Any) -> Any:
    """`table[target + n] = min(table[source + n] + cost for source, cost in zip(sources, costs))` for n < count."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code, (_, first, size, starts, extras) = _Code(context, builder, table, arguments[0]), arguments
        pairs = [
            (start, code.spread(extra)) for start, extra in zip(code.parts(starts), code.parts(extras), strict=True)
        ]
        with cgutils.for_range_slice(builder, size.type(0), size, size.type(WIDTH)) as (n, _):
            sums = [builder.fadd(code.load(builder.add(start, n)), extra) for start, extra in pairs]
            while len(sums) > 1:
                sums = [*sums[2:], code.least(*sums[:2])]
            builder.store(sums[0], code.place(builder.add(first, n)), align=4)
        return context.get_dummy_value()

    places, singles = types.UniTuple(types.int64, len(sources)), types.UniTuple(types.float32, len(costs))
    return types.void(table, types.int64, types.int64, places, singles), generate


@_intrinsic
def least_to_reach(_: Any, table: Any, top: Any, most: Any, curve: Any) -> Any:
    """`min(table[top - gain] + gain_cost(gain, curve) for gain in range(most + 1))`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code, (_, last, limit, terms) = _Code(context, builder, table, arguments[0]), arguments
        level_kwh, price, half_slope, rising_kwh = map(code.spread, code.parts(terms))
        never, largest = _VECTOR([float("inf")] * WIDTH), code.spread(builder.sitofp(limit, _VECTOR.element))
        best = cgutils.alloca_once_value(builder, never)
        with cgutils.for_range_slice(builder, last.type(0), builder.add(limit, last.type(1)), last.type(WIDTH)) as (
            n,
            _,
        ):
            gain = builder.fadd(
                code.spread(builder.sitofp(n, _VECTOR.element)), _VECTOR(list(map(float, range(WIDTH)))[::-1])
            )
            kwh = builder.fmul(gain, level_kwh)
            rising = code.least(kwh, rising_kwh)
            extra = builder.fmul(builder.fmul(half_slope, rising), builder.fsub(builder.fadd(kwh, kwh), rising))
            reached = code.load(builder.sub(last, builder.add(n, last.type(WIDTH - 1))))
            cost = builder.fadd(reached, builder.fadd(builder.fmul(price, kwh), extra))
            cost = builder.select(builder.fcmp_ordered("<=", gain, largest), cost, never)
            builder.store(code.least(builder.load(best), cost), best)
        return code.smallest(builder.load(best))

    return types.float32(table, types.int64, types.int64, curve), generate


class _Code:
    """Writes vector instructions on one table."""

    def __init__(self, context: Any, builder: Any, kind: Any, table: Any) -> None:
        self._builder, self._data = builder, context.make_array(kind)(context, builder, table).data

    def parts(self, values: Any) -> list[Any]:
        return cgutils.unpack_tuple(self._builder, values)

    def place(self, index: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._data, [index]), _VECTOR.as_pointer())

    def load(self, index: Any) -> Any:
        return self._builder.load(self.place(index), align=4)

    def spread(self, number: Any) -> Any:
        return self._shuffled(self._builder.insert_element(_VECTOR(None), number, _INDEX(0)), [0] * WIDTH)

    def least(self, one: Any, other: Any) -> Any:
        """As a comparison, it would be compiled to a masked store, which some processors are very slow at."""
        kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        minimum = cgutils.get_or_insert_function(self._builder.module, kind, f"llvm.minnum.v{WIDTH}f32")
        return self._builder.call(minimum, [one, other], fastmath=("nnan", "nsz"))

    def smallest(self, vector: Any) -> Any:
        for bit in reversed(range(WIDTH.bit_length() - 1)):
            vector = self.least(vector, self._shuffled(vector, [lane ^ (1 << bit) for lane in range(WIDTH)]))
        return self._builder.extract_element(vector, _INDEX(0))

    def _shuffled(self, vector: Any, lanes: list[int]) -> Any:
        return self._builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, WIDTH)(lanes))
