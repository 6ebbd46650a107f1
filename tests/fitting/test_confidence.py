import json
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, Interval, fit
from intervalopt.cli import main
from intervalopt.search.goals import level_set

X = list(range(1, 9))
Y = [2.1, 3.9, 6.2, 7.8, 10.1, 12.2, 13.8, 16.1]
WIDE = {"a": (-50, 50), "b": (-50, 50)}


def exact_ellipsoid(x, y, degree):
    """The least sum, the centre, and the diagonal of (AᵀA)⁻¹, in rationals."""
    design = sympy.Matrix([[t**k for k in range(degree + 1)] for t in x])
    inverse, values = (design.T * design).inv(), sympy.Matrix(y)
    centre = inverse * design.T * values
    rational = [(values - design * centre).norm() ** 2, *centre, *inverse.diagonal()]
    least, *rest = (Fraction(int(r.p), int(r.q)) for r in rational)
    return least, rest[: degree + 1], rest[degree + 1 :]


@settings(max_examples=12)
@given(
    st.lists(st.integers(-9, 9), min_size=8, max_size=8),
    st.integers(0, 3),
    st.booleans(),
    st.sampled_from([None, 0, 40]),
)
def test_a_linear_model_has_the_ranges_of_its_ellipsoid(y, degree, joint, box_limit):
    names = "abcd"[: degree + 1]
    model = " + ".join(f"{name}*x^{k}" for k, name in enumerate(names))
    result = fit(model, X, y, dict.fromkeys(names, (-1000, 1000)), sigma=1, box_limit=3000)
    ranges = result.confidence(0.9, joint=joint, box_limit=box_limit)
    least, centre, spreads = exact_ellipsoid(X, y, degree)
    assert ranges.limit >= least + Fraction(ranges.quantile)
    assert ranges.success or box_limit is not None
    for name, middle, spread in zip(names, centre, spreads, strict=True):
        square = (Fraction(ranges.limit) - least) * spread
        lo, hi = map(Fraction, ranges[name].to_floats())
        for reach in (middle - lo, hi - middle):
            assert reach >= 0 and reach**2 >= square
            assert not ranges.success or reach <= 1.00201 * math.sqrt(square)


@pytest.mark.parametrize("joint", [True, False])
def test_the_limit_has_the_stated_level(joint):
    q, weighted = 2 if joint else 1, fit("a + b*x", X, Y, WIDE, sigma=0.2)
    known = weighted.confidence(0.99, joint=joint)
    rise = known.limit - weighted.fun
    assert mpmath.gammainc(q / 2, 0, rise / 2, regularized=True) == pytest.approx(0.99)

    relative = weighted.confidence(0.99, joint=joint, absolute_sigma=False)
    share = 1 - weighted.fun / relative.limit
    assert mpmath.betainc(q / 2, 3, 0, share, regularized=True) == pytest.approx(0.99)
    plain = fit("a + b*x", X, Y, WIDE).confidence(0.99, joint=joint)
    assert plain["b"].to_floats() == pytest.approx(relative["b"].to_floats(), rel=1e-3)
    assert plain.distribution == f"F({q}, 6)" and known.distribution == f"chi-squared({q})"


def test_a_second_basin_is_in_the_range():
    ranges = fit("(b^2 + b/1000)*x", X, Y, {"b": (-5, 5)}).confidence()
    assert ranges.success and Interval(-1.42, 1.42) in ranges["b"] and ranges["b"].width < 2.9


def test_the_ranges_and_the_paving_hold_a_bent_region():
    x, y = np.array([1, 2, 3, 4, 5, 7]), np.array([8.3, 10.3, 19.0, 16.0, 15.6, 19.8])
    ranges = fit("a*(1 - exp(-k*x))", x, y, {"a": (0, 100), "k": (0, 10)}).confidence(0.8)
    a, k = np.meshgrid(np.linspace(0, 100, 801), np.linspace(0, 10, 2001))
    inside = ((y - a[..., None] * (1 - np.exp(-k[..., None] * x))) ** 2).sum(axis=2) < ranges.limit
    assert ranges.success and not ranges.at_bounds
    for name, values in ("a", a[inside]), ("k", k[inside]):
        assert Interval(values.min(), values.max()) in ranges[name]
        assert ranges[name].width < 1.03 * np.ptp(values)
    assert float(ranges.pave().volume.mid) == pytest.approx(inside.sum() / 1600, rel=0.01)


