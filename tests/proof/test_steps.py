"""Taylor models, `or`, signs and contact in certificates: what they prove, and what they do not."""

import gzip
import json
import re
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import certificates
from benchmarks.flyspeck import claim_of
from benchmarks.tightening import tightened
from intervalopt import minimize, prove
from intervalopt.proof import checker
from tests import known, oracle
from tests.proof.test_checker import claim

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
X = sympy.Symbol("x")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("certificates") / "proof.json"


def rules(file):
    return {step.split()[0] for step in file["proof"]}


def assert_rejected(file):
    with pytest.raises(checker.Rejected):
        checker.verify(file)


def test_the_sample_of_version_2():
    file = checker.load(Path(__file__).parent / "samples" / "version2.json")
    assert "\n    where r = x^2 + y^2,\n    s = x + y\n" in checker.verify(file)
    assert {"model", "narrow", "bound", "defined", "signs", "contact"} <= rules(file)


@pytest.mark.parametrize("case", known.cases("flyspeck"))
def test_a_flyspeck_proof_does_not_pass_for_a_false_claim(case, path):
    file = checker.load(prove(claim_of(case), case["bounds"], certificate=path).certificate)
    assert file["claim"] == claim_of(case) and "model" in rules(file)
    assert_rejected(file | {"claim": claim_of(tightened(case))})


def test_the_benchmark(tmp_path, capsys):
    case = {"name": "a", "bounds": {"x": ["0", "2"]}, "where": {"t": "x^2"}}
    path = tmp_path / "cases.json.gz"
    path.write_bytes(gzip.compress(json.dumps([case | {"any": ["t < 2", "1 < x"]}]).encode()))
    certificates.main(["--flyspeck", str(path)])
    assert capsys.readouterr().out.startswith("1 of 1 made and checked")


@pytest.mark.parametrize(
    "text, bounds, hypotheses",
    [
        ("log(x) <= x - 1", {"x": (None, None)}, ["x > 0"]),
        ("log(1 + x) <= x", {"x": (-1, 5)}, ["x > -1"]),
        ("log(x*y) <= 2", SQUARE, ["x > 0", "y > 0"]),
        ("1/x^2 > 0.5", {"x": (-1, 1)}, ["x != 0"]),
        ("sqrt(1 - x^2 - y^2) <= 1", SQUARE, ["x^2 + y^2 <= 1"]),
        ("sqrt(x - 0.1) >= 0", {"x": ("0.1", 1)}, []),
        ("x >= y", SQUARE | {"z": (-2, 2)}, ["3*x >= z", "z/3 >= y"]),
        ("sin(x) <= x", {"x": (-2, 2)}, ["x >= 0"]),
        ("sin(x) >= 2*x/pi", {"x": (0, "pi/2")}, []),
        ("x^2 - 2*x/3 + 1/9 >= 0", {"x": (0, 1)}, []),
        ("x*y >= 0.02", {"x": ("0.1", 1), "y": ("0.2", 1)}, []),
        ("x^2 + y^2 >= 0.01", {"x": ("0.1", 2), "y": (-1, 1)}, []),
        ("x*log(x) >= -1/e - 1e-40", {"x": ("0.1", 1)}, []),
        ("exp(pi*sqrt(163)) < 262537412640768744", None, []),
        ("exp(pi*sqrt(163)) >= 262537412640768744", None, []),
        ("1e-150 + pi > pi", None, []),
        ("x <= 0 or log(x) < x", {"x": (-3, 3)}, []),
        ("not (x > 1 and x^2 < 0.9) and x^2 + 1 != x", {"x": (-3, 3)}, []),
        ("(0 < x < 1) or abs(x - 0.5) > 0.4", {"x": (-3, 3)}, []),
        ("x < 0 or sqrt(x) < 1", {"x": (-1, 2)}, []),
        ("x^2 > 0.5", {"x": (-2, 2)}, ["x < -1 or x > 1"]),
        ("x*y >= 0", SQUARE, ["x > 0 and y > 0 or x < 0 and y < 0"]),
        ("log(x^2) < 2", {"x": (-2, 2)}, ["x < 0 or x > 0"]),
        ("u > t - 1, where u = t^2\n t = x + y", SQUARE, []),
    ],
)
def test_claims_are_stated_as_typed(text, bounds, hypotheses, path):
    """The writer runs the checker on what it writes."""
    result = prove(text, bounds, constraints=hypotheses or None, certificate=path)
    file = checker.load(result.certificate)
    assert file["claim" if result else "refuted"] == text
    assert file.get("constraints", []) == hypotheses


