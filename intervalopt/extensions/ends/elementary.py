"""The elementary operations on expansions. Each proves its operands to be within its domain.

Most use Taylor's theorem at a fixed t: f(c + d) is Σ f_k(c)·d^k over k < n, plus f_n(ξ)·d^n for
some ξ from c to c + d, where f_k is the kth derivative over k!. So the last coefficient is a ball.
"""

from collections.abc import Callable
from math import factorial

from flint import arb, fmpq

from .constants import (
    HALF,
    ONE,
    ZERO,
    Outside,
    Unknown,
    Value,
    ball,
    is_exact,
    is_whole,
    monotone,
    rational,
)
from .expansion import Expansion
from .monomials import Exponent
from .waves import wave

UNIT, SHARE = arb(0, 1), arb(0.5, 0.5)  # around [-1, 1] and [0, 1]


def power(u: Expansion, exponent: Value) -> Expansion:
    """For an exact exponent: c^a·m^a·(1 + d)^a. Unless a is whole, c must be positive."""
    if is_whole(exponent) and exponent >= 0:
        return u ** int(exponent.p)
    if not u.terms and ball(exponent) > 0:
        return u
    c, m, d = u.factored()
    lead = u.like(u.stretch.field.power(c, exponent), m**exponent)
    if not d.terms:
        return lead
    n, binomials = u.stretch.terms, list[Value]([ONE])
    for k in range(n):
        binomials.append(binomials[-1] * (exponent - fmpq(k)) * fmpq(1, k + 1))
    # The geometric series has the exact remainder (-d)^n/(1 + d).
    last = arb(-1) if exponent == -1 else ball(exponent) - n
    binomials[n] *= monotone(lambda x: (1 + x) ** last, d.swing())
    return lead * d.polynomial(binomials)


def inverse(u: Expansion) -> Expansion:
    return power(u, -ONE)


def sqrt(u: Expansion) -> Expansion:
    return power(u, HALF)


def real_power(u: Expansion, v: Expansion) -> Expansion:
    if u.sign == 0 and v.sign == 1:
        return u
    if u.sign != 1:
        raise Unknown if u.sign is None else Outside
    return power(u, v.constant) if is_exact(v.constant) else exp(v * log(u))


def log(u: Expansion) -> Expansion:
    """log c + log m + log(1 + d)."""
    c, m, d = u.factored()
    n = u.stretch.terms
    series = [u.stretch.field.log(c), *(fmpq(-((-1) ** k), k) for k in range(1, n + 1))]
    series[n] *= monotone(lambda x: (1 + x) ** -n, d.swing())
    return Expansion(u.stretch, m.log()) + d.polynomial(series)


def exp(u: Expansion) -> Expansion:
    """The unbounded terms become a monomial. One that cannot is replaced by a larger one that can,
    and then the result is some share of what comes out."""
    stretch, (large, c, d) = u.stretch, u.parts
    scale, factor, n = stretch.scale, stretch.field.exp(c), stretch.terms
    exponent: Exponent = {}
    for m, b in large.items():
        if not scale.has_exp(m):
            m, b = scale.log, ball(b) * stretch.span(m / scale.log)
        if not is_exact(b):
            b, factor = rational(b.upper()), factor * SHARE
        exponent[m] = exponent.get(m, ZERO) + b
    series: list[Value] = [fmpq(1, factorial(k)) for k in range(n + 1)]
    series[n] *= monotone(arb.exp, d.swing())
    return u.like(factor, scale.exp(exponent)) * d.polynomial(series)


def sin(u: Expansion, quarters: int = 0) -> Expansion:
    """sin(u + quarters·π/2), around the sum of the terms that do not tend to 0."""
    stretch, (large, c, d) = u.stretch, u.parts
    sine, cosine = stretch.field.sin_cos(c)
    if large:
        try:
            phase = stretch.scale.exp(large)
        except Unknown:
            return u.like(UNIT)
        sine, cosine = wave([(phase, sine, cosine)]), wave([(phase, cosine, -sine)])
    cycle, n = (sine, cosine, -sine, -cosine), stretch.terms
    series = [cycle[(k + quarters) % 4] * fmpq(1, factorial(k)) for k in range(n)]
    return d.polynomial([*series, UNIT / factorial(n)])


def cos(u: Expansion) -> Expansion:
    return sin(u, 1)


