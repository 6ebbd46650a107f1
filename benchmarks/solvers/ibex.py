"""Ibex's `ibexopt` with its default settings, given the problem as a Minibex file."""

import math
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from intervalopt.problems import KnownProblem

from ..outcome import GAP, Ending, Outcome
from .translation import float_bounds, translate

CLOCK = "the CPU time that `ibexopt` reports, without start-up, parsing and the first box"

# `ibexopt` looks at its clock only between boxes. This is below the harness's own grace.
_GRACE_SECONDS = 3.0

_NAMES = "sqrt exp sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs sign floor ceil"
# Minibex groups powers and signs in its own way, so every operand gets brackets.
_PATTERNS = {
    "add": "({})+({})",
    "sub": "({})-({})",
    "mul": "({})*({})",
    "div": "({})/({})",
    "pown": "({})^({})",
    "pow": "({})^({})",
    "neg": "-({})",
    "log": "ln({})",
    **{name: name + "({})" for name in _NAMES.split()},
    **{name: name + "({},{})" for name in ("atan2", "min", "max")},
}


def minibex(problem: KnownProblem) -> str:
    # Fresh names, since a variable's own may be a keyword of Minibex.
    names = {name: f"x{i}" for i, name in enumerate(problem.bounds, 1)}
    ranges = [f"{names[x]} in [{lo},{hi}];" for x, (lo, hi) in float_bounds(problem).items()]
    operations = {op: pattern.format for op, pattern in _PATTERNS.items()}
    objective = translate(problem.objective, names, operations)
    return "\n".join(["variables", *ranges, "minimize", f"{objective};", ""])


def solve(binary: str, problem: KnownProblem, time_limit: float) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.bch")
        model.write_text(minibex(problem))
        return solve_file(binary, model, time_limit)


def solve_file(binary: str, model: Path, time_limit: float, rigorous: bool = False) -> Outcome:
    """`rigorous` makes equalities exact. Ibex gets a copy, since it writes beside its input."""
    options = [f"--abs-eps-f={GAP}", "--rel-eps-f=0", f"--timeout={time_limit}"]
    with tempfile.TemporaryDirectory() as folder:
        try:
            done = subprocess.run(
                [binary, shutil.copy(model, folder), *options, *["--rigor"] * rigorous],
                capture_output=True,
                text=True,
                timeout=time_limit + _GRACE_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return Outcome(Ending.TIMED_OUT)
    return read_report(done.stdout + done.stderr)


def read_report(output: str) -> Outcome:
    report = re.sub(r"\x1b\[\d+m", "", output).rpartition("running............")[2].strip()
    verdict = report.partition("\n")[0]
    bounds = re.search(r"f\* in\s+\[(\S+),(\S+)\]", report)
    clock = re.search(r"cpu time used:\s+(\S+)s", report)
    if clock and verdict == "infeasible problem":
        return Outcome(Ending.SOLVED, float(clock[1]), math.inf, math.inf, reason=verdict)
    if not bounds or not clock:
        return Outcome(Ending.FAILED, reason=verdict or "it printed no report")
    if verdict == "optimization successful!":
        ending = Ending.SOLVED
    else:
        ending = Ending.TIMED_OUT if verdict.startswith("time limit") else Ending.FAILED
    return Outcome(ending, float(clock[1]), float(bounds[1]), float(bounds[2]), reason=verdict)
