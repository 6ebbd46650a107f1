"""Searches along one variable. Each takes a function of one number; `line.Line` serves solvers."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from symbolic import InputError

from .interface import finish, number, start
from .run import FAILED, Run, Stopped

Phi = Callable[[float], float]

_TAU = (math.sqrt(5) - 1) / 2
_TRIALS = 200  # of doubling or shrinking a step


def golden_section(
    fun: Any,
    bounds: Any = None,
    *,
    bracket: Any = None,
    args: Any = (),
    tol: float = 1e-8,
    **limits: Any,
) -> Any:
    """Golden section (Kiefer 1953) within `bounds`, or else downhill from `bracket`."""
    x0, step = _first_step(bracket, None, 1.0)
    run, phi = _scalar_run(fun, x0, bounds, args, limits)
    tol = number("tol", tol, least=0)

    def solve() -> str:
        a, b = run.bounds[:, 0].tolist()
        if not math.isfinite(b - a):
            a, _, b = bracket_minimum(phi, float(run.x0[0]), step, a, b)
        c, d = b - _TAU * (b - a), a + _TAU * (b - a)
        while b - a >= tol and a < c < d < b:
            # Where both are undefined, keep the side whose end is better.
            if phi(a) >= phi(b) if phi(c) == phi(d) == math.inf else phi(c) >= phi(d):
                a, c, d = c, d, c + _TAU * (b - c)
            else:
                b, d, c = d, c, d - _TAU * (d - a)
            run.iterated()
        for point in (a, c, d, b):
            phi(point)
        return "the bracket is within the tolerance"

    return _scalar_result(run, solve)


def davies_swann_campey(
    fun: Any,
    x0: float | None = None,
    *,
    bounds: Any = None,
    bracket: Any = None,
    args: Any = (),
    step: float = 0.1,
    shrink: float = 0.1,
    tol: float = 1e-8,
    **limits: Any,
) -> Any:
    """Double a step until the value rises, go to a parabola's vertex, and shrink the step."""
    x0, step = _first_step(bracket, x0, positive("step", step))
    run, phi = _scalar_run(fun, x0, bounds, args, limits)
    shrink, tol = positive("shrink", shrink, below=1), number("tol", tol, least=0)

    def solve() -> str:
        x, delta = float(run.x0[0]), step
        while True:
            a, m, b = bracket_minimum(phi, x, delta, *run.bounds[:, 0].tolist())
            if m != x:  # halve the last and longest step, for equal spacing
                z = (m + (b if m > x else a)) / 2
                points = sorted((a, m, z, b))
                i = points.index(m if phi(m) <= phi(z) else z, 1) if a < m < b else 0
                a, m, b = points[i - 1 : i + 2] if i else (a, m, b)
            left, right = (m - a) * (phi(b) - phi(m)), (b - m) * (phi(a) - phi(m))
            x = m
            if 0 < left + right < math.inf:
                vertex = m + ((b - m) * right - (m - a) * left) / (2 * (left + right))
                x = vertex if phi(vertex) <= phi(m) else m
            run.iterated()
            if max(m - a, b - m) <= tol or x + delta == x:
                return "the spacing is within the tolerance"
            delta *= shrink

    return _scalar_result(run, solve)


def armijo(
    fun: Any, jac: Any = None, *, args: Any = (), step: float = 1.0, c1: float = 1e-4
) -> Any:
    """The first of `step`, `step`/2, ... with φ(α) <= φ(0) + c1·α·φ'(0) (Armijo 1966)."""
    step, c1 = positive("step", step), positive("c1", c1, below=1)
    return _step_result(fun, jac, args, lambda phi, slope: backtrack(phi, slope(0.0), step, c1))


def wolfe(
    fun: Any,
    jac: Any = None,
    *,
    args: Any = (),
    step: float = 1.0,
    c1: float = 1e-4,
    c2: float = 0.9,
    strong: bool = True,
) -> Any:
    """A step that meets Armijo's test and φ'(α) >= c2·φ'(0); if `strong`, |φ'(α)| <= c2·|φ'(0)|."""
    step, c2 = positive("step", step), positive("c2", c2, below=1)
    c1 = positive("c1", c1, below=c2)

    def search(phi: Phi, slope: Phi) -> float:
        alpha, met = wolfe_step(phi, slope, step, c1, c2, strong)
        return alpha if met else 0.0

    return _step_result(fun, jac, args, search)


def bracket_minimum(
    phi: Phi, x: float, step: float, lo: float, hi: float
) -> tuple[float, float, float]:
    """Points a <= m <= b from lo to hi, with m the lowest. It equals a or b only at lo or hi."""
    left, right = max(x - step, lo), min(x + step, hi)
    if phi(right) < phi(x):
        u, v = x, right
    elif phi(left) < phi(x):
        u, v, step = x, left, -step
    else:
        return left, x, right
    for _ in range(_TRIALS):
        step *= 2
        w = min(max(v + step, lo), hi)
        if phi(w) >= phi(v):
            return min(u, w), v, max(u, w)
        u, v = v, w
    raise unbounded()


