"""Ranges, turning points, series and continuations of the special functions, against mpmath."""

import math
import subprocess
import sys
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise

import mpmath
import pytest
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import symbolic
from intervalopt import Interval, precision
from intervalopt.arithmetic import balls, hazards, interval
from intervalopt.arithmetic.multiprecision.conversion import to_bounds, to_exact
from intervalopt.arithmetic.special.functions import FUNCTIONS
from intervalopt.extensions.tapes.constants import Constants
from symbolic import Graph, InputError, gradient
from symbolic.operations import INTERNAL, OPERATIONS, SPECIAL, WITH_ORDER
from tests.arithmetic.special import oracle
from tests.arithmetic.special.oracle import mp

INF, THIRD = math.inf, Fraction(1, 3)
BESSEL_ORDERS = [0, -3, Fraction(-1, 2), THIRD, Fraction(-12, 5)]
CASES = [(name,) for name in SPECIAL if name not in WITH_ORDER] + [
    (name, order)
    for name in sorted(WITH_ORDER)
    for order in ([1, 2] if OPERATIONS[name].orders.whole else BESSEL_ORDERS)
]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case)))


def exact(x, bits=200):
    return to_bounds(to_exact(x), bits)


def order_of(case, bits=200):
    return exact(case[1], bits) if case[1:] else None


def numbers(ends):
    return [mp.make_mpf(end) for end in ends]


def enclose(case, lo, hi, bits=64, order_bits=200):
    x = exact(lo)[0], exact(hi)[1]
    return numbers(FUNCTIONS[case[0]].range(x, order_of(case, order_bits), bits))


def truth(case, x, bits=100):
    return oracle.value(case[0], x, *case[1:], bits=bits)


def assert_holds(ends, value, bits=90):
    slack = mp.ldexp(abs(value), -bits)
    assert ends[0] - value <= slack and value - ends[1] <= slack, (ends, value)


def assert_tight(case, x, bits):
    ends, value = enclose(case, x, x, bits, bits + 100), truth(case, x, 2 * bits + 60)
    if value is None:
        assert ends[0] > ends[1], x
    else:
        assert_holds(ends, value, bits + 30)
        assert ends[1] - ends[0] <= mp.ldexp(abs(value), 2 - bits), x


def turns(case, lo, hi):
    found = FUNCTIONS[case[0]].turns((exact(lo)[0], exact(hi)[1]), order_of(case), 64)
    return found and [numbers(turn) for turn in found]


@each_case
def test_values_at_points_are_tight(case):
    for x in (-7.25, -1.0, -0.3, 0.0, 2.0**-40, 0.7, 1.0, 2.0, 5.5):
        assert_tight(case, x, 53)
    assert_tight(case, 0.9, 3)
    assert_tight(case, 0.9, 150)


@pytest.mark.parametrize(
    ("case", "x"),
    [
        *((("gamma",), x) for x in (-3 + 2.0**-51, -(2.0**-1000), -170.5, 1000.5)),
        *((("lgamma",), x) for x in (1 + 2.0**-52, -2.4570247382208006, -1e15 + 0.25, 1e300)),
        *((("digamma",), x) for x in (1.4616321449683623, -0.5040830082644554, 1e300)),
        *((("polygamma", n), x) for n, x in [(2, -9.5), (40, 3.0), (1, -5 - 2.0**-40), (3, 1e30)]),
        *((("zeta",), x) for x in (1 - 2.0**-53, -2 + 2.0**-52, -13.0, -1001.5, 45.0)),
        *(
            (("zeta_derivative", 1), x)
            for x in (-2.7172628292045742, 1 + 2.0**-20, 100.0, -(2.0**-40))
        ),
        *((("erfc",), x) for x in (26.0, 500.0, -5.0)),
        *((("erfinv",), x) for x in (1 - 2.0**-53, 1e-300)),
        *((("lambertw",), x) for x in (-0.3678794411714423, -0.36787944117144233, 1e300)),
        *((("ei",), x) for x in (0.3725074107813666, -800.0, 800.0, 1e-300)),
        *((("li",), x) for x in (1.451369234883381, 1 + 2.0**-52, 1e-300, 1e300)),
        *((("besselj", n), x) for n, x in [(0, 2.404825557695773), (1, 1e300), (200, 190.0)]),
        *((("bessely", n), x) for n, x in [(0, 0.8935769662791675), (THIRD, 30.0), (2, 1e-200)]),
        (("besseli", 1), 900.0),
        (("besselk", THIRD), 30.0),
        (("besselk", 1), 900.0),
    ],
)
def test_values_near_poles_and_zeros_and_in_tails_are_tight(case, x):
    assert_tight(case, x, 64)


