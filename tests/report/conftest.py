from types import SimpleNamespace

import numpy as np
import pytest

from intervalopt import Interval


@pytest.fixture
def make_result():
    """A stand-in with the fields that reports read, so that tests can choose awkward values."""

    def make(boxes=1, variables=1, **changes):
        names = [f"x{i}" for i in range(1, variables + 1)]
        box = dict.fromkeys(names, Interval(1, 2))
        fields = {
            "status": "certified",
            "success": True,
            "message": "the tolerances are met",
            "sense": "minimize",
            "optimum": Interval(-0.5, 0.25),
            "optimizers": [SimpleNamespace(box=box, unique=k == 0) for k in range(boxes)],
            "witness": dict.fromkeys(names, Interval(1.5)),
            "names": names,
            "x": np.full(variables, 1.5),
            "fun": 0.25,
            "nfev": 3000,
            "njev": 2000,
            "precision": 53,
            "nhev": 1000,
            "equality_tolerance": None,
            "nit": 1234,
            "open_boxes": 5,
            "seconds": 0.5,
            "certificate": None,
        }
        return SimpleNamespace(**fields | changes)

    return make
