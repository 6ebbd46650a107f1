import json
import math
from fractions import Fraction

import pytest

from intervalopt import Interval, minimize
from intervalopt.report.strict_json import dumps


def load(result):
    """Read decimals exactly, and fail on NaN or Infinity."""
    return json.loads(dumps(result), parse_float=Fraction, parse_constant=pytest.fail)


def test_keys_are_the_names_of_result():
    result = minimize("(x - 0.1)^2 + y", {"y": (2, 3), "x": (-1, 1)})
    fields = load(result)
    assert [key for key in fields if not hasattr(result, key)] == []
    assert (fields["status"], fields["names"], fields["nit"]) == (
        "certified",
        ["y", "x"],
        result.nit,
    )
    assert result.minimum in Interval(*fields["minimum"])
    assert result.witness["x"] in Interval(*fields["witness"]["x"])


def test_infinite_and_missing_values_stay_strict(make_result):
    fields = load(make_result(optimum=Interval.entire(), fun=math.inf, x=None, witness=None))
    assert fields["minimum"] == ["-inf", "inf"]
    assert fields["fun"] is fields["x"] is fields["witness"] is None
    assert load(make_result(optimum=Interval.empty()))["minimum"] is None


@pytest.mark.parametrize(("sense", "side"), [("minimize", 1), ("maximize", -1)])
@pytest.mark.parametrize("value", [0.1, -0.1, 0.3, 0.0, 1e23, 5e-324])
def test_fun_is_a_bound_as_a_decimal_and_as_a_float(make_result, sense, side, value):
    decimal = load(make_result(sense=sense, fun=value))["fun"]
    assert side * (decimal - Fraction(value)) >= 0
    assert float(decimal) in (value, math.nextafter(value, side * math.inf))


def test_nothing_is_left_out(make_result):
    minimizers = load(make_result(boxes=30, variables=15))["minimizers"]
    assert [len(minimizer["box"]) for minimizer in minimizers] == [15] * 30
    assert [minimizer["unique"] for minimizer in minimizers] == [True] + [False] * 29
