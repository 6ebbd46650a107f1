"""The `certificate` option of `minimize`, `maximize` and `prove`."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from symbolic import InputError
from symbolic.relations import Relation

from ..modelling.loading import is_path
from ..search.engine.interrupts import deferred_interrupt
from ..search.goals.scale import relaxed
from ..search.model import Model
from ..search.results.stop import Reason
from ..search.settings import Settings


def read_destination(given: Any, source: Any = None) -> Path | None:
    """Called before the search, so that a wrong path costs no time. `source` is the objective."""
    if given is None:
        return None
    from ..report import files

    try:
        path = files.read_path(given)
        if is_path(source) and files.is_same(files.read_path(source), path):
            raise InputError("that is the model's file")
        files.check_writable(path)
    except InputError as error:
        raise InputError(f"certificate: {error}") from None
    return path


def check_covered(path: Path | None, model: Model, relations: Sequence[Relation] = ()) -> None:
    """Called before the search too: refuse a function that the checker does not know."""
    if path is None:
        return
    from ..proof.statement import uncovered

    if name := uncovered(model, relations):
        raise InputError(
            f"a certificate cannot cover {name}, which the checker does not know; "
            "the search is rigorous without one, so leave the certificate out"
        )


def certified(
    result: Any,
    path: Path | None,
    given: Any,
    settings: Settings,
    relations: Sequence[Relation] = (),
) -> Any:
    """The result with its `certificate` set, or unchanged and with a warning if there is none.

    `given` is the formula, or the claim that has the `relations`, as the user gave it.
    """
    if path is None:
        return result
    from ..proof import checker, writer
    from ..proof.budget import Budget, NoCertificate, NoProof

    deadline = perf_counter() + settings.time_limit - result.seconds
    try:
        with deferred_interrupt() as interrupt:
            if result._reason is Reason.INTERRUPTED:
                interrupt.set()
            budget = Budget(deadline, interrupt, writer.MAX_STEPS)
            budget.heed()
            if relations:
                find = partial(writer.of_claim, result, given, relations, budget)
            else:
                find = partial(writer.of_optimum, result, given, relaxed(settings), budget)
            writer.write(find, path, budget, len(result.names))
    except (checker.Refused, checker.Rejected) as error:
        cause = f"the checker would not accept it: {error}"
    except (NoCertificate, InputError) as error:
        cause = str(error)
        if isinstance(error, NoProof) and "series" in result.statistics:
            cause = f"the result rests on models of high order, which certificates lack ({cause})"
    else:
        return replace(result, certificate=path)
    warnings.warn(f"no certificate was written: {cause}", stacklevel=3 if relations else 5)
    return result
