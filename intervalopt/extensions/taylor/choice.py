"""Whether Taylor models suit a formula, and of which order. This imports their kernels lazily."""

from typing import TYPE_CHECKING

from ..tapes.formula import Functions

if TYPE_CHECKING:
    from .narrowing import Rows

# A formula is intricate if it has this many operations, and so many for each variable.
_OPERATIONS, _PER_VARIABLE = 100, 12
# The most that a model of order two, and of order one, may cost for each operation of the formula.
_BUDGETS = {2: 400, 1: 600}


def is_intricate(formula: Functions) -> bool:
    """Whether variables recur so often that Taylor models should do far better than intervals."""
    return len(formula.value) >= max(_OPERATIONS, _PER_VARIABLE * formula.variables)


def rows_of(formula: Functions) -> "Rows | None":
    """The roots and then the slacks, at the highest order that is affordable, if one is."""
    from .narrowing import Rows
    from .patterns import TooLarge
    from .tape import TaylorTape

    tape = formula.tape([*formula.roots, *(slack for slack, _ in formula.constraints)])
    for order, budget in _BUDGETS.items():
        try:
            return Rows(TaylorTape(tape, order, budget * (len(tape) + 10)))
        except TooLarge:
            continue
    return None
