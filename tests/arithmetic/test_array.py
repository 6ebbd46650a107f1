"""`IntervalArray` as a container: input, shapes, reductions, order, text."""

import copy
import math
import operator
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.special

from intervalopt.arithmetic.array import IntervalArray
from intervalopt.arithmetic.interval import Interval, precision
from symbolic.errors import InputError
from symbolic.operations import NUMPY_NAMES
from tests.arithmetic import samples

THIRD = Fraction(1, 3)
exactly = np.frompyfunc(Fraction, 1, 1)


def numbered(*shape):
    lo = np.arange(math.prod(shape), dtype=float).reshape(shape)
    return IntervalArray(lo, lo + 0.5)


def assert_ends(result, lo, hi):
    if isinstance(result, Interval):
        assert np.ndim(lo) == 0 and result == Interval(lo, hi)
    else:
        np.testing.assert_array_equal(result.ends, np.array([lo, hi], float), strict=True)


def assert_close_enclosure(result, exact, width):
    assert np.shape(result) == np.shape(exact)
    assert isinstance(result, IntervalArray if np.ndim(exact) else Interval)
    assert IntervalArray(result).contains(exact).all()
    assert np.all(result.width <= width)


@pytest.mark.parametrize(
    "value",
    ["0.1", THIRD, 2**53 + 1, -(10**400), Interval("0.1", 2), np.longdouble(1) / 3, "1e-400", 0.1],
)
def test_ends_round_outward(value):
    expected = Interval(value).to_floats()
    with precision(2):
        arrays = [IntervalArray([value, 0.5]), IntervalArray(np.array([value]))]
        arrays += [IntervalArray(value, [value]), IntervalArray(value).reshape(1)]
    assert [tuple(a.ends[:, 0]) for a in arrays] == [expected] * 4


def test_wide_integers_and_mixed_lists_are_not_rounded_by_numpy():
    assert IntervalArray(np.array([2**64 - 1], np.uint64)).contains(2**64 - 1).all()
    assert IntervalArray(np.array([-(2**63), 1 - 2**63])).contains([-(2**63), 1 - 2**63]).all()
    assert IntervalArray([np.array([2**53 + 1]), np.array([0.5])]).width.tolist() == [[2], [0]]
    assert IntervalArray(["0.1", 0.1]).width.tolist() == [2.0**-56, 0]


@pytest.mark.parametrize(
    ("ends", "cause"),
    [
        (([0, 2], [1, 1]), r"above its upper end.*index 1"),
        ((["0.10000000000000000001"], "0.1"), "above its upper end"),
        (([1, math.nan],), "NaN"),
        ((0, np.array([math.nan])), "NaN"),
        (([1, math.inf],), "infinity"),
        ((-math.inf, [0, -math.inf]), "infinity"),
        (([1, 2], [1, 2, 3]), "broadcast"),
        ((np.array([1j]),), "real number"),
        (([[1, 2], [3]],), "real number"),
        (([np.zeros((2, 2)), np.zeros((2, 3))],), "same shape"),
        (([None],), "real number"),
        ((["x"],), "cannot read"),
        ((IntervalArray.empty(2), 1), "empty"),
    ],
)
def test_bad_ends_are_refused(ends, cause):
    with pytest.raises(InputError, match=cause):
        IntervalArray(*ends)


def test_construction_copies_and_from_ends_does_not():
    ends = np.array([[1.0], [2.0]])
    copied, wrapped = IntervalArray(*ends), IntervalArray.from_ends(ends)
    ends[1] = 3
    assert (copied[0], wrapped[0]) == (Interval(1, 2), Interval(1, 3))


def test_empty_and_entire():
    assert list(IntervalArray.empty(2)) == [Interval.empty()] * 2
    assert list(IntervalArray.entire((1, 2))[0]) == [Interval.entire()] * 2
    assert IntervalArray([Interval.empty(), 1]).is_empty.tolist() == [True, False]
    assert (IntervalArray([]) + 1).shape == (0,)


KEYS = [
    1,
    (1, -1, 2),
    (..., 0),
    (None, slice(None, None, -1)),
    [1, 0],
    ([0, 1], slice(None), [3, 2]),
    (0, slice(None), [1, 2]),
    np.arange(24).reshape(2, 3, 4) % 5 == 0,
    True,
    (),
]


