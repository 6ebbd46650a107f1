"""Code as people write it, against what it computes on floats."""

import cmath
import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from math import exp, hypot

import numba
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.special
import scipy.stats
from scipy.special import logsumexp
from scipy.stats import norm

from symbolic import Graph, parse, trace
from tests.symbolic.oracle import evaluate

VECTOR = ["x[0]", "x[1]", "x[2]"]
POINTS = np.random.default_rng(5).uniform(-2, 2, (12, 3))
A = np.random.default_rng(1).normal(size=(3, 3))
T = np.linspace(0, 1, 40)
DATA = pd.DataFrame({"t": [1.0, 2.0, 4.0], "y": [1.0, 3.0, 2.0], "gaps": [1.0, np.nan, 5.0]})
LATE = DATA.sort_values("t", ascending=False)
with warnings.catch_warnings(action="ignore"):
    M = np.matrix(A)
FROZEN = norm(1, scale=2)
calls = 0


def counting(x):
    global calls
    calls += 1
    return math.sin(x[0])


def imports(x):
    import math as m
    from math import cos

    return m.sin(x[0]) + cos(x[1])


def closure():
    from math import tanh

    def inner(t, depth):
        return tanh(t) if depth == 0 else inner(tanh(t), depth - 1)

    return lambda x: inner(x[0], 2)


def huber(r, delta=0.5):
    return r**2 / 2 if abs(r) <= delta else delta * (math.fabs(r) - delta / 2)


def sides(t):
    return (t, "left") if t < 0 else (2 * t, "right")


@numba.njit
def compiled(t):
    return math.exp(t) if t < 0 else 1 + t


@dataclass(frozen=True)
class Spring:
    k: float

    def energy(self, t):
        return self.k * math.cosh(t)


SPRING = Spring(1.0)


class Machine:
    def __init__(self, shift=0.0):
        self.spring, self.shift, self.wave = Spring(2.0), math.sin(shift), math.cos

    @property
    def gain(self):
        return math.exp(self.shift)

    def __len__(self):
        return 3

    def cost(self, x):
        assert isinstance(self, Machine)
        return len(self) * self.spring.energy(x[0]) + self.wave(x[1]) + Machine(x[2]).gain

    def stiffer(self, x):
        return Spring(x[0]).energy(x[1])


def scattered(x):
    totals = np.zeros(2)
    np.add.at(totals, [0, 0, 1], x)
    return np.sum((totals - 1) ** 2)


def masked(x):
    y = x.copy()
    y[y < 0] = 0
    y[y > 1] = np.log(y[y > 1])
    return y.sum()


def guarded(x):
    try:
        return math.log(x[0]) + math.pow(x[1], 0.5)
    except ValueError:
        return -5


def suppressed(x):
    with suppress(ValueError):
        return math.sqrt(x[0])
    return 7


def ladder(x):
    if x[0] < 0:
        y = 1
    elif x[0] > 0:
        y = x[1]
    elif x[0] == 0:
        y = 3
    return y


def settles(x):
    t = x[0]
    for _ in range(20):
        if abs(t) < 0.1:
            break
        t = t / 2
    return t


def new_column(x):
    frame = DATA.copy()
    frame["fit"] = x[0] * frame.t + x[1]
    return np.mean((frame.fit - frame.y) ** 2) + frame.fit.std()


def new_frame(x):
    frame = pd.DataFrame({"t": T})
    frame["fit"] = np.exp(-x[0] * frame.t)
    return np.mean((frame.fit - 1) ** 2)


def aliased(x):
    y = np.asarray(x, dtype=float)
    y -= 1
    return math.sin(x.sum())


def nearest(x):
    best = math.inf
    for t in x:
        if abs(t) < best:
            best = abs(t)
    return best


def order(t):
    return 3 if t < 1 else 2


def replaces(x):
    out = np.zeros(1)
    out[0] = replace(SPRING, k=x[0]).k
    return out[0]


def any_base(x):
    try:
        return math.log(2, x[0])
    except ValueError:
        return -50


def subtracts(x):
    rest = DATA.y.copy()
    rest -= x[0]
    return math.sin((rest**2).sum())


