"""Measure variables by the largest of them, or from one of them.

Theorem: take some variables, with positive weights w. Unless all are zero, let x[k] be one with the
greatest |x[k]|^(1/w[k]). Then x[k] = ±t with t > 0, and each other is s·t^(w[i]/w[k]) with |s| ≤ 1.
So the lemma holds if it does at the origin and in each of these charts. Likewise each x[i] is
s + x[k] for some s.

A homogeneous claim loses t in the charts, and the other ranges are finite. A claim that depends on
differences loses x[k]. A quotient such as x·y/(x² + y²) loses its singular corner.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import inf

import numpy as np

from symbolic.algebra.substitution import substituted
from symbolic.relations import Relation

from ..arithmetic.interval import Interval
from .known_signs import between, is_small, reduced, sums_for, variables_in
from .lemma import End, Lemma, Reduction, Situation
from .points import order_of
from .samples import is_likely

Weights = dict[int, Fraction]

_MOST_FOR_SUBSETS = 4  # variables
_SINGULAR = {"div": 1, "log": 0, "sqrt": 0, "pow": 0}  # and the operand that must not be zero


def scaling(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    """For a claim that loses a variable."""
    if not is_small(lemma):
        return
    slack = lemma.relation.slack
    present = sorted(variables_in(lemma, slack))
    least = 2 if len(present) <= _MOST_FOR_SUBSETS else len(present)
    for count in range(len(present), least - 1, -1):
        for chosen in combinations(present, count):
            for weights in _weights(lemma, slack, chosen):
                if step := _by_charts(lemma, weights, keeps_scale=False):
                    yield step
                    return
            if step := _by_differences(lemma, chosen):
                yield step
                return


def corners(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    """For a claim with an operation that is singular where several variables are zero."""
    if not is_small(lemma):
        return
    graph, zero = lemma.graph, lemma.graph.constant(0)
    for node in graph.reachable([lemma.relation.slack]):
        if graph.ops[node] not in _SINGULAR:
            continue
        operand = (graph.left, graph.right)[_SINGULAR[graph.ops[node]]][node]
        chosen = sorted(variables_in(lemma, operand))
        if len(chosen) < 2 or not _has_origin(lemma, chosen):
            continue
        is_zero = substituted(graph, operand, dict.fromkeys(chosen, zero)) == zero
        if is_zero and len(sums_for(lemma).of(operand)) > 1:
            if step := _by_charts(lemma, _weights(lemma, operand, chosen)[-1], keeps_scale=True):
                yield step
            return


def _weights(lemma: Lemma, node: int, chosen: Sequence[int]) -> list[Weights]:
    """Equal ones, and then any others for which the node's terms have one degree."""
    graph, found = lemma.graph, [dict.fromkeys(chosen, Fraction(1))]
    products = [dict(product) for product in sums_for(lemma).of(node)]
    degrees = np.array([[float(p.get(graph.variable(i), 0)) for i in chosen] for p in products])
    if (
        len(products) > 1
        and np.linalg.matrix_rank(steps := degrees - degrees[0]) == len(chosen) - 1
    ):
        normal = np.linalg.svd(steps)[2][-1]
        ratios = [Fraction(x).limit_denominator(100) for x in normal / max(normal, key=abs)]
        found += [dict(zip(chosen, ratios, strict=True))] * (0 < min(ratios) < 1)
    return found


def _has_origin(lemma: Lemma, chosen: Sequence[int]) -> bool:
    """True unless it is proved to be outside the bounds."""
    zero = lemma.graph.constant(0)
    pairs = (
        pair for i in chosen for pair in ((lemma.bounds[i][0], zero), (zero, lemma.bounds[i][1]))
    )
    return all(order_of(lemma.constants, *pair) != 1 for pair in pairs)


def _by_charts(lemma: Lemma, weights: Weights, keeps_scale: bool) -> Reduction | None:
    graph, backs = lemma.graph, {}
    for k in weights:
        for side in 1, -1:
            t, sizes = graph.variable(k), (side * _range(lemma, k)) & Interval(0, inf)
            if sizes.is_empty or sizes.hi == 0:
                continue
            ranges, values = {k: sizes}, {k: graph.apply("mul", graph.constant(side), t)}
            for i in weights.keys() - {k}:
                power = graph.apply("pow", t, graph.constant(weights[i] / weights[k]))
                values[i] = graph.apply("mul", graph.variable(i), power)
                ratios = _range(lemma, i) / sizes ** (weights[i] / weights[k])
                ranges[i] = ratios & Interval(-1, 1)
            if any(each.is_empty for each in ranges.values()):
                continue
            part = _changed(lemma, values, ranges, Relation(t, ">"))
            if k not in variables_in(part, part.relation.slack):
                part, values = _without(
                    part, values, k, sizes.hi if sizes.hi < inf else sizes.lo + 1
                )
            elif not keeps_scale:
                return None
            backs[part] = values
    origin = [lemma] if _has_origin(lemma, list(weights)) else []
    for i in weights:
        origin = [each.within(i, graph.constant(0), graph.constant(0)) for each in origin]
    # A false part comes first, for the sake of its counterexample.
    return Reduction([*origin, *sorted(backs, key=is_likely)], own_back=backs)


def _by_differences(lemma: Lemma, chosen: Sequence[int]) -> Reduction | None:
    graph, (k, *others) = lemma.graph, chosen
    values = {i: graph.apply("add", graph.variable(i), graph.variable(k)) for i in others}
    ranges = {i: _range(lemma, i) - _range(lemma, k) for i in others}
    part = _changed(lemma, values, ranges)
    if k in variables_in(part, part.relation.slack):
        return None
    ends = _range(lemma, k)
    part, back = _without(part, {**values, k: graph.variable(k)}, k, min(max(ends.lo, 0), ends.hi))
    return Reduction([part], back)


def _range(lemma: Lemma, i: int) -> Interval:
    lo, hi = lemma.bounds[i]
    return Interval(
        lo if isinstance(lo, float) else lemma.constants.if_defined(lo).lo,
        hi if isinstance(hi, float) else lemma.constants.if_defined(hi).hi,
    )


def _end(lemma: Lemma, x: float) -> End:
    return x if abs(x) == inf else lemma.graph.constant(Fraction(x))


def _changed(
    lemma: Lemma, values: Mapping[int, int], ranges: Mapping[int, Interval], *given: Relation
) -> Lemma:
    """The old bounds become hypotheses."""
    bounds = (each for i in values for each in between(lemma, values[i], *lemma.bounds[i]))
    part = lemma.substituted(values).assuming(*given, *bounds)
    for i, ends in ranges.items():
        part = part.within(i, *(_end(lemma, x) for x in ends.to_floats()))
    return reduced(part, with_divisors=False)


def _without(
    part: Lemma, values: Mapping[int, int], k: int, example: float
) -> tuple[Lemma, dict[int, int]]:
    """Without the hypotheses on variable k. It takes the `example` in a counterexample."""
    given = tuple(each for each in part.given if k not in variables_in(part, each.slack))
    inner = Fraction(float(example)) if abs(example) < 1e300 else Fraction(1)
    fixed = {k: part.graph.constant(inner / 2 if 0 < inner < 1e-3 else inner)}
    back = {i: substituted(part.graph, node, fixed) for i, node in values.items()}
    return replace(part, given=given), back
