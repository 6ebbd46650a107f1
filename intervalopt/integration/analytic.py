"""A formula on complex balls, finite only where it is analytic.

**Law.** Take a box of complex balls with real centres. If the value on it is finite, then the
formula is defined at each real point of the box, and has an analytic continuation to the whole box
that the value encloses.

Each operation is Arb's principal branch, and is refused on a ball that touches a pole or a cut. The
cuts hold every real number outside the real domain, and its edges. Nothing is computed from an
operand that is not finite, since Arb may take 0·∞ or the sine of anything for a number. An
operation with kinks or jumps is always refused: `switches.py` takes those out beforehand.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from flint import acb, arb, ctx

from symbolic import Graph, jacobian
from symbolic.operations import EVERYWHERE, OPERATIONS, SMOOTH

from ..arithmetic.balls import from_bounds, from_rational
from ..extensions.tapes.constants import Constants

UNKNOWN = acb(arb.nan(), arb.nan())
Step = Callable[..., acb]
_Value = tuple[int, bool]  # a node, and whether its reciprocal is meant
_ABSENT = (-1, False)
Function = Callable[[Sequence[acb]], acb]
_MOST_SUMS = 8  # that get a mean-value form


def _off_real_cut(function: Callable[[acb], acb], lo: int, hi: int | None = None) -> Step:
    """For a function that is analytic but for the reals up to `lo`, and those from `hi` on."""

    def step(z: acb) -> acb:
        x = z.real
        is_clear = (x > lo and (hi is None or x < hi)) or not z.imag.contains(0)
        return function(z) if is_clear else UNKNOWN

    return step


def _off_imaginary_cut(function: Callable[[acb], acb]) -> Step:
    """For a function that is analytic but for the imaginary axis beyond ±i."""
    return lambda z: function(z) if abs(z.imag) < 1 or not z.real.contains(0) else UNKNOWN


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
    return offset + _atan(ratio) if ratio.is_finite() else UNKNOWN


_ENTIRE_OR_WITH_POLES = ("exp", "expm1", "erf", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_STEPS: dict[str, Step] = {
    "neg": operator.neg,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": _power,
    **{name: getattr(acb, name) for name in _ENTIRE_OR_WITH_POLES},
    "sqrt": _off_real_cut(acb.sqrt, 0),
    "log": _log,
    "log2": lambda z: _log(z) / arb.const_log2(),
    "log10": lambda z: _log(z) / arb.const_log10(),
    "log1p": _off_real_cut(acb.log1p, -1),
    "asin": _off_real_cut(acb.asin, -1, 1),
    "acos": _off_real_cut(acb.acos, -1, 1),
    "atanh": _off_real_cut(acb.atanh, -1, 1),
    "acosh": _off_real_cut(acb.acosh, 1),
    "atan": _atan,
    "asinh": _off_imaginary_cut(acb.asinh),
    "atan2": _angle,
}
_RECIPROCALS: dict[str, Step] = {
    "exp": lambda z: (-z).exp(),
    "cosh": acb.sech,
    "sinh": acb.csch,
    # It is entire, but the formula has no value at the poles.
    "gamma": lambda z: z.rgamma() if z.real > 0 or not z.contains_integer() else UNKNOWN,
}


def _step(name: str) -> Step:
    if name in _STEPS:
        return _STEPS[name]
    if OPERATIONS[name].smoothness is not SMOOTH:
        return lambda *_: UNKNOWN
    from ..arithmetic.special.functions import FUNCTIONS

    function = FUNCTIONS[name].complex
    return lambda z, order=None: function(z, order)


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
        if graph.varies[node] and name == "pown" and graph.data[b] > 0:
            return operator.pow, (a, True), (b, False)
        return lambda z: 1 / z, (node, False), _ABSENT
    if name == "var" or not graph.varies[node]:
        return None
    if name == "div" and graph.varies[b] and graph.ops[b] in ("mul", "pown", *_RECIPROCALS):
        return operator.mul, (a, False), (b, True)
    if name == "pown":
        return operator.pow, (a, graph.data[b] < 0), (graph.constant(abs(graph.data[b])), False)
    return _step(name), (a, False), (b, False)


def _delicate_sums(graph: Graph, root: int) -> list[int]:
    """The sums of several varying terms that may keep an operation from being analytic."""
    ops, left, right = graph.ops, graph.left, graph.right
    pending: list[int] = []
    terms: dict[int, int] = {}  # that vary, up to two
    for node in graph.reachable([root]):
        a, b = left[node], right[node]
        is_sum = ops[node] in ("add", "sub")
        terms[node] = min(terms[a] + terms[b], 2) if is_sum else int(graph.varies[node])
        is_power = ops[node] == "pown" and graph.data[b] >= 0
        if a >= 0 and not is_power and OPERATIONS[ops[node]].domain is not EVERYWHERE:
            pending.append(b if ops[node] == "div" else a)
    seen = set()
    while pending:
        if (node := pending.pop()) >= 0 and node not in seen:
            seen.add(node)
            pending += (
                (left[node], right[node]) if ops[node] in ("mul", "div", "pown", "neg") else ()
            )
    return sorted(node for node in seen if terms[node] > 1)[:_MOST_SUMS]


class Analytic:
    """The nodes of one graph, at the precision that Arb has when it is asked."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._constants: dict[int, Constants] = {}
        self._balls: dict[tuple[int, int], arb] = {}
        self._functions: dict[tuple[int, int], Function] = {}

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

    def function(self, root: int) -> Function:
        """It takes a finite ball for each variable."""
        if (key := (root, ctx.prec)) not in self._functions:
            plain, sums = self._compiled(root), _delicate_sums(self.graph, root)
            careful = cache(lambda: self._compiled(root, sums))

            def either(box: Sequence[acb]) -> acb:
                return value if (value := plain(box)).is_finite() else careful()(box)

            self._functions[key] = either if sums else plain
        return self._functions[key]

    def _narrowing(self, node: int) -> Callable[[acb, Sequence[acb]], acb]:
        """Cuts down a finite value of the node on a box by its mean-value form.

        The node is analytic there, so it moves from the centre by the step times a mean of its
        gradient, and the gradient's enclosures are convex.
        """
        function, (partials,) = self._compiled(node), jacobian(self.graph, [node])
        slopes = {i: self._compiled(partial) for i, partial in partials.items()}

        def narrowed(value: acb, box: Sequence[acb]) -> acb:
            centre = [z.mid() for z in box]
            other = function(centre) + sum(f(box) * (box[i] - centre[i]) for i, f in slopes.items())
            if not other.is_finite():
                return value
            return acb(value.real.intersection(other.real), value.imag.intersection(other.imag))

        return narrowed

    def _compiled(self, root: int, narrowed: Sequence[int] = ()) -> Function:
        graph, pending = self.graph, [(root, False)]
        recipes: dict[_Value, tuple[Step, _Value, _Value] | None] = {_ABSENT: None}
        while pending:
            if (wanted := pending.pop()) not in recipes:
                recipe = recipes[wanted] = _recipe(graph, *wanted)
                pending += recipe[1:] if recipe else ()
        places = {wanted: place for place, wanted in enumerate(sorted(recipes))}  # absent is 0
        values: list[Any] = [None] * (len(places) + 1)  # and last the box
        loads, steps = [], []
        for (node, is_inverted), to in list(places.items())[1:]:
            if recipe := recipes[node, is_inverted]:
                steps.append((to, recipe[0], places[recipe[1]], places[recipe[2]]))
                if node in narrowed and not is_inverted:
                    steps.append((to, self._narrowing(node), to, -1))
            elif graph.varies[node]:
                loads.append((to, graph.data[node]))
            else:
                values[to] = acb(self.constant(node))
        if not all(value.is_finite() for value in values if value is not None):
            return lambda _: UNKNOWN
        last = places[root, False]

        def evaluate(box: Sequence[acb]) -> acb:
            values[-1] = box
            for to, index in loads:
                values[to] = box[index]
            for to, step, a, b in steps:
                value = values[to] = step(values[a], values[b]) if b else step(values[a])
                if not value.is_finite():
                    return UNKNOWN
            return values[last]

        return evaluate
