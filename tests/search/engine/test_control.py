"""Limits, callbacks, interrupts and threads."""

import ctypes
import ctypes.util
import os
import pickle
import platform
import signal
from fractions import Fraction

import pytest

from intervalopt import IntervalArray, maximize, minimize, problems
from intervalopt.search.engine.interrupts import deferred_interrupt, deferred_termination
from intervalopt.search.strategies.strategy import Strategy
from tests import known

HARD = problems.get("lennard_jones5")
SHUBERT = problems.get("shubert2")


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"box_limit": 500}, "box"),
        ({"time_limit": 0}, "time"),
        ({"memory_limit": 500}, "memory"),
    ],
)
def test_a_limit_leaves_a_true_answer(option, cause):
    result = minimize(HARD, **option)
    assert (result.status, result.success) == ("limit", False)
    assert f"{cause} limit" in result.message
    assert known.holds(result.minimum, HARD.minimum)


def test_the_callback_sees_true_results_and_can_stop():
    seen = []

    def callback(result):
        seen.append(result)
        assert all(known.covered(result.minimizers, point) for point in SHUBERT.minimizers[:3])
        if len(seen) == 3:
            raise StopIteration

    result = minimize(SHUBERT, xtol=1e-6, callback=callback)
    assert result.status == "limit" and result.nit == seen[-1].nit > seen[0].nit
    assert all(known.holds(earlier.minimum, SHUBERT.minimum) for earlier in seen)


def test_ctrl_c_in_mid_batch_leaves_a_true_answer():
    def interrupt(batch):
        os.kill(os.getpid(), signal.SIGINT)

    result = minimize(SHUBERT, strategy=Strategy([interrupt]))
    assert (result.status, result.message, result.nit) == ("limit", "interrupted", 1)
    assert all(known.covered(result.minimizers, point) for point in SHUBERT.minimizers)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_sigterm_does_not_count_as_a_first_ctrl_c(monkeypatch):
    send, reached = signal.raise_signal, []
    monkeypatch.setattr(signal, "raise_signal", reached.append)  # which would end the process
    with pytest.raises(SystemExit), deferred_termination(), deferred_interrupt() as request:
        send(signal.SIGTERM)
        assert request.is_set()
        send(signal.SIGINT)
        reached.append("the first Ctrl-C")
        send(signal.SIGINT)
        reached.append("the second")
    assert reached == ["the first Ctrl-C", signal.SIGTERM]


def test_a_contractor_that_discards_the_minimum_is_caught():
    with pytest.raises(RuntimeError, match="broke its law"):
        minimize("x^2", {"x": (-1, 2)}, strategy=Strategy([lambda b: b.discard(b.lower < 9)]))


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_a_run_repeats(workers):
    first, second = (minimize(HARD, box_limit=30_000, workers=workers) for _ in range(2))
    assert (first.minimum, first.nfev, first.open_boxes) == (
        second.minimum,
        second.nfev,
        second.open_boxes,
    )
    assert first.x.tolist() == second.x.tolist()
    assert known.holds(first.minimum, HARD.minimum)


def test_a_result_pickles():
    result = maximize("sin(x)", {"x": (0, 9)})
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.maximum, copy.maximizers) == (result.maximum, result.maximizers)
    assert len(copy.tree) == len(result.tree) and len(copy.maximizers) == 2


@pytest.mark.parametrize(
    ("text", "bounds", "options", "cause"),
    [
        ("1/(x - y)", {"x": (0, 1), "y": (0, 1)}, {}, "pole"),
        ("x", {"x": (None, 0)}, {}, "as x goes to -inf"),
        ("sign(x - 0.1)^2", {"x": (0, 1)}, {}, "jumps near x = 0.1"),
        ("sqrt(-(x - 0.1)^2)", {"x": (0, 1)}, {}, "edge near x = 0.1"),
        ("sin(x) + x^2", {"x": (-1, 1)}, {"atol": 0}, "rounding errors"),
        ("(x - y)^2", {"x": (0, 1), "y": (0, 1)}, {"xtol": 1e-9}, "continuum"),
        ("(x - 0.7)^2*(x - 2)^2", {"x": (0, 3)}, {"xtol": 0}, "too coarse"),
        ("exp(1000 + x)", {"x": (0, 1)}, {}, "overflows"),
        ("sin(x)", {"x": (0, 1e4)}, {"xtol": 1e-6}, "1,000"),
    ],
)
def test_a_stall_says_why(text, bounds, options, cause):
    result = minimize(text, bounds, box_limit=10**6, **options)
    assert result.status == "stalled"
    assert cause in result.message


def test_a_witness_is_within_inexact_bounds():
    result = minimize("x - y", {"x": ("0.3", 1), "y": ("0.1", "0.1")})
    assert Fraction(result.x[0]) >= Fraction("0.3") and result.x[1] == 0.1
    assert Fraction("0.1") in result.witness["y"] and Fraction("0.2") in result.minimum


@pytest.mark.skipif(platform.machine() != "x86_64" or os.name != "posix", reason="x86 constants")
def test_a_changed_rounding_mode_is_refused():
    libm, array = ctypes.CDLL(ctypes.util.find_library("m")), IntervalArray([1.0])
    minimize("x", {"x": (0, 1)})
    libm.fesetround(0x800)
    try:
        with pytest.raises(FloatingPointError, match="rounding mode"):
            minimize("x", {"x": (0, 1)})
        with pytest.raises(FloatingPointError, match="rounding mode"):
            array + array
    finally:
        libm.fesetround(0)
