"""sin, cos, tan and atan2 over intervals."""

from collections.abc import Callable

from mpmath.libmp import fnone, fone, from_man_exp, fzero, mpf_neg, mpf_sub

from . import estimates
from .endpoints import (
    ENTIRE,
    ONE,
    UNIT,
    ZERO,
    Bounds,
    Raw,
    hull,
    intersection,
    is_infinite,
    is_negative,
    less,
    scale,
)

# Reducing an argument takes as many bits of pi as its exponent. From 2^REDUCTION_LIMIT on, the
# answer is the function's whole range.
REDUCTION_LIMIT = 2**16


def _quadrant(x: Raw) -> int:
    """floor(x / (pi/2)) modulo 4. Estimates have a small relative error, hence the right sign."""
    left, below = (
        is_negative(estimates.enclose(estimate, x, bits=2)[0])
        for estimate in (estimates.cos, estimates.sin)
    )
    return (2 if left else 3) if below else (1 if left else 0)


def _axes_crossed(x: Bounds) -> set[int]:
    """The residues modulo 4 of every k with lo < k·pi/2 <= hi."""
    if any(is_infinite(end) or scale(end) > REDUCTION_LIMIT for end in x):
        return {0, 1, 2, 3}
    if x[0] == x[1]:
        return set()
    first = _quadrant(x[0])
    count = (_quadrant(x[1]) - first) % 4
    # With `count` crossings the width is below (count + 1)·pi/2, and with four more it is above
    # (count + 3)·pi/2. The threshold 1.5·(count + 2) is well clear of both.
    if less(from_man_exp(3 * (count + 2), -1), mpf_sub(x[1], x[0], 20)):
        count = 4
    return {(first + k) % 4 for k in range(1, count + 1)}


def _at_ends(estimate: Callable[[Raw, int], Raw], at_zero: Bounds, x: Bounds, bits: int) -> Bounds:
    return hull(
        at_zero if end == fzero else estimates.enclose(estimate, end, bits=bits) for end in set(x)
    )


def _wave(
    estimate: Callable[[Raw, int], Raw], at_zero: Bounds, crest: int, x: Bounds, bits: int
) -> Bounds:
    """Enclose a sinusoid that is 1 at crest·pi/2, and monotone between its crests and troughs."""
    crossed = _axes_crossed(x)
    has_crest, has_trough = crest in crossed, crest + 2 in crossed
    if has_crest and has_trough:
        return UNIT
    lo, hi = intersection(_at_ends(estimate, at_zero, x, bits), UNIT)
    return fnone if has_trough else lo, fone if has_crest else hi


def sin(x: Bounds, bits: int) -> Bounds:
    return _wave(estimates.sin, ZERO, 1, x, bits)


def cos(x: Bounds, bits: int) -> Bounds:
    return _wave(estimates.cos, ONE, 0, x, bits)


def tan(x: Bounds, bits: int) -> Bounds:
    return ENTIRE if _axes_crossed(x) & {1, 3} else _at_ends(estimates.tan, ZERO, x, bits)


def atan2(y: Bounds, x: Bounds, bits: int) -> Bounds:
    """The angles in (-pi, pi] of a box without the origin.

    Unless the box reaches the cut from below, the extreme angles are at its corners. A corner at
    the origin, or infinite both ways, adds nothing to the two next to it.
    """
    if is_negative(x[0]) and is_negative(y[0]) and not is_negative(y[1]):
        half_turn = estimates.enclose(estimates.pi, bits=bits)[1]
        return mpf_neg(half_turn), half_turn
    return hull(
        estimates.enclose(estimates.atan2, rise, run, bits=bits)
        for rise in set(y)
        for run in set(x)
        if not (rise == run == fzero or (is_infinite(rise) and is_infinite(run)))
    )
