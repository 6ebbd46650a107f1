"""Read formulas and their bounds into one graph."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

import symbolic
from symbolic import InputError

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


def unpack(objective: Any, bounds: Any) -> tuple[Any, Any]:
    """The objective and bounds of a call that may have been given a `Problem`."""
    if isinstance(objective, Problem):
        return objective.objective, objective.bounds if bounds is None else bounds
    return objective, bounds


def read_model(objective: Any, bounds: Any, args: Any = (), sign: int = 1) -> Model:
    objective, bounds = unpack(objective, bounds)
    reader = Reader(bounds, args)
    region = region_of(reader.constants, reader.bounds)
    root = reader.formula(objective)
    root = root if sign > 0 else reader.graph.apply("neg", root)
    formula = Formula(reader.constants, root, len(reader.positions))
    return Model(formula, region, reader.positions, sign)


def read_point(given: Any, names: list[str]) -> np.ndarray:
    """The option `x0`."""
    if isinstance(given, Mapping):
        by_name = {str(key): value for key, value in given.items()}
        if odd := sorted(by_name.keys() ^ set(names)):
            raise InputError(
                f"x0 must have exactly the variables of the bounds, but see {odd[0]!r}"
            )
        given = [by_name[name] for name in names]
    try:
        point = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        point = np.empty(0)
    if point.shape != (len(names),) or not np.isfinite(point).all():
        raise InputError(f"x0 must be {len(names)} finite number(s), not {reprlib.repr(given)}")
    return point
