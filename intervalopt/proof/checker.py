"""Check a certificate written by intervalopt:  python checker.py FILE

This file needs only mpmath, and shares no code with the solver. It has six parts: interval
arithmetic, formulas and their derivatives, algebra, Taylor models, the rules of proof, and the
file.

Exit status: 0 the printed statement is proved, 1 the proof is rejected, 2 the file is refused.
"""

import graphlib
import gzip
import io
import json
import math
import re
import sys
import threading
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from mpmath import libmp
from mpmath.libmp import finf, fninf, fone, fzero, mpf_le, mpf_lt, mpf_neg

FORMAT, VERSION = "intervalopt certificate", 2
MAX_BYTES, MAX_TEXT, MAX_DIGITS, MAX_DEPTH, MAX_BITS = 2**24, 10**6, 4000, 100, 6400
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


class Precision(threading.local):
    bits = BITS  # of an end, unless the file asks for more


now = Precision()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    before, now.bits = now.bits, bits
    try:
        yield
    finally:
        now.bits = before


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
        return libmp.from_man_exp(-1, now.bits - RANGE) if a[0] else fzero
    return a


def neg(x: Interval) -> Interval:
    return mpf_neg(x[1]), mpf_neg(x[0])


def add(x: Interval, y: Interval) -> Interval:
    return libmp.mpf_add(x[0], y[0], now.bits, DOWN), libmp.mpf_add(x[1], y[1], now.bits, UP)


def sub(x: Interval, y: Interval) -> Interval:
    return libmp.mpf_sub(x[0], y[1], now.bits, DOWN), libmp.mpf_sub(x[1], y[0], now.bits, UP)


def product(a: End, b: End, way: str) -> End:
    return fzero if a == fzero or b == fzero else libmp.mpf_mul(a, b, now.bits, way)


def mul(x: Interval, y: Interval) -> Interval:
    (a, b), (c, d) = x, y
    if not a[0]:
        return product(b if c[0] else a, c, DOWN), product(a if d[0] else b, d, UP)
    if b[0]:
        return product(b if d[0] else a, d, DOWN), product(a if c[0] else b, c, UP)
    lo = least(product(a, d, DOWN), product(b, c, DOWN))
    return lo, most(product(a, c, UP), product(b, d, UP))


def quotient(a: End, b: End, way: str) -> End:
    return product(a, finf, way) if b == fzero else libmp.mpf_div(a, b, now.bits, way)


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
    return None if hi[0] else (libmp.mpf_sqrt(lo, now.bits, DOWN), libmp.mpf_sqrt(hi, now.bits, UP))


