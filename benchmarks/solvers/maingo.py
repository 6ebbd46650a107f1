"""MAiNGO with its default settings."""

from collections.abc import Sequence
from time import perf_counter

import maingopy

from intervalopt.problems import KnownProblem

from ..outcome import GAP, Ending, Outcome
from .translation import OPERATORS, float_bounds, translate

CLOCK = "wall time of `solve`, without building the model"

_NAMES = "pow sqrt exp log sin cos tan asin acos atan sinh cosh tanh erf min max"
_OPERATIONS = {
    **OPERATORS,
    **{name: getattr(maingopy, name) for name in _NAMES.split()},
    "pown": maingopy.pow,
    "abs": maingopy.fabs,
}


class _Model(maingopy.MAiNGOmodel):
    def __init__(self, problem: KnownProblem) -> None:
        super().__init__()
        self.formula, self.bounds = problem.objective, float_bounds(problem)

    def get_variables(self) -> list[maingopy.OptimizationVariable]:
        return [
            maingopy.OptimizationVariable(maingopy.Bounds(lo, hi), maingopy.VT_CONTINUOUS, name)
            for name, (lo, hi) in self.bounds.items()
        ]

    def evaluate(self, variables: Sequence[maingopy.FFVar]) -> maingopy.EvaluationContainer:
        result = maingopy.EvaluationContainer()
        named = dict(zip(self.bounds, variables, strict=True))
        result.objective = translate(self.formula, named, _OPERATIONS)
        return result


def solve(problem: KnownProblem, time_limit: float) -> Outcome:
    model = _Model(problem)
    solver = maingopy.MAiNGO(model)
    options = {
        "loggingDestination": maingopy.LOGGING_NONE,
        "writeResultFile": False,
        "epsilonA": GAP,
        "epsilonR": 1e-9,  # the least that it accepts
        "maxTime": max(time_limit, 10),  # likewise
    }
    for name, value in options.items():
        if not solver.set_option(name, value):
            raise RuntimeError(f"MAiNGO refused {name} = {value}")

    start = perf_counter()
    status = solver.solve()
    seconds = perf_counter() - start
    if status == maingopy.GLOBALLY_OPTIMAL:
        return Outcome(Ending.SOLVED, seconds, solver.get_final_LBD(), solver.get_objective_value())
    ending = Ending.TIMED_OUT if seconds >= time_limit else Ending.FAILED
    return Outcome(ending, seconds, reason=status.name)
