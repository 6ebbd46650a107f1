"""Constrained problems that are built around an exact rational point."""

from fractions import Fraction
from typing import NamedTuple

from hypothesis import strategies as st

rationals = st.builds(Fraction, st.integers(-20, 20), st.sampled_from([1, 3, 7, 8, 10]))
points = st.lists(rationals, min_size=2, max_size=4)


def offsets(point):
    return [f"(x{i} - ({p}))" for i, p in enumerate(point)]


@st.composite
def vanishing(draw, point, lead):
    """A function that is zero at the point. Its slope there is greatest along variable `lead`."""
    d = offsets(point)
    terms = [f"{draw(st.integers(-2, 2))}/7*{x}" for x in d]
    curved = draw(st.sampled_from(["{}*{}", "sin({})*{}", "(exp({}) - 1)*{}", "0*{}*{}"]))
    terms.append(curved.format(draw(st.sampled_from(d)), draw(st.sampled_from(d))))
    return f"(3*{d[lead]} + {' + '.join(terms)})"


class Planted(NamedTuple):
    objective: str
    bounds: dict
    constraints: list
    tolerance: Fraction
    point: list
    strict: bool  # whether every active face and inequality has a multiplier other than zero


@st.composite
def problems(draw, curvature=1):
    """The objective is `curvature`·|x - p|², plus terms that are zero at p, and not negative at any
    feasible point. So with a positive curvature, p is the only minimiser and the minimum is zero.
    With a negative one, p is stationary, and x0 can move so as to lower the value.
    """
    point, tolerance = draw(points), draw(st.sampled_from([Fraction(0), Fraction(1, 1000)]))
    d, bounds, constraints, strict = offsets(point), {}, [], True
    terms = [f"({curvature})*{x}^2" for x in d]
    for i, p in enumerate(point):
        lo, hi, y = p - Fraction(2, 3), p + 1, draw(st.sampled_from([1, 2, 5, 0]))
        kind = draw(st.sampled_from(["==", ">=", "low", "high", "fixed", "loose"])) if i else None
        slack, sign = draw(vanishing(point, i)), draw(st.sampled_from([1, -1]))
        if kind == "==":
            constraints.append(f"{sign}*({slack} - {tolerance}) == 0")
        elif kind in (">=", "loose"):
            constraints.append(f"{slack} >= {0 if kind == '>=' else '-1/9'}")
        lo, hi = p if kind in ("low", "fixed") else lo, p if kind in ("high", "fixed") else hi
        rising = {"==": slack, ">=": slack, "low": d[i], "high": f"(-{d[i]})"}.get(kind)
        if rising and not (kind == "==" and not tolerance):
            strict &= y > 0
        terms.append(f"{y}*{rising or 0}")
        bounds[f"x{i}"] = (str(lo), str(hi))
    constraints = constraints or [f"{d[0]}^2 <= 1/4"]
    return Planted(" + ".join(terms), bounds, constraints, tolerance, point, strict)
