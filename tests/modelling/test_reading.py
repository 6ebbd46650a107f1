"""Bounds, text and models are read as they are meant, or refused."""

import itertools
import json
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from intervalopt import InputError, enclose, maximize, minimize, prove, resume, roots
from intervalopt.proof import checker
from symbolic import Graph, parse, parse_bound

X = {"x": (-1, 1)}


@pytest.mark.parametrize(
    "exponent",
    ["3 + sqrt(sin(pi))", "3 + 0*log(sin(pi))", "(-1)^(pi/pi)", "where(sin(pi) >= 0, 3, log(0))"],
)
def test_an_exponent_that_may_be_whole_is_refused(exponent):
    power = f"x^({exponent})"
    for call in (minimize, enclose, roots, lambda f, bounds: prove(f"{f} >= -2", bounds)):
        with pytest.raises(InputError, match="whole number"):
            call(power, X)
    with pytest.raises(InputError, match="whole number"):
        prove("x >= 0", X, constraints=f"{power} >= -2")


def test_a_fixed_exponent_that_drops_negative_bases_is_pointed_out(recwarn):
    with pytest.warns(UserWarning, match=r"x\^\(n - 1\) is undefined .* as 3$"):
        minimize("x^(n - 1)", X | {"n": (4, 4)})
    recwarn.clear()
    assert minimize("x^n", {"x": (0, 1), "n": (3, 3)}).minimum == 0
    assert minimize("x^n", X | {"n": (2.5, 2.5)}).minimum == 0
    assert not recwarn


@pytest.mark.parametrize(
    ("text", "fix"),
    [("min(x,1,000)", "1.000 or 1000"), ("max(x,0,05)", "0.05"), ("x^1⁄2", r"\(1/2\)")],
)
def test_a_number_in_two_parts_is_not_read_as_two(text, fix):
    with pytest.raises(InputError, match=fix):
        minimize(text, X)


def test_a_constraint_is_not_taken_for_bounds():
    with pytest.raises(InputError, match="constraints="):
        minimize(np.sum, LinearConstraint([[1, 1]], 0, 1))


def test_an_exponent_that_cannot_be_whole_is_not():
    assert enclose("x^(2.5 + sqrt(sin(pi)))", X, "natural").lo == 0
    assert minimize("x^(3 + log(0))", X).status == "infeasible"


@pytest.mark.parametrize(
    "bounds",
    [
        ([0, 1], [5, 10]),
        ([0, 0], [np.inf, np.inf]),
        ([0, 1], [5, None]),
        (np.zeros(2), np.ones(2)),
        [np.zeros(2), np.ones(2)],
        ([0, 0, 0], [1, 2, 3]),
        ((1, 0), (5, 10)),
        (0, [1, 2]),
        ([0], [5]),
    ],
    ids=str,
)
@pytest.mark.parametrize("call", [minimize, enclose])
def test_the_bounds_of_curve_fit_are_refused(call, bounds):
    with pytest.raises(InputError, match="curve_fit"):
        call(np.sum, bounds)


@pytest.mark.parametrize(
    ("bounds", "ends"),
    [
        (((0, 1), (5, 10)), (5, 11)),
        ([(0, 1), (5, 10)], (5, 11)),
        ([[0, 1], [5, 10]], (5, 11)),
        (np.array([[0, 1], [5, 10]]), (5, 11)),
        (((0, None), (5, None)), (5, np.inf)),
        (([0, 1], [0, 1]), (0, 2)),  # curve_fit needs each lower end below its upper one
    ],
    ids=str,
)
def test_two_pairs_are_two_variables(bounds, ends):
    assert enclose(np.sum, bounds).to_floats() == ends


@pytest.mark.parametrize(
    "pair",
    [
        *(range(2), range(0, 10, 5), sympy.Range(2), {0, 1}, sympy.FiniteSet(0, 1), "01"),
        *({0: 3, 1: 4}, {0: 3, 1: 4}.keys(), bytearray(2), itertools.count()),
        sympy.Interval.open(0, 1),
    ],
    ids=str,
)
def test_what_only_looks_like_a_pair_is_refused(pair):
    with pytest.raises(InputError, match="must be a pair"):
        minimize("x", {"x": pair})


def test_a_table_is_not_read_as_its_column_labels():
    table = pytest.importorskip("pandas").DataFrame([[3, 4]])
    with pytest.raises(InputError, match="not a table"):
        minimize("x", {"x": table})
    with pytest.raises(InputError, match="to_numpy"):
        enclose(np.sum, table)
    assert minimize("x", {"x": table.iloc[0]}).minimum == 3


