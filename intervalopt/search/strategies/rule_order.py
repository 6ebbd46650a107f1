"""The rules that a search for a minimum runs on each batch: its own, and then the strategy's."""

from collections.abc import Sequence

from ...contractors.core.batch import Batch
from ...contractors.core.conditional import WhilePaying
from ...contractors.core.constrained import infeasible
from ...contractors.core.rule import Contractor, Rule, rule_name
from ...contractors.structure.phase import Marker
from ...contractors.upper.feasibility import feasible_points
from ...contractors.upper.local_search import local_search
from ...contractors.upper.trials import trials
from ...contractors.values.cutoff import cutoff, undefined
from ...contractors.values.far_bounds import nested
from ...contractors.values.taylor_model import taylor_model
from ...local.advice import Adviser, automatic
from ..model import Model
from .strategy import MODELS, Strategy

_WALK_THE_GRAPH = frozenset(
    [
        "independent_parts",
        "elimination",
        "nested",
        "completed_square",
        "tabulated",
        "hull_consistency",
        "shaving",
        "linear_relaxation",
    ]
)
_LATE_NESTED = WhilePaying(nested, after=16)


def _known_bounds(batch: Batch) -> None:
    """The cutoff test with the bounds that the boxes came with, which costs no evaluation."""
    batch.bound(batch.lower)


def needs_descent(model: Model, strategy: Strategy, local: Adviser | None) -> bool:
    """Whether the goal must call the local solver itself, since no rule does that job."""
    if model.formula.constraints:
        return local is not None and local is not automatic  # `feasible_points` does its job
    return local is not None and local_search not in strategy.contractors


def rules_for(model: Model, strategy: Strategy, local: Contractor | None) -> tuple[Contractor, ...]:
    """`local` is the goal's call of the local solver, if it `needs_descent`."""
    first = [Rule("cutoff", _known_bounds)] if strategy.on_creation else []
    descent = [local] if local else []
    own: list[Contractor]
    if model.formula.constraints:
        own = [infeasible, cutoff, trials, *strategy.for_constraints, *descent, feasible_points]
    else:
        own = [cutoff, trials, *descent, cutoff]
    # A rule that is also among those for constraints runs only there.
    earlier = strategy.for_constraints if model.formula.constraints else ()
    rest = [x for x in strategy.contractors if x not in earlier]
    rules: tuple[Contractor, ...] = (*first, undefined, *own, *rest)
    return _for_sums(rules, model.region.is_bounded) if model.formula.is_rolled else rules


def _for_sums(rules: Sequence[Contractor], is_bounded: bool) -> tuple[Contractor, ...]:
    """Without the rules that would write out a sum over data, and with no wait for the models.

    An infinite box needs `nested` all the same, unless the others have finished at once.
    """
    kept = (rule for rule in rules if rule_name(rule) not in _WALK_THE_GRAPH)
    last = [_LATE_NESTED] if nested in rules and not is_bounded else []
    return (*(taylor_model if rule is MODELS else rule for rule in kept), *last)


def models_first(rules: Sequence[Contractor], alone: bool) -> tuple[Contractor, ...]:
    """For an intricate formula: Taylor models, and then the other rules while they pay.

    With `alone`, only those that need nothing but the formula's value, since preparing the others
    usually takes longer than the whole search.
    """
    chosen: list[Contractor] = [taylor_model]
    for rule in rules:
        if isinstance(rule, Marker) or rule in (undefined, cutoff, trials):
            chosen += [] if rule in chosen else [rule]
        elif not alone and rule_name(rule) != rule_name(taylor_model):
            chosen.append(rule if isinstance(rule, WhilePaying) else WhilePaying(rule))
    return tuple(chosen)
