"""The tactics, in the order in which they are tried."""

from .cancelling import cancelling
from .equalities import equalities
from .faces import faces
from .factors import signs_of_factors
from .identities import factors, identities
from .kinks import kinks
from .lemma import Tactic
from .lines import lines
from .logarithms import logarithms
from .means import means
from .moves import moves
from .multipliers import multipliers
from .periods import periods
from .polynomials import polynomials
from .projection import projection
from .scaling import corners, scaling
from .separation import separation
from .stretches import stretches

TACTICS: tuple[Tactic, ...] = (
    identities,
    polynomials,
    means,
    periods,
    stretches,
    kinks,
    projection,
    scaling,
    separation,
    logarithms,
    multipliers,
    equalities,
    cancelling,
    factors,
    signs_of_factors,
    moves,
    faces,
    corners,
    lines,
)  # fmt: skip
