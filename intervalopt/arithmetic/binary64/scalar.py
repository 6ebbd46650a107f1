"""The basic operations on single intervals, as pairs (lo, hi), for kernels to call.

They are those of `basic`, emitted for the shortest vector: on plain scalars, LLVM would turn the
selections into branches that no processor can predict. No operand may be empty.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import basic
from .basic import Span
from .jit import helper
from .lanes import DOUBLE, INT64, Real

_PAIR = types.UniTuple(types.float64, 2)
_ONES = ir.Constant(ir.VectorType(DOUBLE, 2), [1.0, 1.0])


def _on_pairs(operation: Callable[[Span, Span], Span]) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def spread(end: Any) -> Real:
            return Real(builder, builder.insert_element(_ONES, end, INT64(0)))

        operands = (Span(*map(spread, cgutils.unpack_tuple(builder, pair))) for pair in values)
        ends = [builder.extract_element(end.value, INT64(0)) for end in operation(*operands)]
        return context.make_tuple(builder, _PAIR, ends)

    def typer(context: Any, x: Any, y: Any) -> Any:
        return _PAIR(_PAIR, _PAIR), emit

    return intrinsic(typer)


add = _on_pairs(basic.add)
sub = _on_pairs(basic.sub)
mul = _on_pairs(basic.mul)
div = _on_pairs(basic.div)
scale = _on_pairs(basic.scale)
solve_below = _on_pairs(basic.solve_below)
solve_above = _on_pairs(basic.solve_above)


@helper
def sum_below(a: float, b: float) -> float:
    """A lower bound on the sum of two numbers, where inf marks what cannot happen."""
    return np.inf if a == np.inf or b == np.inf else add((a, a), (b, b))[0]


@helper
def sum_above(a: float, b: float) -> float:
    return np.inf if a == np.inf or b == np.inf else add((a, a), (b, b))[1]


@helper
def pair_at(table: np.ndarray, row: int, column: int) -> tuple[float, float]:
    return table[row, column], table[row, column + 1]
