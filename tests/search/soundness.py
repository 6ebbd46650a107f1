"""What every result must satisfy, by the oracle."""

import itertools
from fractions import Fraction

from mpmath.libmp import to_rational

from tests import known, oracle


def check(case, result, xtol=None):
    values = {point: oracle.value_or_none(case.tree, point) for point in case.points()}
    values = {point: value for point, value in values.items() if value is not None}
    if result.status == "infeasible":
        assert not values
        return
    lower, upper = result.minimum.to_floats()
    assert upper == result.fun
    for point, value in values.items():
        assert not value < lower, point
        if not any(known.has_point(found.box, point) for found in result.minimizers):
            beaten = any(other < value for other in values.values())
            assert beaten or not _is_global(case, point, value, lower), point
    if result.witness is not None:
        _check_witness(case, result)
    for first, second in itertools.combinations(result.minimizers, 2):
        assert any((first.box[name] & second.box[name]).is_empty for name in first.box)
    if result.status == "certified":
        assert result.minimum.width <= max(1e-8, 1e-8 * result.minimum.mig)
        widths = [side.width for found in result.minimizers for side in found.box.values()]
        assert xtol is None or max(widths) <= xtol


def _is_global(case, point, value, lower):
    """As far as can be told: planted, or a local minimiser whose value is the lower bound's."""
    return point == case.planted or (value <= lower + 1e-13 and case.may_be_minimiser(point))


def _check_witness(case, result):
    ends = [Fraction(*map(int, to_rational(side.lo._mpf_))) for side in result.witness.values()]
    point = [max(lo, first) for lo, (first, _) in zip(ends, case.ranges, strict=True)]
    assert case.holds(point)
    assert known.has_point(result.witness, point)
    try:
        assert not oracle.value(case.tree, point) > result.fun
    except oracle.Undecided:
        return
