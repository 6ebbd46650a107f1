"""Convex underestimators, at the working precision.

Each is a convex function on a box that is nowhere above its subject. A bound taken from one is the
least value of a tangent plane, so it is true at whatever point the plane is taken.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from symbolic import InputError

from .arithmetic.array import IntervalArray
from .arithmetic.interval import Interval, apply
from .extensions.forms.enclosures import Enclosures
from .extensions.tapes import rows
from .extensions.tapes.precise import column
from .modelling.boxes import BoxReader
from .modelling.reading import unconstrained

__all__ = ["Underestimator", "alpha_bb", "fractional", "mccormick", "secant"]

Point = Sequence[Interval]
# The value and the gradient, at one point, of a smooth convex function.
Piece = tuple[Interval, Point]

# A function that is not proved concave on its whole interval is tried on this many parts.
_SLICES = 4096


class Underestimator:
    """The greater of one or two smooth convex functions. `alpha` is None except for αBB."""

    def __init__(
        self,
        reader: BoxReader,
        pieces: Callable[[Point], list[Piece]],
        candidates: Callable[[], list[Point]] | None = None,
        alpha: list[Interval] | None = None,
    ) -> None:
        self._reader, self._pieces = reader, pieces
        self._box = list(reader.box[:, 0])
        self._candidates = candidates or (lambda: list(product(*map(_ends, self._box))))
        self.alpha = alpha

    def __call__(self, point: Any) -> Interval:
        """Enclose the underestimator's value at a point of the box."""
        pieces = self._pieces(list(self._reader.point(point, "the point")[:, 0]))
        return apply("max", pieces[0][0], pieces[-1][0])

    def lower_bound(self, point: Any = None) -> Any:
        """A proved lower bound on the box, as an exact mpmath number.

        It is the underestimator's minimum if `point` is a minimiser, and lower otherwise. A point
        outside the box is moved into it. Without one, a minimiser is sought.
        """
        if point is None:
            return max(map(self._tangent_bound, self._candidates()))
        given = zip(self._reader.coordinates(point, "the point"), self._box, strict=True)
        return self._tangent_bound([Interval(min(max(x.mid, s.lo), s.hi)) for x, s in given])

    def _tangent_bound(self, point: Point) -> Any:
        """Any weighted mean of two tangent planes is below the subject too. Its least value is
        concave in the weight, and so is greatest at 0, at 1, or where one of its slopes vanishes.
        """
        pieces = self._pieces(point)
        (u, g), (v, h) = pieces[0], pieces[-1]
        weights = [Interval(0), Interval(1)]
        if len(pieces) > 1:
            weights += [b / (b - a) & Interval(0, 1) for a, b in zip(g, h, strict=True)]
        bounds = [Interval.entire().lo]
        for w in (Interval(weight.mid) for weight in weights if not weight.is_empty):
            plane = w * u + (1 - w) * v
            for a, b, side, x in zip(g, h, self._box, point, strict=True):
                plane += (w * a + (1 - w) * b) * (side - x)
            bounds += [] if plane.is_empty else [plane.lo]
        return max(bounds)


def secant(f: Any, bounds: Any = None, *, args: Sequence[Any] = ()) -> Underestimator:
    """The chord of a formula in one variable. It is refused unless proved concave."""
    f, bounds = unconstrained(f, bounds)
    reader = _read(bounds, args)
    if len(reader.box) != 1:
        raise InputError(f"a secant takes one variable, not {len(reader.box)}")
    root = reader.formula(f)
    whole = Enclosures(reader.graph, root, reader.box)
    if not _is_concave(whole):
        raise InputError(
            "a secant needs a formula that can be proved concave on the whole interval"
        )
    a, b = _ends(reader.box[0, 0])
    first, last = (Enclosures(reader.graph, root, column([x])).natural[0, 0] for x in (a, b))
    rate = Interval(0) if a == b else (last - first) / (b - a)
    return Underestimator(reader, lambda point: [(first + rate * (point[0] - a), [rate])])


def mccormick(x: Any, y: Any) -> Underestimator:
    """The convex envelope of x·y, given the bounds of x and of y (McCormick 1976).

    At the lowest corner (a, b) and at the highest, (x - a)·(y - b) >= 0 throughout the box.
    """
    reader = _read({"x": x, "y": y})
    corners = list(zip(*map(_ends, reader.box[:, 0]), strict=True))
    return Underestimator(
        reader, lambda p: [(b * p[0] + a * p[1] - a * b, [b, a]) for a, b in corners]
    )


