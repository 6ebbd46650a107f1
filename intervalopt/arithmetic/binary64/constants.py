"""Constants as sums of floats. mpmath supplies them with hundreds of bits to spare."""

from fractions import Fraction
from typing import Any

from mpmath import libmp

_BITS = 1600


def exact(raw: Any) -> Fraction:
    """The value of a raw mpmath number."""
    numerator, denominator = libmp.to_rational(raw)
    return Fraction(int(numerator), int(denominator))


def split(value: Fraction, count: int = 2) -> tuple[float, ...]:
    """Floats, each the nearest to what the earlier ones leave of `value`."""
    parts = []
    for _ in range(count):
        parts.append(float(value))
        value -= Fraction(parts[-1])
    return tuple(parts)


PI = exact(libmp.mpf_pi(_BITS))
LN2 = exact(libmp.mpf_ln2(400))
LN10 = exact(libmp.mpf_ln10(400))
