"""The tactics, in the order in which they are tried."""

from .kinks import kinks
from .lemma import Tactic
from .periods import periods
from .stretches import stretches

TACTICS: tuple[Tactic, ...] = (
    periods,
    stretches,
    kinks,
)  # fmt: skip
