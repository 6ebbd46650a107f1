import json
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

from intervalopt import InputError, problems
from intervalopt.problems.families import FAMILIES

REFERENCE = Path(__file__).parents[3] / "shared" / "problems"
COLLECTIONS = {"classic": problems.classic, "hard": problems.hard, "fits": problems.fits}


def value(formula, point=()):
    """Evaluate with mpmath, sharing no code with the parser. Decimals are read as floats."""
    with mpmath.workdps(40):
        variables = {name: mpmath.mpf(x) for name, x in dict(point).items()}
        return eval(formula.replace("^", "**"), vars(mpmath) | variables)


def sorted_points(points):
    return sorted(tuple(round(float(x), 12) for x in point) for point in points)


@pytest.mark.parametrize("collection", COLLECTIONS)
def test_collections_agree_with_the_reference_files(collection):
    path = REFERENCE / f"{collection}.json"
    if not path.exists():
        pytest.skip(f"the reference file ../shared/problems/{path.name} is absent")
    cases = json.loads(path.read_text())
    ours = COLLECTIONS[collection]()
    assert [problem.name for problem in ours] == [case["name"] for case in cases]
    for problem, case in zip(ours, cases, strict=True):
        assert problem.objective == case["minimize"]
        assert list(problem.bounds.items()) == [(x, tuple(b)) for x, b in case["bounds"].items()]
        assert Fraction(problem.minimum) == Fraction(case["minimum"])
        if "minimizers" in case:
            assert sorted_points(problem.minimizers) == sorted_points(case["minimizers"])


OTHER_SIZES = [problems.get(f"{family}{size}") for family in FAMILIES for size in (3, 12)]


@pytest.mark.parametrize(
    "problem",
    [p for p in problems.classic() + problems.hard() + OTHER_SIZES if p.minimum and p.minimizers],
    ids=lambda problem: problem.name,
)
def test_listed_minimisers_are_in_the_box_and_attain_the_minimum(problem):
    for coordinates in problem.minimizers:
        point = dict(zip(problem.bounds, coordinates, strict=True))
        assert all(
            value(lo) <= float(point[x]) <= value(hi) for x, (lo, hi) in problem.bounds.items()
        )
        assert abs(value(problem.objective, point) - float(problem.minimum)) < 1e-11


def test_a_family_comes_in_any_size_and_claims_only_known_answers():
    problem = problems.get("michalewicz200")
    assert (problem.name, len(problem.bounds)) == ("michalewicz200", 200)
    assert problem.minimum is None and problem.minimizers is None


def test_editing_a_problem_does_not_change_the_catalogue():
    problems.get("booth").bounds.clear()
    assert list(problems.get("booth").bounds) == ["x1", "x2"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Branin", "did you mean 'branin'"),
        ("rastrign7", "did you mean 'rastrigin7'"),
        ("", "the names are branin"),
        ("rana", "needs a size"),
        ("rana1", "needs a size"),
        ("lennard_jones5000", "from 2 to 100"),
        (7, "text"),
    ],
)
def test_a_bad_name_is_explained(name, cause):
    with pytest.raises(InputError, match=cause):
        problems.get(name)
