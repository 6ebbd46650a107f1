"""A search with the defined variables left out, and its result with them put back.

The search holds such a variable at zero, and its formula does not have it.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from symbolic import InputError
from symbolic.relations import Relation
from symbolic.structure.defined_variables import reduce_problem

from ..arithmetic.box import Box
from ..arithmetic.interval import Interval, precision
from ..contractors.core.region import Region
from ..extensions.forms.redundancy import all_hold, needed
from ..extensions.tapes.formula import Formula, Functions
from ..extensions.tapes.precise import PreciseFunctions
from ..report.results import Result
from ..search.engine.alarm import at_most
from ..search.model import Defined, Model
from ..search.results.base import Record
from ..search.results.fields import Optimizer


def reduced(model: Model[Formula], seconds: float = math.inf) -> Model[Formula]:
    """The same problem without the variables of `symbolic.definitions`, if there is time for it."""
    # A constant may grow too long, though the problem's own are not.
    with at_most(seconds), suppress(InputError):
        model = _reduced(model)
    return model


def _reduced(model: Model[Formula]) -> Model[Formula]:
    given = model.formula
    known = given.constants, given.tolerance, model.region.outer
    are_proved = cache(partial(all_hold, *known))
    root, constraints, definitions = reduce_problem(
        given.graph, given.root, given.constraints, given.tolerance, model.bounds, are_proved
    )
    if not definitions:
        return model
    return without(model, root, needed(*known, list(dict.fromkeys(constraints))), definitions)


def without(
    model: Model[Formula], root: int, left: list[Relation], definitions: Mapping[int, int]
) -> Model[Formula]:
    """The model with this formula and these constraints, which lack the defined variables."""
    given, region = model.formula, model.region
    graph, constants, count = given.graph, given.constants, given.variables
    gone, zero = np.isin(np.arange(count), list(definitions)), graph.constant(0)
    outer, inner, nominal = (
        np.where(gone, 0.0, a) for a in (region.outer, region.inner, region.nominal)
    )
    values = Functions(constants, list(definitions.values()), count)
    return replace(
        model,
        formula=Formula(constants, root, count, left, given.tolerance),
        region=Region(outer, inner, region.fixed[:, 0] | gone, nominal),
        bounds=[(zero, zero) if i in definitions else ends for i, ends in enumerate(model.bounds)],
        defined=Defined(list(definitions), values, model),
    )


def restated(found: Result, seconds: float) -> Result:
    """The boxes of the answer get the defined variables' enclosures; the tree, their bounds.

    After a precise search these enclosures are precise too, unless that takes over `seconds`.
    """
    model = found._model
    assert model.defined is not None
    variables, values, stated = model.defined

    def completed(boxes: list[Box]) -> list[Box]:
        if not boxes:
            return []
        ends = np.stack([box._ends for box in boxes], axis=2)
        if found.precision == 53 and ends.dtype != object:
            return [model.box(box) for box in model.completed(ends).transpose(2, 0, 1)]
        from ..search.precise.state import float_ends

        ends = ends.astype(object)
        ends[:, variables] = model.completed(float_ends(ends))[:, variables]
        with precision(found.precision + 64), at_most(seconds):
            functions, outer = PreciseFunctions(values), stated.region.outer.T.tolist()
            for k, box in enumerate(boxes):
                for i, value in zip(variables, functions.value(list(box.values()))[0], strict=True):
                    within = value & Interval(*outer[i])
                    side = value if within.is_empty else within
                    ends[:, i, k] = side.lo, side.hi
        return [model.box(box) for box in ends.transpose(2, 0, 1)]

    def describe() -> tuple[list[Optimizer], str]:
        pairs = zip(found.optimizers, completed([o.box for o in found.optimizers]), strict=True)
        return [replace(optimizer, box=box) for optimizer, box in pairs], found._description[1]

    def gather() -> Record:
        trace, changed = found._record.trace, {}
        for name in ("box", "contracted", "step_box"):
            changed[name] = ends = getattr(trace, name).copy()
            ends[:, variables] = stated.region.outer[:, variables, None]
        return found._record._replace(trace=replace(trace, **changed))

    witness, x = found.witness, found.x
    if witness is not None and x is not None:
        (witness,), x = completed([witness]), x.copy()
        sides = list(witness.values())
        # A precise value may be beyond the floats.
        x[variables] = np.nan_to_num([float(sides[i].mid) for i in variables])
    # Pictures and explanations show the formula that was searched, within the stated bounds.
    shown = replace(stated, formula=model.formula)
    return replace(found, witness=witness, x=x, _model=shown, _describe=describe, _gather=gather)
