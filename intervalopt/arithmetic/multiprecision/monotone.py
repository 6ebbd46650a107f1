"""Elementary functions whose range over an interval is decided by its ends."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log2 as float_log2

from mpmath.libmp import finf, fninf, fnone, fone, from_int, fzero

from . import basic, estimates
from .endpoints import (
    EMPTY,
    ENTIRE,
    NONNEGATIVE,
    UNIT,
    Bounds,
    Raw,
    intersection,
    is_infinite,
    outward,
)


@dataclass(frozen=True)
class Monotone:
    """A function that is monotone on its domain, as an operation on intervals."""

    estimate: Callable[[Raw, int], Raw]
    # The value or limit at a point where it is rational or infinite, otherwise None.
    exact: Callable[[Raw], Raw | None]
    domain: Bounds = ENTIRE  # closed: a pole at an end is an infinite limit
    image: Bounds = ENTIRE
    decreasing: bool = False

    def __call__(self, x: Bounds, bits: int) -> Bounds:
        x = intersection(x, self.domain)
        if x == EMPTY:
            return EMPTY
        least, greatest = x[::-1] if self.decreasing else x
        below = self._at(least, bits)
        above = below if least == greatest else self._at(greatest, bits)
        if below[0] == above[1] and is_infinite(below[0]):
            return EMPTY  # x meets the domain only at a pole
        return intersection((below[0], above[1]), self.image)

    def _at(self, x: Raw, bits: int) -> Bounds:
        value = self.exact(x)
        if value is None:
            return estimates.enclose(self.estimate, x, bits=bits)
        return outward(value, value, bits)


_LOG_VALUES = {fzero: fninf, fone: fzero, finf: finf}
_ODD_UNBOUNDED = {fninf: fninf, fzero: fzero, finf: finf}
_ODD_BOUNDED = {fninf: fnone, fzero: fzero, finf: fone}
_FROM_ONE = (fone, finf)


def _exact_log2(x: Raw) -> Raw | None:
    return from_int(x[2]) if x[1] == 1 else _LOG_VALUES.get(x)


def _exact_log10(x: Raw) -> Raw | None:
    _, mantissa, n, length = x  # 10^n is 5^n·2^n
    if n > 0 and abs(length - n * float_log2(5)) < 2 and mantissa == 5**n:
        return from_int(n)
    return _LOG_VALUES.get(x)


exp = Monotone(estimates.exp, {fninf: fzero, fzero: fone, finf: finf}.get)
expm1 = Monotone(estimates.expm1, {fninf: fnone, fzero: fzero, finf: finf}.get, image=(fnone, finf))
log = Monotone(estimates.log, _LOG_VALUES.get, NONNEGATIVE)
log2 = Monotone(estimates.log2, _exact_log2, NONNEGATIVE)
log10 = Monotone(estimates.log10, _exact_log10, NONNEGATIVE)
log1p = Monotone(estimates.log1p, {fnone: fninf, fzero: fzero, finf: finf}.get, (fnone, finf))
asin = Monotone(estimates.asin, {fzero: fzero}.get, UNIT)
acos = Monotone(estimates.acos, {fone: fzero}.get, UNIT, decreasing=True)
atan = Monotone(estimates.atan, {fzero: fzero}.get)
sinh = Monotone(estimates.sinh, _ODD_UNBOUNDED.get)
tanh = Monotone(estimates.tanh, _ODD_BOUNDED.get, image=UNIT)
asinh = Monotone(estimates.asinh, _ODD_UNBOUNDED.get)
acosh = Monotone(estimates.acosh, {fone: fzero, finf: finf}.get, _FROM_ONE)
atanh = Monotone(estimates.atanh, {fnone: fninf, fzero: fzero, fone: finf}.get, UNIT)
erf = Monotone(estimates.erf, _ODD_BOUNDED.get, image=UNIT)

_rising_cosh = Monotone(estimates.cosh, {fzero: fone, finf: finf}.get, NONNEGATIVE, _FROM_ONE)


def cosh(x: Bounds, bits: int) -> Bounds:
    return _rising_cosh(basic.absolute(x), bits)
