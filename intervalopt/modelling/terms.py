"""Formulas in the variables and the columns of a table."""

from collections.abc import Sequence
from typing import Any

import symbolic
from symbolic import Graph, InputError
from symbolic.readers.expression import Expression
from symbolic.sums import slot
from symbolic.tracer.calls import Setting, within
from symbolic.tracer.paths import Box

from ..extensions.tapes.table import Table
from .crosscheck import crosscheck


class Terms:
    """A graph whose variables are the problem's, and then the columns."""

    def __init__(self, names: Sequence[str], box: Box, table: Table) -> None:
        for name in table.columns.keys() & set(names):
            raise InputError(f"{name} is the name of both a column and a variable")
        self.graph, self.table, self.variables = Graph(), table, len(names)
        self.names = (*names, *table.columns)
        hulls = [(each.ends[0].min(), each.ends[1].max()) for each in table.columns.values()]
        self.box = [*box, *((float(lo), float(hi)) for lo, hi in hulls)]

    def read(self, given: Any) -> Expression:
        if isinstance(given, Expression) and given.graph is self.graph:
            return given
        with within(setting := Setting(lambda: self.box)):
            node = symbolic.read_formula(self.graph, given, self.names, vector=False)
        if setting.traces:
            crosscheck(setting.traces, self.box)
        return Expression(self.graph, node, self.names)

    def rolled(self, graph: Graph, term: int) -> int:
        """The term in another graph, with slots for the columns."""
        own, columns, copies = self.graph, list(self.table.columns.values()), {-1: -1}
        for node in own.reachable([term]):
            op, data = own.ops[node], own.data[node]
            if op == "const":
                copies[node] = graph.constant(data)
            elif op != "var":
                copies[node] = graph.apply(op, copies[own.left[node]], copies[own.right[node]])
            elif data < self.variables:
                copies[node] = graph.variable(data)
            else:
                copies[node] = slot(graph, columns[data - self.variables])
        return copies[term]
