"""Eliminating variables loses no minimiser, by the oracle, the plain search and brute force."""

import itertools
import math
import random
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import Strategy, maximize, minimize, problems
from intervalopt.contractors import elimination, hull_consistency, monotonicity
from intervalopt.contractors.core.region import Region
from intervalopt.contractors.structure import min_sum as table
from intervalopt.contractors.structure import wide_min_sum
from intervalopt.contractors.structure.cells import Cells
from intervalopt.contractors.structure.parts import independent_parts
from intervalopt.extensions.forms.term_groups import Terms
from intervalopt.extensions.tapes.constants import Constants
from intervalopt.report import run_file
from symbolic import Graph, parse
from symbolic.structure.tree_decomposition import forest
from tests import known, oracle
from tests.search import soundness
from tests.search.record.test_tree import check_accounts, check_explanations

STRUCTURAL = elimination, independent_parts
PLAIN = Strategy([rule for rule in Strategy().contractors if rule not in STRUCTURAL])
ENDS = [Fraction(end) for end in ("-3", "-2", "-1", "-0.7", "0", "0.1", "0.5", "1", "2", "7/3")]
WAVES = "sin(5*x + y) + cos(3*y*z) + x/7 + sin(4*z)"
FORESTS = ["chain", "any", "star", "separable"]
CYCLES = ["ring", "triples", "tangle", "quadruples"]
CUBE = dict.fromkeys("xyz", (-2, 3))


def renamed(tree, names):
    if isinstance(tree, int | str):
        return names[tree] if isinstance(tree, int) else tree
    if tree[0] == "^":
        return "^", renamed(tree[1], names), tree[2]
    return tree[0], *(renamed(operand, names) for operand in tree[1:])


class Case(oracle.Case):
    """With any number of variables."""

    @property
    def text(self):
        return oracle.text(renamed(self.tree, list(self.bounds)))

    @property
    def bounds(self):
        return {f"x{i}": (str(lo), str(hi)) for i, (lo, hi) in enumerate(self.ranges)}

    def points(self):
        sides = [
            [lo, hi, (4 * lo + 3 * hi) / 7, *(end for end in ENDS if lo < end < hi)]
            for lo, hi in self.ranges
        ]
        choose = random.Random(0).choice
        return [*(tuple(map(choose, sides)) for _ in range(30)), *filter(None, [self.planted])]


def links(draw, shape, count):
    """The variables of each term. The i-th term begins with variable i."""
    for i in range(count):
        start = i - i % 3
        yield (
            i,
            *{
                "chain": [max(i - 1, 0)],
                "star": [0],
                "separable": [i],
                "any": [draw(st.integers(0, i))],
                "ring": [(i + 1) % count],
                "triples": [max(i - 1, 0), max(i - 2, 0)],
                "tangle": [max(i - 1, 0), draw(st.integers(0, i))],
                "quadruples": [max(i - k, 0) for k in (1, 2, 3)],
                "blocks": [start, max(i - 1, start)],
            }[shape],
        )


@st.composite
def structured(draw, shapes, smooth=False):
    """Sums of terms on the variables that `links` names. Half have a planted minimiser."""
    shape = draw(st.sampled_from(shapes))
    count = draw(
        st.integers(3, 5) if shape in FORESTS else st.integers(5 + 2 * (shape == "quadruples"), 7)
    )
    ends = st.lists(
        st.sampled_from(ENDS), min_size=2, max_size=2, unique=draw(st.integers(0, 4)) > 0
    )
    ranges = tuple(tuple(sorted(draw(ends))) for _ in range(count))
    shares = st.sampled_from([Fraction(3, 10), Fraction(5, 7), Fraction(1, 2), 0, 1])
    point = tuple(lo + (hi - lo) * draw(shares) for lo, hi in ranges)
    order, planted = draw(st.permutations(range(count))), draw(st.booleans())
    terms = draw(st.lists(oracle.formulas(2, smooth, leaves=3), min_size=1, max_size=2))
    tree = "0.1"
    for places in links(draw, shape, count):
        i, j, *others = (order[place] for place in places)
        term = renamed(draw(st.sampled_from(terms)), [i, j])
        if planted:
            offset = ("+", ("-", i, str(point[i])), ("*", "0.5", ("-", j, str(point[j]))))
            for k in others:
                offset = ("+", offset, ("*", "0.25", ("-", k, str(point[k]))))
            distance = ("^", offset, 2) if smooth or draw(st.booleans()) else ("abs", offset)
            # The last two cancel, but keep the natural bound from closing the gap.
            slope = ("-", ("*", i, ("+", j, "1")), ("+", ("*", i, j), i))
            term = ("+", ("*", distance, ("+", "1.5", ("sin", term))), slope)
        else:
            wave = ("sin", ("+", ("*", "3", i), j))
            for k in others:
                wave = ("*", wave, ("cos", k))
            term = ("*", draw(st.sampled_from(["1", "-0.7", "3", "0"])), ("+", term, wave))
        tree = ("+", tree, term)
    is_planted = planted and oracle.value_or_none(tree, point) is not None
    return Case(tree, ranges, point if is_planted else None)


