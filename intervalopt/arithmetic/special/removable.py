"""u·log(u), sin(u)/u and expm1(u)/u, each as one function. See `symbolic.algebra.removable`."""

import math
from collections.abc import Iterable, Iterator

from flint import acb, arb
from mpmath.libmp import finf, fninf, fnone, fone, fzero, mpf_neg

from ..balls import exactly, to_bounds, working
from ..multiprecision.endpoints import EMPTY, Bounds, dyadic, intersection, is_negative, less
from .coefficients import Series, by_cauchy
from .function import NOT_ANALYTIC, Branch, Function, UndecidedError, as_integer, size_of, whole
from .turning import all_turns, ceil, floor

# Turning points are sought within this distance of the end nearer to zero, and below so many bits.
_NEAR, _MOST_BITS = 16, 60


class XLogX(Function):
    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        return [Branch(fzero, finf, fzero, finf, image=(dyadic(-3, -3), finf))]

    def brackets(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        with working(bits + 24):
            turn = to_bounds(arb(-1).exp(), bits + 16)
        yield turn

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        higher = (1 / (k * (k - 1) * x * (-x) ** (k - 2)) for k in range(2, terms))
        return [x * x.log(), x.log() + 1, *higher][:terms]

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """Its derivatives are monotone, and it turns only at 1/e, where it is -1/e."""
        value, *rest = super()._over(x, order, terms)
        turn = arb(-1).exp()
        return [value.union(-turn) if x.overlaps(turn) else value, *rest]

    def _continued(self, z: acb, order: arb | None) -> acb:
        return z * z.log() if z.real > 0 else NOT_ANALYTIC


def _moments(z: acb, first: int, count: int) -> list[acb]:
    """I(k) = ∫ tᵏ·exp(zt) dt over (0, 1), from k = `first` on. It is derivative k of expm1(z)/z.

    By parts, z·I(k) = exp(z) - k·I(k - 1). That is used in the direction in which it is stable.
    """
    last, growth = first + count - 1, z.exp()
    if abs(z) > last + 1:
        found = [(growth - 1) / z]
        for k in range(1, last + 1):
            found.append((growth - k * found[-1]) / z)
        return found[first:]
    found = [z.hypgeom_1f1(last + 1, last + 2) / (last + 1)]
    for k in range(last, first, -1):
        found.append((growth - z * found[-1]) / k)
    return found[::-1]


class Exprel(Function):
    """The derivatives of expm1(u)/u. As `_moments` shows, all are positive and rising."""

    saturates = (1,)

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        return [Branch(fninf, finf, fzero, finf)]

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        moments = _moments(acb(x), as_integer(order), terms)
        return [moment.real / math.factorial(k) for k, moment in enumerate(moments)]

    def _continued(self, z: acb, order: arb | None) -> acb:
        return _moments(z, as_integer(order), 1)[0]


class Sinc(Function):
    """The derivatives of sin(u)/u. That of order n is the real part of iⁿ·I(n) at z = iu."""

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        return [Branch(fninf, finf, fzero, fzero, image=(fnone, fone))]

    def brackets(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        """On [-1, 1], ∫ tⁿ·cos(ut) dt is positive, and ∫ tⁿ·sin(ut) dt has the sign of u."""
        if x[0] == fninf or x[1] == finf or size_of(x) > _MOST_BITS:
            raise UndecidedError
        for middle in range((floor(x[0]) + 1) // 2 * 2, ceil(x[1]) + 2, 2):
            if middle:
                yield from all_turns(self, (dyadic(middle - 1), dyadic(middle + 1)), order, bits)
            elif (whole(order) or 0) % 2 == 0:
                yield fzero, fzero

    def _extremes(self, x: Bounds, order: Bounds | None, bits: int) -> Iterable[Bounds]:
        nearest = _least_size(x)
        if size_of(nearest) > _MOST_BITS:
            raise UndecidedError
        reach = dyadic(ceil(nearest[0]) + _NEAR)
        near = intersection(x, (mpf_neg(reach), reach))
        far = [] if near == x else [self._crude((reach, finf), order, bits)]
        return [*far, *(() if near == EMPTY else super()._extremes(near, order, bits))]

    def _crude(self, x: Bounds, order: Bounds | None, bits: int) -> Bounds:
        """By parts, |I(n)| ≤ 2/|u|. At order 0 the value is at most half of that."""
        nearest, _ = _least_size(x)
        if not less(fone, nearest):
            return fnone, fone
        with working(bits):
            _, most = to_bounds((2 if whole(order) else 1) / exactly(nearest), bits)
        return mpf_neg(most), most

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        n, found = as_integer(order), []
        for k, moment in enumerate(_moments(acb(0, x), n, terms)):
            part = (moment.real, -moment.imag, -moment.real, moment.imag)[(n + k) % 4]
            found.append(part / math.factorial(k))
        return found

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """Within R of a real point, |I(n)| ≤ exp(R), and so is each derivative's size."""
        return by_cauchy(lambda at, n: self._point(at, order, n), x, terms, lambda r, _: r.exp())

    def _continued(self, z: acb, order: arb | None) -> acb:
        n, i = as_integer(order), acb(0, 1)
        first, second = (w**n * _moments(w * z, n, 1)[0] for w in (i, -i))
        return (first + second) / 2


def _least_size(x: Bounds) -> Bounds:
    size = mpf_neg(x[1]) if is_negative(x[1]) else fzero if is_negative(x[0]) else x[0]
    return size, size
