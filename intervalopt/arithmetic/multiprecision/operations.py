"""The table of operations: each takes non-empty operands, then the precision.

Only `join` takes empty operands too.
"""

from collections.abc import Callable

from . import basic, monotone, powers, trigonometric
from .endpoints import Bounds

Operation = Callable[..., Bounds]


def _exact(operation: Operation) -> Operation:
    """Adapt an operation that never rounds, and so takes no precision."""
    return lambda *arguments: operation(*arguments[:-1])


OPERATIONS: dict[str, Operation] = {
    "add": basic.add,
    "sub": basic.sub,
    "mul": basic.mul,
    "div": basic.div,
    "pown": powers.integer_power,
    "pow": powers.real_power,
    "atan2": trigonometric.atan2,
    "min": _exact(basic.minimum),
    "max": _exact(basic.maximum),
    "lt": _exact(basic.lt),
    "le": _exact(basic.le),
    "when": _exact(basic.when),
    "join": _exact(basic.join),
    "neg": _exact(basic.neg),
    "sqrt": basic.sqrt,
    "exp": monotone.exp,
    "log": monotone.log,
    "log2": monotone.log2,
    "log10": monotone.log10,
    "expm1": monotone.expm1,
    "log1p": monotone.log1p,
    "sin": trigonometric.sin,
    "cos": trigonometric.cos,
    "tan": trigonometric.tan,
    "asin": monotone.asin,
    "acos": monotone.acos,
    "atan": monotone.atan,
    "sinh": monotone.sinh,
    "cosh": monotone.cosh,
    "tanh": monotone.tanh,
    "asinh": monotone.asinh,
    "acosh": monotone.acosh,
    "atanh": monotone.atanh,
    "erf": monotone.erf,
    "abs": _exact(basic.absolute),
    "sign": _exact(basic.sign),
    "floor": _exact(basic.floor),
    "ceil": _exact(basic.ceil),
    "step": _exact(basic.step),
}
