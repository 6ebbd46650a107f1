"""Formulas in x as text and as mpmath functions. Nothing here uses the project, or Arb's maths."""

from fractions import Fraction

import mpmath
from hypothesis import strategies as st
from mpmath import mp, mpf


class Undefined(Exception):
    """The formula has no real value at the point."""


def _real(function):
    def call(*arguments):
        try:
            value = function(*arguments)
        except ZeroDivisionError:
            raise Undefined from None
        if isinstance(value, mpmath.mpc) or not mpmath.isfinite(value):
            raise Undefined
        return value

    return call


_NAMES = "sqrt exp expm1 log log1p log10 erf sin cos tan asin acos atan sinh cosh tanh"
SMOOTH = {name: getattr(mp, name) for name in [*_NAMES.split(), "asinh", "acosh", "atanh"]}
SMOOTH["log2"] = lambda x: mp.log(x, 2)
FORMS = {f"{name}({{}})": function for name, function in SMOOTH.items()} | {
    "abs({})": abs,
    "floor({})": mp.floor,
    "sign({})": mp.sign,
    "({})^3": lambda a: a**3,
    "({})^2": lambda a: a**2,
    "({})^-2": lambda a: 1 / a**2,
    "({})^(2/3)": lambda a: a ** (mpf(2) / 3),
    "({} + {})": lambda a, b: a + b,
    "({} - {})": lambda a, b: a - b,
    "({} * {})": lambda a, b: a * b,
    "({} / {})": lambda a, b: a / b,
    "(2 + sin({}))^({})": lambda a, b: (2 + mp.sin(a)) ** b,
    "min({}, {})": min,
    "max({}, {})": max,
    "atan2({}, {})": lambda a, b: mp.atan2(a, b) if a or b else mp.nan,
}
_WEIGHTED = [*FORMS, *[form for form in FORMS if form.count("{}") == 2] * 2, *["abs({})"] * 3]


@st.composite
def formulas(draw, depth=3):
    """The text, and the function, which raises `Undefined`."""
    if not depth:
        a, b = draw(st.integers(-8, 8)), draw(st.integers(1, 8))
        return f"({a}/8 + {b}/4*x)", lambda x: mpf(a) / 8 + mpf(b) / 4 * x
    form = draw(st.sampled_from(_WEIGHTED))
    parts = [draw(formulas(draw(st.integers(0, depth - 1)))) for _ in range(form.count("{}"))]
    text = form.format(*(text for text, _ in parts))
    return text, lambda x: _real(FORMS[form])(*(function(x) for _, function in parts))


def number(x):
    return mpf(Fraction(x).numerator) / Fraction(x).denominator


def holds(ball, value, slack):
    centre, radius = (mpmath.ldexp(*map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))
    return abs(value - centre) <= radius + slack * (1 + abs(value))
