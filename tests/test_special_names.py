"""Every way to name a special or a composed function, against mpmath or the library itself."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import intervalopt
import symbolic
from intervalopt import InputError, Interval, IntervalArray, euler, precision

from intervalopt import fit, minimize, prove, resume  # isort: skip
from intervalopt.extensions.tapes.constants import Constants
from intervalopt.modelling.loading import opened
from intervalopt.modelling.reading import Reader
from intervalopt.proof import checker
from intervalopt.proof.mirror import floats
from symbolic import Graph
from symbolic.printing import abridged, to_text
from symbolic.sums import meaning

POINTS = (-3, -2.5, -0.25, 0, 0.375, 1, 2.75)
X = sympy.Symbol("x")
DATA = np.array([0.25, 0.5, 0.875])


def value_at(graph, node, *point):
    """A float, or None where the formula is undefined."""
    found = Constants(graph, 80, [(x, x) for x in point]).if_defined(node)
    assert found.is_empty or found.width <= 1e-15 * (1 + found.mag)
    return None if found.is_empty else float(found.mid)


def real(function, *point):
    """A library's value, or None where it has no finite real one."""
    try:
        with np.errstate(all="ignore"):
            value = complex(function(*point))
    except (ValueError, ZeroDivisionError, TypeError):
        return None
    return value.real if math.isfinite(abs(value)) and not value.imag else None


def assert_agrees(graph, node, function):
    for x in POINTS:
        assert value_at(graph, node, x) == pytest.approx(real(function, x), abs=1e-12), x


MEANINGS = {
    "cot(x)": mpmath.cot,
    "sec(x)": mpmath.sec,
    "csc(x)": mpmath.csc,
    "cbrt(x)": lambda x: mpmath.sign(x) * mpmath.cbrt(abs(x)),
    "hypot(x, 2)": lambda x: mpmath.hypot(x, 2),
    "xlogy(x, x)": lambda x: x * mpmath.log(x) if x else 0,
    "xlogy(x - 1, 1 - 2*x)": lambda x: (x - 1) * mpmath.log(1 - 2 * x) if x != 1 else 0,
    "xlogy(0, x)": lambda x: 0,
    "erfc(x)": mpmath.erfc,
}
UNCOVERED = {
    "gamma(x)": mpmath.gamma,
    "zeta(x)": mpmath.zeta,
    "besselj(2, x)": lambda x: mpmath.besselj(2, x),
    "besseli(1/3, x)": lambda x: mpmath.besseli(mpmath.mpf(1) / 3, x),
    "bessely(0, x)": lambda x: mpmath.bessely(0, x),
    "besselk(1.5, x)": lambda x: mpmath.besselk(1.5, x),
    "euler*x": lambda x: mpmath.euler * x,
}


@pytest.mark.parametrize(("text", "function"), (MEANINGS | UNCOVERED).items())
def test_text_has_the_value_and_the_domain_and_prints_back(text, function):
    node = symbolic.parse(graph := Graph(), text, ["x"])
    assert_agrees(graph, node, function)
    [printed], _ = to_text(graph, [node], ["x"])
    for shown in (printed, abridged(graph, node, ["x"], 999)):
        assert symbolic.parse(graph, shown, ["x"]) == node
        assert ("euler" in shown) == ("euler" in text)


@pytest.mark.parametrize(("text", "function"), MEANINGS.items())
def test_the_checker_has_the_value_and_the_domain(text, function):
    scope = checker.Scope({"x": ["-3", "3"]}, {})
    root = scope.formulas.parse(text, scope.names)
    for x in POINTS:
        [(ends, level)] = scope.formulas.evaluate((root,), {0: scope.constant(str(x))})
        found = None if level == checker.DOUBTFUL else floats(ends[0])[0]
        assert found == pytest.approx(real(function, x), abs=1e-12), x


@pytest.mark.parametrize("kind", [Interval, IntervalArray])
def test_wide_intervals_get_the_range(kind):
    def ends(value):
        return pytest.approx(IntervalArray(value).ends.tolist(), rel=1e-13)

    assert ends(intervalopt.cot(kind(0.125, 3))) == [1 / math.tan(3), 1 / math.tan(0.125)]
    assert ends(intervalopt.cot(kind(0, 2))) == [1 / math.tan(2), math.inf]
    assert ends(intervalopt.sec(kind(-1, 1))) == [1, 1 / math.cos(1)]
    assert ends(intervalopt.csc(kind(1, 2))) == [1, 1 / math.sin(1)]
    assert ends(intervalopt.cbrt(kind(-8, 27))) == [-2, 3]
    assert ends(intervalopt.hypot(kind(-3, 2), 4, 12)) == [math.hypot(4, 12), 13]
    assert ends(intervalopt.xlogy(kind(0), kind(-2, -1))) == [0, 0]
    # Two operands are independent, even if they are one object.
    assert ends(intervalopt.xlogy(unit := kind(0, 1), unit)) == [-math.inf, 0]


