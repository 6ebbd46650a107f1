"""Convex programs built around a minimiser and its multipliers, so that the answer is exact."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import scipy.special
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import minimize
from intervalopt.contractors.constraints.convex_bound import convex_bound
from intervalopt.contractors.core.constrained import ConstrainedBatch
from intervalopt.contractors.core.witness import Witness
from intervalopt.modelling.reading import read_model
from tests.contractors import law
from tests.extensions.forms.test_convex import convex_cases

FREE = (None, None)


def planted(seed, n, curved, side, symbol=">="):
    """Objective, bounds, constraints, minimiser and multipliers. The minimum is 1/3."""
    random = np.random.default_rng(seed)
    point = [Fraction(int(k), 7) for k in random.integers(-9, 10, n)]
    offsets = [f"(x{j} - ({p}))" for j, p in enumerate(point)]
    active = n // 2 + 1 if curved else n
    a = random.integers(-9, 10, (2 * n, n)) + 20 * np.eye(2 * n, n, dtype=int)
    y, root = random.integers(1, 9, active), random.integers(-3, 4, (n, n))
    square = (root @ root.T + n * np.eye(n, dtype=int)) * curved

    def form(row):
        return " + ".join(f"({c})*{d}" for c, d in zip(row, offsets, strict=True))

    terms = [f"{d}*({form(row)})" for d, row in zip(offsets, square, strict=True) if curved]
    objective = " + ".join(["1/3", f"({form(y @ a[:active])})/11", *terms])
    constraints = [f"{form(row)} {symbol} 0" for row in a[:active]]
    constraints += [f"{form(row)} >= -1" for row in a[active:]]
    return objective, {f"x{j}": side for j in range(n)}, constraints, point, y / 11


def contracted(objective, bounds, constraints, tolerance=None, upper=np.inf, seen=0):
    model = read_model(objective, bounds, (), 1, constraints, tolerance)
    ends, lower = model.region.outer[:, :, None].copy(), np.array([-np.inf])
    batch = ConstrainedBatch(model.formula, model.region, ends, lower, Witness(upper))
    batch.memory[convex_bound] = seen, None
    with np.errstate(all="ignore"):
        convex_bound(batch)
    batch.compress()
    return batch


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.integers(2, 5),
    st.booleans(),
    st.sampled_from([FREE, (-2, 2), (-2, None)]),
    st.sampled_from([">=", "=="]),
)
def test_the_bound_is_true_and_the_minimiser_stays(seed, n, curved, side, symbol):
    *problem, point, _ = planted(seed, n, curved, side, symbol)
    batch = contracted(*problem, upper=0.33333334)
    assert 1 / 3 - 1e-6 < float(batch.lower[0]) <= Fraction(1, 3)
    for (lo, hi), p in zip(batch.ends[:, :, 0].T.tolist(), point, strict=True):
        assert lo <= p <= hi and (hi - lo < 1e-2 or not curved)


def test_a_tolerance_lowers_the_bound():
    *problem, _, y = planted(0, 3, False, FREE, "==")
    assert contracted(*problem, "1e-3").lower[0] == pytest.approx(1 / 3 - 1e-3 * y.sum())


@pytest.mark.parametrize(
    ("objective", "constraint", "attained"),
    [
        ("x^2 + 3*x*y + y^2", "x + y <= 1", -4),
        ("x*y", "x + y <= 1", -4),
        ("x^2 + y^2 - abs(x)", "x + y <= 1", -0.25),
        ("x^2 + y^2 + 2*cos(3*x)", "x + y <= 1", -1),
    ],
)
def test_a_stationary_point_is_not_enough(objective, constraint, attained):
    batch = contracted(objective, {"x": (-2, 2), "y": (-2, 2)}, [constraint])
    assert batch.lower[0] <= attained


@pytest.mark.parametrize(("n", "curved"), [(5, False), (20, False), (20, True)])
def test_programs_in_free_variables_finish(n, curved):
    objective, bounds, constraints, *_ = planted(1, n, curved, FREE)
    result = minimize(objective, bounds, constraints=constraints, box_limit=3000, workers=1)
    assert result.success and Fraction(1, 3) in result.minimum


def kinked(seed, n, kind):
    """A convex formula with kinks at a known minimiser, where its value is 1/3."""
    random = np.random.default_rng(seed)
    point = [Fraction(int(k), 7) for k in random.integers(-9, 10, n)]
    a = random.integers(-4, 5, (n + 1, n)) + 20 * np.eye(n + 1, n, dtype=int)
    a[n] = -random.integers(1, 4, n) @ a[:n]
    forms = [
        "(" + " + ".join(f"({c})*(x{j} - ({point[j]}))" for j, c in enumerate(row)) + ")/20"
        for row in a
    ]
    text = {
        "max": f"max({', '.join(forms)}, {forms[0]}*3 - 1)",
        "abs": " + ".join(f"abs({u}) + {u}/{k + 2}" for k, u in enumerate(forms)),
        "exp": f"max({', '.join(f'expm1({u})' for u in forms)})",
        "smooth": " + ".join(f"log(cosh({u})) + expm1({u}) - {u}" for u in forms),
        "lasso": f"abs({forms[0]}) + " + " + ".join(f"({u})^2" for u in forms[1:]),
    }[kind]
    return f"1/3 + {text}", point


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.integers(1, 5),
    st.sampled_from(["max", "abs", "exp", "smooth", "lasso"]),
    st.sampled_from([FREE, (-2, 2), (-2, None)]),
)
def test_a_minimiser_is_enclosed_tightly_at_kinks_too(seed, n, kind, side):
    text, point = kinked(seed, n, kind)
    model = read_model(text, {f"x{j}": side for j in range(n)})
    batch = law.float_batch(model, model.region.outer[:, :, None].copy(), Witness())
    with np.errstate(all="ignore"):
        convex_bound(batch)
    assert 1 / 3 - 1e-9 < float(batch.lower[0]) <= Fraction(1, 3) <= batch.upper < 1 / 3 + 1e-9
    for (lo, hi), p in zip(batch.ends[:, :, 0].T.tolist(), point, strict=True):
        assert lo <= p <= hi and hi - lo < 1e-3


def test_the_rule_obeys_the_law():
    removed = []

    @settings(max_examples=120)
    @given(convex_cases(), st.sampled_from([1e-6, 0.5, 8]))
    def check(case, size):
        removed.append(law.check(convex_bound, case, size))

    check()
    assert sum(removed) > 100


def test_a_segment_of_minimisers_stays_whole():
    batch = contracted("abs(x - 1) + abs(x + 1) + y^2", {"x": FREE, "y": FREE}, ["x + y <= 5"])
    assert 2 - 1e-9 < batch.lower[0] <= 2
    assert -1.001 < batch.lo[0, 0] <= -1 and 1 <= batch.hi[0, 0] < 1.001


@pytest.mark.parametrize(
    ("objective", "constraint", "minimum"),
    [("x^2 + y^2 + cos(x)/2", "y >= 1", 1.5), ("3*x + 4*y", "x^2 + y^2 == 1", -5)],
)
def test_a_long_search_tries_the_hessian_and_a_relaxation(objective, constraint, minimum):
    problem = objective, {"x": (-2, 2), "y": (-2, 2)}, [constraint]
    assert contracted(*problem).lower[0] == -np.inf
    assert minimum - 1e-9 < contracted(*problem, seen=1499).lower[0] <= minimum


def test_a_likelihood_ends_at_its_first_box():
    random = np.random.default_rng(0)
    x, y = random.normal(size=(40, 4)).round(1), random.integers(0, 2, 40)

    def loss(b):
        p = 1 / (1 + np.exp(-x @ b))
        return -np.sum(y * np.log(p) + (1 - y) * np.log(1 - p))

    result = minimize(loss, [(-30, 30)] * 4, box_limit=1)
    slopes = x.T @ (y - 1 / (1 + np.exp(-x @ result.x)))
    assert result.success and np.abs(slopes).max() < 1e-6


@pytest.mark.parametrize("kind", ["logistic", "absolute", "hinge"])
def test_a_long_sum_ends_at_its_first_box_without_being_written_out(kind):
    random = np.random.default_rng(0)
    x, y = random.normal(size=(1200, 2)), 1.0 * random.integers(0, 2, 1200)

    def loss(b):
        u = x @ b
        if kind == "logistic":
            p = 1 / (1 + np.exp(-u))
            return -np.sum(y * np.log(p) + (1 - y) * np.log(1 - p))
        if kind == "absolute":
            return np.abs(u - y).mean() + abs(b[0] - 1) / 9
        return np.maximum(0, 1 - (2 * y - 1) * u).sum() + b @ b

    result = minimize(loss, [(-9, 9)] * 2, box_limit=1)
    local = scipy.optimize.minimize(loss, [0.1, 0.1], method="Nelder-Mead", tol=1e-10)
    assert result.success and result.minimum.lo <= local.fun * (1 + 1e-13)
    assert result.fun == pytest.approx(local.fun, rel=1e-7)
    assert result._model.formula.is_rolled and "roots" not in vars(result._model.formula)


def test_a_column_of_weights_with_both_signs_is_not_convex():
    weights, x = np.r_[np.ones(1199), -2000.0], np.linspace(-1, 1, 1200)
    result = minimize(lambda b: np.sum(weights * np.cosh(b[0] - x)), [(-3, 2)], rtol=1e-6)
    assert result.success and result.x[0] == -3


@pytest.mark.parametrize(
    "loss", [scipy.special.logsumexp, lambda u: np.log1p(np.exp(u)).sum()], ids=["lse", "softplus"]
)
def test_bounds_within_which_exp_overflows_do_not_matter(loss):
    x = np.random.default_rng(0).normal(size=(20, 4)) * [1, 100, 0.01, 1]
    assert minimize(lambda b: loss(x @ b), [(-1000, 1000)] * 4, box_limit=1).success


def test_a_minimiser_on_a_face_is_enclosed_at_the_first_box():
    x = np.random.default_rng(2).normal(size=(40, 4))
    signs = np.sign(x @ [4, 1, -2, 1])
    result = minimize(lambda b: np.log1p(np.exp(-signs * (x @ b))).sum(), [(-9, 9)] * 4)
    assert result.success and result.nit == 1 and result.x[0] == 9
