"""The functions that search, and their commands, agree with each other."""

import inspect
import json

import pytest

import intervalopt
from intervalopt import enclose_range, maximize, minimize, prove, resume, roots
from intervalopt.cli import main

SQUARE = {"x": (0, 1), "y": (0, 1)}
# Each with its command, for a problem that needs no tolerance.
SEARCHES = [
    (minimize, "x + y", ["minimize"]),
    (maximize, "x + y", ["maximize"]),
    (enclose_range, "x + y", ["enclose", "--atol", "1e-8"]),
    (prove, "x + y >= 0", ["prove"]),
    (roots, "x + y + 1", ["roots"]),
]
SHARED = ["status", "success", "message", "equality_tolerance", "names"]
COSTS = ["nfev", "njev", "nit", "open_boxes", "seconds"]


def options(function):
    found = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in found if p.kind is p.KEYWORD_ONLY}


@pytest.mark.parametrize("function", [maximize, enclose_range, prove, roots, resume])
def test_an_option_has_one_default(function):
    own = options(function)
    assert {"time_limit", "box_limit", "memory_limit", "workers", "progress", "callback"} <= {*own}
    inherited = {"strategy", "local", "checkpoint"} if function is resume else set()
    assert {name for name in own if own[name] != options(minimize)[name]} == inherited


@pytest.mark.parametrize(("function", "formula", "command"), SEARCHES)
def test_results_and_json_have_the_same_names(function, formula, command, capsys):
    result = function(formula, SQUARE, constraints="x == y", equality_tolerance=0.25)
    assert type(result).__name__ in intervalopt.__all__
    assert result.equality_tolerance == 0.25
    assert result.message.count("the equalities are relaxed by 0.25") == 1
    assert result.message in str(result)

    relaxed = ["--subject-to", "x == y", "--equality-tolerance", "0.25"]
    assert main([*command, formula, "x=0:1", "y=0:1", *relaxed, "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert {*SHARED, *COSTS} <= fields.keys() <= set(dir(result))
    assert [fields[key] for key in SHARED[:4]] == [getattr(result, key) for key in SHARED[:4]]

    exact = function(formula, SQUARE, constraints="x == y")
    assert exact.equality_tolerance is None and "relaxed" not in exact.message


@pytest.mark.parametrize(("function", "formula"), [search[:2] for search in SEARCHES])
def test_a_relaxation_is_stated_though_the_bounds_imply_it(function, formula):
    """No point meets the exact equality, and every point the relaxed one."""
    result = function(formula, SQUARE, constraints="x == 2", equality_tolerance=4)
    assert result.equality_tolerance == 4
    assert result.message.count("the equalities are relaxed by 4") == 1


def test_prove_prints_statistics_too(capsys):
    assert main(["prove", "x^2 - x >= -1", "x=0:2", "--statistics"]) == 0
    assert "removed" in capsys.readouterr().out


def test_a_callback_stops_both_searches_for_a_range():
    def stop(_):
        raise StopIteration

    result = enclose_range("sin(50*x*y) + x*y", SQUARE, callback=stop)
    assert (result.status, result.message) == ("limit", "stopped by the callback")
    assert result.highest.nit == 0 and result.nit == result.lowest.nit
    assert -0.9 in result.range and 1.9 in result.range


@pytest.mark.parametrize(
    ("function", "formula", "status"),
    [
        (enclose_range, "x^2 + (x*sin(30*x))^2", "limit"),
        (prove, "-2 <= x*sin(30*x) <= 0.99", "unknown"),
    ],
)
def test_a_stop_in_the_last_round_of_one_search_stops_the_next(function, formula, status):
    seen = []

    def stop_once(result):
        seen.append(result)
        if len(seen) == 1:
            raise StopIteration

    result = function(formula, {"x": (-1, 1)}, callback=stop_once)
    assert result.status == status and result.message.endswith("stopped by the callback")
    assert len(seen) == 1


def test_a_range_substitutes_defined_variables():
    bounds = {"x": (0, 7), "t": (None, None)}
    result = enclose_range("t", bounds, constraints="t == sin(x) + 3")
    assert result.success and [*result.range.to_floats()] == pytest.approx([2, 4], abs=1e-7)
    assert "infeasible" not in result.lowest.statistics
