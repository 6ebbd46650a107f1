"""NumPy's composite functions on intervals, against their values at members."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.special
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import Interval, IntervalArray, precision
from intervalopt.arithmetic.composed import UFUNCS
from symbolic.operations import NUMPY_NAMES, SPECIAL
from symbolic.tracer import special

# `tests/test_special_names.py` has the special functions.
COMPOSED = sorted(
    {*(UFUNCS - NUMPY_NAMES.keys() - special.RULES.keys() - {"clip", *SPECIAL})}
    | {"xlogy", "xlog1py", "logit", "expit", "ndtr"}
)
A = np.array([[2.0, 1.0, 0.5], [0.0, 3.0, 1.0], [1.0, 1.0, 4.0]])
eighths = st.integers(-40, 40).map(lambda k: k / 8)
ranges = st.tuples(eighths, eighths, eighths).map(sorted)


def holds(enclosure, value):
    """NumPy's value is rounded, and may be for a point where the function is undefined."""
    return not (enclosure + Interval(-1, 1) * 1e-13 * (1 + abs(value)) & value).is_empty


@pytest.mark.parametrize("name", COMPOSED)
@settings(max_examples=20)
@given(ranges, ranges)
def test_a_ufunc_encloses_its_values(name, first, second):
    ufunc = getattr(np, name, None) or getattr(scipy.special, name)
    operands = [first, second][: ufunc.nin]
    with np.errstate(all="ignore"):
        value = ufunc(*(middle for _, middle, _ in operands))
    one = ufunc(*(Interval(lo, hi) for lo, _, hi in operands))
    many = ufunc(*(IntervalArray([lo], [hi]) for lo, _, hi in operands))
    assert isinstance(one, Interval) and many.shape == (1,)
    if math.isfinite(value):
        assert holds(one, value) and holds(many[0], value)


@pytest.mark.parametrize("kind", [Interval, IntervalArray])
def test_common_cases_are_tight(kind):
    def ends(value):
        return (value if isinstance(value, Interval) else value[()]).to_floats()

    assert ends(np.hypot(kind(-3, 3), 4)) == (4, 5)
    assert ends(np.cbrt(kind(-8, 27))) == pytest.approx((-2, 3), rel=1e-14)
    assert ends(np.clip(kind(-8, 27), 0, None)) == (0, 27)
    assert ends(np.clip(kind(-8, 27), -np.inf, 1)) == (-8, 1)
    assert ends(kind(0, 10) % 3) == (0, 3) and ends(kind(4, 5) % 3) == (1, 2)
    assert ends(7 // kind(2, 3)) == (2, 3) and ends(np.rint(kind(0.5, 2.5))) == (0, 2)
    assert ends(np.float_power(kind(-2, -1), 2)) == (1, 4)
    assert ends(np.sinc(kind(0))) == (1, 1)


def test_an_interval_keeps_its_precision():
    with precision(200):
        assert np.degrees(4 * np.arctan(Interval(1))).width < 1e-55
        assert Fraction(13, 10) in round(Interval("1.26"), 1)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.interp(x, [0, 1, 3], [2, -1, 4]),
        lambda x: np.piecewise(x, [np.array([True, False, False])], [np.sin, 2]),
        lambda x: np.linalg.solve(A, x) + np.linalg.norm(x) + np.linalg.det(A * x),
        lambda x: np.sort(x) + np.median(x) + x.mean() + x.std(ddof=1) + x.cumsum(),
        lambda x: np.polyval([1.5, 2], x) + np.einsum("ij,j", A, x) + np.add.accumulate(x),
        lambda x: np.clip(x, [-np.inf, 0, 0], [1, np.inf, 2]) + divmod(x, 2)[1] + np.real(x),
        lambda x: np.round(x, 1) + x.clip(0, 1) + np.sinc(x) + np.trapezoid(x, A[0]),
    ],
)
def test_functions_of_arrays_enclose_their_values_tightly(function):
    point = np.array([2.25, -0.5, 0.875])
    result = function(IntervalArray(point))
    assert all(map(holds, result, function(point))) and result.width.max() < 1e-12


def test_plain_floats_are_not_rounded_on_the_way():
    weights = np.array([1.0, 2.0**-60])
    exact = 1 / (1 + Fraction(2) ** -60)
    assert exact in np.average(IntervalArray([1, 0]), weights=weights)


@pytest.mark.parametrize("end", [Fraction(10, 3), 2**53 + 1])
def test_the_points_of_an_interpolation_are_not_rounded(end):
    x = math.floor(end - 1)
    with precision(200):
        assert Fraction(x) / end in np.interp(Interval(x), [0, end], [0, 1])


@pytest.mark.parametrize("function", [np.cov, np.argsort, lambda x: np.cumsum(x, out=x)])
def test_other_functions_are_refused(function):
    with pytest.raises(TypeError):
        function(IntervalArray([1, 2], [3, 4]))
