"""Exact reading of decimal, hexadecimal and fraction text."""

import math
import re
import reprlib
from decimal import Decimal
from fractions import Fraction

from symbolic.errors import InputError

from .endpoints import EXPONENT_LIMIT

MAX_LENGTH = 100_000
OUT_OF_RANGE = f"a nonzero number must have a size from 2^-{EXPONENT_LIMIT} to 2^{EXPONENT_LIMIT}"

_DECIMAL = re.compile(r"(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?", re.ASCII)
_HEXADECIMAL = re.compile(r"0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?", re.ASCII)
_FRACTION = re.compile(r"(\d+) */ *(0*[1-9]\d*)", re.ASCII)


def parse_number(text: str) -> Fraction | float:
    """The exact value of `text`; a float only for the infinities."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"a number may have at most {MAX_LENGTH} characters")
    body = text.strip().lower().replace("−", "-")
    sign = -1 if body.startswith("-") else 1
    if body.startswith(("+", "-")):
        body = body[1:]
    if body in ("inf", "infinity", "∞"):
        return sign * math.inf
    if match := _DECIMAL.fullmatch(body):
        whole, places, exponent = match.groups("")
        return _scaled(sign * _integer(whole + places), 10, _integer(exponent) - len(places))
    if match := _HEXADECIMAL.fullmatch(body):
        whole, places, exponent = match.groups("")
        return _scaled(sign * int(whole + places, 16), 2, _integer(exponent) - 4 * len(places))
    if match := _FRACTION.fullmatch(body):
        return Fraction(sign * _integer(match[1]), _integer(match[2]))
    raise InputError(
        f"cannot read {reprlib.repr(text)} as a number such as 0.1, 1e-9, 1/3, 0x1.8p3 or inf"
    )


def _integer(digits: str) -> int:
    return int(Decimal(digits or 0))  # int(str) refuses more than 4,300 digits


def _scaled(mantissa: int, base: int, exponent: int) -> Fraction:
    """mantissa·base^exponent, refusing a power far out of range before computing it."""
    if not mantissa:
        return Fraction(0)
    if abs(exponent) > (EXPONENT_LIMIT + mantissa.bit_length()) / math.log2(base) + 1:
        raise InputError(OUT_OF_RANGE)
    return mantissa * Fraction(base) ** exponent
