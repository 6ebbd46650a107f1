"""Whether Taylor models suit a formula, and of which order. This imports their kernels lazily."""

from typing import TYPE_CHECKING

from ..tapes.formula import Functions
from ..tapes.program import Tape

if TYPE_CHECKING:
    from .narrowing import Rows
    from .tape import TaylorTape

# A formula is intricate if it has this many operations, and so many for each variable.
_OPERATIONS, _PER_VARIABLE = 100, 12
# The most that a model of order two, and of order one, may cost for each operation of the formula.
_BUDGETS = {2: 400, 1: 600}


def is_intricate(formula: Functions) -> bool:
    """Whether variables recur so often that Taylor models should do far better than intervals."""
    return len(formula.value) >= max(_OPERATIONS, _PER_VARIABLE * formula.variables)


def affordable(tape: Tape) -> "TaylorTape | None":
    """The models of the highest order that is affordable, if one is."""
    from .patterns import TooLarge
    from .tape import TaylorTape

    for order, budget in _BUDGETS.items():
        try:
            return TaylorTape(tape, order, budget * (len(tape) + 10))
        except TooLarge:
            continue
    return None


def rows_of(formula: Functions) -> "Rows | None":
    """The roots and then the slacks."""
    from .narrowing import Rows

    tape = affordable(formula.tape([*formula.roots, *(slack for slack, _ in formula.constraints)]))
    return None if tape is None else Rows(tape)
