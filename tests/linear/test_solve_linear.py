import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, Interval, IntervalArray
from intervalopt.api.linear import solve_linear

INF = math.inf
METHODS = ["elimination", "krawczyk", "gauss_seidel"]
every_method = pytest.mark.parametrize("method", METHODS)
both_ways = pytest.mark.parametrize("precondition", [True, False])

BARTH_NUDING = IntervalArray([[2, -2], [-1, 2]], [[4, 1], [2, 4]]), IntervalArray([-2, -2], 2)


def exact_solution(a, b):
    def matrix(rows):
        return fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in rows])

    solution = matrix(a).solve(matrix([[x] for x in b]))
    return [Fraction(int(x.p), int(x.q)) for x in solution.entries()]


def holds(x, point):
    return all(lo <= p <= hi for lo, p, hi in zip(x.lo.tolist(), point, x.hi.tolist(), strict=True))


@every_method
@both_ways
def test_no_solution_is_lost(method, precondition):
    """The right side is built around a solution, so the matrix may be singular."""
    bounded = []

    @settings(max_examples=60)
    @given(st.integers(1, 4), st.sampled_from([0, 2**-45, 2**-6, 1, INF]), st.integers(0, 9999))
    def check(n, radius, seed):
        rng = np.random.default_rng(seed)
        a, point = rng.choice([0, 0, 1, -1, 2, -3, 7], (n, n)), rng.integers(-9, 10, n)

        def around(values, size):
            below, above = rng.choice([0, 0, size], (2, *values.shape))
            return IntervalArray(values - below, values + above)

        box = around(point, 5) if rng.random() < 0.3 else None
        data = around(3 * a, radius), around(a @ point * 3, radius)
        x = solve_linear(*data, method, precondition=precondition, box=box)
        assert holds(x, point.tolist())
        assert box is None or box.contains(x).all()
        bounded.append(np.isfinite(x.ends).all())

    check()
    assert 20 < sum(bounded) < len(bounded)


@every_method
@both_ways
def test_the_hull_of_the_vertex_systems_is_enclosed_closely(method, precondition):
    middle = np.array([[4, -1, 1], [1, -5, 2], [0.5, 1, 3]])
    a, b = IntervalArray(middle - 0.01, middle + 0.01), IntervalArray([1, -2, 3], [1.1, -2, 3.1])
    x = solve_linear(a, b, method, precondition=precondition)
    # Rohn (1989): these sign patterns attain the hull.
    points = [
        exact_solution(
            np.where(np.outer(y, z) > 0, a.lo, a.hi), np.where(np.array(y) > 0, b.hi, b.lo)
        )
        for y, z in itertools.product(itertools.product([1, -1], repeat=3), repeat=2)
    ]
    assert all(holds(x, point) for point in points)
    if precondition or method != "krawczyk":
        assert (
            x.width < (1.1 if precondition else 2) * np.ptp(np.array(points, float), axis=0)
        ).all()


@every_method
@both_ways
def test_barth_and_nuding(method, precondition):
    a, b = BARTH_NUDING
    x = solve_linear(a, b, method, precondition=precondition)
    grid = np.array(list(itertools.product(np.arange(-6, 6.5, 0.5), repeat=2))).T
    # Oettli and Prager (1964); these floats are exact.
    points = grid[:, (abs(a.mid @ grid) <= (a.hi - a.mid) @ abs(grid) + 2).all(axis=0)]
    assert points.max(axis=1).tolist() == [4, 4]
    assert all(holds(x, point) for point in points.T.tolist())
    assert (x.mag <= (14 + 1e-9 if precondition else 5)).all()


@every_method
@pytest.mark.parametrize("entry", [lambda k: f"1/{k}", lambda k: Fraction(1, k), lambda k: 1 / k])
def test_hilbert_is_solved_to_the_last_digits(method, entry):
    a = [[entry(i + j + 1) for j in range(8)] for i in range(8)]
    b = ["0.1", 1, 2, 3, 4, 5, 6, "1/7"]
    x = solve_linear(a, b, method)
    assert holds(x, exact_solution(a, b))
    assert (x.width <= 1e-15 * x.mag).all()


@every_method
def test_a_large_badly_scaled_system(method):
    rng = np.random.default_rng(1)
    a = rng.integers(-99, 100, (120, 120)) * 2.0 ** rng.integers(-40, 40, (120, 1))
    point = rng.integers(1, 100, 120)
    x = solve_linear(a, a @ point, method)
    assert x.contains(point).all()
    assert x.width.max() < 1e-12


@every_method
def test_a_matrix_on_the_right_gives_the_inverse(method):
    x = solve_linear([[Interval(2), 1], ["5", 3.0]], np.eye(2), method)
    assert x.contains([[3, -1], [-5, 2]]).all()
    assert x.width.max() < 1e-14


@every_method
@both_ways
def test_singular_and_empty_systems(method, precondition):
    def solve(a, b, box=None):
        return solve_linear(a, b, method, precondition=precondition, box=box)

    assert solve([[1, 1], [1, 1]], [1, 1]).ends.tolist() == [[-INF] * 2, [INF] * 2]
    assert solve([[2, 0], [0, 0]], [1, 0]).ends.tolist() == [[0.5, -INF], [0.5, INF]]
    assert solve([[Interval(0, 2)]], [1]).ends.tolist() == [[0.5], [INF]]
    assert solve([[Interval(-1, 2)]], [1], [Interval(-0.5, 3)]).ends.tolist() == [[0.5], [3]]
    assert solve([[1, 1], [1, 1]], [[1, 1], [2, 1]]).is_empty.tolist() == [[True, False]] * 2
    assert solve([[1, 0], [0, 1]], [1, 1], [Interval(0, 2), Interval(2, 3)]).is_empty.all()
    assert solve([[1, 0], [0, Interval.empty()]], [1, 1]).is_empty.all()
    assert solve([[1, 0], [0, 1]], [1, Interval.empty()]).is_empty.all()


@every_method
@pytest.mark.parametrize(("a", "b"), [(1e-300, 1e300), (5e-324, 1), ("1e400", 1), (3, "1e-400")])
def test_the_ends_of_the_float_range(method, a, b):
    assert holds(solve_linear([[a]], [b], method), [Fraction(b) / Fraction(a)])


def test_spellings():
    assert solve_linear([[2]], [1], "Gauss-Seidel").contains(0.5).all()


@pytest.mark.parametrize(
    ("a", "b", "options", "message"),
    [
        ([[1, 2]], [1], {}, "square"),
        ([1], [1], {}, "square"),
        (np.empty((0, 0)), [], {}, "square"),
        ([[1, 2], [3]], [1, 2], {}, "cannot read A"),
        ([[math.nan]], [1], {}, "cannot read A"),
        ([[1j]], [1], {}, "cannot read A"),
        ([[1]], None, {}, "cannot read b"),
        ([[1]], [1, 2], {}, "b must"),
        ([[1]], 1, {}, "b must"),
        ([[1]], [1], {"box": [(0, 2)]}, "box must"),
        ([[1]], [1], {"method": "lu"}, "elimination, krawczyk, gauss_seidel"),
        ([[1]], [1], {"precondition": "no"}, "True or False"),
    ],
)
def test_bad_input(a, b, options, message):
    with pytest.raises(InputError, match=message):
        solve_linear(a, b, **options)
