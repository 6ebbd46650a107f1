import itertools
import json
import math
import pickle
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
import sympy
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

from intervalopt import InputError, Interval, Problem, pave, plot, roots
from intervalopt.cli import main
from intervalopt.search.goals import paving
from tests import oracle

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
DISC = "x^2 + y^2 <= 1"


def covers(boxes, point):
    """Decided exactly, among the boxes that are near in floats."""
    rough = np.array(point, dtype=float)
    near = ((boxes.lo <= rough + 1e-9) & (rough - 1e-9 <= boxes.hi)).all(axis=1)
    return any(
        all(a <= x <= b for a, x, b in zip(lo, point, hi, strict=True))
        for lo, hi in zip(boxes.lo[near].tolist(), boxes.hi[near].tolist(), strict=True)
    )


def is_member(condition, point):
    """None if the oracle cannot tell."""
    try:
        return oracle.value(("where", condition, "1", "0"), point) == 1
    except oracle.Undefined:
        return False
    except oracle.Undecided:
        return None


def points_of(box, ranges):
    """Corners and an inner point. A fixed variable's side stands for its value."""
    ends = [
        (lo, lo) if lo == hi else tuple(map(Fraction, side.to_floats()))
        for side, (lo, hi) in zip(box.values(), ranges, strict=True)
    ]
    return [*itertools.product(*ends), tuple(a + (b - a) * Fraction(3, 7) for a, b in ends)]


def spread(boxes, count=12):
    return boxes[:: len(boxes) // count + 1]


@st.composite
def sets(draw):
    case = draw(oracle.cases())
    level = st.sampled_from(["0", "1", "0.1", "-0.5"])
    own = st.tuples(st.sampled_from(["<", "<=", ">", ">=", "=="]), st.just(case.tree), level)
    other = oracle.conditions(st.integers(0, len(case.ranges) - 1))
    return case, draw(own | st.tuples(st.sampled_from(["and", "or"]), own, other))


@pytest.mark.filterwarnings("ignore:.*is undefined for a negative base")
@settings(max_examples=120)
@given(sets(), st.sampled_from([0, 1, 300, 1500]), st.sampled_from([0, 10**9]))
def test_inner_boxes_are_inside_and_the_cover_is_whole(drawn, box_limit, before_models):
    case, condition = drawn
    with patch.object(paving, "_BEFORE_MODELS", before_models):
        result = pave(oracle.text(condition), case.bounds, box_limit=box_limit, workers=1)
    for box in spread(result.inner):
        for point in points_of(box, case.ranges):
            assert case.holds(point) and is_member(condition, point) is not False, point
    near = [p for box in spread(result.boundary) for p in points_of(box, case.ranges)]
    beside = [tuple(x + Fraction(s, 997) for x in p) for p in near[::3] for s in (-1, 1)]
    for point in case.points() + beside:
        if case.holds(point) and is_member(condition, point):
            assert covers(result.inner, point) or covers(result.boundary, point), point


@settings(max_examples=25)
@given(
    st.integers(1, 3).flatmap(lambda n: st.lists(st.integers(5, 30), min_size=n, max_size=n)),
    st.integers(-9, 9),
    st.booleans(),
    st.sampled_from([3, 500, 6000]),
)
def test_the_volume_of_a_sheared_ellipsoid(tenths, shear, is_complement, box_limit):
    names, n = "xyz"[: len(tenths)], len(tenths)
    sides = [names[0], *(f"({b} + {shear}/10*{a})" for a, b in itertools.pairwise(names))]
    form = " + ".join(f"({side}*{k}/10)^2" for side, k in zip(sides, tenths, strict=True))
    text = f"{form} {'>' if is_complement else '<='} 1"
    result = pave(text, dict.fromkeys(names, ("-6.1", "6.1")), box_limit=box_limit)
    with ctx.workprec(200):
        true = [2, arb.pi(), 4 * arb.pi() / 3][n - 1] * arb(10**n) / math.prod(tenths)
        true = (arb(122) / 10) ** n - true if is_complement else true
        lo, hi = result.volume.to_floats()
        assert not true < lo and not true > hi
    if box_limit == 6000 and n < 3:
        assert hi - lo < 0.02 * float(true)


def test_the_volume_is_rounded_outward_from_boxes_that_do_not_overlap():
    result = pave(
        "x^2 + 3*y^2 <= 1 or x > y^2 + 0.5", {"x": ("-0.9", "1.1"), "y": (-1, "0.3")}, xtol=0.1
    )

    def exact(boxes):
        return sum(
            math.prod(Fraction(b) - Fraction(a) for a, b in zip(*ends, strict=True))
            for ends in zip(boxes.lo.tolist(), boxes.hi.tolist(), strict=True)
        )

    lo, hi = map(Fraction, result.volume.to_floats())
    assert 0 <= exact(result.inner) - lo < 1e-13
    assert 0 <= hi - exact(result.inner) - exact(result.boundary) < 1e-13
    lo, hi = (
        np.vstack([getattr(b, end) for b in (result.inner, result.boundary)])
        for end in ("lo", "hi")
    )
    overlaps = (np.maximum(lo[:, None], lo) < np.minimum(hi[:, None], hi)).all(axis=2)
    assert not np.triu(overlaps, 1).any()


X, Y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("constraints", "area"),
    [
        (DISC, math.pi),
        (X**2 + Y**2 < 1, math.pi),
        (lambda x, y: np.hypot(x, y) <= 1, math.pi),
        (NonlinearConstraint(lambda v: v @ v, 1, 4), 3 * math.pi),
        (LinearConstraint([[1, 1], [1, -1]], -1, 1), 2),
        ({"type": "ineq", "fun": lambda v: 1 - v @ v}, math.pi),
        ([DISC, "x >= 0 or y >= 0"], 0.75 * math.pi),
        ("sqrt(1 - x^2 - y^2) >= 0", math.pi),
        ("x^2 + y^2 = 1", 0),
        ("x != y", 16),
    ],
)
def test_every_form_of_constraint(constraints, area):
    result = pave(constraints, SQUARE, xtol=0.01)
    assert result.success and area in result.volume and result.volume.width < 0.2
    assert (result.boundary.hi - result.boundary.lo).max() <= 0.01


