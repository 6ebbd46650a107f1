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
        "x + y <= sqrt(2) | x,y=-2:2 | x^2 + y^2 == 1",
        "exp(x*y) <= sqrt(e) | x,y=-1:1 | x^2 + y^2 <= 1",
        "x*y*exp(-x - y) <= exp(-2) | x,y=0:inf",
        "exp(x) >= exp(y)*(1 + x - y) | x,y=-inf:inf",
        "a^a*b^b*c^c >= (a*b*c)^((a + b + c)/3) | a,b,c=0:inf | a > 0 | b > 0 | c > 0",
        "atan(x) - atan(y) < x - y | x,y=-inf:inf | y < x",
        "x^y*exp(-x) <= 5 | x=0:inf y=1:3",
        "sin(x)*sin(y)/(x^2 + y^2) <= 0.6 | x,y=0:1 | x > 0",
    ],
)
def test_true_claims_are_proved(case):
    assert settled(case) == "proved"


@pytest.mark.parametrize(
    "case",
    [
        "x*y*z < 1/27 | x,y,z=0:1 | x + y + z == 1",
        "y <= 1e400 | x=0:1 y=0:inf | x*y == x",
        "x + y <= sqrt(2) - 1e-50 | x,y=-2:2 | x^2 + y^2 == 1",
        "x*y*exp(-x - y) <= exp(-2) - 1e-50 | x,y=0:inf",
        "x*y <= exp(x) + y*log(y) - y - 1e-50 | x=-inf:inf y=0:inf | y > 0",
        "x^2*y/(x^4 + y^2) <= 0.4999 | x,y=0:1e-200 | x > 0",
        "exp(-1/(x^2 + y^2)) <= 0 | x,y=-0.001:0.001 | x > 0",
        "log(x) + log(y) <= 2000 | x,y=1:inf",
        "exp(x*y) + log(x*y)/1e4 + x + y >= 0 | x=0:1 y=1/2:1 | x > 0",
    ],
)
def test_false_claims_are_refuted(case):
    assert settled(case) == "refuted"
