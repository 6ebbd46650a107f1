"""The operations of the graph on series. Call them inside `balls.working(bits, terms)`.

An operand stands for a function around every point of one ball. It is a series of balls that hold
its Taylor coefficients, or a single ball if the function is constant there. A result of None says
that the function is not proved to be defined and analytic there.
"""

import operator
from typing import Any

from flint import arb, arb_series, ctx

from .functions import coefficients, substituted

Value = arb | arb_series

# These never fail, and they cannot turn finite balls into others.
RING = {name: getattr(operator, name) for name in ("add", "sub", "mul", "neg")}
PIECEWISE = frozenset({"abs", "min", "max", "sign", "step", "floor", "ceil", "lt", "le"})


def apply(name: str, a: Value, b: Value | None = None) -> Value | None:
    """Any operation but `when` and `join`."""
    if name in RING:
        return RING[name](a) if b is None else RING[name](a, b)
    if name in PIECEWISE:
        lead = a if b is None else a - b
        return branch(name, a, b, level(lead), isinstance(lead, arb))
    if b is None:
        return _composed(name, a)
    if name == "div":
        if isinstance(b, arb):
            return a * (1 / b) if b != 0 else None
        inverse = _composed("pown", b, arb(-1))
        return None if inverse is None else a * inverse
    if name == "atan2":
        return _angle(a, b)
    if isinstance(b, arb):
        return _composed(name, a, b)
    logarithm = _composed("log", a) if name == "pow" else None
    return None if logarithm is None else _composed("exp", logarithm * b)


def level(a: Value) -> arb:
    """The function's own values."""
    return a if isinstance(a, arb) else a[0]


def _composed(name: str, a: Value, second: arb | None = None) -> Value | None:
    found = coefficients(name, level(a), 1 if isinstance(a, arb) else ctx.cap, second)
    if not found[0].is_finite():
        return None
    return found[0] if isinstance(a, arb) else substituted(found, a.coeffs()[1:])


def _angle(y: Value, x: Value) -> Value | None:
    """Away from the cut, the angle differs by a constant from atan(y/x), or from -atan(x/y)."""
    up, right = level(y), level(x)
    if not (right > 0 or up != 0):
        return None
    is_flat = right != 0 and right.abs_lower() >= up.abs_lower()
    ratio = apply("div", y, x) if is_flat else apply("div", -x, y)
    turn = None if ratio is None else _composed("atan", ratio)
    if turn is None or (is_flat and right > 0):
        return turn
    return turn + arb.pi() * (1 if is_flat else 0.5) * (1 if up > 0 else -1)


def branch(name: str, a: Any, b: Any, x: arb, is_constant: bool) -> Any:
    """The one branch of a piecewise operation that holds if a, or a - b, is in x; or else None.

    Only constants may be on a kink or a jump.
    """
    if name in ("floor", "ceil"):
        whole = getattr(x, name)()
        return whole if whole.is_exact() and (is_constant or not x.contains_integer()) else None
    if x != 0:
        sign = 1 if x > 0 else -1
    elif is_constant and x.is_zero() and name != "step":
        sign = 0
    else:
        return None
    if name == "abs":
        return -a if sign < 0 else a
    if name in ("min", "max"):
        return a if (sign < 0) == (name == "min") else b
    return arb(int({"sign": sign, "step": sign > 0, "lt": sign < 0, "le": sign <= 0}[name]))
