"""Taylor coefficients: accurate at a point, and narrow over a ball, where Arb's own are not.

Everything here runs inside `balls.working`.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce

from flint import arb, arb_poly, arb_series, ctx

from symbolic.deadline import heed

from ..balls import working
from ..multiprecision.endpoints import EXPONENT_LIMIT

Series = list[arb]
AtPoint = Callable[[arb, int], Series]  # from a point and a number of terms

_MOST_EXTRA_BITS = 8192
_TINY = arb((1, -EXPONENT_LIMIT))


def unknown(terms: int) -> Series:
    return [arb.nan()] * terms


def variable(x: arb, terms: int) -> arb_series:
    return arb_series([x, 1], prec=terms)


def listed(series: arb_series, terms: int) -> Series:
    """Arb leaves out the zeros at the end."""
    assert series.prec >= terms
    found = series.coeffs()[:terms]
    return found + [arb(0)] * (terms - len(found))


def differentiated(series: Series, times: int) -> Series:
    return [c * math.perm(k + times, times) for k, c in enumerate(series[times:])]


def reflected(series: Series) -> Series:
    """From those of f at -x, to those of f(-x) at x."""
    return [-c if k % 2 else c for k, c in enumerate(series)]


def sign_of(x: arb) -> int:
    """Zero if it is not known."""
    return 1 if x > 0 else -1 if x < 0 else 0


def ends_of(x: arb) -> tuple[arb, arb]:
    with working(ctx.prec + x.bits() + 32):
        return x.lower(), x.upper()


def accurately(compute: Callable[[], Series], terms: int = 1) -> Series:
    """Raise the precision, up to a cap, until both ends of the series have the present one.

    A coefficient may be zero, so it is enough that its neighbour is accurate.
    """
    bits = ctx.prec
    trial = bits + 20 + 2 * terms

    def is_accurate(c: arb) -> bool:
        return c.rel_accuracy_bits() >= bits or abs(c) < _TINY

    while True:
        heed()
        with working(trial, terms):
            found = compute()
        if trial > 2 * bits + _MOST_EXTRA_BITS or (
            any(map(is_accurate, found[:2])) and any(map(is_accurate, found[-2:]))
        ):
            return found
        trial *= 2


def hull_of(several: Sequence[Series]) -> Series:
    """The coefficients between some points, if each is monotone from one point to the next."""
    return [reduce(arb.union, same) for same in zip(*several, strict=True)]


def between_ends(at: AtPoint, x: arb, terms: int, split_at_zero: bool = False) -> Series:
    """For a function whose derivatives are all monotone on x, or on each side of zero."""
    points = [*ends_of(x), *[arb(0)] * (split_at_zero and x.contains(0))]
    return hull_of([at(point, terms) for point in points])


def by_cauchy(
    at: AtPoint, x: arb, terms: int, bound: Callable[[arb, Series], arb], reach: arb | None = None
) -> Series:
    """Shift the series at the middle of x. The function is analytic within `reach` of that, and
    `bound(R, series)` bounds its distance from some constant within R.

    Theorem: let |c(j)| <= M/Rʲ for j >= N (Cauchy), and |t| <= qR with q < 1. Those terms add at
    most M/Rᴺ · C(N, k)·|t|ᴺ⁻ᵏ/(1 - q)ᵏ⁺¹ to coefficient k at t, since C(N + i, k) is at most
    C(N, k)·C(k + i, k). So one more coefficient, ±M/Rᴺ/(1 - q)^terms, stands for them all.
    """
    radius, found = x.rad(), unknown(terms)
    for count in (terms + 8, terms + 24, terms + 72):
        series, last = at(x.mid(), count), arb.pos_inf()
        disc = arb(2 * count) if reach is None else (reach * 0.875).min(2 * count).lower()
        for _ in range(64):
            if not disc > radius:
                break
            trial = (bound(disc, series) / disc**count / (1 - radius / disc) ** terms).abs_upper()
            if last.is_finite() and not trial < last:
                break
            last, disc = trial, disc / 2
        if not last.is_finite():
            continue
        shifted = arb_poly([*series, arb(0, last)])(arb_poly([arb(0, radius), 1]))
        found = [shifted[k] for k in range(terms)]
        tails = {k: last * math.comb(count, k) * radius ** (count - k) for k in (0, terms - 1)}
        if all(2 * tail <= found[k].rad() for k, tail in tails.items()):
            break
    return found
