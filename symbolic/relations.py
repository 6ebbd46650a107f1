"""Comparisons, each as a node whose sign is stated."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from symbolic.exact import Rational
from symbolic.graph import Graph


class Relation(NamedTuple):
    """`slack` is defined, and compares with zero as `symbol` says: ">", ">=" or "=="."""

    slack: int
    symbol: str


def relations_of(graph: Graph, condition: int) -> list[Relation]:
    """Relations that all hold exactly where the condition is defined and true."""
    relations, pending = [], [condition]
    left, right = graph.left, graph.right
    while pending:
        node, symbol = pending.pop(), None
        if graph.ops[node] == "const":
            relations.append(Relation(graph.constant(graph.data[node] - 1), ">="))
            continue
        if pair := _conjuncts(graph, node):
            first, second = pair
            mirrored = (left[first], right[first]) == (right[second], left[second])
            if not (mirrored and graph.ops[first] == graph.ops[second] == "le"):
                pending += second, first
                continue
            node, symbol = second, "=="
        symbol = symbol or (">" if graph.ops[node] == "lt" else ">=")
        relations.append(Relation(graph.apply("sub", right[node], left[node]), symbol))
    return relations


def denied(graph: Graph, inequality: Relation) -> Relation:
    """The inequality that holds exactly where this one is defined and false."""
    slack, symbol = inequality
    if graph.ops[slack] == "sub":
        opposite = graph.apply("sub", graph.right[slack], graph.left[slack])
    else:
        opposite = graph.apply("neg", slack)
    return Relation(opposite, ">=" if symbol == ">" else ">")


def guards(graph: Graph, relations: Sequence[Relation], tolerance: Rational = 0) -> list[int]:
    """Nodes that are all defined exactly where the relations hold, equalities to a tolerance."""
    nodes = []
    for slack, symbol in relations:
        if symbol == "==":
            sides = (graph.apply(op, graph.constant(tolerance), slack) for op in ("add", "sub"))
            nodes += [graph.apply("sqrt", side) for side in sides]
        elif symbol == ">":
            nodes.append(graph.apply("pow", slack, graph.constant(Fraction(-1, 2))))
        else:
            nodes.append(graph.apply("sqrt", slack))
    return nodes


def _conjuncts(graph: Graph, node: int) -> tuple[int, int] | None:
    """The operands, if the node is what `conditions.both` makes."""
    ops, left, right = graph.ops, graph.left, graph.right
    if ops[node] != "lt" or ops[right[node]] != "join":
        return None
    taken, other = left[right[node]], right[right[node]]
    if left[node] != graph.constant(Fraction(1, 2)) or right[other] != graph.constant(0):
        return None
    second = right[taken]
    is_condition = ops[second] in ("lt", "le") or second in (graph.constant(0), graph.constant(1))
    return (left[taken], second) if is_condition else None
