from fractions import Fraction

from flint import fmpq
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from mpmath import mp

from intervalopt.arithmetic.balls import to_bounds, working
from intervalopt.extensions.ends.constants import Unknown
from intervalopt.extensions.ends.monomials import Scale, Stretch

from .oracle import log_of

powers = st.sampled_from([0, 0, 0, 1, -1, 5, -5, 40, -40, 200]).map(lambda n: fmpq(n, 4))
inner = st.sampled_from([(1, 0, 0), (2, 0, 0), (1, 1, 0), (1, -1, 0), (0, 2, 0), (0, 1, 1)])


@settings(max_examples=100)
@given(st.tuples(powers, powers, powers), st.dictionaries(inner, powers), st.integers(2, 9))
def test_a_falling_monomial_stays_below_its_peak(own, exponent, halvings):
    with working(100):
        scale = Scale()
        m = scale.monomial(own, {scale.monomial(map(fmpq, p), {}): c for p, c in exponent.items()})
        m = m.inverse if m.growth > 0 else m
        try:
            peak = Stretch(scale, Fraction(1, 2**halvings), 2).peak(m).log()
        except Unknown:
            reject()
        most = mp.make_mpf(to_bounds(peak, 100)[1])
    with mp.workprec(100):
        for k in range(12):
            value = log_of(m, mp.mpf(2) ** -(halvings * 1.5**k))
            assert value <= most + 1e-20 * (1 + abs(most))
