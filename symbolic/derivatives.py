"""Gradients and Hessians, as further nodes of the graph.

They equal the true derivatives wherever the formula is smooth, and say nothing about its domain.
At a kink of abs, min or max the gradient goes through `step`, so that an interval evaluation
encloses Clarke's generalised gradient. The derivative of a jump function is taken as zero.
That of a piecewise formula is piecewise, so a branch that is not taken cannot leave it undefined.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from heapq import heappop, heappush

from symbolic.conditions import where
from symbolic.deadline import heed
from symbolic.derivative_terms import ONE, ZERO, Term, times, to_node, total
from symbolic.graph import Graph

_HALF = Fraction(1, 2)
_FLAT = frozenset({"sign", "floor", "ceil", "step", "lt", "le"})

Partials = dict[int, int]  # the nonzero derivatives, by the index of the variable


def gradient(graph: Graph, root: int, count: int) -> list[int]:
    """One node for each of `count` variables; a structural zero is `graph.constant(0)`."""
    zero = graph.constant(0)
    (partials,) = jacobian(graph, [root])
    return [partials.get(index, zero) for index in range(count)]


def jacobian(graph: Graph, roots: Sequence[int]) -> list[Partials]:
    """Each root's derivatives that are not structurally zero, in the order of the variables."""
    pieces = _piecewise_partials(graph, roots)
    return [dict(sorted(_sweep(graph, root, 0, pieces).items())) for root in roots]


def hessian(
    graph: Graph, gradient_nodes: Sequence[int], limit: int | None = None
) -> dict[tuple[int, int], int] | None:
    """The entries (i, j) with i <= j that are not structurally zero, in ascending order.

    Gives None once it has added more than `limit` nodes or found more than `limit` entries.
    """
    start = len(graph)
    entries = {}
    pieces = _piecewise_partials(graph, gradient_nodes, limit)
    if limit is not None and len(graph) - start > limit:
        return None
    for i, node in enumerate(gradient_nodes):
        for j, entry in sorted(_sweep(graph, node, i, pieces).items()):
            entries[i, j] = entry
        if limit is not None and max(len(graph) - start, len(entries)) > limit:
            return None
    return entries


def _piecewise_partials(
    graph: Graph, roots: Sequence[int], limit: int | None = None
) -> dict[int, Partials]:
    """The derivatives of each `join` under the roots. Stops short after adding `limit` nodes."""
    pieces: dict[int, Partials] = {}
    start, zero = len(graph), graph.constant(0)
    for node in graph.reachable(roots):
        if graph.ops[node] != "join":
            continue
        if limit is not None and len(graph) - start > limit:
            break
        branches = graph.left[node], graph.right[node]
        taken, other = (_sweep(graph, graph.right[branch], 0, pieces) for branch in branches)
        pieces[node] = partials = {}
        for index in sorted(taken.keys() | other.keys()):
            a, b = taken.get(index, zero), other.get(index, zero)
            partials[index] = a if a == b else where(graph, graph.left[branches[0]], a, b)
    return pieces


def _sweep(graph: Graph, root: int, first: int, pieces: dict[int, Partials]) -> Partials:
    """Reverse mode: the derivatives of `root` by the variables from index `first` on.

    No adjoint enters a branch: a `join` passes straight to the variables, through `pieces`.
    """
    ops, left, right, last_variable = graph.ops, graph.left, graph.right, graph.last_variable
    partials: dict[int, int] = {}
    if last_variable[root] < first:
        return partials
    # The highest node goes first, by when all of its parents have contributed to its adjoint.
    contributions = {root: [ONE]}
    queue = [-root]

    def contribute(child: int, term: Term) -> None:
        if child in contributions:
            contributions[child].append(term)
        else:
            contributions[child] = [term]
            heappush(queue, -child)

    while queue:
        heed()
        node = -heappop(queue)
        terms = contributions.pop(node)
        adjoint = terms[0] if len(terms) == 1 else total(graph, terms)
        op = ops[node]
        if not adjoint[0] or op in _FLAT:
            continue
        if op == "var":
            partial = to_node(graph, adjoint)
            if ops[partial] != "const" or graph.data[partial]:
                partials[graph.data[node]] = partial
            continue
        if op == "join":
            for index, partial in pieces[node].items():
                if index >= first:
                    contribute(graph.variable(index), times(graph, adjoint, partial))
            continue
        for child, rule in ((left[node], _by_left), (right[node], _by_right)):
            if child >= 0 and last_variable[child] >= first:
                contribute(child, adjoint if op == "add" else rule(graph, node, adjoint))
    return partials


