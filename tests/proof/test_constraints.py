"""Certificates under constraints. The oracle for changed ones is exact rational arithmetic."""

import json
import re
import warnings
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from intervalopt import maximize, minimize, prove
from intervalopt.proof import checker
from tests import known
from tests.proof.test_checker import FACE, claim

SQUARE = {"x": (-2, 2), "y": (-2, 2)}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("certificates") / "proof.json"


@pytest.mark.parametrize("case", known.cases("constrained"))
def test_known_cases(case, path):
    """The writer runs the checker on what it writes."""
    if case["name"] == "keane4":
        pytest.skip("it takes seconds, and the benchmark has it")
    if case["name"] == "undefined_where_feasible":
        pytest.skip("no rule shows that the one feasible point is the one outside the domain")
    given = case["minimize"], case["bounds"]
    file = checker.load(
        minimize(*given, constraints=case["constraints"], certificate=path).certificate
    )
    assert file["constraints"] == case["constraints"]
    if "minimum" not in case:
        assert file["minimum"] == ["inf", "inf"]
        return
    lo, hi = map(float, file["minimum"])
    value = float(
        checker.libmp.to_float(checker.Scope(case["bounds"], {}).constant(case["minimum"])[0])
    )
    assert lo - 1e-8 <= value <= hi + 1e-8 and hi - lo <= 1e-8 * max(1, abs(lo))


def test_the_sample_prints_its_constraints(capsys):
    assert checker.main([str(Path(__file__).parent / "samples" / "constrained.json")]) == 0
    assert "subject to x^2 + y^2 == 1\nsubject to y > 0" in capsys.readouterr().out


def test_constraints_are_stated_in_every_form(path):
    constraints = ["x^2 + y^2 == 1", "x <= 5", LinearConstraint([[1, 1]], 1, 1), lambda x, y: x > y]
    result = maximize(
        "y", SQUARE, constraints=constraints, equality_tolerance=1e-3, certificate=path
    )
    assert checker.load(result.certificate)["constraints"] == [
        "-0.001 <= (x^2 + y^2) - (1) <= 0.001",
        "x <= 5",
        "-0.001 <= y + x - 1 <= 0.001",
        "x > y",
    ]


@pytest.mark.parametrize(
    "text, hypothesis, kind",
    [
        ("x + y < 1.5", "x^2 + y^2 <= 1", "claim"),
        ("x*y <= 0.51", "x^2 + y^2 == 1", "claim"),
        ("log(x) <= 1", "x >= 0.5", "claim"),
        ("x > 5", "x^2 + y^2 < 0", "claim"),
        ("x + y < 1.4", "x^2 + y^2 <= 1", "refuted"),
    ],
)
def test_claims_with_hypotheses(text, hypothesis, kind, path):
    file = checker.load(prove(text, SQUARE, constraints=hypothesis, certificate=path).certificate)
    assert (file[kind], file["constraints"]) == (text, [hypothesis])


def test_several_exact_equalities_need_a_round_point(path):
    assert minimize("x", SQUARE, constraints=["x + y == 1", "x == y"], certificate=path).certificate
    with pytest.warns(UserWarning, match="set equality_tolerance"):
        result = minimize("x", SQUARE, constraints=["x^2 + y^2 == 1", "x == y"], certificate=path)
    assert result.success and result.certificate is None


@pytest.mark.parametrize(
    "text, constraint, proof",
    [
        ("x <= 0", "x >= 0", ["subtract 1:-1", "mean-value"]),
        ("x > 0", "x >= 0", ["subtract 1:1", "mean-value"]),
        ("x^2 > 0", "x^2 < 1", ["subtract 1:0", "natural"]),
        ("x > 5", "x^2 <= 0", ["infeasible 1:1", "natural"]),
        ("x > 5", "x >= 0", ["infeasible", "natural"]),
        ("x > 5", "x >= 0", ["infeasible 2:1", "natural"]),
        ("x > 5", "x >= 0", ["face x lower", "natural", "infeasible 1:1", "natural"]),
        ("x >= 0", "sqrt(x) >= 0", ["subtract 1:1", "natural"]),
        ("x >= -0.5", "x >= 2", ["sum -0.5", "infeasible 1:1", "natural"]),
        ("-x >= 1", "x >= 2", [FACE[0], "infeasible 1:1", "natural", "natural"]),
    ],
)
def test_a_wrong_use_of_a_constraint_is_rejected(text, constraint, proof):
    with pytest.raises(checker.Rejected, match=r"^step"):
        checker.verify(claim(text, proof) | {"constraints": [constraint]})


def test_a_strict_constraint_gives_a_strict_claim():
    assert checker.verify(
        claim("x > 0", ["subtract 1:1", "mean-value"]) | {"constraints": ["x > 0"]}
    )


