import pytest

from intervalopt import prove

SQUARE = {"x": (-1, 1), "y": (-1, 1)}


@pytest.mark.parametrize(
    "claim",
    [
        "abs(x + y) <= abs(x) + abs(y)",
        "abs(abs(x) - abs(y)) <= abs(x - y)",
        "max(x, y) >= (x + y)/2",
        "min(x, y) + max(x, y) <= x + y",
        "where(x < y, y - x, x - y) >= x - y",
        "sign(x - y)*(x - y) >= 0",
        "abs(sin(x)) <= 6/5*abs(x)",
    ],
)
def test_claims_that_are_tight_at_kinks(claim):
    assert prove(claim, SQUARE, box_limit=100_000)
