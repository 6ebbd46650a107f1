"""Run costly rules only where they are likely to pay. See Gonçalves (2009), section 4.7."""

from numbers import Integral, Real

import numpy as np

from symbolic import InputError

from .boxes import Boxes
from .rule import Contractor, Rule, general, rule_name, run_rule

_LARGE = 128  # boxes in a batch by which `WhilePaying` judges its rules
_WORTHWHILE = 0.1  # the share of such a batch that they must remove
_LONGEST_REST = 16  # rounds


class _Conditional(Rule):
    """The tree names the whole after its last rule."""

    def __init__(self, *rules: Contractor) -> None:
        super().__init__(rule_name(rules[-1] if rules else type(self)), *rules)

    def _run(self, batch: Boxes, chosen: np.ndarray) -> np.ndarray:
        """Returns the progress on each box, which is 1 if it was discarded."""
        before = batch.ends
        for rule in self.rules:
            with batch.only(chosen & batch.alive) as part:
                if len(part):
                    run_rule(rule, part)
        return np.where(batch.alive, batch.progress_from(before), 1.0)


@general
class WhileUseful(_Conditional):
    """Run the rules on a box unless they took less than `share` of the width off an ancestor."""

    def __init__(self, *rules: Contractor, share: float = 0.2) -> None:
        super().__init__(*rules)
        if not (isinstance(share, Real) and 0 <= share <= 1):
            raise InputError(f"share must be from 0 to 1, not {share!r}")
        self.share: float = share

    def __call__(self, batch: Boxes) -> None:
        failed = batch.note(self)
        failed[self._run(batch, failed != 1) < self.share] = 1
        batch.set_note(self, failed)


@general
class WhenSmall(_Conditional):
    """Run the rules on the boxes narrower than any that they have failed to narrow in this run."""

    def __call__(self, batch: Boxes) -> None:
        widths = (batch.hi - batch.lo).max(axis=0)
        limit = batch.memory.get(self, np.inf)
        chosen = widths < limit
        # A failure that rounding may have caused says nothing of what is small enough.
        telling = chosen & ~batch.is_tiny
        failed = telling & (self._run(batch, chosen) == 0)
        batch.memory[self] = widths.min(where=failed, initial=limit)


@general
class WhilePaying(_Conditional):
    """Rest the rules after a large batch on which they achieved little, for ever more rounds.

    They start once `after` boxes have come by, so that a short search never pays to prepare them.
    It goes by boxes and not by time, so that a run repeats.
    """

    def __init__(self, *rules: Contractor, after: int = 0) -> None:
        super().__init__(*rules)
        if not (isinstance(after, Integral) and after >= 0):
            raise InputError(f"after must be a whole number of at least 0, not {after!r}")
        self.after: int = after

    def __call__(self, batch: Boxes) -> None:
        waiting, resting, rest = batch.memory.get(self, (self.after, 0, 1))
        if waiting > len(batch):
            batch.memory[self] = waiting - len(batch), resting, rest
            return
        if resting and len(batch) >= _LARGE:
            batch.memory[self] = 0, resting - 1, rest
            return
        before = batch.ends
        super().__call__(batch)
        if len(batch) >= _LARGE:
            # Halving a box is worth half as much as discarding it.
            left = np.nan_to_num((batch.ends[1] - batch.ends[0]) / (before[1] - before[0]), nan=1.0)
            paid = 1 - (left.prod(axis=0) * batch.alive).mean() >= _WORTHWHILE
            resting, rest = (0, 1) if paid else (rest, min(2 * rest, _LONGEST_REST))
        batch.memory[self] = 0, resting, rest
