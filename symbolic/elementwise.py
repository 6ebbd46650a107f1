"""What each ufunc of NumPy and scipy.special means on traced scalars, by its name."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from symbolic.conditions import both, either, negate
from symbolic.graph import UNARY
from symbolic.traced import (
    Traced,
    record,
    record_comparison,
    record_logic,
    record_where,
    refuse_caret,
)

_RENAMED = {
    **{op: op for op in UNARY - {"neg", "step"}},
    **{"arc" + op[1:]: op for op in ("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh")},
    **{"add": "add", "subtract": "sub", "multiply": "mul", "divide": "div", "negative": "neg"},
    **{"power": "pow", "float_power": "pow", "absolute": "abs", "fabs": "abs"},
    **{"minimum": "min", "maximum": "max"},
}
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


def _clip(x: Any, lower: Any, upper: Any) -> Any:
    return _maximum_or_minimum("min", _maximum_or_minimum("max", x, lower), upper)


def _maximum_or_minimum(op: str, x: Any, y: Any) -> Any:
    """Accepts the infinity that loses, with which a running minimum or maximum starts."""
    loser = float("inf") if op == "min" else float("-inf")
    for one, other in ((x, y), (y, x)):
        if isinstance(one, float) and one == loser:
            return other
    return record(op, x, y)


RULES: dict[str, Callable[..., Any]] = {
    **{name: partial(record, op) for name, op in _RENAMED.items()},
    **{name: partial(record_comparison, symbol) for name, symbol in _RELATIONS.items()},
    **dict.fromkeys(("logical_and", "bitwise_and"), partial(record_logic, both)),
    **dict.fromkeys(("logical_or", "bitwise_or"), partial(record_logic, either)),
    **dict.fromkeys(("logical_not", "invert"), partial(record_logic, negate)),
    "heaviside": _heaviside,
    **dict.fromkeys(("positive", "conjugate"), lambda x: x),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: record("pi") / 180 * x),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: 180 / record("pi") * x),
    "minimum": partial(_maximum_or_minimum, "min"),
    "maximum": partial(_maximum_or_minimum, "max"),
    "bitwise_xor": refuse_caret,
    "clip": _clip,
    "square": _square,
    "reciprocal": partial(record, "div", 1),
    "exp2": partial(record, "pow", 2),
    "cbrt": lambda x: record("sign", x) * record("abs", x) ** Fraction(1, 3),
    "hypot": lambda x, y: record("sqrt", _square(x) + _square(y)),
    "logaddexp": lambda x, y: record("log", record("exp", x) + record("exp", y)),
    "floor_divide": _floor_divide,
    "remainder": lambda x, y: x - y * _floor_divide(x, y),
    "erfc": lambda x: 1 - record("erf", x),
    "ndtr": lambda x: (1 + record("erf", x / record("sqrt", 2))) / 2,
    "expit": lambda x: 1 / (1 + record("exp", record("neg", x))),
}
