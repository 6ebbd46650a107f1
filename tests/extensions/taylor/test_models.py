"""The law of a Taylor model, by Arb, at points of boxes."""

import math
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.arithmetic.taylor.sweep import HEADER
from intervalopt.extensions.tapes.regularity import Regularity
from intervalopt.extensions.taylor.patterns import TooLarge
from intervalopt.extensions.taylor.tape import TaylorTape
from intervalopt.modelling.reading import Reader
from tests import oracle

ORDERS = pytest.mark.parametrize("order", [1, 2])
UNARY = [*oracle.SMOOTH, *oracle.AWKWARD]
BINARY = [*oracle.INFIX, *oracle.PAIRED, "pow"]
POWERS = [-3, -2, -1, 2, 3, 4, 7]
SIZES = [0, 1e-300, 1e-14, 1e-9, 1e-4, 0.01, 0.5, 3, 1e9, 1e100, 1e200, math.inf]
CENTRES = [0, 0, 1, -1, 0.5, -7.3, 700, 1e-200, 1e-17, 1e15, -1e150]
SHARES = [Fraction(k, 14) for k in (0, 14, 7, 3, 12)]
NUMBERS = st.sampled_from(["1", "-1", "0.1", "-1/3", "2", "1e-17", "1e17", "1e-200", "-1e130"])


def formula_of(text, names="xy"):
    reader = Reader(dict.fromkeys(names, (None, None)))
    return reader.model(reader.formula(text), "").formula


