"""`Interval` and `IntervalArray` behind one interface, so that one suite tests both.

An interval is a pair of floats, and None is the empty set.
"""

import math
import struct

import numpy as np

from intervalopt.arithmetic import array, interval
from intervalopt.arithmetic.array import IntervalArray
from intervalopt.arithmetic.interval import Interval
from tests.arithmetic.oracle import EXCESS

TIGHTEST = ("add", "sub", "mul", "div", "sqrt", "neg", "abs", "min", "max", "sign", "floor", "ceil")


class Scalars:
    name = "Interval"
    apply = staticmethod(interval.apply)

    def evaluate(self, function, cases):
        """Call `function` on each tuple of operands. It gives an interval or any plain value."""
        results = (
            function(*(Interval(*ends) if ends else Interval.empty() for ends in case))
            for case in cases
        )
        return [
            (None if x.is_empty else x.to_floats()) if isinstance(x, Interval) else x
            for x in results
        ]

    def excess(self, operation):
        exact = ("step", "intersect", "hull", "lt", "le", "when", "join")
        return 0 if operation in (*TIGHTEST, *exact) else 1


class Arrays:
    name = "IntervalArray"
    apply = staticmethod(array.apply)

    def evaluate(self, function, cases):
        ends = np.array([[ends or (math.nan, math.nan) for ends in case] for case in cases], float)
        result = function(*map(IntervalArray.from_ends, ends.transpose(1, 2, 0).copy()))
        if not isinstance(result, IntervalArray):
            return result.tolist()
        pairs = result.ends.T.tolist()
        return [None if math.isnan(lo) and math.isnan(hi) else (lo, hi) for lo, hi in pairs]

    def excess(self, operation):
        return EXCESS.get(operation, 0)


def _rank(x):
    """The position of x among the floats."""
    (bits,) = struct.unpack("q", struct.pack("d", abs(x)))
    return -bits if x < 0 else bits


def floats_missed(result, tightest):
    """How many floats the worse end lies outside the tightest; None if it is no enclosure."""
    if result is None or tightest is None:
        return None if tightest else math.inf if result else 0
    lo, hi = map(float, tightest)
    if not (result[0] <= lo and hi <= result[1]):
        return None
    return max(_rank(lo) - _rank(result[0]), _rank(result[1]) - _rank(hi))


def assert_tight_enclosures(cases, results, expected, excess):
    assert cases
    for case, result, tightest in zip(cases, results, expected, strict=True):
        missed = floats_missed(result, tightest)
        assert missed is not None, f"{case}: {result} does not enclose {tightest}"
        assert missed <= excess, f"{case}: {result} is {missed} floats wider than {tightest}"