@pytest.mark.parametrize(
    "given, text",
    [
        ((X < 1) | (X**2 > 0.5), "x < 1 or 0.5 < x^2"),
        (sympy.Ne(X, 3), "x != 3"),
        (lambda x: ((x > 0) & (x < 3)) | (x < 1), "(0 < x and x < 3) or x < 1"),
    ],
)
def test_other_claims_are_stated_with_or(given, text, path):
    assert checker.load(prove(given, {"x": (-2, 2)}, certificate=path).certificate)["claim"] == text


@pytest.fixture(scope="module")
def close(path):
    """Outside the disc, the sum is least at (1/√2, 1/√2), where it is 1.70710678."""
    text = "x^2 + y^2 < 1 or 2*x^2 + 2*y^2 + (x - y)^2 + 0.5*(x + y) - 1 > 1.707106"
    file = checker.load(
        prove(text, {"x": ("0.5", 2), "y": ("0.5", 2)}, certificate=path).certificate
    )
    assert {"model", "narrow", "bound"} <= rules(file)
    return file


def test_a_claim_that_is_false_by_a_millionth_is_rejected(close):
    assert_rejected(close | {"claim": close["claim"].replace("1.707106", "1.707107")})
    assert_rejected(close | {"claim": close["claim"].replace("< 1 ", "< 0.999999 ")})
    assert_rejected(close | {"bounds": {"x": ["-2", "2"], "y": ["-2", "2"]}})


def test_a_dropped_step_is_missed(close):
    proof = close["proof"]
    needed = [k for k, step in enumerate(proof) if step.startswith(("split", "bound", "natural"))]
    for k in [*needed, next(k for k, step in enumerate(proof) if step.startswith("model"))]:
        assert_rejected(close | {"proof": proof[:k] + proof[k + 1 :]})


def test_a_wrong_cut_or_multiplier_is_rejected(close):
    proof, changed = close["proof"], 0
    for k, step in enumerate(proof):
        variants = []
        if step.startswith("narrow"):
            variants += [re.sub("<[0-9.]+", "<0", re.sub(">[0-9.]+", ">9", step))]
        if re.match(r"(narrow|bound) 0:\S+ 1:", step):
            variants += [step.replace(" 1:", f" 1:{new}") for new in ("-", "100")]
        for variant in variants:
            assert_rejected(close | {"proof": [*proof[:k], variant, *proof[k + 1 :]]})
            changed += 1
    assert changed > 5


NUMBER = re.compile(r"(?<=[:<> ])[0-9.]+")


@settings(max_examples=60)
@given(st.data())
def test_no_change_makes_the_false_claim_pass(close, data):
    proof = list(close["proof"])
    for k in data.draw(st.lists(st.integers(0, len(proof) - 1), min_size=1, max_size=4)):
        factor = data.draw(st.sampled_from([0, 0.5, 0.999999, 1.000001, 2]))
        if factor and not proof[k].startswith("model"):
            proof[k] = NUMBER.sub(lambda number, f=factor: repr(float(number[0]) * f), proof[k])
        else:
            proof[k] = data.draw(st.sampled_from([*proof, "signs", "signs 1:3", "defined"]))
    with pytest.raises((checker.Rejected, checker.Refused)):
        false = close["claim"].replace("1.707106", "1.707107")
        checker.verify(close | {"claim": false, "proof": proof})


def test_a_minimum_by_models_cannot_be_raised(path):
    options = {"constraints": "x^2 + y^2 <= 1", "certificate": path}
    file = checker.load(minimize("x*y + sin(x + 2*y)", SQUARE, **options).certificate)
    assert "narrow" in rules(file)
    del file["witness"]
    assert_rejected(file | {"minimum": [repr(float(file["minimum"][1]) + 1e-12), "inf"]})


