"""SymPy's assumptions, and what SymPy writes by itself."""

import math

import pytest
import sympy
from sympy import Abs, I, Piecewise, Symbol, exp, oo

from intervalopt import (
    InputError,
    IntervalArray,
    enclose,
    enclose_gradient,
    enclose_range,
    maximize,
    minimize,
    prove,
    roots,
    underestimators,
)
from intervalopt.local import prove_stationary_point

x, y = sympy.symbols("x y")
r, p = Symbol("r", real=True), Symbol("p", positive=True)

ROUTES = {
    "objective": lambda s, ends: minimize(s**3, {s.name: ends}),
    "key": lambda s, ends: maximize(s.name, {s: ends}),
    "key of a function": lambda s, ends: minimize(lambda v: v, {s: ends}),
    "constraint": lambda s, ends: minimize(s.name, {s.name: ends}, constraints=s <= 1.5),
    "claim": lambda s, ends: prove(s <= 9, {s.name: ends}),
    "equation": lambda s, ends: roots(sympy.Eq(s**3, 8), {s.name: ends}),
    "range": lambda s, ends: enclose_range(s, {s.name: ends}),
    "enclosure": lambda s, ends: enclose(s, {s.name: ends}),
    "gradient": lambda s, ends: enclose_gradient(s, {s.name: ends}),
    "underestimator": lambda s, ends: underestimators.alpha_bb(s**3, {s.name: ends}),
}


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_heeds_assumptions(route):
    with pytest.raises(InputError, match="'p' is assumed to be positive, but its bounds"):
        ROUTES[route](p, (-3, 5))
    with pytest.raises(InputError, match="integer variables are not supported"):
        ROUTES[route](Symbol("n", integer=True), (0, 5))
    ROUTES[route](p, (1, 5))


@pytest.mark.parametrize(
    ("assumption", "allowed", "refused"),
    [
        ({"positive": True}, [(0, 1), (1, None)], [(0, 0), (-1e-300, 1), (None, 1)]),
        ({"nonnegative": True}, [(0, 0), (0, 1)], [(-1, 0)]),
        ({"negative": True}, [(-1, 0)], [(-1, 1), (0, 0)]),
        ({"nonpositive": True}, [(-1, 0)], [(0, 1)]),
        ({"nonzero": True}, [(-1, 0), (0, 1)], [(-1, 1), (0, 0)]),
        ({"negative": False}, [(0, 1)], [(-1, 1)]),
        ({"extended_positive": True}, [(1, 2)], [(-1, 1)]),
    ],
    ids=str,
)
def test_bounds_must_have_the_assumed_sign(assumption, allowed, refused):
    s = Symbol("s", **assumption)
    for ends in allowed:
        assert ends[0] in enclose(s, {s: ends})
    for ends in refused:
        with pytest.raises(InputError, match="its bounds include"):
            enclose(s, {s: ends})


@pytest.mark.parametrize("fact", ["even", "odd", "prime", "rational", "irrational", "imaginary"])
def test_other_assumptions_are_refused_by_name(fact):
    with pytest.raises(InputError, match=f"{fact}=True"):
        minimize(Symbol("n", **{fact: True}), {"n": (2, 3)})


def test_assumptions_hold_for_entries_batches_and_stationary_points():
    with pytest.raises(InputError, match="positive"):
        minimize(sympy.IndexedBase("x", positive=True)[0], [(-1, 1)])
    with pytest.raises(InputError, match="positive"):
        enclose(p, {"p": IntervalArray([1, -1], [2, 1])})
    with pytest.raises(InputError, match="positive"):
        prove_stationary_point((Abs(p) + 1) ** 2, {"p": -1})


def test_an_end_at_zero_is_left_out_for_a_positive_symbol():
    found = roots(p * (p - 1), {p: (0, 5)})
    assert found.success and [root.box[p] for root in found.roots] == [1]
    assert prove(sympy.ceiling(p) > 0.5, {p: (0, 5)}, box_limit=200).status != "refuted"
    assert 1 in minimize(sympy.ceiling(p), {p: (0, 5)}, box_limit=200).minimum
    assert minimize(p, {p: (0, 5)}).minimum == 0


