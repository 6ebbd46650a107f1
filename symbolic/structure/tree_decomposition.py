"""Sums whose variables interact along a forest, or along another graph of small tree width."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from symbolic.deadline import heed
from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.operations import WITH_ORDER

_SHAPED_BY_CONSTANT = frozenset({"pow", "pown", *WITH_ORDER})

# The most variables in a separator. A term is enclosed on a grid of one dimension more.
WIDTH = 3


class Forest(NamedTuple):
    """A tree decomposition. The formula is `constant` plus, for each variable, a term in its bag:
    its separator and itself. A separator holds ancestors only, and lies in the parent's bag.
    """

    # Parents come before their children, and the variables of a tree are consecutive.
    variables: list[int]
    # All of one length, filled with -1 from the left. The parent is last; a root has none.
    separators: list[list[int]]
    terms: list[int]
    constant: int

    @property
    def parents(self) -> list[int]:
        return [separator[-1] for separator in self.separators]

    @property
    def width(self) -> int:
        return len(self.separators[0])


class Pattern(NamedTuple):
    """Terms that differ only in constants. `root` has a variable for each slot of a bag, and then
    one for each row of `constants`, which has the node that it stands for in each of the `members`.
    """

    root: int
    members: list[int]
    constants: list[tuple[int, ...]]


def forest(graph: Graph, root: int, count: int) -> Forest | None:
    """None if `decompose` finds nothing, or a weight is huge."""
    weights = summands(graph, root)
    if (found := supports(graph, weights, WIDTH + 1)) is None:
        return None
    if (separators := decompose(range(count), {found[node] for node in weights})) is None:
        return None
    place = {variable: i for i, variable in enumerate(separators)}
    members: list[list[int]] = [[] for _ in range(count + 1)]
    for node in sorted(weights, key=lambda node: (len(found[node]), node)):
        members[max((place[v] + 1 for v in found[node]), default=0)].append(node)
    try:
        constant, *terms = (combination(graph, weights, nodes) for nodes in members)
    except InputError:  # a product of weights is too long, though the formula's own numbers are not
        return None
    width = max(1, *map(len, separators.values()))
    filled = [[-1] * (width - len(separator)) + separator for separator in separators.values()]
    return Forest(list(separators), filled, terms, constant)


def decompose(
    variables: Iterable[int], cliques: Iterable[frozenset[int]]
) -> dict[int, list[int]] | None:
    """Each variable's separator, in the order of `Forest`; None if one is wider than WIDTH, or
    is half of a tree with cycles, whose boxes are as quickly searched whole.

    A variable with the fewest neighbours is eliminated first. These are its separator, and become
    each other's neighbours.
    """
    neighbours: dict[int, set[int]] = {variable: set() for variable in variables}
    for clique in cliques:
        for variable in clique:
            neighbours[variable] |= clique - {variable}
    heap = sorted((len(others), -variable) for variable, others in neighbours.items())
    step: dict[int, int] = {}
    while heap:
        heed()
        degree, negated = heapq.heappop(heap)
        if -negated in step or degree != len(separator := neighbours[-negated]):
            continue
        if degree > WIDTH:
            return None
        step[-negated] = len(step)
        for other in separator:
            neighbours[other] |= separator
            neighbours[other] -= {other, -negated}
            heapq.heappush(heap, (len(neighbours[other]), -other))

    children = defaultdict(list)
    for variable in sorted(neighbours):
        children[min(neighbours[variable], key=step.__getitem__, default=-1)].append(variable)
    separators: dict[int, list[int]] = {}
    for root in children[-1]:
        pending, before, width = [root], len(separators), 0
        while pending:
            variable = pending.pop()
            separators[variable] = sorted(neighbours[variable], key=lambda other: -step[other])
            width = max(width, len(neighbours[variable]))
            pending += children[variable]
        if width > 1 and len(separators) - before <= 2 * width:
            return None
    return separators


def supports(graph: Graph, nodes: Iterable[int], most: int) -> dict[int, frozenset[int]] | None:
    """The variables of the nodes and of all below them; None if one has more than `most`."""
    found: dict[int, frozenset[int]] = {-1: frozenset()}
    for node in graph.reachable(nodes):
        heed()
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
    for member, term in enumerate(structure.terms):
        bag = [*structure.separators[member], structure.variables[member]]
        shape, constants = _shape(graph, term, bag)
        shapes[shape].append((member, constants))
    found, slots = [], structure.width + 1
    for shape, entries in shapes.items():
        columns = iter(zip(*(constants for _, constants in entries), strict=True))
        rows: dict[tuple[int, ...], int] = {}
        nodes: list[int] = []
        for op, a, b in shape:
            if op == "constant":
                column = next(columns)
                node = column[0]
                if len(set(column)) > 1:
                    node = graph.variable(rows.setdefault(column, slots + len(rows)))
            elif op in ("var", "fixed"):
                node = graph.variable(a) if op == "var" else a
            else:
                node = graph.apply(op, nodes[a], nodes[b] if b >= 0 else -1)
            nodes.append(node)
        found.append(Pattern(nodes[-1], [member for member, _ in entries], list(rows)))
    return found


def _shape(
    graph: Graph, root: int, bag: list[int]
) -> tuple[tuple[tuple[str, int, int], ...], list[int]]:
    """A term's operations in an order that depends on its shape alone, and its constants."""
    lines: list[tuple[str, int, int]] = []
    constants: list[int] = []
    places = {-1: -1}

    def operand(node: int, fixed: bool = False) -> int:
        if node < 0 or graph.varies[node]:
            return places[node]
        # A constant exponent or order decides the domain, so it is part of the shape.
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
                lines.append((op, bag.index(graph.data[node]), -1))
            else:
                lines.append((op, operand(a), operand(b, op in _SHAPED_BY_CONSTANT)))
            places[node] = len(lines) - 1
    operand(root)
    return tuple(lines), constants