def agree(first, second):
    if "infeasible" in (first.status, second.status):
        return first.witness is None and second.witness is None
    return not (first.minimum & second.minimum).is_empty


@pytest.fixture
def no_race(monkeypatch):
    monkeypatch.setattr(sys.modules[elimination.start.__module__], "_HEAD_START", -math.inf)


def parts_of(result):
    return [name for name in result.statistics if name.startswith("part (")]


def took_part(result):
    """Whether it enclosed tuples, which count as boxes, in its first round."""
    return "elimination" in result.statistics and result.history.boxes[0] > 1


@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize(
    ("shapes", "examples", "limits"),
    [(FORESTS, 50, [6000, 2500, 40]), (CYCLES, 30, [30_000, 6000]), (["blocks"], 20, [6000, 40])],
    ids=["forests", "cycles", "blocks"],
)
@pytest.mark.usefixtures("no_race")
def test_random_sums(shapes, examples, limits, smooth):
    reached = []

    @settings(max_examples=examples)
    @given(structured(shapes, smooth), st.sampled_from(limits), st.sampled_from([None, 1e-4]))
    def run(case, limit, xtol):
        def stop_soon(result):
            if len(result.history.boxes) > 12:
                raise StopIteration

        options = {"local": None, "xtol": xtol, "callback": stop_soon}
        result = minimize(case.text, case.bounds, box_limit=limit, **options)
        assert result.nit <= limit
        soundness.check(case, result, xtol)
        assert agree(result, minimize(case.text, case.bounds, strategy=PLAIN, box_limit=150))
        reached.append(took_part(result) or bool(parts_of(result)))

    run()
    assert sum(reached) > len(reached) / 3


@pytest.mark.parametrize(
    ("term", "side"),
    [
        ("abs(x - 0.3) + abs(x + y)*(2 + sin(y))", (-1, 1)),
        ("x - y/3", ("0.1", "pi")),
        ("floor(2*x) - x*y/4", (-1, 1)),
        ("where(x > 0.5, x, 2 - x) + (x - y)^2", (0, 1)),
        ("where(x > 0, log(x)^2, 1) + x*y/9", (-1, 2)),
        ("where(pi > 4, log(x), x*y)", (-1, 2)),
        ("sqrt(x - y) + x", (-1, 1)),
        ("sqrt(-x^2) + y", (-1, 1)),
        ("sqrt(x*y - x - 2.1 + sin(y)^2 + cos(y)^2 - 1)", (-1, 1)),
        ("0*log(x) + x + y", (-1, 1)),
        ("log(x) + y", (0, 1)),
        ("1/(x - y)", (-1, 1)),
        ("x^(2*sin(pi/2 + 1)^0) + y^1.5 - x", (-1, 1)),
        ("exp(900*x*y) - x", (-1, 1)),
        ("-exp(900*x) + y", (-1, 1)),
        ("1e308*x*y", (-2, 2)),
        ("1e-320*x*y", (-2, 2)),
    ],
)
@pytest.mark.parametrize("names", ["abc", "abcdga"])
@pytest.mark.usefixtures("no_race")
def test_awkward_chains_and_rings_agree_with_the_plain_search(term, side, names):
    links = [
        term.replace("exp", "EXP").replace("x", x).replace("y", y).replace("EXP", "exp")
        for x, y in itertools.pairwise(names)
    ]
    text = " + ".join([*links, "sin(3*a)*cos(3*a)/9 + sin(c)*cos(c)/9"])
    bounds = dict.fromkeys(names, side) | {"fixed": ("0.1", "0.1"), "unused": (0, 1)}
    result = minimize(text, bounds, local=None, box_limit=5000)
    assert took_part(result) and result.nit <= 5000
    assert agree(result, minimize(text, bounds, strategy=PLAIN, box_limit=1000))


