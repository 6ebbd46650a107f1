import contextlib
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic import Graph, InputError, parse
from tests.symbolic.oracle import NAMES, evaluate, mp, same_formula


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("-x^2", "-(x^2)"),
        ("x^y**z", "x^(y^z)"),
        ("2^-x*y", "(2^(-x))*y"),
        ("2^-x^2", "2^(-(x^2))"),
        ("x - y - z", "(x - y) - z"),
        ("x/y*z", "(x/y)*z"),
        ("x*-y + +z", "(x*(-y)) + z"),
        ("1 - max(x, y, z)*2", "1 - (max(x, max(y, z))*2)"),
        ("ln(x) + arcsin(y) + pow(x, 3)", "log(x) + asin(y) + x^3"),
        ("e", "exp(1)"),
        ("1E3 + .5 + 5. + 25e-1", "1008"),
        ("max(0,5*x)", "max(0, 5*x)"),
        ("−x × y · z ÷ 2", "-x*y*z/2"),
        ("\ufeff2\u00a0*\u2009π\r\n– x", "2*pi - x"),
        ("-x² + y⁻¹ + sin(z)¹² + 2^x³", "-x^2 + y^-1 + sin(z)^12 + 2^(x^3)"),
        ("1.5×10⁻³", "0.0015"),
        ("√x*y + √(x + 1)^2 + ½*z", "sqrt(x)*y + sqrt(x + 1)^2 + 0.5*z"),
        ("𝑥 + 𝜋", "x + pi"),
    ],
)
def test_reading(text, plain):
    assert same_formula(text, plain)


@pytest.mark.parametrize(
    ("text", "name"),
    [("θ", "θ"), ("e\u0301", "é"), ("x₁", "x1"), ("µ", "μ"), ("x[ 12 ]", "x[12]")]
    + [(word, word) for word in ("e", "pi", "inf", "sign", "lambda", "_a1", "变量")],
)
def test_names(text, name):
    graph = Graph()
    assert parse(graph, text, ["other", name]) == graph.variable(1)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["x", "x"], "twice"),
        (["x1", "x₁"], "twice"),
        ([3], "must be text"),
        *(([name], "cannot be the name") for name in ("", "a b", "2x", "x-1", "x²", "x\n")),
    ],
)
def test_bad_names(names, message):
    with pytest.raises(InputError, match=message):
        parse(Graph(), "1", names)


@pytest.mark.parametrize(
    ("text", "place", "advice"),
    [
        ("2x", "column 2", "write 2*x"),
        ("x(y + 1)", "column 2", "write x*("),
        ("(x)(y)", "column 4", "operator is missing"),
        ("x + 0,5", "column 6", "write 0.5"),
        ("sin(0,5*x)", "column 6", "write 0.5"),
        ("max(x, 0,5)", "column 9", "write 0.5"),
        ("(1,000)", "column 3", "or 1000"),
        ("x + 0·5", "column 6", "write 0.5"),
        ("1 000", "column 3", "one number"),
        ("2½", "column 2", "one number"),
        ("x, y", "column 2", "comma"),
        ("Sin(x)", "column 1", "did you mean sin?"),
        ("1 + airy(x)", "column 5", "unknown function 'airy'"),
        ("step(x)", "column 1", "unknown function"),
        ("np.sin(x)", "column 1", "write sin alone"),
        ("sin x", "column 1", "write sin(x)"),
        ("sin²(x)", "column 1", "write sin(x)^2"),
        ("log(x, 2)", "column 1", "log(x)/log(b)"),
        ("atan2(x)", "column 1", "two arguments"),
        ("min(x)", "column 1", "two or more"),
        ("sin()", "column 5", "missing before ')'"),
        ("x + w", "column 5", "'w' has no bounds"),
        ("X", "column 1", "did you mean x?"),
        ("xy", "column 1", "write x*y"),
        ("x[3]", "column 1", "no bounds"),
        ("|x|", "column 1", "abs(x)"),
        ("x = 1", "column 3", "not an equation"),
        ("x // 2", "column 4", "floor(x/y)"),
        ("eˣ", "column 2", "with ^"),
        ("√x²", "column 3", "unclear"),
        ("x²^3", "column 3", "unclear"),
        ("x + inf", "column 5", "not a real number"),
        ("(x + (y)", "column 1", "never closed"),
        ("x)", "column 2", "has no '('"),
        ("x +", "column 4", "ends after '+'"),
        ("  ", "column 1", "empty"),
        ("x +\n y $", "line 2, column 4", "'$'"),
        ("x + 1e99999999", "column 5", "limit"),
        pytest.param("1" * 5000, "column 1", "digits", id="long number"),
        ("__import__('os')", "column 1", "unknown function"),
    ],
)
def test_errors_give_the_place_and_the_fix(text, place, advice):
    with pytest.raises(InputError) as caught:
        parse(Graph(), text, NAMES)
    message = str(caught.value)
    assert message.startswith(place + ": ") and advice in message
    assert "\n" not in message and len(message) < 200


@given(st.decimals(allow_nan=False, allow_infinity=False))
def test_decimals_are_exact(value):
    graph = Graph()
    assert graph.data[parse(graph, str(value), ())] == Fraction(value)


@given(
    st.lists(st.sampled_from(["+", "-", "*", "/", "*-", "/-", "--", "**2*", "**-1-"]), max_size=8),
    st.randoms(use_true_random=False),
)
def test_precedence_is_that_of_python(operators, random):
    text = "".join(random.choice(NAMES) + op for op in operators) + "x"
    point = dict(zip(NAMES, map(mp.mpf, (0.7, 1.9, 3.1)), strict=True))
    graph = Graph()
    found = evaluate(graph, parse(graph, text, NAMES), list(point.values()))
    assert abs(found - eval(text, point)) < 1e-100


PIECES = [*"xy()(),,+-*/^.e09 ²⁻√½π∞[]|·", "sin", "max(", "pow(", "x[0]", "1e9"]
PIECES += ["where(", "x<y", "<", ">=", "==", "&", " or ", "not ", "~"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES) | st.characters(), max_size=9).map("".join))
def test_any_text_gives_a_node_or_an_input_error(text):
    graph = Graph()
    with contextlib.suppress(InputError):
        assert 0 <= parse(graph, text, NAMES) < len(graph)
