"""Check a certificate written by intervalopt:  python checker.py FILE

This file needs only mpmath, and shares no code with the solver. It has four parts: interval
arithmetic, formulas and their derivatives, the rules of proof, and the file.

Exit status: 0 the printed statement is proved, 1 the proof is rejected, 2 the file is refused.
"""

import gzip
import io
import json
import re
import sys
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from mpmath import libmp
from mpmath.libmp import finf, fninf, fone, fzero, mpf_le, mpf_lt, mpf_neg

FORMAT, VERSION = "intervalopt certificate", 1
MAX_BYTES, MAX_TEXT, MAX_DIGITS, MAX_DEPTH = 2**24, 10**6, 4000, 100
MAX_VARIABLES, MAX_NODES, MAX_OPEN, MAX_WORK = 5000, 300_000, 10**7, 10**8


class Refused(Exception):
    """The file is not a certificate, or is past a limit."""


class Rejected(Exception):
    """The proof does not establish the statement."""


def require(condition: Any, cause: str, error: type[Exception] = Refused) -> None:
    if not condition:
        raise error(cause)


# ---- 1. Interval arithmetic -----------------------------------------------------------------
# An end is a raw mpmath number (sign, mantissa, exponent, length), so end[0] means end < 0.
# An interval is a pair of ends. An operation encloses its values where it is defined, and gives
# None if that is nowhere. libmp rounds + - * / sqrt correctly in the direction asked for.

End = Any
Interval = tuple[End, End]
BITS, DOWN, UP = 100, libmp.round_floor, libmp.round_ceiling
ZERO, ONE, UNIT, ENTIRE = (fzero, fzero), (fone, fone), (libmp.fnone, fone), (fninf, finf)
HALF = (libmp.fhalf, libmp.fhalf)
RANGE = 2**20  # binary exponents saturate here


def least(a: End, b: End) -> End:
    return a if mpf_le(a, b) else b


def most(a: End, b: End) -> End:
    return b if mpf_le(a, b) else a


def hull(x: Interval, y: Interval) -> Interval:
    return least(x[0], y[0]), most(x[1], y[1])


def clip(x: Interval, to: Interval) -> Interval:
    return least(most(x[0], to[0]), to[1]), most(least(x[1], to[1]), to[0])


def positive(a: End) -> bool:
    return not a[0] and a != fzero


def has_zero(x: Interval) -> bool:
    return not positive(x[0]) and not x[1][0]


def saturate(a: End) -> End:
    """A number at most `a` whose exponent is in range."""
    if a[2] > RANGE:
        return fninf if a[0] else libmp.from_man_exp(1, RANGE)
    if a[2] < -RANGE:
        return libmp.from_man_exp(-1, BITS - RANGE) if a[0] else fzero
    return a


def neg(x: Interval) -> Interval:
    return mpf_neg(x[1]), mpf_neg(x[0])


def add(x: Interval, y: Interval) -> Interval:
    return libmp.mpf_add(x[0], y[0], BITS, DOWN), libmp.mpf_add(x[1], y[1], BITS, UP)


def sub(x: Interval, y: Interval) -> Interval:
    return libmp.mpf_sub(x[0], y[1], BITS, DOWN), libmp.mpf_sub(x[1], y[0], BITS, UP)


def product(a: End, b: End, way: str) -> End:
    return fzero if a == fzero or b == fzero else libmp.mpf_mul(a, b, BITS, way)


def mul(x: Interval, y: Interval) -> Interval:
    (a, b), (c, d) = x, y
    if not a[0]:
        return product(b if c[0] else a, c, DOWN), product(a if d[0] else b, d, UP)
    if b[0]:
        return product(b if d[0] else a, d, DOWN), product(a if c[0] else b, c, UP)
    lo = least(product(a, d, DOWN), product(b, c, DOWN))
    return lo, most(product(a, c, UP), product(b, d, UP))


def quotient(a: End, b: End, way: str) -> End:
    return product(a, finf, way) if b == fzero else libmp.mpf_div(a, b, BITS, way)


def div(x: Interval, y: Interval) -> Any:
    (a, b), (c, d) = x, y
    if c[0]:
        return mul(x, ENTIRE) if positive(d) else div(neg(x), neg(y))
    if d == fzero:
        return None
    return quotient(a, c if a[0] else d, DOWN), quotient(b, d if b[0] else c, UP)


def absolute(x: Interval) -> Interval:
    return x if not x[0][0] else neg(x) if x[1][0] else (fzero, most(mpf_neg(x[0]), x[1]))


