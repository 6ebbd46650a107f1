"""Hold back a rule that is costly to prepare, so that a short search never pays for it."""

from collections.abc import Callable
from functools import wraps

from .batch import Batch

_REST = 16  # batches' worth of boxes that pass after a try that was of no use

Rule = Callable[[Batch], None]


def after(boxes: int) -> Callable[[Callable[[Batch], bool]], Rule]:
    """Start once the search has had so many boxes. The function says whether it was of use."""

    def decorate(attempt: Callable[[Batch], bool]) -> Rule:
        @wraps(attempt)
        def rule(batch: Batch) -> None:
            wait = batch.memory.get(rule, boxes) - len(batch)
            if wait <= 0:
                wait = 0 if attempt(batch) else _REST * len(batch)
            batch.memory[rule] = wait

        return rule

    return decorate
