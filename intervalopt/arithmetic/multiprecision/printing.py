"""Decimal text for ends, rounded outward by exact integer arithmetic."""

import math
import re
from decimal import Decimal
from numbers import Integral

from symbolic.errors import InputError

from .endpoints import EMPTY, Bounds, Raw, is_infinite, is_negative, scale

MAX_DIGITS = 80_000  # enough for the highest precision

_FORMAT = re.compile(
    r"(?P<layout>(?:.?[<>^])?(?:[1-9]\d{0,5})?)(?:\.(?P<digits>\d{1,9}))?(?P<style>[efg]?)",
    re.ASCII,
)


def _units(x: Raw, power: int, away: bool) -> str:
    """The digits of |x| / 10^power, rounded to an integer away from zero or towards it."""
    numerator, denominator = int(x[1]) << max(0, x[2]), 1 << max(0, -x[2])
    quotient, remainder = divmod(
        numerator * 10 ** max(0, -power), denominator * 10 ** max(0, power)
    )
    # str(int) refuses more than 4,300 digits.
    return str(Decimal(quotient + (1 if away and remainder else 0)))


def _significant(x: Raw, count: int, away: bool) -> tuple[str, int]:
    """The first `count` digits of |x|, and the power of ten of the first."""
    if not x[1]:
        return "0" * count, 0
    # Start at or below the true power. Rounding twice in one direction equals rounding once, so
    # a carry that lengthens the digits is dealt with by the same loop.
    power = math.floor((scale(x) - 1) * math.log10(2) - 1e-6)
    while len(digits := _units(x, power - count + 1, away)) > count:
        power += 1
    return digits, power


def _with_point(digits: str, places: int) -> str:
    if places <= 0:
        return digits + "0" * -places
    digits = digits.rjust(places + 1, "0")
    return f"{digits[:-places]}.{digits[-places:]}"


def _end_to_text(x: Raw, style: str, count: int, upward: bool) -> str:
    """One end, as the float format `.{count}{style}` would show it but with directed rounding."""
    sign = "-" if is_negative(x) else ""
    if is_infinite(x):
        return sign + "inf"
    away = upward != is_negative(x)
    if style == "f":
        digits = _units(x, -count, away)
        return (sign if digits != "0" else "") + _with_point(digits, count)
    digits, power = _significant(x, count + 1 if style == "e" else count, away)
    if style == "g":
        digits = digits.rstrip("0") or "0"
        if -4 <= power < count:
            return sign + _with_point(digits, len(digits) - 1 - power)
    return f"{sign}{_with_point(digits, len(digits) - 1)}e{power:+03d}"


def to_decimals(x: Bounds, digits: int, style: str = "g") -> tuple[str, str]:
    fewest = 1 if style == "g" else 0
    if not isinstance(digits, Integral) or not fewest <= digits <= MAX_DIGITS:
        raise InputError(f"digits must be a whole number from {fewest} to {MAX_DIGITS}")
    return (
        _end_to_text(x[0], style, int(digits), upward=False),
        _end_to_text(x[1], style, int(digits), upward=True),
    )


def natural_digits(x: Bounds) -> int:
    """Enough digits to tell each end from its neighbours, and never fewer than a float needs."""
    return min(MAX_DIGITS, math.ceil(max(53, x[0][3], x[1][3]) * math.log10(2)) + 1)


def format_bounds(x: Bounds, specification: str) -> str:
    """`[lo, hi]`. Digits and style apply to each end; fill, alignment and width to the whole."""
    match = _FORMAT.fullmatch(specification)
    if not match:
        raise InputError(
            f"an interval's format is [[fill]align][width][.digits][e|f|g], not {specification!r}"
        )
    default = 6 if match["style"] else natural_digits(x)
    lo, hi = to_decimals(x, int(match["digits"] or default), match["style"] or "g")
    return format("[empty]" if x == EMPTY else f"[{lo}, {hi}]", match["layout"])
