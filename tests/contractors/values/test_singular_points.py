"""Minima at 0/0, 0·log(0), poles and tails, and the rewritings and slabs behind them."""

import itertools
import math
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import enclose_range, maximize, minimize, prove
from intervalopt.contractors.core.batch import Batch, Context
from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.values.removable import removable
from intervalopt.contractors.values.singular_ends import singular_ends
from intervalopt.extensions.ends.corners import Separated, least_far_out
from intervalopt.extensions.ends.slabs import Along, End, Work, frozen, rungs
from intervalopt.modelling.reading import read_model
from symbolic.algebra.removable import continued
from tests import known
from tests.symbolic import oracle

mp = oracle.mp
UNIT, RAY, LINE = (0, 1), (0, None), (None, None)
GRID = [-1, -0.5, 0, 0.25, 0.5, 1, 2]
SQUARES = "((1 - m)^2 + (2 - m)^2 + (4 - m)^2)"


def value(graph, node, point):
    """By mpmath, or None where it is undefined."""
    try:
        with mp.workprec(400):
            return oracle.evaluate(graph, node, [mp.mpf(x) for x in point])
    except oracle.UndefinedError:
        return None


@pytest.mark.parametrize("first", [-1, 0])
@pytest.mark.parametrize(
    "text",
    [
        "3*x*y*log2(x)/7",
        "x^2*log(x) + sqrt(y)*log(y)^2",
        "(x - 1)*log(2 - 2*x) + (1 + y)*log1p(y - x^2) + (1 - x)*log1p(-x)",
        "x*log(x/y) + y*log(x/y^2) + x*log(x*x*y) + x*log(x)",
        "x*(y + 0*log(y) + pi*(log10(x) - 1/y))",
        "x*log(x)/x + (x*y)^(2*x*y)",
        "y^y*x^(-x)",
    ],
)
def test_entropies_keep_values_and_domain(text, first):
    model = read_model(text, dict.fromkeys("xy", (first, 2)), simplify=True)
    graph, root = model.formula.graph, model.formula.root
    assert "xlogx" in {graph.ops[node] for node in graph.reachable([root])}
    for point in ((x, y) for x in GRID for y in GRID if min(x, y) >= first):
        new, old = (value(graph, node, point) for node in (root, model.written))
        assert (new is None) == (old is None), point
        assert old is None or abs(new - old) < 1e-40, point


@pytest.mark.parametrize("clipped", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "sin(3*x*y)/x + tan(x/2)/sin(x)",
        "x^3/expm1(-x) + (1 - exp(x*y))/y + (exp(x) - exp(y))/(y - x)",
        "log1p(x)/x + log2(1 - 2*y)/y",
        "(x - y)/log(x/y) + (2*y - 2*x)^-1*(log10(x) - log10(y))",
        "log(x)/(1 - x)",
        "x/(2 - 2*cos(x))*sinh(x) + tanh(y)*atan(y)*asin(y/3)/y^3",
    ],
)
def test_a_continuation_has_the_same_values(text, clipped):
    formula = read_model(text, dict.fromkeys("xy", (-1, 2))).formula
    graph, root = formula.graph, continued(formula.graph, formula.root, clipped)
    gained = 0
    for point in ((x, y) for x in GRID for y in GRID):
        new, old = (value(graph, node, point) for node in (root, formula.root))
        assert old is None or abs(new - old) < 1e-40, point
        gained += old is None and new is not None
    assert gained


TERMS = ["1/x", "log(x)", "y/x^2", "((y - 1)/x)^2", "x*exp(-x*y^2)", "sin(x)/x", "x*y/(1 + x^2)"]
TERMS += ["exp(-1/x^2)", "(x + y)/(1 + x^2 + y^2)", "x*y*exp(-x - y)", "y/(1 + y^2)", "x/(1 + x)"]
SUMS = st.lists(st.tuples(st.sampled_from("+-"), st.sampled_from(TERMS)), min_size=1, max_size=3)


