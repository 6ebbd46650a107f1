"""Sums whose variables interact along a forest, as those of a chain or a separable sum do."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from symbolic.errors import InputError
from symbolic.graph import Graph

# The variables of a pattern, before those that stand for constants.
PARENT, OWN = 0, 1


class Forest(NamedTuple):
    """The formula is `constant` plus, for each variable, a term in it and its parent alone."""

    # Parents come before their children. A root's parent is -1.
    variables: list[int]
    parents: list[int]
    terms: list[int]
    constant: int


class Pattern(NamedTuple):
    """Terms that differ only in constants. `root` is in PARENT, OWN, and then a variable for each
    row of `constants`, which has the node that it stands for in each of the `members`.
    """

    root: int
    members: list[int]
    constants: list[tuple[int, ...]]


def forest(graph: Graph, root: int, count: int) -> Forest | None:
    """None if a term has more than two variables, the pairs form a cycle, or a weight is huge."""
    weights = summands(graph, root)
    if (found := supports(graph, weights, 2)) is None:
        return None
    groups = defaultdict(list)
    for node in sorted(weights):
        groups[found[node]].append(node)

    neighbours = defaultdict(list)
    for first, second in (pair for pair in groups if len(pair) == 2):
        neighbours[first].append(second)
        neighbours[second].append(first)
    parents: dict[int, int] = {}
    for start in range(count):
        pending = [] if start in parents else [(start, -1)]
        while pending:
            variable, parent = pending.pop()
            if variable in parents:
                return None
            parents[variable] = parent
            pending += [(other, variable) for other in neighbours[variable] if other != parent]

    members = [groups[frozenset([v])] + groups[frozenset([v, p])] for v, p in parents.items()]
    try:
        constant, *terms = (combination(graph, weights, m) for m in [groups[frozenset()], *members])
    except InputError:  # a product of weights is too long, though the formula's own numbers are not
        return None
    return Forest(list(parents), list(parents.values()), terms, constant)


def supports(graph: Graph, nodes: Iterable[int], most: int) -> dict[int, frozenset[int]] | None:
    """The variables of the nodes and of all below them; None if one has more than `most`."""
    found: dict[int, frozenset[int]] = {-1: frozenset()}
    for node in graph.reachable(nodes):
        if graph.ops[node] == "var":
            found[node] = frozenset([graph.data[node]])
        else:
            found[node] = found[graph.left[node]] | found[graph.right[node]]
            if len(found[node]) > most:
                return None
    return found


def combination(graph: Graph, weights: dict[int, int | Fraction], nodes: Iterable[int]) -> int:
    """The weighted sum of some of the `summands`."""
    result = graph.constant(0)
    for node in nodes:
        result = graph.apply("add", result, graph.apply("mul", graph.constant(weights[node]), node))
    return result


def summands(graph: Graph, root: int) -> dict[int, int | Fraction]:
    """The nodes that the root is a rational combination of. One of weight 0 keeps its domain."""
    weights: dict[int, int | Fraction] = {root: 1}
    for node in reversed(graph.reachable([root])):
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if node not in weights or not graph.varies[node]:
            continue
        shares: list[tuple[int, int | Fraction]]
        if op in ("add", "sub"):
            shares = [(a, 1), (b, 1 if op == "add" else -1)]
        elif op == "neg":
            shares = [(a, -1)]
        elif op == "mul" and graph.ops[a] == "const":
            shares = [(b, graph.data[a])]
        elif op == "div" and graph.ops[b] == "const" and graph.data[b]:
            shares = [(a, 1 / Fraction(graph.data[b]))]
        else:
            continue
        if weights[node].numerator.bit_length() + weights[node].denominator.bit_length() > 4096:
            continue
        weight = weights.pop(node)
        for child, share in shares:
            weights[child] = weights.get(child, 0) + weight * share
    return weights


def patterns(graph: Graph, structure: Forest) -> list[Pattern]:
    """Group the terms by shape, so that one tape serves a whole group."""
    shapes = defaultdict(list)
    for member, (variable, term) in enumerate(
        zip(structure.variables, structure.terms, strict=True)
    ):
        shape, constants = _shape(graph, term, variable)
        shapes[shape].append((member, constants))
    found = []
    for shape, entries in shapes.items():
        columns = iter(zip(*(constants for _, constants in entries), strict=True))
        rows: dict[tuple[int, ...], int] = {}
        nodes: list[int] = []
        for op, a, b in shape:
            if op == "constant":
                column = next(columns)
                same = len(set(column)) == 1
                node = column[0] if same else graph.variable(rows.setdefault(column, 2 + len(rows)))
            elif op in ("var", "fixed"):
                node = graph.variable(a) if op == "var" else a
            else:
                node = graph.apply(op, nodes[a], nodes[b] if b >= 0 else -1)
            nodes.append(node)
        found.append(Pattern(nodes[-1], [member for member, _ in entries], list(rows)))
    return found


def _shape(graph: Graph, root: int, own: int) -> tuple[tuple[tuple[str, int, int], ...], list[int]]:
    """A term's operations in an order that depends on its shape alone, and its constants."""
    lines: list[tuple[str, int, int]] = []
    constants: list[int] = []
    places = {-1: -1}

    def operand(node: int, fixed: bool = False) -> int:
        if node < 0 or graph.varies[node]:
            return places[node]
        # A constant exponent decides where a power is defined, so it is part of the shape.
        lines.append(("fixed", node, -1) if fixed else ("constant", -1, -1))
        constants.extend([] if fixed else [node])
        return len(lines) - 1

    pending = [root] if graph.varies[root] else []
    while pending:
        node = pending[-1]
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if missing := [c for c in (b, a) if c not in places and graph.varies[c]]:
            pending += missing
        elif pending.pop() not in places:
            if op == "var":
                lines.append((op, OWN if graph.data[node] == own else PARENT, -1))
            else:
                lines.append((op, operand(a), operand(b, op in ("pow", "pown"))))
            places[node] = len(lines) - 1
    operand(root)
    return tuple(lines), constants
