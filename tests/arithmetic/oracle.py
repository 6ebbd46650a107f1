"""The tightest enclosure of each operation, from MPFR's correctly rounded functions.

An interval is a pair of floats or mpfr numbers, and None is the empty set. Operands are bounded.
"""

import math
import operator
from itertools import product

import gmpy2
from gmpy2 import mpfr

INF = math.inf
BINARY = ("add", "sub", "mul", "div", "pown", "pow", "atan2", "min", "max")
BINARY += ("lt", "le", "when", "join")

# Closed domains. MPFR gives an infinite value at a pole.
DOMAINS = {
    **dict.fromkeys(("sqrt", "log", "log2", "log10", "pow"), (0.0, INF)),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0)),
    "log1p": (-1.0, INF),
    "acosh": (1.0, INF),
}
# By how many floats an end of an `IntervalArray` may miss the tightest one, if by any.
EXCESS = {
    **dict.fromkeys(("log", "log2", "log10"), 1),
    **dict.fromkeys(("exp", "sin", "cos", "pown"), 2),
    **dict.fromkeys(("log1p", "pow", "tan", "atan", "atan2", "cosh"), 3),
    **dict.fromkeys(("expm1", "erf"), 4),
    **dict.fromkeys(("asin", "acos", "sinh", "asinh", "acosh", "atanh", "tanh"), 8),
}
FUNCTIONS = {
    "neg": lambda context, x: context.minus(x),
    "min": lambda context, x, y: min(x, y),
    "max": lambda context, x, y: max(x, y),
    "sign": lambda context, x: mpfr(gmpy2.sign(x)),
    "floor": lambda context, x: context.rint_floor(x),
    "ceil": lambda context, x: context.rint_ceil(x),
    "pown": lambda context, x, n: context.pow(x, n),
}


def directed(bits=None):
    """Contexts that round down and up: to binary64, or to `bits` bits with a vast exponent."""
    down, up = (gmpy2.context(precision=bits) if bits else gmpy2.ieee(64) for _ in range(2))
    down.round, up.round = gmpy2.RoundDown, gmpy2.RoundUp
    return down, up


BINARY64 = directed()


def exact(value):
    """A float or an mpmath number as an mpfr, without rounding."""
    if not hasattr(value, "_mpf_"):
        return value if isinstance(value, mpfr) else mpfr(float(value), 53)
    sign, mantissa, exponent, length = value._mpf_
    if not mantissa:
        return mpfr(float(value))
    context = gmpy2.context(precision=max(2, length))
    shift = context.mul_2exp if exponent >= 0 else context.div_2exp
    return shift(mpfr(-mantissa if sign else mantissa, context.precision), abs(exponent))


def _quarter_turns(lo, hi):
    """The residues modulo 4 of the k with lo <= k·pi/2 <= hi."""
    size = max(abs(gmpy2.get_exp(end)) + 2 * end.precision for end in (lo, hi))
    with gmpy2.context(precision=size + 200):
        quarter = gmpy2.const_pi() / 2
        first, last = int(gmpy2.ceil(lo / quarter)), int(gmpy2.floor(hi / quarter))
    return {k % 4 for k in range(first, min(last, first + 3) + 1)}


def _critical_points(x):
    """The ends, and zero from each side on which the interval approaches it."""
    lo, hi = x
    points = [end for end in ([lo] if lo == hi else x) if end != 0]
    if lo < 0 <= hi:
        points.append(mpfr("-0"))
    if lo <= 0 < hi or lo == hi == 0:
        points.append(mpfr(0))
    return points


def tightest(name, *operands, contexts=BINARY64):
    operands = [tuple(map(exact, operand)) for operand in operands]
    least, greatest = map(exact, DOMAINS.get(name, (-INF, INF)))
    x = operands[0] = max(operands[0][0], least), min(operands[0][1], greatest)
    y = operands[-1]
    if x[0] > x[1] or (name == "div" and y == (0, 0)):
        return None
    if name in ("pow", "pown") and x == (0, 0) and (name, y) != ("pown", (0, 0)):
        return x if y[1] > 0 else None
    if name in ("lt", "le"):
        truths = [getattr(operator, name)(*pair) for pair in product(x, y)]
        return mpfr(int(all(truths))), mpfr(int(any(truths)))
    if name == "when":
        return y if x[1] > 0 else None
    if name == "join":
        return min(*x, *y), max(*x, *y)
    if name == "step":
        return mpfr(int(x[0] > 0)), mpfr(int(x[1] >= 0))

    points = list(product(*map(_critical_points, operands)))
    if name == "atan2":
        # The cut belongs to the upper half-plane, and the origin has no angle.
        points += [(mpfr(0), run) for run in y if x[0] <= 0 <= x[1]]
        points = [point for point in points if point != (0, 0)]
    function = FUNCTIONS.get(name) or (lambda context, *point: getattr(context, name)(*point))
    lows, highs = (
        [value for point in points if not gmpy2.is_nan(value := function(context, *point))]
        for context in contexts
    )
    if not lows or min(lows) == INF or max(highs) == -INF:
        return None
    lo, hi = min(lows), max(highs)

    if name in ("sin", "cos", "tan") and x[0] < x[1]:
        turns, crest = _quarter_turns(*x), 0 if name == "cos" else 1
        if name == "tan":
            return (mpfr(-INF), mpfr(INF)) if turns & {1, 3} else (lo, hi)
        return mpfr(-1) if crest + 2 in turns else lo, mpfr(1) if crest in turns else hi
    return lo, hi
