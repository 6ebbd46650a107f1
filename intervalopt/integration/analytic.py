"""A formula on complex balls, finite only where it is analytic.

**Law.** If the value on a box of complex balls is finite, then the formula is defined at each real
point of the box, and has an analytic continuation to the whole box that the value encloses.

Each operation is Arb's principal branch, and is refused on a ball that touches a pole or a cut. The
cuts hold every real number outside the real domain, and its edges. Nothing is computed from an
operand that is not finite, since Arb may take 0·∞ or the sine of anything for a number. An
operation with kinks or jumps is always refused: `switches.py` takes those out beforehand.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, arb, ctx

from symbolic import Graph
from symbolic.operations import OPERATIONS, SMOOTH

from ..arithmetic.balls import from_bounds, from_rational
from ..extensions.tapes.constants import Constants

UNKNOWN = acb(arb.nan(), arb.nan())
Step = Callable[[acb, Any], acb]
_Value = tuple[int, bool]  # a node, and whether its reciprocal is meant
_ABSENT = (-1, False)


def _off_real_cut(function: Callable[[acb], acb], lo: int, hi: int | None = None) -> Step:
    """For a function that is analytic but for the reals up to `lo`, and those from `hi` on."""

    def step(z: acb, _: Any) -> acb:
        x = z.real
        is_clear = (x > lo and (hi is None or x < hi)) or not z.imag.contains(0)
        return function(z) if is_clear else UNKNOWN

    return step


def _off_imaginary_cut(function: Callable[[acb], acb]) -> Step:
    """For a function that is analytic but for the imaginary axis beyond ±i."""
    return lambda z, _: function(z) if abs(z.imag) < 1 or not z.real.contains(0) else UNKNOWN


def _plain(function: Callable[[acb], acb]) -> Step:
    return lambda z, _: function(z)


_log, _atan = _off_real_cut(acb.log, 0), _off_imaginary_cut(acb.atan)


def _power(base: acb, exponent: acb) -> acb:
    return base**exponent if base.real > 0 or not base.imag.contains(0) else UNKNOWN


def _angle(y: acb, x: acb) -> acb:
    """By the formula for a half-plane that holds the real parts."""
    if x.real > 0:
        ratio, offset = y / x, acb(0)
    elif not y.real.contains(0):
        ratio, offset = -x / y, acb.pi() / (2 if y.real > 0 else -2)
    else:
        return UNKNOWN
    return offset + _atan(ratio, None) if ratio.is_finite() else UNKNOWN


_ENTIRE_OR_WITH_POLES = ("exp", "expm1", "erf", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_STEPS: dict[str, Step] = {
    "neg": lambda z, _: -z,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": _power,
    **{name: _plain(getattr(acb, name)) for name in _ENTIRE_OR_WITH_POLES},
    "sqrt": _off_real_cut(acb.sqrt, 0),
    "log": _log,
    "log2": lambda z, _: _log(z, None) / arb.const_log2(),
    "log10": lambda z, _: _log(z, None) / arb.const_log10(),
    "log1p": _off_real_cut(acb.log1p, -1),
    "asin": _off_real_cut(acb.asin, -1, 1),
    "acos": _off_real_cut(acb.acos, -1, 1),
    "atanh": _off_real_cut(acb.atanh, -1, 1),
    "acosh": _off_real_cut(acb.acosh, 1),
    "atan": _atan,
    "asinh": _off_imaginary_cut(acb.asinh),
    "atan2": _angle,
}
_RECIPROCALS = {
    "exp": _plain(lambda z: (-z).exp()),
    "cosh": _plain(acb.sech),
    "sinh": _plain(acb.csch),
}


def _step(name: str) -> Step:
    if name in _STEPS:
        return _STEPS[name]
    if OPERATIONS[name].smoothness is not SMOOTH:
        return lambda *_: UNKNOWN
    from ..arithmetic.special.functions import FUNCTIONS

    function = FUNCTIONS[name].complex
    return lambda z, order: function(z, None if order is None else order.real)


def _recipe(graph: Graph, node: int, is_inverted: bool) -> tuple[Step, _Value, _Value] | None:
    """How to compute a node or its reciprocal. None for a constant or a variable.

    A wide ball around a large divisor soon holds zero, so reciprocals are taken early.
    """
    name, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if is_inverted:
        if graph.varies[node] and name in _RECIPROCALS:
            return _RECIPROCALS[name], (a, False), _ABSENT
        if graph.varies[node] and name == "mul":
            return operator.mul, (a, True), (b, True)
        if graph.varies[node] and name == "pown" and (n := graph.data[b]) > 0:
            return lambda z, _: z**n, (a, True), _ABSENT
        return lambda z, _: 1 / z, (node, False), _ABSENT
    if name == "var" or not graph.varies[node]:
        return None
    if name == "div" and graph.varies[b] and graph.ops[b] in ("mul", "pown", *_RECIPROCALS):
        return operator.mul, (a, False), (b, True)
    if name == "pown":
        power = abs(graph.data[b])
        return lambda z, _: z**power, (a, graph.data[b] < 0), _ABSENT
    return _step(name), (a, False), (b, False)


class Analytic:
    """The nodes of one graph, at the precision that Arb has when it is asked."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._constants: dict[int, Constants] = {}
        self._balls: dict[tuple[int, int], arb] = {}
        self._functions: dict[tuple[int, int], Callable[[Sequence[acb]], acb]] = {}

    def constant(self, node: int) -> arb:
        """Not finite unless the constant is proved to be defined."""
        graph, bits = self.graph, ctx.prec
        if (node, bits) not in self._balls:
            if graph.ops[node] == "const":
                ball = from_rational(graph.data[node])
            else:
                if bits not in self._constants:
                    self._constants[bits] = Constants(graph, bits)
                value = self._constants[bits].enclose(node)
                ball = arb.nan() if value is None or value.is_empty else from_bounds(value._bounds)
            self._balls[node, bits] = ball
        return self._balls[node, bits]

    def function(self, root: int) -> Callable[[Sequence[acb]], acb]:
        """It takes a finite ball for each variable."""
        if (key := (root, ctx.prec)) not in self._functions:
            self._functions[key] = self._compiled(root)
        return self._functions[key]

    def _compiled(self, root: int) -> Callable[[Sequence[acb]], acb]:
        graph, pending = self.graph, [(root, False)]
        recipes: dict[_Value, tuple[Step, _Value, _Value] | None] = {_ABSENT: None}
        while pending:
            if (wanted := pending.pop()) not in recipes:
                recipe = recipes[wanted] = _recipe(graph, *wanted)
                pending += recipe[1:] if recipe else ()
        places = {wanted: place for place, wanted in enumerate(sorted(recipes))}
        values: list[Any] = [None] * len(places)
        loads, steps = [], []
        for (node, is_inverted), to in list(places.items())[1:]:
            if recipe := recipes[node, is_inverted]:
                steps.append((to, recipe[0], places[recipe[1]], places[recipe[2]]))
            elif graph.varies[node]:
                loads.append((to, graph.data[node]))
            else:
                values[to] = acb(self.constant(node))
        if not all(value.is_finite() for value in values if value is not None):
            return lambda _: UNKNOWN
        last = places[root, False]

        def evaluate(box: Sequence[acb]) -> acb:
            for to, index in loads:
                values[to] = box[index]
            for to, step, a, b in steps:
                value = values[to] = step(values[a], values[b])
                if not value.is_finite():
                    return UNKNOWN
            return values[last]

        return evaluate
