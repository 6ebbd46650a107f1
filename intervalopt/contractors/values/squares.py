"""Bound and narrow boxes with the formula's squares completed."""

import numpy as np

from symbolic import InputError
from symbolic.algebra.rewriting import completed_squares

from ...extensions.tapes.backward import propagate
from ...extensions.tapes.formula import Formula
from ...extensions.tapes.lowering import Lowering
from ...extensions.tapes.program import Program, Tape
from ..core.batch import Batch
from ..core.conditional import WhilePaying
from ..core.rule import general

_WAIT = 1000  # boxes, so that a short search never pays to rewrite the formula


@general
def completed_square(batch: Batch) -> None:
    """The cutoff test and hull consistency, with each a·t² + b·t written so that t occurs once.

    The rewritten formula equals the formula wherever that is defined. So its enclosure holds the
    value at every point of the domain, and its preimage of the values up to the upper bound holds
    every minimiser. A box keeps the bound that it has if that is better.
    """
    _when_due(batch)


def _contract(batch: Batch) -> None:
    if (tape := batch.formula.derived(_tape)) is None:
        return
    target = np.empty((2, 1, len(batch)))
    target[0], target[1] = -np.inf, batch.upper
    swept = tape(batch.ends, target)
    batch.evaluations["value"] += len(batch)
    batch.bound(swept[0, -1])
    batch.discard(np.isnan(swept[0, -2]))
    batch.shrink_to(swept[:, :-2])


_when_due = WhilePaying(_contract, after=_WAIT)


def _tape(formula: Formula) -> Tape | None:
    """The outputs of `propagate`, and then the value. None if there is nothing to rewrite."""
    try:
        root = completed_squares(formula.graph, formula.root)
    except InputError:  # a constant grew too long
        return None
    if root == formula.root:
        return None
    program = Program()
    lowering = Lowering(formula.constants, program)
    value = lowering.values([root])
    narrowed = propagate(lowering, [root], [program.load(0, 1)], formula.variables)
    return program.tape(narrowed + value)
