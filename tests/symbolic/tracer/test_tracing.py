import functools
import math
import re
import threading
from fractions import Fraction

import numpy as np
import pytest
import scipy.integrate
import scipy.optimize
import scipy.special
import scipy.stats
from numpy import zeros

from symbolic import Graph, InputError, apply_traced, is_traced, parse, read_formula, trace, tracing
from symbolic.operations import SPECIAL
from symbolic.tracer import special
from symbolic.tracer.elementwise import RULES
from tests.symbolic.oracle import evaluate

VECTOR = ["x[0]", "x[1]", "x[2]", "x[3]"]
POINTS = [[0.3, 1.7, -0.8, 0.55], [1.2, 0.4, 2.1, -1.3]]
A = np.random.default_rng(1).normal(size=(4, 4))
T = np.linspace(0, 1, 5)
# These take or give conditions, and are tested with them.
LOGICAL = re.compile("less|greater|equal|bitwise|logical|invert|heaviside|^is")
calls = 0


def in_place(x):
    y = x.copy()
    y += 1
    y[1:] *= y[0]
    y **= 2
    np.sin(y, out=y)
    return y.sum()


def loop(x):
    total = 0.0
    for i, value in enumerate(x):
        total += (i + 1) * value**2
    return total


def running_minimum(x):
    best = np.inf
    for value in x:
        best = np.minimum(best, value**2)
    return best


def filled(x):
    out = np.zeros(len(x))
    for i in range(len(x)):
        out[i] = x[i] ** 2
    return np.max(out)


def accumulated(x):
    model = np.zeros_like(T)
    for k in range(2):
        model += x[k] * np.exp(-x[k + 2] * T)
    return model @ model


def imported_by_name(x):
    out = zeros((2, 2))
    out[0, 0], out[1, 0] = x[:2]
    return np.trace(out @ out.T)


def like(x):
    out = np.zeros_like(x)
    out[1:] = x[:-1]
    return np.exp(out).sum()


class Model:
    def __call__(self, x, scale=2):
        return scale * np.asarray(x, dtype=float).max()


