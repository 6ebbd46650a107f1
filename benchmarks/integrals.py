"""The time of `integrate`, beside Arb's integrator on a function that is written by hand."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from time import process_time
from typing import Any

from flint import acb, arb

from intervalopt import integrate
from intervalopt.arithmetic.balls import working

from .options import count

_BITS = 128  # the fewest whole words that give 30 digits


def _spikes(x: acb, _: bool) -> acb:
    return (10 * x - 2).sech() ** 2 + (100 * x - 40).sech() ** 4 + (1000 * x - 600).sech() ** 6


def _helfgott(x: acb, analytic: bool) -> acb:
    return ((((x + 10) * x + 19) * x - 6) * x - 6).real_abs(analytic) * x.exp()


# The text, the bounds, and the function for Arb if that can integrate it as it stands.
CASES: list[tuple[str, list[tuple[Any, Any]], Callable[[acb, bool], acb] | None]] = [
    ("sin(x + exp(x))", [(0, 8)], lambda x, _: (x + x.exp()).sin()),
    ("1/cosh(10*x - 2)^2 + 1/cosh(100*x - 40)^4 + 1/cosh(1000*x - 600)^6", [(0, 1)], _spikes),
    ("gamma(x)", [(1, 2)], lambda x, _: x.gamma()),
    ("1/(1 + x^2)", [(0, 1)], lambda x, _: 1 / (1 + x * x)),
    ("abs(x^4 + 10*x^3 + 19*x^2 - 6*x - 6)*exp(x)", [(0, 1)], _helfgott),
    ("floor(x)", [(1, 101)], lambda x, analytic: x.real_floor(analytic)),
    ("sqrt(1 - x^2)", [(0, 1)], lambda x, analytic: (1 - x * x).real_sqrt(analytic)),
    ("x^3*log(x)^2", [(0, 1)], None),
    ("1/sqrt(x)", [(0, 1)], None),
    ("sin(x)/x", [(0, 10)], None),
    ("exp(-x^2)", [(0, "inf")], None),
    ("1/(1 + x^2)", [("-inf", "inf")], None),
    ("-exp(-x)*log(x)", [(0, "inf")], None),
]
# In several variables, each with its tolerance.
BOXES = [
    ("1/(1 + x^2 + y^2)", [(0, 1)] * 2, 1e-10),
    ("exp(-x^2 - y^2 - z^2)", [(0, 3)] * 3, 1e-10),
    ("sqrt(x^2 + y^2)", [(0, 1)] * 2, 1e-10),
    ("abs(x - y)", [(0, 1)] * 2, 1e-8),
    ("where(x^2 + y^2 < 1, 1, 0)", [(0, 1)] * 2, 1e-4),
    ("where(x^2 + y^2 + z^2 < 1, 1, 0)", [(0, 1)] * 3, 1e-2),
]


def ours(text: str, bounds: list[tuple[Any, Any]], atol: float) -> None:
    result = integrate(text, dict(zip("xyz", bounds, strict=False)), atol=atol)
    if not result.success:
        raise SystemExit(f"{text}: {result.message}")


def direct(function: Callable[[acb, bool], acb], lo: int, hi: int) -> None:
    """Arb's tolerance is for each piece, so it gets a smaller one."""
    with working(_BITS):
        found = acb.integral(function, lo, hi, abs_tol=arb("1e-33"), eval_limit=10**7)
        if not 2 * found.real.rad() < 1e-30:
            raise SystemExit(f"Arb gave only {found}")


def milliseconds(works: Sequence[Callable[[], None]], repeats: int) -> list[float]:
    """The least CPU time of each. They take turns."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, own in zip(works, times, strict=True):
            start = process_time()
            work()
            own.append(1000 * (process_time() - start))
    return [min(own) for own in times]


def _title(text: str, bounds: list[tuple[Any, Any]]) -> str:
    power = ("", "²", "³")[len(bounds) - 1]
    return f"| `{text}` | [{bounds[0][0]}, {bounds[0][1]}]{power} |"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.integrals", description=__doc__)
    parser.add_argument("--repeats", type=count, default=7)
    repeats = parser.parse_args(argv).repeats
    print("| Integrand | Range | 1e-10 (ms) | 1e-30 (ms) | Arb, 1e-30 (ms) | Ours/Arb |")
    print("|---|---|--:|--:|--:|--:|")
    for text, bounds, function in CASES:
        works = [partial(ours, text, bounds, atol) for atol in (1e-10, 1e-30)]
        works += [partial(direct, function, *bounds[0])] if function else []
        coarse, fine, *arbs = milliseconds(works, repeats)
        beside = f"{arbs[0]:.2f} | {fine / arbs[0]:.2f}" if arbs else " | "
        print(f"{_title(text, bounds)} {coarse:.2f} | {fine:.2f} | {beside} |")
    print("\n| Integrand | Box | Tolerance | Time (ms) |\n|---|---|--:|--:|")
    for text, bounds, atol in BOXES:
        (time,) = milliseconds([partial(ours, text, bounds, atol)], min(repeats, 3))
        print(f"{_title(text, bounds)} {atol:.0e} | {time:.0f} |")


if __name__ == "__main__":
    main()
