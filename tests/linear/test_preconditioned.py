from fractions import Fraction

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import Interval, precision
from intervalopt.linear.precise import preconditioned, solve

SIZE = 7
RADIUS = Fraction(1, 10**10)
HILBERT = [[Fraction(1, i + j + 1) for j in range(SIZE)] for i in range(SIZE)]


@settings(max_examples=10)
@given(st.lists(st.sampled_from([-1, 1]), min_size=SIZE**2, max_size=SIZE**2))
def test_an_ill_conditioned_system_keeps_its_solutions(signs):
    with precision(128):
        rows = [dict(enumerate(Interval(x - RADIUS, x + RADIUS) for x in row)) for row in HILBERT]
        system, columns = (rows, [Interval(1)] * SIZE), list(range(SIZE))
        assert solve(*system, columns) is None
        found = solve(*preconditioned(*system, columns), columns)
    corner = sympy.Matrix(HILBERT) + sympy.Matrix(SIZE, SIZE, signs) * sympy.Rational(RADIUS)
    for j, x in enumerate(corner.LUsolve(sympy.ones(SIZE, 1))):
        assert Fraction(x.p, x.q) in found[j]
