"""A forest's terms add up to the formula, and a pattern stands for each of its terms."""

from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symbolic import Graph, parse
from symbolic.limits import NUMBER_BITS
from symbolic.structure.tree_decomposition import forest, patterns

NAMES = "abcde"
# Slots for two variables and a number. All are rational, so values compare exactly.
SHAPES = [
    "{0}*{1}",
    "({0} - {2})^2",
    "abs({0} + {2}*{1})",
    "{2}/({0} - {1})",
    "1/{0} - 1/{0}",
    "max({0}, {2})*({1} + {0})^3",
    "({0} + {2})^-2*({0} + 1)",
    "{0} + {2}",
]
JOINS = [
    "{} + {}",
    "{} - ({})",
    "-({}) + 0.1*({})",
    "({} + {})/3",
    "0*({}) + {}",
    "2*({0}) - ({0})",
]
EXACT = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "pown": lambda a, b: a**b,
    "neg": lambda a, _: -a,
    "abs": lambda a, _: abs(a),
    "max": max,
}


def value(graph, root, point):
    """None where it is undefined. A variable that `point` lacks is an error."""
    values = {-1: None}
    for node in graph.reachable([root]):
        op, data = graph.ops[node], graph.data[node]
        if op in ("const", "var"):
            values[node] = Fraction(data if op == "const" else point[data])
            continue
        try:
            values[node] = EXACT[op](values[graph.left[node]], values[graph.right[node]])
        except ZeroDivisionError:
            return None
    return values[root]


def read(text):
    graph = Graph()
    root = parse(graph, text, NAMES)
    return graph, root, forest(graph, root, len(NAMES))


@st.composite
def sums(draw):
    names, text = draw(st.permutations(NAMES)), "7"
    shapes = st.sampled_from(draw(st.lists(st.sampled_from(SHAPES), min_size=1, max_size=2)))
    joins = st.sampled_from(JOINS[:1] * 6 + JOINS)
    for i, name in enumerate(names):
        other = names[draw(st.integers(0, i))] if i else draw(st.sampled_from([name, names[-1]]))
        term = draw(shapes).format(name, other, draw(st.sampled_from(["2", "0.5", "(-1)"])))
        text = draw(joins).format(text, term)
    return text


@settings(max_examples=150)
@given(sums(), st.lists(st.integers(-3, 3), min_size=5, max_size=5))
def test_terms_and_patterns_keep_the_value_and_the_domain(text, point):
    graph, root, found = read(text)
    assume(found)
    assert sorted(found.variables) == list(range(5))
    terms = []
    bags = {v: [*others, v] for v, others in zip(found.variables, found.separators, strict=True)}
    for place, (own, parent) in enumerate(zip(found.variables, found.parents, strict=True)):
        assert parent == -1 or parent in found.variables[:place]
        assert set(found.separators[place]) <= {-1, *bags.get(parent, [])}
        terms.append(value(graph, found.terms[place], {v: point[v] for v in bags[own]}))
    parts = [*terms, value(graph, found.constant, {})]
    assert value(graph, root, point) == (None if None in parts else sum(parts))

    groups = patterns(graph, found)
    assert sorted(member for group in groups for member in group.members) == list(range(5))
    for group in groups:
        for column, member in enumerate(group.members):
            bag = [point[v] for v in bags[found.variables[member]]]
            constants = [value(graph, row[column], {}) for row in group.constants]
            assert value(graph, group.root, bag + constants) == terms[member]


@pytest.mark.parametrize(
    "text", ["a*b*c", "a*b + b*c + c*a", "a*b + b*c + c*d + d*a + e", "sin(a + b + c)"]
)
def test_a_bag_that_is_nearly_a_whole_tree_is_refused(text):
    assert read(text)[2] is None


@pytest.mark.parametrize(
    ("text", "width"),
    [("a*b + c*b + b*d", 1), ("a*b + b*c + c*d + d*e + e*a", 2), ("a*b*c + b*c*d + c*d*e", 2)],
)
def test_widths(text, width):
    assert read(text)[2].width == width


def test_terms_share_a_pattern_unless_an_exponent_differs():
    graph, _, found = read("sin(2*a)^2 + sin(3*b)^2 + sin(pi*c)^2 + sin(2*d)^0.5 + sin(5*e)^2")
    assert [group.members for group in patterns(graph, found)] == [[0, 1, 2, 4], [3]]


def test_weights_too_long_to_multiply_out_are_no_error():
    huge = f"2^{NUMBER_BITS - 10}"
    assert read(f"2^100*({huge}*(a + b) + c)")[2] is None
