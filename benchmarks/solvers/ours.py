"""intervalopt with its default strategy."""

from time import perf_counter

import intervalopt
from intervalopt.problems import KnownProblem

from ..outcome import GAP, Ending, Outcome

CLOCK = "wall time of `minimize`, parsing included"


def solve(problem: KnownProblem, time_limit: float, gap: float = GAP) -> Outcome:
    start = perf_counter()
    result = intervalopt.minimize(problem, atol=gap, time_limit=time_limit, workers=1)
    seconds = perf_counter() - start
    lower, upper = result.minimum.to_floats()
    if result.status == "certified":
        return Outcome(Ending.SOLVED, seconds, lower, upper)
    if seconds >= time_limit:
        return Outcome(Ending.TIMED_OUT, seconds, lower, upper)
    return Outcome(Ending.FAILED, seconds, lower, upper, reason=result.message)