@settings(max_examples=12, derandomize=True)
@given(SUMS, st.randoms(use_true_random=True))
def test_bounds_on_slabs_and_corners_hold(terms, random):
    model = read_model(" ".join(map(" ".join, terms)), {"x": RAY, "y": (-2, None)})
    formula, outer = model.formula, model.region.outer
    graph, along = formula.graph, Along(formula, 0)
    separated = Separated(formula, outer, model.bounds, Work(math.inf))
    far_out = least_far_out(formula, outer, 4, Work(math.inf))
    for end in (End(0, graph.constant(0), (1,)), End(0, math.inf, (-1,))):
        k, (first, last) = random.choice(rungs(formula, end)[:4])
        box = np.array([[max(first, 0), y := random.uniform(-2, 3)], [last, y + random.random()]])
        lower, _ = along.least(end, frozen(along.coefficients(box[:, :, None])[:, :, 0]), k)
        if separated.tables:
            lower = np.fmax(lower, separated.lower(box[:, :, None])[0])
        for scale in (1, 1.5, 1e3):
            x = first * scale if last == math.inf else last / scale
            for y in box[:, 1].tolist():
                assert value(graph, formula.root, [x, y]) >= lower
    for point in ([16, -2], [16, 15], [0.5, 16], [300, 1], [40, 90]):
        assert value(graph, formula.root, point) >= far_out


CUTS = [-math.inf, -1e30, -2, -1e-9, 0, 1e-9, 0.5, 1e30, math.inf]
MORE = ["where(x == 0, -3, 1/x^2)", "where(y > 0, log(y)/x, x)", "x*log(x/y)", "expm1(x*y)/y"]
MORE += ["sin(x*y)", "y^x/x", "log(y) + 1/y", "where(x*x < x, x/(1 + x^2), y/(1 + y^2))"]


def inside(lo, hi):
    """Both ends, and a point just inside one. Beyond the floats stands for infinite."""
    lo, hi = (mp.mpf(x) if math.isfinite(x) else mp.sign(x) * mp.mpf("1e400") for x in (lo, hi))
    return lo, hi, min(lo, hi, key=abs) + (lo + hi) * mp.mpf("1e-400")


def check_the_law(text, bounds):
    """On a tiling, what the rules remove or bound is checked at points. Returns what they gain."""
    model = read_model(text, bounds)
    formula, cuts = model.formula, np.clip(CUTS, *model.region.outer[:, :, None])
    tiles = itertools.product(*(itertools.pairwise(np.unique(each)) for each in cuts))
    ends = np.array(list(tiles)).T.copy()
    lower, context = np.full(ends.shape[2], -np.inf), Context(bounds=model.bounds)
    batch = Batch(formula, model.region, ends.copy(), lower, Witness(3.0), context)
    with np.errstate(all="ignore"):
        for rule in (removable, singular_ends, singular_ends):
            rule(batch)
    for i in range(ends.shape[2]):
        for point in itertools.product(*(inside(*side) for side in ends[:, :, i].T.tolist())):
            lo, hi = batch.ends[:, :, i].tolist()
            is_kept = all(a <= x <= b for a, x, b in zip(lo, point, hi, strict=True))
            if (found := moderate(formula, point)) is not None:
                least = batch.lower[i] if is_kept else batch.upper
                assert found >= least - 1e-100 * abs(found), (text, bounds, point)
    return (batch.lower > formula.value(ends)[0, 0]).sum()


def moderate(formula, point):
    try:
        with mp.workprec(1600 if any(x and not 1e-99 < abs(x) < 1e99 for x in point) else 400):
            return oracle.evaluate(formula.graph, formula.root, list(point))
    except oracle.UndefinedError:
        return None


def test_the_rules_remove_no_low_point():
    random, gained = Random(1), 0
    for term in MORE:
        text = f"{random.choice(TERMS[:7])} {random.choice('+-')} {term}"
        gained += check_the_law(text, {name: random.choice([UNIT, RAY, (-1, 1)]) for name in "xy"})
    assert gained > 10