@settings(max_examples=40)
@given(st.lists(st.floats(-9, 9).filter(lambda x: abs(x) > 1e-9), min_size=3, max_size=3))
def test_the_cotangent_of_an_interval_holds_that_of_a_member(points):
    lo, x, hi = sorted(points)
    with mpmath.workprec(200):
        assert mpmath.cot(x) in intervalopt.cot(Interval(lo, hi))


@pytest.mark.parametrize("kind", [Interval, IntervalArray])
def test_an_order_is_one_exact_number(kind):
    with mpmath.workprec(200):
        true = mpmath.besselj(mpmath.mpf(1) / 3, 2)
    for order in ("1/3", Fraction(1, 3)):
        assert IntervalArray(intervalopt.besselj(order, kind(2))).contains(true)
    assert np.all(special.jv(2, kind(1)) == intervalopt.besselj(Interval(2), kind(1)))
    for order in (Interval(1, 2), IntervalArray([1, 2]), math.inf, 10**6):
        with pytest.raises(InputError, match="order of besselj"):
            intervalopt.besselj(order, kind(2))
    assert IntervalArray(special.lambertw(kind(0))).contains(0)
    for call in (lambda: special.lambertw(kind(-1, 0)), lambda: special.lambertw(kind(1), -1)):
        with pytest.raises(InputError, match="lambertw"):
            call()


def test_euler_follows_the_precision_and_is_exact_when_traced():
    with precision(300), mpmath.workprec(400):
        assert +mpmath.euler in euler and (2 * euler).width < 1e-85
    assert pickle.loads(pickle.dumps(euler)) is euler

    def function(x):
        return x * euler + euler / 2 + intervalopt.exp(euler) + np.log(euler) * (euler - x)

    text = "x*euler + euler/2 + exp(euler) + log(euler)*(euler - x)"
    node = symbolic.trace(graph := Graph(), function, ["x"], vector=False)
    assert node == symbolic.parse(graph, text, ["x"])


_OF_ONE = (
    "gamma gammaln loggamma rgamma psi factorial expi exp1 zeta zetac erfc erfcx erfinv erfcinv "
    "ndtr log_ndtr ndtri j0 j1 y0 y1 i0 i1 k0 k1 i0e i1e k0e k1e cbrt"
)
TRACED = [
    *(lambda x, name=name: getattr(special, name)(x) for name in _OF_ONE.split()),
    *(lambda x, f=f: f(2, x) for f in (special.jn, special.yn, special.kn, special.ive)),
    *(lambda x, f=f: f(0.5, x) for f in (special.jv, special.yv, special.iv, special.kv)),
    *(lambda x, f=f: f(x, 1.5) for f in (special.beta, special.binom, special.comb)),
    *(lambda x, f=f: f(x) for f in (math.gamma, math.lgamma, math.erfc, math.cbrt, np.i0)),
    lambda x: special.binom(2, x) + special.comb(1, x) + special.kve(1.5, x + 4),
    lambda x: special.betaln(x, 0.125) + special.polygamma(2, x) + special.polygamma(0, x),
    lambda x: special.xlog1py(x + 3, x) + math.hypot(x, 1, 2),
    lambda x: stats.gamma.logpdf(DATA, x, scale=2).sum() + stats.chi2(df=x).logpdf(3),
    lambda x: stats.gamma.logpdf(x, 1) + stats.chi2.logpdf(2, 3, scale=x + 1),
    lambda x: stats.beta.logpdf(DATA, x, 2 * x).sum() + stats.beta.logpdf(1, 2, x, -1, 3),
    lambda x: stats.beta.logpdf(x, 1, 1),
    lambda x: stats.t.logpdf(DATA, x, loc=x, scale=2).sum() + stats.t.pdf(x, 3),
    lambda x: stats.gamma.pdf(x, 2.5) + stats.chi2.pdf(x, 2) + stats.beta.pdf(x, 1, 2),
    lambda x: stats.gamma.pdf(0, x),
    lambda x: stats.poisson.logpmf([0, 3], x).sum(),
    lambda x: stats.poisson.logpmf(0, x) + stats.poisson(x).pmf([0, 2]).sum(),
]


