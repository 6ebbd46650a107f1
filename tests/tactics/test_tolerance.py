from intervalopt import prove


def test_a_relaxed_equality_is_not_taken_for_an_exact_one():
    """The claim fails by less than floats can show, so only the tactics decide it."""
    claim, cube, plane = "x*y*z <= 1/27", dict.fromkeys("xyz", (0, 1)), "x + y + z == 1"
    assert prove(claim, cube, constraints=plane)
    assert not prove(claim, cube, constraints=plane, equality_tolerance="1e-50", box_limit=20_000)
