"""Sums over data that stay rolled, against the same formulas written out."""

import math
import pickle
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import optimize
from scipy.stats import norm

import intervalopt
from intervalopt.extensions.tapes import formula as formulas
from intervalopt.extensions.tapes.blocks import Blocks
from intervalopt.extensions.tapes.formula import Formula
from intervalopt.extensions.tapes.summed import interval_sum
from intervalopt.extensions.tapes.table import Table
from intervalopt.extensions.taylor.choice import rows_of
from intervalopt.extensions.taylor.squares import _over_rows
from intervalopt.modelling.reading import Reader, read_model
from symbolic import InputError, parse
from symbolic.sums import LONG, meaning, slots_under, summed

RANDOM = np.random.default_rng(0)
X = np.linspace(0, 5, LONG)
Y = 2.5 * np.exp(-1.3 * X) + 0.5 + 0.1 * RANDOM.standard_normal(LONG)
MATRIX = np.column_stack([X, np.cos(X)])
BOUNDS = {"a": (0.5, 10), "k": (0.1, 5)}

TERMS = [
    "(a*exp(-b*t) - y)^2",
    "log(a + t) * y + sqrt(b)",
    "abs(a*t + b - y)",
    "a/(b + t) + sin(a*b)*y",
    "where(t < a, sqrt(b + y), y*a)",
    "max(a*t, y) + floor(b)",
]
OUTERS = ["s", "-s/3 + a^2", "b*log(s)", "where(a > 0, s, 1)", "0*s + b", "s*s/b"]
quarters = st.integers(-12, 12).map(lambda k: k / 4)
# Rows that are near each other or far apart, and how many blocks they make, if any.
data = st.tuples(
    st.lists(st.tuples(quarters, quarters), min_size=1, max_size=40),
    st.sampled_from([(0, 1), (2, 1 / 64), (1, 1 / 4)]),
    st.sampled_from([0, 1, 3]),
).map(lambda x: ([(x[1][0] + x[1][1] * t, y) for t, y in x[0]], x[2]))
sides = st.tuples(quarters, st.sampled_from([0, 2.0**-10, 0.25, 3]))


def rolled_and_written(term, outer, given):
    rows, count = given
    reader = Reader({"a": (-9, 9), "b": (-9, 9)})
    graph, table = reader.graph, Table(dict(zip("ty", zip(*rows, strict=True), strict=True)))
    total = summed(graph, reader._rolled(term, table), len(rows))
    stand_in, copies = parse(graph, outer, ["a", "b", "s"]), {-1: -1}
    for node in graph.reachable([stand_in]):
        children = copies[graph.left[node]], copies[graph.right[node]]
        leaf = total if node == graph.variable(2) else node
        copies[node] = leaf if children[0] < 0 else graph.apply(graph.ops[node], *children)
    blocks = {}
    if count:
        columns = slots_under(graph, [meaning(graph, total).term])
        blocks[len(rows)] = Blocks(graph, list(columns), np.arange(len(rows)) % count)
    rolled = Formula(reader.constants, copies[stand_in], 2, blocks=blocks)
    return rolled, Formula(reader.constants, rolled.root, 2)


def box_and_points(a, b):
    box = np.array([[a[0], b[0]], [sum(a), sum(b)]], dtype=float)[:, :, None]
    t = np.array([[-1, -1, 1, 1, 0, 0.5], [-1, 1, -1, 1, 0, -0.25]])
    points = box.mean(axis=0) + t * (box[1] - box[0]) / 2
    return box, t, np.array([points, points])


def meet(first, second):
    return (first[0] <= second[1]) & (second[0] <= first[1])


@given(
    arrays(float, st.integers(1, 1200), elements=st.floats(allow_nan=False, allow_infinity=False))
)
def test_a_sum_of_intervals_holds_the_exact_one(values):
    lo, hi = interval_sum(np.array([values, values])[:, None])[:, 0].tolist()
    exact, size = sum(map(Fraction, values)), sum(abs(Fraction(value)) for value in values)
    assert lo <= exact <= hi
    assert size > 1e280 or hi - lo <= 1e-13 * size + 1e-320


