import json
from fractions import Fraction

import pytest


def test_a_form(run):
    done = run("enclose", "x^2 - x", "x=0:2", "--form", "mean_value")
    assert (done.status, done.out) == (0, "range in [-3, 3]\n")


def test_the_digits_follow_the_precision(run):
    fields = json.loads(run("enclose", "1/x", "x=3", "--precision", "300", "--json").out)
    lo, hi = map(Fraction, fields["range"])
    assert lo < Fraction(1, 3) < hi and hi - lo < Fraction(1, 10**89)
    assert (fields["form"], fields["precision"]) == ("best", 300)


def test_a_tolerance_gives_the_range(run):
    done = run("enclose", "sin(x) + cos(x)", "x=0:7", "--atol", "1e-9", "--json")
    fields = json.loads(done.out)
    assert (done.status, fields["status"]) == (0, "certified")
    assert list(map(float, fields["range"])) == pytest.approx([-(2**0.5), 2**0.5], abs=1e-9)
    assert run("enclose", "1/x", "x=0:1", "--atol", "1e-9").status == 3


def test_no_values(run):
    assert json.loads(run("enclose", "log(x)", "x=-2:-1", "--json").out)["range"] is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--form horner", "unknown form"),
        ("--precision 0", "precision must be"),
        ("--atol 1 --form slope", "--form is for one evaluation"),
        ("--time-limit 1", "needs --atol"),
        ("--local none", "--local is for a search"),
        ("--atol 1 --strategy fast", "unknown strategy"),
        ("--xtol 1", "--xtol"),
    ],
)
def test_bad_options(run, options, words):
    done = run("enclose", "x", "x=0:1", *options.split())
    assert done.status == 2 and words in done.err