def test_a_problem_gives_its_feasible_set():
    assert math.pi in pave(Problem("x", SQUARE, constraints=[DISC]), xtol=0.1).volume


def test_a_relaxed_equality_has_an_inside():
    result = pave("x^2 + y^2 == 1", SQUARE, equality_tolerance="0.1", xtol=0.01)
    assert 0.2 * math.pi in result.volume and result.volume.lo > 0.5 and "relaxed" in result.message
    (box,) = pave("x == 0", {"x": (-1, 1)}, equality_tolerance="0.1").inner
    assert Fraction(box["x"].to_floats()[1]) < Fraction(1, 10)


def test_a_strict_inequality_leaves_its_boundary_out():
    assert not covers(pave("x > 0.5", {"x": (0, 1)}).inner, [0.5])
    assert covers(pave("x >= 0.5", {"x": (0, 1)}).inner, [0.5])
    assert pave("x > 1", {"x": (0, 1)}).status == "infeasible"


def test_a_fixed_variable_is_one_value():
    result = pave("x^2 + y^2 <= a", SQUARE | {"a": ("pi/3*sqrt(2)^2",) * 2}, xtol=0.02)
    assert result.success and 2 * math.pi**2 / 3 in result.volume and result.volume.width < 0.3
    # The float 0.1 is a little more than a tenth.
    assert not pave(lambda x, a: a >= 0.1, {"x": (0, 1), "a": ("0.1", "0.1")}, box_limit=500).inner


def test_the_default_finds_a_small_set_in_wide_bounds():
    result = pave("((x - 700)/3)^2 + (1e6*y - x/700)^2 <= 1", {"x": (0, 1e6), "y": (-5, 5)})
    assert result.success and 3e-6 * math.pi in result.volume
    assert result.volume.width < 0.01 * result.volume.lo
    assert Interval(697, 703) in result.hull["x"] and result.hull["x"].width < 6.1


