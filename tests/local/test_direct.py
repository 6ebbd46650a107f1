import math
from statistics import geometric_mean

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.direct import LIMIT, VARIANTS, evaluations
from intervalopt import problems
from intervalopt.local import direct
from symbolic import InputError

SQUARE = [(-1, 2), (-1, 2)]


def bowl(x):
    return (x[0] - 0.3) ** 2 + 2 * (x[1] + 0.4) ** 2


def test_needs_at_most_half_as_many_again_as_scipy():
    ratios = [
        evaluations(problem, "jones", 1e-2) / (evaluations(problem, "scipy", 1e-2) or LIMIT)
        for problem in problems.classic()
        if len(problem.bounds) <= 4 or problem.name == "hartman6"
    ]
    assert len(ratios) > 15 and geometric_mean(ratios) <= 1.5


@pytest.mark.parametrize(
    ("name", "count"), [("hartman3", 199), ("hartman6", 571), ("shekel7", 145)]
)
def test_repeats_the_published_counts(name, count):
    problem = problems.get(name)
    result = direct(problem, f_min=float(problem.minimum))
    assert result.nfev == count and "known minimum" in result.message


@pytest.mark.parametrize("variant", VARIANTS)
def test_stops_at_a_cluster_around_the_minimiser(variant):
    result = minimize(bowl, [2, 2], method=direct, bounds=SQUARE, options={"variant": variant})
    assert result.success and "cluster" in result.message
    assert result.x == pytest.approx([0.3, -0.4], abs=1e-3)


def test_one_side_cuts_once_where_jones_cuts_every_longest_side():
    counts = [direct(bowl, bounds=SQUARE, variant=v, maxiter=1).nfev for v in ("jones", "one_side")]
    assert counts == [5, 3]


def test_the_median_ignores_an_added_constant():
    def error(variant):
        return bowl(direct(lambda x: bowl(x) + 1e6, bounds=SQUARE, variant=variant, maxfev=400).x)

    assert error("median") < 1e-5 < error("jones")


@pytest.mark.parametrize("local", ["bfgs", "nelder_mead", "scipy:SLSQP", "scipy:trust-ncg"])
def test_hands_over_within_one_count(local):
    calls = []
    result = direct(lambda x: calls.append(x) or bowl(x), bounds=SQUARE, tol=0.05, local=local)
    assert result.fun < 1e-7 < direct(bowl, bounds=SQUARE, tol=0.05).fun
    assert result.success and result.nfev == len(calls)


def test_keeps_some_budget_for_the_local_solver():
    result = direct(bowl, bounds=SQUARE, tol=0, maxfev=300, local="scipy:Powell")
    assert "share of the budget" in result.message
    assert result.success and result.fun < 1e-12 and result.nfev <= 300


@pytest.mark.parametrize("variant", VARIANTS)
def test_reaches_the_edge_of_a_domain_that_misses_the_centre(variant):
    result = direct(lambda x: math.sqrt(x[0] - 1.7) + x[1] ** 2, bounds=SQUARE, variant=variant)
    assert result.success and result.x == pytest.approx([1.7, 0], abs=0.02)


def test_fixed_variables_cost_nothing():
    result = direct(lambda x: bowl(x[1:]) * x[0], bounds=[(1, 1), *SQUARE])
    assert result.x[0] == 1 and result.nfev == direct(bowl, bounds=SQUARE).nfev
    assert direct(bowl, bounds=[(1, 1), (2, 2)]).nfev == 1


def test_a_minimum_that_is_never_reached_is_no_success():
    result = direct(lambda x: abs(x[0]), bounds=[(-1, 1)], f_min=-1, maxfev=2000)
    assert not result.success and result.fun == 0 and result.nfev == 2000


@pytest.mark.parametrize(
    "options",
    [
        {"variant": "x"},
        {"eps": -1},
        {"f_min": np.nan},
        {"f_min": np.inf},
        {"local": "x"},
        {"local": "scipy:x"},
        {"bounds": [(0, None), (0, 1)]},
    ],
    ids=str,
)
def test_bad_options(options):
    with pytest.raises(InputError):
        direct(bowl, **{"bounds": SQUARE, **options})
