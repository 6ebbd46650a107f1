"""The tactics leave the search its limits, and stop when they are asked to."""

import signal
import time
from dataclasses import replace

import pytest

from intervalopt import prove, resume
from intervalopt.tactics import attempts, schedule
from intervalopt.tactics.lemma import Reduction
from symbolic.deadline import heed

EASY = "sin(5*x*y) + (x^2 + y^2)/9 > -0.94", {"x": (-3, 3), "y": (-3, 3)}


def endless(*_):
    while True:
        time.sleep(0.005)
        heed()


@pytest.fixture
def only(monkeypatch):
    """Makes one tactic the only one, and tries it before the first round."""

    def install(tactic):
        monkeypatch.setattr(attempts, "TACTICS", (tactic,))
        monkeypatch.setattr(schedule, "_ROUNDS", 0)

    return install


def test_the_search_keeps_its_boxes(only):
    only(lambda *_: ())
    limit = prove(*EASY, workers=1).nit

    def wasteful(lemma, _):
        """Each part costs boxes, and is false."""
        false = lemma.relation._replace(slack=lemma.graph.constant(-1))
        return [Reduction([replace(lemma, relation=false)])] * 50

    only(wasteful)
    result = prove(*EASY, workers=1, box_limit=limit)
    assert result and result.nit == limit


def test_the_search_keeps_half_of_the_time_through_all_comparisons(only):
    claim = "-0.94 < sin(5*x*y) + (x^2 + y^2)/9 < 3.1"
    assert prove(claim, EASY[1])
    only(endless)
    assert prove(claim, EASY[1], time_limit=2)


def test_a_stall_says_that_the_tactics_were_cut_short(only):
    only(endless)
    result = prove("x != cos(x)", {"x": (0, 1)}, time_limit=2)
    assert result.status == "unknown" and "half of the time limit" in result.message


def test_ctrl_c_in_the_tactics_after_a_stall_can_be_resumed(monkeypatch, tmp_path):
    def pressed(*_):
        signal.raise_signal(signal.SIGINT)
        return ()

    claim, path = "log(x) <= 1000", tmp_path / "run.ckpt"
    with monkeypatch.context() as patch:
        patch.setattr(attempts, "TACTICS", (pressed, lambda *_: pytest.fail("it went on")))
        assert "interrupted" in prove(claim, {"x": (1, None)}, checkpoint=path).message
    assert resume(path).status == "refuted"
