"""Narrowing keeps every wanted point, by exact rationals and by Arb."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.extensions.tapes.formula import Functions
from intervalopt.extensions.taylor import passes
from intervalopt.extensions.taylor.narrowing import Rows
from intervalopt.extensions.taylor.tape import TaylorTape
from intervalopt.modelling.reading import Reader
from tests import oracle

SCALES = st.sampled_from([1, 1, 1, 1, 0, 1e-9, 1e9, 1e-100, 1e60])
PAIRS = [(i, j) for i in range(4) for j in range(i, 4)]  # index 3 stands for the number 1
AT_MOST_ZERO = -math.inf, 0.0


def narrowed(texts, limits, ends, order=2):
    reader = Reader(dict.fromkeys(oracle.NAMES[: ends.shape[1]], (None, None)))
    functions = Functions(reader.constants, list(map(reader.formula, texts)), ends.shape[1])
    rows = Rows(TaylorTape(functions.tape(functions.roots), order))
    return rows.narrow(ends, np.array(limits, dtype=float))


def boxes_at(point, seed):
    """Forty around a point of floats, which is often on a face or at a corner."""
    random, point = np.random.default_rng(seed), np.array(point)[:, None]
    sizes = random.choice([0, 0.5, 1, 1], (2, len(point), 40)) * 10 ** random.uniform(-9, 0.5, 40)
    sizes[:, :, ::2] = random.choice([0, 0.05, 0.3, 1], (2, len(point), 20))
    return np.array([point - sizes[0], point + sizes[1]])


def just_allowing(value, kind):
    """The tightest limits that hold a ball, so that its point is barely wanted."""
    lo, hi = float(value.lower()), float(value.upper())
    lo = lo if value >= lo else math.nextafter(lo, -math.inf)
    hi = hi if value <= hi else math.nextafter(hi, math.inf)
    return (-math.inf if kind == "<=" else lo, math.inf if kind == ">=" else hi)


def check(trees, kinds, point, seed, order):
    values = [oracle.value_or_none(tree, list(map(Fraction, point))) for tree in trees]
    if None in values:
        return 0
    limits = [just_allowing(*pair) for pair in zip(values, kinds, strict=False)]
    ends = boxes_at(point, seed)
    found, column = narrowed(map(oracle.text, trees), limits, ends, order), np.array(point)[:, None]
    assert ((found.ends[0] <= column) & (column <= found.ends[1])).all()
    assert found.lower.max() < math.inf and not values[0] < arb(found.lower.max())
    return np.count_nonzero(found.ends != ends)


@st.composite
def quadratics(draw):
    tree = "0"
    for pair in PAIRS:
        term = str(Fraction(draw(st.integers(-9, 9)) * draw(SCALES)))
        for i in pair:
            term = ("*", term, i) if i < 3 else term
        tree = ("+", tree, term)
    return tree


@pytest.mark.parametrize(
    "trees",
    [quadratics(), oracle.formulas(3), oracle.formulas(3, True)],
    ids=["exact", "any", "smooth"],
)
def test_a_barely_wanted_point_is_kept(trees):
    moved = []

    @settings(max_examples=100)
    @given(
        st.lists(trees, min_size=1, max_size=4),
        st.lists(st.sampled_from(["<=", "<=", ">=", "=="]), min_size=4, max_size=4),
        st.tuples(*[st.floats(-2, 2)] * 3),
        st.integers(0, 999),
        st.sampled_from([2, 1]),
    )
    def check_one(rows, kinds, point, seed, order):
        moved.append(check(rows, kinds, point, seed, order))

    check_one()
    assert sum(moved) > 500


def box(*sides):
    return np.array(sides, dtype=float).T[:, :, None].copy()


def test_the_bound_is_exact_at_the_corner_of_a_monotone_quadratic():
    found = narrowed(["x*y + 3*x + 3*y"], [(-math.inf, math.inf)], box((-1, 1), (-1, 1)))
    assert -5 - 1e-9 < found.lower[0] <= -5


def test_a_parabola_narrows_to_its_roots():
    found = narrowed(["x^2 - 3*x + 2"], [AT_MOST_ZERO], box((-5, 9)))
    assert found.ends.ravel() == pytest.approx([1, 2], abs=1e-9)


def test_a_sum_rules_out_what_no_single_row_does():
    texts, ends = ["x - y + z + 0.01", "2*(y - x - z)"], box((-1, 1), (-1, 1), (-1, 1))
    assert all(narrowed([text], [AT_MOST_ZERO], ends).lower < math.inf for text in texts)
    found = narrowed(texts, [AT_MOST_ZERO] * 2, ends)
    assert found.lower == math.inf and found.weights.ravel() == pytest.approx([1, 0.5])


def test_a_constraint_raises_the_bound():
    limits = [(-math.inf, math.inf), (1, math.inf)]
    found = narrowed(["x + y + z", "x + y + z"], limits, box((0, 1), (0, 1), (0, 1)))
    assert 1 - 1e-9 < found.lower[0] <= 1


def test_a_row_that_holds_throughout_is_closed():
    found = narrowed(["x", "x - 5", "x*x - 0.5"], [AT_MOST_ZERO] * 3, box((-1, 1)))
    assert found.open_rows[0] & 0b111 == 0b101


def test_a_wide_side_without_a_slope_is_split_before_a_narrow_one():
    found = narrowed(["1/(x^2 + y^2)^3"], [(-math.inf, 99)], box((0.2, 0.201), (-0.5, 0.5)))
    assert found.scores[1] > found.scores[0]


def test_many_terms_are_held_for_a_few_boxes_at_a_time(monkeypatch):
    given = ["x*y - z", "sin(x) - y"], [AT_MOST_ZERO] * 2, boxes_at([0.1, 0.2, 0.3], 0)[:, :, :37]
    whole, sweep, counts = narrowed(*given), TaylorTape.__call__, []

    def counted(tape, ends, wanted):
        counts.append(len(wanted))
        return sweep(tape, ends, wanted)

    monkeypatch.setattr(TaylorTape, "__call__", counted)
    monkeypatch.setattr(passes, "_MOST_TERMS_HELD", 1)
    assert all(map(np.array_equal, whole, narrowed(*given))) and counts == [8, 8, 8, 8, 5]
