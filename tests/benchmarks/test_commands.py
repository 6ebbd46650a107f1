"""The commands run and survive a broken solver. No test here judges a speed."""

import json
import os
import threading
import time

import pytest

from benchmarks import (
    arrays,
    compare,
    growth,
    integrals,
    limits,
    linear_programs,
    long_data,
    measure,
    memory,
    profiles,
    rules,
    sharp,
    special,
    threads,
    throughput,
)
from benchmarks.outcome import Ending, Outcome
from intervalopt import Strategy, problems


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


def test_the_integrals_meet_their_tolerances(capsys):
    integrals.main(["--repeats", "1"])
    assert capsys.readouterr().out.count("\n| `") == len(integrals.CASES) + len(integrals.BOXES)


ALONE = ["--without", "SCIP", "MAiNGO"]


def cells(capsys):
    lines = capsys.readouterr().out.splitlines()
    return [[c.strip() for c in line.split("|")[1:-1]] for line in lines if line.startswith("| ")]


def test_compare_runs_problems_together_and_sums_up_each_set(monkeypatch, capsys, tmp_path):
    both = threading.Barrier(2, timeout=30)

    def meet(*_):
        both.wait()
        return Outcome(Ending.SOLVED, 0.1)

    monkeypatch.setattr(compare, "measure", meet)
    monkeypatch.setitem(compare.COLLECTIONS, "hard", lambda: problems.hard()[:4])
    picture = tmp_path / "profile.png"
    words = ["--set", "hard", "fits", "--jobs", "2", "--profile", str(picture)]
    assert compare.main(words + ALONE) == 0
    assert [row[1] for row in cells(capsys) if row[0] == "**Solved**"] == ["4 of 4", "2 of 2"]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_comparison_keeps_its_rows(monkeypatch, capsys, tmp_path):
    def one_then_interrupt(futures):
        yield futures[0]
        raise KeyboardInterrupt

    monkeypatch.setattr(compare, "measure", lambda *_: Outcome(Ending.SOLVED, 0.1))
    monkeypatch.setattr(compare, "as_completed", one_then_interrupt)
    picture = tmp_path / "profile.png"
    assert compare.main(["--set", "fits", "hard", "--profile", str(picture), *ALONE]) == 130
    assert [row[:2] for row in cells(capsys)[2:4]] == [
        ["boxbod", "100.0"],
        ["**Solved**", "1 of 1"],
    ]
    assert picture.exists()


def test_a_profile_counts_only_right_answers():
    booth, slow = problems.get("booth"), Outcome(Ending.SOLVED, 4)
    rows = [
        (booth, {"A": slow, "B": Outcome(Ending.SOLVED, 1)}),
        (booth, {"A": slow, "B": Outcome(Ending.SOLVED, 1, 5, 5)}),
        (booth, {"A": Outcome(Ending.TIMED_OUT), "B": Outcome(Ending.FAILED, 1)}),
    ]
    assert profiles.factors(rows, 20) == {"A": [1, 4], "B": [1]}
    curves = profiles.draw({"set": rows}, 20).axes[0].lines
    assert [curve.get_ydata()[-1] for curve in curves] == [2 / 3, 1 / 3]


def test_growth_stops_a_series_at_its_first_time_out(monkeypatch, capsys):
    def up_to_two(solve, problem, limit):
        return solve(problem, limit) if len(problem.bounds) == 2 else Outcome(Ending.TIMED_OUT)

    monkeypatch.setattr(growth, "measure", up_to_two)
    words = "--series rana tolerance --rana 2 3 4 --problems branin levy3 --gaps 1e-2 1e-9"
    assert growth.main(words.split()) == 0
    _, two, three, _, branin, levy = cells(capsys)
    assert float(two[3]) <= -511.732881886 and float(two[4]) - float(two[3]) <= 1e-6
    assert three[:3] == ["rana", "3", "time-out"] and levy == ["levy3", "time-out", ""]
    assert all(float(cell.replace(",", "")) > 0 for cell in branin[1:])


