"""Cases with known answers, and checks on results."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from mpmath import mp, mpf

FOLDER = Path(__file__).parent / "cases"
# Public test sets that may not be copied into the project. Tests that read them skip without them.
OUTSIDE = Path(__file__).parents[2] / "shared"


def cases(*files):
    """Parameters for pytest."""
    found = [case for name in files for case in json.loads((FOLDER / f"{name}.json").read_text())]
    return [pytest.param(case, id=case["name"]) for case in found]


def holds(interval, constant):
    """Whether an interval holds a constant formula. A long decimal is rounded in its last digit."""
    if constant == "-inf":
        return interval.lo == -mp.inf
    digits = constant.lstrip("-0.").replace(".", "")
    rounded = "." in constant and digits.isdigit() and len(digits) >= 8
    with mp.workprec(200):
        value = mpf(str(sympy.sympify(constant, rational=True).evalf(55)))
        slack = mpf(10) ** (-len(constant.partition(".")[2]) if rounded else -50)
        return interval.lo - slack <= value <= interval.hi + slack


def covered(boxes, point):
    return any(all(map(holds, found.box.values(), point)) for found in boxes)


def has_point(box, point):
    return all(Fraction(x) in side for x, side in zip(point, box.values(), strict=True))
