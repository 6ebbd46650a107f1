"""One record for each operation of the graph: what is known of it as a real function.

Its enclosures are in `intervalopt.arithmetic`. The certificate checker has its own definitions.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from fractions import Fraction
from typing import Any, NamedTuple

from symbolic import folding
from symbolic.exact import Rational

Graph = Any  # `graph.Graph`, which is built on this module
# From the graph, the operation's node and its operands, to a product of (node, power) pairs.
Derivative = Callable[..., list[tuple[int, int]]]
_HALF = Fraction(1, 2)
_SPARE = 32  # more than the number of times that anything differentiates a formula


class Domain(NamedTuple):
    # From the graph and the operands, to pairs (node, ">" or ">=") that compare a node with zero.
    # They all hold exactly where the operation is defined.
    conditions: Callable[..., list[tuple[int, str]]]
    has_edge: bool  # it holds a point of its boundary, where there may be no derivative
    is_interval: bool = False
    is_ray: bool = False  # an interval without an upper end


def interval(text: str) -> Domain:
    """A domain with rational or infinite ends, such as "[-1, 1]" or "(0, inf)"."""
    first, last = (None if "inf" in end else Fraction(end) for end in text[1:-1].split(","))
    above, below = {"[": ">=", "(": ">"}[text[0]], {"]": ">=", ")": ">"}[text[-1]]

    def conditions(g: Graph, u: int) -> list[tuple[int, str]]:
        found = [] if first is None else [(_shifted(g, u, -first), above)]
        return found if last is None else [*found, (g.apply("sub", g.constant(last), u), below)]

    return Domain(conditions, ">=" in (above, below), is_interval=True, is_ray=last is None)


def _where_positive(node: Callable[..., int]) -> Domain:
    return Domain(lambda *arguments: [(node(*arguments), ">")], has_edge=False)


EVERYWHERE = Domain(lambda *_: [], has_edge=False, is_interval=True)


class Smoothness(Enum):
    SMOOTH = "twice differentiable inside its domain"
    KINKS = "continuous, and smooth between kinks"
    JUMPS = "smooth between jumps"
    STEPS = "constant between jumps"


class Curvature(Enum):
    """On any interval where the function is defined and continuous, it is convex or concave ..."""

    ONE_SIGN = "throughout"
    CHANGES_AT_ZERO = "if the operand keeps its sign"
    CHANGES_AT_ROOTS = "if the value keeps its sign"


SMOOTH, KINKS, JUMPS, STEPS = Smoothness
ONE_SIGN, CHANGES_AT_ZERO, CHANGES_AT_ROOTS = Curvature


class Orders(NamedTuple):
    least: int
    most: int
    whole: bool

    def hold(self, order: Rational) -> bool:
        return self.least <= order <= self.most and (order.denominator == 1 or not self.whole)

    def with_derivatives(self) -> "Orders":
        """Each derivative reaches one order further than the last. Only Bessel's go down too."""
        return Orders(self.least - _SPARE * (not self.whole), self.most + _SPARE, self.whole)

    def __str__(self) -> str:
        kind = "whole" if self.whole else "rational"
        return f"a constant {kind} number from {self.least} to {self.most}"


@dataclass(frozen=True)
class Operation:
    """The first four fields are required. Leaving out a later fact only weakens some bounds."""

    name: str  # stored in checkpoints and certificates, so it never changes
    domain: Domain
    smoothness: Smoothness
    derivative: Derivative | tuple[Derivative, Derivative]  # a pair if it has two operands
    _: KW_ONLY
    exact: Callable[..., Rational | None] = lambda *_: None  # the value at rationals, if rational
    rising: bool = False  # strictly, on its whole domain
    curvature: Curvature | None = None
    # With `curvature`: 1 if it is convex and -1 if concave, where the operand or value is positive.
    bend: int = 0
    inverse: str | None = None  # the operation that takes each value back to its operand
    orders: Orders | None = None  # if given, the second operand is a constant; users have these
    # Its names, between spaces, in formula text, as a ufunc of NumPy or SciPy, and as a class of
    # SymPy. None stands for `name`.
    text: str | None = None
    numpy: str | None = None
    sympy: str | None = None

    @property
    def partials(self) -> tuple[Derivative, ...]:
        """The derivative by each operand."""
        return self.derivative if isinstance(self.derivative, tuple) else (self.derivative,)


