"""Numbers of every accepted type as exact rationals."""

import math
import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from symbolic.errors import InputError, shorten
from symbolic.limits import DIGIT_LIMIT, NUMBER_BITS

Rational = int | Fraction

TOO_LONG = f"a number is too large or too long (the limit is {NUMBER_BITS:,} bits)"


def bits(value: Rational) -> int:
    """The length of the numerator or the denominator, whichever is longer."""
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def from_decimal(text: str) -> Rational:
    """The value of an unsigned, well-formed decimal such as `12`, `.5` or `1.5E-3`."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    if len(whole) + len(fraction) > DIGIT_LIMIT:
        raise InputError(f"the number {shorten(text)} has more than {DIGIT_LIMIT:,} digits")
    if len(exponent) > 20 or abs(shift := int(exponent or 0)) > DIGIT_LIMIT:
        raise InputError(f"the exponent of {shorten(text)} is past the limit of ±{DIGIT_LIMIT:,}")
    shift -= len(fraction)
    digits = int(whole + fraction)
    return digits * 10**shift if shift >= 0 else Fraction(digits, 10**-shift)


def from_literal(text: str) -> Rational:
    """Like `from_decimal`, also for a hexadecimal float such as `0x1.8p-3`."""
    if text[:2] not in ("0x", "0X"):
        return from_decimal(text)
    mantissa, _, exponent = text[2:].lower().partition("p")
    whole, _, fraction = mantissa.partition(".")
    if 4 * len(mantissa) > NUMBER_BITS or len(exponent) > 20:
        raise InputError(TOO_LONG)
    shift = int(exponent or 0) - 4 * len(fraction)
    if abs(shift) > NUMBER_BITS:
        raise InputError(TOO_LONG)
    return int(whole + fraction, 16) * Fraction(2) ** shift


def from_number(value: Any) -> Rational | float | None:
    """The exact value of a real number, a float if it is infinite or NaN, and otherwise None."""
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float):
        return Fraction(value) if math.isfinite(value) else float(value)
    if isinstance(value, Decimal):
        if not value.is_finite():
            return math.nan if value.is_nan() else float(value)
        size = from_decimal(str(value.copy_abs()))
        return -size if value.is_signed() else size
    if hasattr(value, "_mpf_"):
        return _from_mpf(value)
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, numpy.ndarray | numpy.generic):
        if value.ndim or value.dtype.kind not in "biuf":
            return None
        if value.dtype.kind != "f":
            return int(value)
        return Fraction(*value[()].as_integer_ratio()) if numpy.isfinite(value) else float(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return None


def finite_number(value: Any) -> Rational | None:
    """The exact value of a number inside a formula, or None if `value` is not a real number."""
    number = from_number(value)
    if isinstance(number, float):
        raise InputError(f"the formula contains {number}, which is not a real number")
    return number


def unrounded_base(base: Any) -> Any:
    """The base of a power as it was written. Call it directly from `__rpow__`.

    `Fraction(1, 3) ** x` may turn the fraction into a float before it asks `x`.
    """
    caller = sys._getframe(1).f_back
    if caller is not None and caller.f_code is Fraction.__pow__.__code__:
        return caller.f_locals[caller.f_code.co_varnames[0]]
    return base


def _from_mpf(value: Any) -> Rational | float | None:
    if not hasattr(value, "man_exp") and not getattr(value, "is_Float", False):
        return None  # a lazy constant or an interval, whose `_mpf_` is rounded
    if type(value).__name__ == "constant":
        raise InputError('the constants of mpmath have no exact value; write text such as "pi"')
    negative, mantissa, exponent, _ = value._mpf_
    if not mantissa:
        return float(value) if exponent else 0
    if abs(exponent) > NUMBER_BITS:
        raise InputError(TOO_LONG)
    size = int(mantissa) * Fraction(2) ** int(exponent)
    return -size if negative else size
