"""Bound and narrow boxes with the formula's squares completed."""

from weakref import WeakKeyDictionary

import numpy as np

from symbolic import InputError
from symbolic.rewriting import completed_squares

from ..extensions.backward import propagate
from ..extensions.formula import Formula, built_once
from ..extensions.lowering import Lowering
from ..extensions.program import Program, Tape
from .batch import Batch
from .patience import after


@after(1000)
def completed_square(batch: Batch) -> bool:
    """The cutoff test and hull consistency, with each a·t² + b·t written so that t occurs once.

    The rewritten formula equals the formula wherever that is defined. So its enclosure holds the
    value at every point of the domain, and its preimage of the values up to the upper bound holds
    every minimiser. A box keeps the bound that it has if that is better.
    """
    form = _forms.get(batch.formula)
    if form is None:
        form = _forms[batch.formula] = _Form(batch.formula)
    if (tape := form.tape) is None:
        return False
    target = np.empty((2, 1, len(batch)))
    target[0], target[1] = -np.inf, batch.upper
    swept, before = tape(batch.ends, target), batch.lower
    batch.evaluations["value"] += len(batch)
    batch.bound(swept[0, -1])
    batch.discard(np.isnan(swept[0, -2]))
    batch.shrink_to(swept[:, :-2])
    return bool((batch.lower > before).any() or not batch.alive.all())


class _Form:
    def __init__(self, formula: Formula) -> None:
        self.constants, self.root = formula.constants, formula.root
        self.variables = formula.variables

    @built_once
    def tape(self) -> Tape | None:
        """The outputs of `propagate`, and then the value. None if there is nothing to rewrite."""
        try:
            root = completed_squares(self.constants.graph, self.root)
        except InputError:  # a constant grew too long
            return None
        if root == self.root:
            return None
        program = Program()
        lowering = Lowering(self.constants, program)
        value = lowering.values([root])
        narrowed = propagate(lowering, [root], [program.load(0, 1)], self.variables)
        return program.tape(narrowed + value)


_forms: WeakKeyDictionary[Formula, _Form] = WeakKeyDictionary()
