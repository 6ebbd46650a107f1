"""Pattern search, MONCAS and Nelder-Mead: known runs, bounds and undefined points."""

import math
from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import lsq_linear, minimize, rosen
from scipy.spatial.distance import pdist

from benchmarks.moncas import RULES, ackley, griewank, rastrigin, shifted
from intervalopt.local import moncas, nelder_mead, pattern_search
from intervalopt.local.mesh import simplex_directions
from symbolic import InputError

X0 = np.full(4, 2.1)
VARIANTS = ("standard", "greedy")
SOLVERS = {
    **{p: partial(pattern_search, pattern=p) for p in ("simplex", "coordinates")},
    **{v: partial(nelder_mead, variant=v) for v in VARIANTS},
    **{r: partial(moncas, rule=r) for r in RULES},
}
each_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)
each_rule = pytest.mark.parametrize("rule", RULES)
each_variant = pytest.mark.parametrize("variant", VARIANTS)


def paraboloid(x):
    return np.sum(x**2)


def powell(x):
    a, b, c, d = x
    return (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 2 + 10 * (a - d) ** 2


def schwefel(x):
    return -np.sum(x * np.sin(np.sqrt(abs(x))))


def ellipsoid(x):
    return np.sum(np.cumsum(x) ** 2)


def kinked(x):
    return abs(x).sum() + abs(x).prod()


def iterates(f, x0, **options):
    seen = []
    moncas(f, x0, callback=seen.append, **options)
    return np.array(seen)


def evaluated(solve, f):
    seen = []
    solve(lambda x: seen.append(tuple(x)) or f(x))
    return seen


@pytest.mark.parametrize("n", [1, 2, 4, 9])
def test_the_directions_point_to_a_regular_simplex(n):
    d = simplex_directions(n)
    assert d @ d.T == approx(np.where(np.eye(n + 1), 1, -1 / n))
    assert d.sum(axis=0) == approx(0)
    assert pdist(d) == approx(math.sqrt(2 + 2 / n))


def test_the_directions_in_the_plane():
    assert simplex_directions(2) == approx(np.array([[-(3**0.5), -1], [3**0.5, -1], [0, 2]]) / 2)


@pytest.mark.parametrize(
    ("f", "count"), [(paraboloid, 85), (powell, 2505), (ellipsoid, 637), (kinked, 4017)]
)
def test_pattern_search_takes_the_published_iterations(f, count):
    assert pattern_search(f, X0).nit == count


@pytest.mark.parametrize(("f", "value"), [(rastrigin, 15.9193248), (griewank, 0.00739604)])
def test_pattern_search_ends_at_the_published_values(f, value):
    assert pattern_search(f, X0).fun == approx(value, rel=1e-6)


def test_first_steps_of_moncas():
    path = iterates(paraboloid, X0, maxiter=3)
    assert path[0] == approx([0.146258, 0.972007, 1.302388, 1.482173], abs=1e-6)
    assert list(map(paraboloid, path)) == approx([4.859240, 3.338963, 1.868694], abs=1e-6)


@pytest.mark.parametrize(
    ("rule", "count", "hand_over"), [("exponential", 93, 50), ("sqrt", 94, 40), ("linear", 81, 25)]
)
def test_full_runs_of_moncas(rule, count, hand_over):
    result = moncas(paraboloid, X0, rule=rule)
    assert result.fun < 1e-15
    assert (result.nit, result.handed_over) == approx((count, hand_over), rel=0.05)
    assert moncas(ackley, X0, rule=rule).fun == approx(1.5756510)
    assert moncas(schwefel, X0, rule=rule).fun == approx(-15.7812065)


@pytest.mark.parametrize(("rule", "value"), [("exponential", 5.969749), ("sqrt", 15.919325)])
def test_moncas_misses_the_minimum_of_rastrigin(rule, value):
    assert moncas(rastrigin, X0, rule=rule).fun == approx(value)


@pytest.mark.parametrize(("rule", "hand_over"), [("exponential", 2), ("linear", None)])
def test_hand_over_from_the_minimiser(rule, hand_over):
    result = moncas(paraboloid, np.zeros(4), rule=rule)
    assert (result.nit, result.handed_over, result.fun) == (27, hand_over, 0)


@each_rule
def test_moncas_stays_put_on_a_constant(rule):
    assert np.array_equal(iterates(lambda x: 1.0, X0, rule=rule), [X0] * 27)


@each_rule
@pytest.mark.parametrize("literal", [False, True])
def test_only_the_literal_form_depends_on_the_origin(rule, literal):
    options = {"rule": rule, "literal": literal, "maxiter": 10}
    moved = iterates(shifted(paraboloid, 10), X0 + 10, **options) - 10
    assert (abs(moved - iterates(paraboloid, X0, **options)).max() > 1e-9) == literal


def test_a_cycle_ends_at_the_budget_with_the_best_point():
    result = moncas(rastrigin, X0, rule="linear", maxiter=500)
    values = list(map(rastrigin, iterates(rastrigin, X0, rule="linear", maxiter=500)))
    assert not result.success and "budget" in result.message
    assert result.fun <= min(values) < values[-1]


@each_rule
def test_monotone_never_rises(rule):
    values = list(map(rastrigin, iterates(rastrigin, X0, rule=rule, monotone=True)))
    assert values == sorted(values, reverse=True)
    assert values[-1] == approx(15.919325) and len(values) == approx(74, rel=0.05)


@pytest.mark.parametrize(("f", "counts"), [(ackley, [444, 328, 322]), (ellipsoid, [184, 184, 309])])
def test_the_literal_form_takes_the_published_evaluations(f, counts):
    results = [moncas(f, X0, rule=rule, literal=True) for rule in RULES]
    assert [result.nit for result in results] == [28] * 3
    # The thesis evaluates the iterate anew in each iteration.
    assert [result.nfev - 1 + result.nit for result in results] == counts


@each_variant
def test_nelder_mead_reaches_the_local_minima(variant):
    assert nelder_mead(paraboloid, X0, variant=variant).fun < 1e-7
    assert nelder_mead(schwefel, X0, variant=variant).fun == approx(-15.781206)
    result = nelder_mead(
        "x^0.2481 + (y/x)^0.2481 + (64/y)^0.2481",
        [10, 20],
        variant=variant,
        bounds={"x": (1, None), "y": (1, 64)},
    )
    assert result.x == approx([4, 16], abs=1e-4)


def quartic(x):
    return (2 * x[0] - 3 * x[1]) ** 2 + (x[1] - 1) ** 4


def test_moves_of_the_greedy_variant():
    runs = [
        evaluated(partial(nelder_mead, x0=[0, 2], variant="greedy", maxiter=k), quartic)
        for k in range(1, 11)
    ]
    assert [run[-1] for run in runs[:6]] == [
        *((1.5, 0), (1.875, 0.5), (1.34375, 1.125)),
        *((1.71875, 1.625), (1.703125, 0.9375), (1.42578125, 0.734375)),
    ]
    # An inner contraction, a reflection and two shrinks.
    assert list(np.diff([len(run) for run in runs[5:]])) == [2, 1, 4, 4]


@pytest.mark.parametrize("f", [quartic, rosen, rastrigin])
def test_the_standard_variant_tries_the_points_that_scipy_does(f):
    options = {"initial_simplex": [[0.1, 2.2], [1.3, 2.1], [0.2, 3.4]], "maxfev": 60}
    ours, theirs = (
        evaluated(partial(minimize, x0=[0, 2], method=method, options=options), f)
        for method in (nelder_mead, "Nelder-Mead")
    )
    assert np.array(ours) == approx(np.array(theirs))


@each_variant
def test_nelder_mead_escapes_mckinnons_example(variant):
    def f(x):
        return (360 if x[0] <= 0 else 6) * x[0] ** 2 + x[1] + x[1] ** 2

    simplex = [[0, 0], [1, 1], [(1 + 33**0.5) / 8, (1 - 33**0.5) / 8]]
    assert nelder_mead(f, [0, 0], initial_simplex=simplex, variant=variant).fun == approx(-0.25)


def test_nelder_mead_reports_an_endless_fall():
    result = nelder_mead(lambda x: x[0], [0.0])
    assert not result.success and "without end" in result.message


@each_solver
@pytest.mark.parametrize("seed", range(8))
def test_least_squares_in_a_box_from_a_corner(solve, seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 4
    a = np.eye(n) + 0.3 * rng.normal(size=(n, n))
    b = a @ rng.choice([-0.5, 0.003, 0.5, 0.997, 1.5], n)
    result = solve(lambda x: paraboloid(a @ x - b), rng.integers(2, size=n), bounds=[(0, 1)] * n)
    assert result.success
    assert result.fun == approx(2 * lsq_linear(a, b, (0, 1), method="bvls").cost, abs=1e-10)


@each_solver
@pytest.mark.parametrize("scale", [1e-12, 1e9])
def test_steps_follow_the_size_of_the_box(solve, scale):
    result = solve(lambda x: paraboloid(x / scale - 0.3), [0, 0], bounds=[(0, scale)] * 2)
    assert result.success and result.x / scale == approx([0.3, 0.3], abs=1e-6)


@each_solver
def test_fixed_and_half_bounded_variables(solve):
    bounds = [(2, 2), (1, None), (None, None), (-1e30, 1e30)]
    assert solve(paraboloid, X0, bounds=bounds).x == approx([2, 1, 0, 0], abs=1e-6)
    result = solve(paraboloid, [0], bounds=[(2, 2)])
    assert (result.success, result.fun, result.nfev) == (True, 4, 1)


@each_solver
def test_a_start_outside_the_domain(solve):
    result = solve(lambda x: sum(t - math.log(t) for t in x), [-3, -3])
    assert result.success and result.x == approx([1, 1], abs=1e-6)
    assert not solve(lambda x: math.nan, [0, 0]).success


@pytest.mark.parametrize(
    ("solve", "options", "cause"),
    [
        (moncas, {"step": 1.4}, "outer step"),
        (moncas, {"rule": "linear", "alpha": 1}, "outer step"),
        (moncas, {"rule": "cubic"}, "rule"),
        (moncas, {"monotone": "no"}, "monotone"),
        (pattern_search, {"step": 0}, "step"),
        (pattern_search, {"pattern": "star"}, "pattern"),
        (nelder_mead, {"variant": "other"}, "variant"),
        (nelder_mead, {"initial_simplex": [[0, 1]]}, "initial_simplex"),
    ],
)
def test_bad_options_are_refused(solve, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(paraboloid, X0, **options)
