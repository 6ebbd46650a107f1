"""Nonlinear conjugate gradients, with plain restarts or those of Beale (1972)."""

import math

import numpy as np

from symbolic import InputError

from ..descent import Step, descend
from ..interface import choice, number, solver
from ..run import Run

_BETAS = {
    "fletcher_reeves": lambda g, last: g @ g / (last.gradient @ last.gradient),
    "polak_ribiere": lambda g, last: g @ last.y / (last.gradient @ last.gradient),
    "hestenes_stiefel": lambda g, last: g @ last.y / (last.direction @ last.y),
}


@solver
def conjugate_gradient(
    run: Run,
    *,
    tol: float = 1e-6,
    line_search: str = "wolfe",
    beta: str = "polak_ribiere",
    restart: float | None = None,
    beale: bool = False,
) -> str:
    """Search along -g + β·d. Restart after `restart` searches, by default one per free variable."""
    weight = choice("beta", beta, _BETAS)
    period = None if restart is None else number("restart", restart, 1, math.inf)
    if beale and beta != "hestenes_stiefel":
        raise InputError("Beale's restarts keep directions conjugate only with hestenes_stiefel")
    searches, first = 0, None

    def rule(x: np.ndarray, g: np.ndarray, free: np.ndarray, last: Step | None) -> np.ndarray:
        nonlocal searches, first
        searches += 1
        if last is None or searches >= (period or free.sum()):
            searches, first = 0, None
            if last is None or not beale:
                return -g
        d = weight(g, last) * last.direction - g
        if searches == 1:
            first = last
        elif beale and first is not None:
            d += _BETAS["hestenes_stiefel"](g, first) * first.direction
        return d

    return descend(run, rule, tol, line_search, c2=0.1)
