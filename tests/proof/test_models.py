"""The checker's Taylor models and algebra, against Arb and exact fractions."""

import math
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.proof import checker
from intervalopt.proof.mirror import fraction
from tests import oracle

SHARES = [Fraction(0), Fraction(3, 7), Fraction(1)]


def read(case):
    """The scope and the formula's node, or None for a spelling that the writer replaces."""
    scope = checker.Scope({name: list(ends) for name, ends in case.bounds.items()}, {})
    try:
        return scope, scope.formulas.parse(case.text, scope.names)
    except checker.Refused:
        return scope, None


def expanded(case):
    scope, root = read(case)
    if root is None:
        return None
    expansion = checker.Expansion(scope.algebra, {"0": root}, scope.box)
    expansion.compute()
    return expansion


def polynomial(model, t):
    """Its exact value. A key with one bit is a square."""

    def factors(key):
        return [t[i] for i in t if key >> i & 1]

    linear = sum(Fraction(c) * factors(key)[0] for key, c in model.linear.items())
    pairs = sum(Fraction(c) * factors(k)[0] * factors(k)[-1] for k, c in model.quadratic.items())
    return Fraction(model.constant) + linear + pairs


def assert_encloses(case):
    if (expansion := expanded(case)) is None:
        return
    model, is_defined = expansion.models["0"]
    for point in product(*([lo + (hi - lo) * s for s in SHARES] for lo, hi in case.ranges)):
        try:
            value = oracle.value(case.tree, point)
        except oracle.Undefined:
            assert not is_defined, point
            continue
        except oracle.Undecided:
            continue
        t = {i: (point[i] - Fraction(m)) / Fraction(w) for i, (m, w) in expansion.scales.items()}
        assert all(abs(each) <= 1 for each in t.values())
        with oracle.ctx.workprec(oracle.BITS):
            assert not (value < model.lo or value > model.hi), point
            assert not abs(value - oracle.ball(polynomial(model, t))) > model.radius, point


@settings(max_examples=250)
@given(oracle.cases(), st.sampled_from([1, 1, 8, 1000, 10**7, 10**15]), st.sampled_from(SHARES))
def test_a_model_holds_every_value(case, shrink, share):
    """On the smallest boxes, rounding is all that the radius has to cover."""
    starts = [(lo + (hi - lo) * share, hi - lo) for lo, hi in case.ranges]
    ranges = [(x - w * share / shrink, x + w * (1 - share) / shrink) for x, w in starts]
    assert_encloses(oracle.Case(case.tree, tuple(ranges)))


FACTORS = st.sampled_from(["1", "-3", "1e-300", "1e-40", "-1e-9", "1e17", "-1e55", "1e150"])
NAMES = [*oracle.SMOOTH, *oracle.AWKWARD, "/", "atan2", "min", "*"]


@settings(max_examples=300)
@given(
    st.sampled_from(NAMES),
    FACTORS,
    FACTORS,
    st.sampled_from(["0", "0.577", "0.9", "-2", "129", "1e17"]),
    st.fractions(-2, 2, max_denominator=9),
    st.sampled_from([1, 30, 10**9]),
)
def test_huge_tiny_and_cancelling_coefficients(name, inner, outer, offset, start, shrink):
    operand = ("+", offset, ("*", inner, ("-", ("*", 0, 1), 0)))
    second = [("+", ("*", outer, 1), "0.3")] if name in ("/", "atan2", "min", "*") else []
    tree = ("-", ("+", ("*", outer, (name, operand, *second)), ("sin", outer)), ("sin", outer))
    assert_encloses(oracle.Case(tree, ((start, start + Fraction(1, shrink)),) * 2))


@pytest.mark.parametrize("x, y", list(product(["-1", "-1/20", "1/5"], repeat=2)))
def test_an_angle_in_each_quadrant_and_on_the_cut(x, y):
    ranges = tuple((Fraction(lo), Fraction(lo) + Fraction(1, 10)) for lo in (x, y))
    assert_encloses(oracle.Case(("atan2", 1, 0), ranges))


