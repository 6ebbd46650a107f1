"""The integral of an expansion over its stretch, as an improper integral over X = 1/t."""

from flint import acb, arb

from .constants import HALF, ONE, ZERO, Unknown, Value, ball, finite, is_exact, is_zero, sign
from .expansion import Expansion
from .monomials import Monomial, Stretch
from .waves import Wave, wave


def integral(u: Expansion, slope: Monomial) -> arb | int:
    """∫ u·slope dX, or the sign of the infinity that it is.

    A monomial is positive, so a ball times it integrates to within the ball times its integral.
    If the terms that are not known to converge are led by a divergent monomial whose coefficient
    keeps away from zero, they have that size and sign for large X, and so the whole diverges.
    """
    stretch, total, left = u.stretch, arb(0), {}
    for given, c in u.terms:
        m, rest = given * slope, c
        if type(c) is Wave:
            value, rest = _waves(stretch, m, c)
            total += value
        if is_zero(rest):
            continue
        if _converges(m):
            total += ball(rest) * _monomial(stretch, m)
        else:
            left[m] = rest
    if not left:
        return finite(total)
    if direction := Expansion(stretch, left).sign:
        return direction
    raise Unknown


def _converges(m: Monomial) -> bool:
    scale = m.scale
    return (m * scale.x * scale.log * scale.loglog).growth < 0


def _monomial(stretch: Stretch, m: Monomial) -> arb:
    scale, powers, starts = stretch.scale, list(m.powers), list(stretch.starts)
    if m.exponent:
        (inner, c), *others = m.exponent.items()
        bound = stretch.span(m * scale.x * scale.x) / starts[0]  # by comparison with 1/X²
        if others or not inner.is_power or not all(map(is_zero, powers[1:])):
            return bound
        value = _decaying(starts[0], powers[0], acb(-ball(c)), inner.powers[0]).real
        return value if value.is_finite() and value.rad() < bound.rad() else bound
    level = 0
    while powers[level] == -1:  # dX/X is d(log X)
        level += 1
    p, q, r = [*powers[level:], ZERO, ZERO][:3]
    if not is_zero(r):  # by comparison with the power halfway to 1/X
        halfway = scale.x ** ((p - ONE) * HALF)
        return stretch.span(m / halfway) * _monomial(stretch, halfway)
    rate = -ball(p + ONE)
    if is_zero(q):
        return starts[level] ** -rate / rate
    return _decaying(starts[level + 1], q, acb(rate), ONE).real


def _decaying(start: arb, p: Value, rate: acb, k: Value) -> acb:
    """∫ X^p·exp(-rate·X^k) dX from `start`, if it converges: an exponential integral E_n."""
    rise, k = ball(p + ONE), ball(k)
    return (rate * start**k).expint(1 - rise / k) * start**rise / k


def _waves(stretch: Stretch, m: Monomial, c: Wave) -> tuple[arb, Value]:
    """The integral of the parts of c·m that have a closed form, and the rest of c.

    X^p·exp((iω - rate)·X^k) converges if the rate is positive, or by Dirichlet's test if it is
    zero and p + 1 < k. Its factor must not vary with X, so only the midpoint of a ball is taken.
    """
    total, rest, p = arb(0), [], m.powers[0]
    for phase, a, b in c.parts:
        (inner, speed), *others = phase.exponent.items() or [(stretch.scale.log, ZERO)]
        k, rate = inner.powers[0], -m.exponent.get(inner, ZERO)
        is_plain = inner.is_power and not others and m.exponent.keys() <= {inner}
        if (
            is_plain
            and all(map(is_zero, (*phase.powers, *m.powers[1:])))
            and ((sign(rate) or sign(k - p - ONE)) > 0)
        ):
            value = _decaying(stretch.starts[0], p, acb(ball(rate), -ball(speed)), k)
            (fixed_a, loose_a), (fixed_b, loose_b) = _fixed_and_loose(a), _fixed_and_loose(b)
            total += fixed_a * value.real + fixed_b * value.imag
            rest.append((phase, loose_a, loose_b))
        else:
            rest.append((phase, a, b))
    return total, wave(rest)


def _fixed_and_loose(c: Value) -> tuple[arb, Value]:
    return (ball(c), ZERO) if is_exact(c) else (c.mid(), c - c.mid())
