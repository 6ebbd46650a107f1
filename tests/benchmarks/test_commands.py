"""The commands run and survive a broken solver. No test here judges a speed."""

import os
import time

import pytest

from benchmarks import compare, measure, throughput
from benchmarks.outcome import Ending, Outcome
from intervalopt import problems


@pytest.fixture(autouse=True)
def keep_the_environment(monkeypatch):
    for name, value in measure.ONE_THREAD.items():
        monkeypatch.setenv(name, value)


def misbehave(problem, time_limit):
    if problem.name == "booth":
        os._exit(7)
    if problem.name == "branin":
        raise ValueError("no licence")
    if problem.name == "easom":
        time.sleep(60)
    return Outcome(Ending.SOLVED, 0.01)


@pytest.mark.parametrize(
    ("name", "ending", "reason"),
    [
        ("booth", Ending.FAILED, "code 7"),
        ("branin", Ending.FAILED, "no licence"),
        ("easom", Ending.TIMED_OUT, ""),
    ],
)
def test_a_crash_an_error_and_a_hang_become_outcomes(name, ending, reason, monkeypatch):
    if ending is Ending.TIMED_OUT:
        monkeypatch.setattr(measure, "GRACE_SECONDS", 0)
    outcome = measure.measure(misbehave, problems.get(name), 0.1)
    assert outcome.ending is ending and reason in outcome.reason


def test_compare_prints_a_row_and_totals(capsys):
    assert compare.main(["--only", "branin", "--without", "SCIP", "MAiNGO"]) == 0
    out = capsys.readouterr().out
    assert "| branin" in out and "1 of 1" in out and "Ibex: skipped" in out


def test_compare_fails_if_our_answer_is_wrong(monkeypatch, capsys):
    monkeypatch.setattr(compare, "measure", lambda *_: Outcome(Ending.SOLVED, 0.1, 1.0, 2.0))
    assert compare.main(["--only", "booth", "--without", "SCIP", "MAiNGO"]) == 1
    assert "intervalopt is wrong on booth" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--only brenin", "branin"), ("--ibex ./absent", "absent"), ("--time-limit nan", "above 0")],
)
def test_compare_refuses_bad_options(words, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        compare.main(words.split())
    assert cause in capsys.readouterr().err


def test_throughput_problems_keep_a_wide_frontier(capsys):
    throughput.main(["--boxes", "300000"])
    rows = capsys.readouterr().out.splitlines()[2:]
    assert len(rows) == len(throughput.CASES)
    for row in rows:
        searched, left_open = (int(cell.replace(",", "")) for cell in row.split("|")[3:5])
        assert searched == 300_000 and left_open >= 10_000