@pytest.mark.parametrize("key", KEYS, ids=range(len(KEYS)))
def test_indexing_and_assignment_follow_numpy(key):
    a = numbered(2, 3, 4)
    lo, hi = a.ends.copy()
    assert_ends(a[key], lo[key], hi[key])
    a[key] = -a[key]
    lo[key], hi[key] = -hi[key], -lo[key]
    assert_ends(a, lo, hi)


def test_assignment_rounds_outward_validates_and_reaches_through_views():
    a = numbered(3)
    a[1:][0] = "0.1"
    a[2] = Interval.empty()
    with pytest.raises(InputError, match="NaN"):
        a[0] = math.nan
    assert list(a) == [Interval(0, 0.5), Interval("0.1"), Interval.empty()]


def test_shapes():
    a = numbered(2, 3)
    assert (a.shape, a.ndim, a.size, len(a)) == ((2, 3), 2, 6, 2)
    assert_ends(a.T, a.lo.T, a.hi.T)
    assert_ends(a.T.reshape(-1, 3), a.lo.T.reshape(-1, 3), a.hi.T.reshape(-1, 3))
    for axis in (0, 1, -1):
        for join in (np.stack, np.concatenate):
            assert_ends(join([a, a.lo], axis=axis), *(join([end, a.lo], axis) for end in a.ends))


@pytest.mark.parametrize("shapes", [((2, 1), (3,)), ((2,), (2, 2)), ((), (2,)), ((), ())])
def test_broadcasting(shapes):
    a, b = (numbered(*shape) for shape in shapes)
    assert_ends(a - b, a.lo - b.hi, a.hi - b.lo)


def test_strided_and_read_only_operands():
    a = numbered(4, 4)
    a.ends.flags.writeable = False
    assert_ends(a + a.T[::-1], a.lo + a.lo.T[::-1], a.hi + a.hi.T[::-1])


@pytest.mark.parametrize("other", [2, 2.0, np.float32(2), Fraction(2), Interval(2), np.array([2])])
@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "pow", "and_", "or_"])
def test_operators_mix_on_either_side(name, other):
    function, x = getattr(operator, name), Interval(1, 4)
    a = IntervalArray([x])
    for result, expected in [
        (function(a, other), function(x, 2)),
        (function(other, a), function(2, x)),
    ]:
        assert isinstance(result, IntervalArray)
        assert expected in result[0] and result[0].width <= expected.width + 1e-13


def test_the_power_is_chosen_for_each_element():
    powers = IntervalArray(-4, 4) ** IntervalArray([2, 3, 0.5, 2], [2, 3, 0.5, 3])
    np.testing.assert_allclose(powers.ends, [[0, -64, 0, 0], [16, 64, 2, 64]], rtol=1e-14)


UFUNCS = vars(scipy.special) | vars(np)


@pytest.mark.parametrize(
    "name", [*sorted(NUMPY_NAMES.keys() & UFUNCS.keys()), "square", "reciprocal", "positive"]
)
def test_ufuncs_enclose_what_numpy_computes(name):
    ufunc = UFUNCS[name]
    point = [1.3] if name == "arccosh" else [0.3, 0.7][: ufunc.nin]
    for result in (ufunc(*map(Interval, point)), ufunc(*(IntervalArray([x]) for x in point))[0]):
        assert result.to_floats() == pytest.approx((ufunc(*point),) * 2, rel=1e-14)


@pytest.mark.parametrize(
    "misuse",
    [
        bool,
        float,
        np.spacing,
        np.argsort,
        lambda a: 0.25 in a,
        lambda a: a + "1",
        lambda a: np.asarray(a, float),
        lambda a: np.sin(a, out=np.zeros(1)),
        hash,
    ],
)
def test_what_is_not_offered_raises(misuse):
    with pytest.raises(TypeError):
        misuse(numbered(1))


