"""The elementary and special functions, for intervals, arrays and formulas being traced.

A number or text gives an `Interval`, an array gives an `IntervalArray`, and a traced value gives a
traced value. Points outside a function's domain are ignored.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

import symbolic
from symbolic.composed import FORMULAS
from symbolic.conditions import RELATIONS

from .arithmetic import array, branches, composed, interval
from .arithmetic.array import IntervalArray
from .arithmetic.euler import euler
from .arithmetic.interval import Interval

__all__ = [  # noqa: RUF022
    "sqrt", "exp", "log", "log2", "log10", "expm1", "log1p", "erf",
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh",
    "abs", "min", "max", "sign", "floor", "ceil", "where",
    "cot", "sec", "csc", "cbrt", "hypot", "xlogy", "euler",
    "gamma", "lgamma", "digamma", "zeta", "erfc", "erfinv", "lambertw", "ei", "li",
    "besselj", "bessely", "besseli", "besselk",
]  # fmt: skip


def _are_traced(operands: Sequence[Any]) -> bool:
    # While tracing, a constant such as sqrt(2) stays exact instead of becoming an enclosure.
    plain = all(x is euler or not isinstance(x, Interval | IntervalArray) for x in operands)
    return any(map(symbolic.is_traced, operands)) or (plain and symbolic.tracing())


def _arithmetic(operands: Sequence[Any]) -> tuple[Callable[..., Any], Callable[[Any], Any]]:
    """The `apply` of the type of interval that suits all operands, and what makes them one."""
    if any(isinstance(value, IntervalArray | np.ndarray | list | tuple) for value in operands):
        return array.apply, array.as_intervals
    return interval.apply, Interval


def _apply(name: str, *operands: Any) -> Any:
    if _are_traced(operands):
        return symbolic.apply_traced(name, *operands)
    apply, convert = _arithmetic(operands)
    if name in FORMULAS:
        return composed.apply_ufunc(apply, convert, name, *operands)
    return apply(name, *map(convert, operands))


def sqrt(x: Any) -> Any:
    """The square root, for x >= 0."""
    return _apply("sqrt", x)


def exp(x: Any) -> Any:
    """e to the power x."""
    return _apply("exp", x)


def log(x: Any) -> Any:
    """The natural logarithm, for x > 0."""
    return _apply("log", x)


def log2(x: Any) -> Any:
    """The logarithm to base 2, for x > 0."""
    return _apply("log2", x)


def log10(x: Any) -> Any:
    """The logarithm to base 10, for x > 0."""
    return _apply("log10", x)


def expm1(x: Any) -> Any:
    """exp(x) - 1, accurate near 0."""
    return _apply("expm1", x)


def log1p(x: Any) -> Any:
    """log(1 + x), for x > -1, accurate near 0."""
    return _apply("log1p", x)


def sin(x: Any) -> Any:
    """The sine of x radians."""
    return _apply("sin", x)


def cos(x: Any) -> Any:
    """The cosine of x radians."""
    return _apply("cos", x)


def tan(x: Any) -> Any:
    """The tangent of x radians, away from the odd multiples of π/2."""
    return _apply("tan", x)


def asin(x: Any) -> Any:
    """The inverse sine, for -1 <= x <= 1."""
    return _apply("asin", x)


def acos(x: Any) -> Any:
    """The inverse cosine, for -1 <= x <= 1."""
    return _apply("acos", x)


def atan(x: Any) -> Any:
    """The inverse tangent."""
    return _apply("atan", x)


def atan2(y: Any, x: Any) -> Any:
    """The angle in (-π, π] of the point (x, y), away from the origin."""
    return _apply("atan2", y, x)


def sinh(x: Any) -> Any:
    """The hyperbolic sine."""
    return _apply("sinh", x)


def cosh(x: Any) -> Any:
    """The hyperbolic cosine."""
    return _apply("cosh", x)


def tanh(x: Any) -> Any:
    """The hyperbolic tangent."""
    return _apply("tanh", x)


def asinh(x: Any) -> Any:
    """The inverse hyperbolic sine."""
    return _apply("asinh", x)


def acosh(x: Any) -> Any:
    """The inverse hyperbolic cosine, for x >= 1."""
    return _apply("acosh", x)


def atanh(x: Any) -> Any:
    """The inverse hyperbolic tangent, for -1 < x < 1."""
    return _apply("atanh", x)


def erf(x: Any) -> Any:
    """The error function."""
    return _apply("erf", x)


def cot(x: Any) -> Any:
    """The cotangent of x radians, away from the multiples of π."""
    return _apply("cot", x)


def sec(x: Any) -> Any:
    """1/cos(x), away from the odd multiples of π/2."""
    return _apply("sec", x)


def csc(x: Any) -> Any:
    """1/sin(x), away from the multiples of π."""
    return _apply("csc", x)


def cbrt(x: Any) -> Any:
    """The real cube root, which has the sign of x."""
    return _apply("cbrt", x)


def gamma(x: Any) -> Any:
    """The gamma function, away from 0, -1, -2 and so on."""
    return _apply("gamma", x)


def lgamma(x: Any) -> Any:
    """The logarithm of the absolute value of `gamma`."""
    return _apply("lgamma", x)


def digamma(x: Any) -> Any:
    """The derivative of `lgamma`."""
    return _apply("digamma", x)


def zeta(x: Any) -> Any:
    """Riemann's zeta function, away from 1."""
    return _apply("zeta", x)


