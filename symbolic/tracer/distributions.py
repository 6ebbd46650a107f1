"""The methods of the distributions of scipy.stats that can be traced.

Where SciPy gives NaN for a parameter, or -inf for a logarithm, the formula is undefined.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from symbolic.composed import only_positive
from symbolic.tracer.arrays import apply_elementwise, holds_traced
from symbolic.tracer.elementwise import RULES
from symbolic.tracer.recording import refuse
from symbolic.tracer.values import Traced, exact, record, record_where

Method = Callable[..., Any]


def _given_positive(value: Any, *parameters: Traced) -> Traced:
    value = exact(value)
    graph, node = value.recording.graph, value.node
    for parameter in parameters:
        node = only_positive(graph, node, parameter.node)
    return Traced(value.recording, node)


def _given_not_negative(value: Traced, u: Traced) -> Traced:
    graph = u.recording.graph
    if graph.ops[u.node] == "const" and graph.data[u.node] >= 0:
        return value
    return value + 0 * record("sqrt", u)


def _each(rule: Callable[..., Traced], x: Any, loc: Any, *parameters: Any) -> Any:
    """The rule gets x - loc, and then the parameters, which are the scale and the shapes."""

    def at(x: Any, loc: Any, *given: Any) -> Traced:
        return rule(exact(x) - loc, *map(exact, given))

    return apply_elementwise(at, [x, loc, *parameters])


def _normal(rule: Callable[[Traced, Traced], Traced]) -> Method:
    def at(d: Traced, scale: Traced) -> Traced:
        return _given_positive(rule(record("div", d, scale), scale), scale)

    return lambda x, loc=0, scale=1: _each(at, x, loc, scale)


def _root_two_pi() -> Traced:
    return record("sqrt", 2 * record("pi"))


def _log_gamma(d: Traced, scale: Traced, a: Traced) -> Traced:
    rest = record("div", d, scale) + a * record("log", scale) + record("loggamma", a)
    return _given_not_negative(record("xlogy", a - 1, d), d) - rest


def _log_chi2(d: Traced, scale: Traced, df: Traced) -> Traced:
    return _log_gamma(d, 2 * scale, df / 2)


def _log_beta(d: Traced, scale: Traced, a: Traced, b: Traced) -> Traced:
    z = record("div", d, scale)
    left, right = (
        _given_not_negative(record("xlogy", p - 1, u), u) for p, u in ((a, z), (b, 1 - z))
    )
    return left + right - _given_positive(record("betaln", a, b), a, b) - record("log", scale)


def _log_t(d: Traced, scale: Traced, df: Traced) -> Traced:
    half = (df + 1) / 2
    size = record("lgamma", half) - record("lgamma", df / 2) - record("log", record("pi") * df) / 2
    spread = record("log1p", record("div", record("div", d, scale) ** 2, df))
    return size - record("log", scale) - half * spread


def _gamma(d: Traced, scale: Traced, a: Traced) -> Traced:
    z = record("div", d, scale)
    inside = _power(z, a - 1, -z - record("lgamma", a))
    return _given_positive(record("div", record_where(d < 0, 0, inside), scale), scale, a)


def _chi2(d: Traced, scale: Traced, df: Traced) -> Traced:
    return _gamma(d, 2 * scale, df / 2)


def _beta(d: Traced, scale: Traced, a: Traced, b: Traced) -> Traced:
    z = record("div", d, scale)
    inside = _power(z, a - 1, -record("betaln", a, b)) * _power(1 - z, b - 1)
    density = record_where((z < 0) | (z > 1), 0, inside)
    return _given_positive(record("div", density, scale), scale, a, b)


def _t(d: Traced, scale: Traced, df: Traced) -> Traced:
    return record("exp", _log_t(d, scale, df))


def _power(base: Traced, exponent: Traced, log_factor: Any = 0) -> Traced:
    """base^exponent·exp(log_factor) for base ≥ 0, where 0⁰ is 1. Its parts may overflow alone."""
    inside = record("exp", exponent * record("log", base) + log_factor)
    at_zero = base**exponent
    if base.recording.graph.varies[exponent.node]:
        at_zero = record_where(exponent == 0, 1, at_zero)
    return record_where(base > 0, inside, at_zero * record("exp", log_factor))


def _poisson(rule: Callable[[Traced, Traced], Traced]) -> Method:
    def method(k: Any, mu: Any, loc: Any = 0) -> Any:
        if holds_traced([k, loc]):
            refuse("the counts of a Poisson distribution must be data, not variables")
        counts = np.asarray(k) - np.asarray(loc)
        if not np.all((counts >= 0) & (counts % 1 == 0)):
            refuse("the counts of a Poisson distribution must be whole numbers, at least 0")
        return _each(lambda n, mean: _given_not_negative(rule(n, mean), mean), k, loc, mu)

    return method


def _with_a(rule: Callable[..., Traced]) -> Method:
    return lambda x, a, loc=0, scale=1: _each(rule, x, loc, scale, a)


def _with_df(rule: Callable[..., Traced]) -> Method:
    return lambda x, df, loc=0, scale=1: _each(rule, x, loc, scale, df)


def _with_a_b(rule: Callable[..., Traced]) -> Method:
    return lambda x, a, b, loc=0, scale=1: _each(rule, x, loc, scale, a, b)


# By the name of the distribution's class, and then of the method.
DISTRIBUTIONS: dict[str, dict[str, Method]] = {
    "norm_gen": {
        "pdf": _normal(lambda z, s: record("div", record("exp", -(z**2) / 2), s * _root_two_pi())),
        "logpdf": _normal(lambda z, s: -(z**2) / 2 - record("log", s * _root_two_pi())),
        "cdf": _normal(lambda z, _: RULES["ndtr"](z)),
        "sf": _normal(lambda z, _: RULES["ndtr"](-z)),
        "logcdf": _normal(lambda z, _: RULES["log_ndtr"](z)),
        "logsf": _normal(lambda z, _: RULES["log_ndtr"](-z)),
    },
    "gamma_gen": {"logpdf": _with_a(_log_gamma), "pdf": _with_a(_gamma)},
    "chi2_gen": {"logpdf": _with_df(_log_chi2), "pdf": _with_df(_chi2)},
    "beta_gen": {"logpdf": _with_a_b(_log_beta), "pdf": _with_a_b(_beta)},
    "t_gen": {"logpdf": _with_df(_log_t), "pdf": _with_df(_t)},
    "poisson_gen": {
        "logpmf": _poisson(lambda n, mu: record("xlogy", n, mu) - mu - record("lgamma", n + 1)),
        "pmf": _poisson(lambda n, mu: _power(mu, n, -mu - record("lgamma", n + 1))),
    },
}
