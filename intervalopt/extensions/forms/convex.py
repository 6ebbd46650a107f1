"""A problem that is proved convex on a box, or a convex relaxation of it."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symbolic.algebra.convexity import Shape, recast, shapes
from symbolic.sums import Sum, slots_under, summed

from ..tapes.formula import Formula
from ..tapes.lowering import Lowering
from ..tapes.program import Program
from .pieces import CONSTRAINT, EQUALITY, Piece, Pieces, split

_CHORDS, _MOST_TESTS = 16, 200


class Convex(NamedTuple):
    """Its objective equals the formula at the feasible points, and it may have more of them."""

    pieces: Pieces
    is_curved: bool


def shapes_on(formula: Formula, roots: Sequence[int], box: np.ndarray) -> list[Shape]:
    graph = formula.graph

    def enclose(nodes: list[int]) -> list[list[float]]:
        columns = {n: c for n, c in slots_under(graph, nodes).items() if not isinstance(c, Sum)}
        if columns:
            program = Program()
            hulls = {
                node: program.constant(column.ends[0].min(), column.ends[1].max())
                for node, column in columns.items()
            }
            tape = program.tape(Lowering(formula.constants, program, known=hulls).values(nodes))
        else:
            tape = formula.tape(nodes)
        return tape(box[:, :, None])[:, :, 0].T.tolist()

    return shapes(graph, roots, enclose)


@lru_cache(maxsize=16)
def _chords(n: int) -> np.ndarray:
    """Shares of the sides, of shape (n, 3·chords): the middles, and then both ends."""
    middles, ways = np.random.default_rng(0).random((2, n, _CHORDS))
    middles, ways = 0.25 + 0.5 * middles, (ways - 0.5) * 0.5 ** (1 + np.arange(_CHORDS) % 6)
    return np.hstack([middles, middles - ways, middles + ways])


def may_be_convex(formula: Formula, box: np.ndarray, with_constraints: bool) -> bool:
    """False if a few chords seem to show that it is not. That spares most problems the proof."""
    near = np.clip(0.0, *box)
    lo, hi = np.where(np.isfinite(box), box, [near - 4, near + 4])[:, :, None]
    shares = _chords(len(lo))
    points = (lo * (1 - shares) + hi * shares)[None].repeat(2, axis=0)

    def bulges(ends: np.ndarray) -> bool:
        """Whether a value lies above its chord. Both ends count, since a part may overflow."""
        middle = ends[0].reshape(-1, 3, _CHORDS)[:, 0]
        _, first, last = ends[1].reshape(-1, 3, _CHORDS).transpose(1, 0, 2)
        return bool((2 * middle - first - last > 1e-7 * (abs(first) + abs(last)) + 1e-16).any())

    if bulges(formula.value(points)[:, 0]):
        return False
    if not (with_constraints and formula.constraints):
        return True
    slacks = formula.slacks.value(points)[:, :-1]
    equal = [symbol == "==" for _, symbol in formula.constraints]
    return not (bulges(-slacks[::-1]) or bulges(slacks[:, equal]))


def convex_problem(
    formula: Formula, box: np.ndarray, otherwise: Callable[[int], Shape] | None = None
) -> Convex | None:
    """`otherwise` is a slower test, for a node to which composition gives no shape. With it, what
    is still not convex is left out: a constraint, or one side of an equality.
    """
    relaxed = otherwise is not None
    if not (formula.is_rolled or may_be_convex(formula, box, not relaxed)):
        return None
    graph = formula.graph
    nodes, counts, pieces = split(formula, recast(graph, formula.node))
    slacks = [recast(graph, slack) for slack, _ in formula.constraints]
    # A sum over data gets a shape only from its term, so then each row has that shape.
    rows = zip(nodes, counts, strict=True)
    whole = [summed(graph, *row) if row[1] > 1 else row[0] for row in rows]
    found = shapes_on(formula, whole + slacks, box)
    if otherwise is not None and len(found) <= _MOST_TESTS and not formula.is_rolled:
        pairs = zip(nodes + slacks, found, strict=True)
        found = [s if s.convex or s.concave else otherwise(node) for node, s in pairs]
    if not (found[0].convex and all(found[p.row].times(p.sign).convex for p in pieces)):
        return None
    is_curved = not all(shape.is_affine for shape in found[: len(nodes)])
    tolerance = graph.constant(formula.tolerance)
    for slack, (_, symbol), shape in zip(
        slacks, formula.constraints, found[len(nodes) :], strict=True
    ):
        if symbol == "==" and shape.is_affine and not formula.tolerance:
            pieces.append(Piece(len(nodes), 1, EQUALITY))
            nodes.append(slack)
            continue
        for sign in (-1, 1) if symbol == "==" else (-1,):
            if shape.times(sign).convex:
                pieces.append(Piece(len(nodes), sign, CONSTRAINT))
                shifted = graph.apply("sub" if sign > 0 else "add", slack, tolerance)
                nodes.append(shifted if symbol == "==" else slack)
                is_curved |= not shape.is_affine
            elif not relaxed:
                return None
    counts += [1] * (len(nodes) - len(counts))
    return Convex(Pieces(formula, nodes, counts, pieces), is_curved)
