"""The functions that an .nl file may import from AMPL's bindings of the GNU Scientific Library."""

from typing import NamedTuple

from symbolic.composed import ARGUMENTS, call
from symbolic.errors import InputError, shorten
from symbolic.graph import Graph


class Imported(NamedTuple):
    name: str
    order: tuple[int, ...] = ()  # if the library's name includes it

    @property
    def arguments(self) -> int:
        return ARGUMENTS[self.name] - len(self.order)

    def build(self, graph: Graph, *operands: int) -> int:
        return call(graph, self.name, *map(graph.constant, self.order), *operands)


_PLAIN = {
    **{name: name for name in ("gamma", "zeta", "erf", "erfc", "hypot")},
    **{"lngamma": "lgamma", "psi": "digamma", "psi_n": "polygamma"},
    **{"lambert_W0": "lambertw", "expint_Ei": "ei"},
}
_KNOWN = {f"gsl_sf_{theirs}": Imported(ours) for theirs, ours in _PLAIN.items()} | {
    # With a small letter they are the spherical functions.
    f"gsl_sf_bessel_{kind}{suffix}": Imported(f"bessel{kind.lower()}", order)
    for kind in "JYIK"
    for suffix, order in {"0": (0,), "1": (1,), "n": (), "nu": ()}.items()
}


def imported(name: str) -> Imported:
    if name not in _KNOWN:
        raise InputError(
            f"imported functions, such as {shorten(name)}, are not supported, "
            "except for some special functions of GSL, such as gsl_sf_gamma"
        )
    return _KNOWN[name]
