"""Pattern search with a full poll (Torczon 1997), as Abreu (2009) states it."""

from ..interface import choice, number, solver
from ..mesh import Mesh, coordinate_directions, simplex_directions
from ..run import Run

_PATTERNS = {"simplex": simplex_directions, "coordinates": coordinate_directions}


@solver
def pattern_search(
    run: Run, *, tol: float = 1e-8, step: float = 0.8, pattern: str = "simplex"
) -> str:
    """Move to the lowest neighbour, and halve `step` when none is lower, until it is below `tol`.

    `pattern` is "simplex", with n + 1 directions, or "coordinates", with 2n.
    """
    step = number("step", step, 1e-100, 1e100)
    mesh = Mesh(run, choice("pattern", pattern, _PATTERNS))
    return mesh.descend(*mesh.start(), step, tol)
