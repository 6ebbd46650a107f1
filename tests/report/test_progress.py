import errno
import io

import pytest

from intervalopt import Interval
from intervalopt.report import progress


@pytest.mark.parametrize(
    ("optimum", "start"),
    [
        (Interval(1, 2) / 3, "min in [0.33333333, 0.66666667]  gap 0.34  "),
        (Interval("-inf", 2), "min in [-inf, 2]  gap inf  "),
        (Interval.empty(), ""),
    ],
)
def test_the_summary_rounds_the_bounds_outward_and_the_gap_up(make_result, optimum, start):
    assert progress.summary(make_result(optimum=optimum)) == start + "1,234 boxes (5 open)  0.5 s"


def test_a_log_gets_one_plain_line_a_period(make_result, monkeypatch, capsys):
    clock = [0.0, 0.5, 1.1, 1.5, 2.2, 2.3]
    monkeypatch.setattr(progress, "monotonic", iter(clock).__next__)
    results = [make_result(nit=count) for count in range(len(clock))]
    with progress.live_line() as update:
        for result in results:
            update(result)
    out, err = capsys.readouterr()
    assert out == ""
    assert err.splitlines() == [progress.summary(results[2]), progress.summary(results[4])]


def test_a_log_on_a_full_disk_does_not_stop_the_search(make_result, monkeypatch):
    attempts = []

    class Full(io.StringIO):
        def write(self, line):
            attempts.append(line)
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("sys.stderr", Full())
    monkeypatch.setattr(progress, "monotonic", iter([0.0, 2.0, 4.0]).__next__)
    with progress.live_line() as update:
        for _ in range(3):
            update(make_result())
    assert len(attempts) == 2
