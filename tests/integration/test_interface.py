"""What `integrate` takes, how it stops, and how it prints."""

import json
import signal
import sys
from contextlib import nullcontext
from decimal import Decimal

import mpmath as mp
import numpy as np
import pytest
import sympy
from flint import ctx

from intervalopt import InputError, Interval, integrate
from intervalopt.cli import main
from intervalopt.integration import analytic

UNIT = {"x": (0, 1)}
WAVE = "sin(100000*x)"


def wave():
    with mp.workdps(40):
        return (1 - mp.cos(100_000)) / 100_000


def test_every_kind_of_formula_and_a_parameter():
    x, a = sympy.symbols("x a", positive=True)
    results = [
        integrate("a*x^a", {"a": 2, "x": (0, 3)}),
        integrate(lambda x, a: a * np.square(x), {"x": Interval(0, 3), "a": "4/2"}),
        integrate(lambda x, a: a * x[0] ** 2, [(0, 3)], args=(2,)),
        integrate(a * x**2, {x: (0, 3), a: sympy.Integer(2)}),
        integrate(lambda x: 4 * x if x > 0 else 0.0, {"x": (-1, 3)}),
    ]
    assert all(each.success and 18 in each.integral for each in results)
    assert results[0].names == ("x",)


def test_equal_bounds_give_zero_and_a_missing_variable_its_length():
    assert integrate("1/x", {"x": ("pi", "pi")}).integral == 0
    assert "0.05" in integrate("x", {"y": (0, "0.1"), "x": (0, 1)}, atol=1e-30).integral


@pytest.mark.parametrize(
    ("bounds", "options", "cause"),
    [
        ({"x": (1, 0)}, {}, "reversed"),
        ({"x": (0, 1), "y": (2, 2)}, {}, "give one value"),
        ({"x": (0, 1), "a": Interval("0.1")}, {}, "may stand for one number"),
        ({"x": 1}, {}, "nothing to integrate"),
        ({"x": (0, 1), "y": (0, "x")}, {}, "where\\(condition"),
        ({"x": (0, 1), "y": (0, None)}, {}, "infinite"),
        ({"y": (0, 1)}, {}, "x"),
        (UNIT, {"checkpoint": "file"}, "checkpoint"),
        (UNIT, {"atol": -1}, "atol"),
    ],
)
def test_bad_input_names_its_cause(bounds, options, cause):
    with pytest.raises(InputError, match=cause):
        integrate("x", bounds, **options)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"box_limit": 50}, {"memory_limit": 50_000}])
def test_a_limit_leaves_a_true_enclosure(limit):
    result = integrate(WAVE, UNIT, **limit)
    assert result.status == "limit" and next(iter(limit)).replace("_", " ") in result.message
    assert wave() in result.integral and result.integral.width < 3
    assert result.nit <= limit.get("box_limit", 100)


def test_an_alarm_in_the_first_round_leaves_a_result(monkeypatch):
    rung = nullcontext(bytearray([1]))
    monkeypatch.setattr(sys.modules[integrate.__module__], "alarm_in", lambda _: rung)
    result = integrate("x", {"x": (0, "sqrt(2) + sqrt(3) + sqrt(5) + sqrt(7)")}, time_limit=9)
    assert result.status == "limit" and "from 0 to 8.028" in result.message


def test_a_parameter_does_not_hide_a_route_through_complex_numbers():
    x, a = sympy.symbols("x a")
    with pytest.raises(InputError, match="complex numbers"):
        integrate(a * (sympy.log(-x) - sympy.log(-1 - x)), {x: (1, 2), a: 1})
    assert 7 in integrate(3 * x**a, {x: (-2, -1), a: 2}).integral


def test_a_callback_sees_nested_enclosures_and_may_stop():
    seen = []

    def callback(result):
        seen.append(result.integral)
        if len(seen) == 12:
            raise StopIteration

    result = integrate(WAVE, UNIT, callback=callback)
    assert result.status == "limit" and "callback" in result.message
    assert all(b in a for a, b in zip(seen, [*seen[1:], result.integral], strict=True))
    assert wave() in result.integral


def sine_that(monkeypatch, action):
    """The sine acts once, when Arb evaluates it at a node of a rule."""
    pending = [action]

    def step(z):
        if pending and z.real.rad() < 1e-15:
            pending.pop()()
        return z.sin()

    monkeypatch.setitem(analytic._STEPS, "sin", step)


def test_ctrl_c_inside_a_rule_gives_the_result_so_far(monkeypatch):
    sine_that(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    result = integrate(WAVE, UNIT)
    assert result.message == "interrupted" and wave() in result.integral


def test_an_exception_inside_a_rule_comes_through(monkeypatch):
    before = ctx.prec
    sine_that(monkeypatch, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        integrate(WAVE, UNIT)
    assert ctx.prec == before


def test_progress_shows_the_enclosure(monkeypatch, capsys):
    monkeypatch.setattr("intervalopt.report.progress.LOG_PERIOD", 0)
    integrate(WAVE, UNIT, box_limit=20, progress=True)
    assert "integral in [" in capsys.readouterr().err


def test_the_command_prints_json_and_reads_a_parameter(capsys):
    assert main(["integrate", "-a*exp(-x)", "x=0:", "a=0.1", "--atol", "1e-30", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    lo, hi = map(Decimal, found["integral"])
    assert lo <= Decimal("-0.1") <= hi and hi - lo < 1.1e-30 and found["names"] == ["x"]


@pytest.mark.parametrize(
    ("words", "status", "shown"),
    [
        ("1/x x=-1:1", 1, "no integral\ndivergent: "),
        ("log(x) x=-1:1 --json", 1, '"integral": null'),
        ("1/x x=1:2 --box-limit 1", 3, "limit: "),
        ("x x=1:1", 0, "integral in [0, 0]"),
        ("x x=0:1 --checkpoint file", 2, "cannot be saved"),
        ("x x=0:1 --scheduler nowhere", 2, "cannot run on a cluster"),
    ],
)
def test_exit_statuses(words, status, shown, capsys):
    assert main(["integrate", *words.split()]) == status
    assert shown in "".join(capsys.readouterr())
