"""Piecewise values, from truth values held as intervals: 0, 1, or [0, 1] if undecided.

`apply` is that of `interval` or of `array`, and takes operands of the matching type.
"""

from collections.abc import Callable
from typing import Any

Apply = Callable[..., Any]


def truth(apply: Apply, a: Any, symbol: str, b: Any) -> Any:
    """The hull of the truth values of `a symbol b` over all pairs of members."""
    if symbol in ("==", "!="):
        equal = apply("min", apply("le", a, b), apply("le", b, a))
        return equal if symbol == "==" else 1 - equal
    name = "le" if symbol.endswith("=") else "lt"
    return apply(name, a, b) if symbol.startswith("<") else apply(name, b, a)


def choose(apply: Apply, condition: Any, a: Any, b: Any) -> Any:
    """The hull of the branches that may be taken."""
    return apply("join", apply("when", condition, a), apply("when", 1 - condition, b))
