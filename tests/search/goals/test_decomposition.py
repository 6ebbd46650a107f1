"""Where and when a goal runs the phases that its strategy marks."""

import gc
import weakref
from functools import wraps

import pytest

from intervalopt import Strategy, minimize, problems
from intervalopt.contractors import WhenSmall, WhilePaying, cutoff, elimination
from intervalopt.modelling.reading import read_model
from intervalopt.search.engine.loop import rounds
from intervalopt.search.goals.minimum import Minimum
from intervalopt.search.settings import Settings
from tests.contractors.structure.test_elimination import CUBE, PLAIN, WAVES, took_part


@pytest.mark.parametrize(
    "wrapped",
    [
        WhilePaying(elimination),
        WhenSmall(cutoff, WhilePaying(elimination)),
        wraps(elimination)(lambda batch: None),
    ],
)
def test_a_wrapped_marker_still_asks_for_its_phase(wrapped):
    result = minimize(WAVES, CUBE, strategy=Strategy([wrapped, *PLAIN.contractors]))
    assert took_part(result) and result.status == "certified"


def test_markers_cost_nothing_once_the_first_box_is_split():
    statistics = minimize(problems.get("camel6")).statistics
    assert statistics["elimination"].calls == 1 < statistics["monotonicity"].calls


def test_a_goal_is_freed_at_once_even_in_a_phase():
    goal = Minimum(read_model(WAVES, CUBE), Strategy(), Settings.read(workers=1), None)
    next(rounds(goal))
    assert goal.phases.is_running(elimination)
    gc.disable()
    try:
        seen = weakref.ref(goal)
        del goal
        assert seen() is None
    finally:
        gc.enable()
