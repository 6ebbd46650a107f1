"""The tree accounts for every point, and the statistics for every box."""

import math
from collections import Counter
from fractions import Fraction

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, maximize, minimize, problems, roots
from intervalopt.search.strategies.recipes import STRATEGIES
from tests import known, oracle

SHUBERT = problems.get("shubert2")


def volume(box, sides):
    pairs = (box[name].to_floats() for name in sides)
    return math.prod(Fraction(hi) - Fraction(lo) for lo, hi in pairs)


def check_accounts(result):
    """Exactly: each node's children and the slices taken from it make up its box."""
    tree = result.tree
    assert networkx.is_arborescence(tree)
    for node, data in tree.nodes(data=True):
        box = data["box"]
        for _, left in data["narrowings"]:
            assert left != box and all(left[name] in box[name] for name in box)
            box = left
        assert box == data["contracted"]
        children = [tree.nodes[child]["box"] for child in tree[node]]
        assert all(child[name] in box[name] for child in children for name in box)
        assert data["fate"] == "split" or not children
        if data["fate"] == "split" and data["gap"] is None:
            sides = [name for name in box if box[name].lo < box[name].hi]
            assert sum(volume(child, sides) for child in children) == volume(box, sides)


def check_explanations(result, points, answer):
    for point in points:
        explanation = result.explain(point)
        assert explanation.fate not in ("unrecorded", "outside") and explanation.message
        assert known.has_point(explanation.box, point)
        if explanation.rule is None:
            # The proof of uniqueness may tighten the answer further.
            assert any(found.unique or known.has_point(found.box, point) for found in answer)
        else:
            assert explanation.rule in result.statistics


@pytest.mark.parametrize("strategy", STRATEGIES)
@settings(max_examples=25)
@given(case=oracle.cases(), limit=st.sampled_from([1, 4, 60]))
def test_every_point_is_accounted_for(strategy, case, limit):
    result = minimize(case.text, case.bounds, strategy=strategy, box_limit=limit, xtol=1e-3)
    check_accounts(result)
    points = [tuple(map(float, point)) for point in case.points()[::3]]
    check_explanations(result, points, result.minimizers)


@settings(max_examples=25)
@given(oracle.cases(max_variables=1))
def test_the_same_holds_for_roots(case):
    result = roots(case.text, case.bounds, box_limit=200)
    check_accounts(result)
    check_explanations(result, [(float(x),) for (x,) in case.points()], result.roots)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("side", [(-3, 3), (None, None)])
def test_the_statistics_agree_with_the_tree(strategy, side):
    text, bounds = problems.get("camel6").objective, {"x1": side, "x2": side}
    result = minimize(text, bounds, strategy=strategy, xtol=1e-6)
    fates = Counter(fate for _, fate in result.tree.nodes(data="fate"))
    for rule, entry in result.statistics.items():
        assert entry.removed == (fates[rule] if rule != "split" else 0)
        assert entry.seconds >= 0 and entry.calls > 0
    assert sum(entry.volume for entry in result.statistics.values()) == pytest.approx(1)


def test_a_cut_tree_says_so_and_keeps_its_statistics():
    whole, cut, none = (minimize(SHUBERT, tree_limit=limit) for limit in (None, 200, 0))
    assert len(cut.tree) == 200 and len(none.tree) == 0
    assert whole.tree.graph["complete"] and not cut.tree.graph["complete"]
    assert cut.tree.graph["total"] == len(whole.tree)
    for result in (cut, none):
        for rule, entry in whole.statistics.items():
            other = result.statistics[rule]
            assert (other.calls, other.removed, other.volume) == (
                entry.calls,
                entry.removed,
                entry.volume,
            )
        assert result.explain(whole.x).fate == "unrecorded"
    for point in np.random.default_rng(0).uniform(-10, 10, (50, 2)):
        assert cut.explain(point).fate in ("unrecorded", whole.explain(point).fate)


def test_explanations_give_the_numbers():
    result = minimize(SHUBERT, xtol=1e-6, strategy="bbia1")
    points = np.random.default_rng(1).uniform(-10, 10, (300, 2))
    boxes = [data["box"] for data in result.tree.nodes.values() if data["fate"] == "monotonicity"]
    points = [*points, [float(side.mid) for side in boxes[0].values()]]
    explanations = {found.fate: found for found in map(result.explain, points)}
    assert explanations["cutoff"].lower > explanations["cutoff"].best >= result.fun
    slopes = explanations["monotonicity"].numbers
    assert 0 not in slopes["∂f/∂x1"] or 0 not in slopes["∂f/∂x2"]
    assert "∂f/∂x" in str(explanations["monotonicity"])
    centre = {name: float(side.mid) for name, side in result.minimizers[0].box.items()}
    assert result.explain(centre).fate == "kept"
    assert result.explain([11, 0]).fate == "outside"
    with pytest.raises(InputError, match="the point must be 2"):
        result.explain([1])


def test_a_maximisation_is_told_in_its_own_sign():
    result = maximize("x*sin(x)", {"x": (0, 20)}, strategy="bbia1")
    root, history = result.tree.nodes[0], result.history
    assert root["lower"] <= -17 and result.fun <= root["upper"] <= 20
    assert "f ≤" in str(result.explain(1))
    assert (history.lower[-1], history.upper[-1]) == result.maximum.to_floats()


def test_the_history_closes_in_on_the_minimum():
    result = minimize(SHUBERT)
    history = result.history
    assert (np.diff(history.lower) >= 0).all() and (np.diff(history.upper) <= 0).all()
    assert (np.diff(history.boxes) > 0).all() and history.boxes[-1] == result.nit
    assert (history.lower[-1], history.upper[-1]) == result.minimum.to_floats()


def test_nodes_are_in_order_and_edges_have_their_split():
    tree = minimize(SHUBERT, strategy="bbia1").tree
    for parent, child, split in tree.edges(data="split"):
        above, below = tree.nodes[parent], tree.nodes[child]
        ((name, side),) = split.items()
        assert side == below["box"][name] != above["contracted"][name]
        assert below["order"] is None or below["order"] > above["order"]
        assert below["best"] <= above["best"] and below["lower"] >= above["lower"]
