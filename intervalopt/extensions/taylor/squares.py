"""Find the residuals of a formula that is mainly a sum of squares. This imports no kernel."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from symbolic import Graph, InputError
from symbolic.structure.tree_decomposition import combination, summands

from ..tapes.formula import Formula
from ..tapes.program import Tape
from .choice import affordable, is_intricate

if TYPE_CHECKING:
    from .least_squares import Residuals

_MOST_VARIABLES = 30  # the work on a box grows with the cube of their number
_DEPTH = 5  # how far below a residual's top a denominator is sought


class Cleared(NamedTuple):
    """The residuals as fractions n/d. Each is at least |n|/max|d| in size on a box.

    That is less, but the numerators are often linear, and have no poles.
    """

    numerators: "Residuals"
    denominators: Tape

    def factors(self, ends: np.ndarray) -> np.ndarray:
        """At most 1/max|d|. The extra factor covers the rounding."""
        greatest = np.abs(self.denominators(ends)).max(axis=0).T
        return np.where(greatest < 2.0**900, (1 - 2.0**-51) / np.fmax(greatest, 2.0**-900), 0.0)


class Squares(NamedTuple):
    """The formula is the sum of the squares of the residuals, and the output of `rest`."""

    residuals: "Residuals"
    rest: Tape
    cleared: Cleared | None


def squares_of(formula: Formula) -> Squares | None:
    """None unless the formula is intricate, and has more squares than variables."""
    if not is_intricate(formula) or formula.variables > _MOST_VARIABLES:
        return None
    graph, two = formula.graph, formula.graph.constant(2)
    weights = summands(graph, formula.root)
    squares = {
        node: weight
        for node, weight in weights.items()
        if weight > 0
        and graph.varies[node]
        and (graph.ops[node], graph.right[node]) == ("pown", two)
    }
    if len(squares) <= formula.variables:
        return None
    try:
        factors = {
            weight: graph.apply("sqrt", graph.constant(weight)) for weight in {*squares.values()}
        }
        rest = formula.tape([combination(graph, weights, weights.keys() - squares.keys())])
    except InputError:  # a constant grew too long
        return None
    nodes = [graph.apply("mul", factors[weight], graph.left[x]) for x, weight in squares.items()]
    tape = formula.tape(nodes)
    if len(rest) > len(tape) or (models := affordable(tape)) is None:
        return None
    from .least_squares import Residuals

    return Squares(Residuals(models), rest, _cleared(formula, nodes))


def _cleared(formula: Formula, residuals: list[int]) -> Cleared | None:
    from .least_squares import Residuals

    try:
        above, below = zip(*(fraction(formula.graph, node) for node in residuals), strict=True)
    except InputError:
        return None
    if not any(formula.graph.varies[node] for node in below):
        return None
    models = affordable(formula.tape(above))
    return None if models is None else Cleared(Residuals(models), formula.tape(below))


def fraction(graph: Graph, node: int, depth: int = _DEPTH) -> tuple[int, int]:
    """A numerator and a denominator, which are defined and have its value wherever the node is."""
    name, one = graph.ops[node], graph.constant(1)
    if not depth or not graph.varies[node] or name not in ("add", "sub", "mul", "div", "neg"):
        return node, one
    a, below_a = fraction(graph, graph.left[node], depth - 1)
    if name == "neg":
        return graph.apply(name, a), below_a
    b, below_b = fraction(graph, graph.right[node], depth - 1)
    if name == "div" and graph.varies[graph.right[node]]:
        name, b, below_b = "mul", below_b, b
    elif name in ("add", "sub"):
        a, b = graph.apply("mul", a, below_b), graph.apply("mul", b, below_a)
    return graph.apply(name, a, b), graph.apply("mul", below_a, below_b)
