"""Annealing's acceptance rule, the genetic operators, and awkward problems for all three."""

import math

import numpy as np
import pytest

from intervalopt import InputError, problems
from intervalopt.local import genetic, q_gradient, simulated_annealing

each = pytest.mark.parametrize("solve", [q_gradient, simulated_annealing, genetic])


@each
def test_defaults_find_a_global_minimum_among_local_ones(solve):
    problem = problems.get("camel6")
    result = solve(problem, [1.7, -0.8], maxfev=4000)
    assert result.success and result.fun == pytest.approx(float(problem.minimum), abs=1e-5)


@each
@pytest.mark.parametrize("root", [math.sqrt, lambda t: t**0.5 if t >= 0 else math.nan])
def test_a_start_outside_the_domain(solve, root):
    result = solve(lambda x: (root(x[0]) - 1) ** 2, [-3], bounds=[(-4, 4)], maxfev=1500)
    assert result.x == pytest.approx([1], abs=1e-2)


@each
def test_uneven_box_with_a_fixed_variable_and_a_minimum_on_a_face(solve):
    def f(x):
        return (x[0] / 1e4 - 0.3) ** 2 + (x[1] * 1e4 - 0.7) ** 2 + x[2] + 100 * x[3]

    result = solve(f, bounds=[(0, 1e4), (0, 1e-4), (2, 2), (0, 1)], maxfev=5000)
    assert result.fun == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("solve", [q_gradient, simulated_annealing])
def test_infinite_bounds(solve):
    bounds = [(None, None), (0, None)]
    result = solve(lambda x: (x[0] - 30) ** 2 + x[1], [0, 1], bounds=bounds, maxfev=3000)
    assert result.x == pytest.approx([30, 0], abs=1e-2)


@pytest.mark.parametrize(
    ("solve", "options", "cause"),
    [
        (genetic, {"bounds": None}, "finite bounds"),
        (genetic, {"population": 1}, "population"),
        (simulated_annealing, {"cooling": 2}, "cooling"),
        (q_gradient, {"q_rule": "cauchy"}, "q_rule"),
        (q_gradient, {"sigma": -1}, "sigma"),
    ],
)
def test_bad_options(solve, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(sum, [0], **{"bounds": [(0, 1)], **options})


@pytest.mark.parametrize("temperature", [0.5, 2])
def test_annealing_at_one_temperature_has_boltzmanns_distribution(temperature):
    """For x², that is a normal distribution whose variance is half the temperature."""
    walk = []
    options = {"temperature": temperature, "cooling": 1, "maxiter": 8000}
    simulated_annealing(lambda x: x[0] ** 2, [0], callback=walk.append, **options)
    assert np.var(walk) == pytest.approx(temperature / 2, rel=0.15)


def test_without_crossover_or_mutation_selection_only_copies_the_fittest():
    seen = []
    options = {"population": 12, "crossover": 0, "mutation": 0}
    result = genetic(lambda x: seen.append(x[0]) or x[0], bounds=[(0, 1)], **options)
    assert set(seen[12:]) <= set(seen[:12])
    assert "gathered" in result.message and result.nfev == 12 * (1 + result.nit)
