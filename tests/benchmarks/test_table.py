import math

import pytest

from benchmarks import table
from benchmarks.outcome import Ending, Outcome
from intervalopt import problems

BOOTH = problems.get("booth")  # its minimum is 0


def cells(line):
    return [cell.strip() for cell in line.split("|")[2:-1]]


def test_a_time_out_or_a_failure_counts_as_the_limit():
    fast, slow = Outcome(Ending.SOLVED, 0.01), Outcome(Ending.SOLVED, 1.0)
    rows = [
        (BOOTH, {table.OURS: fast, "A": slow, "B": Outcome(Ending.FAILED, 0.001, reason="crash")}),
        (BOOTH, {table.OURS: slow, "A": Outcome(Ending.TIMED_OUT), "B": fast}),
    ]
    assert cells(table.row(*rows[0], 16)) == ["10.0", "1,000.0", "failed", "100.00"]
    assert [cells(line) for line in table.totals(rows, 16).splitlines()] == [
        ["2 of 2", "1 of 2", "1 of 2", ""],
        ["100.0", "4,000.0", "400.0", ""],
        ["1.00", "40.00", "4.00", "1.00"],
    ]
    assert table.remarks(rows) == ["B failed on booth: crash"]


@pytest.mark.parametrize(
    ("solver", "lower", "upper", "wrong"),
    [
        (table.OURS, -1e-6, 0, False),
        (table.OURS, 5e-7, 1e-6, True),
        ("rival", 5e-7, 1e-6, False),
        ("rival", 0.1, 0.1, True),
        ("rival", -0.1, -0.1, True),
        ("rival", math.nan, 0, True),
    ],
)
def test_bounds_that_exclude_the_known_minimum_are_flagged(solver, lower, upper, wrong):
    outcomes = {
        table.OURS: Outcome(Ending.SOLVED, 1),
        solver: Outcome(Ending.SOLVED, 1, lower, upper),
    }
    assert ("**wrong**" in table.row(BOOTH, outcomes, 20)) == wrong
    assert len(table.remarks([(BOOTH, outcomes)])) == wrong
