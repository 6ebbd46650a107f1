"""Taylor models of special functions, against mpmath."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from intervalopt.arithmetic.taylor.sweep import HEADER
from intervalopt.extensions.tapes.constants import Constants
from intervalopt.extensions.tapes.formula import Formula
from intervalopt.extensions.taylor.tape import TaylorTape
from symbolic import Graph

mp = mpmath.MPContext()
mp.prec = 100


@pytest.mark.parametrize(
    "name, order, oracle",
    [
        ("gamma", None, mp.gamma),
        ("lambertw", None, mp.lambertw),
        ("besselj", 0, lambda x: mp.besselj(0, x)),
        ("besselj", Fraction(1, 3), lambda x: mp.besselj(mp.mpf(1) / 3, x)),
        ("polygamma", 1, lambda x: mp.psi(1, x)),
    ],
)
def test_the_model_holds_the_function_and_is_of_third_order(name, order, oracle):
    graph = Graph()
    operands = [graph.variable(0), *([] if order is None else [graph.constant(order)])]
    formula = Formula(Constants(graph), graph.apply(name, *operands), 1)
    halves = 2.0 ** -np.array([3, 7, 11])
    models = TaylorTape(formula.value, 2)(np.array([[2.5 - halves], [2.5 + halves]]))
    for half, model in zip(halves, models[:, 0], strict=True):
        centre, radius, slope, curve = map(mp.mpf, model[HEADER - 2 : HEADER + 2])
        assert radius < half**3
        for t in map(mp.mpf, np.linspace(-1, 1, 9)):
            assert abs(oracle(2.5 + t * half) - (centre + slope * t + curve * t * t)) <= radius
