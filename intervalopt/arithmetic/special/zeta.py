"""Riemann's ζ and its derivatives.

Right of 1, derivative k is Σ (-log n)ᵏ/nˣ, so all are monotone. On [0, 1) all fall: the first
derivative is negative there, and in the others the pole outweighs the rest, by the bound
4(n - 1)!/πⁿ on Stieltjes' constants (Berndt 1972).
"""

import math
from collections.abc import Iterable, Iterator

from flint import acb, acb_series, arb, arb_series, ctx
from mpmath.libmp import finf, fninf, fone, fzero, mpf_add

from ..balls import exactly, to_bounds, working
from ..multiprecision.endpoints import (
    ENTIRE,
    Bounds,
    dyadic,
    is_negative,
    less,
    smaller,
)
from . import turning
from .coefficients import (
    Series,
    accurately,
    between_ends,
    by_cauchy,
    differentiated,
    listed,
    unknown,
    variable,
)
from .function import Branch, Function, UndecidedError, as_integer, size_of, whole

# Left of the first, the swings grow so fast that a stretch as long as the second has the extremes.
_GROWING, _STRETCH = dyadic(-24), dyadic(8)
_MOST_SIZE = 24  # bits. Further left the swings are far beyond any end of an interval.


class Zeta(Function):
    """With an order it is that derivative."""

    saturates = (1,)

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        n = whole(order) or 0
        right = Branch(fone, finf, fninf if n % 2 else finf, fzero if n else fone)
        return [Branch(fninf, fone, None, fninf, image=ENTIRE), right]

    def brackets(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        if is_negative(x[0]):
            if size_of(x) > _MOST_SIZE:
                raise UndecidedError
            for cell in turning.cells((x[0], smaller(x[1], fzero)), 1):
                yield from turning.all_turns(self, cell, order, bits)

    def _extremes(self, x: Bounds, order: Bounds | None, bits: int) -> Iterable[Bounds]:
        if not less(x[0], _GROWING) or not less(cut := mpf_add(x[0], _STRETCH), x[1]):
            return super()._extremes(x, order, bits)
        near = super()._extremes((x[0], cut), order, bits)
        return [*near, self._crude((cut, smaller(x[1], fzero)), order, bits)]

    def _crude(self, x: Bounds, order: Bounds | None, bits: int) -> Bounds:
        """Cauchy's estimate on discs of radius 1. The pole adds at most n! left of zero."""
        if less(fzero, x[1]) or size_of(x) > _MOST_SIZE or x[0] == fninf:
            return ENTIRE
        with working(64):
            most = (_bound(exactly(x[0]), arb(1)) + 1) * math.factorial(whole(order) or 0)
            return to_bounds(arb(0, most.abs_upper()), bits)

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        n = as_integer(order)
        with working(ctx.prec, terms + n):
            return differentiated(_at(x, terms + n), n)

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        if x > 1:
            return super()._over(x, order, terms)
        n = as_integer(order)
        rest = by_cauchy(_without_pole, x, terms + n, lambda disc, _: _bound(x.mid(), disc))
        parts = zip(between_ends(_pole, x, terms + n), rest, strict=True)
        return differentiated([a + b for a, b in parts], n)

    def _continued(self, z: acb, order: arb | None) -> acb:
        n = as_integer(order)
        if z.rad() > 2.0**-10:  # where Arb is slow, and seldom finite
            disc = (z - z.real.mid()).abs_upper() + 1
            most = arb(0, _bound(z.real.mid(), disc).abs_upper())
            return math.factorial(n) * (acb(most, most) - (1 / (1 - z)) ** (n + 1))
        if not n:
            return z.zeta()
        with working(ctx.prec, n + 1):
            return acb_series([z, 1], prec=n + 1).zeta()[n] * math.factorial(n)


def _at(x: arb, terms: int) -> Series:
    """Far right, sum Dirichlet's series. As (log n)ᵏ/k! <= n, the terms after 8 add under 8²⁻ˣ."""
    if -1 < x < 0:  # Arb would reflect it to the pole, but not ζ - 1 as Hurwitz's function
        return listed(variable(x, terms).zeta(2) + 1, terms)
    if terms == 1:
        return [x.zeta()]
    if x < -(2**_MOST_SIZE):
        return unknown(terms)
    if not x > ctx.prec:
        return listed(variable(x, terms).zeta(), terms)
    total = sum(((variable(x, terms) * -arb(n).log()).exp() for n in range(2, 9)), arb_series(1))
    rest = arb(0, (8 ** (2 - x)).abs_upper())
    return [c + rest for c in listed(total, terms)]


def _pole(x: arb, terms: int) -> Series:
    """The coefficients of 1/(x - 1)."""
    return [-((1 - x) ** -k) for k in range(1, terms + 1)]


def _without_pole(x: arb, terms: int) -> Series:
    whole_series = accurately(lambda: _at(x, terms), terms)
    return [a - b for a, b in zip(whole_series, _pole(x, terms), strict=True)]


def _bound(centre: arb, radius: arb) -> arb:
    """A bound on |ζ(s) - 1/(s - 1)| in a disc. It grows as the centre moves left from zero.

    For Re s >= 1/2 it is at most 1/2 + |s| (DLMF 25.2.8). Left of that, put this in
    ζ(s) = 2(2π)ˢ⁻¹·sin(πs/2)·Γ(1 - s)·ζ(1 - s). Both |sin w| and |sin(w)/w| are at most cosh(Im w),
    |Γ| is at most Γ of the real part, and (2π)ˢ⁻¹·Γ(1 - s) is convex, and below 1 at 1/2.
    """
    size, far = abs(centre) + radius, (1 - centre + radius).max(0.5)
    growth = (far.lgamma() - far * (2 * arb.pi()).log()).exp().max(1)
    return size + 3 + 2 * (arb.pi() * radius / 2).cosh() * (size + 4) * growth
