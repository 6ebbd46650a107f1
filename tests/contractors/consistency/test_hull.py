import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.contractors.consistency.hull import hull_consistency
from intervalopt.modelling.reading import read_model
from tests import oracle
from tests.contractors import law


@settings(max_examples=150)
@given(oracle.cases(), st.sampled_from([1e-6, 0.5, 8]))
def test_a_point_survives_a_target_that_holds_its_value(case, size):
    model = read_model(case.text, case.bounds)
    points, ends = law.boxes_around(case, model, size)
    values = [oracle.value_or_none(case.tree, point) for point in points]
    middles = np.array([math.nan if value is None else float(value.mid()) for value in values])
    target = np.array(
        [[np.nextafter(middles - 1e-90, -np.inf)], [np.nextafter(middles + 1e-90, np.inf)]]
    )
    swept = model.formula.preimage(ends, target)
    for column, (point, value) in enumerate(zip(points, values, strict=True)):
        if value is not None and value.rad() < 1e-95:
            *sides, witness = swept[:, :, column].T.tolist()
            assert all(lo <= x <= hi for x, (lo, hi) in zip(point, sides, strict=True)), point
            assert witness[0] <= witness[1], point


@settings(max_examples=60)
@given(oracle.cases(), st.sampled_from([0.02, 8]))
def test_it_removes_no_minimiser(case, size):
    law.check(hull_consistency, case, size)


@pytest.mark.parametrize(
    ("text", "upper", "expected"),
    [
        ("sqrt(x - 1)", math.inf, (1, 4)),
        ("erf(log(x))", math.inf, (0, 4)),
        ("(x - 1)^2", 4, (-1, 3)),
        ("x^3", -8, (-4, -2)),
        ("2^x", 2, (-4, 1)),
        ("-1/x", -0.5, (0, 2)),
        ("max(abs(x), 1)", 2, (-2, 2)),
        ("sin(x)", -0.5, (-5 * math.pi / 6, 4)),
        ("cos(x)", -2, None),
    ],
)
def test_it_narrows_to_the_preimage(text, upper, expected):
    box = law.contracted(hull_consistency, text, {"x": (-4, 4)}, [(-4, 4)], upper)
    assert box == (expected and [pytest.approx(expected)])