def fractional(x: Any, y: Any) -> Underestimator:
    """An underestimator of x/y, given the bounds of x and of y (Maranas and Floudas 1995).

    For y > 0, McCormick's planes for x·(1/y) are a/y + (x - a)/b, with (a, b) each of the corners
    (lo, hi) and (hi, lo). Where a/y is concave its chord replaces it. For y < 0, x/y is -x/-y.
    """
    reader = _read({"x": x, "y": y})
    if 0 in reader.box[1, 0]:
        raise InputError("the bounds of the denominator y must exclude zero")
    flip = reader.box[1, 0].hi < 0

    def turned(values: Point) -> list[Interval]:
        return [-value if flip else value for value in values]

    (x_lo, x_hi), (y_lo, y_hi) = map(_ends, turned(reader.box[:, 0]))

    def piece(a: Interval, b: Interval, x: Interval, y: Interval) -> Piece:
        if a.lo >= 0:
            value, rate = a / y, -a / y**2
        else:
            rate = -a / (y_lo * y_hi)
            value = a / y_lo + rate * (y - y_lo)
        return value + (x - a) / b, turned([1 / b, rate])

    corners = [(x_lo, y_hi), (x_hi, y_lo)]
    return Underestimator(reader, lambda p: [piece(*corner, *turned(p)) for corner in corners])


def alpha_bb(f: Any, bounds: Any = None, *, args: Sequence[Any] = ()) -> Underestimator:
    """f(x) + ½ Σ α[i]·(x[i] - lo[i])·(x[i] - hi[i]), with α by Gerschgorin's theorem.

    It is refused unless the formula is proved twice differentiable around the box.
    """
    f, bounds = unconstrained(f, bounds)
    reader = _read(bounds, args)
    enclosures, count = Enclosures(reader.graph, reader.formula(f), reader.box), len(reader.box)
    if not enclosures.usable("alpha_bb").all():
        raise InputError("αBB needs a formula that can be proved smooth on the box")
    if enclosures.hessian_nodes is None:
        raise InputError("αBB needs the formula's Hessian, which is too large")

    def pieces(point: Point) -> list[Piece]:
        _, value, *rest = enclosures.alpha_bb(column(point))[:, 0]
        return [(value, rest[:count])]

    alpha = list(enclosures.alpha_bb(rows.point_at(reader.box, 0.5))[2 + count :, 0])
    return Underestimator(reader, pieces, lambda: [list(enclosures.lowest_point()[:, 0])], alpha)


def _read(bounds: Any, args: Any = ()) -> BoxReader:
    reader = BoxReader(bounds, args, precise=True)
    if reader.shape is not None:
        raise InputError("an underestimator takes one box, not a batch")
    if not rows.is_bounded(reader.box).all():
        raise InputError("an underestimator needs finite bounds")
    return reader


def _ends(side: Interval) -> tuple[Interval, Interval]:
    return Interval(side.lo), Interval(side.hi)


def _is_concave(whole: Enclosures) -> bool:
    graph, root = whole.graph, whole.root
    name, exponent = graph.ops[root], graph.right[root]
    # A root is concave and increasing, so it keeps concavity even where its slope is infinite.
    is_root = name == "sqrt" or (
        name == "pow" and graph.ops[exponent] == "const" and 0 < graph.data[exponent] < 1
    )
    return _is_concave_and_smooth(whole) or (
        is_root
        and bool(whole.regularity.defined.all())
        and _is_concave_and_smooth(Enclosures(graph, graph.left[root], whole.box))
    )


def _is_concave_and_smooth(whole: Enclosures) -> bool:
    if whole.usable("taylor").all() and whole.hessian()[0, 0, 0].hi <= 0:
        return True
    lo, hi = whole.box[0, 0].to_floats()
    if not np.isfinite(hi - lo):
        return False
    cuts = np.sort(np.clip(np.linspace(lo, hi, _SLICES + 1), lo, hi))
    parts = Enclosures(whole.graph, whole.root, IntervalArray(cuts[None, :-1], cuts[None, 1:]))
    return bool(parts.usable("taylor").all() and (parts.hessian().hi <= 0).all())
