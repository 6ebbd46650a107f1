"""A product of Gauss rules on a box, with a proved error.

**Theorem** (Trefethen 2008). Let f be analytic with |f| ≤ M inside the ellipse with foci ±1 whose
semi-axes add up to r. The rule with n ≥ 2 points then errs on [-1, 1] by at most
64·M / (15·(r² - 1)·r^(2n - 2)).

Replace the integrals by rules one variable at a time. The weights are positive, so each step errs
by at most the volume of the other sides times that bound, in which the others range over the reals
of their sides.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product

from flint import acb, arb, ctx

from symbolic.deadline import heed

from .points import log2

_MOST_POINTS, _MOST_DEGREE = 3000, 40
_ELLIPSES = (2, 3, 5, 10, 40, 1000)


@lru_cache(maxsize=128)
def _rule(points: int, bits: int) -> list[tuple[arb, arb]]:
    """Nodes and weights. `bits` is Arb's precision."""
    return [arb.legendre_p_root(points, k, weight=True) for k in range(points)]


def by_gauss(
    function: Callable[[Sequence[acb]], acb], box: Sequence[tuple[float, float]], error: arb
) -> tuple[arb | None, int, int]:
    """The integral to about that error, or None if that takes too many points.

    With it come the variable that is the hardest, and the number of evaluations.
    """
    centres = [(arb(lo) + hi) / 2 for lo, hi in box]
    radii = [(arb(hi) - lo) / 2 for lo, hi in box]
    reals = [acb(arb(lo).union(hi)) for lo, hi in box]
    volume = math.prod((2 * radius for radius in radii), start=arb(1))
    allowed, calls = log2(error / len(box)), 0
    degrees, bound = [], arb(0)
    for i, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        best, best_bound = 10 * _MOST_POINTS, arb.nan()
        for r in map(arb, _ELLIPSES):
            around = acb(arb(0, ((r + 1 / r) / 2).upper()), arb(0, ((r - 1 / r) / 2).upper()))
            most = function([*reals[:i], centre + radius * around, *reals[i + 1 :]]).abs_upper()
            calls += 1
            if not most.is_finite():
                break
            factor = volume / 2 * 64 * most / (15 * (r * r - 1))
            degree = max(math.ceil(max(log2(factor) - allowed, 0) / (2 * log2(r))) + 1, 2)
            if degree >= best:
                break
            best, best_bound = degree, factor / r ** (2 * degree - 2)
        degrees.append(best)
        bound += best_bound
    # Of sides that are equally hard, the longest.
    hardest = max(range(len(box)), key=lambda i: (degrees[i], box[i][1] - box[i][0]))
    if math.prod(degrees) > _MOST_POINTS or degrees[hardest] > _MOST_DEGREE:
        return None, hardest, calls
    *outer, inner = (
        [(acb(centre + radius * x), radius * weight) for x, weight in _rule(degree, ctx.prec)]
        for centre, radius, degree in zip(centres, radii, degrees, strict=True)
    )
    total = acb(0)
    for choice in product(*outer):
        heed()
        point = [x for x, _ in choice]
        row = sum(function([*point, x]) * weight for x, weight in inner)
        total += math.prod((weight for _, weight in choice), start=row)
    return total.real + arb(0, bound.upper()), hardest, calls + math.prod(degrees)
