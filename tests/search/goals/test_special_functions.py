"""Searches and claims with special functions, against mpmath."""

import math

import pytest

from intervalopt import enclose, maximize, minimize, prove, roots
from tests.arithmetic.special.oracle import mp, value


def holds(enclosure, number):
    return enclosure.lo <= number <= enclosure.hi


@pytest.mark.parametrize(
    ("name", "order", "lo", "hi"),
    [
        ("gamma", [], -0.7, -0.3),
        ("lgamma", [], 1.25, 1.75),
        ("digamma", [], -0.7, -0.3),
        ("ei", [], 0.75, 1.25),
        ("besselj", [1], -0.25, 0.5),
        ("besselj", [1.5], 0, 0.5),
    ],
)
def test_slopes_bound_the_values(name, order, lo, hi):
    found = enclose(f"{name}({', '.join([*map(str, order), 'x'])}) - x/3", {"x": (lo, hi)}, "slope")
    values = [value(name, x, *order) - x / 3 for x in mp.linspace(lo, hi, 9)]
    assert (
        all(holds(found, y) for y in values) and found.width < 4 * (max(values) - min(values)) + 1
    )


def test_the_minimum_of_gamma_to_25_digits():
    result = minimize("gamma(x)", {"x": (0, math.inf)}, atol=1e-26)
    assert result.success and result.minimum.width <= 1e-26
    with mp.workprec(300):
        assert holds(result.minimum, mp.gamma(mp.findroot(mp.digamma, 1.5)))


def test_every_zero_of_j0_is_proved_unique():
    found = sorted(roots("besselj(0, x)", {"x": (0, 100)}).roots, key=lambda root: root.box["x"].lo)
    assert len(found) == 32
    for k, root in enumerate(found, 1):
        assert root.unique and holds(root.box["x"], mp.besseljzero(0, k))


def test_landaus_constant():
    result = maximize("x^(1/3)*besselj(0, x)", {"x": (0, 50)}, atol=1e-11)
    top = mp.findroot(lambda x: mp.j0(x) - 3 * x * mp.j1(x), 0.8)
    assert result.success and holds(result.maximum, mp.cbrt(top) * mp.j0(top))


def test_the_likelihood_of_a_gamma_distribution():
    data = [1250, 600, 3227, 664, 336, 1695, 796, 845]
    n, total, logs = len(data), sum(data), "+".join(f"log({t})" for t in data)
    text = f"{n}*(lgamma(k) + k*log(s)) + {total}/s - (k - 1)*({logs})"
    result = minimize(text, {"k": ("0.1", 20), "s": (1, 100_000)})
    gap = mp.log(mp.mpf(total) / n) - mp.fsum(map(mp.log, data)) / n
    shape = mp.findroot(lambda k: mp.log(k) - mp.digamma(k) - gap, 2)
    [best] = result.minimizers
    assert result.success and best.unique and holds(best.box["k"], shape)


def test_a_pole_inside_the_bounds_hides_no_root_and_is_taken_for_none():
    found = roots("digamma(x)", {"x": (-2.9, -1.2)}).roots
    proved = sorted(float(root.box["x"].lo) for root in found if root.unique)
    expected = [float(mp.findroot(mp.digamma, x)) for x in (-2.6, -1.57)]
    assert proved == pytest.approx(expected)


def test_terms_that_differ_only_in_their_orders_stay_apart():
    names = [f"x{i}" for i in range(6)]
    terms = [f"besselj({i % 3}, x{i}) + (x{i} - x{i + 1})^2/1000" for i in range(5)]
    result = minimize(" + ".join(terms), dict.fromkeys(names, (0, 8)), atol=1e-3)
    least = sum(mp.besselj(i % 3, mp.besseljzero(i % 3, 2, derivative=1)) for i in range(5))
    assert result.success and least <= result.minimum.hi <= least + 0.03


@pytest.mark.parametrize(
    ("claim", "bounds", "status"),
    [
        ("(1 - erf(x/sqrt(2)))/2 <= exp(-x^2/2)/(x*sqrt(2*pi))", (1, 40), "proved"),
        ("lgamma(x) <= (x - 1/2)*log(x) - x + log(2*pi)/2 + 1/(12*x)", (1, 100), "proved"),
        ("zeta(x) <= exp(0.5772156649015329*(x - 1))/(x - 1)", ("1.001", 3), "proved"),
        ("lambertw(x) <= log(x) - log(log(x))/2", ("e", 1000), "proved"),
        ("lambertw(x) < log(x) - log(log(x))/2", ("e", 1000), "refuted"),
        ("gamma(x) >= 0.8856031944108887", (1, 2), "proved"),
        ("gamma(x) >= 0.8856031944108888", (1, 2), "refuted"),
        ("abs(gamma(x)) > 0", ("-1.5", "-0.5"), "refuted"),
    ],
)
def test_lemmas(claim, bounds, status):
    assert prove(claim, {"x": bounds}).status == status


def test_a_constant_too_small_to_enclose_is_not_taken_for_zero():
    claim = "lambertw(x) + 1e-400 <= log(x) - log(log(x))/2"
    assert prove(claim, {"x": ("e", 3)}).status != "proved"
