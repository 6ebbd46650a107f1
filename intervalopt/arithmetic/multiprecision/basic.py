"""Operations whose result is the tightest possible: + - * /, the root, and the exact ones."""

from mpmath.libmp import (
    finf,
    fninf,
    fnone,
    fone,
    fzero,
    mpf_add,
    mpf_ceil,
    mpf_div,
    mpf_floor,
    mpf_mul,
    mpf_neg,
    mpf_sqrt,
    round_ceiling,
    round_floor,
)

from .endpoints import (
    EMPTY,
    ENTIRE,
    ZERO,
    Bounds,
    hull,
    is_negative,
    is_positive,
    is_subset,
    larger,
    less,
    outward,
    smaller,
)


def neg(x: Bounds) -> Bounds:
    return mpf_neg(x[1]), mpf_neg(x[0])


def add(x: Bounds, y: Bounds, bits: int) -> Bounds:
    # Add exactly, then round. Given a precision, mpf_add treats a much smaller term as a nudge
    # below the last bit of the larger, which is wrong when the larger is longer than the precision.
    return outward(mpf_add(x[0], y[0]), mpf_add(x[1], y[1]), bits)


def sub(x: Bounds, y: Bounds, bits: int) -> Bounds:
    return add(x, neg(y), bits)


def mul(x: Bounds, y: Bounds, bits: int) -> Bounds:
    """Multiply [a, b] by [c, d]. After mirroring, b and d are positive, which leaves

                c >= 0      c < 0
    a >= 0      [ac, bd]    [bc, bd]
    a < 0       [ad, bd]    [min(ad, bc), max(ac, bd)]

    None of these products is zero times infinity.
    """
    if ZERO in (x, y):
        return ZERO
    (a, b), (c, d) = x, y
    if not is_positive(b):
        return neg(mul(neg(x), y, bits))
    if not is_positive(d):
        return neg(mul(x, neg(y), bits))
    hi = mpf_mul(b, d)
    if not is_negative(a):
        lo = mpf_mul(b if is_negative(c) else a, c)
    elif not is_negative(c):
        lo = mpf_mul(a, d)
    else:
        lo, hi = smaller(mpf_mul(a, d), mpf_mul(b, c)), larger(mpf_mul(a, c), hi)
    return outward(lo, hi, bits)


def div(x: Bounds, y: Bounds, bits: int) -> Bounds:
    """Divide [a, b] by [c, d]. Unless zero is inside the divisor, mirroring makes c >= 0.

    The lower end is then a/c if a < 0, else a/d; the upper is b/c if b > 0, else b/d.
    """
    if y == ZERO:
        return EMPTY
    if x == ZERO:
        return ZERO
    (a, b), (c, d) = x, y
    if is_negative(c):
        return ENTIRE if is_positive(d) else div(neg(x), neg(y), bits)
    under_a, under_b = c if is_negative(a) else d, c if is_positive(b) else d
    lo = fninf if under_a == fzero else mpf_div(a, under_a, bits, round_floor)
    hi = finf if under_b == fzero else mpf_div(b, under_b, bits, round_ceiling)
    return outward(lo, hi, bits)


def divide_extended(x: Bounds, y: Bounds, bits: int) -> tuple[Bounds, Bounds]:
    """The solutions t of y·t = x, lower piece first (mulRevToPair of IEEE 1788)."""
    if is_subset(ZERO, x) and is_subset(ZERO, y):
        return ENTIRE, EMPTY
    if not (is_negative(y[0]) and is_positive(y[1])):
        return div(x, y, bits), EMPTY
    by_negative, by_positive = div(x, (y[0], fzero), bits), div(x, (fzero, y[1]), bits)
    return (by_negative, by_positive) if is_positive(x[0]) else (by_positive, by_negative)


def sqrt(x: Bounds, bits: int) -> Bounds:
    if is_negative(x[1]):
        return EMPTY
    return mpf_sqrt(larger(x[0], fzero), bits, round_floor), mpf_sqrt(x[1], bits, round_ceiling)


def absolute(x: Bounds) -> Bounds:
    if not is_negative(x[0]):
        return x
    if not is_positive(x[1]):
        return neg(x)
    return fzero, larger(mpf_neg(x[0]), x[1])


def minimum(x: Bounds, y: Bounds) -> Bounds:
    return smaller(x[0], y[0]), smaller(x[1], y[1])


def maximum(x: Bounds, y: Bounds) -> Bounds:
    return larger(x[0], y[0]), larger(x[1], y[1])


def sign(x: Bounds) -> Bounds:
    lo, hi = (fone if is_positive(end) else fnone if is_negative(end) else fzero for end in x)
    return lo, hi


def floor(x: Bounds) -> Bounds:
    return mpf_floor(x[0]), mpf_floor(x[1])


def ceil(x: Bounds) -> Bounds:
    return mpf_ceil(x[0]), mpf_ceil(x[1])


def step(x: Bounds) -> Bounds:
    """The hull of 0 below zero, 1 above it, and all of [0, 1] at zero."""
    return fone if is_positive(x[0]) else fzero, fzero if is_negative(x[1]) else fone


def lt(x: Bounds, y: Bounds) -> Bounds:
    """The hull of the truth values, 0 and 1, of x < y."""
    return fone if less(x[1], y[0]) else fzero, fone if less(x[0], y[1]) else fzero


def le(x: Bounds, y: Bounds) -> Bounds:
    return fzero if less(y[0], x[1]) else fone, fzero if less(y[1], x[0]) else fone


def when(condition: Bounds, x: Bounds) -> Bounds:
    """x if the condition may be true, and otherwise empty."""
    return x if is_positive(condition[1]) else EMPTY


def join(x: Bounds, y: Bounds) -> Bounds:
    """The least interval around both, either of which may be empty."""
    return hull([x, y])