FAR = libmp.from_int(RANGE // 2)


@lru_cache(maxsize=100_000)
def at(name: str, bits: int, *given: End) -> Interval:
    """Enclose pi, or exp, log, sin, cos, atan or erf at a point, or its limit there.

    libmp does not round these rigorously. What is trusted is that, asked for 80 bits more than
    are in use, it gets 20 of those right. The ends are then moved outward.
    """
    if given == (fzero,) and name in ("exp", "cos"):
        return ONE
    if name == "exp" and mpf_lt(FAR, libmp.mpf_abs(given[0])):
        small, large = at(name, bits, mpf_neg(FAR)), at(name, bits, FAR)
        return (fzero, small[1]) if given[0][0] else (large[0], finf)
    pad = add(ONE, mul(UNIT, (libmp.from_man_exp(1, -bits - 20),) * 2))
    return mul((getattr(libmp, "mpf_" + name)(*given, bits + 80),) * 2, pad)


def increasing(name: str, x: Interval) -> Interval:
    return at(name, now.bits, x[0])[0], at(name, now.bits, x[1])[1]


def log(x: Interval) -> Any:
    return increasing("log", (most(x[0], fzero), x[1])) if positive(x[1]) else None


def power(x: Interval, y: Interval) -> Any:
    if positive(x[1]):
        return increasing("exp", mul(y, log(x)))
    return ZERO if x[1] == fzero and positive(y[1]) else None


def wave(name: str, crest: int, x: Interval) -> Interval:
    """A sinusoid is 1 at (crest + 4k)·pi/2, -1 halfway between those, and monotone elsewhere."""
    lo, hi = div(add(x, x), at("pi", now.bits))
    if lo == fninf or hi == finf or max(lo[2] + lo[3], hi[2] + hi[3]) > now.bits - 20:
        return UNIT
    quarters = range(libmp.to_int(lo, UP), libmp.to_int(hi, DOWN) + 1)
    passed = {(k - crest) % 4 for k in quarters[:4]}
    lo, hi = clip(hull(at(name, now.bits, x[0]), at(name, now.bits, x[1])), UNIT)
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


def rational(value: Fraction) -> Interval:
    lo, hi = (libmp.from_rational(*value.as_integer_ratio(), now.bits, way) for way in (DOWN, UP))
    return lo, hi


def exact(text: Any) -> Fraction:
    require(isinstance(text, str) and re.fullmatch("-?" + NUMBER, text), "expected a decimal")
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    short = len(text) <= MAX_DIGITS and abs(int(exponent or 0)) <= MAX_DIGITS
    require(short, "a number is too long or too large")
    digits, shift = int(whole + fraction), int(exponent or 0) - len(fraction)
    return Fraction(digits * 10 ** max(shift, 0), 10 ** max(-shift, 0))


def decimal(text: Any) -> Interval:
    """Enclose the exact value of a decimal."""
    return rational(exact(text))


# ---- 2. Formulas ----------------------------------------------------------------------------

NAME = r"[^\W\d]\w*+(?:\[[0-9]++\])?"
TOKEN = re.compile(rf"\*\*|[<>=!]=|{NUMBER}|{NAME}|[^ \t\r\n]")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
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
RESERVED = {*UNARY, *IDENTITIES, "min", "where", "pi", "e", "or", "not"}  # `where` defines none
# It may define these. A variable or a definition of the same name takes the function's place.
IDENTITIES |= {
    "cot": "cos(a)/sin(a)",
    "sec": "1/cos(a)",
    "csc": "1/sin(a)",
    "cbrt": "where(a < 0, -max(-a, 0)^(1/3), max(a, 0)^(1/3))",
    "hypot": "sqrt(a^2 + b^2)",
    "xlogy": "where(b > 0, a*log(b), 0*sqrt(-abs(a)))",
    "erfc": "1 - erf(a)",
}
XLOGX = "where(a > 0, max(a*log(a), -sqrt(a)), 0*sqrt(a))"  # since sqrt(a)·log(a) >= -2/e
# The derivative of f = function(a) with respect to a, except at a kink or a jump.
SLOPES = {
    **{"abs": "where(a < 0, -1, 1)", "sqrt": "0.5/f", "log": "1/a", "exp": "f", "floor": "0"},
    **{"atan": "1/(1 + a^2)", "erf": "2/sqrt(pi)*exp(-a^2)", "sin": "cos(a)", "cos": "-sin(a)"},
}
SAMPLES = [decimal(text) for text in ("0.7309", "-98765.4321", "12345.6789")]
Box = dict[int, Interval]
# A node that is "lt" or "le", or else "and" or "or" and a list of conditions. Each of those need
# only be defined where the ones before it leave the answer open.
Condition = int | tuple[str, list[Any]]


class Formulas:
    """A graph of shared subexpressions. A node is an index into `nodes`, above its operands'."""

    def __init__(self) -> None:
        self.nodes: list[tuple[str, tuple[int, ...], Any]] = []  # operation, operands, datum
        self.variables: list[int] = []  # bit i is set if the node holds variable i
        self.angles: dict[int, tuple[int, ...]] = {}  # the nodes that are atan2, with operands
        self.work = 0
        self._index: dict[Any, int] = {}
        self._orders: dict[Any, list[int]] = {}
        self._derivatives: dict[tuple[int, int], int] = {}
        self.zero, self.one = self.number("0"), self.number("1")

    def charge(self, work: int) -> None:
        self.work += work * (now.bits // BITS) ** 2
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

    def pi(self) -> int:
        return self.make("const", datum=("pi", at("pi", now.bits)))

    def parse(self, text: Any, names: dict[str, int], rule: str = "sum") -> Any:
        """A formula or a condition, which may end with `where t = ..., u = ...` in any order."""
        require(isinstance(text, str) and len(text) <= MAX_TEXT, "a formula must be a short text")
        self.charge(10 * len(text))
        pieces: dict[str, list[str]] = {"": []}
        piece, end, starts_line = pieces[""], 0, False
        for token in TOKEN.finditer(text):
            gap, end = text[end : token.start()], token.end()
            if token[0] != "=":
                piece.append(token[0])
                starts_line = "\n" in gap
                continue
            name = piece.pop() if piece else ""
            taken = name in names or name in pieces or name in RESERVED
            require(is_name(name) and not taken, f"the name {name[:20]!a} cannot be defined")
            if len(pieces) == 1:
                require(piece and piece.pop() == "where", "'=' only comes after 'where'")
            else:  # or `t = 2y = 3` would set t to 2
                require(starts_line or piece[-1:] == [","], "definitions need commas between them")
            if piece[-1:] == [","]:
                piece.pop()
            piece = pieces[name] = []
        if len(pieces) > 1:
            self.charge(len(names))
            names = dict(names)
            uses = {name: [t for t in pieces[name] if t in pieces] for name in pieces}
            unused = set(pieces).difference(uses.pop(""), *uses.values(), [""])
            require(not unused, f"the name {min(unused, default='')[:20]!a} is not used")
            try:
                for name in graphlib.TopologicalSorter(uses).static_order():
                    names[name] = Parser(self, pieces[name], names).whole("sum")
            except graphlib.CycleError:
                raise Refused("a name is defined in terms of itself") from None
        return Parser(self, pieces[""], names).whole(rule)

    def negation(self, condition: Condition) -> Condition:
        if isinstance(condition, int):
            op, (small, large), _ = self.nodes[condition]
            return self.make("le" if op == "lt" else "lt", large, small)
        return "or" if condition[0] == "and" else "and", list(map(self.negation, condition[1]))

    def branch(self, condition: Condition, yes: int, no: int) -> int:
        """The node that is `yes` where the condition is true, and `no` where it is false."""
        if isinstance(condition, int):
            return self.make("where", condition, yes, no)
        for each in reversed(condition[1]):
            node = self.branch(each, yes, no)
            yes, no = (node, no) if condition[0] == "and" else (yes, node)
        return node

    def used(self, node: int) -> list[int]:
        """The variables in a node."""
        return [m.start() for m in re.finditer("1", bin(self.variables[node])[::-1])]

    def order(self, roots: tuple[int, ...], for_models: bool = False) -> list[int]:
        """The roots and all nodes below them, operands first. Models take a constant, and atan2,
        in one step.
        """
        key = roots, len(self.angles) if for_models else None  # a node may turn out to be an angle
        if key not in self._orders:
            seen, pending = set(), list(roots)
            while pending:
                if (node := pending.pop()) not in seen:
                    seen.add(node)
                    if not for_models:
                        pending += self.nodes[node][1]
                    elif self.variables[node]:
                        pending += self.angles.get(node) or self.nodes[node][1]
            self.charge(10 * len(seen))
            self._orders[key] = sorted(seen)
        return self._orders[key]

    def evaluate(self, roots: tuple[int, ...], box: Box, signs: Any = None) -> list[Any]:
        """For each root, an enclosure of its values on the box, and how regular it is there.
        With `Signs`, that is said of the points that meet their hypotheses.
        """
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
                    level = DEFINED if signs and signs.admit(node, given[0]) else DOUBTFUL
                elif op in JUMPS and value[0] != value[1]:
                    level = DEFINED
                if value and (abs(value[0][2]) > RANGE or abs(value[1][2]) > RANGE):
                    value = saturate(value[0]), mpf_neg(saturate(mpf_neg(value[1])))
            if signs and value:
                value = signs.sharpen(node, value, given)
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

    def substitute(self, root: int, i: int, node: int) -> int:
        """The root, with a node in the place of variable i."""
        copies = {self.make("var", datum=i): node}
        for old in self.order((root,)):
            op, operands, datum = self.nodes[old]
            if operands:
                copies[old] = self.make(op, *(copies.get(a, a) for a in operands), datum=datum)
        return copies.get(root, root)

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

    def __init__(self, formulas: Formulas, tokens: list[str], names: dict[str, int]) -> None:
        self.formulas, self.make, self.names = formulas, formulas.make, names
        self.tokens, self.depth = ["", *reversed(tokens)], 0

    def whole(self, rule: str) -> Any:
        try:
            result = getattr(self, rule)()
        except RecursionError:
            raise Refused("a formula is nested too deeply") from None
        self.expect("")
        return result

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def expect(self, token: str) -> None:
        found = self.tokens.pop()
        require(found == token, f"expected {token or 'the end'!a} in a formula, not {found[:20]!a}")

    def condition(self) -> Condition:
        options: list[Condition] = []
        while not options or self.take("or"):
            parts = [self.test()]
            while self.take("and"):
                parts.append(self.test())
            options.append(parts[0] if len(parts) == 1 else ("and", parts))
        return options[0] if len(options) == 1 else ("or", options)

    def test(self) -> Condition:
        """A negation, a condition in brackets, or a chain such as 0 <= x < 1."""
        self.depth += 1
        require(self.depth <= MAX_DEPTH, "a formula is nested too deeply")
        if "not" not in self.names and self.take("not"):
            result = self.formulas.negation(self.test())
        elif self.tokens[-1] == "(" and self.after_bracket() in ("and", "or", ")", ",", ""):
            self.expect("(")
            result = self.condition()
            self.expect(")")
        else:
            result = self.chain()
        self.depth -= 1
        return result

    def after_bracket(self) -> str:
        depth, at = 1, len(self.tokens) - 2
        while depth and at:
            depth, at = depth + (self.tokens[at] == "(") - (self.tokens[at] == ")"), at - 1
        self.formulas.charge((len(self.tokens) - at) // 10)
        return self.tokens[at]

    def chain(self) -> Condition:
        """== is <= and then >=."""
        links, left = [], self.sum()
        require(self.tokens[-1] in COMPARISONS, "expected a comparison")
        while symbol := self.take(*COMPARISONS):
            right, op = self.sum(), "le" if "=" in symbol else "lt"
            if symbol == "!=":
                gap = self.make("abs", self.make("sub", left, right))
                links.append(self.make("lt", self.formulas.zero, gap))
            else:
                links += [self.make(op, left, right)] if ">" not in symbol else []
                links += [self.make(op, right, left)] if "<" not in symbol else []
            left = right
        return links[0] if len(links) == 1 else ("and", links)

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
        return self.formulas.pi()

    def call(self, name: str) -> int:
        given: list[Any] = [self.condition() if name == "where" else self.sum()]
        while self.take(","):
            given.append(self.sum())
        if name == "where" and len(given) == 3:
            return self.formulas.branch(*given)
        if name in ("min", "max") and len(given) >= 2:
            return reduce(lambda a, b: self.function(name, a, b), given)
        known = name in (*UNARY, *IDENTITIES) and name != "max"
        known = known and (name in RESERVED or name not in self.names)
        count = 2 if name in ("atan2", "hypot", "xlogy") else 1
        require(known and len(given) == count, f"a wrong call of {name[:20]!a}")
        return self.function(name, *given)

    def function(self, name: str, *given: int) -> int:
        if name not in IDENTITIES:
            return self.make(name, *given)
        text = XLOGX if name == "xlogy" and given[0] == given[1] else IDENTITIES[name]
        node = self.formulas.parse(text, dict(zip("ab", given, strict=False)))
        if name == "atan2":
            self.formulas.angles[node] = given
        return node


# ---- 3. Algebra -----------------------------------------------------------------------------
# A node is a polynomial, with exact coefficients, in its *atoms*: the nodes below it that are
# no sums or products, or are too large to expand. It is defined exactly where they all are.

Polynomial = dict[tuple[int, ...], Fraction]  # a monomial is its atoms, sorted, with repeats
MAX_TERMS, MAX_DEGREE, MAX_HEIGHT = 100, 12, 2**2000
# Some rational values: the sine of k·pi/6, and functions at integers.
SINES: dict[Any, float] = {0: 0, 1: 0.5, 3: 1, 5: 0.5, 6: 0, 7: -0.5, 9: -1, 11: -0.5}
VALUES: dict[Any, int] = {("exp", 0): 1, ("log", 1): 0, ("atan", 0): 0, ("erf", 0): 0}


def expand(*products: Sequence[Polynomial]) -> Any:
    """The sum of the products of pairs, or None if it is too large."""
    if any(p is None or len(p) * len(q) > 4 * MAX_TERMS for p, q in products):
        return None
    total: Polynomial = {}
    for p, q in products:
        for m, a in p.items():
            for n, b in q.items():
                monomial = tuple(sorted(m + n))
                total[monomial] = total.get(monomial, 0) + a * b
    small = all(max(abs(a.numerator), a.denominator) < MAX_HEIGHT for a in total.values())
    if not small or len(total) > MAX_TERMS or max(map(len, total), default=0) > MAX_DEGREE:
        return None
    return {m: a for m, a in total.items() if a}


class Algebra:
    """Simpler nodes with the same values and the same domain, within one box."""

    def __init__(self, formulas: Formulas, box: Box) -> None:
        self.formulas, self.box = formulas, box
        self.expanded: dict[int, tuple[Polynomial, frozenset[int]]] = {}  # with the atoms
        self._simple: dict[int, int] = {}
        self._first: dict[Any, int] = {}
        self._constants: dict[int, tuple[Interval, bool]] = {}
        self.simplify(formulas.zero)  # `make` may bring it in

    def simplify(self, root: int) -> int:
        """Equal polynomials in the same atoms become one node, and sqrt(a)^2 becomes a."""
        formulas, simple = self.formulas, self._simple
        for node in () if root in simple else formulas.order((root,)):
            if node not in simple:
                op, operands, datum = formulas.nodes[node]
                new = formulas.make(op, *(simple[a] for a in operands), datum=datum)
                if node in formulas.angles:
                    y, x = formulas.angles[node]
                    formulas.angles[new] = simple[y], simple[x]
                simple[node] = self._merge(new)
        return simple[root]

    def _merge(self, node: int) -> int:
        formulas = self.formulas
        op, operands, datum = formulas.nodes[node]
        if (op, datum) == ("pown", 2) and formulas.nodes[operands[0]][0] == "sqrt":
            [inner] = formulas.nodes[operands[0]][1]
            formulas.charge(len(formulas.order((inner,))))
            box = {i: self.box.get(i, ENTIRE) for i in formulas.used(inner)}
            [(value, level)] = formulas.evaluate((inner,), box)
            if level >= DEFINED and not value[0][0]:
                return inner
        if node not in self.expanded:
            polynomial = self._polynomial(op, [self.expanded[a][0] for a in operands], datum)
            atoms = frozenset[int]().union(*(self.expanded[a][1] for a in operands))
            if polynomial is None or len(atoms) > MAX_TERMS:
                polynomial, atoms = {(node,): Fraction(1)}, frozenset([node])
            self.expanded[node] = polynomial, atoms
        polynomial, atoms = self.expanded[node]
        formulas.charge(10 * len(polynomial) + len(atoms))
        return self._first.setdefault((frozenset(polynomial.items()), atoms), node)

    def _polynomial(self, op: str, given: list[Polynomial], datum: Any) -> Any:
        one, minus = (Polynomial({(): Fraction(k)}) for k in (1, -1))
        a, b = given[0] if given else one, given[-1] if given else one
        match op:
            case "const" if datum[0] != "pi":
                return expand([one, {(): exact(datum[0])}])
            case "neg":
                return expand([a, minus])
            case "add" | "sub":
                return expand([a, one], [b, one if op == "add" else minus])
            case "mul":
                self.formulas.charge(4 * MAX_TERMS * (len(a) > 1 < len(b)))
                return expand([a, b])
            case "div" if list(b) == [()]:
                return expand([a, {(): 1 / b[()]}])
            case "pown" if 0 <= datum <= MAX_DEGREE:
                self.formulas.charge(4 * MAX_TERMS * datum * (len(a) > 1))
                return reduce(lambda p, _: expand([p, a]), range(datum), one)
        value = self._rational(op, a, b) if given else None
        return None if value is None else expand([one, {(): Fraction(value)}])

    def _rational(self, op: str, a: Polynomial, b: Polynomial) -> Any:
        """The value of a function of a rational number, or of such a multiple of pi, if known."""
        pi, x = (self.formulas.pi(),), a.get((), Fraction(0))
        if op == "div" and set(a) <= set(b) == {pi}:
            return a.get(pi, 0) / b[pi]
        if op in ("sin", "cos") and set(a) <= {pi}:
            return SINES.get((6 * a.get(pi, 0) + 3 * (op == "cos")) % 12)
        if op == "sqrt" and set(a) <= {()} and x >= 0:
            root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
            return root if root * root == x else None
        return VALUES.get((op, x)) if set(a) <= {()} else None

    def constant(self, node: int) -> tuple[Interval, bool]:
        """The enclosure of a node without variables, and whether it is surely defined."""
        if node not in self._constants:
            self.formulas.charge(len(self.formulas.order((node,))))
            [(value, level)] = self.formulas.evaluate((node,), {})
            self._constants[node] = value or ENTIRE, level >= DEFINED
        return self._constants[node]

    def shape(self, node: int) -> tuple[Any, Fraction, Fraction]:
        """A simplified node is factor·shape + offset. Nodes that are so related have one shape."""
        terms = dict(self.expanded[node][0])
        offset = terms.pop((), Fraction(0))
        factor = terms[min(terms)] if terms else Fraction(1)
        return frozenset((m, a / factor) for m, a in terms.items()), factor, offset


class Signs:
    """For one evaluation of a simplified formula: what hypotheses say about its nodes."""

    def __init__(self, algebra: Algebra, hypotheses: Sequence[tuple[int, bool]]) -> None:
        """Each hypothesis is a simplified node that is defined and >= 0, and whether it is > 0."""
        self.algebra, self.nodes = algebra, algebra.formulas.nodes
        self.nonzero: set[int] = set()
        # For a shape: a value, whether the shape is above it, below it or either, and strictly so.
        self.facts: dict[Any, list[tuple[Fraction, int, bool]]] = {}
        for node, strict in hypotheses:
            shape, factor, offset = algebra.shape(node)
            side = 1 if factor > 0 else -1
            self.facts.setdefault(shape, []).append((-offset / factor, side, strict))
            match list(shape):
                case [((atom,), _)] if self.nodes[atom][0] == "abs" and strict and not offset:
                    shape, factor, offset = algebra.shape(self.nodes[atom][1][0])
                    self.facts.setdefault(shape, []).append((-offset / factor, 0, True))

    def sharpen(self, node: int, value: Interval, given: list[Any]) -> Any:
        """The node's enclosure, cut down by the facts. Also notes whether it is never zero."""
        (op, operands, _), (shape, factor, offset) = self.nodes[node], self.algebra.shape(node)
        known = [a in self.nonzero for a in operands]
        if op in ("add", "sub"):  # terms of one sign cannot cancel
            a, b = given[0], given[1] if op == "add" else neg(given[1])
            alike = not (a[0][0] or b[0][0]) or not (positive(a[1]) or positive(b[1]))
            nonzero = alike and any(known)
        elif op in ("neg", "abs", "sqrt", "atan", "erf", "pown", "pow", "div"):
            nonzero = known[0]
        else:
            nonzero = op == "exp" or (op == "mul" and all(known))
        if not shape:
            value = rational(offset)
        for point, side, strict in self.facts.get(shape, ()):
            edge = factor * point + offset
            nonzero = nonzero or (strict and not edge)
            if side * factor > 0:
                value = most(value[0], rational(edge)[0]), value[1]
            elif side:
                value = value[0], least(value[1], rational(edge)[1])
        if nonzero or not has_zero(value):
            self.nonzero.add(node)
        return value if mpf_le(*value) else None

    def admit(self, node: int, first: Interval) -> bool:
        """Whether a node is defined because an operand, whose enclosure holds 0, is never 0."""
        op, operands, _ = self.nodes[node]
        signed = op in ("div", "pown") or not first[0][0]
        return signed and operands[op == "div"] in self.nonzero


# ---- 4. Taylor models -----------------------------------------------------------------------
# Second-order Taylor models (Makino and Berz 2003), in Python's floats. The box is scaled to t in
# [-1, 1]ⁿ. A coefficient's key has bit i set for each t_i in its term.
#
# Rounding. An operation on floats errs by at most EPS/2 of its result, or by 2^-1022 if it
# underflows. So a sum of k products errs by at most k·EPS times the sum of the products' sizes.
# Each operation below tells `finish` such a k, and a `scale` that is at least the sizes of all the
# products, in all the coefficients together; the radius takes up that error, and more. A radius
# or a norm is a sum of under 10^7 non-negative products, so GROW covers its own rounding. No
# model is larger than HUGE, so TINY covers underflow, even if two sizes multiply it. Overflow
# gives inf or NaN, which fails the test against HUGE.

EPS, GROW, TINY, HUGE, INF = 2.0**-52, 1 + 2.0**-28, 2.0**-500, 2.0**200, math.inf
Terms = dict[int, float]


class Model(NamedTuple):
    """Where it is defined, a value is within `radius` of a quadratic in t, and in [lo, hi]."""

    constant: float
    linear: Terms
    quadratic: Terms
    radius: float
    lo: float
    hi: float
    norm1: float  # at least the sum of the sizes of the linear coefficients
    norm2: float  # and of the quadratic ones
    size: float  # at least those two, the radius and the constant's size together


def outward(x: Interval) -> tuple[float, float]:
    """Floats around an interval. An end at zero stays there."""
    lo, hi = (libmp.to_float(end, rnd=libmp.round_nearest) for end in x)
    lo, hi = math.nextafter(lo - TINY, -INF), math.nextafter(hi + TINY, INF)
    return 0.0 if x[0] == fzero else lo, 0.0 if x[1] == fzero else hi


def ends_of(a: Model) -> Interval:
    return libmp.from_float(a.lo), libmp.from_float(a.hi)


def flat(lo: float = -INF, hi: float = INF) -> Model:
    """The model that knows only a range. An empty range is forgotten."""
    if not -HUGE < lo <= hi < HUGE:
        return Model(0.0, {}, {}, INF, lo, hi, 0.0, 0.0, INF) if lo < hi else flat()
    middle = (lo + hi) / 2
    radius = max(hi - middle, middle - lo) * GROW + TINY
    return Model(middle, {}, {}, radius, lo, hi, 0.0, 0.0, (abs(middle) + radius) * GROW)


def finish(
    c: float, linear: Terms, quadratic: Terms, radius: float, ends: Any, k: int, scale: float
) -> Model:
    """Account for rounding, in the `ends` of the range too. Keep just those if that is tighter."""
    if not scale + radius < HUGE / 2:
        return flat()
    error = (k + 4) * EPS * (scale + radius) + TINY
    radius = radius * GROW + error
    norm1, norm2 = sum(map(abs, linear.values())) * GROW, sum(map(abs, quadratic.values())) * GROW
    reach = (norm1 + norm2 + radius) * GROW
    lo, hi = max(c - reach, ends[0]) - error, min(c + reach, ends[1]) + error
    if hi < lo + 2 * radius:
        return flat(lo, hi)
    return Model(c, linear, quadratic, radius, lo, hi, norm1, norm2, (abs(c) + reach) * GROW)


def accumulate(total: Terms, weight: float, terms: Terms) -> Terms:
    """total + weight·terms. The total is used up."""
    if not total:
        return dict(terms) if weight == 1 else {k: weight * v for k, v in terms.items()}
    get = total.get
    for key, value in terms.items():
        total[key] = get(key, 0.0) + weight * value
    return total


def combine(terms: Sequence[tuple[float, Model]], c: float = 0.0, radius: float = 0.0) -> Model:
    """c ± radius, plus the sum of the models with their weights."""
    linear: Terms = {}
    quadratic: Terms = {}
    lo, hi, scale = c - radius, c + radius, abs(c)
    for w, a in terms:
        linear, quadratic = accumulate(linear, w, a.linear), accumulate(quadratic, w, a.quadratic)
        c, radius, scale = c + w * a.constant, radius + abs(w) * a.radius, scale + abs(w) * a.size
        lo, hi = (lo + w * a.lo, hi + w * a.hi) if w > 0 else (lo + w * a.hi, hi + w * a.lo)
    return finish(c, linear, quadratic, radius, (lo, hi), len(terms) + 1, scale)


def multiply(a: Model, b: Model) -> Model:
    """With a = P + u and b = Q + v, ab = PQ + ub + Pv. The terms of PQ past order two go too."""
    linear = accumulate(accumulate({}, b.constant, a.linear), a.constant, b.linear)
    quadratic = accumulate(accumulate({}, b.constant, a.quadratic), a.constant, b.quadratic)
    get, others = quadratic.get, b.linear.items()
    for i, u in a.linear.items():
        for j, v in others:
            quadratic[i | j] = get(i | j, 0.0) + u * v
    p = min(abs(a.constant) + a.norm1 + a.norm2, max(-a.lo, a.hi) + a.radius)
    radius = a.radius * max(-b.lo, b.hi) + p * b.radius
    radius += a.norm1 * b.norm2 + a.norm2 * (b.norm1 + b.norm2)
    corners = a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi
    ends = max(min(corners), 0.0) if a is b else min(corners), max(corners)
    return finish(a.constant * b.constant, linear, quadratic, radius, ends, 4, a.size * b.size)


def estimate(name: str, *given: float) -> float:
    """A function's value, with a relative error of at most EPS. libmp is trusted as in `at`."""
    value = getattr(libmp, "mpf_" + name)(*map(libmp.from_float, given), 120)
    return float(libmp.to_float(value, rnd=libmp.round_nearest))


def erf_slope(c: float) -> float:
    """Rounding c² would cost too many digits, so this is done in intervals."""
    square = pown((libmp.from_float(c),) * 2, 2)
    return 2 * outward(div(increasing("exp", neg(square)), sqrt(at("pi", now.bits))))[0]


def atan_third(a: Model) -> float:
    """The third derivative is (6x² - 2)/(1 + x²)³, which changes sign at ±0.57735."""
    return 0.0 if a.lo > 0.578 or a.hi < -0.578 or -0.577 < a.lo <= a.hi < 0.577 else 2.0


def wave_third(name: str, a: Model) -> float:
    lo, hi = outward(OPERATIONS[name](ends_of(a)))
    return max(-lo, hi) if lo < 0 < hi else 0.0


# For a function f: f'(c) and f''(c)/2 from c and v = f(c), each within 8·EPS of its size; and
# on a range, 0 if the third derivative keeps its sign there, and otherwise a bound on its size.
SMOOTH: dict[str, tuple[Callable[..., Any], Callable[..., float]]] = {
    "inverse": (lambda c, v: (-v * v, v * v * v), lambda a: 0.0),
    "sqrt": (lambda c, v: (0.5 / v, -0.125 / v / c), lambda a: 0.0),
    "log": (lambda c, v: (1 / c, -0.5 / c / c), lambda a: 0.0),
    "exp": (lambda c, v: (v, v / 2), lambda a: 0.0),
    "atan": (lambda c, v: (1 / (1 + c * c), -c / (1 + c * c) / (1 + c * c)), atan_third),
    "erf": (lambda c, v: (erf_slope(c), -c * erf_slope(c)), lambda a: 2.26),
    "sin": (lambda c, v: (estimate("cos", c), -v / 2), lambda a: wave_third("cos", a)),
    "cos": (lambda c, v: (-estimate("sin", c), -v / 2), lambda a: wave_third("sin", a)),
}


def compose(name: str, a: Model) -> Any:
    """f(a), or None if a may leave the range where f is smooth and of a moderate size.

    Taylor's remainder R about c has R' = f'''(ξ)·(x - c)²/2. So where f''' keeps its sign, R is
    monotone, and lies between its values at the ends. Otherwise it has Lagrange's bound.
    """
    lo, hi = a.lo, a.hi
    clear = lo > 1 / HUGE or (name == "inverse" and hi < -1 / HUGE)
    if not a.size < HUGE or (name in ("inverse", "sqrt", "log") and not clear):
        return None
    if name in ("exp", "erf") and max(-lo, hi) > 130:
        return None
    c, (slopes, third) = min(max(a.constant, lo), hi), SMOOTH[name]
    cheap = {"inverse": lambda x: 1 / x, "sqrt": math.sqrt}  # IEEE 754 rounds these correctly
    v, at_lo, at_hi = (cheap[name](x) if name in cheap else estimate(name, x) for x in (c, lo, hi))
    (first, second), w = slopes(c, v), max(c - lo, hi - c) * GROW
    if bound := third(a):
        rests = [-bound * w * w * w / 6, bound * w * w * w / 6]
    else:
        rests = [y - v - (first + second * d) * d for y, d in ((at_lo, lo - c), (at_hi, hi - c))]
    # Each term errs by under 12·EPS of its size: once in the rests, and once in the polynomial.
    size = abs(v) + abs(at_lo) + abs(at_hi) + (abs(first) + abs(second) * w) * w + abs(rests[0])
    radius = abs(rests[1] - rests[0]) / 2 + 32 * EPS * size
    d = combine([(1.0, a)], -c)
    f = combine([(first, d), (second, multiply(d, d))], v + (rests[0] + rests[1]) / 2, radius)
    if name in ("sin", "cos"):
        return within(f, *outward(OPERATIONS[name](ends_of(a))))
    return within(f, *padded(at_lo, at_hi))  # the others are monotone


def padded(*estimates: float) -> tuple[float, float]:
    lo, hi = min(estimates), max(estimates)
    return lo - 4 * EPS * abs(lo) - TINY, hi + 4 * EPS * abs(hi) + TINY


def within(a: Model, lo: float, hi: float) -> Model:
    """The model, given another range for its value."""
    lo, hi = max(a.lo, lo), min(a.hi, hi)
    return flat(lo, hi) if hi < lo + 2 * a.radius else a._replace(lo=lo, hi=hi)


def angle(y: Model, x: Model) -> Any:
    """atan2, or None unless the points (x, y) keep to one side of the origin and off the cut.

    Then their angles span less than pi, and the extremes are at corners. Turning them by the
    angle of one, (p, q), leaves atan((py - qx)/(px + qy)), if that denominator is positive.
    """
    apart = x.lo > 0 or y.lo > 0 or y.hi < 0
    if not (apart and x.size + y.size < HUGE):
        return None
    p, q = min(max(x.constant, x.lo), x.hi), min(max(y.constant, y.lo), y.hi)
    along, across = combine([(p, x), (q, y)]), combine([(p, y), (-q, x)])
    inverse = along.lo > 0 and compose("inverse", along)
    turn, middle = inverse and compose("atan", multiply(across, inverse)), estimate("atan2", q, p)
    f = combine([(1.0, turn)], middle, 2 * EPS * abs(middle)) if turn else flat()
    if f.radius < f.norm1 / 16:  # the corners would add little
        return f
    corners = [estimate("atan2", b, a) for b in (y.lo, y.hi) for a in (x.lo, x.hi)]
    return within(f, *padded(*corners))


def model_of(op: str, given: list[Model], n: Any) -> tuple[Any, bool]:
    """The model of an operation, and whether it is defined wherever its operands are."""
    a, b, found = given[0], given[-1], None
    if op in ("add", "sub"):
        terms = [(1.0, a), (1.0 if op == "add" else -1.0, b)]
        found = combine(terms if len(a.quadratic) >= len(b.quadratic) else terms[::-1])  # for speed
    elif op == "neg" or (op == "abs" and (a.hi <= 0 or a.lo >= 0)):
        found = combine([(1.0 if op == "abs" and a.lo >= 0 else -1.0, a)])
    elif op == "mul":
        found = multiply(a, b)
    elif op == "div":
        found = (inverse := compose("inverse", b)) and multiply(a, inverse)
    elif op == "pown" and n and (base := a if n > 0 else compose("inverse", a)):
        found = base
        for digit in bin(abs(n))[3:]:
            found = multiply(found, found)
            found = multiply(found, base) if digit == "1" else found
    elif op == "pow":
        found = (logarithm := compose("log", a)) and compose("exp", multiply(b, logarithm))
    elif op == "min" and (a.hi <= b.lo or b.hi <= a.lo):
        found = a if a.hi <= b.lo else b
    elif op in SMOOTH:
        found = compose(op, a)
    if found and found.radius < INF and (op not in ("pown", "pow") or n == 2):
        return found, True
    ranges = [*map(ends_of, given), *([n] if op == "pown" else [])]
    if not (value := OPERATIONS[op](*ranges)):
        return flat(), False
    defined = op not in DOMAINS or DOMAINS[op](*ranges)
    return within(found or flat(), *outward(value)), defined


def effort(variables: int) -> int:
    """The work of one pass over a quadratic in these variables. Python hashes bits that are 61
    apart alike, so the keys of variables that are far apart may crowd together in a dict.
    """
    count, first = variables.bit_count(), (variables & -variables).bit_length()
    span = variables.bit_length() - first
    return count**2 * (1 + min(count, span // 61 + 1) ** 2 // 32)


class Expansion:
    """The models of some formulas, its rows, on a box. They hold on every part of the box too."""

    def __init__(self, algebra: Algebra, rows: dict[str, int], box: Box) -> None:
        self.algebra, self.box, formulas = algebra, box, algebra.formulas
        self.rows = {label: algebra.simplify(node) for label, node in rows.items()}
        self.order = formulas.order(tuple(self.rows.values()), for_models=True)
        self.terms = sum(effort(formulas.variables[row]) + 2 for row in rows.values())
        self.cost = sum(
            (2 + effort(formulas.variables[node]) // 16)
            * (1 if formulas.nodes[node][0] in ("const", "add", "sub", "neg", "mul") else 8)
            for node in self.order
        )
        self.scales: dict[int, tuple[float, float]] = {}  # variable i is middle + half·t_i
        self.models: dict[str, tuple[Model, bool]] = {}  # with whether the row is surely defined

    def compute(self) -> bool:
        formulas, doubtful = self.algebra.formulas, set[int]()
        models: dict[int, Model] = {}
        for node in self.order:
            op, operands, datum = formulas.nodes[node]
            if not formulas.variables[node]:
                value, defined = self.algebra.constant(node)
                model = flat(*outward(value))
            elif op == "var":
                model, defined = self._variable(datum), True
            elif node in formulas.angles:
                operands = formulas.angles[node]
                model = angle(*(models[a] for a in operands))
                model, defined = model or flat(-3.1416, 3.1416), bool(model)
            elif op == "where":
                test, yes, no = (models[a] for a in operands)
                model, defined = flat(min(yes.lo, no.lo), max(yes.hi, no.hi)), True
                if test.lo > 0 or test.hi < 1:  # only the branch that is taken counts
                    operands = operands[0], operands[1 if test.lo > 0 else 2]
                    model = models[operands[1]]
            else:
                model, defined = model_of(op, [models[a] for a in operands], datum)
            models[node] = model
            if not (defined and doubtful.isdisjoint(operands)):
                doubtful.add(node)
        self.models = {k: (models[row], row not in doubtful) for k, row in self.rows.items()}
        return True

    def _variable(self, i: int) -> Model:
        side = flat(*outward(self.box[i]))
        if not side.radius > 4 * EPS * side.size:  # a point, or unbounded
            return side
        self.scales[i] = side.constant, side.radius
        return side._replace(linear={1 << i: side.radius}, norm1=side.radius, radius=0.0)

    def scaled(self, i: int, side: Interval) -> tuple[float, float]:
        """The range of t_i on a part of the box's side."""
        (middle, half), (lo, hi) = self.scales[i], outward(side)
        return max((lo - middle) / half - 2 * EPS, -1.0), min((hi - middle) / half + 2 * EPS, 1.0)


class Parabolas:
    """On a part of the box, a model is at least c + Σ g_i·d_i + h_i·d_i², where d_i is t_i less the
    middle of its side. The least of that is found one variable at a time.

    If |d_i| <= u and |d_j| <= v, then q·d_i·d_j >= -|q|uv + θ·(v·d_i + sign(q)·u·d_j) for every
    |θ| <= |q| (McCormick 1976). θ is chosen to flatten both slopes. No t or d is above 1 in size,
    so the products here add up to under 20 times the model's size. c takes up their rounding.
    """

    def __init__(self, a: Model, sides: dict[int, tuple[float, float]]) -> None:
        middle = self.middle = {1 << i: (lo + hi) / 2 for i, (lo, hi) in sides.items()}
        half = {1 << i: (hi - lo) / 2 + EPS for i, (lo, hi) in sides.items()}
        c = a.constant - a.radius + sum(v * middle[i] for i, v in a.linear.items())
        g = self.g = dict.fromkeys(middle, 0.0) | a.linear
        self.h, crosses = dict.fromkeys(middle, 0.0), []
        for key, q in a.quadratic.items():
            i = key & -key
            j = key - i or i
            c += q * middle[i] * middle[j]
            g[i] += q * middle[j]
            g[j] += q * middle[i]
            if i == j:
                self.h[i] = q
            else:
                crosses.append((q, i, j))
        for q, i, j in crosses:
            u, v = half[i], half[j]
            c -= abs(q) * u * v
            if q * g[i] * g[j] > 0:
                theta = min(abs(q), abs(g[i]) / v, abs(g[j]) / u)
                g[i] -= math.copysign(theta * v, g[i])
                g[j] -= math.copysign(theta * u, g[j])
        c -= 20 * (2 * len(a.quadratic) + 2 * len(sides) + 10) * EPS * a.size + TINY
        self.lows = {i: self.low(i, *side) for i, side in sides.items()}
        self.least = c + sum(self.lows.values())
        self.is_positive = self.least > 0 or a.lo > 0

    def low(self, i: int, lo: float, hi: float) -> float:
        """The least of one parabola for t_i in [lo, hi]. A rounded vertex costs only EPS²."""
        g, h, middle = self.g[1 << i], self.h[1 << i], self.middle[1 << i]
        lo, hi = lo - middle, hi - middle
        vertex = min(max(-g / (2 * h), lo), hi) if h > 0 else lo
        return min((g + h * vertex) * vertex, (g + h * hi) * hi)

    def least_on(self, i: int, lo: float, hi: float) -> float:
        """The bound where t_i is in [lo, hi], which is within its side."""
        return self.least - self.lows[i] + self.low(i, lo, hi)


# ---- 5. Rules of proof ----------------------------------------------------------------------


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
    inside: int = 0  # bit i: only points with variable i in its true bounds count; the box is wider
    expansion: Any = None  # the latest, on this box or one around it
    options: Sequence[Condition] = ()  # of a slack that stands for an `or`
    facts: Sequence[Any] = ()  # if any, the goal is only that no real numbers meet them all

    def met_by(self, lower: End) -> bool:
        return (mpf_lt if self.strict else mpf_le)(self.bound, lower)

    def moved(self, formulas: Formulas, i: int) -> "Goal":
        """Without what a move along variable i may break: its bounds and its constraints."""
        kept = [None if s and formulas.variables[s.formula] >> i & 1 else s for s in self.given]
        return self._replace(given=kept, inside=self.inside & ~(1 << i))

    def definedness(self) -> "Goal":
        return self._replace(bound=fninf, strict=False, total=True)


class Step(NamedTuple):
    """A rule applied to a goal. The goal holds if `holds()` and all the `subgoals` do."""

    holds: Callable[[], bool]
    subgoals: Sequence[Goal] = ()


WAYS = {"above": (1,), "below": (-1,), "around": (-1, 1)}


def apply_rule(scope: "Scope", goal: Goal, text: str) -> Step:
    """Read one step, and charge for its arithmetic, which is left for later."""
    formulas, names, f, box = scope.formulas, scope.positions, goal.formula, goal.box
    formulas.charge(10 + len(box) + len(goal.given) + len(text))

    def on_box(*roots: int) -> Callable[[], list[tuple[Any, int]]]:
        formulas.charge(len(formulas.order(roots)))
        return lambda: formulas.evaluate(roots, box)

    if goal.facts:
        return by_identity(formulas, goal, text)
    match text.split(" "):
        case ["algebra"]:
            require(goal.bound == fzero and not goal.total, "the goal is not a sign", Rejected)
            return Step(lambda: True, [goal._replace(facts=Facts(scope, goal).found)])

        case ["domain"]:  # from the leaves up, each operation is defined where its operands are
            require(goal == goal.definedness(), "the goal is more than definedness", Rejected)
            needs = []
            for op, operands, n in [formulas.nodes[node] for node in formulas.order((f,))]:
                if op == "div" or (op == "pown" and n < 0):
                    needs.append((formulas.make("pown", operands[-1], datum=2), True))
                elif op in ("sqrt", "log"):
                    needs.append((operands[0], op == "log"))
                elif op == "pow":
                    exponent = ENTIRE
                    if not formulas.variables[operands[1]]:
                        exponent = scope.algebra.constant(operands[1])[0]
                    needs.append((operands[0], not positive(exponent[0])))
            formulas.charge(len(formulas.order((f,))) + len(needs) * (len(box) + len(goal.given)))
            signs = [Goal(a, box, fzero, s, False, goal.given, goal.inside) for a, s in needs]
            return Step(lambda: True, signs)

        case ["natural"]:
            enclosure = on_box(f)

            def natural() -> bool:
                [(value, level)] = enclosure()
                if goal.total and level < DEFINED:
                    return False
                return value is None or goal.met_by(value[0])

            return Step(natural)

        case ["signs", *terms]:
            return Step(by_signs(scope, goal, terms))

        case ["contact", name, order, side, *words] if names.get(name) in box and side in WAYS:
            require(re.fullmatch("[1-9]", order), "the order must be 1 to 9")
            return by_contact(scope, goal, names[name], int(order), WAYS[side], " ".join(words))

        case ["defined"]:
            return Step(lambda: True, [goal.definedness(), goal._replace(total=False)])

        case ["cases", number]:  # at a point that counts, some option is the first to hold
            slack = {str(k): s for k, s in enumerate(goal.given, 1)}.get(number)
            if not (slack and slack.options):
                raise Rejected("no such constraint with `or` is left")
            given, cases = list(goal.given), []
            given[int(number) - 1] = slack._replace(options=())
            for option in slack.options:
                formulas.charge(50 + len(given))
                cases.append(goal._replace(given=[*given, *scope.hypotheses(option)]))
                given += scope.hypotheses(formulas.negation(option))
            return Step(lambda: True, cases)

        case ["model", *labels]:
            rows = {str(k): s.formula for k, s in enumerate([goal, *goal.given]) if s}
            require(set(labels) <= set(rows), "no such constraint is left", Rejected)
            expansion = Expansion(scope.algebra, {label: rows[label] for label in labels}, box)
            require(expansion.cost <= MAX_OPEN // 10, "the models are too large")
            formulas.charge(expansion.cost)
            return Step(expansion.compute, [goal._replace(expansion=expansion)])

        case ["bound", *terms]:
            bounded = by_models(scope, goal, terms)
            return Step(lambda: bounded().is_positive)

        case ["narrow", *words]:  # each part that is cut off is closed as by `bound`
            bounded, kept_box = by_models(scope, goal, [w for w in words if ":" in w]), dict(box)
            slices = []
            for word in (w for w in words if ":" not in w):
                name, symbol, point = word.partition("<" if "<" in word else ">")
                require(names.get(name) in box, "no such variable")
                i = names[name]
                (lo, hi), cut = kept_box[i], clip(decimal(point), kept_box[i])
                below, above = (lo, cut[1]), (cut[0], hi)
                kept_box[i], gone = (below, above) if symbol == "<" else (above, below)
                slices.append((i, gone))

            def cuts_hold() -> bool:
                parabolas, expansion = bounded(), goal.expansion
                return all(
                    i in expansion.scales and parabolas.least_on(i, *expansion.scaled(i, gone)) > 0
                    for i, gone in slices
                )

            return Step(cuts_hold, [goal._replace(box=kept_box)])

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
            on_face = goal.moved(formulas, i)._replace(box=box | {i: (end, end)})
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
            f, _, bound, strict, total, *_ = goal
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


ONE_POLYNOMIAL: Polynomial = {(): Fraction(1)}
MINUS_ONE: Polynomial = {(): Fraction(-1)}
MAX_POWER, FRACTION = 200, r"[0-9]{1,4000}+(?:/[1-9][0-9]{0,3999}+)?"
MONOMIAL = rf"([-+]{FRACTION})((?:\*u[1-9][0-9]{{0,3}}\^[1-9][0-9]{{0,2}})*+)"
TERM = re.compile(rf"({FRACTION})((?:\*F[1-9][0-9]{{0,5}})*+)(?:\*\((.+)\)\^2)?")


def products(formulas: Formulas, *pairs: Sequence[Polynomial]) -> Polynomial:
    """The sum of the products of pairs. A term that is kept is charged for its memory too."""
    total: Polynomial = {}
    for p, q in pairs:
        require(len(p) * len(q) <= 10**5, "a polynomial is too large")
        formulas.charge(1 + len(p))
        for m, a in p.items():
            for n, b in q.items():
                monomial = tuple(sorted(m + n))
                c = total[monomial] = total.get(monomial, 0) + a * b
                bits = c.numerator.bit_length() + c.denominator.bit_length()
                require(len(monomial) <= MAX_POWER and bits <= 10**5, "a polynomial is too large")
                formulas.charge(5 + len(monomial) + (bits // 200) ** 2)
    formulas.charge(sum(40 + len(m) for m in total))
    return {m: a for m, a in total.items() if a}


class Facts:
    """Polynomials in atoms that are >= 0, or > 0 if strict, at any point where a goal fails.

    There its formula and slacks are defined. No branch is entered, so every node that is read has
    a value, which is a quotient of polynomials whose denominator is not zero.
    """

    def __init__(self, scope: "Scope", goal: Goal) -> None:
        self.formulas = formulas = scope.formulas
        self.atoms: dict[Any, Polynomial] = {}
        self.quotients: dict[int, tuple[Polynomial, Polynomial]] = {}
        self.found: list[tuple[Polynomial, bool]] = []
        signs = [(formulas.make("neg", goal.formula), not goal.strict)]
        signs += [(slack.formula, slack.strict) for slack in goal.given if slack]
        formulas.charge(len(scope.listed))
        for side in (0, 1):
            for i, name in enumerate(scope.listed):
                if goal.inside >> i & 1 and (text := scope.bounds[name][side]) not in INFINITE:
                    end, x = formulas.parse(text, scope.names), scope.names[name]
                    signs.append((formulas.make("sub", *((end, x) if side else (x, end))), False))
        entered, pending = set(), [node for node, _ in signs]
        while pending:
            if (node := pending.pop()) not in entered:
                entered.add(node)
                op, operands, _ = formulas.nodes[node]
                if op in ("neg", "add", "sub", "mul", "div", "pown", "pow", "sqrt", "abs"):
                    pending += operands
        for node in sorted(entered):
            given = (self.quotients.get(operand, ()) for operand in formulas.nodes[node][1])
            formulas.charge(50 + sum(len(p) for quotient in given for p in quotient))
            self.quotients[node] = self._read(node)
        self.found[:0] = [(self.times(*self.quotients[node]), strict) for node, strict in signs]

    def times(self, *factors: Polynomial) -> Polynomial:
        return reduce(lambda p, q: products(self.formulas, (p, q)), factors, ONE_POLYNOMIAL)

    def _atom(self, key: Any) -> Polynomial:
        return self.atoms.setdefault(key, {(len(self.atoms),): Fraction(1)})

    def _equal(self, p: Polynomial, q: Polynomial) -> None:
        for a, b in ((p, q), (q, p)):
            self.found.append((products(self.formulas, (a, ONE_POLYNOMIAL), (b, MINUS_ONE)), False))

    def _power(self, a: Polynomial, b: Polynomial, n: int) -> tuple[Polynomial, Polynomial]:
        require(abs(n) <= MAX_POWER, "a polynomial is too large")
        if n < 0 and list(a) == [()]:
            a, b = self.times(b, {(): 1 / a[()]}), ONE_POLYNOMIAL
        elif n < 0:
            self.found.append((self.times(a, a), True))
            a, b = b, a
        return self.times(*[a] * abs(n)), self.times(*[b] * abs(n))

    def _read(self, node: int) -> tuple[Polynomial, Polynomial]:
        (op, operands, datum), one, times = self.formulas.nodes[node], ONE_POLYNOMIAL, self.times
        given = [self.quotients.get(operand, (one, one)) for operand in operands] or [(one, one)]
        (a, b), (c, d) = given[0], given[-1]
        match op:
            case "const" if datum[0] != "pi":
                return times({(): exact(datum[0])}), one
            case "neg":
                return times(a, MINUS_ONE), b
            case "add" | "sub":
                c = c if op == "add" else times(c, MINUS_ONE)
                if b == d:
                    return products(self.formulas, (a, one), (c, one)), b
                return products(self.formulas, (a, d), (c, b)), times(b, d)
            case "mul" | "div":
                c, d = self._power(c, d, 1 if op == "mul" else -1)
                return times(a, c), times(b, d)
            case "pown":
                return self._power(a, b, datum)
            case "sqrt" | "pow" if op == "sqrt" or (list(c) == [()] and d == one):
                n, order = (1, 2) if op == "sqrt" else c[()].as_integer_ratio()
                if order <= 12:  # the base is not negative, and this is a power of its root
                    is_new, root = (key := (operands[0], order)) not in self.atoms, self._atom(key)
                    if is_new:
                        self.found.append((root, False))
                        self._equal(times(*[root] * order, b), a)
                    return self._power(root, one, n)
        x = self._atom(node)
        if op in ("abs", "exp"):
            self.found.append((x, op == "exp"))
        if op == "abs":
            self._equal(times(x, x, b, b), times(a, a))
        if op in ("sin", "cos"):
            partner = self.formulas.make("cos" if op == "sin" else "sin", *operands)
            if (y := self.atoms.get(partner)) is not None:
                self._equal(products(self.formulas, (x, x), (y, y)), one)
        return x, one


def by_identity(formulas: Formulas, goal: Goal, text: str) -> Step:
    """A sum of positive multiples of squares times facts is not negative where the facts hold.
    It is positive if some term has no square, and only strict facts.
    """

    def polynomial(text: str) -> Polynomial:
        require(re.fullmatch(f"(?:{MONOMIAL})++", text), "expected a polynomial")
        terms: list[Any] = []
        for c, factors in re.findall(MONOMIAL, text):
            powers = [(int(i) - 1, int(k)) for i, k in re.findall(r"u(\d+)\^(\d+)", factors)]
            require(sum(k for _, k in powers) <= MAX_POWER, "a polynomial is too large")
            formulas.charge(sum(k for _, k in powers))
            terms.append(
                ({tuple(i for i, k in powers for _ in range(k)): Fraction(c)}, ONE_POLYNOMIAL)
            )
        return products(formulas, *terms)

    def knowing(p: Polynomial, strict: bool) -> Goal:
        formulas.charge(10 * len(goal.facts))
        return goal._replace(facts=[*goal.facts, (p, strict)])

    match text.split(" "):
        case ["suppose", words, ">" | ">=" as symbol, "0"]:
            p, strict = polynomial(words), symbol == ">"
            denial = knowing(products(formulas, (p, MINUS_ONE)), not strict)
            return Step(lambda: True, [knowing(p, strict), denial])

        case ["derive" | "absurd" as rule, *terms]:
            pairs, strict = list[Any](), False
            for term in terms:
                if not (parts := TERM.fullmatch(term)):
                    raise Refused("expected a term")
                weight, numbers = Fraction(parts[1]), list(map(int, parts[2].split("*F")[1:]))
                require(weight > 0, "a multiplier is not positive", Rejected)
                require(max(numbers, default=0) <= len(goal.facts), "no such fact", Rejected)
                used, p = [goal.facts[k - 1] for k in numbers], ONE_POLYNOMIAL
                strict |= not parts[3] and all(is_strict for _, is_strict in used)
                squared = [polynomial(parts[3])] * 2 if parts[3] else []
                for factor in (*squared, *(q for q, _ in used)):
                    p = products(formulas, (p, factor))
                pairs.append((p, {(): weight}))
            total = products(formulas, *pairs)
            if rule == "absurd":  # 0 > 0
                return Step(lambda: strict and not total)
            return Step(lambda: True, [knowing(total, strict)])
    raise Refused("after `algebra`, the rules are `suppose`, `derive` and `absurd`")


def by_signs(scope: "Scope", goal: Goal, terms: list[str]) -> Callable[[], bool]:
    """One evaluation, in which a node that is a slack in disguise takes the slack's sign.
    First, exact multiples of slacks may be taken off, as in `subtract`.
    """
    formulas, algebra = scope.formulas, scope.algebra
    f, given = goal.formula, {str(k): s for k, s in enumerate(goal.given, 1) if s}
    for term in terms:
        number, _, multiple = term.partition(":")
        require(number in given, "no such constraint is left", Rejected)
        require(re.fullmatch("[1-9][0-9]*(/[1-9][0-9]*)?", multiple), "expected a fraction")
        part = formulas.make("mul", formulas.parse(multiple, {}), given[number].formula)
        f = formulas.make("sub", f, part)
        goal = goal._replace(strict=goal.strict and not given[number].strict)
    slacks = [(slack.formula, slack.strict) for slack in given.values()]
    inside = [i for i in formulas.used(f) if goal.inside >> i & 1]
    slacks += [(gap, False) for i in inside for gap in scope.gaps(i)]
    f, slacks = algebra.simplify(f), [(algebra.simplify(a), strict) for a, strict in slacks]
    nodes = [*formulas.order((f,)), *(slack for slack, _ in slacks)]
    formulas.charge(sum(5 + len(slacks) + 2 * len(algebra.expanded[a][0]) for a in nodes))

    def holds() -> bool:
        signs = Signs(algebra, slacks)
        [(value, level)] = formulas.evaluate((f,), goal.box, signs)
        if goal.total and level < DEFINED:
            return False
        if value is None or goal.met_by(value[0]):
            return True
        return value[0] == goal.bound == fzero and f in signs.nonzero

    return holds


def by_contact(
    scope: "Scope", goal: Goal, i: int, order: int, ways: tuple[int, ...], text: str
) -> Step:
    """Taylor's theorem along one variable, about an exact point c of its side.

    Going from c in the direction s = ±1, the terms after f(c) are not negative if sᵏ times the
    k-th derivative is not: at c for k below the order, and on the whole box for the last one.
    """
    formulas, box, c = scope.formulas, goal.box, scope.constant(text)
    require(clip(c, box[i]) == c, "the point is outside the box", Rejected)

    def signed(sign: int, node: int) -> int:
        return node if sign > 0 else formulas.make("neg", node)

    point, chain, subgoals = formulas.parse(text, scope.names), [goal.formula], []
    if len(ways) == 1:  # then no point that counts may lie the other way
        offset = signed(ways[0], formulas.make("sub", formulas.make("var", datum=i), point))
        subgoals.append(Goal(offset, box, fzero, given=goal.given, inside=goal.inside))
    at_point = formulas.substitute(goal.formula, i, point)
    subgoals.append(goal.moved(formulas, i)._replace(formula=at_point, expansion=None))
    for k in range(1, order + 1):
        chain.append(formulas.derivative(chain[-1], i))
        term = chain[-1] if k == order else formulas.substitute(chain[-1], i, point)
        signs = sorted({way**k for way in ways})
        subgoals += [Goal(signed(sign, term), box, fzero, total=True) for sign in signs]
    formulas.charge(len(formulas.order(roots := tuple(chain[:-1]))))
    return Step(lambda: {n for _, n in formulas.evaluate(roots, box)} == {CONTINUOUS}, subgoals)


def by_models(scope: "Scope", goal: Goal, terms: list[str]) -> Callable[[], Parabolas]:
    """Bound M_0·(f - bound) - Σ M_k·(slack k) by the latest models, for multipliers M > 0.

    Take a point that counts, where that is positive. The slacks are defined and >= 0 there, so f,
    if it is defined, is above its bound. Without a term for f, there is no such point.
    """
    expansion, weights = goal.expansion, dict[str, float]()
    require(expansion, "there are no models yet", Rejected)
    for term in terms:
        label, _, multiple = term.partition(":")
        known = label in expansion.rows and (label == "0" or goal.given[int(label) - 1])
        require(known and label not in weights, "no such model is left", Rejected)
        require(re.fullmatch("-?" + NUMBER, multiple), "expected a decimal")
        weights[label] = float(multiple)  # any positive number will do, so this may round
        require(1 / HUGE < weights[label] < HUGE, "a multiplier is out of range", Rejected)
    scope.formulas.charge(20 + expansion.terms)
    return lambda: weighted(goal, weights)


def weighted(goal: Goal, weights: dict[str, float]) -> Parabolas:
    expansion = goal.expansion
    terms = [(w if k == "0" else -w, expansion.models[k][0]) for k, w in weights.items()]
    if "0" in weights:
        terms.append((-weights["0"], flat(*outward((goal.bound, goal.bound)))))
    total = combine(terms)
    if "0" in weights and goal.total and not expansion.models["0"][1]:
        total = flat()
    elif "0" in weights and goal.bound == fninf and not goal.strict:
        total = flat(1.0, 1.0)  # only definedness was asked
    sides = {i: expansion.scaled(i, goal.box[i]) for i in expansion.scales}
    return Parabolas(total, sides)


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


# ---- 6. The file ----------------------------------------------------------------------------

# For each kind of statement: the other keys that it needs, and those that it may have.
KINDS = {
    "minimum": ({"formula", "proof"}, {"witness"}),
    "maximum": ({"formula", "proof"}, {"witness"}),
    "claim": ({"proof"}, set()),
    "refuted": ({"witness"}, set()),
}
INFINITE = {"-inf": (fninf, fninf), "inf": (finf, finf)}
DEFINITION = re.compile(rf" (where )?(?={NAME} ?=(?!=))")  # each is printed on a line of its own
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
        self.formulas, self.bounds, self.listed = Formulas(), bounds, list(bounds)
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
        self.algebra, self.every = Algebra(self.formulas, self.box), (1 << len(bounds)) - 1
        self.slacks = [s for text in constraints for s in self.hypotheses(self.condition(text))]

    def gaps(self, i: int) -> list[int]:
        """The distances from a variable to its true bounds, where those are no binary numbers."""
        name, formulas, gaps = self.listed[i], self.formulas, []
        for side, (text, (lo, hi)) in enumerate(zip(self.bounds[name], self.ends[i], strict=True)):
            if lo != hi:
                end, x = formulas.parse(text, self.names), self.names[name]
                gaps.append(formulas.make("sub", *((end, x) if side else (x, end))))
        return gaps

    def constant(self, text: Any) -> Interval:
        node = self.formulas.parse(text, self.names)  # so that e is one thing throughout
        require(not self.formulas.variables[node], "a bound or a coordinate holds a variable")
        self.formulas.charge(len(self.formulas.order((node,))))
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
        met = self.meets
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

    def condition(self, text: Any) -> Condition:
        return self.formulas.parse(text, self.names, "condition")

    def hypotheses(self, condition: Condition) -> list[Goal]:
        """Slacks that all have their signs exactly where the condition is defined and true.
        That of a comparison is its larger side less its smaller.
        """
        formulas, strict, options = self.formulas, False, []
        if isinstance(condition, int):
            op, (small, large), _ = formulas.nodes[condition]
            slack, strict = formulas.make("sub", large, small), op == "lt"
        elif condition[0] == "and":
            return [slack for part in condition[1] for slack in self.hypotheses(part)]
        else:
            slack = formulas.branch(condition, formulas.one, formulas.number("-1"))
            options = condition[1]
        return [
            Goal(slack, self.box, fzero, strict, total=True, inside=self.every, options=options)
        ]

    def claim(self, condition: Condition, given: Sequence[Goal] = ()) -> list[Goal]:
        """Goals that all hold exactly if the condition is defined and true at the points `given`.
        For `A or B` they say that A is defined, and that B holds given that A is false.
        """
        self.formulas.charge(50 * (1 + len(given)))
        if isinstance(condition, int):
            return [goal._replace(given=given) for goal in self.hypotheses(condition)]
        if condition[0] == "and":
            return [goal for part in condition[1] for goal in self.claim(part, given)]
        goals = []
        for option in condition[1][:-1]:
            self.formulas.charge(50 * (1 + len(given)))
            false = self.hypotheses(self.formulas.negation(option))
            whole = false[0].formula
            if not isinstance(option, int):
                whole = self.formulas.branch(option, self.formulas.one, self.formulas.zero)
            goals.append(false[0]._replace(formula=whole, given=given).definedness())
            given = [*given, *false]
        return goals + self.claim(condition[1][-1], given)

    def meets(self, slack: Goal, box: Box, regularity: int = DEFINED) -> bool:
        self.formulas.charge(len(self.formulas.order((slack.formula,))))
        [(value, level)] = self.formulas.evaluate((slack.formula,), box)
        return level >= regularity and slack.met_by(value[0])

    def fails(self, goal: Goal, point: Box) -> bool:
        """Whether a goal of a claim is surely false at a point."""
        self.formulas.charge(len(self.formulas.order((goal.formula,))))
        [(value, _)] = self.formulas.evaluate((goal.formula,), point)
        wrong = value is None or not goal.met_by(value[1])
        return wrong and all(self.meets(slack, point) for slack in goal.given)

    def steps(self, goals: list[Goal], proof: Any) -> Iterator[tuple[str, Step]]:
        """Each step takes the first open goal, and puts its subgoals first."""
        require(isinstance(proof, list) and set(map(type, proof)) <= {str}, "a wrong list of steps")
        self.formulas.charge(10 * len(goals) * len(self.slacks))
        pending = [goal._replace(given=[*self.slacks, *goal.given]) for goal in reversed(goals)]
        for number, text in enumerate(proof, 1):
            label = f"step {number} ({text[:60]!a})"
            try:
                require(pending, "nothing is left to prove", Rejected)
                goal = pending.pop()
                size = len(goal.box) + len(goal.given) + getattr(goal.expansion, "terms", 0)
                require((len(pending) + 1) * size <= MAX_OPEN, "too many open goals")
                step = apply_rule(self, goal, text)
            except (Refused, Rejected) as error:
                raise type(error)(f"{label}: {error}") from None
            pending += reversed(step.subgoals)
            yield label, step
        require(not pending, f"step {len(proof) + 1} is missing: a goal is left open", Rejected)


def verify(file: Any, pause: Callable[[], object] = lambda: None) -> str:
    """The statement of a certificate, once it is proved. `pause` is called between steps."""
    require(isinstance(file, dict) and file.get("format") == FORMAT, "not a certificate")
    version, bits = file.get("version"), file.get("bits", BITS)
    require(type(version) is int and 1 <= version <= VERSION, "an unknown version")
    require(type(bits) is int and BITS <= bits <= MAX_BITS, f"bits must be {BITS} to {MAX_BITS}")
    with precision(bits):
        return statement_of(file, pause)


def statement_of(file: dict[str, Any], pause: Callable[[], object]) -> str:
    kind = next((kind for kind in KINDS if kind in file), "minimum")
    needed = KINDS[kind][0] | {"format", "version", "bounds", kind}
    wrong = (needed ^ set(file)) - KINDS[kind][1] - {"definitions", "constraints", "bits"}
    require(not wrong, f"the key {min(wrong, default='')[:20]!a} is missing or does not belong")
    named = file.get("definitions", {})
    scope = Scope(file["bounds"], named, file.get("constraints", []))
    formulas = scope.formulas
    one, every = (" at a point with", " at every point with") if scope.bounds else ("", "")

    if kind == "refuted":
        claimed, point = scope.claim(scope.condition(file[kind])), scope.feasible(file["witness"])
        fails, goals = any(scope.fails(goal, point) for goal in claimed), []
        require(fails, "witness: the claim is not proved to fail there", Rejected)
        lines = ["the claim", f"  {file[kind]}", "is FALSE or undefined" + one]
    elif kind == "claim":
        goals = scope.claim(scope.condition(file[kind]))
        lines = ["the claim", f"  {file[kind]}", "is defined and true" + every]
    else:
        require(is_pair(file[kind]), f"the {kind} must be two decimals, as text")
        lo, hi = (INFINITE.get(text) or decimal(text) for text in file[kind])
        f = formulas.parse(file["formula"], scope.names)
        if kind == "maximum":
            f, lo, hi = formulas.make("neg", f), neg(hi), neg(lo)
        goals = [Goal(f, scope.box, lo[1], inside=scope.every)]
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
    # All of this text has been parsed, so it has no control characters but white space.
    lines = ["  " * line.startswith(" ") + " ".join(line.split()) for line in lines]
    text = "\n".join(DEFINITION.sub(r"\n    \1", line) for line in lines)
    text = "\n".join([text, *(f"where {k} = {' '.join(v.split())}" for k, v in named.items())])
    if "not" in scope.names:  # then `not -x > 0` is a difference
        text += "\nHere 'not' is a name, and negates nothing."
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
