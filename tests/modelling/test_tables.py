from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from intervalopt.extensions.tapes.table import Column, Table
from intervalopt.modelling.reading import Reader
from symbolic import InputError


@given(st.lists(st.decimals(-1e6, 1e6, places=3).map(str), min_size=1))
def test_decimal_text_is_exact_and_enclosed(texts):
    column = Column(texts)
    for row, text in enumerate(texts):
        lo, hi = column.ends[:, row].tolist()
        assert lo <= column.exact(row) == Fraction(text) <= hi
        assert (lo == hi) == (Fraction(float(text)) == Fraction(text))


def test_a_long_integer_is_not_rounded():
    column = Column(np.array([2**53 + 1]))
    assert column.exact(0) == 2**53 + 1
    assert column.ends[:, 0].tolist() == [2**53, 2**53 + 2]


@pytest.mark.parametrize("bad", [[1.0, np.nan], ["1", "one"], ["1", "1e999"], [1, None], [1, 2j]])
def test_a_value_that_is_no_number_is_named(bad):
    with pytest.raises(InputError, match=r"y has .* at index 1"):
        Table({"y": bad})


@pytest.mark.parametrize("term", ["(a*t - y)^2", lambda a, t, y: (a * t - y) ** 2])
def test_a_sum_over_rows_has_its_exact_value(term):
    model = Reader({"a": (0, 3)}).sum_over(term, Table({"t": [1, 2], "y": ["0.5", 3.0]}))
    assert model.formula.value(np.full((2, 1, 1), 2.0))[:, 0, 0].tolist() == [3.25, 3.25]
