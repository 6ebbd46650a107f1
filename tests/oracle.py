"""Random problems, and their values by Arb's ball arithmetic. Nothing here uses the project.

A formula is a tree of tuples: (operation, operand, ...), a variable's index, or a number as text.
"""

import itertools
import math
import operator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import arb, ctx, fmpq
from hypothesis import strategies as st

from tests.arithmetic.special import oracle as special

BITS, _SPECIAL_BITS = 400, 160
NAMES = "xyz"


class Undefined(Exception):
    """The formula has no value at the point."""


class Undecided(Exception):
    """The point is too near an edge or a jump for the oracle to tell."""


def ball(number):
    number = Fraction(number)
    with ctx.workprec(BITS):
        return arb(fmpq(number.numerator, number.denominator))


def decide(yes, no):
    if yes or no:
        return bool(yes)
    raise Undecided


def require(yes, no):
    if not decide(yes, no):
        raise Undefined


def _within(method, lo, hi=math.inf, closed=True):
    def function(x):
        if closed:
            require(x >= lo and x <= hi, x < lo or x > hi)
        else:
            require(x > lo and x < hi, x <= lo or x >= hi)
        return method(x)

    return function


def _divide(a, b):
    require(b != 0, b == 0)
    return a / b


def _integer_power(a, n):
    result = math.prod([a] * abs(n), start=arb(1))
    return result if n >= 0 else _divide(arb(1), result)


def _real_power(a, b):
    if decide(a > 0, a <= 0):
        return (b * a.log()).exp()
    require(a == 0 and b > 0, a < 0 or b <= 0)
    return arb(0)


def _angle(y, x):
    require(x != 0 or y != 0, x == 0 and y == 0)
    decide(y != 0 or x > 0, y == 0)
    return arb.atan2(y, x)


def _exactly(method):
    def function(x):
        value = method(x)
        decide(value.is_exact(), False)
        return value

    return function


def _by_mpmath(name):
    """The project takes these from Arb. Their operands must be exact."""

    def function(*operands):
        decide(all(operand.is_exact() for operand in operands), False)
        given = (special.mp.make_mpf(operand._mpf_) for operand in operands)
        found = special.value(name, *given, bits=_SPECIAL_BITS + 20)
        require(found is not None, found is None)
        return arb(found) * arb(1, 2.0**-_SPECIAL_BITS)

    return function


SMOOTH = {
    **{name: getattr(arb, name) for name in ("sin", "cos", "exp", "atan", "tanh", "erf")},
    **{name: getattr(arb, name) for name in ("sinh", "cosh", "asinh", "expm1")},
}
AWKWARD = {
    "abs": abs,
    "tan": arb.tan,
    "sqrt": _within(arb.sqrt, 0),
    "log": _within(arb.log, 0, closed=False),
    "log2": _within(lambda x: x.log() / arb(2).log(), 0, closed=False),
    "log10": _within(lambda x: x.log() / arb(10).log(), 0, closed=False),
    "log1p": _within(arb.log1p, -1, closed=False),
    "asin": _within(arb.asin, -1, 1),
    "acos": _within(arb.acos, -1, 1),
    "acosh": _within(arb.acosh, 1),
    "atanh": _within(arb.atanh, -1, 1, closed=False),
    "sign": _exactly(arb.sgn),
    "floor": _exactly(arb.floor),
    "ceil": _exactly(arb.ceil),
}
INFIX = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _divide}
PAIRED = {"min": arb.min, "max": arb.max, "atan2": _angle}
OPERATIONS = SMOOTH | AWKWARD | INFIX | PAIRED | {"pow": _real_power}
OPERATIONS |= {name: _by_mpmath(name) for name in special.FUNCTIONS}
# Each relation, and its opposite. Both are false on balls that are too close to tell.
RELATIONS = {
    **{"<": (operator.lt, operator.ge), "<=": (operator.le, operator.gt)},
    **{">": (operator.gt, operator.le), ">=": (operator.ge, operator.lt)},
    **{"==": (operator.eq, operator.ne), "!=": (operator.ne, operator.eq)},
}


def text(tree):
    if isinstance(tree, int | str):
        return NAMES[tree] if isinstance(tree, int) else f"({tree})"
    name, *operands = tree
    if name == "^":
        return f"({text(operands[0])}^({operands[1]}))"
    parts = [text(operand) for operand in operands]
    if name == "not":
        return f"(not {parts[0]})"
    if name in INFIX or name in RELATIONS or name in ("pow", "and", "or"):
        return f"({parts[0]} {'^' if name == 'pow' else name} {parts[1]})"
    return f"{name}({', '.join(parts)})"


def _holds(condition, point):
    name, *operands = condition
    if name == "not":
        return not _holds(operands[0], point)
    if name in ("and", "or"):
        return (all if name == "and" else any)(_holds(operand, point) for operand in operands)
    a, b = (_evaluate(operand, point) for operand in operands)
    return decide(*(relation(a, b) for relation in RELATIONS[name]))


def _evaluate(tree, point):
    if isinstance(tree, int | str):
        return point[tree] if isinstance(tree, int) else ball(tree)
    name, *operands = tree
    if name == "^":
        return _integer_power(_evaluate(operands[0], point), operands[1])
    if name == "where":
        return _evaluate(operands[1 if _holds(operands[0], point) else 2], point)
    result = OPERATIONS[name](*(_evaluate(operand, point) for operand in operands))
    decide(result.is_finite() and abs(result) < 1e300, False)
    return result


def value(tree, point):
    """A ball around the value at a point of Fractions. Raises Undefined or Undecided."""
    with ctx.workprec(BITS):
        return _evaluate(tree, [ball(x) for x in point])


