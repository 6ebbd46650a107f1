import re

import pytest

import intervalopt
from intervalopt.cli.roots import _lines, _separate
from symbolic import Graph, InputError, parse, parse_condition, read_equations
from symbolic.readers.constraints import numbered

NAMES = ["x", "y"]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("t1*t0 where t0 = x + y, t1 = t0^2", "(x + y)^2*(x + y)"),
        ("t1*t0, where t1=t0^2,t0=x+y", "(x + y)^2*(x + y)"),
        ("a^b\nwhere\n  a = -x\n  b = 1 +\n 1", "(-x)^2"),
        ("where(x < 0, a, b) where a = max(x, y), b = where(y < 0, 1, a)",
         "where(x < 0, max(x, y), where(y < 0, 1, max(x, y)))"),
        ("t₁ + u[1, 2] where t1 = (x), u[1,2] = y²", "x + y^2"),
        ("e^x + t where t = e, e = 2", "2^x + 2"),
    ],
)  # fmt: skip
def test_a_name_means_its_formula_in_brackets(text, plain):
    graph = Graph()
    assert parse(graph, text, NAMES) == parse(graph, plain, NAMES)


def test_a_variable_may_still_be_called_where():
    graph, names = Graph(), ["where", "y"]
    plain = parse_condition(graph, "0 < where and where < y + 1", names)
    assert parse_condition(graph, "0 < where and where < t where t = y + 1", names) == plain


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t where t = x, t = y", "column 16: 't' is defined twice"),
        ("x where x = 1", "column 9: 'x' is a variable"),
        ("a where a = b, b = a + 1", "column 9: 'a' is defined in terms of itself (a → b → a)"),
        ("a where a = a", "(a → a)"),
        ("x where t = sqrt(x)", "column 9: the formula does not use 't'"),
        ("x where t = u, u = t", "does not use 't'"),
        ("t where t x + 1", "column 11: '=' is missing after 't'"),
        ("t where t == x", "column 11: '=' is missing after 't'"),
        ("t where t = x, y > 0", "column 18: '=' is missing after 'y'"),
        ("t where t = u, u x, v = 1", "column 18: '=' is missing after 'u'"),
        ("t where t = x + z", "column 17: the variable 'z' has no bounds"),
        ("t\nwhere t = u,\n  u = 2*z", "line 3, column 9: the variable 'z' has no bounds"),
        ("T where t = x", "column 1: the variable 'T' has no bounds"),
        ("t where t = 0,5", "a comma inside the number 0,5"),
        ("t where t = x,", "column 14: a definition is missing"),
        ("t where t =", "a formula is missing after 't ='"),
        ("t where t = , u = 1", "a formula is missing after 't ='"),
        ("t where t = x +, u = 1", "column 16: the formula ends after '+'"),
        ("t where t = (x, u = 1", "column 13: this '(' is never closed"),
        ("t where t = u u = 1", "separate definitions with commas"),
        ("t where t = u = 1", "a second '='"),
        ("t where t = u where u = 1", "column 15: a second 'where'"),
        ("(t where t = 1) + x", "column 4: definitions cannot stand inside brackets"),
        ("t where t = x > 0", "a comparison is not a number"),
        ("f where f(x) = x", "cannot have arguments"),
        ("sin(x) where sin = 1", "'sin' already has a meaning"),
        ("where t = 1", "the formula must come before"),
        ("log(x) where 0 < x < 1", "a condition goes in constraints"),
        ("x where", "a name must follow 'where'"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse(Graph(), text, NAMES)


def test_a_long_chain_does_not_recurse():
    chain = ", ".join(f"t{k} = sin(t{k + 1})" for k in range(5000))
    graph = Graph()
    assert len(graph.reachable([parse(graph, f"t0 where {chain}, t5000 = x", NAMES)])) == 5001
    with pytest.raises(InputError, match=r"t0 → t1 → t2 → \.\.\. → t5000 → t0"):
        parse(graph, f"t0 where {chain}, t5000 = t0", NAMES)


def test_equations_and_constraints_keep_their_own_equals_sign():
    graph = Graph()
    for read in read_equations, numbered:
        named = ["a = b where a = x^2, b = 2", "a==y where a=x"]
        plain = read(graph, ["x^2 = 2", "x == y"], NAMES, vector=False)
        assert read(graph, named, NAMES, vector=False) == plain
    assert read_equations(graph, "t where t = x", NAMES, vector=False) == [graph.variable(0)]
    with pytest.raises(InputError, match="needs a formula on each side"):
        read_equations(graph, "x = where t = 1", NAMES, vector=False)


def test_the_command_line_tells_definitions_from_bounds_and_equations():
    equations = ["x = t where t=2", "t where t=y"]
    assert _separate([*equations, "x=0:3", "y=1"]) == (equations, ["x=0:3", "y=1"])
    lines = ["x = t\nwhere t = u,\n u = 2", "y = v where\n v = 1", "where(x < 0, x, y)"]
    assert _lines("\n\n".join(lines)) == lines


def test_a_line_that_may_define_a_constant_is_not_taken_for_an_equation():
    with pytest.raises(InputError, match="'e = 1' may be a definition or an equation"):
        _lines("x^2 = t*e where t = 2\n e = 1")
    assert len(_lines("x^2 = t*e where t = 2,\n e = 1")) == 1
    for first, second in (
        ("t*e where t = x", "e == y"),
        ("x*e", "e = y"),
        ("t where t = x", "e = y"),
    ):
        assert _lines(f"{first}\n{second}") == [first, second]


def test_a_redefined_constant_does_not_keep_its_usual_meaning_elsewhere():
    bounds, message = {"x": (0, 1)}, "is the usual constant in another"
    with pytest.raises(InputError, match=message):
        intervalopt.prove("x < e where e = 0.1", bounds, constraints="x > e")
    with pytest.raises(InputError, match=message):
        intervalopt.prove("x < pi where pi = 3", {"x": (0, "π")})
    found = intervalopt.prove("x < e where e = 0.1", bounds, constraints="x > e where e = 0.1")
    assert found.status == "refuted"


def test_a_domain_counts_only_where_the_name_is_used():
    text = "where(x > 0, t, 1) >= 0 where t = sqrt(x)"
    assert intervalopt.prove(text, {"x": (-1, 1)}).status == "proved"
    assert intervalopt.prove("0*t >= 0 where t = sqrt(x)", {"x": (-1, 1)}).status == "refuted"
    assert intervalopt.prove("t < 22/7 where t = pi").status == "proved"