def flat(g: Graph, *_: int) -> list[tuple[int, int]]:
    """The derivative zero."""
    return [(g.constant(0), 1)]


def _one(*_: Any) -> list[tuple[int, int]]:
    return []


def _minus(g: Graph, *_: int) -> list[tuple[int, int]]:
    return [(g.constant(-1), 1)]


def _shifted(g: Graph, u: int, shift: Rational) -> int:
    return g.apply("add" if shift > 0 else "sub", u, g.constant(abs(shift)))


def _square(g: Graph, u: int) -> int:
    return g.apply("pown", u, g.constant(2))


def _bell(g: Graph, u: int) -> list[tuple[int, int]]:
    """The derivative of erf."""
    bell = g.apply("exp", g.apply("neg", _square(g, u)))
    return [(g.constant(2), 1), (g.apply("sqrt", g.pi()), -1), (bell, 1)]


def _square_plus(g: Graph, u: int, shift: int) -> int:
    return g.apply("add", _square(g, u), g.constant(shift))


def _one_minus_square(g: Graph, u: int) -> int:
    return g.apply("sub", g.constant(1), _square(g, u))


def _squared_radius(g: Graph, y: int, x: int) -> int:
    return g.apply("add", _square(g, y), _square(g, x))


def _choice(lead: Callable[[Graph, int, int], int]) -> tuple[Derivative, Derivative]:
    """The derivatives of what is the left operand where `lead` is positive, and else the right."""
    return (
        lambda g, f, a, b: [(g.apply("step", lead(g, a, b)), 1)],
        lambda g, f, a, b: [(g.apply("sub", g.constant(1), g.apply("step", lead(g, a, b))), 1)],
    )


def _logarithm(base: int) -> Operation:
    return Operation(
        f"log{base}", interval("(0, inf)"), SMOOTH,
        lambda g, f, u: [(g.apply("log", g.constant(base)), -1), (u, -1)],
        exact=lambda a: folding.logarithm(a, base), rising=True, curvature=ONE_SIGN, bend=-1,
    )  # fmt: skip


def _from_one(g: Graph, u: int, *_: int) -> int:
    return g.apply("abs", _shifted(g, u, -1))


def _from_poles_of_gamma(g: Graph, u: int, *_: int) -> int:
    return g.apply("max", u, g.apply("sub", u, g.apply("floor", u)))


def _like_a_power(g: Graph, u: int, order: int) -> list[tuple[int, str]]:
    """The domain of a Bessel function of the first kind."""
    n = g.data[order]
    return [] if n.denominator == 1 else [(u, ">=" if n > 0 else ">")]


def _bessel(name: str, domain: Domain, below: int, above: int, **facts: Any) -> Operation:
    """Twice its derivative is `below` times that of the order before, plus `above` times the next
    (DLMF 10.6.1 and 10.29.1). At order 0 the two terms are equal.
    """

    def derivative(g: Graph, f: int, u: int, n: int) -> list[tuple[int, int]]:
        after = g.apply(name, u, _shifted(g, n, 1))
        if n == g.constant(0):
            return [(g.constant(above), 1), (after, 1)]
        both = g.apply(
            "add" if below == above else "sub", g.apply(name, u, _shifted(g, n, -1)), after
        )
        return [(g.constant(below * _HALF), 1), (both, 1)]

    orders = Orders(-2000, 2000, whole=False)
    return Operation(name, domain, SMOOTH, (derivative, flat), orders=orders, **_UNNAMED, **facts)


