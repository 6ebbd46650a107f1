"""The checker alone: its arithmetic against Arb, and files that it must not accept."""

import gzip
import json
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings

from intervalopt.cli import main
from intervalopt.proof import checker
from intervalopt.proof.mirror import fraction
from tests import oracle

SAMPLE = Path(__file__).parent / "samples" / "version1.json"
HEAD = {"format": checker.FORMAT, "version": 1}


def claim(text, proof, lo="-1", hi="1"):
    return HEAD | {"claim": text, "bounds": {"x": [lo, hi]}, "proof": proof}


def test_a_copy_runs_alone(tmp_path):
    copy = shutil.copy(checker.__file__, tmp_path)
    barred = "sys.modules.update(dict.fromkeys(['intervalopt', 'symbolic', 'numpy', 'sympy']))"
    script = f"import runpy, sys; {barred}; runpy.run_path({copy!r}, run_name='__main__')"
    done = subprocess.run([sys.executable, "-I", "-c", script, SAMPLE], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"x^4 - x + sin(y)*y" in done.stdout and b"y in [0.1, 2*pi]" in done.stdout


@settings(max_examples=80)
@given(oracle.cases(max_variables=2))
def test_enclosures_hold_every_value(case):
    scope = checker.Scope({name: list(ends) for name, ends in case.bounds.items()}, {})
    try:
        root = scope.formulas.parse(case.text, scope.names)
    except checker.Refused:  # spellings that the writer replaces
        return
    for point in case.points()[::2]:
        thin = {i: scope.constant(str(x)) for i, x in enumerate(point)}
        for box in (scope.box, thin):
            [(enclosure, level)] = scope.formulas.evaluate((root,), box)
            try:
                value = oracle.value(case.tree, point)
            except oracle.Undefined:
                assert level == checker.DOUBTFUL
            except oracle.Undecided:
                continue
            else:
                with oracle.ctx.workprec(oracle.BITS):
                    lo, hi = enclosure
                    assert lo == checker.fninf or not value < oracle.ball(fraction(lo))
                    assert hi == checker.finf or not value > oracle.ball(fraction(hi))


@pytest.mark.parametrize("name", [*oracle.SMOOTH, "sqrt", "log", "asin", "tan", "abs", "atanh"])
def test_derivatives_match_difference_quotients(name):
    scope, x, h = checker.Scope({"x": ["0", "1"]}, {}), Fraction(2, 5), Fraction(1, 10**20)
    tree = (name, ("/", ("pow", 0, 0), ("+", "2", ("^", 0, 3))))
    slope = scope.formulas.derivative(scope.formulas.parse(oracle.text(tree), scope.names), 0)
    [((lo, hi), _)] = scope.formulas.evaluate((slope,), {0: scope.constant(str(x))})
    quotient = float(oracle.value(tree, [x + h]) - oracle.value(tree, [x - h])) / float(2 * h)
    assert [float(fraction(lo)), float(fraction(hi))] == pytest.approx([quotient] * 2, rel=1e-12)


FACE = ["face x lower", "natural", "natural"]


@pytest.mark.parametrize(
    "file",
    [
        claim("sqrt(x) >= 0", ["natural"]),
        claim("0*log(x) + 1 > 0", ["sum"]),
        claim("x^2 > 0", ["natural"]),
        claim("x - floor(x) >= 0.5", FACE, "0.5", "1.5"),
        claim("-1/x >= 0", FACE),
        claim("abs(x) <= 0.5", ["second-order"]),
        claim("-abs(x) + x^2 >= -0.1", ["convex 0.9"]),
        claim("floor(x) >= 0", ["mean-value"], "-0.5", "1"),
        claim("-x^2 >= 0", ["convex 0"]),
        claim("x >= 0.5", ["convex 1"]),
        claim("x > 0", FACE, "-inf", "1"),
        claim("x >= 0", ["split x 0", "natural"]),
        claim("x >= -1", ["natural", "natural"]),
        claim("x >= 0", ["sum 0"]),
        claim("x >= 0.1000000000000000000000000000000000000001", ["natural"], "0.1", "1"),
        claim("sin(2^(10^9)) + exp(exp(1e10)) < 0", ["natural"]),
    ],
    ids=lambda file: file["claim"],
)
def test_a_bad_proof_is_rejected_at_a_named_step(file, tmp_path, capsys):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps(file))
    assert checker.main([str(path)]) == main(["check", str(path)]) == 1
    assert capsys.readouterr().out.startswith("rejected: step ")


