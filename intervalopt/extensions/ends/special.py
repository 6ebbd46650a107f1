"""The special functions on expansions: by Taylor's theorem, or by known series at poles and at ∞.

A series is *enveloping* if what follows any term is a share of the next term. Numbers such as
5.11(ii) are those of the NIST Digital Library of Mathematical Functions.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import factorial, perm, prod

from flint import acb, acb_series, arb, fmpq, fmpq_poly

from ...arithmetic.special.functions import FUNCTIONS
from .constants import HALF, ONE, ZERO, Field, Unknown, Value, ball, is_exact, is_whole, is_zero
from .constants import rational as midpoint
from .elementary import SHARE, UNIT, absolute, cos, exp, inverse, log, power, sin, sqrt
from .expansion import Expansion

_MOST_STEPS = 64  # of a recurrence, and so the largest order of a Bessel function's series


def _is_far(u: Expansion) -> bool:
    """Whether u is unbounded, in which case it must have a sign."""
    if u.parts[0] and not u.sign:
        raise Unknown
    return bool(u.parts[0])


def _tends_to(u: Expansion, c: Value) -> bool:
    return not u.parts[0] and is_zero(u.parts[1] - c)


def _order(n: Expansion) -> fmpq:
    if type(n.constant) is not fmpq:
        raise Unknown
    return n.constant


def _series(name: str, x: arb, order: fmpq | None, count: int) -> list[arb]:
    return FUNCTIONS[name].series(x, None if order is None else arb(order), count)


def _opaque(field: Field, name: str, c: Value, count: int, order: Value = None) -> list[Value]:
    """The first Taylor coefficients at c, as atoms."""
    values = _series(name, ball(c), order, count)
    return [field.at((name, order, k), c, value) for k, value in enumerate(values)]


def _taylor(
    name: str,
    u: Expansion,
    order: Value = None,
    known: Callable[[Value, int], Sequence[Value]] | None = None,
) -> Expansion:
    """`known` gives the first coefficients at a constant. The last one is finite only if the
    function is analytic from there to every value of u."""
    large, c, d = u.parts
    if large or not (d.terms or is_exact(c)):  # for one ball, intervals do better
        raise Unknown
    n = u.stretch.terms if d.terms else 1
    last = _series(name, ball(c) + d.swing(), order, n + 1)[n]
    if not last.is_finite():
        raise Unknown
    first = known(c, n) if known else _opaque(u.stretch.field, name, c, n, order)
    return d.polynomial([*first, last])


def _erfc(u: Expansion) -> Expansion:
    field, n = u.stretch.field, u.stretch.terms
    height = field.power(field.pi, -HALF)
    if (u.sign == -1) if _is_far(u) else (ball(u.parts[1]) < 0):
        return 2 - _erfc(-u)
    if _is_far(u):  # enveloping: 7.12(i)
        series = [prod((-HALF - j for j in range(k)), start=ONE) for k in range(n + 1)]
        w = inverse(u)
        return exp(-u * u) * w * height * (w * w).polynomial([*series[:n], series[n] * SHARE])

    def known(c: Value, count: int) -> list[Value]:
        """The slope g obeys g' = -2x·g."""
        slopes = [ZERO, field.exp(-c * c) * height * -2]
        for k in range(1, count):
            slopes.append((c * slopes[-1] + slopes[-2]) * fmpq(-2, k))
        return _opaque(field, "erfc", c, 1) + [slopes[k] * fmpq(1, k) for k in range(1, count)]

    return _taylor("erfc", u, known=known)


def _lgamma_coefficients(field: Field, c: Value, count: int) -> list[Value]:
    """At a positive c. A rational is moved into (0, 1], so that equal values look alike."""
    steps = int(c.ceil()) - 1 if type(c) is fmpq and c < _MOST_STEPS else 0
    base = c - fmpq(steps)
    found = _opaque(field, "lgamma", base, count)
    if type(base) is fmpq and base in (HALF, ONE):  # 5.7.3, and 5.15.3 for a half
        is_half = base == HALF
        found[0] = field.log(field.pi) * HALF if is_half else ZERO
        if is_half and count > 1:
            found[1] = -_euler(field) - field.log(fmpq(4))
        for k in range(2, count):
            found[k] = _zeta_at(field, k) * fmpq((-1) ** k * (2**k - 1 if is_half else 1), k)
    for x in (base + j for j in range(steps)):
        logs = [field.log(x), *(-((-1 / x) ** k) / k for k in range(1, count))]
        found = [a + b for a, b in zip(found, logs, strict=True)]
    return found