@pytest.mark.parametrize("rows", [0, 50])
def test_infinite_and_empty_terms(rows):
    def total(lo, hi):
        return interval_sum(np.array([[[lo] + [0] * rows], [[hi] + [0] * rows]]))[:, 0].tolist()

    assert total(-np.inf, 0.0) == [-np.inf, 0]
    assert 1e280 < total(1e308, np.inf)[0] < total(1e308, np.inf)[1] == np.inf
    assert np.isnan(total(np.nan, np.nan)).all()


@settings(max_examples=250)
@given(st.sampled_from(TERMS), st.sampled_from(OUTERS), data, sides, sides)
def test_the_tapes_hold_what_the_written_formula_has_at_points(term, outer, rows, a, b):
    rolled, written = rolled_and_written(term, outer, rows)
    box, _, points = box_and_points(a, b)
    on_box, at_points = rolled.value(box), written.value(points)
    has_value = ~np.isnan(at_points[0, 0])
    assert meet(on_box[:, 0], at_points[:, 0])[has_value].all()
    assert rolled.blocks or (np.isnan(rolled.value(points)[0, 0]) == ~has_value).all()
    words = on_box[:, -1].view(np.int64)
    assert not (at_points[:, -1].view(np.int64) & ~words).any()
    if not words.any():
        assert meet(rolled.gradient(box), written.gradient(points)).all()
        assert meet(dense(rolled, box), dense(written, points)).all()


def dense(formula, boxes):
    sparse, found = formula.hessian, np.zeros((2, 2, 2, boxes.shape[2]))
    rows = np.repeat([0, 1], np.diff(sparse.starts))
    found[:, rows, sparse.columns] = sparse.tape(boxes)[:, sparse.outputs]
    return found


@settings(max_examples=200)
@given(st.sampled_from(TERMS), st.sampled_from(OUTERS), data, sides, sides)
def test_the_taylor_model_holds_the_written_formula(term, outer, rows, a, b):
    rolled, written = rolled_and_written(term, outer, rows)
    box, t, points = box_and_points(a, b)
    tape = rows_of(rolled).tape
    lo, hi, centre, radius, *coefficients = tape(box)[0, 0].tolist()
    for place, value in zip(t.T.tolist(), written.value(points)[:, 0].T.tolist(), strict=True):
        if math.isnan(value[0]):
            continue
        assert meet((lo, hi), value)
        if radius < math.inf:
            u, terms = [*map(Fraction, place), 1], zip(coefficients, tape.terms[4:], strict=True)
            middle = Fraction(centre) + sum(Fraction(c) * u[i] * u[j] for c, (i, j) in terms)
            assert meet((middle - Fraction(radius), middle + Fraction(radius)), value)


@settings(max_examples=100)
@given(st.sampled_from(["a*exp(-b*t)", "a/(b + t)", "abs(a - t)*b"]), data, sides, sides)
def test_the_residuals_keep_every_point_that_is_good_enough(model, rows, a, b):
    rolled, written = rolled_and_written(f"3*({model} - y)^2 - t*a", "s/2 + b", rows)
    box, _, points = box_and_points(a, b)
    squares = _over_rows(rolled)
    for point, most in zip(points[0].T, written.value(points)[1, 0], strict=True):
        if np.isfinite(most):
            limit = np.nextafter(most - squares.rest(box)[0, 0], np.inf)
            found = squares.residuals.narrow(box, limit, box[:, :, 0])
            assert found.lower <= limit
            assert meet(found.ends[:, :, 0], (point, point)).all()


def test_blocks_enclose_a_long_sum_closely_and_cheaply():
    x = np.linspace(0, 5, 50_000)
    y = 2.5 * np.exp(-1.3 * x) + 0.5 + 0.1 * np.random.default_rng(1).standard_normal(len(x))
    formula = read_model(squares, [(0, 10)] * 3, args=(x, y)).formula
    point = np.array([[[2.5], [1.3], [0.5]]] * 2)
    (lo, hi), exact = formula.coarse.value(point)[:, 0, 0], formula.value(point)[:, 0, 0]
    assert lo <= exact[0] <= exact[1] <= hi < lo * (1 + 1e-4)
    assert len(formula.coarse.value) < len(formula.value) / 10
    found = _over_rows(formula).residuals.narrow(point, np.array([np.inf]), point[:, :, 0])
    assert exact[1] * (1 - 1e-4) < found.lower[0] <= exact[1]


