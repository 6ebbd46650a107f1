"""Elementary functions at a point: an estimate with guard bits, then padding on both sides.

libmp rounds the *approximation* of a transcendental function in the direction asked for, so its
directed modes prove nothing. Only its relative accuracy is relied on here, and only for pi, exp,
log, cos_sin and atan. Each is a fixed-point series whose working precision grows to make up
for small results. Asked for w bits, they lose at most:

- about log2(w) bits, to one truncation for each term;
- about sqrt(w)/4 more in `exponential_series` (behind exp, cos_sin and atan at high precision),
  which recovers the sine as sqrt(1 - cos²) and then doubles the angle repeatedly.

The other functions are built from those by formulas free of cancellation (Goldberg 1991; Higham
2002, chapter 1), in under ten roundings, none amplified more than threefold. (libmp's own acosh
cancels near 1, and its pow ignores the size of y·log x.) So an estimate at `work` bits has
relative error below 2^(24 + sqrt(work)/2 - work), which `enclose` covers with 16 bits to spare.
"""

import threading
from collections.abc import Callable
from math import isqrt

from mpmath.libmp import (
    fone,
    from_int,
    from_man_exp,
    ftwo,
    fzero,
    mpf_abs,
    mpf_add,
    mpf_atan,
    mpf_cos_sin,
    mpf_div,
    mpf_exp,
    mpf_gt,
    mpf_log,
    mpf_mul,
    mpf_neg,
    mpf_pi,
    mpf_pos,
    mpf_shift,
    mpf_sqrt,
    mpf_sub,
    to_fixed,
)

from symbolic.deadline import heed

from .endpoints import (
    EXPONENT_LIMIT,
    Bounds,
    Raw,
    is_infinite,
    is_negative,
    larger,
    outward,
    scale,
    smaller,
)

# Padding is this many bits below the last place, so a result is at most one step wider than the
# tightest, and almost always is the tightest.
PADDING_BITS = 20

# libmp stores a cached constant and its precision in two steps. A thread that reads between them
# gets pi or log 2 shifted by the wrong amount.
_constant_caches = threading.Lock()

_LARGEST_EXPONENT = from_int(EXPONENT_LIMIT)
_TEN = from_int(10)


def working_precision(bits: int) -> int:
    return bits + PADDING_BITS + 48 + isqrt(bits)


def enclose(estimate: Callable[..., Raw], *point: Raw, bits: int) -> Bounds:
    """Enclose the value that `estimate` approximates. The sign, or an exact zero, is kept."""
    with _constant_caches:
        value = estimate(*point, working_precision(bits))
    padding = mpf_shift(mpf_abs(value), -bits - PADDING_BITS)
    return outward(mpf_sub(value, padding), mpf_add(value, padding), bits)


def pi(work: int) -> Raw:
    return mpf_pi(work)


def exp(x: Raw, work: int) -> Raw:
    # e^±LIMIT lies far beyond 2^±LIMIT, so clipping does not change the saturated result.
    return mpf_exp(larger(mpf_neg(_LARGEST_EXPONENT), smaller(x, _LARGEST_EXPONENT)), work)


def expm1(x: Raw, work: int) -> Raw:
    if scale(x) < -work:
        return x
    return mpf_sub(exp(x, work + max(0, -scale(x))), fone, work)


def log(x: Raw, work: int) -> Raw:
    # mpf_log handles cancellation in [1/2, 2), but mistakes a long number just above 1/4 for one
    # just above 1. Shortening rules that out, and is harmless where |log x| >= log 2.
    return mpf_log(x if scale(x) in (0, 1) else mpf_pos(x, work), work)


def log2(x: Raw, work: int) -> Raw:
    return mpf_div(log(x, work), log(ftwo, work), work)


def log10(x: Raw, work: int) -> Raw:
    return mpf_div(log(x, work), log(_TEN, work), work)


def log1p(x: Raw, work: int) -> Raw:
    return x if scale(x) < -work else log(mpf_add(fone, x), work)


def power(x: Raw, y: Raw, work: int) -> Raw:
    # exp turns absolute error into relative error, and |y·log x| <= LIMIT unless it saturates.
    longer = work + EXPONENT_LIMIT.bit_length()
    return exp(mpf_mul(y, log(x, longer), longer), work)


def cos(x: Raw, work: int) -> Raw:
    # The reduction modulo pi/2 adds bits until enough of them survive the cancellation.
    return mpf_cos_sin(x, work)[0]