@pytest.mark.parametrize("name", ["besselj", "bessely", "besseli", "besselk"])
def test_an_order_between_two_floats_costs_few_bits(name):
    for order, x in [
        (THIRD, 0.1),
        (THIRD, 24.0),
        (Fraction(-12, 5), 9.0),
        (Fraction(301, 5), 55.0),
    ]:
        ends = enclose((name, order), x, x, order_bits=53)
        for end in numbers(exact(order, 53)):
            assert_holds(ends, value := truth((name, end), x))
        assert ends[1] - ends[0] < 1e-12 * abs(value)


@each_case
@settings(max_examples=4)
@given(st.randoms(use_true_random=True))
def test_an_interval_gets_the_hull_of_its_monotone_pieces(case, random):
    size = random.choice([1, 8])
    lo = random.uniform(-size, size) if "bessel" not in case[0] else random.uniform(-1, size)
    hi = lo + random.choice([0.2, 0.7, 6]) * random.random()
    ends, found = enclose(case, lo, hi), turns(case, lo, hi)
    points = sorted([*mp.linspace(lo, hi, 7), *(turn[0] for turn in found or [])])
    values = [truth(case, x, 80) for x in points]
    for value in values:
        if value is not None:
            assert_holds(ends, value, 70)
    if found is not None:
        assert ends == pytest.approx([min(values), max(values)], rel=1e-17, abs=0)
        assert all(b - a < 1e-17 for a, b in found)
        rises = [a < b for a, b in pairwise(values) if a != b]
        assert sum(a != b for a, b in pairwise(rises)) == len(found)


# Each end is a number, or (x,) for the value at the turning point that is near x.
@pytest.mark.parametrize(
    ("case", "x", "least", "most"),
    [
        (("gamma",), (0, INF), (1.46,), INF),
        (("gamma",), (-1, 0), -INF, (-0.5,)),
        (("gamma",), (-0.5, 0.5), -INF, INF),
        (("gamma",), (3, 5), 2, 24),
        (("lgamma",), (-6, 9), (-5.67,), INF),
        (("lgamma",), (-6.0001, 9), (-5.67,), INF),
        (("lgamma",), (-INF, -3), -INF, INF),
        (("lgamma",), (1, 2), (1.46,), 0),
        (("digamma",), (-2, -1), -INF, INF),
        (("polygamma", 1), (-9, -0.99), (-1.5,), INF),
        (("polygamma", 2), (0, INF), -INF, 0),
        (("zeta",), (1, INF), 1, INF),
        (("zeta",), (-2, 1), -INF, 0),
        (("zeta",), (-16, -2), (-13.6,), (-15.6,)),
        (("zeta",), (-26, -2), (-25.7,), (-23.7,)),
        (("zeta",), (-40, -2), (-37.7,), (-39.7,)),
        (("zeta",), (-INF, 0), -INF, INF),
        (("erfc",), (-INF, INF), 0, 2),
        (("erfinv",), (0, 3), 0, INF),
        (("lambertw",), (-INF, 0), -1, 0),
        (("ei",), (-INF, 0), -INF, 0),
        (("li",), (-1, 1), -INF, 0),
        (("besselj", 0), (-INF, INF), (3.83,), 1),
        (("besselj", 0), (50, INF), (54.2,), (51.0,)),
        (("besselj", 1), (0, 3), 0, (1.84,)),
        (("besselj", -1), (-3, 0), 0, (-1.84,)),
        (("besselj", 30), (0, 1000), (39.0,), (32.5,)),
        (("besselj", THIRD), (-1, 2), 0, (0.88,)),
        (("besselj", Fraction(-3, 2)), (0, INF), -INF, (4.2,)),
        (("besselj", Fraction(-201, 100)), (0, 2), (0.73,), INF),
        (("bessely", 0), (-1, INF), -INF, (2.2,)),
        (("bessely", Fraction(-1, 2)), (0, 3), 0, (1.17,)),
        (("besseli", 2), (-INF, 1), 0, INF),
        (("besseli", -THIRD), (0, INF), (0.68,), INF),
        (("besselk", 0), (-1, INF), 0, INF),
    ],
)
def test_wide_intervals_get_their_true_range(case, x, least, most):
    for end, expected in zip(enclose(case, *x), (least, most), strict=True):
        if isinstance(expected, tuple):
            top = expected[0]
            for step in (1e-2, 1e-3, 1e-4, 1e-6):  # the vertex of a parabola through three values
                a, b, c = (truth(case, mp.mpf(top) + k * step, 80) for k in (-1, 0, 1))
                top += step * (a - c) / (2 * (a - 2 * b + c))
            assert abs(end - truth(case, top, 80)) < 1e-16 * abs(end)
        else:
            assert end == expected


