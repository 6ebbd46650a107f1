"""The q-gradient method against the worked values and statistics of Soterroni (2012)."""

import numpy as np
import pytest

from benchmarks.q_gradient import QUICK, rastrigin, replay, sphere
from intervalopt.local import q_gradient
from intervalopt.local.interface import start
from intervalopt.local.solvers.q_gradient import q_slopes


def slopes(f, x, q):
    x = np.array(x, dtype=float)
    return q_slopes(start(f, x), x, f(x), (np.array(q) - 1) * x, 1e-4)


def wells(x, origin=0):
    return 2 - np.exp(-sphere(x - origin)) - 2 * np.exp(-sphere(x - origin - 3))


def path(f, x0, **options):
    points = [np.array(x0, dtype=float)]
    return q_gradient(f, x0, callback=points.append, **options), np.array(points)


def test_q_derivatives():
    assert slopes(lambda x: x[0] ** 3, [2], [1.5]) == 19
    found = [slopes(wells, [1], [q])[0] for q in (0.5, 1, 1.5, 2)]
    assert found == pytest.approx([0.7563, 0.5892, 0.1766, -0.3496], abs=1e-4)
    assert slopes(wells, [1], [1.6727]) > 0 > slopes(wells, [1], [1.6729])


@pytest.mark.parametrize(
    ("q", "expected"), [((0.5, 1.5), (-2, 10)), ((-10, -3), (-128, -44)), ((1, 1), (4, 4))]
)
def test_q_gradients(q, expected):
    assert slopes(lambda x: sphere(x - 10), [12, 12], q) == pytest.approx(expected)


def test_steps_are_geometric_and_cost_one_probe_a_variable():
    result, points = path(sphere, [5, 6, 7], sigma=1, alpha=2, beta=0.9, threshold=0, maxiter=12)
    assert np.linalg.norm(np.diff(points, axis=0), axis=1) == pytest.approx(2 * 0.9 ** np.r_[:12])
    assert result.nfev == 1 + 12 * 4


def test_the_adaptive_step_is_as_long_as_the_offsets():
    seen = []
    q_gradient(lambda x: seen.append(x) or sphere(x), [5, 6], step_rule="adaptive", maxiter=1)
    x, first, second, moved = seen
    assert sphere(moved - x) == pytest.approx(sphere(first - x) + sphere(second - x))


@pytest.mark.parametrize("q_rule", ["gaussian", "lognormal", "uniform"])
def test_each_q_rule_leaves_the_origin_and_survives_a_constant(q_rule):
    assert q_gradient(lambda x: sphere(x - 1), [0, 0], q_rule=q_rule, maxfev=2000).fun < 1e-3
    result, points = path(lambda x: 1, [0, 0], q_rule=q_rule, maxfev=500)
    assert result.success and not points.any()


@pytest.mark.parametrize(
    ("q_rule", "measure"), [("lognormal", np.log), ("uniform", lambda q: q - 1)]
)
def test_q_has_the_stated_distribution(q_rule, measure):
    seen = []
    options = {"q_rule": q_rule, "sigma": 0.5, "beta": 1, "threshold": 0, "maxiter": 1000}
    q_gradient(lambda x: seen.append(x[0]) or 0, [3], **options)
    draws = measure(np.array(seen[1:]) / 3)
    assert abs(draws.mean()) < 0.05
    assert draws.std() == pytest.approx(0.5 if q_rule == "lognormal" else 0.5 / 3**0.5, rel=0.1)


def test_two_wells_wherever_the_origin_is():
    options = {"sigma": 3, "alpha": 3.75, "beta": 0.99, "threshold": 1e-4, "maxfev": 2000}
    near, far = (
        [path(wells, [o + 1, o + 1], args=(o,), seed=seed, **options) for seed in range(10)]
        for o in (0, 10)
    )
    for runs in (near, far):
        assert sum(min(wells(x, xs[0] - 1) for x in xs) < 0.9 for _, xs in runs) >= 9
    assert far[0][1][:4] - near[0][1][:4] == pytest.approx(10)


@pytest.mark.parametrize(("case", "least", "most"), [(QUICK[0], 30, 42), (QUICK[1], 44, 57)])
def test_quadratics_take_the_published_evaluations(case, least, most):
    counts, values = zip(*(replay(case, seed) for seed in range(50)), strict=True)
    assert max(values) <= 1e-3 and least <= np.mean(counts) <= most


@pytest.mark.parametrize("case", QUICK[2:], ids=lambda case: case.function.__name__)
def test_twenty_variables(case):
    assert all(replay(case, seed)[1] <= case.target for seed in range(2))


def test_rastrigin_in_a_box():
    def inside(x):
        assert abs(x).max() <= 5.12
        return rastrigin(x)

    options = {"sigma": 16, "alpha": 0.4, "beta": 0.998, "threshold": 0, "maxfev": 15_000}
    for seed, x0 in enumerate(np.random.default_rng(0).uniform(-5.12, 5.12, (3, 2))):
        assert q_gradient(inside, x0, bounds=[(-5.12, 5.12)] * 2, seed=seed, **options).fun < 1e-2
