"""`roots`."""

from collections.abc import Callable
from os import PathLike
from typing import Any

import symbolic

from ..extensions.tapes.formula import System
from ..modelling.domains import check_domains
from ..modelling.loading import as_system, opened
from ..modelling.reading import Reader, title_of, unpack
from ..problem import Problem
from ..report.results import RootResult
from ..search.goals.roots import Roots
from ..search.settings import Settings, Tolerance, Workers
from .running import run, saver_for


def roots(
    equations: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = None,
    equality_tolerance: Tolerance | None = None,
    xtol: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    precision: int | None = None,
    workers: Workers | None = None,
    progress: bool = False,
    callback: Callable[[RootResult], object] | None = None,
    tree_limit: int | None = None,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_every: float | None = None,
) -> RootResult:
    """Cover every root within the bounds with boxes, and prove each to hold exactly one.

    `equations` is one equation or a list of them. Each is a formula that is to be zero, text or
    SymPy of the form "left = right", or a Python function, which may return several values.
    It may also be a model file that has no objective, or the `Problem` loaded from one.
    With `xtol`, every box must be that narrow too. Only roots that meet the `constraints` count;
    an exact equality among them is one more equation. The other options are those of `minimize`.
    """
    settings = Settings.read(**locals())
    equations, bounds = opened(equations, bounds)
    own: list[Any] = []
    if isinstance(equations, Problem):
        bounds = unpack(equations, bounds)[1]
        equations, own = as_system(equations)
    reader = Reader(bounds, args)
    names = reader.bounds.names
    nodes = reader.read(symbolic.read_equations, equations, args=reader.args)
    reader.constrain(own, equality_tolerance)
    reader.constrain(constraints)
    reader.heed_assumptions()
    check_domains(reader, equations, nodes)
    nodes = reader.simplify(nodes)
    conditions, stated = [], set(nodes)
    for relation in reader.constraints:
        if relation.symbol != "==" or reader.tolerance:
            conditions.append(relation)
        elif relation.slack not in stated:
            nodes.append(relation.slack)
            stated.add(relation.slack)
    system = System(reader.constants, nodes, len(names), conditions, reader.tolerance)
    model = reader.model_of(system, title_of(equations))
    saver = saver_for(checkpoint, None, settings, "roots", model, None)
    if settings.precision is None:
        return run(Roots(model, settings), progress, saver)
    from ..search.precise.roots import PreciseRoots

    goal: Any = PreciseRoots(model, settings)
    return run(goal, progress, saver)
