from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError
from intervalopt.local import classify, prove_stationary_point


def test_classify():
    assert classify(np.diag([1, 0, -1])) == "saddle"
    assert classify(-np.eye(2)) == "maximum"
    assert classify(np.zeros((2, 2))) == "undecided"
    assert classify("x^2 - 3*x*y + 4*y^2 + x - y", {"x": -5 / 7, "y": -1 / 7}) == "minimum"
    assert classify("(2*x - 3*y)^2 + (y - 1)^4", {"x": 1.5, "y": 1}) == "undecided"
    assert classify(lambda x: x[0] ** 4 + x[1] ** 2, [0, 0]) == "undecided"
    assert classify(lambda x: x[0] ** 2, [1]) == "not stationary"
    for bad in ([[1, 2], [3, 4]], [1, 2], "x^2", [[np.nan]]):
        with pytest.raises(InputError):
            classify(bad)


small = st.integers(-4, 4)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(small, small, small), min_size=1, max_size=3),
    st.sampled_from([1, 2**12, 2**60]),
)
def test_proofs_against_exact_stationary_points(rows, closeness):
    """f sums cubics in u[i] = x[i] + shear·x[i-1], with derivatives (u - a)·(u - a - gap)."""
    terms, root, gaps = [], [], []
    for i, (a, gap, shear) in enumerate(rows):
        u = f"(x[{i}] + {shear}*x[{i - 1}] - {a}/7)" if i else f"(x[0] - {a}/7)"
        terms.append(f"{u}^3/3 - {gap}/{closeness}*{u}^2/2")
        root.append(Fraction(a, 7) - (shear * root[-1] if i else 0))
        gaps.append(Fraction(gap, closeness))
    proof = prove_stationary_point(" + ".join(terms), [float(r) + 1e-7 for r in root])
    if proof.kind == "undecided":
        assert proof.box is None and (0 in gaps or closeness == 2**60)
        return
    kinds = []
    for picks in np.ndindex(*[2] * len(rows)):
        other, signs = [], set()
        for (a, _, shear), gap, pick in zip(rows, gaps, picks, strict=True):
            other.append(Fraction(a, 7) + pick * gap - (shear * other[-1] if other else 0))
            signs.add(np.sign(gap if pick else -gap))
        sides = [side.to_floats() for side in proof.box.values()]
        if all(Fraction(lo) <= p <= Fraction(hi) for p, (lo, hi) in zip(other, sides, strict=True)):
            kinds.append(
                {(1,): "minimum", (-1,): "maximum", (-1, 1): "saddle"}[tuple(sorted(signs))]
            )
    assert kinds == [proof.kind]


@pytest.mark.parametrize(
    "formula",
    [
        *("x^4", "x^3", "x", "1", "(x - 5)^2", "x^2 - abs(x)/10^30", "x^2 + floor(x)"),
        *("x^2 + 0*log(x - 1)", "x^2 + 0*sqrt(x)", "x^3 + x/10^40", "x^2 + 0/x"),
    ],
)
def test_nothing_is_claimed_without_a_smooth_regular_point(formula):
    assert prove_stationary_point(formula, {"x": 0}).kind == "undecided"


def test_a_python_function_with_badly_scaled_variables():
    proof = prove_stationary_point(lambda x: 1e12 * np.cos(x[0]) + 1e-12 * x[1] ** 2, [3.14, 0])
    assert proof.kind == "minimum" and proof.box["x[0]"].width < 1e-13
