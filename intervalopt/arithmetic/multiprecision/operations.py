"""The table of operations: each takes non-empty operands, then the precision.

Only `join` takes empty operands too.
"""

from collections.abc import Callable

from symbolic.operations import OPERATIONS as RECORDS
from symbolic.operations import SPECIAL, WITH_ORDER

from . import basic, monotone, powers, trigonometric
from .endpoints import Bounds

Operation = Callable[..., Bounds]


def _exact(operation: Operation) -> Operation:
    """Adapt an operation that never rounds, and so takes no precision."""
    return lambda *arguments: operation(*arguments[:-1])


def _special(name: str) -> Operation:
    def operation(x: Bounds, order: Bounds | None, bits: int) -> Bounds:
        from ..special.functions import FUNCTIONS  # which loads FLINT

        return FUNCTIONS[name].range(x, order, bits)

    return operation if name in WITH_ORDER else lambda x, bits: operation(x, None, bits)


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
    "sin": trigonometric.sin,
    "cos": trigonometric.cos,
    "tan": trigonometric.tan,
    "abs": _exact(basic.absolute),
    "sign": _exact(basic.sign),
    "floor": _exact(basic.floor),
    "ceil": _exact(basic.ceil),
    "step": _exact(basic.step),
    **{name: _special(name) for name in SPECIAL},
}
# Every other operation is the function of its name in `monotone`.
OPERATIONS |= {name: getattr(monotone, name) for name in RECORDS if name not in OPERATIONS}
