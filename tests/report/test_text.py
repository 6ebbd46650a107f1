import re
from fractions import Fraction

import pytest

from intervalopt import Interval
from intervalopt.report.text import describe


def test_layout(make_result):
    assert describe(make_result(boxes=2)).splitlines() == [
        "minimum in [-0.5, 0.25]",
        "certified: the tolerances are met",
        "",
        "Every global minimiser lies in 2 boxes:",
        "  box 1 (holds exactly one local minimiser)",
        "    x1 in [1, 2]",
        "  box 2",
        "    x1 in [1, 2]",
        "",
        "The upper bound was proved at:",
        "  x1 = 1.5",
        "",
        "1,234 boxes searched in 0.500 s",
    ]


def test_a_maximum_is_never_called_a_minimum(make_result):
    text = describe(make_result(sense="maximize"))
    assert "maximum in" in text and "maximiser" in text and "minim" not in text
    assert "The lower bound was proved" in text


@pytest.mark.parametrize("value", [0.1, -0.1, 1 / 3, 1e23, 5e-324, 1.7976931348623157e308])
def test_bounds_are_printed_outward(make_result, value):
    result = make_result(optimum=Interval(value))
    result.optimizers[0].box["x1"] = Interval(value)
    brackets = re.findall(r"\[(\S+), (\S+)\]", describe(result))
    assert len(brackets) == 2
    for lo, hi in (map(Fraction, ends) for ends in brackets):
        assert lo < Fraction(value) < hi and hi - lo <= abs(Fraction(value)) / 10**16


def test_an_infeasible_result_has_no_boxes_and_no_point(make_result):
    text = describe(make_result(boxes=0, optimum=Interval.empty(), x=None, status="infeasible"))
    assert text.startswith("no minimum\ninfeasible")
    assert "lies in" not in text and "proved at" not in text


def test_long_lists_say_how_much_is_left_out(make_result):
    text = describe(make_result(boxes=1000, variables=13))
    assert "lies in 1,000 boxes" in text and "... and 980 more" in text and "... and 3 more" in text
    assert "x10 " in text and "x11" not in text