def erfc(x: Any) -> Any:
    """1 - erf(x), accurate for large x."""
    return _apply("erfc", x)


def erfinv(x: Any) -> Any:
    """The inverse of `erf`, for -1 < x < 1."""
    return _apply("erfinv", x)


def lambertw(x: Any) -> Any:
    """The w >= -1 with w·exp(w) = x, for x >= -1/e."""
    return _apply("lambertw", x)


def ei(x: Any) -> Any:
    """The exponential integral Ei, away from 0."""
    return _apply("ei", x)


def li(x: Any) -> Any:
    """The logarithmic integral, for x >= 0 and away from 1."""
    return _apply("li", x)


def besselj(n: Any, x: Any) -> Any:
    """The Bessel function J of the constant order n. A fractional order needs x >= 0."""
    return _apply("besselj", n, x)


def bessely(n: Any, x: Any) -> Any:
    """The Bessel function Y of the constant order n, for x > 0."""
    return _apply("bessely", n, x)


def besseli(n: Any, x: Any) -> Any:
    """The modified Bessel function I of the constant order n. A fractional order needs x >= 0."""
    return _apply("besseli", n, x)


def besselk(n: Any, x: Any) -> Any:
    """The modified Bessel function K of the constant order n, for x > 0."""
    return _apply("besselk", n, x)


def hypot(x: Any, y: Any, *more: Any) -> Any:
    """The square root of the sum of the squares."""
    return _apply("hypot", x, y, *more)


def xlogy(x: Any, y: Any) -> Any:
    """x·log(y) for y > 0, and 0 for any y if x is 0."""
    return _apply("xlogy", x, y)


def abs(x: Any) -> Any:
    """The absolute value."""
    return _apply("abs", x)


def min(x: Any, y: Any, *more: Any) -> Any:
    """The least of two or more operands, element by element."""
    return reduce(partial(_apply, "min"), (y, *more), x)


def max(x: Any, y: Any, *more: Any) -> Any:
    """The greatest of two or more operands, element by element."""
    return reduce(partial(_apply, "max"), (y, *more), x)


def sign(x: Any) -> Any:
    """-1, 0 or 1, as x is negative, zero or positive."""
    return _apply("sign", x)


def floor(x: Any) -> Any:
    """The greatest integer not above x."""
    return _apply("floor", x)


def ceil(x: Any) -> Any:
    """The least integer not below x."""
    return _apply("ceil", x)


def where(condition: Any, a: Any, b: Any) -> Any:
    """`a` where the condition holds and `b` elsewhere. A branch need only be defined where taken.

    The condition is a truth value, a mask, a comparison of traced values, or a comparison that is
    spelled out, as in `(x, "<", 1)`. On intervals only the last may be undecided, and the result
    is then the hull of both branches.
    """
    symbol, sides = None, [condition]
    if isinstance(condition, tuple) and len(condition) == 3 and isinstance(condition[1], str):
        symbol, sides = condition[1], [condition[0], condition[2]]
        if symbol not in RELATIONS:
            raise symbolic.InputError(f"a relation is one of {' '.join(RELATIONS)}, not {symbol!r}")
    elif not symbolic.is_traced(condition):
        mask = np.asarray(condition)
        if mask.dtype != bool:
            raise symbolic.InputError(
                "a condition is True, False, a mask, or a comparison such as (x, '<', 1)"
            )
        sides = [mask.astype(int) if mask.ndim else int(mask)]
    if _are_traced([*sides, a, b]):
        test = symbolic.apply_traced(symbol, *sides) if symbol else condition
        return symbolic.apply_traced("where", test, a, b)
    apply, convert = _arithmetic([*sides, a, b])
    *sides, a, b = map(convert, [*sides, a, b])
    truth = branches.truth(apply, sides[0], symbol, sides[1]) if symbol else sides[0]
    return branches.choose(apply, truth, a, b)
