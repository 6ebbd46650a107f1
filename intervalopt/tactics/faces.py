"""Cut a slab off the range, beside an infinite side or a face on which the claim is singular.

Theorem: an expansion in one variable, with the others as balls, gives a formula's sign on a stretch
for all their values (`extensions.ends`). The lemma holds there if that sign is right for its slack,
or wrong for a hypothesis. If such boxes cover the others' ranges, it holds on the shortest stretch.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from mpmath.libmp import from_float

from symbolic.algebra.substitution import substituted

from .known_signs import is_small
from .lemma import End, Guess, Lemma, Reduction, Situation, Step
from .points import order_of
from .samples import Samples
from .scales import beside
from .tidying import region_for

_PIECES, _WORK = 12, 0.02  # at the first attempt
_SHORTEST = 200  # a stretch has a reach of 2^-k, and this is the greatest k


def faces(lemma: Lemma, situation: Situation) -> Iterator[Step]:
    if not is_small(lemma):
        return
    graph, box = lemma.graph, region_for(lemma).outer
    for i in lemma.variables:
        if not np.isfinite(box[:, [j for j in lemma.variables if j != i]]).all():
            continue
        for side in 1, -1:
            end, far = lemma.bounds[i][::side]
            if isinstance(end, int):
                there = substituted(graph, lemma.relation.slack, {i: end})
                if (Samples(lemma).of([there])[0] > 0).any():
                    continue
            k, suspect = _reach(lemma, i, end, side, box, _PIECES * 4**situation.effort)
            if suspect is not None:
                middle = [graph.constant(Fraction(x)) for x in suspect.tolist()]
                yield Guess({**dict(enumerate(middle)), i: beside(graph, end, side, 2 * k + 60)})
            elif 0 < k <= _SHORTEST:
                edge = beside(graph, end, side, k)
                if (order := order_of(lemma.constants, far, edge)) is not None:
                    rest = [lemma.within(i, *(edge, far)[::side])] * (order != -side)
                    yield Reduction([lemma.within(i, end, end)] * isinstance(end, int) + rest)
                    return


def _reach(
    lemma: Lemma, i: int, end: End, side: int, box: np.ndarray, pieces: int
) -> tuple[int, np.ndarray | None]:
    """The k of a stretch on which the lemma holds, or 0. Or else that of one on which the claim is
    false, with values for the other variables."""
    from ..extensions.ends.approach import Approach

    others = [j for j in lemma.variables if j != i]
    pending, k = [np.where(np.isfinite(box), box, 0.0)], 2

    def sign(slack: int, ends: np.ndarray) -> tuple[int | None, int]:
        balls = {j: (from_float(ends[0, j]), from_float(ends[1, j])) for j in others}
        found = Approach(lemma.graph, slack, end, side, i, balls, _WORK).sign(Fraction(1, 4))
        return (found.sign, found.reach.denominator.bit_length() - 1) if found else (None, 0)

    for turn in range(pieces):
        ends = pending.pop()
        found, own = sign(lemma.relation.slack, ends)
        if found != 1:
            signs = (sign(slack, ends) for slack, _ in lemma.given)
            if excluded := next((reach for each, reach in signs if each == -1), 0):
                found, own = 1, excluded
        if found == 1:
            k = max(k, own)
            if not pending:
                return k, None
            continue
        middle = ends[0] / 2 + ends[1] / 2
        found, own = sign(lemma.relation.slack, np.array([middle, middle]))
        if found == -1 or (found != 1 and not turn):
            return (own, middle) if found else (0, None)
        j = max(others, key=lambda j: (ends[1, j] - ends[0, j]) / (box[1, j] - box[0, j] or 1))
        pending += ends.copy(), ends.copy()
        pending[-1][1, j] = pending[-2][0, j] = np.clip(middle[j], *ends[:, j])
    return 0, None
