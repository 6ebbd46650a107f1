"""`enclose`, `enclose_gradient`, `enclose_hessian` and `enclose_range`."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from symbolic import InputError

from ..arithmetic.interval import Interval
from ..extensions.enclosures import FORMS, Enclosures
from ..local.advice import automatic
from ..problem import Problem
from ..search.searched import Status
from .boxes import BoxReader
from .loading import opened
from .reading import Reader, title_of, unconstrained, unpack
from .results import Result

if TYPE_CHECKING:
    from ..search.settings import Tolerance, Workers


def enclose(
    f: Any,
    bounds: Any = None,
    form: str = "best",
    *,
    args: Sequence[Any] = (),
    centre: Any = None,
    mixed: bool = False,
) -> Any:
    """An `Interval` that holds every value of a formula on a box, found without splitting it.

    Parameters
    ----------
    f, bounds, args
        As for `minimize`. If some bounds are `IntervalArray`s, they broadcast to a batch of boxes,
        and the result is an `IntervalArray` of that shape. One box is evaluated at the working
        `precision`, and a batch always in floats.
    form
        "natural", "mean_value", "slope", "taylor", "alpha_bb", or "best" for their intersection.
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
    reader, enclosures = _read(f, bounds, args, centre)
    return reader.result(enclosures.enclose(form, mixed)[0])


def enclose_gradient(f: Any, bounds: Any = None, *, args: Sequence[Any] = ()) -> Any:
    """Enclose the partial derivatives on a box, in the order of `bounds`.

    At a kink an entry holds every one-sided derivative. It is the whole line if a jump, a pole or
    an edge of the domain may lie along its variable. The result is an `IntervalArray`, with a
    batch's axes last; at another `precision` it is a NumPy array of `Interval` objects.
    """
    reader, enclosures = _read(f, bounds, args)
    return reader.result(enclosures.gradient())


def enclose_hessian(f: Any, bounds: Any = None, *, args: Sequence[Any] = ()) -> Any:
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


@dataclass(frozen=True)
class RangeResult:
    """Whatever the status, `range` holds every value. The two searches behind it are kept."""

    range: Interval
    status: Status
    lowest: Result
    highest: Result

    @property
    def success(self) -> bool:
        return self.status is Status.CERTIFIED

    @property
    def message(self) -> str:
        if self.status is Status.CERTIFIED:
            return "the tolerance is met at both ends"
        if self.status is Status.INFEASIBLE:
            return (self.lowest if self.lowest.optimum.is_empty else self.highest).message
        if _is_interrupted(self.lowest):
            return "interrupted"
        searches = (("lower", self.lowest), ("upper", self.highest))
        return "; ".join(f"{end} end: {r.message}" for end, r in searches if not r.success)

    def __repr__(self) -> str:
        return f"RangeResult(status={self.status!r}, range={self.range})"


def _is_interrupted(result: Result) -> bool:
    return result.status is Status.LIMIT and result.message.startswith("interrupted")


def enclose_range(
    f: Any,
    bounds: Any = None,
    *,
    args: Sequence[Any] = (),
    constraints: Any = None,
    equality_tolerance: "Tolerance | None" = None,
    atol: "Tolerance | None" = None,
    rtol: "Tolerance | None" = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    precision: int | None = None,
    workers: "Workers | None" = None,
    progress: bool = False,
) -> RangeResult:
    """Enclose the range of a formula on a box, or its feasible part, by a search for each end.

    The options are those of `minimize`. If the status is "certified", each end of `.range` is
    within the tolerance of the true one. The first search may take half of `time_limit` and of
    `box_limit`, and the second what is left. Each may take half of `memory_limit`.
    """
    # Imported late, so that one evaluation does not wait for the solver's kernels.
    from ..search.recipes import read_strategy
    from ..search.settings import Settings
    from .running import minimum_goal, run

    limits = {"time_limit": time_limit, "box_limit": box_limit, "memory_limit": memory_limit}
    whole = Settings.read(atol=atol, rtol=rtol, precision=precision, workers=workers, **limits)
    # The first search's boxes are still held while the second runs.
    whole = replace(whole, memory_limit=whole.memory_limit // 2)
    f, bounds = opened(f, bounds)
    own, title = f.constraints if isinstance(f, Problem) else (), title_of(f)
    f, bounds = unpack(f, bounds)
    reader = Reader(bounds, args)
    root = reader.formula(f)
    reader.constrain(own, equality_tolerance)
    reader.constrain(constraints)

    def search(sign: int, **limits: Any) -> Result:
        model = reader.model(root, title, sign)
        goal = minimum_goal(model, read_strategy("auto"), replace(whole, **limits), automatic)
        return run(goal, progress)

    low = search(1, time_limit=whole.time_limit / 2, box_limit=(whole.box_limit + 1) // 2)
    high = search(
        -1,
        time_limit=max(whole.time_limit - low.seconds, 0.0),
        box_limit=0 if _is_interrupted(low) else max(whole.box_limit - low.nit, 0),
    )
    order = [Status.INFEASIBLE, Status.LIMIT, Status.STALLED, Status.CERTIFIED]
    status = min(low.status, high.status, key=order.index)
    # Ends that cross leave no value between them.
    if status is Status.INFEASIBLE or low.optimum.lo > high.optimum.hi:
        return RangeResult(Interval.empty(), Status.INFEASIBLE, low, high)
    return RangeResult(Interval(low.optimum.lo, high.optimum.hi), status, low, high)
