"""The rule on a vector of residuals keeps every point that is good enough, by Arb."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import minimize
from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.values.residuals import contract
from intervalopt.extensions.taylor import squares
from intervalopt.local.levenberg_marquardt import descend
from intervalopt.modelling.reading import read_model
from tests import oracle
from tests.contractors import law
from tests.extensions.taylor.test_narrowing import boxes_at
from tests.known import holds
from tests.search.goals.test_prove import at

SIZES = st.sampled_from(["1", "1", "1", "1/3", "1e-12", "1e12", "1e-140", "1e110"])
PARTS = oracle.formulas(2, smooth=True, leaves=3) | oracle.formulas(2, leaves=3)
TERMS = st.tuples(PARTS, st.sampled_from(["1", 0, ("+", 0, 1)]) | PARTS, SIZES, st.integers(-9, 9))


def sum_of_squares(terms, point, misfit):
    """Each residual is a quotient, less its value at the point, plus a little."""
    tree = "0"
    for above, below, weight, offset in terms:
        model = ("/", above, below)
        residual = ("+", ("-", model, at(model, point)), ("*", misfit, str(offset)))
        if oracle.value_or_none(residual, point) is not None:
            tree = ("+", tree, ("*", weight, ("^", residual, 2)))
    return tree


def test_a_point_that_is_barely_good_enough_is_kept(monkeypatch):
    monkeypatch.setattr(squares, "is_intricate", lambda _: True)
    moved = []

    @settings(max_examples=120)
    @given(
        st.lists(TERMS, min_size=3, max_size=6),
        st.tuples(*[st.floats(-2, 2)] * 2),
        st.sampled_from(["0.1", "0", "1e-9", "3"]),
        st.sampled_from(["0", "-7", ("*", "1e-3", 0), ("*", "-1e-6", ("^", 1, 2))]),
        st.integers(0, 999),
    )
    def check(terms, floats, misfit, rest, seed):
        point = tuple(map(Fraction, floats))
        tree = ("+", sum_of_squares(terms, point, misfit), rest)
        model = read_model(oracle.text(tree), dict.fromkeys("xy", (-9, 9)))
        value, found = oracle.value_or_none(tree, point), squares.squares_of(model.formula)
        if value is None or found is None:
            return
        best = Witness(math.nextafter(float(value.upper()), math.inf))
        batch = law.float_batch(model, ends := boxes_at(floats, seed), best)
        with np.errstate(all="ignore"):
            contract(batch, found)
        assert batch.alive.all() and not value < law.ball(batch.lower.max())
        assert all(law.holds(box, point) for box in batch.ends.transpose(2, 0, 1))
        moved.append(np.count_nonzero(batch.ends != ends))

    check()
    assert sum(moved) > 1000


# NIST's MGH10 and MGH09, with their certified sums of squares.
MEYER = [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820]
MEYER += [3307, 2872]
KOWALIK = {"4": ".1957", "2": ".1947", "1": ".1735", ".5": ".16", ".25": ".0844", ".167": ".0627"}
KOWALIK |= {".125": ".0456", ".1": ".0342", ".0833": ".0323", ".0714": ".0235", ".0625": ".0246"}


def test_a_badly_scaled_fit_is_certified_in_few_boxes():
    text = " + ".join(f"(a*exp(b/({50 + 5 * k} + c)) - {y})^2" for k, y in enumerate(MEYER))
    bounds = {"a": ("0.0028", 4), "b": (2000, 800_000), "c": (120, 50_000)}
    result = minimize(text, bounds, rtol=1e-6, box_limit=30_000)
    assert result.success and holds(result.minimum, "87.945855171")


def test_a_rational_fit_with_weights_and_a_constraint_is_certified_in_few_boxes():
    terms = (f"(a*({x}^2 + {x}*b)/({x}^2 + {x}*c + d) - {y})^2" for x, y in KOWALIK.items())
    text, bounds = f"1 + 1000*({' + '.join(terms)})", dict.fromkeys("abcd", ("0.06", 80))
    result = minimize(text, bounds, constraints="c <= d", rtol=1e-7, box_limit=10_000)
    assert result.success and holds(result.minimum, "1.30750560")


def test_levenberg_marquardt_stops_at_a_bound_and_survives_a_bad_start():
    def rosenbrock(points):
        x, y = points.T
        slopes = np.array([[-20 * x, 10 + 0 * x], [-1 + 0 * x, 0 * x]]).transpose(2, 0, 1)
        return np.array([10 * (y - x**2), np.where(y < -8, np.nan, 1 - x)]).T, slopes

    starts, bounds = np.array([[-1.2, 1], [0, -9]]), np.array([[-9, -9], [0.5, 9]])
    points, steps = descend(rosenbrock, starts, bounds, 100)
    assert points == pytest.approx(np.array([[0.5, 0.25], [0, -9]])) and steps < 100


@pytest.mark.parametrize("constraints", [None, "x + y <= 150"])
@pytest.mark.parametrize("strategy", ["auto", "bbia1"])
def test_the_search_descends_from_x0(constraints, strategy):
    """The centre is better than x0, but x0 is on the rim of the deepest well."""
    text = "-2*exp(-(x - 70)^2 - (y - 20)^2) - exp(-x^2 - y^2)"
    options = {"constraints": constraints, "strategy": strategy, "box_limit": 1}
    result = minimize(text, dict.fromkeys("xy", (-99, 99)), x0=[71, 20.5], **options)
    assert result.fun < -1.99
