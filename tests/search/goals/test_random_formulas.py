import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import maximize, minimize
from tests import oracle
from tests.search import soundness


@pytest.mark.parametrize("smooth", [True, False])
@settings(max_examples=150)
@given(data=st.data(), limit=st.sampled_from([1, 7, 300, 4000]), xtol=st.sampled_from([None, 1e-5]))
def test_no_point_is_below_the_bound_and_no_minimiser_is_lost(smooth, data, limit, xtol):
    case = data.draw(oracle.cases(smooth))
    soundness.check(case, minimize(case.text, case.bounds, box_limit=limit, xtol=xtol), xtol)


@settings(max_examples=40)
@given(oracle.cases())
def test_maximising_mirrors_minimising(case):
    down = minimize(case.text, case.bounds, box_limit=1000)
    up = maximize(f"-{case.text}", case.bounds, box_limit=1000)
    assert (up.status, up.maximum, up.fun) == (down.status, -down.minimum, -down.fun)
    assert [dict(found.box) for found in up.maximizers] == [
        dict(found.box) for found in down.minimizers
    ]