def test_a_sum_in_several_chunks_has_its_exact_value():
    texts = [f"{k % 997}.{k % 89:02}" for k in range(20_011)]
    model = Reader({"a": (0, 3)}).sum_over("(a - y)^2", Table({"y": texts}))
    found = model.formula.value(np.array([[[0.5, 2.0, 3.0]]] * 2))[:, 0].T.tolist()
    for a, (lo, hi) in zip((Fraction(1, 2), 2, 3), found, strict=True):
        assert lo <= sum((a - Fraction(text)) ** 2 for text in texts) <= hi < lo * (1 + 1e-12)


def in_place(a, k):
    r = a * np.exp(-k * X)
    alias = r
    r -= Y
    r **= 2
    return alias.sum()


def guarded(a, k):
    if a <= 1:
        return np.inf
    return LONG * math.log(a) + sum((np.asarray(k * X) - Y) ** 2) / (2 * a**2)


def with_series(a, k):
    frame = pytest.importorskip("pandas").DataFrame({"x": X, "y": Y})
    return ((frame.y - a * np.exp(frame.x * -k)) ** 2).mean()


def with_other_labels(a, k):
    series = pytest.importorskip("pandas").Series
    return ((a * series(X) - k * series(Y, index=range(LONG)[::-1])) ** 2).sum()


def catching(a, k):
    r = a * X - k * Y
    try:
        return r[3] ** 2
    except Exception:
        return r @ r


def branching(a, k):
    def model(x, rate):
        return np.exp(-rate * x) if rate > 1 else 1 / (1 + rate * x)

    return np.sum((a * model(X, k) - Y) ** 2)


def by_type(a, k, x=X):
    r = a * x - k
    return (np.minimum(r, 49) if isinstance(r, type(x)) else r).sum()


def by_density(a, k):
    return -norm.logpdf(Y, k * X, a).sum()


ROLLED = {
    "branching": branching,
    "density": by_density,
    "sum": lambda a, k: np.sum((a * np.exp(-k * X) - Y) ** 2),
    "product": lambda a, k: (r := Y - a * X / (k + X)) @ r,
    "norm": lambda a, k: np.linalg.norm(np.polyval([a, k], X) - Y),
    "mean": lambda a, k: np.sqrt(np.mean(np.square(a * X - Y))) + k,
    "likelihood": lambda a, k: -np.log(np.exp(-((Y - k) ** 2) / a) / np.sqrt(a)).sum(),
    "mask": lambda a, k: np.where(X > 2, a * Y, k).sum() + np.dot(X > 1, 1 + X) * a,
    "count": lambda a, k: np.sum(a * Y > k),
    "lengths": lambda a, k: np.abs(a - Y).sum() + ((k - np.append(X, 1)) ** 2).sum(),
    "exponent": lambda a, k: np.sum(a ** np.round(X) + (X + 1) ** k),
    "matrix": lambda a, k: np.logaddexp(0, MATRIX @ np.array([a, k])).sum(),
    "in place": in_place,
    "guarded": guarded,
    "series": with_series,
    "type test": by_type,
    "data first": lambda a, k: np.dot(Y, a * X - k),
}
WRITTEN_OUT = {
    "slice": lambda a, k: np.sum(np.diff(a * X * Y) ** 2) + k,
    "max": lambda a, k: np.max(a * X - k * Y),
    "nested": lambda a, k: np.sum(((r := a * X - k * Y) - r.mean()) ** 2),
    "whole exponent": lambda a, k: np.sum((a - 5) ** np.round(X)) + k,
    "infinite data": lambda a, k: np.minimum(a, np.where(X > 1, np.inf, X)).sum() + k,
    "labels": with_other_labels,
    "catching": catching,
    "type test on a series": lambda a, k: by_type(a, k, pytest.importorskip("pandas").Series(X)),
    "zero to the zero": lambda a, k: np.sum((X / 5) ** (k * X)) + a,
    "exponent that is zero in some rows": lambda a, k: np.sum((a + 1 - X) ** (k * (X < 1))),
    "count as an exponent": lambda a, k: (-1.0) ** np.sum(a * X > k) + k,
    "count in a comparison": lambda a, k: np.where(np.sum(a * X > -k) >= LONG, a, k) + a,
}


