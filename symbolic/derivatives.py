"""Gradients and Hessians, as further nodes of the graph.

They equal the true derivatives wherever the formula is smooth, and say nothing about its domain.
At a kink of abs, min or max the gradient goes through `step`, so that an interval evaluation
encloses Clarke's generalised gradient. The derivative of a jump function is taken as zero.
That of a piecewise formula is piecewise, so a branch that is not taken cannot leave it undefined.
"""

from collections.abc import Sequence
from heapq import heappop, heappush

from symbolic.conditions import where
from symbolic.deadline import heed
from symbolic.derivative_terms import ONE, Term, times, to_node, total
from symbolic.graph import Graph
from symbolic.operations import OPERATIONS, flat
from symbolic.sums import FIRST_SLOT, Sum, slots_under, summed

# For each operation, its derivatives that are not zero, after the side of their operand.
_DERIVATIVES = {
    name: [(side, partial) for side, partial in enumerate(op.partials) if partial is not flat]
    for name, op in OPERATIONS.items()
}

Partials = dict[int, int]  # the nonzero derivatives, by the index of the variable


def gradient(graph: Graph, root: int, count: int) -> list[int]:
    """One node for each of `count` variables; a structural zero is `graph.constant(0)`."""
    zero = graph.constant(0)
    (partials,) = jacobian(graph, [root])
    return [partials.get(index, zero) for index in range(count)]


def jacobian(graph: Graph, roots: Sequence[int], first: int = 0) -> list[Partials]:
    """Each root's derivatives that are not structurally zero, by the variables from `first` on."""
    pieces = _piecewise_partials(graph, roots)
    return [dict(sorted(_sweep(graph, root, first, pieces).items())) for root in roots]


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
    """The derivatives of each sum over data and each `join` under the roots.

    Stops short after adding `limit` nodes.
    """
    pieces: dict[int, Partials] = {}
    start, zero = len(graph), graph.constant(0)
    for node, found in slots_under(graph, roots).items():
        if isinstance(found, Sum):
            slopes = jacobian(graph, [found.term])[0].items()  # a term has no sum in it
            pieces[node] = {i: summed(graph, t, found.rows) for i, t in slopes if i < FIRST_SLOT}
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
        if not adjoint[0]:
            continue
        if op == "var" and node not in pieces:
            partial = to_node(graph, adjoint)
            if ops[partial] != "const" or graph.data[partial]:
                partials[graph.data[node]] = partial
            continue
        if node in pieces:
            for index, partial in pieces[node].items():
                if index >= first:
                    contribute(graph.variable(index), times(graph, adjoint, partial))
            continue
        a, b = left[node], right[node]
        for side, derivative in _DERIVATIVES[op]:
            if last_variable[child := b if side else a] < first:
                continue
            # Sums and products are most of a formula, so they skip the call.
            if op == "add" or op == "sub":
                term = (-adjoint[0], adjoint[1]) if side and op == "sub" else adjoint
            elif op == "mul":
                term = times(graph, adjoint, a if side else b)
            else:
                term = adjoint
                factors = derivative(graph, node, a) if b < 0 else derivative(graph, node, a, b)
                for factor, power in factors:
                    term = times(graph, term, factor, power)
            contribute(child, term)
    return partials
