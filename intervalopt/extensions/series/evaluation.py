"""Nodes of a graph as Taylor series in one variable."""

from collections.abc import Callable, Sequence

from flint import arb, arb_series, ctx

from symbolic import Graph
from symbolic.deadline import heed
from symbolic.sums import unrolled

from ...arithmetic.balls import from_bounds, from_rational, working
from ..tapes.constants import Constants
from .functions import listed
from .operations import Value, apply

# Called as `operate(node, name, a)` or `operate(node, name, a, b)`, in place of `apply`.
Operate = Callable[..., Value | None]


class Series:
    """Some nodes as functions of one variable. Call its methods inside `balls.working(bits)`.

    A kink, a jump or a choice between branches does no harm if it is decided around the ball.
    """

    def __init__(self, graph: Graph, roots: Sequence[int], variable: int = 0) -> None:
        self.graph, self.variable = graph, variable
        self.roots = [unrolled(graph, root) for root in roots]
        self.nodes = [node for node in graph.reachable(self.roots) if graph.varies[node]]
        operands = (side[node] for side in (graph.left, graph.right) for node in self.nodes)
        self._fixed = {node for node in (*operands, *self.roots) if node >= 0} - {*self.nodes}
        self._constants: dict[int, dict[int, Value | None]] = {}  # by precision

    def at(self, point: Sequence[arb], terms: int) -> list[list[arb] | None]:
        """For each root f, balls that hold f, f', f''/2! and so on at every point of the box.

        `point` has a ball for each of the graph's variables. None stands for a root that is not
        proved to be defined there, and analytic along the variable.
        """
        with working(ctx.prec, terms):
            values = self.values(point)
            found = [values[root] for root in self.roots]
            return [None if f is None else listed(arb_series(f), terms) for f in found]

    def values(
        self, point: Sequence[arb], operate: Operate | None = None
    ) -> dict[int, Value | None]:
        """By node, as in `operations`, with as many terms as `working` has set."""
        graph, found = self.graph, dict(self._constant_values())
        ops, left, right = graph.ops, graph.left, graph.right
        for node in self.nodes:
            heed()
            name = ops[node]
            if name == "var":
                x, is_free = point[graph.data[node]], graph.data[node] == self.variable
                found[node] = None if not x.is_finite() else arb_series([x, 1]) if is_free else x
                continue
            a, b = found[left[node]], found.get(right[node])
            if name == "when":  # a branch that is not proved to be taken counts as undefined
                found[node] = b if isinstance(a, arb) and a == 1 else None
            elif name == "join":
                found[node] = b if a is None else a
            elif a is None or (b is None and right[node] >= 0):
                found[node] = None
            else:
                found[node] = operate(node, name, a, b) if operate else apply(name, a, b)
        return found

    def _constant_values(self) -> dict[int, Value | None]:
        if ctx.prec not in self._constants:
            constants = Constants(self.graph, ctx.prec)
            self._constants[ctx.prec] = {node: _ball(constants, node) for node in self._fixed}
        return self._constants[ctx.prec]


def _ball(constants: Constants, node: int) -> arb | None:
    if constants.graph.ops[node] == "const":
        return from_rational(constants.graph.data[node])
    value = constants.enclose(node)
    ball = None if value is None or value.is_empty else from_bounds(value._bounds)
    return ball if ball is not None and ball.is_finite() else None
