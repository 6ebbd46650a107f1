"""The iterates of Brandão (2010), recomputed where the tables are wrong, and bounds and domains."""

import math

import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize, minimize_scalar

from intervalopt import InputError, local
from intervalopt.local.interface import start
from intervalopt.local.quasi_newton import updated
from intervalopt.local.solvers.rosenbrock import rotated

P1 = "(2*x[0] - 3*x[1])^2 + (x[1] - 1)^4", [0, 2]
P2 = "x[0]^0.2481 + (x[1]/x[0])^0.2481 + (64/x[1])^0.2481 - 3", [10, 20]
P3 = "x[0]^2 - 3*x[0]*x[1] + 4*x[1]^2 + x[0] - x[1]", [2, 2]
P4 = "10*(x[1] - x[0]^2)^2 + (1 - x[0])^2", [0, 1]
FR, LINE = {"beta": "fletcher_reeves"}, {"form": "line_search"}
BEALE = {"beta": "hestenes_stiefel", "beale": True}
SWEEPS = [
    ("cyclic_coordinates", {}),
    ("hooke_jeeves", {}),
    ("hooke_jeeves", LINE),
    ("rosenbrock", {}),
]
ALL = [
    *SWEEPS,
    *((name, {}) for name in ("steepest_descent", "newton", "dfp", "bfgs")),
    *(("bfgs", {"line_search": name}) for name in ("armijo", "exact", "weak_wolfe")),
    *(("conjugate_gradient", options) for options in ({}, FR, BEALE)),
]


def iterates(name, problem, **options):
    points = []
    getattr(local, name)(*problem, callback=points.append, **options)
    return np.array(points)


def near(expected, tolerance):
    return pytest.approx(np.array(expected), abs=tolerance)


def phi(a):
    return (168 * a - 6) ** 2 + (1 - 40 * a) ** 4


def slope(a):
    return 336 * (168 * a - 6) - 160 * (1 - 40 * a) ** 3


def test_golden_section():
    found = local.golden_section(phi, (0, 2), tol=0.01)
    assert found.nit == 12 and [found.x, found.fun] == near([0.034895, 0.043488], 1e-6)
    assert local.golden_section(lambda a: -a, (0, 2)).x == 2


@pytest.mark.parametrize(("x0", "first"), [(1, 1.613796), (2, 1.590809)])
def test_davies_swann_campey(x0, first):
    def search(**options):
        return local.davies_swann_campey(lambda x: 2 * x * x + 16 / x, x0, tol=0.01, **options)

    assert [search(maxiter=1).x, search().x] == near([first, 1.587401], 1e-6)


@pytest.mark.parametrize("method", [local.golden_section, local.davies_swann_campey])
@pytest.mark.parametrize("where", [{}, {"bracket": (5, 6)}, {"bounds": (-4, 2.01)}])
def test_as_methods_of_minimize_scalar(method, where):
    found = minimize_scalar(lambda x, c: (x - c) ** 2, args=(2,), method=method, **where)
    assert found.success and found.x == near(2, 1e-7)


def test_armijo_and_wolfe():
    found = local.armijo(phi, slope)
    assert (found.x, found.fun) == (1 / 16, 25.3125)
    assert local.wolfe(phi, slope, step=1 / 16, strong=False).x == 1 / 16
    for step in (1e-9, 0.001, 1 / 16, 1, 1e6):
        for c2 in (0.9, 0.1, 0.001):
            a = local.wolfe(phi, slope, step=step, c2=c2).x
            assert phi(a) <= 37 - 0.2176 * a and abs(slope(a)) <= c2 * 2176
    assert not local.armijo(math.exp).success
    assert "unbounded" in local.wolfe(lambda a: -a).message


@pytest.mark.parametrize("problem", [P1, P2, P3, P4])
def test_derivatives_agree_with_differences(problem):
    exact = start(*problem)
    rough, x = start(lambda x: exact.function(x), problem[1]), exact.x0
    assert rough.gradient(x) == near(exact.gradient(x), 1e-6)
    assert rough.hessian(x) == near(exact.hessian(x), 1e-4)