def pown(x: Interval, n: int) -> Any:
    if n <= 1:
        return x if n == 1 else ONE if n == 0 else div(ONE, pown(x, -n))
    if n % 2 and x[0][0]:  # odd, so increasing
        below = neg(pown(absolute((x[0], x[0])), n))
        above = pown(absolute((x[1], x[1])), n)
        return below[0], (neg(above) if x[1][0] else above)[1]
    root = pown(absolute(x), n // 2)
    return mul(mul(root, root), x) if n % 2 else mul(root, root)


def sqrt(x: Interval) -> Any:
    lo, hi = most(x[0], fzero), x[1]
    return None if hi[0] else (libmp.mpf_sqrt(lo, BITS, DOWN), libmp.mpf_sqrt(hi, BITS, UP))


# libmp does not round its other functions rigorously. What is trusted is that, asked for
# BITS + 80 bits, it gets BITS + 20 of them right. PAD then moves the ends outward.
PAD = add(ONE, mul(UNIT, (libmp.from_man_exp(1, -BITS - 20),) * 2))
PI = mul((libmp.mpf_pi(BITS + 80),) * 2, PAD)
FAR = libmp.from_int(RANGE // 2)


@lru_cache(maxsize=100_000)
def at(name: str, a: End) -> Interval:
    """Enclose exp, log, sin, cos, atan or erf at a point, or its limit there."""
    if a == fzero and name in ("exp", "cos"):
        return ONE
    if name == "exp" and mpf_lt(FAR, libmp.mpf_abs(a)):
        return (fzero, at(name, mpf_neg(FAR))[1]) if a[0] else (at(name, FAR)[0], finf)
    return mul((getattr(libmp, "mpf_" + name)(a, BITS + 80),) * 2, PAD)


def increasing(name: str, x: Interval) -> Interval:
    return at(name, x[0])[0], at(name, x[1])[1]


def log(x: Interval) -> Any:
    return increasing("log", (most(x[0], fzero), x[1])) if positive(x[1]) else None


def power(x: Interval, y: Interval) -> Any:
    if positive(x[1]):
        return increasing("exp", mul(y, log(x)))
    return ZERO if x[1] == fzero and positive(y[1]) else None


def wave(name: str, crest: int, x: Interval) -> Interval:
    """A sinusoid is 1 at (crest + 4k)·pi/2, -1 halfway between those, and monotone elsewhere."""
    lo, hi = div(add(x, x), PI)
    if lo == fninf or hi == finf or max(lo[2] + lo[3], hi[2] + hi[3]) > 80:
        return UNIT
    quarters = range(libmp.to_int(lo, UP), libmp.to_int(hi, DOWN) + 1)
    passed = {(k - crest) % 4 for k in quarters[:4]}
    lo, hi = clip(hull(at(name, x[0]), at(name, x[1])), UNIT)
    return UNIT[0] if 2 in passed else lo, fone if 0 in passed else hi


def truth(surely: bool, possibly: bool) -> Interval:
    return fone if surely else fzero, fone if possibly else fzero


OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"neg": neg, "add": add, "sub": sub, "mul": mul, "div": div, "pown": pown, "pow": power},
    **{"abs": absolute, "sqrt": sqrt, "log": log},
    "exp": lambda x: increasing("exp", x),
    "atan": lambda x: increasing("atan", x),
    "erf": lambda x: clip(increasing("erf", x), UNIT),
    "sin": lambda x: wave("sin", 1, x),
    "cos": lambda x: wave("cos", 0, x),
    "min": lambda x, y: (least(x[0], y[0]), least(x[1], y[1])),
    "floor": lambda x: (libmp.mpf_floor(x[0]), libmp.mpf_floor(x[1])),
    "lt": lambda x, y: truth(mpf_lt(x[1], y[0]), mpf_lt(x[0], y[1])),
    "le": lambda x, y: truth(mpf_le(x[1], y[0]), mpf_le(x[0], y[1])),
}
# Whether an operation is defined throughout its operands. The others always are.
DOMAINS: dict[str, Callable[..., bool]] = {
    "div": lambda x, y: not has_zero(y),
    "pown": lambda x, n: n >= 0 or not has_zero(x),
    "pow": lambda x, y: positive(x[0]) or (x[0] == fzero and positive(y[0])),
    "sqrt": lambda x: not x[0][0],
    "log": lambda x: positive(x[0]),
}
JUMPS = ("floor", "lt", "le")  # the others are continuous on their domains
DOUBTFUL, DEFINED, CONTINUOUS = range(3)  # what is proved of a formula on a whole box

NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"


def decimal(text: Any) -> Interval:
    """Enclose the exact value of a decimal."""
    require(isinstance(text, str) and re.fullmatch("-?" + NUMBER, text), "expected a decimal")
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    short = len(text) <= MAX_DIGITS and abs(int(exponent or 0)) <= MAX_DIGITS
    require(short, "a number is too long or too large")
    digits, shift = int(whole + fraction), int(exponent or 0) - len(fraction)
    ratio = digits * 10 ** max(shift, 0), 10 ** max(-shift, 0)
    return libmp.from_rational(*ratio, BITS, DOWN), libmp.from_rational(*ratio, BITS, UP)


# ---- 2. Formulas ----------------------------------------------------------------------------

