import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import minimize
from intervalopt.contractors.core.batch import Batch
from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.derivatives.monotonicity import monotonicity
from intervalopt.contractors.derivatives.newton import newton
from intervalopt.contractors.derivatives.nonconvexity import nonconvexity
from intervalopt.contractors.values.cutoff import mean_value
from intervalopt.contractors.values.far_bounds import nested
from intervalopt.modelling.reading import read_model
from intervalopt.search.strategies.strategy import Strategy
from tests import oracle
from tests.contractors.law import contracted

INF = math.inf
STRATEGY = Strategy([nested, mean_value, monotonicity, nonconvexity, newton])
FAR_SIDES = [(-INF, INF), (-INF, INF), (-1e200, 1e200), (0, INF), (-3, INF), (-INF, 2), (-INF, -1)]
COORDINATES = [-1e20, -40, -3, -1, -0.5, 0, 1, 2, 5, 1e3, 1e20]


@st.composite
def problems(draw):
    """Pure powers plus other terms, at times inside a function."""
    count = draw(st.integers(1, 3))
    sides = [draw(st.sampled_from(FAR_SIDES + [(-3, 2)] * i)) for i in range(count)]
    index = st.integers(0, count - 1)
    factor = index | index | st.tuples(st.sampled_from(["sin", "abs", "atan", "sqrt"]), index)
    tree = draw(st.just("1") | oracle.formulas(count, leaves=2))
    for i in range(count):
        tree = ("+", tree, ("^", i, draw(st.sampled_from([2, 2, 3, 4, 6]))))
    for _ in range(draw(st.integers(1, 3))):
        term = draw(st.sampled_from(["1", "-1", "0.3", "-1.9", "7"]))
        for part in draw(st.lists(factor, min_size=1, max_size=3)):
            term = ("*", term, part)
        tree = ("+", tree, term)
    outer = [tree, tree, ("-", "0", tree), ("atan", tree), ("sqrt", tree), ("/", "-1", tree)]
    return draw(st.sampled_from(outer)), sides


def test_no_point_at_or_below_the_upper_bound_is_removed():
    narrowed = []

    @settings(max_examples=100)
    @given(problems(), st.integers(0, 999))
    def check(problem, seed):
        tree, sides = problem
        model = read_model(oracle.text(tree), dict(zip(oracle.NAMES, sides, strict=False)))
        rng, (first, last) = np.random.default_rng(seed), model.region.outer
        reaches = np.array(list(itertools.product([0, 1, INF], repeat=2)))
        for point in np.clip(rng.choice(COORDINATES, (8, len(sides))), first, last):
            value = oracle.value_or_none(tree, [Fraction(x) for x in point])
            if value is None:
                continue
            mixed = rng.choice([0, 1, INF], (2, len(sides), len(reaches)))
            below, above = np.dstack([np.repeat(reaches.T[:, None], len(sides), 1), mixed])
            ends = np.array([point[:, None] - below, point[:, None] + above])
            ends = np.clip(ends, first[:, None], last[:, None])
            best = Witness(math.nextafter(float(value.upper()), INF))
            batch = Batch(model.formula, model.region, ends, np.full(ends.shape[2], -INF), best)
            with np.errstate(all="ignore"):
                nested(batch)
            assert batch.compress() is None
            assert not value < float(batch.lower.max())
            assert ((batch.lo <= point[:, None]) & (point[:, None] <= batch.hi)).all()
            narrowed.append((batch.ends != ends).any())

    check()
    assert sum(narrowed) > 100


@pytest.mark.parametrize("size", [INF, 1e200])
@pytest.mark.parametrize(
    ("text", "names", "minimum"),
    [
        ("x^4 - 2*x^2", "x", -1),
        ("exp(x^2 - x)", "x", math.exp(-0.25)),
        ("sqrt(x^4 - x + 1)", "x", math.sqrt(1 - 0.75 * 0.25 ** (1 / 3))),
        ("-1/(x^2 - x + 1)", "x", -4 / 3),
        ("x^2 - x*sin(x)", "x", 0),
        ("x^2 - 2*pi*x + cos(5*x)", "x", -(math.pi**2) - 1),
        ("x^2 - abs(x)", "x", -0.25),
        ("pi*x^2 - x", "x", -0.25 / math.pi),
        ("x^2/pi - x", "x", -0.25 * math.pi),
        ("(x - 1)^2*(x + 1)^2 - 2*x^2", "x", -3),
        ("x^4 - 4e6*x^3", "x", -27e24),
        ("x^4 + y^4 - 4*x*y", "xy", -2),
        ("x^2 + y^2 - x*y + x", "xy", -1 / 3),
        ("x^4 + y^2 - x^2*y - y", "xy", -1 / 3),
        ("-exp(x - x^2 - y^2 + x*y)", "xy", -math.exp(1 / 3)),
        ("2*x^2 - 1.05*x^4 + x^6/6 + x*y + y^2", "xy", 0),
        ("(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2", "xy", -1.0316284534898774),
        ("100*(y - x^2)^2 + (1 - x)^2 - x", "xy", -1.25),
        ("x^2 + x*y + y^2 + z^2 - y*z", "xyz", 0),
        ("x^2 + y^2 + z^2 + x*y + y*z + x*z - x", "xyz", -0.375),
        (" + ".join(f"{x}^4 - 8*{x}^2 + ({x} - 2)^2" for x in "uvwxyz"), "uvwxyz", -96),
    ],
)
def test_the_whole_space_is_certified(text, names, minimum, size):
    bounds = dict.fromkeys(names, (-size, size))
    result = minimize(text, bounds, strategy=STRATEGY, box_limit=500_000)
    assert result.status == "certified"
    lower, upper = result.minimum.to_floats()
    assert lower - 1e-15 * abs(minimum) <= minimum <= upper + 1e-15 * abs(minimum)


@pytest.mark.parametrize("side", [(0, INF), (-0.5, INF)])
def test_odd_powers_lead_on_half_lines(side):
    result = minimize("x^3 + y^3 - 3*x*y", {"x": side, "y": side}, strategy=STRATEGY)
    assert result.status == "certified"
    lower, upper = result.minimum.to_floats()
    assert lower <= -1 <= upper


@pytest.mark.parametrize("text", ["x^3 - x + y^2", "x^2 + y^2 - 2.001*x*y"])
def test_a_polynomial_without_a_lower_bound_keeps_its_far_ends(text):
    whole = (-INF, INF)
    assert contracted(nested, text, {"x": whole, "y": whole}, [whole] * 2, 0.0)[0][0] == -INF


def test_an_ordinary_region_costs_nothing():
    model = read_model("x^4 - 2*x^2", {"x": (-1e6, 1e6)})
    nodes, ends = len(model.formula.graph), model.region.outer[:, :, None]
    batch = Batch(model.formula, model.region, ends, np.array([-INF]), Witness(0.0))
    nested(batch)
    assert len(model.formula.graph) == nodes
    assert not batch.evaluations
