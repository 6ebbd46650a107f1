from fractions import Fraction

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from mpmath import mp

from symbolic import InputError

from .oracle import Case, TooLarge, enclosure

REACH = Fraction(1, 4)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("log(12) - log(3/4)", "4*log(2)"),
        ("sqrt(6)*sqrt(10)/sqrt(15)", "2"),
        ("sqrt(1 + pi)^4", "1 + 2*pi + pi^2"),
        ("1/(sqrt(2) - 1)", "sqrt(2) + 1"),
        ("exp(1/2 - log(pi)/3)", "sqrt(e)/pi^(1/3)"),
        ("log(2^pi*e)", "pi*log(2) + 1"),
        ("exp(log(log(2)))", "log(2)"),
        ("log(1e400)", "400*log(10)"),
        ("sin(pi/12 + 1 - 1)^2 + sin(-7*pi/4)", "sqrt(2)/2 + cos(5*pi/12)^2"),
        ("cos(pi/2 - 1)", "-sin(-1)"),
        ("atan(sqrt(3)) + acos(-1/2)", "pi"),
        ("tanh(log(2))", "3/5"),
    ],
)
def test_equal_constants_cancel_and_near_ones_do_not(left, right):
    assert Case(f"{left} - ({right})", 0).approach.sign(REACH).sign == 0
    assert Case(f"{left} - ({right} + 1e-300)", 0).approach.sign(REACH).sign == -1


def test_a_power_that_is_zero_in_disguise_is_not_dropped():
    prime = 2**61 - 1  # its square is too long to be factored, yet has an exact root
    zero = f"sqrt(2*{prime}^2)/sqrt(2) - {prime}"
    found = Case(f"exp(x^({zero})) - 2", 0).approach.sign(REACH)
    assert found is None or found.sign == 1


def _extend(inner):
    names = st.sampled_from(["sqrt", "exp", "log", "sin", "cos", "atan", "-", "1/"])
    one = st.builds("{}({})".format, names, inner)
    return one | st.builds("({}){}({})".format, inner, st.sampled_from("++-***/^"), inner)


LEAVES = ["2", "3", "12", "1/2", "-2/3", "pi", "pi/6", "3*pi/4", "e", "sqrt(2)", "log(2)"]


@settings(max_examples=100)
@given(st.recursive(st.sampled_from(LEAVES), _extend, max_leaves=6))
def test_rewriting_keeps_the_value(text):
    try:
        case = Case(text, 0)
        found = case.expansion(REACH, 2)
        with mp.workprec(600):
            if found:
                middle, radius, size = enclosure(found[1], mp.mpf(0.25))
                assert abs(case.at(REACH) - middle) <= radius + 1e-80 * (1 + size)
    except (InputError, TooLarge):
        reject()
