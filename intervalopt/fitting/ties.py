"""Rows that are on one side of a jump in exact numbers, and on the other in floats.

The float 0.1 is above one tenth. So `t >= 0.1` in Python fails on the exact decimal 0.1, and the
text `t <= 0.1` fails on the float. Nobody means that.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from symbolic import InputError
from symbolic.deadline import heed
from symbolic.operations import OPERATIONS, STEPS
from symbolic.printing import abridged

from ..extensions.tapes.constants import Constants
from ..modelling.reading import Reader
from .curve import Curve, substituted, variables_of

_STEPS = frozenset(name for name, op in OPERATIONS.items() if op.smoothness is STEPS)


def check_ties(curve: Curve, place: Callable[[int], str]) -> None:
    if (tie := first_tie(curve)) is None:
        return
    node, row = tie
    names = [*curve.bounds, *(name for name, _ in curve.columns)]
    raise InputError(
        f"at {place(row)}, {abridged(curve.graph, node, names, 80)} has another value in floats "
        "than in exact numbers, since a float such as 0.1 is not the decimal 0.1; put the "
        "threshold between two rows, or give both it and the data as text or Fractions"
    )


def first_tie(curve: Curve) -> tuple[int, int] | None:
    """A step of the data and the fixed parameters, and a row in which rounding decides it.

    A row that is exactly at the jump is as it was meant, whatever floats would make of it.
    """
    graph, count = curve.graph, len(curve.bounds)
    steps = [node for node in graph.reachable([curve.residual]) if graph.ops[node] in _STEPS]
    if not steps:
        return None
    reader = Reader(curve.bounds)
    free = set(np.flatnonzero(~reader.region.fixed[:, 0]).tolist())
    for node in steps:
        used = variables_of(graph, [node])
        columns = [i - count for i in sorted(used) if i >= count]
        if not columns or not used.isdisjoint(free):
            continue
        (lo, hi), _ = curve.enclose(node, curve.box)  # which holds both values
        doubtful = np.flatnonzero(lo < hi)
        _, firsts = np.unique(curve.ends[0][columns][:, doubtful], axis=1, return_index=True)
        for row in doubtful[np.sort(firsts)].tolist():
            heed()
            fixed = [-1 if i in free else int(lo) for i, (lo, _) in enumerate(reader.bounds.ends)]
            leaves = [*fixed, *curve.constants_of(row, reader.graph)]
            if _depends_on_rounding(curve, node, reader.constants, leaves):
                return node, row
    return None


def _depends_on_rounding(
    curve: Curve, step: int, constants: Constants, leaves: Sequence[int]
) -> bool:
    """`leaves` are nodes of the constants' graph, for the variables of the curve's."""
    source, graph = curve.graph, constants.graph
    operands = [node for node in (source.left[step], source.right[step]) if node >= 0]
    exact, first, *second = substituted(source, [step, *operands], graph, leaves)
    if source.ops[step] in ("floor", "ceil"):
        is_at_jump = graph.ops[first] == "const" and graph.data[first].denominator == 1
    else:
        is_at_jump = [first] == (second or [graph.constant(0)])
    if is_at_jump:
        return False
    rounded = {-1: -1}
    for node in source.reachable([step]):
        left, right = rounded[source.left[node]], rounded[source.right[node]]
        if left < 0:
            (own,) = substituted(source, [node], graph, leaves)
        else:
            own = graph.apply(source.ops[node], left, right)
        value = constants.if_defined(own)
        if graph.ops[own] not in ("when", "lt", "le") and not value.is_empty and value.mag < 1e300:
            own = graph.constant(Fraction(float(value.mid)))
        rounded[node] = own
    a, b = constants.floats(exact), constants.floats(rounded[step])
    return a is not None and b is not None and (a[1] < b[0] or b[1] < a[0])
