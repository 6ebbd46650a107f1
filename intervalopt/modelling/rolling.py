"""Whether a formula may keep its sums over data rolled (see `symbolic.sums`)."""

import numpy as np

from symbolic import Graph
from symbolic.operations import OPERATIONS, STEPS
from symbolic.sums import is_rolled, slots_under
from symbolic.tracer.powers import has_steps

from ..arithmetic.hazards import DISCONTINUOUS, UNDEFINED
from ..extensions.tapes.constants import Constants
from ..extensions.tapes.lowering import Lowering
from ..extensions.tapes.program import Program

_STEPS = frozenset(name for name, op in OPERATIONS.items() if op.smoothness is STEPS)


def may_stay_rolled(constants: Constants, root: int, box: np.ndarray) -> bool:
    """A tape takes a column for a variable, which differs from a constant in two ways.

    As an exponent, only a constant that is whole allows every base. And floats cannot tell whether
    a datum is at a jump or at a domain's edge, as in t <= 0.1, where exact numbers can.

    Also, a rolled sum always allows for rounding, so that a count is never clear of a jump.
    """
    graph = constants.graph
    jumps = [node for node in graph.reachable([root]) if graph.ops[node] in _STEPS]
    if any(has_steps(graph, node) for node in slots_under(graph, jumps)):
        return False
    for term, rows in slots_under(graph, [root]).values():
        nodes, fixed = graph.reachable([term]), {-1}
        for node in nodes:
            if graph.ops[node] == "var":
                fixed.update([node] * is_rolled(graph, node))
            elif fixed.issuperset((graph.left[node], graph.right[node])):
                fixed.add(node)
        of_data = {node for node in nodes if node in fixed and is_rolled(graph, node)}
        columns, program = slots_under(graph, [term]), Program()
        known = {node: program.load(k, 1) for k, node in enumerate(columns)}
        lowering, outputs = Lowering(constants, program, known=known), []
        for node in nodes:
            if graph.ops[node] == "pow" and _may_be_constant(graph, graph.right[node], box):
                outputs += lowering.values([graph.left[node], graph.right[node]])
        powers = len(outputs)
        for node in of_data:
            if graph.ops[node] not in ("var", "when"):
                outputs += lowering.value(node), lowering.hazards([node])
        if not outputs:
            continue
        data = np.stack([column.ends for column in columns.values()], axis=1)
        lo, hi = program.tape(outputs)(np.repeat(box[:, :, None], rows, axis=2), data)
        base, least, most = lo[:powers:2], lo[1:powers:2], hi[1:powers:2]
        if (((base < 0) | ((base == 0) & (least <= 0))) & (np.floor(most) >= least)).any():
            return False
        words, has_value = lo[powers + 1 :: 2].view(np.int64), ~np.isnan(lo[powers::2])
        if (words[has_value] & (UNDEFINED | DISCONTINUOUS)).any():
            return False
    return True


def _may_be_constant(graph: Graph, exponent: int, box: np.ndarray) -> bool:
    """In some row, as k*t is where t is 0. Or it has only fixed variables, which gets a warning."""
    if is_rolled(graph, exponent):
        return True
    own = graph.variables_under([exponent])
    return bool(own) and bool((box[0, own] == box[1, own]).all())
