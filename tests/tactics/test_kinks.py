from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import prove
from intervalopt.tactics.kinks import kinks
from intervalopt.tactics.lemma import Situation
from intervalopt.tactics.tidying import tidied
from tests.tactics.rational import fails, lemma_for

SQUARE = {"x": (-1, 1), "y": (-1, 1)}
GRID = list(product([Fraction(k, 2) for k in range(-2, 3)], repeat=2))
LINEAR = st.sampled_from(
    ["x", "-x", "2*y - 1", "1 - x", "x - 1", "-1 - y", "y - 2", "x - y", "x*y"]
)


@pytest.mark.parametrize(
    "claim",
    [
        "abs(x + y) <= abs(x) + abs(y)",
        "abs(abs(x) - abs(y)) <= abs(x - y)",
        "max(x, y) >= (x + y)/2",
        "min(x, y) + max(x, y) <= x + y",
        "where(x < y, y - x, x - y) >= x - y",
        "sign(x - y)*(x - y) >= 0",
        "abs(sin(x)) <= 6/5*abs(x)",
    ],
)
def test_claims_that_are_tight_at_kinks(claim):
    assert prove(claim, SQUARE, box_limit=100_000)


LEAVES = st.sampled_from(["x", "y", "(x - y)", "(2*x - 1)", "0", "1", "(1/x)"])
SHAPES = [
    *("abs({})", "sign({})", "min({}, {})", "max({}, {})", "({} + {})", "({} - {})", "({}*{})"),
    *("where({} < {}, {}, {})", "where({} >= {}, {}, {})"),
]
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner, inner, inner),
    max_leaves=12,
)


@settings(max_examples=150)
@given(FORMULAS, FORMULAS, st.sampled_from([">", ">="]), st.sampled_from([">", ">=", "=="]))
def test_a_counterexample_is_one_of_some_part(claim, hypothesis, symbol, other):
    lemma = lemma_for((claim, symbol), [(hypothesis, other)], SQUARE)
    failures = [point for point in GRID if fails(lemma, point)]
    for step in kinks(lemma, Situation(None, 1)):
        for point in failures:
            assert any(fails(part, point) for part in step.parts)


@settings(max_examples=100)
@given(FORMULAS, st.lists(st.tuples(LINEAR, st.sampled_from([">", ">=", "=="])), max_size=3))
def test_tidying_keeps_a_false_lemma_false(claim, hypotheses):
    lemma = lemma_for((claim, ">="), hypotheses, SQUARE)
    if any(fails(lemma, point) for point in GRID):
        plain = tidied(lemma)
        assert plain is not None and any(fails(plain, point) for point in GRID)


@pytest.mark.parametrize(
    "claim",
    [
        "abs(x + y) <= abs(x) + (1 - 1e-50)*abs(y)",
        "max(x, y) > (x + y)/2",
        "sign(x - 3*y + 1/7)^2 > 0",
    ],
)
def test_claims_that_are_false_by_a_hair_are_not_proved(claim):
    assert not prove(claim, SQUARE, box_limit=20_000)
