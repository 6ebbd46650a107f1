import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import (
    InputError,
    Interval,
    IntervalArray,
    enclose,
    enclose_gradient,
    enclose_hessian,
    enclose_range,
    precision,
)
from intervalopt.modelling.reading import read_model
from tests import oracle
from tests.contractors.law import boxes_around

CENTRED = ["mean_value", "slope", "taylor", "alpha_bb"]
VARIANTS = [
    *((form, False) for form in ["natural", *CENTRED]),
    ("mean_value", True),
    ("taylor", True),
]
CASES = oracle.cases() | oracle.cases(smooth=True)


def exact(end):
    sign, mantissa, exponent, _ = end._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent


def holds(enclosure, ball):
    """Unless the oracle proves otherwise. Ends of absurd size are not converted."""
    if enclosure.is_empty:
        return False
    lo, hi = (
        oracle.ball(exact(end)) if 1e-300 < abs(end) < 1e300 else bound
        for end, bound in zip((enclosure.lo, enclosure.hi), enclosure.to_floats(), strict=True)
    )
    return not ball < lo and not ball > hi


@settings(max_examples=120)
@given(CASES, st.sampled_from([1e-9, 0.01, 0.3, 2]), st.sampled_from([None, 0, 0.2, 1]))
def test_every_form_is_sound_on_a_batch(case, size, share):
    points, (lo, hi) = boxes_around(case, read_model(case.text, case.bounds), size)
    bounds = dict(zip(case.bounds, map(IntervalArray, lo, hi), strict=True))
    centre = None if share is None else np.clip(lo + share * (hi - lo), lo, hi)
    values = {point: oracle.value_or_none(case.tree, point) for point in set(points)}
    for form, mixed in VARIANTS:
        found = enclose(case.text, bounds, form, mixed=mixed, centre=centre)
        for point, (a, b) in zip(points, found.ends.T.tolist(), strict=True):
            value = values[point]
            assert value is None or (a <= b and not value < a and not value > b), (form, point)


@settings(max_examples=70)
@given(CASES, st.sampled_from([1, Fraction(1, 8), Fraction(1, 2**70)]), st.sampled_from([8, 200]))
def test_every_form_is_sound_at_any_precision(case, scale, bits):
    case = oracle.Case(case.tree, tuple((hi - (hi - lo) * scale, hi) for lo, hi in case.ranges))
    values = [oracle.value_or_none(case.tree, point) for point in case.points()]
    for form, mixed in VARIANTS:
        with precision(bits):
            found = enclose(case.text, case.bounds, form, mixed=mixed)
        assert all(value is None or holds(found, value) for value in values), form


@pytest.mark.parametrize(
    "name", [*oracle.SMOOTH, *oracle.AWKWARD, "^3", "^4", "^5", "^-1", "^-2", "pow", "max"]
)
def test_the_slope_of_each_function_holds_between_any_two_points(name):
    """The form is linear, so taking the mean slope away leaves its own error exposed."""
    tree = {"pow": ("pow", 0, "1.5"), "max": ("max", 0, ("-", "1", 0))}.get(name, (name, 0))
    tree = ("^", 0, int(name[1:])) if name[0] == "^" else tree
    grid = [-3, -1, -0.75, 0, 0.25, 0.5, 1, 1.5, 3]
    triples = [(a, c, b) for a in grid for c in grid for b in grid if a <= c <= b and a < b]
    lo, centre, hi = np.array(triples).T
    for tilt in ("-2", "-0.5", "0", "0.5", "1", "3"):
        tilted = ("-", tree, ("*", tilt, 0))
        values = {x: oracle.value_or_none(tilted, (x,)) for x in np.arange(-3, 3.1, 0.125).tolist()}
        found = enclose(oracle.text(tilted), {"x": IntervalArray(lo, hi)}, "slope", centre=[centre])
        for (a, c, b), (low, high) in zip(triples, found.ends.T.tolist(), strict=True):
            inside = [v for x, v in values.items() if a <= x <= b and v is not None]
            assert all(low <= high and not v < low and not v > high for v in inside), (a, c, b)


