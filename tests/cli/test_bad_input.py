import io
import shlex

import pytest

# The words after `intervalopt`, and what the complaint must mention.
CASES = {
    "": "required",
    "minimise x x=0:1": "minimize",
    "minimize": "FORMULA",
    "minimize '' x=0:1": "empty",
    "minimize 'x +' x=0:1": "column",
    "minimize '(x' x=0:1": "column",
    "minimize 2x x=0:1": "2*x",
    "minimize 'Sin(x)' x=0:1": "sin",
    "minimize 'gamma(x)' x=0:1": "gamma",
    "minimize 'x + 9^9^9^9' x=0:1": "large",
    "minimize 'x*speed' x=0:1": "speed",
    "minimize x + y x=0:1 y=0:1": "quotes",
    "minimize x=0:1 x": "before the bounds",
    "minimize speed speed=2:1": "speed",
    "minimize speed speed=nan:1": "speed",
    "minimize speed speed=0:fast": "fast",
    "minimize speed speed=inf": "speed",
    "minimize x x=0:1 x=0:2": "twice",
    "minimize x x=0:1:2": "NAME=LO:HI",
    "minimize x x=": "NAME=LO:HI",
    "minimize x =0:1": "NAME=LO:HI",
    "minimize x x=0,1": "LO:HI",
    "minimize x x=[0,1]": "LO:HI",
    "minimize x x=0..1": "LO:HI",
    "minimize x x=1-5": "LO:HI",
    "minimize x x=0:1 --atol -1e-3": "atol",
    "minimize x x=0:1 --rtol nan": "rtol",
    "minimize x x=0:1 --xtol tiny": "tiny",
    "minimize x x=0:1 --xtol": "--xtol",
    "minimize x x=0:1 --time-limit -1": "limit",
    "minimize x x=0:1 --box-limit 2.5": "whole",
    "minimize x x=0:1 --memory-limit lots": "500M",
    "minimize x x=0:1 --workers 0": "workers",
    "minimize x x=0:1 --timelimit 1": "--time-limit",
}


def assert_refused(done, cause):
    assert (done.status, done.out) == (2, ""), done.err
    [line] = done.err.splitlines()
    assert line.startswith("intervalopt: error: ") and cause in line
    assert len(line) < 300


@pytest.mark.parametrize("command", CASES)
def test_bad_input_gets_one_line_and_status_2(run, command):
    assert_refused(run(*shlex.split(command)), CASES[command])


def test_a_long_formula_is_not_repeated_in_the_complaint(run):
    assert_refused(run("minimize", "x + " * 5000 + "$", "x=0:1"), "column")


def test_standard_input_must_be_text(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"x + \xff")))
    assert_refused(run("minimize", "-", "x=0:1"), "UTF-8")