@pytest.mark.parametrize(
    "constraints",
    [
        ["floor(x) == -0.5"],
        ["1/x == 0"],
        ["x > 0", "x <= 0"],
        ["x <= -0.5", "x >= 0.5"],
        ["x == 0", "x == 0.5"],
        ["x == 0", "x >= 0.5"],
        ["x^2 == 2"],
    ],
    ids=str,
)
def test_two_points_show_no_solution_that_is_not_there(constraints):
    for ends in (["-1", "1"], ["1", "-1"]):
        file = {k: v for k, v in claim("", ["natural"]).items() if k != "claim"}
        file |= {"formula": "x", "minimum": ["-1", "1"], "witness": [{"x": end} for end in ends]}
        with pytest.raises(checker.Rejected, match="witness"):
            checker.verify(file | {"constraints": constraints})


def exact(text, point):
    """The value of this file's own polynomials and comparisons."""
    python = re.sub(r"[0-9.]+", r"F('\g<0>')", text)
    return eval(python, {"F": Fraction, **point})


def assert_true(file):
    def feasible(point):
        return all(exact(text, point) for text in file["constraints"])

    lo, hi = file["minimum"]
    for x, y in product([Fraction(k, 4) for k in range(-8, 9)], repeat=2):
        if lo != "-inf" and feasible(point := {"x": x, "y": y}):
            assert lo != "inf" and exact(file["formula"], point) >= Fraction(lo)
    if hi != "inf":
        point = {name: Fraction(text) for name, text in file["witness"].items()}
        assert feasible(point) and exact(file["formula"], point) <= Fraction(hi)


def mutated(draw, file):
    file, kind = json.loads(json.dumps(file)), draw(st.integers(0, 5))
    constraints, proof = file["constraints"], file["proof"]
    shift = draw(st.sampled_from(["0.001", "-0.001", "0.5", "-0.5", "3", "-3"]))
    k = draw(st.integers(0, max(len(constraints) - 1, 0)))
    if kind == 0 and constraints:
        constraints[k] += f" + ({shift})"
    elif kind == 1 and constraints:
        del constraints[k]
    elif kind == 2 and constraints:
        constraints[k] = constraints[k].translate(str.maketrans("<>", "><"))
    elif kind == 3 and constraints:  # flipped, with multipliers to match
        constraints[k] = constraints[k].translate(str.maketrans("<>", "><"))
        file["proof"] = [step.replace(f" {k + 1}:", f" {k + 1}:-") for step in proof]
    elif kind == 4 and "witness" in file:
        name = draw(st.sampled_from("xy"))
        file["witness"][name] = str(Fraction(file["witness"][name]) + Fraction(shift))
    else:
        file["minimum"][0] = str(Decimal(file["minimum"][0]) + Decimal(shift).copy_abs()).lower()
        file["minimum"][0] = file["minimum"][0].replace("infinity", "inf")
    if kind != 4 and draw(st.booleans()):  # so that the proof has to do the rejecting
        file.pop("witness", None)
        file["minimum"][1] = "inf"
    return file


polynomials = st.lists(
    st.builds(
        "({})*{}".format, st.integers(-3, 3), st.sampled_from(["x", "y", "x*y", "x*x", "y*y"])
    ),
    min_size=1,
    max_size=3,
).map(" + ".join)
comparisons = st.builds(
    "{} {} {}".format, polynomials, st.sampled_from(["<=", ">=", "<", ">"]), st.integers(-3, 3)
)


@settings(max_examples=25)
@given(polynomials, st.lists(comparisons, min_size=1, max_size=3), st.data())
def test_no_change_makes_a_false_claim_pass(path, formula, constraints, data):
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore", UserWarning)
        patch.setattr("intervalopt.proof.writer.MAX_STEPS", 300)
        options = {"atol": 1e-2, "box_limit": 2000, "certificate": path}
        result = minimize(formula, SQUARE, constraints=constraints, **options)
    if result.certificate is None:
        return
    assert_true(file := checker.load(path))
    changes = [mutated(data.draw, file) for _ in range(8)]
    for name, side, k in product("xy", ("lower", "upper"), range(len(constraints))):
        # That a face has no feasible point says nothing of the box.
        proof = [f"face {name} {side}", "natural", f"infeasible {k + 1}:1", "natural"]
        formula = name if side == "lower" else f"-{name}"
        changes.append(file | {"formula": formula, "minimum": ["inf", "inf"], "proof": proof})
    for changed in changes:
        try:
            checker.verify(changed)
        except (checker.Rejected, checker.Refused):
            continue
        assert_true(changed)


def test_a_vacuous_claim_without_variables(path):
    result = prove("1 > 2", constraints="pi < 3", certificate=path)
    assert "vacuous" in result.message and "subject to pi < 3" in checker.verify(checker.load(path))