@pytest.mark.parametrize(("bits", "exponents"), [(53, (6, 12)), (300, (60, 100))])
@pytest.mark.parametrize(("form", "mixed"), VARIANTS)
def test_order_of_convergence(form, mixed, bits, exponents):
    """The formula has its minimum, 1, at the origin, which is off the centre of each box."""
    text = "exp(x) - x + (y + 1)^2 - 2*y - 1 + x*y + sin(x*y)^2"
    excess = []
    with precision(bits):
        for k in exponents:
            side = (-Fraction(1, 2**k), Fraction(3, 2**k))
            found = enclose(f"{text} - x*y/2", {"x": side, "y": side}, form, mixed=mixed)
            assert 1 in found
            # The range is [1, 1 + O(width²)], so its own width cannot hide an order of 1 or 2.
            excess.append(float(found.width))
    order = math.log2(excess[0] / excess[1]) / (exponents[1] - exponents[0])
    assert order == pytest.approx(1 if form == "natural" else 2, abs=0.05)


@pytest.mark.parametrize("form", ["natural", *CENTRED])
def test_the_excess_width_away_from_a_stationary_point(form):
    def excess(width):
        ends = [enclose("x*exp(x) - x^2", {"x": (x, x)}) for x in (1, 1 + width)]
        found = enclose("x*exp(x) - x^2", {"x": (1, 1 + width)}, form)
        return float(found.width - (ends[0] | ends[1]).width)

    if form == "alpha_bb":  # the formula is convex and increasing, so only the top can be loose
        assert excess(2**-12) < 2**-24
    else:
        order = math.log2(excess(2**-6) / excess(2**-12)) / 6
        assert order == pytest.approx(1 if form == "natural" else 2, abs=0.05)


@pytest.mark.parametrize("bits", [53, 100])
@pytest.mark.parametrize(
    ("text", "side", "form", "expected"),
    [
        ("x^2 - x", (0, 2), "natural", (-2, 4)),
        ("x^2 - x", (0, 2), "mean_value", (-3, 3)),
        ("x^2 - x", (0, 2), "slope", (-2, 2)),
        ("x^2 - x", (0, 2), "taylor", (-1, 2)),
        ("x^2 - x", (0, 2), "alpha_bb", (-0.25, 2)),
        ("x^2 - x", (0, 2), "best", (-0.25, 2)),
        ("abs(x) - x", (-1, 3), "slope", (-2, 2)),
        ("max(x, 0) - x", (-1, 3), "slope", (-1, 1)),
        ("x^3 - x", (-1, 1), "slope", (-1, 1)),
        ("exp(x) - x", (-1, 1), "slope", (3 - math.e, math.e - 1)),
        (
            "sqrt(x) - x/2",
            (0, 8),
            "slope",
            (-4 * (0.5 - 1 / (2 + 8**0.5)), 4 * (0.5 - 1 / (2 + 8**0.5))),
        ),
        ("where(x < 0, log(-x), x^2) - x", (0, 2), "slope", (-2, 2)),
    ],
)
def test_values_worked_out_on_paper(text, side, form, expected, bits):
    with precision(bits):
        assert enclose(text, {"x": side}, form).to_floats() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("bits", [53, 100])
@pytest.mark.parametrize(
    ("text", "side", "forms"),
    [
        ("sqrt(x^2 - 1) + x", (-2, 2), CENTRED),
        ("x - floor(x)", (0, 2), CENTRED),
        ("where(x < 1, x, 5 - x) - x", (0, 3), CENTRED),
        ("1/x + x", (-1, 2), CENTRED),
        ("x^2 - x", (0, None), CENTRED),
        ("sqrt(x) - x", (0, 0), CENTRED),
        ("x + log(-2)", (0, 1), CENTRED),
        ("abs(x) - x", (-1, 3), ["taylor", "alpha_bb"]),
    ],
)
def test_a_form_without_its_hypotheses_is_the_natural_extension(text, side, forms, bits):
    with precision(bits):
        for form in forms:
            assert enclose(text, {"x": side}, form) == enclose(text, {"x": side}, "natural")


@pytest.mark.parametrize("form", ["mean_value", "taylor"])
def test_mixed_arguments_are_tighter(form):
    problem = "x^2*y^2*z + exp(x*z)", dict.fromkeys("xyz", (0, 1)), form
    mixed, plain = enclose(*problem, mixed=True), enclose(*problem)
    assert mixed in plain and mixed.width < 0.8 * plain.width


