"""Move one variable to a place where the claim is weakest, with a derivative's sign as a part.

Theorem: let f be made of operations that are continuous on their domains and smooth inside. Fix
all variables but x. If f is defined at both ends of a segment, and each operation on x is inside
its domain between them, then f is continuous on the segment and smooth between the ends. So:

1. If the segment leads from a to x, and f does not fall on the way, then f(x) ≥ f(a). If the
   derivative is zero only at 0, and x ≠ a, then f(x) > f(a). The *anchor* a is a formula in the
   other variables: a bound, the edge of a hypothesis, another variable, or a stationary point.
2. If f'' ≤ 0 between the bounds of x, then f(x) is at least its value at one of them.

A hypothesis holds along the segment if x is not in it, or if it is affine in x and holds weakly at
the anchor. The others are left out there.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from math import inf

import numpy as np

from symbolic.algebra.isolation import affine, solutions, with_variable
from symbolic.algebra.substitution import substituted
from symbolic.derivatives import jacobian
from symbolic.operations import OPERATIONS, SMOOTH
from symbolic.relations import Relation

from .known_signs import between, is_small, reduced, size, sums_for, variables_in
from .lemma import Lemma, Reduction, Situation
from .projection import projected
from .samples import Samples, is_likely

_TRIES = 2  # at the first attempt


def moves(lemma: Lemma, situation: Situation) -> Iterator[Reduction]:
    if not is_small(lemma) or any(symbol == "==" for _, symbol in lemma.given):
        return
    graph, slack, samples = lemma.graph, lemma.relation.slack, Samples(lemma)
    if samples.points.size and not (samples.of([slack])[1] < 0).any():
        axes = {
            i: _Axis(lemma, i, samples)
            for i in sorted(variables_in(lemma, slack))
            if all(
                graph.ops[node] == "var" or OPERATIONS[graph.ops[node]].smoothness is SMOOTH
                for node in with_variable(graph, slack, i)
            )
        }
        found, one = (p for p in _choices(axes) if p is not None), graph.constant(1)
        for parts in islice(found, _TRIES * (1 + situation.effort)):
            yield Reduction([part for part in dict.fromkeys(parts) if part.relation.slack != one])


def _choices(axes: dict[int, "_Axis"]) -> Iterator[list[Lemma] | None]:
    """Each kind of move comes nearer to an end of the recursion: the claim is tight at the anchor,
    or its derivative is a smaller formula or has lost a symmetry."""
    ordered = sorted(axes.values(), key=lambda axis: size(axis.lemma, axis.plain_slope))
    anchors = [(axis, *pair) for axis in ordered for pair in axis.anchors()]
    yield from (axis.towards(anchor, True) for axis, anchor, is_tight in anchors if is_tight)
    for axis, anchor, is_tight in anchors:
        if not is_tight and size(axis.lemma, axis.plain_slope) < size(axis.lemma, axis.slack):
            yield axis.towards(anchor, False)
    yield from (axis.to_both_ends() for axis in ordered)
    for axis in ordered:
        for other in ordered:
            if axis.i < other.i and axis.is_symmetric_with(other):
                for side in 1, -1:  # the greater of the two moves, or the lesser
                    halves = axis.half(other.x, side, False), other.half(axis.x, side, False)
                    if halves[0] and halves[1]:
                        # Each half ends on the diagonal, in the range of its own anchor.
                        claim = axis.lemma.relation
                        ends = axis.at(other.x, claim), other.at(axis.x, claim)
                        yield [*ends, *halves[0], *halves[1]]


class _Axis:
    def __init__(self, lemma: Lemma, i: int, samples: Samples) -> None:
        self.lemma, self.i, self.samples, self.graph = lemma, i, samples, lemma.graph
        self.x, self.slack = lemma.graph.variable(i), lemma.relation.slack
        self.slope = self._derivative(self.slack)
        self.plain_slope = sums_for(lemma).reduced(self.slope)
        self.own = [each for each in lemma.given if with_variable(self.graph, each.slack, i)]
        self.others = replace(lemma, given=tuple(g for g in lemma.given if g not in self.own))

    def _derivative(self, node: int) -> int:
        return jacobian(self.graph, [node])[0].get(self.i, self.graph.constant(0))

    def anchors(self) -> list[tuple[int, bool]]:
        """Those at which the claim seems to hold, each with whether it seems to be tight."""
        graph, lemma = self.graph, self.lemma
        found = [end for end in lemma.bounds[self.i] if isinstance(end, int)]
        for node in *(slack for slack, _ in self.own), self.plain_slope:
            found += solved.values if (solved := solutions(graph, node, self.i)) else []
        inner = [graph.variable(j) for j in variables_in(lemma, self.slack) - {self.i}]
        inner += graph.constant(0), graph.constant(1)
        sums = sums_for(lemma)
        found = [sums.node(sums.of(node)) if graph.varies[node] else node for node in found]
        every = list(dict.fromkeys([*found, *inner]))
        lo, hi = self.samples.of([substituted(graph, self.slack, {self.i: a}) for a in every])
        holds, is_tight = (hi >= 0).all(axis=1).tolist(), (lo <= 0).all(axis=1).tolist()
        rows = zip(every, holds, is_tight, strict=True)
        return [(a, tight) for a, likely, tight in rows if likely and (tight or a in found)]

    def is_symmetric_with(self, other: "_Axis") -> bool:
        swapped = substituted(self.graph, self.slack, {self.i: other.x, other.i: self.x})
        lo, hi = self.samples.of([self.graph.apply("sub", self.slack, swapped)])
        return not ((lo > 0) | (hi < 0)).any()

    def at(self, anchor: int, relation: Relation, *given: Relation) -> Lemma:
        """That a relation holds with the anchor for x, at the points that count."""
        moved = relation._replace(slack=substituted(self.graph, relation.slack, {self.i: anchor}))
        return projected(reduced(replace(self.lemma.assuming(*given), relation=moved)))

    def towards(self, anchor: int, is_tight: bool) -> list[Lemma] | None:
        """Rule 1, on both sides of the anchor."""
        lemma, rises = self.lemma, self.lemma.is_strict and is_tight
        parts = [self.at(anchor, Relation(self.slack, ">=") if rises else lemma.relation)]
        if rises:  # the points that are at the anchor already
            there = lemma.substituted({self.i: anchor})
            parts.append(reduced(there.assuming(*between(lemma, anchor, *lemma.bounds[self.i]))))
        for side in 1, -1:
            if (half := self.half(anchor, side, rises)) is None:
                return None
            parts += half
        needs = self._needs(self.lemma, self.graph.reachable([anchor]), False)
        return [*(projected(reduced(replace(lemma, relation=need))) for need in needs), *parts]

    def half(self, anchor: int, side: int, rises: bool) -> list[Lemma] | None:
        """That f(x) ≥ f(anchor), which is defined, at the points on one side of the anchor."""
        graph, lemma = self.graph, self.lemma

        def signed(node: int) -> int:
            return graph.apply("mul", graph.constant(side), node)

        beyond = Relation(signed(graph.apply("sub", self.x, anchor)), ">")
        near, far = lemma.bounds[self.i][::side]
        limits = (
            [Relation(signed(graph.apply("sub", self.x, near)), ">=")] if type(near) is int else []
        )
        limits += [g for g in self.own if affine(graph, g.slack, self.i)[0] == self.x]
        moved = [substituted(graph, slack, {self.i: anchor}) for slack, _ in limits]
        lo, hi = self.samples.of([beyond.slack, signed(self.slope), *moved])
        if not (here := lo[0] > 0).any():
            denial = Relation(graph.apply("neg", beyond.slack), ">=")
            return [replace(lemma, relation=denial)]
        if (hi[1, here] < 0).any():
            return None
        kept = [g for g, most in zip(limits, hi[2:, here], strict=True) if (most >= 0).all()]
        path = self.others.assuming(beyond, *kept)
        start, stop = (-side * inf, far)[::side]
        if limits[:1] != kept[:1]:
            path = path.within(self.i, start, stop)
        inside = path.assuming(*between(lemma, self.x, start, stop, ">"))
        slope = Relation(signed(self.slope), ">" if rises else ">=")
        signs = Relation(self.x, ">"), Relation(graph.apply("neg", self.x), ">")
        places = [inside.assuming(sign) for sign in signs] if rises else [path]
        main = [projected(reduced(replace(place, relation=slope))) for place in places]
        if not all(map(is_likely, main)):
            return None
        reached = [Relation(slack, ">=") for slack, _ in kept] + self._defined()
        checks = [self.at(anchor, relation, beyond) for relation in reached]
        return [*checks, *self._smooth(inside, self.slope), *main]

    def to_both_ends(self) -> list[Lemma] | None:
        """Rule 2."""
        (lo, hi), graph = self.lemma.bounds[self.i], self.graph
        if isinstance(lo, float) or isinstance(hi, float):
            return None
        bend = self._derivative(self.slope)
        main = reduced(replace(self.others, relation=Relation(graph.apply("neg", bend), ">=")))
        ends = [self.at(end, self.lemma.relation) for end in (lo, hi)]
        is_smaller = size(main, main.relation.slack) < size(main, self.slack)
        if not (is_smaller and all(map(is_likely, [main, *ends]))):
            return None
        checks = [self.at(end, need) for end in (lo, hi) for need in self._defined()]
        inside = self.others.assuming(*between(self.lemma, self.x, lo, hi, ">"))
        return [*checks, *self._smooth(inside, self.slope, bend), *ends, projected(main)]

    def _defined(self) -> list[Relation]:
        """What f needs to stay defined when x changes."""
        return self._needs(self.lemma, with_variable(self.graph, self.slack, self.i), False)

    def _smooth(self, inside: Lemma, *derivatives: int) -> list[Lemma]:
        """That f is smooth along x at those points, and the derivatives' formulas are defined."""
        graph, i = self.graph, self.i
        needs = self._needs(inside, with_variable(graph, self.slack, i), True)
        for node in derivatives:
            needs += self._needs(inside, with_variable(graph, node, i), False)
        return [projected(reduced(replace(inside, relation=g))) for g in dict.fromkeys(needs)]

    def _needs(self, where: Lemma, nodes: Iterable[int], is_inside: bool) -> list[Relation]:
        """Relations that put those operations in their domains, or inside them. Each is defined
        where the earlier ones hold."""
        graph, found = self.graph, []
        for node in sorted(nodes):
            op, a, b = graph.ops[node], graph.left[node], graph.right[node]
            if graph.is_total(node) or (op == "pown" and graph.data[b] >= 0):
                continue
            if op in ("div", "pown"):
                conditions = [(self._with_its_sign(where, b if op == "div" else a), ">")]
            else:
                conditions = OPERATIONS[op].domain.conditions(graph, *[a, b][: 1 + (b >= 0)])
            found += [Relation(slack, ">" if is_inside else sign) for slack, sign in conditions]
        return found

    def _with_its_sign(self, where: Lemma, node: int) -> int:
        """A node that is positive only where this one is not zero."""
        lo, hi = Samples(where).of([node])
        if np.any(hi < 0):
            return self.graph.apply("abs" if np.any(lo > 0) else "neg", node)
        return node
