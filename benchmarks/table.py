"""The comparison as Markdown."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import geometric_mean

from intervalopt.problems import KnownProblem

from .outcome import GAP, Ending, Outcome

OURS = "intervalopt"

# The known minima are numerical, and good to this much.
REFERENCE_ERROR = 1e-7
# A clock too coarse for a run reports zero, which would make a geometric mean zero.
SHORTEST_SECONDS = 1e-4

Row = tuple[KnownProblem, Mapping[str, Outcome]]


def disagrees(solver: str, outcome: Outcome, problem: KnownProblem) -> bool:
    """Whether the bounds exclude the known minimum. Only a peer may miss it by its tolerance."""
    if problem.minimum is None:
        return False
    known = float(problem.minimum)
    slack = REFERENCE_ERROR + (0 if solver == OURS else GAP * max(1, abs(known)))
    return not (outcome.lower <= known + slack and known - slack <= outcome.upper)


def header(solvers: Sequence[str]) -> str:
    return _line("Problem", [f"{name} (ms)" for name in solvers]) + "\n" + _rule(len(solvers))


def row(problem: KnownProblem, outcomes: Mapping[str, Outcome]) -> str:
    cells = []
    for solver, outcome in outcomes.items():
        cell = _milliseconds(outcome.seconds) if outcome.ending is Ending.SOLVED else outcome.ending
        cells.append(f"{cell} **wrong**" if disagrees(solver, outcome, problem) else cell)
    return _line(problem.name, cells)


def totals(rows: Sequence[Row], time_limit: float) -> str:
    """How many each solver solved, and its geometric mean with the rest counted as the limit."""
    solved, means = [], {}
    for solver in rows[0][1]:
        outcomes = [by_solver[solver] for _, by_solver in rows]
        times = [max(o.seconds, SHORTEST_SECONDS) for o in outcomes if o.ending is Ending.SOLVED]
        solved.append(f"{len(times)} of {len(rows)}")
        means[solver] = geometric_mean(times + [time_limit] * (len(rows) - len(times)))
    ratios = [f"{mean / means[OURS]:.2f}" for mean in means.values()]
    return "\n".join(
        [
            _line("**Solved**", solved),
            _line("**Geometric mean**", map(_milliseconds, means.values())),
            _line(f"**Ratio to {OURS}**", ratios),
        ]
    )


def remarks(rows: Sequence[Row]) -> list[str]:
    """A line for each failure and each wrong answer."""
    lines = []
    for problem, outcomes in rows:
        for solver, outcome in outcomes.items():
            if outcome.ending is Ending.FAILED:
                reason = " ".join(outcome.reason.split())
                lines.append(f"{solver} failed on {problem.name}: {reason}")
            if disagrees(solver, outcome, problem):
                lines.append(
                    f"{solver} is wrong on {problem.name}: [{outcome.lower!r}, {outcome.upper!r}] "
                    f"excludes the known minimum {problem.minimum}"
                )
    return lines


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.1f}"


def _line(label: str, cells: Iterable[str]) -> str:
    return "| " + " | ".join([f"{label:<24}", *(f"{cell:>16}" for cell in cells)]) + " |"


def _rule(columns: int) -> str:
    return _line("-" * 24, ["-" * 15 + ":"] * columns)
