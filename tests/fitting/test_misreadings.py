"""Inputs that have a second reading, which must not be taken in silence."""

import numpy as np
import pytest

from intervalopt import InputError
from intervalopt.fitting.data_file import read_columns
from intervalopt.fitting.reading import read_curve

X = np.arange(1.0, 7.0)


@pytest.mark.parametrize(
    "model",
    [
        lambda x, a: x + len(x) * np.exp(-1e6 * (a - 2) ** 2),
        lambda x, a: a * x + np.arange(len(x)) // 2 * np.exp(-1e6 * (a - 2) ** 2),
        lambda x, a: 1e12 + a * x / len(x),
    ],
)
def test_a_dependence_on_the_rows_that_samples_miss(model):
    curve = read_curve(model, X, X, {"a": (0, 5)}, None)
    assert curve.values(curve.predicted, np.array([2.0])) == pytest.approx(model(X, 2), abs=1e-3)


@pytest.mark.parametrize("bounds", [[None, (0, 1)], [(0, 1), None], [(0, (1, 2)), (0, 1)]])
def test_unclear_bounds(bounds):
    with pytest.raises(InputError):
        read_curve(lambda x, a, b: a * x + b, X, X, bounds, None)


def test_a_name_that_looks_like_a_formula_is_its_column():
    table = {"B": X, "V": 3 * X, "B-V": 5 * X, "V/2": 7 * X}
    curve = read_curve("a*B", table, "B-V", {"a": (0, 9)}, "V/2")
    assert curve.left == "B-V"
    assert curve.values(curve.observed, np.ones(1)) == pytest.approx(5 * X)
    assert curve.values(curve.sigma, np.ones(1)) == pytest.approx(7 * X)


def test_sigma_is_never_eulers_number():
    with pytest.raises(InputError, match="no such column"):
        read_curve("a*t", {"t": X, "E": X}, X, {"a": (0, 9)}, "e")


def test_a_column_called_e_may_have_a_unit():
    assert "e" in read_columns("f", "t,e (mV)\n1,2", ["t"], ["e"]).values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day\tt\ty\n1.10\t1\t1.500\n2.10\t2\t750", "f:2: .* may mean"),
        ('t,y,wells\n1,"1,234","1,2"', "f:2: .* may mean"),
        ("t,y,note\n1,2,a\n#N/A,#DIV/0!\n3,4,b", "f:3: "),
        ("# t y\n1 2\n# y t\n3 4", "f:3: .* another order"),
    ],
)
def test_files(text, message):
    with pytest.raises(InputError, match=message):
        read_columns("f", text, ["t", "y"])


def test_a_loop_with_many_branches_is_still_one_formula():
    def model(x, a):
        values = []
        for v in x:
            step = 1
            while step < 5 and v > step * a:
                step += 1
            values.append(step * v + a)
        return np.array(values)

    curve = read_curve(model, X, X, {"a": (0, 5)}, None)
    assert not curve.each
    assert curve.values(curve.predicted, np.array([1.1])) == pytest.approx(model(X, 1.1))
