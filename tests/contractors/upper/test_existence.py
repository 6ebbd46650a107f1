"""Proofs of feasibility, on systems whose solutions are known exactly."""

from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.contractors.core.batch import Context
from intervalopt.contractors.core.constrained import ConstrainedBatch
from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.upper.feasibility import restore
from intervalopt.modelling.reading import read_model
from tests.contractors import planted
from tests.contractors.law import holds

misses = st.sampled_from([9, 13, 15, 16, 17, 20, 40, 400]).map(lambda k: Fraction(1, 10**k))


def witness(constraints, point, bounds=None, objective="x0", tolerance=None):
    """What is proved from a start beside the point."""
    sides = {f"x{i}": (str(p - 1), str(p + 1)) for i, p in enumerate(point)} | (bounds or {})
    model = read_model(objective, sides, constraints=constraints, equality_tolerance=tolerance)
    whole = model.region.outer[:, :, None]
    batch = ConstrainedBatch(
        model.formula,
        model.region,
        whole,
        np.array([-np.inf]),
        Witness(),
        Context(bounds=model.bounds),
    )
    with np.errstate(all="ignore"):
        restore(batch, np.array(point, dtype=float)[:, None] + 1e-7, 10)
    return batch.best


@st.composite
def systems(draw):
    """A point, and as many functions as variables, of which it is the only zero nearby."""
    point = draw(planted.points)
    return point, [draw(planted.vanishing(point, i)) for i in range(len(point))]


def equations(functions):
    return [f"{function} == 0" for function in functions]


@settings(max_examples=45)
@given(systems(), st.sampled_from(["plain", "face", "fixed", "redundant", "active", "tolerance"]))
def test_the_box_holds_the_planted_solution(system, kind):
    point, functions = system
    constraints, p = equations(functions), point[1]
    bounds = {"face": {"x1": (str(p), str(p + 1))}, "fixed": {"x1": (str(p), str(p))}}.get(kind)
    if kind == "redundant":
        constraints.append(f"{functions[0]}/3 == 0.7*{functions[1]}")
    if kind == "active":
        constraints[:1] = f"{functions[0]} >= 0", f"3*{functions[0]} <= 0"
    best = witness(constraints, point, bounds, tolerance="1e-400" if kind == "tolerance" else None)
    if best.ends is None:  # an exact zero of sin or exp, at a point that is not a float
        assert kind in ("face", "fixed")
        assert any("sin" in text or "exp" in text for text in functions)
    else:
        assert holds(best.ends, point)
        assert point[0] <= best.upper < point[0] + 1e-11


@settings(max_examples=45)
@given(systems(), misses, st.sampled_from(["outside", "fixed", "twice", "beyond", "strict", "log"]))
def test_nothing_is_proved_of_a_near_miss(system, miss, kind):
    point, functions = system
    constraints, p = equations(functions), point[1]
    bounds = {
        "outside": {"x1": (str(p + miss), str(p + Fraction(1, 100)))},
        "fixed": {"x1": (str(p - miss), str(p - miss))},
    }.get(kind)
    constraints += {
        "twice": [f"{functions[0]} + {functions[1]} == {miss}"],
        "beyond": [f"x1 >= {p + miss}"],
        "strict": [f"{functions[0]} > 0"],
    }.get(kind, [])
    objective = f"x0 + 0*log(x1 - ({p}))" if kind == "log" else "x0"
    assert witness(constraints, point, bounds, objective).ends is None


@settings(max_examples=12)
@given(planted.points, misses)
def test_nothing_is_proved_beside_a_double_root(point, miss):
    x, y = planted.offsets(point)[:2]
    assert witness([f"{x}^2 - 2*{x}*{y} + {y}^2 + {miss} == 0"], point).ends is None


@settings(max_examples=12)
@given(planted.points)
def test_an_equation_changes_sign_on_the_box(point):
    square = sum((p + 30) ** 2 for p in point) + Fraction(1, 10**6)
    text = " + ".join(f"(x{i} + 30)^2" for i in range(len(point)))
    ends = witness([f"{text} == {square}"], point).ends.tolist()
    least, most = (sum((Fraction(x) + 30) ** 2 for x in corner) for corner in ends)
    assert least <= square <= most
