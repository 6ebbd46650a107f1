"""The linear interval inequality (Gonçalves 2009, section 3.5)."""

from typing import Any

import numpy as np

from ..arithmetic.array import IntervalArray, as_intervals


def solve_inequality(u: Any, v: Any) -> tuple[IntervalArray, IntervalArray]:
    """The t with a + b·t <= 0 for some a in `u` and b in `v`, element by element.

    They come in two pieces, the lower first, and an unused piece is empty. The inequality says
    that b·t lies in (-inf, -a], so extended division solves it.
    """
    least = as_intervals(u).lo
    target = np.array([np.where(np.isnan(least), np.nan, -np.inf), -least])
    return IntervalArray.from_ends(target).divide_extended(v)
