"""Sums over rows of data, each as one node.

A column of data and a sum are leaves of the graph: variables from the index `FIRST_SLOT` on, whose
meanings are in `graph.slots`. A formula with such leaves is *rolled*. Columns occur only in the
term of a sum, and no term has a sum in it. A sum is defined where its term is, in every row.
"""

from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from symbolic.graph import Graph

FIRST_SLOT = 2**40
# With fewer rows than this, a sum is written out, and so is open to every rule.
LONG = 1000


class Sum(NamedTuple):
    term: int
    rows: int


def is_rolled(graph: Graph, node: int) -> bool:
    return graph.last_variable[node] >= FIRST_SLOT


def slot(graph: Graph, meaning: Hashable) -> int:
    """The leaf for a `Sum`, or for a column: an object whose `exact(row)` gives its numbers."""
    if meaning not in graph.slot_numbers:
        graph.slot_numbers[meaning] = len(graph.slots)
        graph.slots.append(meaning)
    is_total = not isinstance(meaning, Sum) or graph.is_total(meaning.term)
    return graph.variable(FIRST_SLOT + graph.slot_numbers[meaning], is_total)


def meaning(graph: Graph, node: int) -> Any:
    """What `slot` was given for this node, or None for any other node."""
    is_slot = graph.ops[node] == "var" and graph.data[node] >= FIRST_SLOT
    return graph.slots[graph.data[node] - FIRST_SLOT] if is_slot else None


def slots_under(graph: Graph, roots: Iterable[int]) -> dict[int, Any]:
    """The columns of terms, or the sums of formulas, by their nodes."""
    nodes = graph.reachable(root for root in roots if is_rolled(graph, root))
    return {node: found for node in nodes if (found := meaning(graph, node)) is not None}


def has_columns(graph: Graph, node: int) -> bool:
    """Whether the node differs from row to row."""
    if not is_rolled(graph, node):
        return False
    return not all(isinstance(found, Sum) for found in slots_under(graph, [node]).values())


def summed(graph: Graph, term: int, rows: int) -> int:
    if not is_rolled(graph, term):
        return graph.apply("mul", graph.constant(rows), term)
    return slot(graph, Sum(term, rows))


def replaced(graph: Graph, nodes: Sequence[int], leaf: Callable[[int], int]) -> int:
    """The last of `nodes`, which are `graph.reachable` from it, with other nodes for its slots."""
    ops, left, right, last = graph.ops, graph.left, graph.right, graph.last_variable
    copies = {-1: -1}
    for node in nodes:
        if last[node] < FIRST_SLOT:
            copies[node] = node
        elif ops[node] == "var":
            copies[node] = leaf(node)
        else:
            copies[node] = graph.apply(ops[node], copies[left[node]], copies[right[node]])
    return copies[nodes[-1]]


def each_row(graph: Graph, term: int, rows: int, step: int = 1) -> list[int]:
    """The term with the exact numbers of each row in it, or of one in every `step`."""
    nodes = graph.reachable([term])

    def of_row(row: int) -> int:
        return replaced(graph, nodes, lambda leaf: graph.constant(meaning(graph, leaf).exact(row)))

    return list(map(of_row, range(0, rows, step)))


def unrolled(graph: Graph, root: int, thinned: Container[int] = ()) -> int:
    """The same formula with its sums written out; the `thinned` ones with at most LONG rows."""

    def written_out(leaf: int) -> int:
        term, rows = meaning(graph, leaf)
        total, *others = each_row(graph, term, rows, -(-rows // LONG) if leaf in thinned else 1)
        for other in others:
            total = graph.apply("add", total, other)
        return total

    return replaced(graph, graph.reachable([root]), written_out) if is_rolled(graph, root) else root
