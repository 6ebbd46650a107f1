"""What a search does next follows from the reason of a stop, and never from its words."""

import json
from zipfile import ZipFile

import pytest

from intervalopt import enclose_range, maximize, minimize, prove, resume, roots
from intervalopt.search.goals import claim
from intervalopt.search.results.stop import Reason

CIRCLE = {"bounds": {"x": (-2, 2), "y": (-2, 2)}, "constraints": "x^2 + y^2 == 1"}


def test_a_variable_s_name_does_not_pass_for_an_interrupt(tmp_path):
    path = tmp_path / "proof.json"
    bounds = {"interrupted": (-1, 1), "y": (0, 1)}
    result = minimize("interrupted^2 + 0*y", bounds, xtol=1e-9, certificate=path)
    assert "interrupted" in result.message and result.certificate == path


def test_a_stored_stall_gets_its_reason_back(tmp_path):
    path, touching = tmp_path / "a.ckpt", "sin(x - 1.1)^2 + 0*y == 0"
    first = minimize("x", {"x": (0, 2), "y": (0, 0)}, constraints=touching, checkpoint=path)
    again = resume(path)
    assert first._reason is again._reason is Reason.UNPROVED
    assert again.message == first.message and again.nit == first.nit
    with ZipFile(path) as archive:
        (search,) = json.loads(archive.read("checkpoint.json"))["searches"]
    assert len(search["stop"]) == 2


def test_a_claim_that_was_given_up_for_its_boxes_goes_on_when_resumed(tmp_path, monkeypatch):
    monkeypatch.setattr(claim, "_CONTINUUM", 300)
    path, bounds = tmp_path / "a.ckpt", {"x": (-2, 2), "y": (-2, 2)}
    first = prove("exp(sin(x*y - 1.1)) >= 1 + sin(x*y - 1.1)", bounds, checkpoint=path)
    assert first._reason is Reason.CROWDED
    assert resume(path, box_limit=500).nit > first.nit


@pytest.mark.parametrize(
    ("search", "given"),
    [(maximize, "x + y"), (enclose_range, "x + y"), (roots, "x - y"), (prove, "x + y < 1.5")],
)
def test_only_the_final_message_tells_of_relaxed_equalities_and_only_once(search, given):
    seen = []
    options = {"equality_tolerance": 1e-3, "box_limit": 500, "callback": seen.append}
    assert search(given, **CIRCLE, **options).message.count("relaxed by 0.001") == 1
    assert {running.message for running in seen} == {"running"}
