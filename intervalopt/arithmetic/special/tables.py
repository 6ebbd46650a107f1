"""Makes the nodes of the tables that `binary64.tabulated` reads, when it first comes to them.

A node depends on its function and its interval alone, so results do not depend on earlier work.
"""

import ctypes
import math
import operator
import sys
import threading
from typing import NamedTuple

import numpy as np
from flint import arb
from mpmath.libmp import from_float

from symbolic.deadline import heed
from symbolic.operations import SPECIAL, WITH_ORDER

from .. import balls
from ..binary64 import tabulated
from ..binary64.link import LINK, MAKE, RANGES, TABLES, Lent, offer
from ..multiprecision.conversion import raw_to_floats
from ..multiprecision.endpoints import EMPTY, Bounds
from .functions import FUNCTIONS

_BITS, _SERIES_BITS, _TERMS = 64, 96, 18
# A polynomial's error, against the least magnitude on its leaf, or the greatest if that has a zero.
_RELATIVE_ERROR, _ERROR_AT_A_ZERO = 2.0**-46, 2.0**-49
# When the tables fill so many chunks of so many words, they start afresh.
_MOST_CHUNKS, _CHUNK = 256, 2**15

_lock = threading.Lock()


class _Function(NamedTuple):
    name: str
    order: Bounds | None

    def range(self, x: Bounds) -> tuple[float, float]:
        return _floats(FUNCTIONS[self.name].range(x, self.order, _BITS))

    def turns(self, x: Bounds) -> list[Bounds] | None:
        return FUNCTIONS[self.name].turns(x, self.order, _BITS)

    def series(self, x: arb) -> list[arb]:
        order = None if self.order is None else balls.from_bounds(self.order)
        return FUNCTIONS[self.name].series(x, order, _TERMS + 1)


class _Memory:
    """Its first word is the slot for the first table. Old nodes may point into its `successor`."""

    def __init__(self) -> None:
        self.chunks, self.used = [np.zeros(_CHUNK)], 1
        self.successor: _Memory | None = None

    def keep(self, words: list[float]) -> int:
        if self.used + len(words) > len(self.chunks[-1]):
            self.chunks.append(np.zeros(_CHUNK))
            self.used = 0
        start, self.used = self.used, self.used + len(words)
        self.chunks[-1][start : self.used] = words
        return self.chunks[-1].ctypes.data + 8 * start


def _start_afresh() -> None:
    """A kernel that is running holds the old memory, and by that the new."""
    Lent.memory.successor = new = _Memory()
    LINK[TABLES] = new.chunks[0].ctypes.data
    Lent.memory = new


def connect() -> None:
    address = tabulated.ranges()
    with _lock:
        if not LINK[RANGES]:
            _start_afresh()
            offer(MAKE, _make, ctypes.c_int64, ctypes.c_int64, ctypes.c_double, ctypes.c_double)
            LINK[RANGES] = address


def _make(slot: int, table: int, start: float, end: float) -> None:
    """Fill a slot with a node of a table, or with a table for the function ~table and an order."""
    heed()
    if table < 0:
        words = _node(~table, (start, end), -math.inf, math.inf)
    else:
        number, first, last = (ctypes.c_double * 3).from_address(table)
        words = _node(int(number), (first, last), start, end)
    with _lock:
        if len(Lent.memory.chunks) > _MOST_CHUNKS:
            _start_afresh()
        address = Lent.memory.keep(words)
        if table < 0:
            address, root = Lent.memory.keep([~table, start, end, 0.0, 0.0]), address
            ctypes.c_int64.from_address(address + 8 * tabulated.ROOT).value = root
    with _lock:  # taking it again lets other processors see the words before the address
        if not (place := ctypes.c_int64.from_address(slot)).value:
            place.value = address


def _node(number: int, order: tuple[float, float], start: float, end: float) -> list[float]:
    name = SPECIAL[number]
    function = _Function(name, _bounds(*order) if name in WITH_ORDER else None)
    least, most = function.range(_bounds(start, end))
    if least > most or start == end:
        return [least, most, 0]
    if rest := _leaf(function, start, end, least, most):
        return [least, most, *rest]
    if math.nextafter(start, math.inf) == end:
        return [least, most, tabulated.FORK, start, end, 0.0, 0.0]
    cut = _cut(start, end)
    return [least, most, tabulated.FORK, cut, cut, 0.0, 0.0]