def test_limits_reports_each_case(capsys):
    limits.main(["--scales", "0.001", "--time-limit", "0.05"])
    assert [row[0] for row in cells(capsys)[1:]] == [case.title for case in limits.CASES.values()]


def test_threads_search_equally_many_boxes(capsys):
    threads.main(["--boxes", "500", "--repeats", "1"])
    assert [row[1:3] for row in cells(capsys)[1:]] == [["1", "500"], ["2", "500"]]


def test_long_data_fits_each_size(capsys, monkeypatch):
    monkeypatch.setattr(long_data, "CASES", dict([next(iter(long_data.CASES.items()))]))
    long_data.main(["--rows", "5000"])
    assert [row[1:3] for row in cells(capsys)[1:]] == [["5,000", "certified"]]


def test_arrays_times_each_operation(capsys):
    arrays.main(["--size", "100", "--calls", "1"])
    rows = cells(capsys)[1:]
    assert [row[0] for row in rows] == ["+", "×", "exp", "sin"]
    assert all(float(cell) > 0 for row in rows for cell in row[1:4])


def test_special_times_a_function(capsys):
    special.main(["besselj", "--size", "20"])
    rows = cells(capsys)[1:]
    assert [row[0] for row in rows] == ["besselj(0, x)", "besselj(5, x)"]
    assert all(0 < float(row[-1]) < 1e-12 for row in rows)


def test_sharp_checks_each_kind_of_answer(capsys, tmp_path):
    known = [
        ({"claim": "x >= 0", "given": []}, "true", True, False),
        ({"minimize": "x + 1/3"}, "minimum", "1/3", "0.3333"),
        ({"equations": ["3*x - 1"], "unique": 1}, "covers", [["1/3"]], [["0.3333"]]),
    ]
    cases = [
        {"name": f"{key}{k}", "bounds": {"x": ["0", "1"]}, key: answer, **case}
        for case, key, *answers in known
        for k, answer in enumerate(answers)
    ]
    (path := tmp_path / "cases.json").write_text(json.dumps(cases))
    with pytest.raises(SystemExit, match="1"):
        sharp.main([str(path)])
    assert [row[2] for row in cells(capsys)[1:]] == ["right", "WRONG"] * 3


@pytest.mark.skipif(not memory.STATM.exists(), reason="resident memory is read on Linux only")
def test_memory_grows_with_the_frontier(capsys):
    memory.main(["--sizes", "10", "--boxes", "100000"])
    _, (n, boxes, _, each, target) = cells(capsys)
    assert (n, target) == ("10", "224")
    assert int(boxes.replace(",", "")) >= 100_000 and float(each) > 0


@pytest.mark.parametrize(
    ("command", "words", "cause"),
    [
        (compare, "--jobs 0", "at least 1"),
        (compare, "--profile picture.txt", ".png"),
        (compare, "--profile absent/picture.png", "cannot be written"),
        (growth, "--rana 1", "size from 2"),
        (growth, "--gaps 0", "above 0"),
        (threads, "--problem brenin", "branin"),
        (threads, "--problem booth", "harder --problem"),
    ],
)
def test_bad_options_are_refused(command, words, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main(words.split())
    assert cause in capsys.readouterr().err


def test_both_solvers_of_linear_programs_agree(capsys):
    linear_programs.main(["--boxes", "20"])
    assert "| 20 of 20 |" in capsys.readouterr().out


def test_each_default_rule_is_left_out_in_turn(capsys):
    rules.main(["branin", "--time-limit", "60"])
    rows = [line for line in capsys.readouterr().out.splitlines() if "contractors: " in line]
    count = len(Strategy().contractors)
    assert len(rows) == count
    assert {len(variant.contractors) for variant in rules.variants(False).values()} == {count - 1}