NAME = r"[^\W\d]\w*+(?:\[[0-9]++\])?"
TOKEN = re.compile(rf"\*\*|[<>=]=|{NUMBER}|{NAME}|[^ \t\r\n]")
COMPARISONS = ("<", "<=", ">", ">=", "==")
UNARY = ("abs", "sqrt", "log", "exp", "atan", "erf", "sin", "cos", "floor")
# The other functions of a (and b), by identities that keep their domains.
IDENTITIES = {
    "ln": "log(a)",
    "log2": "log(a)/log(2)",
    "log10": "log(a)/log(10)",
    "log1p": "log(1 + a)",
    "expm1": "exp(a) - 1",
    "tan": "sin(a)/cos(a)",
    "asin": "2*atan(a/(1 + sqrt(1 - a^2)))",
    "acos": "pi/2 - asin(a)",
    "sinh": "(exp(a) - exp(-a))/2",
    "cosh": "(exp(a) + exp(-a))/2",
    "tanh": "1 - 2/(exp(2*a) + 1)",
    "asinh": "where(a < 0, -log(sqrt(a^2 + 1) - a), log(sqrt(a^2 + 1) + a))",
    "acosh": "log(a + sqrt(a - 1)*sqrt(a + 1))",
    "atanh": "(log(1 + a) - log(1 - a))/2",
    "ceil": "-floor(-a)",
    "sign": "where(a < 0, -1, where(a > 0, 1, 0))",
    "max": "-min(-a, -b)",
    "atan2": "where(b < 0 and abs(a) <= 0, pi, 2*atan(a/(sqrt(a^2 + b^2) + b)))",
}
# The derivative of f = function(a) with respect to a, except at a kink or a jump.
SLOPES = {
    **{"abs": "where(a < 0, -1, 1)", "sqrt": "0.5/f", "log": "1/a", "exp": "f", "floor": "0"},
    **{"atan": "1/(1 + a^2)", "erf": "2/sqrt(pi)*exp(-a^2)", "sin": "cos(a)", "cos": "-sin(a)"},
}
SAMPLES = [decimal(text) for text in ("0.7309", "-98765.4321", "12345.6789")]
Box = dict[int, Interval]


class Formulas:
    """A graph of shared subexpressions. A node is an index into `nodes`, above its operands'."""

    def __init__(self) -> None:
        self.nodes: list[tuple[str, tuple[int, ...], Any]] = []  # operation, operands, datum
        self.variables: list[int] = []  # bit i is set if the node holds variable i
        self.work = 0
        self._index: dict[Any, int] = {}
        self._orders: dict[tuple[int, ...], list[int]] = {}
        self._derivatives: dict[tuple[int, int], int] = {}
        self.zero, self.one = self.number("0"), self.number("1")

    def charge(self, work: int) -> None:
        self.work += work
        require(self.work <= MAX_WORK, f"checking would take over {MAX_WORK:,} operations")

    def make(self, op: str, *operands: int, datum: Any = None) -> int:
        if op == "mul" and operands[0] == operands[1]:
            return self.make("pown", operands[0], datum=2)
        if op == "sub" and operands[0] == operands[1]:  # 0*a keeps the domain of a
            return self.make("mul", self.zero, operands[0])
        self.charge(50)
        key = op, operands, datum
        if key not in self._index:
            require(len(self.nodes) < MAX_NODES, "the formulas are too large")
            self._index[key] = len(self.nodes)
            self.nodes.append(key)
            own = 1 << datum if op == "var" else 0
            self.variables.append(reduce(int.__or__, (self.variables[a] for a in operands), own))
        return self._index[key]

    def number(self, text: str) -> int:
        # The text is part of the node, since two numbers may have the same enclosure.
        return self.make("const", datum=(text, decimal(text)))

    def parse(self, text: Any, names: dict[str, int], rule: str = "sum") -> Any:
        require(isinstance(text, str) and len(text) <= MAX_TEXT, "a formula must be a short text")
        self.charge(10 * len(text))
        parser = Parser(self, text, names)
        result = getattr(parser, rule)()
        parser.expect("")
        return result

    def used(self, node: int) -> list[int]:
        """The variables in a node."""
        return [m.start() for m in re.finditer("1", bin(self.variables[node])[::-1])]

    def order(self, roots: tuple[int, ...]) -> list[int]:
        """The roots and all nodes below them, operands first."""
        if roots not in self._orders:
            seen, pending = set(), list(roots)
            while pending:
                if (node := pending.pop()) not in seen:
                    seen.add(node)
                    pending += self.nodes[node][1]
            self.charge(10 * len(seen))
            self._orders[roots] = sorted(seen)
        return self._orders[roots]

    def evaluate(self, roots: tuple[int, ...], box: Box) -> list[tuple[Any, int]]:
        """For each root, an enclosure of its values on the box, and how regular it is there."""
        values: dict[int, Any] = {}
        levels: dict[int, int] = {}
        for node in self.order(roots):
            op, operands, datum = self.nodes[node]
            given, level = [values[a] for a in operands], CONTINUOUS
            if not operands:
                value = box[datum] if op == "var" else datum[1]
            elif op == "where" and given[0] is not None:  # only a branch that may be taken counts
                taken = [k for k, never in ((1, ZERO), (2, ONE)) if given[0] != never]
                operands = (operands[0], *(operands[k] for k in taken))
                branches = [given[k] for k in taken if given[k] is not None]
                value = reduce(hull, branches) if branches else None
            elif None in given:
                value = None
            else:
                given += [datum] if op == "pown" else []
                value = OPERATIONS[op](*given)
                if op in DOMAINS and not DOMAINS[op](*given):
                    level = DOUBTFUL
                elif op in JUMPS and value[0] != value[1]:
                    level = DEFINED
                if value and (abs(value[0][2]) > RANGE or abs(value[1][2]) > RANGE):
                    value = saturate(value[0]), mpf_neg(saturate(mpf_neg(value[1])))
            for a in operands:
                level = min(level, levels[a])
            values[node], levels[node] = value, level
        return [(values[root], levels[root]) for root in roots]

    def derivative(self, root: int, i: int) -> int:
        """The partial derivative, by the usual rules. Where the root is CONTINUOUS and this is
        DEFINED, the root is its integral along variable i: kinks matter on a null set only.
        """
        known, order = self._derivatives, self.order((root,))
        self.charge(len(order))
        for node in order:
            if self.variables[node] >> i & 1 and (node, i) not in known:
                self.charge(20)
                slopes = [known.get((a, i), self.zero) for a in self.nodes[node][1]]
                known[node, i] = self._chain(node, *slopes)
        return known.get((root, i), self.zero)

    def _chain(self, f: int, *d: int) -> int:
        """The derivative of the node f, given those of its operands."""
        make, zero, one = self.make, self.zero, self.one
        op, operands, n = self.nodes[f]
        if op == "var":
            return one
        if op in ("lt", "le") or set(d) == {zero}:
            return zero
        a, b = operands[0], operands[-1]

        def plus(p: int, q: int) -> int:
            return p if q == zero else q if p == zero else make("add", p, q)

        def minus(p: int, q: int) -> int:
            return p if q == zero else make("neg", q) if p == zero else make("sub", p, q)

        def times(p: int, q: int) -> int:
            return q if p == one or q == zero else p if q == one or p == zero else make("mul", p, q)

        match op:
            case "neg":
                return minus(zero, *d)
            case "add":
                return plus(*d)
            case "sub":
                return minus(*d)
            case "mul":
                return plus(times(d[0], b), times(a, d[1]))
            case "div":
                return make("div", minus(d[0], times(f, d[1])), b)
            case "pown":
                lowered = one if n == 1 else a if n == 2 else make("pown", a, datum=n - 1)
                return times(times(self.number(str(n)), lowered), d[0])
            case "pow":
                along_base = times(times(b, make("pow", a, make("sub", b, one))), d[0])
                return plus(along_base, times(times(f, make("log", a)), d[1]))
            case "min":
                return make("where", make("lt", a, b), *d)
            case "where":
                return make("where", a, d[1], d[2])
        return times(self.parse(SLOPES[op], {"a": a, "f": f}), d[0])

    def parts(self, root: int) -> list[int]:
        """Formulas that add up to the root and share no variable, in the order of their first
        variables. The first has none. Constant factors are taken into sums.
        """
        groups, pending = {0: self.zero}, [(root, self.one)]
        while pending:
            node, factor = pending.pop()
            op, operands, _ = self.nodes[node]
            fixed = [not self.variables[a] for a in operands]
            self.charge(50 + len(groups))
            if op in ("add", "sub", "neg"):
                last = factor if op == "add" else self.make("neg", factor)
                pending += [(operands[-1], last), *((a, factor) for a in operands[:-1])]
            elif op in ("mul", "div") and fixed == [False, True]:
                pending.append((operands[0], self.make(op, factor, operands[1])))
            elif op == "mul" and fixed == [True, False]:
                pending.append((operands[1], self.make(op, factor, operands[0])))
            else:
                term = node if factor == self.one else self.make("mul", factor, node)
                mask = self.variables[node]
                for other in [other for other in groups if other & mask or other == mask]:
                    term, mask = self.make("add", groups.pop(other), term), mask | other
                groups[mask] = term
        return [groups[mask] for mask in sorted(groups, key=lambda mask: mask & -mask)]


