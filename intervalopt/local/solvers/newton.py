"""Newton's method, plain and safeguarded."""

import numpy as np

from ..descent import Step, descend
from ..interface import solver
from ..run import FAILED, Run, Stopped

_LEAST_COSINE = 1e-8


@solver
def newton(
    run: Run, *, tol: float = 1e-6, line_search: str = "armijo", safeguarded: bool = True
) -> str:
    """Solve G·d = -g. The safeguard reverses a d that climbs, and takes -g for a useless one."""

    def rule(x: np.ndarray, g: np.ndarray, free: np.ndarray, last: Step | None) -> np.ndarray:
        d, hessian = np.zeros(run.n), run.hessian(x)[np.ix_(free, free)]
        try:
            d[free] = np.linalg.solve(hessian, -g[free])
        except np.linalg.LinAlgError:
            d[:] = np.nan
        if safeguarded:
            usable = abs(g @ d) > _LEAST_COSINE * np.linalg.norm(g) * np.linalg.norm(d)
            return -np.sign(g @ d) * d if usable else -g
        if not g @ d < 0:
            raise Stopped(FAILED, "the Hessian is not positive definite; try safeguarded=True")
        return d

    return descend(run, rule, tol, line_search, unit_steps=True, fall_back=safeguarded)
