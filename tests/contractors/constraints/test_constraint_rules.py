"""Random constraints that pass through, or just beside, a sample point, checked by the oracle."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from intervalopt import InputError, minimize
from intervalopt.contractors import hull_consistency, linear_relaxation, shaving, taylor_model
from intervalopt.contractors.core.constrained import ConstrainedBatch, infeasible
from intervalopt.contractors.core.witness import Witness
from intervalopt.modelling.reading import read_model
from tests import known, oracle
from tests.contractors import law
from tests.search.goals.test_prove import at


@st.composite
def problems(draw, smooth):
    """A case, its constraints as (tree, symbol), and a point that meets them all."""
    case = draw(oracle.cases(smooth))
    point = draw(st.sampled_from(case.points()))
    constraints = []
    for _ in range(draw(st.integers(1, 3))):
        tree = draw(oracle.formulas(len(point), smooth, leaves=4))
        if oracle.value_or_none(tree, point) is not None:
            symbol, margin = draw(
                st.sampled_from([(">=", "0"), ("==", "0"), (">", "0.3"), (">=", "0.1")])
            )
            constraints.append((("+", ("-", tree, at(tree, point)), margin), symbol))
    assume(constraints)
    return case, constraints, point


def texts(constraints):
    return [f"{oracle.text(tree)} {symbol} 0" for tree, symbol in constraints]


def feasible_values(case, constraints, planted):
    def meets(point):
        slacks = [(oracle.value_or_none(tree, point), symbol) for tree, symbol in constraints]
        return all(
            slack is not None and {">=": slack >= 0, ">": slack > 0, "==": slack == 0}[symbol]
            for slack, symbol in slacks
        )

    points = [point for point in case.points() if point == planted or meets(point)]
    values = {point: oracle.value_or_none(case.tree, point) for point in points}
    return {point: value for point, value in values.items() if value is not None}


def read(reader, *given, **options):
    try:
        return reader(*given, **options)
    except InputError as error:
        assert "exponent" in str(error) or "too large" in str(error)
        assume(False)


@pytest.mark.parametrize("smooth", [True, False])
@settings(max_examples=40)
@given(data=st.data(), size=st.sampled_from([4, 0.3, 1e-3, 1e-9]), bounded=st.booleans())
def test_rules_keep_every_feasible_point(smooth, data, size, bounded):
    case, constraints, planted = data.draw(problems(smooth))
    model = read(read_model, case.text, case.bounds, constraints=texts(constraints))
    values = feasible_values(case, constraints, planted)
    assume(model.formula.constraints and values)
    points, ends = law.boxes_around(case, model, size)
    upper = math.nextafter(max(float(value.upper()) for value in values.values()), math.inf)
    for rule in (infeasible, hull_consistency, shaving, linear_relaxation, taylor_model):
        best, lower = Witness(upper if bounded else math.inf), np.full(len(points), -np.inf)
        batch = ConstrainedBatch(model.formula, model.region, ends, lower, best)
        with np.errstate(all="ignore"):
            rule(batch)
        batch.compress()
        columns = dict(zip(batch.origin.tolist(), range(len(batch)), strict=True))
        for origin, point in enumerate(points):
            if point in values:
                assert origin in columns, (rule, point)
                assert law.holds(batch.ends[:, :, columns[origin]], point), (rule, point)
                assert not values[point] < float(batch.lower[columns[origin]]), (rule, point)


@pytest.mark.parametrize("smooth", [True, False])
@settings(max_examples=40)
@given(data=st.data(), tolerance=st.sampled_from([None, 1e-8]))
def test_no_feasible_point_is_below_the_lower_bound(smooth, data, tolerance):
    case, constraints, planted = data.draw(problems(smooth))
    options = {"equality_tolerance": tolerance, "box_limit": 200, "workers": 1}
    result = read(minimize, case.text, case.bounds, constraints=texts(constraints), **options)
    values = feasible_values(case, constraints, planted)
    if result.status == "infeasible":
        assert not values
        return
    for point, value in values.items():
        assert not value < float(result.minimum.to_floats()[0]), point
    if case.planted in values:
        assert any(known.has_point(found.box, case.planted) for found in result.minimizers)
    sides = [side.to_floats() for side in (result.witness or {}).values()]
    if sides and all(lo == hi for lo, hi in sides):
        point = [Fraction(lo) for lo, _ in sides]
        for tree, symbol in constraints:
            try:
                slack = oracle.value(tree, point)
            except oracle.Undecided:
                continue
            assert not (abs(slack) > (tolerance or 0) if symbol == "==" else slack < 0)


def contracted(rule, objective, constraints, box):
    model = read_model(objective, dict(zip("xy", box, strict=True)), constraints=constraints)
    ends, lower = model.region.outer[:, :, None].copy(), np.array([-np.inf])
    batch = ConstrainedBatch(model.formula, model.region, ends, lower, Witness())
    with np.errstate(all="ignore"):
        rule(batch)
    batch.compress()
    return batch


def test_the_relaxation_sees_what_propagation_does_not():
    problem = "x + y", ["2*x + y >= 3", "x + 2*y >= 3", "x*y <= 100"], [(0, 20)] * 2
    assert contracted(linear_relaxation, *problem).lower[0] == pytest.approx(2, abs=1e-12)
    opposed = "x", ["x - y >= 1e-6", "y - x >= 1e-6"], [(0, 20)] * 2
    assert len(contracted(hull_consistency, *opposed)) == 1
    assert len(contracted(linear_relaxation, *opposed)) == 0


def test_shaving_sees_what_propagation_does_not():
    problem = "x", ["x + y == 0", "x - y == 0"], [(-1, 1)] * 2
    assert contracted(hull_consistency, *problem).hi.max() == 1
    assert contracted(shaving, *problem).hi.max() <= 0.5


def test_a_pole_inside_a_range_gets_no_tangents():
    batch = contracted(linear_relaxation, "1/x^2 + 1/y", ["x*y <= 1"], [(-1, 3), (-2, -1)])
    assert batch.lower[0] <= 1 / 9 - 1 and batch.lo[0, 0] <= -0.99