CODE = {
    "math": lambda x: math.sin(x[0]) + exp(x[1]) + hypot(*x) + math.atan2(x[0], x[1]),
    "more math": lambda x: math.log(3 + x[0], 2) + math.fsum(t for t in x) + math.dist(x, A[0]),
    "rounding": lambda x: round(x[0]) + round(x[1], 1) + int(3 * x[2]) + math.trunc(x[0]),
    "array rounding": lambda x: np.sum(np.rint(x) + np.round(x, 2) + x.round() + x.astype(int)),
    "remainders": lambda x: math.fmod(x[0], 0.3) + divmod(x[1], 0.7)[1] + math.copysign(2, x[2]),
    "float": lambda x: float(x[0] >= 0) + sum(map(float, x)) + int(x[2] < 0),
    "float as a type": lambda x: float(np.zeros(2, dtype=float)[0] + x.astype(float)[0]),
    "isinstance": lambda x: x[0] if isinstance(x[0], float) and np.isscalar(x[1]) else 0,
    "max": lambda x: max(x) + min(x[0], 0, x[1]) + max(abs(t) for t in x) + max(x, key=abs),
    "sorting": lambda x: sorted(x)[1] + np.sort(x) @ A[0] + np.median(x) + x[np.argmax(x)],
    "median of rows": lambda x: np.median(np.outer(x, T[:4]), axis=1) @ A[0],
    "and, or": lambda x: 1 if (0 < x[0] < 1 and x[1] > 0) or not x[2] > -1 else x[1],
    "truth": lambda x: 1 / x[0] if x[0] else 0,
    "any": lambda x: 9 if np.any(x > 1) or all(t < 0 for t in x) else x[0],
    "counts": lambda x: np.sum(x > 0) + sum(t < 1 for t in x) + np.count_nonzero(x > -1),
    "mask": lambda x: x[x > 0].sum(),
    "finite": lambda x: x[0] if np.isfinite(x).all() and not math.isnan(x[1]) else 0,
    "many branches": lambda x: sum(huber(x[0] * t - x[1]) for t in T),
    "vectorize": lambda x: np.vectorize(huber)(x[0] * T - x[1]).sum(),
    "several results": lambda x: sides(x[0])[0] + len(sides(x[1])[1]),
    "numba": lambda x: compiled(x[0]),
    "methods": Machine().cost,
    "new object": Machine().stiffer,
    "closure": closure(),
    "stepped powers": lambda x: x[0] ** order(x[1]) + x[1] ** int(x[2]) + (-1.0) ** round(x[0]),
    "table": lambda x: T[order(x[0])] + sum(x[1] ** k for k in range(order(x[2]))),
    "closeness": lambda x: math.isclose(x[0], 1, abs_tol=1) + 2 * np.isclose(x, 1, atol=1).sum(),
    "truths": lambda x: np.sum((x > 0) * (x < 1)) + np.sum([t > 0 for t in x]) + np.fmax(x, 0)[0],
    "constant arrays": lambda x: (
        np.linalg.cholesky(np.eye(3) + 1)[1] @ x
        + T[:3][np.ones(3) * T[:3] > 0.01].sum() * np.full(2, x[0], dtype=float)[1]
        + scipy.special.gamma(np.ones(3) * 3) @ x
    ),
    "matrix stays": lambda x: ((x[0] * M).astype(float) * M + np.round(x[1] * M) * M)[0, 1],
    "series ends": lambda x: (x[0] * DATA.t).clip(upper=DATA.gaps).sum() + np.round(x * LATE.t)[0],
    "series where": lambda x: (x * LATE.t).where(x[0] * DATA.t > 1, 0).sum(),
    "portfolio": lambda x: (DATA[["t", "y"]] @ x[:2]).std() + (DATA * x).sum(axis=1).mean(),
    "interp": lambda x: np.interp(x, [-1, 0, 1.5], [2, -1, 4]).sum(),
    "interp outside": lambda x: np.interp(x[0], [-1, 1], [x[1], 4], left=7, right=x[2]),
    "interp of data": lambda x: np.interp(3 * T - 1, [-0.5, 0, 1], x) @ T,
    "piecewise": lambda x: np.piecewise(x, [x < 1, x < 0], [np.sin, -1, lambda t: t**2]).sum(),
    "scalar piecewise": lambda x: np.piecewise(x[0], [x[0] < 0], [3.0]),
    "weights": lambda x: np.average(T[:3], weights=x),
    "sinc": lambda x: np.sinc(x).sum() + np.sinc(x[0] - x[0]),
    "scalar sum": lambda x: np.sum(x[0] ** 2) + np.prod(x[1]) + np.mean(x[2]),
    "det": lambda x: np.linalg.det(A * x) + np.linalg.det([[x[0], 1], [2, x[1]]]),
    "solve": lambda x: np.linalg.solve(A + np.diag(x), T[:3])[0] + np.linalg.solve(A, x)[1],
    "inv": lambda x: np.trace(np.linalg.inv(A + x)) + scipy.linalg.inv(A + x)[0, 1],
    "scipy.linalg": lambda x: scipy.linalg.solve(A, x)[0] + scipy.linalg.norm(x),
    "filter": lambda x: abs(1 / (1 + 1j * x[0] * x[1])),
    "response": lambda x: np.sum(np.abs((1j * T + x[0]) / ((1j * T + x[1]) ** 2 + 1)) ** 2),
    "parts": lambda x: np.sum(np.exp(1j * x).real * np.imag(x * (2 + 1j)) + np.angle(x + 1j)),
    "listed parts": lambda x: np.array([x[0] + 1j, complex(1, x[1])]).imag.sum(),
    "conjugates": lambda x: np.vdot(x + 1j, x + 2j).imag + np.linalg.norm(x + 1j),
    "cmath": lambda x: cmath.phase(cmath.sin(x[0] + 1j) * cmath.cos(1j * x[1] + 1) ** -3),
    "complex powers": lambda x: (math.e ** (1j * x[0]) + np.where(x[1] > 0, 1j, x[2])).imag,
    "logsumexp": lambda x: logsumexp(x) + scipy.special.logsumexp([x[0], 1], b=[2, 3]),
    "huge logsumexp": lambda x: logsumexp(1000 * A * x, axis=1) @ A[0],
    "softmax": lambda x: scipy.special.softmax(x) @ A[0] + scipy.special.log_softmax(x)[1],
    "softmax of rows": lambda x: np.sum(scipy.special.softmax(A * x, axis=1) * A),
    "normal": lambda x: norm.pdf(x[0]) + scipy.stats.norm.cdf(x, 1, scale=2).sum() + norm.sf(x[1]),
    "likelihood": lambda x: norm.logpdf(T, x[0], 3 + x[1]).sum() + norm.logcdf(x[2]),
    "frozen normal": lambda x: FROZEN.pdf(x[0]) + norm(x[1], 2).cdf(1) + FROZEN.ppf(0.3),
    "matrix product": lambda x: np.sum(np.square(x * M - 1)) + ((x[0] * M) ** 2)[0, 1],
    "matrix form": lambda x: (x @ M @ x)[0, 0] + ((M + x) * M).sum() + (M @ x).shape[0],
    "variance": lambda x: (x[0] * DATA.t - DATA.y).var() + (DATA.t * x[1]).std(),
    "NumPy's variance": lambda x: np.var(x[0] * DATA.t) + (x[1] * DATA.y).values.var(),
    "alignment": lambda x: ((x[0] * LATE.t - DATA.t) ** 2).sum() + (x[1] * LATE.t) @ DATA.y,
    "labels": lambda x: (x[0] * LATE.t)[0] + (x[1] * LATE.t).iloc[0] + np.dot(x * LATE.t, DATA.y),
    "missing values": lambda x: (x[0] * DATA.gaps - DATA.y).abs().mean(),
    "unmatched labels": lambda x: (x[0] * DATA.t[:2] - DATA.y[1:]).sum(),
    "differences": lambda x: np.exp(x[0] * DATA.t).diff().max() + (x * DATA.t).cumsum()[2],
    "series tests": lambda x: np.where(x[0] * DATA.t > 1, DATA.y, 0).sum() + (x > DATA.t).sum(),
    "series clip": lambda x: (x[0] * DATA.t).clip(0, 1).median() + np.linalg.norm(x - DATA.y),
    "groups": lambda x: (x * DATA.y).groupby([0, 1, 0]).sum().min(),
    "frame": lambda x: (DATA[["t", "y"]] * x[:2]).sum(axis=1)[2] + np.mean(x[2] * DATA[["t"]]),
    "frame product": lambda x: ((DATA[["t", "y"]] @ x[:2] - LATE.y) ** 2).sum(),
    **{f.__name__: f for f in (counting, imports, scattered, masked, guarded, suppressed)},
    **{f.__name__: f for f in (ladder, settles, new_column, subtracts)},
    **{f.__name__: f for f in (new_frame, aliased, nearest, replaces, any_base)},
}


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("name", CODE)
def test_the_formula_is_what_the_code_computes_on_floats(name):
    graph = Graph()
    root = trace(graph, CODE[name], VECTOR, vector=True)
    for point in POINTS:
        expected = np.ravel(CODE[name](point.copy()))[0]
        assert float(evaluate(graph, root, point)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("t", [-2.5, -1.5, -0.5, 0.0, 0.5, 1.5, 2.5, 3.0])
def test_halves_round_to_even(t):
    graph = Graph()
    assert evaluate(graph, trace(graph, lambda x: round(x), ["x"], vector=False), [t]) == round(t)


def test_a_constant_of_math_is_the_float_that_python_computes():
    graph = Graph()
    root = trace(graph, lambda x: math.sqrt(2) * math.sin(x), ["x"], vector=False)
    above, below = math.sqrt(2).as_integer_ratio()
    assert root == parse(graph, f"{above}/{below} * sin(x)", ["x"])


def test_the_module_keeps_its_names_and_gets_the_assignments():
    before = calls
    trace(Graph(), counting, VECTOR, vector=True)
    assert calls == before + 2 and "max" not in globals() and globals()["math"] is math