def test_constants_and_bounds_follow_the_precision():
    with precision(300):
        for text, x in (("sin(x)", "pi"), ("x - 0.1", "0.1"), ("x^2 - 2", "sqrt(2)")):
            found = enclose(text, {"x": (x, x)})
            assert 0 in found and found.width < 2.0**-290
        assert Fraction(10) ** 400 in enclose("x", {"x": (0, "1e400")})


def test_a_chosen_centre():
    assert enclose("x^2", {"x": (0, 2)}, "slope", centre={"x": 0}) == Interval(0, 4)
    assert 0.02 in enclose("x^2", {"x": ("0.1", 2)}, "taylor", centre="0.1")
    batch = enclose("x^2", {"x": IntervalArray([0, 1], 2)}, "slope", centre={"x": [0, 1]})
    assert list(batch) == [Interval(0, 4), Interval(1, 4)]


def test_a_batch_broadcasts_and_keeps_empty_boxes_empty():
    x = IntervalArray([[0], [1]], [[1], [2]])
    y = IntervalArray([0, 1, 2], 3) & IntervalArray([0, 0, 5], [3, 3, 6])
    found = enclose("x*z - x^2", {"x": x, "y": y, "z": (0, "pi")})
    assert found.is_empty.tolist() == [[False, False, True]] * 2
    assert found[1, 0] == enclose("x*z - x^2", {"x": (1, 2), "y": (0, 3), "z": (0, "pi")})
    assert enclose_hessian(lambda v: v[0] * v[1], [x, y]).shape == (2, 2, 2, 3)
    assert enclose("x^2", {"x": x[:0]}).shape == (0, 1)


@pytest.mark.parametrize("bits", [53, 100])
def test_derivatives(bits):
    entire, bounds = Interval.entire(), {"x": (-1, 2), "y": (1, 3)}
    with precision(bits):
        assert list(enclose_gradient("x^2*y", bounds)) == [Interval(-6, 12), Interval(0, 4)]
        assert list(enclose_gradient("abs(x) + floor(y)", bounds)) == [Interval(-1, 1), entire]
        assert all(g.is_empty for g in enclose_gradient("sqrt(-y)", bounds))
        smooth, kinked = (enclose_hessian(f, bounds) for f in ("x^2*y", "abs(x) + y^2"))
    assert list(smooth.reshape(-1)) == [Interval(2, 6), Interval(-2, 4), Interval(-2, 4), 0]
    assert list(kinked.reshape(-1)) == [entire, entire, entire, 2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"form": "horner"}, "unknown form"),
        ({"centre": [3]}, "outside the bounds of x"),
        ({"centre": {"y": 0}}, "one value for each"),
        ({"centre": [math.nan]}, "NaN"),
        ({"centre": ["1/0"]}, "undefined"),
        ({"bounds": None}, "bounds must be"),
        ({"bounds": {"x": IntervalArray([1, 2]), "y": IntervalArray([1, 2, 3])}}, "broadcast"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        enclose("x", **{"bounds": {"x": (0, 1)}} | options)


def test_a_range_reads_its_input_once():
    calls = []

    def f(x, a):
        calls.extend([a] * (x.dtype == object))  # not those that check it on floats
        return x[0] ** 2 - a * x[0]

    result = enclose_range(f, iter([(0, 2)]), args=(1,), atol=1e-10)
    assert result.status == "certified" and calls == [1]
    assert Interval(-0.25, 2) in result.range and result.range.width < 2.25 + 2e-10


def test_a_range_shares_its_limit_and_stays_true():
    bounds = dict.fromkeys("xyz", (-9, 9))
    result = enclose_range("sin(x*y*z) + cos(x*y - z)*x", bounds, box_limit=40)
    assert result.status == "limit" and result.lowest.nit + result.highest.nit <= 40
    assert Interval(-9.9, 9.9) in result.range
    assert enclose_range("sqrt(-x)", {"x": (1, 2)}).range.is_empty
    pole = enclose_range("1/x", {"x": (0, 1)})
    assert pole.status == "stalled" and pole.range.hi == math.inf and "upper end" in pole.message
