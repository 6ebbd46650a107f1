"""Solving independent parts apart loses no minimiser, by the oracle and the plain search."""

import math
import signal
from fractions import Fraction
from functools import wraps

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import Strategy, maximize, minimize
from intervalopt.contractors import WhilePaying, newton
from intervalopt.report import run_file
from tests import oracle
from tests.contractors.structure.test_elimination import (
    CUBE,
    ENDS,
    PLAIN,
    Case,
    agree,
    parts_of,
    renamed,
    same_minimisers,
)
from tests.search import soundness
from tests.search.record.test_tree import check_accounts, check_explanations

DENSE = "sin({0}*{1} + {2}) + cos(3*{0} + {2}*{1}) + ({0}^2 + {1}^2 + {2}^2 + {0} + {1})/5"
FIXED = {"w": ("0.1", "0.1")}
WAVE = "(sin(3*{0}) + {0}/5)"


def blocks(count):
    names = [f"x{i}" for i in range(3 * count)]
    text = " + ".join(DENSE.format(*names[i:]) for i in range(0, len(names), 3))
    return text, dict.fromkeys(names, (-2, 3))


def product(count):
    names = [f"x{i}" for i in range(count)]
    return "*".join(map(WAVE.format, names)), dict.fromkeys(names, (-2, 3))


@st.composite
def products(draw, smooth):
    """Factors of one or two variables under a wrapper. Half have a planted minimiser."""
    count, planted = draw(st.integers(4, 5)), draw(st.booleans())
    ends = st.lists(st.sampled_from(ENDS), min_size=2, max_size=2, unique=True)
    ranges = tuple(tuple(sorted(draw(ends))) for _ in range(count))
    shares = st.sampled_from([Fraction(3, 10), Fraction(5, 7), 0, 1])
    point = tuple(lo + (hi - lo) * draw(shares) for lo, hi in ranges)
    tree, peaks, i = "1", draw(st.booleans()), 0
    while i < count:
        j = min(i + draw(st.integers(0, 1)), count - 1)
        term = renamed(draw(oracle.formulas(2, smooth, leaves=3)), [i, j])
        if planted:
            distance = ("+", *(("^", ("-", k, str(point[k])), 2) for k in (i, j)))
            # The last two cancel, but keep the natural bound from closing the gap.
            slope = ("-", ("*", i, ("+", j, "1")), ("+", ("*", i, j), i))
            term = ("+", ("+", "0.5", ("*", distance, ("+", "1.5", ("sin", term)))), slope)
            term = ("/", "1", term) if peaks else term
        else:
            term = ("+", term, ("sin", ("+", ("*", "3", i), j)))
        tree, i = ("*", tree, term), j + 1
    if peaks:
        tree = ("-", "0.1", tree)
    tree = draw(st.sampled_from([tree, ("*", "3", tree), ("atan", tree), ("+", tree, "7")]))
    is_planted = planted and oracle.value_or_none(tree, point) is not None
    return Case(tree, ranges, point if is_planted else None)


@pytest.mark.parametrize("smooth", [True, False])
def test_random_products(smooth):
    reached = []

    @settings(max_examples=25)
    @given(products(smooth), st.sampled_from([5000, 5000, 300]), st.sampled_from([None, 1e-4]))
    def run(case, limit, xtol):
        result = minimize(case.text, case.bounds, box_limit=limit, xtol=xtol, local=None)
        assert result.nit <= limit
        soundness.check(case, result, xtol)
        assert agree(result, minimize(case.text, case.bounds, strategy=PLAIN, box_limit=150))
        reached.append(bool(parts_of(result)))

    run()
    assert sum(reached) > len(reached) / 3


@pytest.mark.parametrize(
    "text",
    [
        "{x}*{y}*{z}",
        "2 - pi*{x}*{y}*{z}",
        "({x} + 2)*({y} - 2)*({z} - 3)",
        "exp({x}*{y}*{z}/(1 - pi))",
        "(x^3 - x)*(y^3 - 2*y)*cos(3*z)*(1 - sin(1))",
        "x*cos(3*y)*(z^3 - 4*z)*sin(x)",
        "log(9 + {x} + {y}*{z})",
        "-sqrt(9 + {x} + {y} + {z})",
        "({x}*{y} + 0.1)*{z}",
        "(sqrt(x) - x + 0.1)*{y}*{z}",
    ],
)
def test_the_same_minimisers_as_the_plain_search(text):
    text, bounds = text.format(**{v: WAVE.format(v) for v in "xyz"}), CUBE | FIXED
    result, plain = (minimize(text, bounds, strategy=s, xtol=1e-5) for s in ("auto", PLAIN))
    assert parts_of(result) and result.status == plain.status == "certified"
    assert same_minimisers(result, plain)
    check_accounts(result)


def test_a_zero_factor_leaves_the_others_free():
    text = "(x*x - 2*x + 1)*(3 + sin(3*y) + y/5)*(2 + z - z*z/3)"
    result = minimize(text, dict.fromkeys("xyz", (0, 3)) | FIXED, atol=1e-3, box_limit=20_000)
    assert parts_of(result) and 0 in result.minimum
    for y, z in [(0.3, 0.7), (2.2, 2.9), (1.0, 1.5)]:
        point = {"x": 1.0, "y": y, "z": z}
        assert any(all(point[v] in found.box[v] for v in point) for found in result.minimizers)


