"""The way to and from Arb's balls (Johansson 2017). Import this lazily: FLINT is slow to load.

Arb's precision and the length of its series belong to the process, so all use of Arb goes inside
`working`.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from flint import arb, ctx, fmpq
from mpmath.libmp import mpf_add, mpf_sub, round_ceiling, round_floor

from .multiprecision.endpoints import ENTIRE, Bounds, Raw, dyadic, is_infinite, outward

_lock = threading.RLock()


@contextmanager
def working(bits: int, terms: int | None = None) -> Iterator[None]:
    """One thread at a time has Arb at this precision, with series of up to so many terms."""
    with _lock:
        before = ctx.prec, ctx.cap
        try:
            ctx.prec, ctx.cap = bits, terms or ctx.cap
            yield
        finally:
            ctx.prec, ctx.cap = before


def exactly(x: Raw) -> arb:
    """A finite end as a ball of radius zero, whatever the precision."""
    sign, mantissa, exponent, _ = x
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def from_rational(q: int | Fraction) -> arb:
    return arb(fmpq(q.numerator, q.denominator))


def from_bounds(x: Bounds) -> arb:
    """A ball around an interval that is not empty. Unless that is a point, it reaches beyond it."""
    lo, hi = x
    if is_infinite(lo) or is_infinite(hi):
        return arb(0, arb.pos_inf())
    return exactly(lo) if lo == hi else exactly(lo).union(exactly(hi))


def to_bounds(x: arb, bits: int) -> Bounds:
    """A ball that is not finite gives the whole line."""
    if not x.is_finite():
        return ENTIRE
    centre, radius = (dyadic(*map(int, part.man_exp())) for part in (x.mid(), x.rad()))
    long = max(bits, 32)  # libmp's sum of unequal terms needs room for the 30 bits of a radius
    lo, hi = (
        mpf_sub(centre, radius, long, round_floor),
        mpf_add(centre, radius, long, round_ceiling),
    )
    return outward(lo, hi, bits)
