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
    "minimize 'airy(x)' x=0:1": "airy",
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
    "minimize x x=0:1 --tol 1": "did you mean --atol",
    "minimize x x=0:1 --constraint x>0": "did you mean --subject-to",
    "minimize x x=0:1 --save --json": "--save needs a value",
    "minimize x[0]=0:1 x[0]": "before the bounds",
    "minimize x x=0:1 x==0.5": "--subject-to",
    "prove x>=0 x<=0.5 x=0:1": "the comparison 'x<=0.5'",
    "prove x>=0 x=0:1 --atol 1": "unknown option --atol (see",
    "minimize x x=0:1 equality_tolerance=1e-8": "write --equality-tolerance 1e-8",
    "roots x x=0:1 time_limit=5": "write --time-limit 5",
    "--json minimize x x=0:1": "a command is required first",
    "x^2 x=0:1": "a command is required first",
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
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"x + \0 + sin(x) + cos(x)")))
    assert_refused(run("minimize", "-", "x=0:1"), "standard input:1:5: the file is not text")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_standard_input_may_come_from_windows(run, monkeypatch, encoding):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("é + 2\r\n".encode(encoding))))
    assert run("minimize", "-", "é=1:2").out.startswith("minimum in [3, 3]")


def test_a_variable_may_have_the_name_of_an_option(run):
    assert run("minimize", "x + atol", "x=0:1", "atol=2").out.startswith("minimum in [2, 2]")
    assert run("minimize", "x", "x=0:1", "atol=1", "--subject-to", "x >= atol").status == 0


def test_a_saved_run_is_not_a_certificate(run, tmp_path):
    run("minimize", "x", "x=0:1", "--save", saved := str(tmp_path / "a.run"))
    assert_refused(run("check", saved), "it is not a certificate")
