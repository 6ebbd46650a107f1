"""The invariant: at each point of the stretch, the formula has a value within the expansion."""

from fractions import Fraction
from math import inf

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from intervalopt.arithmetic.balls import working
from intervalopt.extensions.ends.formulas import bounds
from symbolic import InputError

from .oracle import Case, TooLarge, enclosure, number

UNARY = (
    "sqrt exp expm1 log log1p log2 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh "
    "erf abs sign floor ceil - 1/"
)
BINARY = ["({})+({})", "({})-({})", "({})*({})", "({})/({})"] * 3 + [
    "({})^({})",
    "min({},{})",
    "max({},{})",
    "atan2({},{})",
    "where({0}<1,{1},{0})",
]
LEAVES = ["x"] * 8 + ["1/x", "1-x", "x^2", "x^(-1/3)", "log(x)", "1", "2", "1/2", "-3", "pi", "e"]
ENDS = [(0, 1)] * 4 + [(inf, 1)] * 4 + [(-inf, 1), (0, -1), (1, 1), (1, -1), ("pi/2", -1), ("e", 1)]


def formulas(unary):
    def extend(inner):
        one = st.builds("{}({})".format, st.sampled_from(unary), inner)
        return one | st.builds(str.format, st.sampled_from(BINARY), inner, inner)

    return st.recursive(st.sampled_from(LEAVES), extend, max_leaves=6)


def check(case, reach, terms, shares, bits=400):
    """How many points could be compared."""
    found, compared = case.expansion(reach, terms), 0
    if not found:
        return 0
    u, listed = found
    with working(192):
        sign, (lo, hi) = u.sign, map(mp.make_mpf, bounds(u, 192))
    for t in (reach * share for share in shares):
        precision = bits + 8 * t.denominator.bit_length()
        try:
            with mp.workprec(precision):
                rough = case.at(t)
            with mp.workprec(precision + 100):
                value, (middle, radius, size) = case.at(t), enclosure(listed, number(t))
                assert value is not None or rough is not None
                if value is None or rough is None or abs(value - rough) > abs(value) * 1e-40:
                    continue  # mpmath has lost its digits
                slack = abs(value) * mpf(1e-30)
                assert abs(value - middle) <= radius + size * 1e-30 + slack
                assert lo - slack <= value <= hi + slack
                assert sign is None or mp.sign(value) == sign
                compared += 1
        except TooLarge:
            continue
    return compared


@settings(max_examples=150)
@given(
    formulas(UNARY.split()), st.sampled_from(ENDS), st.sampled_from([2, 3, 6]), st.integers(2, 7)
)
def test_random_formulas_lie_within_their_expansions(text, end, halvings, terms):
    try:
        case = Case(text, *end)
    except InputError:
        reject()
    check(case, Fraction(1, 2**halvings), terms, [1, Fraction(5, 7), Fraction(1, 19)])


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("(sin(x) - x)/x^3 + x^x", 0),
        ("log(-log(x))*x^pi + 1/log(x)", 0),
        ("(1 + 1/x)^x - e", inf),
        ("sqrt(x^2 + x) - x", inf),
        ("acos(1/x)/atan(x)", inf),
        ("sqrt(-tan(x))", "pi/2"),
    ],
)
def test_an_expansion_holds_far_beyond_floats(text, end):
    assert check(Case(text, end), Fraction(1, 8), 5, [1, Fraction(1, 10**500)]) == 2


@pytest.mark.parametrize("name", UNARY.split())
def test_each_remainder_holds_where_it_is_largest(name):
    operands = "x", "-x", "1/2 + x", "2 - x", "1 - x", "1/x", "-1/x"
    cases = [Case(f"{name}({operand})", 0) for operand in operands]
    assert sum(check(case, Fraction(1, 4), terms, [1], 230) for case in cases for terms in (2, 3))


def test_waves_multiply():
    case = Case("sin(1 - 2*x)*cos(x + 1/x)*(1 + sin(x^2))/(2 + cos(log(x)))^0.5", inf)
    assert check(Case("sin(1 - 2*x)*cos(x + 1/x)*sin(x^2)", inf), Fraction(1, 4), 6, [1]) == 1
    assert check(case, Fraction(1, 4), 6, [1]) == 1
