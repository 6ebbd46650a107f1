"""The loop, a worker and a checkpoint, on a goal that none of them knows."""

import io
import json
import math
import pickle
from dataclasses import replace
from zipfile import ZipFile

import numpy as np
import pytest

from intervalopt.checkpoint import search as saved_search
from intervalopt.contractors.equations import EquationBatch, no_zero
from intervalopt.extensions.tapes.formula import System
from intervalopt.modelling.reading import read_model
from intervalopt.search.cluster.loans import LoanLimits, job_of, loan_of, take_in
from intervalopt.search.engine.batch_size import divide
from intervalopt.search.engine.goal import Goal
from intervalopt.search.engine.loop import Runtime, rounds, search
from intervalopt.search.engine.state import State
from intervalopt.search.precise.escalation import escalate
from intervalopt.search.results.stop import BY_CALLBACK, Reason, Status, Stop, stalled
from intervalopt.search.settings import Settings
from intervalopt.search.strategies.strategy import Strategy

WIDTH = 0.01
DONE = Stop(Status.CERTIFIED, Reason.SETTLED, "the curve is covered")


class Curve(Goal):
    """Covers the zeros of a formula with narrow boxes."""

    strategy = Strategy([no_zero])

    def __init__(self, model, settings):
        self.model, self.settings = model, settings
        self.state = State(model.region.outer, settings)

    def batch(self, nodes):
        return EquationBatch(self.model.formula, self.model.region, nodes.ends, nodes.lower)

    def enough(self, batch):
        return np.full(len(batch), WIDTH)

    def conclusion(self):
        return None if len(self.state.frontier) else DONE

    def result(self, stop):
        return stop, np.concatenate([nodes.ends for nodes in self.state.cover(math.inf)], axis=2)

    def for_workers(self):
        return Curve


def circle(**options):
    model = read_model("x^2 + y^2 - 1", {"x": (-2, 2), "y": (-2, 2)})
    system = System(model.formula.constants, [model.formula.root], 2)
    return Curve(replace(model, formula=system), Settings.read(workers=1, **options))


def check_finishes(goal):
    stop, (lo, hi) = search(goal)
    angles = np.linspace(0, 2 * np.pi, 300)
    points = np.array([np.cos(angles), np.sin(angles)])[:, :, None]
    inside = (lo[:, None] - 1e-12 <= points) & (points <= hi[:, None] + 1e-12)
    assert stop == DONE and inside.all(axis=0).any(axis=1).all()
    assert (hi - lo).max() <= WIDTH and abs(np.hypot(*lo) - 1).max() < 2 * WIDTH


def test_each_step_is_a_round_and_the_last_has_the_stop():
    goal = circle()
    steps = [(stop, goal.state.rounds) for stop in rounds(goal)]
    assert len(steps) > 2
    assert steps == [(None, k) for k in range(1, len(steps))] + [(DONE, len(steps))]
    assert list(rounds(goal)) == [DONE] and goal.state.rounds == len(steps)


def test_a_search_goes_on_after_a_request_or_a_limit():
    goal, runtime = circle(box_limit=50), Runtime()
    steps = rounds(goal, runtime)
    assert next(steps) is None
    runtime.asked = BY_CALLBACK
    assert list(steps) == [BY_CALLBACK] and goal.state.rounds == 1
    assert list(rounds(goal))[-1].reason is Reason.LIMIT and goal.state.processed == 50
    goal.settings = circle().settings
    check_finishes(goal)


def test_a_new_goal_runs_on_a_worker():
    goal = circle()
    job, (nodes,) = pickle.loads(pickle.dumps(job_of(goal))), goal.state.lend([0], 1, 1, np.inf, 1)
    take_in(goal, 0, job.work(loan_of(goal, nodes, LoanLimits(math.inf, 300, 2**24))))
    assert goal.state.processed == 300
    check_finishes(goal)


def test_a_new_goal_is_saved_and_read():
    goal = circle(box_limit=300)
    search(goal)

    def make(settings, _):
        return Curve(goal.model, settings)

    with ZipFile(io.BytesIO(), "w") as archive:
        text = json.dumps(saved_search.write_search(archive, "0", saved_search.Saved(goal, 0.0)))
        given = json.loads(text), goal.model, circle().settings, make, True
        again = saved_search.read_search(archive, "0", *given).goal
    assert again.state.processed == 300 and len(again.state.frontier) == len(goal.state.frontier)
    check_finishes(again)


def test_a_new_goal_has_no_precise_stage():
    assert escalate(circle(), stalled("rounding errors")) is None


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("boxes", [0, 1, 9, 100, 5000])
def test_each_box_is_in_one_part(boxes, threads):
    parts = divide(boxes, 8, threads)
    assert sorted(np.concatenate(parts)) == list(range(boxes))
    assert (len(parts) > 1) == (threads > 1 and boxes > 1)
