"""The rules that discard or shrink a cell. They obey the same laws as the compiled ones."""

from collections.abc import Sequence

from mpmath import inf

from symbolic.deadline import heed

from ...arithmetic.interval import Interval
from ...linear.precise import Row, dot, solve
from ..core.witness import Witness
from .batch import PreciseBatch, on_each
from .cell import Cell, Sides, ends_of


def _clip(cell: Cell) -> None:
    """A box from a lower precision may reach further past the bounds than it need."""
    for i, side in enumerate(cell.level.outer):
        cell.narrow(i, side)


def _bound(cell: Cell, batch: PreciseBatch, enclosure: Interval) -> None:
    """A box on which the formula is above a value that it takes holds no minimiser."""
    cell.bound(enclosure)
    cell.alive &= not cell.lower > batch.upper


@on_each
def cutoff(cell: Cell, batch: PreciseBatch) -> None:
    """The natural extension holds the value at every point of the domain. Empty, it has none."""
    _clip(cell)
    if cell.alive and not cell.lower > batch.upper and not cell.values[0].is_empty:
        _bound(cell, batch, cell.values[0])
    else:
        cell.alive = False


@on_each
def trials(cell: Cell, batch: PreciseBatch) -> None:
    """A box that meets the region, and on which the formula is defined, bounds the minimum."""
    simplest = [cell.level.simplest(i, side) for i, side in enumerate(cell.sides)]
    for point in (simplest, cell.centre()):
        (value,), regularity = cell.at("value", point)
        if regularity.defined[0] and not value.is_empty:
            cell.noise = value.width
            if value.hi < batch.best.upper and cell.level.meets(point):
                batch.best = Witness(value.hi, value.lo, ends_of(point))


@on_each
def monotonicity(cell: Cell, _: PreciseBatch) -> None:
    """Theorem: let f be Lipschitz along x[i] around the box, with a derivative that is positive on
    it. A small step down then lowers f, so a minimiser lies on the problem's lower face. Likewise
    for a negative one. Unless `movable`, the box is cut down to its own face instead.
    """
    for i in range(len(cell.sides)):
        slope = cell.slope(i)
        if slope.lo > 0 or slope.hi < 0:
            _flatten(cell, i, slope.lo > 0, own=not cell.movable)


@on_each
def weak_monotonicity(cell: Cell, _: PreciseBatch) -> None:
    """Theorem: where the derivative along x[i] is not negative, no point has a lower value than
    the one below it on the box's lower face. This keeps the infimum, though not every minimiser.
    """
    for i in range(len(cell.sides)):
        slope = cell.slope(i)
        if slope.lo >= 0 or slope.hi <= 0:
            _flatten(cell, i, slope.lo >= 0, own=True)


def _flatten(cell: Cell, i: int, down: bool, own: bool) -> None:
    side, first, last = cell.sides[i], cell.level.first[i], cell.level.last[i]
    if down and side.lo > -inf:
        end = max(first, side.lo) if own else first
        cell.narrow(i, Interval(-inf, end) if end > -inf else Interval.empty())
    elif not down and side.hi < inf:
        end = min(last, side.hi) if own else last
        cell.narrow(i, Interval(end, inf) if end < inf else Interval.empty())


def _mean_value(cell: Cell) -> Sides:
    """Theorem: f(X) lies in f(c) + f'(X)·(X - c), taken in the variables along which f is
    Lipschitz. The others, which alone decide where f is defined, keep their whole sides in c.
    """
    along = cell.regularity.lipschitz[:, 0]
    centre = cell.centre(along)
    offsets, (values, _) = cell.offsets(centre, along), cell.at("value", centre)
    return [value + dot(row, offsets) for value, row in zip(values, cell.gradient, strict=True)]


@on_each
def mean_value(cell: Cell, batch: PreciseBatch) -> None:
    _bound(cell, batch, _mean_value(cell)[0])


