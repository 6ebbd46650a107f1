"""Formulas and expansions at single points, by mpmath."""

from fractions import Fraction
from math import inf

from mpmath import mp, mpf

from intervalopt.extensions.ends.approach import Approach
from intervalopt.extensions.ends.constants import ball
from intervalopt.extensions.ends.waves import Wave
from symbolic import Graph
from symbolic.text.parser import parse


class TooLarge(Exception):
    """mpmath would take too long, or lose a small part altogether."""


def _power(a, b):
    if a < 0 or (a == 0 and b <= 0):
        raise ValueError
    return _exp(b * mp.log(a)) if a else a


def _moderate(f, most):
    def guarded(a, *rest):
        if abs(a) > most:
            raise TooLarge
        return f(a, *rest)

    return guarded


def _by_order(f):
    return _moderate(lambda a, n: f(n, a), 1e9)


def _add(a, b):
    if a and b and abs(mp.mag(a) - mp.mag(b)) > mp.prec - 150:
        raise TooLarge
    return a + b


def _saturating(f, rate):
    """For a function that comes within about exp(-rate(a)) of a constant."""
    return lambda a: _moderate(lambda _: f(a), (mp.prec - 150) / 2)(max(rate(a), 0))


def _atan2(y, x):
    return mp.atan2(y, x) if x or y else None


_exp = _moderate(mp.exp, mpf(2) ** 4000)
FUNCTIONS = {
    "neg": lambda a: -a,
    "add": _add,
    "sub": lambda a, b: _add(a, -b),
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "pown": lambda a, n: a ** int(n),
    "pow": _power,
    "exp": _exp,
    "log2": lambda a: mp.log(a) / mp.log(2),
    "abs": abs,
    "min": min,
    "max": max,
    "lt": lambda a, b: mpf(a < b),
    "le": lambda a, b: mpf(a <= b),
    "atan2": _atan2,
    "lgamma": _moderate(lambda a: mp.loggamma(a).real, 1e300),
    "lambertw": lambda a: mp.lambertw(a),
    "polygamma": _by_order(lambda n, a: mp.psi(int(n), a)),
    "zeta": _moderate(mp.zeta, 100),
    "tanh": _saturating(mp.tanh, lambda a: 2 * abs(a)),
    "erf": _saturating(mp.erf, lambda a: a * a),
    "erfc": _saturating(_moderate(mp.erfc, 1e60), lambda a: -a * abs(a)),
    "expm1": _saturating(_moderate(mp.expm1, 1e60), lambda a: -a),
    **{f"bessel{kind}": _by_order(getattr(mp, f"bessel{kind}")) for kind in "jyik"},
    **{name: _moderate(getattr(mp, name), 1e60) for name in ("gamma", "ei")},
    **{
        name: _moderate(getattr(mp, name), mpf(2) ** 4000)
        for name in ("sin", "cos", "tan", "sinh", "cosh", "floor", "ceil")
    },
}


def evaluate(graph, root, x):
    """None where the formula has no real value."""
    values = {}
    for node in graph.reachable([root]):
        op, operands = graph.ops[node], [values[c] for c in _children(graph, node)]
        if op in ("const", "var", "pi"):
            value = number(graph.data[node]) if op == "const" else x if op == "var" else +mp.pi
        elif op == "when":
            value = operands[1] if operands[0] else None
        elif op == "join":
            value = operands[1] if operands[0] is None else operands[0]
        elif any(a is None for a in operands):
            value = None
        else:
            try:
                value = (FUNCTIONS.get(op) or getattr(mp, op))(*operands)
            except (ValueError, ZeroDivisionError):
                value = None
        is_real = value is not None and not value.imag and mp.isfinite(value)
        values[node] = value.real if is_real else None
    return values[root]


def _children(graph, node):
    return [child for child in (graph.left[node], graph.right[node]) if child >= 0]


def number(q):
    return mpf(int(q.numerator)) / int(q.denominator)


class Case:
    def __init__(self, text, end, side=1):
        self.graph, self.side = Graph(), side
        self.root = parse(self.graph, text, ["x"])
        self.end = end if end in (inf, -inf) else parse(self.graph, str(end), ["x"])
        self.approach = Approach(self.graph, self.root, self.end, side)

    def at(self, t):
        t = number(t) if isinstance(t, Fraction) else t
        if self.end in (inf, -inf):
            return evaluate(self.graph, self.root, mp.sign(self.end) / t)
        return evaluate(self.graph, self.root, evaluate(self.graph, self.end, None) + self.side * t)

    def expansion(self, reach, terms, bits=192):
        return self.approach._ask(lambda u, _: [u, _listed(u)], reach, terms, bits)


def _middle_and_radius(c):
    x = ball(c)
    return [mp.ldexp(*map(int, part.man_exp())) for part in (x.mid(), x.rad())]


def _listed(u):
    """Terms (monomial, phase, cosine's ball, sine's ball), read at the expansion's precision."""
    with mp.workprec(1000):
        return [
            (m, phase, _middle_and_radius(a), _middle_and_radius(b))
            for m, c in u.terms
            for phase, a, b in (c.parts if type(c) is Wave else [(m.scale.one, c, c * 0)])
        ]


def _exponent(c):
    return number(c) if hasattr(c, "numerator") else _middle_and_radius(c)[0]


def log_of(m, t):
    levels = [-mp.log(t), mp.log(-mp.log(t)), mp.log(mp.log(-mp.log(t)))]
    total = sum(_exponent(p) * level for p, level in zip(m.powers, levels, strict=True))
    return total + sum(_exponent(c) * _exp(log_of(inner, t)) for inner, c in m.exponent.items())


def enclosure(listed, t):
    """The middle and the radius of an expansion at t, and the size of its terms."""
    middle = radius = size = mpf(0)
    for m, phase, *balls in listed:
        height, angle = _exp(log_of(m, t)), log_of(phase, t)
        if abs(angle) > 1e20 or abs(log_of(m, t)) > 1e20:  # an irrational factor is too rough
            raise TooLarge
        for (c, r), factor in zip(balls, mp.cos_sin(angle), strict=True):
            middle, radius = middle + c * factor * height, radius + r * abs(factor) * height
            size += abs(c) * height
    return middle, radius, size
