"""The working precision, local to the thread or task."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral

from symbolic.errors import InputError

MIN_PRECISION = 2
MAX_PRECISION = 2**18

_bits = ContextVar("intervalopt.precision", default=53)


def current_precision() -> int:
    """The number of bits that results are rounded to."""
    return _bits.get()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Round `Interval` results outward to `bits` bits inside a `with` block.

    The setting belongs to the current thread or task. mpmath's own precision is left alone.
    """
    if not isinstance(bits, Integral) or not MIN_PRECISION <= bits <= MAX_PRECISION:
        raise InputError(
            f"precision must be a whole number of bits from {MIN_PRECISION} to {MAX_PRECISION}"
        )
    token = _bits.set(int(bits))
    try:
        yield
    finally:
        _bits.reset(token)
