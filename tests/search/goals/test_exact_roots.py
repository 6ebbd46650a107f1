"""Roots that floats cannot settle: polynomials, faces, tails, poles and crowded regions."""

import json
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import resume, roots
from intervalopt.cli import main

LINE = (None, None)
TINY = Fraction(1, 10**50)
NUMBERS = [Fraction(n, 10) for n in (-25, -10, 0, 1, 5, 20)] + [Fraction(1, 10) - TINY]
numbers = st.sampled_from(NUMBERS)


def holds(side, number):
    lo, hi = (
        Fraction(*map(int, mpmath.libmp.to_rational(end._mpf_))) for end in (side.lo, side.hi)
    )
    return lo <= number <= hi


def assert_found(result, multiplicities):
    """Only simple roots are unique, and only they make a run certified."""
    assert [root.multiplicity for root in result.roots] == multiplicities
    assert [root.unique for root in result.roots] == [count == 1 for count in multiplicities]
    if set(multiplicities) <= {1}:
        assert result.status == ("certified" if multiplicities else "infeasible")
    else:
        assert result.status == "stalled" and result.message.startswith("every root is isolated")
        assert "try" not in result.message


@settings(max_examples=25)
@given(st.lists(numbers, min_size=1, max_size=6), numbers, numbers, st.booleans())
def test_a_rational_function_has_just_its_planted_roots(zeros, pole, edge, is_strict):
    x = sympy.Symbol("x")
    top = sympy.expand((x**2 + 1) * sympy.prod(x - sympy.Rational(zero) for zero in zeros))
    constraint = f"x^3 {'<' if is_strict else '<='} ({edge})^3"
    result = roots(f"({top})/(x - ({pole}))", {"x": (-1, None)}, constraints=constraint)
    counted = Counter(z for z in zeros if -1 <= z <= edge and z != pole)
    expected = sorted(pair for pair in counted.items() if not (is_strict and pair[0] == edge))
    assert_found(result, [multiplicity for _, multiplicity in expected])
    for root, (zero, _) in zip(result.roots, expected, strict=True):
        assert holds(root.box["x"], zero)


def test_irrational_multiple_roots_are_narrowed_to_xtol():
    result = roots("(x^2 - 2)^2*(x^3 - 3)^3", {"x": (0, None)}, xtol="1e-200")
    assert_found(result, [2, 3])
    with mpmath.workdps(400):
        for root, zero in zip(result.roots, (mpmath.sqrt(2), mpmath.cbrt(3)), strict=True):
            assert root.box["x"].lo < zero < root.box["x"].hi < root.box["x"].lo + 1e-200


@settings(max_examples=20)
@given(numbers, st.sampled_from([-TINY, 0, TINY]), st.sampled_from(["bound", ">", ">="]))
def test_a_root_by_a_face_counts_just_if_it_is_inside(edge, offset, kind):
    zero = edge + offset
    equations = [f"sin(x - ({zero}))*(2 + y^2)", f"y^3 + y - 0.7 + (x - ({zero}))"]
    bounds = {"x": (edge if kind == "bound" else edge - 1, edge + 1), "y": (-1, 1)}
    result = roots(equations, bounds, constraints=None if kind == "bound" else f"x {kind} {edge}")
    is_inside = offset > 0 or (offset == 0 and kind != ">")
    assert result.status == ("certified" if is_inside else "infeasible")
    assert [holds(root.box["x"], zero) for root in result.roots] == [True] * is_inside


@settings(max_examples=20)
@given(
    st.sampled_from(
        ["{0}/x", "{0}*log(x^2)", "{0}*exp(x)/x^2", "{0}*(exp(x) - 1)/x", "{0}/x + {0}/x^2"]
    ),
    st.sampled_from([-1, 1]),
    st.sampled_from([-400, -50, -3, 3, 50, 400]),
)
def test_a_root_in_a_tail_or_by_a_singular_point_is_never_lost(shape, sign, exponent):
    zero = sign * Fraction(10) ** exponent
    result = roots(shape.format(f"(x - ({sign}e{exponent}))"), {"x": LINE}, box_limit=1500)
    with mpmath.workprec(4000):
        value = mpmath.mpf(zero.numerator) / zero.denominator
        assert any(root.box["x"].lo <= value <= root.box["x"].hi for root in result.roots)


@pytest.mark.parametrize(
    ("equation", "span", "multiplicities"),
    [
        ("tan(x) - x", (-5, 5), [1, 3, 1]),
        ("cos(x) - 1", (0, 7), [2, 2]),
        ("sin(x)", (0, "pi"), [1, 1]),
        ("x*log(x)", (-1, 2), [1]),
        ("sqrt(x) - x", LINE, [None, 1]),
        ("exp(x) - x^2", LINE, [1]),
        ("log(x) - 1000", LINE, [1]),
        ("sin(x)^2/x", (-3, 3), []),
        ("sin(x)^2/x - 1e-50", (-3, 3), [1]),
        ("exp(-1/x^2) - exp(-2/x^2)", (-1, 1), []),
        ("(x^2 - 2)^2", ("sqrt(2)", 2), [2]),
        ("sinh(x) - cosh(x) + 0.01", (0, 40), [1]),
        ("100*(1 - (1 + x)^(-30.5))/x - 1500", (0, 1), [1]),
    ],
)
def test_every_root_is_proved(equation, span, multiplicities):
    assert_found(roots(equation, {"x": span}), multiplicities)


def test_a_root_does_not_count_where_a_power_in_a_constraint_is_undefined():
    square = {"x": (0, 1), "y": (0, 1)}
    result = roots(["x", "y"], square, constraints="x^y >= 0.5", precision=100, box_limit=20)
    assert not any(root.unique for root in result.roots)


def test_a_curve_of_roots_does_not_hide_the_others():
    circle = "(x^2 + y^2 - 1)"
    result = roots([f"{circle}*(x^2 - 9)", f"{circle}*(y^2 - 4)"], {"x": (-4, 4), "y": (-4, 4)})
    assert result.status == "stalled" and sum(root.unique for root in result.roots) == 4


@pytest.mark.parametrize(
    ("equation", "multiplicities"),
    [("x^2*(x^2 - 2)^3", [3, 2, 3]), ("x*(exp(x) - 1 - 2*x)", [2, 1])],
)
def test_a_checkpoint_goes_on_and_keeps_multiplicities(equation, multiplicities, tmp_path):
    path, bounds = tmp_path / "run.ckpt", {"x": (-5, 5)}
    boxes = roots(equation, bounds).nit
    assert roots(equation, bounds, box_limit=boxes - 1, checkpoint=path).status == "limit"
    for _ in range(2):  # the second time it has finished
        assert_found(resume(path), multiplicities)


def test_multiplicities_are_shown(capsys):
    result = roots("x^2*(x - 1)", {"x": (-1, 2)})
    assert result.message.endswith("near x = 0 has multiplicity 2")
    for shown in str(result), result._repr_html_():
        assert shown.count("of multiplicity 2") == 1
    main(["roots", "x^2*(x - 1)", "x=-1:2", "--json"])
    found = json.loads(capsys.readouterr().out)["roots"]
    assert [root["multiplicity"] for root in found] == [2, 1]


def test_an_easy_polynomial_loads_no_flint():
    code = "import sys, intervalopt; intervalopt.roots('x^3 - 2*x', {'x': (0, 2)}).roots"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'flint' not in sys.modules"], check=True)