def _zeta_at(field: Field, k: int) -> Value:
    """For k ≥ 2. An even k has Euler's value: 25.6.2."""
    if k % 2:
        return _opaque(field, "zeta", fmpq(k), 1)[0]
    return field.power(field.pi * 2, fmpq(k)) * (abs(fmpq.bernoulli(k)) / (2 * factorial(k)))


def _euler(field: Field) -> Value:
    return -_lgamma_coefficients(field, ONE, 2)[1]


def _before(u: Expansion) -> list[Expansion]:
    """u, u + 1 and so on, up to before the first that is well right of the poles of Γ."""
    steps = 0 if u.parts[0] else max(0, int((HALF / 2 - midpoint(ball(u.parts[1]))).ceil()))
    if steps > _MOST_STEPS:
        raise Unknown
    return [u + k for k in range(steps)]


def _log_derivative(m: int, u: Expansion) -> Expansion:
    """The mth derivative of log|u|."""
    return power(u, fmpq(-m)) * ((-1) ** (m - 1) * factorial(m - 1)) if m else log(absolute(u))


def _lgamma(m: int, u: Expansion) -> Expansion:
    """The mth derivative of log|Γ|, with Γ(u) = Γ(u + 1)/u left of 1/4."""
    field, n, before = u.stretch.field, u.stretch.terms, _before(u)
    total = -sum((_log_derivative(m, v) for v in before), u.like(ZERO))
    u += len(before)
    if u.sign != 1:
        raise Unknown
    if not u.parts[0]:

        def known(c: Value, count: int) -> list[Value]:
            found = _lgamma_coefficients(field, c, count + m)
            return [found[k + m] * perm(k + m, m) for k in range(count)]

        name, order = ("polygamma", fmpq(m - 1)) if m > 1 else (("lgamma", "digamma")[m], None)
        return total + _taylor(name, u, order, known)
    # Stirling's series is enveloping (5.11(ii)), and so are its derivatives, since all come from
    # that of the kernel in Binet's first integral.
    if m:
        total += _log_derivative(m - 1, u) - _log_derivative(m, u) * HALF
    else:
        total += (u - HALF) * log(u) - u + field.log(field.pi * 2) * HALF
    series = [
        fmpq.bernoulli(k) * fmpq((-1) ** m * factorial(k + m - 2), factorial(k))
        for k in range(2, n + 4, 2)
    ]
    w = inverse(u)
    return total + w ** (m + 1) * (w * w).polynomial([*series[:-1], series[-1] * SHARE])


def _gamma(u: Expansion) -> Expansion:
    before = _before(u)
    return prod(map(inverse, before), start=exp(_lgamma(0, u + len(before))))


def _zeta(u: Expansion) -> Expansion:
    field, n, d = u.stretch.field, u.stretch.terms, u - 1
    if _is_far(u) and d.sign == 1:  # the terms after 4^-u are less than their integral
        two, three, four = (exp(-u * field.log(fmpq(k))) for k in (2, 3, 4))
        return 1 + two + three + four * (1 + 4 * inverse(d) * SHARE)
    if not _tends_to(u, ONE):

        def known(c: Value, count: int) -> list[Value]:
            found = _opaque(field, "zeta", c, count)
            is_known = is_whole(c) and 2 <= c <= _MOST_STEPS
            return [_zeta_at(field, int(c.p)), *found[1:]] if is_known else found

        return _taylor("zeta", u, known=known)
    # Laurent's series, whose kth coefficient is at most 4/(k·π^k) in size (Berndt 1972).
    values = acb_series([1, 1], prec=n).zeta(acb(1), True).coeffs()
    series = [field.named(("stieltjes", k), values[k].real) for k in range(1, n)]
    if not (room := 1 - d.swing().abs_upper() / arb.pi()) > 0:
        raise Unknown
    return inverse(d) + d.polynomial([_euler(field), *series, UNIT * 4 / n / arb.pi() ** n / room])


