"""intervalopt with its default strategy."""

from time import perf_counter

import intervalopt
from intervalopt.problems import KnownProblem

from ..outcome import GAP, Ending, Outcome

CLOCK = "wall time of `minimize`, parsing included"


def solve(problem: KnownProblem, time_limit: float) -> Outcome:
    start = perf_counter()
    result = intervalopt.minimize(problem, atol=GAP, time_limit=time_limit, workers=1)
    seconds = perf_counter() - start
    if result.status == "certified":
        ending = Ending.SOLVED
    else:
        ending = Ending.TIMED_OUT if seconds >= time_limit else Ending.FAILED
    lower, upper = result.minimum.to_floats()
    return Outcome(ending, seconds, lower, upper, reason=result.message)
