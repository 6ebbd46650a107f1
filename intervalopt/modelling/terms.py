"""Formulas in the variables and the columns of a table."""

from collections.abc import Sequence
from typing import Any

import symbolic
from symbolic import Graph, InputError
from symbolic.readers.assumptions import check_signs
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
        for i in check_signs(self.graph, self.names, self.box.__getitem__):
            if i >= self.variables:
                raise InputError(f"the SymPy symbol {self.names[i]!r} cannot be 0, but a row has 0")
        return Expression(self.graph, node, self.names)

    def rolled(self, graph: Graph, term: int) -> int:
        """The term in another graph, with slots for the columns. SymPy's assumptions go along."""
        for i, signs in self.graph.signs.items():
            if i < self.variables:
                graph.signs[i] = signs & graph.signs.get(i, signs)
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
