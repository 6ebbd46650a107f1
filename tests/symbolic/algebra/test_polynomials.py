import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic import Graph, parse
from symbolic.algebra.minorants import minorant
from symbolic.algebra.polynomials import nested, sums
from tests import oracle as trees
from tests.symbolic.oracle import NAMES, UndefinedError, evaluate, number


def outcome(graph, node, point):
    try:
        return evaluate(graph, node, point)
    except UndefinedError:
        return None


def check_equivalent(text):
    graph = Graph()
    root = parse(graph, text, NAMES)
    rewritten = nested(graph, root)
    for point in itertools.product([-1.375, 0, 0.625], [-0.875, 0, 1.25], [2]):
        before, after = outcome(graph, root, point), outcome(graph, rewritten, point)
        assert (before is None) == (after is None), point
        assert before is None or abs(before - after) <= 1e-80 * (1 + abs(before)), point
    return rewritten != root


def test_the_nested_form_is_the_same_function():
    changed = []

    @settings(max_examples=100)
    @given(trees.formulas(2, smooth=True, leaves=4))
    def check(tree):
        changed.append(check_equivalent(trees.text(tree)))

    check()
    assert sum(changed) > 20


@pytest.mark.parametrize(
    "text",
    [
        "x^2 + log(x) - x - log(x)",
        "x + sqrt(y)*x - x*sqrt(y)",
        "(x + 1/y)^0 + x^2 - x",
        "x^2/(1 - 1) - x",
        "x^2/sqrt(-pi) - x",
        "x^(y + 2 - y) + x",
        "sqrt(x^2 - x)^2 - sqrt(x^2 - x) + x",
        "(1e3000*x + 1)^20 - x",
    ],
)
def test_the_domain_is_kept(text):
    check_equivalent(text)


def test_the_form_is_horners():
    graph = Graph()
    root = parse(graph, "exp(x^4 - 2*x^2)", NAMES)
    assert nested(graph, root) == parse(graph, "exp((x^2 + -2)*x^2)", NAMES)


def test_a_sum_without_a_repeated_variable_stays():
    graph = Graph()
    root = parse(graph, "(x - 1)^2 + (y + z)^2", NAMES)
    assert nested(graph, root) == root


@pytest.mark.parametrize(
    "text",
    ["(x + y + z + 1)^200 - x", "x^1000000000 - x", "(" * 3000 + "x" + " + y)^2*x" * 3000 + " - x"],
    ids=["terms", "degree", "depth"],
)
def test_expansion_is_limited(text):
    graph = Graph()
    root = parse(graph, text, NAMES)
    size = len(graph)
    nested(graph, root)
    assert len(graph) < size + 300_000


RANGES = [(None, None), (None, None), (0, None), (-2, None), (None, 1), (None, -1), (-2, 1)]


def test_a_minorant_lies_below_and_grows():
    found = []
    term = st.tuples(st.integers(-9, 9), *[st.sampled_from([0, 0, 1, 1, 2])] * 3)

    @settings(max_examples=120)
    @given(
        st.tuples(*[st.sampled_from([2, 2, 3, 4, 6])] * 3),
        st.lists(term, min_size=1, max_size=3),
        st.tuples(*[st.sampled_from(RANGES)] * 3),
    )
    def check(degrees, terms, sides):
        terms = [*terms, (5, degrees[0], 0, 0), (5, 0, degrees[1], 0), (5, 0, 0, degrees[2])]
        graph, polynomial = Graph(), {}
        atoms = [graph.variable(i) for i in range(3)]
        for c, *powers in terms:
            key = tuple((atom, p) for atom, p in zip(atoms, powers, strict=True) if p)
            polynomial[key] = polynomial.get(key, 0) + c
        below = minorant(graph, polynomial, dict(zip(atoms, sides, strict=True)))
        if below is None:
            return
        found.append(below)
        grid = [-30, -2, -1, 0, 1, 2, 30]
        inside = [
            [x for x in grid if (lo is None or lo <= x) and (hi is None or x <= hi)]
            for lo, hi in sides
        ]
        for point in itertools.product(*inside):
            exact = sum(c * math.prod(map(pow, point, powers)) for c, *powers in terms)
            assert evaluate(graph, below, point) <= exact + number("1e-80"), point
        assert evaluate(graph, below, [1e99] * 3) >= evaluate(graph, below, [0] * 3)

    check()
    assert len(found) > 30


@pytest.mark.parametrize(("cross", "definite"), [("1.99", True), ("2", False), ("-1.01", False)])
def test_a_quadratic_form_has_a_minorant_if_it_is_definite(cross, definite):
    graph = Graph()
    root = parse(graph, f"x^2 + y^2 + z^2 + ({cross})*(x*y + y*z + x*z)", NAMES)
    ranges = {graph.variable(i): (None, None) for i in range(3)}
    below = minorant(graph, sums(graph, root)[root], ranges)
    assert (below is not None) == definite
    if definite:
        assert 0 < evaluate(graph, below, (1, -1, 0)) <= number(2 - Fraction(cross))