def _ei(u: Expansion) -> Expansion:
    field, n = u.stretch.field, u.stretch.terms
    if _is_far(u):  # 6.12(i): enveloping on the left, and on the right with a factor 1 + χ(n + 1)
        w, last = inverse(u), SHARE if u.sign == -1 else UNIT * (n + 3)
        series = [fmpq(factorial(k)) for k in range(n)]
        return exp(u) * w * w.polynomial([*series, last * factorial(n)])
    if not _tends_to(u, ZERO):
        return _taylor("ei", u)
    series = [fmpq(1, k * factorial(k)) for k in range(1, n + 1)]  # 6.6.1
    last = UNIT * series[-1] * u.swing().abs_upper().exp()
    return log(absolute(u)) + u.polynomial([_euler(field), *series[:-1], last])


def _lambertw(u: Expansion) -> Expansion:
    field = u.stretch.field
    if _is_far(u) and (u - 3).sign == 1:  # from e on (Hoorfar and Hassani 2008)
        first = log(u)
        second = log(first)
        w = first - second + second * inverse(first) * (HALF + SHARE * fmpq(11, 10))
        with suppress(Unknown):  # W = log u - log W, which narrows it
            for _ in range(min(u.stretch.terms // 3, 4)):
                w = first - log(w)
        return w
    if _tends_to(u, -field.exp(-ONE)):
        return _branch_point(sqrt(2 * (u * field.exp(ONE) + 1)))

    def known(c: Value, count: int) -> list[Value]:
        """Where W is a simple fraction w, its kth derivative is p_k(w)·e^(-kw)/(1 + w)^(2k - 1)."""
        w = fmpq(midpoint(ball(c).lambertw() * 12 + HALF).floor(), 12)
        if w <= -1 or not is_zero(field.exp(w) * w - c):
            return _opaque(field, "lambertw", c, count)
        found, p = [w], fmpq_poly([1])
        for k in range(1, count):
            found.append(field.exp(-k * w) * (p(w) / (1 + w) ** (2 * k - 1) / factorial(k)))
            p = fmpq_poly([1, 1]) * p.derivative() - fmpq_poly([3 * k - 1, k]) * p
        return found

    return _taylor("lambertw", u, known=known)


def _branch_point(p: Expansion) -> Expansion:
    """W beside -1/e, in p = √(2(e·u + 1)). The recurrence is that of Corless and others (1996), and
    no coefficient exceeds 1 in size, which is also how Arb bounds the rest."""
    n, mu, alpha = p.stretch.terms, [-ONE, ONE], [fmpq(2), -ONE]
    for k in range(2, n):
        alpha.append(sum((mu[j] * mu[k + 1 - j] for j in range(2, k)), ZERO))
        older = fmpq(k - 1, k + 1) * (mu[k - 2] / 2 + alpha[k - 2] / 4)
        mu.append(older - alpha[k] / 2 - mu[k - 1] / (k + 1))
    if not (room := 1 - p.swing().abs_upper()) > 0:
        raise Unknown
    return p.polynomial([*mu[:n], UNIT / room])


def _erfinv(u: Expansion) -> Expansion:
    """Beside 1, let z be its square and L = -log(1 - u) > 4. By the first terms for erfc,
    z = L - log(πz)/2 - θ with 0 ≤ θ ≤ 1/z. So z is from L/2 to L, and each turn narrows it."""
    if not (_tends_to(u, ONE) or _tends_to(u, -ONE)):
        return _taylor("erfinv", u)
    side = 1 if _tends_to(u, ONE) else -1
    if ((size := -log(1 - side * u)) - 4).sign != 1:
        raise Unknown
    z = size * (HALF + SHARE * HALF)
    for _ in range(3):
        z = size - log(z * u.stretch.field.pi) * HALF - inverse(z) * SHARE
    return side * sqrt(z)


def _bessel(name: str, u: Expansion, given: Expansion) -> Expansion:
    order, is_first_kind = _order(given), name in ("besselj", "besseli")
    if not (_is_far(u) or _tends_to(u, ZERO)):
        return _taylor(name, u, order)
    if abs(order) > _MOST_STEPS or not (u.sign == 1 or (is_first_kind and is_whole(order))):
        raise Unknown
    if _is_far(u):
        return _hankel(name, absolute(u), order) * (-1 if u.sign == -1 and order.p % 2 else 1)
    side = -1 if name in ("besselj", "bessely") else 1
    if is_whole(order):
        near = _first_kind if is_first_kind else _second_kind
        return near(side, u, abs(order)) * (side if order < 0 and order.p % 2 else 1)
    if is_first_kind:
        return _first_kind(side, u, order)
    field = u.stretch.field  # 10.2.3 and 10.27.4
    sine, cosine = field.sin_cos(field.pi * order)
    same, opposite = (_first_kind(side, u, n) * field.inverse(sine) for n in (order, -order))
    return same * cosine - opposite if side < 0 else (opposite - same) * field.pi * HALF


def _first_kind(side: int, u: Expansion, order: fmpq) -> Expansion:
    """J or I near zero: 10.2.2 and 10.25.2. From term n on, the series is below that of exp."""
    z, n = u * u * fmpq(side, 4), max(u.stretch.terms, int(-order.floor()))
    series: list[Value] = [inverse(_gamma(u.like(order + 1))).constant]
    for k in range(1, n + 1):
        series.append(series[-1] * (1 / (k * (order + k))))
    series[n] *= UNIT * z.swing().abs_upper().exp()
    return power(u * HALF, order) * z.polynomial(series)


def _second_kind(side: int, u: Expansion, order: fmpq) -> Expansion:
    """Y or K near zero, for a whole order m ≥ 0: 10.8.1 and 10.31.1. The tail uses |ψ(k)| ≤ k."""
    field, m, n = u.stretch.field, int(order.p), u.stretch.terms
    z, half, euler = u * u * fmpq(side, 4), u * HALF, _euler(field)
    pole = (-z).polynomial([fmpq(factorial(m - k - 1), factorial(k)) for k in range(m)])
    sums = [fmpq.harmonic(k) + fmpq.harmonic(m + k) - euler * 2 for k in range(n)]
    sums.append(UNIT * 2 * (m + n + 1) * z.swing().abs_upper().exp())
    series = [c * fmpq(1, factorial(k) * factorial(m + k)) for k, c in enumerate(sums)]
    rest = half**m * z.polynomial(series) - 2 * log(half) * _first_kind(side, u, order)
    total = pole * power(half, -order) + rest * (-side) ** m
    return total * (HALF if side > 0 else -field.inverse(field.pi))


def _hankel(name: str, u: Expansion, order: fmpq) -> Expansion:
    """As u goes to +∞. With more terms than the order, the series of K is enveloping (10.40(ii)),
    and so are the even and the odd part for J and Y (10.17(iii))."""
    field, w = u.stretch.field, inverse(u)
    n, a = 2 * (max(u.stretch.terms, int(abs(order).ceil())) // 2 + 1), [ONE]
    for k in range(1, n + 2):
        a.append(a[-1] * (4 * order**2 - (2 * k - 1) ** 2) / (8 * k))
    size = sqrt(w * HALF * field.inverse(field.pi))
    if name in ("besselj", "bessely"):
        p, q = ((-w * w).polynomial([*a[k:n:2], a[n + k] * SHARE]) for k in (0, 1))
        angle = u - field.pi * (order / 2 + fmpq(1 if name == "besselj" else 3, 4))
        return 2 * size * (p * cos(angle) - q * w * sin(angle))
    falling = size * exp(-u) * w.polynomial([*a[:n], a[n] * SHARE])
    if name == "besselk":
        return falling * field.pi
    # I comes from K on both half axes (10.34.2). On the negative one, 10.40.11 bounds the rest.
    growth = (arb(abs(order**2 - HALF / 2)) * 2 * w.swing().abs_upper()).exp()
    rising = size * exp(u) * (-w).polynomial([*a[:n], UNIT * a[n] * 2 * (n + 1) * growth])
    return rising - falling * field.sin_cos(field.pi * order)[0]


SPECIAL: dict[str, Callable[..., Expansion]] = {
    "erf": lambda u: 1 - _erfc(u),
    "erfc": _erfc,
    "erfinv": _erfinv,
    "gamma": _gamma,
    "lgamma": partial(_lgamma, 0),
    "digamma": partial(_lgamma, 1),
    "polygamma": lambda u, n: _lgamma(int(_order(n).p) + 1, u),
    "zeta": _zeta,
    "zeta_derivative": lambda u, n: _taylor("zeta_derivative", u, _order(n)),
    "ei": _ei,
    "li": lambda u: _ei(log(u)),
    "lambertw": _lambertw,
    **{name: partial(_bessel, name) for name in ("besselj", "bessely", "besseli", "besselk")},
}