@pytest.mark.parametrize("function", TRACED)
def test_a_traced_function_has_the_value_and_the_domain_of_its_library(function):
    node = symbolic.trace(graph := Graph(), function, ["x"], vector=False)
    assert_agrees(graph, node, function)


def test_the_lambertw_of_scipy_is_read_where_it_is_real():
    reader = Reader({"x": (-0.25, 3)})
    node = reader.formula(lambda x: special.lambertw(x).real)
    assert value_at(reader.graph, node, 1) == pytest.approx(float(mpmath.lambertw(1)))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("besselj(x, 2)", "column 1: the order of besselj must be a constant.*comes first"),
        ("besselk(pi, x)", "order of besselk"),
        ("besselj(x)", "two arguments"),
        ("cot(x, 2)", "one argument"),
        ("gamma*x", "variable 'gamma' has no bounds"),
        ("sec^2(x)", r"write sec\(x\)\^2"),
        ("zeta(x + 1) where zeta = 2", "zeta is a definition here"),
        ("t where t = li(x), li = 2", "li is a definition here"),
        (lambda x: special.jv(x, 2), "order of besselj"),
        (lambda x: special.kn(1.5, x), "whole order"),
        (lambda x: special.zeta(x, 2), "Hurwitz"),
        (lambda x: special.lambertw(x).real, "not real below -1/e"),
        (lambda x: special.lambertw(x + 2, -1).real, "principal branch"),
        (lambda x: special.gammainc(2, x), "gammainc is not supported"),
        (lambda x: special.comb(x, 2, repetition=True), "repetition"),
        (lambda x: stats.poisson.logpmf(1.5, x), "whole numbers"),
        (sympy.zeta(X, 2), "Hurwitz"),
        (sympy.LambertW(X, -1), "principal"),
        (sympy.besselj(X, 2), "order of besselj"),
        (sympy.besselj(sympy.Rational(1, 3), 1 - X), "minus sign"),
        (sympy.re(sympy.LambertW(X)), "may be complex"),
        (sympy.re(sympy.loggamma(X)), "may be complex"),
    ],
)
def test_what_could_be_misread_is_refused(formula, words):
    with pytest.raises(InputError, match=words):
        Reader({"x": (-1, 1)}).formula(formula)


@pytest.mark.parametrize(
    "expression",
    [
        *(f(X) for f in (sympy.gamma, sympy.loggamma, sympy.digamma, sympy.trigamma, sympy.zeta)),
        *(f(X) for f in (sympy.LambertW, sympy.Ei, sympy.li, sympy.Li, sympy.E1, sympy.harmonic)),
        *(f(X) for f in (sympy.factorial, sympy.cot, sympy.sec, sympy.csc)),
        *(f(2, X) for f in (sympy.besselj, sympy.bessely, sympy.besseli, sympy.besselk)),
        sympy.erfc(-X) + sympy.EulerGamma + sympy.binomial(X, 3) + sympy.besselj(1, X).diff(X),
        sympy.beta(X, sympy.Rational(1, 8)) + sympy.binomial(sympy.Rational(7, 3), X),
    ],
    ids=str,
)
def test_sympy_means_the_same(expression):
    node = symbolic.from_sympy(graph := Graph(), expression, ["x"])
    assert_agrees(graph, node, lambda x: expression.subs(X, sympy.Rational(x)).evalf())


@pytest.mark.parametrize("name", ["gamma", "zeta", "li", "ei", "sec", "euler", "hypot"])
def test_a_variable_or_a_definition_takes_the_place_of_a_name(name):
    graph = Graph()
    product = symbolic.parse(graph, "y*(x + 1)", ["x", "y"])
    assert symbolic.parse(graph, f"{name}*(x + 1)", ["x", name]) == product
    assert symbolic.parse(graph, f"{name}*(x + 1) where {name} = y", ["x", "y"]) == product
    with pytest.raises(InputError, match="an operator is missing"):
        symbolic.parse(graph, f"{name}(x + 1)", ["x", name])
    with pytest.raises(InputError, match="an operator is missing"):
        fit(f"a*{name}(t + 1) + 0*euler", {"t": DATA, name: DATA}, DATA, {"a": (0, 1)})
    assert name not in intervalopt.__all__ and hasattr(intervalopt, name)


