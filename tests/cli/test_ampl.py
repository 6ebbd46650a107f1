"""AMPL's solver protocol, on its own and under Pyomo."""

import math
import os
import re
import sysconfig

import pytest

import intervalopt

HEADER = "g3 1 1 0\n1 0 {} 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"
WAVE = "O0 0 o0 o41 v0 o41 o2 n3 v0"


@pytest.fixture
def stub(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("intervalopt_options", raising=False)

    def write(objectives=WAVE, bounds="0 -1 9"):
        body = re.sub(r" (?=[A-Za-z])", "\n", objectives)
        header = HEADER.format(objectives.count("O"))
        (tmp_path / "m.nl").write_text(f"{header}{body}\nb\n{bounds}\n")
        return tmp_path / "m.sol"

    return write


def code(solution):
    return int(re.search(r"^objno \d+ (\d+)$", solution.read_text(), re.MULTILINE)[1])


@pytest.mark.parametrize("name", ["m", "m.nl"])
def test_solution_file(run, stub, name):
    solution = stub("O0 1 o2 n2 v0")
    assert run(name, "-AMPL").status == 0
    message, rest = solution.read_text().split("\n\nOptions\n")
    assert message.startswith("intervalopt certified, maximum in [18, 18]\n")
    assert rest.splitlines() == [
        *("3", "1", "1", "0", "0", "0", "1", "1", "9.0", "objno 0 0"),
        *("suffix 6 1 13 0 0", "proved_lower", "0 18.0"),
        *("suffix 6 1 13 0 0", "proved_upper", "0 18.0"),
    ]


def test_the_bound_tolerance_is_handed_back(run, stub):
    solution = stub("O0 0 v0")
    model = solution.with_suffix(".nl")
    model.write_text(model.read_text().replace("g3 1 1 0", "g3 1 3 0 0.25"))
    run("m", "-AMPL")
    assert "Options\n5\n1\n3\n0\n0\n0\n1\n1\n0.25\n-1.0\n" in solution.read_text()


@pytest.mark.parametrize(
    ("objective", "bounds", "options", "expected"),
    [
        ("", "0 0 1", [], 0),
        ("O0 0 o39 v0", "0 -2 -1", [], 200),
        (WAVE, "0 -1 9", ["box_limit=1", "atol=1e-14"], 400),
        ("O0 0 v0", "3", [], 420),
    ],
)
def test_result_numbers(run, stub, objective, bounds, options, expected):
    solution = stub(objective, bounds)
    assert run("m", "-AMPL", *options).status == 0
    assert code(solution) == expected


def test_options_override_the_environment(run, stub, monkeypatch):
    solution = stub()
    monkeypatch.setenv("intervalopt_options", 'box_limit 1 atol = "1e-12" workers=1')
    run("m", "-AMPL")
    assert code(solution) == 400
    run("m", "-AMPL", "box_limit=1e6")
    assert code(solution) == 0


def test_relaxed_equalities_are_stated(run, stub):
    model = stub("O0 0 v0 C0 o77 v0 r\n4 4").with_suffix(".nl")
    model.write_text(model.read_text().replace("1 0 1 0 0", "1 1 1 0 1"))
    message = run("m", "-AMPL", "equality_tolerance=1.75").out
    assert re.search(r"minimum in \[1\.[45]", message) and "relaxed by 1.75" in message
    assert "relaxed" not in run("m", "-AMPL").out


def test_objno(run, stub):
    solution = stub("O0 0 v0 O1 1 v0")
    assert "2 objectives" in run("m", "-AMPL").err
    assert "maximum in [9, 9]" in run("m", "-AMPL", "objno=2").out
    assert "objno 1 0" in solution.read_text()


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("tol=1", "unknown option 'tol'"),
        ("atol", "atol: expected a number"),
        ("atol=-1", "atol must be at least 0"),
        ("objno=2", "must be from 0 to 1"),
    ],
)
def test_a_failure_replaces_the_last_answer(run, stub, option, cause):
    solution = stub()
    run("m", "-AMPL")
    done = run("m", "-AMPL", option)
    assert done.status == 2 and cause in done.err
    assert code(solution) == 500 and cause in solution.read_text()


def test_internal_error(run, stub, monkeypatch):
    solution = stub()
    monkeypatch.setattr(intervalopt, "minimize", lambda *_, **__: 1 / 0)
    assert run("m", "-AMPL").status == 4 and code(solution) == 510


def test_other_uses_of_the_command(run, stub):
    assert re.match(r"intervalopt \d+\.\d+", run("-v").out)
    assert "no such file" in run("absent", "-AMPL").err and not os.listdir()
    assert "[-1, -1]" in run("minimize", "-AMPL", "AMPL=0:1").out


@pytest.fixture
def pyo(monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    return pytest.importorskip("pyomo.environ")


def solve(pyo, model, **options):
    solver = pyo.SolverFactory("asl:intervalopt")
    return solver.solve(model, options=options, symbolic_solver_labels=True).solver


def test_pyomo_maximises(pyo):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1], ["a b", "c"], bounds=(-2, 2), initialize=0.5)
    m.block = pyo.Block()
    m.block.radius = pyo.Var(within=pyo.Integers)
    m.block.radius.fix(2)
    x, y = m.x.values()
    m.sum = pyo.Expression(expr=x + y + x * y)
    m.circle = pyo.Constraint(expr=x**2 + y**2 == m.block.radius**2)
    m.range = pyo.Constraint(expr=(-1, m.sum, 10))
    bonus = pyo.Expr_if(pyo.inequality(1, x, 2), 3, 0)
    m.gain = pyo.Objective(expr=m.sum + bonus, sense=pyo.maximize)
    m.proved_lower = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.proved_upper = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    answer = solve(pyo, m, atol=1e-7)
    assert answer.termination_condition == "optimal" and "maximum in [7.828" in answer.message
    assert [x.value, y.value] == pytest.approx([math.sqrt(2)] * 2, abs=1e-3)
    lower, upper = m.proved_lower[m.gain], m.proved_upper[m.gain]
    assert lower - 1e-15 <= 5 + math.sqrt(8) <= upper + 1e-15 and upper - lower <= 1e-7


def test_pyomo_infeasible(pyo):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.c = pyo.Constraint(expr=pyo.exp(m.x) >= 3)
    m.cost = pyo.Objective(expr=m.x)
    assert solve(pyo, m).termination_condition == "infeasible" and m.x.value is None


def test_pyomo_shows_why_a_model_is_refused(pyo, caplog):
    from pyomo.common.errors import ApplicationError

    m = pyo.ConcreteModel()
    m.x, m.n = pyo.Var(bounds=(0, 1)), pyo.Var(within=pyo.Integers, bounds=(0, 5))
    m.cost = pyo.Objective(expr=m.x + (m.n - 1.5) ** 2)
    with pytest.raises(ApplicationError):
        solve(pyo, m)
    assert "integer variables, such as n, are not supported" in caplog.text


def test_pyomo_sets_and_complementarity_are_refused(pyo, tmp_path):
    from pyomo.mpec import Complementarity, complements

    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 1))
    m.cost = pyo.Objective(expr=-m.x[1] - m.x[2])
    other = m.clone()
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    other.pair = Complementarity(expr=complements(other.x[1] >= 0, other.x[2] >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(other)
    for model, cause in ((m, "special ordered sets"), (other, "complementarity constraints")):
        model.write(str(tmp_path / "m.nl"))
        with pytest.raises(intervalopt.InputError, match=cause):
            intervalopt.load(tmp_path / "m.nl")