def atan(u: Expansion) -> Expansion:
    """The slope at c + d is 1/(1 + c² + 2cd + d²), whose coefficients obey a recurrence."""
    (large, c, d), field, n = u.parts, u.stretch.field, u.stretch.terms
    if large:
        if not u.sign or (reciprocal := inverse(u)).parts[0]:
            raise Unknown
        return u.sign * HALF * field.pi - atan(reciprocal)
    slopes = [ZERO, field.inverse(c * c + ONE)]
    for _ in range(n - 2):
        slopes.append(-(c * slopes[-1] * 2 + slopes[-2]) * slopes[1])
    series = [slope * fmpq(1, k) for k, slope in enumerate(slopes) if k]
    # |f_n(ξ)| ≤ (1 + ξ²)^(-n/2)/n, as atan is the imaginary part of log(1 + iξ).
    last = UNIT / n / (1 + (ball(c) + d.swing()).abs_lower() ** 2) ** fmpq(n, 2)
    return d.polynomial([field.atan(c), *series, last])


def atan2(y: Expansion, x: Expansion) -> Expansion:
    pi = x.stretch.field.pi
    if x.sign == 1:
        return atan(y * inverse(x))
    if y.sign:
        return y.sign * HALF * pi - atan(x * inverse(y))
    if y.sign == 0 and x.sign == -1:
        return x.like(pi)
    raise Unknown


def _asinh(u: Expansion) -> Expansion:
    side = u.sign or 1  # the other way would cancel
    return side * log(side * u + sqrt(u * u + 1))


def _tanh(u: Expansion) -> Expansion:
    return 1 - 2 * inverse(exp(2 * u) + 1)


def _logarithm(base: int) -> Callable[[Expansion], Expansion]:
    return lambda u: log(u) * u.stretch.field.inverse(u.stretch.field.log(fmpq(base)))


def _positive_part(u: Expansion) -> Expansion:
    if u.sign is not None:
        return u * int(u.sign > 0)
    m, c = u.lead
    return u.like(c.upper().max(0).union(0), m)


def absolute(u: Expansion) -> Expansion:
    if u.sign is not None:
        return u * u.sign
    m, c = u.lead
    return u.like(c.abs_upper().union(0), m)


def _by_sign(u: Expansion, below: Value, at: Value, above: Value) -> Expansion:
    if u.sign is None:
        raise Unknown
    return u.like((below, at, above)[u.sign + 1])


def _floor(u: Expansion) -> Expansion:
    large, c, _ = u.parts
    if large:
        return u - SHARE
    guess = (c if type(c) is fmpq else rational(ball(c))).floor()
    for n in map(fmpq, (guess, guess - 1)):
        if (u - n).sign in (0, 1) and (u - (n + 1)).sign == -1:
            return u.like(n)
    raise Unknown


def either(u: Expansion, v: Expansion) -> Expansion:
    """What is u at some t and v at the others."""
    return u + (v - u) * SHARE


# An identity has the same domain as its operation: for acosh, u + √(u² - 1) < 0 where u ≤ -1.
ELEMENTARY: dict[str, Callable[..., Expansion]] = {
    "neg": lambda u: -u,
    "add": lambda u, v: u + v,
    "sub": lambda u, v: u - v,
    "mul": lambda u, v: u * v,
    "div": lambda u, v: u * inverse(v),
    "pown": lambda u, n: power(u, n.constant),
    "pow": real_power,
    "sqrt": sqrt,
    "exp": exp,
    "expm1": lambda u: exp(u) - 1,
    "log": log,
    "xlogx": lambda u: u * log(u),
    "log1p": lambda u: log(u + 1),
    "log2": _logarithm(2),
    "log10": _logarithm(10),
    "sin": sin,
    "cos": cos,
    "tan": lambda u: sin(u) * inverse(cos(u)),
    "asin": lambda u: atan2(u, sqrt(1 - u * u)),
    "acos": lambda u: atan2(sqrt(1 - u * u), u),
    "atan": atan,
    "atan2": atan2,
    "sinh": lambda u: (exp(u) - exp(-u)) * HALF,
    "cosh": lambda u: (exp(u) + exp(-u)) * HALF,
    "tanh": _tanh,
    "asinh": _asinh,
    "acosh": lambda u: log(u + sqrt(u * u - 1)),
    "atanh": lambda u: (log(1 + u) - log(1 - u)) * HALF,
    "abs": absolute,
    "max": lambda u, v: v if (v - u).sign == 1 else u + _positive_part(v - u),
    "min": lambda u, v: v if (u - v).sign == 1 else u - _positive_part(u - v),
    "sign": lambda u: _by_sign(u, -1, 0, 1),
    "step": lambda u: _by_sign(u, 0, SHARE, 1),
    "lt": lambda u, v: _by_sign(v - u, 0, 0, 1),
    "le": lambda u, v: _by_sign(v - u, 0, 1, 1),
    "floor": _floor,
    "ceil": lambda u: -_floor(-u),
}
