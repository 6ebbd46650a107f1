import math
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic import Graph, parse
from symbolic.domain import requirements, sufficient
from symbolic.relations import Relation
from tests.symbolic.oracle import UndefinedError, compute, number

NAMES = ("p", "x", "y")
SHAPES = ["sqrt({})", "abs({})", "p*({})", "({})*y", "({})/p", "({})/y", "2*({})", "-2*({})"]
SHAPES += ["max(abs(y), abs({}))", "max(y, {})", "min(abs(y), abs({}))", "({}) - 1"]
SHAPES += ["2*p*({})", "p*y*({})"]


def at(graph, root, point):
    values = {}
    for node in graph.reachable([root]):
        op, data = graph.ops[node], graph.data[node]
        if op in ("const", "var"):
            values[node] = number(data if op == "const" else point[data])
        else:
            operands = (values[k] for k in (graph.left[node], graph.right[node]) if k >= 0)
            values[node] = compute(op, *operands)
    return values[root]


def simpler(graph, need):
    def is_positive(node):
        return node == graph.variable(0) or (graph.ops[node] == "const" and graph.data[node] > 0)

    return sufficient(graph, need, is_positive)


@settings(max_examples=200)
@given(st.lists(st.sampled_from(SHAPES), max_size=4), st.sampled_from([">", ">="]))
def test_a_sufficient_inequality_implies_the_need(shapes, symbol):
    graph, text = Graph(), "x"
    for shape in shapes:
        text = shape.format(text)
    need = Relation(parse(graph, text, NAMES), symbol)
    pair, least = (need, simpler(graph, need)), math.ulp(0.0) if symbol == ">" else 0
    for point in product([2], [-1, 0, 4], [-1, 0, 1]):
        try:
            wanted, found = (at(graph, slack, point) >= least for slack, _ in pair)
        except UndefinedError:
            continue
        assert wanted or not found, (text, point)


def test_the_needs_of_an_angle_come_down_to_one():
    graph = Graph()
    root = parse(graph, "atan2(y, sqrt(4*p*(x - y))) + 1/(x - y)", NAMES)
    needs = requirements(graph, root, lambda _: False)
    assert {simpler(graph, need).slack for need in needs} == {parse(graph, "x - y", NAMES)}
