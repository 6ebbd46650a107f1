"""SCIP with its default settings, on: minimise t subject to f(x) <= t."""

from time import perf_counter
from typing import Any

import pyscipopt
from pyscipopt.scip import buildGenExprObj

from intervalopt.problems import KnownProblem

from ..outcome import GAP, Ending, Outcome
from .translation import OPERATORS, float_bounds, translate

CLOCK = "wall time of `optimize`, without building the model"

_FUNCTIONS = {name: getattr(pyscipopt, name) for name in ("sqrt", "exp", "log", "sin", "cos")}


def _power(base: Any, exponent: Any) -> Any:
    """SCIP has no power in which both operands vary."""
    if isinstance(base, float) or isinstance(exponent, float):
        return base**exponent
    return pyscipopt.exp(exponent * pyscipopt.log(base))


_OPERATIONS = {**OPERATORS, **_FUNCTIONS, "abs": abs, "pow": _power}
_ENDINGS = {"optimal": Ending.SOLVED, "gaplimit": Ending.SOLVED, "timelimit": Ending.TIMED_OUT}


def solve(problem: KnownProblem, time_limit: float, atol: float = GAP) -> Outcome:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams(
        {"limits/absgap": atol, "limits/gap": 0.0, "limits/time": time_limit, "lp/threads": 1}
    )
    # On plain variables PySCIPOpt multiplies polynomials out, which would change the formula.
    variables = {
        name: buildGenExprObj(model.addVar(name, lb=lo, ub=hi))
        for name, (lo, hi) in float_bounds(problem).items()
    }
    level = model.addVar(lb=None)
    model.addCons(translate(problem.objective, variables, _OPERATIONS) - level <= 0)
    model.setObjective(level)

    start = perf_counter()
    model.optimize()
    seconds = perf_counter() - start
    status = model.getStatus()
    ending = _ENDINGS.get(status, Ending.FAILED)
    return Outcome(ending, seconds, model.getDualbound(), model.getPrimalbound(), reason=status)
