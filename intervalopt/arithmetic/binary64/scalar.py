"""The basic operations on single intervals, as pairs (lo, hi), for kernels to call.

They are those of `basic`, emitted for one lane. No operand may be empty.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import basic
from .basic import Span
from .lanes import Real

_PAIR = types.UniTuple(types.float64, 2)


def _on_pairs(operation: Callable[[Span, Span], Span]) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        operands = (
            Span(*(Real(builder, end) for end in cgutils.unpack_tuple(builder, pair)))
            for pair in values
        )
        return context.make_tuple(builder, _PAIR, [end.value for end in operation(*operands)])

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
