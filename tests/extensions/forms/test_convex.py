"""What is declared convex must satisfy Jensen's inequality, by Arb."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from flint import ctx, fmpq, fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.extensions.forms.convex import shapes_on
from intervalopt.modelling.reading import read_model
from symbolic.algebra.convexity import recast
from symbolic.algebra.semidefinite import is_semidefinite
from symbolic.operations import OPERATIONS
from tests import oracle

NUMBERS = ["1", "2", "-1", "0.5", "-3", "0.1", "0"]
SIDES = [(0, 2), (-2, 2), (-2, 0), (1, 3), (Fraction(1, 8), Fraction(7, 8)), (-3, -1)]
FUNCTIONS = [*oracle.SMOOTH, *oracle.AWKWARD, *["exp", "log", "sqrt", "abs", "log1p"] * 4]


def random_tree(random, depth):
    """Mostly from the operations and the patterns that have rules."""

    def pick(options):
        return options[random.integers(len(options))]

    if not depth:
        x, y, c = pick([0, 1]), pick([0, 1]), pick(NUMBERS)
        return pick([x, x, x, ("+", x, c), ("-", c, x), ("+", ("*", c, x), y), c])
    a, b = (random_tree(random, random.integers(depth)) for _ in range(2))
    u, v, c = random_tree(random, 0), random_tree(random, 0), pick(NUMBERS)
    square = ("+", ("+", ("^", u, 2), ("^", v, 2)), ("*", ("*", c, u), v))
    return pick(
        [
            *[(pick(FUNCTIONS), a)] * 5,
            *[(pick(["+", "+", "-", "*", "/", "max", "min"]), a, b)] * 5,
            ("*", c, a),
            ("^", a, pick([2, 2, 3, 4, -1, -2, -3])),
            ("pow", a, pick(["0.5", "1.5", "-0.5", "1/3", "2.5"])),
            ("pow", pick(["2", "0.5"]), a),
            pick([square, ("sqrt", ("+", square, c)), ("/", ("^", a, 2), b)]),
            ("*", u, ("log", pick([("/", u, b), ("/", b, u), u]))),
            ("-", ("*", u, ("log", u)), ("*", ("*", c, u), ("log", b))),
            ("log", ("-", "1", ("/", pick(["1", a]), ("+", "1", pick([("exp", a), a]))))),
            ("log", (pick("+-"), pick(["1", "1", c]), (pick(["erf", "tanh"]), pick([u, a])))),
            ("log", ("+", ("exp", a), pick([("exp", b), b]))),
        ]
    )


def random_case(seed):
    random = np.random.default_rng(seed)
    sides = [tuple(map(Fraction, SIDES[k])) for k in random.integers(len(SIDES), size=2)]
    return oracle.Case(random_tree(random, random.integers(1, 4)), tuple(sides))


def convex_cases():
    def tilted(seed):
        case = random_case(seed)
        tilt = ("+", ("^", ("-", 0, "0.5"), 2), ("abs", ("+", 1, "-0.5")))
        return oracle.Case(("+", case.tree, tilt), case.ranges)

    return st.integers(0, 10**9).map(tilted).filter(is_readable)


def is_readable(case):
    return any(oracle.value_or_none(case.tree, point) is not None for point in case.points())


def shape_of(text, bounds):
    model = read_model(text, bounds)
    formula = model.formula
    root = recast(formula.graph, formula.node)
    return shapes_on(formula, [root], model.region.outer)[0]


def check_jensen(case):
    """Returns whether the formula is curved and was given a shape."""
    shape = shape_of(case.text, case.bounds)
    if not (shape.convex or shape.concave):
        return False
    grid = [[lo + (hi - lo) * Fraction(k, 6) for k in range(7)] for lo, hi in case.ranges]
    values = {
        (i, j): oracle.value_or_none(case.tree, (grid[0][i], grid[1][j]))
        for i, j in itertools.product(range(7), repeat=2)
    }
    with ctx.workprec(oracle.BITS):
        for (i, j), middle in values.items():
            for di, dj in (1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (1, -2), (3, 0), (2, -2):
                first, last = values.get((i - di, j - dj)), values.get((i + di, j + dj))
                if not any(value is None for value in (first, middle, last)):
                    assert not (shape.convex and first + last < 2 * middle), case
                    assert not (shape.concave and first + last > 2 * middle), case
    return not shape.is_affine


def test_a_shape_satisfies_jensens_inequality():
    found = []

    @settings(max_examples=400)
    @given(st.integers(0, 10**9).map(random_case).filter(is_readable))
    def check(case):
        found.append(check_jensen(case))

    check()
    assert sum(found) > 100


@pytest.mark.parametrize("name", [n for n, op in OPERATIONS.items() if op.bend and op.text != ""])
def test_each_recorded_bend_is_right(name):
    sides = [(Fraction(k, 8), Fraction(k + 6, 8)) for k in (-7, -3, 1, 9, 17)]
    cases = [oracle.Case((name, 0), (side, side)) for side in sides]
    assert sum(map(check_jensen, filter(is_readable, cases))) or name in ("tan", "gamma", "lgamma")


@pytest.mark.parametrize(
    "text",
    [
        "x^2 - 2*x*y + y^2 + exp(x)",
        "sqrt(x^2 + x*y + y^2 + 1)",
        "(abs(x - 1)^3 + abs(y - 1)^3)^(1/3)",
        "(x - 1)^2/y",
        "log(exp(x) + exp(-y) + 1)",
        "log1p(exp(x - y)) + log(cosh(x - 1))",
        "-0.3*log(1/(1 + exp(y - x))) - 0.7*log(1 - 1/(1 + exp(y - x)))",
        "-log(1 - exp(x)/(1 + exp(x)))",
        "x*log(x/y) + (2 - x)*log(2 - x)",
        "x*log(x) - x*log(y)",
        "max(x, -y) + log(exp(x - max(x, -y)) + exp(-y - max(x, -y)))",
        "-log((1 + erf(x/sqrt(2)))/2) - log(1 - (1 + erf(x - y))/2)",
        "1/(x*y) - x^0.3*y^0.7",
        "max(0, 1 - x*3)^2 - log(3 - x - y)",
    ],
)
def test_these_are_proved_convex(text):
    assert shape_of(text, {"x": (0, 2), "y": (0, 2)}).convex


@pytest.mark.parametrize(
    "text",
    ["x^2 - (2 + 1e-30)*x*y + y^2", "1/x", "1/x^2", "(x^2 - 1)^1.5", "sqrt(x^2 - 1)", "x*log(y)"],
)
def test_a_near_miss_or_a_gap_in_the_domain_is_not(text):
    assert not shape_of(text, {"x": (-2, 2), "y": (-2, 2)}).convex


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 7), st.sampled_from([0, 1, -1]))
def test_semidefinite_forms_agree_with_the_characteristic_polynomial(seed, n, rank, shift):
    factor = np.random.default_rng(seed).integers(-3, 4, (n, rank)).astype(object)
    matrix = factor @ factor.T * 10**20 + shift * np.eye(n, dtype=int)
    coefficients = fmpq_mat([[fmpq(-c) for c in row] for row in matrix]).charpoly().coeffs()
    form = {(i, j): Fraction(c, 7) for (i, j), c in np.ndenumerate(matrix)}
    assert is_semidefinite(form) == all(c >= 0 for c in coefficients)


@pytest.mark.parametrize(("most", "is_idle"), [(3, True), (1.5, False)])
def test_a_clip_in_a_shifted_log_sum_exp_goes_only_if_it_does_nothing(most, is_idle):
    text = f"max(x, y) + log(min({most}, max(0.5, exp(x - max(x, y)) + exp(y - max(x, y)))))"
    assert shape_of(text, {"x": (0, 2), "y": (0, 2)}).convex == is_idle
