"""Where each operation may be undefined or not smooth.

A rule sees two intervals: the operands, or the operand and the result of a unary operation. It
only compares their ends and the floors of those, so the compiled kernels and `Interval` share it. A
condition that is false proves its opposite. Every operation has a rule, if only `SMOOTH`.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from mpmath import mp, mpf
from mpmath.libmp import mpf_floor

from symbolic.operations import OPERATIONS

# A sweep reports hazards in two words. In both, variable i has bit i % VARIABLE_BITS, which says
# "rough" in the first word and "kinked" in the second. The first also has the three below.
VARIABLE_BITS = 60
UNDEFINED, DISCONTINUOUS, POLE = 1 << 60, 1 << 61, 1 << 62


class Hazards(NamedTuple):
    undefined: Any = False  # at some point of the operands
    discontinuous: Any = False  # between points of the operands where it is defined
    pole: Any = False  # unbounded on the operands
    rough: Any = False  # not defined and Lipschitz on any open set around the operands
    kinked: Any = False  # Lipschitz there, but not twice differentiable


class Rule(NamedTuple):
    find: Callable[[Any, Any], Hazards]
    # The operands (0 is the first) whose variables a rough or kinked place involves.
    operands: tuple[int, ...] = (0,)


def _holds_zero(x: Any) -> Any:
    return (x.lo <= 0) & (x.hi >= 0)


def _meet(x: Any, y: Any) -> Any:
    return (x.lo <= y.hi) & (y.lo <= x.hi)


def _floor(end: Any) -> Any:
    """Exact. A float is the NaN that stands for an end of the empty set."""
    if isinstance(end, mpf):
        return mp.make_mpf(mpf_floor(end._mpf_))
    return end if isinstance(end, float) else end.map("floor")


def _holds_one(x: Any) -> Any:
    return (x.lo <= 1) & (x.hi >= 1)


def _pole(reached: Any, jumps: bool = False) -> Hazards:
    return Hazards(reached, reached if jumps else False, reached, reached)


def _edge(first: float, last: float = inf) -> Rule:
    """For a closed domain, at whose ends the slope is infinite."""

    def find(x: Any, _: Any) -> Hazards:
        if last == inf:
            return Hazards(undefined=x.lo < first, rough=x.lo <= first)
        outside, touches = (x.lo < first) | (x.hi > last), (x.lo <= first) | (x.hi >= last)
        return Hazards(undefined=outside, rough=touches)

    return Rule(find)


def _real_power(x: Any, y: Any) -> Hazards:
    zero = x.lo <= 0
    return Hazards(undefined=(x.lo < 0) | (zero & (y.lo <= 0)), pole=zero & (y.lo < 0), rough=zero)


def _first_kind(x: Any, order: Any) -> Hazards:
    """Near zero and left of it, Bessel's J and I are a smooth function times x^order."""
    zero = (x.lo <= 0) & (_floor(order.lo) < order.hi)  # and the order may be a fraction
    pole = zero & (order.lo < 0)
    return Hazards(undefined=pole | (zero & (x.lo < 0)), pole=pole, rough=zero)


def _logarithmic_integral(x: Any, _: Any) -> Hazards:
    pole = _holds_one(x)
    return Hazards((x.lo < 0) | pole, pole, pole, (x.lo <= 0) | pole)


def _angle(y: Any, x: Any) -> Hazards:
    cut = _holds_zero(y) & (x.lo <= 0)
    origin = cut & (x.hi >= 0)
    return Hazards(undefined=origin, discontinuous=origin | (cut & (y.lo < 0)), rough=cut)


def _jump(touches: Any, result: Any) -> Hazards:
    return Hazards(discontinuous=result.lo < result.hi, rough=touches)


def _less(x: Any, y: Any) -> Hazards:
    """A comparison that is decided but reaches equality may still flip just outside the box."""
    return Hazards(discontinuous=(x.lo < y.hi) & (x.hi >= y.lo), rough=_meet(x, y))


SMOOTH = Rule(lambda *_: Hazards(), ())  # defined and twice differentiable everywhere
_LOGARITHM = Rule(lambda x, _: _pole(x.lo <= 0))
_OPEN_UNIT = Rule(lambda x, _: _pole((x.lo <= -1) | (x.hi >= 1)))
_POLES_OF_GAMMA = Rule(lambda x, _: _pole((x.lo <= 0) & (x.lo <= _floor(x.hi)), jumps=True))
_JUMP_AT_ZERO = Rule(lambda x, result: _jump(_holds_zero(x), result))
_TIE = Rule(lambda x, y: Hazards(kinked=_meet(x, y)), (0, 1))

RULES: dict[str, Rule] = {
    **dict.fromkeys(("neg", "add", "sub", "mul", "exp", "expm1", "erf", "erfc"), SMOOTH),
    **dict.fromkeys(("sin", "cos", "atan", "sinh", "cosh", "tanh", "asinh"), SMOOTH),
    **dict.fromkeys(("when", "join"), SMOOTH),  # the jump between branches is their condition's
    "div": Rule(lambda _, y: _pole(_holds_zero(y), jumps=True), (1,)),
    "pown": Rule(lambda x, n: _pole(_holds_zero(x) & (n.lo < 0), jumps=True)),
    "pow": Rule(_real_power, (0, 1)),
    "atan2": Rule(_angle, (0, 1)),
    "sqrt": _edge(0.0),
    "asin": _edge(-1.0, 1.0),
    "acos": _edge(-1.0, 1.0),
    "acosh": _edge(1.0),
    "log": _LOGARITHM,
    "log2": _LOGARITHM,
    "log10": _LOGARITHM,
    "log1p": Rule(lambda x, _: _pole(x.lo <= -1)),
    "atanh": _OPEN_UNIT,
    "tan": Rule(lambda _, result: _pole(result.hi == inf, jumps=True)),
    "abs": Rule(lambda x, _: Hazards(kinked=_holds_zero(x))),
    "min": _TIE,
    "max": _TIE,
    "lt": Rule(_less, (0, 1)),
    "le": Rule(lambda x, y: _less(y, x), (0, 1)),
    "sign": _JUMP_AT_ZERO,
    "step": _JUMP_AT_ZERO,
    "floor": Rule(lambda x, result: _jump(result.hi >= x.lo, result)),
    "ceil": Rule(lambda x, result: _jump(result.lo <= x.hi, result)),
    **dict.fromkeys(("gamma", "lgamma", "digamma", "polygamma"), _POLES_OF_GAMMA),
    **dict.fromkeys(("zeta", "zeta_derivative"), Rule(lambda x, _: _pole(_holds_one(x), True))),
    **dict.fromkeys(("besselj", "besseli"), Rule(_first_kind)),
    **dict.fromkeys(("bessely", "besselk"), _LOGARITHM),
    "erfinv": _OPEN_UNIT,
    "lambertw": _edge(-0.3678794411714423),  # the float just above -1/e
    "ei": Rule(lambda x, _: _pole(_holds_zero(x), jumps=True)),
    "li": Rule(_logarithmic_integral),
    "xlogx": Rule(lambda x, _: Hazards(undefined=x.lo <= 0, rough=x.lo <= 0)),
    **dict.fromkeys(("sinc_derivative", "exprel_derivative"), SMOOTH),
}
if unmatched := RULES.keys() ^ OPERATIONS.keys():
    raise ImportError(f"{unmatched} must be in both hazards.RULES and symbolic.operations")
