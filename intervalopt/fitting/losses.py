"""The loss of a fit, as a problem for the search."""

import reprlib
from dataclasses import dataclass
from functools import reduce
from typing import Any

from symbolic import Graph, InputError
from symbolic.readers.expression import Expression

from ..extensions.tapes.table import Table
from ..modelling.reading import Reader
from ..search.model import Model
from .curve import Curve, substituted

# Each loss, and what people call it.
LOSSES = {
    "squares": "sum of squared residuals",
    "absolute": "sum of absolute residuals",
    "max": "largest absolute residual",
}


def check_loss(loss: Any) -> None:
    if not isinstance(loss, str) or loss not in LOSSES:
        raise InputError(f"loss must be 'squares', 'absolute' or 'max', not {reprlib.repr(loss)}")


@dataclass(frozen=True, eq=False)
class Fit:
    """The problem as it was stated."""

    curve: Curve
    loss: str
    model: Model  # for minimising the loss, before any bounds are derived


def loss_model(
    curve: Curve, loss: str, constraints: Any = None, equality_tolerance: Any = None
) -> Model:
    graph, reader = curve.graph, Reader(curve.bounds)
    reader.constrain(constraints, equality_tolerance)
    table = Table({f"_column{i}": column for i, (_, column) in enumerate(curve.columns)})
    names, title = (*reader.bounds.names, *table.columns), f"{curve.left} = {curve.right}"
    if curve.each:
        own, count = reader.graph, len(reader.positions)
        variables = [own.variable(i) for i in range(count)]
        observed = reader.rows(Expression(graph, curve.observed, names), table)
        predicted = substituted(graph, curve.each, own, variables)
        residuals = [own.apply("sub", *pair) for pair in zip(observed, predicted, strict=True)]
        if curve.sigma is not None:
            sigma = reader.rows(Expression(graph, curve.sigma, names), table)
            residuals = [own.apply("div", *pair) for pair in zip(residuals, sigma, strict=True)]
        terms = [_term(loss, own, residual) for residual in residuals]
    else:
        term = Expression(graph, _term(loss, graph, curve.residual), names)
        if loss != "max":
            return reader.sum_over(term, table, title)
        terms = reader.rows(term, table)
    op = "max" if loss == "max" else "add"
    root = reduce(lambda a, b: reader.graph.apply(op, a, b), terms)
    return reader.checked(root, None, title, 1, True)


def _term(loss: str, graph: Graph, residual: int) -> int:
    if loss == "squares":
        return graph.apply("pow", residual, graph.constant(2))
    return graph.apply("abs", residual)
