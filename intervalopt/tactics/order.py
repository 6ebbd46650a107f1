"""The tactics, in the order in which they are tried."""

from .equalities import equalities
from .factors import signs_of_factors
from .identities import factors, identities
from .kinks import kinks
from .lemma import Tactic
from .periods import periods
from .polynomials import polynomials
from .stretches import stretches

TACTICS: tuple[Tactic, ...] = (
    identities,
    polynomials,
    periods,
    stretches,
    equalities,
    kinks,
    factors,
    signs_of_factors,
)  # fmt: skip
