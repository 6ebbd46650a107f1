"""What every solver promises."""

import math

import numpy as np
import pytest
import scipy.optimize
import sympy

from intervalopt import InputError, local

pytestmark = pytest.mark.parametrize("name", local.SOLVERS)
BOUNDS = [(-1, 2), (0.5, 3)]


def bowl(x, centre=0.3):
    """Least on a face, at (centre, 0.5)."""
    return (x[0] - centre) ** 2 + 2 * x[1] ** 2


def solve(name, fun=bowl, bounds=BOUNDS, x0=(1.5, 2.0), **given):
    options = {key: given.pop(key) for key in ("maxfev", "maxiter", "seed", "odd") if key in given}
    method, options = getattr(local, name), {"maxfev": 3000} | options
    return scipy.optimize.minimize(fun, x0, method=method, bounds=bounds, options=options, **given)


class Watched:
    def __init__(self, function=bowl):
        self.function, self.points, self.values = function, [], []

    def __call__(self, x):
        self.points.append(x.copy())
        self.values.append(self.function(x))
        x[:] = np.nan  # the solver must not depend on the array that it passed
        return self.values[-1]


def test_it_stays_in_bounds_counts_truly_and_returns_the_best_point(name):
    watched = Watched()
    result = solve(name, watched)
    assert isinstance(result, scipy.optimize.OptimizeResult) and result.message
    assert all(-1 <= x <= 2 and 0.5 <= y <= 3 for x, y in watched.points)
    assert result.nfev == len(watched.values)
    assert result.fun == min(watched.values) == bowl(result.x)
    assert result.fun < 0.51


@pytest.mark.parametrize("budget", [1, 2, 7])
def test_budgets_hold(name, budget):
    watched = Watched()
    result = solve(name, watched, maxfev=budget)
    assert len(watched.values) <= budget and not result.success and "evaluations" in result.message
    assert solve(name, maxiter=budget).nit <= budget


def test_callbacks_in_both_of_scipys_forms(name):
    points = []
    assert solve(name, callback=points.append).nit == len(points) > 0

    def stop(intermediate_result):
        assert intermediate_result.x.shape == (2,)
        raise StopIteration

    result = solve(name, callback=stop)
    assert (result.nit, result.success) == (1, False) and "callback" in result.message


@pytest.mark.parametrize(
    "hole",
    [lambda: math.nan, lambda: math.sqrt(-1), lambda: 1 / 0, lambda: 1j, lambda: math.exp(1e4)],
)
def test_it_survives_points_outside_the_domain(name, hole):
    result = solve(name, lambda x: hole() if x[0] < 0.1 else bowl(x))
    assert result.fun < 1.5 and result.x[0] >= 0.1
    nowhere = solve(name, lambda x: hole(), maxfev=200)
    assert not nowhere.success and "no finite value" in nowhere.message


def test_a_run_repeats(name):
    assert solve(name, seed=3, maxfev=300).x.tolist() == solve(name, seed=3, maxfev=300).x.tolist()


def test_formulas_args_and_scipys_bounds(name):
    x, y = sympy.symbols("x y")
    by_name = {x: (-1, 2), y: ("0.5", "pi")}
    for result in (
        solve(name, "(x[0] - 0.3)^2 + 2*x[1]^2"),
        solve(name, (x - 0.3) ** 2 + 2 * y**2, by_name),
        solve(name, args=(1.0,), bounds=scipy.optimize.Bounds([-1, 0.5], [2, 3])),
    ):
        assert 0.5 <= result.fun < 0.51


def test_a_fixed_variable_and_a_start_outside(name):
    result = solve(name, bounds=[(-1, 2), (1, 1)], x0=(9, 9))
    assert result.x[1] == 1 and result.fun < 2.01


def test_bad_input(name):
    for given, cause in (
        ({"odd": 1}, "no option 'odd'"),
        ({"maxfev": 0}, "maxfev"),
        ({"bounds": BOUNDS[:1]}, "bounds"),
        ({"bounds": scipy.optimize.Bounds([0, 0, 0], 1)}, "2 variables, but 3 bounds"),
        ({"bounds": scipy.optimize.Bounds([0, 0], 1), "x0": [0, 0, 0]}, "3 variables, but 2"),
        ({"bounds": [(1, 0)] * 2}, "above"),
        ({"constraints": {"type": "eq", "fun": bowl}}, "constraints"),
        ({"fun": lambda x: x}, "one number"),
    ):
        with pytest.raises(InputError, match=cause):
            solve(name, **given)
