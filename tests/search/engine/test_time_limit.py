"""No test here reads a clock: an alarm rings at a chosen reading of it, or work is counted."""

import cProfile
import itertools
import math
from contextlib import contextmanager
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import intervalopt as io
from intervalopt.arithmetic.interval import precision
from intervalopt.contractors import equations
from intervalopt.extensions.tapes import program
from intervalopt.linear import simplex
from intervalopt.linear.definite import positive_definite
from intervalopt.linear.gauss_seidel import sweep_preconditioned
from intervalopt.modelling.reading import Reader
from intervalopt.search.engine import alarm, loop
from intervalopt.search.goals.answers import prove_merged
from symbolic.deadline import SILENT, OutOfTime, heeded, heeding
from symbolic.structure import defined_variables as definitions

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
WELLS = "(x^2 - 1)^2 + (y - x)^2 + 3"
RUNG = bytearray([1])
LONG = {"time_limit": 1e6, "workers": 1}


class Counted(bytearray):
    """An alarm that rings once Python code has read it `patience` times."""

    readings, patience = 0, math.inf

    def __getitem__(self, index):
        self.readings += 1
        self[0] = int(self.readings > self.patience)
        return super().__getitem__(index)


@pytest.fixture
def ringing(monkeypatch):
    """`ringing(k)` makes a counted alarm stand in for all of them."""

    def install(patience):
        bell = Counted(1)
        bell.patience = patience

        @contextmanager
        def alarm_in(_):
            yield bell

        for module in (alarm, loop):
            monkeypatch.setattr(module, "alarm_in", alarm_in)
        return bell

    return install


def cut_short(ringing, call, count=25):
    """The results of a call and its printing, for alarms from its first step to its last."""
    bell = ringing(math.inf)
    assert str(whole := call()) and whole.status in ("certified", "proved", "refuted")
    steps = np.geomspace(1, bell.readings, count), np.linspace(0, bell.readings, count)
    statuses = set()
    for patience in np.unique(np.concatenate(steps).astype(int)):
        ringing(patience)
        found = call()
        assert str(found) and (found.status == whole.status or "time limit" in found.message)
        statuses.add(found.status)
        yield found
    assert len(statuses) == 2


def covers(boxes, point):
    return any(all(x in side for x, side in zip(point, box.values(), strict=True)) for box in boxes)


def chain(x):
    return np.sum((x[1:] - x[:-1]) ** 2) + np.sum((x**2 - 1) ** 2) + 3


def parts(x):
    return ((x[0] * x[1] - 1) ** 2 + (x[0] - x[1]) ** 2 + 1) * ((x[2] - x[3]) ** 2 + x[2] ** 2 + 3)


BOTH = [(1, 1), (-1, -1)]


@pytest.mark.parametrize(
    ("objective", "bounds", "options", "points"),
    [
        (WELLS, SQUARE, {"xtol": 1e-6}, BOTH),
        (WELLS, SQUARE, {"strategy": "bbia2", "x0": [0.3, 0.2]}, BOTH),
        (WELLS, SQUARE, {"precision": 60, "atol": 0.1}, BOTH),
        (f"{WELLS} + sin(x)^2 - sin(x)^2", {"x": (0.9, 2), "y": (1, 1)}, {"atol": 1e-25}, [(1, 1)]),
        ("x^2 + y^2 + 1", SQUARE, {"constraints": "x*y == 1"}, BOTH),
        ("t", SQUARE | {"t": (0, 99)}, {"constraints": f"t == {WELLS}"}, [(1, 1, 3), (-1, -1, 3)]),
        (
            "t",
            {"x": (0.5, 2), "t": (0, 99)},
            {"constraints": "t == (x - 1)^2 + 3*x/x", "precision": 60, "atol": 0.1},
            [(1, 3)],
        ),
        (chain, [(-2, 3)] * 5, {}, [(1,) * 5, (-1,) * 5]),
        (parts, [(-2, 3)] * 4, {}, [(1, 1, 0, 0), (-1, -1, 0, 0)]),
    ],
)
def test_a_minimum_is_true_wherever_the_alarm_rings(ringing, objective, bounds, options, points):
    for found in cut_short(ringing, lambda: io.minimize(objective, bounds, **options, **LONG), 12):
        assert 3 in found.minimum
        assert all(covers([m.box for m in found.minimizers], point) for point in points)
        assert found.tree.number_of_nodes()


