"""Samples and guessed points only advise the tactics. However wrong they are, a false lemma must
have a false part."""

from fractions import Fraction
from itertools import product
from unittest.mock import patch

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from intervalopt.tactics.contacts import Contact
from intervalopt.tactics.faces import faces
from intervalopt.tactics.lemma import Reduction, Situation
from intervalopt.tactics.logarithms import logarithms
from intervalopt.tactics.moves import moves
from intervalopt.tactics.multipliers import multipliers
from intervalopt.tactics.samples import Samples
from intervalopt.tactics.separation import separation
from tests.tactics.rational import HOLDS, fails, lemma_for, value
from tests.tactics.test_laws_in_several_variables import BOXES, GRID, RELATION, real

SMALL = st.integers(-2, 2)
QUARTERS = [Fraction(k, 4) for k in range(-4, 5)]
_sample = Samples.__init__


def _credulous(self, lemma):
    """Only samples at which the claim holds."""
    _sample(self, lemma)
    self.points = self.points[:, self.of([lemma.relation.slack])[0, 0] >= 0]


def reductions(tactic, lemma, contact=None):
    with (
        patch.object(Samples, "__init__", _credulous),
        patch("intervalopt.tactics.contacts.contact_of", lambda _: contact),
    ):
        steps = tactic(lemma, Situation(np.empty((2, 2, 0)), 1))
        return [step for step in steps if isinstance(step, Reduction)]


def keeps_counterexamples(steps, lemma, points, fails=fails):
    for point in (point for point in points if steps and fails(lemma, point)):
        for step in steps:
            assert any(fails(part, point) is not False for part in step.parts), point


def contact_at(lemma, point, weight):
    nodes = tuple(map(lemma.graph.constant, point))
    return Contact(nodes, (0, 0), {0: lemma.graph.constant(weight)}, 0.0, True, 1.0)


@settings(max_examples=60)
@given(st.tuples(*[SMALL] * 4), SMALL, RELATION, st.sampled_from([*HOLDS]), BOXES, BOXES)
@example((0, 0, -1, -1), -1, ">=", ">=", (-1, 1), (-1, 1))
@example((0, 0, 1, 1), 1, ">", ">=", (-1, 1), (-1, 1))
@example((0, 0, 0, 1), 0, ">", ">", (0, 1), (0, 1))
def test_separation(factors, weight, symbol, kind, xs, ys):
    claim = "{}*x^2 + {}*y^2 + {}*x + {}*y".format(*factors)
    lemma = lemma_for((claim, symbol), [("x + y", kind)], {"x": xs, "y": ys})
    steps = reductions(separation, lemma, contact_at(lemma, (0, 0), weight))
    keeps_counterexamples(steps, lemma, GRID)


@settings(max_examples=25)
@given(SMALL, SMALL, RELATION, st.sampled_from([">", ">="]), BOXES, st.sampled_from(QUARTERS))
@example(-1, 0, ">=", ">=", ("1/2", 1), Fraction(1, 4))  # convex in the box, with the point outside
@example(1, -1, ">=", ">=", (-1, 1), 0)
@example(1, 1, ">", ">=", (-1, 1), 0)
def test_multipliers(bend, weight, symbol, kind, xs, p):
    claim = f"{bend}*(x - {p})^2/4 + {-bend}*(x - {p})^4 + y^2 + {weight}*y"
    lemma = lemma_for((claim, symbol), [("y", kind)], {"x": xs, "y": (-1, 1)})
    steps = reductions(multipliers, lemma, contact_at(lemma, (p, 0), weight))
    keeps_counterexamples(steps, lemma, product(QUARTERS, [0, Fraction(1, 2**60), Fraction(1, 4)]))


def test_a_negative_multiplier_is_left_out():
    """With it, the Lagrangian would be x² + y² in both lemmas."""
    for weight, is_true in (1, True), (-1, False):
        claim = f"x^2 + y^2 + {weight}*y"
        lemma = lemma_for((claim, ">="), [("y", ">=")], {"x": (-1, 1), "y": (-1, 1)})
        contact = contact_at(lemma, (0, 0), weight)._replace(stiffness=0.0)
        assert bool(reductions(multipliers, lemma, contact)) == is_true


def fails_by_mpmath(lemma, point):
    """For bounds that are rational, and no equalities. None where rounding may decide."""
    graph, relations = lemma.graph, (lemma.relation, *lemma.given)
    if any(not value(graph, lo, ()) <= x <= value(graph, hi, ()) for x, (lo, hi) in
           zip(point, lemma.bounds, strict=True)):  # fmt: skip
        return False
    try:
        with mpmath.workdps(60):
            values = [real(graph, slack, point) for slack, _ in relations]
    except (ZeroDivisionError, OverflowError) as error:
        return None if isinstance(error, OverflowError) else False
    claim, *others = (HOLDS[symbol](x, 0) for x, (_, symbol) in zip(values, relations, strict=True))
    return None if any(0 < abs(x) < 1e-40 for x in values) else not claim and all(others)


