"""Named test problems, ready for `minimize`.

`get("branin")` is one problem, and `get("michalewicz200")` a family in any dimension.
`classic()`, `hard()` and `fits()` are the collections that the tests and benchmarks use.
"""

from .catalogue import classic, fits, get, hard
from .known import KnownProblem

__all__ = ["KnownProblem", "classic", "fits", "get", "hard"]