@pytest.mark.parametrize(
    ("formula", "bounds", "least"),
    [
        ("x*log(x/y) - x + y + (x - 1)^2", {"x": (0, 3), "y": (0, 3)}, "0"),
        ("x^x", {"x": UNIT}, "exp(-exp(-1))"),
        ("-x*log(x)", {"x": UNIT}, "0"),
        ("-sin(x - y)/(x - y) + x^2 + y^2", {"x": (-1, 2), "y": (-1, 2)}, "-1"),
        ("100*log(a/b)/(a - b) + (a + b)/20", {"a": (0, 100), "b": (0, 100)}, "2*sqrt(10)"),
        ("1/sin(x) + log(sin(x))", {"x": (0, "pi")}, "1"),
        (f"3*log(s) + {SQUARES}/(2*s^2)", {"m": LINE, "s": RAY}, "1.5*log(14/9) + 1.5"),
        (
            "log(s) + log(t) + (1 + m^2)*(1/s)^2/2 + (1 + m^2)/t",
            {"m": (-1, 2), "s": RAY, "t": RAY},
            "1.5",
        ),
        ("log(x) + where(y < 0, 2, 1 + y)/x", {"x": UNIT, "y": (-1, 1)}, "1"),
        ("where(x/x < 2, -sin(x)/x, x)", {"x": (-1, 2)}, "-1"),
        ("exp(-2*r) - 2*exp(-r)", {"r": LINE}, "-1"),
        ("-(1 + 1/x)^x", {"x": RAY}, "-exp(1)"),
        ("-x*y*exp(-x - y)", {"x": RAY, "y": RAY}, "-exp(-2)"),
        ("(x + y)/(1 + x^2 + y^2)", {"x": LINE, "y": LINE}, "-sqrt(0.5)"),
    ],
)
def test_minima_are_certified(formula, bounds, least):
    result = minimize(formula, bounds, box_limit=100_000)
    assert result.status == "certified" and known.holds(result.minimum, least)


@pytest.mark.parametrize(
    ("formula", "bounds", "least"),
    [
        ("1/x + log(x) - 1e-50/x^2", {"x": (0, 5)}, -math.inf),
        ("-x/(1 + x^2) - 1e-400*log(x)", {"x": (1, None)}, -math.inf),
        ("where(x == 0, -5, 1/x + log(x))", {"x": (0, 5)}, -5),
        ("log(s) + (m - 0.3)^2/s^2", {"m": (-1, 1), "s": (0, 5)}, -math.inf),
    ],
)
def test_a_low_place_at_the_very_end_is_not_lost(formula, bounds, least):
    assert minimize(formula, bounds, box_limit=5000).minimum.lo <= least


def test_an_undefined_point_stays_outside_the_problem():
    assert minimize("x*log(x)", {"x": (-1, 0)}).status == "infeasible"
    assert prove("x*log(x) >= -1", {"x": UNIT}).status == "refuted"
    flat = minimize("sin(max(x, 0))/max(x, 0) + x", {"x": (-1, 1)}, box_limit=5000)
    assert 1 in flat.minimum and flat.witness["x"].lo > 0
    found = enclose_range("x*log(x)", {"x": UNIT})
    assert found.lowest.success and found.highest.success


def test_messages_name_the_obstacle():
    message = maximize("-log(x)", {"x": UNIT}).message
    assert message == "the formula is unbounded above: it tends to +inf as x falls to 0"
    assert "is unbounded" not in minimize("log(x)", {"x": UNIT}, constraints="x^2 > 1e-900").message
    assert "tail, so try a finite bound on x" in minimize("1/log(x)", {"x": (2, None)}).message
    square = dict.fromkeys("xy", (-1, 1))
    assert "0/0" in minimize("x*y/(x^2 + y^2)", square, box_limit=20_000).message


def test_work_is_charged_once_and_alike_with_a_warm_cache():
    formula = read_model("1/x + log(x)", {"x": UNIT}).formula
    end = End(0, formula.graph.constant(0), (1,))
    cold, warm = Work(1), Work(1)
    for work in (cold, warm, warm):
        assert work.least(formula, end, (), 8) > 0
        assert work.least(formula, end, (), 16) == -math.inf
    assert cold.left == warm.left < 0