@st.composite
def boxes(draw, variables=2):
    """Twelve, so that they fill more than one pack. Half are ordinary."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    centres, sizes = random.uniform(-1, 2, (variables, 12)), 10 ** random.uniform(-5, 0.5, 12)
    centres[:, 6:], sizes[6:] = random.choice(CENTRES, (variables, 6)), random.choice(SIZES, 6)
    return np.array(
        [centres - sizes, centres + np.minimum(sizes, 1e308) * random.choice([0, 0.3, 1], 12)]
    )


def points_of(box):
    sides = [[Fraction(min(max(end, -1e250), 1e250)) for end in side] for side in box.T.tolist()]
    for k in range(8):
        shares = [SHARES[(k >> i & 1) if k < 4 else (k + 2 * i) % 5] for i in range(len(sides))]
        yield [lo + (hi - lo) * share for (lo, hi), share in zip(sides, shares, strict=True)]


def check(tree, ends, order):
    """Returns how many points had a polynomial to be checked against."""
    formula = formula_of(oracle.text(tree), oracle.NAMES[: ends.shape[1]])
    tape, checked = TaylorTape(formula.value, order), 0
    found = tape(ends)
    defined = Regularity(tape.ranges(found)[:, -1].view(np.int64), formula.variables).defined
    terms = tape.terms[HEADER : tape.starts[1]].tolist()
    for box, model, is_defined in zip(ends.transpose(2, 0, 1), found[:, 0], defined, strict=True):
        lo, hi, centre, radius, *coefficients = model[: tape.starts[1]].tolist()
        scales = [scale_of(*side) for side in box.T.tolist()]
        for point in points_of(box):
            try:
                value = oracle.value(tree, point)
            except oracle.Undefined:
                assert not is_defined, point
                continue
            except oracle.Undecided:
                continue
            assert lo <= hi and not (value < lo or value > hi), point
            if radius < math.inf:
                t = [(x - m) / h if h else 0 for x, (m, h) in zip(point, scales, strict=True)] + [1]
                assert max(map(abs, t)) <= 1
                parts = (
                    Fraction(c) * t[i] * t[j] for c, (i, j) in zip(coefficients, terms, strict=True)
                )
                with ctx.workprec(oracle.BITS):
                    error = abs(value - oracle.ball(Fraction(centre) + sum(parts)))
                    assert not error > arb(radius), point
                checked += any(coefficients)
    return checked


def scale_of(lo, hi):
    """The centre and the half-width, from the model of the variable itself."""
    centre, _, half = identity()(np.array([[[lo]], [[hi]]]))[0, 0, 2:5].tolist()
    return Fraction(centre), Fraction(half)


@cache
def identity():
    return TaylorTape(formula_of("x", "x").value, 1)


@st.composite
def operands(draw, i):
    """Quadratics, whose coefficients may be huge or tiny, and may cancel."""
    j = 1 - i
    a, b, c = (draw(NUMBERS) for _ in range(3))
    cancelling = ("-", ("*", ("+", i, c), ("+", j, "1")), ("*", c, ("+", "1", j)))
    mild = ("+", ("*", "0.7", i), ("*", ("*", i, j), "0.1"))
    wild = ("+", ("*", a, i), ("*", ("*", b, j), ("-", i, c)))
    return draw(st.sampled_from([mild, i, wild, cancelling, ("*", a, mild)]))


@pytest.mark.parametrize("name", [*UNARY, *BINARY, *POWERS, "0.3", "-2.5", "where"])
def test_each_operation_obeys_the_law(name):
    checked = []

    @settings(max_examples=20)
    @given(operands(0), operands(1), boxes(), st.sampled_from([1, 2]))
    def check_one(a, b, ends, order):
        if name == "where":
            tree = (name, ("<", a, "0.5"), b, ("sqrt", a))
        elif name in UNARY or name in BINARY:
            tree = (name, a) if name in UNARY else (name, a, b)
        else:
            tree = ("^" if name in POWERS else "pow", a, name)
        checked.append(
            check(("+", tree, 0) if name in ("sign", "floor", "ceil") else tree, ends, order)
        )

    check_one()
    assert sum(checked) > 10


@settings(max_examples=150)
@given(oracle.formulas(3) | oracle.formulas(3, smooth=True), boxes(3), st.sampled_from([1, 2]))
def test_whole_formulas_obey_the_law(tree, ends, order):
    check(tree, ends, order)


@ORDERS
def test_the_angle_is_right_in_every_quadrant_and_at_the_cut(order):
    turns = np.linspace(-math.pi, math.pi, 17)
    centres = np.array([np.sin(turns), np.cos(turns)])
    for size in (0.01, 0.1, 0.3):
        assert check(("atan2", 0, 1), np.array([centres - size, centres + size]), order)


@ORDERS
@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(x*y/4)" for name in UNARY if name not in ("acosh", "sign", "floor", "ceil")),
        *["acosh(x + y)", "x^3/y", "x^y", "(x*y)^0.3", "atan2(x, -y)", "max(x, y)^3"],
        *["where(x < y, x^3, 0)", "floor(x)*y^3"],
    ],
)
def test_the_radius_has_the_order_of_the_first_term_left_out(text, order):
    centre, sizes = np.array([[1.1], [1.7]]), np.array([1e-2, 1e-3])
    radii = TaylorTape(formula_of(text).value, order)(np.array([centre - sizes, centre + sizes]))
    large, small = radii[:, 0, 3]
    assert small <= max(1.2 * large / 10 ** (order + 1), 1e-14) and large < 1e-2


def test_a_sum_of_many_pairs_stays_sparse():
    names = [f"x{i}" for i in range(200)]
    text = " + ".join(f"{a}*{b}" for a, b in pairwise(names))
    tape = TaylorTape(formula_of(text, names).value, 2)
    assert tape.starts[1] == HEADER + 200 + 199
    with pytest.raises(TooLarge):
        TaylorTape(formula_of(f"exp({text})", names).value, 2)


def test_an_output_that_no_box_wants_is_not_computed():
    formula = formula_of("x*y")
    tape = TaylorTape(formula.tape([formula.root, formula.graph.apply("exp", formula.root)]), 2)
    ends = np.array([[[1.0], [2.0]], [[1.1], [2.1]]])
    (lo, hi), everything = tape.ranges(tape(ends, np.array([1]))), tape.ranges(tape(ends))
    assert (lo[1], hi[1]) == (-math.inf, math.inf) and np.isfinite(everything).all()
    assert (lo[0], hi[0]) == tuple(everything[:, 0])


@pytest.mark.parametrize(
    "text", ["x*y/99 + exp(5*y)", "x^2/99 + abs(y)", "x^2/99 + floor(y)", "where(y < 0, x, 5)"]
)
def test_the_blame_goes_to_the_variable_that_causes_the_radius(text):
    tape = TaylorTape(formula_of(text).value, 2)
    for_x, for_y = tape(np.array([[[1.0], [-1.0]], [[1.1], [1.0]]]))[0, 1, HEADER : HEADER + 2]
    assert for_y > 3 * for_x


def test_no_function_is_expanded_at_a_point_outside_its_operands_range():
    """Near its peak, the constant term of this bump's model can be above 1, and past the pole."""
    centres, sizes = np.meshgrid(np.arange(-10, 11) / 20, [0.5, 0.75, 1.0])
    ends = np.array([centres - sizes, centres + sizes]).reshape(2, 1, -1)
    bump = ("/", "1", ("+", "1", ("^", 0, 2)))
    assert TaylorTape(formula_of(oracle.text(bump), "x").value, 2)(ends)[:, 0, 2].max() > 1.1
    for level in ("1.01", "1.05", "1.1"):
        gap = ("-", level, bump)
        for tree in (("/", "1", gap), ("abs", gap), ("max", gap, "0"), ("min", "9", gap)):
            check(tree, ends, 2)