@pytest.mark.parametrize(
    "factor",
    ["log(x)", "1/x", "floor(x) - x", "sqrt(x*(x + 1) - x^2 - x - 0.1)", "0*log(x)", "exp(900*x)"],
)
@pytest.mark.parametrize(
    "form", ["({})*(sin(3*y) + y)*(cos(3*z) - z)", "{} + sin(3*y*z*w) + v*v*v"]
)
def test_awkward_parts_agree_with_the_plain_search(factor, form):
    text, bounds = form.format(factor), dict.fromkeys("xyzwv", (-1, 2)) | FIXED
    result = minimize(text, bounds, box_limit=3000)
    assert result.nit <= 3000
    assert agree(result, minimize(text, bounds, strategy=PLAIN, box_limit=500))


def test_work_grows_with_the_number_of_parts():
    one, many = minimize(*blocks(1)), minimize(*blocks(12))
    assert many.status == "certified" and not (12 * one.minimum & many.minimum).is_empty
    assert many.nit < 24 * one.nit and len(many.minimizers) == len(one.minimizers) == 1


def test_an_absolute_tolerance_is_met_for_a_large_product():
    text, bounds = product(8)
    result = maximize(f"1e6*{text}", bounds, atol=10)
    greatest = maximize(*product(1)).maximum
    assert result.status == "certified" and not (result.maximum & 10**6 * greatest**8).is_empty


def test_parts_may_be_unbounded_and_mixed_with_a_chain():
    text = f"{DENSE.format(*'abc')} + {DENSE.format(*'pqr')} + sin(5*x + y) + cos(3*y*z) + x/7"
    bounds = dict.fromkeys("abcpqr", (None, None)) | dict.fromkeys("xyz", (-2, 3))
    result = minimize(text, bounds, box_limit=100_000)
    assert result.status == "certified"
    assert parts_of(result) == ["part (a, b, c)", "part (p, q, r)", "part (x, y, z)"]


def test_deep_nesting_is_no_error():
    text = "x0"
    for i in range(1, 40):
        text = f"({text} + 0.1)*sin(3*x{i})"
    result = minimize(text, {f"x{i}": (0.1, 0.4) for i in range(40)}, box_limit=3000)
    assert result.nit <= 3000 and result.witness is not None


@pytest.mark.parametrize("problem", [blocks, product])
@pytest.mark.parametrize(
    "limit",
    [{"box_limit": n} for n in (1, 2, 3, 40, 700, 2000)]
    + [{"memory_limit": n} for n in (3000, 50_000)]
    + [{"time_limit": 0.01}],
    ids=str,
)
def test_every_stop_is_true(problem, limit):
    truth = minimize(*problem(4))

    def check(result):
        assert agree(result, truth) and result.nit <= limit.get("box_limit", math.inf)
        point = dict(zip(truth.names, truth.x, strict=True))
        assert any(
            all(found.box[v].lo - 1e-4 <= x <= found.box[v].hi + 1e-4 for v, x in point.items())
            for found in result.minimizers
        )

    check(minimize(*problem(4), callback=check, **{"box_limit": 5000} | limit))


@pytest.mark.parametrize("wrap", [lambda rule: rule, WhilePaying, wraps(newton)])
@pytest.mark.parametrize("where", ["contractors", "on_creation"])
def test_a_rule_for_the_whole_problem_is_kept_from_its_parts(wrap, where):
    def floor(batch):
        """True of the whole, but each part goes below zero and has three variables."""
        batch.bound(np.zeros_like(batch.lo[5]))

    def by_last(boxes, count):
        return np.argsort(boxes.lo[5])[:count]

    text, bounds = blocks(2)
    rules = {where: [*getattr(Strategy(), where), wrap(floor)]}
    result = minimize(f"10 + {text}", bounds, strategy=Strategy(select=by_last, **rules))
    assert parts_of(result) and result.status == "certified"
    assert not (result.minimum & 10 + 2 * minimize(*blocks(1)).minimum).is_empty


def test_explain_names_the_part_at_fault():
    def message(result, **moved):
        point = {name: side.mid for name, side in result.minimizers[0].box.items()}
        return result.explain(point | moved).message

    result = minimize(*blocks(2))
    assert "part (x0, x1, x2)" in message(result, x1=3)
    assert "part (x3, x4, x5)" in message(result, x4=3)
    # Here y lies between its two best values, in a gap.
    result = minimize("(2 + sin(3*x) + x/5)*(y^4 - 2*y^2 + 2)*(3 + z*z - z)", CUBE | FIXED)
    assert "part (y)" in message(result, y=0) and "gap" in message(result, y=0)


def test_ctrl_c_within_a_part_stops_the_whole_search():
    def interrupt(_, start, **options):
        if len(start) == 3 and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))
        return start

    sent = []
    result = minimize(*blocks(30), local=interrupt)
    assert result.message.startswith("interrupted") and len(parts_of(result)) < 30


def test_the_record_shows_the_parts_and_repeats(tmp_path):
    result, again = (minimize(*blocks(2), xtol=1e-6) for _ in range(2))
    assert parts_of(result) == ["part (x0, x1, x2)", "part (x3, x4, x5)"]
    assert (result.nit, result.minimum) == (again.nit, again.minimum)
    assert result.explain([3] * 6).rule == "independent_parts"
    assert sum(entry.volume for entry in result.statistics.values()) == pytest.approx(1)
    assert all(entry.seconds >= 0 for entry in result.statistics.values())
    check_accounts(result)
    check_explanations(result, np.random.default_rng(0).uniform(-2, 3, (20, 6)), result.minimizers)
    result.save(tmp_path / "a.run")
    assert run_file.read(tmp_path / "a.run").statistics == result.statistics
