"""Γ, log|Γ| and the derivatives of that. All have poles at 0, -1, -2 and so on.

Derivative k >= 2 of log|Γ| is (-1)ᵏ(k - 1)!·Σ 1/(x + j)ᵏ over j >= 0 (DLMF 5.15.1). So the even
ones are positive: between poles the odd ones rise, and the even ones and log|Γ| are convex.
"""

from collections.abc import Callable, Iterable, Iterator

from flint import acb, arb, arb_series, ctx
from mpmath.libmp import finf, fninf, fone, ftwo, fzero

from ..balls import exactly, to_bounds, working
from ..multiprecision.endpoints import (
    ENTIRE,
    EXPONENT_LIMIT,
    NONNEGATIVE,
    Bounds,
    dyadic,
    is_negative,
    is_positive,
)
from . import turning
from .coefficients import (
    Series,
    accurately,
    between_ends,
    differentiated,
    listed,
    reflected,
    sign_of,
    unknown,
    variable,
)
from .function import NOT_ANALYTIC, Branch, Function, UndecidedError, as_integer, size_of, whole


class _WithPoles(Function):
    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        """Left of zero, a step of 1 to the left lowers log|Γ| and raises its even derivatives. The
        others take all signs and sizes around one pole. So two cells at each end of x are enough.
        """
        if is_positive(x[1]):
            yield self._ray(order)
        if is_negative(x[0]):
            first = -(2 << EXPONENT_LIMIT) if x[0] == fninf else turning.floor(x[0])
            last = turning.ceil(x[1]) - 1 if is_negative(x[1]) else -1
            for start in sorted({first, first + 1, last - 1, last}):
                if first <= start <= last:
                    yield self._cell((dyadic(start), dyadic(start + 1)), start % 2 == 0, order)

    def brackets(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        """For log|Γ| and its even derivatives. Right of zero only the first has a minimum."""
        if not is_negative(x[0]):
            yield turning.bracket(self, (fone, ftwo), order, bits, -1)
        elif size_of(x) > 64:
            raise UndecidedError
        else:
            yield turning.bracket(self, next(turning.cells(x, 1)), order, bits, -1)

    def _ray(self, order: Bounds | None) -> Branch:
        raise NotImplementedError

    def _cell(self, cell: Bounds, is_even: bool, order: Bounds | None) -> Branch:
        raise NotImplementedError


class LogGamma(_WithPoles):
    def _ray(self, order: Bounds | None) -> Branch:
        return Branch(fzero, finf, finf, finf, image=ENTIRE)

    def _cell(self, cell: Bounds, is_even: bool, order: Bounds | None) -> Branch:
        return Branch(*cell, finf, finf, image=ENTIRE)

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        return _anywhere(_at_positive, x, terms)

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        return _anywhere(_over_positive, x, terms)

    def _crude(self, x: Bounds, order: Bounds | None, bits: int) -> Bounds:
        """Left of -1, |Γ(x)| >= π/Γ(1 - x), which rises. The start of the cell is no higher."""
        if not is_negative(x[1]) or size_of(x) < 3:
            return ENTIRE
        with working(bits + 8):
            return to_bounds(arb.pi().log() - (1 - exactly(x[0])).lgamma(), bits)[0], finf

    def _continued(self, z: acb, order: arb | None) -> acb:
        if z.real > 0:
            return z.lgamma()
        part = z - z.real.mid().floor()
        if not 0 < part.real < 1:
            return NOT_ANALYTIC
        return part.lgamma() + (1 - part).lgamma() - (1 - z).lgamma()


class Gamma(_WithPoles):
    saturates = (1,)

    def brackets(self, x: Bounds, order: Bounds | None, bits: int) -> Iterator[Bounds]:
        return LOG_GAMMA.brackets(x, None, bits)

    def _ray(self, order: Bounds | None) -> Branch:
        return Branch(fzero, finf, finf, finf, image=NONNEGATIVE)

    def _cell(self, cell: Bounds, is_even: bool, order: Bounds | None) -> Branch:
        limit = finf if is_even else fninf
        return Branch(*cell, limit, limit, image=NONNEGATIVE if is_even else (fninf, fzero))

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        return [x.gamma()] if terms == 1 else listed(variable(x, terms).gamma(), terms)

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        sign = 1 if x > 0 else x.mid().sin_pi().sgn()
        logarithm = arb_series(LOG_GAMMA.series(x, None, terms), prec=terms)
        return [sign * c for c in listed(logarithm.exp(), terms)]

    def _continued(self, z: acb, order: arb | None) -> acb:
        return z.gamma()


class Polygamma(_WithPoles):
    """Without an order it is digamma."""

    def _ray(self, order: Bounds | None) -> Branch:
        n = whole(order) or 0
        return Branch(fzero, finf, finf if n % 2 else fninf, fzero if n else finf)

    def _cell(self, cell: Bounds, is_even: bool, order: Bounds | None) -> Branch:
        if (whole(order) or 0) % 2:
            return Branch(*cell, finf, finf, image=NONNEGATIVE)
        return Branch(*cell, fninf, finf)

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        if order is None and terms == 1:
            return [x.digamma()]
        return _derivative(_at_positive, x, order, terms)

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        return _derivative(_over_positive, x, order, terms)

    def _continued(self, z: acb, order: arb | None) -> acb:
        if order is not None and order != 0:
            return z.polygamma(order)
        # Arb's own recurrence loses a wide ball, so apply ψ(z) = ψ(z + 1) - 1/z term by term.
        steps = 32 if z.rad() > 2.0**-20 and abs(z.real.mid()) < 16 else 0
        return (z + steps).digamma() - sum(1 / (z + k) for k in range(steps))


LOG_GAMMA = LogGamma("lgamma")
_OnPositive = Callable[[arb, int], Series]


def _at_positive(x: arb, terms: int) -> Series:
    return [x.lgamma()] if terms == 1 else listed(variable(x, terms).lgamma(), terms)


def _over_positive(x: arb, terms: int) -> Series:
    """Every derivative is monotone. The value is too, unless the slope may vanish."""
    value, slope, *rest = between_ends(
        lambda point, n: accurately(lambda: _at_positive(point, n), n), x, max(terms, 2)
    )
    if not sign_of(slope):
        value += slope * arb(0, 2 * x.rad())
    return [value, slope, *rest][:terms]


def _anywhere(positive: _OnPositive, x: arb, terms: int) -> Series:
    """The coefficients of log|Γ|. If x has the fraction f, then |Γ(x)|·Γ(1 - x) = Γ(f)·Γ(1 - f)."""
    if x > 0:
        return positive(x, terms)
    start = x.mid().floor()
    left, right = x - start, start + 1 - x
    if not (left > 0 and right > 0 and x < 0):
        return unknown(terms)
    parts = positive(left, terms), *(reflected(positive(u, terms)) for u in (right, 1 - x))
    return [a + b - c for a, b, c in zip(*parts, strict=True)]


def _derivative(positive: _OnPositive, x: arb, order: arb | None, terms: int) -> Series:
    times = as_integer(order) + 1
    with working(ctx.prec, terms + times):
        return differentiated(_anywhere(positive, x, terms + times), times)
