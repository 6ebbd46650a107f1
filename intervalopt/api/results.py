"""From the fields that a goal returns to the result that the user gets."""

from dataclasses import replace
from typing import Any

from ..report.results import ProofResult, Result, RootResult
from ..search.goals.messages import equality_tolerance
from ..search.results.fields import ResultFields

_CLASSES: dict[str, Any] = {"optimum": Result, "roots": RootResult, "proof": ProofResult}


def public(found: ResultFields, time_limit: float) -> Any:
    """What is left to compute, such as the tree, stays so."""
    model = found.fields["_model"]
    result = _CLASSES[found.kind](**found.fields, equality_tolerance=equality_tolerance(model))
    if model.defined:
        from ..modelling.presolve import restated

        result = restated(result, max(time_limit - result.seconds, 0.0))
    return disclosed(result) if isinstance(result, RootResult) else result


def disclosed(found: Any) -> Any:
    """With a message that says if the equalities are relaxed, as that of `minimize` does."""
    if not (note := relaxation_note(found)):
        return found

    def describe() -> tuple[list[Any], str]:
        boxes, message = found._description
        return boxes, message if message == "running" else message + note

    return replace(found, _describe=describe)


def relaxation_note(found: Any) -> str:
    tolerance = found.equality_tolerance
    return "" if tolerance is None else f"; the equalities are relaxed by {tolerance:g}"


def was_stopped(found: Any) -> bool:
    """By the user, who then wants no further search to begin."""
    return not found.success and found.message.startswith(
        ("interrupted", "stopped by the callback")
    )
