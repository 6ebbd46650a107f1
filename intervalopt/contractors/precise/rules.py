"""The rules that discard or shrink a box. They obey the same laws as the compiled ones."""

from collections.abc import Sequence

from mpmath import inf

from symbolic.deadline import heed

from ...arithmetic.interval import Interval
from ...linear.precise import Row, dot, preconditioned, solve
from ..core.witness import Witness
from .batch import PreciseBatch, on_each
from .box import PreciseBox
from .problem import Sides, ends_of, is_bounded


def _clip(box: PreciseBox) -> None:
    """A box from a lower precision may reach further past the bounds than it need."""
    for i, side in enumerate(box.problem.outer):
        box.narrow(i, side)


def _bound(box: PreciseBox, batch: PreciseBatch, enclosure: Interval) -> None:
    """A box on which the formula is above a value that it takes holds no minimiser."""
    box.bound(enclosure)
    box.alive &= not box.lower > batch.upper


@on_each
def cutoff(box: PreciseBox, batch: PreciseBatch) -> None:
    """The natural extension holds the value at every point of the domain. Empty, it has none."""
    _clip(box)
    if box.alive and not box.lower > batch.upper and not box.values[0].is_empty:
        _bound(box, batch, box.values[0])
    else:
        box.alive = False


@on_each
def trials(box: PreciseBox, batch: PreciseBatch) -> None:
    """A box that meets the region, and on which the formula is defined, bounds the minimum."""
    simplest = [box.problem.simplest(i, side) for i, side in enumerate(box.sides)]
    for point in (simplest, box.centre()):
        (value,), regularity = box.at("value", point)
        if regularity.defined[0] and not value.is_empty:
            box.noise = value.width
            if value.hi < batch.best.upper and box.problem.meets(point):
                batch.best = Witness(value.hi, value.lo, ends_of(point))


@on_each
def series(box: PreciseBox, batch: PreciseBatch) -> None:
    """Models of high order in one variable; see `sieve`. Where they exist, they do the work of the
    rules that use first and second derivatives.
    """
    _clip(box)
    if box.alive and box.problem.modelled is not None and all(map(is_bounded, box.sides)):
        from .sieve import sift

        sift(box, batch)


@on_each
def monotonicity(box: PreciseBox, _: PreciseBatch) -> None:
    """Theorem: let f be Lipschitz along x[i] around the box, with a derivative that is positive on
    it. A small step down then lowers f, so a minimiser lies on the problem's lower face. Likewise
    for a negative one. Unless `movable`, the box is cut down to its own face instead.
    """
    for i in range(0 if box.is_modelled else len(box.sides)):
        slope = box.slope(i)
        if slope.lo > 0 or slope.hi < 0:
            _flatten(box, i, slope.lo > 0, own=not box.movable)


@on_each
def weak_monotonicity(box: PreciseBox, _: PreciseBatch) -> None:
    """Theorem: where the derivative along x[i] is not negative, no point has a lower value than
    the one below it on the box's lower face. This keeps the infimum, though not every minimiser.
    """
    for i in range(len(box.sides)):
        slope = box.slope(i)
        if slope.lo >= 0 or slope.hi <= 0:
            _flatten(box, i, slope.lo >= 0, own=True)


def _flatten(box: PreciseBox, i: int, down: bool, own: bool) -> None:
    side, first, last = box.sides[i], box.problem.first[i], box.problem.last[i]
    if down and side.lo > -inf:
        end = max(first, side.lo) if own else first
        box.narrow(i, Interval(-inf, end) if end > -inf else Interval.empty())
    elif not down and side.hi < inf:
        end = min(last, side.hi) if own else last
        box.narrow(i, Interval(end, inf) if end < inf else Interval.empty())


def _mean_value(box: PreciseBox) -> Sides:
    """Theorem: f(X) lies in f(c) + f'(X)·(X - c), taken in the variables along which f is
    Lipschitz. The others, which alone decide where f is defined, keep their whole sides in c.
    """
    along = box.regularity.lipschitz[:, 0]
    centre = box.centre(along)
    offsets, (values, _) = box.offsets(centre, along), box.at("value", centre)
    return [value + dot(row, offsets) for value, row in zip(values, box.gradient, strict=True)]


@on_each
def mean_value(box: PreciseBox, batch: PreciseBatch) -> None:
    if not box.is_modelled:
        _bound(box, batch, _mean_value(box)[0])


