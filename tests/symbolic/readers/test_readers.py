import math
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from symbolic import Graph, InputError, from_sympy, parse, parse_bound, read_formula
from tests.symbolic.oracle import NAMES, evaluate

x, y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("value", "exact"),
    [
        ("0.1", Fraction(1, 10)),
        (" −1/3 ", Fraction(-1, 3)),
        (0.1, Fraction(0.1)),
        (10**400, 10**400),
        (Fraction(1, 3), Fraction(1, 3)),
        (Decimal("-1.1E-7"), Fraction(-11, 10**8)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.array(0.5), Fraction(1, 2)),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (mpmath.ldexp(-3, -2000), Fraction(-3, 2**2000)),
        (sympy.Rational(2, 7), Fraction(2, 7)),
        (sympy.Float(0.1), Fraction(0.1)),
    ],
)
def test_bounds_are_exact(value, exact):
    graph = Graph()
    node = parse_bound(graph, value)
    assert type(node) is int and graph.data[node] == exact
    assert type(graph.data[node]) is type(exact)


def test_a_bound_may_be_a_constant_formula():
    graph = Graph()
    assert parse_bound(graph, "2*pi") == parse_bound(graph, 2 * sympy.pi) == parse(graph, "π*2", ())


def test_infinite_bounds():
    for value in ("inf", "+Infinity", "∞", math.inf, Decimal("inf"), mpmath.inf, sympy.oo):
        assert parse_bound(Graph(), value) == math.inf
    for value in ("-inf", "− ∞", np.float32("-inf"), mpmath.ninf, -sympy.oo):
        assert parse_bound(Graph(), value) == -math.inf


@pytest.mark.parametrize(
    "value",
    [
        *(math.nan, "nan", Decimal("sNaN"), mpmath.nan, sympy.nan, sympy.zoo, sympy.I, x, "x"),
        *(True, np.True_, sympy.true, "", "1,5", "2*inf", [1], np.ones(2), 1j, b"1", mpmath.pi),
        *(Decimal("1e999999999"), mpmath.ldexp(1, 10**12), np.timedelta64(1)),
    ],
    ids=repr,
)
def test_bad_bounds(value):
    with pytest.raises(InputError) as caught:
        parse_bound(Graph(), value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "expression",
    [
        x,
        sympy.sqrt(x) / y - x ** sympy.Rational(1, 3) + 0.1 * y**x + 1 / sympy.sqrt(y),
        sympy.E * sympy.exp(x) + sympy.pi * sympy.log(y, 2) + sympy.log(x, 3, evaluate=False),
        sympy.Max(x, y, 1) * sympy.Min(x, y) + abs(x - y) + sympy.ceiling(y) + sympy.sign(x),
        sympy.atan2(x, y) + sympy.erf(x) + sympy.erfc(y) + sympy.acosh(y),
        sum(f(x) for f in (sympy.cot, sympy.sec, sympy.csc, sympy.coth, sympy.sech, sympy.csch)),
    ],
    ids=str,
)
def test_sympy_expressions_keep_their_value(expression):
    graph = Graph()
    root = read_formula(graph, expression, NAMES, vector=False)
    expected = float(expression.subs({x: 0.75, y: 1.5}))
    assert float(evaluate(graph, root, [0.75, 1.5])) == pytest.approx(expected, rel=1e-13)


def test_sympy_names_may_be_indexed_or_latex():
    graph = Graph()
    expression = sympy.IndexedBase("x")[1] * sympy.Symbol(r"\alpha_{1}")
    assert from_sympy(graph, expression, ["x[1]", r"\alpha_{1}"]) == parse(graph, "x*y", NAMES)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (sympy.Symbol("w"), "'w' has no bounds"),
        (x + sympy.Symbol("x", positive=True), "both named"),
        (sympy.airyai(x), "airyai is not supported"),
        (sympy.Function("sin")(x), "sin is not supported"),
        (sympy.I * x, "not a real number"),
        (x < 1, "comparison"),
        (sympy.Sum(x**y, (y, 1, 3)), "doit"),
    ],
    ids=str,
)
def test_unsupported_sympy_is_refused_by_name(expression, message):
    with pytest.raises(InputError, match=message):
        from_sympy(Graph(), expression, NAMES)


def test_read_formula_takes_every_form():
    graph = Graph()
    forms = ["2.5", 2.5, Fraction(5, 2), sympy.Rational(5, 2), lambda x, y, z: 2.5]
    nodes = {read_formula(graph, form, NAMES, vector=False) for form in forms}
    assert nodes == {graph.constant(Fraction(5, 2))}


@pytest.mark.parametrize("objective", [None, True, ["x"], b"x", math.nan, sympy.Matrix([x, y])])
def test_read_formula_refuses_other_things(objective):
    with pytest.raises(InputError):
        read_formula(Graph(), objective, NAMES, vector=False)


def test_args_need_a_function():
    with pytest.raises(InputError, match="args"):
        read_formula(Graph(), "x", NAMES, vector=False, args=(1,))


def test_reading_text_imports_no_large_library():
    code = (
        "import sys, symbolic as s; g = s.Graph(); s.parse_bound(g, 0.5);"
        "s.read_formula(g, 'x', ['x'], vector=False);"
        "print([m for m in ('sympy', 'numpy', 'mpmath', 'intervalopt') if m in sys.modules])"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout.strip() == "[]", result.stderr


@pytest.mark.parametrize("text", ["0", "-0", "+7", "- 2.50", "-.1", "3.", "007", "-1E2", "--4"])
def test_a_plain_bound_is_read_as_the_parser_reads_it(text):
    graph = Graph()
    assert parse_bound(graph, text) == parse(graph, text, ())
