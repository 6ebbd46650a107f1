"""What each ufunc of NumPy and scipy.special means on traced scalars, by its name."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from symbolic.conditions import both, either, negate
from symbolic.graph import UNARY
from symbolic.operations import NUMPY_NAMES, TEXT_NAMES
from symbolic.tracer import special
from symbolic.tracer.recording import refuse
from symbolic.tracer.values import (
    Complex,
    Traced,
    exact,
    record,
    record_comparison,
    record_logic,
    record_where,
    refuse_caret,
)

# The functions of one operand also go by their own names, as in `math`.
_RENAMED = {op: op for op in TEXT_NAMES.values() if op in UNARY} | NUMPY_NAMES
_RELATIONS = {
    **{"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="},
    **{"equal": "==", "not_equal": "!="},
}


def _heaviside(x: Any, at_zero: Any) -> Any:
    return record_where(x < 0, 0, record_where(x > 0, 1, at_zero))


def _square(x: Any) -> Traced:
    return record("pow", x, 2)


def _floor_divide(x: Any, y: Any) -> Traced:
    return record("floor", record("div", x, y))


def _rint(x: Any) -> Traced:
    """Halves go to the even neighbour. Both terms rise, so the enclosure is tight."""
    half, quarter = exact(x) / 2, Fraction(1, 4)
    return record("floor", half + quarter) + record("ceil", half - quarter)


def rounded(x: Any, digits: int) -> Traced:
    return round(exact(x), digits)


def _trunc(x: Any) -> Traced:
    return record("floor", record("max", x, 0)) + record("ceil", record("min", x, 0))


def sinc(x: Any) -> Traced:
    """sin(y)/y at y = πx. Two Taylor polynomials always hold it between them, so clipping to
    them changes no value, and keeps the enclosure finite near 0."""
    y = record("pi") * x
    below = 1 - y**2 / 6
    above = record("min", below + y**4 / 120, 1)
    return record_where(y == 0, 1, _clip(record("div", record("sin", y), y), below, above))


def _is_defined(x: Traced) -> bool:
    return x.recording.graph.is_total(x.node) or x.recording.always((0 * x >= 0).node)


def _is_number(x: Any) -> bool:
    x = exact(x)
    if type(x) is Complex or not _is_defined(x):
        refuse(
            "a value that may be undefined cannot be tested for NaN or infinity; "
            "test the cause, as in 'if x > 0', or drop the test: undefined points are left out"
        )
    return True


def _ignoring_nan(op: str, x: Any, y: Any) -> Traced:
    _is_number(x)
    _is_number(y)
    return record(op, x, y)


def is_close(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: Any = None) -> Any:
    return abs(exact(a) - b) <= atol + rtol * record("abs", b)


def _conjugate(x: Any) -> Any:
    if type(x) is Complex:
        return Complex(x.real, -x.imag, x.norm)
    return x.conjugate() if isinstance(x, complex) else x


def _clip(x: Any, lower: Any, upper: Any) -> Any:
    return _maximum_or_minimum("min", _maximum_or_minimum("max", x, lower), upper)


def _maximum_or_minimum(op: str, x: Any, y: Any) -> Any:
    """Accepts the infinity that loses, with which a running minimum or maximum starts, and the
    None of a one-sided `clip`."""
    loser = float("inf") if op == "min" else float("-inf")
    for one, other in ((x, y), (y, x)):
        if one is None or (isinstance(one, float) and one == loser):
            return other
    return record(op, x, y)


RULES: dict[str, Callable[..., Any]] = {
    **{name: partial(record, op) for name, op in _RENAMED.items()},
    **{name: partial(record_comparison, symbol) for name, symbol in _RELATIONS.items()},
    **dict.fromkeys(("logical_and", "bitwise_and"), partial(record_logic, both)),
    **dict.fromkeys(("logical_or", "bitwise_or"), partial(record_logic, either)),
    **dict.fromkeys(("logical_not", "invert"), partial(record_logic, negate)),
    "heaviside": _heaviside,
    "positive": lambda x: x,
    "conjugate": _conjugate,
    "isfinite": _is_number,
    **dict.fromkeys(("isnan", "isinf"), lambda x: not _is_number(x)),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: record("pi") / 180 * x),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: 180 / record("pi") * x),
    "minimum": partial(_maximum_or_minimum, "min"),
    "maximum": partial(_maximum_or_minimum, "max"),
    **{"f" + op: partial(_ignoring_nan, op) for op in ("min", "max")},
    "bitwise_xor": refuse_caret,
    "clip": _clip,
    "square": _square,
    "reciprocal": partial(record, "div", 1),
    "exp2": partial(record, "pow", 2),
    **{name: partial(record, name) for name in ("cbrt", "hypot")},
    "logaddexp": lambda x, y: record("log", record("exp", x) + record("exp", y)),
    "floor_divide": _floor_divide,
    "remainder": lambda x, y: x - y * _floor_divide(x, y),
    "fmod": lambda x, y: x - y * _trunc(record("div", x, y)),
    "rint": _rint,
    "trunc": _trunc,
    "copysign": lambda x, y: record_where(y < 0, -record("abs", x), record("abs", x)),
    **special.RULES,
}
