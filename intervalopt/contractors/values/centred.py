"""The cutoff test with the slope form and with the second-order Taylor form."""

import numpy as np

from ...arithmetic.array import IntervalArray
from ...extensions.forms.enclosures import applies
from ...extensions.forms.expansion import Expansion
from ...extensions.tapes.constants import Constants
from ...extensions.tapes.first_order import second_order
from ...extensions.tapes.formula import Formula
from ...extensions.tapes.program import Program, Tape
from ...extensions.tapes.regularity import Regularity
from ...extensions.tapes.staging import Compiled
from ..core.batch import Batch
from ..core.rule import general


@general
def slope(batch: Batch) -> None:
    """Theorem (see `forms.slopes`): the slope form encloses a formula that is defined and
    continuous on the box, kinks or not.
    """
    rows = IntervalArray.from_ends(np.concatenate([batch.ends, batch.centre], axis=1))
    batch.evaluations["gradient"] += len(batch)
    form, words = batch.formula.derived(_slope_form)(rows)
    usable = applies("slope", Regularity(words, batch.formula.variables))
    batch.bound(np.where(usable, form.lo[0], -np.inf))


@general
def taylor(batch: Batch) -> None:
    """Theorem (see `forms.second_order`): the Taylor form encloses a formula that is twice
    differentiable on an open set around the box.
    """
    if batch.formula.hessian is None:
        return
    centre = batch.centre
    at_centre = [centre, batch.sweep_gradient(centre), batch.centre_value[:, None]]
    stacked = np.concatenate([*at_centre, batch.hessian_entries], axis=1)
    form = batch.formula.derived(_taylor_form)(batch.ends, stacked)
    batch.bound(np.where(applies("taylor", batch.regularity), form[0, 0], -np.inf))


def _slope_form(formula: Formula) -> Compiled:
    expansion = Expansion(Constants(formula.graph), formula.root, formula.variables)
    return Compiled(expansion.program, [expansion.slope()], expansion.words)


def _taylor_form(formula: Formula) -> Tape:
    """On the boxes, and on the centre, its gradient, its value and the Hessian stacked."""
    program = Program()
    assert formula.hessian is not None
    count, load = formula.variables, program.load
    starts, columns, outputs = (array.tolist() for array in formula.hessian.pattern)
    hessian = {
        (i, columns[k]): load(2 * count + 1 + outputs[k], 1)
        for i in range(count)
        for k in range(starts[i], starts[i + 1])
        if i <= columns[k]
    }
    offsets = [program.apply("sub", load(i), load(i, 1)) for i in range(count)]
    gradient = [load(count + i, 1) for i in range(count)]
    return program.tape([second_order(program, load(2 * count, 1), gradient, hessian, offsets)])
