"""The tactics for claims in one variable: stretches, scales, periods and identities."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from intervalopt import prove
from intervalopt.arithmetic.balls import working
from intervalopt.extensions.ends.atoms import signed_factors
from intervalopt.tactics.lemma import Reduction, Situation
from intervalopt.tactics.periods import periods
from intervalopt.tactics.recognition import recognised
from intervalopt.tactics.scales import beside, logarithmic
from intervalopt.tactics.stretches import stretches
from tests.extensions.ends.oracle import TooLarge, evaluate
from tests.tactics.rational import fails, lemma_for

NO_ADVICE = Situation(np.empty((2, 1, 0)), 0)
LINE, RIGHT = (None, None), (0, None)


def settle(claim, bounds, given):
    return prove(claim, {"x": bounds}, constraints=given, box_limit=200_000)


@pytest.mark.parametrize(
    ("claim", "bounds", "given"),
    [
        ("x/(1 + x) <= 2", RIGHT, None),
        ("abs(sin(x)) <= abs(x)", LINE, None),
        ("2*sin(x) + tan(x) > 3*x", (0, "pi/2"), "0 < x < pi/2"),
        ("log(x)/(x - 1) <= 1/sqrt(x)", ("0.01", 99), "x != 1"),
        ("x*log(x) >= -1/e", RIGHT, "x > 0"),
        ("3*sin(x) + 4*cos(x) <= 5", LINE, None),
        ("log(x) <= 400*x^(1/1000)", (1, None), None),
        ("log(x)^3 <= 200*exp(sqrt(log(x)))", (1, None), None),
        ("sin(x)/x < 1", ("1e-300", 1), None),
        ("exp(-1/x^2) > 0", (-1, 1), "x != 0"),
        ("abs(log(x)) <= abs(log(1/x))", (1, None), None),
        ("x + x*sin(x) >= 0", RIGHT, None),
    ],
)
def test_sharp_claims_are_proved(claim, bounds, given):
    assert settle(claim, bounds, given)


@pytest.mark.parametrize(
    ("claim", "bounds", "given"),
    [
        ("x*log(x) >= -1/e + 1e-50", RIGHT, "x > 0"),
        ("x*log(x) > -1/e", RIGHT, "x > 0"),
        ("sin(x)/x <= 1 - 1e-50", (0, 1), "x > 0"),
        ("log(x) <= 1000", (3, None), None),
        ("log(x) <= 367*x^(1/1000)", (1, None), None),  # only from 1e405 to 1e465
        ("(x - 1)^2 - 3e-50*(x - 1) + 1e-100*cos(x) > 0", (1, 2), None),
        ("exp(-1/x^2) >= x^1000", (0, 1), "x > 0"),
        ("sin(x)*x/(x + 1) <= 1 - 1e-50", RIGHT, None),
        ("3 + 4*cos(x) + cos(2*x) > 0", (4, None), None),
        ("sin(x)^2 + cos(x)^2 < 1", (1, 2), None),
    ],
)
def test_claims_that_fail_where_floats_cannot_see_are_refuted(claim, bounds, given):
    assert settle(claim, bounds, given).status == "refuted"


ROOTS = ["0", "1", "1/3", "1e-30", "1 + 1e-30", "1e30", "-1/8"]
FACTOR = st.tuples(st.sampled_from(ROOTS), st.sampled_from([-1, 1, 2, 2]))
PRODUCT = st.lists(FACTOR, min_size=1, max_size=3).map(
    lambda factors: "*".join(f"(x - ({root}))^({power})" for root, power in factors)
)
MARKS = [0, 1, Fraction(1, 3), Fraction(1, 10**30), 1 + Fraction(1, 10**30), 10**30, -1 / 8]
PROBES = [Fraction(x) + d * Fraction(1, 10**k) for x in MARKS for k in (1, 31) for d in (-1, 0, 1)]


@settings(max_examples=25)
@given(
    st.tuples(PRODUCT, st.sampled_from([">", ">="])),
    st.lists(st.tuples(PRODUCT, st.sampled_from([">", ">=", "=="])), max_size=1),
    st.sampled_from([LINE, RIGHT, (0, 1), (None, 1), ("1/3", "1e31"), ("1e-31", 2)]),
)
def test_each_counterexample_is_left_in_some_part(claim, hypotheses, bounds):
    lemma = lemma_for(claim, hypotheses, {"x": bounds})
    for step in stretches(lemma, NO_ADVICE):
        for x in PROBES if isinstance(step, Reduction) else ():
            if fails(lemma, [x]):
                assert any(_holds_point(part, step.own_back.get(part), x) for part in step.parts)


def _holds_point(part, back, x):
    if back is None:
        return fails(part, [x])
    with mp.workprec(2000):
        ends = (evaluate(part.graph, end, None) for end in part.bounds[0])
        lo, hi = sorted(evaluate(part.graph, back[0], u) for u in ends)
        room = mpf(10) ** -500 * abs(hi)
        return lo - room <= mpf(x.numerator) / x.denominator <= hi + room


@pytest.mark.parametrize(("end", "side"), [(0, 1), (0, -1), (1, -1), (1, 1)])
@pytest.mark.parametrize("bounds", [LINE, (0, 2)])
def test_a_logarithmic_scale_keeps_the_values_and_the_range(bounds, end, side):
    text = "log(3*x^2) + log(x^2/5)*sqrt(x^2)*x^3/x^2 + (x^2)^(1/3)"
    lemma = lemma_for((text, ">"), [], {"x": bounds})
    graph, point = lemma.graph, lemma.bounds[0][end]
    side = side if isinstance(point, int) else 1 - 2 * end
    edges = [beside(graph, point, side, k) for k in (3, 50)]
    changed, x = logarithmic(lemma, point, side, *edges)
    with mp.workprec(300):
        ends = [evaluate(graph, end, None) for end in changed.bounds[0]]
        assert ends[0] < ends[1]
        for u, edge in zip(ends, edges, strict=True):
            old = evaluate(graph, edge, None)
            assert mp.almosteq(evaluate(graph, x, u), old, 1e-60, 0)
            new = evaluate(graph, changed.relation.slack, u)
            assert mp.almosteq(new, evaluate(graph, lemma.relation.slack, old), 1e-60)


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("sin(2*x/3 + 1) + tan(x/2)", "12*pi"),
        ("cos(2*pi*x) + exp(sin(-pi*x))", "2"),
        ("sin(x) + sin(sqrt(2)*x)", None),
        ("sin(x) + sin((1 + 1e-60)*x)", None),
        ("sin(x) + 1e-60*x", None),
        ("sin(x + 0*log(x))", None),
        ("sin(x^2)", None),
    ],
)
def test_only_a_true_period_is_used(text, period):
    lemma = lemma_for((text, ">"), [("x - 9", ">")], {"x": LINE})
    parts = [step.parts[0] for step in periods(lemma, NO_ADVICE)]
    lengths = [evaluate(lemma.graph, part.bounds[0][1], None) for part in parts]
    other = lemma_for((period or "0", ">"), [], {"x": LINE})
    wanted = [evaluate(other.graph, other.relation.slack, None)] if period else []
    assert lengths == pytest.approx(wanted) and not any(part.given for part in parts)


SHAPES = [
    *(
        f"{name}({{}})"
        for name in ["exp", "expm1", "log", "log1p", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
    ),
    *("sqrt({})", "abs({})", "erfc({})", "erf({})", "({})^2", "({})^-1", "-({})"),
    *("({} + {})", "({} - {})", "({} - {})", "({}*{})", "({}/{})", "where({} < 1, {}, 2)"),
]
FORMULAS = st.recursive(
    st.sampled_from(["x", "(x/2)", "(-2*x/3)", "(1 - x)", "2", "pi"]),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner),
    max_leaves=8,
)


@settings(max_examples=150)
@given(FORMULAS, FORMULAS)
def test_the_factors_have_the_sign_of_the_formula(first, second):
    lemma = lemma_for((f"{first} - {second}", ">"), [], {"x": LINE})
    graph, slack = lemma.graph, lemma.relation.slack
    if (found := signed_factors(graph, slack)) is None:
        return
    with mp.workprec(400):
        for x in map(mpf, ("-2.3", "-0.41", "0.17", "0.83", "3.1")):
            try:
                value = evaluate(graph, slack, x)
                if value is None or not 1e-30 < abs(value) < 1e30:
                    continue
                signs = [mp.sign(evaluate(graph, f.node, x)) ** f.power for f in found[1]]
            except TooLarge:
                continue
            assert found[0] * mp.fprod(signs) == mp.sign(value)


@pytest.mark.parametrize(
    "text",
    [
        "sin(3*x) - 3*sin(x) + 4*sin(x)^3",
        "tan(x/2)*(1 + cos(x)) - sin(x)",
        "cosh(x)^2 - sinh(x)^2 - exp(x/3)*exp(-x/3)",
        "log(2*x^2/exp(x)) - 2*log(x) + x - log(2)",
        "erf(x) + erfc(x) - 1 + sqrt(x)^2 - x",
    ],
)
def test_identities_come_to_zero(text):
    lemma = lemma_for((text, ">"), [], {"x": LINE})
    assert signed_factors(lemma.graph, lemma.relation.slack) == (0, [])


@pytest.mark.parametrize(
    "text", ["-7/3", "exp(-1/3)", "5*pi/6", "(1 + sqrt(5))/2", "log(3)", "atan(3/4) + 2*pi"]
)
def test_a_closed_form_is_recognised_from_its_digits(text):
    from flint import arb

    lemma, hidden = (lemma_for((each, ">"), [], {"x": LINE}) for each in ("x", text))
    with mp.workprec(300), working(640):
        value = evaluate(hidden.graph, hidden.relation.slack, None)
        found = recognised(lemma, arb(str(value), "1e-30"))
        assert mp.almosteq(evaluate(lemma.graph, found, None), value, 1e-80)
        assert recognised(lemma, arb(str(value + mp.euler / 10**6), "1e-30")) is None
