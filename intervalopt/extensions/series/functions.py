"""The Taylor coefficients of each smooth function, at a ball. Call this inside `balls.working`.

Arb's series go on where a real function has no value: they cancel a quotient 0/0, and take a
product with zero for zero. So each domain is checked here, before Arb is asked.
"""

from collections.abc import Callable
from functools import partial

from flint import arb, arb_poly, arb_series, ctx

from ...arithmetic.balls import working
from ...arithmetic.special.functions import FUNCTIONS

Expansion = Callable[[arb, int], list[arb]]


def coefficients(name: str, x: arb, terms: int, second: arb | None = None) -> list[arb]:
    """Balls that hold f(t), f'(t), f''(t)/2! and so on, for every t in x.

    They are all finite only if f is defined and analytic around every such t, and otherwise none
    is. A wide ball may give none even so. `second` is a constant exponent or order.
    """
    with working(ctx.prec, terms):
        if not x.is_finite() or (second is not None and not second.is_finite()):
            found = []
        elif name in ("pown", "pow"):
            assert second is not None
            found = _power(second, x, terms) if name == "pown" or x > 0 else []
        elif name in _ELEMENTARY:
            found = _ELEMENTARY[name](x, terms)
        else:
            found = FUNCTIONS[name].series(x, second, terms)
    return found if found and all(c.is_finite() for c in found) else [arb.nan()] * terms


def listed(series: arb_series | arb_poly, terms: int) -> list[arb]:
    """With the zeros at its end, which Arb leaves out."""
    found = series.coeffs()[:terms]
    return found + [arb(0)] * (terms - len(found))


def substituted(outer: list[arb], rest: list[arb]) -> arb_series:
    """A series in u, where u has the coefficients `rest` from order one. Arb refuses u = 0."""
    inner = arb_series([arb(0), *rest][: ctx.cap])
    return arb_series(outer)(inner) if inner.length() else arb_series(outer[:1])


def _by_ends(expand: Expansion, x: arb, terms: int) -> list[arb]:
    """For coefficients that are monotone on x. Arb's own balls grow fast with the width."""
    if x.rel_accuracy_bits() > 16:
        return expand(x, terms)
    below, above = expand(x.lower(), terms), expand(x.upper(), terms)
    return [a.union(b) for a, b in zip(below, above, strict=True)]


def _power(p: arb, x: arb, terms: int) -> list[arb]:
    """The binomial series. Unless x is positive, p must be an integer."""

    def expand(t: arb, terms: int) -> list[arb]:
        found, inverse = [t**p], 1 / t
        for k in range(1, terms):
            found.append(found[-1] * inverse * (p - (k - 1)) / k)
        return found

    if x.lower() > 0 or x.upper() < 0:
        return _by_ends(expand, x, terms)
    if not (p.is_integer() and p >= 0):
        return []
    n = int(p.fmpz())
    return [arb.bin_uiui(n, k) * _whole_power(x, n - k) if k <= n else arb(0) for k in range(terms)]


def _whole_power(x: arb, n: int) -> arb:
    """For n >= 0 and a ball that may hold zero, which is then the only turning point."""
    return (x.lower() ** n).union(x.upper() ** n).union(arb(0)) if n else arb(1)


def _periodic(derivatives: list[arb], terms: int) -> list[arb]:
    """For a function whose derivatives repeat."""
    found, factorial = [], 1
    for k in range(terms):
        found.append(derivatives[k % len(derivatives)] / factorial)
        factorial *= k + 1
    return found


def _exp(x: arb, terms: int) -> list[arb]:
    return _periodic([x.lower().exp().union(x.upper().exp()) if x.rad() else x.exp()], terms)


def _circular(turns: int, x: arb, terms: int) -> list[arb]:
    sine, cosine = x.sin_cos()
    cycle = [sine, cosine, -sine, -cosine]
    return _periodic(cycle[turns:] + cycle[:turns], terms)


def _primitive(value: Callable[[arb], arb], x: arb, slope: list[arb]) -> list[arb]:
    """For a monotone function, from the series of its derivative. That is empty off the domain."""
    if not slope:
        return []
    at = value(x) if x.rel_accuracy_bits() > 16 else value(x.lower()).union(value(x.upper()))
    return [at, *(c / k for k, c in enumerate(slope[:-1], 1))]


def _logarithm(value: Callable[[arb], arb], shift: int, x: arb, terms: int) -> list[arb]:
    return _primitive(value, x, _power(arb(-1), x + shift, terms) if x + shift > 0 else [])


def _in_base(base: int, x: arb, terms: int) -> list[arb]:
    scale = arb(base).log()
    return [c / scale for c in _logarithm(arb.log, 0, x, terms)]


def _of_quadratic(constant: int, sign: int, p: float, x: arb, terms: int) -> list[arb]:
    """(constant + sign·t²)^p, where that base is positive."""
    base = constant + sign * _power(arb(2), x, 1)[0]
    if not base > 0:
        return []
    return listed(substituted(_power(arb(p), base, terms), [2 * sign * x, arb(sign)]), terms)


def _inverse(value: Callable[[arb], arb], constant: int, sign: int, p: float) -> Expansion:
    """An inverse circular or hyperbolic function, whose derivative is (constant + sign·t²)^p."""
    return lambda x, terms: _primitive(value, x, _of_quadratic(constant, sign, p, x, terms))


def _acos(x: arb, terms: int) -> list[arb]:
    return _primitive(arb.acos, x, [-c for c in _of_quadratic(1, -1, -0.5, x, terms)])


def _erf(x: arb, terms: int) -> list[arb]:
    height = _exp(-_power(arb(2), x, 1)[0], 1)[0] * 2 / arb.const_sqrt_pi()
    return _primitive(arb.erf, x, listed(arb_series([0, -2 * x, -1]).exp() * height, terms))


def _tanh(x: arb, terms: int) -> list[arb]:
    """By the addition theorem, from the series at zero. The slope is not found as 1 - tanh²."""
    value = x.lower().tanh().union(x.upper().tanh())
    odd, even = (arb_series(_periodic([arb(k), arb(1 - k)], terms)) for k in (0, 1))
    at_zero = odd / even
    return [value, *listed(at_zero / (at_zero * value + 1) * x.sech() ** 2, terms)[1:]]


_ELEMENTARY: dict[str, Expansion] = {
    "sqrt": lambda x, terms: _power(arb(0.5), x, terms) if x > 0 else [],
    "exp": _exp,
    "expm1": lambda x, terms: _primitive(arb.expm1, x, _exp(x, terms)),
    "log": partial(_logarithm, arb.log, 0),
    "log1p": partial(_logarithm, arb.log1p, 1),
    "log2": partial(_in_base, 2),
    "log10": partial(_in_base, 10),
    "erf": _erf,
    "sin": partial(_circular, 0),
    "cos": partial(_circular, 1),
    "tan": lambda x, terms: listed(arb_series([x, 1]).tan(), terms) if x.cos() != 0 else [],
    "asin": _inverse(arb.asin, 1, -1, -0.5),
    "acos": _acos,
    "atan": _inverse(arb.atan, 1, 1, -1),
    "sinh": lambda x, terms: _periodic([x.sinh(), x.cosh()], terms),
    "cosh": lambda x, terms: _periodic([x.cosh(), x.sinh()], terms),
    "tanh": _tanh,
    "asinh": _inverse(arb.asinh, 1, 1, -0.5),
    "acosh": lambda x, terms: _inverse(arb.acosh, -1, 1, -0.5)(x, terms) if x > 1 else [],
    "atanh": _inverse(arb.atanh, 1, -1, -1),
}
