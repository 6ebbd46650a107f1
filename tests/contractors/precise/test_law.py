"""The precise rules obey the laws of the compiled ones, by the same oracle."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import inf

from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.precise import rules
from intervalopt.contractors.precise.batch import PreciseBatch, on_each
from intervalopt.contractors.precise.fritz_john import fritz_john
from intervalopt.contractors.precise.problem import PreciseProblem, ends_of, sides_of
from intervalopt.extensions.tapes.formula import System
from intervalopt.modelling.reading import Reader, read_model
from tests import oracle
from tests.contractors import law, planted
from tests.contractors.constraints.test_fritz_john import around, model_of

BITS = 128
CASES = oracle.cases(max_variables=2) | oracle.cases(smooth=True, max_variables=2)
SIZES = st.sampled_from([1e-6, 0.02, 0.5, 8])


def precise_batch(model, ends, best):
    problem = PreciseProblem(model.formula, model.bounds, BITS)
    exact = np.stack([ends_of(sides_of(box)) for box in ends.transpose(2, 0, 1)], axis=2)
    return PreciseBatch(problem, model.region, exact, np.full(ends.shape[2], -inf), best)


def boxes_of(batch):
    return batch.ends.transpose(2, 0, 1)


@pytest.mark.parametrize(
    "rule", [rules.cutoff, rules.monotonicity, rules.mean_value, rules.taylor, rules.newton]
)
def test_a_rule_removes_no_minimiser(rule):
    removed = []

    @settings(max_examples=25)
    @given(CASES, SIZES)
    def check(case, size):
        removed.append(law.check(rule, case, size, precise_batch))

    check()
    assert sum(removed) > 50


def test_the_law_catches_a_rule_that_forgets_faces():
    @on_each
    def careless(box, _):
        box.alive = not box.slope(0).lo > 0

    with pytest.raises(AssertionError):
        law.check(careless, oracle.Case(("+", 0, "1"), ((0, 1),)), 0.1, precise_batch)


def test_the_law_catches_a_bound_that_is_wrong_beyond_the_floats():
    @on_each
    def careless(box, _):
        box.bound(box.values[0] + 2.0**-100)

    with pytest.raises(AssertionError):
        law.check(careless, oracle.Case(("+", 0, "1"), ((0, 0),)), 0.1, precise_batch)


def corner(ends, case):
    """The least point of a box that is within the bounds."""
    sides = zip(ends[0], case.ranges, strict=True)
    return tuple(max(Fraction(law.exact(end)), lo) for end, (lo, _) in sides)


@settings(max_examples=25)
@given(CASES, SIZES)
def test_the_upper_bound_of_a_trial_is_attained(case, size):
    model = read_model(case.text, case.bounds)
    batch = precise_batch(model, law.boxes_around(case, model, size)[1], Witness())
    rules.trials(batch)
    if (ends := batch.best.ends) is not None:
        point = corner(ends, case)
        assert case.holds(point) and law.holds(ends, point)
        value = oracle.value_or_none(case.tree, point)
        assert value is None or not value > law.ball(batch.upper)


def test_weak_monotonicity_keeps_a_point_that_is_no_higher():
    moved = []

    @settings(max_examples=25)
    @given(CASES, SIZES)
    def check(case, size):
        model = read_model(case.text, case.bounds)
        points, ends = law.boxes_around(case, model, size)
        batch = precise_batch(model, ends, Witness())
        rules.weak_monotonicity(batch)
        assert batch.compress() is None
        for point, box in zip(points, boxes_of(batch), strict=True):
            sides = zip(point, *box, strict=True)
            near = tuple(min(max(x, law.exact(lo)), law.exact(hi)) for x, lo, hi in sides)
            before, after = (oracle.value_or_none(case.tree, x) for x in (point, near))
            assert case.holds(near)
            assert before is None or after is None or not after > before
            moved.append(near != point)

    check()
    assert sum(moved) > 50


def test_fritz_john_keeps_the_minimiser_and_closes_in_on_it():
    widths = []

    @settings(max_examples=15)
    @given(planted.problems())
    def check(case):
        model = model_of(case)
        ends, best = around(case, model, (1e-6, 0.05)), Witness()
        for _ in range(4):
            batch = precise_batch(model, ends, best)
            fritz_john(batch)
            assert batch.compress() is None
            ends, best = batch.ends, batch.best
        assert all(law.holds(box, case.point) for box in boxes_of(batch))
        assert batch.upper >= 0  # which is the minimum
        widths.append((batch.hi - batch.lo)[0, 0])

    check()
    # Where no constraint is active, the rule leaves the box to the others.
    assert sum(width < 1e-25 for width in widths) >= 3


def system(equations, bounds):
    reader = Reader(bounds, ())
    nodes = [reader.formula(equation) for equation in equations]
    return reader.model_of(System(reader.constants, nodes, len(bounds)), "")


@pytest.mark.parametrize("rule", [rules.no_zero, rules.root_newton])
@settings(max_examples=12)
@given(data=st.data())
def test_a_rule_keeps_a_root_and_discards_its_neighbour(rule, data):
    point = data.draw(planted.points)
    equations = [data.draw(planted.vanishing(point, i)) for i in range(len(point))]
    bounds = {f"x{i}": (str(p - 1), str(p + 1)) for i, p in enumerate(point)}
    model, case = system(equations, bounds), planted.Planted("", bounds, [], 0, point, False)
    ends = around(case, model, (1e-12, 1e-3, 0.2, 1))
    beside = around(case, model, [1e-6], [(-1, 2)])
    batch = precise_batch(model, np.concatenate([ends, beside], axis=2), Witness())
    rule(batch)
    batch.compress()
    assert batch.origin.tolist() == list(range(ends.shape[2]))
    assert all(law.holds(box, point) for box in boxes_of(batch))
