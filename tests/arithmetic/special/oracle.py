"""The special functions by mpmath, which shares no code with Arb."""

from fractions import Fraction

import mpmath

mp = mpmath.mp.clone()
mp.prec = 120


def _number(q):
    return mp.mpf(q.numerator) / q.denominator if isinstance(q, Fraction) else mp.mpf(q)


def _off_poles(x, *_):
    return x > 0 or not mp.isint(x)


def _first_kind(x, order):
    return mp.isint(order) or x > 0 or (x == 0 and order > 0)


def _positive(x, _):
    return x > 0


def _bessel(function):
    return lambda x, order: function(order, x) if x else mp.mpf(order == 0)


def _moment(z, n):
    """The integral of tⁿ·exp(zt) over (0, 1)."""
    with mp.extraprec(200):
        return mp.hyp1f1(n + 1, n + 2, z) / (n + 1)


# By name: the value, and whether there is one.
FUNCTIONS = {
    "gamma": (mp.gamma, _off_poles),
    "lgamma": (lambda x: mp.loggamma(x).real, _off_poles),
    "digamma": (mp.digamma, _off_poles),
    "zeta": (mp.zeta, lambda x: x != 1),
    "erfc": (mp.erfc, lambda x: True),
    "erfinv": (mp.erfinv, lambda x: abs(x) < 1),
    "lambertw": (mp.lambertw, lambda x: x > -mp.exp(-1)),
    "ei": (mp.ei, lambda x: x != 0),
    "li": (mp.li, lambda x: x >= 0 and x != 1),
    "besselj": (_bessel(mp.besselj), _first_kind),
    "bessely": (_bessel(mp.bessely), _positive),
    "besseli": (_bessel(lambda n, x: mp.besseli(abs(n) if mp.isint(n) else n, x)), _first_kind),
    "besselk": (_bessel(mp.besselk), _positive),
    "polygamma": (lambda x, n: mp.psi(int(n), x), _off_poles),
    "zeta_derivative": (lambda x, n: mp.zeta(x, 1, int(n)), lambda x, _: x != 1),
    "xlogx": (lambda x: x * mp.log(x), lambda x: x > 0),
    "sinc_derivative": (lambda x, n: mp.j ** int(n) * _moment(mp.j * x, n), lambda *_: True),
    "exprel_derivative": (_moment, lambda *_: True),
}


def value(name, *operands, bits=120):
    """To about so many bits, or None where it is undefined. An order comes second."""
    function, is_defined = FUNCTIONS[name]
    with mp.workprec(bits):
        given = [_number(operand) for operand in operands]
        return mp.re(function(*given)) if is_defined(*given) else None
