"""`enclose`, `enclose_gradient`, `enclose_hessian` and `enclose_range`."""

import reprlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symbolic import Graph, InputError, read_formula

from ..arithmetic.interval import Interval
from ..extensions.forms.enclosures import FORMS, Enclosures
from ..modelling.bounds import or_placeholder
from ..modelling.boxes import BoxReader
from ..modelling.domains import check_domains
from ..modelling.loading import opened
from ..modelling.reading import Reader, title_of, unconstrained, unpack
from ..problem import Problem
from ..report.results import Result
from ..search.results.stop import Status
from .flags import check_flag
from .range_result import RangeResult

if TYPE_CHECKING:
    from ..search.settings import Tolerance, Workers
    from ..search.strategies.strategy import Strategy


def enclose(
    f: Any,
    bounds: Any = None,
    form: str = "best",
    *,
    args: Any = (),
    centre: Any = None,
    mixed: bool = False,
) -> Any:
    """An `Interval` that holds every value of a formula on a box, found without splitting it.

    Parameters
    ----------
    f, bounds, args
        As for `minimize`. If some bounds are `IntervalArray`s, they broadcast to a batch of boxes,
        and the result is an `IntervalArray` of that shape. One box is evaluated at the working
        `precision`, and a batch always in floats. A constant needs no bounds.
    form
        "natural", "mean_value", "slope", "taylor", "alpha_bb", "taylor_model", or "best" for their
        intersection, which takes in "taylor_model" only for a long formula in few variables.
        Where a form's hypotheses are not proved, the natural extension takes its place.
    centre
        The point of the box about which "mean_value", "slope" and "taylor" expand, as a mapping or
        a sequence. By default it is the midpoint.
    mixed
        Use Hansen's mixed arguments in "mean_value" and "taylor": tighter, and slower.
    """
    if not isinstance(form, str) or form not in (*FORMS, "best"):
        raise InputError(
            f"unknown form {reprlib.repr(form)}; the choices are {', '.join(FORMS)} and best"
        )
    check_flag("mixed", mixed)
    if (filled := or_placeholder(f, bounds)) is not bounds:
        with suppress(InputError):  # unless it is a constant, the bounds are missing
            read_formula(Graph(), f, (), vector=False)
            bounds = filled
    reader, enclosures = _read(f, bounds, args, centre)
    return reader.result(enclosures.enclose(form, mixed)[0])


def enclose_gradient(f: Any, bounds: Any = None, *, args: Any = ()) -> Any:
    """Enclose the partial derivatives on a box, in the order of `bounds`.

    At a kink an entry holds every one-sided derivative. It is the whole line if a jump, a pole or
    an edge of the domain may lie along its variable. The result is an `IntervalArray`, with a
    batch's axes last; at another `precision` it is a NumPy array of `Interval` objects.
    """
    reader, enclosures = _read(f, bounds, args)
    return reader.result(enclosures.gradient())


def enclose_hessian(f: Any, bounds: Any = None, *, args: Any = ()) -> Any:
    """Like `enclose_gradient`, for the matrix of second derivatives.

    A variable's row and column are the whole line unless the formula is proved smooth along it.
    """
    reader, enclosures = _read(f, bounds, args)
    return reader.result(enclosures.hessian())


def _read(f: Any, bounds: Any, args: Any, centre: Any = None) -> tuple[BoxReader, Enclosures]:
    f, bounds = unconstrained(f, bounds)
    reader = BoxReader(bounds, args)
    point = None if centre is None else reader.point(centre, "the centre")
    return reader, Enclosures(reader.graph, reader.formula(f), reader.box, point)


def enclose_range(
    f: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    constraints: Any = None,
    equality_tolerance: "Tolerance | None" = None,
    atol: "Tolerance | None" = None,
    rtol: "Tolerance | None" = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    strategy: "str | Strategy" = "auto",
    local: str | Callable[..., Any] | None = "auto",
    precision: int | None = None,
    workers: "Workers | None" = None,
    progress: bool = False,
    callback: Callable[[Result], object] | None = None,
    tree_limit: int | None = None,
) -> RangeResult:
    """Enclose the range of a formula on a box, or its feasible part, by a search for each end.

    The options are those of `minimize`. If the status is "certified", each end of `.range` is
    within the tolerance of the true one. The first search may take half of `time_limit` and of
    `box_limit`, and the second what is left. Each may take half of `memory_limit`.
    `callback` gets the `Result` of the search that is running; StopIteration ends both.
    """
    options = dict(locals())
    # Imported late, so that one evaluation does not wait for the solver's kernels.
    from ..local.advice import read_local
    from ..search.settings import Settings
    from ..search.strategies.recipes import read_strategy
    from .running import minimum_goal, run, with_lasting_stop

    whole = with_lasting_stop(Settings.read(**options))
    # The first search's boxes are still held while the second runs.
    whole = replace(
        whole, memory_limit=whole.memory_limit // 2, quoted=whole.quoted.halved("memory")
    )
    f, bounds = opened(f, bounds)
    own, title = f.constraints if isinstance(f, Problem) else (), title_of(f)
    f, bounds = unpack(f, bounds)
    reader = Reader(bounds, args)
    root = reader.formula(f)
    reader.constrain(own, equality_tolerance)
    reader.constrain(constraints)
    reader.heed_assumptions(root)
    check_domains(reader, f, [root])
    root = reader.for_minimum(root)
    models = {sign: reader.model(root, title, sign) for sign in (1, -1)}

    def search(sign: int, **limits: Any) -> Result:
        model, settings = models[sign], replace(whole, **limits)
        goal = minimum_goal(model, read_strategy(strategy), settings, read_local(local), True)
        return run(goal, progress)

    low = search(
        1,
        time_limit=whole.time_limit / 2,
        box_limit=(whole.box_limit + 1) // 2,
        quoted=whole.quoted.halved("time", "boxes"),
    )
    high = search(
        -1,
        time_limit=max(whole.time_limit - low.seconds, 0.0),
        box_limit=0 if low._was_stopped else max(whole.box_limit - low.nit, 0),
    )
    order = [Status.INFEASIBLE, Status.LIMIT, Status.STALLED, Status.CERTIFIED]
    status = min(low.status, high.status, key=order.index)
    # Ends that cross leave no value between them.
    if status is Status.INFEASIBLE or low.optimum.lo > high.optimum.hi:
        return RangeResult(Interval.empty(), Status.INFEASIBLE, low, high)
    return RangeResult(Interval(low.optimum.lo, high.optimum.hi), status, low, high)