def _derivatives(name: str, domain: Domain) -> Operation:
    """The derivatives of some function, by their order."""
    derivative = (lambda g, f, u, n: [(g.apply(name, u, _shifted(g, n, 1)), 1)], flat)
    return Operation(name, domain, SMOOTH, derivative, orders=Orders(0, 200, True), **_UNNAMED)


def _first_kind_at_zero(x: Rational, order: Rational) -> int | None:
    return int(order == 0) if x == 0 and (order > 0 or order.denominator == 1) else None


_BUT_ONE, _BUT_POLES_OF_GAMMA = _where_positive(_from_one), _where_positive(_from_poles_of_gamma)
_FIRST_KIND = Domain(_like_a_power, has_edge=True)
_SECOND_KIND = Domain(lambda g, u, _: [(u, ">")], has_edge=False, is_interval=True, is_ray=True)
_UNNAMED: dict[str, Any] = {"text": "", "numpy": "", "sympy": ""}
_ZERO_AT_ZERO, _ONE_AT_ZERO, _ZERO_AT_ONE = {0: 0}.get, {0: 1}.get, {1: 0}.get

# fmt: off
_RECORDS = [
    Operation("neg", EVERYWHERE, SMOOTH, _minus,
              exact=operator.neg, inverse="neg", text="", numpy="negative", sympy=""),
    Operation("add", EVERYWHERE, SMOOTH, (_one, _one), exact=operator.add, text="", sympy="Add"),
    Operation("sub", EVERYWHERE, SMOOTH, (_one, _minus),
              exact=operator.sub, text="", numpy="subtract", sympy=""),
    Operation("mul", EVERYWHERE, SMOOTH, (lambda g, f, a, b: [(b, 1)], lambda g, f, a, b: [(a, 1)]),
              exact=operator.mul, text="", numpy="multiply", sympy="Mul"),
    Operation("div", _where_positive(lambda g, a, b: g.apply("abs", b)), SMOOTH,
              (lambda g, f, a, b: [(b, -1)], lambda g, f, a, b: [*_minus(g), (a, 1), (b, -2)]),
              exact=lambda a, b: Fraction(a, b) if b else None, text="", numpy="divide", sympy=""),
    # The exponent is an integer constant. It takes any base, but 0 only if it is not negative.
    Operation("pown",
              _where_positive(lambda g, a, n: g.apply("max", g.apply("abs", a), _shifted(g, n, 1))),
              SMOOTH, (lambda g, f, a, n: [(n, 1), (a, g.data[n] - 1)], flat),
              exact=folding.integer_power, **_UNNAMED),
    Operation("pow",
              Domain(lambda g, a, b: [(a, ">="), (g.apply("max", a, b), ">")], has_edge=True),
              SMOOTH,
              (lambda g, f, a, b: [(b, 1), (g.apply("pow", a, _shifted(g, b, -1)), 1)],
               lambda g, f, a, b: (flat(g) if a == g.constant(0)
                                   else [(f, 1), (g.apply("log", a), 1)])),
              exact=folding.power, curvature=ONE_SIGN, numpy="power float_power", sympy="Pow"),
    Operation("sqrt", interval("[0, inf)"), SMOOTH,
              lambda g, f, u: [(g.constant(_HALF), 1), (f, -1)],
              exact=lambda a: folding.root(a, 2), rising=True, text="sqrt √", sympy="Sqrt"),

    Operation("exp", EVERYWHERE, SMOOTH, lambda g, f, u: [(f, 1)],
              exact=_ONE_AT_ZERO, rising=True, curvature=ONE_SIGN, bend=1, inverse="log"),
    Operation("expm1", EVERYWHERE, SMOOTH, lambda g, f, u: [(g.apply("exp", u), 1)],
              exact=_ZERO_AT_ZERO, rising=True, curvature=ONE_SIGN, bend=1, inverse="log1p"),
    Operation("log", interval("(0, inf)"), SMOOTH, lambda g, f, u: [(u, -1)],
              exact=_ZERO_AT_ONE, rising=True, curvature=ONE_SIGN, bend=-1,
              inverse="exp", text="log ln"),
    Operation("log1p", interval("(-1, inf)"), SMOOTH, lambda g, f, u: [(_shifted(g, u, 1), -1)],
              exact=_ZERO_AT_ZERO, rising=True, curvature=ONE_SIGN, bend=-1, inverse="expm1"),
    _logarithm(2),
    _logarithm(10),
    Operation("erf", EVERYWHERE, SMOOTH, lambda g, f, u: _bell(g, u),
              exact=_ZERO_AT_ZERO, rising=True, curvature=CHANGES_AT_ZERO, bend=-1),

    Operation("sin", EVERYWHERE, SMOOTH, lambda g, f, u: [(g.apply("cos", u), 1)],
              exact=_ZERO_AT_ZERO, curvature=CHANGES_AT_ROOTS, bend=-1),
    Operation("cos", EVERYWHERE, SMOOTH, lambda g, f, u: [*_minus(g), (g.apply("sin", u), 1)],
              exact=_ONE_AT_ZERO, curvature=CHANGES_AT_ROOTS, bend=-1),
    Operation("tan", _where_positive(lambda g, u: g.apply("abs", g.apply("cos", u))), SMOOTH,
              lambda g, f, u: [(_square_plus(g, f, 1), 1)],
              exact=_ZERO_AT_ZERO, curvature=CHANGES_AT_ROOTS, bend=1),
    Operation("asin", interval("[-1, 1]"), SMOOTH,
              lambda g, f, u: [(g.apply("sqrt", _one_minus_square(g, u)), -1)],
              exact=_ZERO_AT_ZERO, curvature=CHANGES_AT_ZERO, bend=1, inverse="sin",
              text="asin arcsin", numpy="arcsin"),
    Operation("acos", interval("[-1, 1]"), SMOOTH,
              lambda g, f, u: [*_minus(g), (g.apply("sqrt", _one_minus_square(g, u)), -1)],
              exact=_ZERO_AT_ONE, curvature=CHANGES_AT_ZERO, bend=-1, inverse="cos",
              text="acos arccos", numpy="arccos"),
    Operation("atan", EVERYWHERE, SMOOTH, lambda g, f, u: [(_square_plus(g, u, 1), -1)],
              exact=_ZERO_AT_ZERO, rising=True, curvature=CHANGES_AT_ZERO, bend=-1, inverse="tan",
              text="atan arctan", numpy="arctan"),
    Operation("atan2",
              _where_positive(lambda g, y, x: g.apply("max", g.apply("abs", y), g.apply("abs", x))),
              JUMPS,
              (lambda g, f, y, x: [(x, 1), (_squared_radius(g, y, x), -1)],
               lambda g, f, y, x: [*_minus(g), (y, 1), (_squared_radius(g, y, x), -1)]),
              exact=lambda y, x: 0 if y == 0 and x > 0 else None,
              text="atan2 arctan2", numpy="arctan2"),

    Operation("sinh", EVERYWHERE, SMOOTH, lambda g, f, u: [(g.apply("cosh", u), 1)],
              exact=_ZERO_AT_ZERO, rising=True, curvature=CHANGES_AT_ZERO, bend=1, inverse="asinh"),
    Operation("cosh", EVERYWHERE, SMOOTH, lambda g, f, u: [(g.apply("sinh", u), 1)],
              exact=_ONE_AT_ZERO, curvature=ONE_SIGN, bend=1),
    Operation("tanh", EVERYWHERE, SMOOTH, lambda g, f, u: [(_one_minus_square(g, f), 1)],
              exact=_ZERO_AT_ZERO, rising=True, curvature=CHANGES_AT_ZERO, bend=-1,
              inverse="atanh"),
    Operation("asinh", EVERYWHERE, SMOOTH,
              lambda g, f, u: [(g.apply("sqrt", _square_plus(g, u, 1)), -1)],
              exact=_ZERO_AT_ZERO, rising=True, curvature=CHANGES_AT_ZERO, bend=-1, inverse="sinh",
              text="asinh arcsinh", numpy="arcsinh"),
    Operation("acosh", interval("[1, inf)"), SMOOTH,
              lambda g, f, u: [(g.apply("sqrt", _square_plus(g, u, -1)), -1)],
              exact=_ZERO_AT_ONE, curvature=ONE_SIGN, bend=-1, inverse="cosh",
              text="acosh arccosh", numpy="arccosh"),
    Operation("atanh", interval("(-1, 1)"), SMOOTH, lambda g, f, u: [(_one_minus_square(g, u), -1)],
              exact=_ZERO_AT_ZERO, curvature=CHANGES_AT_ZERO, bend=1, inverse="tanh",
              text="atanh arctanh", numpy="arctanh"),

    Operation("abs", EVERYWHERE, KINKS,
              lambda g, f, u: [(g.constant(2), 1), (_shifted(g, g.apply("step", u), -_HALF), 1)],
              exact=abs, curvature=ONE_SIGN, bend=1, numpy="absolute fabs", sympy="Abs"),
    Operation("min", EVERYWHERE, KINKS, _choice(lambda g, a, b: g.apply("sub", b, a)),
              exact=min, text="min minimum", numpy="minimum", sympy="Min"),
    Operation("max", EVERYWHERE, KINKS, _choice(lambda g, a, b: g.apply("sub", a, b)),
              exact=max, text="max maximum", numpy="maximum", sympy="Max"),
    Operation("sign", EVERYWHERE, STEPS, flat, exact=lambda a: (a > 0) - (a < 0)),
    Operation("floor", EVERYWHERE, STEPS, flat, exact=math.floor),
    Operation("ceil", EVERYWHERE, STEPS, flat, exact=math.ceil, sympy="ceiling"),
    # Only in derivatives: 0 below zero, 1 above, and the set [0, 1] at zero.
    Operation("step", EVERYWHERE, STEPS, flat,
              exact=lambda a: int(a > 0) if a else None, **_UNNAMED),
    # 1 where left < right, or left <= right, and 0 elsewhere.
    Operation("lt", EVERYWHERE, STEPS, (flat, flat), exact=lambda a, b: int(a < b), **_UNNAMED),
    Operation("le", EVERYWHERE, STEPS, (flat, flat), exact=lambda a, b: int(a <= b), **_UNNAMED),
    # The branches of a piecewise formula; see `Graph`. Its domain and derivative are piecewise too,
    # and `domain.py` and `derivatives.py` build them from the branches'.
    Operation("when", EVERYWHERE, JUMPS, (flat, _one), **_UNNAMED),
    Operation("join", EVERYWHERE, JUMPS, (_one, _one), **_UNNAMED),
]
_SPECIAL = [
    Operation("gamma", _BUT_POLES_OF_GAMMA, SMOOTH,
              lambda g, f, u: [(f, 1), (g.apply("digamma", u), 1)],
              exact=folding.gamma, curvature=CHANGES_AT_ROOTS, bend=1),
    # log|Γ|. The `loggamma` of SciPy and of SymPy differs from it left of zero.
    Operation("lgamma", _BUT_POLES_OF_GAMMA, SMOOTH, lambda g, f, u: [(g.apply("digamma", u), 1)],
              exact={1: 0, 2: 0}.get, curvature=ONE_SIGN, bend=1, numpy="gammaln", sympy=""),
    Operation("digamma", _BUT_POLES_OF_GAMMA, SMOOTH,
              lambda g, f, u: [(g.apply("polygamma", u, g.constant(1)), 1)], numpy="psi", sympy=""),
    # The `zeta` of SciPy and of SymPy may have a second operand.
    Operation("zeta", _BUT_ONE, SMOOTH,
              lambda g, f, u: [(g.apply("zeta_derivative", u, g.constant(1)), 1)],
              exact=folding.zeta, numpy="", sympy=""),
    Operation("erfc", EVERYWHERE, SMOOTH, lambda g, f, u: [*_minus(g), *_bell(g, u)],
              exact=_ONE_AT_ZERO, curvature=CHANGES_AT_ZERO, bend=1),
    Operation("erfinv", interval("(-1, 1)"), SMOOTH,
              lambda g, f, u: [(g.constant(_HALF), 1), (g.apply("sqrt", g.pi()), 1),
                               (g.apply("exp", _square(g, f)), 1)],
              exact=_ZERO_AT_ZERO, rising=True, curvature=CHANGES_AT_ZERO, bend=1, inverse="erf"),
    # The principal branch. The `lambertw` of SciPy is complex, and SymPy's may name a branch.
    Operation("lambertw",
              Domain(lambda g, u: [(g.apply("add", u, g.apply("exp", g.constant(-1))), ">=")],
                     has_edge=True, is_interval=True, is_ray=True),
              SMOOTH,
              lambda g, f, u: [(g.apply("exp", g.apply("neg", f)), 1), (_shifted(g, f, 1), -1)],
              exact=_ZERO_AT_ZERO, rising=True, curvature=ONE_SIGN, bend=-1, numpy="", sympy=""),
    Operation("ei", _where_positive(lambda g, u: g.apply("abs", u)), SMOOTH,
              lambda g, f, u: [(g.apply("exp", u), 1), (u, -1)], numpy="expi", sympy="Ei"),
    Operation("li", Domain(lambda g, u: [(u, ">="), (_from_one(g, u), ">")], has_edge=True), SMOOTH,
              lambda g, f, u: [(g.apply("log", u), -1)], exact=_ZERO_AT_ZERO, numpy=""),
    # The order comes second here, and first wherever a user writes one.
    _bessel("besselj", _FIRST_KIND, 1, -1, exact=_first_kind_at_zero),
    _bessel("bessely", _SECOND_KIND, 1, -1),
    _bessel("besseli", _FIRST_KIND, 1, 1, exact=_first_kind_at_zero),
    _bessel("besselk", _SECOND_KIND, -1, -1),
    _derivatives("polygamma", _BUT_POLES_OF_GAMMA),
    _derivatives("zeta_derivative", _BUT_ONE),
    # u·log(u), and the derivatives of sin(u)/u and of expm1(u)/u.
    Operation("xlogx", interval("(0, inf)"), SMOOTH,
              lambda g, f, u: [(_shifted(g, g.apply("log", u), 1), 1)],
              exact=_ZERO_AT_ONE, curvature=ONE_SIGN, bend=1, **_UNNAMED),
    _derivatives("sinc_derivative", EVERYWHERE),
    _derivatives("exprel_derivative", EVERYWHERE),
]
# fmt: on
_RECORDS += _SPECIAL
# Those whose enclosures come from `intervalopt.arithmetic.special`. Kernels number them in order.
SPECIAL: tuple[str, ...] = tuple(operation.name for operation in _SPECIAL)
WITH_ORDER = frozenset(operation.name for operation in _RECORDS if operation.orders)
INTERNAL = frozenset({"xlogx", "sinc_derivative", "exprel_derivative"})  # no user writes these
OPERATIONS = {operation.name: operation for operation in _RECORDS}
WITH_EDGE = frozenset(name for name, op in OPERATIONS.items() if op.domain.has_edge)


def _by_alias(names: Callable[[Operation], str | None]) -> dict[str, str]:
    spelled = {op.name: op.name if (given := names(op)) is None else given for op in _RECORDS}
    return {alias: name for name, aliases in spelled.items() for alias in aliases.split()}


# From each name that a reader may meet, to the operation's own.
TEXT_NAMES = _by_alias(lambda op: op.text)
NUMPY_NAMES = _by_alias(lambda op: op.numpy)
SYMPY_NAMES = _by_alias(lambda op: op.sympy)
