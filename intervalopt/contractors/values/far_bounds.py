"""The cutoff test on infinite and huge regions, where the natural extension gives ∞ - ∞."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from symbolic import Graph
from symbolic.algebra.minorants import Range, minorant
from symbolic.algebra.polynomials import Polynomial, horner, sums
from symbolic.exact import Rational
from symbolic.structure.tree_decomposition import combination, summands
from symbolic.sums import is_rolled, meaning, unrolled

from ...extensions.tapes.constants import Constants
from ...extensions.tapes.formula import Formula
from ...extensions.tapes.lowering import Lowering
from ...extensions.tapes.program import Program, Tape
from ..core.batch import Batch
from ..core.region import FAR, Region
from ..core.rule import general

_SUMS = 500  # the most that are rewritten, outermost first
_ENDS_AT_ONCE = 2**20  # bounds the memory of the trial slices


@general
def nested(batch: Batch) -> None:
    """Bound the boxes with their polynomial parts rewritten, and cut off their far ends.

    Wherever a sum is defined in the region, it equals its Horner form and lies between its
    minorant and its majorant. So its enclosure may be cut down to theirs, and the formula's
    enclosure stays true. A box or a slice that lies above the upper bound has no minimiser.
    """
    if not batch.region.reaches_far:
        return
    if (tape := batch.formula.derived(_tape, batch.region)) is None:
        return
    batch.bound(_lower(batch, tape, batch.ends))
    if batch.upper < np.inf:
        _cut_far_ends(batch, tape)


def _lower(batch: Batch, tape: Tape, ends: np.ndarray) -> np.ndarray:
    batch.evaluations["value"] += ends.shape[2]
    return tape(ends)[0, 0]


def _cut_far_ends(batch: Batch, tape: Tape) -> None:
    """For each far end, seek the least power of two past which the box is above the upper bound."""
    outward = batch.ends * np.array([-1.0, 1.0])[:, None, None]
    far = np.argwhere((outward >= FAR) & (batch.lower <= batch.upper))
    end, variable, box = far[: max(1, _ENDS_AT_ONCE // outward.shape[1])].T
    if not len(box):
        return
    slices, each, sign = batch.ends.take(box, axis=2), np.arange(len(box)), 2.0 * end - 1
    first, last = -outward[1 - end, variable, box], outward[end, variable, box]
    proved, exponent = last, np.full(len(box), 1024)
    for step in 2 ** np.arange(9, -1, -1):
        cut = np.clip(np.ldexp(1.0, exponent - step), first, last)
        slices[1 - end, variable, each] = sign * cut
        above = _lower(batch, tape, slices) > batch.upper
        proved = np.where(above, cut, proved)
        exponent -= step * (above | (cut == last))
    ends = batch.ends.copy()
    ends[end, variable, box] = sign * proved
    batch.narrow(*ends)


def _tape(formula: Formula, region: Region) -> Tape | None:
    """Its lower ends bound the formula on boxes in the region. None if nothing is rewritten."""
    graph, root = formula.graph, _below(formula.graph, formula.node)
    expanded = sums(graph, root)
    # Expansion hides the sign of a term such as (y - x²)², so both readings are used.
    with_squares = sums(graph, root, keep_squares=True)
    nodes = sorted(expanded | with_squares)[-_SUMS:]
    if not nodes:
        return None
    lowering = Lowering(Constants(graph), Program())

    def tighten(node: int, operation: str, other: int) -> None:
        lowering.tighten(node, operation, lowering.values([node, other])[1])

    for node in nodes:
        first, second = expanded.get(node), with_squares.get(node)
        for polynomial in filter(None, [first, second if second != first else None]):
            tighten(node, "intersect", horner(graph, polynomial))
            ranges = _ranges(lowering, polynomial, region)
            if (below := minorant(graph, polynomial, ranges)) is not None:
                tighten(node, "max", below)
            negative = {monomial: -c for monomial, c in polynomial.items()}
            if (below := minorant(graph, negative, ranges)) is not None:
                tighten(node, "min", graph.apply("neg", below))
    return lowering.program.tape(lowering.values([root]))


def _below(graph: Graph, root: int) -> int:
    """A formula that is never greater, and has no sum over data. A summand that adds up squares or
    absolute values keeps only some of its rows."""
    if not is_rolled(graph, root):
        return root
    weights, two = summands(graph, root), graph.constant(2)

    def is_positive(node: int) -> bool:
        found = meaning(graph, node)
        if found is None or weights[node] <= 0:
            return False
        return all(
            weight >= 0 and (graph.ops[n], graph.right[n]) in (("pown", two), ("abs", -1))
            for n, weight in summands(graph, found.term).items()
        )

    parts = {n: unrolled(graph, n, [n] * is_positive(n)) for n in weights}
    total: dict[int, Rational] = defaultdict(int)
    for node, part in parts.items():
        total[part] += weights[node]
    return combination(graph, total, total.keys())


def _ranges(lowering: Lowering, polynomial: Polynomial, region: Region) -> dict[int, Range]:
    """The atoms' ranges on the region. A far end of one that varies counts as none."""
    atoms = sorted({atom for monomial in polynomial for atom, _ in monomial})
    ends = lowering.program.tape(lowering.values(atoms))(region.outer[:, :, None])
    ranges: dict[int, Range] = {}
    for atom, (lo, hi) in zip(atoms, ends[:, :, 0].T.tolist(), strict=True):
        far = FAR if lowering.graph.varies[atom] else np.inf
        ranges[atom] = (Fraction(lo) if lo > -far else None, Fraction(hi) if hi < far else None)
    return ranges
