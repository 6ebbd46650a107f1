"""The results that users get: those of the search, able to show and to write themselves."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..search.results import optimum as result
from ..search.results import proof as proof_result
from ..search.results import roots as root_result

if TYPE_CHECKING:
    from ..report.files import AnyPath


# `report` is imported on use, so that a search does not wait for it.
class _Presentable:
    def report(self, path: AnyPath) -> None:
        """Write an interactive page about the search, as one self-contained `.html` file."""
        from ..report.outputs import write_report

        write_report(_as_run(self), path)

    def save(self, path: AnyPath) -> None:
        """Store the run, from which `intervalopt report FILE` can make the page later."""
        from ..report.outputs import save

        save(_as_run(self), path)

    def write_tree(self, path: AnyPath) -> None:
        """Export the search tree, by extension: `.graphml`, `.dot` or `.gv`, node-link `.json`."""
        from ..report.outputs import write_tree

        write_tree(_as_run(self), path)

    def _repr_html_(self: Any) -> str:
        from ..report.notebook import render

        return render(self)


class _Relaxable:
    @property
    def equality_tolerance(self: Any) -> float | None:
        """None if the equalities among the constraints, if any, are exact."""
        from ..search.goals.messages import equality_tolerance

        return equality_tolerance(self._model)


class Result(_Presentable, result.Result):
    """Whatever the status, `optimum` holds the infimum (or supremum) of the formula, and the
    boxes of `optimizers` cover every point that attains it.
    """

    def __str__(self) -> str:
        from ..report.text import describe

        return describe(self)


class RootResult(_Presentable, _Relaxable, root_result.RootResult):
    """Whatever the status, the boxes of `roots` cover every root within the bounds."""

    def __str__(self) -> str:
        from ..report.roots import describe

        return describe(self)


class ProofResult(_Relaxable, proof_result.ProofResult):
    """True only if the claim is proved. `counterexample` is a point, or a box as thin as floats
    allow, that holds a point within the bounds at which the claim is false or undefined.
    """

    def __str__(self) -> str:
        from ..report.proofs import describe

        return describe(self)


_PUBLIC: dict[type, Any] = {
    result.Result: Result,
    root_result.RootResult: RootResult,
    proof_result.ProofResult: ProofResult,
}


def public(found: Any, time_limit: float) -> Any:
    """The same result in its public class. What it has left to compute stays so."""
    if found._model.defined:
        from ..modelling.presolve import restated

        found = restated(found, max(time_limit - found.seconds, 0.0))
    converted = object.__new__(_PUBLIC[type(found)])
    vars(converted).update(vars(found))
    return disclosed(converted) if isinstance(converted, RootResult) else converted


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


def _as_run(found: Any) -> Any:
    from ..report.saved import SavedRun

    return SavedRun.of(found)
