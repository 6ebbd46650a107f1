"""The algebra under the tactics for several variables, and their law, against exact oracles."""

from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.tactics.cancelling import cancelling
from intervalopt.tactics.equalities import equalities
from intervalopt.tactics.known_signs import sums_for
from intervalopt.tactics.lemma import Reduction, Situation
from intervalopt.tactics.moves import moves
from intervalopt.tactics.projection import projected
from intervalopt.tactics.samples import Samples
from intervalopt.tactics.scaling import corners, scaling
from tests.tactics.rational import fails, lemma_for

HALVES = [Fraction(k, 2) for k in range(-2, 3)]
GRID = list(product(HALVES, repeat=2))
BOXES = st.sampled_from([(-1, 1), (0, 1), (-1, 0), ("1/2", 1)])
RELATION = st.sampled_from([">", ">="])
RATIONAL = ["({} + {})", "({} - {})", "({}*{})", "({}/{})", "({})^2"]
OTHERS = ["sqrt({})", "log({})", "exp({})", "abs({})", "({})^(3/2)", "({})^(-1)", "({})^({})"]


def formulas(shapes, leaves=("x", "y", "(x - y)", "(1 - x)", "(-y)", "2", "(x*y)")):
    def grown(inner):
        return st.builds(str.format, st.sampled_from(shapes), inner, inner)

    return st.recursive(st.sampled_from(leaves), grown, max_leaves=6)


def real(graph, node, point):
    """By mpmath. Raises where it is undefined, or too near that to tell."""
    op, children = graph.ops[node], [c for c in (graph.left[node], graph.right[node]) if c >= 0]
    if op in ("var", "const"):
        x = Fraction(point[graph.data[node]] if op == "var" else graph.data[node])
        return mpmath.mpf(x.numerator) / x.denominator
    a, *b = (real(graph, child, point) for child in children)
    if abs(a) > 1e4 or any(abs(x) > 1e4 or 0 < abs(x) < 1e-30 for x in b) or 0 < abs(a) < 1e-30:
        raise OverflowError
    if (op == "log" and a <= 0) or (op in ("sqrt", "pow") and a < 0):
        raise ZeroDivisionError
    if op == "pow" and a == 0 and b[0] <= 0:
        raise ZeroDivisionError
    names = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv", "neg": "fneg"}
    names |= {"pow": "power", "pown": "power", "abs": "fabs"}
    return getattr(mpmath, names.get(op, op))(a, *b)


@settings(max_examples=200)
@given(formulas(RATIONAL + OTHERS), formulas(RATIONAL), RELATION, BOXES, BOXES)
def test_a_sum_of_powers_keeps_the_value_and_the_domain(text, hypothesis, symbol, xs, ys):
    lemma = lemma_for((text, ">="), [(hypothesis, symbol)], {"x": xs, "y": ys})
    false = lemma_for(("-1", ">="), [(hypothesis, symbol)], {"x": xs, "y": ys})
    sums, graph, slack = sums_for(lemma), lemma.graph, lemma.relation.slack
    whole, short, sign = sums.node(sums.of(slack)), sums.reduced(slack), sums.sign(sums.of(slack))
    for point in (point for point in GRID if fails(false, point)):
        with mpmath.workdps(60):
            try:
                value = real(graph, slack, point)
            except (ZeroDivisionError, OverflowError):
                continue
            try:
                same, scaled = real(graph, whole, point), real(graph, short, point)
            except OverflowError:
                continue
            assert abs(same - value) <= 1e-40 * (1 + abs(value))
            assert value * scaled > 0 or abs(value) < 1e-30
            assert value > 0 if sign == 2 else value >= -1e-40 or not sign


@pytest.mark.parametrize("tactic", [equalities, cancelling, projected])
@settings(max_examples=60)
@given(formulas(RATIONAL), formulas(RATIONAL), RELATION, BOXES, BOXES)
def test_a_counterexample_is_one_of_some_part(tactic, claim, hypothesis, symbol, xs, ys):
    kind = "==" if tactic is equalities else symbol
    claim = claim.replace("y", "x") if tactic is projected else claim
    lemma = lemma_for((claim, symbol), [(hypothesis, kind), ("x - y", symbol)], {"x": xs, "y": ys})
    steps = [Reduction([projected(lemma)])] if tactic is projected else tactic(lemma, None)
    for step in steps:
        if {"pow", "sqrt"}.isdisjoint(
            lemma.graph.ops[n] for part in step.parts for n in part.nodes
        ):
            for point in (point for point in GRID if fails(lemma, point)):
                assert any(fails(part, point) for part in step.parts)


@settings(max_examples=60)
@given(formulas(RATIONAL, ("x", "y", "(x - y)", "(x^2 + y^2)")), RELATION, BOXES, BOXES)
def test_the_charts_keep_a_false_lemma_false(claim, symbol, xs, ys):
    lemma = lemma_for((claim, symbol), [], {"x": xs, "y": ys})
    points = list(product([*HALVES, Fraction(3, 2), Fraction(-3, 2), 2, -2], repeat=2))
    if any(fails(lemma, point) for point in GRID):
        for step in *scaling(lemma, None), *corners(lemma, None):
            if "pow" not in {lemma.graph.ops[n] for part in step.parts for n in part.nodes}:
                assert any(fails(part, point) for part in step.parts for point in points)


@pytest.mark.parametrize(
    "claim",
    ["1/y - 1/x", "1/(2*y - 1) - 1/(2*x - 1)"],
)
def test_no_move_passes_a_pole(claim, monkeypatch):
    """Samples on one side of the pole suggest a move, which the parts must then forbid."""
    build = Samples.__init__

    def misled(self, lemma):
        build(self, lemma)
        self.points = self.points[:, np.all(self.points > 0.6, axis=0)]

    monkeypatch.setattr(Samples, "__init__", misled)
    lemma = lemma_for((claim, ">="), [("x - y", ">=")], {"x": (-1, 1), "y": (-1, 1)})
    steps = list(moves(lemma, Situation(np.empty((2, 2, 0)), 1)))
    assert steps
    for step in steps:
        assert any(fails(part, point) for part in step.parts for point in GRID)
