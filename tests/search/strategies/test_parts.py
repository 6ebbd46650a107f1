import itertools
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.contractors.core.batch import Batch
from intervalopt.contractors.core.witness import Witness
from intervalopt.modelling.reading import read_model
from intervalopt.search.goals.answers import prove_merged
from intervalopt.search.store import merging
from intervalopt.search.store.frontier import Frontier
from intervalopt.search.store.nodes import Nodes
from intervalopt.search.strategies.splitting import Bisection

small = st.integers(0, 9)


@given(st.lists(st.tuples(st.lists(st.tuples(small, small)), small, st.booleans())))
def test_the_frontier_gives_boxes_in_order_and_loses_none(rounds):
    frontier, waiting, numbers = Frontier(1), {}, itertools.count()
    for entries, count, prune in rounds:
        fresh = {next(numbers): entry for entry in entries}
        number = np.array(list(fresh), dtype=np.int64)
        lower, depth = np.array(entries, dtype=np.int64).reshape(-1, 2).T
        frontier.push(Nodes(np.array([[number], [number + 1]], float), lower * 1.0, depth, number))
        waiting |= fresh
        if count > 6:
            frontier.prepare(count, 7.0)
            assert len(frontier) == sum(part.size for part in frontier.parts()) == len(waiting)
            assert frontier.lowest == min((lower for lower, _ in waiting.values()), default=np.inf)
        if prune:
            frontier.drop_above(6)
            waiting = {key: entry for key, entry in waiting.items() if entry[0] <= 6}
        expected = sorted((a, -b) for a, b in waiting.values() if a <= 7)[:count]
        nodes = frontier.pop(count, 7.0)
        assert list(zip(nodes.lower, -nodes.depth, strict=True)) == expected
        assert (nodes.ends[0, 0] == nodes.number).all()
        assert [waiting.pop(key) for key in nodes.number.tolist()] == [(a, -b) for a, b in expected]
    assert sorted(frontier.view().number) == sorted(waiting)


def split(text, box, wanted):
    model = read_model(text, dict(zip("xy", box, strict=False)))
    ends = model.region.outer[:, :, None].copy()
    batch = Batch(model.formula, model.region, ends, np.zeros(1), Witness())
    with np.errstate(all="ignore"):
        return Bisection()(batch, wanted, np.full(1, -1.0))[0]


@settings(max_examples=300)
@given(st.lists(st.floats(allow_nan=False), min_size=2, max_size=2, unique=True), small)
def test_the_parts_of_a_side_tile_it(side, levels):
    lo, hi = sorted(side)
    parts = sorted(split("x", [(lo, hi)], 2**levels)[:, 0].T.tolist())
    assert (parts[0][0], parts[-1][1]) == (lo, hi)
    assert all(first[1] == second[0] for first, second in itertools.pairwise(parts))
    assert all(a < b for a, b in parts)
    assert len(parts) > 1 or np.nextafter(lo, hi) == hi


def test_bisection_cuts_where_the_formula_changes_most():
    parts = split("1000*x + y", [(0, 1), (0, 10)], 2)
    assert parts[:, 1].T.tolist() == [[0, 10], [0, 10]]
    assert sum(Fraction(hi) - Fraction(lo) for lo, hi in parts[:, 0].T.tolist()) == 1


boxes = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30), small, small), max_size=12)


@given(boxes)
def test_merged_boxes_hold_their_parts_and_do_not_touch(boxes):
    x, y, width, height = np.array(boxes, dtype=float).reshape(-1, 4).T
    ends = np.array([[x, y], [x + width, y + height]])
    merged = merging.merge(ends)
    hulls = merged.ends[:, :, merged.groups]
    assert (hulls[0] <= ends[0]).all() and (ends[1] <= hulls[1]).all()
    for a, b in itertools.combinations(merged.ends.transpose(2, 0, 1), 2):
        assert (a[1] < b[0]).any() or (b[1] < a[0]).any()


def test_too_many_boxes_merge_with_their_neighbours():
    for count in (3000, 300_000):
        corners = np.random.default_rng(0).random((2, count))
        ends = np.array([corners, corners + 1e-9])
        hulls, coarse = merging.merge_stream(np.array_split(ends, 7, axis=2))
        assert coarse and 1 < hulls.shape[2] <= 1000
        for lo, hi in ends[:, :, :: count // 500].transpose(2, 0, 1):
            assert ((lo >= hulls[0].T) & (hi <= hulls[1].T)).all(axis=1).any()


def test_specks_unite_but_proved_neighbours_stay_apart():
    def prove(ends):
        return ends.copy(), np.isin(ends[0, 0], [5, 5 + 1e-9]) & (ends[0, 0] == ends[1, 0])

    points = np.array([1, 1 + 1e-9, 3, 5, 5 + 1e-9])
    answer = prove_merged(np.array([[points], [points]]), prove, 1e-6, np.ones((1, 1)))
    found = [(*ends[:, 0], unique) for ends, unique in answer.in_order()]
    assert found == [(1, 1 + 1e-9, False), (3, 3, False), (5, 5, True), (5 + 1e-9, 5 + 1e-9, True)]
