"""Nodes of a graph as Taylor series in one variable."""

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, arb_series, ctx

from symbolic import Graph
from symbolic.deadline import heed
from symbolic.sums import unrolled

from ...arithmetic.balls import from_bounds, from_rational, working
from ..tapes.constants import Constants
from .functions import listed
from .operations import Value, apply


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

    def values(self, point: Sequence[arb]) -> dict[int, Value | None]:
        """By node, as in `operations`, with as many terms as `working` has set."""
        leaves: list[Value | None] = [x if x.is_finite() else None for x in point]
        if leaves[self.variable] is not None:
            leaves[self.variable] = arb_series([point[self.variable], 1])
        return self.walk(leaves, apply)

    def walk(self, leaves: Sequence[Any], operate: Callable[..., Any]) -> dict[int, Any]:
        """Like `values`, from those of the variables, with `operate` in the place of `apply`."""
        graph, found = self.graph, dict(self._constant_values())
        ops, left, right = graph.ops, graph.left, graph.right
        for node in self.nodes:
            heed()
            name = ops[node]
            if name == "var":
                found[node] = leaves[graph.data[node]]
                continue
            a, b = found[left[node]], found.get(right[node])
            if name == "when":  # a branch that is not proved to be taken counts as undefined
                found[node] = b if isinstance(a, arb) and a == 1 else None
            elif name == "join":
                found[node] = b if a is None else a
            elif a is None or (b is None and right[node] >= 0):
                found[node] = None
            else:
                found[node] = operate(name, a, b)
        return found

    def _constant_values(self) -> dict[int, Value | None]:
        if ctx.prec not in self._constants:
            constants = Constants(self.graph, ctx.prec)
            self._constants[ctx.prec] = {node: _ball(constants, node) for node in self._fixed}
        return self._constants[ctx.prec]


def _ball(constants: Constants, node: int) -> arb | None:
    graph = constants.graph
    if graph.ops[node] == "const":
        return from_rational(graph.data[node])
    if graph.ops[node] == "when" and constants.if_defined(graph.left[node]) != 1:
        return None  # as in `walk`: a `join` takes any branch that has a value
    value = constants.enclose(node)
    ball = None if value is None or value.is_empty else from_bounds(value._bounds)
    return ball if ball is not None and ball.is_finite() else None
