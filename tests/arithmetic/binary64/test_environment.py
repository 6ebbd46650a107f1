"""Libraries built with fast-math make the processor treat subnormal numbers as zero."""

import ctypes
import platform
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest

from intervalopt import Interval, IntervalArray, enclose, precision

pytestmark = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"),
    reason="needs glibc's layout of the x86 state",
)

TINY, TINY_SINGLE = 1e-310, np.float32(1e-40)
ARRAY = IntervalArray([TINY])


@contextmanager
def flushing():
    libm = ctypes.CDLL("libm.so.6")
    saved, state = (ctypes.c_uint32 * 8)(), (ctypes.c_uint32 * 8)()
    libm.fegetenv(saved)
    libm.fegetenv(state)
    state[7] |= 0x8040
    libm.fesetenv(state)
    try:
        yield
    finally:
        libm.fesetenv(saved)


@pytest.mark.parametrize(
    "use",
    [
        lambda: Interval(TINY),
        lambda: Interval(-1, -TINY),
        lambda: Interval(TINY_SINGLE),
        lambda: TINY in Interval(0),
        lambda: Interval("1e-310").to_floats(),
        lambda: IntervalArray(["1e-310"]),
        lambda: IntervalArray(TINY_SINGLE),
        lambda: ARRAY[0],
        lambda: ARRAY == 0,
        lambda: ARRAY.contains(0),
        lambda: enclose(lambda x: x * TINY, [(1, 2)]),
    ],
)
def test_subnormal_numbers_are_not_taken_for_zero(use):
    with precision(80), flushing(), pytest.raises(FloatingPointError, match="flush to zero"):
        use()


def test_intervals_need_no_subnormal_floats():
    with flushing():
        small = Interval("1e-310") + Interval(-0.0, 0.0)
        floats = Interval(0, "0.5").to_floats()
    assert Fraction(1, 10**310) in small and 0 not in small and floats == (0, 0.5)
