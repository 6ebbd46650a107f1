"""Bessel's functions J, Y, I and K of real order v.

They solve x²y'' + xy' = (v² + s·x²)·y, with s = -1 for J and Y, and s = 1 for I and K.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice

from flint import acb, arb, arb_series, ctx
from mpmath.libmp import finf, fninf, fone, ftwo, fzero, mpf_add

from ..balls import exactly, from_bounds, to_bounds, working
from ..multiprecision.basic import absolute, neg
from ..multiprecision.endpoints import (
    EMPTY,
    ENTIRE,
    NONNEGATIVE,
    UNIT,
    ZERO,
    Bounds,
    Raw,
    dyadic,
    hull,
    intersection,
    is_negative,
    is_positive,
    is_subset,
    larger,
    less,
)
from . import turning
from .coefficients import Series, accurately, between_ends, by_cauchy, listed, sign_of
from .function import (
    MOST_TURNS,
    NOT_ANALYTIC,
    Branch,
    Function,
    UndecidedError,
    as_integer,
    size_of,
    value,
    whole,
)

_INFINITIES = {1: finf, -1: fninf}
_MOST_NODES = 64


class _Bessel(Function):
    sign = -1  # s
    following = -1  # y' = (v/x)·y + following·(the function of order v + 1)
    guard = 1.5  # bits for each unit of x

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._method = f"bessel_{name[-1]}"

    def _point(self, x: arb, order: arb | None, terms: int) -> Series:
        assert order is not None
        if order.is_exact():
            return super()._point(x, order, terms)
        with working(ctx.prec + 20 + 2 * terms):  # more would not make up for the order's width
            return self._at(x, order, terms)

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        """The differential equation gives each coefficient from the four before it."""
        assert order is not None
        y = self._value(x, order)
        if terms == 1:
            return [y]
        with working(ctx.prec + order.bits() + 32):
            above = order + 1
        c = [arb(0), arb(0), y, order / x * y + self.following * self._value(x, above)]
        square = x * x
        shift, twice, sign = order * order + self.sign * square, 2 * self.sign * x, self.sign
        for k in range(terms - 2):
            total = (shift - k * k) * c[-2] - x * ((k + 1) * (2 * k + 1)) * c[-1]
            c.append((total + twice * c[-3] + sign * c[-4]) / (square * ((k + 1) * (k + 2))))
        return c[2:]

    def _value(self, x: arb, order: arb) -> arb:
        if order.is_exact():
            return self._by_arb(x, order)
        return self._over_orders(x, order)

    def _by_arb(self, x: arb, order: arb) -> arb:
        """Below half the precision, Arb sums a series that cancels. Allow for that at once."""
        extra = int(self.guard * abs(float(x))) if 2 * abs(x) <= ctx.prec else 0
        with working(ctx.prec + extra):
            return getattr(x, self._method)(order)

    def _accurate(self, x: arb, order: arb) -> arb:
        return accurately(lambda: [self._by_arb(x, order)])[0]

    def _over_orders(self, x: arb, order: arb) -> arb:
        """Arb's sums cancel, which magnifies the radius of the order. So interpolate in the order.

        Theorem: let |y| <= M within 1 of the middle order, and let n nodes be within d <= 1/2 of it
        and of the ball. By Hermite's integral, the polynomial errs by at most 2M(2d)ⁿ on the ball.
        """
        direct, radius = self._by_arb(x, order), order.rad()
        if direct.rad() < abs(direct) * radius * 1024:
            return direct
        most = self._order_bound(x, abs(order) + 1)
        nodes: Series = []
        differences: Series = []
        total, product = arb(0), arb(1)
        for n in range(1, _MOST_NODES):
            with working(ctx.prec + order.bits() + 64):
                node = (order.mid() + (n - 1) * radius).mid()
            if not ((reach := (n + 1) * radius) < 0.5 and total.is_finite()):
                break
            row = [self._accurate(x, node)]
            for earlier, difference in zip(reversed(nodes), differences, strict=True):
                row.append((row[-1] - difference) / (node - earlier))
            total, product = total + row[-1] * product, product * (order - node)
            nodes, differences = [*nodes, node], row
            if (error := 2 * most * (2 * reach) ** n) < total.rad():
                return total + arb(0, error.abs_upper())
        return direct

    def _order_bound(self, x: arb, size: arb) -> arb:
        """A bound for complex orders with |Re| <= size and |Im| <= 1, from DLMF 10.9.6, 10.9.7,
        10.32.4 and 10.32.9. Their infinite integrals are at most that of exp(size·t - x·sinh t),
        and sinh t is at least t and (eᵗ - 1)/2.
        """
        tail = arb(1) if x > size + 1 else (x / 2).exp() * (2 / x) ** size * size.gamma()
        return 12 * (tail + (x.exp() if self.sign > 0 else 1))

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        assert order is not None
        middle = x.mid()
        return by_cauchy(
            lambda point, n: self._point(point, order, n),
            x, terms, lambda disc, series: _growth(middle, order, disc, series), middle,
        )  # fmt: skip

    def _continued(self, z: acb, order: arb | None) -> acb:
        return getattr(z, self._method)(order) if z.real > 0 else NOT_ANALYTIC


def _growth(middle: arb, order: arb, disc: arb, series: Series) -> arb:
    """A bound on a disc that keeps the distance d from zero. With k² = 1 + (v² + 1)/d², the
    equation lets max(|y|, |y'|/k) grow at a rate of at most k + 1/d (Grönwall).
    """
    distance = middle - disc
    rate = (1 + (order * order + 1) / distance**2).sqrt()
    return abs(series[0]).max(abs(series[1]) / rate) * (disc * (rate + 1 / distance)).exp()


class _FirstKind(_Bessel):
    """J or I. Of a whole order it is entire, and as even or odd as the order."""

    def range(self, x: Bounds, order: Bounds | None, bits: int) -> Bounds:
        assert order is not None
        right = super().range(x, order, bits)
        if is_positive(x[0]) or turning.floor(order[1]) < turning.ceil(order[0]):
            return right
        if (n := whole(order)) is None:  # it may be whole
            return ENTIRE
        left = super().range(neg(x), order, bits)
        return hull([right, neg(left) if n % 2 else left])

    def turns(self, x: Bounds, order: Bounds | None, bits: int) -> list[Bounds] | None:
        if is_positive(x[0]) or (n := whole(order)) is None:
            return super().turns(x, order, bits)
        self._check(order)
        sides = [intersection(side, NONNEGATIVE) for side in (neg(x), x)]
        left, right = (
            [] if side == EMPTY else self._few_turns(side, order, bits) for side in sides
        )
        if left is None or right is None:
            return None
        found = [*map(neg, reversed(left)), *[ZERO] * (n % 2 == 0 and is_subset(ZERO, x)), *right]
        return found if len(found) <= MOST_TURNS else None

    def _is_analytic(self, x: Bounds, order: Bounds | None) -> bool:
        return whole(order) is not None or is_positive(x[0])

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        """Near zero the equation's terms cancel. But y = (x/2)ⁿ·F(n + 1, s·x²/4), where F is the
        regularised ₀F₁, whose derivative is F(n + 2, ·).
        """
        assert order is not None
        if terms == 1 or not (order.is_integer() and abs(x) < 1):
            return super()._at(x, order, terms)
        n, w = abs(as_integer(order)), self.sign * x * x / 4
        outer = [
            w.hypgeom_0f1(n + 1 + k, regularized=True) / math.factorial(k) for k in range(terms)
        ]
        inner = arb_series([0, self.sign * x / 2, self.sign / 4], prec=terms)
        power = [math.comb(n, k) * x ** (n - k) for k in range(min(n + 1, terms))]
        found = arb_series(outer, prec=terms)(inner) * arb_series(power, prec=terms)
        return listed(found * arb((self.sign**n if order < 0 else 1, -n)), terms)

    def _continued(self, z: acb, order: arb | None) -> acb:
        assert order is not None
        return (
            getattr(z, self._method)(order) if order.is_integer() else super()._continued(z, order)
        )


@lru_cache(256)
def _first_kind_at_zero(order: Bounds) -> Raw | None:
    """The limit of (x/2)^v/Γ(v + 1)."""
    if is_positive(order[0]) or whole(order) is not None:
        return fone if order == ZERO else fzero
    below = turning.floor(order[0])
    if (
        not is_negative(order[1])
        or not less(order[1], dyadic(below + 1))
        or dyadic(below) == order[0]
    ):
        return None
    return finf if below % 2 else fninf


class _Oscillating(_Bessel):
    def brackets(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        """Theorem: each of these cells has at most one turning point.

        Below |v| the equation allows only minima of |y|. There is none if y is finite at zero.
        Above, a zero of y lies between any two. After a turning point in (|v|, 2), y keeps at least
        1 - x²/4 of its value. From 2 on, the angle of (y', y) turns at a rate below 1 + 1/(2x), so
        they are more than 2 apart (Prüfer).
        """
        assert order is not None
        least, most = absolute(order)
        [branch] = self.branches(x, order)
        edge = ftwo if order == ZERO else least
        if less(x[0], edge) and branch.first not in (fzero, fone):
            if branch.first is None:
                raise UndecidedError
            falling = -1 if branch.first == finf else 1
            yield from turning.lone_turn(self, (fzero, edge), order, bits, falling)
        if least != most and intersection(x, (least, most)) != EMPTY:
            yield from turning.all_turns(self, (least, most), order, bits)
        if less(edge := larger(edge, most), x[1]):
            for start, end in turning.cells((larger(x[0], edge), x[1]), 2):
                yield from turning.lone_turn(self, (larger(start, edge), end), order, bits)

    def _extremes(self, x: Bounds, order: Bounds | None, bits: int) -> Iterable[Bounds]:
        """Beyond |v| the extremes alternate and shrink (Sonin and Pólya; Watson 1944, 15.31).

        Far out, the envelope is as good as they are.
        """
        assert order is not None
        if size_of((x[0], x[0])) > 52 and less(mpf_add(x[0], dyadic(7)), x[1]):
            raise UndecidedError
        count = 2 if less(absolute(order)[1], x[0]) or not is_negative(order[0]) else 3
        turns = islice(self._turns(x, order, bits), count)
        return [value(self, turn, order, bits) for turn in turns]

    def _crude(self, x: Bounds, order: Bounds | None, bits: int) -> Bounds:
        """Beyond |v|, J² + Y² is at most 2/(π·sqrt(x² - v²)) (Watson 1944, 13.74)."""
        assert order is not None
        with working(bits + 8):
            room = exactly(x[0]) ** 2 - from_bounds(order) ** 2
            if not room > 0:
                return ENTIRE
            _, most = to_bounds((2 / arb.pi() / room.sqrt()).sqrt(), bits)
        return hull([(most, most), neg((most, most))])


class BesselJ(_FirstKind, _Oscillating):
    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        assert order is not None
        first = _first_kind_at_zero(order)
        is_finite = first in (fzero, fone)
        return [Branch(fzero, finf, first, fzero, is_finite, UNIT if is_finite else ENTIRE)]

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """Of whole order, |J| is at most exp|Im z| times both 1 and |z/2|ⁿ/n! (DLMF 10.14)."""
        assert order is not None
        if not order.is_integer():
            return super()._over(x, order, terms)
        middle, n = abs(x.mid()), abs(order)

        def bound(disc: arb, series: Series) -> arb:
            most = disc.exp() * (((middle + disc) / 2) ** n / (n + 1).gamma()).min(1)
            return most.min(_growth(middle, order, disc, series)) if 2 * disc < middle else most

        return by_cauchy(lambda point, count: self._point(point, order, count), x, terms, bound)


class BesselY(_Oscillating):
    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        assert order is not None
        return [Branch(fzero, finf, _second_kind_at_zero(order), fzero, image=ENTIRE)]


@lru_cache(256)
def _second_kind_at_zero(order: Bounds) -> Raw | None:
    """Y of order -v is cos(πv)·Y + sin(πv)·J of order v."""
    if not is_negative(order[0]):
        return fninf
    with working(order[0][3] + order[1][3] + 64):
        cosine = from_bounds((order[0], fzero) if is_positive(order[1]) else order).cos_pi()
    return fzero if cosine.is_zero() else _INFINITIES.get(-sign_of(cosine))


class BesselI(_FirstKind):
    sign, following, guard, saturates = 1, 1, 0, (1,)

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        """The equation allows only minima of |y|. So it rises, unless it starts from +inf."""
        assert order is not None
        first = _first_kind_at_zero(order)
        image = {finf: NONNEGATIVE, None: ENTIRE}.get(first)
        return [Branch(fzero, finf, first, finf, first in (fzero, fone), image)]

    def brackets(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        """It has one turning point if it starts from +inf, and it rises at 2|v| + 2."""
        assert order is not None
        if (first := _first_kind_at_zero(order)) is None:
            raise UndecidedError
        if first == finf:
            end = dyadic(2 * turning.ceil(absolute(order)[1]) + 2)
            if turning.slope_sign(self, end, order) < 0:
                raise UndecidedError
            yield turning.bracket(self, (fzero, end), order, bits, -1)

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """Of whole order it is even or odd, and its series at zero has no negative coefficient."""
        assert order is not None
        if not order.is_integer():
            return super()._over(x, order, terms)
        return between_ends(lambda point, n: self._point(point, order, n), x, terms, True)


class BesselK(_Bessel):
    """It is ∫ exp(-x·cosh t)·cosh(vt) dt, so all its derivatives are monotone."""

    sign, saturates = 1, (1,)
    guard = 5  # Arb turns to slow quadrature if it loses half of its bits, and it loses 3

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        return [Branch(fzero, finf, finf, fzero)]

    def _over_orders(self, x: arb, order: arb) -> arb:
        """It rises with |v|."""
        return between_ends(lambda v, _: [self._accurate(x, v)], order, 1, split_at_zero=True)[0]

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        return between_ends(lambda point, n: self._point(point, order, n), x, terms)
