"""A formula's domain, as relations."""

from collections.abc import Callable

from symbolic.conditions import where
from symbolic.graph import Graph
from symbolic.relations import Relation, relations_of


def requirements(graph: Graph, root: int, is_integer: Callable[[int], bool]) -> list[Relation]:
    """Relations that all hold exactly where the formula is defined.

    Each is defined wherever those before it hold. `is_integer` tells of a `pow` node whether its
    exponent is a constant with an integer value.
    """
    guarded: dict[int, list[Relation]] = {}

    def below(top: int) -> list[Relation]:
        nodes, pending = {-1}, [top]
        while pending:
            if (node := pending.pop()) not in nodes and not graph.is_total(node):
                nodes.add(node)
                pending += graph.left[node], -1 if graph.ops[node] == "when" else graph.right[node]
        found = [
            guarded[node] if node in guarded else _own(graph, node, is_integer)
            for node in sorted(nodes)[1:]
        ]
        return list(dict.fromkeys(relation for own in found for relation in own))

    for node in graph.reachable([root]):
        if graph.ops[node] == "when" and not graph.is_total(node):
            guard, one = graph.left[node], graph.constant(1)
            given = relations_of(graph, guard)
            given += [Relation(slack, ">=") for slack, _ in given]
            guarded[node] = [
                Relation(where(graph, guard, slack, one), symbol)
                for slack, symbol in below(graph.right[node])
                if (slack, symbol) not in given
            ]
    return below(root)


def _own(graph: Graph, node: int, is_integer: Callable[[int], bool]) -> list[Relation]:
    """What one operation needs of its operands."""
    op, a, b, apply = graph.ops[node], graph.left[node], graph.right[node], graph.apply
    one = graph.constant(1)
    if op == "sqrt":
        return [Relation(a, ">=")]
    if op in ("log", "log2", "log10", "log1p"):
        return [Relation(apply("add", a, one) if op == "log1p" else a, ">")]
    if op == "acosh":
        return [Relation(apply("sub", a, one), ">=")]
    if op in ("asin", "acos", "atanh"):
        symbol = ">" if op == "atanh" else ">="
        return [Relation(apply("add", a, one), symbol), Relation(apply("sub", one, a), symbol)]
    if op in ("div", "tan"):
        return [Relation(apply("abs", b if op == "div" else apply("cos", a)), ">")]
    if op == "atan2":
        return [Relation(apply("max", apply("abs", a), apply("abs", b)), ">")]
    if op == "pown" or (op == "pow" and is_integer(node)):
        # The base is not zero, or the exponent is not negative.
        return [Relation(apply("max", apply("abs", a), apply("add", b, one)), ">")]
    if op == "pow":
        return [Relation(a, ">="), Relation(apply("max", a, b), ">")]
    return []
