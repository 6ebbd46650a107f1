import json

import pytest

SQUARE = ("x=-2:2", "y=-2:2")
HALF_DISC = ("--subject-to", "x^2 + y^2 <= 1", "--subject-to", "-x <= 0")


@pytest.mark.parametrize(("sense", "value"), [("minimize", -1), ("maximize", 2**0.5)])
def test_constraints_repeat_and_may_start_with_a_minus(run, sense, value):
    done = run(sense, "x + y", *HALF_DISC, *SQUARE, "--json")
    assert json.loads(done.out)["fun"] == pytest.approx(value)


def test_the_equality_tolerance_is_passed_on(run):
    options = ("--subject-to=x^2 = 1", "--equality-tolerance", "0.21", "--json")
    assert json.loads(run("minimize", "x", "x=-2:2", *options).out)["fun"] == pytest.approx(-1.1)


def test_prove_roots_and_enclose_take_constraints(run):
    assert run("prove", "x + y >= -1.01", *SQUARE, *HALF_DISC).status == 0
    assert run("prove", "x + y >= -0.99", *SQUARE, *HALF_DISC).status == 1
    found = run("roots", "4*x^2 = 1", "y == 0", *SQUARE, *HALF_DISC, "--json")
    assert len(json.loads(found.out)["roots"]) == 1
    found = run("enclose", "x + y", *SQUARE, *HALF_DISC, "--atol", "1e-8", "--json")
    assert [float(end) for end in json.loads(found.out)["range"]] == pytest.approx([-1, 2**0.5])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("enclose", "x", *HALF_DISC), "--subject-to is for a search"),
        (("minimize", "x", *HALF_DISC, "--subject-to", "x + y"), "constraint 3"),
        (("roots", "x", "--equality-tolerance", "-1"), "at least 0"),
    ],
)
def test_bad_constraints_are_refused(run, words, cause):
    done = run(*words, *SQUARE)
    assert done.status == 2
    assert cause in done.err