IDIOMS = {
    "rastrigin": lambda x: np.sum(x**2 - 10 * np.cos(2 * np.pi * x)),
    "slices": lambda x: sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2),
    "prod": lambda x: np.prod(np.cos(x / np.sqrt(np.arange(1, x.size + 1)))) + x.prod(),
    "math.prod": lambda x: math.prod(x) + math.floor(x[0]) + pow(x[1], 2) + abs(x[2]),
    "matmul": lambda x: x @ A @ x + (A @ x)[0] + x.T @ [1, 2, 3, 4],
    "dot": lambda x: np.dot(x, x) + A.dot(x).max() + x.dot(A[0]) + np.inner(x, x) + np.vdot(x, x),
    "outer": lambda x: np.outer(x, x).max() + np.subtract.outer(x, T).min(),
    "einsum": lambda x: np.einsum("i,ij,j", x, A, x),
    "statistics": lambda x: np.mean(x) + x.mean() + np.var(x) + np.std(x) + x.std() + np.ptp(x),
    "average": lambda x: np.average(x, weights=[1, 2, 3, 4]),
    "extremes": lambda x: np.max(np.abs(x)) + x.min() + np.minimum(x, 0.5).sum(),
    "axes": lambda x: x.reshape(2, 2).max(axis=0).sum() + np.min(A * x, axis=(0, 1)),
    "clip": lambda x: np.clip(x, 0, 1).sum() + x.clip(0, None).sum() + np.clip(x[0], 0, 1),
    "norms": lambda x: sum(np.linalg.norm(x, p) for p in (None, 1, 2, 3, np.inf, -np.inf)),
    "matrix norms": lambda x: np.linalg.norm(A * x) + np.linalg.norm(A - x, axis=1).sum(),
    "norm of a list": lambda x: np.linalg.norm([x[0], x[1] - 1]),
    "special": lambda x: scipy.special.erf(x).sum() + scipy.special.erf(x[0]),
    "array": lambda x: np.sin(np.array([x[0], x[1] * x[2]])).sum(),
    "array with a number": lambda x: np.sin(np.array([x[0], 1.5])).sum(),
    "asarray": lambda x: np.sum(np.abs(np.asarray(x)) ** 1.5),
    "asarray max": lambda x: np.max(np.abs(np.asarray(x))),
    "asarray float": lambda x: np.sum(np.asarray(x, dtype=float) ** 2),
    "astype": lambda x: np.atleast_1d(x).astype(float).ravel().max(),
    "max of a list": lambda x: np.max([x[0], x[1], 0.5]) + np.maximum.reduce([x[2], x[3]]),
    "sum of a list": lambda x: np.sum([v**2 for v in x]) + np.mean([x[0], x[1]]),
    "data": lambda x: np.sum((T**2 - x[0] * np.exp(-x[1] * T)) ** 2),
    "numpy scalars": lambda x: np.float64(2) * x[0] + x[1] ** np.int64(3) - np.float32(0.5) / x[2],
    "joins": lambda x: np.concatenate([x, T]).max() + np.hstack([x[0], 1.0]).min(),
    "stack": lambda x: np.stack([x[0], x[1]]).max() + np.append(x, 1).max() + np.r_[x, 1].sum(),
    "differences": lambda x: np.diff(x).max() + np.cumsum(x)[2] + np.roll(x, 1) @ x,
    "polyval": lambda x: np.polyval([1, 2, 3], x[0]) + np.polyval(x, T).sum(),
    "trapezoid": lambda x: np.trapezoid(np.sin(x[0] * T), T),
    "pairs": lambda x: np.exp(x[:, None] - x[None, :])[np.triu_indices(4, 1)].sum(),
    "data mask": lambda x: np.where(T[:4] > 0.3, x, -x).max() + x[T[:4] > 0.3].sum(),
    "masked data": lambda x: np.sum(np.ma.array(T[:4], mask=[0, 1, 0, 0]) * x),
    "full": lambda x: np.full(3, x[0]).max() + np.ones_like(x[0]) * x[1] + np.zeros_like(x[0]),
    "remainder": lambda x: x[0] % 0.25 + x[1] // 0.3 + 5 % x[2],
    "powers": lambda x: 2 ** x[0] + x[1] ** x[0] + x[1] ** 0.5 + x[2] ** -2.0,
    "size one": lambda x: x[:1] ** 2,
    "constant": lambda x: 2.5,
    "rosen": scipy.optimize.rosen,
    "helper": lambda x: 1 + filled(x),
    "object": Model(),
    "partial": functools.partial(Model().__call__, scale=3),
    **{
        f.__name__: f
        for f in (in_place, loop, running_minimum, filled, accumulated, imported_by_name, like)
    },
}


@pytest.mark.parametrize("name", IDIOMS)
def test_numpy_code_means_what_it_computes_on_floats(name):
    graph = Graph()
    root = trace(graph, IDIOMS[name], VECTOR, vector=True)
    for point in POINTS:
        expected = np.ravel(IDIOMS[name](np.array(point)))[0]
        assert float(evaluate(graph, root, point)) == pytest.approx(expected, rel=1e-12)


# `tests/test_special_names.py` has the other special functions.
OTHERS = {*special.RULES, *SPECIAL} - {"xlogy", "logit", "expit", "erfc", "ndtr"}


@pytest.mark.parametrize("name", sorted(n for n in RULES.keys() - OTHERS if not LOGICAL.search(n)))
def test_every_ufunc_agrees_with_numpy(name):
    ufunc = getattr(np, name, None) or getattr(scipy.special, name)
    point = [1.3 if "cosh" in name else 0.7, 0.2, 0.5][: getattr(ufunc, "nin", 3)]
    graph = Graph()
    root = trace(graph, lambda x: ufunc(*x), VECTOR[: len(point)], vector=True)
    assert float(evaluate(graph, root, point)) == pytest.approx(ufunc(*point), rel=1e-13)


