import itertools

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symbolic import Graph, gradient, hessian, parse
from symbolic.graph import UNARY
from tests.symbolic.oracle import NAMES, UndefinedError, evaluate, mp, operations

POINT = [0.3712, 0.8341, 1.2957]


def derivatives(text, names=NAMES):
    graph = Graph()
    root = parse(graph, text, names)
    first = gradient(graph, root, len(names))
    return graph, root, first, hessian(graph, first)


def check_against_differences(text):
    """Central differences with a step of 2^-100, at 400 bits, use none of the rules."""
    graph, root, first, second = derivatives(text)
    step = mp.mpf(2) ** -100

    def at(*moves):
        point = list(map(mp.mpf, POINT))
        for index, sign in moves:
            point[index] += sign * step
        return evaluate(graph, root, point)

    expected = {(i,): (at((i, 1)) - at((i, -1))) / (2 * step) for i in range(3)}
    for i, j in itertools.combinations_with_replacement(range(3), 2):
        corners = (s * t * at((i, s), (j, t)) for s in (1, -1) for t in (1, -1))
        expected[i, j] = sum(corners) / (4 * step**2)
    for index, value in expected.items():
        node = first[index[0]] if len(index) == 1 else second.get(index, graph.constant(0))
        found = evaluate(graph, node, POINT)
        assert abs(found - value) <= 1e-30 * (1 + abs(value) + abs(at())), (text, index)


@pytest.mark.parametrize("op", sorted(UNARY - {"neg", "step", "xlogx"}))
def test_each_function(op):
    check_against_differences(f"z*{op}(x*y - x^2/3 + {1 if op == 'acosh' else 0})")


@pytest.mark.parametrize(
    "text",
    [
        "x^y * z^2.5 + 2^x + y^pi + 0^x",
        "atan2(x*y, z - x) + atan2(x, x)",
        "min(x, y*z)^2 * max(x^2, y, z) + abs(x - y)^3",
        "x/(y/z) + 3/x + x/x + (-x)^-3 + 1/(2*y)",
        "x*y*z*sin(x)*sin(y)*sin(z)*cos(x)*cos(y)*cos(z)*exp(x*y*z)",
        "-cos(x)*cos(y)*exp(-(x - pi)^2 - (y - pi)^2)",
    ],
)
def test_products_quotients_and_powers(text):
    check_against_differences(text)


formulas = st.recursive(
    st.sampled_from(["x", "y", "z", "x", "2", "0.3", "pi", "(-1)"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-**/"), inner)
        | st.builds("({0}*{1} - {0})".format, inner, inner)
        | st.builds("({})^{}".format, inner, st.sampled_from([2, 3, -1, -2]))
        | st.builds("{}({})".format, st.sampled_from(["sin", "cos", "atan", "-", "tanh"]), inner)
        | st.builds("{}(1 + ({})^2)".format, st.sampled_from(["sqrt", "log"]), inner)
    ),
    max_leaves=10,
)


@settings(max_examples=200)
@given(formulas)
def test_random_formulas(text):
    graph = Graph()
    root = parse(graph, text, NAMES)
    try:
        assume(all(abs(evaluate(graph, n, POINT)) < 1e6 for n in graph.reachable([root])))
    except UndefinedError:
        assume(False)
    check_against_differences(text)


@pytest.mark.parametrize(
    ("text", "slopes"), [("abs(x)", [-1, 1]), ("max(x, 3*x)", [1, 3]), ("min(2*x, 0)", [0, 2])]
)
def test_the_two_values_of_step_give_both_slopes_at_a_kink(text, slopes):
    graph, _, first, _ = derivatives(text)
    assert operations(graph, first[0]).count("step") == 1
    assert sorted(evaluate(graph, first[0], [side]) for side in (-1, 1)) == slopes
    assert evaluate(graph, first[0], [0]) == sum(slopes) / 2


def test_zeros_are_structural():
    graph, _, first, second = derivatives("x^2 + 3*y + floor(z) + 0*sqrt(z)")
    assert first[1:] == [graph.constant(3), graph.constant(0)]
    assert second == {(0, 0): graph.constant(2)}


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("tan(x)", "1 + tan(x)^2", "2*(tan(x)*(1 + tan(x)^2))"),
        ("sqrt(x)", "0.5/sqrt(x)", "-0.25*sqrt(x)^-3"),
        ("3/x", "-3*x^-2", "6*x^-3"),
        ("-10*cos(2*pi*x)", "20*pi*sin(2*pi*x)", "40*pi^2*cos(2*pi*x)"),
        ("exp(sin(x))", "exp(sin(x))*cos(x)", "-(exp(sin(x))*(sin(x) - cos(x)^2))"),
    ],
)
def test_forms_have_little_dependency(text, first, second):
    graph, _, gradient_nodes, entries = derivatives(text)
    for node, expected in ((gradient_nodes[0], first), (entries[0, 0], second)):
        ideal = parse(graph, expected, NAMES)
        assert abs(evaluate(graph, node, POINT) - evaluate(graph, ideal, POINT)) < 1e-100
        assert len(operations(graph, node)) <= len(operations(graph, ideal))
        assert operations(graph, node).count("pown") == operations(graph, ideal).count("pown")


@pytest.mark.parametrize("text", ["sin({})", "({})^2"])
def test_a_dense_hessian_stops_at_the_limit(text):
    names = [f"x{i}" for i in range(300)]
    graph = Graph()
    first = gradient(graph, parse(graph, text.format("+".join(names)), names), 300)
    assert hessian(graph, first, limit=1000) is None
    assert len(hessian(graph, first)) == 300 * 301 // 2


def test_numbers_at_their_limits_can_still_be_differentiated():
    graph, _, first, second = derivatives("x^-1e15 + 1e4000*(1e4000*sin(y))")
    assert evaluate(graph, first[0], [1, 0]) == -(10**15)
    assert evaluate(graph, second[0, 0], [1, 0]) == 10**15 * (10**15 + 1)
    assert abs(evaluate(graph, first[1], [1, 0]) / mp.mpf(10) ** 8000 - 1) < 1e-100
