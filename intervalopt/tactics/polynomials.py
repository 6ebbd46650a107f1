"""Settle a lemma as one about polynomials.

Theorem: where the lemma fails, its atoms have values that meet all of `facts_of(lemma)`. So it is
true if no real values do. `line` decides that for one atom, and `refutes` verifies it for several.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from symbolic import Graph

from .algebra.cases import Allowance
from .algebra.facts import refutes
from .algebra.line import Root, along, solutions
from .algebra.reading import TooLarge, facts_of, fraction
from .algebra.samples import holds, on_lines, ranked
from .lemma import Guess, Hint, Lemma, Reduction, Situation, Step

# At the least effort: the lines that are searched for a counterexample, and the work on a proof.
# A claim that is seen to be tight gets more, since a search by boxes will hardly settle it.
_LINES, _WORK, _WORK_IF_TIGHT = 24, 200_000, 3_000_000


def polynomials(lemma: Lemma, situation: Situation) -> Iterator[Step]:
    graph = lemma.graph
    reading, facts = facts_of(lemma)
    variables = reading.variables()

    def guess(values: list[int]) -> Guess:
        pairs = zip(variables or (), values, strict=True)
        return Guess({i: graph.apply("pown", x, graph.constant(k)) for (i, k), x in pairs})

    if len(reading.atoms) == 1:
        with suppress(TooLarge):
            found = list(solutions([(along(p), is_strict) for p, is_strict in facts]))
            if not found:
                yield Reduction([])
            if variables:
                yield from (guess([x]) for each in found for x in _nodes(graph, each))
            return
    points = ranked(facts)
    for value, point in points:
        if value >= 0 and all(holds(fact, point) for fact in facts):
            if variables:
                yield guess([graph.constant(fraction(x)) for x in point])
            return
    from .algebra.finder import refutation

    lines = _LINES * 4**situation.effort if variables else 0
    for point in on_lines(facts, [point for _, point in points], lines):
        yield guess([graph.constant(fraction(x)) for x in point])
        return
    is_algebraic = all(graph.ops[node] in ("var", "abs") for node in reading.plain)
    is_tight = is_algebraic and points and points[0][0] == 0
    allowance = Allowance((_WORK_IF_TIGHT if is_tight else _WORK) * 5**situation.effort)
    if (steps := refutation(facts, allowance)) and refutes(facts, steps):
        yield Reduction([])
    elif allowance.missed_solver:
        yield Hint('sums of squares may help: pip install "intervalopt[squares]"')


def _nodes(graph: Graph, x: Fraction | Root) -> Iterator[int]:
    """Constants of which one is x, if it is rational or solves a quadratic or xⁿ = c."""
    if isinstance(x, Fraction):
        yield graph.constant(x)
        return
    *lower, leading = map(fraction, x.polynomial.coeffs())
    centre = -lower[1] / leading / 2 if len(lower) == 2 else Fraction(0)
    if len(lower) == 2 or not any(lower[1:]):
        size = graph.constant(abs(centre**2 - lower[0] / leading))
        root = graph.apply("sqrt", size)
        if len(lower) > 2:
            root = graph.apply("pow", size, graph.constant(Fraction(1, len(lower))))
        yield from (graph.apply(op, graph.constant(centre), root) for op in ("add", "sub"))