@pytest.mark.parametrize("bits", [None, 60])
def test_roots_are_covered_wherever_the_alarm_rings(ringing, bits):
    def call():
        return io.roots(["x*y = 1", "x = y"], SQUARE, precision=bits, **LONG)

    for found in cut_short(ringing, call):
        assert all(covers([root.box for root in found.roots], point) for point in BOTH)
        assert not found.success or [root.unique for root in found.roots] == [True, True]


def test_a_false_claim_is_never_proved(ringing):
    def call():
        return io.prove("0 <= (x - 0.3)^2 + (y - x)^2 - 1e-9 <= 99", SQUARE, **LONG)

    point = [Fraction(3, 10)] * 2
    for found in cut_short(ringing, call):
        assert found.status == "refuted" or covers(found.boxes, point)


def test_a_range_is_true_wherever_the_alarm_rings(ringing):
    for found in cut_short(ringing, lambda: io.enclose_range(WELLS, SQUARE, **LONG)):
        assert 3 in found.range and 28 in found.range


@pytest.mark.parametrize("objective", [chain, parts])
def test_a_search_that_was_cut_short_resumes(ringing, tmp_path, objective):
    paths = (tmp_path / f"{k}.ckpt" for k in itertools.count())

    def call():
        return io.minimize(objective, [(-2, 3)] * 4, checkpoint=next(paths), **LONG)

    assert list(cut_short(ringing, call, 6))
    ringing(math.inf)
    for path in tmp_path.glob("*.ckpt"):
        found = io.resume(path)
        assert found.success and 3 in found.minimum


def test_a_rule_that_is_cut_short_leaves_no_trace(ringing):
    bell = ringing(math.inf)

    def half_done(batch):
        batch.narrow(1.5, 2.0)
        batch.bound(1e3)
        bell.patience = 0
        batch.gradient  # noqa: B018

    found = io.minimize(WELLS, SQUARE, strategy=io.Strategy([half_done]), local=None, **LONG)
    assert found.status == "limit" and 3 in found.minimum
    assert all(covers([m.box for m in found.minimizers], point) for point in BOTH)


@pytest.mark.parametrize("bits", [None, 100])
def test_printing_does_without_a_proof_that_takes_too_long(ringing, bits):
    def call():
        return io.minimize("x^2 + cos(x)", {"x": (-0.1, 0.2)}, precision=bits, **LONG)

    bell = ringing(math.inf)
    in_time, late = call(), call()
    assert in_time.minimizers[0].unique
    bell.patience = 0
    assert late.success and not late.minimizers[0].unique and 0 in late.minimizers[0].box["x"]


def test_an_alarm_goes_by_the_clock_of_the_search(monkeypatch):
    readings = iter([0.0, 0.0, 0.0, 1.0])  # it stands still twice
    monkeypatch.setattr(alarm, "clock", lambda: next(readings))
    with alarm.alarm_in(1e-3) as bell:
        while not bell[0]:
            pass
    assert next(readings, None) is None


def test_an_alarm_is_heeded_only_within_its_block():
    with alarm.at_most(1e6):
        assert heeded() is not SILENT and not heeded()[0]
    assert heeded() is SILENT


def test_cubic_kernels_return_at_the_alarm():
    pattern, every = (np.arange(2), np.arange(1), np.arange(1)), np.ones((1, 1), dtype=bool)
    boxes, one, zero = np.array([[[-1.0]], [[1.0]]]), np.ones((2, 1, 1)), np.zeros((2, 1, 1))
    gaps, flag = np.zeros((4, 1)), np.zeros(1, dtype=bool)
    rows = np.ones((1, 1, 2))
    for call in (
        lambda: sweep_preconditioned(boxes, zero, zero, one, *pattern, every, every, gaps, flag),
        lambda: positive_definite(one, *pattern, every, flag),
        lambda: simplex.solve(*pattern[:2], rows, rows, rows, pattern[1]),
    ):
        with heeding(RUNG), pytest.raises(OutOfTime):
            call()
        assert boxes.ravel().tolist() == [-1, 1]


