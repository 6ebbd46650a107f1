"""Whether Taylor models suit a formula, and of which order. This imports their kernels lazily."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from ..tapes.formula import Functions
from ..tapes.program import Tape
from ..tapes.summed import SummedTape

if TYPE_CHECKING:
    from .narrowing import Rows
    from .tape import TaylorTape

T = TypeVar("T")

# A formula is intricate if it has this many operations, and so many for each variable.
_OPERATIONS, _PER_VARIABLE = 100, 12
# The most that a model of order two, and of order one, may cost for each operation of the formula.
_BUDGETS = {2: 400, 1: 600}


def is_intricate(formula: Functions) -> bool:
    """Whether variables recur so often that Taylor models should do far better than intervals."""
    return len(formula.value) >= max(_OPERATIONS, _PER_VARIABLE * formula.variables)


def affordable(tape: Tape) -> "TaylorTape | None":
    from .summed import SummedModels
    from .tape import TaylorTape

    if isinstance(tape, SummedTape):
        return within_budget(partial(SummedModels, tape))
    return within_budget(lambda order, each: TaylorTape(tape, order, each * (len(tape) + 10)))


def within_budget(build: Callable[[int, int], T]) -> T | None:
    """The models of the highest order that is affordable, if one is. `build` takes the order, and
    the budget for each operation."""
    from .patterns import TooLarge

    for order, budget in _BUDGETS.items():
        try:
            return build(order, budget)
        except TooLarge:
            continue
    return None


def rows_of(formula: Functions) -> "Rows | None":
    """The roots and then the slacks."""
    from .narrowing import Rows

    tape = affordable(formula.tape([*formula.nodes, *(slack for slack, _ in formula.constraints)]))
    return None if tape is None else Rows(tape)
