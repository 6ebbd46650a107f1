"""SymPy's functions that are no single operation of the graph, or may have further operands."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symbolic.composed import call, euler
from symbolic.errors import InputError, shorten
from symbolic.graph import Graph

_BESSEL = ("besselj", "bessely", "besseli", "besselk")
_SAME = {"cot", "sec", "csc", "hypot", "factorial", "loggamma", "digamma", "polygamma", "erfcinv"}
KINDS = frozenset(
    {*_SAME, *_BESSEL, "beta", "binomial", "harmonic", "zeta", "LambertW", "expint", "Li"}
)
# Those that SymPy continues to complex values where ours are undefined.
CONTINUED = frozenset({*_BESSEL, "loggamma", "erfcinv", "LambertW", "expint", "Li"})
# The operand that some may have besides: its place, the one value that we read, and what it is.
_FURTHER = {
    "zeta": (1, 1, "the Hurwitz zeta function"),
    "LambertW": (1, 0, "a branch of LambertW other than the principal one"),
    "harmonic": (1, 1, "a harmonic number of an order other than 1"),
    "expint": (0, 1, "expint of an order other than 1"),
}
_RENAMED = {"LambertW": "lambertw", "expint": "exp1"}
_MOST_FACTORS = 1000


def combine(graph: Graph, kind: str, operands: list[int]) -> int:
    if kind in _FURTHER and len(operands) == 2:
        place, value, what = _FURTHER[kind]
        if operands[place] != graph.constant(value):
            raise InputError(f"{what} is not supported in a SymPy expression")
        operands = [operands[1 - place]]
    first, last = operands[0], operands[-1]
    if kind == "Li":
        return graph.apply("sub", graph.apply("li", first), graph.apply("li", graph.constant(2)))
    if kind == "harmonic":
        following = graph.apply("add", first, graph.constant(1))
        return graph.apply("add", graph.apply("digamma", following), euler(graph))
    if kind == "beta":  # of one operand, it takes that twice
        operands = [first, last]
    if kind == "binomial" and graph.ops[last] == "const" and type(graph.data[last]) is int:
        return _falling(graph, first, graph.data[last])
    return call(graph, _RENAMED.get(kind, kind), *operands)


def _falling(graph: Graph, n: int, k: int) -> int:
    """For a whole k, SymPy's binomial is a polynomial, and so has a value at a negative whole n."""
    if k > _MOST_FACTORS:
        raise InputError(f"binomial(n, k) is supported for a whole k up to {_MOST_FACTORS}")
    product = graph.apply("add", graph.constant(int(k >= 0)), graph.apply("sub", n, n))
    for i in range(k):
        factor = graph.apply("sub", n, graph.constant(i))
        share = graph.apply("mul", graph.constant(Fraction(1, i + 1)), factor)
        product = graph.apply("mul", product, share)
    return product


def check_product(factors: Sequence[Any]) -> None:
    """SymPy turns besselj(v, -z) into (-z)^v·z^-v·besselj(v, z), whose factors are not all real."""
    for factor in factors:
        if type(factor).__name__ in ("besselj", "besseli") and not factor.order.is_integer:
            z = factor.argument
            if any(other.is_Pow and other.args == (-z, factor.order) for other in factors):
                raise InputError(
                    f"SymPy has taken a minus sign out of {shorten(str(factor))} by way of "
                    "complex numbers; pass evaluate=False to that function, or use text"
                )
