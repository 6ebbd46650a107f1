"""Cases in which one rounding term is all that keeps a result true. Rationals are the oracle."""

import math
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from intervalopt.arithmetic.taylor.sweep import HEADER
from intervalopt.extensions.taylor.narrowing import Rows
from intervalopt.extensions.taylor.tape import TaylorTape
from tests import oracle
from tests.extensions.taylor.test_models import ORDERS, formula_of, scale_of

ROWS = 60  # more than have bits of their own


def exact(tree, point):
    if isinstance(tree, int | str):
        return point[tree] if isinstance(tree, int) else Fraction(tree)
    name, a, b = tree[0], exact(tree[1], point), tree[2]
    return a**b if name == "^" else {"+": a.__add__, "*": a.__mul__}[name](exact(b, point))


def polynomial(coefficients, terms, t):
    t = [*t, 1]
    return sum(Fraction(c) * t[i] * t[j] for c, (i, j) in zip(coefficients, terms, strict=True))


A, B, TWO_TO_900 = str(Fraction(0.7)), str(Fraction(1.3)), str(2**900)
SHARP = {
    "linear": ("*", A, 0),
    "centre": ("+", 0, A),
    "inexact constant": "1/3",
    "sum": ("+", ("*", A, 0), ("*", ("+", 0, 1), B)),
    "product": ("*", 0, 1),
    "crossed": ("*", ("+", 0, 1), ("+", 0, ("*", B, 1))),
    "square": ("^", 0, 2),
    "cube": ("^", ("+", 0, 1), 3),
    "quartic": ("*", ("*", 0, 1), ("*", 0, 1)),
    "magnified underflow": ("*", ("*", 0, 1), TWO_TO_900),
    "reciprocal": ("^", ("+", ("*", 0, 0), A), -1),
}


@ORDERS
@pytest.mark.parametrize("name", SHARP)
def test_the_law_holds_exactly_at_the_corners(name, order):
    """Around zero the constant term is exact, and on a thin box the other terms hardly count."""
    draw, tree = np.random.default_rng(0), SHARP[name]
    scales = np.repeat([1, 1e-9, 1e-160, 1e-310, 1e40], 12)
    centres = draw.uniform(-2, 2, (2, 60)) * np.resize([0, 1], 60) * scales
    sizes = draw.uniform(0.1, 1, (2, 60)) * np.resize([1, 1e-15, 1, 1e-8, 1, 1], 60) * scales
    ends = np.array([centres - sizes, centres + sizes])
    tape = TaylorTape(formula_of(oracle.text(tree)).value, order)
    terms = tape.terms[HEADER : tape.starts[1]].tolist()
    for sides, model in zip(ends.T.tolist(), tape(ends)[:, 0].tolist(), strict=True):
        lo, hi, centre, radius, *coefficients = model[: tape.starts[1]]
        scaled = [scale_of(*side) for side in sides]
        for point in product(*(map(Fraction, side) for side in sides)):
            t = [(x - m) / h if h else 0 for x, (m, h) in zip(point, scaled, strict=True)]
            value = exact(tree, point)
            assert lo <= value <= hi
            assert abs(value - Fraction(centre) - polynomial(coefficients, terms, t)) <= radius


class Given:
    """In place of a tape: quadratics on [-1, 1]³ with no radius that could hide a rounding."""

    TERMS = (*((i, -1) for i in range(3)), *((i, j) for i in range(3) for j in range(i, 3)))

    def __init__(self, rows):
        self.starts = np.arange(len(rows) + 1) * (HEADER + len(self.TERMS))
        self.terms = np.array([*[(-1, -1)] * HEADER, *self.TERMS] * len(rows))
        self.models = np.ravel([[-math.inf, math.inf, 0, 0, *row] for row in rows])

    def __call__(self, ends, wanted):
        return np.array([[self.models, np.zeros_like(self.models)]])


def rounded(value, towards):
    near = float(value)
    is_short = near < value if towards > 0 else near > value
    return math.nextafter(near, towards) if is_short else near


def check_quadratics(seed):
    """Returns whether the box shrank."""
    draw = random.Random(seed)
    scale, curve = draw.choice([1, 1, 1, 1e-100, 1e-315, 1e100]), draw.choice([0, 0, 1e-9, 0.1, 1])
    rows = []
    for _ in range(draw.choice([1, 2, 2, 3, 4, ROWS])):
        row = [draw.uniform(-1, 1) * draw.choice([0, 1, 1, 1, 1e-8]) * scale for _ in Given.TERMS]
        row[3:] = [x * curve for x in row[3:]]
        if rows and draw.random() < 0.5:  # so that a weighted sum cancels
            factor, noise = draw.uniform(-3, 3), draw.choice([0, 0, 1e-15, 1e-8])
            row = [factor * x + noise * y for x, y in zip(rows[0], row, strict=True)]
        rows.append(row)
    lowest = [-math.copysign(1, x) for x in rows[0][:3]]
    point = [draw.choice([end, end, end, -end, draw.uniform(-1, 1)]) for end in lowest]
    values = [polynomial(row, Given.TERMS, map(Fraction, point)) for row in rows]
    limits = np.array([[rounded(value, -math.inf), rounded(value, math.inf)] for value in values])
    for row in limits:
        row += draw.choice([(0, 0), (-math.inf, 0), (0, math.inf)])
    limits[0] += draw.choice([(0, 0), (-math.inf, math.inf)])

    found = Rows(Given(rows)).narrow(np.array([[[-1.0]] * 3, [[1.0]] * 3]), limits)
    lo, hi = found.ends[:, :, 0]
    assert float(found.lower[0]) <= values[0] and (lo <= point).all() and (point <= hi).all(), seed
    return (hi - lo < 2).any()


def test_exact_quadratics_keep_a_point_on_all_their_limits():
    assert sum(map(check_quadratics, range(600))) > 200


def test_the_bound_allows_for_rounding_at_the_vertex_of_a_parabola():
    draw, cube = random.Random(0), np.array([[[-1.0]] * 3, [[1.0]] * 3])
    for _ in range(50):
        slope, curve = draw.uniform(-1, 1), draw.uniform(1, 2)
        rows = Rows(Given([[slope, 0, 0, curve, 0, 0, 0, 0, 0]]))
        lower = float(rows.narrow(cube, np.array([[-math.inf, math.inf]])).lower[0])
        assert lower <= -(Fraction(slope) ** 2) / (4 * Fraction(curve)) < lower + 1e-11