def _leaf(function: _Function, start: float, end: float, least: float, most: float) -> list[float]:
    """The fields from `TERMS` on, or none if the node must have children."""
    x = _bounds(start, end)
    if least < most and least <= 0 <= most and start <= 0 <= end:
        return []  # near a zero at 0, only leaves that keep clear of it have a small relative error
    if most <= math.nextafter(math.nextafter(least, math.inf), math.inf):
        return [] if function.turns(x) is None else [0]
    centre = _centre(start, end)
    if centre is None or least == -math.inf or most == math.inf:
        return []
    if (turns := function.turns(x)) is None or len(turns) > 1:
        return []
    radius = _power_of_two(max(end - centre, centre - start))
    exponent = max(-1000, min(math.frexp(max(-least, most))[1], 1000))
    least, most = math.ldexp(least, -exponent), math.ldexp(most, -exponent)
    allowed = _RELATIVE_ERROR * max(least, -most, 0) or _ERROR_AT_A_ZERO * max(-least, most)
    if not (fitted := _polynomial(function, x, centre, radius, exponent, allowed)):
        return []
    error, *coefficients = fitted
    turn = [*_floats(turns[0]), *function.range(turns[0])] if turns else [math.nan] * 4
    return [len(coefficients), centre, radius, math.ldexp(1, exponent), error, *turn, *coefficients]


def _power_of_two(size: float) -> float:
    """The least that is not below `size`."""
    mantissa, exponent = math.frexp(size)
    return size if mantissa == 0.5 else math.ldexp(1, exponent)


def _bounds(lo: float, hi: float) -> Bounds:
    return from_float(lo), from_float(hi)


def _floats(x: Bounds) -> tuple[float, float]:
    if x == EMPTY:
        return math.inf, -math.inf
    return raw_to_floats(x[0])[0], raw_to_floats(x[1])[1]


def _cut(start: float, end: float) -> float:
    """A float strictly inside. Numbers of ordinary size are reached after few cuts."""
    if start < 0:
        return 0.0 if end > 0 else -_cut(-end + 0.0, -start)
    if start == 0 and end == math.inf:
        return 1.0
    first, last = math.frexp(start)[1] - 1, math.frexp(end)[1] - 1
    if start == 0:
        return math.ldexp(1, max(last - max(-last // 2, 1), -1074))
    if end == math.inf:
        exponent = min(first + max(first // 2, 1), 1023)
        return math.ldexp(1, exponent) if exponent > first else sys.float_info.max
    return math.ldexp(1, (first + last) // 2) if end > 2 * start else start + (end - start) / 2


def _centre(start: float, end: float) -> float | None:
    """A float whose difference from each float of the interval is exact (Sterbenz 1974)."""
    near, far = sorted((abs(start), abs(end)))
    if far == math.inf or start < 0 < end:
        return None
    if near == 0:
        return 0.0
    return start + (end - start) / 2 if far <= 2 * near else None


def _polynomial(
    function: _Function, x: Bounds, centre: float, radius: float, exponent: int, allowed: float
) -> list[float]:
    """The error and the coefficients for f/2^exponent, or nothing if the error is not `allowed`.

    Theorem (Taylor): f less its polynomial of n terms is f⁽ⁿ⁾(ξ)/n!·(x - centre)ⁿ, with ξ in x.
    For |t| <= 1, Horner's rule rounds term k at most 2k + 1 times (Higham 2002, section 5.1).
    The radius is a power of two, so t is exact but for underflow, which 2^-1000 covers.
    """
    with balls.working(_SERIES_BITS, _TERMS + 1):
        factors = [arb(radius) ** k * arb((1, -exponent)) for k in range(_TERMS + 1)]
        *terms, last = map(operator.mul, function.series(arb(centre)), factors)
        if not all(term.is_finite() for term in terms):
            return []
        # An order that is no float, or the spacing of subnormal numbers, limits the accuracy.
        allowed = max(allowed, 4 * float(terms[0].rad()), math.ldexp(1, -1074 - exponent))
        if not abs(last) < allowed / 8:
            return []
        error = abs(function.series(balls.from_bounds(x))[_TERMS] * factors[_TERMS]) + 2.0**-1000
        while len(terms) > 1 and abs(terms[-1]) < allowed / 2**10:
            error += abs(terms.pop())
        coefficients = [float(term.mid()) for term in terms]
        for k, (term, rounded) in enumerate(zip(terms, coefficients, strict=True)):
            error += abs(term - rounded) + arb(abs(rounded)) * ((2 * k + 1.01) * 2.0**-53)
        return [_floats(balls.to_bounds(error, 53))[1], *coefficients] if error < allowed else []