@pytest.mark.parametrize(
    ("name", "problem", "options", "expected"),
    [
        ("cyclic_coordinates", P1, {}, [(3, 1.859), (2.789, 1.761), (2.642, 1.688)]),
        ("cyclic_coordinates", P2, {}, [(4.4721, 16.9179), (4.1132, 16.2249)]),
        ("hooke_jeeves", P1, LINE, [(3, 1.859), (2.801, 1.767), (2.162, 1.425), (1.913, 1.271)]),
        ("hooke_jeeves", P2, LINE, [(4.4721, 16.9179), (4.085582, 16.170258)]),
        ("hooke_jeeves", P1, {"step": 0.2}, [(0.2, 1.8), (0.6, 1.4), (1.2, 0.8)]),
        (
            "hooke_jeeves",
            P2,
            {"step": 0.2},
            [(9.8, 20.2), (9.4, 20.6), (8.8, 21.2), (8, 22), (7, 22.6), (5.8, 23), (4.8, 23.2)],
        ),
        (
            "rosenbrock",
            P1,
            {},
            [(3, 1.859), (2.811, 1.770), (2.082, 1.379), (1.884, 1.254), (1.653, 1.102)],
        ),
        ("rosenbrock", P2, {}, [(4.4722, 16.9180), (4.1159, 16.6040)]),
        (
            "newton",
            P1,
            {"line_search": "exact"},
            [(2.5136, 1.6648), (1.6995, 1.1475), (1.6451, 1.0961)],
        ),
        ("dfp", P3, {"line_search": "exact"}, [(2.1165, 0.9515), (-0.7142, -0.1433)]),
    ],
)
def test_published_iterates(name, problem, options, expected):
    found = iterates(name, problem, maxiter=len(expected), **options)
    assert found == near(expected, 2e-3 if problem is P1 and name != "newton" else 5e-4)


@pytest.mark.parametrize(
    ("name", "problem", "steps", "end"),
    [
        ("steepest_descent", P1, 13, (1.395279, 0.930240)),
        ("dfp", P1, 7, (1.467597, 0.978418)),
        ("bfgs", P1, 7, (1.467597, 0.978418)),
        ("conjugate_gradient", P1, 5, (1.428245, 0.952180)),
        ("newton", P1, 6, (1.516627, 1.011122)),
        ("steepest_descent", P2, 2, (3.980852, 16.000632)),
        ("newton", P2, 1, (3.962050, 15.563237)),
        ("dfp", P2, 3, (3.920384, 15.761445)),
        ("bfgs", P2, 3, (3.920384, 15.761445)),
        ("conjugate_gradient", P2, 3, (4.161533, 17.213930)),
        ("newton", P3, 1, (-5 / 7, -1 / 7)),
        *((name, P3, 2, (-5 / 7, -1 / 7)) for name in ("dfp", "bfgs", "conjugate_gradient")),
    ],
)
def test_runs_with_exact_searches(name, problem, steps, end):
    options = FR if name == "conjugate_gradient" else {}
    found = iterates(name, problem, line_search="exact", tol=1e-3, **options)
    assert len(found) == steps and found[-1] == near(end, 1e-4)


def test_cyclic_coordinates_crawl_along_a_valley():
    assert iterates("cyclic_coordinates", P1, maxiter=23)[-1] == near([1.973077, 1.308839], 1e-4)


def test_newton():
    plain = iterates("newton", P1, safeguarded=False, line_search="unit", tol=1e-3)
    assert plain == near(np.outer(1 + (2 / 3) ** np.arange(1, 8), [1.5, 1]), 1e-9)
    runs = [iterates("newton", problem) for problem in (P1, P2, P4)]
    assert [len(run) for run in runs] == [13, 4, 9]
    assert [runs[1][0], runs[2][0]] == near([(5.742883, 16.871816), (-1 / 19, 0)], 1e-6)
    for hessian, end in ((0, 0.5), (-1, 0.5), (-2, 0.75)):
        first = iterates("newton", ("x[0]^2/4", [1]), hess=lambda x, h=hessian: h, maxiter=1)
        assert first == near([[end]], 0)
    assert "positive definite" in local.newton("-x[0]^2", [1], safeguarded=False).message


