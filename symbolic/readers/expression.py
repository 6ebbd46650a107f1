"""A formula that has been read already, such as the objective of a model file."""

from collections.abc import Sequence
from dataclasses import dataclass

from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.printing import abridged
from symbolic.text.names import as_names, without_bounds

_SHOWN = 2_000  # characters


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """A node of a graph whose variables have these names. It may be a number or a condition."""

    graph: Graph
    node: int
    names: tuple[str, ...]

    def text(self, length: int = _SHOWN) -> str:
        """Formula text, which ends in "..." if it would be longer than this."""
        return abridged(self.graph, self.node, self.names, length)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<{self.text(200)}>"

    def copy_to(self, graph: Graph, names: Sequence[str]) -> int:
        """The same formula in another graph, with its variables matched by name."""
        own, copies = self.graph, {-1: -1}
        places = as_names(names).places
        for node in own.reachable([self.node]):
            op, data = own.ops[node], own.data[node]
            if op == "const":
                copies[node] = graph.constant(data)
            elif op != "var":
                copies[node] = graph.apply(op, copies[own.left[node]], copies[own.right[node]])
            elif self.names[data] in places:
                copies[node] = graph.variable(places[self.names[data]])
            else:
                raise InputError(without_bounds(self.names[data], names))
        return copies[self.node]