def updates_floats(x):
    total = 0 * T
    total += x[0]
    return total.sum()


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x[0] ^ 2, r"write x\*\*2"),
        (lambda x: (x ^ 2).sum(), r"write x\*\*2"),
        (lambda x: scipy.special.dawsn(x[0]), "dawsn is not supported"),
        (lambda x: np.linalg.norm(A * x, 2), "order 2"),
        (lambda x: np.nansum(x), "nansum is not supported"),
        (lambda x: x[0] + 1j, "not a complex one"),
        (lambda x: x[0] + math.nan, "contains nan"),
        (lambda x: np.sum(x * np.array([1, 2, 3, np.inf])), "contains inf"),
        (lambda x: np.sum(x * np.ma.array(T[:4], mask=[0, 1, 0, 0])), "masked"),
        (lambda x: np.where(x, 1, 2).sum(), "expected a condition"),
        (lambda x: np.where(x > 0 & x, 1, 2).sum(), "bracket each"),
        (lambda x: x[0] > 0, "not a number"),
        (lambda x: np.where((x[0] > 0) ^ (x[1] > 0), 1, 2), "not supported on conditions"),
        (lambda x: x[7], "IndexError.*index 7"),
        (lambda x: x, r"one number, not an array of shape \(4,\)"),
        (lambda x: None, "not NoneType"),
        (lambda x: (x[0], x), "not tuple"),
        (lambda x: x[0] ** 10**16, "exponent"),
        (lambda x: np.sum(x * np.broadcast_to(1.0, (10**8, 1))), "more than 5,000,000"),
        (lambda x, y: x * y, "give the bounds by name"),
        (
            lambda x: math.ulp(x[0]),
            r"py, line \d+, in `math.ulp\(x\[0\]\)`: math.ulp",
        ),
        (lambda x: math.remainder(x[0], 2), "math.remainder is not supported"),
        (lambda x: scipy.integrate.quad(np.sin, 0, x[0])[0], "scipy.integrate.quad cannot be"),
        (lambda x: scipy.stats.gamma.cdf(x[0], 2), "scipy.stats.gamma.cdf cannot be"),
        (lambda x: np.linalg.eigvalsh(A * x)[0], "eigvalsh is not supported"),
        (lambda x: np.float32(x[0]), r"`np.float32\(x\[0\]\)`: .*plain number is needed"),
        (lambda x: np.linalg.det(np.eye(9) * x[0]), "up to 8 rows"),
        (lambda x: np.interp(x[0], [1, 0], [0, 1]), "strictly increase"),
        (lambda x: np.interp(0, x, T[:4]), "plain numbers as its second"),
        (lambda x: abs(np.sqrt(x[0] + 1j)), "sqrt is not supported on complex"),
        (lambda x: (x[0] > 0) + (x[1] > 0), "not a number"),
        (lambda x: np.sum((x >= 0) * (x <= 1) + (x >= 1)), "not a number"),
        (lambda x: np.sum(x, where=x > 0), "as `where`"),
        (lambda x: {3.0: 1}.get(x[0], 2), "key of a dict"),
        (lambda x: 0 if (t := np.sqrt(x[0])) != t else t, "cannot be tested for NaN"),
        (lambda x: 0 if np.isnan(np.log(x[0])) else 1, "cannot be tested for NaN"),
        (lambda x: [1, 2][int(x[0])], "cannot be an index"),
        (lambda x: sum(range(int(x[0]))), "rounds of a loop"),
        (lambda x: np.add.at(0 * T, [0], x[0]), "cannot be updated in place"),
        (updates_floats, r"write a = a \+ b"),
    ],
)
def test_what_cannot_be_traced_is_refused_in_one_line(function, message):
    with pytest.raises(InputError, match=message) as caught:
        trace(Graph(), function, VECTOR, vector=True)
    assert "\n" not in str(caught.value)
    assert not tracing()


