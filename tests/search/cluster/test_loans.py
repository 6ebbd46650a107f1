"""A worker's side of a search on a cluster, without the cluster."""

import math

import pytest

from intervalopt.modelling.reading import read_model
from intervalopt.search.cluster.loans import LoanLimits, job_of, loan_of, take_in
from intervalopt.search.goals.claim import Claim
from intervalopt.search.settings import Settings


@pytest.mark.parametrize("strict", [False, True])
def test_what_a_claim_found_outlasts_an_ignored_report(strict):
    model = read_model("x^2 - 2*x/3 + 1/9", {"x": (0, 1)})  # which is 0 at 1/3, and no float
    goal = Claim(model, strict, Settings.read(workers=1))
    job, (nodes,) = job_of(goal), goal.state.lend([0], 1, 1, math.inf, 1)
    loan = loan_of(goal, nodes, LoanLimits(math.inf, 50, 2**20))
    job.work(loan)
    take_in(goal, 0, job.work(loan))
    learnt = goal.snapshot()
    (found,) = [learnt.counterexample] if strict else learnt.zones
    assert found is not None and found[0, 0] <= 1 / 3 < found[1, 0]
