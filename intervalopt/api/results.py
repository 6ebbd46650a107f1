"""From the fields that a goal returns to the result that the user gets."""

from typing import Any

from ..report.results import PavingResult, ProofResult, Result, RootResult
from ..search.goals.messages import equality_tolerance
from ..search.results.fields import ResultFields

_CLASSES: dict[str, Any] = {
    "optimum": Result,
    "roots": RootResult,
    "proof": ProofResult,
    "paving": PavingResult,
}


def public(found: ResultFields, time_limit: float) -> Any:
    """What is left to compute, such as the tree, stays so."""
    model = found.fields["_model"]
    result = _CLASSES[found.kind](**found.fields, equality_tolerance=equality_tolerance(model))
    if model.defined:
        from ..modelling.presolve import restated

        result = restated(result, max(time_limit - result.seconds, 0.0))
    return result
