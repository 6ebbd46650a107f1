"""What the special functions share: a range from limits, end values and turning points."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from flint import acb, arb, ctx
from mpmath.libmp import mpf_abs, mpf_neg, to_int

from symbolic.errors import InputError
from symbolic.operations import OPERATIONS

from ..balls import exactly, from_bounds, to_bounds, working
from ..multiprecision import conversion
from ..multiprecision.endpoints import (
    EMPTY,
    ENTIRE,
    Bounds,
    Raw,
    dyadic,
    hull,
    intersection,
    is_infinite,
    is_integer,
    is_negative,
    is_subset,
    less,
    outward,
    scale,
)
from .coefficients import Series, accurately, between_ends, unknown

MOST_TURNS = 8
NOT_ANALYTIC = acb(arb.nan(), arb.nan())
_FAR = dyadic(1, 32)


class UndecidedError(Exception):
    """The turning points cannot be found with little work."""


class Branch(NamedTuple):
    """An interval inside which a function is analytic, and the limits at its ends."""

    start: Raw
    end: Raw
    first: Raw | None  # None if it is not known
    last: Raw
    closed: bool = False  # the function is defined at the start
    image: Bounds | None = None  # it holds all values; None says that the function is monotone

    def bounds(self) -> Bounds:
        if self.image or self.first is None:
            return self.image or ENTIRE
        return hull([(self.first, self.first), (self.last, self.last)])

    def surrounds(self, x: Bounds) -> bool:
        return (is_infinite(self.start) or less(self.start, x[0])) and (
            is_infinite(self.end) or less(x[1], self.end)
        )


class Function:
    """A subclass gives `branches`, `_at` and `_continued`. If a branch is not monotone it gives
    `brackets`, and if some derivative is not, `_over`.

    An order is an interval or a ball, and results hold for every order in it.
    """

    # On these sides of zero (1 or -1) it is monotone beyond 2^32, and there it is as near to its
    # limit as an end of an interval can tell.
    saturates: tuple[int, ...] = ()

    def __init__(self, name: str) -> None:
        self.name = name

    def range(self, x: Bounds, order: Bounds | None, bits: int) -> Bounds:
        """The hull of the values at the points of x that are in the domain."""
        self._check(order)
        found, turning = EMPTY, []
        for branch in self.branches(x, order):
            piece = lo, hi = intersection(x, (branch.start, branch.end))
            if piece == EMPTY or lo == branch.end or (hi == branch.start and not branch.closed):
                continue
            ends = hull(self._at_end(end, branch, order, bits) for end in {lo, hi})
            found = hull([found, intersection(ends, branch.bounds())])
            if branch.image and lo != hi:
                turning.append((piece, branch.image))
        for piece, image in turning:
            if not is_subset(image, found):
                try:
                    inside = hull(self._extremes(piece, order, bits))
                except UndecidedError:
                    inside = self._crude(piece, order, bits)
                found = hull([found, intersection(inside, image)])
        return outward(*found, bits)

    def turns(self, x: Bounds, order: Bounds | None, bits: int) -> list[Bounds] | None:
        """Narrow intervals in x, from left to right, between which the function is monotone.

        None unless it is analytic on all of x, and they are few.
        """
        self._check(order)
        branch = self._branch_around(x, order)
        return None if branch is None else self._few_turns(x, order, bits) if branch.image else []

    def series(self, x: arb, order: arb | None, terms: int) -> Series:
        """Taylor coefficients that hold at every point of x. Call it inside `balls.working`.

        They are not finite unless the function is analytic there.
        """
        if not x.is_finite() or not self._is_analytic(_outside(x), _outside_order(order)):
            return unknown(terms)
        if x.is_exact():
            return self._point(x, order, terms)
        with working(ctx.prec, terms):
            return self._over(x, order, terms)

    def complex(self, z: acb, order: arb | acb | None) -> acb:
        """The continuation from the real points of z. It is not finite unless it is analytic on z.

        Call it inside `balls.working`.
        """
        real = order.real if isinstance(order, acb) else order
        return self._continued(z, real) if z.is_finite() else NOT_ANALYTIC

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        """Enough of the branches that meet x to give the hull of its values. Others do no harm."""
        raise NotImplementedError

    def brackets(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        """From left to right, narrow intervals that hold all turning points in a piece of a branch.

        Some may lie outside the piece. It may raise `UndecidedError`.
        """
        raise NotImplementedError

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        """The coefficients at a point inside a branch, to whatever accuracy."""
        raise NotImplementedError

    def _continued(self, z: acb, order: arb | None) -> acb:
        raise NotImplementedError

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """The coefficients on a ball inside a branch."""
        return between_ends(lambda point, n: self._point(point, order, n), x, terms)

    def _crude(self, x: Bounds, order: Bounds | None, bits: int) -> Bounds:
        """Bounds on a piece of a branch, for when nothing better is found."""
        return ENTIRE

    def _extremes(self, x: Bounds, order: Bounds | None, bits: int) -> Iterable[Bounds]:
        """With the values at its ends, these give the hull of the values on a piece of a branch."""
        return (value(self, turn, order, bits) for turn in self._turns(x, order, bits))

    def _point(self, x: arb, order: arb | None, terms: int) -> Series:
        return accurately(lambda: self._at(x, order, terms), terms)

    def _turns(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        return (turn for turn in self.brackets(x, order, bits) if intersection(turn, x) != EMPTY)

    def _few_turns(self, x: Bounds, order: Bounds | None, bits: int) -> list[Bounds] | None:
        try:
            found = list(islice(self._turns(x, order, bits), MOST_TURNS + 1))
        except UndecidedError:
            return None
        return None if len(found) > MOST_TURNS else [intersection(turn, x) for turn in found]

    def _branch_around(self, x: Bounds, order: Bounds | None) -> Branch | None:
        return next((branch for branch in self.branches(x, order) if branch.surrounds(x)), None)

    def _is_analytic(self, x: Bounds, order: Bounds | None) -> bool:
        return self._branch_around(x, order) is not None

    def _at_end(self, x: Raw, branch: Branch, order: Bounds | None, bits: int) -> Bounds:
        if x in (branch.start, branch.end):
            limit = branch.first if x == branch.start else branch.last
            return ENTIRE if limit is None else (limit, limit)
        side = -1 if is_negative(x) else 1
        if side in self.saturates and less(_FAR, mpf_abs(x)):
            far, end = (_FAR, branch.end) if side > 0 else (mpf_neg(_FAR), branch.start)
            return hull(self._at_end(point, branch, order, bits) for point in (far, end))
        return value(self, (x, x), order, bits)

    def _check(self, order: Bounds | None) -> None:
        if (orders := OPERATIONS[self.name].orders) is None:
            return
        assert order is not None
        least, most, is_whole = orders.with_derivatives()
        if not is_subset(order, (dyadic(least), dyadic(most))) or (
            is_whole and whole(order) is None
        ):
            raise InputError(f"the order of {self.name} must be {orders}")


def whole(order: Bounds | None) -> int | None:
    """The order, if it is one integer."""
    return (
        int(to_int(order[0])) if order and order[0] == order[1] and is_integer(order[0]) else None
    )


def as_integer(order: arb | None) -> int:
    """An order that is whole. None counts as zero."""
    return 0 if order is None else int(order.fmpz())


def as_ball(order: Bounds | None) -> arb | None:
    if order is None:
        return None
    with working(max(order[0][3], order[1][3]) + 32):
        return from_bounds(order)


def size_of(x: Bounds) -> int:
    """The number of bits before the point."""
    return max([0, *(scale(end) for end in x if end[1])])


def _outside(x: arb) -> Bounds:
    return to_bounds(x, ctx.prec + x.bits() + 32)


def _outside_order(order: arb | None) -> Bounds | None:
    return None if order is None else _outside(order)


@lru_cache(4096)
def value(function: Function, x: Bounds, order: Bounds | None, bits: int) -> Bounds:
    """At a point inside a branch, or on a narrow interval there."""
    lo, hi = x
    if lo == hi and is_integer(lo) and (order is None or whole(order) is not None):
        operands = [int(to_int(lo)), *([] if order is None else [whole(order)])]
        if (exact := OPERATIONS[function.name].exact(*operands)) is not None:
            return conversion.to_bounds(conversion.to_exact(exact), bits)
    with working(bits + 8 if lo == hi else max(bits + 8, lo[3], hi[3])):
        if lo == hi:
            [ball] = function._point(exactly(lo), as_ball(order), 1)
        else:
            [ball] = function.series(from_bounds(x), as_ball(order), 1)
    return to_bounds(ball, bits) if ball.is_finite() else function._crude(x, order, bits)
