"""The cases of a condition, against Python's own `and`, `or` and `not` on exact numbers."""

import operator
from fractions import Fraction
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic import Graph
from symbolic.cases import Case, alternatives, cases
from symbolic.readers.comparisons import read_relations

NAMES = ("x", "y")
POINTS = list(product(map(Fraction, (-1, 0, 1, 2)), repeat=2))
SIDES = ["x", "y", "0", "1", "x + y", "x*y", "1/x", "y/(x - 1)", "1/(x - y)"]
SIGNS = ["<", "<=", ">", ">=", "==", "!="]
OPERATIONS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "neg": operator.neg}
OPERATIONS |= {"div": operator.truediv, "lt": operator.lt, "le": operator.le}

links = st.tuples(st.sampled_from(SIGNS), st.sampled_from(SIDES)).map(" ".join)
chains = st.tuples(st.sampled_from(SIDES[:2] + SIDES[4:]), st.lists(links, min_size=1, max_size=2))
conditions = st.recursive(
    chains.map(lambda chain: " ".join([chain[0], *chain[1]])),
    lambda inner: st.one_of(
        inner.map("(not {})".format),
        *(st.builds(f"({{}} {word} {{}})".format, inner, inner) for word in ("or", "or", "and")),
    ),
    max_leaves=7,
)


def truth(text, point):
    """None where it is undefined."""
    try:
        return eval(text, dict(zip(NAMES, point, strict=True)))
    except ZeroDivisionError:
        return None


def value(graph, node, point):
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if op in ("const", "var"):
        return Fraction(graph.data[node] if op == "const" else point[graph.data[node]])
    if op == "sign":  # of pi, which keeps 0 == 1 from folding
        return 1
    if op == "join":
        (taken,) = (side for side in (a, b) if value(graph, graph.left[side], point))
        return value(graph, graph.right[taken], point)
    return OPERATIONS[op](*(value(graph, child, point) for child in (a, b) if child >= 0))


def holds(graph, relation, point):
    try:
        slack = value(graph, relation.slack, point)
    except ZeroDivisionError:
        return None
    return {">": slack > 0, ">=": slack >= 0, "==": slack == 0}[relation.symbol]


def is_met(graph, case, point):
    if not all(holds(graph, each, point) for each in case.given):
        return True
    found = holds(graph, case.relation, point)
    return bool(found) if case.required else found is not None


def read(condition):
    graph = Graph()
    return graph, read_relations(graph, condition, NAMES, vector=False)


@settings(max_examples=300)
@given(conditions)
def test_cases_and_alternatives_hold_exactly_where_the_condition_does(text):
    graph, relations = read(text)
    every = [case for relation in relations for case in cases(graph, relation)]
    choices = [alternatives(graph, relation) for relation in relations]
    for point in POINTS:
        expected = truth(text, point)
        broken = [case for case in every if not is_met(graph, case, point)]
        assert (not broken) == bool(expected), point
        if broken:  # the first tells whether the condition is false or undefined
            assert holds(graph, broken[0].relation, point) is expected, point
        assert bool(expected) == all(
            any(all(holds(graph, each, point) for each in one) for one in choice)
            for choice in choices
        ), point


def test_the_last_option_is_required_where_the_others_fail():
    for claim in ("x < 1 or y <= 2 or x > y", lambda x, y: x < 1 or y <= 2 or x > y):
        graph, (relation,) = read(claim)
        *given, last = read_relations(graph, "x >= 1 and y > 2 and x > y", NAMES, vector=False)
        required = [case for case in cases(graph, relation) if case.required]
        assert required == [Case(tuple(given), last, True)]


def test_a_condition_with_too_many_cases_stays_whole():
    graph, (relation,) = read(" or ".join(f"x > {k} and y < {k}" for k in range(40)))
    assert cases(graph, relation) == [Case((), relation, True)]
    assert alternatives(graph, relation) == [(relation,)]
