"""Where and when a goal runs the phases that its strategy marks."""

import copy
import gc
import weakref
from functools import partial, wraps

import pytest

from intervalopt import Strategy, minimize, problems
from intervalopt.contractors import WhenSmall, WhilePaying, cutoff, elimination, independent_parts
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
        partial(elimination),
        lambda batch: independent_parts(batch) or elimination(batch),
    ],
)
def test_a_wrapped_marker_still_asks_for_its_phase(wrapped):
    result = minimize(WAVES, CUBE, strategy=Strategy([wrapped, *PLAIN.contractors]))
    alone = minimize(WAVES, CUBE, strategy=Strategy([elimination, *PLAIN.contractors]))
    assert result.status == "certified" and took_part(alone) and result.nit == alone.nit


def test_a_wrapper_may_leave_the_phase_out():
    idle = wraps(elimination)(lambda batch: None)
    result = minimize(WAVES, CUBE, strategy=Strategy([idle, *PLAIN.contractors]))
    assert result.nit == minimize(WAVES, CUBE, strategy=PLAIN).nit


def test_a_copied_strategy_has_the_same_markers():
    assert elimination in copy.deepcopy(Strategy()).contractors


def test_markers_cost_nothing_once_the_first_box_is_split():
    statistics = minimize(problems.get("camel6")).statistics
    assert statistics["elimination"].calls == 1 < statistics["monotonicity"].calls


def test_a_goal_is_freed_at_once_even_in_a_phase():
    goal = Minimum(read_model(WAVES, CUBE), Strategy(), Settings.read(workers=1), None)
    next(rounds(goal))
    assert elimination.name in goal.phases.running
    gc.disable()
    try:
        seen = weakref.ref(goal)
        del goal
        assert seen() is None
    finally:
        gc.enable()
