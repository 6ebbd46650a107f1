"""Reduce a periodic lemma in one variable to one period.

Theorem: let x occur only in sines, cosines and tangents of w·x + c, where every w is a whole
multiple of one constant v. A shift of x by 2π/v then changes no value and no domain, so the lemma
holds everywhere if it does on one period. Hypotheses that are not of this form are left out.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import lcm

from symbolic.algebra.polynomials import expanded, term, total

from .lemma import Lemma, Reduction, Situation
from .points import order_of, sign_of

_PERIODIC = frozenset({"sin", "cos", "tan"})
_MOST_TURNS = 1000  # of the first wave, in a period


def periods(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    if len(lemma.variables) != 1 or not (rates := _rates(lemma, lemma.relation.slack)):
        return
    (i,), graph, constants, given = lemma.variables, lemma.graph, lemma.constants, []
    for relation in lemma.given:
        if own := _rates(lemma, relation.slack):
            given.append(relation)
            rates += own
    if (turns := _turns(lemma, list(dict.fromkeys(rates)))) is None:
        return
    angle = graph.apply("mul", graph.constant(2 * turns), graph.pi())
    period = graph.apply("div", angle, graph.apply("abs", rates[0]))
    lo, hi = lemma.bounds[i]
    # Small numbers are the easiest, and a period within the bounds shows the counterexamples.
    zero = graph.constant(0)
    choices = [(zero, period)]
    choices += [(lo, graph.apply("add", lo, period))] if isinstance(lo, int) else []
    choices += [(graph.apply("sub", hi, period), hi)] if isinstance(hi, int) else []
    for a, b in choices:
        if {order_of(constants, lo, a), order_of(constants, b, hi)} in ({-1}, {-1, 0}):
            yield Reduction([replace(lemma, given=tuple(given)).within(i, a, b)])
            return


def _rates(lemma: Lemma, root: int) -> list[int]:
    """The w of each wave, or none if the variable occurs in another way too."""
    graph, rates, free = lemma.graph, [], set[int]()
    for node in graph.reachable([root]):
        if graph.ops[node] == "var" or not free.isdisjoint((graph.left[node], graph.right[node])):
            if (
                graph.ops[node] in _PERIODIC
                and (rate := _rate(lemma, graph.left[node])) is not None
            ):
                rates.append(rate)
            else:
                free.add(node)
    return [] if root in free else rates


def _rate(lemma: Lemma, node: int) -> int | None:
    """w, if the node is w·x + c for every x, and w is proved not to be zero."""
    graph, terms = lemma.graph, []
    x = graph.variable(lemma.variables[0])
    for monomial, c in expanded(graph, [node])[0].items():
        if varying := [factor for factor in monomial if graph.varies[factor[0]]]:
            if varying != [(x, 1)]:
                return None
            terms.append(term(graph, c, (factor for factor in monomial if factor[0] != x)))
    return rate if sign_of(lemma.constants, rate := total(graph, terms)) else None


def _turns(lemma: Lemma, rates: list[int]) -> int | None:
    """An n for which every rate is proved to be a whole multiple of the first over n."""
    graph, turns = lemma.graph, 1
    for rate in rates[1:]:
        value = lemma.constants.if_defined(graph.apply("div", rate, rates[0]))
        if not value.mag < 1e15:
            return None
        ratio = Fraction(float(value.mid)).limit_denominator(_MOST_TURNS)
        multiple = graph.apply("mul", graph.constant(ratio), rates[0])
        turns = lcm(turns, ratio.denominator)
        if turns > _MOST_TURNS or order_of(lemma.constants, rate, multiple) != 0:
            return None
    return turns
