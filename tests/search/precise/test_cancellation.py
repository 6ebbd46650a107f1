"""Searches in one variable turn to models of high order by themselves."""

import pickle
import subprocess
import sys
from fractions import Fraction
from functools import cache

import pytest
import sympy
from mpmath import mp, mpf

from intervalopt import enclose_range, maximize, minimize, prove, resume, roots

BOUNDS = {"x": (-1, 1)}


@cache
def approximation(degree):
    """The error of a polynomial for exp as text, and its least and greatest values by mpmath."""
    with mp.workdps(120):
        terms = [mp.nstr(c, 80) for c in mp.chebyfit(mp.exp, [-1, 1], degree + 1)]
        exact = list(map(mpf, terms))

        def slope(x):
            return mp.exp(x) - mp.polyval(exact, x, derivative=True)[1]

        nodes = [mp.cospi((k + mpf(0.5)) / (degree + 1)) for k in range(degree + 1)]
        turns = [mp.findroot(slope, nodes[k : k + 2], solver="anderson") for k in range(degree)]
        values = [mp.exp(x) - mp.polyval(exact, x) for x in (-1, 1, *turns)]
    text = terms[0]
    for term in terms[1:]:
        text = f"({term} + x*{text})"
    return f"(exp(x) - {text})", min(values), max(values)


ERROR, LEAST, GREATEST = approximation(15)


def test_an_error_far_below_the_floats_is_bounded_to_ten_digits():
    error, least, greatest = approximation(35)
    result = maximize(f"abs{error}", BOUNDS, rtol=1e-10)
    assert result.success and greatest < 1e-50
    assert -least < greatest and greatest in result.maximum
    assert result.maximum.width < 1e-10 * greatest and result.nit < 20_000
    assert pickle.loads(pickle.dumps(result)).maximum == result.maximum


def test_the_range_of_an_error():
    found = enclose_range(ERROR, BOUNDS, rtol=1e-12).range
    assert LEAST in found and GREATEST in found
    assert found.width < (GREATEST - LEAST) * (1 + 1e-11)


@pytest.mark.parametrize(("hair", "status"), [("+", "proved"), ("-", "refuted")])
def test_a_claim_is_settled_to_a_hair(hair, status):
    claim = f"{ERROR} >= {mp.nstr(LEAST, 60)}*(1 {hair} 1e-40)"
    assert prove(claim, BOUNDS, box_limit=20_000).status == status


def test_hypotheses_and_kinks():
    claim, bounds = f"abs{ERROR} <= {mp.nstr(GREATEST * 1.001)}", {"x": (-2, 2)}
    assert prove(claim, bounds, constraints="x^2 <= 1", box_limit=20_000).status == "proved"
    assert prove(claim, bounds, constraints="x^2 <= 1.001").status == "refuted"


def test_the_roots_of_an_error_and_of_an_expanded_product_are_isolated():
    result = roots(ERROR, BOUNDS)
    assert result.success and len(result.roots) == 16
    x = sympy.Symbol("x")
    result = roots(sympy.expand(sympy.prod(x - k for k in range(1, 21))), {"x": (0, 21)})
    assert result.success and len(result.roots) == 20
    assert all(k in root.box["x"] for k, root in enumerate(result.roots, 1))


@pytest.mark.parametrize(("symbol", "status"), [(">=", "proved"), (">", "refuted")])
def test_a_point_of_equality_is_still_examined_exactly(symbol, status):
    claim = f"(7*x - 3)^2*(1e-17 + {ERROR}) {symbol} 0"
    result = prove(claim, BOUNDS, box_limit=20_000)
    assert result.status == status
    assert result.success or Fraction(3, 7) in result.counterexample["x"]


def test_a_singular_point_and_the_rest_are_both_proved():
    assert prove(f"abs(x*{ERROR}/sin(x)) <= 1e-17", {"x": (0, 1)}, constraints="x > 0")


def test_every_stop_around_the_turn_is_true_and_can_be_resumed(tmp_path):
    seen, path = [], tmp_path / "run.ckpt"

    def stop(result):
        seen.append(result)
        assert LEAST in result.minimum
        if result.precision > 53:
            raise StopIteration

    first = minimize(ERROR, BOUNDS, rtol="1e-60", callback=stop, checkpoint=path)
    assert first.status == "limit" and LEAST in first.minimum and seen[-2].precision == 53
    last = resume(path)
    assert last.success and first.nit < last.nit < first.nit + 100
    assert last.minimum.lo - LEAST < 1e-110 and LEAST - last.minimum.hi < 1e-110
    assert len(last.tree) == len(first.tree) > 1000


def test_a_certificate_that_cannot_be_made_is_explained(tmp_path):
    path = tmp_path / "proof.json"
    with pytest.warns(UserWarning, match="high order"):
        result = prove(f"abs{ERROR} <= 1e-17", BOUNDS, certificate=path)
    assert result.success and result.certificate is None and not path.exists()


def test_ordinary_searches_stay_in_floats_and_do_not_load_arb():
    program = (
        "import sys; from intervalopt import minimize, roots;"
        "assert minimize('x*log(x)', {'x': (0.1, 1)}, atol='1e-50').success;"
        "found = roots('sin(10000*x) - 0.3', {'x': (0, 10)});"
        "assert found.success and found.nit > 20000 and found.precision == 53;"
        "assert 'flint' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