MODEL, TWO = ["model 0", "bound 0:1"], ["model 0 1", "bound 0:1 1:1"]
NATURAL = ["natural"] * 9


@pytest.mark.parametrize(
    "text, hypothesis, proof",
    [
        ("x > -2", None, ["bound 0:1"]),
        ("x > -1", None, MODEL),
        ("x > 5", None, ["model 0", "bound 0:-1"]),
        ("x > 5", None, ["model 0", "bound"]),
        ("x > 5", None, ["model 0", "bound 0:0"]),
        ("sqrt(x) > -1", None, MODEL),
        ("sqrt(x)^2 > -2", None, MODEL),
        ("log(x) - log(x) > -1", None, MODEL),
        ("atan2(x, x) < 4", None, MODEL),
        ("where(x < 0, 1/x, 1/(x - 0.5))*0 < 4", None, MODEL),
        ("x < 0.5", None, ["model 0", "narrow 0:1 x>0.75", "narrow 0:1 x>1", "natural"]),
        ("x > 0", None, ["model 0", "narrow 0:1 x>0.5", "natural"]),
        ("x > 0", None, ["split x 0.5", "model 0", "narrow 0:1 x<0", "bound 0:1", "bound 0:1"]),
        ("sqrt(x) >= 0", None, ["defined", *MODEL, "natural"]),
        ("sqrt(x) > 2 or x < 2", None, ["natural", "natural"]),
        ("x < 0 or x > 0", None, ["natural", "signs"]),
        ("x < 0 or log(x) < 1", None, ["natural", "signs"]),
        ("x > 0.5", "x >= 0", TWO),
        ("x > 5", "x >= 0", [*TWO[:1], "face x lower", "natural", "bound 1:1"]),
        ("x > 5", "x >= 0", ["face x lower", "natural", "model 1", "bound 1:1"]),
        ("x > 5", "x >= 0", ["face x lower", "natural", "signs"]),
        ("log(x) < 1", "x >= 0", ["signs"]),
        ("log(x) < 1", "x != 0", ["signs"]),
        ("log(x + 0.1) < 1", "x > -0.2", ["signs"]),
        ("1/(x - x^2)^2 >= 0", "x > 0", ["signs"]),
        ("x > 0", "x >= 0", ["signs 1:1"]),
        ("x >= 0", "x <= 0", ["signs 1:1"]),
        ("x >= 0", None, ["contact x 1 above 0", *NATURAL[:3]]),
        ("x^3 >= 0", None, ["contact x 3 around 0", *NATURAL[:6]]),
        ("x^2 > 0", None, ["contact x 2 around 0", *NATURAL[:4]]),
        ("x^2 - abs(x) >= 0", None, ["contact x 2 around 0", *NATURAL[:4]]),
        ("x - floor(x) >= 0", None, ["contact x 1 above -1", *NATURAL[:3]]),
        ("x > 5", "x >= 0", ["contact x 1 above -1", "natural", "signs", "natural"]),
        ("x > 0", "x > 0.5 or x < -0.5", ["cases 1", "signs", "signs"]),
        ("x > 0", "x < -0.5 or x > 0.5", ["cases 1", "signs", "signs"]),
        ("x > 0", "x < 0.5", ["cases 1"]),
        ("-x >= 1", None, ["contact x 1 below -2", *NATURAL[:3]]),
    ],
)
def test_a_wrong_step_is_rejected(text, hypothesis, proof):
    file = claim(text, proof) | {"version": 2, "constraints": [hypothesis] if hypothesis else []}
    with pytest.raises(checker.Rejected, match=r"^step"):
        checker.verify(file)


def test_a_face_may_lie_outside_the_true_bounds():
    """There the gap to the bound is negative, which must not pass for a contradiction."""
    assert checker.verify(claim("x >= 0.1", ["signs"], "0.1"))
    assert_rejected(claim("x - 0.1 >= 0", ["face x lower", "natural", "signs"], "0.1"))