class Parser:
    """Recursive descent, with Python's precedence and ^ for **. Each method returns a node."""

    def __init__(self, formulas: Formulas, text: str, names: dict[str, int]) -> None:
        self.formulas, self.make, self.names = formulas, formulas.make, names
        self.tokens, self.depth = ["", *reversed(TOKEN.findall(text))], 0

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def expect(self, token: str) -> None:
        found = self.tokens.pop()
        require(found == token, f"expected {token or 'the end'!a} in a formula, not {found[:20]!a}")

    def comparisons(self) -> list[int]:
        """The links of chains such as 0 <= x < 1, joined by `and`. == is <= and then >=."""
        links: list[int] = []
        while not links or self.take("and"):
            left = self.sum()
            require(self.tokens[-1] in COMPARISONS, "expected a comparison")
            while symbol := self.take(*COMPARISONS):
                right, op = self.sum(), "le" if "=" in symbol else "lt"
                links += [self.make(op, left, right)] if ">" not in symbol else []
                links += [self.make(op, right, left)] if "<" not in symbol else []
                left = right
        return links

    def sum(self) -> int:
        node = self.term()
        while symbol := self.take("+", "-"):
            node = self.make("add" if symbol == "+" else "sub", node, self.term())
        return node

    def term(self) -> int:
        node = self.factor()
        while symbol := self.take("*", "/"):
            node = self.make("mul" if symbol == "*" else "div", node, self.factor())
        return node

    def factor(self) -> int:
        self.depth += 1
        require(self.depth <= MAX_DEPTH, "a formula is nested too deeply")
        if sign := self.take("+", "-"):
            node = self.factor() if sign == "+" else self.make("neg", self.factor())
        else:
            node = self.atom()
            if self.take("^", "**"):
                node = self.power(node, self.factor())
        self.depth -= 1
        return node

    def power(self, base: int, exponent: int) -> int:
        """A constant integer exponent takes any base. Any other needs a base of at least 0.
        One that may be such a constant in disguise, as 2 + y - y is, has no clear domain.
        """
        formulas, used, common = self.formulas, self.formulas.used(exponent), ENTIRE
        for sample in SAMPLES if used else SAMPLES[:1]:
            formulas.charge(50 * len(formulas.order((exponent,))))
            point = {i: div(sample, (libmp.from_int(i + 1),) * 2) for i in used}
            [(value, level)] = formulas.evaluate((exponent,), point)
            common = value and (most(common[0], value[0]), least(common[1], value[1]))
            if common is None or mpf_lt(libmp.mpf_floor(common[1]), common[0]):
                return self.make("pow", base, exponent)
        exact = not used and level >= DEFINED and value[0] == value[1]
        require(exact and value[0][2] + value[0][3] <= 50, "write an integer exponent as one")
        return self.make("pown", base, datum=int(libmp.to_int(value[0])))

    def atom(self) -> int:
        token = self.tokens.pop()
        require(token, "a formula ends too soon")
        if re.fullmatch(NUMBER, token):
            return self.formulas.number(token)
        if token == "(" or self.take("("):
            node = self.sum() if token == "(" else self.call(token)
            self.expect(")")
            return node
        if token in self.names:
            return self.names[token]
        require(token in ("pi", "e"), f"unknown name {token[:20]!a} in a formula")
        if token == "e":
            return self.make("exp", self.formulas.one)
        return self.make("const", datum=("pi", PI))

    def call(self, name: str) -> int:
        links = self.comparisons() if name == "where" else []
        given = [] if links else [self.sum()]
        while self.take(","):
            given.append(self.sum())
        if links and len(given) == 2:
            node, otherwise = given
            for link in reversed(links):  # a link need only be defined if those before it hold
                node = self.make("where", link, node, otherwise)
            return node
        if name in ("min", "max") and len(given) >= 2:
            return reduce(lambda a, b: self.function(name, a, b), given)
        known = name in (*UNARY, *IDENTITIES) and name != "max"
        require(known and len(given) == 1 + (name == "atan2"), f"a wrong call of {name[:20]!a}")
        return self.function(name, *given)

    def function(self, name: str, *given: int) -> int:
        if name in IDENTITIES:
            return self.formulas.parse(IDENTITIES[name], dict(zip("ab", given, strict=False)))
        return self.make(name, *given)


