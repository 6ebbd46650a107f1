"""`pave`."""

from collections.abc import Callable
from typing import Any

from symbolic import InputError
from symbolic.readers.constraints import listed

from ..extensions.tapes.formula import System
from ..modelling.domains import check_domains
from ..modelling.loading import opened
from ..modelling.reading import Reader, unpack
from ..problem import Problem
from ..report.results import PavingResult, RootResult
from ..search.goals.paving import Paving
from ..search.model import Model
from ..search.settings import Settings, Tolerance, Workers
from .running import run


def pave(
    constraints: Any,
    bounds: Any = None,
    *,
    equality_tolerance: Tolerance | None = None,
    xtol: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    workers: Workers | None = None,
    progress: bool = False,
    callback: Callable[[PavingResult], object] | None = None,
    tree_limit: int | None = None,
) -> PavingResult:
    """Cover the points that meet the constraints with boxes inside that set and on its boundary.

    `constraints` is one or a list, in any form that `minimize` takes. It may also be a `Problem` or
    a model file, for its feasible set, or a result of `roots`, for its curves of roots.
    With `xtol`, every boundary box is made that narrow. Without it, the largest are split until
    there are about 10,000, or 100,000 in more than two variables. The other options are those of
    `minimize`.
    """
    settings = Settings.read(**locals())
    if not isinstance(constraints, RootResult):
        return run(Paving(_read_set(constraints, bounds, equality_tolerance), settings), progress)
    if bounds is not None or equality_tolerance is not None:
        raise InputError("a result of roots has its own bounds and equality_tolerance")
    return run(Paving(constraints._model, settings), progress)


def _read_set(given: Any, bounds: Any, equality_tolerance: Any) -> Model[System]:
    given, bounds = opened(given, bounds)
    if isinstance(given, Problem):
        given, bounds = given.constraints, unpack(given, bounds)[1]
    if not (given := listed(given)):
        raise InputError("there is nothing to pave; give a constraint such as 'x^2 + y^2 <= 1'")
    reader = Reader(bounds)
    reader.constrain(given, equality_tolerance)
    reader.heed_assumptions()
    check_domains(reader, given, [slack for slack, _ in reader.constraints])
    reader.simplify([])
    count = len(reader.positions)
    system = System(reader.constants, [], count, reader.constraints, reader.tolerance)
    return reader.model_of(system, "the points within the bounds")
