import itertools
import pickle
from contextlib import nullcontext
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, roots
from intervalopt.search.precise import escalation
from tests import known, oracle


@pytest.mark.parametrize("case", known.cases("roots"))
def test_known_roots(case):
    for limit in (0, 1, 2, 40, 300, 10**6):
        result = roots(case["equations"], case["bounds"], xtol=case.get("xtol"), box_limit=limit)
        assert all(known.covered(result.roots, point) for point in case["covers"])
    assert result.status in set(case["status"]) - {"limit"}
    proved = sum(root.unique for root in result.roots)
    assert proved == case.get("unique", proved)


@settings(max_examples=120)
@given(oracle.cases(max_variables=2), st.data())
def test_a_planted_root_is_never_lost(case, data):
    """Each equation is g(x) - g(p), with g(p) left as a constant formula."""
    point = data.draw(st.sampled_from(case.points()))
    more = st.lists(oracle.formulas(len(point), leaves=3), max_size=2)
    trees = [case.tree, *data.draw(more)]
    if any(oracle.value_or_none(tree, point) is None for tree in trees):
        return
    equations = [f"{oracle.text(tree)} = {oracle.text(at(tree, point))}" for tree in trees]
    try:
        result = roots(equations, case.bounds, box_limit=data.draw(st.sampled_from([1, 30, 3000])))
    except InputError as error:
        assert "exponent" in str(error)
        return
    assert any(known.has_point(root.box, point) for root in result.roots)


def at(tree, point):
    if isinstance(tree, int | str):
        return str(point[tree]) if isinstance(tree, int) else tree
    if tree[0] == "^":
        return ("^", at(tree[1], point), tree[2])
    return (tree[0], *(at(operand, point) for operand in tree[1:]))


@settings(max_examples=60)
@given(st.lists(st.sampled_from([-25, -20, -7, 0, 1, 5, 10, 20, 21]), min_size=1, max_size=4))
def test_exactly_the_simple_roots_within_the_bounds_are_proved(tenths):
    zeros = [Fraction(n, 10) for n in tenths]
    product = "*".join(f"(x - ({zero}))" for zero in zeros)
    # More precision takes a while to give up on a multiple root, so few examples ask for it.
    in_floats = patch.object(escalation, "escalate", return_value=None)
    with in_floats if len(zeros) > 2 else nullcontext():
        result = roots([product, "y - x/2"], {"x": (-2, 2), "y": (-2, 2)})
    inside = sorted({zero for zero in zeros if -2 <= zero <= 2})
    assert len(result.roots) == len(inside)
    for root, zero in zip(result.roots, inside, strict=True):
        assert known.has_point(root.box, (zero, zero / 2))
        assert root.unique == (zeros.count(zero) == 1)
    simple = all(zeros.count(zero) == 1 for zero in inside)
    assert result.status == ("infeasible" if not inside else "certified" if simple else "stalled")


X, Y = sympy.symbols("x y")


@pytest.mark.parametrize(
    "equations",
    [
        ["x^2 + y^2 = 2", "x == y"],
        [sympy.Eq(X**2 + Y**2, 2), X - Y],
        sympy.Matrix([X**2 + Y**2 - 2, X - Y]),
        lambda x, y: [x**2 + y**2 - 2, x - y],
        lambda y, x: np.array([x**2 + y**2, x]) - (2, y),
        (lambda x, y: x**2 + y**2 - 2, "x - y"),
    ],
)
def test_every_way_in_gives_the_same_roots(equations):
    result = roots(equations, {"x": (-3, 3), "y": (None, None)}, xtol=1e-12)
    assert result.success
    assert [
        known.has_point(root.box, (k, k)) for root, k in zip(result.roots, (-1, 1), strict=True)
    ] == [True] * 2


@pytest.mark.parametrize(
    ("equation", "side", "count"),
    [
        ("1/x - 2", (-1, 1), 1),
        ("tan(x)", (-1, 10), 4),
        ("x^2 - 1e-24", (-1, 1), 2),
        ("x^2 - 2e24", (0, None), 1),
        ("x^2 - 1", (1, 2), 1),
        ("sin(x)", (-1, 1e4), 3184),
        ("log(x) + x", (-5, 5), 1),
        ("abs(x) - 0.1", (-1, 1), 2),
        ("x^3 - 3*x + 1", (None, None), 3),
        ("x^3 - x", (None, None), 3),
        ("x - 1e308", (0, 1.5e308), 1),
        ("x^2 + 1e-30", (-1, 1), 0),
        ("floor(x) - 0.5", (-3, 3), 0),
    ],
)
def test_awkward_equations_are_decided(equation, side, count):
    result = roots(equation, {"x": side})
    assert result.status == ("certified" if count else "infeasible")
    assert len(result.roots) == count and all(root.unique for root in result.roots)
    assert all(a.box["x"] < b.box["x"] for a, b in itertools.pairwise(result.roots))


@pytest.mark.parametrize(
    ("equations", "options", "cause"),
    [
        (["x - 1", "x^2 - 1"], {}, "not square"),
        ("x^3", {}, "multiple root"),
        ("abs(x - 1)", {}, "not smooth"),
        ("(exp(x) - 2)^2/(exp(x) - 2)", {}, "singularity"),
        ("x^2 - 2", {"xtol": 0}, "too coarse"),
    ],
)
def test_a_stall_says_why(equations, options, cause):
    result = roots(equations, {"x": (-3, 3)}, **options)
    assert result.status == "stalled" and cause in result.message


def test_variables_of_very_different_sizes():
    assert roots(["x - 1e20", "sin(y)"], {"x": (None, None), "y": (1, 4)}).success


def test_the_noise_around_a_triple_root_is_listed_as_few_boxes():
    assert len(roots("x^3 - 3*x^2 + 3*x - 1", {"x": (-5, 5)}).roots) < 5


def test_the_callback_the_tree_and_pickling():
    seen = []
    result = roots("sin(x)", {"x": (1, 20)}, callback=lambda so_far: seen.append(len(so_far.roots)))
    copy = pickle.loads(pickle.dumps(result))
    assert seen[-1] == len(copy.roots) == 6
    assert {"split", "kept"} <= {fate for _, fate in copy.tree.nodes(data="fate")}


@pytest.mark.parametrize(
    ("equations", "cause"),
    [
        ([], "no equations"),
        ("x = 1 = 2", "column 7"),
        ("x =", "each side"),
        (["x", "x = 2y"], "equation 2: column 6"),
        (lambda x: [x, None], "real number"),
        ("x <= 1", "column 3"),
    ],
)
def test_bad_equations(equations, cause):
    with pytest.raises(InputError, match=cause):
        roots(equations, {"x": (0, 1)})
