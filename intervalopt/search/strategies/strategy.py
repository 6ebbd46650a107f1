"""A search as a recipe of parts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real

from symbolic import InputError

from ...contractors.consistency.hull import hull_consistency
from ...contractors.consistency.shaving import thrifty_shaving
from ...contractors.constraints.convex_bound import convex_bound
from ...contractors.constraints.fritz_john import fritz_john
from ...contractors.constraints.relaxation import linear_relaxation
from ...contractors.core.conditional import WhilePaying
from ...contractors.core.rule import Contractor, Rule, check_part, check_rules, is_general
from ...contractors.derivatives.monotonicity import monotonicity
from ...contractors.derivatives.newton import newton
from ...contractors.derivatives.nonconvexity import nonconvexity
from ...contractors.structure.elimination import elimination
from ...contractors.structure.parts import independent_parts
from ...contractors.upper.least_squares import least_squares
from ...contractors.values.cutoff import mean_value
from ...contractors.values.epigraph import epigraph
from ...contractors.values.far_bounds import nested
from ...contractors.values.removable import removable
from ...contractors.values.residuals import residuals
from ...contractors.values.singular_ends import singular_ends
from ...contractors.values.squares import completed_square
from ...contractors.values.tables import tabulated
from ...contractors.values.taylor_model import taylor_model
from .selection import Selector, best_first
from .splitting import Bisection, Splitter

# A short search never pays to compile or to prepare them.
MODELS = WhilePaying(taylor_model, after=1000)


@dataclass(frozen=True)
class Strategy:
    """How `minimize` searches. It holds no state, so it can be used for many runs.

    Parameters
    ----------
    contractors
        Rules that run in order, after the natural bound and the trial of each box's centre.
    select
        Picks the boxes of a round.
    split
        Divides the boxes that are left.
    on_creation
        Rules that run on boxes before they join the open ones, so that `select` sees their own
        bounds and not their parents'.
    batch_size
        The most boxes in a round until the gap is closed; each is then split once only. By
        default, rounds and splits are sized for speed.
    enough_progress
        A box that has lost this share of its width skips the remaining rules and the split, and
        goes back among the open ones.
    for_constraints
        Rules that run before `contractors` if the problem has constraints. One that is in both
        lists then runs only here.
    """

    contractors: Sequence[Contractor] = (
        independent_parts,
        elimination,
        nested,
        removable,
        completed_square,
        tabulated,
        residuals,
        least_squares,
        MODELS,
        WhilePaying(hull_consistency),
        monotonicity,
        mean_value,
        epigraph,
        WhilePaying(nonconvexity),
        WhilePaying(newton),
        convex_bound,
        singular_ends,
    )
    select: Selector = best_first
    split: Splitter = field(default_factory=Bisection)
    on_creation: Sequence[Contractor] = ()
    batch_size: int | None = None
    enough_progress: float | None = None
    for_constraints: Sequence[Contractor] = (
        MODELS,
        WhilePaying(hull_consistency),
        WhilePaying(Rule("shaving", thrifty_shaving), after=2000),
        convex_bound,
        linear_relaxation,
        WhilePaying(fritz_john),
    )

    def __post_init__(self) -> None:
        for name in ("contractors", "on_creation", "for_constraints"):
            object.__setattr__(self, name, check_rules(name, getattr(self, name)))
        check_part("select", self.select)
        check_part("split", self.split)
        size, share = self.batch_size, self.enough_progress
        if size is not None and not (isinstance(size, Integral) and size >= 1):
            raise InputError(f"batch_size must be a whole number of at least 1, not {size!r}")
        if share is not None and not (isinstance(share, Real) and 0.01 <= share <= 1):
            raise InputError(f"enough_progress must be from 0.01 to 1, not {share!r}")


def for_any_formula(strategy: Strategy) -> Strategy:
    """Without the user's own pieces, which may rest on the whole formula and its variables."""
    return replace(
        strategy,
        contractors=tuple(filter(is_general, strategy.contractors)),
        on_creation=tuple(filter(is_general, strategy.on_creation)),
        select=strategy.select if is_general(strategy.select) else best_first,
        split=strategy.split if is_general(strategy.split) else Bisection(),
    )
