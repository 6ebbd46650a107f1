"""Kernels whose cost is cubic, and which so must heed the time limit themselves."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from symbolic.deadline import heed, heeded


def alarmed(kernel: Callable[..., None]) -> Callable[..., None]:
    """Supplies the last argument, an alarm. Once it rings, the kernel may return at any point: the
    call then raises `OutOfTime`, so nobody reads what was left half done.
    """

    @wraps(kernel)
    def call(*arguments: Any) -> None:
        kernel(*arguments, np.frombuffer(heeded(), dtype=bool))
        heed()

    return call