@pytest.mark.parametrize("name", [*ROLLED, *WRITTEN_OUT])
def test_a_function_of_long_arrays_is_read_as_numpy_computes_it(name):
    function = (ROLLED | WRITTEN_OUT)[name]
    formula = read_model(function, BOUNDS).formula
    assert formula.is_rolled == (name in ROLLED)
    for point in [1.5, 0.7], [7.25, 3.1], [10.0, 0.125]:
        ends = formula.value(np.array([point, point])[:, :, None])[:, 0, 0]
        assert ends.tolist() == pytest.approx([function(*point)] * 2, rel=1e-10)


def test_a_fixed_exponent_in_a_long_sum_gets_its_warning():
    with pytest.warns(UserWarning, match="write the exponent as 2"):
        read_model(lambda a, k: np.sum((X - a) ** k), {"a": (0, 1), "k": (2, 2)})


def test_a_random_function_is_still_refused():
    with pytest.raises(InputError, match="random numbers"):
        read_model(lambda a, k: np.sum((a * RANDOM.random(LONG) - k) ** 2), BOUNDS)


def test_a_comparison_of_decimals_is_made_exactly():
    table = Table({"t": ["0.1", "0.2"] * LONG})
    formula = Reader({"a": (0, 3)}).sum_over("where(t <= 0.1, a, 0)", table).formula
    assert formula.value(np.ones((2, 1, 1)))[:, 0, 0].tolist() == [LONG, LONG]


def squares(p, x, y):
    return np.sum((p[0] * np.exp(-p[1] * x) + p[2] - y) ** 2)


@pytest.mark.parametrize("copies", [1, 10])
@pytest.mark.parametrize("constraints", [None, lambda p: p[0] + p[2] <= 2.8])
def test_a_search_never_writes_the_sum_out(constraints, copies, monkeypatch, tmp_path):
    def unrolled(graph, node):
        assert not formulas.is_rolled(graph, node)
        return node

    monkeypatch.setattr(formulas, "unrolled", unrolled)
    bounds = [(0, 10), (0, 5), (-5, 5)]
    x = np.concatenate([X + k / 10_000 for k in range(copies)])
    given = partial(squares, x=x, y=np.tile(Y, copies))
    result = intervalopt.minimize(given, bounds, constraints=constraints)
    limit = [optimize.LinearConstraint([1, 0, 1], ub=2.8)] if constraints else []
    local = optimize.minimize(given, [2, 1, 0.5], method="SLSQP", constraints=limit, tol=1e-12)
    assert result.status == "certified"
    assert result.fun == pytest.approx(local.fun, rel=1e-7)
    assert "certified" in str(result)
    result.save(tmp_path / "run.iopt")


def test_some_rows_bound_a_sum_of_squares_far_out():
    x, y = np.tile(X, 3), np.tile(Y, 3)
    within, far = (
        intervalopt.minimize(squares, [side, (0.1, 5), (-5, 5)], args=(x, y), box_limit=5000)
        for side in ((0, 10), (-np.inf, np.inf))
    )
    assert far.status == "certified"
    assert not (far.minimum & within.minimum).is_empty


def test_exact_data_and_a_maximum():
    x = np.linspace(0, 5, 5000)
    y, bounds = 2.5 * np.exp(-1.25 * x) + 0.5, [(0, 10), (0, 5), (-5, 5)]
    result = intervalopt.maximize(lambda p: -squares(p, x, y), bounds, box_limit=5000)
    assert result.status == "certified"
    assert result.x == pytest.approx([2.5, 1.25, 0.5], rel=1e-4)


def test_a_sum_can_be_sent_to_a_worker():
    formula = read_model(squares, [(0, 10)] * 3, args=(X, Y)).formula
    constants, box = pickle.loads(pickle.dumps(formula.constants)), np.ones((2, 3, 1))
    assert (Formula(constants, formula.node, 3).gradient(box) == formula.gradient(box)).all()


def test_a_checkpoint_of_a_sum_resumes(tmp_path):
    options = {"args": (X, Y), "rtol": 1e-4}
    bounds, path = [(2, 3), (1, 2), (0, 1)], tmp_path / "search.checkpoint"
    intervalopt.minimize(squares, bounds, box_limit=2, checkpoint=path, **options)
    whole = intervalopt.minimize(squares, bounds, **options)
    assert not (intervalopt.resume(path, box_limit=10_000).minimum & whole.minimum).is_empty
