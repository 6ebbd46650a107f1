"""The checker's formulas on the compiled kernels.

A proof must work in the checker's arithmetic, so the search evaluates the checker's own
expressions for a formula and its derivatives. They overestimate alike, and floats are wider.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from mpmath import libmp

from symbolic import Graph, conditions

from ..arithmetic.multiprecision.conversion import rational_to_floats
from ..extensions.tapes.constants import Constants
from ..extensions.tapes.formula import Functions
from . import checker


class _Verbatim(Graph):
    """A graph without the simplifications that would make its enclosures beat the checker's."""

    def _simplify(self, op: str, a: int, b: int) -> None:
        return None


class Mirror:
    """Copies of the checker's nodes, in which variable k stands for its `variables[k]`.
    With `angles`, atan2 is one operation, as it is in the checker's Taylor models.
    """

    def __init__(
        self, formulas: checker.Formulas, variables: Sequence[int], angles: bool = False
    ) -> None:
        self.formulas, self._angles = formulas, formulas.angles if angles else {}
        self.constants = Constants(_Verbatim())
        self._positions = {i: k for k, i in enumerate(variables)}
        self._copies: dict[int, int] = {}

    def functions(self, nodes: Sequence[int]) -> Functions:
        return Functions(self.constants, self.copy(*nodes), len(self._positions))

    def copy(self, *roots: int) -> list[int]:
        for node in self.formulas.order(roots):
            if node not in self._copies:
                self._copies[node] = self._copy(node)
        return [self._copies[root] for root in roots]

    def _copy(self, node: int) -> int:
        graph, (op, operands, datum) = self.constants.graph, self.formulas.nodes[node]
        if node in self._angles:
            op, operands = "atan2", self._angles[node]
        given = [self._copies[a] for a in operands]
        if op == "var":
            return graph.variable(self._positions[datum])
        if op == "const":
            return graph.pi() if datum[0] == "pi" else graph.constant(Fraction(datum[0]))
        if op == "where":
            return conditions.where(graph, *given)
        return graph.apply(op, *given, *([graph.constant(datum)] if op == "pown" else []))


def fraction(end: checker.End) -> Fraction:
    """A finite end of one of the checker's intervals."""
    return Fraction(*map(int, libmp.to_rational(end)))


def floats(end: checker.End) -> tuple[float, float]:
    """The floats below and above an end."""
    if end in checker.ENTIRE:
        return (-np.inf, -np.inf) if end[0] else (np.inf, np.inf)
    return rational_to_floats(fraction(end))


def outer_ends(box: checker.Box) -> np.ndarray:
    """The floats around a box, with the shape (2, variables)."""
    return np.array([[floats(box[i][side])[side] for i in sorted(box)] for side in (0, 1)])