# ---- 3. Rules of proof ----------------------------------------------------------------------


class Goal(NamedTuple):
    """On the box, the formula is at least `bound` (above it if `strict`) wherever it is defined;
    and if `total`, it is defined throughout. Only points count at which each formula of `given`,
    a constraint's slack, is defined and >= 0 (> 0 if strict). A rule may ignore those.
    """

    formula: int
    box: Box
    bound: End
    strict: bool = False
    total: bool = False
    given: Sequence[Any] = ()  # of goals, with None for one that may no longer be used

    def met_by(self, lower: End) -> bool:
        return (mpf_lt if self.strict else mpf_le)(self.bound, lower)


class Step(NamedTuple):
    """A rule applied to a goal. The goal holds if `holds()` and all the `subgoals` do."""

    holds: Callable[[], bool]
    subgoals: Sequence[Goal] = ()


def apply_rule(formulas: Formulas, names: dict[str, int], goal: Goal, text: str) -> Step:
    """Read one step, and charge for its arithmetic, which is left for later."""
    f, box = goal.formula, goal.box
    formulas.charge(10 + len(box) + len(goal.given) + len(text))

    def on_box(*roots: int) -> Callable[[], list[tuple[Any, int]]]:
        formulas.charge(len(formulas.order(roots)))
        return lambda: formulas.evaluate(roots, box)

    match text.split(" "):
        case ["natural"]:
            enclosure = on_box(f)

            def natural() -> bool:
                [(value, level)] = enclosure()
                if goal.total and level < DEFINED:
                    return False
                return value is None or goal.met_by(value[0])

            return Step(natural)

        case ["split", name, point] if names.get(name) in box:  # the halves cover the box
            i = names[name]
            (lo, hi), cut = box[i], clip(decimal(point), box[i])
            sides = (lo, cut[1]), (cut[0], hi)
            return Step(lambda: True, [goal._replace(box=box | {i: side}) for side in sides])

        case ["face", name, "lower" | "upper" as side] if names.get(name) in box:
            # If f is continuous and never falls on the way from a face, it is least on that face.
            i = names[name]
            end, slope, regularity = box[i][side == "upper"], formulas.derivative(f, i), on_box(f)
            require(end not in ENTIRE, "there is no face at infinity", Rejected)
            rise = slope if side == "lower" else formulas.make("neg", slope)
            # The way may break a constraint that holds the variable, so the face does without it.
            kept = [None if s and formulas.variables[s.formula] >> i & 1 else s for s in goal.given]
            on_face = goal._replace(box=box | {i: (end, end)}, given=kept)
            subgoals = Goal(rise, box, fzero, total=True), on_face
            return Step(lambda: regularity()[0][1] == CONTINUOUS, subgoals)

        case ["sum", *texts]:  # lower bounds of the parts add up
            constant, *parts = formulas.parts(f)
            require(len(texts) == len(parts), f"the sum has {len(parts)} parts", Rejected)
            bounds, offset = [decimal(text)[0] for text in texts], on_box(constant)

            def adds_up() -> bool:
                [(value, level)] = offset()
                terms = [(bound, bound) for bound in bounds]
                return level >= DEFINED and goal.met_by(reduce(add, terms, value)[0])

            boxes = [{i: box[i] for i in formulas.used(part)} for part in parts]
            goals = zip(parts, boxes, bounds, strict=True)
            return Step(adds_up, [Goal(*each, total=goal.total) for each in goals])

        case ["subtract" | "infeasible" as rule, *terms]:
            # At a point that counts, f less multiples of slacks is defined if f is, and at most f
            # (less than f, if one is strict). That 0 > 0 at such points shows that there are none.
            f, _, bound, strict, total, _ = goal
            if rule == "infeasible":
                f, bound, strict, total = formulas.zero, fzero, True, False
            slacks, box = {str(k): s for k, s in enumerate(goal.given, 1) if s}, dict(box)
            for i, term in enumerate(terms, len(names)):
                number, _, multiple = term.partition(":")
                require(number in slacks, "no such constraint is left", Rejected)
                slack, weight = slacks.pop(number), decimal(multiple)[0]
                require(positive(weight), "a multiplier is not positive", Rejected)
                box[i] = weight, weight  # as a fixed variable, so that steps share derivatives
                factor = formulas.make("var", datum=i)
                f = formulas.make("sub", f, formulas.make("mul", factor, slack.formula))
                strict = strict and not slack.strict
            return Step(lambda: True, [Goal(f, box, bound, strict, total)])

        case ["mean-value" | "second-order" as rule]:
            return Step(taylor(formulas, goal, rule, {}))

        case ["convex", *texts]:
            named = [i for i in sorted(box) if i < len(names)]
            require(len(texts) == len(named), f"the point needs {len(named)} coordinates", Rejected)
            point_given = dict(zip(named, map(decimal, texts), strict=True))
            return Step(taylor(formulas, goal, "convex", point_given))
    raise Refused("no such rule, or no such variable")


