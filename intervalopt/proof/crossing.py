"""A witness for one exact equality: two points on either side of it."""

import numpy as np
from mpmath import libmp

from . import checker
from .mirror import floats, outer_ends

# In rounding errors: how far the points are from the equality, and from an active inequality.
_ASIDE, _INSIDE = 4, 512


def crossing(scope: checker.Scope, point: dict[str, str], free: list[str]) -> list[dict[str, str]]:
    """One Newton step in the `free` variables, from a point that nearly meets the constraints."""
    formulas, columns = scope.formulas, [scope.positions[name] for name in free]
    x = outer_ends(at := scope.point(point))[0, columns]
    at |= {i: (libmp.from_float(each),) * 2 for i, each in zip(columns, x.tolist(), strict=True)}
    slacks = [formulas.nodes[slack.formula][:2] for slack in scope.slacks]
    rows, changes = [], []
    for k, (op, sides) in enumerate(slacks):
        slack, opposite = scope.slacks[k].formula, (op, sides[::-1])
        found = formulas.evaluate((slack, *(formulas.derivative(slack, i) for i in columns)), at)
        value, *row = (floats(each[0])[0] if each else np.inf for each, _ in found)
        error = float(np.abs(row) @ np.spacing(np.abs(x)))
        if value < _INSIDE * error < np.inf and opposite not in slacks[:k]:
            targets = (_ASIDE, -_ASIDE) if opposite in slacks else (_INSIDE, _INSIDE)
            rows.append(row)
            changes.append([target * error - value for target in targets])
    if not (rows and np.isfinite(changes).all()):
        return [point, point]
    ends = x + np.linalg.lstsq(np.array(rows), np.array(changes), rcond=None)[0].T
    return [point | dict(zip(free, map(repr, end), strict=True)) for end in ends.tolist()]