def test_erf_heeds_the_alarm():
    with precision(50_000), heeding(RUNG), pytest.raises(OutOfTime):
        io.erf(io.Interval(0.3))


def test_a_long_sweep_is_made_in_parts(monkeypatch):
    reader = Reader(SQUARE)
    tape = reader.model(reader.formula(WELLS), "").formula.preimage
    rng = np.random.default_rng(0)
    boxes, targets = (np.sort(rng.uniform(-2, 9, (2, rows, 21)), axis=0) for rows in (2, 1))
    whole = tape(boxes, targets)
    monkeypatch.setattr(program, "_MOST_WORK", 1)
    assert np.array_equal(tape(boxes, targets), whole, equal_nan=True)


def calls_of(work):
    """How many functions it calls, built-in ones too."""
    with cProfile.Profile() as profile:
        work()
    return sum(entry.callcount for entry in profile.getstats())


def sparse(n):
    io.roots(lambda x: x**3 + np.roll(x, 1) / 3 - 0.5, [(-2, 2)] * n, box_limit=1, workers=1)


def defined(n, order=1):
    def links(x):
        return list(x[1:] == np.sin(x[:-1]))[::order]

    bounds = [(-1, 1)] + [(None, None)] * (n - 1)
    assert io.minimize(lambda x: x[-1] ** 2, bounds, constraints=links, box_limit=0).status


def implied(n):
    Reader([(0, 1)] * n).constrain(lambda x: list(np.cumsum(x) <= n / 2))


def typed(n):
    texts = [f"x{i}^3 + x{(i + 1) % n} = 1" for i in range(n)]
    io.roots(texts, {f"x{i}": (-2, 2) for i in range(n)}, box_limit=0)


@pytest.mark.parametrize("work", [sparse, defined, lambda n: defined(n, -1), implied, typed])
def test_preparation_takes_linear_work(work):
    work(5)
    assert calls_of(lambda: work(800)) < 4.5 * calls_of(lambda: work(200))


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7))), st.sets(st.integers(0, 7)))
def test_dependence_is_reachability(edges, variables):
    needs, users = {}, {}
    for user, needed in edges:
        needs.setdefault(user, set()).add(needed)
        users.setdefault(needed, set()).add(user)
    graph = nx.DiGraph(edges)
    graph.add_nodes_from(range(8))
    expected = any(nx.has_path(graph, variable, 0) for variable in variables)
    assert definitions._depends(variables, 0, needs, users) == expected


@given(st.lists(st.integers(-4, 4), min_size=6, max_size=6))
def test_without_a_preconditioner_roots_are_kept_and_truly_unique(numbers):
    a, b, c, d, p, q = numbers
    system = [f"{a}*(x - {p}/3) + {b}*(y - {q}/3)", f"{c}*(x - {p}/3) + {d}*(y - {q}/3)"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(equations, "DENSE_LIMIT", 0)
        found = io.roots(system, SQUARE, box_limit=300, workers=1)
        assert covers([root.box for root in found.roots], (Fraction(p, 3), Fraction(q, 3)))
        assert a * d != b * c or not any(root.unique for root in found.roots)


def test_a_large_system_with_a_dominant_diagonal_is_certified():
    n = equations.DENSE_LIMIT + 1
    (root,) = io.roots(lambda x: 4 * x + np.roll(x, 1) ** 2 - 5, [(0, 1.5)] * n, workers=1).roots
    assert root.unique and all(1 in side for side in root.box.values())


def test_the_proofs_that_finish_before_the_alarm_are_kept():
    def prove(ends):
        if ends[0, 0, 0] >= 100:
            raise OutOfTime
        return ends, np.ones(ends.shape[2], dtype=bool)

    starts = 2.0 * np.arange(100)
    answer = prove_merged(np.array([[starts], [starts + 1]]), prove, None, np.ones((1, 1)), 60)
    assert answer.unique.tolist() == [True] * 64 + [False] * 36
