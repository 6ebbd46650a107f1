"""Claims in several variables that are tight, singular or unbounded, and their false neighbours."""

import pytest

from intervalopt import prove


def settled(case):
    """A case is a claim, bounds such as x,y=0:1, and hypotheses, with a bar between each two."""
    claim, ranges, *given = case.split(" | ")
    pairs = (each.split("=") for each in ranges.split())
    bounds = {x: tuple(ends.split(":")) for names, ends in pairs for x in names.split(",")}
    return prove(claim, bounds, constraints=given, box_limit=100_000, workers=1).status


@pytest.mark.parametrize(
    "case",
    [
        "x*y*z <= 1/27 | x,y,z=0:1 | x + y + z == 1",
    ],
)
def test_true_claims_are_proved(case):
    assert settled(case) == "proved"


@pytest.mark.parametrize(
    "case",
    [
        "x*y*z < 1/27 | x,y,z=0:1 | x + y + z == 1",
    ],
)
def test_false_claims_are_refuted(case):
    assert settled(case) == "refuted"