@pytest.mark.parametrize(
    ("text", "searched"),
    [
        ("1 - erf(x)", "erfc(x)"),
        ("0.5 + 0.5*erf(-x)", "0.5*erfc(x)"),
        ("1 - (1 + erf(x))/2", "0.5*erfc(x)"),
        ("erfc(-x) - 2", "-erfc(x)"),
        ("1 + erf(x)", "1 + erf(x)"),
        ("1 - erf(x/10)", "1 - erf(x/10)"),
        ("2 - erf(x)", "2 - erf(x)"),
        ("erf(x) + (1 - erf(x))", "1"),
    ],
)
def test_a_far_tail_is_searched_as_erfc(text, searched):
    reader = Reader({"x": (0, 30)})
    [node] = reader.simplify([written := reader.formula(text)])
    for x in (0.5, 2):
        assert value_at(reader.graph, node, x) == pytest.approx(value_at(reader.graph, written, x))
    assert searched == "1" or node == reader.formula(searched)
    assert ("erfc" in abridged(reader.graph, node, ["x"], 99)) == ("erfc" in searched)


def test_a_model_file_may_import_from_gsl():
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(1, 2))
    for name in ("lngamma", "bessel_Jnu", "bessel_K1"):
        model.add_component(name, pyo.ExternalFunction(library="gsl", function=f"gsl_sf_{name}"))
    terms = model.lngamma(model.x), model.bessel_Jnu(0.5, model.x), model.bessel_K1(model.x)
    model.cost = pyo.Objective(expr=sum(terms))
    cost = opened(model, None)[0].objective
    true = special.gammaln(1.5) + special.jv(0.5, 1.5) + special.k1(1.5)
    assert value_at(cost.graph, cost.node, 1.5) == pytest.approx(true)


@pytest.mark.parametrize("least", [0, 0.5])
def test_xlogy_of_long_data_has_a_branch_only_if_a_row_needs_it(least):
    reader, data = Reader({"a": (-1, 1)}), np.linspace(least, 1, 1000)
    root = reader.objective(lambda a: special.xlogy(a, data).sum(), math.inf)
    nodes = reader.graph.reachable([meaning(reader.graph, root).term])
    assert any(reader.graph.ops[node] == "join" for node in nodes) == (least == 0)


def test_a_probit_likelihood_is_convex():
    rows, signs = np.array([[1, 2], [2, -1], [1, 1], [-1, 3]]), np.array([1, 1, -1, -1])

    def loss(b):
        return -stats.norm.logcdf(signs * (rows @ b)).sum() - np.log(1 - special.ndtr(b[0]))

    best = minimize(loss, [(-3, 3)] * 2)
    assert best.success and best.nit == 1


def test_an_entropy_is_bounded_at_zero():
    best = minimize("xlogy(x, x)", {"x": (0, 1)})
    assert best.success and -1 / mpmath.e in best.minimum
    assert prove("xlogy(x, x) <= 0", {"x": (0, 1)}, box_limit=10_000)


def test_a_certificate_covers_the_composed_functions(tmp_path):
    claim = "cbrt(x - 1) + cot(x) + hypot(x, sec) + xlogy(x, x) + erfc(x) > 1 where sec = csc(x)"
    result = prove(claim, {"x": (0.5, 2)}, certificate=tmp_path / "proof.json")
    assert checker.load(result.certificate)["claim"] == claim


def test_a_certificate_is_refused_before_the_search(tmp_path):
    options = {"certificate": tmp_path / "proof.json", "callback": pytest.fail}
    with pytest.raises(InputError, match="cannot cover lgamma"):
        prove("lgamma(x) < 9", {"x": (1, 2)}, **options)
    with pytest.raises(InputError, match="cannot cover euler"):
        minimize("x", {"x": ("euler", 2)}, **options)
    with pytest.raises(InputError, match="cannot cover besselj"):
        minimize("x", {"x": (1, 2)}, constraints="besselj(0, x) < 9", **options)


def test_a_checkpoint_keeps_the_order(tmp_path):
    path = tmp_path / "search"
    minimize("besselj(1/2, x) + euler", {"x": (1, 9)}, checkpoint=path, box_limit=1)
    with pytest.raises(InputError, match="cannot cover"):
        resume(path, certificate=tmp_path / "proof.json")
    at = mpmath.findroot(lambda x: mpmath.tan(x) - 2 * x, 4.6)
    least = mpmath.besselj(0.5, at) + mpmath.euler
    assert float(resume(path).minimum.mid) == pytest.approx(float(least))
