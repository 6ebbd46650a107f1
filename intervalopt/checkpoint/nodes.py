"""A graph as a table of nodes, and the columns of data that its sums run over."""

from collections.abc import Iterable, Sequence
from typing import Any

from symbolic.graph import BINARY, UNARY, Graph
from symbolic.sums import Sum, meaning, slot, slots_under

from ..extensions.tapes.table import Column
from ..report.run_checks import require
from .file import rational_text, read_rational

_LEAVES = {"pi": 0, "const": 1, "var": 1, "column": 1, "sum": 1}


def table_of(
    graph: Graph, roots: Iterable[int], columns: dict[Column, int]
) -> tuple[list[list[Any]], dict[int, int]]:
    """The rows, and each node's place among them. `columns` numbers those that it meets."""
    roots = list(roots)
    nodes = graph.reachable([*roots, *(each.term for each in slots_under(graph, roots).values())])
    place = {node: i for i, node in enumerate(nodes)}

    def row(node: int) -> list[Any]:
        op, data, found = graph.ops[node], graph.data[node], meaning(graph, node)
        if isinstance(found, Sum):
            return ["sum", place[found.term]]
        if found is not None:
            return ["column", columns.setdefault(found, len(columns))]
        if op in ("const", "var"):
            return [op, rational_text(data) if op == "const" else data]
        return [op, *(place[k] for k in (graph.left[node], graph.right[node]) if k >= 0)]

    return [row(node) for node in nodes], place


def build(
    graph: Graph, table: list[Any], variables: int, columns: Sequence[Column] = ()
) -> list[int]:
    """Each row's node. `apply` changes neither a value nor a domain."""
    nodes: list[int] = []
    for row in table:
        require(isinstance(row, list) and row and isinstance(row[0], str), "a node is malformed")
        op, *operands = row
        arity = 2 if op in BINARY else 1 if op in UNARY else _LEAVES.get(op)
        require(len(operands) == arity, "a node's operation is unknown")
        if op == "const":
            nodes.append(graph.constant(read_rational(operands[0])))
            continue
        end = {"var": variables, "column": len(columns)}.get(op, len(nodes))
        require(all(type(k) is int and 0 <= k < end for k in operands), "an operand is unknown")
        if op == "var":
            nodes.append(graph.variable(operands[0]))
            continue
        if op == "column":
            nodes.append(slot(graph, columns[operands[0]]))
            continue
        children = [nodes[k] for k in operands]
        require(all((graph.ops[k] == "when") == (op == "join") for k in children), "a stray branch")
        require(op != "when" or graph.ops[children[0]] in ("lt", "le"), "a branch has no condition")
        is_whole = op != "pown" or (
            graph.ops[children[1]] == "const" and type(graph.data[children[1]]) is int
        )
        require(is_whole, "a whole power has another exponent")
        nodes.append(_sum(graph, children[0]) if op == "sum" else graph.apply(op, *children))
    return nodes


def _sum(graph: Graph, term: int) -> int:
    found = slots_under(graph, [term]).values()
    lengths = {len(each) if isinstance(each, Column) else 0 for each in found}
    require(len(lengths) == 1 and 0 not in lengths, "a sum is not over columns of one length")
    return slot(graph, Sum(term, lengths.pop()))


def cells_of(column: Column) -> list[Any]:
    """Floats, or decimals as they were given, or else rationals."""
    if (column.ends[0] == column.ends[1]).all():
        return column.floats.tolist()
    return column.decimals or [rational_text(column.exact(row)) for row in range(len(column))]


def read_column(cells: Any) -> Column:
    require(isinstance(cells, list) and cells, "a column is empty")
    require({*map(type, cells)} in ({float}, {str}), "a column is malformed")
    return Column(list(map(read_rational, cells)) if "/" in str(cells[0]) else cells)
