from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from symbolic import Graph, InputError, parse
from symbolic.graph import BINARY, UNARY
from symbolic.operations import WITH_ORDER
from tests.symbolic.oracle import NAMES, UndefinedError, compute, evaluate, number, same_formula

SPECIAL = [0, 1, -1, 2, -2, 3, 4, 8, 100, Fraction(1, 2), Fraction(-1, 2), Fraction(9, 4)]


def outcome(function, *args):
    try:
        return function(*args)
    except UndefinedError:
        return None


def assert_same_outcome(found, expected):
    assert (found is None) == (expected is None)
    assert found is None or abs(found - expected) <= 1e-80 * max(1, abs(expected))


def plain(op, *operands):
    if op == "pow" and operands[1] == int(operands[1]):
        op = "pown"
    return compute(op, *operands)


@pytest.mark.parametrize("op", sorted(UNARY | BINARY - {"pown", "when", "join", *WITH_ORDER}))
def test_folding_constants_keeps_value_and_domain(op):
    for a in SPECIAL:
        for operands in [(a,)] if op in UNARY else [(a, b) for b in SPECIAL]:
            graph = Graph()
            node = graph.apply(op, *map(graph.constant, operands))
            expected = outcome(plain, op, *map(number, operands))
            assert_same_outcome(outcome(evaluate, graph, node, ()), expected)


trees = st.recursive(
    st.sampled_from(["x", "y", 0, 1, -1, 2]),
    lambda inner: (
        st.tuples(st.sampled_from(["neg", "sqrt", "log", "abs", "asin"]), inner)
        | st.tuples(st.sampled_from(["add", "sub", "mul", "div", "min", "max"]), inner, inner)
        | st.tuples(st.just("pow"), inner, st.sampled_from([0, 1, 2, -1, Fraction(1, 2)]))
        | st.builds(lambda op, a: (op, a, a), st.sampled_from(["sub", "mul", "div", "min"]), inner)
    ),
    max_leaves=6,
)


@given(trees, st.tuples(*[st.sampled_from([-2, -1, 0, 0.25, 1])] * 2))
def test_simplification_keeps_value_and_domain(tree, point):
    graph = Graph()

    def build(part):
        if isinstance(part, tuple):
            return graph.apply(part[0], *map(build, part[1:]))
        return graph.variable(NAMES.index(part)) if part in NAMES else graph.constant(part)

    def direct(part):
        if isinstance(part, tuple):
            return plain(part[0], *map(direct, part[1:]))
        return number(point[NAMES.index(part)] if part in NAMES else part)

    assert_same_outcome(outcome(evaluate, graph, build(tree), point), outcome(direct, tree))
    assert all(max(graph.left[n], graph.right[n]) < n for n in range(len(graph)))


@pytest.mark.parametrize(
    "texts",
    [
        ("x*y + 2", "2 + y*x"),
        ("x*x", "x^2", "x^2.0", "x^(4/2)", "x^sqrt(4)", "x^log2(4)", "x^(8^(1/3))", "x^log(e)^1*x"),
        ("0.1 + 0.2", "0.3"),
        ("x", "--x", "1*x/1 + 0 - 0", "x^1", "min(x, x)", "x + 0*sin(y)", "x + (y/3 - y/3)"),
        ("1", "1e-2000*1e2000", "x^0", "0^0", "cos(0)"),
    ],
)
def test_equal_formulas_share_a_node(texts):
    assert same_formula(*texts)


@pytest.mark.parametrize(
    "text", ["0*sqrt(x)", "log(x) - log(x)", "sqrt(x)^0", "sqrt(x)^2", "0/(x + 1)", "1/0", "0^-1"]
)
def test_an_undefined_point_stays_undefined(text):
    graph = Graph()
    assert outcome(evaluate, graph, parse(graph, text, NAMES), [-1]) is None


def test_a_long_fraction_is_left_unfolded():
    graph = Graph()
    assert graph.ops[parse(graph, "0.999^1000000", ())] == "pown"
    root = parse(graph, "+".join(f"1/{k}" for k in range(1, 4001)), ())
    assert graph.ops[root] == "add"
    harmonic = sum(Fraction(1, k) for k in range(1, 4001))
    assert_same_outcome(evaluate(graph, root, ()), number(harmonic))


@pytest.mark.parametrize("text", ["9^9^9^9", "0.1^-99999", "x^(10^16)", "1e4000*1e4000*1e4000"])
def test_huge_numbers_are_refused(text):
    with pytest.raises(InputError, match=r"column \d+: .*limit"):
        parse(Graph(), text, NAMES)


def test_reachable_lists_only_what_the_roots_need():
    graph = Graph()
    parse(graph, "cos(y)", NAMES)
    root = parse(graph, "sin(x) + pi", NAMES)
    nodes = graph.reachable([root])
    assert [graph.ops[n] for n in nodes] == ["var", "sin", "pi", "add"]
    assert [graph.varies[n] for n in nodes] == [True, True, False, True]
