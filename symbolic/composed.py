"""The functions that users name and the graph has no operation for, as formulas in its operations.

Every reader and the intervals share this table. Each formula has exactly its function's domain.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from symbolic.conditions import where
from symbolic.graph import UNARY, Graph
from symbolic.operations import INTERNAL, TEXT_NAMES, WITH_ORDER

# The functions of text beyond the operations' own names, and how many arguments each takes.
_IN_TEXT = {"cot": 1, "sec": 1, "csc": 1, "cbrt": 1, "hypot": 2, "xlogy": 2}
ARGUMENTS = {op: 1 if op in UNARY else 2 for op in TEXT_NAMES.values()} | _IN_TEXT
ARGUMENTS |= dict.fromkeys(sorted(WITH_ORDER - INTERNAL), 2)


def call(g: Graph, name: str, *operands: int) -> int:
    """An operation or a function of the table. An order comes first, as users write it."""
    return FORMULAS[name](g, *operands) if name in FORMULAS else g.apply(name, *operands)


class Euler:
    """The base of an object that stands for Euler's constant in a traced function."""

    __slots__ = ()


def euler(g: Graph) -> int:
    return g.apply("neg", g.apply("digamma", g.constant(1)))


def is_euler(g: Graph, node: int) -> bool:
    inner = g.left[node]
    if g.ops[node] != "neg" or g.ops[inner] != "digamma":
        return False
    return g.ops[g.left[inner]] == "const" and g.data[g.left[inner]] == 1


def _plus(g: Graph, u: int, shift: int) -> int:
    return g.apply("add", u, g.constant(shift))


def _one_minus(g: Graph, u: int) -> int:
    return g.apply("sub", g.constant(1), u)


def _over(name: str, g: Graph, u: int) -> int:
    return g.apply("div", g.constant(1), g.apply(name, u))


def _by_sign(g: Graph, u: int, positive: Callable[[], int], other: Callable[[], int]) -> int:
    """A piecewise formula, of which a constant `u` needs only one branch to be built."""
    test = g.apply("lt", g.constant(0), u)
    if g.ops[test] == "const":
        return positive() if g.data[test] else other()
    return where(g, test, positive(), other())


def only_positive(g: Graph, value: int, u: int) -> int:
    """The value, left undefined unless u > 0."""
    if g.ops[u] == "const" and g.data[u] > 0:
        return value
    return g.apply("add", value, g.apply("mul", g.constant(0), g.apply("log", u)))


def _cbrt(g: Graph, u: int) -> int:
    """Each branch sees only its own side of 0, and so rises, and is defined, on any interval."""
    zero, third = g.constant(0), g.constant(Fraction(1, 3))
    above, below = (g.apply("pow", g.apply("max", v, zero), third) for v in (u, g.apply("neg", u)))
    return where(g, g.apply("lt", u, zero), g.apply("neg", below), above)


def _hypot(g: Graph, *sides: int) -> int:
    total = g.constant(0)
    for side in sides:
        total = g.apply("add", total, g.apply("mul", side, side))
    return g.apply("sqrt", total)


def _xlogy(g: Graph, x: int, y: int) -> int:
    """x·log(y), and 0 for any y where x = 0. It is smooth wherever y > 0.

    For x > 0, √x·log(x) ≥ -2/e. So x·log(x) stays clear of -√x, which bounds it beside 0.
    """
    zero = g.constant(0)
    if x == zero:
        return g.apply("mul", zero, y)
    product = g.apply("mul", x, g.apply("log", y))
    if g.ops[x] == "const":
        return product
    # Each root is defined on the rest of the domain alone: at x = 0.
    if x == y:
        root = g.apply("sqrt", x)
        product = g.apply("max", product, g.apply("neg", root))
    else:
        root = g.apply("sqrt", g.apply("neg", g.apply("abs", x)))
    return where(g, g.apply("lt", zero, y), product, g.apply("mul", zero, root))


def _rgamma(g: Graph, u: int) -> int:
    """1/Γ, which is 0 at the poles of Γ, by the reflection formula."""

    def reflected() -> int:
        sine = g.apply("sin", g.apply("mul", g.pi(), u))
        size = g.apply("gamma", _plus(g, g.apply("abs", u), 1))
        return g.apply("div", g.apply("mul", size, sine), g.pi())

    return _by_sign(g, u, partial(_over, "gamma", g, u), reflected)


def _betaln(g: Graph, a: int, b: int) -> int:
    above = g.apply("add", g.apply("lgamma", a), g.apply("lgamma", b))
    return g.apply("sub", above, g.apply("lgamma", g.apply("add", a, b)))


def _beta(g: Graph, a: int, b: int) -> int:
    """Logarithms keep the factors within the floats, where all are positive."""

    def signed() -> int:
        above = g.apply("mul", g.apply("gamma", a), g.apply("gamma", b))
        return g.apply("mul", above, _rgamma(g, g.apply("add", a, b)))

    return _by_sign(g, g.apply("min", a, b), lambda: g.apply("exp", _betaln(g, a, b)), signed)


def _binomial(g: Graph, n: int, k: int) -> int:
    """Γ(n + 1) / (Γ(k + 1)·Γ(n - k + 1)), which is 0 at a pole of the divisor."""
    top, a, b = (_plus(g, u, 1) for u in (n, k, g.apply("sub", n, k)))

    def positive() -> int:
        below = g.apply("add", g.apply("lgamma", a), g.apply("lgamma", b))
        return g.apply("exp", g.apply("sub", g.apply("lgamma", top), below))

    def signed() -> int:
        return g.apply("mul", g.apply("gamma", top), g.apply("mul", _rgamma(g, a), _rgamma(g, b)))

    return _by_sign(g, g.apply("min", top, g.apply("min", a, b)), positive, signed)


def _ordered(name: str, g: Graph, order: int, u: int) -> int:
    g.check_order(name, order, by_user=True)
    if name == "polygamma" and order == g.constant(0):
        return g.apply("digamma", u)
    return g.apply(name, u, order)


FORMULAS: dict[str, Callable[..., int]] = {
    "cot": lambda g, u: g.apply("div", g.apply("cos", u), g.apply("sin", u)),
    "sec": partial(_over, "cos"),
    "csc": partial(_over, "sin"),
    "cbrt": _cbrt,
    "hypot": _hypot,
    "xlogy": _xlogy,
    **{name: partial(_ordered, name) for name in WITH_ORDER - INTERNAL},
    # Only SciPy and SymPy name the rest.
    "factorial": lambda g, u: g.apply("gamma", _plus(g, u, 1)),
    "loggamma": lambda g, u: only_positive(g, g.apply("lgamma", u), u),
    "rgamma": _rgamma,
    "beta": _beta,
    "betaln": _betaln,
    "binomial": _binomial,
    "exp1": lambda g, u: only_positive(g, g.apply("neg", g.apply("ei", g.apply("neg", u))), u),
    "erfcinv": lambda g, u: g.apply("erfinv", _one_minus(g, u)),
}
