"""Operations on rational constants. A result is exact, or None to leave the operation as it is."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction

from symbolic.errors import InputError
from symbolic.exact import Rational, bits
from symbolic.limits import EXPONENT_LIMIT, FOLD_BITS, NUMBER_BITS

_ZERO_AT_ZERO = ("expm1", "log1p", "sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh")
_SPECIAL_VALUES: dict[tuple[str, Rational], int] = {
    **{(op, 0): 0 for op in (*_ZERO_AT_ZERO, "erf")},
    **{(op, 0): 1 for op in ("exp", "cos", "cosh")},
    **{(op, 1): 0 for op in ("log", "acos", "acosh")},
}


def _root(value: Rational, degree: int) -> Rational | None:
    if value < 0 or bits(value) > FOLD_BITS or degree > FOLD_BITS:
        return None
    root = Fraction(_floor_root(value.numerator, degree), _floor_root(value.denominator, degree))
    return root if root**degree == value else None


def _floor_root(value: int, degree: int) -> int:
    """Newton's iteration, which descends to the root from any start above it."""
    if value < 2:
        return value
    root = 1 << -(-value.bit_length() // degree)
    while (lower := ((degree - 1) * root + value // root ** (degree - 1)) // degree) < root:
        root = lower
    return root


def _logarithm(value: Rational, base: int) -> int | None:
    if value <= 0:
        return None
    power = round(math.log(value.numerator, base) - math.log(value.denominator, base))
    return power if Fraction(base) ** power == value else None


def _integer_power(base: Rational, exponent: Rational) -> Rational | None:
    n = int(exponent)
    if base == 0:
        return None if n < 0 else int(n == 0)
    above, below = math.log2(abs(base.numerator)), math.log2(base.denominator)
    if n * (above - below) > NUMBER_BITS:
        raise InputError(f"a constant power is too large (the limit is 2^{NUMBER_BITS})")
    if type(base) is int and n >= 0:
        return base**n
    return Fraction(base) ** n if abs(n) * max(above, below) <= FOLD_BITS else None


def _power(base: Rational, exponent: Rational) -> Rational | None:
    """A fractional power, which needs a base that is not negative."""
    root = _root(base, exponent.denominator)
    if root is None or abs(exponent.numerator) > EXPONENT_LIMIT:
        return None
    return _integer_power(root, exponent.numerator)


_UNARY: dict[str, Callable[[Rational], Rational | None]] = {
    "neg": lambda a: -a,
    "abs": lambda a: max(a, -a),
    "floor": math.floor,
    "ceil": math.ceil,
    "sign": lambda a: (a > 0) - (a < 0),
    "step": lambda a: int(a > 0) if a else None,
    "sqrt": lambda a: _root(a, 2),
    "log2": lambda a: _logarithm(a, 2),
    "log10": lambda a: _logarithm(a, 10),
}
_BINARY: dict[str, Callable[[Rational, Rational], Rational | None]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: Fraction(a, b) if b else None,
    "pown": _integer_power,
    "pow": _power,
    "lt": lambda a, b: int(a < b),
    "le": lambda a, b: int(a <= b),
    "min": min,
    "max": max,
    "atan2": lambda y, x: 0 if y == 0 and x > 0 else None,
}


def fold_unary(op: str, a: Rational) -> Rational | None:
    rule = _UNARY.get(op)
    return rule(a) if rule else _SPECIAL_VALUES.get((op, a))


def fold_binary(op: str, a: Rational, b: Rational) -> Rational | None:
    value = _BINARY[op](a, b)
    return None if value is None or value.denominator.bit_length() > FOLD_BITS else value