@on_each
def taylor(cell: Cell, batch: PreciseBatch) -> None:
    """Theorem: if f is twice differentiable around X, then f(X) lies in
    f(c) + f'(c)·d + d·f''(X)·d/2, where d = X - c.
    """
    smooth = cell.regularity.smooth[:, 0]
    if not (cell.movable and smooth.all()) or cell.hessian is None:
        return
    centre = cell.centre()
    offsets = cell.offsets(centre, smooth)
    total = cell.at("value", centre)[0][0] + dot(cell.at("gradient", centre)[0], offsets)
    for i, row in enumerate(cell.hessian):
        heed()
        for j, entry in row.items():
            if i <= j:
                total += entry * (offsets[i] ** 2 / 2 if i == j else offsets[i] * offsets[j])
    _bound(cell, batch, total)


@on_each
def newton(cell: Cell, _: PreciseBatch) -> None:
    """Theorem: let f be twice differentiable along the variables S around X. For i in S, the
    derivative g[i](x) lies in g[i](c) + Σ H[i, j](X)·(x[j] - c[j]), summed over S, with c[j] = X[j]
    for other j. At a minimiser g[i] is zero, unless x[i] is on a face of the problem.
    """
    smooth, level = cell.regularity.smooth[:, 0], cell.level
    if not (cell.movable and smooth.any()) or (hessian := cell.hessian) is None:
        return
    centre = cell.centre(smooth)
    slopes = cell.at("gradient", centre)[0]
    residuals = [slopes.get(i, Interval(0)) for i in range(len(centre))]
    offsets = cell.offsets(centre, smooth)
    for i in offsets:
        side, faces = cell.sides[i], Interval.empty()
        low, high = level.touches(i, side)
        faces |= Interval(side.lo, level.first[i]) if low else faces
        faces |= Interval(level.last[i], side.hi) if high else faces
        cell.narrow(i, _solve_for(i, hessian[i], residuals[i], centre[i], offsets, side) | faces)
        offsets[i] = cell.sides[i] - centre[i]
    free = [i for i in offsets if not any(level.touches(i, cell.sides[i]))]
    if cell.alive and len(free) > 1:
        others = {i: offset for i, offset in offsets.items() if i not in free}
        rest = [residuals[i] + dot(hessian[i], others) for i in free]
        _solve_together(cell, [hessian[i] for i in free], rest, free, centre)


@on_each
def no_zero(cell: Cell, _: PreciseBatch) -> None:
    """A box holds no root if an enclosure of one of the functions lacks zero."""
    _clip(cell)
    cell.alive = cell.alive and all(0 in value for value in cell.values)
    if cell.alive:
        forms = [form for form in _mean_value(cell) if not form.is_empty]
        cell.alive = all(0 in form for form in forms)
        at_centre, _regularity = cell.at("value", cell.centre())
        if all(0 in value for value in at_centre):
            cell.noise = max(value.width for value in at_centre)
            cell.spread = max((form.width for form in forms), default=inf)


@on_each
def root_newton(cell: Cell, _: PreciseBatch) -> None:
    """Theorem: where F is Lipschitz around X, a root x solves F(c) + J·(x - c) = 0 for some J in
    the Jacobian's enclosure on X.
    """
    along = cell.regularity.lipschitz[:, 0]
    if not (cell.movable and along.all()):
        return
    centre = cell.centre()
    offsets, (residuals, _regularity) = cell.offsets(centre, along), cell.at("value", centre)
    is_square = len(residuals) == len(centre)
    if is_square and _solve_together(cell, cell.gradient, residuals, list(offsets), centre):
        return
    for row, residual in zip(cell.gradient, residuals, strict=True):
        for i in row:
            cell.narrow(i, _solve_for(i, row, residual, centre[i], offsets, cell.sides[i]))


root_newton.__name__ = newton.__name__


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
    cell: Cell, rows: Sequence[Row], residuals: Sides, free: list[int], centre: Sides
) -> bool:
    steps = solve(rows, residuals, free)
    for i, step in (steps or {}).items():
        cell.narrow(i, centre[i] - step)
    return steps is not None