def test_a_witness_must_be_within_the_exact_bounds():
    file = HEAD | {"formula": "x", "bounds": {"x": ["0.1", "1"]}, "minimum": ["0", "0.2"]}
    file["proof"] = ["natural"]
    assert checker.verify(file | {"witness": {"x": "0.1"}})
    with pytest.raises(checker.Rejected, match="witness"):
        checker.verify(file | {"witness": {"x": "0.0" + "9" * 60}})


@pytest.mark.parametrize("exponent", ["x", "floor(x)", "where(x < 0, 1, 2)", "sqrt(x - 5)", "1/3"])
def test_an_exponent_that_is_no_constant_integer_is_read(exponent):
    file = HEAD | {"formula": f"x^({exponent})"}
    file |= {"bounds": {"x": ["-1", "1"]}, "minimum": ["0", "inf"], "proof": ["natural"]}
    assert checker.verify(file)


@pytest.mark.parametrize("name", ["x\u02c62", "x\u1160", "\u0445", "\u05d0", "\u03bf"], ids=ascii)
def test_deceptive_letters_are_printed_as_escapes(name):
    file = claim(f"{name} < θ", ["natural"]) | {"definitions": {name: "-1", "θ": "0"}}
    assert f"{ascii(name)[1:-1]} < θ" in checker.verify(file)


def test_open_goals_cannot_fill_the_memory(monkeypatch):
    monkeypatch.setattr(checker, "MAX_OPEN", 10)
    with pytest.raises(checker.Refused, match=r"step 11 .* open goals"):
        checker.verify(claim("x <= 1", ["split x 0"] * 20 + ["natural"] * 21))


GOOD = claim("x <= 1", ["natural"])
DOUBLING = {"t0": "x", **{f"t{k + 1}": f"t{k} + t{k}" for k in range(200)}}
MALFORMED = {
    "empty": b"",
    "truncated": json.dumps(GOOD).encode()[:-9],
    "truncated gzip": gzip.compress(json.dumps(GOOD).encode())[:-9],
    "nested": b"[" * 10**6,
    "gzip bomb": gzip.compress(b" " * 2**25, 1),
    "duplicate key": json.dumps(GOOD).encode()[:-1] + b', "claim": "x <= 2"}',
    "unknown key": GOOD | {"note": "x <= 0"},
    "two statements": GOOD | {"minimum": ["0", "1"]},
    "version": GOOD | {"version": True},
    "nan": GOOD | {"bounds": {"x": [float("nan"), 1]}},
    "reversed": claim("x <= 1", ["natural"], "1", "0"),
    "exponent": claim("x <= 1e999999999", ["natural"]),
    "deep formula": claim("(" * 10**4 + "x" + ")" * 10**4 + " <= 1", ["natural"]),
    "escape": claim("x <= 1\x1b[2K", ["natural"]),
    "escape in a step": claim("x <= 1", ["\x1b[2K"]),
    "doubtful integer": claim("x^(pi/pi) <= 1", ["natural"]),
    "integer in disguise": claim("x^(x + 1 - (1 + x) + 3) >= 0", ["natural"]),
    "shadowed bound": GOOD | {"bounds": {"x": ["0", "e - 2"], "e": ["5", "6"]}},
    "named inf": GOOD | {"definitions": {"inf": "1"}},
    "named π": GOOD | {"definitions": {"π": "3"}},
    "work": claim("t200 > 0", ["sum 0"]) | {"definitions": DOUBLING},
}


@pytest.mark.parametrize("name", MALFORMED)
def test_a_malformed_file_is_refused(name, tmp_path, capsys):
    path, content = tmp_path / "bad.json", MALFORMED[name]
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    assert main(["check", str(path)]) == 2
    out, err = capsys.readouterr()
    assert not out and err.strip().isprintable()
