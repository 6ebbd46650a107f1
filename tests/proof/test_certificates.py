"""Certificates from the public functions, and what becomes of them when they are changed."""

import json
import signal
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, maximize, minimize, problems, prove
from intervalopt.cli import main
from intervalopt.proof import checker
from intervalopt.proof.tree import Tree
from tests import known, oracle


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("certificates") / "proof.json.gz"


def checked(result):
    checker.verify(file := checker.load(result.certificate))
    return file


@pytest.mark.parametrize("case", known.cases("inequalities"))
def test_known_claims(case, path):
    """The writer runs the checker on what it writes."""
    file = checker.load(prove(case["claim"], case["bounds"], certificate=path).certificate)
    assert file["claim" if case["status"] == ["proved"] else "refuted"] == case["claim"]


@pytest.mark.parametrize("name", [*(problem.name for problem in problems.classic()), "siam4"])
def test_known_minima(name, path):
    problem = problems.get(name)
    file = checker.load(minimize(problem.objective, problem.bounds, certificate=path).certificate)
    lo, hi = map(Fraction, file["minimum"])
    assert file["formula"] == problem.objective
    assert lo <= Fraction(problem.minimum) <= hi <= lo + Fraction(1e-8) * max(1, abs(lo))


@pytest.mark.parametrize(
    "claim, bounds",
    [
        ("sin(x) >= x - x^3/6", {"x": (0, 2)}),
        ("0 <= x*(1 - x) <= 0.25", {"x": (0, 1)}),
        ("exp(x) >= 1 + x", {"x": (None, None)}),
        ("(x - x)*y >= 0", {"x": (-1, 1), "y": (-1, 1)}),
        ("sqrt(x^2 - x + 0.2501) > 0", {"x": (0, 1), "y": (None, None), "z": (-1e6, 1e6)}),
        ("θ² ≥ 0", {"θ": (-1, "pi")}),
        (lambda x: np.sum(x**2) >= x[0] * x[1], [(-1, 1)] * 2),
        (sympy.Symbol("a b") < sympy.pi, {sympy.Symbol("a b"): (0, 3)}),
    ],
)
def test_claims_in_every_form(claim, bounds, path):
    assert "claim" in checked(prove(claim, bounds, certificate=path))


def test_domains_senses_and_statuses(path):
    def stated(solve, formula, ends, **options):
        file = checked(solve(formula, {"x": ends}, certificate=path, **options))
        return [float(end) for end in file.get("minimum") or file["maximum"]]

    assert stated(minimize, "sqrt(x)", (-1, 4)) == [0, 0]
    assert stated(minimize, "x", ("0.1", "0.1")) == pytest.approx([0.1, 0.1])
    assert stated(maximize, lambda x: x - x**2, (None, None)) == pytest.approx([0.25, 0.25])
    assert stated(minimize, "sqrt(-1 - x^2)", (-1, 1)) == [np.inf, np.inf]
    assert stated(minimize, "1/x", (-1, 1))[0] == -np.inf
    lo, hi = stated(minimize, "x*sin(50*x)", (0, 9), box_limit=1)
    assert lo < -8.8 and lo < hi


def test_shared_subexpressions_are_named(path):
    def iterated(x):
        for _ in range(300):
            x = np.sin(x) / 2 + np.abs(x) / 3
        return x

    file = checked(minimize(iterated, {"x": (0, 1)}, certificate=path))
    assert file["definitions"] and len(json.dumps(file)) < 30_000


def test_without_a_certificate_the_result_is_kept(tmp_path, capsys, monkeypatch):
    path = tmp_path / "none.json"
    words = ["prove", "sin(x) >= 2*x/pi", "x=0:pi/2", "--certificate", str(path)]
    with monkeypatch.context() as patch:
        patch.setattr("intervalopt.proof.writer.MAX_STEPS", 1)
        assert main(words) == 3
    out, err = capsys.readouterr()
    assert out.startswith("proved") and "no certificate was written" in err
    with pytest.warns(UserWarning, match="time limit"):
        assert minimize("x", {"x": (0, 1)}, time_limit=0, certificate=path).certificate is None

    def interrupted(*given, original=Tree._round):
        signal.raise_signal(signal.SIGINT)
        return original(*given)

    monkeypatch.setattr(Tree, "_round", interrupted)
    with pytest.warns(UserWarning, match="interrupted"):
        assert minimize("x^4 - x", {"x": (-2, 2)}, certificate=path).success
    assert not list(tmp_path.iterdir())


