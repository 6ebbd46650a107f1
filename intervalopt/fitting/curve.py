"""A model with its data: the formulas for one row, and their values on all rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from symbolic import Graph, InputError

from ..extensions.tapes.constants import Constants
from ..extensions.tapes.formula import Functions
from ..extensions.tapes.regularity import Regularity
from ..extensions.tapes.table import Column
from ..modelling.reading import Reader


def substituted(
    source: Graph, roots: Sequence[int], target: Graph, variables: Sequence[int]
) -> list[int]:
    """The formulas in another graph, with a node of that graph for each variable."""
    copies = {-1: -1}
    for node in source.reachable(roots):
        op, data = source.ops[node], source.data[node]
        if op == "var":
            copies[node] = variables[data]
        elif op == "const":
            copies[node] = target.constant(data)
        else:
            copies[node] = target.apply(op, copies[source.left[node]], copies[source.right[node]])
    return [copies[root] for root in roots]


def variables_of(graph: Graph, roots: Sequence[int]) -> set[int]:
    return set(graph.variables_under(roots))


@dataclass(frozen=True, eq=False)
class Curve:
    """The variables of `graph` are the parameters, and then the columns.

    If the model mixes rows, as `cumsum` does, `each` has its value for every row, and `predicted`
    is one more variable that stands for it.
    """

    graph: Graph
    bounds: Mapping[str, Any]  # of the parameters, as they were given
    columns: Sequence[tuple[str, Column]]
    observed: int
    predicted: int
    sigma: int | None
    left: str  # what people call `observed`
    right: str
    predictors: Sequence[int]  # among the columns
    each: Sequence[int] = field(default=())

    @property
    def rows(self) -> int:
        return len(self.columns[0][1])

    @property
    def residual(self) -> int:
        difference = self.graph.apply("sub", self.observed, self.predicted)
        return difference if self.sigma is None else self.graph.apply("div", difference, self.sigma)

    @cached_property
    def box(self) -> np.ndarray:
        """Floats around the parameters' bounds."""
        return Reader(self.bounds).region.outer

    @cached_property
    def ends(self) -> np.ndarray:
        """Floats around the data, of shape (2, columns, rows)."""
        return np.stack([column.ends for _, column in self.columns], axis=1)

    def enclose(
        self, node: int, box: np.ndarray, data: np.ndarray | None = None
    ) -> tuple[np.ndarray, Regularity]:
        """A node's ends and its hazards on each row, for a box of parameters."""
        data = self.ends if data is None else data
        constants, count = Constants(self.graph), data.shape[2]
        parts = [np.broadcast_to(box[:, :, None], (*box.shape, count)), data]
        if self.each and self.predicted in self.graph.reachable([node]):
            values = Functions(constants, self.each, box.shape[1]).value(box[:, :, None].copy())
            parts.append(values[:, :-1].transpose(0, 2, 1))
        boxes = np.ascontiguousarray(np.concatenate(parts, axis=1))
        swept = Functions(constants, [node], boxes.shape[1]).value(boxes)
        return swept[:, 0], Regularity(swept[:, -1].view(np.int64), boxes.shape[1])

    def values(self, node: int, point: np.ndarray, data: np.ndarray | None = None) -> np.ndarray:
        """Roughly, with NaN where it is undefined. A row at a jump needs its exact numbers."""
        (lo, hi), regularity = self.enclose(node, np.array([point, point]), data)
        if data is None and not self.each:
            constants = Constants(graph := Graph())
            parameters = [graph.constant(Fraction(value)) for value in point.tolist()]
            for row in np.flatnonzero(~regularity.continuous & (lo < hi)).tolist():
                leaves = [*parameters, *self.constants_of(row, graph)]
                (exact,) = substituted(self.graph, [node], graph, leaves)
                lo[row], hi[row] = constants.floats(exact) or (lo[row], hi[row])
        with np.errstate(invalid="ignore"):
            return lo / 2 + hi / 2

    def constants_of(self, row: int, graph: Graph) -> list[int]:
        return [graph.constant(column.exact(row)) for _, column in self.columns]

    def check(self, place: Callable[[int], str]) -> None:
        """Refuse what no parameters within the bounds could fit, and a parameter without effect."""
        for what, node in ((self.left, self.observed), ("sigma", self.sigma)):
            if node is None:
                continue
            for i in sorted(variables_of(self.graph, [node]) & set(range(len(self.bounds)))):
                name = list(self.bounds)[i]
                raise InputError(f"{what} must be made of data, but has the parameter {name!r}")
            (lo, hi), regularity = self.enclose(node, self.box)
            for row in np.flatnonzero(np.isnan(lo))[:1]:
                raise InputError(f"{what} is undefined at {place(row)}")
            for row in np.flatnonzero(~np.isfinite([lo, hi]).all(axis=0))[:1]:
                raise InputError(f"{what} is infinite or too large at {place(row)}")
            if what == "sigma" and node == self.sigma:
                for row in np.flatnonzero(~regularity.defined | (lo <= 0))[:1]:
                    value = lo[row] / 2 + hi[row] / 2
                    raise InputError(f"sigma must be positive, but is {value:.6g} at {place(row)}")
        used = variables_of(self.graph, self.each or [self.predicted])
        for i, name in enumerate(self.bounds):
            if i not in used:
                raise InputError(f"the model does not depend on the parameter {name!r}")
        for row in np.flatnonzero(np.isnan(self.enclose(self.predicted, self.box)[0][0]))[:1]:
            raise InputError(
                f"the model is undefined at {place(row)}, for all parameters within the bounds"
            )
