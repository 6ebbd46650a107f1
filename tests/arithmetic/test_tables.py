"""The tables of special functions, against mpmath."""

import math
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.arithmetic.binary64 import elementwise
from intervalopt.arithmetic.binary64.link import Lent
from intervalopt.arithmetic.special import tables
from symbolic.deadline import OutOfTime, heeding

mp = mpmath.MPContext()
mp.prec = 120
# The operation, its order, mpmath's function, and a stretch that has no pole.
CASES = [
    ("gamma", None, mp.gamma, (0.01, 6)),
    ("gamma", None, mp.gamma, (-2.99, -2.01)),
    ("erfc", None, mp.erfc, (-3, 6)),
    ("lambertw", None, mp.lambertw, (-0.36, 4)),
    ("besselj", 1, lambda x: mp.besselj(1, x), (-4, 20)),
    ("besselk", 0.5, lambda x: mp.besselk(0.5, x), (0.01, 9)),
]


def ranges(name, order, lo, hi):
    ends = np.array([lo, hi], dtype=float).reshape(2, -1)
    return elementwise.apply(
        name, ends, None if order is None else np.full(ends.shape, order, float)
    )


@pytest.mark.parametrize("name, order, oracle, stretch", CASES)
@settings(max_examples=15)
@given(data=st.data())
def test_a_range_holds_the_values_and_little_more(name, order, oracle, stretch, data):
    lo, hi = sorted(data.draw(st.tuples(*[st.floats(*stretch)] * 2)))
    values = [oracle(mp.mpf(x)) for x in np.linspace(lo, hi, 60).clip(lo, hi)]
    (least,), (most,) = ranges(name, order, lo, hi)
    assert least <= min(values) and max(values) <= most
    assert most - least <= 1.03 * (max(values) - min(values)) + 1e-13 * max(1, most, -least)


@pytest.mark.parametrize("name, order, oracle, stretch", CASES)
def test_points_are_enclosed_to_twelve_digits(name, order, oracle, stretch):
    points = np.random.default_rng(0).uniform(*stretch, 300)
    for x, least, most in zip(points, *ranges(name, order, points, points), strict=True):
        assert least <= (value := oracle(mp.mpf(x))) <= most
        assert most - least <= 1e-12 * max(abs(value), 0.01 * (name == "besselj"))


@pytest.mark.parametrize(
    "name, oracle, x",
    [
        ("erfc", mp.erfc, 26.5),
        ("gamma", mp.gamma, 171.6),
        ("gamma", mp.gamma, math.nextafter(-3, 0)),
        ("gamma", mp.gamma, 1e-300),
        ("lgamma", mp.loggamma, 5e-324),
        ("lgamma", mp.loggamma, 1e300),
        ("lambertw", mp.lambertw, 1e-200),
        ("lambertw", mp.lambertw, 1.7e308),
        ("erfinv", mp.erfinv, math.nextafter(1, 0)),
    ],
)
def test_so_are_extreme_points(name, oracle, x):
    (least,), (most,) = ranges(name, None, x, x)
    assert least <= oracle(mp.mpf(x)) <= most <= least + 1e-12 * abs(least)


def test_what_is_beyond_the_floats_or_the_domain():
    inf, nan, most = math.inf, math.nan, np.finfo(float).max
    lo, hi = [172, -2, -1.5, 0, nan, -inf], [200, -2, 0.5, 0, nan, inf]
    expected = [[most, nan, -inf, nan, nan, -inf], [inf, nan, inf, nan, nan, inf]]
    np.testing.assert_array_equal(ranges("gamma", None, lo, hi), expected)
    np.testing.assert_array_equal(ranges("erfc", None, 30, inf), [[0], [5e-324]])
    np.testing.assert_array_equal(ranges("besselj", 1, 0, 0), [[0], [0]])
    assert mp.erfc(27.2) < 2.3e-308 and ranges("erfc", None, 27.2, 27.2)[0] <= mp.erfc(27.2)


def test_an_extreme_inside_a_narrow_interval_counts():
    x = mp.findroot(mp.digamma, 1.46)
    (least,), _ = ranges("gamma", None, float(x) - 1e-4, float(x) + 1e-4)
    assert mp.gamma(x) - 1e-14 < least <= mp.gamma(x)


def test_each_element_has_its_own_order():
    orders = np.array([[0.0, 2, 0, 3, 2]] * 2)
    least, most = elementwise.apply("besseli", np.full((2, 5), 1.5), orders)
    for n, lo, hi in zip(orders[0], least, most, strict=True):
        assert lo <= mp.besseli(n, 1.5) <= hi < lo + 1e-13


def test_python_is_not_called_for_each_element(monkeypatch):
    made, node = [], tables._node
    monkeypatch.setattr(tables, "_node", lambda *given: made.append(given) or node(*given))
    points = np.random.default_rng(1).uniform(1, 3, 20_000)
    ranges("besselj", 7.25, points, points)
    assert 0 < len(made) < 200


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_error_in_making_a_node_reaches_the_caller_and_spoils_nothing(monkeypatch, error):
    def fail(*_):
        raise error

    order = 11 + (error is MemoryError)
    ranges("besseli", order, 0.3, 0.3)
    with monkeypatch.context() as patched, pytest.raises(error):
        patched.setattr(tables, "_node", fail)
        ranges("besseli", order, 5, 5)
    (least,), (most,) = ranges("besseli", order, 5, 5)
    assert least <= mp.besseli(order, 5) <= most < least * (1 + 1e-12)


def test_a_missing_node_only_widens_the_range(monkeypatch):
    ranges("besseli", 13, 0.3, 0.3)
    monkeypatch.setattr(Lent, "raise_error", Lent.errors.clear)
    with heeding(bytearray([1])):
        for order in (13, 14):
            (least,), (most,) = ranges("besseli", order, 0.7, 0.8)
            assert least < mp.besseli(order, 0.6) < mp.besseli(order, 0.9) < most


def test_the_time_limit_stops_the_making_of_nodes():
    with heeding(bytearray([1])), pytest.raises(OutOfTime):
        ranges("besseli", 15, 5, 5)


def test_full_tables_start_afresh_under_running_threads(monkeypatch):
    monkeypatch.setattr(tables, "_CHUNK", 64)
    monkeypatch.setattr(tables, "_MOST_CHUNKS", 1)
    points = np.random.default_rng(2).uniform(1, 4, (4, 8))
    tables.connect()
    tables._start_afresh()
    before = Lent.memory
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda x: ranges("besseli", 2.25, x, x), points))
    assert Lent.memory is not before
    monkeypatch.undo()
    for x, ends in zip(points, found, strict=True):
        np.testing.assert_array_equal(ends, ranges("besseli", 2.25, x, x))
