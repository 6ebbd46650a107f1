"""Seek a counterexample along a line, since the tactics for one variable see much more.

Each reduction ends with a false part, so it proves nothing.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symbolic.relations import Relation

from .known_signs import is_small
from .lemma import Lemma, Reduction, Situation
from .points import simplest_in
from .tidying import region_for

_MOST_VARIABLES = 4


def lines(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    if not is_small(lemma, _MOST_VARIABLES):
        return
    false = replace(lemma, relation=Relation(lemma.graph.constant(-1), ">="), given=())
    lo, hi = region_for(lemma).outer
    with np.errstate(all="ignore"):
        inset = np.minimum(hi - lo, 4) / 4
    middle = simplest_in(lemma, np.clip(np.sort([lo + inset, hi - inset], axis=0), -1e300, 1e300))
    for i in lemma.variables:
        line = lemma
        for j in set(lemma.variables) - {i}:
            line = line.within(j, middle[j], middle[j])
        yield Reduction([line, false])
