"""Rules that discard or shrink boxes. Each is a function of a `Batch`, and obeys one law.

**The law.** A rule keeps every global minimiser in the box. If the infimum over the box is the
global one but is not attained, what the rule keeps has the same infimum. Doing nothing is valid.
"""

from ..linear.inequality import solve_inequality
from .consistency.box_consistency import box_consistency
from .consistency.hull import hull_consistency
from .consistency.linear_inequality import linear_inequality
from .consistency.shaving import shaving
from .constraints.convex_bound import convex_bound
from .constraints.relaxation import linear_relaxation
from .core.batch import Batch
from .core.conditional import WhenSmall, WhilePaying, WhileUseful
from .derivatives.gradient_consistency import gradient_consistency
from .derivatives.monotonicity import monotonicity
from .derivatives.newton import newton
from .derivatives.nonconvexity import nonconvexity
from .isolation.back_boxing import back_boxing
from .structure.elimination import elimination
from .structure.parts import independent_parts
from .upper.local_search import local_search
from .values.centred import slope, taylor
from .values.cutoff import cutoff, mean_value
from .values.epigraph import epigraph
from .values.far_bounds import nested
from .values.removable import removable
from .values.singular_ends import singular_ends
from .values.squares import completed_square
from .values.tables import tabulated
from .values.taylor_model import taylor_model

__all__ = [
    "Batch",
    "WhenSmall",
    "WhilePaying",
    "WhileUseful",
    "back_boxing",
    "box_consistency",
    "completed_square",
    "convex_bound",
    "cutoff",
    "elimination",
    "epigraph",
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
    "removable",
    "shaving",
    "singular_ends",
    "slope",
    "solve_inequality",
    "tabulated",
    "taylor",
    "taylor_model",
]
