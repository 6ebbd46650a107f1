"""Read formulas and their bounds into one graph."""

from functools import cached_property
from typing import Any

import symbolic

from ..contractors.region import Region
from ..extensions.constants import Constants
from ..extensions.formula import Formula
from ..problem import Problem
from ..search.model import Model
from .bounds import read_bounds, region_of


class Reader:
    """Reads formulas in the variables of `bounds`. `args` go to Python functions, as in SciPy."""

    def __init__(self, bounds: Any, args: Any = ()) -> None:
        self.graph = symbolic.Graph()
        self.constants = Constants(self.graph)
        self.bounds = read_bounds(self.constants, bounds)
        self.positions = {name: i for i, name in enumerate(self.bounds.names)}
        self.args = args if isinstance(args, tuple) else (args,)

    def formula(self, given: Any) -> int:
        names, _, vector = self.bounds
        return symbolic.read_formula(self.graph, given, names, vector=vector, args=self.args)

    @cached_property
    def region(self) -> Region:
        return region_of(self.constants, self.bounds)

    def model(self, root: int, title: str, sign: int = 1) -> Model[Formula]:
        """For minimising `sign` times a node."""
        root = root if sign > 0 else self.graph.apply("neg", root)
        formula = Formula(self.constants, root, len(self.positions))
        return Model(formula, self.region, self.positions, sign, title, self.bounds.ends)


def unpack(objective: Any, bounds: Any) -> tuple[Any, Any]:
    """The objective and bounds of a call that may have been given a `Problem`."""
    if isinstance(objective, Problem):
        return objective.objective, objective.bounds if bounds is None else bounds
    return objective, bounds


def read_model(objective: Any, bounds: Any, args: Any = (), sign: int = 1) -> Model:
    objective, bounds = unpack(objective, bounds)
    reader = Reader(bounds, args)
    return reader.model(reader.formula(objective), title_of(objective), sign)


def title_of(given: Any) -> str:
    """A formula, or several on a line each, as the user wrote it. A function goes by its name."""
    if isinstance(given, list | tuple):
        return "\n".join(map(title_of, given))
    return str(getattr(given, "__name__", given) if callable(given) else given)
