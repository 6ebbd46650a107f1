from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, contractors, minimize, problems
from intervalopt.cli import main
from intervalopt.local.potentially_optimal import potentially_optimal
from intervalopt.search import Bisection, Strategy, best_first, trisection
from tests import oracle
from tests.contractors.consistency.test_narrowing_rules import batch_of
from tests.search import soundness

VARIANTS = ["bbia1", "bbia2", "diria1", "diria2"]
RULES = [name for name in contractors.__all__ if name.islower() and name != "solve_inequality"]
CAMEL = problems.get("camel6")


def check_soundness(strategy, examples, limits):
    @settings(max_examples=examples)
    @given(
        oracle.cases() | oracle.cases(smooth=True),
        st.sampled_from(limits),
        st.sampled_from([None, 1e-5]),
    )
    def check(case, limit, xtol):
        result = minimize(case.text, case.bounds, strategy=strategy, box_limit=limit, xtol=xtol)
        assert result.nit <= limit
        soundness.check(case, result, xtol)

    check()


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_is_sound(variant):
    check_soundness(variant, 40, [60, 7, 1])


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_alone_is_sound(rule):
    check_soundness(Strategy([getattr(contractors, rule)]), 20, [600, 7])


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_certifies_the_classic_problems_at_about_the_published_cost(variant):
    ratios = []
    for problem in problems.classic():
        result = minimize(problem, atol=1e-4, xtol=1e-4, strategy=variant)
        assert result.status == "certified"
        assert result.minimum.lo - 1e-12 <= float(problem.minimum) <= result.fun + 1e-12
        for point in problem.minimizers:
            sides = (zip(point, found.box.values(), strict=True) for found in result.minimizers)
            assert any(all(abs(float(x) - side.mid) < 1e-4 for x, side in box) for box in sides)
        ratios.append(result.nfev / problem.published[variant][0])
    assert 1 / 3 < np.exp(np.log(ratios).mean()) < 3 and max(ratios) < 10


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(
    ("text", "bounds", "minimum"),
    [
        ("(x - 3)^2 + abs(y)", {"x": (None, None), "y": (-1, None)}, 0),
        ("sqrt(x) + (y - 2)^2", {"x": (-1, 4), "y": (0, 1)}, 1),
        ("x + a*y^2", {"x": ("0.1", 4), "y": (-1, 2), "a": ("0.3", "0.3")}, Fraction(1, 10)),
    ],
)
def test_a_variant_copes_with_awkward_problems(variant, text, bounds, minimum):
    result = minimize(text, bounds, strategy=variant, xtol=1e-6, box_limit=3000)
    assert result.status == "certified" and minimum in result.minimum


@pytest.mark.parametrize("variant", ["bbia2", "diria2"])
def test_a_strategy_keeps_nothing_between_runs(variant):
    first, _, again = (
        minimize(problem, xtol=1e-4, strategy=variant)
        for problem in (CAMEL, problems.get("branin"), CAMEL)
    )
    assert (first.nfev, first.nhev, first.minimum) == (again.nfev, again.nhev, again.minimum)


@pytest.mark.parametrize("variant", ["bbia2", "diria2"])
def test_every_evaluation_is_counted(variant, monkeypatch):
    from intervalopt.api import optimize

    model, points = optimize.read_model(CAMEL, None, (), 1), []

    class Counting:
        def __init__(self, tape):
            self.tape = tape

        def __len__(self):
            return len(self.tape)

        def __call__(self, ends):
            points.append(ends.shape[2])
            return self.tape(ends)

    for name in ("value", "value_and_gradient"):
        setattr(model.formula, name, Counting(getattr(model.formula, name)))
    monkeypatch.setattr(optimize, "read_model", lambda *_, **__: model)
    assert minimize(CAMEL, xtol=1e-4, strategy=variant).nfev == sum(points)


def test_without_a_local_solver_none_runs(monkeypatch):
    monkeypatch.setitem(contractors.local_search.__globals__, "descend", None)
    assert minimize(CAMEL, strategy="bbia2", local=None).success


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 12)), min_size=1, unique=True))
def test_potentially_optimal_boxes_are_those_of_the_definition(points):
    best = min(value for _, value in points)
    slopes = {Fraction(a, b) for a in range(1, 80) for b in range(1, 7)}
    expected = set()
    for slope in slopes:
        bounds = [value - slope * size for size, value in points]
        least = min(bounds)
        expected |= {j for j, bound in enumerate(bounds) if bound == least <= best / 2}
    assert set(potentially_optimal(*np.array(points, float).T, best, 0.5)) == expected