def test_the_path_is_checked_before_the_search(tmp_path):
    with pytest.raises(InputError, match="no folder"):
        minimize("x", {"x": (0, 1)}, certificate=tmp_path / "a" / "b", callback=pytest.fail)


def mutated(draw, case, file):
    """A changed file, and the case that it now speaks of."""
    file, proof, kind = dict(file), list(file["proof"]), draw(st.integers(0, 6))
    at, name = draw(st.integers(0, len(proof) - 1)), draw(st.sampled_from(list(case.bounds)))
    shift = draw(st.sampled_from(["1e-6", "-1e-6", "0.01", "0.5", "-0.5", "3", "-3"]))
    if kind == 0:  # a subtree becomes a leaf, or goes
        leaf = draw(st.sampled_from([[], ["natural"], ["mean-value"], ["second-order"]]))
        proof[at : at + draw(st.integers(1, len(proof)))] = leaf
    elif kind == 1 and proof[at].startswith(("split", "sum ", "convex")):
        start, _, last = proof[at].rpartition(" ")
        proof[at] = f"{start} {Decimal(last) + Decimal(shift)}"
    elif kind == 2:
        case = oracle.Case(("+", case.tree, ("*", shift, ("sin", 0))), case.ranges)
        file["formula"] += f" + ({shift})*sin(x)"
    elif kind == 3:
        wider = tuple((lo - abs(Fraction(shift)), hi + 1) for lo, hi in case.ranges)
        case = oracle.Case(case.tree, wider)
        file["bounds"] = {name: list(ends) for name, ends in case.bounds.items()}
    elif kind == 4 and "witness" in file:
        file["witness"] = file["witness"] | {
            name: str(Fraction(file["witness"][name]) + Fraction(shift))
        }
    elif "inf" not in "".join(file["minimum"]):
        file["minimum"] = [str(Decimal(end) + Decimal(shift)) for end in file["minimum"]]
    return case, file | {"proof": proof}


def assert_true(case, file):
    lo, hi = file["minimum"]
    with oracle.ctx.workprec(oracle.BITS):
        for point in case.points():
            value = oracle.value_or_none(case.tree, point)
            if value is not None and lo != "-inf":
                assert lo != "inf" and not value < oracle.ball(Fraction(lo))
        if hi != "inf":
            point = [Fraction(file["witness"][name]) for name in case.bounds]
            assert case.holds(point)
            try:
                assert not oracle.value(case.tree, point) > oracle.ball(Fraction(hi))
            except oracle.Undecided:
                return


@settings(max_examples=50)
@given(oracle.cases(max_variables=2), st.data())
def test_no_change_makes_a_false_claim_pass(path, case, data):
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore", UserWarning)
        patch.setattr("intervalopt.proof.writer.MAX_STEPS", 1000)
        try:
            result = minimize(case.text, case.bounds, atol=1e-4, box_limit=2000, certificate=path)
        except InputError:
            return
    if result.certificate is None:
        return
    assert_true(case, file := checked(result))
    for _ in range(8):
        changed_case, changed = mutated(data.draw, case, file)
        if data.draw(st.booleans()):  # a proof that is changed had best be of something false
            changed_case, changed = mutated(
                data.draw, changed_case, changed | {"proof": changed["proof"] or ["natural"]}
            )
        try:
            checker.verify(changed)
        except (checker.Rejected, checker.Refused):
            continue
        assert_true(changed_case, changed)


def test_a_tolerance_past_17_digits_is_refused_by_name(tmp_path):
    with pytest.warns(UserWarning, match="finer than the 17 digits"):
        result = minimize(problems.get("siam4"), atol="1e-100", certificate=tmp_path / "fine.json")
    assert result.success and result.certificate is None and not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", [["minimize", "x"], ["prove", "x < 2"]])
def test_json_names_the_certificate(words, path, capsys):
    for options, expected in ([], None), (["--certificate", str(path)], str(path)):
        assert main([*words, "x=0:1", "--json", *options]) == 0
        assert json.loads(capsys.readouterr().out)["certificate"] == expected
