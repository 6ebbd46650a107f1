"""Rules that discard or shrink boxes. Each is a function of a `Batch`, and obeys one law.

**The law.** A rule keeps every global minimiser in the box. If the infimum over the box is the
global one but is not attained, what the rule keeps has the same infimum. Doing nothing is valid.
"""

from ..linear.inequality import solve_inequality
from .back_boxing import back_boxing
from .batch import Batch
from .box_consistency import box_consistency
from .centred import slope, taylor
from .conditional import WhenSmall, WhilePaying, WhileUseful
from .cutoff import cutoff, mean_value
from .elimination import elimination
from .gradient_consistency import gradient_consistency
from .hull import hull_consistency
from .inequality import linear_inequality
from .local_search import local_search
from .monotonicity import monotonicity
from .nested import nested
from .newton import newton
from .nonconvexity import nonconvexity
from .parts import independent_parts
from .relaxation import linear_relaxation
from .shaving import shaving
from .squares import completed_square
from .tables import tabulated

__all__ = [
    "Batch",
    "WhenSmall",
    "WhilePaying",
    "WhileUseful",
    "back_boxing",
    "box_consistency",
    "completed_square",
    "cutoff",
    "elimination",
    "gradient_consistency",
    "hull_consistency",
    "independent_parts",
    "linear_inequality",
    "linear_relaxation",
    "local_search",
    "mean_value",
    "monotonicity",
    "nested",
    "newton",
    "nonconvexity",
    "shaving",
    "slope",
    "solve_inequality",
    "tabulated",
    "taylor",
]
