import math
import os
import re
from functools import partial
from importlib import import_module

import pytest

from benchmarks.outcome import Ending
from benchmarks.solvers import ibex
from benchmarks.solvers.translation import OPERATORS, float_bounds, translate
from intervalopt import problems
from intervalopt.problems import KnownProblem

# Its minimum is at a corner, and the operands of - / ^ cannot be swapped unnoticed.
LOPSIDED = KnownProblem(
    "(2 - x)^2 - 3/y + exp(-x)*sqrt(y) + abs(x - 5) + log(y)^3 - cos(pi/3) + 1e-7*sin(x)",
    {"x": ("-1", "1/2"), "y": ("1", "pi")},
)
LOPSIDED_MINIMUM = 2.25 - 3 + math.exp(-0.5) + 4.5 - 0.5 + 1e-7 * math.sin(0.5)

REPORT = """
  timeout:\t\t20s
running............

\x1b[32m {}
\x1b[0m
 f* in\t[-8.2e-07,0.25]
\t(best bound)

 cpu time used:\t\t\t0.0036s
 number of cells:\t\t12
"""


@pytest.mark.parametrize("problem", problems.classic(), ids=lambda problem: problem.name)
def test_translations_take_the_known_minimum_at_a_minimiser(problem):
    point = dict(zip(problem.bounds, map(float, problem.minimizers[0]), strict=True))
    expected = pytest.approx(float(problem.minimum), abs=1e-12)
    assert translate(problem.objective, point, {**vars(math), **OPERATORS}) == expected

    objective = re.search(r"minimize\n(.*);", ibex.minibex(problem))[1]
    assert eval(objective.replace("^", "**"), vars(math) | point) == expected


def test_bounds_become_floats():
    assert float_bounds(LOPSIDED) == {"x": (-1, 0.5), "y": (1, math.pi)}


def test_a_missing_operation_is_named():
    with pytest.raises(NotImplementedError, match="erf"):
        translate("erf(x)", {"x": 1.0}, OPERATORS)


def test_minibex_spells_out_what_it_would_read_differently():
    problem = KnownProblem("end^-2*log(end)", {"end": ("1", "2")})
    assert ibex.minibex(problem) == "variables\nx1 in [1.0,2.0];\nminimize\n((x1)^(-2))*(ln(x1));\n"


@pytest.mark.parametrize(
    ("verdict", "ending"),
    [
        ("optimization successful!", Ending.SOLVED),
        ("time limit 20s. reached ", Ending.TIMED_OUT),
        ("unreached precision", Ending.FAILED),
    ],
)
def test_a_report_of_ibex_is_read(verdict, ending):
    outcome = ibex.read_report(REPORT.format(verdict))
    assert (outcome.ending, outcome.seconds) == (ending, 0.0036)
    assert (outcome.lower, outcome.upper) == (-8.2e-07, 0.25)


def test_an_error_of_ibex_is_a_failure():
    outcome = ibex.read_report("syntax error near token\n")
    assert (outcome.ending, outcome.reason) == (Ending.FAILED, "syntax error near token")


@pytest.mark.parametrize("name", ["ours", "scip", "maingo", "ibex"])
def test_each_solver_closes_the_gap_on_the_same_problem(name, tmp_path, monkeypatch):
    if package := {"scip": "pyscipopt", "maingo": "maingopy"}.get(name):
        pytest.importorskip(package, reason=f"{package} comes with the bench extra")
    solve = import_module(f"benchmarks.solvers.{name}").solve
    if name == "ibex":
        solve = partial(solve, os.environ.get("IBEXOPT") or pytest.skip("IBEXOPT names no binary"))
    monkeypatch.chdir(tmp_path)
    outcome = solve(LOPSIDED, 300)
    assert outcome.ending is Ending.SOLVED
    assert [outcome.lower, outcome.upper] == pytest.approx([LOPSIDED_MINIMUM] * 2, abs=3e-6)