def sin(x: Raw, work: int) -> Raw:
    return mpf_cos_sin(x, work)[1]


def tan(x: Raw, work: int) -> Raw:
    cosine, sine = mpf_cos_sin(x, work)
    return mpf_div(sine, cosine, work)


def atan(x: Raw, work: int) -> Raw:
    return mpf_atan(x, work)


def atan2(y: Raw, x: Raw, work: int) -> Raw:
    """The angle in (-pi, pi], or its limit. x and y are not both zero, nor both infinite."""
    half_turn = mpf_neg(pi(work)) if is_negative(y) else pi(work)
    if x == fzero:
        return mpf_shift(half_turn, -1)
    angle = atan(mpf_div(y, x, work), work)
    return mpf_add(angle, half_turn, work) if is_negative(x) else angle


def _other_leg(x: Raw, work: int) -> Raw:
    """sqrt(1 - x²), from factors that are each rounded once."""
    return mpf_sqrt(mpf_mul(mpf_sub(fone, x, work), mpf_add(fone, x, work)), work)


def asin(x: Raw, work: int) -> Raw:
    return atan2(x, _other_leg(x, work), work)


def acos(x: Raw, work: int) -> Raw:
    return atan2(_other_leg(x, work), x, work)


def _with_sign_of(x: Raw, value: Raw) -> Raw:
    return mpf_neg(value) if is_negative(x) else value


def sinh(x: Raw, work: int) -> Raw:
    """(t + t/(t + 1))/2 with t = expm1 |x|."""
    t = expm1(mpf_abs(x), work)
    twice = mpf_add(t, mpf_div(t, mpf_add(t, fone, work), work), work)
    return _with_sign_of(x, mpf_shift(twice, -1))


def cosh(x: Raw, work: int) -> Raw:
    t = exp(x, work)
    return mpf_shift(mpf_add(t, mpf_div(fone, t, work), work), -1)


def tanh(x: Raw, work: int) -> Raw:
    """t/(t + 2) with t = expm1 2|x|. Where exp clips, this and tanh are both 1 to `work` bits."""
    t = expm1(mpf_shift(mpf_abs(x), 1), work)
    return _with_sign_of(x, mpf_div(t, mpf_add(t, ftwo, work), work))


def asinh(x: Raw, work: int) -> Raw:
    """log1p(|x| + x²/(1 + sqrt(1 + x²)))."""
    square = mpf_mul(x, x, work)
    root = mpf_sqrt(mpf_add(fone, square, work), work)
    excess = mpf_div(square, mpf_add(fone, root, work), work)
    return _with_sign_of(x, log1p(mpf_add(mpf_abs(x), excess, work), work))


def acosh(x: Raw, work: int) -> Raw:
    """log1p(t + sqrt(t(t + 2))) with t = x - 1."""
    t = mpf_sub(x, fone, work)
    return log1p(mpf_add(t, mpf_sqrt(mpf_mul(t, mpf_add(t, ftwo, work)), work), work), work)


def atanh(x: Raw, work: int) -> Raw:
    """log1p(2|x|/(1 - |x|))/2."""
    t = mpf_abs(x)
    ratio = mpf_div(mpf_shift(t, 1), mpf_sub(fone, t, work), work)
    return _with_sign_of(x, mpf_shift(log1p(ratio, work), -1))


def erf(x: Raw, work: int) -> Raw:
    """2x·exp(-x²)/√π times Σ (2x²)^k/(1·3···(2k + 1)) (Abramowitz and Stegun 1964, 7.1.6).

    It takes seconds at the highest precisions, so unlike libmp's it heeds a time limit. The terms
    start at 1 and are positive, so a truncation changes the sum by a few units in its last place.
    None vanishes until each is under half the one before, which bounds the tail.
    """
    if is_infinite(x) or mpf_gt(mpf_abs(x), from_int(isqrt(work) + 1)):  # 1 - |erf x| < exp(-x²)
        return _with_sign_of(x, fone)
    longer = work + 3 * work.bit_length()  # for the truncations, and for errors in x²
    square = fzero if x == fzero or scale(x) < -work else mpf_mul(x, x, longer)
    factor, total, term, odd = to_fixed(square, longer + 1), 0, 1 << longer, 1
    while term:
        heed()
        total, odd = total + term, odd + 2
        term = (term * factor >> longer) // odd
    series = mpf_mul(from_man_exp(total, 1 - longer), exp(mpf_neg(square), work), work)
    return mpf_div(mpf_mul(x, series, work), mpf_sqrt(pi(work), work), work)
