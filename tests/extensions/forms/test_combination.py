"""SciPy's solver can end the process after an underflow, so it must never get tiny numbers."""

import numpy as np
import pytest
import scipy.optimize

from intervalopt import prove
from intervalopt.extensions.forms.combination import nonnegative_weights


def test_a_subnormal_constant_in_a_claim_does_not_reach_the_solver(monkeypatch):
    solve, calls = scipy.optimize.nnls, []

    def watched(columns, target):
        data = np.abs(np.column_stack([columns, target]))
        calls.append(data[data > 0].min())
        return solve(columns, target) if calls[-1] > 1e-150 else (np.zeros(columns.shape[1]), 0.0)

    monkeypatch.setattr(scipy.optimize, "nnls", watched)
    claim = "log1p(min(sign(x/y), sqrt(x))) > 5e-324 or tan(min(z, y)) <= -34.25"
    assert not prove(claim, {"x": (-1, 0.5), "y": (1.5, 3.6), "z": (1.86, 1.95)}, box_limit=20)
    assert min(calls) > 1e-150


def test_a_negative_weight_is_not_offered():
    assert nonnegative_weights(np.eye(2), np.array([3.0, -1.0])).tolist() == [3, 0]


@pytest.mark.parametrize("entry", [np.nan, np.inf, -1e300])
def test_unusable_data_give_no_weights(entry):
    assert nonnegative_weights(np.eye(2), np.array([1.0, entry])) is None
