from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import IntervalArray
from intervalopt.contractors import (
    Batch,
    WhenSmall,
    WhileUseful,
    box_consistency,
    gradient_consistency,
    linear_inequality,
    solve_inequality,
)
from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.isolation.back_boxing import cut_basin
from intervalopt.modelling.reading import read_model
from tests import oracle
from tests.contractors import law


def batch_of(text, bounds, *boxes, upper=np.inf):
    model = read_model(text, bounds)
    ends = np.array(boxes, dtype=float).transpose(2, 1, 0).copy()
    return Batch(model.formula, model.region, ends, np.full(len(boxes), -np.inf), Witness(upper))


pairs = st.lists(st.integers(-4, 4), min_size=2, max_size=2).map(sorted)


@settings(max_examples=200)
@given(pairs, pairs)
def test_the_inequality_is_solved_exactly(u, v):
    pieces = solve_inequality(IntervalArray([u[0]], [u[1]]), IntervalArray([v[0]], [v[1]]))
    for t in (Fraction(k, 8) for k in range(-40, 41)):
        holds = u[0] + min(v[0] * t, v[1] * t) <= 0
        assert any(piece.contains(float(t))[0] for piece in pieces) == holds


@pytest.mark.parametrize("rule", [linear_inequality, box_consistency])
def test_what_is_above_the_upper_bound_goes(rule):
    bounds = {"x": (0, 4), "y": (0, 1)}
    assert law.contracted(rule, "x + y", bounds, [(0, 4), (0, 1)], 1.0) == [(0, 1), (0, 1)]
    assert law.contracted(rule, "x + y", bounds, [(2, 4), (0, 1)], 1.0) is None


@pytest.mark.parametrize("rule", [linear_inequality, box_consistency, gradient_consistency])
def test_an_infinite_side_keeps_its_minimiser(rule):
    box = [(-np.inf, np.inf), (0, np.inf)]
    kept = law.contracted(
        rule, "(x - 3)^2 + abs(y - 2)", {"x": (None, None), "y": (0, None)}, box, 1
    )
    assert kept[0][0] <= 3 <= kept[0][1] and kept[1][0] <= 2 <= kept[1][1]


def test_a_hill_leaves_a_gap():
    batch = batch_of("y - x^2", {"y": (0, 0), "x": (-2, 2)}, [(0, 0), (-2, 2)], upper=-4)
    with np.errstate(all="ignore"):
        linear_inequality(batch)
    assert batch.gaps[:, 0].tolist() == [1, -1, 1, 0.5]


def test_gradient_consistency_keeps_stationary_points_and_faces():
    bounds = {"x": (-4, 4)}
    assert law.contracted(gradient_consistency, "(x - 1)^2", bounds, [(0, 3)]) == [(1, 1)]
    assert law.contracted(gradient_consistency, "(x - 9)^2", bounds, [(0, 4)]) == [(4, 4)]
    assert law.contracted(gradient_consistency, "(x - 9)^2", bounds, [(0, 3)]) is None


def test_back_boxing_removes_no_minimiser():
    cuts = []

    def rule(batch):
        # Some of the boxes, each from the point it was built around, which need not be any good.
        for box in {*range(0, len(batch), len(batch) // 4 + 1), len(batch) - 3, len(batch) - 2}:
            share = (0.3, 0, 1)[box % 3]
            cut_basin(batch, box, batch.lo[:, box] + share * (batch.hi - batch.lo)[:, box])
        cuts.extend(batch.replaced)

    @settings(max_examples=80)
    @given(oracle.cases() | oracle.cases(smooth=True), st.sampled_from([1e-4, 0.02, 0.5]))
    def check(case, size):
        law.check(rule, case, size)

    check()
    assert len(cuts) > 20


@pytest.mark.parametrize(("text", "y", "count"), [("y^2", 0, 5), ("y", -1, 4)])
def test_back_boxing_leaves_all_but_the_basin(text, y, count):
    batch = batch_of(f"(x - 0.5)^2 + {text}", {"x": (-1, 1), "y": (-1, 1)}, [(-1, 1), (-1, 1)])
    cut_basin(batch, 0, np.array([0.5 + 1e-6, y]))
    ((_, _, parts),) = batch.replaced
    areas = (parts[1] - parts[0]).prod(axis=0)
    assert len(areas) == count and areas[-1] < 1e-20 and law.holds(parts[:, :, -1], (0.5, y))
    assert areas.sum() == pytest.approx(4 - 0.16 * (0.08 if y else 0.16))


def test_a_basin_stops_short_of_the_next_minimiser():
    batch = batch_of("(x*(x - 0.125))^2", {"x": (-2, 2)}, [(-2, 2)])
    cut_basin(batch, 0, np.zeros(1))
    ((_, _, parts),) = batch.replaced
    for x in (0, 0.125):
        assert any(law.holds(part, [x]) for part in parts.transpose(2, 0, 1))


@pytest.mark.parametrize("condition", [WhileUseful, WhenSmall])
def test_a_rule_is_not_tried_again_where_it_failed(condition):
    seen = []

    def trim(batch):
        seen.append(batch.lo[0].tolist())
        batch.narrow(-np.inf, 0.5 * batch.lo + 0.5 * batch.hi + 9 * (batch.lo > 0))

    batch, rule = batch_of("x", {"x": (0, 9)}, [(1, 5)], [(0, 4)]), condition(trim)
    rule(batch)
    rule(batch)
    assert seen == [[1, 0], [0]]
    assert batch.hi.tolist() == [[5, 1]]


def test_the_dense_hessian():
    bounds = dict.fromkeys("xyz", (0, 9))
    hessian = batch_of("x^2*y + z", bounds, [(1, 2), (3, 4), (0, 1)]).hessian
    assert hessian.lo[:, :, 0].tolist() == [[6, 2, 0], [2, 0, 0], [0, 0, 0]]
    assert hessian.hi[:, :, 0].tolist() == [[8, 4, 0], [4, 0, 0], [0, 0, 0]]
