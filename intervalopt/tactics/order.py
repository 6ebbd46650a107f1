"""The tactics, in the order in which they are tried."""

from .equalities import equalities
from .identities import factors, identities
from .kinks import kinks
from .lemma import Tactic
from .periods import periods
from .stretches import stretches

TACTICS: tuple[Tactic, ...] = (
    identities,
    periods,
    stretches,
    equalities,
    kinks,
    factors,
)  # fmt: skip
