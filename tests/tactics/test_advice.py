import pytest

from intervalopt import prove


@pytest.mark.parametrize(
    "claim, bounds, place, advice",
    [
        ("x != cos(x)", (0, 1), "x = 0.739", "try a small margin"),
        ("1/(x - cos(x))^2 > 0", (0, 1), "x = 0.739", "try bounds or a hypothesis that keep clear"),
        ("log(log(x)) <= 20", (3, None), "x = inf", "a tail, so try a finite bound on x"),
    ],
)
def test_an_unknown_claim_says_where_and_what_to_try(claim, bounds, place, advice):
    result = prove(claim, {"x": bounds})
    assert result.status == "unknown" and place in result.message and advice in result.message
