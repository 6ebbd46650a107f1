from flint import arb, arb_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from intervalopt import Interval
from intervalopt.arithmetic.balls import working
from intervalopt.extensions.series.evaluation import Series
from intervalopt.extensions.series.models import Model, between, cases, cases_of_order
from intervalopt.extensions.series.quadratics import Quadratic
from symbolic import Graph
from symbolic.text.parser import parse

from .oracle import Undefined, formulas, holds

SLACK = 1e-45


def series_of(text):
    graph = Graph()
    return Series(graph, [parse(graph, text, ["x"])])


def at(model, x):
    return model.around(arb(x), arb(0))[0]


def fits(case, x, value):
    (row,) = case.rows
    if any(at(condition, x) < 0 for condition in case.conditions):
        return False
    if isinstance(row, Model):
        return value is not None and holds(at(row, x), value, SLACK)
    return value is None or row.lo - SLACK <= value <= row.hi + SLACK


@settings(max_examples=200)
@given(formulas(), st.integers(-24, 24), st.sampled_from([2**-8, 0.125, 1]), st.integers(2, 8))
def test_each_point_is_in_a_case_that_holds_its_value(formula, start, width, order):
    text, function = formula
    with working(100), mp.workprec(200):
        side = Interval(start / 16, start / 16 + width)
        found = cases_of_order(series_of(text), [side], order)
        for x in (start / 16 + width * share for share in (0, 19 / 64, 45 / 64, 1)):
            try:
                value = function(mpf(x))
            except Undefined:
                value = None
            assert any(fits(case, x, value) for case in found), (text, x)
            if len(found) == 1 and isinstance(model := found[0].rows[0], Model):
                for k, derivative in enumerate(mp.diffs(function, mpf(x), 2)):
                    enclosure = model.range(k) + Interval(-1e-40, 1e-40)
                    assert derivative in enclosure, (text, x, k)


def test_a_function_of_a_difference_has_a_model_though_its_terms_cancel():
    text = "log(exp(x) - 1 - x - x^2/2 - x^3/6 - x^4/24)"
    with working(200), mp.workprec(300):
        (case,) = cases(series_of(text), [Interval(2**-20, 1.03125 * 2**-20)])
        x, found = mpf(2) ** -20, at(case.rows[0], 2**-20)
        assert holds(found, mp.log(mp.exp(x) - sum(x**k / mp.factorial(k) for k in range(5))), 0)
        assert found.rad() < 1e-15


@given(st.lists(st.integers(-8, 8), min_size=1, max_size=5), st.sampled_from([0, 0.5]))
def test_a_quadratic_bounds_its_polynomial_and_keeps_where_it_is_not_negative(terms, radius):
    with working(100), mp.workprec(200):
        quadratic = Quadratic.of(arb_poly([arb(term, radius) for term in terms]))
        span, whole = quadratic.not_negative(), between(quadratic.lowest, quadratic.highest)
        for t in (k / 16 for k in range(-16, 17)):
            for shift in (-radius, radius):
                value = mp.polyval([term + shift for term in terms[::-1]], t)
                assert value in whole
                assert value < 0 or (span and span[0] <= t <= span[1])


def test_a_constant_branch_counts_only_once_its_condition_is_decided():
    for symbol, value in (("<", 1), (">", 5)):
        series = series_of(f"where(exp(1e-90) {symbol} cos(1e-90), 5, x)")
        for bits in (128, 512):
            with working(bits):
                (case,) = cases(series, [Interval(1)])
                assert fits(case, 1, mpf(value))
                assert isinstance(case.rows[0], Model) == (bits == 512)
