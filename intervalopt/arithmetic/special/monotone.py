"""The special functions that are monotone on each branch."""

from collections.abc import Iterable
from functools import lru_cache

from flint import acb, arb, arb_series
from mpmath.libmp import finf, fninf, fnone, fone, ftwo, fzero

from ..balls import exactly, working
from ..multiprecision.endpoints import Bounds, Raw, is_negative, less
from .coefficients import (
    Series,
    between_ends,
    by_cauchy,
    ends_of,
    hull_of,
    listed,
    sign_of,
    variable,
)
from .function import NOT_ANALYTIC, Branch, Function


class Erfc(Function):
    saturates = (-1, 1)

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        return [Branch(fninf, finf, ftwo, fzero)]

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        return [x.erfc()] if terms == 1 else listed(variable(x, terms).erfc(), terms)

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """Derivative k has no zero beyond sqrt(2k), as Hermite's polynomials have none."""
        if x * x > 2 * terms:
            return super()._over(x, order, terms)

        def bound(disc: arb, _: Series) -> arb:
            """The derivative is below 2·|exp(-z²)|."""
            m = abs(x.mid())
            return 2 * disc * (disc * (disc + 2 * m) - m * m).exp()

        return by_cauchy(lambda point, n: self._point(point, None, n), x, terms, bound)

    def _continued(self, z: acb, order: arb | None) -> acb:
        return z.erfc()


class Erfinv(Function):
    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        return [Branch(fnone, fone, fninf, finf)]

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        y = x.erfinv()
        if terms == 1:
            return [y]
        _, *rest = listed(variable(y, terms).erf(), terms)
        if not rest[0] > 0:
            return [y, *[arb.nan()] * (terms - 1)]
        return [y, *listed(arb_series([0, *rest], prec=terms).reversion(), terms)[1:]]

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """It is odd, and its series at zero has no negative coefficient (Carlitz 1963)."""
        return between_ends(lambda point, n: self._point(point, None, n), x, terms, True)

    def _continued(self, z: acb, order: arb | None) -> acb:
        return NOT_ANALYTIC


class LambertW(Function):
    """Its derivative is a Stieltjes function, so all are monotone (Kalugin and others 2012)."""

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        """No end can be -1/e, so any number left of that stands for it."""
        if _is_left_of_branch_point(x[1]):
            return []
        return [Branch(x[0] if _is_left_of_branch_point(x[0]) else fnone, finf, fnone, finf)]

    def _branch_around(self, x: Bounds, order: Bounds | None) -> Branch | None:
        return None if _is_left_of_branch_point(x[0]) else super()._branch_around(x, order)

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        return [x.lambertw()] if terms == 1 else listed(variable(x, terms).lambertw(), terms)

    def _continued(self, z: acb, order: arb | None) -> acb:
        is_clear = z.real + arb(-1).exp() > 0 or sign_of(z.imag)
        return z.lambertw() if is_clear else NOT_ANALYTIC


@lru_cache(64)
def _is_left_of_branch_point(x: Raw) -> bool:
    if not is_negative(x) or less(x, fnone):
        return is_negative(x)
    bits = 64
    while True:  # e is irrational
        with working(bits):
            if sign := sign_of(exactly(x) + arb(-1).exp()):
                return sign < 0
        bits *= 4


class Ei(Function):
    saturates = (-1, 1)

    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        return [Branch(fninf, fzero, fzero, fninf), Branch(fzero, finf, fninf, finf)]

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        return [x.ei()] if terms == 1 else listed(variable(x, terms).ei(), terms)

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """Its derivative is -∫ exp(xt) dt over t > 1 if x < 0, and 1/x + ∫ over (0, 1) always."""
        return super()._over(x, order, terms) if x < 0 else _beside_logarithm(self, x, 0, terms)

    def _continued(self, z: acb, order: arb | None) -> acb:
        return z.ei() if z.real > 0 else -(-z).expint(1) if z.real < 0 else NOT_ANALYTIC


class Li(Function):
    def branches(self, x: Bounds, order: Bounds | None) -> Iterable[Branch]:
        return [Branch(fzero, fone, fzero, fninf, closed=True), Branch(fone, finf, fninf, finf)]

    def _at(self, x: arb, order: arb | None, terms: int) -> Series:
        return [x.li()] if terms == 1 else listed(variable(x, terms).li(), terms)

    def _over(self, x: arb, order: arb | None, terms: int) -> Series:
        """Its derivative is 1/(x - 1) + ∫ dt/((x + t)(π² + log² t)) over t > 0."""
        return _beside_logarithm(self, x, 1, terms)

    def _continued(self, z: acb, order: arb | None) -> acb:
        return Ei("ei").complex(z.log(), None) if z.real > 0 else NOT_ANALYTIC


def _beside_logarithm(function: Function, x: arb, pole: int, terms: int) -> Series:
    """For a monotone function: log|x - pole|, plus one whose derivatives are all monotone."""
    values, logarithms, rests = [], [], []
    for end in ends_of(x):
        value, *series = function.series(end, None, terms)
        logarithm = [-((pole - end) ** -k) / k for k in range(1, terms)]
        values.append([value])
        logarithms.append(logarithm)
        rests.append([a - b for a, b in zip(series, logarithm, strict=True)])
    parts = zip(hull_of(logarithms), hull_of(rests), strict=True)
    return [*hull_of(values), *(a + b for a, b in parts)]