def value_or_none(tree, point):
    try:
        return value(tree, point)
    except (Undefined, Undecided):
        return None


_NUMBERS = ["0", "1", "-1", "2", "3", "0.5", "-0.25", "1.5", "0.1", "-0.7", "1/3"]


def conditions(side):
    orderings = ["<", "<=", ">", ">="]
    relation = st.tuples(
        st.sampled_from([*orderings, *RELATIONS]), side, st.sampled_from(_NUMBERS) | side
    )
    combined = st.tuples(st.sampled_from(["and", "or"]), relation, relation)
    return st.one_of(relation, combined, st.tuples(st.just("not"), relation | combined))


@cache  # building the strategy costs more than drawing from it
def formulas(variables, smooth=False, leaves=7):
    index = st.integers(0, variables - 1)
    leaf = st.one_of(index, index, st.sampled_from(_NUMBERS))

    def extend(child):
        ordinary = [
            st.tuples(st.sampled_from("+-*"), child, child),
            st.tuples(st.sampled_from("+-"), child, child),
            st.tuples(st.just("^"), child, st.integers(2, 4)),
            st.tuples(st.sampled_from(["sin", "cos", *SMOOTH]), child),
        ]
        # The exponent of a real power is no constant integer, which would take any base.
        exponent = st.sampled_from(["0.5", "1.5", "-0.5", "1/3"]) | index
        awkward = [
            st.tuples(st.sampled_from(["abs", "abs", "sqrt", "sqrt", *AWKWARD]), child),
            st.tuples(st.sampled_from(["/", *PAIRED]), child, child),
            st.tuples(st.just("^"), child, st.integers(-2, 0))
            | st.tuples(st.just("pow"), child, exponent),
            st.tuples(st.just("where"), conditions(index | child), child, child),
        ]
        return st.one_of(ordinary if smooth else ordinary + awkward)

    part = st.recursive(leaf, extend, max_leaves=leaves)
    return st.tuples(st.sampled_from("++-*"), extend(part), extend(part))


@dataclass(frozen=True)
class Case:
    tree: tuple
    ranges: tuple  # of pairs of Fractions
    planted: tuple | None = None  # a global minimiser

    def __repr__(self):
        return f"Case({self.text!r}, {self.bounds})"

    @property
    def text(self):
        return text(self.tree)

    @property
    def bounds(self):
        return {
            name: (str(lo), str(hi)) for name, (lo, hi) in zip(NAMES, self.ranges, strict=False)
        }

    def holds(self, point):
        return all(lo <= x <= hi for x, (lo, hi) in zip(point, self.ranges, strict=True))

    def points(self):
        """Corners, faces, the round numbers where kinks and edges lie, and a few others."""
        sides = []
        per_unit = {1: 8, 2: 2, 3: 1}[len(self.ranges)]
        for lo, hi in self.ranges:
            steps = range(math.ceil(lo * per_unit), math.floor(hi * per_unit) + 1)
            grid = {Fraction(k, per_unit) for k in steps}
            sides.append(sorted({lo, hi, lo + (hi - lo) * Fraction(3, 7), *grid}))
        return [*itertools.product(*sides), *filter(None, [self.planted])]

    def may_be_minimiser(self, point, upper=math.inf):
        """Whether it is the planted one, or is not above `upper` and no small step lowers it."""
        if point == self.planted:
            return True
        here = value_or_none(self.tree, point)
        if here is None or not here <= upper:
            return False
        used = [i for i in range(len(point)) if i in _variables(self.tree)]
        for i, size, sign in itertools.product(used, (4, 20, 70), (1, -1)):
            near = (*point[:i], point[i] + Fraction(sign, 2**size), *point[i + 1 :])
            try:
                # A tie that the oracle cannot settle might be a descent.
                if self.holds(near) and not value(self.tree, near) >= here:
                    return False
            except Undecided:
                return False
            except Undefined:
                continue
        return True


def _variables(tree):
    if isinstance(tree, int | str):
        return {tree}
    return set().union(*map(_variables, tree[1:2] if tree[0] == "^" else tree[1:]))


_ENDS = [Fraction(end) for end in ("-3", "-2", "-1", "-0.7", "0", "0.1", "0.5", "1", "2", "7/3")]


@st.composite
def cases(draw, smooth=False, max_variables=3):
    """Half have a minimiser planted where no grid would find it, at times on a face."""
    count = draw(st.integers(1, max_variables))
    ends = st.lists(
        st.sampled_from(_ENDS), min_size=2, max_size=2, unique=draw(st.integers(0, 7)) > 0
    )
    ranges = tuple(tuple(sorted(draw(ends))) for _ in range(count))
    tree = draw(formulas(count, smooth))
    if draw(st.booleans()):
        return Case(tree, ranges)
    shares = st.sampled_from([Fraction(3, 10), Fraction(5, 7), Fraction(1, 2), 0, 1])
    point = tuple(lo + (hi - lo) * draw(shares) for lo, hi in ranges)
    bowl = draw(st.sampled_from(_NUMBERS))
    for i in range(count):
        j = draw(st.integers(0, count - 1))
        offset = ("+", ("-", i, str(point[i])), ("*", "0.5", ("-", j, str(point[j]))))
        kinked = not smooth and draw(st.integers(0, 3)) == 0
        distance = ("abs", offset) if kinked else ("^", offset, 2)
        bowl = ("+", bowl, ("*", distance, ("+", "1.5", ("sin", tree))))
    return Case(bowl, ranges, point if value_or_none(tree, point) is not None else None)
