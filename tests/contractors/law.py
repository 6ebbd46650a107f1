"""Run one rule on a tiling of a random problem, and check by the oracle what it took away."""

import math
from fractions import Fraction

import numpy as np
from flint import arb
from mpmath import inf, libmp, mpf

from intervalopt.contractors.core.batch import Batch
from intervalopt.contractors.core.witness import Witness
from intervalopt.modelling.reading import read_model
from tests import oracle


def boxes_around(case, model, size):
    """For each sample point, boxes that have it inside and at a corner. Returns both."""
    points, columns = [], []
    outer = model.region.outer
    for point in case.points():
        lo = np.array([x if (x := float(p)) <= p else math.nextafter(x, -math.inf) for p in point])
        hi = np.array([x if (x := float(p)) >= p else math.nextafter(x, math.inf) for p in point])
        for below, above in ((0.3, 0.7), (0, 1), (1, 0)):
            points.append(point)
            columns.append(np.clip([lo - below * size, hi + above * size], *outer))
    return points, np.stack(columns, axis=-1)


def exact(end):
    """A float or an `mpf`, in a form that compares exactly with a `Fraction`."""
    if isinstance(end, mpf) and abs(end) < inf:
        return Fraction(*map(int, libmp.to_rational(end._mpf_)))
    return float(end)


def ball(end):
    """The same for the oracle's values."""
    return arb(end) if isinstance(end, mpf) and abs(end) < inf else arb(float(end))


def holds(ends, point):
    sides = zip(point, *ends.tolist(), strict=True)
    return all(exact(lo) <= x <= exact(hi) for x, lo, hi in sides)


def float_batch(model, ends, best):
    return Batch(model.formula, model.region, ends, np.full(ends.shape[2], -np.inf), best)


def check(rule, case, size, batch_of=float_batch):
    """Returns how many sample points the rule removed."""
    model = read_model(case.text, case.bounds)
    points, ends = boxes_around(case, model, size)
    values = {point: oracle.value_or_none(case.tree, point) for point in set(points)}
    attained = [float(value.upper()) for value in values.values() if value is not None]
    best = Witness(math.nextafter(min(attained, default=math.inf), math.inf))
    batch = batch_of(model, ends, best)
    with np.errstate(all="ignore"):
        rule(batch)
    batch.compress()

    removed = set(range(len(points)))
    for column, origin in enumerate(batch.origin.tolist()):
        point, (axis, below, above, _) = points[origin], batch.gaps[:, column].tolist()
        in_gap = axis >= 0 and below < point[int(axis)] < above
        if holds(batch.ends[:, :, column], point) and not in_gap:
            removed.remove(origin)
            value = values[point]
            assert value is None or not value < ball(batch.lower[column]), point
    for origin, _, parts in batch.replaced:
        if any(holds(part, points[origin]) for part in parts.transpose(2, 0, 1)):
            removed.remove(origin)
    for point in {points[i] for i in removed}:
        assert not case.may_be_minimiser(point, ball(batch.upper)), point
    return len(removed)


def contracted(rule, text, bounds, box, upper=math.inf):
    """The box, as pairs of floats, that the rule makes of `box`; None if it is discarded."""
    model = read_model(text, bounds)
    ends = np.array(box, dtype=float).T[:, :, None].copy()
    batch = float_batch(model, ends, Witness(upper))
    with np.errstate(all="ignore"):
        rule(batch)
    batch.compress()
    return [tuple(side) for side in batch.ends[:, :, 0].T.tolist()] if len(batch) else None
