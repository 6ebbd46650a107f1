"""`roots`."""

from collections.abc import Callable
from typing import Any

import symbolic

from ..extensions.formula import System
from ..search.model import Model
from ..search.roots import Roots
from ..search.settings import Settings, Tolerance
from .reading import Reader, title_of
from .results import RootResult
from .running import run


def roots(
    equations: Any,
    bounds: Any,
    *,
    args: Any = (),
    xtol: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    precision: int | None = None,
    workers: int | None = None,
    progress: bool = False,
    callback: Callable[[RootResult], object] | None = None,
    tree_limit: int | None = None,
) -> RootResult:
    """Cover every root within the bounds with boxes, and prove each to hold exactly one.

    `equations` is one equation or a list of them. Each is a formula that is to be zero, text or
    SymPy of the form "left = right", or a Python function, which may return several values.
    With `xtol`, every box must be that narrow too. The other options are those of `minimize`.
    """
    settings = Settings.read(**locals())
    reader = Reader(bounds, args)
    names, ends, vector = reader.bounds
    nodes = symbolic.read_equations(reader.graph, equations, names, vector=vector, args=reader.args)
    system = System(reader.constants, nodes, len(names))
    model = Model(system, reader.region, reader.positions, 1, title_of(equations), ends)
    if settings.precision is None:
        return run(Roots(model, settings), progress)
    from ..search.precise.roots import PreciseRoots

    goal: Any = PreciseRoots(model, settings)
    return run(goal, progress)