FACTORS = st.sampled_from(
    ["x", "y^2", "sqrt(x)", "x^y", "(1 - y)^x", "exp(x*y)", "(x - y)", "(1/y)", "(x*y)^(3/2)", "2"]
)


@settings(max_examples=60)
@given(st.tuples(*[FACTORS] * 4), st.sampled_from(["", "+ 1", "- 1"]), RELATION, BOXES, BOXES)
@example(("x^y", "2", "sqrt(x)", "y^2"), "", ">", (0, 1), ("1/2", 1))  # both sides are zero
def test_logarithms(factors, shift, symbol, xs, ys):
    claim = "{}*{} - {}*{}".format(*factors) + shift
    lemma = lemma_for((claim, symbol), [], {"x": xs, "y": ys})
    keeps_counterexamples(reductions(logarithms, lemma), lemma, GRID, fails_by_mpmath)


@settings(max_examples=15)
@given(
    st.sampled_from(
        ["x*(y + {}) + {}*x^2", "x*(y^2 + {}/10^50) + {}*x^3", "(y + 2)/x + {}*10^9 + {}*y",
         "x*(y + 2) + {}*x^3/10^60 + {}*x^2/10^70"]
    ),
    SMALL, SMALL, RELATION, st.sampled_from([[], ["y"], ["x - 1/10^20"], ["y - x"]]),
    st.sampled_from([(0, 1), (-1, 0), (1, "inf"), ("-inf", -1)]), BOXES,
)  # fmt: skip
@example("x*(y + 2) + {}*x^2*10^{}", -1, 9, ">", [], (0, 1), (-1, 1))
def test_faces(shape, a, b, symbol, hypotheses, xs, ys):
    given = [(text, ">=") for text in hypotheses]
    lemma = lemma_for((shape.format(a, b), symbol), given, {"x": xs, "y": ys})
    sizes = [0, *(Fraction(2) ** k for k in (-300, -90, -40, -20, -3, -1, 0, 3, 40, 150, 300))]
    points = product([*sizes, *(-x for x in sizes)], QUARTERS[::2])
    keeps_counterexamples(reductions(faces, lemma), lemma, points)


@settings(max_examples=25)
@given(
    st.sampled_from(
        ["x + y + {}/2", "x*y + {}/4", "x^2 - x*y + y^2 + {}*x", "1/y - 1/x + {}", "y - x^2 + {}*x",
         "x^3 - y^3 + {}*(x - y)", "x/(2*y - 1) + {}", "(x - y)^2*(x + {})"]
    ),
    SMALL, RELATION, st.sampled_from([[], ["x - y"], ["x^2 - y"], ["x + y - 1"]]), RELATION,
    BOXES, BOXES,
)  # fmt: skip
@example("x + y + {}/4", -3, ">=", [], ">=", (0, 1), ("1/2", 1))  # only the formula is symmetric
def test_moves(shape, a, symbol, hypotheses, kind, xs, ys):
    given = [(text, kind) for text in hypotheses]
    lemma = lemma_for((shape.format(a), symbol), given, {"x": xs, "y": ys})
    if any(fails(lemma, point) for point in GRID):
        # A part may fail elsewhere on the way, even outside the lemma's bounds.
        line = [Fraction(k, 16) for k in range(-48, 49)]
        points = [*GRID, *product(line, QUARTERS), *product(QUARTERS, line)]
        for step in reductions(moves, lemma):
            parts = [part for part in step.parts if is_rational(part)]
            is_false = any(fails(part, point) for point in points for part in parts)
            assert is_false or len(parts) < len(step.parts)


@pytest.mark.parametrize("claim", ["y + 1 - 1/(2*x - 1)", "y + 4 - 1/(2*x - 1)^2"])
def test_no_move_crosses_a_pole(claim):
    """The first rises on both sides of its pole, and the second is concave on both."""
    lemma = lemma_for((claim, ">="), [], {"x": (0, 1), "y": (0, 1)})
    points = list(product([Fraction(k, 16) for k in range(17)], [0, Fraction(1, 2), 1]))
    steps = reductions(moves, lemma)
    assert steps
    for step in steps:
        assert any(fails(part, point) for part in step.parts for point in points)


def is_rational(lemma):
    return {"pow", "sqrt"}.isdisjoint(lemma.graph.ops[node] for node in lemma.nodes)
