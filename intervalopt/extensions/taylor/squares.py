"""Find the residuals of a formula that is mainly a sum of squares. This imports no kernel."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from symbolic import Graph, InputError
from symbolic.exact import Rational
from symbolic.structure.tree_decomposition import combination, summands
from symbolic.sums import is_rolled, meaning, summed

from ..tapes.formula import Formula
from ..tapes.program import Tape
from .choice import affordable, is_intricate, within_budget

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
    """The formula is at least the sum of the squared residuals, plus the output of `rest`."""

    residuals: "Residuals"
    rest: Tape
    cleared: Cleared | None


def squares_of(formula: Formula) -> Squares | None:
    """None unless the formula is intricate, and has more squares than variables."""
    if not is_intricate(formula) or formula.variables > _MOST_VARIABLES:
        return None
    if formula.is_rolled:
        return _over_rows(formula)
    graph = formula.graph
    squares = _squares_among(graph, weights := summands(graph, formula.root))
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


def _squares_among(graph: Graph, weights: Mapping[int, Rational]) -> dict[int, Rational]:
    two = graph.constant(2)
    return {
        node: weight
        for node, weight in weights.items()
        if weight > 0
        and graph.varies[node]
        and (graph.ops[node], graph.right[node]) == ("pown", two)
    }


def _over_rows(formula: Formula) -> Squares | None:
    """The squares in the sums over the most rows. Where those have blocks, a few weighted sums of
    each block's residuals stand for all of them, since they are no longer as a vector.
    """
    if formula.coarse:
        return formula.coarse.derived(squares_of)
    from .least_squares import Residuals
    from .summed import ModelsByRow, RowModels

    graph, residuals = formula.graph, []
    weights = dict(summands(graph, formula.node))
    sums = {node: found for node in weights if (found := meaning(graph, node))}
    rows = max((found.rows for found in sums.values()), default=0)
    try:
        for node in [node for node, found in sums.items() if found.rows == rows]:
            weight, inner = weights.pop(node), summands(graph, sums[node].term)
            inner = {part: weight * factor for part, factor in inner.items()}
            squares = [part for part in _squares_among(graph, inner) if is_rolled(graph, part)]
            for square in squares:
                factor = graph.apply("sqrt", graph.constant(inner.pop(square)))
                residuals.append(graph.apply("mul", factor, graph.left[square]))
            left = summed(graph, combination(graph, inner, inner.keys()), rows)
            weights[left] = weights.get(left, 0) + 1
        if not residuals:
            return None
        rest = formula.tape([combination(graph, weights, weights.keys())])
    except InputError:
        return None
    blocks = formula.blocks.get(rows)
    directions = blocks.directions() if blocks else [None]
    build = partial(RowModels, formula.constants, residuals, blocks=blocks, weights=directions)
    models = within_budget(build)
    return None if models is None else Squares(Residuals(ModelsByRow(models)), rest, None)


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
