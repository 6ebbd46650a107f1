"""The tactics, in the order in which they are tried."""

from .kinks import kinks
from .lemma import Tactic

TACTICS: tuple[Tactic, ...] = (
    kinks,
)  # fmt: skip
