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
    """Whether the bounds exclude the known minimum. Only a rival may miss it by its tolerance."""
    if problem.minimum is None:
        return False
    known = float(problem.minimum)
    slack = REFERENCE_ERROR + (0 if solver == OURS else GAP * max(1, abs(known)))
    return not (outcome.lower <= known + slack and known - slack <= outcome.upper)


def header(solvers: Sequence[str]) -> str:
    titles = [*(f"{name} (ms)" for name in solvers), "Best rival/ours"]
    return _line("Problem", titles) + "\n" + _line("-" * 24, ["-" * 15 + ":"] * len(titles))


def row(problem: KnownProblem, outcomes: Mapping[str, Outcome], time_limit: float) -> str:
    cells = [cell(solver, outcome, problem) for solver, outcome in outcomes.items()]
    return _line(problem.name, [*cells, _lead([outcomes], time_limit)])


def cell(solver: str, outcome: Outcome, problem: KnownProblem) -> str:
    """The milliseconds, or why there are none."""
    text = _milliseconds(outcome.seconds) if outcome.ending is Ending.SOLVED else outcome.ending
    return f"{text} **wrong**" if disagrees(solver, outcome, problem) else text


def totals(rows: Sequence[Row], time_limit: float) -> str:
    """How many each solver solved, its geometric mean, and that mean over ours."""
    table = [outcomes for _, outcomes in rows]
    columns = {solver: [outcomes[solver] for outcomes in table] for solver in table[0]}
    solved = [sum(o.ending is Ending.SOLVED for o in column) for column in columns.values()]
    means = {
        solver: geometric_mean(charged(outcome, time_limit) for outcome in column)
        for solver, column in columns.items()
    }
    ratios = [f"{mean / means[OURS]:,.2f}" for mean in means.values()]
    return "\n".join(
        [
            _line("**Solved**", [*(f"{count} of {len(rows)}" for count in solved), ""]),
            _line("**Geometric mean**", [*map(_milliseconds, means.values()), ""]),
            _line(f"**Ratio to {OURS}**", [*ratios, _lead(table, time_limit)]),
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


def charged(outcome: Outcome, time_limit: float) -> float:
    """The seconds that count: a time-out or a failure costs the limit."""
    return max(outcome.seconds, SHORTEST_SECONDS) if outcome.ending is Ending.SOLVED else time_limit


def _lead(table: Sequence[Mapping[str, Outcome]], time_limit: float) -> str:
    """The geometric mean, over problems, of the fastest rival's time over ours."""
    ratios = []
    for outcomes in table:
        times = {solver: charged(outcome, time_limit) for solver, outcome in outcomes.items()}
        ours = times.pop(OURS)
        if not times:
            return ""
        ratios.append(min(times.values()) / ours)
    return f"{geometric_mean(ratios):,.2f}"


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.1f}"


def _line(label: str, cells: Iterable[str]) -> str:
    return "| " + " | ".join([f"{label:<24}", *(f"{cell:>16}" for cell in cells)]) + " |"