@on_each
def taylor(box: PreciseBox, batch: PreciseBatch) -> None:
    """Theorem: if f is twice differentiable around X, then f(X) lies in
    f(c) + f'(c)·d + d·f''(X)·d/2, where d = X - c.
    """
    smooth = box.regularity.smooth[:, 0]
    if box.is_modelled or not (box.movable and smooth.all()) or box.hessian is None:
        return
    centre = box.centre()
    offsets = box.offsets(centre, smooth)
    total = box.at("value", centre)[0][0] + dot(box.at("gradient", centre)[0], offsets)
    for i, row in enumerate(box.hessian):
        heed()
        for j, entry in row.items():
            if i <= j:
                total += entry * (offsets[i] ** 2 / 2 if i == j else offsets[i] * offsets[j])
    _bound(box, batch, total)


@on_each
def newton(box: PreciseBox, _: PreciseBatch) -> None:
    """Theorem: let f be twice differentiable along the variables S around X. For i in S, the
    derivative g[i](x) lies in g[i](c) + Σ H[i, j](X)·(x[j] - c[j]), summed over S, with c[j] = X[j]
    for other j. At a minimiser g[i] is zero, unless x[i] is on a face of the problem.
    """
    smooth, problem = box.regularity.smooth[:, 0], box.problem
    if box.is_modelled or not (box.movable and smooth.any()) or (hessian := box.hessian) is None:
        return
    centre = box.centre(smooth)
    slopes = box.at("gradient", centre)[0]
    residuals = [slopes.get(i, Interval(0)) for i in range(len(centre))]
    offsets = box.offsets(centre, smooth)
    for i in offsets:
        side, faces = box.sides[i], Interval.empty()
        low, high = problem.touches(i, side)
        faces |= Interval(side.lo, problem.first[i]) if low else faces
        faces |= Interval(problem.last[i], side.hi) if high else faces
        box.narrow(i, _solve_for(i, hessian[i], residuals[i], centre[i], offsets, side) | faces)
        offsets[i] = box.sides[i] - centre[i]
    free = [i for i in offsets if not any(problem.touches(i, box.sides[i]))]
    if box.alive and len(free) > 1:
        others = {i: offset for i, offset in offsets.items() if i not in free}
        rest = [residuals[i] + dot(hessian[i], others) for i in free]
        _solve_together(box, [hessian[i] for i in free], rest, free, centre)


@on_each
def no_zero(box: PreciseBox, _: PreciseBatch) -> None:
    """A box holds no root if an enclosure of one of the functions lacks zero, as it stands or with
    its divisors cleared.
    """
    _clip(box)
    box.alive = box.alive and all(0 in value for value in box.values)
    if box.alive and not box.regularity.without_poles[0] and box.problem.formula.cleared:
        values, _regularity = box.problem.evaluator(box.problem.formula.cleared).value(box.sides)
        box.alive = all(0 in value for value in values)
    if box.alive and not box.is_modelled:
        forms = [form for form in _mean_value(box) if not form.is_empty]
        box.alive = all(0 in form for form in forms)
        at_centre, _regularity = box.at("value", box.centre())
        if all(0 in value for value in at_centre):
            box.noise = max(value.width for value in at_centre)
            box.spread = max((form.width for form in forms), default=inf)


@on_each
def root_newton(box: PreciseBox, _: PreciseBatch) -> None:
    """Theorem: where F is Lipschitz around X, a root x solves F(c) + J·(x - c) = 0 for some J in
    the Jacobian's enclosure on X.
    """
    along = box.regularity.lipschitz[:, 0]
    if box.is_modelled or not (box.movable and along.all()):
        return
    centre = box.centre()
    offsets, (residuals, _regularity) = box.offsets(centre, along), box.at("value", centre)
    is_square = len(residuals) == len(centre)
    if is_square and _solve_together(box, box.gradient, residuals, list(offsets), centre):
        return
    for row, residual in zip(box.gradient, residuals, strict=True):
        for i in row:
            box.narrow(i, _solve_for(i, row, residual, centre[i], offsets, box.sides[i]))


def _solve_for(
    i: int, row: Row, residual: Interval, centre: Interval, offsets: Row, side: Interval
) -> Interval:
    """The part of a side in which residual + row·offsets can be zero."""
    rest = residual + dot({j: entry for j, entry in row.items() if j != i}, offsets)
    own = row.get(i, Interval(0))
    if rest.is_empty or own.is_empty:
        return side
    below, above = (-rest).divide_extended(own)
    return ((centre + below) & side) | ((centre + above) & side)


def _solve_together(
    box: PreciseBox, rows: Sequence[Row], residuals: Sides, free: list[int], centre: Sides
) -> bool:
    steps = solve(rows, residuals, free)
    if steps is None and (better := preconditioned(rows, residuals, free)):
        steps = solve(*better, free)
    for i, step in (steps or {}).items():
        box.narrow(i, centre[i] - step)
    return steps is not None
