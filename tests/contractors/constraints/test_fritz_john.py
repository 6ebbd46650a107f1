"""The first-order rule and the proof of uniqueness, on problems with a planted minimiser."""

import numpy as np
from hypothesis import given, settings

from intervalopt import minimize
from intervalopt.contractors.constraints.fritz_john import fritz_john
from intervalopt.contractors.core.batch import Context
from intervalopt.contractors.core.constrained import ConstrainedBatch
from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.isolation.constrained_uniqueness import isolate_constrained
from intervalopt.modelling.reading import read_model
from tests.contractors import planted
from tests.contractors.law import holds
from tests.known import has_point

AT_ONCE = Context(xtol=0.1)  # without xtol, the rule waits for many boxes


def model_of(case):
    options = {"constraints": case.constraints, "equality_tolerance": case.tolerance}
    return read_model(case.objective, case.bounds, **options)


def around(case, model, sizes, shapes=((0.3, 0.7), (0, 1), (1, 0))):
    lo, hi = (np.nextafter(np.array(case.point, dtype=float), end) for end in (-np.inf, np.inf))
    boxes = [[lo - a * size, hi + b * size] for size in sizes for a, b in shapes]
    return np.stack([np.clip(box, *model.region.outer) for box in boxes], axis=-1)


@settings(max_examples=60)
@given(planted.problems())
def test_the_rule_keeps_the_minimiser_and_closes_in_on_it(case):
    model = model_of(case)
    ends = around(case, model, (1e-6, 0, 1e-12, 1e-3, 0.03, 0.2, 1))
    count = ends.shape[2]
    batch = ConstrainedBatch(
        model.formula, model.region, ends, np.full(count, -np.inf), Witness(), AT_ONCE
    )
    with np.errstate(all="ignore"):
        for _ in range(3):
            fritz_john(batch)
            assert batch.compress() is None
    assert all(holds(box, case.point) for box in batch.ends.transpose(2, 0, 1))
    if case.strict:
        assert (batch.hi - batch.lo)[:, 0].max() < 1e-10


@settings(max_examples=25)
@given(planted.problems())
def test_a_regular_minimiser_is_unique(case):
    model = model_of(case)
    with np.errstate(all="ignore"):
        ends, unique = isolate_constrained(model.formula, model.region, around(case, model, [1e-7]))
    assert all(holds(box, case.point) for box in ends.transpose(2, 0, 1))
    assert unique.all() or not case.strict


@settings(max_examples=25)
@given(planted.problems(curvature=-1))
def test_a_stationary_point_that_is_no_minimiser_is_not_unique(case):
    model = model_of(case)
    with np.errstate(all="ignore"):
        _, unique = isolate_constrained(model.formula, model.region, around(case, model, [1e-7]))
    assert not unique.any()


@settings(max_examples=12)
@given(planted.problems())
def test_tolerances_finer_than_floats(case):
    options = {"constraints": case.constraints, "equality_tolerance": case.tolerance}
    result = minimize(case.objective, case.bounds, atol="1e-30", box_limit=2000, **options)
    assert 0 in result.minimum
    assert any(has_point(found.box, case.point) for found in result.minimizers)
    assert result.status == "certified" or not case.strict


def test_a_negative_multiplier_discards_the_box():
    model = read_model("x", {"x": (-2, 2)}, constraints="x^2 <= 1")
    ends = np.array([[[-1.01, 0.99]], [[-0.99, 1.01]]])
    batch = ConstrainedBatch(
        model.formula, model.region, ends, np.full(2, -np.inf), Witness(), AT_ONCE
    )
    with np.errstate(all="ignore"):
        fritz_john(batch)
    batch.compress()
    assert len(batch) == 1
    assert holds(batch.ends[:, :, 0], [-1])