def taylor(formulas: Formulas, goal: Goal, rule: str, given: Box) -> Callable[[], bool]:
    """Expand f about a point c of the box, the middle unless one is given. With d = x - c,

        f(x) = f(c) + G·d                  if f is continuous and its gradient defined on the box,
        f(x) = f(c) + g(c)·d + ½ dᵀHd      if also g is continuous and the Hessian defined,

    for some G and some symmetric H within the enclosures of the gradient and Hessian on the box.
    """
    f, box = goal.formula, goal.box
    free = [i for i in formulas.used(f) if box[i][0] != box[i][1]]
    require(all(end not in ENTIRE for i in box for end in box[i]), "an unbounded box", Rejected)
    n, second = len(free), rule != "mean-value"
    formulas.charge(n ** (3 if rule == "convex" else 1 + second))
    gradient = [formulas.derivative(f, i) for i in free]
    pairs = [(j, k) for j in range(n) for k in range(j, n)] if second else []
    roots = (f, *gradient, *(formulas.derivative(gradient[j], free[k]) for j, k in pairs))
    continuous = roots[: 1 + n * second]
    formulas.charge(len(formulas.order(roots)) + len(formulas.order(continuous)))

    def holds() -> bool:
        middle = {i: mul(HALF, add((lo, lo), (hi, hi))) for i, (lo, hi) in box.items()}
        centre = {i: (clip(c, box[i])[0],) * 2 for i, c in (middle | given).items()}
        wide, levels = zip(*formulas.evaluate(roots, box), strict=True)
        if min(levels) < DEFINED or min(levels[: len(continuous)]) < CONTINUOUS:
            return False
        value, *g = [enclosure for enclosure, _ in formulas.evaluate(continuous, centre)]
        g = g if second else list(wide[1:])
        d = [sub(box[i], centre[i]) for i in free]
        h = dict(zip(pairs, wide[1 + n :], strict=False))
        if rule == "second-order":
            for (j, k), entry in h.items():
                if j == k:
                    value = add(value, mul(mul(HALF, entry), pown(d[j], 2)))
                else:
                    g[j] = add(g[j], mul(entry, d[k]))
        plane = reduce(add, map(mul, g, d), value)
        if rule != "convex":
            return goal.met_by(plane[0])
        # Complete the squares. With positive pivots dᵀHd >= 0, so f is above its tangent plane;
        # and each square leaves -g²/(2·pivot), which bounds the whole quadratic as well.
        for j in range(n):
            if not positive(h[j, j][0]):
                return False
            value = sub(value, mul(HALF, div(pown(g[j], 2), h[j, j])))
            for k in range(j + 1, n):
                ratio = div(h[j, k], h[j, j])
                g[k] = sub(g[k], mul(ratio, g[j]))
                for m in range(k, n):
                    h[k, m] = sub(h[k, m], mul(ratio, h[j, m]))
        return goal.met_by(most(plane[0], value[0]))

    return holds