@pytest.mark.parametrize(
    ("function", "args"),
    [
        (lambda x, y: x - 2 * y, ()),
        (lambda y, x: x - 2 * y, ()),
        (lambda a, b: a - 2 * b, ()),
        (lambda *, y, x: x - 2 * y, ()),
        (lambda *v: v[0] - 2 * v[1], ()),
        (lambda **v: v["x"] - 2 * v["y"], ()),
        (lambda y, x, k: x - k * y, (2,)),
        (lambda y, k=2, x=None: x - k * y, ()),
        (lambda a, b, k: a - k * b, (2,)),
    ],
)
def test_named_variables_reach_the_right_parameters(function, args):
    graph = Graph()
    root = trace(graph, function, ["x", "y"], vector=False, args=args)
    assert root == parse(graph, "x - 2*y", ["x", "y"])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda y, z: y - z, "'y' would receive the variable 'x'"),
        (lambda x: x, "list of pairs"),
        (lambda x, top=1: x - top, "'top' would receive the variable 'y'"),
        (lambda v, *args: np.sum(v**2), "list of pairs"),
        (lambda x, **options: np.sum(x**2), "list of pairs"),
    ],
)
def test_mismatched_parameters_are_refused(function, message):
    with pytest.raises(InputError, match=message):
        trace(Graph(), function, ["x", "y"], vector=False)


def test_a_ufunc_can_be_the_whole_function():
    graph = Graph()
    assert read_formula(graph, np.sin, ["t"], vector=False) == parse(graph, "sin(t)", ["t"])


def test_a_float_is_its_binary_value_and_a_mean_is_exact():
    graph = Graph()
    root = trace(graph, lambda x: 0.1 * np.mean(x[:3]), VECTOR, vector=True)
    assert root == parse(graph, f"{Fraction(0.1)} * ((x[0] + x[1] + x[2])/3)", VECTOR)


def test_a_fraction_stays_exact_as_a_base():
    graph, third = Graph(), Fraction(1, 3)
    root = trace(graph, lambda x: third ** x[0] + (third**x)[1], VECTOR, vector=True)
    assert root == parse(graph, "(1/3)^x[0] + (1/3)^x[1]", VECTOR)


def test_apply_traced_takes_scalars_arrays_and_numbers():
    def function(x):
        assert tracing() and is_traced(x) and is_traced(x[0]) and is_traced(np.asarray(x))
        assert not is_traced(T) and not is_traced(2.0)
        roots = apply_traced("sqrt", np.array([2, 3]))
        return apply_traced("max", x[:2], roots).sum() * apply_traced("sin", Fraction(1, 3))

    graph = Graph()
    expected = "(max(x[0], sqrt(2)) + max(x[1], sqrt(3))) * sin(1/3)"
    assert trace(graph, function, VECTOR, vector=True) == parse(graph, expected, VECTOR)


def test_tracing_is_local_to_the_thread():
    seen = []

    def function(x):
        thread = threading.Thread(target=lambda: seen.append(tracing()))
        thread.start()
        thread.join()
        return x

    trace(Graph(), function, ["x"], vector=False)
    assert seen == [False]


def test_a_variable_kept_from_another_trace_is_refused():
    kept = []
    trace(Graph(), lambda x: kept.append(x) or x, ["x"], vector=False)
    with pytest.raises(InputError, match="another call"):
        trace(Graph(), lambda x: x + kept[0], ["x"], vector=False)
    with pytest.raises(InputError, match="outside the call"):
        kept[0] + 1


def count_call():
    global calls
    calls += 1


def test_the_copy_sees_and_keeps_changes_to_globals():
    def function(x):
        count_call()
        return calls * np.max([x[0], x[1]])

    graph, before = Graph(), calls
    root = trace(graph, function, VECTOR, vector=True)
    assert calls == before + 2
    assert root == parse(graph, f"{calls}*max(x[0], x[1])", VECTOR)