def backtrack(phi: Phi, slope: float, step: float, c1: float = 1e-4) -> float:
    """Armijo's step, or 0 if there is none that floats can show."""
    for _ in range(_TRIALS):
        if phi(step) < phi(0.0) and phi(step) <= phi(0.0) + c1 * step * slope:
            return step
        step /= 2
        if phi(0.0) + step * slope == phi(0.0):
            break
    return 0.0


def wolfe_step(
    phi: Phi,
    slope: Phi,
    step: float,
    c1: float = 1e-4,
    c2: float = 0.9,
    strong: bool = True,
    most: float = math.inf,
) -> tuple[float, bool]:
    """A step up to `most`, and whether it is Wolfe's. If not, it is Armijo's or 0."""
    lo, hi, initial = 0.0, math.inf, slope(0.0)
    for _ in range(_TRIALS):
        if phi(step) > phi(0.0) + c1 * step * initial or phi(step) >= phi(lo):
            # A first step can be too short to change the value at all.
            if hi == math.inf and step < most and phi(0.0) + 4 * step * initial == phi(0.0):
                step = min(16 * step, most)
                continue
            hi = step
        elif slope(step) < c2 * initial:
            lo = step
        elif math.isnan(slope(step)) or (strong and slope(step) > -c2 * initial):
            hi = step
        else:
            return step, True
        if lo == most:
            return lo, False
        if hi == math.inf:
            step = min(2 * step, most)
            continue
        # The vertex of the parabola through both ends, kept away from them.
        fall = -slope(lo) * (hi - lo)
        bend = phi(hi) - phi(lo) + fall
        share = fall / (2 * bend) if 0 < bend < math.inf else 0.5
        step = lo + min(max(share, 0.1), 0.9) * (hi - lo)
        if not lo < step < hi or phi(lo) - fall == phi(lo):
            break
    if lo and hi == math.inf:
        raise unbounded()
    # `hi` may be lower still, where the slope jumps.
    is_armijo = hi < math.inf and phi(hi) < phi(lo) and phi(hi) <= phi(0.0) + c1 * hi * initial
    return hi if is_armijo else lo, False


def unbounded() -> Stopped:
    return Stopped(FAILED, "the objective seems to be unbounded below")


def positive(name: str, value: Any, below: float = math.inf) -> float:
    if not 0 < number(name, value) < below:
        raise InputError(f"{name} must be above 0 and below {below}, not {value!r}")
    return float(value)


def _first_step(bracket: Any, x0: Any, step: float) -> tuple[Any, float]:
    if bracket is None:
        return x0, step
    if np.shape(bracket) not in ((2,), (3,)):
        raise InputError(f"bracket must be two or three numbers, not {bracket!r:.60}")
    points = [number("each point of bracket", point) for point in bracket]
    return points[-2], positive("the width of bracket", abs(points[-1] - points[-2]))


def _scalar_run(
    fun: Any, x0: Any, bounds: Any, args: Any, limits: dict[str, Any], jac: Any = None
) -> tuple[Run, Phi]:
    limits.pop("disp", None)
    if unknown := sorted(limits.keys() - {"maxfev", "maxiter"}):
        raise InputError(f"the line search has no option {unknown[0]!r}")
    if not callable(fun) or not (jac is None or callable(jac)):
        raise InputError("a line search takes functions of one number")
    run = start(
        lambda x, *rest: fun(float(x[0]), *rest),
        None if x0 is None else [number("x0", x0)],
        args,
        [(None, None) if bounds is None else bounds],
        jac and (lambda x, *rest: jac(float(x[0]), *rest)),
        **limits,
    )
    return run, cache(lambda t: run.value(np.array([t])))


def _scalar_result(run: Run, solve: Callable[[], str]) -> Any:
    result = finish(run, solve)
    result.x = float(result.x[0])
    return result


def _step_result(fun: Any, jac: Any, args: Any, search: Callable[[Phi, Phi], float]) -> Any:
    """Holds the accepted step, which need not be the lowest one tried."""
    run, phi = _scalar_run(fun, 0.0, None, args, {}, jac)
    slope = cache(lambda t: float(run.gradient(np.array([t]))[0]))
    step = 0.0

    def solve() -> str:
        nonlocal step
        if not (math.isfinite(phi(0.0)) and -math.inf < slope(0.0) < 0):
            raise Stopped(FAILED, "the function must have a finite value and a negative slope at 0")
        if not (step := search(phi, slope)):
            raise Stopped(FAILED, "no step meets the conditions")
        return "the step meets the conditions"

    result = finish(run, solve)
    result.update(x=step, fun=phi(step))
    return result
