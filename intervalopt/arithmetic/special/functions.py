"""The special functions by name. See `Function` for what each offers."""

from symbolic.operations import SPECIAL

from .bessel import BesselI, BesselJ, BesselK, BesselY
from .function import Function
from .gamma import LOG_GAMMA, Gamma, Polygamma
from .monotone import Ei, Erfc, Erfinv, LambertW, Li
from .removable import Exprel, Sinc, XLogX
from .zeta import Zeta

_ALL = [
    *(Gamma("gamma"), LOG_GAMMA, Polygamma("digamma"), Polygamma("polygamma")),
    *(Zeta("zeta"), Zeta("zeta_derivative")),
    *(Erfc("erfc"), Erfinv("erfinv"), LambertW("lambertw"), Ei("ei"), Li("li")),
    *(BesselJ("besselj"), BesselY("bessely"), BesselI("besseli"), BesselK("besselk")),
    *(XLogX("xlogx"), Sinc("sinc_derivative"), Exprel("exprel_derivative")),
]
FUNCTIONS: dict[str, Function] = {function.name: function for function in _ALL}
if unmatched := FUNCTIONS.keys() ^ set(SPECIAL):
    raise ImportError(f"{unmatched} must be in both FUNCTIONS and symbolic.operations.SPECIAL")
