"""Whether a formula may keep its sums over data rolled (see `symbolic.sums`)."""

import numpy as np

from symbolic.sums import is_rolled, slots_under

from ..arithmetic.hazards import DISCONTINUOUS, UNDEFINED
from ..extensions.tapes.constants import Constants
from ..extensions.tapes.lowering import Lowering
from ..extensions.tapes.program import Program


def may_stay_rolled(constants: Constants, root: int, box: np.ndarray) -> bool:
    """A tape takes a column for a variable, which differs from a constant in two ways.

    As an exponent, only a constant that is whole allows every base. And floats cannot tell whether
    a datum is at a jump or at a domain's edge, as in t <= 0.1, where exact numbers can.
    """
    graph = constants.graph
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
            if graph.ops[node] == "pow" and graph.right[node] in of_data:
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
