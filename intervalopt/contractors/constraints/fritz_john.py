"""Narrow boxes to where a minimiser under constraints can be, by its first-order conditions.

Theorem (John 1948; Hansen and Walster 2004, chapter 13). Let the formula f and the slacks s be
smooth around a bounded box, on which no strict inequality can be active. Call a variable *free* if
its side touches no face. Let the constraints that may be active have independent gradients along
the free variables, throughout the box. The multiplier of f in John's conditions is then not zero.
So at a local minimiser, L = f - y·s has, for some multipliers y:

- a zero derivative along each variable, unless that is on a face from which L rises inwards;
- y[i] > 0 only if s[i] is at its least allowed value, and y[i] < 0 only if it is at its greatest.

A minimising sequence that gathers in such a box has a minimiser for its limit, so the rule keeps
the infimum too.
"""

from typing import NamedTuple

import numpy as np

from symbolic.algebra.polynomials import total

from ...arithmetic.binary64 import elementwise
from ...arithmetic.multiprecision.conversion import rational_to_floats
from ...extensions.tapes.formula import Formula
from ...extensions.tapes.regularity import Regularity
from ...linear.gauss_seidel import sweep_preconditioned
from ...linear.multipliers import enclose_multipliers
from ..core.batch import Batch
from ..core.region import Region

MAX_SIZE = 200  # variables and constraints together, since the matrices are dense
# Without xtol, the rule waits for this many boxes, so that a short search never pays to prepare it.
_WAIT = 400


class Conditions(NamedTuple):
    """What holds at the local minimisers of each box. It means something only where `regular`."""

    regular: np.ndarray
    # The boxes, with the multipliers as further variables. Ends cross if there is no minimiser.
    ends: np.ndarray
    # The variables and multipliers along which L's derivative is known, and minus those values.
    rows: np.ndarray
    targets: np.ndarray
    # Whether each face and constraint that the box touches is proved to be active.
    decided: np.ndarray

    def take(self, boxes: np.ndarray) -> "Conditions":
        return Conditions(*(array.take(boxes, axis=-1) for array in self))


def lagrangian(formula: Formula) -> Formula:
    graph, n = formula.graph, formula.variables
    terms = [
        graph.apply("mul", graph.variable(n + i), slack)
        for i, (slack, _) in enumerate(formula.constraints)
    ]
    root = graph.apply("sub", formula.node, total(graph, terms))
    return Formula(formula.constants, root, n + len(terms), blocks=formula.blocks)


def is_tractable(formula: Formula) -> bool:
    count = len(formula.constraints)
    return 0 < count <= MAX_SIZE - formula.variables


def fritz_john(batch: Batch) -> None:
    formula, n = batch.formula, batch.formula.variables
    batch.memory[fritz_john] = seen = min(batch.memory.get(fritz_john, 0) + len(batch), _WAIT)
    if (seen < _WAIT and batch.context.xtol is None) or not is_tractable(formula):
        return
    batch.evaluations["gradient"] += len(batch)
    found = conditions(formula, batch.region, batch.ends)
    if not found.regular.any():
        return
    possible = (found.ends[0] <= found.ends[1]).all(axis=0)
    ends = np.where(found.regular, np.where(possible, found.ends[:, :n], np.nan), batch.ends)
    (live,) = (found.regular & possible).nonzero()
    if len(live) and formula.derived(lagrangian).hessian is not None:
        batch.evaluations["hessian"] += len(live)
        newton_step(formula, found := found.take(live))
        ends[:, :, live] = np.where(
            np.isnan(found.ends).any(axis=(0, 1)), np.nan, found.ends[:, :n]
        )
    batch.shrink_to(ends)


def conditions(formula: Formula, region: Region, ends: np.ndarray) -> Conditions:
    n, slacks = formula.variables, formula.slacks
    symbols = np.array([[symbol] for _, symbol in formula.constraints])
    equal = symbols == "=="
    tolerance = np.reshape(rational_to_floats(formula.tolerance), (2, 1, 1))
    lo, hi = slacks.value(ends)[:, :-1]
    active = np.where(equal, ~((lo > -tolerance[0]) & (hi < tolerance[0])), ~(lo > 0))
    low, high = region.touches(ends)
    free = ~(low | high)

    multipliers, regular = np.empty((2, *active.shape)), np.empty(ends.shape[2], dtype=bool)
    linear = formula.gradient(ends), slacks.jacobian.tape(ends), *slacks.jacobian.pattern
    enclose_multipliers(*linear, active, free, multipliers, regular)
    regular &= np.isfinite(ends).all(axis=(0, 1)) & ~(active & (symbols == ">")).any(axis=0)
    both = np.concatenate([ends, multipliers], axis=1)
    if not regular.any():
        return Conditions(regular, both, np.zeros(both.shape[1:], dtype=bool), both, regular)

    function = formula.derived(lagrangian)
    regularity = Regularity(function.value(both)[:, -1].view(np.int64), n)
    regular &= regularity.defined & regularity.smooth.all(axis=0)
    slopes = function.gradient(both)[:, :n]
    rises, falls = slopes[0] > 0, slopes[1] < 0
    both[1, :n] = np.where(rises, np.minimum(ends[1], region.first), ends[1])
    both[0, :n] = np.where(falls, np.maximum(ends[0], region.last), ends[0])
    both[0, n:] = np.where(equal, multipliers[0], np.maximum(multipliers[0], 0.0))

    least, most = multipliers[0] > 0, multipliers[1] < 0
    allowed = np.where(most, tolerance, np.array([-tolerance[1], tolerance[1]]))
    targets = np.zeros_like(both)
    targets[:, n:] = np.where(equal, np.where(least, -tolerance[::-1], allowed), 0.0)
    rows = np.concatenate([free, active & (equal | least)])
    decided = (free | rises | falls | region.fixed).all(axis=0)
    decided &= (~active | least | (equal & (most | (formula.tolerance == 0)))).all(axis=0)
    return Conditions(regular, both, rows, targets, decided)


def newton_step(formula: Formula, found: Conditions) -> np.ndarray:
    """Narrow `found.ends` by the equations of its rows, whose Jacobian is the Hessian of L.

    Returns whether each box is proved to hold exactly one solution for each value of the rest.
    """
    function, ends = formula.derived(lagrangian), found.ends
    assert function.hessian is not None
    centre = np.clip(ends[0] / 2 + ends[1] / 2, *ends)[None].repeat(2, axis=0)
    residual = elementwise.apply("add", function.gradient(centre), found.targets)
    system = ends, centre, residual, function.hessian.tape(ends), *function.hessian.pattern
    count = ends.shape[2]
    included, every = np.empty(count, dtype=bool), np.ones(found.rows.shape, dtype=bool)
    sweep_preconditioned(*system, every, found.rows, np.zeros((4, count)), included)
    return included
