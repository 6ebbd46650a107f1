from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import minimize
from intervalopt.contractors.values.epigraph import contract
from intervalopt.extensions.forms.pieces import pieces_of
from tests import oracle
from tests.contractors import law


@st.composite
def kinked_cases(draw):
    case = draw(oracle.cases(smooth=True))
    a, b, c = (draw(oracle.formulas(len(case.ranges), smooth=True, leaves=3)) for _ in range(3))
    trees = [
        ("max", ("abs", a), ("max", ("*", "-2", ("abs", b)), c)),
        ("+", ("+", ("abs", a), ("/", ("abs", b), "3")), c),
        ("-", ("+", ("max", a, "0"), ("abs", b)), ("min", c, ("abs", a))),
        ("-", ("abs", case.tree), ("abs", a)),
    ]
    return oracle.Case(draw(st.sampled_from(trees)), case.ranges)


def at_once(batch):
    if batch.upper < np.inf and batch.formula.derived(pieces_of) is not None:
        contract(batch)


def test_the_rule_obeys_the_law():
    removed = []

    @settings(max_examples=80)
    @given(kinked_cases(), st.sampled_from([1e-6, 0.02, 0.5, 8]))
    def check(case, size):
        removed.append(law.check(at_once, case, size))

    check()
    assert sum(removed) > 100


@pytest.mark.parametrize("whole", ["max({}, {}, {})", "{} + {} + {}"])
def test_a_valley_between_kinks_narrows_to_its_lowest_point(whole):
    text = whole.format("abs(x - y)", "abs(sin(x - y) + x/50)", "abs(x - y - y^2 - y/30)")
    box = law.contracted(at_once, text, {"x": (-1, 1), "y": (-1, 1)}, [(-1e-3, 2e-3)] * 2, 1e-12)
    assert all(-5e-4 < lo <= 0 <= hi < 5e-4 for lo, hi in box)


@pytest.mark.parametrize(("loss", "least"), [("max({})", Fraction(1, 10)), ("{}", 4)])
def test_a_curved_fit_takes_few_boxes(loss, least):
    """Each time has a residual 0.1 above the planted curve and one below, and one on it."""
    terms = [
        f"abs(a*exp(-k*{t}/5) + c - 3*exp(-0.7*{t}/5) - 1 + ({error}))"
        for t in range(20)
        for error in ("0.1", "-0.1", "0")
    ]
    text = loss.format((" + " if loss == "{}" else ", ").join(terms))
    result = minimize(text, dict.fromkeys("akc", (0, 10)), rtol=1e-6, box_limit=3000)
    assert result.success and least in result.minimum
    assert np.allclose(result.x, [3, 0.7, 1], atol=1e-3)
