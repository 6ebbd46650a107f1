"""What the functions of scipy.special mean on traced scalars."""

from collections.abc import Callable
from functools import partial
from typing import Any

from symbolic.tracer.recording import refuse
from symbolic.tracer.values import Complex, Traced, exact, record, record_where

_BESSEL = {"j": "besselj", "y": "bessely", "i": "besseli", "k": "besselk"}
LAMBERT_IS_COMPLEX = (
    "scipy.special.lambertw is not real below -1/e, and its argument is not proved to stay "
    "above that; intervalopt.lambertw leaves such points out"
)


def check_branch(k: Any) -> None:
    if isinstance(k, Traced) or k != 0:
        refuse("only the principal branch of lambertw is supported, which is k=0")


def _lambertw(x: Any, k: Any, _: Any) -> Traced:
    """Below -1/e SciPy's value is complex, and its real part is no undefined point."""
    check_branch(k)
    x = exact(x)
    if type(x) is Complex or not x.recording.always((x >= -record("exp", -1)).node):
        refuse(LAMBERT_IS_COMPLEX)
    return record("lambertw", x)


def _hurwitz(x: Any, q: Any) -> Traced:
    refuse("the Hurwitz zeta function is not supported; zeta takes one argument")


def _of_whole_order(name: str, n: Any, x: Any) -> Traced:
    """SciPy would cut off the fraction of the order."""
    value, order = record(_BESSEL[name[0]], n, x), exact(n)
    if order.recording.graph.data[order.node].denominator != 1:
        refuse(f"{name} needs a whole order; use {name[0]}v")
    return value


def _scaled_i(n: Any, x: Any) -> Traced:
    return record("besseli", n, x) * record("exp", -abs(exact(x)))


def _scaled_k(n: Any, x: Any) -> Traced:
    return record("besselk", n, x) * record("exp", x)


def _ndtr(x: Any) -> Traced:
    return record("erfc", -exact(x) / record("sqrt", 2)) / 2


def factorial(n: Any) -> Traced:
    return record_where(exact(n) < 0, 0, record("factorial", n))


def comb(n: Any, k: Any) -> Traced:
    return record_where((exact(k) >= 0) & (exact(k) <= n), record("binomial", n, k), 0)


_SAME = ("xlogy", "loggamma", "rgamma", "beta", "betaln", "exp1", "erfcinv")
# By the name of the ufunc. That of a Python function such as `zeta` starts with an underscore.
RULES: dict[str, Callable[..., Any]] = {
    **{name: partial(record, name) for name in _SAME},
    "binom": partial(record, "binomial"),
    "xlog1py": lambda x, y: record("xlogy", x, 1 + exact(y)),
    "logit": lambda x: record("log", x) - record("log1p", record("neg", x)),
    "expit": lambda x: 1 / (1 + record("exp", record("neg", x))),
    "erfcx": lambda x: record("exp", exact(x) ** 2) * record("erfc", x),
    "ndtr": _ndtr,
    "log_ndtr": lambda x: record("log", _ndtr(x)),
    "ndtri": lambda p: record("sqrt", 2) * record("erfinv", 2 * exact(p) - 1),
    "_riemann_zeta": partial(record, "zeta"),
    "_zeta": _hurwitz,
    "zetac": lambda x: record("zeta", x) - 1,
    "_lambertw": _lambertw,
    **{f"{kind}v": partial(record, op) for kind, op in _BESSEL.items()},
    **{f"{kind}{n}": partial(record, op, n) for kind, op in _BESSEL.items() for n in (0, 1)},
    **{name: partial(_of_whole_order, name) for name in ("yn", "kn")},
    **{"ive": _scaled_i, "i0e": partial(_scaled_i, 0), "i1e": partial(_scaled_i, 1)},
    **{"kve": _scaled_k, "k0e": partial(_scaled_k, 0), "k1e": partial(_scaled_k, 1)},
}
ORDER_FIRST = frozenset({"jv", "yv", "iv", "kv", "yn", "kn", "ive", "kve"})