@pytest.mark.parametrize(
    "name", [*oracle.SMOOTH, "sqrt", "log", "asin", "tan", "/", "atan2", "pow"]
)
def test_the_radius_is_of_the_third_order(name):
    tree = (name, ("*", 0, 1), *([("+", 0, 1)] if name in ("/", "atan2", "pow") else []))
    start = Fraction(3, 5)
    wide, narrow = (
        expanded(oracle.Case(tree, ((start, start + width),) * 2)).models["0"][0].radius
        for width in (Fraction(1, 100), Fraction(1, 1000))
    )
    assert narrow < wide / 800 and wide < 1e-4


coefficients = st.floats(-4, 4) | st.sampled_from([1e30, -1e30, 1e-30])
sides = st.lists(st.floats(-1, 1), min_size=2, max_size=2).map(sorted)


@settings(max_examples=150)
@given(st.lists(coefficients, min_size=10, max_size=10), st.tuples(sides, sides, sides))
def test_parabolas_stay_below_the_quadratic(values, box):
    linear = dict(zip([1, 2, 4], values[1:], strict=False))
    quadratic = dict(zip([1, 2, 4, 3, 5, 6], values[4:], strict=True))
    ends, scale = (-math.inf, math.inf), sum(map(abs, values))
    model = checker.finish(values[0], linear, quadratic, 0.0, ends, 0, scale)
    parabolas = checker.Parabolas(model, dict(enumerate(box)))
    grid = [[lo, min(max(lo + (hi - lo) * 3 / 7, lo), hi), hi] for lo, hi in box]
    for point in product(*grid):
        value = polynomial(model, dict(enumerate(map(Fraction, point))))
        assert parabolas.least <= value
        for i, t in enumerate(point):
            assert max(parabolas.least_on(i, *part) for part in ((box[i][0], t), (t, t))) <= value


def test_equal_polynomials_merge_only_with_their_domains():
    scope = checker.Scope({"x": ["0", "2"], "y": ["-1", "1"]}, {})

    def simple(text):
        return scope.algebra.simplify(scope.formulas.parse(text, scope.names))

    assert simple("sqrt(x)^2*(y + 0.1)") == simple("x/10 + y*x")
    assert simple("sin(x + y)") == simple("sin(y + x)")
    assert simple("sqrt(y)^2") != simple("y") != simple("y + log(y) - log(y)")


@settings(max_examples=150)
@given(oracle.cases(max_variables=2), st.data())
def test_signs_hold_where_the_hypothesis_does(case, data):
    """The hypothesis is about a part of the formula, in disguise."""
    part = case.tree
    while isinstance(part, tuple) and part[0] != "where" and data.draw(st.integers(0, 5)):
        part = data.draw(st.sampled_from(part[1:2] if part[0] == "^" else part[1:]))
    symbol, factor, level = data.draw(
        st.tuples(*map(st.sampled_from, (["<", "<=", ">", ">=", "!="], ["1", "-3"], "001")))
    )
    condition = symbol, ("*", factor, part), level
    scope, root = read(case)
    if root is None:
        return
    [slack] = scope.hypotheses(scope.condition(oracle.text(condition)))
    root, slack_node = map(scope.algebra.simplify, (root, slack.formula))
    signs = checker.Signs(scope.algebra, [(slack_node, slack.strict)])
    [(enclosure, regularity)] = scope.formulas.evaluate((root,), scope.box, signs)
    for point in case.points():
        if oracle.value_or_none(("where", condition, "1", "0"), point) != 1:
            continue
        try:
            value = oracle.value(case.tree, point)
        except oracle.Undefined:
            assert regularity == checker.DOUBTFUL, point
        except oracle.Undecided:
            continue
        else:
            with oracle.ctx.workprec(oracle.BITS):
                lo, hi = enclosure
                assert lo == checker.fninf or not value < oracle.ball(fraction(lo))
                assert hi == checker.finf or not value > oracle.ball(fraction(hi))
                assert not (root in signs.nonzero and value == 0)


@pytest.mark.parametrize("name", ["sin", "cos"])
def test_rational_values_at_multiples_of_pi(name):
    scope, known = checker.Scope({}, {}), 0
    for k in range(-13, 14):
        node = scope.algebra.simplify(scope.formulas.parse(f"{name}({k}*pi/6)", {}))
        if set(terms := scope.algebra.expanded[node][0]) <= {()}:
            assert terms.get((), 0) == pytest.approx(getattr(math, name)(k * math.pi / 6))
            known += 1
    assert known >= 17
