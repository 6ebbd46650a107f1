"""Formulas whose domain is smaller than their author is likely to think."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import symbolic
from symbolic import InputError
from symbolic.errors import shorten
from symbolic.printing import abridged
from symbolic.readers.constraints import listed
from symbolic.readers.sympy_bridge import is_real_at, is_sympy
from symbolic.sums import is_rolled

if TYPE_CHECKING:
    from .reading import Reader


def check_domains(reader: "Reader", given: Any, nodes: Sequence[int]) -> None:
    """`nodes` are what was read from `given`, which is a formula, a claim, or equations."""
    _warn_of_fixed_exponent(reader)
    check_sympy_domains(reader, given, nodes)


def check_sympy_domains(reader: "Reader", given: Any, nodes: Sequence[int]) -> None:
    expressions = [each for each in listed(given) if is_sympy(each)]
    if expressions and not all(map(reader.graph.is_total, nodes)):
        _refuse_complex_route(reader, expressions, nodes)


def _warn_of_fixed_exponent(reader: "Reader") -> None:
    """A fixed variable is still a variable, so as an exponent it takes no negative base."""
    graph = reader.graph
    if not reader.region.fixed.any():
        return
    powers = [n for n, op in enumerate(graph.ops) if op == "pow" and graph.varies[graph.right[n]]]
    powers = [n for n in powers if not is_rolled(graph, n)]
    if not powers:
        return
    sides = [(graph.left[n], graph.right[n], graph.apply("neg", graph.right[n])) for n in powers]
    base, least, negated = reader.on_region([n for row in sides for n in row])[0].reshape(-1, 3).T
    for at in np.flatnonzero((base < 0) & (least == -negated) & (least == np.floor(least)))[:1]:
        power = abridged(graph, powers[at], reader.bounds.names, 40)
        warnings.warn(
            f"{power} is undefined for a negative base, since its exponent is a variable; "
            f"to include those points, write the exponent as {least[at]:.0f}",
            stacklevel=2,
        )


def _refuse_complex_route(reader: "Reader", expressions: list[Any], nodes: Sequence[int]) -> None:
    """SymPy writes some real functions by way of roots and logarithms of negative numbers."""
    if not np.isnan(reader.on_region(nodes)[0]).any():
        return
    names, (lo, hi) = reader.bounds.names, reader.region.outer
    point = np.clip(0.4 * np.fmax(lo, -10) + 0.6 * np.fmin(hi, 10), lo, hi)
    for given in expressions:
        for side in given.args if given.is_Relational else [given]:
            if not getattr(side, "is_scalar", False) or not side.free_symbols:
                continue
            node = symbolic.from_sympy(reader.graph, side, names)
            is_undefined = np.isnan(reader.on_region([node])[0][0])
            if is_undefined and is_real_at(side, dict(zip(names, point.tolist(), strict=True))):
                raise InputError(
                    f"within the bounds, {shorten(str(side))} is real only by way of complex "
                    "numbers; declare the symbols real or positive before SymPy derives it"
                )