@pytest.mark.parametrize("axis", [None, 0, 1, -1, (0, 2), ()])
@pytest.mark.parametrize("reduction", [np.sum, np.prod, np.min, np.max, np.add.reduce])
@pytest.mark.parametrize("keepdims", [False, True])
def test_reductions(reduction, axis, keepdims):
    points = samples.generator("reductions").uniform(-1, 1, (3, 5, 2))
    result = reduction(IntervalArray(points), axis=axis, keepdims=keepdims)
    assert_close_enclosure(result, reduction(exactly(points), axis=axis, keepdims=keepdims), 1e-13)


def test_reductions_of_special_values():
    assert (IntervalArray([]).sum(), IntervalArray([]).prod()) == (0, 1)
    assert IntervalArray([1, Interval.empty(), 2]).sum().is_empty
    assert IntervalArray([0, Interval.entire(), 2]).prod() == 0
    assert 1 in IntervalArray([1e308, 1e308, 1, -1e308, -1e308]).sum()
    with pytest.raises(InputError, match="no intervals"):
        IntervalArray([]).min()


@pytest.mark.parametrize(
    "shapes",
    [
        ((3,), (3,)),
        ((2, 3), (3,)),
        ((3,), (3, 2)),
        ((2, 3), (3, 4)),
        ((3,), (2, 3, 4)),
        ((2, 1, 2, 3), (5, 3, 1)),
        ((2, 0), (0, 2)),
    ],
)
def test_matrix_products(shapes):
    left, right = (samples.generator(shape).uniform(-1, 1, shape) for shape in shapes)
    a, b = IntervalArray(left), IntervalArray(right)
    for result in (a @ b, left @ b, a @ right, *([np.dot(a, b)] if b.ndim <= 2 else [])):
        assert_close_enclosure(result, exactly(left) @ exactly(right), 1e-14)


def test_a_matrix_product_too_large_for_one_pass():
    left, right = samples.generator("large").integers(-9, 9, (2, 70, 70))
    assert_close_enclosure(IntervalArray(left) @ right, left @ right, 1e-9)


@pytest.mark.parametrize("function", [operator.add, operator.matmul])
def test_mismatched_shapes_are_refused(function):
    with pytest.raises(InputError, match=r"shapes \(2,\) and \(3,\)"):
        function(numbered(2), numbered(3))


def test_membership_and_equality_are_exact():
    a = IntervalArray([0.1, THIRD, Interval.empty()])
    assert a.contains(0.1).tolist() == (a == 0.1).tolist() == [True, False, False]
    assert a.contains(THIRD).tolist() == [False, True, False]
    assert not a.contains("0.1").any() and not (a == THIRD).any()
    assert not (a != a.copy()).any() and (a != math.nan).all()
    assert (a == Interval.empty()).tolist() == [False, False, True]


@pytest.mark.parametrize("relation", [operator.lt, operator.le, operator.gt, operator.ge])
def test_orderings_agree_with_interval(relation):
    x = Interval(1, 2)
    others = [0, 1, 1.5, 2, math.inf, math.nan, THIRD, Interval(2, 3), Interval(0, 1), x, x & 0]
    others += [IntervalArray(other) for other in others if isinstance(other, Interval)]
    for other in others:
        try:
            expected = relation(x, other[()] if isinstance(other, IntervalArray) else other)
        except ValueError:
            with pytest.raises(ValueError, match="cannot decide"):
                relation(IntervalArray([x]), other)
        else:
            assert relation(IntervalArray([x]), other).tolist() == [expected]


def test_pickles_and_copies():
    a = IntervalArray([[THIRD, Interval.empty()], [Interval.entire(), 1]]).T
    for twin in (pickle.loads(pickle.dumps(a)), copy.copy(a), copy.deepcopy(a), +a):
        assert (twin == a).all() and not np.shares_memory(twin.ends, a.ends)


def test_text_rounds_outward():
    a = IntervalArray([THIRD, -0.1, Interval.empty()])
    assert f"{a:.2}" == "[[0.33, 0.34], [-0.11, -0.1], [empty]]"
    assert eval(repr(a)).contains(a).all()
    assert "..." in str(numbered(100_000))


def test_numba_is_not_loaded_until_an_operation_needs_it():
    script = (
        "import sys; from intervalopt.arithmetic.array import IntervalArray;"
        "print(IntervalArray([1]), 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[[1, 1]] False\n"
