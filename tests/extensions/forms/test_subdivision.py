import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError
from intervalopt.extensions.forms.subdivision import holding
from intervalopt.extensions.tapes.formula import Functions
from intervalopt.modelling.reading import Reader
from symbolic.readers.comparisons import read_relations
from tests import oracle


def proved(texts, bounds, by_models):
    reader = Reader(bounds)
    relations = [reader.read(read_relations, text)[0] for text in texts]
    functions = Functions(reader.constants, [slack for slack, _ in relations], len(bounds))
    with np.errstate(all="ignore"):
        found = holding(functions, reader.region.outer, relations, by_models)
    return [relation in found for relation in relations]


@pytest.mark.parametrize("by_models", [False, True])
def test_only_what_holds_on_all_parts_is_returned(by_models):
    texts = ["x^2 - x*y + y^2 > -0.1", "x^2 + y^2 >= 0", "x^2 + y^2 > 0", "x*y < 0.99", "x > 5"]
    found = proved(texts, {"x": (-1, 1), "y": (-1, 1)}, by_models)
    assert found == [True, True, False, False, False]


@settings(max_examples=60)
@given(oracle.cases(max_variables=2), st.booleans())
def test_no_point_breaks_what_is_returned(case, by_models):
    levels = [-9, -2, -1, 0, 1, 2, 9]
    try:
        found = proved([f"{case.text} > {level}" for level in levels], case.bounds, by_models)
    except InputError:
        return
    values = [oracle.value_or_none(case.tree, point) for point in case.points()]
    for level, is_proved in zip(levels, found, strict=True):
        assert not (is_proved and any(value is not None and value <= level for value in values))