def test_a_bound_cannot_use_a_variable_that_is_named_like_a_constant():
    with pytest.raises(InputError, match="e, which is a variable"):
        minimize("x + e", {"x": (0, "1 - e"), "e": (0, 1)})
    assert minimize("x + e", {"x": ("1e0", 2), "e": (0, "e")}).minimum == 1


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_hexadecimal_floats_are_exact(value):
    graph = Graph()
    exact = graph.constant(Fraction(value))
    assert parse(graph, value.hex(), ()) == parse_bound(graph, value.hex().upper()) == exact


def test_hexadecimal_floats_in_a_problem(tmp_path):
    found = minimize("x+0x1.8p-1-0x1e", {"x": ("-0x.8", "0xf")}, certificate=tmp_path / "c.json")
    assert found.minimum == -29.75 and found.certificate
    for text in ("0x1p99999999", "0x1p", "0x", "0x1g"):
        with pytest.raises(InputError, match="column"):
            minimize(text, X)


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("3 < pi < 22/7", "proved"),
        ("pi > 22/7", "refuted"),
        ("pi + 1e-100 > pi", "proved"),
        ("1/3 + 1/6 <= 1/2", "proved"),
        ("pi < pi", "refuted"),
        ("log(0) < 1", "refuted"),
        ("sqrt(2)^2 <= 2", "proved"),
        ("sqrt(2)^2 < 2", "refuted"),
        ("4*atan(1/5) - atan(1/239) <= pi/4", "unknown"),
        (sympy.Lt(sympy.pi, 4, evaluate=False), "proved"),
    ],
)
def test_claims_without_variables(claim, status):
    found = prove(claim)
    assert (found.status, found.names) == (status, ())
    assert found.counterexample == ({} if status == "refuted" else None)
    assert "variable" not in str(found) and "point" not in str(found)


@pytest.mark.parametrize(("claim", "words"), [("pi < 22/7", "true"), ("e > pi", "FALSE")])
def test_such_claims_have_certificates_and_checkpoints(claim, words, tmp_path):
    found = prove(claim, {}, certificate=tmp_path / "c.json", checkpoint=tmp_path / "c.ckpt")
    file = json.loads(found.certificate.read_text())
    assert file["bounds"] == {} and words in checker.verify(file)
    key = "claim" if found else "refuted"
    with pytest.raises(checker.Rejected):
        checker.verify(file | {key: claim.translate(str.maketrans("<>", "><"))})
    again = resume(tmp_path / "c.ckpt")
    assert (again.status, again.names) == (found.status, ())


def test_only_constants_go_without_bounds():
    assert enclose("sqrt(2)^2").lo < 2 < enclose("sqrt(2)^2").hi
    with pytest.raises(InputError, match="'x' has no bounds"):
        prove("x < 1")
    with pytest.raises(InputError, match="SymPy has reduced the claim"):
        prove(sympy.pi < 4)


@pytest.fixture
def pyo():
    return pytest.importorskip("pyomo.environ")


@pytest.fixture
def model(pyo):
    m = pyo.ConcreteModel()
    m.z = pyo.Var(["a b", "c"], bounds=(1, 2))
    m.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=(m.x - 9) ** 2 + m.z["a b"] + m.z["c"])
    m.budget = pyo.Constraint(expr=m.x + m.z["c"] <= 8)
    return m


def test_a_pyomo_model_is_solved(model, pyo):
    found = minimize(model)
    assert found.success and 6 in found.minimum and found.names == ("z[a b]", "z[c]", "x")
    assert found.x == pytest.approx([1, 1, 7], abs=1e-6) and model.x.value is None
    assert 66 in minimize(model, {"x": (0, 1)}).minimum
    model.z["c"].fix(2)
    assert 12 in minimize(model).minimum
    model.cost.sense = pyo.maximize
    assert 85 in maximize(model).maximum
    with pytest.raises(InputError, match="use maximize"):
        minimize(model)


def test_pyomo_models_that_cannot_be_solved(model, pyo):
    for given_, cause in (model.cost, "whole"), (pyo.AbstractModel(), "create_instance"):
        with pytest.raises(InputError, match=cause):
            minimize(given_)
    model.x.domain = pyo.Integers
    with pytest.raises(InputError, match=r"^the Pyomo model: integer variables, such as x,"):
        minimize(model)
    model.other = pyo.Objective(expr=model.x)
    with pytest.raises(InputError, match="2 objectives"):
        minimize(model)
