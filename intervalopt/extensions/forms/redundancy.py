"""Which relations hold throughout a box, and so need not be constraints on it."""

from collections.abc import Sequence

import numpy as np

from symbolic.exact import Rational
from symbolic.relations import Relation, guards

from ...arithmetic.multiprecision.conversion import rational_to_floats
from ..tapes.constants import Constants
from ..tapes.formula import Functions
from ..tapes.regularity import Regularity


def all_hold(
    constants: Constants, tolerance: Rational, box: np.ndarray, relations: Sequence[Relation]
) -> bool:
    """True is a proof, by one evaluation, since `guards` are defined only where they hold."""
    count = box.shape[1]
    tape = Functions(constants, guards(constants.graph, relations, tolerance), count).value
    return bool(Regularity(tape(box[:, :, None])[:, -1].view(np.int64), count).defined[0])


def needed(
    constants: Constants, tolerance: Rational, box: np.ndarray, relations: Sequence[Relation]
) -> list[Relation]:
    """The relations that `all_hold` does not prove.

    The likely ones are tried together, and then by halves, since they may share most of their work.
    """
    if not relations:
        return []
    slacks = Functions(constants, [slack for slack, _ in relations], box.shape[1])
    ranges, (_, most) = slacks.value(box[:, :, None])[:, :-1, 0], rational_to_floats(tolerance)
    likely = [
        relation
        for relation, (lo, hi) in zip(relations, ranges.T.tolist(), strict=True)
        if (-most <= lo <= hi <= most if relation.symbol == "==" else lo >= 0)
    ]
    proved, pending = set(), [likely] if likely else []
    while pending:
        if all_hold(constants, tolerance, box, group := pending.pop()):
            proved.update(group)
        elif half := len(group) // 2:
            pending += group[:half], group[half:]
    return [relation for relation in relations if relation not in proved]
