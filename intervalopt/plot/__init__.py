"""Pictures of a search, and of the local solvers. They need Matplotlib, the `plot` extra.

Each function draws on `ax`, or on a new figure, and returns the `Axes`.
"""

from .fits import fit
from .progress import convergence, tree
from .regions import enclosures, paving
from .solvers import direct_diagram, path

__all__ = ["convergence", "direct_diagram", "enclosures", "fit", "path", "paving", "tree"]
