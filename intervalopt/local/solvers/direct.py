"""DIRECT, for "dividing rectangles" (Jones, Perttunen and Stuckman 1993)."""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from symbolic import InputError

from ... import local as family
from ..advice import scipy_method
from ..interface import choice, number, solver
from ..potentially_optimal import EPSILON, potentially_optimal
from ..run import OUT_OF_EVALUATIONS, Run, Stopped

_CLUSTER = 1e-4
# A side of 3^-34 is below the spacing of floats.
_DEEPEST = 34
# The share of the budget after which a local solver takes over, cluster or not.
_GLOBAL_SHARE = 0.8
_VARIANTS = {name: name for name in ("jones", "one_side", "median")}


@solver
def direct(
    run: Run,
    *,
    tol: float | None = None,
    variant: str = "jones",
    eps: float = EPSILON,
    f_min: float = -math.inf,
    f_min_rtol: float = 1e-4,
    local: str | Callable[..., Any] | None = None,
) -> str:
    """Trisect every box that some Lipschitz constant would make the most promising.

    It stops within `f_min_rtol` of a known minimum `f_min`, or at a cluster: a box of the unit
    cube whose half diagonal is below `tol` (by default 1e-4, or 0 if `f_min` is given). The solver
    `local` then goes on from the best point.

    The result lists the last boxes in `box_sizes` and `box_values`. `box_chosen` says which would
    be divided next, as promising a value below `target`.
    """
    run.require_bounds()
    variant, eps = choice("variant", variant, _VARIANTS), number("eps", eps, least=0, most=1)
    goal = _goal(number("f_min", f_min), number("f_min_rtol", f_min_rtol, least=0, most=1))
    if tol is None:
        tol = _CLUSTER if goal == -math.inf else 0
    finish = None if local is None else _local_solver(local)

    boxes = _Partition(run, variant)
    if not boxes.n:
        return "every variable is fixed"
    try:
        while run.best_value > goal:
            if boxes.radius(max(boxes.heaps)) < tol and run.best_value < math.inf:
                reason = "the boxes have formed a cluster"
                break
            if finish and run.nfev >= _GLOBAL_SHARE * run.maxfev:
                reason = "the boxes have had their share of the budget"
                break
            boxes.divide_promising(eps)
            run.iterated()
        else:
            return "the known minimum is reached" if goal > -math.inf else "the objective is -inf"
    finally:
        run.extras.update(boxes.diagram(eps))
    return f"{reason}; then {_hand_over(run, finish)}" if finish else reason


def _goal(f_min: float, rtol: float) -> float:
    """As in SciPy, the tolerance is absolute where the minimum is zero."""
    if f_min == math.inf:
        raise InputError("f_min must be below infinity")
    return f_min if f_min == -math.inf else f_min + rtol * (abs(f_min) or 1)


class _Box(NamedTuple):
    rank: float  # the value, or a stand-in where there is none
    age: int
    value: float
    centre: np.ndarray
    levels: np.ndarray  # side i is 3^-levels[i]