def test_a_constant_that_may_be_undefined_proves_nothing():
    result = minimize(f"{WAVES} + x*log(sin(pi))", CUBE, box_limit=100)
    assert result.witness is None and result.status == "limit"


@pytest.mark.parametrize(
    ("text", "least"), [("x", Fraction(1, 10)), ("sqrt(x - 0.1 - 1e-30)", math.inf)]
)
def test_a_centre_just_outside_the_bounds_or_the_domain_gives_no_upper_bound(text, least):
    graph, outer = Graph(), np.array([[math.nextafter(0.1, 0)], [0.1]])
    structure = forest(graph, parse(graph, text, ["x"]), 1)
    one_tenth = Region(outer, outer[::-1], np.array([True]), outer[1])
    cells = Cells(structure, Terms(Constants(graph), structure), one_tenth)
    with np.errstate(all="ignore"):
        cells.cut(np.array([1, 4]))
        cells.enclose(4)
        cells.bound()
    assert float(cells.upper[0]) >= least


@settings(max_examples=100)
@given(st.integers(0, 2**32))
def test_min_sum_against_brute_force(seed):
    """With linear terms and whole numbers. Cells that are points leave no error at all."""
    rng = np.random.default_rng(seed)
    parents = np.array([-1, 0, *(rng.integers(1, i) for i in range(2, 5))])
    sizes, radius = [1, *rng.integers(1, 4, 4)], rng.integers(2)
    starts = np.cumsum([0, *sizes])
    cells_of = [range(a, b) for a, b in itertools.pairwise(starts)]
    links = [
        [
            pair
            for pair in itertools.product(cells_of[parents[v]], cells_of[v])
            if rng.random() < 0.8
        ]
        for v in range(1, 5)
    ]
    pairs = [pair for link in links for pair in link]
    centre, across, along = rng.integers(-9, 10, (3, len(pairs))).astype(float)
    across[: len(links[0])] = 0
    least = centre - radius * (abs(across) + abs(along))
    data = np.array([least, centre, centre, across, across, along, along]).T.copy()
    cells = np.zeros((starts[-1], table.COLUMNS))
    cells[1:, :2] = -radius, radius
    through, choice = np.empty(len(pairs)), np.empty(5, dtype=np.int64)
    table.min_sum(
        parents,
        starts,
        np.cumsum([0, 0, *map(len, links)]),
        np.array(pairs, dtype=np.int64).reshape(-1, 2).T.copy(),
        data,
        cells,
        through,
        np.empty((2, len(pairs))),
        choice,
    )

    truth, at_centres = np.full(len(pairs), math.inf), {}
    for chosen in itertools.product(*cells_of):
        path = [(chosen[parents[v]], chosen[v]) for v in range(1, 5)]
        if set(path) <= set(pairs):
            rows = [pairs.index(pair) for pair in path]
            slopes = np.bincount(parents[1:], across[rows], 5)[1:] + along[rows]
            at_centres[chosen] = centre[rows].sum()
            truth[rows] = np.minimum(truth[rows], at_centres[chosen] - radius * abs(slopes).sum())
    assert (through <= truth).all() and cells[0, table.BELOW] <= truth.min(initial=math.inf)
    assert radius or through == pytest.approx(truth)
    if at_centres:
        best = min(at_centres.values())
        assert at_centres[tuple(choice)] == best <= cells[0, table.ATTAINED] < best + 1e-9


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_bags_against_brute_force(seed):
    """As above, on a random decomposition; and the test for stationary rows."""
    rng, count = np.random.default_rng(seed), 7
    text = " + ".join(
        "*".join(f"x{j}" for j in {i, *rng.integers(max(i - 3, 0), i + 1, 2)}) for i in range(count)
    )
    graph, outer = Graph(), np.array([[-4.0] * count, [4.0] * count])
    text += " + x0*x1*x2 + " + " + ".join(f"x{i}*x{i + 1}" for i in range(count - 1))
    structure = forest(graph, parse(graph, text, [f"x{i}" for i in range(count)]), count)
    region = Region(outer, outer, np.zeros(count, dtype=bool), outer[0])
    cells = Cells(structure, Terms(Constants(graph), structure), region)
    cells.cut(np.array([1, *rng.integers(1, 3, count)]))
    tuples = cells.tuples = cells.tuples.compress(rng.random(len(cells.data)) < 0.9, axis=1)
    radius, centre = rng.integers(2), rng.integers(-9, 10, tuples.shape[1]).astype(float)
    slopes = rng.integers(-2, 3, tuples.shape) * (tuples > 0)
    least = centre - radius * abs(slopes).sum(axis=0)
    cells.data = np.array([least, centre, centre, *slopes.repeat(2, axis=0)]).T.copy()
    cells.sides = cells._centre + np.outer([-radius, radius], cells.variable > 0)
    cells.through, cells.errors = np.empty(len(centre)), np.empty(tuples.shape)
    starts = cells.variable[tuples[-1]].searchsorted(np.arange(count + 2))
    with np.errstate(all="ignore"):
        (lower, upper), choice = cells._min_sum((None, starts))
    faces, live = rng.random((2, len(cells.variable))) < 0.6, np.ones(len(centre), dtype=bool)
    faces[:, 0] = True
    wide_min_sum.stationary_rows(
        starts, tuples, cells.data, faces, live, *np.zeros((2, len(faces.T), 2))
    )

    truth, at_centres = np.full(len(centre), math.inf), {}
    for chosen in itertools.product(*(np.flatnonzero(cells.variable == v) for v in range(8))):
        (rows,) = np.isin(tuples, chosen).all(axis=0).nonzero()
        if len(rows) == count:
            total = np.bincount(tuples[:, rows].ravel(), slopes[:, rows].ravel(), len(faces.T))
            at_centres[chosen] = centre[rows].sum()
            truth[rows] = np.minimum(truth[rows], at_centres[chosen] - radius * abs(total).sum())
            if (((total <= 0) | faces[0]) & ((total >= 0) | faces[1])).all():
                assert live[rows].all()
    assert (cells.through <= truth).all() and lower[0] <= truth.min(initial=math.inf)
    assert radius or cells.through == pytest.approx(truth)
    if at_centres:
        assert at_centres[tuple(choice)] == min(at_centres.values()) == upper[0]