@pytest.mark.parametrize(
    "change",
    [
        {"bits": 10**6},
        {"bits": 99},
        {"version": 3},
        {"claim": "a > 0 where a = b, b = a"},
        {"claim": "x > 0 where x = 1"},
        {"claim": "a > 0 where a = -1, a = 1"},
        {"claim": "pi > 4 where pi = 5"},
        {"claim": "not -1 > 0 where not = 5"},
        {"claim": "a > 0, a = 1"},
        {"claim": "not " * 200 + "x < 2"},
        {"claim": "(" * 99 + "x < 2" + ")" * 98},
        {"proof": ["model 0", "bound 0:nan"]},
        {"proof": ["model 0", "narrow 0:1 y<1", "natural"]},
        {"proof": ["contact x 99 above 0"]},
    ],
    ids=lambda change: str(change)[:40],
)
def test_a_malformed_file_is_refused(change):
    with pytest.raises(checker.Refused):
        checker.verify(claim("x <= 1", ["natural"]) | change)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("t*y < 7 where t = 2y = 3", "commas"),
        ("t*y < 7 where t = (2) y\n= 3", "commas"),
        ("cos(0) > 0.5 where cos = sin, sin = 0", "cannot be defined"),
        ("x < 2 where t = log(-1)", "not used"),
    ],
)
def test_definitions_that_read_as_something_else_are_refused(text, cause):
    with pytest.raises(checker.Refused, match=cause):
        checker.verify(claim(text, ["natural"]))


@pytest.mark.parametrize(
    "change", [{"definitions": {"not": "5"}}, {"bounds": {"x": ["-2", "-1"], "not": ["5", "6"]}}]
)
def test_the_statement_says_when_not_is_a_name(change):
    file = claim("not -x > 0", ["natural"], "-2", "-1")
    assert_rejected(file)
    assert "'not' is a name" in checker.verify(file | change)


def test_a_formula_that_turns_out_to_be_an_angle_has_a_model():
    spelt = "where(3 < 0 and abs(x) <= 0, pi, 2*atan(x/(sqrt(x^2 + 3^2) + 1.5 + 1.5)))"
    assert checker.verify(claim(f"{spelt} > -9 and atan2(x, 3) > -9", MODEL * 2))


def test_variables_whose_keys_collide_count_as_more_work(monkeypatch):
    """Terms in every 61st variable have one hash, and take far longer to add up."""
    monkeypatch.setattr(checker, "MAX_WORK", 1_000_000)
    names = [f"x{i}" for i in range(61 * 40)]

    def file(chosen):
        text = f"({' + '.join(chosen)})^2 > -1"
        bounds = {name: ["0", "1"] for name in names}
        return claim(text, ["model 0"] * 30 + ["natural"]) | {"bounds": bounds}

    assert checker.verify(file(names[:40]))
    with pytest.raises(checker.Refused, match="operations"):
        checker.verify(file(names[::61]))


def test_models_count_towards_the_work(monkeypatch):
    monkeypatch.setattr(checker, "MAX_WORK", 20_000)
    assert checker.verify(claim("sin(x) < 2", ["model 0"] * 100 + ["natural"]))
    with pytest.raises(checker.Refused, match="operations"):
        checker.verify(claim("sin(x) < 2", ["model 0"] * 1000 + ["natural"]))


CONDITIONS = oracle.conditions(st.sampled_from([0, ("sqrt", 0), ("/", "1", 0), ("*", 0, 0)]))


@settings(max_examples=100)
@given(st.sampled_from(["or", "and"]), CONDITIONS, CONDITIONS, st.sampled_from([-1, 0, 1, 4]))
def test_the_goals_of_a_claim_say_what_it_says(word, first, second, x):
    """At one point, where each evaluation is exact or clearly decided."""
    condition, scope = (word, first, second), checker.Scope({"x": [str(x)] * 2}, {})
    try:
        is_true = oracle.value(("where", condition, "1", "0"), [x]) == 1
    except oracle.Undefined:
        is_true = False
    except oracle.Undecided:
        return
    goals = scope.claim(scope.condition(oracle.text(condition)))
    assert any(scope.fails(goal, scope.box) for goal in goals) != is_true
