"""What the compiler hands to the machine."""

from dataclasses import dataclass
from typing import Any

# The name of a method of the machine, its argument, and the token to blame.
Instruction = tuple[str, Any, int]


@dataclass(eq=False)
class Symbol:
    """One declaration of a name. No function can call itself, so it has one value at a time."""

    name: str
    kind: str  # "constant", "variable" or "local"
    value: Any = None


@dataclass(eq=False)
class Block:
    """Code that may run many times: the body of a function, a loop or a sum."""

    symbols: list[Symbol]  # the arguments, or the counter
    start: int = 0
    stop: int = 0  # the instruction after it
    least_steps: int = 0  # of one pass
    # Whether every pass takes as many steps: no range in it depends on a local name.
    regular: bool = True
    is_sum: bool = False