WRITTEN_BY_SYMPY = [
    Abs(x * exp(-x)),
    Abs(exp(1 / x)) + Abs(2**x),
    sympy.real_root(x, 3),
    sympy.im(sympy.log(x)) + sympy.re(sympy.sqrt(x)),
    x * sympy.conjugate(x) + sympy.arg(x - 1),
    sympy.integrate(Abs(r), r).subs(r, x),
    sympy.integrate(exp(-y * x), x).subs(y, x + 5),
    sympy.SingularityFunction(x, 1, 2) + sympy.SingularityFunction(x, 0, 0),
    sympy.sinc(x) + sympy.sinc(x - 0.5) + sympy.acot(x) + sympy.acot(x - 0.5),
    sympy.asec(3 * x) + 2 * sympy.acsc(3 * x) + sympy.acoth(3 * x),
    sympy.asech(x**2 / 9) + sympy.acsch(x) + sympy.GoldenRatio,
    sympy.Mod(x, -0.75) + 3 * sympy.frac(x) + sympy.KroneckerDelta(x, 0.5),
    Abs(1 / (1 + I * x)) + sympy.arg((2 + I * x) ** 5),
    sympy.re(exp(I * x) / (x + I) ** 3, evaluate=False),
    sympy.im(sympy.conjugate((x + I) ** 2, evaluate=False), evaluate=False),
    Piecewise((1, sympy.solve(x**2 >= 1, x)), (2, True)),
    Piecewise((1, sympy.Xor(x < 1, x < 0)), (2, True)),
    Piecewise((1, sympy.Implies(x > 0, x > 1)), (2, True)),
    Piecewise((1, sympy.Equivalent(x > 0, x > 1)), (2, True)),
]


@pytest.mark.parametrize("expression", WRITTEN_BY_SYMPY, ids=lambda e: str(e)[:30])
def test_what_sympy_writes_keeps_its_value(expression):
    for value in (-1.25, 0.5, 2.25):
        expected = complex(expression.subs(x, sympy.Rational(value)).doit()).real
        found = enclose(expression, {x: (value, value)}, "natural")
        assert found.to_floats() == pytest.approx((expected, expected), rel=1e-12, abs=1e-14)


def test_the_derivative_of_abs_of_a_plain_symbol():
    slope = sympy.diff(Abs(x**2 - 1), x)
    assert -1 in enclose(slope, {x: (0.5, 0.5)}) and 4 in enclose(slope, {x: (2, 2)})


@pytest.mark.parametrize(
    ("condition", "least"),
    [
        (sympy.solve(x - 1 >= 0, x), 1),
        (sympy.solve(x**2 <= 4, x), -2),
        (sympy.Interval(-oo, 2).as_relational(x), -3),
        (sympy.Contains(x, sympy.Union(sympy.Interval(2, oo), sympy.FiniteSet(1))), 1),
        (sympy.Ne(x, oo), -3),
        (sympy.sqrt(x) < oo, 0),
        (Piecewise((x, x >= 2), (sympy.nan, True)) + 1 < oo, 2),
        (x >= oo, None),
        (sympy.Eq(x, -oo), None),
    ],
    ids=str,
)
def test_conditions_with_infinity(condition, least):
    found = minimize(x, {x: (-3, 3)}, constraints=condition)
    assert found.status == "infeasible" if least is None else least in found.minimum
    assert least is None or found.minimum.lo > least - 1e-6


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (sympy.re(sympy.asin(x)), "may be complex"),  # SymPy has a value for x > 1
        (sympy.sin(x + I), "not a real number"),
        (sympy.diff(sympy.sign(r), r).subs(r, x), "a jump has no derivative"),
        (sympy.series(sympy.sin(x)), "removeO"),
    ],
    ids=str,
)
def test_refusals_say_what_to_do(expression, message):
    with pytest.raises(InputError, match=message):
        minimize(expression, {x: (0, 2)})


def test_a_real_function_written_with_complex_numbers_is_not_called_infeasible():
    bounds, area = {x: (-1, 1), y: (1, 2)}, sympy.integrate(1 / (x**2 + y), x)
    for call in (minimize, enclose_range, roots, lambda f, b: prove(f < 9, b)):
        with pytest.raises(InputError, match="by way of complex numbers"):
            call(area, bounds)
    assert minimize(sympy.log(x - 2), bounds).status == "infeasible"


def test_sets_and_matrices():
    with pytest.raises(InputError, match="as_relational"):
        minimize(x, {x: (-3, 3)}, constraints=sympy.solveset(x**2 >= 4, x, sympy.Reals))
    assert enclose(x, {x: sympy.Interval(1, oo)}).to_floats() == (1, math.inf)
    system = sympy.Eq(sympy.Matrix([x + y, y]), sympy.Matrix([3, 2]))
    assert roots(system, {x: (0, 3), y: (0, 3)}).roots[0].box[x] == 1