# ---- 4. The file ----------------------------------------------------------------------------

# For each kind of statement: the other keys that it needs, and those that it may have.
KINDS = {
    "minimum": ({"formula", "proof"}, {"witness"}),
    "maximum": ({"formula", "proof"}, {"witness"}),
    "claim": ({"proof"}, set()),
    "refuted": ({"witness"}, set()),
}
INFINITE = {"-inf": (fninf, fninf), "inf": (finf, finf)}
# Letters can be invisible, reorder a line, or look like operators or each other: print escapes.
DECEPTIVE = re.compile("[^\n -~βγδεζηθκλμξστφχψω\N{GREEK SMALL LETTER ALPHA}]")


def is_name(text: str) -> bool:
    plain = text not in ("inf", "and", "π") and unicodedata.is_normalized("NFKC", text)
    return plain and bool(re.fullmatch(NAME, text))


def is_pair(value: Any) -> bool:
    return isinstance(value, list) and [type(end) for end in value] == [str, str]


class Scope:
    """The variables with their bounds, the names defined from them, and the constraints."""

    def __init__(self, bounds: Any, definitions: Any, constraints: Any = ()) -> None:
        require(isinstance(constraints, list | tuple), "wrong constraints")
        require(isinstance(bounds, dict) and len(bounds) <= MAX_VARIABLES, "wrong bounds")
        require(isinstance(definitions, dict), "wrong definitions")
        require(all(map(is_name, [*bounds, *definitions])), "a name is not allowed")
        require(all(map(is_pair, bounds.values())), "each variable needs two bounds, as text")
        self.formulas, self.bounds = Formulas(), bounds
        self.positions = {name: i for i, name in enumerate(bounds)}
        self.names = {name: self.formulas.make("var", datum=i) for i, name in enumerate(bounds)}
        for name, text in definitions.items():
            taken = name in bounds or name in ("pi", "e")
            require(not taken, f"the name {name[:20]!a} is taken")
            self.names[name] = self.formulas.parse(text, self.names)
        self.ends = [
            [INFINITE.get(t) or self.constant(t) for t in ends] for ends in bounds.values()
        ]
        # This box holds the true one, whose ends need not be binary numbers.
        self.box = {i: (lo[0], hi[1]) for i, (lo, hi) in enumerate(self.ends)}
        for lo, hi in self.box.values():
            require(mpf_le(lo, hi) and lo != finf and hi != fninf, "a variable's range is empty")
        self.slacks = [slack for text in constraints for slack in self.claim(text)]

    def constant(self, text: Any) -> Interval:
        node = self.formulas.parse(text, self.names)  # so that e is one thing throughout
        require(not self.formulas.variables[node], "a bound or a coordinate holds a variable")
        [(value, level)] = self.formulas.evaluate((node,), {})
        require(level >= DEFINED, "a bound or a coordinate is undefined")
        return value

    def point(self, witness: Any) -> Box:
        """Enclose a point, and prove it to be within the true bounds."""
        require(isinstance(witness, dict) and set(witness) == set(self.bounds), "a wrong witness")
        point = {}
        for name, i in self.positions.items():
            text, (lo, hi), (first, last) = witness[name], self.ends[i], self.bounds[name]
            x = point[i] = self.constant(text)
            above, below = mpf_le(lo[1], x[0]), mpf_le(x[1], hi[0])
            inside = (above or text == first != "-inf") and (below or text == last != "inf")
            require(inside, f"witness: {name} is not proved to be within its bounds", Rejected)
        return point

    def feasible(self, witness: Any) -> Box:
        """A box that holds a point which meets the constraints: the witness, or one between two."""
        pair = witness if isinstance(witness, list) and len(witness) == 2 else [witness] * 2
        first, last = map(self.point, pair)
        box, nodes = {i: hull(first[i], last[i]) for i in first}, self.formulas.nodes

        def met(slack: Goal, at: Box, regularity: int = DEFINED) -> bool:
            self.formulas.charge(len(self.formulas.order((slack.formula,))))
            [(value, level)] = self.formulas.evaluate((slack.formula,), at)
            return level >= regularity and slack.met_by(value[0])

        match [slack for slack in self.slacks if not met(slack, box)]:
            case []:
                return box
            case [s, t] if met(s, first) and met(t, last) and not (s.strict or t.strict):
                # If s is a - b and t is b - a, then s changes sign, and so has a zero or a jump.
                op, sides, _ = nodes[s.formula]
                opposed = op == "sub" and nodes[t.formula] == (op, sides[::-1], None)
                if opposed and met(s._replace(bound=fninf), box, CONTINUOUS):
                    return box
        raise Rejected("witness: it is not proved to meet the constraints")

    def claim(self, text: Any) -> list[Goal]:
        """A goal for each comparison: its larger side less its smaller is defined and >= 0."""
        goals = []
        for link in self.formulas.parse(text, self.names, "comparisons"):
            op, (small, large), _ = self.formulas.nodes[link]
            slack = self.formulas.make("sub", large, small)
            goals.append(Goal(slack, self.box, fzero, strict=op == "lt", total=True))
        return goals

    def steps(self, goals: list[Goal], proof: Any) -> Iterator[tuple[str, Step]]:
        """Each step takes the first open goal, and puts its subgoals first."""
        require(isinstance(proof, list) and set(map(type, proof)) <= {str}, "a wrong list of steps")
        pending = [goal._replace(given=self.slacks) for goal in reversed(goals)]
        for number, text in enumerate(proof, 1):
            label = f"step {number} ({text[:60]!a})"
            try:
                require(pending, "nothing is left to prove", Rejected)
                size = len(pending[-1].box) + len(self.slacks)
                require(len(pending) * size <= MAX_OPEN, "too many open goals")
                step = apply_rule(self.formulas, self.positions, pending.pop(), text)
            except (Refused, Rejected) as error:
                raise type(error)(f"{label}: {error}") from None
            pending += reversed(step.subgoals)
            yield label, step
        require(not pending, f"step {len(proof) + 1} is missing: a goal is left open", Rejected)