class _Partition:
    """Boxes that fill the cube [-1/2, 1/2]^n of the free variables.

    Only longest sides are cut, so a box's depth, its number of cuts, fixes its size.
    """

    def __init__(self, run: Run, variant: str) -> None:
        self.run, self.variant = run, variant
        self.free = np.flatnonzero(run.lo < run.hi)
        self.n = len(self.free)
        self.middle, self.width = run.lo / 2 + run.hi / 2, (run.hi - run.lo)[self.free]
        self.heaps: defaultdict[int, list[_Box]] = defaultdict(list)  # by depth
        self.taken: list[_Box] = []  # out of the heaps, and still to be divided
        self.seen: list[float] = []  # the finite values, in order
        self.cuts = np.zeros(self.n, dtype=int)
        self.ages = count()
        if (run.x0 != self.middle).any():
            run.value(run.x0)
        centre = np.zeros(self.n)
        self._add(self._value(centre), math.inf, centre, np.zeros(self.n, dtype=np.int8))

    def radius(self, depth: int) -> float:
        level, short = divmod(depth, self.n)
        return 3.0**-level * math.sqrt(self.n - short + short / 9) / 2

    def divide_promising(self, eps: float) -> None:
        self.taken = self._take_promising(eps)[::-1]
        while self.taken:
            self._divide(self.taken[-1])
            self.taken.pop()

    def diagram(self, eps: float) -> dict[str, Any]:
        """The result's fields. It uses up the partition."""
        for box in self.taken:
            heappush(self.heaps[int(box.levels.sum())], box)
        chosen = self._take_promising(eps)
        rows = [(self.radius(int(box.levels.sum())), box.value) for box in chosen]
        for depth, heap in self.heaps.items():
            size = self.radius(depth)
            rows += [(size, box.value) for box in heap]
        sizes, values = np.array(rows).T
        return {
            "box_sizes": sizes,
            "box_values": values,
            "box_chosen": np.arange(len(rows)) < len(chosen),
            "target": self._target(eps),
        }

    def _target(self, eps: float) -> float:
        best, median = (self.seen[0], self.seen[len(self.seen) // 2]) if self.seen else (0.0, 0.0)
        # Finkel and Kelley (2006): measured from the median, eps ignores a constant added to f.
        return best - eps * abs(best - median if self.variant == "median" else best)

    def _take_promising(self, eps: float) -> list[_Box]:
        depths = [depth for depth in self.heaps if depth < _DEEPEST * self.n]
        target, worst = self._target(eps), self.seen[-1] if self.seen else 0
        sizes = np.array([self.radius(depth) for depth in depths])
        ranks = np.array([min(self.heaps[depth][0].rank, worst) for depth in depths])
        taken = []
        for j in potentially_optimal(sizes, ranks, target, epsilon=0):
            heap = self.heaps[depths[j]]
            taken.append(heappop(heap))
            while heap and heap[0].rank == taken[-1].rank and self.variant != "one_side":
                taken.append(heappop(heap))
            if not heap:
                del self.heaps[depths[j]]
        return taken

    def _divide(self, box: _Box) -> None:
        """Cut the longest sides in three, so that the best new values get the largest boxes."""
        level = int(box.levels.min())
        sides = np.flatnonzero(box.levels == level)
        if self.variant == "one_side":
            sides = sides[[self.cuts[sides].argmin()]]
            self.cuts[sides] += 1
        samples = []
        for side in sides:
            centres = np.array([box.centre, box.centre])
            centres[:, side] += (3.0 ** -(level + 1), -(3.0 ** -(level + 1)))
            samples.append(([self._value(centre) for centre in centres], centres, side))
        # A box with an undefined centre ranks as its worst defined neighbour, so that a minimum
        # on the edge of the domain is still approached.
        nearby = [box.value, *(value for values, _, _ in samples for value in values)]
        stand_in = max(filter(math.isfinite, nearby), default=math.inf)
        levels = box.levels
        for values, centres, side in sorted(samples, key=lambda sample: min(sample[0])):
            levels = levels.copy()
            levels[side] += 1
            for value, centre in zip(values, centres, strict=True):
                self._add(value, stand_in, centre, levels)
        self._add(box.value, stand_in, box.centre, levels)

    def _add(self, value: float, stand_in: float, centre: np.ndarray, levels: np.ndarray) -> None:
        rank = value if math.isfinite(value) else math.nextafter(stand_in, math.inf)
        heappush(self.heaps[int(levels.sum())], _Box(rank, next(self.ages), value, centre, levels))

    def _value(self, centre: np.ndarray) -> float:
        x = self.middle.copy()
        x[self.free] += centre * self.width
        value = self.run.value(x)
        if math.isfinite(value):
            insort(self.seen, value)
        return value


def _local_solver(local: Any) -> Any:
    """A `method` for SciPy's `minimize`."""
    if callable(local):
        return local
    if isinstance(local, str) and local.startswith("scipy:"):
        return scipy_method(local.removeprefix("scipy:"))
    return getattr(family, choice("local", local, {name: name for name in family.SOLVERS}))


def _hand_over(run: Run, method: Any) -> str:
    """The local solver works through this run, so shares its counts, budget and best point."""
    from scipy.optimize import minimize

    result = minimize(
        run.value,
        run.best_x.copy(),
        method=method,
        bounds=list(zip(run.lo.tolist(), run.hi.tolist(), strict=True)),
        jac=run.gradient,
        hess=run.hessian,
    )
    if run.nfev >= run.maxfev:
        raise Stopped(OUT_OF_EVALUATIONS, "the budget of evaluations is spent")
    return str(getattr(result, "message", "the local solver ended"))
