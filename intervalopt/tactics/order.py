"""The tactics, in the order in which they are tried."""

from .identities import factors, identities
from .kinks import kinks
from .lemma import Tactic
from .periods import periods
from .stretches import stretches

TACTICS: tuple[Tactic, ...] = (
    identities,
    periods,
    stretches,
    kinks,
    factors,
)  # fmt: skip
