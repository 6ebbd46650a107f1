"""Give a counterexample exactly, where that takes few characters."""

from dataclasses import replace

import numpy as np

from symbolic import InputError
from symbolic.printing import to_text

from ..extensions.tapes.constants import Constants
from ..report.results import ProofResult
from .lemma import Point
from .points import breaks, completed, simplest_in
from .tidying import lemma_of

_LONGEST = 60  # characters of a coordinate


def with_exact_point(found: ProofResult, strict: bool, point: Point | None) -> ProofResult:
    """`point` is a tactic's counterexample. Without one, the search's may have a simple point."""
    model = found._model
    lemma = lemma_of(model, strict)
    if point is not None:
        found = replace(found, counterexample=model.box(_around(lemma.constants, point)))
    else:
        assert found.counterexample is not None
        lo, hi = ends = found.counterexample._ends
        try:
            point = completed(lemma, simplest_in(lemma, ends))
        except InputError:  # a constant grew too long
            return found
        if (lo < hi).any() and (model.formula.is_rolled or not breaks(lemma, point)):
            return found
    texts, definitions = to_text(lemma.graph, point, found.names)
    if definitions or max(map(len, texts)) > _LONGEST:
        return found
    return replace(found, exact_counterexample=dict(zip(found.names, texts, strict=True)))


def _around(constants: Constants, point: Point) -> np.ndarray:
    """In floats if those come near, and otherwise with the range of an `Interval`."""
    values = [constants.if_defined(x) for x in point]
    if all(x == 0 or 1e-300 < x.mig <= x.mag < 1e300 for x in values):
        return np.array([x.to_floats() for x in values]).T
    return np.array([(x.lo, x.hi) for x in values], dtype=object).T
