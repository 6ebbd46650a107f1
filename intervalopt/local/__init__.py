"""Local and heuristic solvers, each a method for `scipy.optimize.minimize`. They prove nothing."""

from importlib import import_module
from typing import Any

# Each solver has the module of its name, which is imported on first use.
SOLVERS = (
    *("cyclic_coordinates", "hooke_jeeves", "rosenbrock"),
    *("nelder_mead", "pattern_search", "moncas"),
    *("steepest_descent", "newton", "dfp", "bfgs", "conjugate_gradient"),
    *("direct", "shubert", "q_gradient", "simulated_annealing", "genetic"),
)
_HOMES = {
    **{name: f"solvers.{name}" for name in SOLVERS},
    **dict.fromkeys(("golden_section", "davies_swann_campey", "armijo", "wolfe"), "line_searches"),
    **dict.fromkeys(("classify", "prove_stationary_point"), "diagnosis"),
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'intervalopt.local' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
