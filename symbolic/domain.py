"""A formula's domain, as relations."""

from collections.abc import Callable

from symbolic.conditions import where
from symbolic.graph import Graph
from symbolic.operations import OPERATIONS
from symbolic.relations import Relation, relations_of

_MOST_FACTORS = 20  # and partial products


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


def sufficient(graph: Graph, need: Relation, is_positive: Callable[[int], bool]) -> Relation:
    """An inequality on a part of the slack, which implies the need wherever that is defined.

    It is without roots and positive factors, so the needs of log(4*d), 1/d and atan2(y, sqrt(d))
    all become d > 0. `is_positive` may say so of any node that is.
    """
    ops, left, right, node = graph.ops, graph.left, graph.right, need.slack

    def is_factor(top: int) -> bool:
        """Whether it is a short product of positive nodes."""
        pending = [top]
        for _ in range(_MOST_FACTORS):
            if ops[part := pending.pop()] in ("mul", "div"):
                pending += left[part], right[part]
            elif not is_positive(part):
                return False
            if not pending:
                return True
        return False

    while True:
        op, a, b = ops[node], left[node], right[node]
        if op in ("sqrt", "abs") or (op in ("mul", "div") and is_factor(b)):
            node = a
        elif op == "mul" and is_factor(a):
            node = b
        elif op == "max" and ops[a] == ops[b] == "abs" and "sqrt" in (ops[left[a]], ops[left[b]]):
            node = a if ops[left[a]] == "sqrt" else b
        else:
            return Relation(node, need.symbol)


def _own(graph: Graph, node: int, is_integer: Callable[[int], bool]) -> list[Relation]:
    """What one operation needs of its operands."""
    op = "pown" if graph.ops[node] == "pow" and is_integer(node) else graph.ops[node]
    operands = (operand for operand in (graph.left[node], graph.right[node]) if operand >= 0)
    return [Relation(*pair) for pair in OPERATIONS[op].domain.conditions(graph, *operands)]