@pytest.mark.parametrize("options", [{}, FR, BEALE])
def test_conjugate_gradients_end_on_a_quadratic(options):
    q = np.arange(1.0, 6)
    problem = (lambda x: q @ x**2 / 2, np.ones(5))
    found = iterates("conjugate_gradient", problem, line_search="exact", tol=1e-5, **options)
    assert len(found) == 5 and found[-1] == near(np.zeros(5), 1e-5)


def test_quasi_newton_updates():
    a, (s, y) = np.random.default_rng(0).normal(size=(4, 4)), np.array([[1, 2, 0, 1], [2, 1, 1, 3]])
    h, rho = a @ a.T + np.eye(4), 1 / (s @ y)
    left, ss = np.eye(4) - rho * np.outer(s, y), rho * np.outer(s, s)
    for theta, expected in enumerate([h - np.outer(h @ y, h @ y) / (y @ h @ y), left @ h @ left.T]):
        new = updated(h, s, y, theta)
        assert new == near(expected + ss, 1e-12) and new @ y == near(s, 1e-12)
        assert np.linalg.eigvalsh(new).min() > 0 and updated(h, s, -y, theta) is h


@pytest.mark.parametrize("steps", [(1, 2, 3), (0, 1, -1), (1, 0, 0), (1e-11, 1, 1e-11)])
def test_rotated_directions_stay_orthonormal(steps):
    basis = rotated(rotated(np.eye(3), np.array([3.0, -1, 2])), np.array(steps, float))
    assert basis @ basis.T == near(np.eye(3), 1e-14)


@pytest.mark.parametrize("problem", [P1, P2, P3, P4])
def test_bfgs_needs_few_steps(problem):
    found = local.bfgs(*problem)
    assert found.nit <= 30 and np.linalg.norm(start(*problem).gradient(found.x)) < 1e-6


@pytest.mark.parametrize(("name", "options"), SWEEPS)
def test_sweeps_solve_the_compressor(name, options):
    assert getattr(local, name)(*P2, **options).x == near([4, 16], 1e-4)


@pytest.mark.parametrize(("name", "options"), ALL)
def test_minimisers_on_faces(name, options):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        a, b = rng.normal(size=(8, 4)), 4 * rng.normal(size=8)
        found = minimize(
            lambda x, a, b: np.sum((a @ x - b) ** 2),
            [1 - 1e-16, -1, 0, 0.5],
            args=(a, b),
            method=getattr(local, name),
            bounds=[(-1, 1)] * 4,
            options=options,
        )
        assert found.success and found.x == near(lsq_linear(a, b, (-1, 1), "bvls").x, 1e-4)


@pytest.mark.parametrize(("name", "options"), ALL)
def test_domains_and_hopeless_objectives(name, options):
    def solve(*problem, **more):
        return getattr(local, name)(*problem, maxfev=2000, **options, **more)

    for x0 in (30, -1):
        assert solve(lambda x: x[0] - math.log(x[0]), [x0]).x == near([1], 1e-4)
    edge = solve("sqrt(x[0]) + (x[1] - 1)^2", [1, 3], bounds=[(0, 4)] * 2)
    assert edge.x == near([0, 1], 1e-4)
    assert solve(lambda x: 1, [0, 0]).success
    assert not solve(lambda x: x[0], [0, 0]).success
    assert not solve(lambda x: math.nan, [0, 0]).success


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bfgs", {"line_search": "best"}),
        ("conjugate_gradient", {"beale": True}),
        ("conjugate_gradient", {"restart": 0}),
        ("hooke_jeeves", {"step": 0}),
        ("hooke_jeeves", {"step": [1, 2, 3]}),
    ],
)
def test_bad_options(name, options):
    with pytest.raises(InputError):
        getattr(local, name)(*P1, **options)
