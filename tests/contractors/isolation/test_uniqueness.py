from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import minimize
from intervalopt.contractors.isolation.uniqueness import isolate
from intervalopt.contractors.upper.trials import simplest
from intervalopt.modelling.reading import read_model


@settings(max_examples=150)
@given(
    st.lists(st.integers(-12, 12), min_size=3, max_size=3),
    st.integers(-14, 14),
    st.sampled_from([1e-9, 0.01, 0.2, 1]),
)
def test_unique_means_one_local_minimiser(numerators, centre, radius):
    """The derivative is a cubic with known roots, so the local minimisers are known exactly."""
    a, b, c = sorted(Fraction(n, 10) for n in numerators)
    text = f"x^4/4 - ({a + b + c})*x^3/3 + ({a * b + a * c + b * c})*x^2/2 - ({a * b * c})*x"
    model = read_model(f"{text} + (y - x)^2", {"x": (-3, 3), "y": (-3, 3)})
    minimisers = {a, c} if a < b < c else {c} if a == b else {a}
    given_box = np.array([[[centre / 10 - radius]] * 2, [[centre / 10 + radius]] * 2])
    ends, unique = isolate(model.formula, model.region, given_box)

    def inside(box):
        return {x for x in minimisers if all(lo <= x <= hi for lo, hi in box[:, :, 0].T.tolist())}

    assert inside(given_box) <= inside(ends)
    assert not unique[0] or len(inside(ends)) == 1
    if radius == 1e-9 and a < b < c and inside(given_box):
        assert unique[0]


@pytest.mark.parametrize(
    ("text", "bounds", "unique"),
    [
        ("x^2", {"x": (0, 1)}, True),
        ("x + (y - x)^2", {"x": ("0.1", 1), "y": (-1, 1)}, True),
        ("(x - 1)^2", {"x": (-3, 3), "y": (0, 1e-9)}, False),
        ("(x - y)^2", {"x": (0, 1e-9), "y": (0, 1e-9)}, False),
        ("(x^2 - 1e-20)^2", {"x": (-0.01, 0.01)}, False),
    ],
)
def test_uniqueness_on_faces_and_not_on_continua(text, bounds, unique):
    (found,) = minimize(text, bounds).minimizers
    assert found.unique == unique


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=2))
def test_the_simplest_point_is_inside(ends):
    lo, hi = sorted(ends)
    assert lo <= simplest(np.array([[lo], [hi]]))[0] <= hi


def test_the_simplest_point_is_round():
    ends = np.array([[0.3, -1, -3.1, 0.25], [0.6, 5, -2.9, 0.3]])
    assert simplest(ends).tolist() == [0.5, 0, -3, 0.25]
