import io
import json
from fractions import Fraction

import pytest

import intervalopt
from intervalopt import problems
from intervalopt.cli.options import size


def answer(run, *words, status=0):
    done = run(*words, "--json")
    assert done.status == status, done.err
    return json.loads(done.out)


def encloses(decimals, value, width="1e-6"):
    lo, hi = map(Fraction, decimals)
    return lo <= Fraction(value) <= hi and hi - lo <= Fraction(width)


def words_of(name):
    problem = problems.get(name)
    return [problem.objective, *(f"{x}={lo}:{hi}" for x, (lo, hi) in problem.bounds.items())]


def test_minimize_prints_the_minimum_first(run):
    done = run("minimize", "sin(x) + sin(10*x/3)", "x=2.7:7.5")
    assert done.status == 0
    first, second = done.out.splitlines()[:2]
    assert first.startswith("minimum in [-1.899599")
    assert second.startswith("certified: ")


def test_maximize_uses_its_own_names(run):
    result = answer(run, "maximize", "x*(1 - x)", "x=0:1", "--xtol", "1e-9")
    assert encloses(result["maximum"], "1/4")
    [maximizer] = result["maximizers"]
    assert encloses(maximizer["box"]["x"], "1/2", width="1e-9")
    assert "minimum" not in result


def test_every_minimiser_is_listed(run):
    result = answer(run, "minimize", *words_of("branin"), "--xtol=1e-6")
    boxes = sorted((m["box"] for m in result["minimizers"]), key=lambda box: float(box["x1"][0]))
    for box, point in zip(boxes, problems.get("branin").minimizers, strict=True):
        assert encloses(box["x1"], point[0]) and encloses(box["x2"], point[1])


@pytest.mark.parametrize(
    ("words", "minimum"),
    [
        (["-x", "x=-2:3"], -3),
        (["--x", "x=-2:3"], -2),
        (["-h", "h=-2:3"], -3),
        (["-h*x", "h=1:2", "x=1:3"], -6),
        (["-1 + x", "x=0:1"], -1),
        (["--atol", "1e-7", "-x", "--workers=1", "x=0:1"], -1),
        (["x", " x = 1 : 2 "], 1),
        (["x", "x=0.1:1"], "1/10"),
        (["x", "x=0.1"], "1/10"),
        (["x", "x=1/3:1"], "1/3"),
        (["x", "x=max(1,2)"], 2),
        (["x", "x=-1e-1"], "-1/10"),
        (["x", "x=2:"], 2),
        (["-x", "x=:2"], -2),
        (["x", "x=2:inf"], 2),
        (["θ² − 2·θ", "θ=−π:π"], -1),
    ],
    ids=str,
)
def test_operands_mean_what_they_say(run, words, minimum):
    assert encloses(answer(run, "minimize", *words)["minimum"], minimum)


def test_a_formula_can_come_from_standard_input(run, monkeypatch):
    saved_on_windows = "\ufeff(x - 1)^2\r\n + 2\r\n".encode()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(saved_on_windows)))
    assert encloses(answer(run, "minimize", "-", "x=-3:3")["minimum"], 2)


def test_a_formula_defined_nowhere_is_a_proved_answer(run):
    result = answer(run, "minimize", "sqrt(x)", "x=-2:-1")
    assert (result["status"], result["minimum"], result["minimizers"]) == ("infeasible", None, [])


@pytest.mark.parametrize("limit", ["--box-limit=1e1", "--time-limit=1e-3"])
def test_a_limit_gives_a_true_answer_and_status_3(run, limit):
    result = answer(run, "minimize", *words_of("lennard_jones5"), limit, status=3)
    lo, hi = map(float, result["minimum"])
    assert result["status"] == "limit"
    assert lo <= float(problems.get("lennard_jones5").minimum) <= hi


def test_options_reach_the_solver(run, monkeypatch):
    received = {}
    minimize = intervalopt.minimize

    def spy(formula, bounds, **options):
        received.update(options)
        return minimize(formula, bounds, **options)

    monkeypatch.setattr(intervalopt, "minimize", spy)
    flags = "--rtol 1e-3 --box-limit 1e6 --memory-limit 1.5GiB --workers 1"
    assert run("minimize", "x", "x=1:2", *flags.split()).status == 0
    expected = {"rtol": "1e-3", "box_limit": 10**6, "memory_limit": 3 * 2**29, "workers": 1}
    assert received == expected | {"progress": False}


@pytest.mark.parametrize(
    ("text", "count"), [("4096", 4096), ("500M", 5 * 10**8), ("2GiB", 2**31), ("1.5 kb", 1500)]
)
def test_sizes(text, count):
    assert size(text) == count


def test_an_internal_error_is_one_line_and_status_4(run, monkeypatch):
    monkeypatch.setattr(intervalopt, "minimize", lambda *_, **__: 1 / 0)
    monkeypatch.delenv("INTERVALOPT_TRACEBACK", raising=False)
    done = run("minimize", "x", "x=0:1")
    assert (done.status, done.out, done.err.count("\n")) == (4, "", 1)
    assert "ZeroDivisionError" in done.err

    monkeypatch.setenv("INTERVALOPT_TRACEBACK", "1")
    assert "Traceback" in run("minimize", "x", "x=0:1").err
