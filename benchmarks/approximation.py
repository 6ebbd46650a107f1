"""The largest error of a polynomial approximation, to ten digits, beside Sollya's supnorm."""

import argparse
import resource
import shutil
import subprocess
from collections.abc import Sequence
from fractions import Fraction
from time import process_time
from typing import NamedTuple

from mpmath import mp

from intervalopt import Interval, maximize

from .options import count

_TOLERANCE = "1e-10"


class Case(NamedTuple):
    """The polynomial interpolates at Chebyshev's nodes, and has coefficients of `bits` bits."""

    function: str  # its name in mpmath, in Sollya and in a formula
    lo: float
    hi: float
    degree: int
    bits: int
    is_relative: bool = False

    def polynomial(self) -> str:
        with mp.workprec(2 * self.bits + 100):
            exact = mp.chebyfit(getattr(mp, self.function), [self.lo, self.hi], self.degree + 1)
        text = "0"
        with mp.workprec(self.bits):
            for sign, mantissa, exponent, _ in ((+term)._mpf_ for term in exact):
                text = f"({'-' * sign}{mantissa}*2^({exponent}) + x*{text})"
        return text


CASES = [
    Case("cos", 0, 0.78125, 14, 64),
    Case("exp", -0.375, 0.375, 12, 53, is_relative=True),
    Case("log1p", -0.3125, 0.4375, 22, 53),
    Case("asin", 0, 0.5, 20, 106),
    Case("tan", 0.125, 0.75, 25, 106, is_relative=True),
    Case("atan", 0, 1, 30, 106),
    Case("erf", 0, 3, 30, 106),
    Case("exp", -1, 1, 35, 212),
    Case("exp", -1, 1, 60, 424),
]


def ours(case: Case, polynomial: str, runs: int) -> tuple[Interval, float]:
    """The enclosure, and the mean CPU time from the text on. A first run loads the kernels."""
    f = f"{case.function}(x)"
    formula = f"abs({polynomial}/{f} - 1)" if case.is_relative else f"abs({polynomial} - {f})"
    for run in range(runs + 1):
        if run == 1:
            start = process_time()
        result = maximize(formula, {"x": (case.lo, case.hi)}, rtol=_TOLERANCE, workers=1)
    if not result.success:
        raise RuntimeError(f"{case}: {result.message}")
    return result.maximum, (process_time() - start) / runs


def sollya(case: Case, polynomial: str, runs: int) -> tuple[Interval, float] | None:
    """Likewise, without the time to start and to read the polynomial. None if it fails."""
    kind = "relative" if case.is_relative else "absolute"
    first = f"prec = {case.bits + 112}!; p = {polynomial};"
    call = f"r = supnorm(p, {case.function}(x), [{case.lo}; {case.hi}], {kind}, {_TOLERANCE});"
    output, seconds = _run(first + call * runs + "print(inf(r), sup(r));")
    try:
        enclosure = Interval(*map(Fraction, output.split()))
    except ValueError:
        return None
    return enclosure, (seconds - _run(first)[1]) / runs


def _run(script: str) -> tuple[str, float]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command, script = ["sollya", "--warnonstderr"], f"{script}\nquit;\n"
    done = subprocess.run(command, input=script, capture_output=True, text=True, check=True)
    return done.stdout, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.approximation", description=__doc__)
    parser.add_argument("--runs", type=count, default=3)
    parser.add_argument("--cases", type=count, default=len(CASES), help="only the first so many")
    options, has_sollya = parser.parse_args(argv), shutil.which("sollya")
    print("| Function | Range | Degree | Largest error | intervalopt (ms) | Sollya (ms) | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for case in CASES[: options.cases]:
        polynomial = case.polynomial()
        enclosure, seconds = ours(case, polynomial, options.runs)
        beside = "failed | " if has_sollya else "absent | "
        if has_sollya and (theirs := sollya(case, polynomial, options.runs)):
            if (enclosure & theirs[0]).is_empty:
                raise RuntimeError(f"{case}: {enclosure} and Sollya's {theirs[0]} do not meet")
            beside = f"{1e3 * theirs[1]:.0f} | {seconds / theirs[1]:.2f}"
        name = case.function + ", relative" * case.is_relative
        cells = name, f"[{case.lo}, {case.hi}]", case.degree, f"{float(enclosure.hi):.2e}"
        print(f"| {' | '.join(map(str, cells))} | {1e3 * seconds:.0f} | {beside} |", flush=True)


if __name__ == "__main__":
    main()
