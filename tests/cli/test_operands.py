import json

import pytest

RANGES = ["0-pi", "-pi-pi", "0-2*pi", "−5–5", "1e-3-1", "0 - e", "-1--0.5", "pi–1", "0-inf"]
RANGES += ["pi--pi", "-pi+pi", "-5 +5"]


@pytest.mark.parametrize("value", [*RANGES, "(0)-(1)", "pi-0", "1e3-1", "5+-1", "0—1", "0 to 1"])
def test_a_range_in_another_notation_fixes_nothing(run, value):
    done = run("minimize", "x", f"x={value}")
    assert done.status == 2 and "LO:HI" in done.err


@pytest.mark.parametrize(
    ("value", "fixed"),
    [("-1e-3", -1e-3), ("2^-1", 0.5), ("(1-3)", -2), ("sqrt(9)-1", 2), ("0x1p-2", 0.25)],
)
def test_a_minus_may_be_part_of_a_fixed_value(run, value, fixed):
    assert json.loads(run("minimize", "x", f"x={value}", "--json").out)["x"] == [fixed]


@pytest.mark.parametrize(
    "words",
    [
        ["x=y", "x+y=2", "x=0:3", "y=0:3"],
        ["x = y", "y=1", "x=0:3", "y=0:3"],
        ["x=exp(x - 1)/2 + x/4 + 1/4", "x=0:2"],
        ["x=e", "x=0:3", "e=1"],
        ["x²=a", "x=0:3", "a=sqrt(4)/2"],
        ["x=m[1,2]", "x=0:3", "m[1,2]=1"],
    ],
    ids=" ".join,
)
def test_an_equation_is_not_taken_for_bounds(run, words):
    done = run("roots", *words, "--json")
    boxes = [root["box"]["x"] for root in json.loads(done.out)["roots"]]
    assert float(boxes[0][0]) <= 1 <= float(boxes[0][1]) < 1.001


def test_an_equation_that_the_shell_has_split_is_refused(run):
    for words in (["x^2", "-2"], ["x^2", "-", "2"]):
        done = run("roots", *words, "x=0:2")
        assert done.status == 2 and "quotes" in done.err


def test_claims_without_variables(run, tmp_path):
    assert run("prove", "pi < 22/7", "--certificate", file := str(tmp_path / "c.json")).status == 0
    assert run("check", file).out == "verified: the claim\n  pi < 22/7\nis defined and true\n"
    done = run("prove", "pi > 22/7", "--json")
    assert done.status == 1 and json.loads(done.out)["names"] == []
    assert run("prove", "4*atan(1/5) - atan(1/239) <= pi/4").status == 3
