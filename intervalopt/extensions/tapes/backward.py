"""Forward-backward propagation (Benhamou and others 1999), as lines of a program.

Theorem: if a point of the box makes every root defined and within its target, then the value of
each node there lies in that node's narrowed interval. This holds for the roots, and passes from a
node to its operands because each projection below encloses all operands that give such a value.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf

from symbolic.operations import OPERATIONS

from ...arithmetic.multiprecision.conversion import rational_to_floats
from .lowering import Lowering


class _Projections:
    """From a node's narrowed value z and its operands a and b, to what is left of one operand."""

    def __init__(self, lowering: Lowering) -> None:
        self.lowering = lowering
        self.graph = lowering.graph
        self.apply = lowering.program.apply

    def number(self, lo: float, hi: float | None = None) -> int:
        return self.lowering.program.constant(lo, lo if hi is None else hi)

    def pi(self, times: int = 1) -> int:
        graph = self.graph
        return self.lowering.value(graph.apply("mul", graph.constant(times), graph.pi()))

    def meet(self, a: int, piece: int, other: int | None = None) -> int:
        """The hull of what lies in a of one or two pieces."""
        part = self.apply("intersect", a, piece)
        return part if other is None else self.apply("hull", part, self.meet(a, other))

    def either_sign(self, a: int, size: int) -> int:
        return self.meet(a, size, self.apply("neg", size))

    def factor(self, a: int, product: int, other: int) -> int:
        """The a with a·other = product."""
        if self.lowering.program.is_factor(other):
            return self.meet(a, self.apply("div", product, other))
        below = self.apply("solve_below", product, other)
        return self.meet(a, below, self.apply("solve_above", product, other))

    def whole(self, x: int) -> int:
        """The hull of the integers in x."""
        return self.apply("intersect", self.apply("ceil", x), self.apply("floor", x))

    def periodic(self, a: int, period: int, *solutions: int) -> int:
        """The a that differ from one of `solutions` by a whole number of periods."""
        pieces = []
        for solution in solutions:
            turns = self.apply("div", self.apply("sub", a, solution), period)
            pieces.append(self.apply("add", self.apply("mul", self.whole(turns), period), solution))
        return self.meet(a, *pieces)

    def base(self, a: int, z: int, n: int) -> int:
        """The a with a^n = z, for an integer n other than 0."""
        apply = self.apply
        if n < 0:
            z, n = apply("div", self.number(1.0), z), -n

        def root(x: int) -> int:
            if n == 2:
                return apply("sqrt", x)
            return apply("pow", x, self.number(*rational_to_floats(Fraction(1, n))))

        if n % 2 == 0:
            return self.either_sign(a, root(z))
        return (
            self.meet(a, z)
            if n == 1
            else self.meet(a, root(z), apply("neg", root(apply("neg", z))))
        )

    def left(self, node: int, z: int, a: int, b: int) -> int | None:
        """None if the operation has no projection."""
        name, apply, exponent = self.graph.ops[node], self.apply, self.graph.right[node]
        if name in _INVERSES:
            return self.meet(a, _INVERSES[name](self, z, b))
        if name == "mul":
            return self.factor(a, z, b)
        if name in ("abs", "cosh"):
            return self.either_sign(a, z if name == "abs" else apply("acosh", z))
        if name == "pown" and self.graph.data[exponent] != 0:
            return self.base(a, z, self.graph.data[exponent])
        if name == "pow" and self.graph.ops[exponent] == "const":  # not an integer, so not 0
            return self.meet(a, apply("pow", z, apply("div", self.number(1.0), b)))
        if name == "pow" and self.lowering.operation(node) == "pow":
            return self.meet(a, self.number(0.0, inf))
        if name == "tan":
            return self.periodic(a, self.pi(), apply("atan", z))
        if name in ("sin", "cos"):
            first = apply("a" + name, z)
            second = apply("sub", self.pi(), first) if name == "sin" else apply("neg", first)
            return self.periodic(a, self.pi(2), first, second)
        return None

    def right(self, node: int, z: int, a: int, b: int) -> int | None:
        name, base = self.graph.ops[node], self.graph.left[node]
        if name in ("add", "min", "max"):
            return self.meet(b, _INVERSES[name](self, z, a))
        if name == "sub":
            return self.meet(b, self.apply("sub", a, z))
        if name == "mul":
            return self.factor(b, z, a)
        if name == "div":
            return self.factor(b, a, z)
        if name == "pow" and self.graph.ops[base] == "const" and self.graph.data[base] > 0:
            return self.factor(b, self.apply("log", z), self.apply("log", a))
        return None


def _undo(name: str) -> Callable[[_Projections, int, int], int]:
    return lambda p, z, _: p.apply(name, z)


def _shift(lo: float, hi: float) -> Callable[[_Projections, int, int], int]:
    return lambda p, z, _: p.apply("add", z, p.number(lo, hi))


# One interval that holds the first operand, given the result and the second operand.
_INVERSES: dict[str, Callable[[_Projections, int, int], int]] = {
    "add": lambda p, z, b: p.apply("sub", z, b),
    "sub": lambda p, z, b: p.apply("add", z, b),
    "div": lambda p, z, b: p.apply("mul", z, b),
    "log2": lambda p, z, _: p.apply("pow", p.number(2.0), z),
    "log10": lambda p, z, _: p.apply("pow", p.number(10.0), z),
    "min": _shift(0.0, inf),
    "max": _shift(-inf, 0.0),
    "floor": lambda p, z, _: p.apply("add", p.whole(z), p.number(0.0, 1.0)),
    "ceil": lambda p, z, _: p.apply("add", p.whole(z), p.number(-1.0, 0.0)),
    "sqrt": _undo("square"),
    **{name: _undo(op.inverse) for name, op in OPERATIONS.items() if op.inverse},
}
# Nothing passes through these to their operands: a branch that is not taken says nothing. Any other
# operation needs its operands defined, even if it has no projection.
_BRANCHING = {"when", "join", "lt", "le", "step"}


def propagate(
    lowering: Lowering,
    roots: Sequence[int],
    targets: Sequence[int],
    variables: int,
    others: Sequence[int] = (),
) -> list[int]:
    """The narrowed values of the variables and of the nodes `others`, and then one more value that
    is empty if no point is left.
    """
    graph, program, project = lowering.graph, lowering.program, _Projections(lowering)
    nodes = [node for node in graph.reachable(roots) if graph.varies[node]]
    narrowed: dict[int, int] = {}

    def current(node: int) -> int:
        return narrowed[node] if node in narrowed else lowering.value(node)

    for root, target in zip(roots, targets, strict=True):
        narrowed[root] = project.meet(current(root), target)
    # Emptiness reaches a variable through the projections, or else is gathered here.
    witnesses = [narrowed[root] for root in roots]
    sides = [program.load(i) for i in range(variables)]
    for node in reversed(nodes):
        if node not in narrowed:
            continue
        z, a, b = narrowed[node], graph.left[node], graph.right[node]
        if graph.ops[node] == "var":
            sides[graph.data[node]] = z
            continue
        for operand, projection in ((a, project.left), (b, project.right)):
            if operand >= 0 and graph.varies[operand]:
                value = projection(node, z, current(a), current(a if b < 0 else b))
                if value is None:
                    witnesses.append(z)
                    value = None if graph.ops[node] in _BRANCHING else current(operand)
                if value is not None:
                    narrowed[operand] = value
    return [*sides, *map(current, others), program.total(witnesses)]
