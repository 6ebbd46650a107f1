"""The rules for formulas in which all variables interact."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import minimize, problems
from intervalopt.contractors import completed_square, slope, tabulated, taylor
from intervalopt.contractors.core.batch import Batch
from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.values import squares, tables
from intervalopt.modelling.reading import read_model
from intervalopt.search import Strategy
from tests import oracle
from tests.contractors import law

NUMBERS = st.sampled_from(["1", "-1", "0.3", "-4", "7"])
RANGES = st.sampled_from([(-2, 1), (0, 2), (Fraction(1, 3), 2), (-1, Fraction(-1, 10))])
PAIRS = [
    lambda u: (("*", u, ("-", "2", u)), ("/", ("+", ("/", "1", u), "-3"), u)),
    lambda u: (("^", u, 2), u),
    lambda u: (("^", u, 6), ("^", ("*", "-2", u), 3)),
    lambda u: (("/", "3", ("^", u, 6)), ("^", u, -3)),
    lambda u: (("^", ("/", "2", u), 4), ("^", ("/", u, "3"), -2)),
    lambda u: (("exp", ("*", "-2", u)), ("/", "1", ("exp", u))),
    lambda u: (u, ("sqrt", u)),
    lambda u: (("^", u, 3), ("pow", u, "1.5")),
    lambda u: (("^", u, 4), ("+", ("^", u, 2), u)),
    # These only look like a square and its root.
    lambda u: (("^", u, 2), ("^", u, -1)),
    lambda u: (("^", u, 4), ("sqrt", ("^", u, 2))),
    lambda u: (("exp", ("^", u, 2)), ("exp", u)),
]


def at_once(rule):
    return {completed_square: squares._contract, tabulated: tables._bound}[rule]


def batch_of(model, ends):
    return Batch(model.formula, model.region, ends, np.full(ends.shape[2], -np.inf), Witness())


@st.composite
def with_squares(draw):
    tree = draw(oracle.formulas(2, leaves=2))
    for _ in range(draw(st.integers(1, 2))):
        u = draw(st.sampled_from([0, 1, ("-", 0, 1)]) | oracle.formulas(2, leaves=3))
        for term in draw(st.sampled_from(PAIRS))(u):
            tree = (draw(st.sampled_from("+-")), tree, ("*", draw(NUMBERS), term))
        tree = draw(st.sampled_from([tree, ("*", "-3", tree), ("atan", tree), ("*", 0, tree)]))
    return tree


@st.composite
def with_parts(draw):
    def part(i):
        name = draw(st.sampled_from(sorted(oracle.SMOOTH | oracle.AWKWARD)))
        return (draw(st.sampled_from("+-*/")), (name, ("*", draw(NUMBERS), i)), i)

    first = ("-", draw(oracle.formulas(1)), part(0))
    return (draw(st.sampled_from(["*", "+", "/", "max"])), first, part(1))


@st.composite
def in_branches(draw, trees):
    """The rule's pattern in a condition, and in a branch that is taken only in part."""
    test = (draw(st.sampled_from(["<", ">="])), draw(st.just(0) | trees), draw(NUMBERS))
    return ("where", test, draw(trees), draw(oracle.formulas(2, leaves=2)))


@pytest.mark.parametrize(
    ("rule", "trees"),
    [
        (completed_square, with_squares()),
        (completed_square, in_branches(with_squares())),
        (tabulated, with_parts()),
        (tabulated, in_branches(with_parts())),
    ],
)
def test_bounds_hold_and_no_minimiser_is_removed(rule, trees):
    removed = []

    @settings(max_examples=50)
    @given(trees, RANGES, RANGES, st.sampled_from([1e-9, 0.01, 0.5, 8]))
    def check(tree, first, second, size):
        ranges = tuple(tuple(map(Fraction, side)) for side in (first, second))
        removed.append(law.check(at_once(rule), oracle.Case(tree, ranges), size))

    check()
    assert np.count_nonzero(removed) > 10


@pytest.mark.parametrize(
    ("rule", "text", "least"),
    [
        (completed_square, "4*(1/x^12 - 1/x^6)", -1),
        (completed_square, "x^-12 + sin(y) - 2*x^-6", -1),
        (completed_square, "3*((1.5/x)^12 - (1.5/x)^6)", -0.75),
        (completed_square, "exp(-2*(x - 1)) - 2*exp(-(x - 1))", -1),
        (completed_square, "exp(x*y - sqrt(x*y))", math.exp(-0.25)),
        (completed_square, "(1/(x + y)^6 - 2)/(x + y)^6", -1),
        (completed_square, "-(x*y*(1 - x*y))", -0.25),
        (tabulated, "(x^2 - 3*x)*(3*y - y^2)", -81 / 16),
        (tabulated, "(sin(x) + cos(x))*(sin(y) - cos(y))", -math.sqrt(2)),
    ],
)
def test_the_bound_is_tight(rule, text, least):
    model = read_model(text, {"x": (0, 3), "y": (0, 3)})
    batch = batch_of(model, model.region.outer[:, :, None])
    with np.errstate(all="ignore"):
        at_once(rule)(batch)
    assert least - 1e-4 < batch.lower[0] <= least + 1e-15


def test_hull_consistency_goes_through_the_square():
    rule = at_once(completed_square)
    box = law.contracted(rule, "1/x^2 - 2/x", {"x": (0, 9)}, [(0, 9)], -0.75)
    assert box == [pytest.approx((2 / 3, 2))]


@pytest.mark.parametrize("rule", [completed_square, tabulated])
def test_a_short_search_prepares_nothing(rule):
    model = read_model("(x^4 - x^2)*(y^2 - y)", {"x": (-2, 2), "y": (-2, 2)})
    nodes, batch = len(model.formula.graph), batch_of(model, model.region.outer[:, :, None])
    rule(batch)
    assert len(model.formula.graph) == nodes
    assert not batch.evaluations


@pytest.mark.parametrize(
    ("name", "minimum"), [("lennard_jones4", -6), ("shubert4", -39303.55005436)]
)
def test_dense_problems_take_few_boxes(name, minimum):
    result = minimize(problems.get(name), atol=1e-6, rtol=0, box_limit=60_000, workers=1)
    assert result.status == "certified"
    assert result.fun == pytest.approx(minimum, abs=2e-6, rel=0)


def test_a_result_pickles_once_the_rules_have_built_their_tapes():
    rules = [at_once(completed_square), at_once(tabulated), slope, taylor, *Strategy().contractors]
    bounds = {"x": (-2, 2), "y": (-2, 2), "z": (None, None)}
    text = "(x^4 - x^2)*(y^2 - y) + (z - x*y)^2"
    result = minimize(text, bounds, strategy=Strategy(rules), box_limit=300)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.minimum, copy.minimizers) == (result.minimum, result.minimizers)
