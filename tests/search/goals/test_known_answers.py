import itertools

import pytest

from intervalopt import minimize, problems
from tests import known


@pytest.mark.parametrize("problem", problems.classic(), ids=lambda problem: problem.name)
def test_classic_problems_have_exactly_their_minimisers(problem):
    result = minimize(problem, xtol=1e-6, box_limit=200_000)
    assert result.status == "certified"
    assert known.holds(result.minimum, problem.minimum)
    assert result.minimum.width <= max(1e-8, 1e-8 * result.minimum.mig)
    assert len(result.minimizers) == len(problem.minimizers)
    assert all(known.covered(result.minimizers, point) for point in problem.minimizers)
    for found in result.minimizers:
        assert found.unique
        assert max(side.width for side in found.box.values()) <= 1e-6


def test_siam_problem_4():
    result = minimize(problems.get("siam4"), xtol=1e-6, box_limit=200_000)
    assert result.status == "certified"
    assert known.holds(result.minimum, "-3.306868647475237280076113770898515657")
    assert known.covered(result.minimizers, ["-0.024403079694375", "0.210612427155356"])
    assert len(result.minimizers) == 1


@pytest.mark.parametrize("case", known.cases("edge"))
def test_edge_cases_are_true_at_every_box_limit(case):
    limits = [*range(6), 9, 17, 60, 257, 300, 700, 2000, 100_000]
    for limit, xtol in itertools.product(limits, [None, 1e-6]):
        result = minimize(case["minimize"], case["bounds"], box_limit=limit, xtol=xtol)
        assert result.nit <= limit
        if "minimum" in case:
            assert known.holds(result.minimum, case["minimum"])
        else:
            assert result.witness is None
        assert all(known.covered(result.minimizers, point) for point in case.get("covers", []))
        assert result.status in (*case["status"], "limit", "stalled")


@pytest.mark.parametrize("case", known.cases("edge"))
def test_edge_cases_reach_their_status_and_count(case):
    result = minimize(case["minimize"], case["bounds"], box_limit=50_000)
    assert result.status in set(case["status"]) - {"limit"}
    if "count" in case:
        result = minimize(case["minimize"], case["bounds"], xtol=1e-6, box_limit=50_000)
        assert (result.status, len(result.minimizers)) == ("certified", case["count"])