@pytest.mark.parametrize(
    ("term", "count"),
    [("sin(3*{0} + {1})*{1} + {0}/5", 6), ("sin(2*{0} + {1}*{2}) + ({0} - 0.3)^2/5", 5)],
)
@pytest.mark.usefixtures("no_race")
def test_rings_and_triples_are_certified_as_by_the_plain_search(term, count):
    names = [f"x{i}" for i in range(count)]
    terms = count if "{2}" not in term else count - 2
    text = " + ".join(term.format(*(names * 2)[i:]) for i in range(terms))
    bounds = dict.fromkeys(names, (-2, 3))
    result, plain = (minimize(text, bounds, strategy=s, xtol=1e-5) for s in ("auto", PLAIN))
    assert took_part(result) and result.status == plain.status == "certified"
    assert same_minimisers(result, plain)


def same_minimisers(result, plain):
    def meets(first, second):
        return not any((first.box[name] & second.box[name]).is_empty for name in first.box)

    return (
        agree(result, plain)
        and len(result.minimizers) == len(plain.minimizers)
        and all(any(meets(a, b) for b in result.minimizers) for a in plain.minimizers)
    )


@pytest.mark.parametrize("xtol", [None, 1e-6])
def test_the_plain_search_wins_the_race_on_a_convex_sum(xtol):
    text = " + ".join(f"(x{i} + x{i + 1} - x{i + 2} + x{i + 3} - 1)^2 + x{i}^2" for i in range(9))
    text, bounds = text + " + x9^2 + x10^2 + x11^2", {f"x{i}": (-5, 5) for i in range(12)}
    result, plain = (minimize(text, bounds, strategy=s, xtol=xtol) for s in ("auto", PLAIN))
    assert took_part(result) and result.status == "certified" and result.nit < 5 * plain.nit
    assert same_minimisers(result, plain)
    check_accounts(result)


@settings(max_examples=20)
@given(structured(CYCLES, smooth=True), st.sampled_from([3, 300, 4000]))
def test_random_races(case, limit):
    result = minimize(case.text, case.bounds, box_limit=limit)
    assert result.nit <= limit
    soundness.check(case, result)


def test_a_long_ring_of_valleys_is_certified_in_short_rounds():
    """Its minimiser has equal coordinates, and its first best path is not stationary."""
    term = "100*(x{1} - x{0}^2)^2 + (1 - x{0})^2 + sin(3*x{0})"
    text = " + ".join(term.format(i, (i + 1) % 30) for i in range(30))
    result = minimize(text, {f"x{i}": (-5, 10) for i in range(30)}, atol=1e-6, box_limit=3_000_000)
    diagonal = minimize(f"30*({term.format(0, 0)})", {"x0": (-5, 10)})
    assert result.status == "certified" and agree(result, diagonal)
    assert np.diff(result.history.boxes).max() <= 2**16 + 1