def test_turns_need_an_analytic_function_and_few_of_them():
    for case, x in [(("gamma",), (0, 1)), (("li",), (0, 0.5)), (("lambertw",), (-0.4, 0))]:
        assert turns(case, *x) is None
    assert turns(("besselj", THIRD), 0, 1) is turns(("besselj", 0), 1, 100) is None
    assert turns(("besselj", 2), -1, 1) == [[0, 0]]
    assert turns(("besselj", 1), -1, 1) == turns(("gamma",), 2, INF) == []


@each_case
def test_huge_and_tiny_arguments_saturate(case):
    huge = mpmath.ldexp(1, 10**6)
    for x in (huge, -huge, 1 / huge, -1 / huge, 1e300, -1e300):
        with precision(64):
            orders = [Interval(order) for order in case[1:]]
            point, *wider = (
                interval.apply(case[0], Interval(*ends), *orders)
                for ends in [(x, x), sorted((x, 2 * x)), sorted((x, 0.5))]
            )
            is_defined = oracle.FUNCTIONS[case[0]][1](x, *(order.lo for order in orders))
        assert point.is_empty != is_defined
        assert point.is_empty or not any((point & other).is_empty for other in wider)
        if is_defined and x > 0 and case[0] in ("gamma", "erfc", "besselk"):
            assert point.lo >= 0


BALLS = [(0.0, 0.25), (0.5, 0.125), (-2.5, 0.25), (3.0, 0.5)]


@each_case
def test_series_hold_on_the_ball_and_end_in_a_small_coefficient(case):
    function = FUNCTIONS[case[0]]
    for middle, radius in [*BALLS, (30.0, 1.0)]:
        with balls.working(80, 20):
            order = balls.from_bounds(order_of(case)) if case[1:] else None
            over = function.series(arb(middle, radius), order, 20)
            points = [function.series(arb(middle + k * radius), order, 20) for k in (-1, 0, 1)]
            operands = Interval(middle - radius, middle + radius), *map(Interval, case[1:])
            found = hazards.RULES[case[0]].find(*[*operands, None][:2])
            assert all(c.is_finite() for c in over) != bool(found.rough), middle
            if not found.rough:
                assert all(a.overlaps(b) for at in points for a, b in zip(over, at, strict=True))
                assert over[-1].abs_upper() < 2000 * max(at[-1].abs_upper() for at in points)


@each_case
def test_the_series_at_a_point_sums_to_the_values_nearby(case):
    for x in (0.5, -2.5, 3.0, 0.0):
        with balls.working(100, 24):
            order = balls.from_bounds(order_of(case)) if case[1:] else None
            series = FUNCTIONS[case[0]].series(arb(x), order, 24)
            if series[0].is_finite():
                total = sum(c * arb(2) ** (-6 * k) for k, c in enumerate(series))
                ends = numbers(balls.to_bounds(total, 100))
                assert_holds(ends, value := truth(case, x + 2.0**-6, 120), 90)
                assert ends[1] - ends[0] < 1e-26 * abs(value)