def verify(file: Any, pause: Callable[[], object] = lambda: None) -> str:
    """The statement of a certificate, once it is proved. `pause` is called between steps."""
    require(isinstance(file, dict) and file.get("format") == FORMAT, "not a certificate")
    require(type(file.get("version")) is int and file["version"] == VERSION, "an unknown version")
    kind = next((kind for kind in KINDS if kind in file), "minimum")
    needed = KINDS[kind][0] | {"format", "version", "bounds", kind}
    wrong = (needed ^ set(file)) - KINDS[kind][1] - {"definitions", "constraints"}
    require(not wrong, f"the key {min(wrong, default='')[:20]!a} is missing or does not belong")
    scope = Scope(file["bounds"], file.get("definitions", {}), file.get("constraints", []))
    formulas = scope.formulas
    one, every = (" at a point with", " at every point with") if scope.bounds else ("", "")

    if kind == "refuted":
        links, point, goals = scope.claim(file[kind]), scope.feasible(file["witness"]), []
        found = formulas.evaluate(tuple(link.formula for link in links), point)
        pairs = zip(links, found, strict=True)
        fails = any(value is None or not link.met_by(value[1]) for link, (value, _) in pairs)
        require(fails, "witness: the claim is not proved to fail there", Rejected)
        lines = ["the claim", f"  {file[kind]}", "is FALSE or undefined" + one]
    elif kind == "claim":
        goals = scope.claim(file[kind])
        lines = ["the claim", f"  {file[kind]}", "is defined and true" + every]
    else:
        require(is_pair(file[kind]), f"the {kind} must be two decimals, as text")
        lo, hi = (INFINITE.get(text) or decimal(text) for text in file[kind])
        f = formulas.parse(file["formula"], scope.names)
        if kind == "maximum":
            f, lo, hi = formulas.make("neg", f), neg(hi), neg(lo)
        goals = [Goal(f, scope.box, lo[1])]
        if "witness" in file or hi[0] != finf:
            require("witness" in file, "witness: there is none", Rejected)
            [(value, level)] = formulas.evaluate((f,), scope.feasible(file["witness"]))
            attained = level >= DEFINED and mpf_le(value[1], hi[0])
            require(attained, "witness: its value is not proved to reach the bound", Rejected)
        lines = [
            f"the {'infimum' if kind == 'minimum' else 'supremum'} of",
            f"  {file['formula']}",
            "is in [{}, {}], over the points where it is defined with".format(*file[kind]),
        ]

    # The first pass does no arithmetic, so a proof that is cut short or too long fails early.
    for _ in scope.steps(goals, file.get("proof", [])):
        pause()
    formulas.work = 0
    for label, step in scope.steps(goals, file.get("proof", [])):
        require(step.holds(), f"{label}: the rule does not give the bound", Rejected)
        pause()

    lines += [f"  {name} in [{lo}, {hi}]" for name, (lo, hi) in file["bounds"].items()]
    lines += [f"subject to {text}" for text in file.get("constraints", [])]
    lines += [f"where {name} = {text}" for name, text in file.get("definitions", {}).items()]
    # All of this text has been parsed, so it has no control characters but white space.
    text = "\n".join(re.sub(r"(?<=..)\s+", " ", line, flags=re.DOTALL) for line in lines)
    return DECEPTIVE.sub(lambda letter: ascii(letter[0])[1:-1], text)


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "a key occurs twice")
    return dict(pairs)


def load(path: Any) -> Any:
    try:
        with open(path, "rb") as stream:
            data = stream.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES and data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        require(len(data) <= MAX_BYTES, f"the file holds more than {MAX_BYTES:,} bytes")
        return json.loads(data.decode("utf-8"), object_pairs_hook=unique_keys)
    except RecursionError:
        raise Refused("the file is nested too deeply") from None
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise Refused(f"cannot read the file: {ascii(str(error))[1:-1]}") from None


def main(arguments: Sequence[str]) -> int:
    try:
        require(len(arguments) == 1, "usage: python checker.py FILE")
        statement = verify(load(arguments[0]))
    except Refused as error:
        print(f"refused: {error}", file=sys.stderr)
        return 2
    except Rejected as error:
        print(f"rejected: {error}")
        return 1
    encoding = sys.stdout.encoding or "ascii"
    print("verified:", statement.encode(encoding, "backslashreplace").decode(encoding))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
