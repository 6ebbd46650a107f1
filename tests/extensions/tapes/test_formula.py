import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, minimize
from intervalopt.extensions.tapes.program import Program
from intervalopt.extensions.tapes.regularity import Regularity
from intervalopt.modelling.reading import read_model
from tests import oracle
from tests.contractors.law import boxes_around


def regularity_of(text, **box):
    model = read_model(text, box)
    swept = model.formula.value(model.region.outer[:, :, None])
    return Regularity(swept[:, 1].view(np.int64), len(box))


@settings(max_examples=100)
@given(oracle.cases(), st.sampled_from([0, 1e-3, 1]))
def test_a_sweep_encloses_the_value_and_knows_the_domain(case, size):
    model = read_model(case.text, case.bounds)
    points, ends = boxes_around(case, model, size)
    swept = model.formula.value(ends)
    defined = Regularity(swept[:, 1].view(np.int64), len(case.ranges)).defined
    for point, (lo, hi), is_defined in zip(points, swept[:, 0].T.tolist(), defined, strict=True):
        try:
            value = oracle.value(case.tree, point)
        except oracle.Undefined:
            assert not is_defined, point
        except oracle.Undecided:
            continue
        else:
            assert lo <= hi and not value < lo and not value > hi, point


@settings(max_examples=80)
@given(oracle.cases(max_variables=2))
def test_the_gradient_bounds_difference_quotients_where_it_is_lipschitz(case):
    model = read_model(case.text, case.bounds)
    points, ends = boxes_around(case, model, 0.25)
    words = model.formula.value(ends)[:, 1].view(np.int64)
    slopes = model.formula.gradient(ends)
    # The step leaves the box at times, where only the claim on an open set around it can hold.
    for i, column in np.argwhere(Regularity(words, len(case.ranges)).lipschitz).tolist():
        point, (lo, hi) = points[column], slopes[:, i, column].tolist()
        here = oracle.value_or_none(case.tree, point)
        for step in [Fraction(1, 2**150), Fraction(-1, 2**150)] * (here is not None):
            try:
                there = oracle.value(case.tree, (*point[:i], point[i] + step, *point[i + 1 :]))
            except oracle.Undecided:
                continue
            quotient = (there - here) / oracle.ball(step)
            slack = 1e-12 * (1 + float(abs(quotient).upper()))
            assert not quotient < lo - slack and not quotient > hi + slack, point


@pytest.mark.parametrize(
    ("text", "side", "flags"),
    [
        ("sqrt(x)", (1, 2), "defined continuous lipschitz smooth"),
        ("sqrt(x)", (0, 2), "defined continuous"),
        ("sqrt(0.1 - x)", (0.1, 0.1), ""),
        ("abs(x)", (0, 1), "defined continuous lipschitz"),
        ("max(x, 1)", (0, 1), "defined continuous lipschitz"),
        ("floor(x)", (0, 0.5), "defined continuous"),
        ("floor(x)", (0.5, 1), "defined"),
        ("atan2(x, -1)", (0, 1), "defined continuous"),
        ("atan2(x, -1)", (-1, 0), "defined"),
        ("tan(x)", (1, 2), ""),
        ("x^-2", (0, 1), ""),
        ("where(x < 0, log(x), x)", (1, 2), "defined continuous lipschitz smooth"),
        ("where(x < 0, log(x), x)", (0, 1), "defined continuous"),
        ("where(x <= 0, 1, x)", (0, 1), "defined"),
        ("where(x < 0, log(x), x)", (-2, -1), ""),
        ("where(x > 0, 1, abs(x + 1))", (-2, -1), "defined continuous lipschitz"),
        ("where(x < 0, log(x - 3), x) + 0*log(x - 3)", (1, 2), ""),
        ("where(x > 0 and log(x) < 0, 1, x)", (-2, -1), "defined continuous lipschitz smooth"),
        (
            "where(x < 0, where(x < 5, log(-x), 1), x)",
            (1, 2),
            "defined continuous lipschitz smooth",
        ),
    ],
)
def test_flags(text, side, flags):
    regularity = regularity_of(text, x=side)
    names = ["defined", "continuous", "lipschitz", "smooth"]
    assert [name for name in names if getattr(regularity, name).all()] == flags.split()


@pytest.mark.parametrize(
    ("side", "slope", "curvature"), [((-2, -1), (6, 6), (6, 6)), ((-1, 4), (0, 6), (0, 6))]
)
def test_derivatives_cover_the_branches_that_may_be_taken(side, slope, curvature):
    model = read_model("where(x > 0, sqrt(x)*y^2, 3*y^2)", {"x": side, "y": (1, 1)})
    ends, formula = model.region.outer[:, :, None], model.formula
    assert tuple(formula.gradient(ends)[:, 1, 0]) == slope
    assert tuple(formula.hessian.tape(ends)[:, formula.hessian.diagonal[1], 0]) == curvature


def test_variables_that_share_a_bit_share_their_hazards():
    regularity = regularity_of("sqrt(x61)", **{f"x{i}": (0, 1) for i in range(70)})
    assert np.flatnonzero(~regularity.lipschitz).tolist() == [1, 61]


def test_a_constant_exponent_with_an_integer_value_takes_any_base():
    assert -8 in minimize("x^(3*cosh(0))", {"x": (-2, 1)}).minimum
    assert 0 in minimize("x^pi", {"x": (-2, 1)}).minimum
    assert 1 in minimize("x^exp(-200)", {"x": (1, 2)}).minimum
    with pytest.raises(InputError, match="whole number"):
        minimize("x^(pi/pi)", {"x": (-2, 1)})


def test_a_constant_that_may_be_undefined_gives_no_witness():
    result = minimize("x + sqrt(sin(pi))", {"x": (0, 1)}, box_limit=2000)
    assert result.witness is None and 0 in result.minimum
    assert minimize("x + log(-2)", {"x": (0, 1)}).status == "infeasible"


@pytest.mark.parametrize("boxes", [1, 7, 8, 9, 131, 1000])
def test_a_tape_reuses_registers_and_repeats_outputs(boxes):
    program = Program()
    x = total = program.load(0)
    for k in range(100):
        total = program.apply("add", total, program.apply("mul", program.constant(k, k), x))
    tape = program.tape([total, x, total, program.constant(1, 2)])
    column = np.arange(boxes, dtype=float)
    out = tape(np.array([[column], [column + 1]]))
    assert tape.registers <= 3
    assert (out[0] == [4951 * column, column, 4951 * column, np.ones(boxes)]).all()
    assert (out[1, 0] == 4951 * (column + 1)).all()
    with pytest.raises(ValueError, match="shape"):
        tape(np.empty((2, 0, boxes)))


def test_a_large_hessian_is_done_without():
    result = minimize(lambda x: (x.sum() - 1) ** 2, [(-1, 1)] * 700, box_limit=50)
    assert result.nhev == 0 and 0 in result.minimum and math.isfinite(result.fun)