def test_bounds_constraints_and_fixed_parameters():
    cut = fit("a + b*x", X, Y, WIDE | {"a": ("0.1", 5)}).confidence()
    assert cut.success and cut.at_bounds == ("a",) and "cut off by its bounds" in str(cut)
    assert Fraction(1, 10) in cut["a"]

    held = fit("a + b*x", X, Y, WIDE, constraints="a >= 0.1").confidence()
    assert held.success and not held.at_bounds
    assert held["b"].to_floats() == pytest.approx(cut["b"].to_floats(), rel=1e-3)

    fixed = fit("a + b*x", X, Y, WIDE | {"a": ("0.1", "0.1")}).confidence()
    assert fixed.success and fixed.distribution == "F(1, 7)" and not fixed.at_bounds
    tied = fit("a + b*x", X, Y, WIDE, constraints="a == 2.1 - b").confidence()
    assert tied.success and "equalities" in tied.message and tied["a"].width < 0.11


def test_unbounded_parameters():
    free = fit("a + b*x", X, Y).confidence()
    bounded = fit("a + b*x", X, Y, WIDE).confidence()
    assert free.success and free["a"].to_floats() == pytest.approx(bounded["a"].to_floats(), 0.01)

    level = fit(
        "a*(1 - exp(-k*x))", X, [5, 5.1, 4.9, 5] * 2, {"a": (0, 9), "k": (0, None)}, box_limit=2000
    )
    endless = level.confidence(box_limit=50_000)
    assert not endless.success and endless["k"].hi == math.inf and endless["a"].width < 1
    assert not endless.at_bounds


def test_a_search_that_needs_bounds_gives_up(monkeypatch):
    monkeypatch.setattr(level_set, "_PATIENCE", 500)
    ranges = fit("a*exp(k*x)", X, Y, box_limit=2000).confidence()
    assert ranges.status == "stalled" and "give finite bounds" in ranges.message


def test_the_region_goes_beyond_the_bounds_that_the_fit_found_for_itself():
    ranges = fit("a*x", X, Y, sigma=1e5).confidence()
    reach = 1e5 * 1.959 / math.hypot(*X)
    assert ranges.success and not ranges.at_bounds and Interval(2 - reach, reach) in ranges["a"]


def test_the_command(capsys, tmp_path):
    (data := tmp_path / "line.csv").write_text("x,y\n" + "".join(map("{},{}\n".format, X, Y)))
    words = ["fit", str(data), "y = a + b*x", "a=-50:50", "b=-50:50", "--confidence"]
    assert main([*words, "0.9", "--no-joint", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)["confidence"]
    expected = fit("a + b*x", X, Y, WIDE).confidence(0.9, joint=False)["b"].to_floats()
    assert list(map(float, printed["ranges"]["b"])) == pytest.approx(expected, rel=1e-4)
    assert printed["distribution"] == "F(1, 6)"
    assert main([*words, "0.9"]) == 0 and "90% confidence, for all" in capsys.readouterr().out
    assert main([*words, "90"]) == main([*words[:-1], "--no-joint"]) == 2


def test_exact_data_give_a_tiny_region():
    ranges = fit("a + b*x", X, [2 * x for x in X], WIDE).confidence(box_limit=100_000)
    assert ranges.success and 2 in ranges["b"] and ranges["b"].width < 1e-3


def test_an_early_stop_is_true_and_says_so():
    result = fit("a + b*x", X, Y, WIDE)
    early, whole = result.confidence(time_limit=0), result.confidence()
    assert early.status == "limit" and "a, b may be wider" in early.message
    assert not early.at_bounds and whole["a"] in early["a"]
    assert dict(pickle.loads(pickle.dumps(whole))) == dict(whole)
    assert "Proved:" in str(whole) and "Assumed" in str(whole)


@pytest.mark.parametrize(
    ("fitting", "options", "cause"),
    [
        ({}, {"level": 95}, "between 0 and 1"),
        ({}, {"level": "high"}, "between 0 and 1"),
        ({}, {"rtol": 0}, "rtol must be"),
        ({}, {"joint": "no"}, "joint"),
        ({}, {"absolute_sigma": True}, "needs a fit with sigma"),
        ({"loss": "max", "box_limit": 50}, {}, "needs loss='squares'"),
        ({"constraints": "a > 60"}, {}, "needs a fitted point"),
        ({"x": X[:2], "y": Y[:2]}, {}, "more rows than parameters"),
    ],
)
def test_refusals(fitting, options, cause):
    result = fit("a + b*x", **{"x": X, "y": Y, "bounds": WIDE} | fitting)
    with pytest.raises(InputError, match=cause):
        result.confidence(**options)