def test_trisection_gives_the_best_sample_the_largest_part():
    bounds = {"x": (0, 3), "y": (0, 6), "z": (0, 9)}
    batch = batch_of("x + 5*y + z", bounds, [(0, 3), (0, 6), (0, 3)], [(0, 1), (0, 2), (0, 9)])
    with np.errstate(all="ignore"):
        parts, parents = trisection(batch, 0, np.full(2, -1.0))
    assert parents.tolist() == [0] * 5 + [1] * 3
    assert sorted(parts[:, :2, :5].transpose(2, 1, 0).tolist()) == [
        [[0, 1], [2, 4]],
        [[0, 3], [0, 2]],
        [[0, 3], [4, 6]],
        [[1, 2], [2, 4]],
        [[2, 3], [2, 4]],
    ]
    assert sorted(parts[:, 2, 5:].T.tolist()) == [[0, 3], [3, 6], [6, 9]]


SELECTORS = {
    "nothing": lambda boxes, count: [],
    "one": lambda boxes, count: boxes.lower.argmax(),
    "duplicates": lambda boxes, count: [0] * 5 + [len(boxes) - 1] * 5,
    "all": lambda boxes, count: range(len(boxes)),
    "shallowest": lambda boxes, count: np.argsort(boxes.depth)[:count],
}


@pytest.mark.parametrize("name", SELECTORS)
def test_a_selection_rule_only_advises(name):
    strategy = Strategy(select=SELECTORS[name])
    result = minimize(CAMEL, xtol=1e-6, strategy=strategy)
    assert result.success and [found.unique for found in result.minimizers] == [True, True]
    assert minimize(problems.get("shubert2"), strategy=strategy, box_limit=50).nit == 50
    check_soundness(strategy, 5, [300])


@pytest.mark.parametrize("name", ["one", "shallowest"])
def test_a_selection_rule_is_asked_until_a_continuum_stalls(name):
    calls, rounds = [], []

    def select(boxes, count):
        calls.append(count)
        return SELECTORS[name](boxes, count)

    bounds, strategy = dict.fromkeys("xy", (-1, 1)), Strategy(select=select)
    result = minimize("(x - y)^2", bounds, xtol=1e-6, strategy=strategy, callback=rounds.append)
    assert result.status == "stalled" and len(calls) == len(rounds)


def test_a_selection_rule_decides_the_order():
    def order(select):
        seen = []
        strategy = Strategy([lambda batch: seen.append(batch.lo.tolist())], select, batch_size=1)
        minimize(CAMEL, strategy=strategy, box_limit=30)
        return seen

    assert order(SELECTORS["one"]) != order(best_first)


def overwrite(boxes, count):
    boxes.lower[0] = 0


def test_a_selection_rule_cannot_write():
    with pytest.raises(ValueError, match="read-only"):
        minimize(CAMEL, strategy=Strategy(select=overwrite))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"select": lambda boxes, count: [len(boxes)]}, "index 1, outside 0 to 0"),
        ({"select": lambda boxes, count: [-1]}, "index -1"),
        ({"select": lambda boxes, count: None}, "indices, not None"),
        ({"select": lambda boxes, count: boxes.lower}, "not float64"),
        ({"select": lambda boxes, count: boxes.lower < 0}, "not bool"),
        ({"select": lambda boxes, count: [[0], [0, 1]]}, "integer indices"),
        ({"select": "best"}, "select takes a function"),
        ({"split": Bisection}, "not the class"),
        ({"contractors": contractors.newton}, "must be a list"),
        ({"contractors": ["newton"]}, "takes a function"),
        ({"contractors": [lambda batch: batch.lower > 0]}, "returned a value"),
        ({"contractors": [lambda batch: batch.discard(batch.lo > 0)]}, r"shape \(boxes,\)"),
        ({"contractors": [lambda batch: batch.discard([0])]}, "takes booleans"),
        ({"contractors": [lambda batch: batch.narrow(batch.lo.T, batch.hi.T)]}, "variables, boxes"),
        ({"contractors": [lambda batch: batch.narrow(batch.lo[0], 9)]}, "variables, boxes"),
        ({"contractors": [lambda batch: batch.bound(batch.value)]}, "not IntervalArray"),
        ({"contractors": [lambda batch: batch.bound(batch.lo)]}, "bound takes the shape"),
        ({"batch_size": 0}, "batch_size"),
        ({"enough_progress": 0}, "enough_progress"),
    ],
)
def test_a_bad_part_gets_a_clear_error(parts, message):
    with pytest.raises(InputError, match=message):
        minimize(CAMEL, strategy=Strategy(**parts))


def test_the_command_takes_a_strategy(capsys):
    words = ["minimize", "x^4 - x", "x=-2:3", "--json", "--strategy"]
    assert main([*words, "diria2"]) == 0
    count = minimize("x^4 - x", {"x": (-2, 3)}, strategy="diria2").nfev
    assert f'"nfev": {count},' in capsys.readouterr().out
    assert main([*words, "best"]) == 2
    assert "bbia1" in capsys.readouterr().err