@each_case
def test_three_derivatives_of_the_record_agree_with_the_series(case):
    graph = Graph()
    nodes = [graph.apply(case[0], graph.variable(0), *map(graph.constant, case[1:]))]
    for _ in range(3):
        nodes += gradient(graph, nodes[-1], 1)
    for x in (0.0, 0.5, -2.5):
        with balls.working(80, 4):
            order = balls.from_bounds(order_of(case)) if case[1:] else None
            series = FUNCTIONS[case[0]].series(arb(x), order, 4)
            exactly = [balls.to_bounds(c * math.factorial(k), 80) for k, c in enumerate(series)]
        constants = Constants(graph, 80, [(x, x)])
        for node, ends in zip(nodes, exactly, strict=True) if series[0].is_finite() else []:
            found = constants.enclose(node).to_floats()
            assert found == pytest.approx(numbers(ends), rel=1e-15, abs=1e-20)


@each_case
def test_the_hazard_reports_every_point_outside_the_domain(case):
    grid = [k / 2 for k in range(-7, 5)]
    operands = [Interval(order) for order in case[1:]] or [None]
    outside = {x for x in grid if not oracle.FUNCTIONS[case[0]][1](x, *map(float, case[1:]))}
    for lo, hi in combinations_with_replacement(grid, 2):
        found = hazards.RULES[case[0]].find(Interval(lo, hi), *operands)
        assert found.undefined == any(lo <= x <= hi for x in outside), (lo, hi)
        if hi - lo in (0.5, 2):
            least, most = enclose(case, lo, hi)
            assert found.pole or not (least == -INF or most == INF), (lo, hi)


@each_case
def test_the_continuation_is_the_sum_of_the_series_and_avoids_singular_points(case):
    function = FUNCTIONS[case[0]]
    with balls.working(80, 24):
        order = balls.from_bounds(order_of(case)) if case[1:] else None
        for x in (0.5, -2.5, 3.0, 0.0, 1.0, -1.0):
            series, step = function.series(arb(x), order, 24), acb(0, 2.0**-6)
            around = function.complex(acb(arb(x, 0.02), arb(0, 0.02)), order)
            if not series[0].is_finite():
                assert not around.is_finite(), x
            elif case[0] != "erfinv":
                total = sum(c * step**k for k, c in enumerate(series))
                assert abs(function.complex(x + step, order) - total) < 1e-15 * abs(total), x
                assert not around.is_finite() or around.contains(total)


@pytest.mark.parametrize("name", sorted(WITH_ORDER))
def test_an_order_is_a_constant_within_limits(name):
    graph = Graph()
    x = graph.variable(0)
    wrong = [x, graph.pi(), graph.constant(10**9)]
    wrong += [graph.constant(THIRD), graph.constant(-1)] * OPERATIONS[name].orders.whole
    for order in wrong:
        with pytest.raises(InputError, match=f"the order of {name} must be a constant"):
            graph.apply(name, x, order)
    with pytest.raises(InputError, match="the order"):
        interval.apply(name, Interval(1), Interval(0, INF))


@pytest.mark.parametrize("name", sorted(WITH_ORDER - INTERNAL))
def test_the_orders_at_the_limits_have_derivatives(name):
    graph, (least, most, _) = Graph(), OPERATIONS[name].orders
    for order, beyond in (least, least - 1), (most, most + 1):
        node = symbolic.parse(graph, f"{name}({order}, x)", ["x"])
        for _ in range(3):
            [node] = symbolic.gradient(graph, node, 1)
        with pytest.raises(InputError, match=f"from {least} to {most}"):
            symbolic.parse(graph, f"{name}({beyond}, x)", ["x"])
    assert interval.apply(name, Interval(3), Interval(most + 3)).mig > 0


def test_flint_is_loaded_only_for_a_special_function():
    code = (
        "import sys; from intervalopt.arithmetic.interval import Interval, apply;"
        "apply('erf', Interval(1)); assert 'flint' not in sys.modules;"
        "apply('erfc', Interval(1)); assert 'flint' in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