def _by_left(graph: Graph, node: int, adjoint: Term) -> Term:
    """`adjoint` times the derivative of `node` by its left, or only, operand."""
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if op == "sub":
        return adjoint
    if op == "mul":
        return times(graph, adjoint, b)
    if op == "pown":
        return times(graph, times(graph, adjoint, b), a, graph.data[b] - 1)
    if op == "neg":
        return _negate(adjoint)
    if op == "div":
        return times(graph, adjoint, b, -1)
    if op == "pow":
        lower = graph.apply("pow", a, graph.apply("sub", b, graph.constant(1)))
        return times(graph, times(graph, adjoint, b), lower)
    if op == "atan2":
        return times(graph, times(graph, adjoint, b), _squared_radius(graph, a, b), -1)
    if op in ("min", "max"):
        return times(graph, adjoint, _left_wins(graph, node))
    for factor, power in _UNARY_RULES[op](graph, a, node):
        adjoint = times(graph, adjoint, factor, power)
    return adjoint


def _by_right(graph: Graph, node: int, adjoint: Term) -> Term:
    """`adjoint` times the derivative of `node` by its right operand."""
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if op == "mul":
        return times(graph, adjoint, a)
    if op == "sub":
        return _negate(adjoint)
    if op == "div":
        return times(graph, times(graph, _negate(adjoint), a), b, -2)
    if op == "pow":
        if a == graph.constant(0):
            return ZERO
        return times(graph, times(graph, adjoint, node), graph.apply("log", a))
    if op == "atan2":
        return times(graph, times(graph, _negate(adjoint), a), _squared_radius(graph, a, b), -1)
    return times(graph, adjoint, graph.apply("sub", graph.constant(1), _left_wins(graph, node)))


def _negate(term: Term) -> Term:
    return -term[0], term[1]


def _left_wins(graph: Graph, node: int) -> int:
    """1 where a min or max takes its left operand, 0 where it takes the right, [0, 1] at a tie."""
    a, b = graph.left[node], graph.right[node]
    lead = graph.apply("sub", a, b) if graph.ops[node] == "max" else graph.apply("sub", b, a)
    return graph.apply("step", lead)


def _square(graph: Graph, u: int) -> int:
    return graph.apply("pown", u, graph.constant(2))


def _squared_radius(graph: Graph, y: int, x: int) -> int:
    return graph.apply("add", _square(graph, y), _square(graph, x))


def _square_plus(graph: Graph, u: int, shift: int) -> int:
    return graph.apply("add", _square(graph, u), graph.constant(shift))


def _one_minus_square(graph: Graph, u: int) -> int:
    return graph.apply("sub", graph.constant(1), _square(graph, u))


# The derivative of f = op(u) by u, as a product of (node, power) pairs.
_UNARY_RULES: dict[str, Callable[[Graph, int, int], list[tuple[int, int]]]] = {
    "sqrt": lambda g, u, f: [(g.constant(_HALF), 1), (f, -1)],
    "exp": lambda g, u, f: [(f, 1)],
    "expm1": lambda g, u, f: [(g.apply("exp", u), 1)],
    "log": lambda g, u, f: [(u, -1)],
    "log2": lambda g, u, f: [(g.apply("log", g.constant(2)), -1), (u, -1)],
    "log10": lambda g, u, f: [(g.apply("log", g.constant(10)), -1), (u, -1)],
    "log1p": lambda g, u, f: [(g.apply("add", u, g.constant(1)), -1)],
    "sin": lambda g, u, f: [(g.apply("cos", u), 1)],
    "cos": lambda g, u, f: [(g.constant(-1), 1), (g.apply("sin", u), 1)],
    "tan": lambda g, u, f: [(_square_plus(g, f, 1), 1)],
    "asin": lambda g, u, f: [(g.apply("sqrt", _one_minus_square(g, u)), -1)],
    "acos": lambda g, u, f: [(g.constant(-1), 1), (g.apply("sqrt", _one_minus_square(g, u)), -1)],
    "atan": lambda g, u, f: [(_square_plus(g, u, 1), -1)],
    "sinh": lambda g, u, f: [(g.apply("cosh", u), 1)],
    "cosh": lambda g, u, f: [(g.apply("sinh", u), 1)],
    "tanh": lambda g, u, f: [(_one_minus_square(g, f), 1)],
    "asinh": lambda g, u, f: [(g.apply("sqrt", _square_plus(g, u, 1)), -1)],
    "acosh": lambda g, u, f: [(g.apply("sqrt", _square_plus(g, u, -1)), -1)],
    "atanh": lambda g, u, f: [(_one_minus_square(g, u), -1)],
    "erf": lambda g, u, f: [
        (g.constant(2), 1),
        (g.apply("sqrt", g.pi()), -1),
        (g.apply("exp", g.apply("neg", _square(g, u))), 1),
    ],
    "abs": lambda g, u, f: [
        (g.constant(2), 1),
        (g.apply("sub", g.apply("step", u), g.constant(_HALF)), 1),
    ],
}