@pytest.mark.parametrize(
    "name", ["michalewicz10", "michalewicz50", "lavor50", "eggholder5", "eggholder10", "rana5"]
)
def test_known_minima(name):
    problem = problems.get(name)
    result = minimize(problem, atol=1e-6, box_limit=2_000_000)
    assert result.status == "certified" and known.holds(result.minimum, problem.minimum)
    assert all(known.covered(result.minimizers, point) for point in problem.minimizers or ())


def test_tied_minimisers_are_all_found_and_told_apart():
    text = "(x^2 - 2)^2 + (x^2 - y^2)^2 + (y^2 - z^2)^2 + w^4 - 2*w^2"
    result = minimize(text, dict.fromkeys("xyzw", (-2, 3)), xtol=1e-6, local=None)
    assert took_part(result) and result.status == "certified" and -1 in result.minimum
    assert len(result.minimizers) == 16
    for point in itertools.product(*[["sqrt(2)", "-sqrt(2)"]] * 3, ["1", "-1"]):
        assert known.covered(result.minimizers, point)
    check_accounts(result)


def test_a_maximum_is_the_mirror_of_a_minimum():
    result = maximize(f"-({WAVES})", CUBE, local=None)
    plain = minimize(WAVES, CUBE, strategy=PLAIN)
    assert took_part(result) and result.status == plain.status == "certified"
    assert not (-result.maximum & plain.minimum).is_empty


@pytest.mark.parametrize(
    "limit",
    [{"box_limit": n} for n in (1, 2, 3, 12, 100, 3000, 9000)]
    + [{"memory_limit": n} for n in (3000, 500_000)]
    + [{"time_limit": 0.005}],
    ids=str,
)
def test_every_stop_is_true(limit):
    problem = problems.get("eggholder5")

    def check(result):
        assert known.holds(result.minimum, problem.minimum)
        assert result.nit <= limit.get("box_limit", math.inf)

    check(minimize(problem, callback=check, **{"box_limit": 20_000} | limit))


def test_the_tree_accounts_for_it(tmp_path):
    result = minimize(WAVES, CUBE, xtol=1e-6, local=None)
    assert took_part(result) and result.statistics["elimination"].volume > 0.9
    assert sum(entry.volume for entry in result.statistics.values()) == pytest.approx(1)
    check_accounts(result)
    check_explanations(result, np.random.default_rng(0).uniform(-2, 3, (20, 3)), result.minimizers)
    result.save(tmp_path / "a.run")
    assert run_file.read(tmp_path / "a.run").statistics == result.statistics


@pytest.mark.parametrize("batch_size", [None, 1])
@pytest.mark.parametrize("call", [2, 3])
@pytest.mark.parametrize("sign", ["+", "-"])
def test_an_earlier_rule_may_split_the_waiting_box(batch_size, call, sign):
    calls = itertools.count(1)

    def halve(batch):
        if next(calls) == call:
            parts = np.repeat(batch.ends, 2, axis=2)
            parts[1, 0, 0] = parts[0, 0, 1] = batch.ends[:, 0, 0].mean()
            batch.replace(0, parts)

    text = f"{WAVES} {sign} x/3"
    strategy = Strategy([halve, *Strategy().contractors], batch_size=batch_size)
    result = minimize(
        text, CUBE, strategy=strategy, local=None, box_limit=3000 if call == 3 else 300
    )
    assert agree(result, minimize(text, CUBE, strategy=PLAIN))
    check_accounts(result)


def test_the_parts_stay_in_a_box_that_earlier_rules_narrowed():
    text = "x^4 - 2*x^2 + (x^2 - y^2)^2 + (y^2 - z^2)^2"

    def trim(batch):
        batch.narrow(np.maximum(batch.ends[0], -1.00001), np.minimum(batch.ends[1], 1.00001))

    strategy = Strategy([trim, hull_consistency, monotonicity, elimination])
    result = minimize(text, CUBE, strategy=strategy, local=None, atol=0.1)
    assert all(
        known.covered(result.minimizers, p) for p in itertools.product(["1", "-1"], repeat=3)
    )
    check_accounts(result)