def test_infinite_bounds():
    line = (None, None)
    assert 3 in pave("x^2 - x <= 2", {"x": line}).volume
    assert pave("x >= 1", {"x": line}).inner[0]["x"] == Interval(1, math.inf)
    result = pave("y <= x", {"x": line, "y": line}, xtol=0.1)
    assert result.status == "stalled" and "finite bounds" in result.message


def test_an_xtol_below_the_floats_stalls():
    result = pave("x^2 <= 2", {"x": (0, 2)}, xtol=1e-20)
    assert result.status == "stalled" and "too coarse" in result.message


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"box_limit": 900}, {"memory_limit": 10**5}])
def test_every_stop_is_true(limit):
    volumes = []
    result = pave(DISC, SQUARE, xtol=1e-9, callback=lambda r: volumes.append(r.volume), **limit)
    assert result.status == "limit"
    assert all(math.pi in volume for volume in [*volumes, result.volume])
    assert pickle.loads(pickle.dumps(result)).volume == result.volume


def test_threads_give_a_true_volume():
    result = pave("x^2 + y^2 + z^2 <= 1", SQUARE | {"z": (-2, 2)}, xtol=0.02, workers=2)
    assert 4 * math.pi / 3 in result.volume and result.volume.width < 0.3


def test_a_curve_of_roots():
    found = roots("x*y", SQUARE)
    assert "pave" in found.message and len(found.roots) == 1
    axes = pave(found)
    assert axes.volume.hi < 1e-20 and covers(axes.inner, [0, 1.5])

    # The equation stays exact, while the constraint keeps its tolerance.
    found = roots("x^2 + y^2 = 1", SQUARE, constraints="y == 0.6", equality_tolerance=0.1)
    arcs = pave(found, xtol=0.001)
    assert covers(arcs.boundary, [Fraction(-4, 5), Fraction(3, 5)]) and arcs.volume.hi < 1e-3
    assert not arcs.inner and arcs.hull["y"] in Interval(0.499, 0.701)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pave([], SQUARE), "nothing to pave"),
        (lambda: pave("x*y", SQUARE), "must be a condition"),
        (lambda: pave(DISC, SQUARE, xtol=-1), "xtol"),
        (lambda: pave(roots("x", {"x": (0, 1)}), SQUARE), "own bounds"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_command_prints_every_digit_of_the_boxes(capsys, tmp_path):
    words = ["pave", DISC, "y >= a", "x=0.1:2", "y=-2:2", "a=0.5", "--xtol", "0.1"]
    assert main([*words, "--json", "--plot", str(tmp_path / "set.png")]) == 0
    assert (tmp_path / "set.png").read_bytes().startswith(b"\x89PNG")
    printed = json.loads(capsys.readouterr().out)
    assert printed["inner"] and printed["boundary"]
    for box in printed["inner"]:
        (left, right), (bottom, top) = (map(Fraction, box[name]) for name in "xy")
        assert left >= Fraction(1, 10) and bottom >= 0.5 and right**2 + top**2 <= 1
    assert main([*words, "--box-limit", "1"]) == 3
    assert "volume in [0, " in capsys.readouterr().out
    assert main([*words, "--plot", "set.txt"]) == 2


def test_the_plot_projects_or_slices():
    from matplotlib.figure import Figure

    def reach(result, **options):
        ax = plot.paving(result, ax=Figure().subplots(), **options)
        (inner,) = (each for each in ax.collections if each.get_gid() == "inner")
        return max((path.vertices[:, 0].max() for path in inner.get_paths()), default=None)

    ball = pave("x^2 + y^2 + z^2 <= 1", SQUARE | {"z": (-2, 2)}, xtol=0.1)
    assert 0.9 < reach(ball) <= 1 and 0.4 < reach(ball, at={"z": 0.8}) <= 0.6
    assert reach(pave("x <= 0.5", {"x": (0, 1)})) == 0.5
    assert reach(pave("x > 5", SQUARE)) is None
