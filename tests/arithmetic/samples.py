"""Seeded arguments that gather where elementary functions go wrong."""

import math
import sys
import zlib
from fractions import Fraction
from functools import cache

import gmpy2
import numpy as np

from tests.arithmetic.oracle import BINARY

LARGEST = sys.float_info.max
SMALLEST = math.ulp(0.0)
# Where exp, sinh and their kin overflow, underflow or reach a limit, and common reduction bounds.
THRESHOLDS = [709.782712893384, 710.4758600739439, 745.1332191019411, 708.3964185322641]
THRESHOLDS += [36.7368005696771, 37.42994775023705, 19.06154746539849, 5.921587195794507]
THRESHOLDS += [math.log(2) / 2, math.log(2), math.sqrt(0.5), math.sqrt(2), math.pi / 4, 10.0]
# The float nearest to a multiple of pi/2 (Kahan and McDonald).
HARDEST_TO_REDUCE = math.ldexp(6381956970095103, 797)


def generator(*labels):
    return np.random.default_rng(zlib.crc32(repr(labels).encode()))


def nudged(rng, values, most):
    """Each positive value, moved by up to `most` floats either way."""
    steps = rng.integers(-most, most + 1, len(values))
    bits = np.asarray(values, dtype=float).view(np.int64) + steps
    return np.clip(bits, 0, np.float64(LARGEST).view(np.int64)).view(float)


def floats(rng, count):
    def scaled(lowest, highest):
        return np.ldexp(rng.uniform(1, 2, count), rng.integers(lowest, highest + 1, count))

    with gmpy2.context(precision=200):
        quarter = gmpy2.const_pi() / 2
        multiples = [float(int(k) * quarter) for k in scaled(0, 50)]
    families = [
        scaled(-1022, 1023),
        scaled(-1074, -1015),
        scaled(1015, 1023),
        scaled(-70, 0),
        scaled(-4, 10),
        scaled(0, 70),
        rng.uniform(0, 1, count),
        rng.uniform(0, 8, count),
        np.abs(1 + rng.choice([-1, 1], count) * scaled(-54, -1)),
        nudged(rng, multiples, 2),
        nudged(rng, rng.integers(0, 40, count) * (math.pi / 2), 2),
        nudged(rng, np.ldexp(1.0, rng.integers(-60, 60, count)), 2),
        nudged(rng, rng.choice(THRESHOLDS, count), 3),
        rng.integers(0, 65, count) / 4,
        rng.choice([0.0, 1.0, SMALLEST, sys.float_info.min, LARGEST, HARDEST_TO_REDUCE], count),
    ]
    chosen = np.array(families)[rng.integers(len(families), size=count), np.arange(count)]
    return chosen * rng.choice([1, -1], count, p=[0.6, 0.4])


@cache
def nearest_to_right_angles():
    """For each exponent, a float very near a multiple of pi/2, from a continued fraction."""
    with gmpy2.context(precision=1300):
        quarter = Fraction(*map(int, (gmpy2.const_pi() / 2).as_integer_ratio()))
    return [
        math.ldexp(
            (Fraction(2) ** exponent / quarter).limit_denominator(2**53).denominator, exponent
        )
        for exponent in range(-52, 971)
    ]


def intervals(rng, count):
    """Bounded pairs of ends: points, a few floats wide, moderately wide, and unrelated."""
    first = floats(rng, count)
    near = np.copysign(nudged(rng, np.abs(first), 4), first)
    choices = np.array([first, first, near, first + rng.uniform(-7, 7, count), floats(rng, count)])
    second = choices[rng.integers(len(choices), size=count), np.arange(count)]
    return [tuple(pair) for pair in np.sort([first, second], axis=0).T.tolist()]


def cases(name, rng, count):
    """`count` tuples of operands for the operation `name`."""
    operands = [intervals(rng, count)]
    if name == "pown":
        sizes = rng.choice(
            [4, 10, 70, 2000, 2**40, 2**62], count, p=[0.3, 0.3, 0.2, 0.1, 0.05, 0.05]
        )
        operands.append([(float(n), float(n)) for n in rng.integers(-sizes, sizes)])
    elif name in BINARY:
        operands.append(intervals(rng, count))
    return list(zip(*operands, strict=True))
