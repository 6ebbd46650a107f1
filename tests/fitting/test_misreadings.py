"""Inputs that have a second reading, which must not be taken in silence."""

import numpy as np
import pytest

from intervalopt import InputError
from intervalopt.extensions.tapes.table import Table
from intervalopt.fitting.data_file import read_columns
from intervalopt.fitting.reading import read_curve
from intervalopt.modelling.reading import Reader, read_model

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


TENTHS = [f"0.{i}" for i in range(6)]
FLOATS = np.array(TENTHS, dtype=float)


def predicted(model, x, bounds=None):
    curve = read_curve(model, x, np.zeros(np.shape(x)[-1]), bounds or {"a": (0, 5)}, None)
    return curve.values(curve.predicted, np.array([2.0])).tolist()


@pytest.mark.parametrize(
    ("model", "x", "row"),
    [
        (lambda t, a: np.where(t >= 0.1, a, 0), TENTHS, 1),
        (lambda t, a: a * np.floor(t / 0.1), TENTHS, 1),
        (lambda t, a: a * np.sign(t - 0.2), TENTHS, 2),
        ("where(x <= 0.1, a, 0)", FLOATS, 1),
        ("where(x >= 0.3, a, 0)", FLOATS, 3),
        ("a*floor(10*x)", FLOATS, 3),
    ],
)
def test_a_row_that_rounding_takes_across_a_jump_is_refused(model, x, row):
    with pytest.raises(InputError, match=f"at index {row}, .* another value in floats"):
        predicted(model, x)


def test_a_fixed_parameter_is_a_threshold_too():
    with pytest.raises(InputError, match="at index 1, "):
        predicted("where(x >= b, a, 0)", TENTHS, {"a": (0, 5), "b": (0.1, 0.1)})


@pytest.mark.parametrize(
    ("model", "x", "values"),
    [
        ("where(x >= 0.1, a, 0)", TENTHS, [0, 2, 2, 2, 2, 2]),
        ("where(x >= 0.1, a, 0)", FLOATS, [0, 2, 2, 2, 2, 2]),
        ("a*floor(x/0.1)", TENTHS, [0, 2, 4, 6, 8, 10]),
        (lambda t, a: np.where(t > 0.1, a, 0), TENTHS, [0, 0, 2, 2, 2, 2]),
        (lambda t, a: a * np.floor(10 * t), FLOATS, [0, 2, 4, 6, 8, 10]),
    ],
)
def test_a_row_at_a_jump_is_on_the_side_that_was_meant(model, x, values):
    assert predicted(model, x) == values


def rare(a):
    return np.exp(-1e6 * (a - 2) ** 2)


def shifts_late_rows(x, a):
    y = a * x
    y[7:] += rare(a)
    return y


def loops_with_branches(x, a):
    return np.array([(a if v < a else v) + (i == 9) * rare(a) for i, v in enumerate(x)])


@pytest.mark.parametrize(
    ("model", "rows"),
    [
        (shifts_late_rows, 12),
        (shifts_late_rows, 1001),
        (loops_with_branches, 12),
        (lambda x, a: a * x + x[10:].sum() * rare(a), 12),
        (lambda x, a: a * x + (len(x) > 8) * rare(a), 12),
        (lambda x, a: a * x + rare(a) * np.concatenate([x[:7], x[6:-1]])[: len(x)], 12),
        (lambda x, a: a * x + x.max() * rare(a), 12),
        (lambda x, a: a * x + np.cumsum(x) * rare(a), 12),
    ],
)
def test_a_late_row_that_is_special_for_rare_parameters(model, rows):
    x = np.arange(float(rows))
    assert predicted(model, x) == pytest.approx(model(x, 2.0))


@pytest.mark.parametrize(
    ("model", "x"),
    [
        (lambda x, a: a * x[0] + x[1, :] ** 2, np.array([X, X + 1])),
        (lambda x, a: a * x[:, 0] + x.T[1] ** 2, np.array([X, X + 1]).T),
        (lambda x, a: a * x.u + x["v"] ** 2, {"u": X, "v": X + 1}),
    ],
)
def test_several_predictors_are_one_formula(model, x):
    curve = read_curve(model, x, X, {"a": (0, 5)}, None)
    assert not curve.each
    assert curve.values(curve.predicted, np.array([2.0])) == pytest.approx(2 * X + (X + 1) ** 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t\ty\n1\t750\n2\t1.234\n3\t2.567", "f:3: 1.234 is read as a decimal; if it means 1234"),
        ("t,y,note,more\n1,5,2,5\n2,5,3,5", "f:2: this row is read as t = 1, y = 5; .* comma"),
        ("t,y,,\n1,2,,\n2,5,3,5", "f:3: this row is read as t = 2, y = 5"),
        ("t,y,site\n1,2,5,\n2,3,5,", "f:2: this row is read as t = 1, y = 2"),
        *((f"t,{y}\n1,2", "f:1: 'y' is read from the column") for y in ("y'", "-y", "|y|", "y*")),
        ("t,y / t\n1,2", "f:1: 'y' is read from the column 'y / t'"),
    ],
)
def test_an_unlikely_second_reading_gets_a_warning(text, message):
    with pytest.warns(UserWarning, match=message):
        read_columns("f", text, ["t", "y"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "t\ty\n1\t1.234\n2\t2.567",
        "t\ty\n0.5\t750\n1\t1.234",
        "t\ty\n1\t750\n2\t1.500\n3\t2000",
        "t,y\n1,750\n2,1.234",
        "t,y,site\n1,2,3\n2,5,3",
        "t,y,note\n1,2,3\n2,5.5,",
        "T / s,Y: (m/s)\n1,2",
    ],
)
def test_an_ordinary_file_gets_no_warning(text):
    assert read_columns("f", text, ["t", "y"]).values["y"]


@pytest.mark.parametrize("rows", [8, 1200])
def test_rows_that_pandas_would_skip(rows, recwarn):
    x = pytest.importorskip("pandas").Series(np.linspace(0, 3, rows))
    read_model(lambda a: np.sqrt(a + x - 0.02).to_numpy().sum(), {"a": (0, 5)})
    read_model(lambda a: np.sqrt(a + x).sum(), {"a": (0, 5)})
    assert not recwarn
    with pytest.warns(UserWarning, match="at a = 0.0, .* pandas skips the rows that are NaN"):
        read_model(lambda a: np.sqrt(a + x - 0.02).sum(), {"a": (0, 5)})


@pytest.mark.parametrize(("bounds", "data"), [((-3, 3), [1, 2]), ((1, 3), [-1, 2]), ((1, 3), [0])])
def test_what_sympy_assumes_of_a_term_must_be_true(bounds, data):
    a, t = pytest.importorskip("sympy").symbols("a t", positive=True)
    with pytest.raises(InputError, match="the SymPy symbol"):
        Reader({"a": bounds}).sum_over(abs(a) + abs(t), Table({"t": data}))
